"""Chapter 4: classifiers, committees, and decisions that build up over time."""
