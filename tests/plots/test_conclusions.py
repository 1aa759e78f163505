import numpy as np
import pandas as pd
import pytest

from bcibook.evaluation.intervals import mean_interval
from bcibook.plots.conclusions import (
    BACK,
    EYES,
    HAND_AREA,
    by_interval,
    gain_account,
    leak_account,
    region,
    standings,
)

UP, DOWN, EITHER = (mean_interval(np.array([4, 5, 6]) + shift) for shift in (0, -10, -4.5))


def test_a_channel_is_placed_by_its_name_or_not_at_all():
    assert [region(name) for name in ("C3", "cp4", "AF7", "Fpz", "O1")] == [
        *[HAND_AREA] * 2,
        *[EYES] * 2,
        BACK,
    ]
    assert region("Cz") == region("TP9") == "away from the hand areas"
    assert "does not tell" in region("channel 7")


@pytest.mark.parametrize(
    ("result", "word"),
    [(UP, "up"), (DOWN, "down"), (EITHER, "?"), (mean_interval([9]), "?"), (mean_interval([9, 9]), "?")],
)
def test_only_an_interval_that_clears_zero_decides(result, word):
    assert by_interval(result, "up", "down", "?") == word


def test_standings_name_each_method_under_its_outcome():
    said = standings({"a": DOWN, "b": UP, "c": EITHER, "d": DOWN}, "x")
    assert said == "Better than x: b. Worse than x: a and d. Not shown to differ from it: c."
    assert standings({"c": EITHER}, "x") == "No method is shown to differ from x."


@pytest.mark.parametrize(
    ("published", "shuffled", "free", "leaks", "at_chance"),
    [(0.9, 0.88, 0.5, True, True), (0.9, 0.6, 0.8, False, False), (0.5, 0.505, 0.5, False, True)],
)
def test_a_leak_is_named_only_if_shuffled_labels_give_most_of_the_lead(
    published, shuffled, free, leaks, at_chance
):
    means = {
        ("as_published", "real"): published,
        ("as_published", "shuffled"): shuffled,
        ("leak_free", "real"): free,
    }
    rows = [(*key, k, mean + k / 100, 0.5) for key, mean in means.items() for k in (-1, 0, 1)]
    said = leak_account(pd.DataFrame(rows, columns=["protocol", "labels", "subject", "accuracy", "chance"]))
    assert said.startswith(f"scores {published:.0%}")
    assert ("it is leak" in said, "not shown to beat chance" in said) == (leaks, at_chance)


@pytest.mark.parametrize(
    ("published", "shuffled", "free", "blamed"),
    [(10, 8, 1, True), (10, 4, 1, False), (10, 8, 6, False), (1, 1, -3, False)],
)
def test_a_gain_is_put_down_to_the_leak_only_if_most_of_it_needs_no_labels(published, shuffled, free, blamed):
    points = pd.Series(
        {
            ("real", "as_published"): published,
            ("shuffled", "as_published"): shuffled,
            ("real", "leak_free"): free,
        }
    )
    said = gain_account(points, "It is leak.")
    assert said.startswith(f"+{published}.0 points as published, +{shuffled}.0 the same way")
    assert said.endswith("It is leak.") == blamed
