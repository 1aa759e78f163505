import numpy as np
import pytest
from pyriemann.channelselection import ElectrodeSelection

from bcibook.methods.selection.electrode_choice import (
    by_votes,
    electrode_votes,
    riemannian_montages,
    stability,
)


def test_votes_go_to_the_channel_that_carries_the_feature():
    assert electrode_votes([[0, 4, 5], [9, 14]], (4, 5)).tolist() == [2, 2, 1, 0]


def test_ties_are_not_broken_by_cap_order():
    assert by_votes([2, 2, 3, 0], [0.1, 0.9, 0.0, 5.0]).tolist() == [2, 1, 0, 3]


def test_one_elimination_gives_what_pyriemann_gives_for_each_size():
    rng = np.random.default_rng(0)
    y = np.arange(30) % 3
    x = rng.normal(size=(9, 9)) @ (rng.normal(size=(30, 9, 100)) * rng.uniform(0.5, 2, (3, 9, 1))[y])
    montages = riemannian_montages(x @ x.mT, y, [2, 6, 4])
    assert {size: kept.tolist() for size, kept in montages.items()} == {
        size: ElectrodeSelection(size).fit(x @ x.mT, y).subelec_ for size in (2, 4, 6)
    }


def test_stability_is_one_for_equal_montages_and_zero_for_random_ones():
    rng = np.random.default_rng(0)
    assert stability([["C3", "C4"], ["C4", "C3"]], 32) == 1
    assert stability([rng.permutation(16)[:8] for _ in range(200)], 16) == pytest.approx(0, abs=0.02)
    with pytest.raises(ValueError, match="one size"):
        stability([["C3"], ["C3", "C4"]], 32)
