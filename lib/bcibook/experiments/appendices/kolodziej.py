"""Kołodziej's (2011) results with the LDA projection and with forward selection, session by session."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import product
from typing import Annotated, Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, PositiveInt
from sklearn.exceptions import ConvergenceWarning

from bcibook.datasets.idiap import IdiapRecording, Spectra
from bcibook.electrodes import KOLODZIEJ_EIGHT, nearest_channels
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import (
    EvaluationScheme,
    Folds,
    RowLabels,
    evaluation_schemes,
    hits,
    trial_folds,
)
from bcibook.experiments.appendices._classes import with_rest
from bcibook.experiments.classification.thesis_protocol import holdouts, require_enough_trials, sessions
from bcibook.experiments.registry import experiment, progress
from bcibook.methods.classification.classifier_families import make_classifier
from bcibook.methods.classification.discriminant_components import discriminant_components
from bcibook.methods.features.epoch_features import fft_magnitudes, wavelet_statistics
from bcibook.methods.preprocessing.spatial_filters import ICAUnmixer
from bcibook.methods.selection.forward import ForwardSelector
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.montage import CAP_32
from bcibook.recordings.trials import Trials

_HOP = 0.5
_WIDE, _NARROW = (0.5, 40), (8, 30)
_COMPONENTS = {"FFT": 2, "DWT/HOS": 3}
_CLASSIFIERS = {"k-NN": "knn", "LDA": "lda", "QDA": "qda", "SVM": "svm"}
# The classifiers that the thesis runs after the projection, by its split and its features.
_PROJECTED = {
    ("10-fold", "FFT"): ("k-NN", "LDA"),
    ("10-fold", "DWT/HOS"): ("k-NN", "LDA"),
    ("80/20", "FFT"): ("SVM", "k-NN"),
}
_COUNTS = (1, 2, 3, 5, 10, 20, 40)
_Folds = Annotated[int, Field(ge=2)]
_Counts = Annotated[tuple[PositiveInt, ...], Field(min_length=1)]
_Features = Callable[[np.ndarray], np.ndarray]
"""Gives every row's features, from the rows on which their preprocessing may be fitted."""


class _Session(NamedTuple):
    """One session's rows. ``features`` is keyed by the preprocessing and the kind of feature."""

    number: int
    rows: RowLabels
    features: dict[tuple[str, str], _Features]

    @property
    def spectra(self) -> np.ndarray:
        return self.features["none", "FFT"](np.arange(len(self.rows.labels)))

    @property
    def columns(self) -> dict[str, int]:
        return {
            "session": self.number,
            "n_windows": len(self.rows.labels),
            "n_trials": len(np.unique(self.rows.trial)),
        }


@experiment("imagery", quick={"n_folds": 3, "n_selected": 10})
def session_errors(
    recording: ImageryRecording, seed: int, *, n_folds: _Folds = 10, n_selected: PositiveInt = 40
) -> pd.DataFrame:
    """Tables 9.15-9.19, 9.29-9.38, 9.40 and 9.42-9.43, on his eight electrodes and the first task.

    As published, ICA, the projection and forward selection are fitted on the whole session before its ``split``.
    The protocol "refitted" keeps the 80/20 split and fits them on the 80 %. Leak-free, they are fitted within folds
    that keep trials whole, whatever the ``split``. Rest is the third class where a task has two.
    """
    return _errors(_signal_sessions(recording, seed), seed, n_folds, n_selected, shuffles=1)


@experiment("idiap", quick={"n_folds": 3, "n_selected": 10, "shuffles": 1})
def session_errors_idiap(
    recording: IdiapRecording,
    seed: int,
    *,
    n_folds: _Folds = 10,
    n_selected: PositiveInt = 40,
    shuffles: PositiveInt = 3,
) -> pd.DataFrame:
    """``session_errors`` on the ready-made spectra of his own sessions, which allow neither ICA nor wavelets.

    A session has only a dozen stretches to shuffle, so the control is the mean of several ``shuffles``.
    """
    return _errors(_spectra_sessions(recording), seed, n_folds, n_selected, shuffles)


@experiment("imagery", quick={"counts": (1, 2, 5, 20), "hop": 0.5, "n_folds": 3}, thesis={"hop": 0.0625})
def component_errors(
    recording: ImageryRecording,
    seed: int,
    *,
    counts: _Counts = _COUNTS,
    hop: PositiveFloat = 0.125,
    n_folds: _Folds = 10,
) -> pd.DataFrame:
    """Accuracy against the number of LDA components, in the first session.

    The ``montage`` "cap" is that of Figures 7.35-7.37: 1-40 Hz from 32 channels, every ``hop`` seconds. "eight" is that
    of Figure 9.1: 8-30 Hz from his eight, every half second.
    """
    trials = _by_session(recording, CAP_32, _WIDE)[0]
    columns = []
    for name in trials.ch_names:  # one at a time, since the overlapping windows of a whole cap fill gigabytes
        windows = trials.pick([name]).windows(1.0, hop)
        columns.append(fft_magnitudes(windows.data, windows.sfreq, (1, 40))[:, 0])
    cap = _Session(1, _labelled(windows), {("none", "FFT"): lambda _: np.hstack(columns)})
    eight = next(_signal_sessions(recording, seed))
    return pd.concat(
        [
            _curves(cap, ("k-NN", "LDA", "QDA"), counts, seed, n_folds).assign(montage="cap"),
            _curves(eight, ("k-NN",), counts, seed, n_folds).assign(montage="eight"),
        ]
    )


