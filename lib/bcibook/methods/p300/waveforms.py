"""From unfiltered epochs to waveform features.

``x`` is (epochs, channels, samples) in microvolts at ``sfreq`` hertz, and its first sample lies ``tmin``
seconds from the flash (so ``tmin`` is negative).
"""

from functools import lru_cache

import numpy as np
import pywt
from scipy import signal

from bcibook.errors import NotApplicableError
from bcibook.methods.conditioning import unit_length

_MAINS = (50, 60, 100, 120)


def subtract_baseline(x: np.ndarray, sfreq: float, tmin: float) -> np.ndarray:
    """Subtract from each channel its mean over the 100 ms before the flash."""
    flash = round(-tmin * sfreq)
    if flash < 1:
        raise NotApplicableError(
            f"a baseline needs signal before the flash, but the epochs start at {tmin:g} s"
        )
    return x - x[..., max(flash - round(0.1 * sfreq), 0) : flash].mean(axis=-1, keepdims=True)


def p300_window(x: np.ndarray, sfreq: float, tmin: float) -> np.ndarray:
    """The speller thesis's input: 512 baseline-corrected values, one a millisecond from 175 ms on.

    At rates other than 1000 Hz the values are interpolated linearly.
    """
    at = (0.175 + np.arange(512) / 1000 - tmin) * sfreq
    if at[-1] > x.shape[-1] - 1 + 1e-6:
        end = tmin + x.shape[-1] / sfreq
        raise NotApplicableError(f"the P300 window ends at 0.687 s, but the epochs end at {end:.3g} s")
    x = subtract_baseline(x, sfreq, tmin)
    left = np.minimum(at.astype(int), x.shape[-1] - 2)
    share = (at - left).astype(x.dtype)
    return x[..., left] * (1 - share) + x[..., left + 1] * share


def wavelet_features(window: np.ndarray, *, wavelet: str = "db4", level: int = 5) -> np.ndarray:
    """Each channel's approximation coefficients, joined and scaled to unit length (thesis, equation 10.1).

    Periodic extension halves the length exactly at each level: (epochs, 3, 512) gives (epochs, 48).
    """
    for _ in range(level):
        window = pywt.dwt(window, wavelet, mode="periodization")[0]
    return unit_length(window.reshape(len(window), -1).astype(float))


def smooth_epochs(x: np.ndarray, sfreq: float, *, high: float = 15.0, remove_hum: bool = True) -> np.ndarray:
    """Remove each channel's mean and mains hum, low-pass at ``high`` hertz and resample to ``2.5 * high`` hertz.

    Each epoch is treated alone, with zero phase, so it gives the same values offline and live.
    Drift is not removed, since a child's response to the digits is itself slow.
    """
    if not 0 < high < sfreq / 2:
        raise NotApplicableError(f"a rate of {sfreq:g} Hz cannot carry a band up to {high:g} Hz")
    smoother = _smoother(x.shape[-1], float(sfreq), float(high), remove_hum)
    # In batches, so that a large single-precision array is never copied whole.
    batches = np.array_split(x, len(x) // 256 + 1)
    return np.concatenate([(batch.astype(float) @ smoother) for batch in batches])


@lru_cache(maxsize=8)
def _smoother(samples: int, sfreq: float, high: float, remove_hum: bool) -> np.ndarray:
    """The linear steps of ``smooth_epochs`` as one (samples in, samples out) matrix."""
    sos = signal.butter(4, high, fs=sfreq, output="sos")
    start = _without_hum(samples, sfreq, high) if remove_hum else np.eye(samples)
    # Mirroring keeps the ends from following one noisy sample, as the default odd extension would.
    response = signal.sosfiltfilt(sos, start, padtype="even", padlen=samples - 1)
    step = max(sfreq / (2.5 * high), 1)
    kept = response[:, np.round(np.arange(step / 2, samples - 1, step)).astype(int)]
    return kept - kept.mean(axis=0)


def _without_hum(samples: int, sfreq: float, high: float) -> np.ndarray:
    """The matrix that subtracts fitted mains sinusoids, whose amplitude and phase may drift within the epoch.

    A low-pass stops hum everywhere but at an epoch's ends, where the cut turns some of it into a slow wave.
    """
    times, ramp = np.arange(samples) / sfreq, np.linspace(-1, 1, samples)
    waves = [
        wave(2 * np.pi * hertz * times) * ramp**power
        for hertz in _MAINS
        # A short epoch cannot tell a sinusoid from the band that is kept.
        if high + 4 * sfreq / samples < hertz < sfreq / 2
        for wave in (np.sin, np.cos)
        for power in (0, 1, 2)
    ]
    # The offset is fitted with them, and the ends count less, so that neither it nor drift passes for hum.
    fitted, taper = np.array([np.ones(samples), *waves]), np.cos(np.pi / 2 * ramp)
    rest = np.eye(samples) - taper[:, None] * np.linalg.pinv(fitted * taper) @ fitted
    return rest - rest.mean(axis=1, keepdims=True)
