"""Experiments, a package per chapter: one subject in, one tidy table out."""
