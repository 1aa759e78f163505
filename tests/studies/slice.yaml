# The public study with fewer people, whose rows must equal the stored ones. Tests compute single tables from it.
seed: 2026
budget: standard
datasets:
  imagery: {source: physionet, subjects: [3], tasks: [left_right, fists_feet]}
  cohort: {source: physionet_16, subjects: [1]}
  sessions: {source: graz_2b, subjects: [4]}
  executed: {source: physionet, subjects: [1], tasks: [executed_left_right]}
  graz: {source: graz, edition: copy}
  idiap: {source: idiap, edition: copy}
  oddball: {source: guess_the_number}
  speller: {source: wadsworth, runs: [AAS010R01, AAS010R02, AAS011R01, AAS011R02, AAS012R03, AAS012R04]}
  ssvep: {source: kalunga, subjects: [12]}
