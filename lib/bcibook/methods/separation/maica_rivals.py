"""MAICA's rivals: other ways to turn a few channels into many rows for ICA (Górski, section 6.1).

Each takes (channels, samples) and returns (rows, samples), shorter where it says so.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pywt
from scipy import signal

from bcibook.methods.conditioning import require_finite, varies


def delay_rows(x: np.ndarray, *, copies: int = 4, step: int = 30) -> np.ndarray:
    """Delay embedding: each channel and ``copies`` shifts of it, ``step`` samples apart. The ends are cut."""
    length = x.shape[1] - copies * step
    if length <= len(x) * (copies + 1):
        raise ValueError(
            f"{x.shape[1]} samples are too few for {copies} shifts of {step}. Use fewer or smaller."
        )
    return np.vstack([x[:, k * step : k * step + length] for k in range(copies + 1)])


def block_rows(x: np.ndarray, *, blocks: int = 5) -> np.ndarray:
    """Single-channel ICA as the thesis runs it: each channel cut into ``blocks`` consecutive pieces."""
    length = x.shape[1] // blocks
    if length <= len(x) * blocks:
        raise ValueError(f"{x.shape[1]} samples are too few for {blocks} blocks a channel. Use fewer blocks.")
    return x[:, : blocks * length].reshape(-1, length)


def eemd_rows(
    x: np.ndarray, *, modes: int = 4, noise: float = 0.2, ensemble: int = 20, seed: int = 0
) -> np.ndarray:
    """Each channel and its first ``modes`` empirical modes, averaged over ``ensemble`` noisy copies.

    ``noise`` is the added noise's standard deviation as a share of the channel's. A flat channel has no modes.
    """
    from PyEMD import EEMD  # slow to import

    require_finite(x)
    rows = [x]
    for channel in x[varies(x)]:
        # The library stops sifting at fixed amplitudes, which a signal in volts never reaches.
        unit = channel.std() if channel.std() < 0.1 else 1
        # The library measures its noise against the range of the signal.
        eemd = EEMD(trials=ensemble, noise_width=noise * channel.std() / np.ptp(channel), parallel=False)
        eemd.noise_seed(seed)
        rows.append(unit * eemd.eemd(channel / unit, max_imf=modes)[:modes])
    return np.vstack(rows)


def wavelet_rows(x: np.ndarray, *, wavelet: str = "sym17", levels: int = 4) -> np.ndarray:
    """Each channel and its ``levels`` wavelet details, each brought back to full length."""
    _, *details = pywt.mra(np.array(x, float), wavelet, levels, transform="dwt", mode="symmetric")
    return np.vstack([x, *details])


def band_rows(x: np.ndarray, sfreq: float, *, edges: Sequence[float] = (16, 32, 64, 128, 256)) -> np.ndarray:
    """A fixed zero-phase Butterworth bank: all below the first edge, then the bands between edges (Hz).

    The thesis has no such control. Used without ICA, it shows how much plain filtering achieves.
    """
    bank = [signal.butter(4, edges[0], fs=sfreq, output="sos")]
    bank += [signal.butter(4, band, "bandpass", fs=sfreq, output="sos") for band in pairwise(edges)]
    return np.vstack([signal.sosfiltfilt(sos, x) for sos in bank])
