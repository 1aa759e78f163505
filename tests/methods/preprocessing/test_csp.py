import numpy as np
import pytest
from pyriemann.spatialfilters import CSP

from bcibook.methods.preprocessing.csp import PairwiseCSP
from bcibook.methods.preprocessing.spatial_filters import common_average


def planted(n_classes=3):
    """Eight mixed sources, of which class k weakens source k."""
    rng = np.random.default_rng(0)
    y = np.arange(60) % n_classes
    sources = rng.normal(size=(60, 8, 200))
    sources[np.arange(60), y] *= 0.4
    mixing = rng.normal(size=(8, 8))
    return mixing @ sources, y, mixing


def test_eight_channels_and_three_classes_give_6_or_24_outputs():
    x, y, _ = planted()
    assert PairwiseCSP(2).fit_transform(x, y).shape == (60, 6, 200)
    assert PairwiseCSP().fit_transform(x, y).shape == (60, 24, 200)


def test_the_patterns_of_each_pair_are_the_planted_sources():
    x, y, mixing = planted()
    csp = PairwiseCSP(2).fit(x, y)
    # A pair's first output is loudest in its first class, so it is the source that the second weakens.
    for pattern, source in zip(csp.patterns_, [1, 0, 2, 0, 2, 1], strict=True):
        assert abs(np.corrcoef(pattern, mixing[:, source])[0, 1]) > 0.98
    assert csp.shares_[::2].min() > 0.8 and csp.shares_[1::2].max() < 0.2


def test_two_classes_give_pyriemanns_filters():
    x, y, _ = planted(2)
    covariances = np.array([np.cov(trial) / np.cov(trial).trace() for trial in x])
    theirs = CSP(2, metric="euclid").fit(covariances, y).filters_
    match = np.abs(np.corrcoef(PairwiseCSP(2).fit(x, y).filters_, theirs)[:2, 2:])
    np.testing.assert_allclose(match.max(axis=1), 1)


def test_lost_rank_and_a_dead_trial_give_fewer_but_finite_outputs():
    x, y, _ = planted()
    x = common_average(x)
    x[0] = 0
    csp = PairwiseCSP().fit(x, y)
    assert csp.rank_ == 7 and csp.transform(x).shape[1] == 21
    assert np.all((csp.shares_ > 0) & (csp.shares_ < 1))


def test_bad_labels_are_refused():
    x, y, _ = planted()
    with pytest.raises(ValueError, match="another class"):
        PairwiseCSP().fit(x, np.zeros(60))
    with pytest.raises(ValueError, match="60 labels"):
        PairwiseCSP().fit(x, y[:5])
