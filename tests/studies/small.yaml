# The tests build the whole book from this. The effect is strong, so that two subjects give firm answers.
seed: 7
budget: quick
datasets:
  imagery: {source: simulated, subjects: 2, channels: 32, effect: 1.5}
  cohort:
    source: simulated
    subjects: 3
    first: 3
    channels: [Fp1, Fp2, F7, F8, F3, F4, T7, T8, C3, C4, P7, P8, P3, P4, O1, O2]
    sfreq: 128
    effect: 1.5
    gaze: 80
  sessions: {source: simulated, subjects: 2, channels: [C3, Cz, C4], sessions: 2, runs: 2, effect: 1.5}
  oddball: {source: simulated_oddball, subjects: 3, amplitude: 20}
  speller: {source: simulated_speller, subjects: 2, amplitude: 20}
  panel: {source: simulated_panel, subjects: 2, repetitions: 4, amplitude: 8}
  ssvep: {source: simulated_ssvep, subjects: 2}
