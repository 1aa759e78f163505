"""The LDA projection of Kołodziej (2011, ch. 7), which keeps more components than the classes define."""

import numpy as np
from scipy import linalg
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import Ridge

from bcibook.errors import NotApplicableError
from bcibook.methods.conditioning import FeatureScaler

_RIDGE = 1e-3  # of each feature's variance: enough to fit more features than rows


def discriminant_components(
    X: np.ndarray, y: np.ndarray, fit: np.ndarray, n_components: int, seed: int = 0
) -> np.ndarray:
    """Every row of (rows, features) on ``n_components`` directions that are learnt from the rows ``fit``.

    The directions are the eigenvectors of the between-class scatter against the within-class scatter, the most
    discriminating first. On the fitted rows, the components are uncorrelated within the classes, with unit variance.

    Only one fewer than the classes have an eigenvalue above zero. Any directions that are uncorrelated with those
    solve the rest of the problem, and a solver picks among them by its rounding errors. Here ``seed`` picks them.
    """
    classes, codes = np.unique(y[fit], return_inverse=True)
    if len(classes) < 2 or n_components < 1:
        raise ValueError(
            f"A discriminant projection needs two classes and one component, not {len(classes)} and {n_components}."
        )
    Z = FeatureScaler().fit(X[fit]).transform(X)
    width = max(n_components, len(classes) - 1)
    # Regression on the classes' indicators spans the discriminants, and is far quicker for a thousand features.
    indicators = np.eye(len(classes))[codes][:, 1:]
    spanning = Z @ np.atleast_2d(Ridge(_RIDGE * len(fit)).fit(Z[fit], indicators).coef_).T
    leading = LinearDiscriminantAnalysis().fit(spanning[fit], codes).transform(spanning)
    spare = np.random.default_rng(seed).standard_normal((width - leading.shape[1], Z.shape[1]))
    components = np.hstack([leading, Z @ spare.T])[:, :n_components]
    means = np.array([components[fit][codes == code].mean(axis=0) for code in range(len(classes))])
    within = (components[fit] - means[codes]) / np.sqrt(len(fit))
    if np.linalg.matrix_rank(within) < n_components:
        raise NotApplicableError(
            f"{len(fit)} rows of {X.shape[1]} features do not hold {n_components} independent components"
        )
    white = linalg.solve_triangular(np.linalg.qr(within, mode="r"), components.T, trans="T").T
    # Signs are arbitrary too. The first class goes to the negative side, so that a plot is the same everywhere.
    return white * np.where(white[fit][codes == 0].mean(axis=0) > 0, -1, 1)
