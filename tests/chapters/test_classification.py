import pytest


def test_tangent_space_baseline_matches_the_reference_figures(real):
    scores = real.table("baselines").query("method == 'tangent space' and montage == 'all'")
    assert scores["n_channels"].eq(64).all() and scores["subject"].nunique() == 5
    by_task = scores.groupby("task")["accuracy"].mean()
    assert by_task["left_right"] == pytest.approx(0.680, abs=0.02)
    assert by_task["fists_feet"] == pytest.approx(0.751, abs=0.02)


def test_baselines_find_a_planted_effect_and_no_other(small, no_effect):
    assert small.table("baselines")["accuracy"].mean() > 0.75
    assert no_effect.table("baselines")["accuracy"].mean() == pytest.approx(0.5, abs=0.1)
