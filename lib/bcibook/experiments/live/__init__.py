"""Chapter 8: recordings replayed through the live loop, and emulated devices."""
