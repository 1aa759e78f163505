"""Temporal filters. Time is the last axis; frequencies are in hertz.

Each runs forward and backward by default, which cancels its delay and squares its gain but lets the future
leak into the present. ``causal=True`` runs it forward only, as a live system must.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import signal

from bcibook.errors import NotApplicableError
from bcibook.methods.conditioning import require_finite


def bandpass(
    x: np.ndarray, sfreq: float, low: float, high: float, *, order: int = 4, causal: bool = False
) -> np.ndarray:
    """Butterworth band-pass whose gain, in one pass, falls to half power at ``low`` and ``high``."""
    _check_band(sfreq, low, high)
    return _run(_design(sfreq, (order, (low, high), "bandpass")), x, causal)


def lowpass(x: np.ndarray, sfreq: float, high: float, *, order: int = 4, causal: bool = False) -> np.ndarray:
    """Butterworth low-pass. Second-order sections keep even Kołodziej's (2011) order of 81 stable."""
    _check_band(sfreq, high / 2, high)
    return _run(_design(sfreq, (order, high, "lowpass")), x, causal)


def notch(
    x: np.ndarray, sfreq: float, mains: float, *, width: float = 10.0, causal: bool = False
) -> np.ndarray:
    """Twelfth-order Butterworth band-stop around ``mains``, as in Sonkin (2016). Harmonics remain."""
    band = (mains - width / 2, mains + width / 2)
    _check_band(sfreq, *band)
    return _run(_design(sfreq, (6, band, "bandstop")), x, causal)


def gentle_bandpass(
    x: np.ndarray, sfreq: float, low: float, high: float, mains: float | None = None
) -> np.ndarray:
    """Sonkin's (2016) filter: a first-order high-pass, then a second-order low-pass. We read it as causal.

    Given the ``mains`` frequency, his ``notch`` follows, unless the rate is too low to carry it.
    """
    _check_band(sfreq, low, high)
    x = _run(_design(sfreq, (1, low, "highpass"), (2, high, "lowpass")), x, True)
    return notch(x, sfreq, mains, causal=True) if mains and mains + 5 < sfreq / 2 else x


def _check_band(sfreq: float, low: float, high: float) -> None:
    if not 0 < low < high:
        raise ValueError(f"A band needs edges with 0 < low < high, not {low:g} to {high:g} Hz.")
    if high >= sfreq / 2:
        raise NotApplicableError(f"a rate of {sfreq:g} Hz cannot carry a band up to {high:g} Hz")


@lru_cache(256)
def _design(sfreq: float, *stages: tuple[int, Any, str]) -> tuple[np.ndarray, np.ndarray]:
    """Second-order sections and their state at rest. Designing takes far longer than filtering a live window."""
    sos = np.vstack([signal.butter(*stage, fs=sfreq, output="sos") for stage in stages])
    return sos, signal.sosfilt_zi(sos)


def _run(design: tuple[np.ndarray, np.ndarray], x: np.ndarray, causal: bool) -> np.ndarray:
    sos, at_rest = design
    x = np.asarray(x, float)
    require_finite(x)
    if causal:
        # Start as if the first sample had always been there, or an amplifier's offset rings for seconds.
        state = np.moveaxis(x[..., :1, None] * at_rest, -2, 0)
        return signal.sosfilt(sos, x, zi=state)[0]
    if x.shape[-1] <= (padding := 3 * (2 * len(sos) + 1)):
        raise ValueError(
            f"This filter needs more than {padding} samples but got {x.shape[-1]}. Filter first, then cut."
        )
    return signal.sosfiltfilt(sos, x)
