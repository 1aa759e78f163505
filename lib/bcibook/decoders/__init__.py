"""What a user runs: the book's decoders and the theses' live ones, and how one is fitted, saved and applied."""
