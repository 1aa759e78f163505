# Simulated people: needs no download and runs every chapter. docs/studies.md explains the keys.
format: 1
title: Simulated demonstration
seed: 2026
budget: quick
datasets:
  imagery: {source: simulated, subjects: 3, channels: 32, runs: 2, trials_per_run: 24, sfreq: 128}
  caps: {source: simulated, subjects: 2, first: 4, channels: 64, runs: 2, sfreq: 128, gaze: 60}
  cohort:
    source: simulated
    subjects: 6
    first: 6
    channels: [Fp1, Fp2, F7, F8, F3, F4, T7, T8, C3, C4, P7, P8, P3, P4, O1, O2]
    sfreq: 128
    gaze: 60
  sessions: {source: simulated, subjects: 2, channels: [C3, Cz, C4], sessions: 3, runs: 2, sfreq: 128}
  oddball: {source: simulated_oddball, subjects: 3}
  speller: {source: simulated_speller, subjects: 3}
  panel: {source: simulated_panel, subjects: 3}
  ssvep: {source: simulated_ssvep, subjects: 3}
# Fewer repeats than even the quick budget has, so that a first build takes under three minutes.
settings:
  voice_separation: {draws: 2}
  tree_variants: {shuffles: 5}
  tree_settings: {shuffles: 5}
  tree_intervals: {shuffles: 5}
  tree_personal: {shuffles: 5}
  feature_curves: {sizes: [1, 5, 20, 50], random_draws: 2}
  replayed_runs: {seconds: 100}
  maica_routine: {stretches: 8}
  p300_transfer: {repeats: 1}
