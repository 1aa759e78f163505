import numpy as np
import pytest
from scipy import signal

from bcibook.datasets.simulated.mixtures import voices
from bcibook.methods.separation.unmixing import recovery, separate, similarity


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


@pytest.mark.parametrize("n_components", [None, 3])
def test_a_seed_means_the_same_whichever_signs_the_singular_vectors_have(monkeypatch, n_components):
    rng, svd = np.random.default_rng(0), np.linalg.svd
    rows = rng.normal(size=(5, 5)) @ rng.normal(size=(5, 400))
    expected = separate(rows, n_components=n_components, random_state=0).sources

    def flipped(matrix):
        left, strengths, right = svd(matrix)
        signs = (-1) ** np.arange(len(strengths))
        return left * signs, strengths, signs[:, None] * right

    monkeypatch.setattr(np.linalg, "svd", flipped)
    np.testing.assert_allclose(
        separate(rows, n_components=n_components, random_state=0).sources, expected, atol=1e-9
    )


@pytest.mark.parametrize("copies", [1, 2])
def test_rounding_noise_changes_nothing_even_where_all_directions_are_equally_strong(copies):
    rng = np.random.default_rng(0)
    rows = np.tile(separate(rng.normal(size=(16, 400)), "sobi").sources, (copies, 1))
    first, second = (separate(rows + 1e-14 * rng.normal(size=rows.shape), random_state=0) for _ in range(2))
    assert not first.converged
    np.testing.assert_allclose(first.sources, second.sources, atol=1e-9)


@pytest.mark.parametrize(("value", "message"), [(0.1, "constant"), (np.nan, "NaN")])
def test_useless_rows_are_refused(value, message):
    with pytest.raises(ValueError, match=message):
        separate(np.full((2, 50), value))


def test_similarity_is_absolute_correlation():
    a, b = np.random.default_rng(0).normal(3, size=(2, 4, 50))
    np.testing.assert_allclose(similarity(a, b), np.abs(np.corrcoef(a, b)[:4, 4:]))
    assert not similarity(np.ones(50), b).any()
