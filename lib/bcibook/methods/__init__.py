"""One family of methods a module: arrays in, arrays out, scikit-learn estimators."""
