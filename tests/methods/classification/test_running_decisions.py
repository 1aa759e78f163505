from itertools import product

import numpy as np
import pytest

from bcibook.methods.classification.running_decisions import (
    RunningLDA,
    duration_hazard,
    recentre,
    running_power,
    track,
)


@pytest.mark.parametrize("hazard", [[0.2], [0.05, 0.6, 0.3]])
def test_tracking_equals_the_sum_over_every_sequence_of_classes(hazard):
    evidence = np.random.default_rng(0).normal(size=(6, 3))
    expected = np.zeros(3)
    for path in product(range(3), repeat=6):
        chance, age = np.exp(0.5 * evidence[range(6), path].sum()), 0
        for step in range(1, 6):
            change, stays = hazard[min(age, len(hazard) - 1)], path[step] == path[step - 1]
            chance, age = (chance * (1 - change), age + 1) if stays else (chance * change / 2, 0)
        expected[path[-1]] += chance
    np.testing.assert_allclose(track(evidence, hazard, weight=0.5)[-1], expected / expected.sum())


def test_memory_helps_and_knowing_the_durations_helps_more():
    rng = np.random.default_rng(0)
    y = np.repeat(rng.integers(1, 3, 100).cumsum() % 3, 30)
    evidence = 0.6 * (0.6 * np.eye(3)[y] + rng.normal(size=(len(y), 3)))
    alone, markov, timed = (
        np.mean(belief.argmax(axis=1) == y)
        for belief in (evidence, track(evidence, 1 / 30), track(evidence, duration_hazard(np.full(9, 30))))
    )
    assert alone + 0.15 < markov < timed - 0.03


def test_recentring_removes_a_bias():
    evidence = np.eye(3)[np.arange(3000) % 3]
    mended = recentre(evidence + np.array([2, 0, 0]), evidence.mean(axis=0), patience=20)
    np.testing.assert_allclose(mended[-30:], evidence[-30:], atol=0.02)


def test_running_lda_keeps_what_an_early_moment_told_it():
    rng = np.random.default_rng(0)
    y = np.arange(400) % 2
    X = rng.normal(size=(400, 5, 2))
    X[:, 1, 0] += 4 * y
    right = (RunningLDA().fit(X[:200], y[:200]).predict(X[200:]) == y[200:, None]).mean(axis=0)
    assert right[0] < 0.6
    assert right[1:].min() > 0.93


def test_running_power_is_right_and_ignores_the_future():
    x = 2 * np.sin(2 * np.pi * 10 * np.arange(512) / 128)[None, None]
    x[..., 256:] *= 50
    power = np.exp(running_power(x, 128, [(8, 13), (25, 35)], np.array([2.0, 4.0]), 1.0))
    assert power[0, :, 0] == pytest.approx([2, 5000], rel=0.02)
    assert power[0, 0, 1] < 0.01


def test_mistakes_are_named():
    with pytest.raises(ValueError, match="between 0 and 1"):
        track(np.zeros((4, 2)), 0)
    with pytest.raises(ValueError, match="steps, classes"):
        track(np.zeros(4), 0.1)
    with pytest.raises(ValueError, match="within the 1 s"):
        running_power(np.zeros((1, 1, 128)), 128, [(8, 13)], np.array([0.5]), 1.0)
