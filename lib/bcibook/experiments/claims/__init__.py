"""What the recordings offer a claim, whatever its chapter."""
