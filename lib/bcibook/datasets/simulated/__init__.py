"""Made recordings whose ground truth is known."""
