"""What the Snakefile runs: planning, jobs, notebook execution and the HTML book."""
