"""Decoders to keep: trained and tested on one person, saved as plain data, applied to new recordings."""
