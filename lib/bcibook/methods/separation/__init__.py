"""Chapter 2: independent components, and MAICA, which finds them from few channels."""
