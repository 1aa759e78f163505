"""Planning and running jobs. The Snakefile talks to ``build``; what a job makes may be written elsewhere."""
