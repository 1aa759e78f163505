# snakemake --workflow-profile profiles/slurm --config study=physionet_all
# docs/clusters.md explains how to name your account and partition.
executor: slurm
jobs: 200
scheduler: greedy
rerun-triggers: [mtime]
drop-metadata: true
rerun-incomplete: true
nolock: true
force-use-threads: true
keep-going: true
latency-wait: 60
# Snakemake wakes once in this span for every job that has ended, which at its default of a second fills a core.
max-jobs-per-timespan: 200/10s
logger: bcibook
quiet: [reason, host]

# Memory in megabytes and time in minutes, for the standard budget. Every job uses one core.
default-resources:
  mem_mb: 2000
  runtime: 15
set-resources:
  recording: {mem_mb: 1500, runtime: 15}
  experiment: {mem_mb: 2500, runtime: 60}
  chapter: {mem_mb: 2500, runtime: 20}
  book: {mem_mb: 2000, runtime: 10}
  person: {mem_mb: 4000, runtime: 30}
  report_page: {mem_mb: 2000, runtime: 15}
