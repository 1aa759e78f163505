"""Plug-ins for nbgrader. Each course gets a copy of this folder, so nothing in it may import the book's library."""
