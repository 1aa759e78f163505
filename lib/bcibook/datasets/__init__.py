"""Where recordings come from: a module for each public data set, a reader's files, and the simulators."""
