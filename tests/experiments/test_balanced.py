"""``balanced`` is the balanced accuracy in every table, also where released notebooks read it as ``accuracy``."""

import numpy as np
import pytest

from bcibook.evaluation.claims import Criterion
from bcibook.evaluation.protocols import RowLabels, scores
from bcibook.experiments.live.hands import scored
from bcibook.workflow.sources import load_claims

LABELS = np.array(["left"] * 9 + ["right"])
ALWAYS_LEFT = LABELS == "left"


def test_always_answering_the_commonest_class_is_at_chance_in_the_balanced_column():
    plain = scores(LABELS, ALWAYS_LEFT, np.arange(10))
    assert (plain["accuracy"], plain["balanced"]) == pytest.approx((0.9, 0.5))
    released = scored(RowLabels(LABELS, np.zeros(10), np.arange(10)), ALWAYS_LEFT)
    assert released == pytest.approx({"accuracy": 0.5, "balanced": 0.5, "chance": 0.5, "n_trials": 10})


def test_claims_on_chapter_5s_balanced_tables_say_so_and_are_shown_as_accuracies():
    balanced = ("cap_against_eight", "feature_curves", "genetic_search", "personal_tuning")
    criteria = [one for claim in load_claims() for one in claim.criteria if one.table in balanced]
    assert criteria and {(one.value, one.style) for one in criteria} == {("balanced", "points")}
    assert Criterion(name="a", table="t", value="balanced", above=0.7).style == "percent"
