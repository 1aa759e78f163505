import pandas as pd
import pytest

from bcibook.errors import StudyError
from bcibook.evaluation.claims import Claim
from bcibook.evaluation.verdicts import decide

GAIN = {"name": "gain", "table": "t", "of": "method == 'new'", "minus": "method == 'old'", "above": 0}
UP, DOWN, MIXED = [0.10, 0.11, 0.12], [-0.10, -0.11, -0.12], [-0.1, 0.0, 0.2]


def claim(*criteria):
    return Claim(
        id="X1", chapter="c", claim="New beats old.", published="5", rule="A gain.", criteria=criteria
    )


def table(as_published, leak_free):
    """Subjects differ far more than methods do, so only a paired comparison can tell."""
    rows = [
        (
            f"s{k}",
            protocol,
            labels,
            method,
            0.4 + 0.2 * k + (method == "new") * (gain if labels == "real" else -0.3),
        )
        for protocol, gains in (("as_published", as_published), ("leak_free", leak_free))
        for k, gain in enumerate(gains)
        for labels in ("real", "shuffled")
        for method in ("old", "new")
    ]
    return {"t": pd.DataFrame(rows, columns=["subject", "protocol", "labels", "method", "accuracy"])}


@pytest.mark.parametrize(
    ("as_published", "leak_free", "verdict"),
    [
        (UP, UP, "holds"),
        (DOWN, UP, "holds"),
        (UP, DOWN, "leak-dependent"),
        (UP, [-0.01, 0.0, 0.02], "leak-dependent"),
        (UP, MIXED, "inconclusive"),
        (MIXED, DOWN, "fails"),
        (MIXED, MIXED, "inconclusive"),
        ([0, 0, 0], [0, 0, 0], "inconclusive"),
        ([0.3], [0.3], "inconclusive"),
        ([], [], "not run"),
    ],
)
def test_verdicts(as_published, leak_free, verdict):
    assert decide(claim(GAIN), table(as_published, leak_free)).verdict == verdict


def test_each_way_is_reported_apart():
    decision = decide(claim(GAIN), table(UP, DOWN))
    assert decision.as_published == "gain: +11.0 points (+8.5 to +13.5)"
    assert decision.leak_free.startswith("gain: −11.0 points")
    assert decision.shuffled_leak_free.startswith("gain: −30.0 points")


def test_one_excluded_criterion_fails_the_claim():
    decision = decide(claim(GAIN, GAIN | {"name": "large gain", "above": 0.5}), table(UP, UP))
    assert decision.verdict == "fails" and decision.reason.endswith("for: large gain.")


def test_three_right_answers_out_of_three_prove_little():
    tables = {"t": pd.DataFrame({"trial": [1, 2, 3], "correct": [1, 1, 1]})}
    criterion = {"name": "hits", "table": "t", "value": "correct", "unit": "trial", "above": 0.7}
    assert decide(claim(criterion), tables).verdict == "inconclusive"
    assert decide(claim(criterion | {"unit": None}), tables).verdict == "holds"


def test_a_criterion_that_names_no_column_is_an_error():
    with pytest.raises(StudyError, match="Its columns are"):
        decide(claim(GAIN | {"of": "methd == 'new'"}), table(UP, UP))


def test_a_result_that_only_just_misses_leak_free_is_not_blamed_on_the_protocol():
    decision = decide(claim(GAIN), table(UP, [0.0, 0.11, 0.22]))
    assert decision.verdict == "inconclusive" and "may be chance" in decision.reason


def test_an_interval_is_labelled_with_its_unit_and_stays_within_what_is_possible():
    tables = {"t": pd.DataFrame({"start": [1, 2, 3], "accuracy": [0.55, 0.8, 0.95]})}
    decision = decide(claim({"name": "score", "table": "t", "unit": "start", "above": 0.65}), tables)
    assert (decision.unit, decision.n) == ("random start", 3)
    assert decision.leak_free == "score: 76.7 % (16.6 to 98.2)"


def test_a_first_verdict_comes_with_its_reason():
    keys = claim(GAIN).model_dump()
    assert Claim(**keys | {"first_verdict": "fails", "what_changed": "The data."}).first_verdict == "fails"
    for half in ({"first_verdict": "fails"}, {"what_changed": "The data."}):
        with pytest.raises(ValueError, match="what_changed"):
            Claim(**keys | half)


def test_an_interval_stays_within_what_is_possible():
    wild = table([0.3, -0.3], [0.3, -0.3])
    assert "(−100.0 to +100.0)" in decide(claim(GAIN), wild).leak_free
    ratio = {key: value for key, value in GAIN.items() if key != "minus"} | {"divided_by": "method == 'old'"}
    assert "(0 to " in decide(claim(ratio | {"above": 1}), wild).leak_free
