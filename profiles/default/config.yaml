# Snakemake reads this by itself, so that a bare `snakemake` does the right thing.
cores: all
scheduler: greedy
# The rules hand their jobs to processes of their own, so Snakemake need not start one for each.
force-use-threads: true
# Each result carries the state that made it, so Snakemake need keep no record of its own.
rerun-triggers: [mtime]
drop-metadata: true
# A killed run resumes. The Snakefile takes a lock that, unlike Snakemake's own, dies with the process.
rerun-incomplete: true
nolock: true
# A job that fails stops only those that need its output.
keep-going: true
# Snakemake wakes once in this span for every job that has ended. At its default of a second, that fills a core.
max-jobs-per-timespan: 500/5s
# One progress bar; `--verbose` shows Snakemake's own account.
logger: bcibook
quiet: [reason, host]
