"""Every estimator and decomposition meets noise, flat, copied and dependent channels, and extreme scales.

Each entry of ``CHECKS`` fits something and asserts that the result is sound. It must pass on every case of
``CASES`` but those listed with it, which it must refuse in words of its own. Warnings count as failures.
"""

import inspect
import pkgutil
import re
import warnings
from functools import cache, partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import mne
import numpy as np
import pytest
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.pipeline import make_pipeline

import bcibook
from bcibook import (
    MAICA,
    FewElectrodeDecoder,
    ForwardSelector,
    GeneticSelector,
    MultigeneRegressor,
    P300Detector,
)
from bcibook.decoders.p300_detector import shrinkage_lda, xdawn_tangent
from bcibook.decoders.thesis_decoders import FourierNeighbour, MaicaPair, PacedCommittee, TreeDecoder
from bcibook.experiments.classification.thesis_protocol import REDUCTIONS, make_reduction
from bcibook.methods.classification.classifier_families import make_classifier
from bcibook.methods.classification.committee import Committee
from bcibook.methods.classification.eegnet import EEGNetClassifier
from bcibook.methods.classification.reference_pipelines import csp_lda, tangent_space
from bcibook.methods.classification.running_decisions import RunningLDA
from bcibook.methods.conditioning import FeatureScaler
from bcibook.methods.features.covariances import oas_covariances
from bcibook.methods.features.epoch_features import ar_coefficients
from bcibook.methods.features.gplearn_formulas import EvolvedFeatures
from bcibook.methods.features.sum_of_sines import fit_sines
from bcibook.methods.p300.autoencoder import StackedAutoencoder
from bcibook.methods.p300.matching_pursuit import matching_pursuit
from bcibook.methods.preprocessing.artifacts import ICACleaner
from bcibook.methods.preprocessing.csp import PairwiseCSP
from bcibook.methods.preprocessing.spatial_filters import ICAUnmixer, Whitener
from bcibook.methods.selection.electrode_choice import riemannian_montages
from bcibook.methods.selection.lasso import lasso_columns
from bcibook.methods.selection.personal_tuning import montage_accuracies
from bcibook.methods.separation.component_pairing import CommonRejector
from bcibook.methods.separation.maica_rivals import eemd_rows
from bcibook.methods.separation.unmixing import separate
from bcibook.methods.source_space import head_model as head
from bcibook.methods.source_space.inverse import eloreta, loreta, pseudoinverse
from bcibook.methods.source_space.tree_classifier import SpanningTreeClassifier, frame_spectra

SFREQ, NAMES = 80, ["C3", "C4", "Cz", "P3", "P4", "Fz"]
Y = np.arange(40) % 2
TRAIN, TEST = np.arange(24), np.arange(24, 40)


def put(x, where, value):
    x = x.copy()
    x[where] = value
    return x


def referenced(x):
    return x - x.mean(axis=1, keepdims=True)


# Rows and channels are the first two axes, of signals and of features alike. The effect is in channel 0.
LAST = np.s_[:, -1]
CASES = {
    "noise": lambda x: x,
    "microvolts": lambda x: x,
    "flat channel": lambda x: put(x, LAST, 0.1),
    "one live channel": lambda x: put(x, np.s_[:, 1:], 0),
    "copied channel": lambda x: put(x, LAST, x[:, 0]),
    "all copies": lambda x: x[:, [0] * x.shape[1]],
    "average reference": referenced,
    "average reference in single precision": lambda x: referenced(x.astype(np.float32)),
    "flat trial": lambda x: put(x, 2, 0),
    "volts": lambda x: 1e-6 * x,
    "nanovolts": lambda x: 1e3 * x,
    **{
        f"times {scale:g}": partial(np.multiply, scale) for scale in (1e-12, 1e12, 1e-30, 1e30, 1e-160, 1e160)
    },
    "loud channel": lambda x: put(x, LAST, 1e6 * x[LAST]),
    "quiet channel": lambda x: put(x, LAST, 1e-6 * x[LAST]),
    "offset": lambda x: x + 1e7,
    "all flat": lambda x: np.full_like(x, 0.1),
}
RANKS = {"flat channel": 5, "copied channel": 5, "all copies": 1, "one live channel": 1}
RANKS |= {"average reference": 5, "average reference in single precision": 5}

