import warnings

import mne
import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning

from bcibook.errors import NotApplicableError
from bcibook.methods.preprocessing.spatial_filters import (
    ICAUnmixer,
    Whitener,
    common_average,
    current_source_density,
    laplacian,
    weighted_average_reference,
)
from bcibook.recordings.montage import make_info, positions

NAMES = ["C3", "FC3", "CP3", "C1", "C5", "Cz", "C4", "Fz", "Pz", "Oz", "Fp1", "T8"]
PLACED = [laplacian, weighted_average_reference, current_source_density]


def mixture(n_sources=4, n_channels=4):
    rng = np.random.default_rng(0)
    sources = rng.laplace(size=(10, n_sources, 400))
    return sources, rng.normal(size=(n_channels, n_sources)) @ sources


def recovery(sources, found):
    """For each source, its best correlation with an output."""
    n = sources.shape[1]
    return np.abs(np.corrcoef(np.hstack(sources), np.hstack(found))[:n, n:]).max(axis=1)


@pytest.mark.parametrize("reference", [lambda x, _: common_average(x), *PLACED])
def test_a_reference_removes_what_all_channels_share_and_costs_one_rank(reference):
    x = mixture(12, 12)[1]
    shared = np.random.default_rng(1).normal(size=(10, 1, 400))
    clean = reference(x, positions(NAMES))
    np.testing.assert_allclose(reference(x + 50 * shared, positions(NAMES)), clean, atol=1e-8)
    assert Whitener().fit(clean).rank_ == 11


def test_the_laplacian_of_c3_uses_its_four_neighbours():
    np.testing.assert_allclose(laplacian(np.eye(12), positions(NAMES))[0], [1] + [-0.25] * 4 + [0] * 7)


def test_the_weighted_reference_halves_the_weight_at_twice_the_distance():
    line = np.array([[0, 0, 0.1], [0.02, 0, 0.1], [-0.04, 0, 0.1]])
    np.testing.assert_allclose(weighted_average_reference(np.eye(3), line)[0], [1, -2 / 3, -1 / 3])


def test_current_source_density_matches_mne_with_a_fitted_sphere():
    names = [f"{row}{column}" for row in ("F", "FC", "C", "CP", "P") for column in "531z246"]
    names += ["Fpz", "Oz", "T7", "T8"]
    x = np.random.default_rng(0).normal(size=(len(names), 50))
    raw = mne.io.RawArray(x, make_info(names, 100.0), verbose="error")
    radius, centre, _ = mne.bem.fit_sphere_to_headshape(raw.info, verbose="error")
    theirs = mne.preprocessing.compute_current_source_density(raw, (*centre, radius)).get_data() * 1e-4
    ours = current_source_density(x, positions(names))
    np.testing.assert_allclose(ours, theirs, atol=1e-3 * theirs.std())


@pytest.mark.parametrize("reference", PLACED)
def test_bad_positions_are_refused(reference):
    with pytest.raises(ValueError, match=r"shape \(3, 3\)"):
        reference(np.eye(3), positions(NAMES))
    with pytest.raises(NotApplicableError, match="position"):
        reference(np.eye(3), np.full((3, 3), np.nan))
    with pytest.raises(NotApplicableError, match="two channels"):
        reference(np.ones((1, 9)), positions(["Cz"]))


def test_whitening_gives_unit_covariance_with_a_symmetric_filter():
    x = mixture()[1]
    whitener = Whitener().fit(x)
    np.testing.assert_allclose(np.cov(np.hstack(whitener.transform(x))), np.eye(4), atol=0.01)
    np.testing.assert_allclose(whitener.filters_, whitener.filters_.T, atol=1e-12)


def test_whitening_leaves_a_flat_channel_flat():
    x = mixture()[1]
    x[:, 2] = 7.3
    whitener = Whitener().fit(x)
    assert whitener.rank_ == 3
    np.testing.assert_allclose(np.hstack(whitener.transform(x)).std(axis=1), [1, 1, 0, 1], atol=0.01)


@pytest.mark.parametrize("method", ["fastica", "infomax"])
def test_ica_recovers_the_sources_from_channels_that_lack_rank(method):
    sources, x = mixture(4, 6)
    x -= x.mean(axis=-1, keepdims=True)
    ica = ICAUnmixer(method, random_state=0).fit(x)
    found = ica.transform(x)
    assert ica.converged_ and ica.rank_ == found.shape[1] == 4
    assert recovery(sources, found).min() > 0.99
    np.testing.assert_allclose(ica.patterns_.T @ found, x, atol=1e-8)


@pytest.mark.parametrize("method", ["fastica", "infomax"])
def test_an_ica_that_does_not_converge_says_so_and_loses_nothing(method):
    x = mixture()[1]
    with pytest.warns(ConvergenceWarning, match="Raise max_iter"):
        ica = ICAUnmixer(method, max_iter=1, random_state=0).fit(x)
    assert not ica.converged_
    np.testing.assert_allclose(ica.patterns_.T @ ica.transform(x), x, atol=1e-8)


@pytest.mark.parametrize("model", [Whitener(), ICAUnmixer(random_state=0)])
def test_bad_signals_get_a_clear_error(model):
    x = mixture()[1]
    for bad, message in [(x[0], "For one run"), (x * np.nan, "NaN"), (np.full_like(x, 0.1), "flat")]:
        with pytest.raises(ValueError, match=message):
            model.fit(bad)
    with pytest.raises(ValueError, match="fitted on 4 channels but got 3"):
        model.fit(x).transform(x[:, :3])


def correlation_of_components(model, x):
    return np.corrcoef(np.concatenate(model.transform(x - x.mean(axis=-1, keepdims=True)), axis=1))


@pytest.mark.filterwarnings("ignore:ICA did not converge")
def test_fastica_keeps_its_components_apart_when_there_is_nothing_to_unmix():
    x = np.random.default_rng(114).normal(size=(20, 8, 256))
    model = ICAUnmixer(random_state=114).fit(x)
    assert np.linalg.cond(model.filters_) < 1.2
    np.testing.assert_allclose(correlation_of_components(model, x), np.eye(8), atol=0.01)


@pytest.mark.filterwarnings("ignore:ICA did not converge")
@pytest.mark.parametrize("method", ["fastica", "infomax"])
@pytest.mark.parametrize("n_components", [None, 5])
def test_a_seed_means_the_same_whichever_signs_the_eigenvectors_have(monkeypatch, method, n_components):
    x, eigh = np.random.default_rng(0).normal(size=(4, 8, 256)), np.linalg.eigh
    model = ICAUnmixer(method, n_components=n_components, max_iter=20, random_state=0)
    expected = model.fit(x).filters_

    def flipped(matrix):
        values, vectors = eigh(matrix)
        return values, vectors * (-1) ** np.arange(len(values))

    monkeypatch.setattr(np.linalg, "eigh", flipped)
    np.testing.assert_allclose(model.fit(x).filters_, expected, atol=1e-8)


@pytest.mark.parametrize("method", ["fastica", "infomax"])
def test_convergence_is_known_without_a_librarys_warning(monkeypatch, method):
    monkeypatch.setattr(warnings, "warn", lambda *args, **options: None)
    assert not ICAUnmixer(method, max_iter=1, random_state=0).fit(mixture()[1]).converged_
