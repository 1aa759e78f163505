"""Whether any of many features differs between the classes, with no classifier and no assumed distribution."""

from typing import NamedTuple

import numpy as np

from bcibook.evaluation.protocols import Rows, shuffle_by_trial


class Effects(NamedTuple):
    """For each feature, the ``share`` of its variance that the class explains (r²), and its ``p``."""

    share: np.ndarray
    p: np.ndarray


def class_effects(features: np.ndarray, rows: Rows, seed: int, shuffles: int = 999) -> Effects:
    """Test (rows, ...) features against labels that are shuffled by trial.

    Each is compared with the largest share of any feature in each shuffle, so ``p`` is corrected for multiple tests.
    """
    x = features.reshape(len(features), -1)
    x = x - x.mean(axis=0)
    total = np.maximum(np.square(x).sum(axis=0), np.finfo(x.dtype).tiny)
    classes = np.unique(rows.labels)

    def shares(labels: np.ndarray) -> np.ndarray:
        members = 1.0 * (labels == classes[:, None])
        return (np.square(members @ x) / members.sum(axis=1, keepdims=True)).sum(axis=0) / total

    found = shares(rows.labels)
    null = np.array([shares(shuffle_by_trial(rows, seed + k)).max() for k in range(shuffles)])
    p = (1 + np.sum(null[:, None] >= found, axis=0)) / (1 + shuffles)
    return Effects(found.reshape(features.shape[1:]), p.reshape(features.shape[1:]))
