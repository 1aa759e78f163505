"""From chosen features to chosen electrodes, and how far two such choices agree."""

from collections.abc import Collection, Iterable
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from bcibook.errors import NotApplicableError
from bcibook.methods.conditioning import require_comparable_amplitudes, require_finite


def electrode_votes(subsets: Iterable[ArrayLike], shape: tuple[int, ...]) -> np.ndarray:
    """Count, for each electrode, the selected features that it carries (Kołodziej 2011, section 7.4).

    ``subsets`` hold column numbers of features that were flattened from ``shape``, (channels, k).
    """
    channels = np.unravel_index(np.concatenate([np.ravel(subset) for subset in subsets]), shape)[0]
    return np.bincount(channels, minlength=shape[0])


def by_votes(votes: ArrayLike, tiebreak: ArrayLike) -> np.ndarray:
    """Channel numbers, most votes first. The higher ``tiebreak`` wins a tie, so that cap order never does."""
    return np.lexsort((-np.asarray(tiebreak), -np.asarray(votes)))


def riemannian_montages(
    covariances: np.ndarray, y: np.ndarray, sizes: Iterable[int]
) -> dict[int, np.ndarray]:
    """The channels that pyRiemann's ``ElectrodeSelection`` keeps, for each size, from one elimination.

    ``covariances`` is (trials, channels, channels). The elimination sees only the class centres, so each
    size can carry on from where the one above stopped. Flat channels are never kept.
    """
    from pyriemann.channelselection import ElectrodeSelection  # slow to import

    require_finite(covariances, np.inf)
    require_comparable_amplitudes(np.sqrt(np.einsum("tcc->tc", covariances)))
    if np.linalg.matrix_rank(covariances, hermitian=True).min() < covariances.shape[1]:
        raise NotApplicableError("A covariance is singular. Shrink them, and leave out any flat trial.")
    # Shrinkage gives a flat channel some of the others' power, and so some of their class difference.
    kept, montages = np.flatnonzero(covariances.any(axis=0).sum(axis=0) > 1), {}
    sizes = sorted(sizes, reverse=True)
    if len(kept) < min(max(sizes, default=0), covariances.shape[1]):
        raise NotApplicableError(f"Too many channels are flat to keep {sizes[0]}. Check the electrodes.")
    covariances = covariances.take(kept, axis=1).take(kept, axis=2)
    for size in sizes:
        selection = ElectrodeSelection(size).fit(covariances, y)
        montages[size] = kept = kept[selection.subelec_]
        covariances, y = selection.transform(selection.covmeans_), np.arange(len(selection.covmeans_))
    return montages


def stability(montages: Iterable[Collection[object]], n_channels: int) -> float:
    """Kuncheva's index, averaged over pairs of montages: 1 if they are equal, 0 if they overlap by chance.

    Two random montages of k among n channels share k² / n of them; the index is the excess over that, as
    a share of the largest excess possible.
    """
    sets = [set(montage) for montage in montages]
    sizes = {len(montage) for montage in sets}
    if len(sets) < 2 or len(sizes) != 1 or not 0 < (size := sizes.pop()) < n_channels:
        raise ValueError(f"Stability needs two or more montages of one size, from 1 to {n_channels - 1}.")
    shared, by_chance = np.mean([len(a & b) for a, b in combinations(sets, 2)]), size**2 / n_channels
    return float((shared - by_chance) / (size - by_chance))
