"""Chapter 1: what filters, cleaning, references and fitted spatial filters do to signal and accuracy."""
