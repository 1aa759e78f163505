"""Chapter 7: features of an evoked response, and the way from flashes to words."""
