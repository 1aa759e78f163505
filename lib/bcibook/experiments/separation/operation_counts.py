"""The work that a separation did, in millions of multiply-adds, which unlike its time is the same on every machine.

The counts follow from the sizes of the arrays and the iterations that were run. They cover the passes over the
samples, and leave out the work on matrices of rows × rows, which does not grow with the signal.
"""

from math import comb

from bcibook.methods.separation.kernel_ica import COARSE_ANGLES, N_BUMPS
from bcibook.methods.separation.unmixing import Separation

# For each sample: a tanh or an exponential, as our rational tanh takes; a moving average's two running sums; and
# a copy's mean, its length and its products with two other signals.
_NONLINEARITY, _MOVING_AVERAGE, _COMPARISON = 12, 4, 4


def fastica_work(found: Separation) -> float:
    """Whitening and symmetric FastICA. For deflation it is a ceiling: every row is charged the slowest's iterations."""
    n, samples = found.sources.shape
    return _whitening_work(found) + found.n_iter * samples * n * (2 * n + _NONLINEARITY) / 1e6


def kernel_ica_work(found: Separation) -> float:
    """Whitening and Kernel ICA. It is a floor: the coarse search for each angle counts, and its refinement does not."""
    n, samples = found.sources.shape
    bumps = 2 * N_BUMPS
    one_angle = samples * (bumps * _NONLINEARITY + bumps * (bumps + 1) // 2)
    return _whitening_work(found) + found.n_iter * comb(n, 2) * COARSE_ANGLES * one_angle / 1e6


def smoothing_work(samples: int, copies: int, windows_tried: int = 0) -> float:
    """Making MAICA's smoothed ``copies``, after a search that tried so many windows."""
    return samples * (copies * _MOVING_AVERAGE + windows_tried * (_MOVING_AVERAGE + _COMPARISON)) / 1e6


def rejection_work(left: Separation, right: Separation) -> float:
    """Cleaning two channels: each one's smoothing and FastICA, then two products for every pair of their parts."""
    samples = left.sources.shape[1]
    unmixing = sum(
        smoothing_work(samples, len(side.mixing) - 1) + fastica_work(side) for side in (left, right)
    )
    return unmixing + 2 * len(left.sources) * len(right.sources) * samples / 1e6


def _whitening_work(found: Separation) -> float:
    """Factoring the rows, whitening them, and forming the mixing matrix and the sources."""
    (rows, n), samples = found.mixing.shape, found.sources.shape[1]
    return samples * (rows + n) ** 2 / 1e6
