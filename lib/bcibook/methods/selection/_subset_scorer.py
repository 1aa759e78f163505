"""Cross-validated accuracy of LDA or QDA on many subsets of columns, in compiled loops.

The loops work on lanes: sixteen numbers that compiled code treats as one, so that a running sum stays in the
processor's registers. numba vectorises only the innermost loop, and writes its sums back to memory on every pass. For
the small matrices of a feature search that costs more than the arithmetic. LLVM maps lanes to whatever vector
instructions the machine has. They take ``+``, ``-`` and ``*``, with each other or with a number on the right.

All that is compiled must stay in this file, since numba's cache notices a change to no other.
"""

import math
import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from bcibook.methods.selection._fold_moments import FoldMoments

# Covariances of all columns are tabulated up to this size. Wider data has them worked out for each subset.
_TABLE_BYTES = 64e6


class SubsetScorer:
    """Call with subsets, (candidates, size), to get their accuracies and their numbers of redundant columns.

    A column is redundant in a fold if it is constant there, or a linear mixture of the columns before it.
    The fold is then scored without it.
    """

    def __init__(self, folds: FoldMoments) -> None:
        self._folds = folds
        n_classes, n_folds, n_columns = folds.means.shape
        test = _aligned_zeros(n_folds, n_columns, folds.test.shape[1])
        test[..., : folds.test.shape[1]] = folds.X[folds.test].mT
        self._fixed = (
            test,
            *map(np.ascontiguousarray, (folds.truth, folds.means, folds.floor, folds.prior_cost)),
        )
        fits = 8 * n_classes * n_folds * n_columns**2 <= _TABLE_BYTES
        self._table = self._tabulate(np.arange(n_columns)) if fits else None

    def __call__(self, subsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        subsets = np.sort(subsets, axis=1).astype(np.int64)
        size, (n_classes, n_folds) = subsets.shape[1], self._folds.prior_cost.shape
        hits, redundant = np.zeros((2, len(subsets), n_folds), np.int64)
        # Allocating inside the kernel would be slow to compile. The spare cache line in each row of the
        # factors keeps a lane's entries from competing for one set of the processor's cache.
        scratch = (
            _aligned_zeros(size * (size + 1) // 2, n_classes * n_folds, spare=8),
            _aligned_zeros(size, n_classes * n_folds),
            _aligned_zeros(size, WIDTH),
            _aligned_zeros(n_classes, n_folds, self._folds.test.shape[1]),
        )
        if self._table is not None:
            _score(self._table, subsets, subsets, *self._fixed, *scratch, hits, redundant)
        else:
            in_order = np.arange(size, dtype=np.int64)[None]
            for subset, *counts in zip(subsets[:, None], hits[:, None], redundant[:, None], strict=True):
                _score(self._tabulate(subset[0]), in_order, subset, *self._fixed, *scratch, *counts)
        return self._folds.accuracy(hits), redundant.max(axis=1)

    def _tabulate(self, columns: np.ndarray) -> np.ndarray:
        """Covariances as (pairs of columns, classes * folds): all matrices are then factorised in step."""
        pairs = self._folds.covariances(columns).reshape(self._folds.prior_cost.size, -1)
        table = _aligned_zeros(*pairs.T.shape)
        table[:, : len(pairs)] = pairs.T
        return table


def _aligned_zeros(*shape: int, spare: int = 0) -> np.ndarray:
    """Zeros whose last axis is padded to whole lanes. They start on a cache line, so no load straddles two."""
    shape = *shape[:-1], shape[-1] + -shape[-1] % WIDTH + spare
    memory = np.zeros(math.prod(shape) + 8)
    return memory[-memory.ctypes.data % 64 // 8 :][: math.prod(shape)].reshape(shape)


WIDTH = 16
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _Lanes(types.Type):
    pass


_LANES = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """``WIDTH`` values of a C-ordered float64 array, from the tuple ``index`` on. Bounds are not checked."""
    return _LANES(array, index), lambda *call: call[1].load(_address(*call), align=8)


@intrinsic
def store(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    """The reverse of `load`."""

    def write(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    return types.void(array, index, lanes), write


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    array, index = (
        context.make_array(kind)(context, builder, values[0]),
        cgutils.unpack_tuple(builder, values[1]),
    )
    return builder.bitcast(
        cgutils.get_item_pointer(context, builder, kind, array, index), _VECTOR.as_pointer()
    )


def _define(operation: Any, instruction: str) -> None:
    type_callable(operation)(lambda context: lambda left, right: _LANES if left == _LANES else None)

    @lower_builtin(operation, _Lanes, _Lanes)
    @lower_builtin(operation, _Lanes, types.float64)
    def apply(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = values
        if right.type != _VECTOR:
            first = builder.insert_element(_VECTOR(None), right, ir.IntType(32)(0))
            right = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))
        return getattr(builder, instruction)(left, right, flags=["contract"])


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")

_step = njit(error_model="numpy", inline="always")


@njit(cache=True, error_model="numpy")
def _score(
    table: np.ndarray,
    places: np.ndarray,
    subsets: np.ndarray,
    test: np.ndarray,
    truth: np.ndarray,
    means: np.ndarray,
    floor: np.ndarray,
    prior_cost: np.ndarray,
    factor: np.ndarray,
    scale: np.ndarray,
    white: np.ndarray,
    cost: np.ndarray,
    hits: np.ndarray,
    redundant: np.ndarray,
) -> None:
    """Count, by subset and fold, the right answers into ``hits`` and the dropped columns into ``redundant``.

    ``table`` and ``factor`` hold lower triangles, row after row. ``places`` are the subsets' rows in ``table``.
    """
    for k in range(len(subsets)):
        _fetch_covariances(table, places[k], factor)
        _factorise(factor, table.shape[1], subsets[k], floor, scale, redundant[k])
        _class_costs(test, subsets[k], means, prior_cost, factor, scale, white, cost)
        _count_hits(cost, truth, hits[k])


@_step
def _fetch_covariances(table: np.ndarray, places: np.ndarray, factor: np.ndarray) -> None:
    """Copy one subset's covariances into ``factor``. Fetching them all first lets the waits for memory overlap."""
    for i in range(len(places)):
        row, source = i * (i + 1) // 2, places[i] * (places[i] + 1) // 2
        for g in range(0, table.shape[1], WIDTH):
            for j in range(i + 1):
                store(factor, (row + j, g), load(table, (source + places[j], g)))


@_step
def _factorise(
    factor: np.ndarray,
    n_lanes: int,
    subset: np.ndarray,
    floor: np.ndarray,
    scale: np.ndarray,
    redundant: np.ndarray,
) -> None:
    """Cholesky factors in place, a lane for each class in each fold. ``scale`` is 1 / diagonal; zero drops a column."""
    n_classes, n_folds = floor.shape[:2]
    for i in range(len(subset)):
        row = i * (i + 1) // 2
        for g in range(0, n_lanes, WIDTH):
            for j in range(i + 1):
                total, above = load(factor, (row + j, g)), j * (j + 1) // 2
                for m in range(j):
                    total = total - load(factor, (row + m, g)) * load(factor, (above + m, g))
                store(factor, (row + j, g), total * load(scale, (j, g)) if j < i else total)
        for fold in range(n_folds):
            usable = True
            for label in range(n_classes):
                usable &= factor[row + i, label * n_folds + fold] > floor[label, fold, subset[i]]
            redundant[fold] += not usable
            for g in range(fold, n_classes * n_folds, n_folds):
                scale[i, g] = 1 / math.sqrt(factor[row + i, g]) if usable else 0.0


@_step
def _class_costs(
    test: np.ndarray,
    subset: np.ndarray,
    means: np.ndarray,
    prior_cost: np.ndarray,
    factor: np.ndarray,
    scale: np.ndarray,
    white: np.ndarray,
    cost: np.ndarray,
) -> None:
    """Whiten the test rows, a lane for each. A class costs their squared length plus its log determinant."""
    n_classes, n_folds = prior_cost.shape
    size = len(subset)
    for label in range(n_classes):
        for fold in range(n_folds):
            g, offset, product = label * n_folds + fold, prior_cost[label, fold], 1.0
            for i in range(size):
                product *= scale[i, g] if scale[i, g] > 0 else 1.0
                if product > 1e100 or i == size - 1:  # logarithms are slow, so take few
                    offset, product = offset - 2 * math.log(product), 1.0
            for t in range(0, test.shape[2], WIDTH):
                for i in range(size):
                    column = subset[i]
                    store(white, (i, 0), load(test, (fold, column, t)) - means[label, fold, column])
                length = load(white, (0, 0)) * 0.0
                for i in range(size):
                    row = i * (i + 1) // 2
                    total = load(white, (i, 0))
                    for j in range(i):
                        total = total - load(white, (j, 0)) * factor[row + j, g]
                    total = total * scale[i, g]
                    store(white, (i, 0), total)
                    length = length + total * total
                store(cost, (label, fold, t), length + offset)


@_step
def _count_hits(cost: np.ndarray, truth: np.ndarray, hits: np.ndarray) -> None:
    """Count, by fold, the test rows whose cheapest class is the true one."""
    for fold in range(len(truth)):
        for t in range(truth.shape[1]):
            best = 0
            for label in range(1, len(cost)):
                best = label if cost[label, fold, t] < cost[best, fold, t] else best
            hits[fold] += best == truth[fold, t]
