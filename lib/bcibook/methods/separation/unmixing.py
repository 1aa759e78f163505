"""Blind source separation behind one function: whiten the rows, then rotate them with a named algorithm.

Signals are (rows, samples) throughout.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state

from bcibook.errors import suggest
from bcibook.methods.conditioning import require_finite, varies
from bcibook.methods.separation.fastica_picard import negentropy, picard_o, symmetric_fastica
from bcibook.methods.separation.kernel_ica import kernel_ica
from bcibook.methods.separation.sobi_jade import jade, lagged_covariance, sobi
from bcibook.methods.separation.whitened_basis import standard_rotation

# A direction this much weaker than the strongest holds rounding error, which whitening would blow up.
_RANK_TOLERANCE = 1e-7

_Rotation = tuple[np.ndarray, int, bool]


@dataclass(frozen=True, repr=False)
class Separation:
    """``sources = unmixing @ (rows - mean)`` and ``rows = mixing @ sources + mean``.

    Sources have unit variance. ``n_iter`` and ``converged`` describe the start that was kept.
    """

    sources: np.ndarray
    unmixing: np.ndarray
    mixing: np.ndarray
    mean: np.ndarray
    n_iter: int
    converged: bool


def similarity(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Absolute Pearson correlation of every row of ``a`` with every row of ``b``; zero for a constant row."""
    return np.minimum(np.abs(_unit_rows(a) @ _unit_rows(b).T), 1)


def recovery(sources: np.ndarray, components: np.ndarray) -> np.ndarray:
    """Score each true source by the component most like it, over the samples that both cover."""
    samples = min(sources.shape[1], components.shape[1])
    return similarity(sources[:, :samples], components[:, :samples]).max(axis=1)


def rank(rows: np.ndarray) -> int:
    """How many independent directions the rows have, and so how many components ``separate`` would give."""
    return len(_whiten(rows - rows.mean(axis=1, keepdims=True), None)[0])


def separate(
    rows: np.ndarray,
    method: str | Callable[[np.ndarray], np.ndarray] = "fastica",
    *,
    n_components: int | None = None,
    n_starts: int = 1,
    init: str = "random",
    max_iter: int = 200,
    tol: float = 1e-4,
    random_state: Any = None,
) -> Separation:
    """Unmix ``rows`` into as many sources as their rank allows, or ``n_components`` if that is fewer.

    ``method`` is "fastica" (symmetric), "deflation", "infomax", "picard", "sobi", "jade", "kernel", or a
    function from whitened rows to a square unmixing matrix. FastICA in both forms, Infomax and Picard run
    from ``n_starts`` starts, and the least Gaussian result is kept, which needs no ground truth. With
    ``init="second_order"`` the first start decorrelates the rows at a lag of one sample; the others are
    random.
    """
    if not callable(method) and method not in (*_FROM_A_START, *_WITHOUT_A_START):
        raise ValueError(
            f"There is no unmixing {method!r}. {suggest(method, _FROM_A_START | _WITHOUT_A_START)}"
        )
    if init not in ("second_order", "random"):
        raise ValueError(f"There is no init {init!r}. {suggest(init, ['second_order', 'random'])}")
    rows = np.asarray(rows, float)
    require_finite(rows)
    mean = rows.mean(axis=1, keepdims=True)
    white, whitening = _whiten(rows - mean, n_components)
    n = len(white)

    if callable(method):
        rotation, n_iter, converged = np.asarray(method(white), float), 1, True
        if rotation.shape != (n, n):
            raise ValueError(f"The unmixing function must return a {n} x {n} matrix, not {rotation.shape}.")
    elif n == 1:
        rotation, n_iter, converged = np.eye(1), 1, True
    elif method in _WITHOUT_A_START:
        rotation, n_iter, converged = _WITHOUT_A_START[method](white, max_iter=max_iter, tol=tol)
    else:
        starts = _random(random_state).normal(size=(n_starts, n, n))
        if init == "second_order":
            starts[0] = np.linalg.eigh(lagged_covariance(white, 1))[1].T
        results = [_FROM_A_START[method](white, start, max_iter=max_iter, tol=tol) for start in starts]
        scores = [negentropy(result[0] @ white) for result in results] if n_starts > 1 else [0.0]
        rotation, n_iter, converged = results[int(np.argmax(scores))]

    if not (np.isfinite(rotation).all() and np.linalg.cond(rotation) < 1 / _RANK_TOLERANCE):
        raise ValueError("The unmixing lost a source: its matrix is singular. Try another method or start.")
    rotation = rotation / np.linalg.norm(rotation, axis=1, keepdims=True)
    mixing = (rows - mean) @ white.T / white.shape[1] @ np.linalg.inv(rotation)
    return Separation(rotation @ white, rotation @ whitening, mixing, mean, int(n_iter), bool(converged))


