# Snakemake reads this by itself, so that a bare `snakemake` does the right thing.
cores: all
scheduler: greedy
# The rules start their own processes, so Snakemake need not start one for each.
force-use-threads: true
# A killed run resumes. The Snakefile takes a lock that, unlike Snakemake's own, dies with the process.
rerun-incomplete: true
nolock: true
# A job that fails stops only those that need its output.
keep-going: true
quiet: [reason, host]