@experiment("idiap", quick={"n_folds": 3})
def component_errors_idiap(
    recording: IdiapRecording, seed: int, *, counts: _Counts = _COUNTS, n_folds: _Folds = 10
) -> pd.DataFrame:
    """Figure 9.1, on the ready-made spectra of the first session."""
    return _curves(next(_spectra_sessions(recording)), ("k-NN",), counts, seed, n_folds)


@experiment(None, cohorts=["imagery"])
def discriminant_plane(seed: int, imagery: Mapping[str, ImageryRecording]) -> pd.DataFrame:
    """Figure 9.2: the first person's first session on two LDA components.

    As published, every window is fitted and shown. Leak-free, the earlier half of each class's trials is fitted, and
    the later half is shown.
    """
    subject = next(iter(imagery))
    return _plane(next(_signal_sessions(imagery[subject], seed)), seed).assign(subject=subject)


@experiment(None, cohorts=["idiap"])
def discriminant_plane_idiap(seed: int, idiap: Mapping[str, IdiapRecording]) -> pd.DataFrame:
    """``discriminant_plane``, on the ready-made spectra."""
    subject = next(iter(idiap))
    return _plane(next(_spectra_sessions(idiap[subject])), seed).assign(subject=subject)


def _by_session(
    recording: ImageryRecording, montage: Sequence[str], band: tuple[float, float]
) -> list[Trials]:
    """The trials of the first task. A run is a session if it is about as long as his; else a day is."""
    task, classes = next(iter(recording.tasks.items()))
    cut = partial(recording.trials, task, band=band, channels=nearest_channels(montage, recording.ch_names))
    trials = require_enough_trials(cut())
    long_runs = sessions(trials).any()
    if len(classes) == 2:
        trials = with_rest(cut)
    session = trials.run if long_runs else trials.session
    return [trials[session == one] for one in np.unique(session)]


def _labelled(windows: Trials) -> RowLabels:
    return RowLabels(windows.labels, windows.run, windows.trial)


def _signal_sessions(recording: ImageryRecording, seed: int) -> Iterator[_Session]:
    wide, narrow = (_by_session(recording, KOLODZIEJ_EIGHT, band) for band in (_WIDE, _NARROW))
    for number, pair in enumerate(zip(wide, narrow, strict=True), 1):
        windows, rhythms = (trials.windows(1.0, _HOP) for trials in pair)
        yield _Session(number, _labelled(windows), _signal_features(windows, rhythms.data, seed))


def _signal_features(windows: Trials, rhythms: np.ndarray, seed: int) -> dict[tuple[str, str], _Features]:
    """ICA learns from the ``rhythms``, which are the same windows at 8-30 Hz."""

    @cache
    def signals(fit: tuple[int, ...]) -> np.ndarray:
        if not fit:
            return windows.data
        # Components that have not converged still span the same signals.
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            return ICAUnmixer(random_state=seed).fit(rhythms[list(fit)]).filters_ @ windows.data

    @cache
    def extracted(kind: str, fit: tuple[int, ...]) -> np.ndarray:
        extract = fft_magnitudes if kind == "FFT" else wavelet_statistics
        return extract(signals(fit), windows.sfreq).reshape(len(windows), -1)

    def features(preprocessing: str, kind: str, fit: np.ndarray) -> np.ndarray:
        return extracted(kind, tuple(fit) if preprocessing == "ICA" else ())

    return {key: partial(features, *key) for key in product(("none", "ICA"), _COMPONENTS)}


def _spectra_sessions(recording: IdiapRecording) -> Iterator[_Session]:
    """The labelled sessions that he analysed. A stretch's first second reaches back into the task before."""
    step = round(_HOP * Spectra.rows_per_second)
    for number, session in enumerate(recording.train, 1):
        block = session.block
        kept = np.concatenate(
            [np.flatnonzero(block == one)[Spectra.rows_per_second :: step] for one in np.unique(block)]
        )
        amplitudes = np.sqrt(session.power[kept]).reshape(len(kept), -1)
        rows = RowLabels(session.labels[kept], np.zeros(len(kept), int), block[kept])
        yield _Session(number, rows, {("none", "FFT"): partial(_as_given, amplitudes)})


def _as_given(X: np.ndarray, _fit: np.ndarray) -> np.ndarray:
    return X


def _fits(scheme: EvaluationScheme) -> list[tuple[np.ndarray, Folds]]:
    """The rows that the steps before the classifier learn from, each with the folds that are then tested."""
    if scheme.protocol == "as_published":
        return [(np.arange(len(scheme.y)), scheme.folds)]
    return [(train, [(train, test)]) for train, test in scheme.folds]


