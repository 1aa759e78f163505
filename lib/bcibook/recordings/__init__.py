"""Files, public data sets and the simulator, all read into MNE objects or labelled trials."""
