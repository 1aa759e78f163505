"""Formulas for 600 ms epochs (Sonkin 2016): how well they fit, what they cost, and whether they classify."""

import time

import numpy as np
import pandas as pd
from numpy.polynomial import legendre
from pydantic import PositiveInt
from scipy import signal
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import StandardScaler

from bcibook.electrodes import nearest_channels
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import accuracy, evaluation_schemes
from bcibook.experiments.registry import experiment, progress
from bcibook.methods.classification.classifier_families import make_classifier
from bcibook.methods.classification.committee import Committee
from bcibook.methods.classification.tanh_network import TanhNetwork
from bcibook.methods.features import epoch_features as features
from bcibook.methods.features.gplearn_formulas import EvolvedFeatures
from bcibook.methods.features.multigene import MultigeneRegressor
from bcibook.methods.features.sum_of_sines import fit_sines, sine_coefficients
from bcibook.methods.preprocessing.filters import gentle_bandpass
from bcibook.methods.preprocessing.spatial_filters import current_source_density
from bcibook.methods.selection.personal_tuning import two_spaces
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.montage import has_position, positions

_PRINTED_SIZE = 36  # nodes in the larger of Sonkin's two printed models
_START, _EPOCH, _BAND = 0.5, 0.6, (0.5, 30)
_RHYTHMS = [(1, 4), (4, 8), (8, 13), (13, 30)]
# Multiplications for each sample of a channel: five in each of the filter's eight sections, notch included; and one
# each for the area and the length.
_FILTERING, _DESCRIBING = 40, 2


def _epochs(recording: ImageryRecording, seed: int, count: int, seconds: float = _EPOCH) -> np.ndarray:
    """(epochs, samples) of C3, the channel of Sonkin's examples, from randomly drawn trials."""
    channels = nearest_channels(["C3"], recording.ch_names)
    x = recording.trials(None, _START, _START + seconds, band=_BAND, channels=channels).data[:, 0]
    x = x[x.std(axis=1) > 1e-6]
    if not len(x):
        raise NotApplicableError(f"{channels[0]} is flat, so there is nothing to fit")
    return np.random.default_rng(seed).permutation(x)[:count]


