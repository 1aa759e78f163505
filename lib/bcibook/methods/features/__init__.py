"""Chapter 3: spectra, wavelets, covariances, and formulas fitted to an epoch."""
