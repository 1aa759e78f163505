"""One reader a file format. Each returns what the file says, as ``intake.signals.Signals``."""
