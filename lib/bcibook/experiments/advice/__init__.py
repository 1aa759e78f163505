"""What chapter 9 advises, measured."""
