"""From the activity of 36 regions to one number: t statistics, and maximum spanning forests over them.

After Jagodzińska-Szymańska (2019), following her appendix where it differs from her prose. Every function
takes any number of leading axes, so a whole calibration grid is one call.
"""

import numpy as np
from scipy import special

from bcibook.errors import suggest
from bcibook.methods.source_space.head_model import LEFT_BACK, LEFT_FRONT, RIGHT

_LEFT = np.stack([LEFT_BACK, LEFT_FRONT])
_PRIORITY = np.array([13, 24, 25, 36, 18, 19, 30, 31]) - 1  # the motor regions named in her program
_PRIORITY_ENDS = {"ignore": 0, "one end": 1, "both ends": 2}


def t_matrix(activity: np.ndarray, *, alpha: float | None = None) -> np.ndarray:
    """Compare every region with every other across frames: (..., frames, regions) to (..., regions, regions).

    Variances are divided by the number of frames n, not n - 1. With ``alpha``, entries that fail a
    two-sided test at that level, on 2n - 2 degrees of freedom, are set to zero.
    """
    n = activity.shape[-2]
    if n < 2:
        raise ValueError(f"A t statistic needs two or more frames, not {n}.")
    if alpha is not None and not 0 < alpha < 1:
        raise ValueError(f"alpha must lie between 0 and 1, not {alpha!r}.")
    mean, variance = activity.mean(axis=-2), activity.var(axis=-2)
    variance = variance + (1e-9 * mean) ** 2  # identical frames would divide by zero
    spread = np.sqrt((variance[..., :, None] + variance[..., None, :]) / n)
    t = (mean[..., :, None] - mean[..., None, :]) / np.where(spread > 0, spread, np.inf)
    return t if alpha is None else np.where(np.abs(t) > special.stdtrit(2 * n - 2, 1 - alpha / 2), t, 0.0)


def across_midline(t: np.ndarray) -> np.ndarray:
    """The left-minus-right entries, (..., 2, 9, 18): the left back regions, then the left front ones."""
    return t[..., _LEFT[:, :, None], RIGHT]


def spanning_forest(weights: np.ndarray) -> np.ndarray:
    """Keep the heaviest edges that close no cycle, and zero the rest.

    ``weights`` is (..., n, m) for a bipartite graph; an edge exists where it is positive. This is Gower's
    (or Prim's) algorithm, run on all graphs at once: attach the outside vertex with the heaviest link, and
    start a new tree when none has a link.
    """
    *batch, n, m = weights.shape
    edges = np.maximum(weights, 0).reshape(-1, n, m)
    graph = np.arange(len(edges))
    adjacency = np.zeros((len(edges), n + m, n + m))
    adjacency[:, :n, n:], adjacency[:, n:, :n] = edges, edges.swapaxes(1, 2)
    link, parent = np.zeros((len(edges), n + m)), np.zeros((len(edges), n + m), int)
    forest = np.zeros(edges.shape)
    for _ in range(n + m):
        vertex = link.argmax(axis=1)
        joins = link[graph, vertex] > 0
        ends = np.sort([vertex, parent[graph, vertex]], axis=0)[:, joins]
        forest[joins, ends[0], ends[1] - n] = link[graph, vertex][joins]
        link[graph, vertex] = -1  # inside from now on
        offered = adjacency[graph, vertex]
        better = (link >= 0) & (offered > link)
        link, parent = np.where(better, offered, link), np.where(better, vertex[:, None], parent)
    return forest.reshape(*batch, n, m)


def four_forests(t: np.ndarray, *, prune: float = 0.0, priority: str = "ignore") -> np.ndarray:
    """The forests' edge weights ``|t|``, (..., 2, 2, 9, 18): positive then negative t; back then front.

    ``prune`` keeps only the edges at least that far (0 to 1) from a forest's lightest edge to its heaviest.
    ``priority`` keeps only those with ``"one end"`` or ``"both ends"`` in her eight motor regions.
    """
    if not 0 <= prune <= 1:
        raise ValueError(f"prune must lie between 0 and 1, not {prune!r}.")
    if priority not in _PRIORITY_ENDS:
        raise ValueError(f"priority cannot be {priority!r}. {suggest(priority, _PRIORITY_ENDS)}")
    pairs = across_midline(t)
    forests = spanning_forest(np.stack([pairs, -pairs], axis=-4))
    heaviest = forests.max(axis=(-2, -1), keepdims=True)
    lightest = np.where(forests > 0, forests, heaviest).min(axis=(-2, -1), keepdims=True)
    heavy = forests - lightest >= prune * (heaviest - lightest)
    ends = np.isin(_LEFT, _PRIORITY)[:, :, None].astype(int) + np.isin(RIGHT, _PRIORITY)
    return np.where(heavy & (ends >= _PRIORITY_ENDS[priority]), forests, 0.0)


def forest_balance(forests: np.ndarray) -> np.ndarray:
    """The weight of the positive forests less that of the negative ones; NaN if all four are empty.

    Above zero means the left hand, zero or below the right, and NaN no decision.
    """
    totals = forests.sum(axis=(-3, -2, -1))
    return np.where(totals.any(axis=-1), totals[..., 0] - totals[..., 1], np.nan)
