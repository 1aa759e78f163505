"""Separation scored against known sources: voices, the ten sinusoids, and harder versions of the sinusoids."""

import time
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
import pywt
from pydantic import NonNegativeFloat, PositiveInt

from bcibook.datasets.simulated.mixtures import SINUSOID_HZ, SINUSOID_SFREQ, ten_sinusoids, voices
from bcibook.experiments.registry import experiment, progress
from bcibook.experiments.separation.operation_counts import fastica_work, kernel_ica_work, smoothing_work
from bcibook.experiments.separation.published import WINDOWS
from bcibook.methods.separation.maica import extend, search_windows, select_windows
from bcibook.methods.separation.maica_rivals import band_rows, block_rows, delay_rows, eemd_rows, wavelet_rows
from bcibook.methods.separation.unmixing import rank, recovery, separate

RECOVERED = 0.9
"""The thesis counts a source as recovered from this correlation up."""

_UNREDUCED = "delays, 86 components"
_FLOORS = {"MAICA, 10 rows": 0.5, "MAICA, 14 rows": 0.4, "MAICA, 6 rows": 0.7}
_ALGORITHMS = {
    "symmetric FastICA": "fastica",
    "deflation FastICA": "deflation",
    "Infomax": "infomax",
    "Picard": "picard",
    "cumulants": "jade",
    "Kernel ICA": "kernel",
    "SOBI": "sobi",
}
_WORK = {"fastica": fastica_work, "deflation": fastica_work, "kernel": kernel_ica_work}


@experiment(None, quick={"draws": 3}, thesis={"draws": 30})
def voice_separation(seed: int, *, draws: PositiveInt = 10) -> pd.DataFrame:
    """Studies 1 and 2: each algorithm's worst source, on fresh voices without and with a noise source.

    ``million_multiply_adds`` is counted for the two FastICAs and Kernel ICA.
    """
    rows = []
    for name, method in _ALGORITHMS.items():
        separate(voices()[1][:2, :500], method, max_iter=2, random_state=0)  # imports and compiles, untimed
        for noisy, draw in product((False, True), range(draws)):
            sources, mixtures = voices(noisy=noisy, seed=seed + draw)
            began = time.process_time()
            found = separate(mixtures, method, random_state=seed + draw)
            spent = time.process_time() - began
            work = _WORK[method](found) if method in _WORK else np.nan
            rows.append((name, noisy, draw, recovery(sources, found.sources).min(), spent, work))
    return pd.DataFrame(
        rows, columns=["algorithm", "noisy", "draw", "worst_r", "cpu_seconds", "million_multiply_adds"]
    )


@experiment(None)
def sinusoid_windows(seed: int) -> pd.DataFrame:
    """The windows that each floor P2 gives on the sinusoids, the rows and rank that result, and P3's part in it."""
    mixtures, rows = ten_sinusoids()[1], []
    for floor in (0.7, 0.6, 0.5, 0.4, 0.2):
        windows, unchecked = (select_windows(x, min_similarity=floor) for x in (mixtures, mixtures[0]))
        extended = extend(mixtures, windows)
        sizes = len(extended), rank(extended), abs(len(extended) - 10), len(extend(mixtures, unchecked))
        rows.append((floor, " ".join(map(str, windows)), *sizes))
    return pd.DataFrame(rows, columns=["floor", "windows", "rows", "rank", "off_by", "rows_without_p3"])


def _smoothed(mixtures: np.ndarray, floor: float) -> np.ndarray:
    """MAICA's rows with P3 switched off, so that the floor alone sets their number."""
    return extend(mixtures, select_windows(mixtures[0], min_similarity=floor))


def _smoothed_work(mixtures: np.ndarray, floor: float) -> float:
    """The multiply-adds that ``_smoothed`` takes."""
    windows, tried = search_windows(mixtures[0], min_similarity=floor)
    return smoothing_work(mixtures.shape[1], len(mixtures) * len(windows), tried)


def _at_full_rank(rows: np.ndarray) -> np.ndarray:
    """The thesis unmixes all 86 delayed rows, whose rank is 20. A trace of noise makes us do the same."""
    return rows + 1e-4 * np.random.default_rng(0).normal(size=rows.shape)


