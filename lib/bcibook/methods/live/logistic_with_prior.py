"""Bayesian logistic regression whose prior mean is a given weight vector, the ``rule``.

How well the rule fits a person is not known beforehand. So the regression is solved under several priors: that the rule
is nearly right or far off, that the person's bands are the usual ones or not, and that the pattern is reversed. The
solutions are averaged, each weighted by its marginal likelihood (by Laplace's approximation; MacKay 1992). With few
labels the weights stay near the rule, and no penalty has to be tuned.
"""

from itertools import product

import numpy as np
from scipy import linalg
from scipy.special import expit, softmax

# Prior variances of the weights: along the rule itself, along each likely direction, and along any direction.
_GAIN, _LIKELY, _ANY = 0.1, (0.1, 1.0), (0.01, 0.1, 1.0)
_SIGNS = {1: 0.95, -1: 0.05}


def fit_with_prior(
    features: np.ndarray, positive: np.ndarray, rule: np.ndarray, likely: np.ndarray, offset: float = 0.0
) -> np.ndarray:
    """Weights for which ``features @ weights + offset`` is the log odds that a row is ``positive``.

    ``features`` is (rows, features). Its last column is a constant, whose weight changes only in step with the
    whole ``rule``. ``likely``, (directions, features), holds the ways in which people most often differ from it.
    """
    if not len(features):
        return rule
    # With fewer rows than features, the labels say nothing outside the rows' span.
    spanned = np.pad(linalg.qr(features[:, :-1].T, mode="economic")[0].T, [(0, 0), (0, 1)])
    directions = np.vstack([rule, likely, spanned])
    design, counts = features @ directions.T, (1, len(likely), len(spanned))
    solutions, evidence = [], []
    for sign, *variances in product(_SIGNS, _LIKELY if len(likely) else (0,), _ANY):
        scales = np.sqrt(np.repeat([_GAIN, *variances], counts))
        steps, log_evidence = _mode(design * scales, sign * design[:, 0] + offset, positive)
        solutions.append(sign * rule + (steps * scales) @ directions)
        evidence.append(log_evidence + np.log(_SIGNS[sign]))
    return softmax(evidence) @ np.array(solutions)


def _mode(design: np.ndarray, start: np.ndarray, positive: np.ndarray) -> tuple[np.ndarray, float]:
    """The likeliest weights under a standard normal prior, by Newton's method, and the log evidence."""
    signs, weights = np.where(positive, 1, -1), np.zeros(design.shape[1])

    def loss(weights: np.ndarray) -> float:
        return weights @ weights / 2 + np.logaddexp(0, -signs * (start + design @ weights)).sum()

    for _ in range(50):
        p = expit(start + design @ weights)
        root = linalg.cholesky(np.eye(len(weights)) + (design.T * p * (1 - p)) @ design)
        gradient = weights + design.T @ (p - positive)
        step = linalg.cho_solve((root, False), gradient)
        if gradient @ step < 1e-10:
            break
        now = loss(weights)
        while loss(weights - step) > now:
            step /= 2
        weights = weights - step
    return weights, -loss(weights) - np.log(np.diag(root)).sum()