FLAT = "(flat|constant).*[Cc]heck"
HUGE = {"times 1e+160": "too large.*unit"}
EMPTY = HUGE | {"all flat": FLAT, "times 1e-160": FLAT}
UNEVEN = EMPTY | {"loud channel": "times as much.*one unit"}


def signals(case, seed):
    """Two seconds a trial. Class 1 has a rhythm and a slow wave in channel 0, except in "noise"."""
    rng, t = np.random.default_rng(seed), np.arange(2 * SFREQ) / SFREQ
    x = rng.normal(size=(len(Y), len(NAMES), len(t)))
    if case != "noise":
        x[Y == 1, 0] += 3 * np.sin(2 * np.pi * 12 * t) + 3 * np.exp(-(((t - 0.4) / 0.1) ** 2))
    return CASES[case](10 * x)


def features(case, seed):
    x = np.random.default_rng(seed).normal(size=(len(Y), len(NAMES)))
    x[Y == 1, 0] += 8 * (case != "noise")
    return CASES[case](10 * x)


def centred(x):
    x = np.asarray(x, float) - x[..., :1]
    return x - x.mean(axis=-1, keepdims=True)


def joined(x):
    return np.concatenate(centred(x), axis=1)


def assert_close(actual, wanted, share=1e-5):
    """Equal to within a share of the largest value wanted, so that the unit plays no part."""
    np.testing.assert_allclose(actual, wanted, rtol=0, atol=share * np.abs(wanted).max(), equal_nan=False)


def assert_learnt(case, guessed):
    accuracy = np.mean(guessed == Y[TEST])
    assert 0 < accuracy < 1 if case == "noise" else accuracy >= 0.85


def rank(case, quiet_counts=False):
    return 5 if case == "quiet channel" and not quiet_counts else RANKS.get(case, 6)


def whitens(case, seed):
    x = signals(case, seed)
    model = Whitener().fit(x)
    variances = np.linalg.eigvalsh(np.cov(joined(model.transform(x)), bias=True))[::-1]
    assert model.rank_ == rank(case)
    assert_close(variances, np.arange(6) < model.rank_)


def unmixes(method, case, seed):
    x = signals(case, seed)[:8]
    model = ICAUnmixer(method, max_iter=30, random_state=seed).fit(x)
    sources = joined(model.transform(x))
    assert len(sources) == model.rank_ == rank(case)
    assert_close(sources.var(axis=1), np.ones(len(sources)))
    assert np.linalg.cond(sources) < (1.05 if method == "fastica" else 3)
    assert_close(model.patterns_.T @ sources, joined(x))


def cleans(case, seed):
    x = signals(case, seed)[:8]
    model = ICACleaner(SFREQ, NAMES, max_iter=30, random_state=seed).fit(x)
    cleaned, kept = joined(model.transform(x)), model.kinds_ == "kept"
    assert kept.sum() >= rank(case) / 2
    assert_close(cleaned, model.ica_.patterns_[kept].T @ joined(model.ica_.transform(x))[kept])


def contrasts(case, seed):
    x = signals(case, seed)
    model = PairwiseCSP().fit(x, Y)
    outputs = model.transform(x)
    assert len(model.filters_) == model.rank_ == rank(case)
    assert_close(model.patterns_.T @ joined(outputs), joined(x))
    power = centred(outputs).var(axis=-1)
    gain = (power[Y == 1].mean(axis=0) / power[Y == 0].mean(axis=0)).max()
    assert gain < 1.5 if case == "noise" else gain > 4


def separates(method, case, seed):
    # Kernel ICA is slow, so it gets three channels.
    x = signals(case, seed)[:2, [0, 1, -1] if method == "kernel" else slice(None)]
    x = np.concatenate(x, axis=1)
    found = separate(x, method, max_iter=1 if method == "kernel" else 20, random_state=seed)
    if method != "kernel":
        assert len(found.sources) == rank(case, quiet_counts=True)
    assert_close(found.sources.var(axis=1), np.ones(len(found.sources)))
    assert np.linalg.cond(found.sources) < (5 if method == "infomax" else 1.0001)
    assert_close(found.unmixing @ (x - found.mean), found.sources)
    assert_close(found.mixing @ found.sources, centred(x))


