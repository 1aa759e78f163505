"""Chapter 6: spanning trees over reconstructed sources."""
