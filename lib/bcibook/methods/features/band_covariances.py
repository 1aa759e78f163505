"""Covariances in a bank of mu and beta bands, and their tangent vectors (Barachant et al. 2012).

``x`` is unfiltered epochs, (epochs, channels, samples), that start at the cue. Filtering is causal.
"""

from collections.abc import Sequence

import numpy as np

from bcibook.methods.features.covariances import matrix_function
from bcibook.methods.preprocessing.filters import bandpass

BANDS = ((8, 12), (10, 14), (13, 20), (18, 26), (24, 32))
CROP_HOP = 0.5
"""Seconds from one crop to the next."""

_REACTION = 0.5
_BLOCK = 2**20  # values filtered at once, so that a long recording is never copied whole


def crops(n_samples: int, sfreq: float, seconds: float = 1.0, hop: float = CROP_HOP) -> list[slice]:
    """Stretches of ``seconds``, or all that is usable if that is less. The first of them ends the epoch."""
    usable = _usable(n_samples, sfreq)
    width = round(min(seconds * sfreq, usable))
    ends = n_samples - np.round(np.arange(0, usable - width + 0.5, hop * sfreq)).astype(int)
    return [slice(end - width, end) for end in ends]


def halves(n_samples: int, sfreq: float) -> list[slice]:
    """The usable part of an epoch, cut in two."""
    width = _usable(n_samples, sfreq) // 2
    return [slice(n_samples - 2 * width, n_samples - width), slice(n_samples - width, n_samples)]


def _usable(n_samples: int, sfreq: float) -> int:
    """The start is skipped: the person is still reacting, and the filters are settling."""
    return n_samples - round(min(_REACTION * sfreq, n_samples / 4))


def band_covariances(x: np.ndarray, sfreq: float, stretches: Sequence[slice]) -> np.ndarray:
    """(epochs, stretches, bands, channels, channels)."""
    out = np.empty((len(x), len(stretches), len(BANDS), x.shape[1], x.shape[1]))
    step = max(_BLOCK // max(x.shape[1] * x.shape[2], 1), 1)
    for rows in (slice(first, first + step) for first in range(0, len(x), step)):
        block = x[rows] - x[rows, :, :1]  # an amplifier's offset would ring through the filters
        for band, (low, high) in enumerate(BANDS):
            filtered = bandpass(block, sfreq, low, high, order=3, causal=True)
            for index, stretch in enumerate(stretches):
                piece = filtered[..., stretch]
                out[rows, index, band] = piece @ piece.swapaxes(1, 2) / piece.shape[-1]
    return out


def inverse_root(logs: np.ndarray) -> np.ndarray:
    """The whitener of a covariance, from its matrix logarithm."""
    return matrix_function(logs, lambda values: np.exp(-values / 2))


def tangent_vectors(covariances: np.ndarray, whiteners: np.ndarray) -> np.ndarray:
    """(..., features) for (..., bands, n, n). The length is the Riemannian distance from the whiteners' centre."""
    whitened = whiteners @ covariances @ whiteners
    return as_vectors(matrix_function(whitened, lambda values: np.log(np.maximum(values, 1e-12))))


def as_vectors(matrices: np.ndarray) -> np.ndarray:
    """The upper triangles of symmetric (..., bands, n, n) end to end, weighted so that dot products are kept."""
    rows, columns = np.triu_indices(matrices.shape[-1])
    weighted = matrices[..., rows, columns] * np.where(rows == columns, 1, np.sqrt(2))
    return weighted.reshape(*matrices.shape[:-3], matrices.shape[-3] * len(rows))
