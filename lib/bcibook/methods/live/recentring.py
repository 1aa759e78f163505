"""Track the mean of today's covariances without labels (Zanini et al. 2018), robustly against faults.

An epoch is the matrix logarithm of its covariance in each band, (bands, channels, channels). The centre is a mean
of recent epochs, but only of those that are *like* the one in hand. So artifacts, or the time that an electrode
was loose, form a group of their own: they neither shift the centre of sound epochs nor need to be forgotten.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

UNLABELLED = -1
MEMORY = 60
"""An epoch's weight falls by a factor of e over this many later ones."""

_KEPT = 150
_YESTERDAY = 4.0  # the weight, in epochs, of an earlier day's centre
_FEW = 2.5  # a group of less weight is too small to have a centre
# Epochs are alike if no electrode's log power differs by more than the reach, which follows the person's own
# spread. Its floor lies above the difference between classes, so that a class never becomes a group.
_LEAST_REACH, _MOST_REACH = np.log(4), np.log(10)
_REACH_IN_STEPS = 2.75  # upper quartiles of the step between epochs: 4.5 deviations of a normal spread
_ENOUGH_STEPS = 10
_ERRATIC = 0.8  # the deviation of one electrode's log power against the others' that imagery stays under


@dataclass(frozen=True)
class Day:
    """The recent epochs, oldest first, each with a weight and its class number or ``UNLABELLED``."""

    logs: np.ndarray
    weights: np.ndarray
    labels: np.ndarray
    reach: float = _MOST_REACH

    @classmethod
    def blank(cls, n_bands: int, n_channels: int) -> Self:
        """A day with no epochs yet."""
        return cls(np.empty((0, n_bands, n_channels, n_channels)), np.empty(0), np.empty(0, int))

    @classmethod
    def after(cls, centre: np.ndarray, reach: float = _MOST_REACH) -> Self:
        """A day that starts from an earlier centre, which new epochs soon outweigh."""
        return cls(centre[None], np.array([_YESTERDAY]), np.array([UNLABELLED]), reach)

    @classmethod
    def of(cls, logs: np.ndarray, labels: np.ndarray) -> Self:
        """A finished day, whose epochs have equal weights."""
        return cls(logs, np.ones(len(logs)), labels, _reach(logs, _MOST_REACH))

    def with_epoch(self, log: np.ndarray, label: int = UNLABELLED) -> Self:
        """A copy with one more epoch."""
        logs = np.concatenate([self.logs, log[None]])[-_KEPT:]
        weights = np.append(self.weights * np.exp(-1 / MEMORY), 1)[-_KEPT:]
        labels = np.append(self.labels, label)[-_KEPT:]
        return replace(self, logs=logs, weights=weights, labels=labels, reach=_reach(logs, self.reach))

    def centre(self, n_classes: int) -> np.ndarray:
        """The centre of the largest group."""
        return self.centres(self.logs[[self._commonest()]], n_classes)[0][0]

    def centres(self, logs: np.ndarray, n_classes: int) -> tuple[np.ndarray, np.ndarray]:
        """The centre for each of these epochs, and how far to trust a decision about it, from 0 to 1.

        Trust is low if the epoch is unlike most of the day, or its group is erratic or small. With no epochs at
        all, the electrodes are taken to be equally strong.
        """
        if not len(self.logs):
            sphere = np.einsum("tbcc->tb", logs)[..., None, None] / logs.shape[-1] * np.eye(logs.shape[-1])
            return sphere, np.full(len(logs), _group_size_factor(0))
        group = self._near(_levels(logs))
        own_weight = group.sum(axis=1)
        alone = own_weight < min(_FEW, self.weights.sum() / 2)
        if alone.any():
            group[alone] = self._near(_levels(self.logs[[self._commonest()]]))
        # A second pass, from the middle of the group, keeps an epoch at the group's edge from biasing the centre.
        again = self._near(group @ _levels(self.logs) / group.sum(axis=1, keepdims=True))
        group = np.where(again.any(axis=1, keepdims=True), again, group)
        share = np.where(alone, own_weight, group.sum(axis=1)) / self.weights.sum()
        trust = (
            np.clip(2 * share, 0.03, 1) ** 2 * _group_size_factor(group.sum(axis=1)) * self._stability(group)
        )
        group = group * self._balance(n_classes)
        return np.tensordot(group / group.sum(axis=1, keepdims=True), self.logs, 1), trust

    def _near(self, levels: np.ndarray) -> np.ndarray:
        """(levels, epochs): an epoch's weight if it is within reach, else 0."""
        return self.weights * (np.abs(levels[:, None] - _levels(self.logs)).max(axis=2) < self.reach)

    def _commonest(self) -> int:
        return int(self._near(_levels(self.logs)).sum(axis=1).argmax())

    def _stability(self, group: np.ndarray) -> np.ndarray:
        """A factor on the trust: 1, or less if an electrode's power varies more within the group than EEG does."""
        levels, shares = _levels(self.logs), group / group.sum(axis=1, keepdims=True)
        own = levels - np.median(levels, axis=1, keepdims=True)
        variance = (shares @ own**2 - (shares @ own) ** 2).max(axis=1)
        return (_ERRATIC**2 / np.maximum(variance, _ERRATIC**2)) ** 2

    def _balance(self, n_classes: int) -> np.ndarray:
        """Weights that balance the labelled classes, so that a streak of one class does not move the centre."""
        known = self.labels != UNLABELLED
        totals = np.bincount(self.labels[known], self.weights[known], n_classes) + 1
        return np.where(known, totals.min() / totals[self.labels], 1)


def _levels(logs: np.ndarray) -> np.ndarray:
    """(epochs, channels): log power, averaged over the bands."""
    return np.einsum("tbcc->tc", logs) / logs.shape[1]


def _reach(logs: np.ndarray, otherwise: float) -> float:
    """How far apart two epochs of one group may be.

    It is set by the steps between neighbouring epochs, since a lasting change makes only one large step.
    """
    if len(logs) <= _ENOUGH_STEPS:
        return otherwise
    step = np.quantile(np.abs(np.diff(_levels(logs), axis=0)), 0.75, axis=0).max()
    return float(np.clip(_REACH_IN_STEPS * step, _LEAST_REACH, _MOST_REACH))


def _group_size_factor(weight: np.ndarray | float) -> np.ndarray | float:
    return (weight + 0.5) / (weight + 2)
