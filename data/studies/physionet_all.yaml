# The public study with all 109 PhysioNet subjects, whose files take about 1.7 GB. See docs/clusters.md.
format: 1
title: Public recordings, with all 109 PhysioNet subjects
seed: 2026
budget: standard
datasets:
  imagery: {source: physionet, subjects: all, tasks: [left_right, fists_feet]}
  cohort: {source: physionet, subjects: all, tasks: [left_right]}
  sessions: {source: graz_2b}
  executed: {source: physionet, subjects: [1], tasks: [executed_left_right]}
  graz: {source: graz, edition: copy}
  idiap: {source: idiap, edition: copy}
  oddball: {source: guess_the_number}
  averages: {source: guess_the_number_averages}
  speller: {source: wadsworth, runs: [AAS010R01, AAS010R02, AAS011R01, AAS011R02, AAS012R03, AAS012R04]}
  panel: {source: p300_panel}
  ssvep: {source: kalunga}
