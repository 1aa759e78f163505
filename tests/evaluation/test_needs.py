"""Recordings that lack what a method needs decide nothing, however well they decode."""

import numpy as np
import pandas as pd
import pytest
from made_studies import GAIN, claim, study

from bcibook.evaluation.needs import DatasetTraits, Needs, traits_table
from bcibook.evaluation.verdicts import decide
from bcibook.experiments.registry import discover
from bcibook.workflow.sources import load_claims

CAP = {"form": "signals", "channels": 8, "sites": "C3 C4 Cz", "bipolar": False, "low": 0.5, "high": 30.0}
CAP |= {"seconds": 5, "unbroken": 10, "classes": 3, "paced": True, "feedback": True, "source": "lab"}
CAP |= {"spacing": 0.8, "lit": 1, "symbols": 27, "end": True, "subject": 0}
EIGHT = {"channels": 8}
POOL = {"name": "with more", "tables": {"t": "t + u"}}


def dataset(people=range(9), whose="the lab", tests=True, **traits):
    return DatasetTraits(whose, pd.DataFrame([CAP | traits | {"subject": one} for one in people]), tests)


def others(table):
    return table.assign(subject=table["subject"] + 100)


@pytest.mark.parametrize(
    ("need", "trait", "said"),
    [
        ({"forms": ["signals"]}, {"form": "averages"}, "only averaged responses"),
        ({"channels": 8}, {"channels": 7}, "only 7 channels"),
        ({"sites": ["C3", "C4"]}, {"sites": "FC3 C4 C3h"}, "nothing at C3"),
        ({"monopolar": True}, {"bipolar": True}, "bipolar channels"),
        ({"band": [0.5, 30]}, {"low": 6}, "only 6-30 Hz"),
        ({"band": [0.5, 30]}, {"high": 25}, "only 0.5-25 Hz"),
        ({"band": [0.5, 30]}, {"low": np.nan}, "no measurable band"),
        ({"seconds": 5}, {"seconds": 4}, "trials of 4 s"),
        ({"unbroken": 10}, {"unbroken": 4}, "a break every 4 s"),
        ({"classes": 3}, {"classes": 2}, "2 classes besides rest"),
        ({"paced": True}, {"paced": False}, "no beat"),
        ({"feedback": True}, {"feedback": np.nan}, "no feedback"),
        ({"spacing": 0.8}, {"spacing": 0.175}, "a flash every 175 ms"),
        ({"symbols": 27}, {"symbols": 36, "lit": 6}, "flashes of 6 symbols at once"),
        ({"symbols": 27}, {"symbols": 9}, "9 symbols"),
        ({"end": True}, {"end": False}, "no END"),
        ({"source": "lab"}, {"source": "other"}, "other people than the claim's"),
    ],
)
def test_each_need_alone_keeps_a_clear_result_from_deciding(need, trait, said):
    needing, tables = claim(GAIN, needs=need), {"t": study(0.8, 0.7)}
    met, unmet = (decide(needing, tables, datasets={"t": [dataset(**one)]}) for one in ({}, trait))
    assert (met.verdict, met.lacks, met.ours) == ("fails", "", "")
    assert (unmet.verdict, unmet.leak_free) == ("not run", "")
    assert unmet.lacks == f"The lab cannot decide it, having {said}."
    assert unmet.ours.startswith("The same test: fails. Gain: −")


def test_a_claim_is_untestable_only_while_no_recording_suits_it():
    private = claim(GAIN, needs={"paced": True}, unobtainable="They are private.")
    lacking, own = (
        decide(private, {"t": study(0.7, 0.8)}, datasets={"t": [dataset(paced=paced)]})
        for paced in (False, True)
    )
    assert lacking.verdict == "untestable" and lacking.reason.endswith("paced by a beat. They are private.")
    assert own.verdict == "holds"


@pytest.mark.parametrize(("suitable", "verdict"), [((0.7, 0.8), "holds"), ((0.5, 0.5), "no signal")])
def test_unsuitable_data_is_passed_over_even_if_nothing_else_decodes(suitable, verdict):
    both = claim(GAIN, needs=EIGHT, prefer=[{"name": "other days", "tables": {"t": "u"}}])
    tables, datasets = (
        {"t": study(*suitable), "u": study(0.9, 0.8)},
        {"t": [dataset()], "u": [dataset(channels=3)]},
    )
    decision = decide(both, tables, datasets=datasets)
    assert (decision.verdict, decision.data_choice) == (verdict, "")
    assert decision.ours.startswith("Other days: fails.") and "only 3 channels" in decision.ours


