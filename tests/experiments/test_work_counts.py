"""The claims about speed rest on counts of work, which no clock may move."""

import itertools
import time

import numpy as np
import pytest

from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.experiments.features.regression import _multiplications, committee_latency
from bcibook.experiments.source_space._arithmetic import count_multiplications
from bcibook.experiments.source_space.geometry import inverse_operators
from bcibook.methods.classification.committee import Committee


def test_products_are_counted_through_the_steps_between_them():
    def chain(a):
        scaled = np.ones((7, 4)) * np.linalg.norm(a, axis=0)
        return scaled @ np.linalg.svd(a, full_matrices=False)[2] @ np.ones((4, 2))

    matrix = np.random.default_rng(0).normal(size=(9, 4))
    decomposing = count_multiplications(np.linalg.svd, matrix)
    assert count_multiplications(chain, matrix) - decomposing == 7 * 4 * 4 + 7 * 4 * 2


def test_a_solution_costs_about_what_elimination_does():
    n, sides = 60, 5
    eliminating = sum(rest * (rest + 1) for rest in range(n))
    substituting = sides * sum(2 * rest + 1 for rest in range(n))
    counted = count_multiplications(lambda a: np.linalg.solve(a, np.ones((n, sides))), np.eye(n))
    assert counted == pytest.approx(eliminating + substituting, rel=0.001)


def test_a_committee_costs_its_weights_and_support_vectors():
    X, y = np.random.default_rng(0).normal(size=(20, 6)), np.arange(20) % 2
    committee = Committee(hidden=(4,), cv=None, random_state=0).fit(X, y)
    vectors = sum(len(member.support_) for _, member in committee.members_[1::2])
    assert _multiplications(committee) == 6 + 2 * (3 * 4 + 4 * 2) + (8 * 4 + 4 * 2) + vectors * (3 + 1)


def latency():
    return committee_latency(SimulatedImagery(runs=2, trials_per_run=8).load("sim1"), 0)


@pytest.mark.parametrize("make", [latency, lambda: inverse_operators(0)], ids=["committee", "inverses"])
def test_a_slower_clock_moves_the_timings_alone(make, monkeypatch):
    def with_tick(seconds):
        monkeypatch.setattr(time, "process_time", itertools.count(0, seconds).__next__)
        return make()

    fast, slow = with_tick(0.06), with_tick(0.09)
    assert (slow.pop("cpu_seconds") > fast.pop("cpu_seconds")).all()
    assert slow.equals(fast)