@experiment(None, quick={"starts": 10, "ensemble": 10}, thesis={"starts": 100, "ensemble": 100})
def sinusoid_recovery(seed: int, *, starts: PositiveInt = 40, ensemble: PositiveInt = 50) -> pd.DataFrame:
    """Tables 6.1.2-6.1.10: every source's best correlation, for each way of making rows and of unmixing them.

    "one start" is the thesis's FastICA, "restarts" is our default, and "SOBI" needs no start. A time covers
    making the rows and one unmixing. So does ``million_multiply_adds``, which is counted for single starts of
    MAICA and of the delays.
    """
    sources, mixtures = ten_sinusoids()
    makers: dict[str, Callable[[np.ndarray], np.ndarray]] = {
        **{method: partial(_smoothed, floor=floor) for method, floor in _FLOORS.items()},
        "delays, 10 rows": delay_rows,
        "delays, 86 rows": partial(delay_rows, copies=42, step=2),
        "single-channel ICA": block_rows,
        "EEMD-ICA": partial(eemd_rows, ensemble=ensemble, seed=seed),
        "wavelet ICA": wavelet_rows,
        _UNREDUCED: lambda x: _at_full_rank(delay_rows(x, copies=42, step=2)),
        "MAICA, causal filters": partial(extend, windows=WINDOWS, causal=True),
        "plain ICA": np.array,
        "filter bank": partial(band_rows, sfreq=SINUSOID_SFREQ),
    }
    making_work = {method: _smoothed_work(mixtures, floor) for method, floor in _FLOORS.items()}
    making_work |= dict.fromkeys(["delays, 10 rows", "delays, 86 rows", _UNREDUCED], 0.0)  # only copying
    unmixers: dict[str, tuple[Callable, int]] = {
        "one start": (separate, starts),
        "restarts": (
            partial(separate, method="picard", n_starts=10, init="second_order"),
            max(starts // 4, 2),
        ),
        "SOBI": (partial(separate, method="sobi"), 1),
    }
    eemd_rows(mixtures[:1, :50], ensemble=1)  # imports and compiles, untimed
    for unmix, _ in unmixers.values():
        unmix(mixtures, random_state=0)

    rows = []
    for method, make in progress(makers.items(), "sinusoids"):
        began = time.process_time()
        extended = make(mixtures)
        making = time.process_time() - began
        results = [("none", 0, extended, 0.0, np.nan)]
        for unmixing, (unmix, count) in unmixers.items():
            # That variant is slow, and serves only to time the thesis's procedure.
            for start in range(min(count, 5 * (unmixing == "one start")) if method == _UNREDUCED else count):
                began = time.process_time()
                found = unmix(extended, random_state=seed + start)
                spent = time.process_time() - began
                counted = unmixing == "one start" and method in making_work
                work = making_work[method] + fastica_work(found) if counted else np.nan
                results.append((unmixing, start, found.sources, spent, work))
        for unmixing, start, outputs, spent, work in results:
            for hz, r in zip(SINUSOID_HZ, recovery(sources, outputs), strict=True):
                rows.append((method, unmixing, start, hz, r, int(r >= RECOVERED), making + spent, work))
    columns = ["method", "unmixing", "start", "hz", "r", "recovered", "cpu_seconds", "million_multiply_adds"]
    return pd.DataFrame(rows, columns=columns)


@experiment(None, quick={"points": 2, "ensemble": 5}, thesis={"points": 1000, "ensemble": 100})
def rival_grids(seed: int, *, points: PositiveInt = 12, ensemble: PositiveInt = 10) -> pd.DataFrame:
    """The thesis's grid search for each rival's best parameters, on at most ``points`` evenly spread grid points."""
    sources, mixtures = ten_sinusoids()
    evens = range(2, 51, 2)
    wavelets = [name for family in ("db", "coif", "sym", "bior") for name in pywt.wavelist(family)]
    grids: dict[str, tuple[Callable, list[dict]]] = {
        "delays": (
            delay_rows,
            [{"copies": 4, "step": s} for s in evens] + [{"copies": d, "step": 2} for d in evens],
        ),
        "single-channel ICA": (block_rows, [{"blocks": blocks} for blocks in range(5, 21)]),
        "EEMD-ICA": (
            partial(eemd_rows, ensemble=ensemble, seed=seed),
            [{"modes": modes, "noise": noise} for modes in range(4, 21) for noise in (0.2, 0.3, 0.4)],
        ),
        "wavelet ICA": (
            wavelet_rows,
            [
                {"wavelet": name, "levels": levels}
                for name in wavelets
                for levels in range(3, pywt.dwt_max_level(mixtures.shape[1], name) + 1)
            ],
        ),
    }
    rows = []
    for method, (make, grid) in grids.items():
        for k in progress(np.unique(np.linspace(0, len(grid) - 1, points).astype(int)), method):
            r = recovery(sources, separate(make(mixtures, **grid[k]), random_state=seed).sources)
            parameters = ", ".join(f"{name} {value}" for name, value in grid[k].items())
            rows.append((method, parameters, int(np.sum(r >= RECOVERED)), r.mean()))
    return pd.DataFrame(rows, columns=["method", "setting", "recovered", "mean_r"])


@experiment(None, quick={"draws": 2}, thesis={"draws": 30})
def maica_map(
    seed: int,
    *,
    draws: PositiveInt = 8,
    noises: tuple[NonNegativeFloat, ...] = (0, 0.001, 0.01, 0.1, 0.3),
    bandwidths: tuple[NonNegativeFloat, ...] = (0, 0.1, 1, 3, 10, 30),
) -> pd.DataFrame:
    """Our control: mean recovery of the ten sources as the sensors get noisier and the sources broader.

    "ceiling" is the best that any unmixing of MAICA's rows could do, found by regression on the true sources.
    """
    rows = []
    for noise, bandwidth, draw in product(noises, bandwidths, range(draws)):
        sources, mixtures = ten_sinusoids(bandwidth=bandwidth, noise=noise, seed=seed + draw)
        extended = extend(mixtures, WINDOWS)
        by_sobi = separate(extended, "sobi").sources
        found = {
            "plain ICA": separate(mixtures, random_state=seed).sources,
            "filter bank": band_rows(mixtures, SINUSOID_SFREQ),
            "MAICA": separate(
                extended, "picard", n_starts=10, init="second_order", random_state=seed
            ).sources,
            "MAICA with SOBI": by_sobi,
            "ceiling": sources @ by_sobi.T @ by_sobi,
        }
        for method, components in found.items():
            r = recovery(sources, components)
            rows.append((noise, bandwidth, draw, method, r.mean(), int(np.sum(r >= RECOVERED))))
    return pd.DataFrame(rows, columns=["noise", "bandwidth", "draw", "method", "mean_r", "recovered"])