def test_only_the_people_who_suit_count_and_the_rest_are_named():
    table = pd.concat([study(0.7, 0.8, people=6), others(study(0.9, 0.5, people=3))])
    traits = pd.concat([dataset(range(6)).traits, dataset([100, 101], channels=4).traits])
    decision = decide(
        claim(GAIN, needs=EIGHT), {"t": table}, datasets={"t": [DatasetTraits("the lab", traits)]}
    )
    assert (decision.verdict, decision.n) == ("holds", 6)
    assert "101 (only 4 channels), 102 (unknown traits)" in decision.reason


def test_a_claim_about_one_recording_takes_no_other():
    needs = Needs(subjects=["S001"])
    assert not needs.lacking(CAP | {"subject": "S001"}) and needs.lacking(CAP | {"subject": "S002"})


def test_training_data_needs_the_signal_but_not_the_display():
    speller, tables = claim(GAIN, needs={"symbols": 27, "spacing": 0.8}), {"t": study(0.7, 0.8)}
    for teachers, verdict in (({"symbols": 9}, "holds"), ({"spacing": 0.2}, "not run")):
        datasets = {"t": [dataset(["a"], tests=False, **teachers), dataset()]}
        assert decide(speller, tables, datasets=datasets).verdict == verdict


def test_needs_are_never_taken_on_trust():
    needing, tables = claim(GAIN, needs=EIGHT), {"t": study(0.7, 0.8)}
    unknown = decide(
        needing, tables, datasets={"t": [DatasetTraits("the lab", pd.DataFrame({"subject": []}))]}
    )
    assert (unknown.verdict, unknown.lacks) == ("not run", "Nothing says what the lab offers.")
    with pytest.raises(ValueError, match="datasets"):
        decide(needing, tables)


def test_a_pool_counts_each_person_once_and_reports_the_added_alone():
    first, more = (
        study(0.7, 0.8),
        pd.concat([study(0.9, 0.5, people=2), others(study(0.7, 0.8, people=6, seed=1))]),
    )
    decision = decide(claim(GAIN, prefer=[POOL]), {"t": first, "u": more})
    assert (decision.verdict, decision.data_choice, decision.n) == ("holds", "with more", 15)
    assert decision.added_alone.startswith("Over 6 people: holds.")


@pytest.mark.parametrize(
    ("more", "theirs"),
    [
        (study(0.7, 0.8).iloc[:0], dataset([])),
        (others(study(0.7, 0.8)), dataset(range(100, 109), whose="another lab")),
        (others(study(0.7, 0.8)), dataset(range(100, 109), channels=3)),
        (others(study(0.4, 0.4)), dataset(range(100, 109))),
    ],
    ids=["nobody", "other source", "unsuitable", "no signal"],
)
def test_without_a_sound_pool_the_first_people_decide(more, theirs):
    tables, datasets = {"t": study(0.6, 0.7), "u": more}, {"t": [dataset()], "u": [theirs]}
    decision = decide(claim(GAIN, needs=EIGHT, prefer=[POOL]), tables, datasets=datasets)
    assert (decision.verdict, decision.data_choice, decision.n, decision.added_alone) == ("holds", "", 9, "")
    assert ("the control failed, so fewer people decide" in decision.reason) == (
        more["accuracy"].mean() < 0.5
    )


def test_every_shipped_claim_states_needs_that_can_be_checked():
    experiments = discover()
    for one in load_claims():
        assert one.needs and str(one.needs), one.id
        datasets = {dataset for name in one.tables for dataset in experiments[name].datasets}
        assert set(map(traits_table, datasets)) <= experiments.keys(), one.id
        assert (one.needs.forms == ["generated"]) == (not datasets and not one.untestable), one.id


def test_every_shipped_interval_over_trials_of_one_trained_model_counts_its_seeds():
    shared = {"p300_detection", "p300_averages", "p300_transfer"}
    for one in load_claims():
        for criterion in (
            own for choice in [*one.data_choices, *one.ours] for own in one.criteria_in(choice)
        ):
            if criterion.unit in ("trial", "n_features") or criterion.table in shared:
                assert criterion.seeds, one.id
