"""Counting the multiplications in a piece of dense linear algebra, which no machine or load can change."""

from collections.abc import Callable
from typing import Any

import numpy as np


def _product(a: np.ndarray, b: np.ndarray) -> int:
    return a.size * b.shape[1]


def _solution(a: np.ndarray, b: np.ndarray) -> int:
    return len(a) ** 3 // 3 + len(a) * b.size


def _singular_values(a: np.ndarray) -> int:
    return a.size * min(a.shape) + min(a.shape) ** 3


def _singular_vectors(a: np.ndarray) -> int:
    return 3 * a.size * min(a.shape) + 10 * min(a.shape) ** 3


# The leading terms for LU factors, and for a thin SVD that starts from QR factors.
_COSTS: dict[Any, Callable[..., int]] = {
    np.matmul: _product,
    np.linalg.solve: _solution,
    np.linalg.matrix_rank: _singular_values,
    np.linalg.svd: _singular_vectors,
    np.linalg.pinv: lambda a: _singular_vectors(a) + a.size * min(a.shape),
}


def count_multiplications(function: Callable[[np.ndarray], Any], matrix: np.ndarray) -> int:
    """Run ``function`` on ``matrix``, and add up the cost of each step that uses it or anything made from it.

    Products, solutions and singular value decompositions of matrices count, each as if dense. Other steps are free.
    """
    costs = []

    def run(step: Any, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
        plain = [np.asarray(one) if isinstance(one, Watched) else one for one in arguments]
        if step in _COSTS:
            costs.append(_COSTS[step](*plain))
        result = step(*plain, **options)
        return tuple(map(watch, result)) if isinstance(result, tuple) else watch(result)

    def watch(value: Any) -> Any:
        return value.view(Watched) if isinstance(value, np.ndarray) else value

    class Watched(np.ndarray):
        def __array_ufunc__(self, ufunc: Any, method: str, *arguments: Any, **options: Any) -> Any:
            return run(ufunc if method == "__call__" else getattr(ufunc, method), arguments, options)

        def __array_function__(self, step: Any, types: Any, arguments: Any, options: Any) -> Any:
            return run(step, arguments, options)

    function(watch(matrix))
    return sum(costs)
