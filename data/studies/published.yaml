# The public study's book, redrawn from its stored results: no download and no experiment. See docs/reproducing.md.
format: 1
title: Public recordings, from the stored results
stored: ../published
# A worked example whose recording is not on this machine uses one of these, and says so. The imagery has
# the real one's classes and electrodes, since figures of the group are laid out by them.
counterparts:
  imagery: {source: simulated, subjects: 1, channels: 64, tasks: [left_right, fists_feet]}
  cohort: {source: simulated, subjects: 1, channels: [F7, F8, C3, C4], gaze: 80}
  sessions: {source: simulated, subjects: 1, channels: [C3, Cz, C4], sessions: 5, runs: 2}
  executed: {source: simulated, subjects: 1, channels: 64, runs: 1}
  oddball: {source: simulated_oddball, subjects: 1}
  speller: {source: simulated_speller, subjects: 1}
  ssvep: {source: simulated_ssvep, subjects: 1}
