"""Numbers that describe a stretch of EEG.

Every function takes (trials, channels, samples) in microvolts and gives (trials, channels, k), so that
``.reshape(len(x), -1)`` keeps each channel's features together. None learns anything from the data, so they
may be computed once, before the folds are drawn. Variance, spectra, wavelets and autoregression follow
Kołodziej (2011); area and curve length follow Sonkin (2016).
"""

from collections.abc import Iterable

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from bcibook.errors import NotApplicableError, suggest
from bcibook.methods.conditioning import centred, require_finite

# The thesis gives no shape parameter for the Kaiser taper; 5 puts it close to the Hamming taper.
TAPERS = {"hamming": "hamming", "hann": "hann", "blackman": "blackman", "kaiser": ("kaiser", 5.0)}

_TINY = np.finfo(float).tiny
_LOWEST_WAVELET_HZ = 2.0  # where Kołodziej's seventh level ends, at 512 Hz
_SONKIN_SFREQ = 500.0


def variance(x: np.ndarray, scale: str = "root") -> np.ndarray:
    """Variance (``"plain"``), its square root or its logarithm; k = 1. Band-pass ``x`` first."""
    scales = ("root", "log", "plain")
    if scale not in scales:
        raise ValueError(f"There is no variance scale {scale!r}. {suggest(scale, scales)}")
    plain = _signals(x).var(axis=-1, keepdims=True)
    if scale == "log":
        return np.log(np.maximum(plain, _TINY))
    return np.sqrt(plain) if scale == "root" else plain


def fft_frequencies(n_samples: int, sfreq: float, band: tuple[float, float] = (8, 30)) -> np.ndarray:
    """The frequency in hertz of each value that `fft_magnitudes` gives for signals of this length."""
    return _bins(n_samples, sfreq, band) * sfreq / n_samples


def fft_magnitudes(
    x: np.ndarray, sfreq: float, band: tuple[float, float] = (8, 30), taper: str | None = None
) -> np.ndarray:
    """Amplitude in microvolts of every Fourier bin in ``band``, both ends included.

    Bins lie 1 / duration apart, so a second has k = 23 in 8-30 Hz. ``taper`` is None or a key of `TAPERS`.
    """
    x = _signals(x)
    n = x.shape[-1]
    if taper is not None and taper not in TAPERS:
        raise ValueError(f"There is no taper {taper!r}; None means no taper. {suggest(taper, TAPERS)}")
    weights = np.ones(n) if taper is None else signal.get_window(TAPERS[taper], n)
    spectrum = fft.rfft(centred(x) * weights)[..., _bins(n, sfreq, band)]
    return 2 * np.abs(spectrum) / weights.sum()


def band_power(x: np.ndarray, sfreq: float, bands: Iterable[tuple[float, float]]) -> np.ndarray:
    """Power in µV² in each of k (low, high) ``bands``: the share of the variance that their bins hold."""
    x = _signals(x)
    n = x.shape[-1]
    power = 2 * np.abs(fft.rfft(centred(x)) / n) ** 2
    if n % 2 == 0:
        power[..., -1] /= 2  # the Nyquist bin has no mirror image
    return np.stack([power[..., _bins(n, sfreq, band)].sum(axis=-1) for band in bands], axis=-1)


def wavelet_bands(sfreq: float) -> list[tuple[float, float]]:
    """The nominal (low, high) hertz of each detail level that `wavelet_statistics` uses, finest first."""
    levels = max(round(np.log2(sfreq / 2 / _LOWEST_WAVELET_HZ)), 1)
    return [(sfreq / 2 ** (level + 1), sfreq / 2**level) for level in range(1, levels + 1)]


