from itertools import permutations

import numpy as np
import pytest

from bcibook.methods.p300 import idle
from bcibook.methods.p300.drift import without_drift


def test_over_every_order_of_the_scores_the_likelihood_ratio_averages_one():
    orders = np.array(list(permutations(range(6)))).reshape(-1, 2, 3)
    assert np.exp(idle.key_evidence(orders)).mean(axis=0) == pytest.approx(1)


def test_only_the_order_of_the_scores_matters():
    scores = np.random.default_rng(0).normal(size=(5, 7))
    assert idle.key_evidence(np.exp(3 * scores) + 100) == pytest.approx(idle.key_evidence(scores))


NOISES = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "artifacts": lambda rng, shape: rng.standard_cauchy(shape),
    "drifting": lambda rng, shape: rng.normal(size=shape) + 5 * rng.normal(size=(*shape[:2], 1)),
    "tied": lambda rng, shape: rng.integers(3, size=shape),
    "lost": lambda rng, shape: np.where(rng.random(shape) < 0.2, np.nan, rng.normal(size=shape)),
}


@pytest.mark.parametrize("kind", NOISES)
@pytest.mark.parametrize(("share", "sweeps", "keys"), [(0.01, 10, 7), (0.05, 3, 27), (0.1, 2, 27)])
def test_noise_passes_the_threshold_no_more_often_than_allowed(kind, share, sweeps, keys):
    noise = NOISES[kind](np.random.default_rng(1), (5000, sweeps, keys))
    peaks = np.max([idle.evidence(noise[:, :n]) for n in range(1, sweeps + 1)], axis=0)
    found = np.mean(peaks >= idle.evidence_needed(share, sweeps, keys))
    assert found < share + 3 * np.sqrt(share / len(noise))
    assert kind != "normal" or found > share / 2


def test_a_share_too_small_to_simulate_gets_markovs_bound():
    assert idle.evidence_needed(1e-7, 10, 7) == pytest.approx(np.log(1e8))


@pytest.mark.parametrize(("artifact", "most_sweeps"), [(0, 6), (6, 8), (1e6, 10)])
def test_an_artifact_on_another_key_can_delay_the_meant_one_but_not_replace_it(artifact, most_sweeps):
    selections = np.random.default_rng(0).normal(size=(100, 10, 7))
    selections[..., 4] += 2.5
    selections[:, 0, 1] += artifact
    keys, sweeps = zip(*(idle.choose_or_nothing(one, 0.005) for one in selections), strict=True)
    assert set(keys) <= {4, None} and keys.count(4) >= 97
    assert np.mean(sweeps) <= most_sweeps


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_scores_that_say_nothing_give_nothing(value):
    assert idle.choose_or_nothing(np.full((4, 7), value), 1.0) == (None, 4)


def test_the_rate_holds_even_if_every_false_selection_stops_at_once():
    share = idle.false_share_for(1.5, sweep_seconds=5, sweeps=10)
    assert 60 * share / (share * 2 * 5 + (1 - share) * 10 * 5) == pytest.approx(1.5)


@pytest.mark.parametrize(("shape", "share"), [((7,), 0.1), ((0, 7), 0.1), ((3, 1), 0.1), ((3, 7), 0)])
def test_bad_input_is_refused(shape, share):
    with pytest.raises(ValueError, match="must be"):
        idle.choose_or_nothing(np.zeros(shape), share)


def test_drift_is_removed_only_from_the_epochs_that_it_swamps():
    t = np.arange(230) / 256
    x = np.random.default_rng(0).normal(size=(2, 3, 230)) + 10 * np.exp(-(((t - 0.45) / 0.07) ** 2))
    x[1] = x[0] + 5000 * np.cos(2 * np.pi * t / 12)
    calm, rescued = without_drift(x, 256)
    assert np.array_equal(calm, x[0])
    assert np.corrcoef(x[1, 0], calm[0])[0, 1] < 0.3 < 0.7 < np.corrcoef(rescued[0], calm[0])[0, 1]
