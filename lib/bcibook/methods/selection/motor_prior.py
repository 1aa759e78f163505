"""Choose electrodes from anatomy first and from the data second.

A few dozen trials cannot rank 64 channels: the best-looking channel is often a lucky one. So each channel has a prior
penalty, in nats, which is subtracted from its evidence. The penalty is low over the sensorimotor strip, and any other
channel has to show an effect that chance would hardly produce.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp

from bcibook.electrodes import motor_prices

_TRUST = 0.8  # shrinkage of the log likelihood ratio: g / (1 + g) for Zellner's g = 4


def choose_electrodes(
    covariances: np.ndarray,
    y: np.ndarray,
    runs: np.ndarray,
    ch_names: Sequence[str],
    n_electrodes: int,
    first: Sequence[int] = (),
) -> list[int]:
    """Pick ``first``, then channels one by one by the evidence that they add, minus their anatomical penalty.

    ``covariances`` is (trials, bands, channels, channels), with no flat channel; ``y`` and ``runs`` hold an
    integer for each trial. A candidate is first stripped of what the chosen channels already predict of it.
    Its evidence lies in the log power of that residue and in the residue's correlation with each chosen
    channel, so a channel that is only a good reference for another counts too. Returns sorted indices.
    """
    if n_electrodes >= len(ch_names):
        return list(range(len(ch_names)))
    price = motor_prices(ch_names, n_electrodes)
    original = np.einsum("tbcc->bc", covariances) / len(covariances)
    # A trace of independent noise keeps the regressions defined when the data have lost rank.
    residue = covariances + 1e-9 * original[..., None] * np.eye(len(ch_names))
    chosen: list[int] = []
    for index in first:
        chosen.append(index)
        _partial_out(residue, chosen)
    while len(chosen) < n_electrodes:
        power = np.einsum("tbcc->tbc", residue)
        correlation = residue[..., chosen] / np.sqrt(power[..., None] * power[:, :, None, chosen])
        features = np.concatenate([np.log(power)[..., None], correlation], axis=-1)
        score = logsumexp(_TRUST * _log_likelihood_ratio(features, y, runs), axis=(0, 2)) - price
        # A copy of chosen channels leaves only that trace, so it comes last whatever its "evidence".
        copies = np.all(power.mean(axis=0) < 1e-7 * original, axis=0)
        score[copies] = -1e9 - price[copies]
        score[chosen] = -np.inf
        chosen.append(int(score.argmax()))
        _partial_out(residue, chosen)
    return sorted(chosen)


def _partial_out(covariances: np.ndarray, chosen: list[int]) -> None:
    """Regress the newest chosen channel out of every unchosen one, in place."""
    newest = chosen[-1]
    mean = covariances[..., newest].mean(axis=0)
    slope = mean / mean[:, [newest]]
    slope[:, chosen] = 0
    covariances -= slope[:, :, None] * covariances[:, :, None, newest, :]
    covariances -= slope[:, None, :] * covariances[:, :, :, newest, None]


def _log_likelihood_ratio(features: np.ndarray, y: np.ndarray, runs: np.ndarray) -> np.ndarray:
    """How much better class and run together explain each feature than run alone, in nats.

    Differences between runs do not count, so an electrode that dries out is not mistaken for an informative one.
    """
    columns = features.reshape(len(features), -1)
    by_run, by_class = np.eye(runs.max() + 1)[runs], np.eye(y.max() + 1)[y]

    def unexplained(design: np.ndarray) -> np.ndarray:
        return np.square(columns - design @ (np.linalg.pinv(design) @ columns)).sum(axis=0) + 1e-12

    full = np.hstack([by_run, by_class])
    freedom = len(y) - np.linalg.matrix_rank(full)
    return (freedom / 2 * np.log(unexplained(by_run) / unexplained(full))).reshape(features.shape[1:])
