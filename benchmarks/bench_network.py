"""Twenty restarts of one of Sonkin's networks, trained together or one by one in scikit-learn."""

import warnings
from collections.abc import Iterator

import numpy as np
from harness import Row, measure, recording
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor
from sklearn.preprocessing import scale

from bcibook.methods.classification.tanh_network import TanhNetwork
from bcibook.methods.features.epoch_features import sliding_area

RESTARTS = 20


def run() -> Iterator[Row]:
    source, name = recording()
    epochs = source.trials(tmin=0.5, band=(0.5, 30), channels=["C3", "Cz"]).windows(0.6, 0.7)
    X, y = scale(sliding_area(epochs.data, epochs.sfreq).reshape(len(epochs), -1)), epochs.labels
    targets = (y[:, None] == np.unique(y)).astype(float)
    network = TanhNetwork((10, 5), n_restarts=RESTARTS, random_state=0)

    def one_by_one() -> float:
        settings = {
            "activation": "tanh",
            "solver": "lbfgs",
            "alpha": network.alpha,
            "max_iter": network.max_iter,
        }
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            fits = [
                MLPRegressor(hidden_layer_sizes=(10, 5), random_state=seed, **settings).fit(X, targets)
                for seed in range(RESTARTS)
            ]
        best = min(fits, key=lambda fit: fit.loss_)
        return float(np.mean(best.predict(X).argmax(axis=1) == targets.argmax(axis=1)))

    ours, peer = measure(lambda: network.fit(X, y).score(X, y)), measure(one_by_one, repeats=1)
    note = f"training accuracy {ours.result:.0%} against {peer.result:.0%}, {network.max_iter} steps each"
    yield Row(f"TanhNetwork, {RESTARTS} restarts, {name}", ours, "MLPRegressor", peer, note=note)
