"""What physiology says of left and right, as weights on the tangent vectors of ``band_covariances``.

Imagining a hand weakens the mu and beta rhythms over the opposite hemisphere, most of all at 10-13 Hz
(Pfurtscheller and Lopes da Silva 1999). So less power than usual at C3, and more at C4, means "right".
"""

from collections.abc import Sequence

import numpy as np

from bcibook.electrodes import HAND_REACH, distances
from bcibook.errors import NotApplicableError
from bcibook.methods.features.band_covariances import BANDS, as_vectors

HANDS = ("left", "right")
BAND_WEIGHTS = np.array([0.5, 1.0, 0.5, 0.5, 0.5])
"""Log odds of "right" for each unit by which a band's log power at C4 exceeds that at C3.

They are in proportion to PhysioNet's mean effects by band.
"""

_AREAS = ("C3", "C4")
_WIDTH = 0.015  # metres; sites that are about as near as the nearest share its weight


def hand_sites(ch_names: Sequence[str]) -> list[int]:
    """The index of the channel nearest to C3, and that of the one nearest to C4."""
    return _closeness(ch_names).argmax(axis=1).tolist()


def lateral_contrasts(ch_names: Sequence[str]) -> np.ndarray:
    """(bands, features): each row reads one band's log power over the right hand area less that over the left."""
    left, right = (np.outer(weights, weights) / (weights @ weights) for weights in _closeness(ch_names))
    return as_vectors(np.eye(len(BANDS))[:, :, None, None] * (right - left))


def _closeness(ch_names: Sequence[str]) -> np.ndarray:
    metres = distances(_AREAS, ch_names)
    if bare := [area for area, row in zip(_AREAS, metres, strict=True) if not (row < HAND_REACH).any()]:
        raise NotApplicableError(
            f"The left/right prior needs a working electrode over each hand area, and there is none at or beside "
            f"{' or '.join(bare)} among {', '.join(ch_names)}. Put electrodes at C3 and C4 and give them those "
            "names, or fit a decoder without the prior."
        )
    return np.exp(-0.5 * (metres / _WIDTH) ** 2)
