"""Shrinkage LDA that learns from every crop of a trial, and the calibration of its scores.

``features`` is (trials, crops, features), and ``labels`` numbers the classes from 0.
"""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

_SHRINKAGE = 0.5


def discriminant(features: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Shrinkage LDA over all crops, as weights (classes, features) and intercepts.

    With many electrodes the features outnumber the crops; Woodbury's identity then solves the smaller system.
    """
    means = np.array([features[labels == label].mean(axis=(0, 1)) for label in range(labels.max() + 1)])
    scatter = (features - means[labels, None]).reshape(-1, features.shape[-1])
    rows, columns = scatter.shape
    ridge = _SHRINKAGE * np.mean(scatter**2) + 1e-12
    scatter = scatter * np.sqrt((1 - _SHRINKAGE) / rows)
    if columns <= rows:
        coef = np.linalg.solve(scatter.T @ scatter + ridge * np.eye(columns), means.T).T
    else:
        dual = np.linalg.solve(scatter @ scatter.T + ridge * np.eye(rows), scatter @ means.T)
        coef = (means - dual.T @ scatter) / ridge
    return coef, -np.sum(coef * means, axis=1) / 2


def score_calibration(features: np.ndarray, labels: np.ndarray) -> float:
    """The factor on the scores that best predicts held-out trials. It changes no decision.

    An overfitted discriminant is sure of itself even on noise, which would defeat any threshold on probability.
    """
    n_folds, n_classes = 4, labels.max() + 1
    fold = np.empty(len(labels), int)
    for label in range(n_classes):
        count = np.sum(labels == label)
        fold[labels == label] = np.arange(count) * n_folds // count
    scores = np.empty((len(labels), n_classes))
    for held in np.unique(fold):
        coef, intercept = discriminant(features[fold != held], labels[fold != held])
        scores[fold == held] = features[fold == held].mean(axis=1) @ coef.T + intercept
    # Laplace's rule of succession: a perfect record on few trials does not prove certainty.
    targets = (len(labels) * np.eye(n_classes)[labels] + 1) / (len(labels) + n_classes)

    def loss(log_factor: float) -> float:
        return -np.sum(targets * log_softmax(np.exp(log_factor) * scores, axis=1))

    return float(np.exp(minimize_scalar(loss, bounds=(-7, 1), method="bounded").x))
