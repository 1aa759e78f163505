"""How much of a score comes from the eyes, and from seeing the cue."""