def extends(case, seed):
    x = np.concatenate(signals(case, seed)[:3], axis=1).T
    model = MAICA([3], n_starts=2, max_iter=20, random_state=seed)
    sources = model.fit_transform(x)
    assert_close(np.atleast_2d(np.cov(sources.T, bias=True)), np.eye(2 * rank(case, quiet_counts=True)))
    assert_close(centred(model.inverse_transform(sources).T), centred(x.T))


def rejects(case, seed):
    x = signals(case, seed)[1:3, [0, -1]]
    model = CommonRejector(unmixing="sobi", random_state=seed).fit(x)
    for trial, cleaned in zip(x, model.transform(x), strict=True):
        if case != "times 1e-160":  # which counts as flat
            assert_close([parts.sum(axis=0) for parts in model.split(trial)], centred(trial))
        if "copi" in case:
            assert np.ptp(cleaned) < 1e-6 * np.ptp(trial) or not trial.any()
        else:
            assert_close(cleaned, trial)


def fits_sines(case, seed):
    x = signals(case, seed)[1:3, [0, -1]].astype(float)
    if case == "offset":  # the model has no constant term
        x = centred(x)
    found = fit_sines(x, SFREQ, 2)
    left = x - found.predict(np.arange(x.shape[-1]) / SFREQ)
    assert np.all(np.abs(left).sum(axis=-1) <= 1.01 * np.abs(x).sum(axis=-1))
    if case not in ("noise", "all flat"):
        assert found.frequency[0, 0, found.amplitude[0, 0].argmax()] == pytest.approx(12, abs=0.1)


def pursues(case, seed):
    x = signals(case, seed)[1:3, :, :32].astype(float)
    waves = matching_pursuit(x, 3).waves
    x, waves = x / np.abs(x).max(), waves / np.abs(x).max()
    left = x - waves.sum(axis=-2)
    assert_close(np.sum(waves**2, axis=(-2, -1)) + np.sum(left**2, axis=-1), np.sum(x**2, axis=-1))
    assert np.sum(left**2) < 0.8 * np.sum(x**2)


def autoregresses(case, seed):
    poles = np.abs([np.roots(np.r_[1, -a]) for a in ar_coefficients(signals(case, seed)[1], 4)])
    assert poles.max() < 1
    assert poles[0].max() > 0.85 or case in ("noise", "all flat", "times 1e-160")


def sifts(case, seed):
    x = signals(case, seed)[1, -1:]
    rows = eemd_rows(x, modes=2, ensemble=1, seed=seed)
    if np.ptp(x) > 1e-100:
        unit = x.astype(float).std()
        assert_close(rows[1:] / unit, eemd_rows(centred(x) / unit, modes=2, ensemble=1, seed=seed)[1:], 0.05)
    else:
        assert len(rows) == 1


def decodes(model, case, seed, channels=slice(None), samples=None):
    x = signals(case, seed)[:, channels, :samples]
    model = clone(model).fit(x[TRAIN], Y[TRAIN])
    assert_learnt(case, model.predict(x[TEST]))
    shares = model.predict_proba(x[:4])
    assert_close(shares.sum(axis=1), np.ones(4))


def decodes_with_the_extra(model, case, seed):
    if not find_spec("braindecode"):
        pytest.skip("needs the extra `deep`")
    decodes(model, case, seed)


def adapts(prior, case, seed):
    x, hands = signals(case, seed), np.array(["left", "right"])[Y]
    model = FewElectrodeDecoder(SFREQ, NAMES, prior=prior).fit(x[TRAIN], hands[TRAIN])
    shares = model.adapt(x[TRAIN][:4], hands[TRAIN][:4]).predict_then_adapt(x[TEST])
    assert_learnt(case, shares.argmax(axis=1))
    assert_close(shares.sum(axis=1), np.ones(len(shares)))


def classifies(model, case, seed, channels=slice(None)):
    x = features(case, seed)[:, channels]
    assert_learnt(case, clone(model).fit(x[TRAIN], Y[TRAIN]).predict(x[TEST]))


