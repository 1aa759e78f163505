# The public recordings at the smallest budgets. Tests compute single tables from this, never the whole book.
seed: 2026
budget: quick
datasets:
  imagery: {source: physionet}
  cohort: {source: physionet_16, subjects: [1]}
  sessions: {source: graz_2b}
  executed: {source: physionet, subjects: [1], tasks: [executed_left_right]}
  graz: {source: graz}
  idiap: {source: idiap}
  oddball: {source: guess_the_number}
  averages: {source: guess_the_number_averages}
  speller: {source: wadsworth}
  panel: {source: p300_panel, subjects: [A], rounds: [2]}
  ssvep: {source: kalunga}
