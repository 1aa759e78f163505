"""Made-up people whose eyes follow the cues, or do not."""

from pathlib import Path

import numpy as np
from recording_files import write_edf

RATE = 128
MUSE = ["TP9", "AF7", "AF8", "TP10"]
CAP = ["F7", "F8", "C3", "Cz", "C4", "Pz"]
_SEES_THE_EYES = {
    "AF7": 1,
    "AF8": -1,
    "F7": 1,
    "F8": -1,
    "HEOG": 2,
    "TP9": 0.2,
    "TP10": -0.2,
    "C3": 0.1,
    "C4": -0.1,
}


def cued_run(path, seed, names=CAP, *, rhythm=0.0, gaze=0.0, tremor=0.0, trials=24):
    """A cue every 4 s, T1 or T2. For 2 s a ``rhythm`` weakens at C4 or C3, and the ``gaze`` goes left or right.

    With ``tremor``, the eyes also keep darting while they look left, which reaches the decoder's bands.
    """
    rng = np.random.default_rng(seed)
    order = rng.permutation(["T1", "T2"] * (trials // 2))
    t = np.arange((4 * trials + 2) * RATE) / RATE
    events = [((1 + 4 * n) * RATE, str(name)) for n, name in enumerate(order)]
    side = np.zeros(len(t))
    for sample, name in events:
        side[sample + RATE // 5 : sample + 2 * RATE] = 1 if name == "T1" else -1
    eyes = gaze * side + tremor * (side > 0) * rng.normal(size=len(t)) + rng.normal(0, 10, len(t))
    signal = rng.normal(0, 8, (len(names), len(t))) + np.outer(
        [_SEES_THE_EYES.get(one, 0) for one in names], eyes
    )
    for name, weakened_by in (("C3", -1), ("C4", 1)):
        if name in names:
            wave = 15 * np.sin(2 * np.pi * rng.uniform(10, 11) * t + rng.uniform(0, 6))
            signal[names.index(name)] += (1 - rhythm * (side == weakened_by)) * wave
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    return write_edf(Path(path), signal, names, events, RATE, seconds=2)


def cued_runs(folder, seed, names=CAP, **how):
    return [cued_run(Path(folder, f"run{run}.edf"), 10 * seed + run, names, **how) for run in (1, 2)]
