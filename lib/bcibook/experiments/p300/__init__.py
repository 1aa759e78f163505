"""Chapter 7: from evoked potentials to letters."""
