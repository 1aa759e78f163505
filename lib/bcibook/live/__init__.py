"""The loop that runs while a person thinks: source → decoder → outputs."""
