import numpy as np
import pytest

from bcibook.methods.p300.spelling import choose_by_block, choose_symbol, mean_scores, split_words

GRID = np.array([[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]], bool)


def test_a_symbol_is_not_favoured_for_flashing_more_often():
    lit = np.eye(3, dtype=bool)[[0, 0, 0, 1]]
    scores = [0.4, 0.5, 0.6, 0.7]
    np.testing.assert_allclose(mean_scores(scores, lit), [0.5, 0.7, np.nan])
    assert choose_symbol(scores, lit) == 1
    assert choose_symbol(np.negative(scores), lit) == 0


def test_the_best_row_and_column_meet_at_the_choice():
    assert choose_symbol([0, 1, 1, 0], GRID) == 2


def test_repetitions_count_the_flashes_of_each_stimulus():
    lit = np.eye(2, dtype=bool)[[0, 0, 0, 1, 1]]
    np.testing.assert_allclose(mean_scores([1, 3, 100, 5, 7], lit, repetitions=2), [2, 6])


def test_blocks_share_no_flash_and_an_unfinished_one_is_not_used():
    lit = np.vstack([GRID, GRID, GRID[:2]])
    assert choose_by_block([9, 0, 9, 0, 0, 1, 0, 1, 5, 0], lit, 1) == [0, 3]
    assert choose_by_block([9, 0, 9, 0, 0, 1, 0, 1, 5, 0], lit, 5) == [0]


def test_end_separates_words():
    assert split_words(["L", "E", "D", "END", "END", "E", "N", "D", "END", "A"]) == ["LED", "END", "A"]


@pytest.mark.parametrize(("scores", "message"), [([1, 2], "one score a flash"), ([1, 2, 3, np.nan], "NaN")])
def test_unusable_scores_are_refused(scores, message):
    with pytest.raises(ValueError, match=message):
        choose_symbol(scores, GRID)
