"""Shrunk covariances of many trials at once, and functions of such matrices."""

from collections.abc import Callable

import numpy as np

from bcibook.methods.conditioning import require_finite


def oas_covariances(x: np.ndarray) -> np.ndarray:
    """What pyRiemann's ``Covariances("oas")`` gives for (trials, channels, samples), without its loop.

    It shrinks towards a sphere, so the channels must share a unit.
    On a few channels that loop, one scikit-learn call a trial, costs more than the classifier that follows.
    """
    require_finite(x)
    n_channels, n_samples = x.shape[1:]
    centred = x - x.mean(axis=2, keepdims=True)
    sample = centred @ centred.mT / n_samples
    sphere = np.trace(sample, axis1=1, axis2=2)[:, None, None] / n_channels * np.eye(n_channels)
    wanted = np.mean(sample**2 + n_channels * sphere**2, axis=(1, 2), keepdims=True)
    room = (n_samples + 1) * np.mean((sample - sphere) ** 2, axis=(1, 2), keepdims=True)
    share = np.divide(wanted, room, out=np.ones_like(room), where=wanted < room)
    return sample + share * (sphere - sample)


def matrix_function(matrices: np.ndarray, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Apply ``function`` to the eigenvalues of symmetric (..., n, n) matrices, and keep their eigenvectors."""
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ vectors.mT
