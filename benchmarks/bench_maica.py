"""MAICA on 10-second trials, against the same method assembled from SciPy and an ICA library.

Every side gets the same windows, number of starts, tolerance and iteration limit, and keeps its least
Gaussian start. EEG has no known sources, so quality is that contrast; on the sinusoids it is the worst
correlation.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from harness import Row, Timing, measure, recording
from picard import picard
from scipy import signal
from sklearn.decomposition import FastICA

from bcibook import MAICA
from bcibook.datasets.simulated.mixtures import ten_sinusoids
from bcibook.methods.preprocessing.filters import bandpass
from bcibook.methods.separation.fastica_picard import negentropy
from bcibook.methods.separation.maica import select_windows
from bcibook.methods.separation.unmixing import recovery

DEFAULTS = MAICA()
LIMITS = {"max_iter": DEFAULTS.max_iter, "tol": DEFAULTS.tol}
TRIALS, WINDOWS = 4, [3, 5, 8, 12]


def _ours(unmixing: str, x: np.ndarray, windows: list[int], starts: int) -> np.ndarray:
    return MAICA(windows, unmixing=unmixing, n_starts=starts, random_state=0).fit_transform(x.T).T


def _assembled(unmix: Callable, x: np.ndarray, windows: list[int], starts: int) -> np.ndarray:
    rows = np.vstack([x, *(signal.filtfilt(np.ones(c) / c, 1, x) for c in windows)])
    return max((unmix(rows, seed) for seed in range(starts)), key=negentropy)


PEERS = {
    "filtfilt + scikit-learn FastICA": partial(
        _assembled, lambda rows, seed: FastICA(random_state=seed, **LIMITS).fit_transform(rows.T).T
    ),
    "filtfilt + python-picard": partial(
        _assembled, lambda rows, seed: picard(rows, random_state=seed, **LIMITS)[2]
    ),
}


def _time(method: Callable, trials: np.ndarray, windows: list[int]) -> Timing:
    with warnings.catch_warnings(action="ignore"):  # no side converges on every trial
        method(trials[0], windows, 1)  # compilation is neither timed nor traced
        return measure(
            lambda: [method(x, windows, DEFAULTS.n_starts) for x in trials],
            repeats=3,
            trace=lambda: method(trials[0], windows, 2),
        )


def _compare(task: str, trials: np.ndarray, windows: list[int]) -> Iterator[Row]:
    timings = {name: _time(peer, trials, windows) for name, peer in PEERS.items()}
    fastica, python_picard = PEERS
    for unmixing, peers in [("picard", [fastica, python_picard]), ("fastica", [fastica])]:
        ours = _time(partial(_ours, unmixing), trials, windows)
        name = "MAICA" if unmixing == DEFAULTS.unmixing else f"MAICA(unmixing={unmixing!r})"
        for peer in peers:
            ratio = sum(map(negentropy, ours.result)) / sum(map(negentropy, timings[peer].result))
            note = f"{DEFAULTS.n_starts} starts each; contrast {ratio:.3f} of the peer's"
            yield Row(f"{name}, {task}", ours, peer, timings[peer], 5 if peer == fastica else None, note)


def run() -> Iterator[Row]:
    subject, source = recording()
    eeg = bandpass(subject.runs()[0].get_data(["C3", "C4"]) * 1e6, subject.sfreq, 1, 30)
    trials = np.stack(np.split(eeg[:, : TRIALS * round(10 * subject.sfreq)], TRIALS, axis=1))
    chosen = select_windows(trials[0, 0])
    for name, x, windows in [("C3", trials[:, :1], chosen), ("C3 and C4", trials, WINDOWS)]:
        yield from _compare(f"{TRIALS} trials of 10 s, {name}, {len(windows)} windows ({source})", x, windows)

    sources, mixtures = ten_sinusoids()
    peer, method = next(iter(PEERS.items()))
    ours, theirs = (
        _time(side, mixtures[None], WINDOWS) for side in (partial(_ours, DEFAULTS.unmixing), method)
    )
    worst = [recovery(sources, timing.result[0]).min() for timing in (ours, theirs)]
    yield Row("MAICA, ten sinusoids", ours, peer, theirs, note="worst r {:.3f} against {:.3f}".format(*worst))
