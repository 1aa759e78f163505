"""The engine on made studies whose truth is known."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from made_studies import GAIN, claim, study

from bcibook.evaluation.verdicts import decide

NO_WORSE = GAIN | {"above": -0.1}
REFERENCE = {"name": "the old method", "table": "t", "of": "method == 'old'"}
ACCURACY = {"name": "accuracy", "table": "t", "of": "method == 'new'", "above": 0.8, "control": REFERENCE}


@pytest.mark.parametrize(("criterion", "people"), [(GAIN, 9), (NO_WORSE, 9), (ACCURACY, 9), (ACCURACY, 2)])
def test_on_noise_a_claim_is_decided_no_oftener_than_the_error_rate_allows(criterion, people):
    studies = (study(0.5, 0.5, people=people, seed=seed) for seed in range(120))
    verdicts = Counter(decide(claim(criterion), {"t": table}).verdict for table in studies)
    # The control passes by luck once in 40 studies; nine or more of 120 would happen once in 300 tries.
    assert verdicts["no signal"] >= 112


@pytest.mark.parametrize(
    ("criterion", "wrongly"), [(NO_WORSE, "holds"), (ACCURACY | {"control": None}, "fails")]
)
def test_without_a_control_the_same_noise_would_decide_it(criterion, wrongly):
    assert decide(claim(criterion), {"t": study(0.5, 0.5).drop(columns="chance")}).verdict == wrongly


@pytest.mark.parametrize(("old", "new", "verdict"), [(0.65, 0.75, "holds"), (0.75, 0.65, "fails")])
def test_a_planted_advantage_is_found(old, new, verdict):
    decisions = [decide(claim(GAIN), {"t": study(old, new, seed=seed)}) for seed in range(20)]
    assert {(one.verdict, one.control, one.unit, one.n) for one in decisions} == {
        (verdict, "passed", "subject", 9)
    }


def test_one_arm_at_chance_does_not_fail_the_control():
    assert decide(claim(GAIN), {"t": study(0.5, 0.7)}).verdict == "holds"


def test_no_worse_than_needs_room_to_be_worse():
    weak = {"t": study(0.56, 0.56, trials=2000)}
    assert decide(claim(NO_WORSE), weak).verdict == "no signal"
    assert decide(claim(GAIN | {"above": -0.03}), weak).verdict == "holds"


def test_always_naming_the_commonest_class_is_no_signal():
    decision = decide(claim(GAIN), {"t": study(0.7, 0.8, balanced=0.5)})
    assert (decision.verdict, decision.control) == ("no signal", "failed")
    assert decision.leak_free.startswith("gain: +")


def test_with_few_people_the_control_counts_their_trials():
    decision = decide(claim(GAIN), {"t": study(0.7, 0.7, people=2)})
    assert decision.control == "passed" and "over 400 trials" in decision.control_score
    assert decide(claim(GAIN), {"t": study(0.7, 0.7, people=2, n_tested=5, balanced=0.7)}).control == "failed"


def test_a_claim_about_a_protocol_needs_no_signal():
    table = pd.concat([study(0.5, 0.5, protocol="leak_free"), study(0.9, 0.9, protocol="as_published")])
    leak = GAIN | {"of": "protocol == 'as_published'", "minus": "protocol == 'leak_free'"}
    decision = decide(claim(leak), {"t": table})
    assert (decision.verdict, decision.control) == ("holds", "")


def test_a_setting_is_chosen_by_its_control_whatever_the_contrast():
    other = {"name": "elsewhere", "tables": {"t": "u"}}
    against, in_favour, noise = study(0.8, 0.7), study(0.7, 0.8), study(0.5, 0.5)
    for first, second, found in [
        (against, in_favour, ("fails", "")),
        (study(0.7, 0.7), in_favour, ("inconclusive", "")),
        (noise, against, ("fails", "elsewhere")),
        (noise, noise, ("no signal", "")),
    ]:
        decision = decide(claim(GAIN, otherwise=[other]), {"t": first, "u": second})
        assert (decision.verdict, decision.data_choice) == found


def test_our_pipeline_stands_beside_no_signal_and_never_changes_a_verdict():
    both = claim(GAIN, ours=[{"name": "By trial", "tables": {"t": "u"}}])
    silent = decide(both, {"t": study(0.5, 0.5), "u": study(0.7, 0.8)})
    assert silent.verdict == "no signal" and silent.ours.startswith("By trial: holds. Gain: +")
    assert decide(both, {"t": study(0.8, 0.7), "u": study(0.7, 0.8)}).ours == ""


def test_every_cell_must_decode_if_the_claim_asks():
    each = GAIN | {"control": {"name": "cells", "table": "t", "each": "method"}}
    assert decide(claim(each), {"t": study(0.5, 0.7)}).control_score.startswith("old: ")
    assert decide(claim(each), {"t": study(0.5, 0.7)}).verdict == "no signal"
    assert decide(claim(each), {"t": study(0.6, 0.7)}).verdict == "holds"


def test_an_open_claim_says_how_many_people_would_settle_it():
    table = study(
        0.7, 0.7, people=5, accuracy=np.ravel([[0.7, 0.7 + 0.03 + d] for d in (-0.08, -0.08, 0, 0.08, 0.08)])
    )
    decision = decide(claim(GAIN), {"t": table})
    # A mean of 3 points and a deviation of 8 take 58 people, by any table of the t test's power.
    assert (decision.verdict, decision.to_settle) == ("inconclusive", "about 58 people")
    # The same values over a grid of subset sizes: no further recording would add to those.
    grid = table.rename(columns={"subject": "n_features"}).assign(subject=0)
    decision = decide(claim(GAIN | {"unit": "n_features"}), {"t": grid})
    assert decision.verdict == "inconclusive" and decision.to_settle.startswith("a new experiment")


def test_a_criterion_with_fewer_units_than_the_card_gives_says_so():
    many = study(0.6, 0.8, people=10)
    few = study(0.7, 0.7, people=2, accuracy=[0.7, 0.78, 0.7, 0.82])
    decision = decide(claim(GAIN, GAIN | {"name": "few", "table": "u"}), {"t": many, "u": few})
    assert decision.n == 10 and decision.leak_free.endswith("over 2 subjects")
    assert decision.to_settle.endswith("people in place of the 2 behind “few”")
