"""Genetic programming by gplearn: a formula for an epoch, and evolved features for a classifier."""

from typing import Any, Self

import numpy as np
from gplearn.genetic import SymbolicRegressor, SymbolicTransformer
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data


def single_tree_regressor(**parameters: Any) -> SymbolicRegressor:
    """gplearn's regressor with Sonkin's functions and error, for a target of unit variance.

    It mutates more often than gplearn does by default, since crossover alone rarely brings a new frequency.
    ``parameters`` go to `gplearn.genetic.SymbolicRegressor`.
    """
    defaults = {
        "function_set": ("add", "sub", "mul", "div", "sin"),
        "metric": "rmse",
        "p_crossover": 0.7,
        "p_subtree_mutation": 0.1,
        "p_hoist_mutation": 0.05,
        "p_point_mutation": 0.1,
        "feature_names": ["x"],
    }
    return SymbolicRegressor(**{**defaults, **parameters})


class EvolvedFeatures(TransformerMixin, BaseEstimator):
    """Replace features by formulas of them that correlate with the class. This is our extension.

    One gplearn ``SymbolicTransformer`` evolves ``n_features`` formulas for each class against the rest (one
    set in all for two classes). It learns from labels, so it belongs inside the training fold. Give it
    standardised features. Outputs are clipped to their training range, as a quotient can explode on new data.
    ``formulas_`` lists the formulas in gplearn's notation.
    """

    def __init__(
        self,
        *,
        n_features: int = 4,
        population_size: int = 200,
        generations: int = 10,
        random_state: int | None = None,
    ) -> None:
        self.n_features = n_features
        self.population_size = population_size
        self.generations = generations
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        """Evolve formulas of ``X`` (rows, features) for the class labels ``y``."""
        X, y = validate_data(self, X, y)
        check_classification_targets(y)
        classes = np.unique(y)
        if len(classes) < 2:
            raise ValueError("The labels hold one class; features can be evolved only to separate several.")
        if not 1 <= self.n_features <= self.population_size:
            raise ValueError(f"n_features must lie between 1 and population_size, not {self.n_features}.")
        self.searches_ = [
            SymbolicTransformer(
                population_size=self.population_size,
                generations=self.generations,
                hall_of_fame=max(self.population_size // 10, self.n_features),
                n_components=self.n_features,
                tournament_size=min(20, max(self.population_size // 10, 2)),
                random_state=self.random_state,
            ).fit(X, (y == label).astype(float))
            for label in (classes[1:] if len(classes) == 2 else classes)
        ]
        self.formulas_ = [str(program) for search in self.searches_ for program in search]
        evolved = self._evolve(X)
        self.range_ = evolved.min(axis=0), evolved.max(axis=0)
        return self

    def transform(self, X: Any) -> np.ndarray:
        """The formulas' values, as (rows, formulas)."""
        check_is_fitted(self)
        return self._evolve(validate_data(self, X, reset=False)).clip(*self.range_)

    def _evolve(self, X: np.ndarray) -> np.ndarray:
        return np.hstack([search.transform(X) for search in self.searches_])