def accumulates(case, seed):
    x = np.stack([features(case, seed + moment) for moment in range(2)], axis=1)
    model = RunningLDA().fit(x[TRAIN], Y[TRAIN])
    assert np.isfinite(model.evidence(x)).all()
    assert_learnt(case, model.predict(x[TEST])[:, -1])


def scores_montages(case, seed):
    x = features(case, seed)[..., None]
    (accuracy,) = montage_accuracies(x, Y, [(TRAIN, TEST)], [np.arange(6)])
    assert 0 < accuracy < 1 if case in ("noise", "all flat") else accuracy >= 0.85


def assert_picked(case, chosen, count):
    assert 1 <= len(set(chosen)) == len(chosen) <= count
    carriers = {"copied channel": {0, 5}}.get(case, {0})
    assert case in ("noise", "all copies") or carriers & set(chosen)


def selects(model, case, seed):
    model = clone(model).fit(features(case, seed), Y)
    assert_picked(case, model.get_support(indices=True), 2)


def lassos(case, seed):
    assert_picked(case, lasso_columns(features(case, seed), Y, 2), 2)


def eliminates(case, seed):
    x = centred(signals(case, seed)[:8])
    # Shrinking towards a sphere would hide that one channel is louder.
    covariances = x @ x.mT if case == "loud channel" else oas_covariances(x)
    kept = riemannian_montages(covariances, Y[:8], [3])[3]
    assert_picked(case, kept, 3)
    assert case != "flat channel" or 5 not in kept


def regresses(case, seed):
    x = features(case, seed)
    model = MultigeneRegressor(population_size=30, generations=3, random_state=seed).fit(x, Y.astype(float))
    explained = model.score(x, Y)
    assert explained >= -1e-9 if case in ("noise", "all flat") else explained > 0.7


@cache
def inverse():
    return pseudoinverse(head.lead_field(head.thesis_electrodes(NAMES), head.source_grid()))


def balances(case, seed):
    """The rule has no weights to learn, so soundness is an answer that neither unit nor offset changes."""
    power = np.abs(frame_spectra(signals(case, seed)[:4], SFREQ, 12)) ** 2
    model = SpanningTreeClassifier(inverse()).fit(power, Y[:4])
    assert np.isfinite(model.decision_function(power)).all()
    if re.match("times|offset|.*volts", case):
        usual = np.abs(frame_spectra(signals("microvolts", seed)[:4], SFREQ, 12)) ** 2
        assert_close(model.balances(power), model.balances(usual))


def grows_trees(case, seed):
    x = signals(case, seed)[:4]
    model = TreeDecoder(SFREQ, NAMES, head.thesis_electrodes(NAMES)).fit(x, Y[:4])
    assert_close(model.predict_proba(x).sum(axis=1), np.ones(4))
    if re.match("times|offset|.*volts", case):
        assert_close(model.predict_proba(x), model.predict_proba(signals("microvolts", seed)[:4]))


def scaled(model):
    """For the learners that ask for standardised features."""
    return make_pipeline(FeatureScaler(), model)


def entry(check, model, refuses, **options):
    return partial(check, model, **options), refuses


