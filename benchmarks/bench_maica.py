"""MAICA on 10-second trials, against the same method assembled from SciPy and an ICA library.

Every side gets the same windows, starts, tolerance and iteration limit, whitens once for all starts, and keeps
its least Gaussian result. EEG has no known sources, so quality is that contrast; on the sinusoids it is the
worst correlation.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from harness import Row, Timing, race, recording
from picard import picard
from scipy import linalg, signal
from sklearn.decomposition import fastica

from bcibook import MAICA
from bcibook.datasets.simulated.mixtures import ten_sinusoids
from bcibook.methods.preprocessing.filters import bandpass
from bcibook.methods.separation.fastica_picard import negentropy
from bcibook.methods.separation.maica import select_windows
from bcibook.methods.separation.unmixing import recovery

NEEDS = ("PhysioNet",)
DEFAULTS = MAICA()
LIMITS = {"max_iter": DEFAULTS.max_iter, "tol": DEFAULTS.tol}
TRIALS, WINDOWS = 4, [3, 5, 8, 12]
OURS, OURS_FASTICA = "MAICA", "MAICA(unmixing='fastica')"
FASTICA, PICARD = "filtfilt + scikit-learn FastICA", "filtfilt + python-picard"


def _ours(unmixing: str, x: np.ndarray, windows: list[int]) -> np.ndarray:
    return MAICA(windows, unmixing=unmixing, random_state=0).fit_transform(x.T).T


def _assembled(unmix: Callable, x: np.ndarray, windows: list[int]) -> np.ndarray:
    rows = np.vstack([x, *(signal.filtfilt(np.ones(c) / c, 1, x) for c in windows)])
    rows = (rows - rows.mean(axis=1, keepdims=True)) / rows.std(axis=1, keepdims=True)
    _, strengths, directions = np.linalg.svd(np.linalg.qr(rows.T, mode="r"))
    white = np.sqrt(rows.shape[1]) * directions.T @ (directions / strengths[:, None]) @ rows
    starts = np.random.RandomState(0).normal(size=(DEFAULTS.n_starts, len(white), len(white)))
    lagged = white[:, 1:] @ white[:, :-1].T
    starts[0] = np.linalg.eigh(lagged + lagged.T)[1].T
    return max((unmix(white, start) for start in starts), key=negentropy)


def _log_cosh(outputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """scikit-learn's contrast, without its loop over the rows."""
    np.tanh(outputs, out=outputs)
    return outputs, 1 - np.vecdot(outputs, outputs) / outputs.shape[1]


def _fastica(white: np.ndarray, start: np.ndarray) -> np.ndarray:
    """In single precision, where it is fastest."""
    white, start = white.astype(np.float32), start.astype(np.float32)
    return fastica(white.T, whiten=False, fun=_log_cosh, w_init=start, **LIMITS)[2].T


def _picard(white: np.ndarray, start: np.ndarray) -> np.ndarray:
    """It converts any input to double precision."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # no side converges from every start
        return picard(white, whiten=False, centering=False, w_init=linalg.polar(start)[0], **LIMITS)[2]


SIDES = {
    OURS: partial(_ours, DEFAULTS.unmixing),
    FASTICA: partial(_assembled, _fastica),
    OURS_FASTICA: partial(_ours, "fastica"),
    PICARD: partial(_assembled, _picard),
}


def _race(trials: np.ndarray, windows: list[int]) -> dict[str, Timing]:
    def unmix(name: str, some: np.ndarray) -> list[np.ndarray]:
        return [SIDES[name](x, windows) for x in some]

    return race(
        {name: partial(unmix, name, trials) for name in SIDES},
        brief={name: partial(unmix, name, trials[:1]) for name in SIDES},
    )


def _rows(task: str, timings: dict[str, Timing], compare: Callable, target: float | None) -> Iterator[Row]:
    for ours, peer in [(OURS, FASTICA), (OURS, PICARD), (OURS_FASTICA, FASTICA)]:
        note = compare(timings[ours].result, timings[peer].result)
        yield Row(
            f"{ours}, {task}", timings[ours], peer, timings[peer], target if peer == FASTICA else None, note
        )


def run() -> Iterator[Row]:
    def contrast(ours: list[np.ndarray], theirs: list[np.ndarray]) -> str:
        return f"contrast {sum(map(negentropy, ours)) / sum(map(negentropy, theirs)):.3f} of the peer's"

    def worst(*sides: list[np.ndarray]) -> str:
        return "worst r {:.3f} against {:.3f}".format(*(recovery(sources, side[0]).min() for side in sides))

    subject, source = recording()
    eeg = bandpass(subject.runs()[0].get_data(["C3", "C4"]) * 1e6, subject.sfreq, 1, 30)
    trials = np.stack(np.split(eeg[:, : TRIALS * round(10 * subject.sfreq)], TRIALS, axis=1))
    chosen = select_windows(trials[0, 0])
    for name, x, windows in [("C3", trials[:, :1], chosen), ("C3 and C4", trials, WINDOWS)]:
        task = f"{TRIALS} trials of 10 s, {name}, {len(windows)} windows ({source})"
        yield from _rows(task, _race(x, windows), contrast, 5)

    sources, mixtures = ten_sinusoids()
    yield from _rows("ten sinusoids", _race(mixtures[None], WINDOWS), worst, None)
