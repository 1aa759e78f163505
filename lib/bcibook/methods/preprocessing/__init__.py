"""Chapter 1: filters, artifacts, references, whitening and common spatial patterns."""
