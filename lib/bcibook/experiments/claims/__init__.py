"""Tables that describe the recordings, against which the claims' needs are checked."""
