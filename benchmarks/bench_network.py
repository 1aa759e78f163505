"""One of Sonkin's networks, alone and as the best of twenty restarts, against scikit-learn's.

Both sides minimise one loss, in single precision on full batches. scikit-learn has no Rprop, so its solvers
are compared in two ways: for as many gradients as ours, and for as few steps as reach our loss.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from statistics import median
from typing import Any

import numpy as np
from harness import Row, cheapest, lengths, race, recording
from sklearn.neural_network import MLPRegressor
from sklearn.preprocessing import scale

from bcibook.methods.classification.tanh_network import TanhNetwork
from bcibook.methods.features.epoch_features import sliding_area

NEEDS = ("PhysioNet",)
HIDDEN = 10, 5
ADAMS = {f"Adam at {rate}": {"solver": "adam", "learning_rate_init": rate} for rate in (0.01, 0.03, 0.1)}
SOLVERS = {"L-BFGS": {"solver": "lbfgs"}, **ADAMS}


def run() -> Iterator[Row]:
    for restarts in (1, 20):
        yield from _rows(restarts)


def _rows(restarts: int) -> Iterator[Row]:
    source, name = recording()
    epochs = source.trials(tmin=0.5, band=(0.5, 30), channels=["C3", "Cz"]).windows(0.6, 0.7)
    X = scale(sliding_area(epochs.data, epochs.sfreq).reshape(len(epochs), -1)).astype(np.float32)
    targets = (epochs.labels[:, None] == np.unique(epochs.labels)).astype(np.float32)
    network = TanhNetwork(HIDDEN, n_restarts=restarts, random_state=0)

    def loss(layers: Sequence[tuple[np.ndarray, np.ndarray]]) -> float:
        activity = X
        for weights, bias in layers:
            activity = np.tanh(outputs := activity @ weights + bias)
        penalty = network.alpha * sum(np.sum(weights**2) for weights, _ in layers)
        return float(np.sum((outputs - targets) ** 2) + penalty) / (2 * len(X))

    def best_of_ours() -> float:
        return loss(network.fit(X, epochs.labels).layers_)

    def best_of_theirs(solver: dict[str, Any], steps: int) -> float:
        same = {"hidden_layer_sizes": HIDDEN, "activation": "tanh", "alpha": network.alpha, "shuffle": False}
        same |= {"batch_size": len(X), "max_iter": steps, "n_iter_no_change": steps}
        fits = (MLPRegressor(random_state=seed, **same, **solver).fit(X, targets) for seed in range(restarts))
        return min(loss(list(zip(fit.coefs_, fit.intercepts_, strict=True))) for fit in fits)

    steps = network.max_iter
    adam = min(ADAMS, key=lambda solver: best_of_theirs(ADAMS[solver], steps))
    peers = {f"{adam}, {steps} steps": partial(best_of_theirs, ADAMS[adam], steps)}
    pilot = race({"ours": best_of_ours}, rounds=1)["ours"]
    ladders = (
        {
            f"{solver}, {n} steps, the quickest to our loss": partial(best_of_theirs, parameters, n)
            for n in lengths(200)
        }
        for solver, parameters in SOLVERS.items()
    )
    peers.update(filter(None, [cheapest(ladders, pilot.result, 15 * median(pilot.seconds))]))
    timings = race({"ours": best_of_ours, **peers})
    ours, task = timings["ours"], f"TanhNetwork, best of {restarts}, {steps} steps ({name})"
    for peer in peers:
        note = f"loss {ours.result:.4f} against {timings[peer].result:.4f}"
        yield Row(task, ours, f"MLPRegressor: {peer}", timings[peer], note=note)
