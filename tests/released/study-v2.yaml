# A study of your own recordings. Change it as you like, then give its path to `bcibook build`.
format: 2
# The book is built in results/<name>/book/.
name: "study"
title: "My recordings"
# Equal seeds give equal results.
seed: 0
# How long the searches run: quick, standard or thesis.
budget: standard
datasets:
  imagery:
    source: files
    # Each person's runs, in the order recorded. Paths start from this file's folder.
    subjects:
      "me":
        "day1":
          - "day1/rec.edf"
        "day2":
          - "day2/rec.edf"
    # Each class, and the events that mark it; `bcibook inspect FILE` lists them.
    events:
      "left": ["T1"]
      "right": ["T2"]
    # Whether a run may spell those events its own way: in another case or spacing, or with Stimulus/.
    any_spelling: true
    # Seconds of imagery after each cue.
    duration: 3.0
    # Seconds from an event to the moment that the cue appears.
    delay: 0.0
    # The mains frequency, 50 or 60 Hz. Left out, it is looked for in the signal.
    # mains: 50
    # The sampling rate in hertz, if the files lack it or have it wrong.
    # sfreq: 250
    # The unit of the files' numbers, likewise: V, mV, uV, nV, or a count's size such as 0.195uV.
    # unit: "uV"
    # The EEG channels to keep; or, if the files have no electrode names, each one's name.
    # channels: ["C3", "C4"]
    # Where a file holds several things: the samples' name, then the labels'.
    # part: ["X", "y"]
