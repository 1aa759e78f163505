"""Rescuing epochs from a slow swing, such as an amplifier's filter makes for many seconds after it is switched on."""

import numpy as np

from bcibook.methods.p300.waveforms import smooth_epochs

_SWAMPED = 2.0  # the drift's amplitude over that of the rest


def without_drift(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Subtract each channel's best parabola from those epochs (epochs, channels, samples) that it swamps.

    Other epochs stay as they are, since a parabola also takes part of a P300. So a detector need not be fitted again.
    """
    x = np.asarray(x, float)
    curves = np.linalg.qr(np.vander(np.linspace(-1, 1, x.shape[-1]), 3, increasing=True))[0][:, 1:]
    drift = x @ curves @ curves.T
    rest = smooth_epochs(x - drift, sfreq, high=min(15.0, 0.4 * sfreq))
    swamped = drift.var(axis=-1).sum(axis=-1) > _SWAMPED**2 * rest.var(axis=-1).sum(axis=-1)
    return np.where(swamped[:, None, None], x - drift, x)