def wavelet_statistics(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Variance, skewness and kurtosis of each db4 detail level: all variances first, finest level first.

    The levels go down to about 2 Hz, which makes seven at 512 Hz (k = 21) and five at 160 Hz (k = 15).
    Kurtosis is 3 for Gaussian noise. A flat channel gives zeros.
    """
    approximation = centred(_signals(x))
    levels = []
    for _ in wavelet_bands(sfreq):
        approximation, detail = pywt.dwt(approximation, "db4")
        detail = centred(detail)
        spread = np.mean(detail * detail, axis=-1)
        z = detail / np.sqrt(np.maximum(spread, _TINY))[..., None]
        square = z * z
        levels.append([spread, np.mean(square * z, axis=-1), np.mean(square * square, axis=-1)])
    return np.stack([level[statistic] for statistic in range(3) for level in levels], axis=-1)


def ar_coefficients(x: np.ndarray, order: int = 16) -> np.ndarray:
    """Burg's estimate of a_1 ... a_k in x[t] = a_1 x[t-1] + ... + a_k x[t-k] + noise, with k = ``order``."""
    x = centred(_signals(x))
    if order < 1:
        raise ValueError(f"An autoregressive model needs an order of at least 1, not {order}.")
    if order >= x.shape[-1]:
        raise NotApplicableError(f"{x.shape[-1]} samples are too few for an autoregression of order {order}")
    a = np.zeros((*x.shape[:-1], order))
    forward, backward = x[..., 1:], x[..., :-1]
    for k in range(order):
        energy = np.vecdot(forward, forward) + np.vecdot(backward, backward)
        reflection = (2 * np.vecdot(forward, backward) / np.maximum(energy, _TINY))[..., None]
        a[..., :k] -= reflection * a[..., :k][..., ::-1]
        a[..., k : k + 1] = reflection
        forward, backward = (
            (forward - reflection * backward)[..., 1:],
            (backward - reflection * forward)[..., :-1],
        )
    return a


def sliding_area(x: np.ndarray, sfreq: float, window: float = 0.1, hop: float = 0.05) -> np.ndarray:
    """Signed area in µV s under each of k windows (``window`` and ``hop`` in seconds), by trapezoids."""
    x = _signals(x)
    return _window_sums((x[..., 1:] + x[..., :-1]) / (2 * sfreq), sfreq, window, hop)


def curve_length(
    x: np.ndarray, sfreq: float, window: float = 0.1, hop: float = 0.05, *, vertical_only: bool = False
) -> np.ndarray:
    """Length of the trace in each of k windows (``window`` and ``hop`` in seconds).

    The trace is drawn with 1 µV as long as 2 ms, one of Sonkin's samples, whatever ``sfreq`` is. With
    ``vertical_only`` the length is the sum of absolute differences, which simply scales with the signal.
    """
    rise = np.diff(_signals(x))
    run = 0.0 if vertical_only else _SONKIN_SFREQ / sfreq
    return _window_sums(np.sqrt(rise * rise + run * run), sfreq, window, hop)


def _signals(x: np.ndarray) -> np.ndarray:
    x = np.asarray(x, dtype=float)
    if x.ndim == 0 or x.shape[-1] < 2:
        raise ValueError(f"Expected signals with time on the last axis, but the shape is {x.shape}.")
    require_finite(x)
    return x


def _bins(n_samples: int, sfreq: float, band: tuple[float, float]) -> np.ndarray:
    low, high = band
    if not 0 <= low <= high:
        raise ValueError(f"A band is (low, high) in hertz with 0 <= low <= high, not {band}.")
    if high > sfreq / 2:
        raise NotApplicableError(f"a recording at {sfreq:g} Hz holds nothing above {sfreq / 2:g} Hz")
    duration = n_samples / sfreq
    bins = np.arange(np.ceil(low * duration - 1e-9), np.floor(high * duration + 1e-9) + 1, dtype=int)
    if not len(bins):
        raise NotApplicableError(f"windows of {duration:g} s have no Fourier bin in {low:g}-{high:g} Hz")
    return bins


def _window_sums(steps: np.ndarray, sfreq: float, window: float, hop: float) -> np.ndarray:
    """Sum ``steps``, one value between each two samples, over sliding windows of the samples."""
    n_samples, width = steps.shape[-1] + 1, round(window * sfreq)
    if width < 2 or hop <= 0:
        raise ValueError(
            f"A window of {window:g} s with a hop of {hop:g} s cannot slide at {sfreq:g} Hz. "
            "Both are in seconds; the window must hold two samples and the hop must be positive."
        )
    if width > n_samples:
        raise NotApplicableError(f"signals of {n_samples / sfreq:g} s hold no window of {window:g} s")
    firsts = np.round(np.arange(0, n_samples - width + 0.49, max(hop * sfreq, 1))).astype(int)
    return sliding_window_view(steps, width - 1, axis=-1)[..., firsts, :].sum(axis=-1)
