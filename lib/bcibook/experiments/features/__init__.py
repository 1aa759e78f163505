"""Chapter 3: which numbers describe a stretch of EEG best, and what formulas add."""
