import numpy as np
import pytest
from picard import picard
from pyriemann.geometry.ajd import rjd
from scipy import signal, stats
from sklearn.decomposition import FastICA

from bcibook.datasets.simulated.mixtures import voices
from bcibook.methods.separation.fastica_picard import negentropy, picard_o, symmetric_fastica
from bcibook.methods.separation.sobi_jade import lagged_covariance, sobi
from bcibook.methods.separation.unmixing import recovery, separate, similarity


def whitened(rows):
    return separate(rows, lambda white: np.eye(len(white))).sources


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(("rows", "samples", "max_iter"), [(2, 100, 1), (7, 1000, 3), (20, 2561, 200)])
def test_compiled_fastica_follows_scikit_learn_step_for_step(rows, samples, max_iter):
    rng = np.random.default_rng(0)
    white = whitened(rng.normal(size=(rows, rows)) @ rng.laplace(size=(rows, samples)))
    start = rng.normal(size=(rows, rows))
    reference = FastICA(whiten=False, w_init=start, max_iter=max_iter).fit(white.T)
    rotation, n_iter, converged = symmetric_fastica(white, start, max_iter=max_iter)
    np.testing.assert_allclose(rotation, reference.components_, atol=1e-3)
    np.testing.assert_allclose(rotation @ rotation.T, np.eye(rows), atol=1e-9)
    assert (n_iter, converged) == (reference.n_iter_, max_iter == 200)


def test_compiled_picard_finds_python_picards_solution_for_peaked_and_flat_sources():
    rng = np.random.default_rng(0)
    sources = np.vstack([rng.laplace(size=(4, 3000)), rng.uniform(size=(4, 3000))])
    white = whitened(rng.normal(size=(8, 8)) @ sources)
    reference = picard(white, whiten=False, w_init=np.eye(8))[1]
    rotation, _, converged = picard_o(white, np.eye(8), tol=1e-5)
    assert converged
    assert recovery(reference @ white, rotation @ white).min() > 1 - 1e-6


def test_picard_settles_at_a_stationary_point_where_fastica_wanders():
    white = whitened(np.random.default_rng(0).normal(size=(16, 1000)))
    assert not symmetric_fastica(white, np.eye(16))[2]
    rotation, _, converged = picard_o(white, np.eye(16))
    assert converged
    y = rotation @ white
    moments = np.tanh(y) @ y.T / 1000
    signed = np.sign(np.mean(1 - np.tanh(y) ** 2, axis=1) - np.diag(moments))[:, None] * moments
    assert np.abs(signed - signed.T).max() / 2 < 1.1e-4


def test_negentropy_is_zero_for_a_gaussian_and_survives_outliers():
    quantiles = (np.arange(20000) + 0.5) / 20000
    assert negentropy(stats.norm.ppf(quantiles)[None]) < 1e-8
    assert negentropy(stats.laplace.ppf(quantiles, scale=0.5**0.5)[None]) > 1e-3
    assert np.isfinite(negentropy(np.array([[1e3, 0, 0]])))


def test_sobi_equals_pyriemanns_joint_diagonalisation():
    white = whitened(voices()[1])
    reference = rjd(np.array([lagged_covariance(white, lag) for lag in (1, 2, 3, 5, 8, 13, 21)]))[0]
    np.testing.assert_allclose(np.abs(sobi(white, tol=1e-9)[0] @ reference).max(axis=1), 1, atol=1e-8)


@pytest.mark.parametrize("method", ["fastica", "deflation", "infomax", "picard", "sobi", "jade", "kernel"])
def test_every_method_separates_three_voices(method):
    sources, mixtures = voices(noisy=False)
    found = separate(mixtures, method, random_state=0)
    assert found.converged
    assert recovery(sources, mixtures).min() < 0.9
    assert recovery(sources, found.sources).min() > 0.99
    np.testing.assert_allclose(found.mixing @ found.sources + found.mean, mixtures, atol=1e-9)
    np.testing.assert_allclose(found.unmixing @ (mixtures - found.mean), found.sources, atol=1e-9)
    np.testing.assert_array_equal(separate(mixtures, method, random_state=0).sources, found.sources)


def test_only_second_order_statistics_separate_gaussian_sources():
    rng = np.random.default_rng(1)
    sources = np.array([signal.lfilter([1], [1, -a], rng.normal(size=5000)) for a in (-0.6, 0, 0.4, 0.8)])
    mixtures = rng.normal(size=(4, 4)) @ sources
    assert recovery(sources, separate(mixtures, "sobi").sources).min() > 0.99
    assert recovery(sources, separate(mixtures, "jade").sources).min() < 0.9


def test_a_flat_or_dependent_row_costs_one_source():
    sources, mixtures = voices(noisy=False)
    found = separate(np.vstack([mixtures, mixtures.sum(axis=0), np.full(8000, 0.3)]), random_state=0)
    assert len(found.sources) == 3
    assert recovery(sources, found.sources).min() > 0.99


@pytest.mark.parametrize(("value", "message"), [(0.1, "constant"), (np.nan, "NaN")])
def test_useless_rows_are_refused(value, message):
    with pytest.raises(ValueError, match=message):
        separate(np.full((2, 50), value))


def test_similarity_is_absolute_correlation():
    a, b = np.random.default_rng(0).normal(3, size=(2, 4, 50))
    np.testing.assert_allclose(similarity(a, b), np.abs(np.corrcoef(a, b)[:4, 4:]))
    assert not similarity(np.ones(50), b).any()
