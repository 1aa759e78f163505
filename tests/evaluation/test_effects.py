import numpy as np
from scipy import stats

from bcibook.evaluation.effects import class_effects
from bcibook.evaluation.protocols import RowLabels

ROWS = RowLabels(np.tile(["a", "b"], 20), np.repeat([0, 1], 20), np.arange(40))


def test_the_share_is_r_squared_and_only_a_planted_effect_is_significant():
    x = np.random.default_rng(0).normal(size=(40, 5, 2))
    x[:, 3, 1] += 2 * (ROWS.labels == "a")
    x[:, 0, 0] = 7
    share, p = class_effects(x, ROWS, 0, 199)
    assert np.isclose(share[3, 1], stats.pearsonr(x[:, 3, 1], 1.0 * (ROWS.labels == "a"))[0] ** 2)
    assert np.argwhere(p < 0.05).tolist() == [[3, 1]] and share[0, 0] == 0


def test_a_search_among_many_features_of_noise_finds_one_as_seldom_as_it_says():
    draws = np.random.default_rng(0).normal(size=(60, 40, 50))
    found = [class_effects(x, ROWS, 100 * k, 49).p.min() <= 0.1 for k, x in enumerate(draws)]
    assert 1 <= sum(found) <= 12
