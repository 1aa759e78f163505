"""Chapter 2: source separation with few channels, after Górski."""
