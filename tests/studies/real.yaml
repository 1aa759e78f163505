# The public recordings at the smallest budgets. Tests build single tables from this, never the whole book.
seed: 2026
budget: quick
datasets:
  imagery: {source: physionet}
  executed: {source: physionet, subjects: [1], tasks: [executed_left_right]}
  graz: {source: graz}
  idiap: {source: idiap}
  oddball: {source: guess_the_number}
  speller: {source: wadsworth}
