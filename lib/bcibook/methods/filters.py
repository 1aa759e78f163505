"""Temporal filters. Time is the last axis; frequencies are in hertz."""

import numpy as np
from scipy import signal


def bandpass(
    x: np.ndarray, sfreq: float, low: float, high: float, *, order: int = 4, causal: bool = False
) -> np.ndarray:
    """Butterworth band-pass: run forward and backward for zero phase, or forward only if ``causal``."""
    sos = signal.butter(order, [low, high], "bandpass", fs=sfreq, output="sos")
    return signal.sosfilt(sos, x) if causal else signal.sosfiltfilt(sos, x)
