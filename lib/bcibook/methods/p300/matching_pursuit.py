"""Matching pursuit (Mallat and Zhang 1993) over real Gabor atoms. Time is in samples.

An atom is ``exp(-pi ((t - shift) / scale)^2) cos(2 pi frequency (t - shift) + phase)``, scaled to unit length.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bcibook.methods.conditioning import require_finite


class Atoms(NamedTuple):
    """The atoms chosen for each signal, in the order found. Parameters are (..., atoms).

    ``waves`` is (..., atoms, samples), each atom times its coefficient, so the sum over atoms is the
    reconstruction. ``frequency`` is in cycles a sample.
    """

    waves: np.ndarray
    scale: np.ndarray
    shift: np.ndarray
    frequency: np.ndarray


def matching_pursuit(x: np.ndarray, n_atoms: int = 4) -> Atoms:
    """Decompose each signal on the last axis: take the best-fitting atom, subtract it, and repeat.

    Scale, shift and frequency come from a dyadic grid. The phase is exact: the atoms of all phases span a
    plane, and the best of them is the residual's projection on it.
    """
    if n_atoms < 1:
        raise ValueError(f"n_atoms must be at least 1, not {n_atoms}.")
    x = np.asarray(x, float)
    require_finite(x)
    samples = x.shape[-1]
    grid, cosine, sine = _dictionary(samples)
    signals = x.reshape(-1, samples)
    waves = np.empty((len(signals), n_atoms, samples))
    chosen = np.empty((len(signals), n_atoms), int)
    for first in range(0, len(signals), 256):
        rows = slice(first, first + 256)
        residual = signals[rows].copy()
        for step in range(n_atoms):
            along, across = residual @ cosine.T, residual @ sine.T
            best = np.argmax(along**2 + across**2, axis=1)
            at = np.arange(len(best)), best
            wave = along[at][:, None] * cosine[best] + across[at][:, None] * sine[best]
            residual -= wave
            waves[rows, step], chosen[rows, step] = wave, best
    shape = (*x.shape[:-1], n_atoms)
    return Atoms(waves.reshape(*shape, samples), *(column[chosen].reshape(shape) for column in grid.T))


def pursuit_features(window: np.ndarray, *, n_atoms: int = 4) -> np.ndarray:
    """Every eighth sample of each channel, rebuilt from ``n_atoms``: (epochs, 3, 512) gives (epochs, 192).

    The speller thesis does not define its features. These are the defaults of Basil, the framework it used.
    """
    return matching_pursuit(window[..., ::8], n_atoms).waves.sum(axis=-2).reshape(len(window), -1)


@lru_cache(maxsize=4)
def _dictionary(samples: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The grid of (scale, shift, frequency), and an orthonormal basis of each point's plane of phases."""
    if samples < 4:
        raise ValueError(f"Matching pursuit needs signals of at least 4 samples, not {samples}.")
    grid = np.array(
        [
            (scale, shift, cycles / (2 * scale))
            for scale in (2 << octave for octave in range(samples.bit_length()))
            for shift in range(0, samples, max(scale // 4, 1))
            for cycles in range(scale + 1)
        ]
    )
    scale, shift, frequency = grid.T[..., None]
    t = np.arange(samples) - shift
    envelope = np.exp(-np.pi * (t / scale) ** 2)
    cosine, sine = envelope * np.cos(2 * np.pi * frequency * t), envelope * np.sin(2 * np.pi * frequency * t)
    cosine /= np.linalg.norm(cosine, axis=1, keepdims=True)
    sine -= np.sum(sine * cosine, axis=1, keepdims=True) * cosine
    # At zero frequency and at half the sampling rate the plane is only a line.
    length = np.linalg.norm(sine, axis=1, keepdims=True)
    return grid, cosine, sine / np.where(length > 1e-8, length, np.inf)
