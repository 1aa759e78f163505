# Simulated people: needs no download and runs every chapter. docs/studies.md explains the keys.
format: 1
title: Simulated demonstration
seed: 2026
budget: quick
datasets:
  imagery: {source: simulated, subjects: 3, channels: 32}
  sessions: {source: simulated, subjects: 2, channels: [C3, Cz, C4], sessions: 3, runs: 2}
  oddball: {source: simulated_oddball, subjects: 4}
  speller: {source: simulated_speller}
