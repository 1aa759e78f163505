"""One basis for whitened signals, whichever eigenvectors the linear algebra library returns."""

import numpy as np


def standard_rotation(axes: np.ndarray) -> np.ndarray:
    """The rotation, (kept, kept), to apply after whitening along orthonormal ``axes``, (kept, channels).

    The signs of eigenvectors are arbitrary, as are their directions where eigenvalues are equal, and a seeded
    start would mean something else for each choice. After this rotation only their span matters. With every axis
    kept the result is the symmetric whitening V Λ^(-1/2) Vᵀ, whose outputs lie nearest to the channels. With fewer,
    they lie nearest to fixed random mixtures, since any given channels might be flat or copies.
    """
    kept, channels = axes.shape
    if kept == channels:
        return axes.T
    left, _, right = np.linalg.svd(np.random.RandomState(0).normal(size=axes.shape) @ axes.T)
    return left @ right
