"""The theses' main tables and figures, cell by cell, for the appendices."""
