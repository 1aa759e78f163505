# Real, public recordings. docs/studies.md explains the keys and where each data set comes from.
format: 1
title: Public recordings
seed: 2026
budget: standard
datasets:
  imagery: {source: physionet, subjects: [1, 2, 3, 4, 5], tasks: [left_right, fists_feet]}
  executed: {source: physionet, subjects: [1], tasks: [executed_left_right]}
  graz: {source: graz}
  idiap: {source: idiap}
  oddball: {source: guess_the_number}
  speller: {source: wadsworth}
