"""Multigene symbolic regression, as described by Sonkin (2016, section 2.1.1)."""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import compress, islice
from numbers import Integral, Real
from operator import attrgetter, itemgetter
from typing import Any, Self

import numpy as np
from deap import gp
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import check_random_state, check_scalar
from sklearn.utils.validation import check_is_fitted, validate_data

from bcibook.errors import suggest
from bcibook.methods._deap_seed import seeded
from bcibook.methods.features import formula_trees as formulas
from bcibook.methods.features._gene_fit import RMSE_STEP, unexplained, unit_column
from bcibook.methods.features.formula_trees import (
    FUNCTIONS,
    Constant,
    Formula,
    Input,
    Tree,
    constant,
    random_below,
    subtree,
)

# A gene counts as constant when it varies by less than this share of its mean.
_FLAT = 1e-10
# Beyond these sizes, the squares that least squares sums could overflow or vanish.
_SMALLEST, _LARGEST = 1e-100, 1e100
# A gene shorter than this has lost digits to underflow, and its weight could overflow.
_SHORTEST = 1e-150
# A search remembers this many of its latest genes and formulas. More cost more in garbage collection than they save.
_REMEMBERED = 256


class MultigeneRegressor(RegressorMixin, BaseEstimator):
    """Search for a formula f(x) = w_0 + w_1 g_1(x) + ... + w_d g_d(x) that fits the data.

    Evolution shapes the genes g_i, which are small expression trees; least squares gives the weights. The operators are
    Sonkin's. He reports none of his parameters, so the defaults are ours, and so is the simplification of every new
    gene. Constants are drawn, not optimised: scale the inputs so that useful constants lie in ``constant_range``.

    Flat inputs are ignored, and so is a gene that the others explain. ``fit`` raises ``ValueError`` for data
    beyond 1e±100, and for an input whose offset is 1e10 or more times its variation.
    The first population alone takes over a thousand trees, each grown in Python, so even a rough fit takes time.

    Parameters
    ----------
    functions : the building blocks, among add, sub, mul, div, sin, cos, tanh and exp.
    max_genes : the most terms in a formula.
    max_functions : the most function nodes in one gene.
    constant_range : new constants are drawn uniformly from it.
    population_size, generations : the number of competing formulas, and the most rounds of breeding.
    tournament_size : each parent is the best of this many formulas, and breeds once in a generation.
    p_crossover, p_mutation : how often two parents swap parts, or mutate; otherwise they are copied.
    elite_fraction : the share of places kept for the best formulas, unchanged.
    target_rmse : stop once the training error is this small.
    random_state : seed or generator. Python's global generator, which DEAP uses, is left as it was found.

    Attributes
    ----------
    formula_ : the most accurate formula, as text.
    front_ : the `Formula` objects that no smaller one matches in accuracy, smallest first. Each has ``size``,
        ``rmse``, ``predict`` and ``terms``; the last is the one this regressor predicts with.
    history_ : the best training RMSE of the first population and of each generation after it, to a millionth of
        the target's standard deviation. Pruning the winner, which fills the front, may improve on the last value.
    n_formulas_ : how many formulas the evolution drew or bred, repeats included.

    Examples
    --------
    >>> x = np.arange(1.0, 31.0)[:, None]
    >>> MultigeneRegressor(max_genes=1, random_state=0).fit(x, 2 + 3 * np.sin(x[:, 0])).formula_
    '2 + 3*sin(x)'
    """

    def __init__(
        self,
        *,
        functions: Sequence[str] = ("add", "sub", "mul", "div", "sin"),
        max_genes: int = 8,
        max_functions: int = 4,
        constant_range: tuple[float, float] = (-1.0, 1.0),
        population_size: int = 100,
        generations: int = 200,
        tournament_size: int = 7,
        p_crossover: float = 0.45,
        p_mutation: float = 0.5,
        elite_fraction: float = 0.5,
        target_rmse: float = 0.0,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.functions = functions
        self.max_genes = max_genes
        self.max_functions = max_functions
        self.constant_range = constant_range
        self.population_size = population_size
        self.generations = generations
        self.tournament_size = tournament_size
        self.p_crossover = p_crossover
        self.p_mutation = p_mutation
        self.elite_fraction = elite_fraction
        self.target_rmse = target_rmse
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        """Evolve a formula for ``y`` (samples,) from ``X`` (samples, inputs)."""
        self._check_parameters()
        X, y = validate_data(self, X, y, dtype=float, y_numeric=True)
        default_names = ["x"] if X.shape[1] == 1 else [f"x{column}" for column in range(X.shape[1])]
        names = tuple(getattr(self, "feature_names_in_", default_names))
        y = y.astype(float)
        for name, values in zip(("y", *(f"Input {name}" for name in names)), (y, *X.T), strict=True):
            _check_scale(name, values, is_input=values is not y)
        seed = int(check_random_state(self.random_state).randint(2**31 - 1))
        with seeded(seed), np.errstate(all="raise", under="ignore"):
            search = _Search(self, X, y)
            self.history_ = search.run()
            self.n_formulas_ = search.n_formulas
            self.front_ = [search.formula(model, names) for model in search.front()]
        del search.gene, search.model  # they refer back to the search, which would keep its columns in memory
        self.formula_ = str(self.front_[-1])
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Evaluate the most accurate formula on ``X`` (samples, inputs)."""
        check_is_fitted(self)
        return self.front_[-1].predict(validate_data(self, X, dtype=float, reset=False))

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "front_" in state:
            self.front_ = [
                replace(formula, genes=tuple(tuple(map(_own_node, gene)) for gene in formula.genes))
                for formula in self.front_
            ]

    def _check_parameters(self) -> None:
        if isinstance(self.functions, str) or not len(self.functions):
            raise ValueError(f"functions must list names, such as ('add', 'sin'), not {self.functions!r}.")
        for name in self.functions:
            if name not in FUNCTIONS:
                raise ValueError(f"There is no function {name!r}. {suggest(name, FUNCTIONS)}")
        least = {"max_genes": 1, "max_functions": 1, "population_size": 3, "generations": 0}
        for name, minimum in {**least, "tournament_size": 1}.items():
            check_scalar(getattr(self, name), name, Integral, min_val=minimum)
        for name in ("p_crossover", "p_mutation", "elite_fraction"):
            check_scalar(getattr(self, name), name, Real, min_val=0, max_val=1)
        check_scalar(self.target_rmse, "target_rmse", Real, min_val=0)
        if self.p_crossover + self.p_mutation > 1 + 1e-9:
            raise ValueError("p_crossover + p_mutation exceeds 1. Lower one; what is left goes to copying.")
        if self.elite_fraction == 1:
            raise ValueError("elite_fraction=1 leaves no place for offspring. Choose a value below 1.")
        limits = np.asarray(self.constant_range, dtype=float)
        if limits.shape != (2,) or not np.isfinite(limits).all() or limits[0] > limits[1]:
            raise ValueError(f"constant_range must be (low, high), not {self.constant_range!r}.")


def _own_node(node: Any) -> Any:
    """The first release's pickles hold DEAP's nodes, where a whole number stands for an input."""
    if isinstance(node, gp.Primitive):
        return FUNCTIONS[node.name]
    if isinstance(node, gp.Terminal):
        return Constant(node.value) if isinstance(node.value, float) else Input(node.value)
    return node


def _check_scale(name: str, values: np.ndarray, *, is_input: bool) -> None:
    size = np.abs(values).max()
    if size and not _SMALLEST <= size <= _LARGEST:
        raise ValueError(
            f"{name} reaches {size:.0e}, too far from 1 for least squares in floating point. Change its unit."
        )
    # Below the lower limit the variation is rounding error, and the input is rightly ignored.
    if is_input and 1e-15 * size < values.std() <= _FLAT * size:
        raise ValueError(
            f"{name} varies by {values.std():.0e} around {values.mean():.0e}, so every formula of it would "
            "pass for a constant. Subtract its mean."
        )


@dataclass(eq=False, slots=True)
class _Gene:
    tree: Tree
    column: bytes
    """Its values, centred and of unit length. Bytes join into a matrix faster than arrays stack."""


_Genes = tuple[_Gene, ...]


@dataclass(eq=False, slots=True)
class _Model:
    error: float  # the share of the target's variance that is left unexplained
    size: int
    genes: _Genes


_rank = attrgetter("error", "size")


def _first_entrant(n: int, k: int) -> int:
    """What ``min(random.sample(range(n), k))`` draws, in less time."""
    # ``sample`` redraws repeats from a long range. A short one it shrinks, which leaves the least draw the same.
    if n <= 21 + (4 ** math.ceil(math.log(3 * k, 4)) if k > 5 else 0):
        return min(map(random_below, range(n, n - k, -1)))
    entrants: set[int] = set()
    while len(entrants) < k:
        entrants.add(random_below(n))
    return min(entrants)


class _Search:
    """One run of the evolution."""

    def __init__(self, regressor: MultigeneRegressor, X: np.ndarray, y: np.ndarray) -> None:
        self.regressor = regressor
        self.inputs = list(np.ascontiguousarray(X.T))
        self.y = y
        self.level, self.spread = (float(y.mean()), float(y.std())) if np.ptp(y) else (float(y[0]), 0.0)
        self.target = unit_column(y - self.level, self.spread * math.sqrt(len(y)) or 1.0).tobytes()
        self.kept = np.empty(regressor.max_genes, bool)
        self.best_of_size: dict[int, _Model] = {}
        self.n_formulas = 0
        self.functions = [FUNCTIONS[name] for name in dict.fromkeys(regressor.functions)]
        # None is a place for a constant, drawn once the tree is grown.
        self.leaves = [*map(Input, range(X.shape[1])), *[None] * max(X.shape[1] // 2, 1)]
        # A population soon holds few distinct genes, so breeding often makes what it has made before.
        self.gene, self.model = lru_cache(_REMEMBERED)(self._gene), lru_cache(_REMEMBERED)(self._model)

    def run(self) -> np.ndarray:
        regressor = self.regressor
        size = regressor.population_size
        n_pairs = min(max(round(size * (1 - regressor.elite_fraction) / 2), 1), size // 2)
        self.model(())
        population = [self.random_model() for _ in range(size)]
        self.n_formulas += size
        history = []
        for generation in range(regressor.generations + 1):
            population.sort(key=_rank)
            history.append(self.spread * math.sqrt(population[0].error))
            if history[-1] <= regressor.target_rmse or generation == regressor.generations:
                break
            pool = population.copy()
            pairs = [(self.tournament(pool), self.tournament(pool)) for _ in range(n_pairs)]
            population[size - 2 * n_pairs :] = [child for pair in pairs for child in self.breed(*pair)]
            self.n_formulas += 2 * n_pairs
        return np.array(history)

    def tournament(self, pool: list[_Model]) -> _Model:
        """Take out the best of a few distinct entrants. The pool is sorted, so that is the first of them."""
        return pool.pop(_first_entrant(len(pool), min(self.regressor.tournament_size, len(pool))))

    def breed(self, a: _Model, b: _Model) -> tuple[_Model, _Model]:
        draw = random.random()
        if draw < self.regressor.p_mutation or not (a.genes and b.genes):
            return self.mutate(a), self.mutate(b)
        if draw < self.regressor.p_mutation + self.regressor.p_crossover:
            return self.swap_subtrees(a, b) if random.random() < 0.5 else self.swap_genes(a, b)
        return a, b

    def mutate(self, model: _Model) -> _Model:
        """In one gene, regrow a subtree, or set a constant to 0, to 1 or to a fresh value."""
        if not model.genes:
            return self.random_model()
        at = random_below(len(model.genes))
        tree = model.genes[at].tree
        constants = [place for place, node in enumerate(tree) if type(node) is Constant]
        if constants and random.random() < 0.5:
            fresh = random.uniform(*self.regressor.constant_range)
            draw = random.random()
            graft: Tree = [constant(0 if draw < 0.1 else 1 if draw < 0.2 else fresh)]
            branch = subtree(tree, constants[random_below(len(constants))])
        else:
            branch = subtree(tree, random_below(len(tree)))
            graft = self.grow(2)
        return self.with_tree(model, at, (*tree[: branch.start], *graft, *tree[branch.stop :]))

    def swap_subtrees(self, a: _Model, b: _Model) -> tuple[_Model, _Model]:
        i, j = random_below(len(a.genes)), random_below(len(b.genes))
        first, second = gp.cxOnePoint(gp.PrimitiveTree(a.genes[i].tree), gp.PrimitiveTree(b.genes[j].tree))
        return self.with_tree(a, i, tuple(first)), self.with_tree(b, j, tuple(second))

    def swap_genes(self, a: _Model, b: _Model) -> tuple[_Model, _Model]:
        """Exchange two runs of whole genes. A child with too many loses some at random."""
        (i, j), (k, m) = (sorted(random.sample(range(len(parent.genes) + 1), 2)) for parent in (a, b))
        children = [*a.genes[:i], *b.genes[k:m], *a.genes[j:]], [*b.genes[:k], *a.genes[i:j], *b.genes[m:]]
        for genes in children:
            while len(genes) > self.regressor.max_genes:
                del genes[random_below(len(genes))]
        return self.model(tuple(children[0])), self.model(tuple(children[1]))

    def with_tree(self, model: _Model, at: int, tree: Tree) -> _Model:
        gene = self.gene(tree)
        return model if gene is None else self.model((*model.genes[:at], gene, *model.genes[at + 1 :]))

    def grow(self, height: int) -> Tree:
        low, high = self.regressor.constant_range
        tree = formulas.grow(self.functions, self.leaves, height)
        return tuple([node or constant(random.uniform(low, high)) for node in tree])

    def random_model(self) -> _Model:
        genes = (self.gene(self.grow(3)) for _ in range(2 * self.regressor.max_genes))
        return self.model(tuple(islice(filter(None, genes), self.regressor.max_genes)))

    def _gene(self, tree: Tree) -> _Gene | None:
        """Simplify and evaluate a tree; None if it is too large or constant, overflows or divides by zero."""
        try:
            tree = formulas.strip_scale(formulas.simplify(tree))
            if (
                type(tree[0]) is Constant
                or sum([node.arity > 0 for node in tree]) > self.regressor.max_functions
            ):
                return None
            values = formulas.evaluate(tree, self.inputs)
            mean = float(np.add.reduce(values)) / len(values)
            column = values - mean
            length = math.sqrt(column.dot(column))
        except ArithmeticError:
            return None
        if not max(_FLAT * abs(mean) * math.sqrt(len(values)), _SHORTEST) < length < math.inf:
            return None
        return _Gene(tree, unit_column(column, length).tobytes())

    def _model(self, genes: _Genes) -> _Model:
        """Score genes by least squares, and drop the redundant ones."""
        joined = b"".join([*[gene.column for gene in genes], self.target])
        columns = np.ndarray((len(genes) + 1, len(self.y)), float, joined)
        error, rank = unexplained(columns.dot(columns.T), self.kept)
        if rank < len(genes):
            genes = tuple(compress(genes, self.kept))
        model = _Model(error, sum([len(gene.tree) for gene in genes]), genes)
        if model.size not in self.best_of_size or error < self.best_of_size[model.size].error:
            self.best_of_size[model.size] = model
        return model

    def pruned(self, model: _Model) -> Iterator[_Model]:
        """The model with one gene left out, or with one branch of a gene replaced by a part of itself."""
        for at, gene in enumerate(model.genes):
            yield self.model(model.genes[:at] + model.genes[at + 1 :])
            tree = gene.tree
            branches = [subtree(tree, place) for place in range(len(tree))]
            for branch in branches:
                for part in branches[branch.start + 1 : branch.stop]:
                    cut = self.with_tree(
                        model, at, (*tree[: branch.start], *tree[part], *tree[branch.stop :])
                    )
                    if cut.size < model.size:
                        yield cut

    def front(self) -> list[_Model]:
        # Evolution favours large formulas, so small ones come from pruning the best, cheapest nodes first.
        model = min(self.best_of_size.values(), key=_rank)
        while model.genes:
            costs = [((cut.error - model.error) / (model.size - cut.size), cut) for cut in self.pruned(model)]
            model = min(costs, key=itemgetter(0))[1]
        front: list[_Model] = []
        for _, model in sorted(self.best_of_size.items()):
            if not front or math.sqrt(model.error) < math.sqrt(front[-1].error) - 3 * RMSE_STEP:
                front.append(model)
        return front

    def formula(self, model: _Model, names: tuple[str, ...]) -> Formula:
        """Solve for the weights, and find how many digits they need to reproduce the fit when printed."""
        genes = model.genes
        values = np.reshape(
            [formulas.evaluate(gene.tree, self.inputs) for gene in genes], (-1, len(self.y))
        ).T
        means = values.mean(axis=0)
        lengths = np.linalg.norm(values - means, axis=0)
        weights = np.linalg.lstsq((values - means) / lengths, self.y - self.level)[0] / lengths
        intercept = float(self.level - weights @ means)
        fitted = intercept + values @ weights
        for digits in range(4, 18):
            rounded = np.array([float(f"{weight:.{digits}g}") for weight in (intercept, *weights)])
            if np.abs(rounded[0] + values @ rounded[1:] - fitted).max() <= 0.005 * self.spread:
                break
        rmse = float(np.sqrt(np.mean((fitted - self.y) ** 2)))
        trees = tuple(tuple(gene.tree) for gene in genes)
        return Formula(trees, tuple(weights.tolist()), intercept, rmse, names, digits)
