"""Formulas as DEAP trees: simplify them, evaluate them, print them.

A tree is a sequence of DEAP nodes in prefix order. A leaf whose value is an ``int`` stands for that input
column; a leaf whose value is a ``float`` is a constant.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from deap import gp

Tree = Sequence[Any]

# Constants are rounded when they are made, so the printed tree is exactly the tree that was scored.
_CONSTANT_DIGITS = 4
_SUM, _PRODUCT, _ATOM = range(3)


def _divide(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.where(b == 0, 1.0, np.divide(a, b))


FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {
    "add": (np.add, 2),
    "sub": (np.subtract, 2),
    "mul": (np.multiply, 2),
    "div": (_divide, 2),
    "sin": (np.sin, 1),
    "cos": (np.cos, 1),
    "tanh": (np.tanh, 1),
    "exp": (np.exp, 1),
}


@dataclass(frozen=True, repr=False)
class Formula:
    """``intercept`` plus the weighted sum of ``genes``, with its training ``rmse``. ``str`` gives Python text.

    No divisor is zero on the training data. Where one is zero on new data, that quotient counts as 1.
    """

    genes: tuple[Tree, ...]
    weights: tuple[float, ...]
    intercept: float
    rmse: float
    names: tuple[str, ...]
    digits: int

    @property
    def size(self) -> int:
        """The number of nodes in all genes: Sonkin's measure of complexity."""
        return sum(map(len, self.genes))

    def terms(self, X: np.ndarray) -> np.ndarray:
        """Each weighted gene on (samples, inputs), as (samples, genes)."""
        X = np.asarray(X, dtype=float)
        if X.ndim != 2 or X.shape[1] != len(self.names):
            raise ValueError(f"This formula takes (samples, {len(self.names)}) inputs, not {X.shape}.")
        terms = np.empty((len(X), len(self.genes)))
        with np.errstate(all="ignore"):
            for column, (gene, weight) in enumerate(zip(self.genes, self.weights, strict=True)):
                terms[:, column] = weight * evaluate(gene, X.T)
        return terms

    def predict(self, X: np.ndarray) -> np.ndarray:
        """The formula's value on (samples, inputs)."""
        return self.intercept + self.terms(X).sum(axis=1)

    def __str__(self) -> str:
        text = f"{self.intercept:.{self.digits}g}"
        for gene, weight in zip(self.genes, self.weights, strict=True):
            term = _bracket(_infix(gene, self.names), _PRODUCT)
            factor = f"{abs(weight):.{self.digits}g}*"
            text += f" {'-' if weight < 0 else '+'} {'' if factor == '1*' else factor}{term}"
        return text

    def __repr__(self) -> str:
        return f"<Formula of {self.size} nodes, RMSE {self.rmse:.3g}: {self}>"


def constant(value: float) -> gp.Terminal:
    """A leaf that holds ``value``, rounded to the digits that are printed."""
    return gp.Terminal(float(f"{value:.{_CONSTANT_DIGITS}g}"), False, object)


def is_constant(node: Any) -> bool:
    """Whether this node is a constant, rather than a function or an input."""
    return not node.arity and isinstance(node.value, float)


def evaluate(tree: Tree, inputs: np.ndarray) -> Any:
    """The tree's value on (inputs, samples): an array, or a number if it uses no input."""
    stack: list[Any] = []
    for node in reversed(tree):
        if node.arity == 2:
            stack.append(FUNCTIONS[node.name][0](stack.pop(), stack.pop()))
        elif node.arity:
            stack.append(FUNCTIONS[node.name][0](stack.pop()))
        else:
            stack.append(node.value if isinstance(node.value, float) else inputs[node.value])
    return stack[0]


def simplify(tree: Tree) -> list[Any]:
    """Fold constant subtrees into one constant, and remove steps that do nothing, such as adding zero."""
    stack: list[list[Any]] = []
    for node in reversed(tree):
        if node.arity == 2:
            stack.append(_combine(node, stack.pop(), stack.pop()))
        elif node.arity and is_constant(stack[-1][0]):
            stack.append([constant(FUNCTIONS[node.name][0](stack.pop()[0].value))])
        else:
            stack.append([node, *stack.pop()] if node.arity else [node])
    return stack[0]


def strip_scale(tree: Tree) -> Tree:
    """Remove the outer factors and offsets of a simplified tree, which a weight and an intercept supply."""
    while tree[0].arity == 2:
        if is_constant(tree[1]) and tree[0].name != "div":
            tree = tree[2:]
        elif gp.PrimitiveTree(tree).searchSubtree(1).stop == len(tree) - 1 and is_constant(tree[-1]):
            tree = tree[1:-1]
        else:
            break
    return tree


def _combine(node: Any, left: list[Any], right: list[Any]) -> list[Any]:
    name = node.name
    a, b = (side[0].value if is_constant(side[0]) else None for side in (left, right))
    if a is not None and b is not None:
        return [constant(FUNCTIONS[name][0](a, b))]
    if (name, b) in {("add", 0), ("sub", 0), ("mul", 1), ("div", 1)}:
        return left
    if (name, a) in {("add", 0), ("mul", 1)}:
        return right
    if (name, a) in {("mul", 0), ("div", 0)} or (name, b) == ("mul", 0):
        return [constant(0)]
    if name in ("sub", "div") and left == right:
        return [constant(1 if name == "div" else 0)]
    if name in ("add", "mul") and b is not None:
        return _combine(node, right, left)
    if name in ("add", "mul") and a is not None and right[0] is node and is_constant(right[1]):
        return _combine(node, _combine(node, left, right[1:2]), right[2:])
    return [node, *left, *right]


def _infix(tree: Tree, names: Sequence[str]) -> tuple[str, int]:
    """The tree as text, and how tightly that text binds."""
    stack: list[tuple[str, int]] = []
    for node in reversed(tree):
        if node.arity == 2:
            stack.append(_operation(node.name, stack.pop(), stack.pop()))
        elif node.arity:
            stack.append((f"{node.name}({stack.pop()[0]})", _ATOM))
        else:
            stack.append((f"{node.value:g}" if is_constant(node) else names[node.value], _ATOM))
    return stack[0]


def _operation(name: str, left: tuple[str, int], right: tuple[str, int]) -> tuple[str, int]:
    if name == "add":
        return f"{left[0]} + {right[0]}".replace("+ -", "- "), _SUM
    if name == "sub":
        if right[0].startswith("-") and right[1] > _SUM:
            return f"{left[0]} + {right[0][1:]}", _SUM
        return f"{left[0]} - {_bracket(right, _PRODUCT)}", _SUM
    (base, power), (other_base, other_power) = _power(left[0]), _power(right[0])
    if name == "mul" and base == other_base and left[1] == right[1] == _ATOM:
        return f"{base}**{power + other_power}", _ATOM
    first = left[0] if left[1] > _SUM else f"({left[0]})"
    if name == "mul":
        return f"{first}*{_bracket(right, _PRODUCT)}", _PRODUCT
    return f"{first}/{_bracket(right, _ATOM)}", _PRODUCT


def _power(text: str) -> tuple[str, int]:
    base, _, exponent = text.rpartition("**")
    return (base, int(exponent)) if base and exponent.isdigit() else (text, 1)


def _bracket(operand: tuple[str, int], needed: int) -> str:
    """Text fit to follow an operator."""
    text, binds = operand
    return text if binds >= needed and not text.startswith("-") else f"({text})"