def _explained(x: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    return 1 - np.mean((x - fitted) ** 2, axis=-1) / x.var(axis=-1)


def _polynomial(x: np.ndarray, degree: int) -> np.ndarray:
    """The least-squares polynomial through each row. Legendre's basis keeps high degrees stable."""
    basis = np.linalg.qr(legendre.legvander(np.linspace(-1, 1, x.shape[-1]), degree))[0]
    return x @ basis @ basis.T


def _search(sfreq: float, seed: int) -> MultigeneRegressor:
    """A search over sample numbers, whose constants reach the fastest sine in the band."""
    fastest = 2 * np.pi * _BAND[1] / sfreq
    return MultigeneRegressor(constant_range=(-fastest, fastest), random_state=seed)


@experiment("imagery", quick={"n_epochs": 1}, thesis={"n_epochs": 100})
def epoch_formulas(
    recording: ImageryRecording, seed: int, *, n_epochs: PositiveInt = 12, generations: PositiveInt = 200
) -> pd.DataFrame:
    """Variance explained by multigene formulas with and without sines, and by a polynomial of as many terms."""
    epochs = _epochs(recording, seed, n_epochs)
    x, rows = np.arange(1.0, epochs.shape[1] + 1)[:, None], []
    for number, y in enumerate(progress(epochs, "epochs")):
        search = _search(recording.sfreq, seed + number).set_params(generations=generations)
        started = time.process_time()
        front = search.fit(x, y).front_
        seconds = time.process_time() - started
        compact = [formula for formula in front if formula.size <= _PRINTED_SIZE][-1]
        search.set_params(functions=("add", "sub", "mul", "div"))
        rows += [
            (number, "multigene", _explained(y, front[-1].predict(x)), seconds),
            (number, "multigene, printed size", _explained(y, compact.predict(x)), np.nan),
            (number, "multigene without sine", search.fit(x, y).score(x, y), np.nan),
            (number, "polynomial", _explained(y, _polynomial(y, search.max_genes)), np.nan),
        ]
    return pd.DataFrame(rows, columns=["epoch", "model", "explained", "cpu_seconds"])


@experiment("imagery", quick={"n_epochs": 12})
def sine_sums(recording: ImageryRecording, seed: int, *, n_epochs: PositiveInt = 100) -> pd.DataFrame:
    """Variance explained by 1 to 8 sines, beside a polynomial with as many free numbers and beside noise.

    The noise has the trials' spectra with random phases. ``forecast`` scores the sines on the next 100 ms:
    1 is perfect, and 0 is no better than the epoch's mean.
    """
    longer, width = _epochs(recording, seed, n_epochs, _EPOCH + 0.1), round(_EPOCH * recording.sfreq)
    x, future = longer[:, :width], longer[:, width:]
    times = np.arange(longer.shape[1]) / recording.sfreq
    noise = _same_spectrum(recording, seed, n_epochs)
    rows = []
    for n in range(1, 9):
        fitted = fit_sines(x, recording.sfreq, n).predict(times)
        missed = np.mean((future - fitted[:, width:]) ** 2) / np.mean((future - x.mean(axis=1)[:, None]) ** 2)
        on_noise = fit_sines(noise, recording.sfreq, n).predict(times[:width])
        rows += [
            (n, "sines", _explained(x, fitted[:, :width]).mean(), 1 - missed),
            (n, "polynomial", _explained(x, _polynomial(x, 3 * n - 1)).mean(), np.nan),
            (n, "sines on noise", _explained(noise, on_noise).mean(), np.nan),
        ]
    return pd.DataFrame(rows, columns=["n_sines", "model", "explained", "forecast"])


def _same_spectrum(recording: ImageryRecording, seed: int, count: int) -> np.ndarray:
    """Epochs of noise with the spectrum of whole trials; an epoch's own spectrum would be too coarse."""
    trials = _epochs(recording, seed, count, recording.duration - _START)
    spectrum = np.fft.rfft(trials * signal.windows.tukey(trials.shape[1], 0.2))
    phases = np.exp(2j * np.pi * np.random.default_rng(seed).random(spectrum.shape))
    return np.fft.irfft(spectrum * phases, trials.shape[1])[:, : round(_EPOCH * recording.sfreq)]


@experiment("imagery")
def committee_latency(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """The cost of going from a raw 600 ms epoch to a class: filter, current source density, features and committee.

    ``search_multiplications`` is the cost of searching for a formula for each of the same channels instead, counted
    on one epoch of C3. ``work_ratio`` is that over the committee's ``multiplications``.
    """
    trials, sfreq = recording.trials(None, _START, _START + _EPOCH), recording.sfreq
    pair = [trials.ch_names.index(name) for name in nearest_channels(["C3", "Cz"], trials.ch_names)]
    placed = len(trials.ch_names) >= 8 and all(map(has_position, trials.ch_names))

    def describe(x: np.ndarray) -> np.ndarray:
        x = gentle_bandpass(x, sfreq, *_BAND, recording.mains)
        x = (current_source_density(x, positions(trials.ch_names)) if placed else x)[:, pair]
        return two_spaces(x, sfreq)

    committee = Committee(cv=None, random_state=seed).fit(describe(trials.data), trials.labels)
    timed = trials.data[:10]
    started = time.process_time()
    for epoch in timed:
        committee.predict(describe(epoch[None]))
    seconds = (time.process_time() - started) / len(timed)

    n_channels, n_samples = timed.shape[1:]
    per_sample = n_channels * (_FILTERING + n_channels * placed) + len(pair) * _DESCRIBING
    answering = n_samples * per_sample + _multiplications(committee)
    (y,) = _epochs(recording, seed, 1)
    search = _search(sfreq, seed).fit(np.arange(1.0, len(y) + 1)[:, None], y)
    # A floor that holds whichever genes the search meets: each formula is charged only for one new gene, multiplied
    # by every gene and by the target. The search really does about three times as much.
    searching = len(pair) * search.n_formulas_ * (search.max_genes + 1) * len(y)
    work = {
        "multiplications": answering,
        "search_multiplications": searching,
        "work_ratio": searching / answering,
    }
    return pd.DataFrame([{"n_epochs": len(timed), "cpu_seconds": seconds} | work])


def _multiplications(committee: Committee) -> int:
    """For one answer: one for each feature scaled, each weight of a network and each number in a support vector."""
    count = committee.n_features_in_
    for learner in (committee.top_, *(member for _, member in committee.members_)):
        if isinstance(learner, TanhNetwork):
            count += sum(weights.size for weights, _ in learner.layers_)
        else:
            count += learner.support_vectors_.size + learner.dual_coef_.size
    return count


@experiment(
    "imagery",
    quick={"n_sines": 4, "population_size": 40, "generations": 2},
    thesis={"population_size": 1000, "generations": 20},
)
def formula_features(
    recording: ImageryRecording,
    seed: int,
    *,
    n_sines: PositiveInt = 8,
    population_size: PositiveInt = 200,
    generations: PositiveInt = 8,
) -> pd.DataFrame:
    """Our extension: leak-free accuracy of shrinkage LDA on 600 ms epochs of C3, Cz and C4, by features."""
    lda = make_classifier("lda", shrinkage="auto")
    evolved = EvolvedFeatures(population_size=population_size, generations=generations, random_state=seed)
    with_evolved = make_pipeline(StandardScaler(), make_union("passthrough", evolved), lda)
    channels, sfreq, rows = nearest_channels(["C3", "Cz", "C4"], recording.ch_names), recording.sfreq, []
    for task in progress(list(recording.tasks), "tasks"):
        epochs = recording.trials(task, _START, band=_BAND, channels=channels).windows(_EPOCH, _EPOCH)
        x = epochs.data
        power, sines = (
            np.log(features.band_power(x, sfreq, _RHYTHMS) + 1e-12),
            sine_coefficients(x, sfreq, n_sines),
        )
        candidates = {
            "band power": (lda, [power]),
            "area and length": (lda, [features.sliding_area(x, sfreq), features.curve_length(x, sfreq)]),
            "sine coefficients": (lda, [sines]),
            "sines pooled by band": (lda, [_pooled(sines[..., :n_sines], sines[..., n_sines : 2 * n_sines])]),
            "band power + sines": (lda, [power, sines]),
            "band power + evolved": (with_evolved, [power]),
        }
        for scheme in evaluation_schemes(epochs, seed):
            for name, (model, parts) in candidates.items() if scheme.protocol == "leak_free" else ():
                X = np.concatenate(parts, axis=-1).reshape(len(x), -1)
                score = {
                    "n_trials": len(np.unique(epochs.trial)),
                    "accuracy": accuracy(model, X, scheme.y, scheme.folds),
                }
                rows.append({"task": task, **scheme.columns, "features": name, **score})
    return pd.DataFrame(rows)


def _pooled(amplitude: np.ndarray, frequency: np.ndarray) -> np.ndarray:
    """The joint amplitude of the sines in each band, which does not depend on how they are numbered."""
    within = [(low <= frequency) & (frequency <= high) for low, high in _RHYTHMS]
    return np.stack([np.linalg.norm(amplitude * band, axis=-1) for band in within], axis=-1)
