"""Chapter 6: a head model, its inverse, and spanning trees over the sources."""
