"""Measuring where the eyes went, and taking that out of the signal."""
