"""Formulas as trees that DEAP can breed: grow them, simplify them, evaluate them, print them.

A tree is a sequence of nodes in prefix order: a `Function`, an `Input` or a `Constant`. They have what DEAP's
operators ask of a node. Unlike DEAP's own nodes they are hashable and compare quickly, so a search can
remember the trees that it has seen.
"""

import operator
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from deap import gp

Tree = Sequence[Any]

_SUM, _PRODUCT, _ATOM = range(3)

# The slice of a tree that the subtree at a place fills. DEAP's method suits any sequence of nodes.
subtree: Callable[[Tree, int], slice] = gp.PrimitiveTree.searchSubtree


@dataclass(frozen=True, eq=False, slots=True)
class Function:
    """A node that applies ``apply`` to the ``arity`` subtrees after it."""

    name: str
    arity: int
    apply: Callable[..., Any]
    ret = object


@dataclass(frozen=True, eq=False, slots=True)
class Input:
    """A leaf that stands for input column number ``value``."""

    value: int
    arity, ret = 0, object


class Constant(float):
    """A leaf that is a number. Make one with `constant`."""

    __slots__ = ()
    arity, ret, value = 0, object, float.real


FUNCTIONS = {
    function.name: function
    for function in (
        Function("add", 2, operator.add),
        Function("sub", 2, operator.sub),
        Function("mul", 2, operator.mul),
        Function("div", 2, operator.truediv),
        Function("sin", 1, np.sin),
        Function("cos", 1, np.cos),
        Function("tanh", 1, np.tanh),
        Function("exp", 1, np.exp),
    )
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
                terms[:, column] = weight * evaluate(gene, X.T, protected=True)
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


def constant(value: float) -> Constant:
    """A leaf that holds ``value``, rounded so that the printed tree is exactly the tree that was scored."""
    return Constant(f"{value:.4g}")


def random_below(n: int) -> int:
    """What ``random.randrange(n)`` draws, without the checks that are most of its cost."""
    bits = n.bit_length()
    while (drawn := random.getrandbits(bits)) >= n:
        pass
    return drawn


def grow(functions: Tree, leaves: Tree, height: int) -> list[Any]:
    """A random tree of at most this height: what DEAP's ``genHalfAndHalf`` draws, in less time."""
    full, height = random_below(2), random_below(height + 1)
    early = len(leaves) / (len(leaves) + len(functions))
    tree, depths = [], [0]
    while depths:
        depth = depths.pop()
        if depth == height or (not full and random.random() < early):
            tree.append(leaves[random_below(len(leaves))])
        else:
            tree.append(node := functions[random_below(len(functions))])
            depths += (depth + 1,) * node.arity
    return tree


def evaluate(tree: Tree, inputs: Any, *, protected: bool = False) -> Any:
    """The tree's value on (inputs, samples): an array, or a number if it uses no input.

    If ``protected``, a quotient by zero counts as 1.
    """
    stack: list[Any] = []
    for node in reversed(tree):
        if node.arity == 2:
            left, right = stack.pop(), stack[-1]
            stack[-1] = node.apply(left, right)
            if protected and node.name == "div":
                stack[-1] = np.where(right == 0, 1.0, stack[-1])
        elif node.arity:
            stack[-1] = node.apply(stack[-1])
        else:
            stack.append(float(node) if type(node) is Constant else inputs[node.value])
    return stack[0]


def simplify(tree: Tree) -> tuple[Any, ...]:
    """Fold constant subtrees into one constant, and remove steps that do nothing, such as adding zero."""
    stack: list[tuple[Any, ...]] = []
    for node in reversed(tree):
        if not node.arity:
            stack.append((node,))
        elif node.arity == 2:
            stack.append(_combine(node, stack.pop(), stack.pop()))
        elif type(stack[-1][0]) is Constant:
            stack[-1] = (constant(node.apply(float(stack[-1][0]))),)
        else:
            stack[-1] = (node, *stack[-1])
    return stack[0]


def strip_scale(tree: Tree) -> Tree:
    """Remove the outer factors and offsets of a simplified tree, which a weight and an intercept supply."""
    while tree[0].arity == 2:
        if type(tree[1]) is Constant and tree[0].name != "div":
            tree = tree[2:]
        elif type(tree[-1]) is Constant and subtree(tree, 1).stop == len(tree) - 1:
            tree = tree[1:-1]
        else:
            break
    return tree


def _combine(node: Function, left: tuple[Any, ...], right: tuple[Any, ...]) -> tuple[Any, ...]:
    name, a, b = node.name, left[0], right[0]
    commutes, neutral = name in ("add", "mul"), 1 if name in ("mul", "div") else 0
    if type(b) is Constant:
        if type(a) is Constant:
            return (constant(node.apply(a, b)),)
        if b == neutral:
            return left
        if commutes:
            return _combine(node, right, left)
    elif type(a) is Constant:
        if commutes and a == neutral:
            return right
        if neutral == 1 and a == 0:
            return (Constant(0),)
        if commutes and b is node and type(right[1]) is Constant:
            return _combine(node, _combine(node, left, right[1:2]), right[2:])
    elif not commutes and left == right:
        return (Constant(neutral),)
    return (node, *left, *right)


def _infix(tree: Tree, names: Sequence[str]) -> tuple[str, int]:
    """The tree as text, and how tightly that text binds."""
    stack: list[tuple[str, int]] = []
    for node in reversed(tree):
        if node.arity == 2:
            stack.append(_operation(node.name, stack.pop(), stack.pop()))
        elif node.arity:
            stack.append((f"{node.name}({stack.pop()[0]})", _ATOM))
        else:
            stack.append((f"{node:g}" if type(node) is Constant else names[node.value], _ATOM))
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