LDA = make_classifier("lda", shrinkage="auto")
FLASH = {"samples": round(0.9 * SFREQ)}
CHECKS = {
    "Whitener": (whitens, UNEVEN),
    **{f"ICAUnmixer {name}": entry(unmixes, name, UNEVEN) for name in ("fastica", "infomax")},
    "ICACleaner": (cleans, UNEVEN),
    "PairwiseCSP": (contrasts, UNEVEN),
    **{
        f"separate {name}": entry(separates, name, EMPTY)
        for name in ("fastica", "deflation", "infomax", "picard", "sobi", "jade", "kernel")
    },
    "MAICA": (extends, EMPTY | {"flat channel": FLAT, "one live channel": FLAT}),
    "CommonRejector": (rejects, HUGE),
    "fit_sines": (fits_sines, HUGE),
    "matching_pursuit": (pursues, HUGE),
    "ar_coefficients": (autoregresses, HUGE),
    "eemd_rows": (sifts, HUGE),
    "tangent_space": entry(decodes, tangent_space(), UNEVEN | {"flat trial": "flat.*Leave out"}),
    "csp_lda": entry(decodes, csp_lda(2), UNEVEN | {"flat trial": "flat.*Leave out"}),
    "FewElectrodeDecoder": entry(decodes, FewElectrodeDecoder(SFREQ, NAMES, 3), EMPTY),
    "FewElectrodeDecoder on all": entry(decodes, FewElectrodeDecoder(SFREQ, NAMES), EMPTY),
    "FewElectrodeDecoder from the prior": entry(
        adapts, "left_right", EMPTY | {"one live channel": "beside C4"}
    ),
    "FewElectrodeDecoder adapting": entry(adapts, None, EMPTY),
    "P300Detector": entry(decodes, P300Detector(SFREQ), UNEVEN, **FLASH),
    "SignalStep in shrinkage_lda": entry(decodes, shrinkage_lda(SFREQ), UNEVEN, **FLASH),
    "xdawn_tangent": entry(decodes, xdawn_tangent(SFREQ), UNEVEN, **FLASH),
    "FourierNeighbour": entry(decodes, FourierNeighbour(SFREQ + 1, NAMES), UNEVEN),
    "MaicaPair": entry(
        decodes,
        MaicaPair(SFREQ, NAMES[:2]),
        EMPTY | dict.fromkeys(["copied channel", "all copies"], "copies.*Pick"),
        channels=[0, -1],
        samples=SFREQ,
    ),
    "PacedCommittee": entry(
        decodes, PacedCommittee(SFREQ, NAMES), UNEVEN | {"times 1e-12": FLAT, "times 1e-30": FLAT}
    ),
    "EEGNetClassifier": entry(
        decodes_with_the_extra, EEGNetClassifier(SFREQ, 12, batch_size=8, random_state=0), UNEVEN
    ),
    "TreeDecoder": (grows_trees, UNEVEN),
    "SpanningTreeClassifier": (balances, EMPTY),
    **{name: entry(classifies, make_classifier(name), EMPTY) for name in ("knn", "lda", "qda")},
    "FeatureScaler and shrunk lda": entry(classifies, LDA, EMPTY),
    "SVMCascade": entry(classifies, make_classifier("svm"), EMPTY),
    "TanhNetwork": entry(classifies, make_classifier("mlp"), EMPTY),
    "Committee": entry(classifies, Committee(cv=None, random_state=0), EMPTY),
    "StackedAutoencoder": entry(
        classifies, scaled(StackedAutoencoder(n_iter=150, n_pretrain=10, random_state=0)), EMPTY
    ),
    "EvolvedFeatures": entry(
        classifies,
        make_pipeline(scaled(EvolvedFeatures(population_size=50, generations=1, random_state=0)), LDA),
        EMPTY,
        channels=[0, -1],
    ),
    **{
        name: entry(classifies, make_pipeline(make_reduction(name, 6), LDA), EMPTY) for name in REDUCTIONS[1:]
    },
    "RunningLDA": (accumulates, EMPTY),
    "montage_accuracies": (scores_montages, HUGE),
    "lasso_columns": (lassos, EMPTY),
    "riemannian_montages": (
        eliminates,
        UNEVEN | {"flat trial": "singular.*flat trial", "one live channel": FLAT},
    ),
    **{
        f"ForwardSelector {name}": entry(selects, ForwardSelector(name, 2, cv=2), {"all flat": FLAT})
        for name in ("lda", "qda")
    },
    **{
        f"GeneticSelector {name}": entry(
            selects,
            GeneticSelector(name, 2, cv=2, population=12, generations=3, random_state=0),
            {"all flat": FLAT},
        )
        for name in ("lda", "qda")
    },
    "MultigeneRegressor": (
        regresses,
        dict.fromkeys(["times 1e+160", "times 1e-160"], "too far from 1.*unit"),
    ),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("name", CHECKS)
def test_the_result_is_sound_or_the_error_is_clear(name, case, seed=0):
    check, refuses = CHECKS[name]
    with warnings.catch_warnings(action="error"), mne.use_log_level("ERROR"):
        warnings.filterwarnings("ignore", "ICA did not converge|The unmixing had not", ConvergenceWarning)
        if case not in refuses:
            check(case, seed)
            return
        with pytest.raises(ValueError, match=refuses[case]) as caught:
            check(case, seed)
    assert not isinstance(caught.value, np.linalg.LinAlgError)
    assert Path(bcibook.__file__).parent in Path(caught.traceback[-1].path).parents


def test_every_estimator_has_an_entry():
    found = {
        name: kind
        for package in map(import_module, ("bcibook.methods", "bcibook.decoders"))
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        for name, kind in inspect.getmembers(import_module(module.name), inspect.isclass)
        if issubclass(kind, BaseEstimator) and kind.__module__ == module.name and not name.startswith("_")
    }
    listed = {name.split()[0] for name in CHECKS} & found.keys()
    # A base class is tested through its heirs.
    bases = {base.__name__ for name in listed for base in found[name].__mro__[1:]}
    assert {"MAICA", "P300Detector"} <= found.keys()
    assert found.keys() - listed - bases == set()


@pytest.mark.parametrize("copy", [lambda x: x[Y], lambda x: put(x, Y == 0, 0)], ids=["copied", "flat"])
@pytest.mark.parametrize(
    ("model", "make"),
    [
        (make_classifier("qda"), features),
        (LDA, features),
        (shrinkage_lda(SFREQ), signals),
        (P300Detector(SFREQ), signals),
    ],
)
def test_a_class_without_noise_is_refused(model, make, copy):
    with pytest.raises(ValueError, match="class 0 are all alike"):
        clone(model).fit(copy(make("microvolts", 0)), Y)


@pytest.mark.parametrize("seed", range(1, 6))
@pytest.mark.parametrize(
    ("name", "case"),
    [
        ("csp_lda", "copied channel"),
        ("shrunk LDA projection", "one live channel"),
        ("lasso_columns", "copied channel"),
    ],
)
def test_what_hangs_on_a_rounding_error_is_sound_for_more_seeds(name, case, seed):
    test_the_result_is_sound_or_the_error_is_clear(name, case, seed)


@pytest.mark.parametrize("case", RANKS)
def test_xdawn_spends_no_filter_on_an_empty_direction(case):
    x = signals(case, 0)
    filters = P300Detector(SFREQ).fit(x, Y).filters_
    assert (filters @ joined(x)).std(axis=1).min() > 1


@pytest.mark.parametrize("matrix", [np.ones((2, 2)), np.zeros((2, 2)), np.full((2, 2), np.nan)])
def test_a_singular_unmixing_is_refused(matrix):
    with pytest.raises(ValueError, match="lost a source"):
        separate(signals("noise", 0)[0, :2], lambda white: matrix)


@pytest.mark.parametrize("name", ["svm", "mlp"])
def test_features_far_from_standardised_are_refused(name):
    with pytest.raises(ValueError, match="standardise"):
        make_classifier(name)[-1].fit(features("times 1e+12", 0), Y)


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
@pytest.mark.parametrize("sites", [NAMES, [*NAMES, "C3"], NAMES[:2]], ids=["six", "copied", "two"])
@pytest.mark.parametrize("invert", [pseudoinverse, loreta])
def test_an_inverse_explains_the_potentials_in_any_unit(invert, sites, scale):
    gain = scale * head.lead_field(head.thesis_electrodes(sites), head.source_grid())
    operator = invert(gain)
    assert_close(gain @ operator @ gain, gain)
    assert np.abs(operator.sum(axis=1)).max() < 1e-6 * np.abs(operator).max()
    assert 1 <= head.condition_number(gain) < 100


def test_eloreta_treats_electrodes_at_one_place_alike():
    operator = eloreta(head.thesis_electrodes([*NAMES, "C3"]), head.source_grid()[::20])
    assert operator.any()
    assert_close(operator[:, -1], operator[:, 0])


def test_a_head_that_sees_nothing_is_refused():
    with pytest.raises(ValueError, match="at one place"):
        head.lead_field(head.thesis_electrodes(["C3"] * 3), head.source_grid())
    gain = head.lead_field(head.thesis_electrodes(NAMES), head.source_grid())
    for function in (pseudoinverse, loreta, head.condition_number):
        for spoilt, message in ((0 * gain, FLAT), (np.nan * gain, "NaN")):
            with pytest.raises(ValueError, match=message):
                function(spoilt)
    with pytest.raises(ValueError, match="No electrode sees"):
        loreta(put(gain, np.s_[:, :3], 0))
