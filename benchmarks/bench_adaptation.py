"""The adaptive decoder beside pyRiemann's transfer learning and a filter-bank CSP, on the last two days of Graz 2b."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from bench_live import Endless
from harness import Row, Timing, missing, peak_mb, race, recording
from pyriemann.estimation import Covariances
from pyriemann.geometry.tangentspace import tangent_space
from pyriemann.spatialfilters import CSP
from pyriemann.tangentspace import TangentSpace
from pyriemann.transfer import MDWM, TLCenter, TLRotate, TLScale, encode_domains
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression

from bcibook import FewElectrodeDecoder
from bcibook.datasets.graz_2b import Graz2b
from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.decoders.saved import untrained
from bcibook.live import loop
from bcibook.live.decider import Decider
from bcibook.methods.features.band_covariances import BANDS, band_covariances, crops
from bcibook.methods.preprocessing.filters import bandpass
from bcibook.recordings.trials import Trials

NEEDS = ("PhysioNet", "Graz 2b")
_PENALTIES, _TRADE_OFFS = (0.01, 0.1, 1), (0.3, 0.7)

Protocol = Callable[[Trials, Trials, np.ndarray], np.ndarray]
"""From a person's earlier days, today, and which of today's labels are known, to (parameters, today's answers)."""


def _covariances(trials: Trials) -> np.ndarray:
    """(bands, trials, channels, channels)."""
    whole = crops(trials.data.shape[-1], trials.sfreq, np.inf)
    return band_covariances(trials.data, trials.sfreq, whole)[:, 0].swapaxes(0, 1)


def _centred(trials: Trials) -> np.ndarray:
    """Each day on its own mean. So the peers see a test day whole before they answer, which ours does not."""
    names = trials.session.astype(str)
    return np.array(
        [
            TLCenter("").fit_transform(*encode_domains(band, trials.labels, names))
            for band in _covariances(trials)
        ]
    )


def _regress(known: np.ndarray, labels: np.ndarray, new: np.ndarray) -> np.ndarray:
    train, test = (np.hstack([tangent_space(band, np.eye(3)) for band in part]) for part in (known, new))
    return np.array([LogisticRegression(C=C).fit(train, labels).predict(test) for C in _PENALTIES])


def _ours(earlier: Trials, today: Trials, known: np.ndarray, *, trained: bool = False) -> np.ndarray:
    decoder = FewElectrodeDecoder.pretrained(today.sfreq, today.ch_names)
    if len(taught := earlier if trained else today[known]):
        decoder.fit(taught.data, taught.labels, taught.session)
    answers = np.full_like(today.labels, "")
    answers[~known] = decoder.classes_[decoder.predict_then_adapt(today.data[~known]).argmax(axis=1)]
    return answers[None]


def _filter_bank_csp(earlier: Trials, today: Trials, known: np.ndarray) -> np.ndarray:
    taught = today[known] if known.any() else earlier
    bands = [
        (CSP(2).fit(old, taught.labels), old, new)
        for old, new in zip(_covariances(taught), _covariances(today), strict=True)
    ]
    train, test = (np.hstack([band[0].transform(band[part]) for band in bands]) for part in (1, 2))
    return LinearDiscriminantAnalysis("lsqr", "auto").fit(train, taught.labels).predict(test)[None]


class _Others:
    """pyRiemann's ways to borrow from the other people's earlier days. Centring those is not timed."""

    def __init__(self, people: list[tuple[Trials, list[Trials]]]) -> None:
        self._people = [(earlier, _centred(earlier)) for earlier, _ in people]

    def _source(self, own: Trials) -> tuple[np.ndarray, np.ndarray]:
        others = [(earlier.labels, centred) for earlier, centred in self._people if earlier is not own]
        return np.concatenate([one for _, one in others], axis=1), np.concatenate([one for one, _ in others])

    def _both(self, earlier: Trials, today: Trials, known: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
        source, labels = self._source(earlier)
        domains = np.repeat(["others", "today"], [len(labels), known.sum()])
        for old, new in zip(source, _centred(today), strict=True):
            yield *encode_domains(np.r_[old, new[known]], np.r_[labels, today.labels[known]], domains), new

    def recentre(self, earlier: Trials, today: Trials, known: np.ndarray) -> np.ndarray:
        return _regress(*self._source(earlier), _centred(today))

    def procrustes(self, earlier: Trials, today: Trials, known: np.ndarray) -> np.ndarray:
        train, test = [], []
        for matrices, encoded, new in self._both(earlier, today, known):
            scale = TLScale("today", centered_data=True)
            train.append(TLRotate("today").fit_transform(scale.fit_transform(matrices, encoded), encoded))
            test.append(scale.transform(new))
        return _regress(np.array(train), np.r_[self._source(earlier)[1], today.labels[known]], np.array(test))

    def weighted_means(self, earlier: Trials, today: Trials, known: np.ndarray) -> np.ndarray:
        bands = list(self._both(earlier, today, known))
        distances = [
            sum(
                MDWM(share, "today").fit(matrices, encoded).transform(new) ** 2
                for matrices, encoded, new in bands
            )
            for share in _TRADE_OFFS
        ]
        return np.array(today.classes)[np.argmin(distances, axis=2)]


def _score(protocol: Protocol, people: list[tuple[Trials, list[Trials]]], labels: int) -> Timing:
    rng, began, accuracies = np.random.default_rng(0), time.process_time(), []
    for earlier, later in people:
        for today in later:
            drawn = [
                rng.choice(np.flatnonzero(today.labels == hand), labels, False) for hand in today.classes
            ]
            known = np.isin(np.arange(len(today)), drawn)
            accuracies.append((protocol(earlier, today, known) == today.labels)[:, ~known].mean(axis=1))
    return Timing([time.process_time() - began], result=np.mean(accuracies, axis=0).max())


def _accuracies() -> Iterator[Row]:
    simulated = SimulatedImagery(channels=["C3", "Cz", "C4"], subjects=3, sessions=5, runs=2)
    source, data = (simulated, "SIMULATED EEG") if missing(["Graz 2b"]) else (Graz2b(), "Graz 2b")
    everyone = (source.load(name).trials() for name in source.subject_ids())
    people = [(one[one.session < 3], [one[one.session == day] for day in (3, 4)]) for one in everyone]
    others = _Others(people)
    contests: dict[str, tuple[int, Protocol, dict[str, Protocol]]] = {
        "No labels": (0, _ours, {"TLCenter, trained on the other people": others.recentre}),
        "Five labels a class": (
            5,
            _ours,
            {
                "TLCenter, TLScale and TLRotate, with the other people": others.procrustes,
                "TLCenter and MDWM, with the other people": others.weighted_means,
                "filter-bank CSP": _filter_bank_csp,
            },
        ),
        "Trained on days 1-3": (
            0,
            partial(_ours, trained=True),
            {
                "TLCenter": lambda old, today, _: _regress(_centred(old), old.labels, _centred(today)),
                "filter-bank CSP": _filter_bank_csp,
            },
        ),
    }
    for task, (labels, protocol, peers) in contests.items():
        ours = _score(protocol, people, labels)
        for name, peer in ((name, _score(peer, people, labels)) for name, peer in peers.items()):
            yield Row(
                f"{task} ({data})",
                ours,
                name,
                peer,
                note=f"{ours.result:.1%} right against {peer.result:.1%}",
            )


def _costs() -> Iterator[Row]:
    imagery, data = recording()
    trials = imagery.trials()
    decoder = FewElectrodeDecoder.pretrained(trials.sfreq, trials.ch_names)
    trials = trials.pick(decoder.electrodes_)
    x = trials.data
    for _ in range(15):  # fills every memory that it has
        decoder.adapt(x, trials.labels)

    def banded(epochs: np.ndarray) -> list[np.ndarray]:
        return [
            Covariances().transform(bandpass(epochs, trials.sfreq, *band, order=3, causal=True))
            for band in BANDS
        ]

    spaces = [TangentSpace().fit(band) for band in banded(x)]

    def vectors(epochs: np.ndarray) -> np.ndarray:
        return np.hstack([space.transform(band) for space, band in zip(spaces, banded(epochs), strict=True)])

    peer = LogisticRegression().fit(vectors(x), trials.labels)
    timed = race(
        {"ours": lambda: decoder.predict_proba(x[:1]), "peer": lambda: peer.predict_proba(vectors(x[:1]))}
    )
    task = f"A decision on 4 s of eight electrodes ({data})"
    yield Row(
        task,
        timed["ours"],
        "pyRiemann's tangent space in five bands",
        timed["peer"],
        note="the peer does not adapt",
    )

    def cost(epoch: np.ndarray) -> float:
        began = time.process_time()
        decoder.predict_proba(epoch[None])
        return time.process_time() - began

    slow = Timing(
        [float(np.percentile([cost(epoch) for epoch in np.tile(x, (5, 1, 1))], 99)) for _ in range(3)]
    )
    yield Row("The same, 99th percentile", slow, "the limit", Timing([0.01] * 3), 1)
    timed = race(
        {"follow": lambda: decoder.adapt(x[:1]), "learn": lambda: decoder.adapt(x[:1], trials.labels[:1])}
    )
    yield Row("Adapting to an epoch", timed["follow"], "none", None)
    yield Row("Learning from one, with 600 labels remembered", timed["learn"], "none", None)

    def session(seconds: float) -> None:
        stream = Endless(imagery.runs()[0], trials.ch_names, seconds)
        prior = untrained(stream.sfreq, stream.ch_names, {}, 4)
        loop.run(
            stream, Decider(prior, stream.ch_names, stream.sfreq, hop=30, adapt=True), [], lambda text: None
        )

    brief, long = (peak_mb(partial(session, 60 * minutes)) for minutes in (18, 180))
    note = f"ten times the signal takes {long / brief:.2f} times the memory"
    yield Row(
        "Adapting live for three hours",
        Timing([], long),
        "the same for 18 minutes",
        Timing([], brief),
        note=note,
    )


def run() -> Iterator[Row]:
    yield from _accuracies()
    yield from _costs()
