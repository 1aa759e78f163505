"""Removing a disturbance by regression on the channels that pick it up best (Gratton et al. 1983)."""

import numpy as np

from bcibook.methods.conditioning import require_finite
from bcibook.methods.preprocessing.filters import bandpass


def regress_out(
    x: np.ndarray, disturbance: np.ndarray, sfreq: float, band: tuple[float, float]
) -> np.ndarray:
    """``x``, (channels, samples), less the share of ``disturbance``, (signals, samples), that each channel holds.

    The shares are measured in ``band``, which should be where the disturbance outweighs all else in its own signals.
    Whatever else those hold makes the shares too small or too large. No label is used.
    """
    require_finite(x)
    require_finite(disturbance)
    shares = np.linalg.lstsq(bandpass(disturbance, sfreq, *band).T, bandpass(x, sfreq, *band).T)[0]
    return x - shares.T @ disturbance
