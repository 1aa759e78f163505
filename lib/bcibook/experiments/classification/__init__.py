"""Chapter 4: classifiers, committees and leaks."""
