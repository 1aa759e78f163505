"""The hand-written parts of chapter 7 against the libraries that could do the same work."""

import warnings
from collections.abc import Iterator

import numpy as np
from harness import Row, measure
from pyriemann.estimation import XdawnCovariances
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from bcibook.datasets.simulated.p300 import SimulatedOddball
from bcibook.decoders.p300_detector import xdawn_tangent
from bcibook.methods.p300.autoencoder import StackedAutoencoder
from bcibook.methods.p300.waveforms import p300_window, wavelet_features


def run() -> Iterator[Row]:
    trials = SimulatedOddball(repetitions=60).load("digits01").trials()
    x, y = trials.data, trials.labels == "target"

    ours, peer = xdawn_tangent(trials.sfreq), xdawn_tangent(trials.sfreq)
    peer.steps[1] = "xdawn", XdawnCovariances(4, classes=[True], estimator="oas", xdawn_estimator="oas")
    fast = measure(lambda: ours.fit(x, y).decision_function(x), repeats=3)
    slow = measure(lambda: peer.fit(x, y).decision_function(x), repeats=3)
    note = f"SIMULATED EEG; scores differ by at most {np.abs(fast.result - slow.result).max():.0e}"
    yield Row(f"xDAWN and tangent space, {len(x)} epochs", fast, "pyRiemann", slow, note=note)

    X = wavelet_features(p300_window(x, trials.sfreq, trials.times[0]))
    network = StackedAutoencoder(n_iter=500, n_pretrain=0, random_state=0)
    library = MLPClassifier(
        (24, 12),
        solver="sgd",
        batch_size=len(X),
        learning_rate_init=0.005,
        max_iter=500,
        n_iter_no_change=500,
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        fast, slow = (
            measure(lambda: network.fit(X, y), repeats=3),
            measure(lambda: library.fit(X, y), repeats=3),
        )
    note = "SIMULATED EEG; the peer cannot pretrain, so neither does"
    yield Row("48-24-12-2 network, 500 full-batch steps", fast, "MLPClassifier", slow, note=note)
