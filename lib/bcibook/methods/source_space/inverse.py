"""Linear inverse solutions. Each is a matrix T, (3 * sources, channels), that turns potentials into dipoles."""

import mne
import numpy as np

from bcibook.methods.conditioning import require_features, varies
from bcibook.methods.source_space.head_model import (
    _ZERO,
    GRID_SHAPE,
    layered_forward,
    lead_field,
    source_grid,
)


def pseudoinverse(gain: np.ndarray) -> np.ndarray:
    """The smallest currents that explain the potentials exactly: Jagodzińska-Szymańska's (2019) choice."""
    require_features(gain)
    return np.linalg.pinv(gain, rtol=_ZERO)


def thesis_inverse(electrodes: np.ndarray) -> np.ndarray:
    """Her whole model, (1944, channels), for electrodes at these positions, (channels, 3)."""
    return pseudoinverse(lead_field(electrodes, source_grid()))


def loreta(gain: np.ndarray) -> np.ndarray:
    """The smoothest depth-weighted currents on ``source_grid`` that explain the potentials exactly.

    This is equations 48-53 of Jagodzińska-Szymańska (2019). The weight matrix is a Kronecker product with
    the 3 x 3 identity, so systems of 648 equations do the work of one of 1,944. The factor 6 / d² cancels.
    """
    n_sources = GRID_SHAPE[0] * GRID_SHAPE[1]
    if gain.shape[1] != 3 * n_sources:
        raise ValueError(f"LORETA needs the lead field of source_grid(), not one of shape {gain.shape}.")
    require_features(gain)
    by_source = gain.T.reshape(n_sources, -1)
    if not varies(by_source).all():
        raise ValueError("No electrode sees one of the sources, so it has no depth weight. Add electrodes.")
    smoother = _grid_laplacian() * np.linalg.norm(by_source, axis=1)
    weighted = np.linalg.solve(smoother.T @ smoother, by_source).reshape(gain.T.shape)
    # Round-off would otherwise tilt the null direction that the average reference leaves.
    basis = np.linalg.svd(gain, full_matrices=False)[0][:, : np.linalg.matrix_rank(gain, rtol=_ZERO)]
    return weighted @ basis @ np.linalg.solve(basis.T @ gain @ weighted @ basis, basis.T)


def _grid_laplacian() -> np.ndarray:
    """A₀ - I, where sources are neighbours if they adjoin along a ring or a meridian.

    As printed, A₀ = (I + D⁻¹A₁) / 2 has rows that sum to one, which leaves the weights singular. We close
    the bracket one symbol earlier, A₀ = (I + D⁻¹) A₁ / 2.
    """
    rings, spokes = GRID_SHAPE
    around = np.roll(np.eye(spokes), 1, axis=1)
    forward = np.kron(np.eye(rings), around) + np.kron(np.eye(rings, k=1), np.eye(spokes))
    adjacent = (forward + forward.T) / 6
    return (1 + 1 / adjacent.sum(axis=1, keepdims=True)) * adjacent / 2 - np.eye(len(adjacent))


def eloreta(electrodes: np.ndarray, sources: np.ndarray, *, snr: float = 3.0) -> np.ndarray:
    """MNE's eLORETA on its layered sphere, regularised for an amplitude signal-to-noise ratio of ``snr``."""
    forward, info = layered_forward(electrodes, sources)
    with mne.use_log_level("ERROR"):
        # The operator is linear, so its response to one electrode at a time is the matrix itself.
        impulses = mne.EvokedArray(np.eye(len(electrodes)), info).set_eeg_reference(projection=True)
        noise = mne.make_ad_hoc_cov(impulses.info)
        operator = mne.minimum_norm.make_inverse_operator(
            impulses.info, forward, noise, loose=1.0, depth=None
        )
        estimate = mne.minimum_norm.apply_inverse(impulses, operator, snr**-2, "eLORETA", pick_ori="vector")
    return estimate.data.reshape(-1, len(electrodes))


def source_strength(values: np.ndarray, inverse: np.ndarray) -> np.ndarray:
    """The length of each source's dipole, (..., sources), for real or complex ``values``, (..., channels)."""
    if values.shape[-1] != inverse.shape[1]:
        raise ValueError(
            f"The data have {values.shape[-1]} channels, but the inverse was made for {inverse.shape[1]}."
        )
    centred = values - values.mean(axis=-1, keepdims=True)
    dipoles = (centred.reshape(-1, inverse.shape[1]) @ inverse.T).reshape(*values.shape[:-1], -1, 3)
    return np.sqrt(np.einsum("...i,...i->...", dipoles, dipoles.conj()).real)


def localisation_error(
    potentials: np.ndarray, truth: np.ndarray, inverse: np.ndarray, sources: np.ndarray
) -> np.ndarray:
    """Metres from each true position, (dipoles, 3), to the strongest source found in its ``potentials``."""
    return np.linalg.norm(sources[source_strength(potentials, inverse).argmax(axis=-1)] - truth, axis=-1)
