"""The hand-written parts of chapter 7 against the libraries that could do the same work."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from harness import Row, race
from pyriemann.estimation import XdawnCovariances
from pyriemann.spatialfilters import Xdawn
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import Pipeline

from bcibook.datasets.simulated.p300 import SimulatedOddball
from bcibook.decoders.p300_detector import xdawn_tangent
from bcibook.methods.features.covariances import oas_covariances
from bcibook.methods.p300.autoencoder import StackedAutoencoder
from bcibook.methods.p300.waveforms import p300_window, wavelet_features

NEEDS = ()
STEPS = 500


class _FedCovariances(Xdawn):
    """pyRiemann's filters, then our covariances. Passed as an ``estimator``, they would get one epoch a call."""

    def transform(self, X: np.ndarray) -> np.ndarray:
        prototypes = np.broadcast_to(self.evokeds_, (len(X), *self.evokeds_.shape))
        return oas_covariances(np.concatenate([prototypes, super().transform(X)], axis=1))


_xdawn = partial(XdawnCovariances, 4, classes=[True], xdawn_estimator="oas")
PEERS = {
    "pyRiemann, fed the same covariances": _FedCovariances(4, classes=[True], estimator="oas"),
    "pyRiemann, with its default, unshrunk covariances": _xdawn(estimator="scm"),
    "pyRiemann, shrinking an epoch at a time": _xdawn(estimator="oas"),
}


def run() -> Iterator[Row]:
    trials = SimulatedOddball(repetitions=60).load("digits01").trials()
    x, y = trials.data, trials.labels == "target"

    def scores(pipeline: Pipeline) -> np.ndarray:
        return pipeline.fit(x, y).decision_function(x)

    pipelines = {name: xdawn_tangent(trials.sfreq) for name in ("ours", *PEERS)}
    for name, xdawn in PEERS.items():
        pipelines[name].steps[1] = "xdawn", xdawn
    timings = race({name: partial(scores, pipeline) for name, pipeline in pipelines.items()})
    ours = timings.pop("ours")
    for name, peer in timings.items():
        note = f"scores differ by at most {np.abs(ours.result - peer.result).max():.2g}"
        yield Row(f"xDAWN and tangent space, {len(x)} simulated epochs", ours, name, peer, note=note)

    X = wavelet_features(p300_window(x, trials.sfreq, trials.times[0])).astype(np.float32)
    network = StackedAutoencoder(n_iter=STEPS, n_pretrain=0, random_state=0)
    library = MLPClassifier(
        network.hidden,
        solver="sgd",
        alpha=0,
        batch_size=len(X),
        shuffle=False,
        learning_rate_init=network.learning_rate,
        momentum=network.momentum,
        max_iter=STEPS,
        n_iter_no_change=STEPS,
        random_state=0,
    )
    ours, peer = race({"ours": partial(network.fit, X, y), "peer": partial(library.fit, X, y)}).values()
    note = f"loss {network.loss_curve_[-1]:.2f} against {library.loss_:.2f}; neither pretrains"
    task = f"48-24-12-2 network, {STEPS} full-batch steps on {len(X)} simulated epochs"
    yield Row(task, ours, "MLPClassifier", peer, note=note)
