"""What ``bcibook report`` measures in each person. None of these is a table of the book."""
