"""Arrays in, arrays out: functions and scikit-learn estimators, in a package for each chapter."""
