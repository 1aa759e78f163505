"""The drawing code of the book, kept out of the chapters so that they show methods."""