def _random(state: Any) -> np.random.Generator | np.random.RandomState:
    return state if isinstance(state, np.random.Generator) else check_random_state(state)


def _unit_rows(x: np.ndarray) -> np.ndarray:
    x = np.atleast_2d(x)
    centred = x - x.mean(axis=1, keepdims=True)
    return centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), np.finfo(float).tiny)


def _whiten(centred: np.ndarray, n_components: int | None) -> tuple[np.ndarray, np.ndarray]:
    """Whitened rows and the matrix that makes them.

    Smoothed copies of a signal are nearly collinear, so this factors the data: a covariance would square
    their condition number. Rows are first brought to one scale, so that rank does not depend on a channel's
    unit.
    """
    if not (live := varies(centred)).any():
        raise ValueError(
            "The signals are constant, so there is nothing to separate. Check their unit and source."
        )
    scale = np.where(live, centred.std(axis=1), np.inf)
    _, strengths, directions = np.linalg.svd(np.linalg.qr((centred / scale[:, None]).T, mode="r"))
    full = int(np.sum(strengths > _RANK_TOLERANCE * strengths[0]))
    keep = min(full, n_components or full)
    whitening = directions[:keep] * np.sqrt(centred.shape[1]) / strengths[:keep, None] / scale
    whitening = standard_rotation(directions[:keep]) @ whitening
    return whitening @ centred, whitening


def _deflation(white: np.ndarray, start: np.ndarray, *, max_iter: int, tol: float) -> _Rotation:
    from sklearn.decomposition import FastICA

    ica = FastICA(algorithm="deflation", whiten=False, w_init=start, max_iter=max_iter, tol=tol)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        ica.fit(white.T)
    return ica.components_, ica.n_iter_, ica.n_iter_ < max_iter


def _infomax(white: np.ndarray, start: np.ndarray, *, max_iter: int, tol: float) -> _Rotation:
    """The original logistic rule, which expects peaked sources."""
    from mne.preprocessing import infomax

    start = np.linalg.qr(start.T)[0].T
    # The order of the samples is drawn from the start, so one seed settles both.
    shuffler = np.random.default_rng(np.frombuffer(start[0].astype(np.float32).tobytes(), np.uint32))
    options = {"extended": False, "use_bias": False, "w_change": tol / 100, "max_iter": max_iter}
    weights, n_iter = infomax((start @ white).T, rng=shuffler, return_n_iter=True, verbose="error", **options)
    # MNE reports max_iter even when it stops early, so the gradient has to say whether it arrived.
    outputs = weights @ start @ white
    gradient = np.tanh(outputs / 2) @ outputs.T / white.shape[1] - np.eye(len(white))
    return weights @ start, n_iter, np.abs(gradient).max() < 5 * np.sqrt(tol)


_FROM_A_START: dict[str, Callable[..., _Rotation]] = {
    "fastica": symmetric_fastica,
    "deflation": _deflation,
    "infomax": _infomax,
    "picard": picard_o,
}
_WITHOUT_A_START: dict[str, Callable[..., _Rotation]] = {"sobi": sobi, "jade": jade, "kernel": kernel_ica}
