"""Feature selection by a genetic algorithm (Kołodziej 2011, chapter 7), built on DEAP."""

import random
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from numbers import Real
from typing import Any, Self

import numpy as np
from deap import algorithms, base, tools
from numpy.typing import ArrayLike
from sklearn.utils import check_random_state

from bcibook.methods._deap_seed import seeded
from bcibook.methods.selection._fold_moments import FoldMoments, Splits
from bcibook.methods.selection._search import SubsetSearch, refit_accuracy, require_count

_Scorer = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


class GeneticSelector(SubsetSearch):
    """A genetic search for the subset of columns with the best cross-validated accuracy. The defaults are the thesis's.

    Where the thesis is silent we chose: the roulette wheel is weighted by rank, mutation acts on each gene,
    a repeated gene is redrawn, and the best subset always survives. Under "lda" and "qda", a subset that
    holds a constant column, or one that is a linear mixture of the others, ranks below all that hold none.

    Parameters
    ----------
    classifier : "lda", "qda" or a scikit-learn classifier
        The two names stand for scikit-learn's discriminant analyses without regularisation, and are scored
        in closed form. Any other classifier is refitted for every subset.
    n_features : int
        How many columns to keep: the length of a chromosome.
    cv : int, splitter or list of (train, test)
        An integer gives stratified folds, unshuffled. If ``fit`` gets ``groups``, they keep groups whole.
    population, generations : int
        Subsets in a generation, and rounds of breeding after the first, random, generation.
    crossover : float
        The chance that two parents swap their genes beyond one random point.
    mutation : float
        The chance that a gene is replaced by a random column.
    random_state : int, RandomState or None

    Attributes
    ----------
    score_ : float
        Accuracy of the subset kept. The search maximised it, so it overstates accuracy on new data.
    history_ : ndarray of shape (generations + 1, 2)
        Accuracy of the best subset, and the mean accuracy, in each generation.
    """

    def __init__(
        self,
        classifier: Any = "qda",
        n_features: int = 30,
        *,
        cv: Any = 10,
        population: int = 500,
        generations: int = 100,
        crossover: float = 0.8,
        mutation: float = 0.05,
        random_state: Any = None,
    ) -> None:
        self.classifier = classifier
        self.n_features = n_features
        self.cv = cv
        self.population = population
        self.generations = generations
        self.crossover = crossover
        self.mutation = mutation
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Search ``X``, (rows, features). Give overlapping windows their trial numbers as ``groups``."""
        require_count("population", self.population, 2)
        require_count("generations", self.generations, 0)
        for name, chance in (("crossover", self.crossover), ("mutation", self.mutation)):
            if not isinstance(chance, Real) or not 0 <= chance <= 1:
                raise ValueError(f"{name} is a probability from 0 to 1 (0.05 for 5 %), not {chance!r}.")
        scorer = self._scorer(*self._prepare(X, y, groups))
        history = []
        with seeded(int(check_random_state(self.random_state).randint(2**31 - 1))):
            for ranked in self._evolve(scorer):
                accuracies = [subset.fitness.wvalues[1] for subset in ranked]
                history.append((accuracies[0], np.mean(accuracies)))
        self.history_, self.score_ = np.array(history), history[-1][0]
        self._keep(ranked[0])
        return self

    def _scorer(self, X: np.ndarray, y: np.ndarray, splits: Splits) -> _Scorer:
        if isinstance(self.classifier, str):
            from bcibook.methods.selection._subset_scorer import SubsetScorer  # numba is slow to import

            return SubsetScorer(FoldMoments(X, y, splits, pooled=self.classifier == "lda"))
        score = partial(refit_accuracy, self.classifier, X, y, splits)
        return lambda subsets: (np.array([score(list(subset)) for subset in subsets]), np.zeros(len(subsets)))

    def _evolve(self, scorer: _Scorer) -> Iterator[list["_Subset"]]:
        """Yield each generation, best first."""
        columns = range(self.n_features_in_)
        toolbox = base.Toolbox()
        toolbox.register("clone", _Subset)
        toolbox.register("mate", _cross, n_columns=len(columns))
        toolbox.register("mutate", _mutate, chance=self.mutation, n_columns=len(columns))
        # DEAP's own wheel takes time quadratic in the population, longer than all the scoring.
        wheel = np.cumsum(np.arange(self.population, 0, -1)).tolist()

        ranked = _rank([_Subset(random.sample(columns, self.n_features)) for _ in wheel], scorer)
        yield ranked
        for _ in range(self.generations):
            parents = random.choices(ranked, cum_weights=wheel, k=self.population - 1)
            children = algorithms.varAnd(parents, toolbox, cxpb=self.crossover, mutpb=1.0)
            ranked = _rank([ranked[0], *children], scorer, known=ranked)
            yield ranked


class _Fitness(base.Fitness):
    weights = (-1.0, 1.0)  # first, few redundant columns; then, high accuracy


class _Subset(list[int]):
    """A chromosome: distinct column numbers."""

    def __init__(self, genes: Iterable[int]) -> None:
        super().__init__(genes)
        self.fitness = _Fitness()


def _rank(subsets: list[_Subset], scorer: _Scorer, known: Iterable[_Subset] = ()) -> list[_Subset]:
    """Give every subset its fitness and sort them, best first. Only new sets of columns are scored."""
    fitness = {frozenset(subset): subset.fitness for subset in known}
    keys = list(map(frozenset, subsets))
    if new := {key: subset for key, subset in zip(keys, subsets, strict=True) if key not in fitness}:
        accuracy, redundant = scorer(np.array(list(new.values())))
        values = zip(redundant.tolist(), accuracy.tolist(), strict=True)
        for (key, subset), value in zip(new.items(), values, strict=True):
            subset.fitness.values = value
            fitness[key] = subset.fitness
    for subset, key in zip(subsets, keys, strict=True):
        subset.fitness = fitness[key]
    return sorted(subsets, key=lambda subset: subset.fitness.wvalues, reverse=True)


def _cross(first: _Subset, second: _Subset, n_columns: int) -> tuple[_Subset, _Subset]:
    if len(first) > 1:
        for child in tools.cxOnePoint(first, second):
            if len(set(child)) == len(child):
                continue
            seen = set()
            for place, gene in enumerate(child):
                if gene in seen:
                    _redraw(child, place, n_columns)
                seen.add(gene)
    return first, second


def _mutate(subset: _Subset, chance: float, n_columns: int) -> tuple[_Subset]:
    for place in range(len(subset)):
        if random.random() < chance and len(subset) < n_columns:
            _redraw(subset, place, n_columns)
    return (subset,)


def _redraw(subset: _Subset, place: int, n_columns: int) -> None:
    """Replace one gene by a column that the subset lacks."""
    while (gene := random.randrange(n_columns)) in subset:
        pass
    subset[place] = gene
