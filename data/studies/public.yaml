# Real, public recordings: the files of data/sources.tsv, whatever else is on the disk. `bcibook data` downloads them.
# docs/studies.md explains the keys, and docs/data.md says whose the data are.
format: 1
title: Public recordings
seed: 2026
budget: standard
datasets:
  imagery: {source: physionet, subjects: [1, 2, 3, 4, 5, 6, 7], tasks: [left_right, fists_feet]}
  caps:
    source: physionet
    subjects: [8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23]
    tasks: [left_right]
  cohort: {source: physionet_16}
  sessions: {source: graz_2b}
  executed: {source: physionet, subjects: [1], tasks: [executed_left_right]}
  graz: {source: graz, edition: copy}
  idiap: {source: idiap, edition: copy}
  oddball: {source: guess_the_number}
  averages: {source: guess_the_number_averages}
  speller: {source: wadsworth, runs: [AAS010R01, AAS010R02, AAS011R01, AAS011R02, AAS012R03, AAS012R04]}
  panel: {source: p300_panel}
  ssvep: {source: kalunga}
