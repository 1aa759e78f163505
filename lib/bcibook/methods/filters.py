"""Temporal filters. Time is the last axis; frequencies are in hertz.

Each runs forward and backward by default, which cancels its delay and squares its gain but lets the future
leak into the present. ``causal=True`` runs it forward only, as a live system must.
"""

import numpy as np
from scipy import signal

from bcibook.errors import NotApplicableError


def bandpass(
    x: np.ndarray, sfreq: float, low: float, high: float, *, order: int = 4, causal: bool = False
) -> np.ndarray:
    """Butterworth band-pass whose gain, in one pass, falls to half power at ``low`` and ``high``."""
    _check_band(sfreq, low, high)
    return _run(signal.butter(order, [low, high], "bandpass", fs=sfreq, output="sos"), x, causal)


def lowpass(x: np.ndarray, sfreq: float, high: float, *, order: int = 4, causal: bool = False) -> np.ndarray:
    """Butterworth low-pass. Second-order sections keep even Kołodziej's (2011) order of 81 stable."""
    _check_band(sfreq, high / 2, high)
    return _run(signal.butter(order, high, "lowpass", fs=sfreq, output="sos"), x, causal)


def notch(
    x: np.ndarray, sfreq: float, mains: float, *, width: float = 10.0, causal: bool = False
) -> np.ndarray:
    """Twelfth-order Butterworth band-stop around ``mains``, as in Sonkin (2016). Harmonics remain."""
    band = (mains - width / 2, mains + width / 2)
    _check_band(sfreq, *band)
    return _run(signal.butter(6, band, "bandstop", fs=sfreq, output="sos"), x, causal)


def gentle_bandpass(x: np.ndarray, sfreq: float, low: float, high: float) -> np.ndarray:
    """Sonkin's (2016) filter: a first-order high-pass, then a second-order low-pass. We read it as causal."""
    _check_band(sfreq, low, high)
    stages = [(1, low, "highpass"), (2, high, "lowpass")]
    return _run(np.vstack([signal.butter(*stage, fs=sfreq, output="sos") for stage in stages]), x, True)


def _check_band(sfreq: float, low: float, high: float) -> None:
    if not 0 < low < high:
        raise ValueError(f"A band needs edges with 0 < low < high, not {low:g} to {high:g} Hz.")
    if high >= sfreq / 2:
        raise NotApplicableError(f"a rate of {sfreq:g} Hz cannot carry a band up to {high:g} Hz")


def _run(sos: np.ndarray, x: np.ndarray, causal: bool) -> np.ndarray:
    x = np.asarray(x, float)
    if not np.isfinite(x).all():
        raise ValueError(
            "The signal holds NaN or infinite samples, which a filter would spread. Repair them."
        )
    if causal:
        # Start as if the first sample had always been there, or an amplifier's offset rings for seconds.
        state = np.moveaxis(x[..., :1, None] * signal.sosfilt_zi(sos), -2, 0)
        return signal.sosfilt(sos, x, zi=state)[0]
    if x.shape[-1] <= (padding := 3 * (2 * len(sos) + 1)):
        raise ValueError(
            f"This filter needs more than {padding} samples but got {x.shape[-1]}. Filter first, then cut."
        )
    return signal.sosfiltfilt(sos, x)