def _scored(
    scheme: EvaluationScheme, parts: Sequence[tuple[np.ndarray, Folds]], classifier: str
) -> dict[str, Any]:
    """A table's row for a classifier, given the features and the folds of each of ``_fits``."""
    if min(len(train) for train, _ in scheme.folds) < 20:
        raise NotApplicableError("a fold has fewer than 20 windows to train on")
    model = make_classifier(_CLASSIFIERS[classifier])
    right = np.concatenate([hits(model, Z, scheme.y, folds) for Z, folds in parts])
    return {"classifier": classifier, **scheme.columns, **scheme.scores(right)}


def _projected(
    scheme: EvaluationScheme, features: _Features, n_components: int, seed: int
) -> list[tuple[np.ndarray, Folds]]:
    return [
        (discriminant_components(features(fit), scheme.y, fit, n_components, seed), folds)
        for fit, folds in _fits(scheme)
    ]


def _selected(scheme: EvaluationScheme, session: _Session, n_selected: int) -> list[tuple[np.ndarray, Folds]]:
    """As published, the search maximises the very score that is reported."""
    X, parts = session.spectra, []
    for fit, folds in _fits(scheme):
        inner = folds
        if scheme.protocol == "leak_free":
            inner = trial_folds(RowLabels(scheme.y[fit], session.rows.run[fit], scheme.trial[fit]))
        search = ForwardSelector("qda", min(n_selected, X.shape[1]), cv=inner).fit(X[fit], scheme.y[fit])
        parts.append((search.transform(X), folds))
    return parts


def _errors(
    every: Iterator[_Session], seed: int, n_folds: int, n_selected: int, shuffles: int
) -> pd.DataFrame:
    rows = []
    for session, shuffle in product(every, range(shuffles)):
        for scheme in progress(
            list(evaluation_schemes(session.rows, seed + shuffle, n_folds)), "session errors"
        ):
            if scheme.labels == "shuffled" or not shuffle:
                rows += [session.columns | row for row in _pipelines(session, scheme, n_selected, seed)]
    scores = ["accuracy", "balanced"]
    table = pd.DataFrame(rows)
    return table.groupby([key for key in table if key not in scores], as_index=False, sort=False).mean()


def _pipelines(
    session: _Session, scheme: EvaluationScheme, n_selected: int, seed: int
) -> Iterator[dict[str, Any]]:
    for (preprocessing, kind), features in session.features.items():
        parts = _projected(scheme, features, _COMPONENTS[kind], seed)
        about = {"preprocessing": preprocessing, "features": kind, "selection": "LDA"}
        for split in (split for split, own in _PROJECTED if own == kind):
            tested = [(scheme, parts)]
            if (split, scheme.protocol) == ("80/20", "as_published"):
                fifths = scheme._replace(folds=holdouts(np.zeros(len(scheme.y), int)))
                tested = [(fifths, [(parts[0][0], fifths.folds)])]
                if preprocessing == "none":
                    refitted = fifths._replace(protocol="refitted")
                    tested.append((refitted, _projected(refitted, features, _COMPONENTS[kind], seed)))
            for (how, own), classifier in product(tested, _PROJECTED[split, kind]):
                yield about | {"split": split} | _scored(how, own, classifier)
    about = {"preprocessing": "none", "features": "FFT", "selection": "SFS", "split": "10-fold"}
    yield about | _scored(scheme, _selected(scheme, session, n_selected), "QDA")


def _curves(
    session: _Session, classifiers: Sequence[str], counts: Sequence[int], seed: int, n_folds: int
) -> pd.DataFrame:
    X, rows = session.spectra, []
    # QDA needs more rows of a class than components, in every fold.
    most = min(X.shape[1] // 2, np.unique(session.rows.labels, return_counts=True)[1].min() // 3)
    if not (possible := [count for count in counts if count <= most]):
        raise NotApplicableError(f"the first session has too few windows for {min(counts)} components")
    for scheme in progress(list(evaluation_schemes(session.rows, seed, n_folds)), "components"):
        parts = _projected(scheme, partial(_as_given, X), max(possible), seed)
        for count, classifier in product(possible, classifiers):
            score = _scored(scheme, [(Z[:, :count], folds) for Z, folds in parts], classifier)
            rows.append(session.columns | {"n_features": X.shape[1], "components": count} | score)
    return pd.DataFrame(rows)


def _plane(session: _Session, seed: int) -> pd.DataFrame:
    tables = []
    for scheme in evaluation_schemes(session.rows, seed):
        fit = shown = np.arange(len(scheme.y))
        if scheme.protocol == "leak_free":
            fit, shown = trial_folds(session.rows._replace(labels=scheme.y), 2)[1]
        first, second = discriminant_components(session.spectra, scheme.y, fit, 2, seed)[shown].T
        tables.append(
            pd.DataFrame(scheme.columns | {"class": scheme.y[shown], "first": first, "second": second})
        )
    return pd.concat(tables)
