"""Sixteen numbers that compiled code treats as one, so that a running sum stays in the processor's registers.

numba vectorises only the innermost loop, and writes its sums back to memory on every pass. For the small
matrices of a feature search that costs more than the arithmetic. LLVM maps these lanes to whatever vector
instructions the machine has. They take ``+``, ``-`` and ``*``, with each other or with a number on the right.

numba's cache does not watch this file. After changing it, delete ``__pycache__``.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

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
