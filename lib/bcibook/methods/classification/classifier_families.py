"""The five classifier families of Kołodziej (2011, ch. 8), for features of shape (rows, features)."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.svm import SVC
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from bcibook.errors import suggest
from bcibook.methods.classification.tanh_network import TanhNetwork
from bcibook.methods.conditioning import FeatureScaler, require_finite

FAMILIES = ("knn", "lda", "qda", "svm", "mlp")


def make_classifier(name: str, *, seed: int = 0, **options: Any) -> Pipeline:
    """Standardise each feature, then classify. ``options`` go to the classifier.

    - ``"knn"``: ``KNeighborsClassifier`` with ten neighbours.
    - ``"lda"``: ``LinearDiscriminantAnalysis``; pass ``shrinkage="auto"`` when features are many.
    - ``"qda"``: ``QuadraticDiscriminantAnalysis``, shrunk by 0.1 % so that it survives collinear features.
    - ``"svm"``: :class:`SVMCascade`, linear unless ``kernel`` says otherwise.
    - ``"mlp"``: ``TanhNetwork`` with ten hidden units, started from ``seed``.
    """
    classifiers = {
        "knn": KNeighborsClassifier(10, algorithm="brute"),
        "lda": LinearDiscriminantAnalysis(solver="lsqr" if options.get("shrinkage") else "svd"),
        "qda": QuadraticDiscriminantAnalysis(solver="eigen", shrinkage=1e-3, tol=1e-12),
        "svm": SVMCascade(),
        "mlp": TanhNetwork(random_state=seed),
    }
    if name not in classifiers:
        raise ValueError(f"There is no classifier {name!r}. {suggest(name, FAMILIES)}")
    return make_pipeline(FeatureScaler(), classifiers[name].set_params(**options))


class SVMCascade(ClassifierMixin, BaseEstimator):
    """A chain of two-class support vector machines: the first class against the rest, then the second
    against those that remain, and so on. With two classes it is one ordinary machine.

    ``kernel`` is ``"linear"``, ``"rbf"`` or ``"poly"``, the last being (gamma u'v + 1) ** ``degree``.
    """

    def __init__(
        self, kernel: str = "linear", *, C: float = 1.0, degree: int = 2, gamma: float | str = "scale"
    ) -> None:
        self.kernel = kernel
        self.C = C
        self.degree = degree
        self.gamma = gamma

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        """Learn from standardised (rows, features) and one label a row."""
        X, y = validate_data(self, X, y)
        require_finite(X, 1e6)  # far from standardised, the solver may never finish
        check_classification_targets(y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("The training rows hold one class. Give rows of at least two.")
        self.machines_ = [
            SVC(coef0=1, **self.get_params()).fit(X[codes >= stage], codes[codes >= stage] == stage)
            for stage in range(len(self.classes_) - 1)
        ]
        return self

    def predict(self, X: np.ndarray) -> np.ndarray:
        """For each row, the first class that claims it; else the last."""
        check_is_fitted(self)
        X = validate_data(self, X, reset=False)
        claimed = [machine.predict(X) for machine in self.machines_]
        return self.classes_[np.argmax([*claimed, np.ones(len(X), bool)], axis=0)]
