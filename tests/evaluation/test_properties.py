"""What must be true of a verdict on any table."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from bcibook.errors import StudyError
from bcibook.evaluation.claims import Claim, Criterion, named_in
from bcibook.evaluation.control import controls
from bcibook.evaluation.measures import measure
from bcibook.evaluation.verdicts import decide

GAIN = {"name": "gain", "table": "t", "of": "method == 'new'", "minus": "method == 'old'", "above": 0}
SCORE = {"name": "score", "table": "t", "of": "method == 'new'", "above": 0.7}
PEOPLE, TRIALS, SHARES = st.integers(2, 40), st.integers(10, 400), st.integers(0, 100).map(lambda k: k / 100)
examples = settings(max_examples=40, deadline=None, derandomize=True)


def verdict(criterion, table):
    claim = Claim(id="X1", chapter="c", claim="So.", published="5", rule="So.", criteria=[criterion])
    return decide(claim, {"t": table}).verdict


def study(old, new, trials=None, **columns):
    """With ``trials``, it has all that a control reads."""
    sides = {"old": np.asarray(old, float), "new": np.asarray(new, float)}
    table = pd.concat(
        pd.DataFrame({"subject": range(len(scores)), "method": name, "accuracy": scores})
        for name, scores in sides.items()
    ).reset_index(drop=True)
    if trials:
        table = table.assign(balanced=table["accuracy"], chance=0.5, n_tested=trials)
    return table.assign(**columns)


@examples
@given(PEOPLE, st.none() | TRIALS, SHARES, SHARES, st.sampled_from([GAIN, SCORE]), st.booleans())
def test_equal_values_still_have_an_interval(people, trials, old, new, criterion, plain):
    table = study([old] * people, [new] * people, trials)
    if plain:
        table, criterion = table.rename(columns={"accuracy": "x"}), criterion | {"value": "x"}
    found = measure(Criterion(**criterion), table).estimate
    assert found.low <= found.value <= found.high and found.high - found.low > 1e-4


@examples
@given(st.lists(st.integers(70, 99).map(lambda k: k / 100), min_size=2, max_size=12), st.none() | TRIALS)
def test_ties_neither_prove_nor_refute_a_gain(scores, trials):
    assert verdict(GAIN, study(scores, scores, trials)) in ("inconclusive", "no signal")


def test_four_ties_leave_a_gain_open_but_many_trials_exclude_a_large_one():
    ties = study([0.8] * 4, [0.8] * 4, 45)
    assert (verdict(GAIN, ties), verdict(GAIN | {"above": 0.05}, ties)) == ("inconclusive", "fails")


def test_five_people_at_23_of_45_show_no_signal():
    assert verdict(GAIN, study([23 / 45] * 5, [23 / 45] * 5, 45)) == "no signal"


@examples
@given(st.lists(st.integers(22, 27), min_size=2, max_size=12))
def test_the_control_passes_only_if_the_pooled_trials_would(right):
    scores = np.array(right) / 45
    (control,) = controls(Criterion(**GAIN), {"t": study(scores, scores, 45)})
    pooled = stats.binomtest(sum(right), 45 * len(right)).proportion_ci(method="wilson")
    assert control.lead.low <= pooled.low - 0.5 + 1e-12


@pytest.mark.parametrize("trials", [None, 45])
@pytest.mark.parametrize("last", [1, 0.9])
def test_seven_people_near_100_percent_are_above_70(trials, last):
    assert verdict(SCORE, study([], [1] * 6 + [last], trials)) == "holds"


def test_that_is_also_so_of_people_with_a_row_for_each_answer():
    table = pd.DataFrame({"subject": np.repeat(range(7), 20), "method": "new", "correct": 1})
    assert verdict(SCORE | {"value": "correct"}, table) == "holds"
    assert verdict(SCORE | {"value": "correct"}, table.drop_duplicates()) == "inconclusive"
    assert verdict(SCORE | {"value": "correct"}, table.assign(selection=0)) == "inconclusive"


@examples
@given(TRIALS, st.lists(SHARES, min_size=2, max_size=12))
def test_no_scores_give_a_higher_lower_limit_than_perfect_ones(trials, scores):
    perfect, other = (
        measure(Criterion(**SCORE), study([], one, trials)).estimate for one in ([1] * len(scores), scores)
    )
    assert other.low <= perfect.low + 1e-12 and other.high <= 1


@examples
@given(st.lists(st.tuples(SHARES, SHARES), min_size=1, max_size=8), st.lists(SHARES, min_size=1, max_size=8))
def test_people_with_one_side_only_change_no_control(pairs, strangers):
    (old, new), criterion = zip(*pairs, strict=True), Criterion(**GAIN)
    expected = controls(criterion, {"t": study(old, new, 45)})
    for more in (study([*old, *strangers], new, 45), study(old, [*new, *strangers], 45)):
        assert controls(criterion, {"t": more}) == expected


def test_a_control_of_few_people_asks_for_their_trials():
    with pytest.raises(StudyError, match="n_tested"):
        verdict(GAIN, study([0.7, 0.8], [0.8, 0.9], 45).drop(columns="n_tested"))


@examples
@given(st.sampled_from(["labels", "protocol"]), st.text("ab ,\"'\\", max_size=4), st.text("ab ,", max_size=4))
def test_a_word_within_quotes_or_within_a_name_lets_no_other_rows_in(word, before, after):
    name = f"{before}{word}{after}"
    table = pd.concat(
        study([], [score] * 3, protocol=protocol, labels=labels).assign(method=name, **{f"n_{word}": 5})
        for protocol, labels, score in (
            ("leak_free", "real", 0.8),
            ("leak_free", "shuffled", 0.5),
            ("as_published", "real", 0.99),
        )
    )
    assert named_in(f"method == {name!r} and n_{word} > 0") == {"method", "and", f"n_{word}", "0"}
    criterion = Criterion(**SCORE | {"of": f"method == {name!r} and n_{word} > 0"})
    assert measure(criterion, table).estimate.value == pytest.approx(0.8) and not criterion.names(word)


def test_a_query_may_choose_the_labels_itself():
    table = pd.concat([study([], [0.8, 0.9], labels="real"), study([], [0.4, 0.5], labels="shuffled")])
    for query in ("labels == 'shuffled'", "`labels` != 'real'"):
        assert measure(Criterion(**SCORE | {"of": query}), table).estimate.value == pytest.approx(0.45)


@examples
@given(SHARES, SHARES, st.sampled_from([{"above": 0.7}, {"above": None, "below": 0.7}]))
def test_an_exact_quantity_is_leak_dependent_if_it_is_met_only_as_published(published, free, limit):
    table = pd.concat(
        [study([], [published], protocol="as_published"), study([], [free], protocol="leak_free")]
    )
    met = [one <= 0.7 if "below" in limit else one >= 0.7 for one in (published, free)]
    expected = "holds" if met[1] else "leak-dependent" if met[0] else "fails"
    assert verdict(SCORE | limit | {"unit": None}, table) == expected


def trained(rng, luck, people=60, seeds=4, gain=0.0):
    """Everyone is tested on the same models, so a seed's ``luck`` moves all their scores alike."""
    old = 0.7 + rng.normal(0, 0.03, (people, 1)) + np.zeros(seeds)
    new = old + gain + rng.normal(0, luck, seeds) + rng.normal(0, 0.03, (people, 1))
    new += rng.normal(0, 0.02, new.shape)
    return pd.concat(study(old[:, k], new[:, k], repeat=k) for k in range(seeds))


def test_the_luck_of_training_decides_no_claim():
    rng = np.random.default_rng(0)
    studies = [trained(rng, luck=0.04) for _ in range(60)]
    without, counted = (
        sum(verdict(GAIN | seeds, table) != "inconclusive" for table in studies)
        for seeds in ({}, {"seeds": "repeat"})
    )
    # A true 95 % interval is wrong in more than seven of 60 studies once in 100 tries.
    assert without > 30 and counted <= 7


@examples
@given(st.integers(0, 10**6), st.integers(2, 6), st.sampled_from([0, 0.01, 0.05]))
def test_counting_seeds_never_narrows_an_interval_and_covers_their_spread(seed, seeds, luck):
    table = trained(np.random.default_rng(seed), luck, people=20, seeds=seeds)
    plain, wide = (measure(Criterion(**GAIN | one), table).estimate for one in ({}, {"seeds": "repeat"}))
    assert wide.value == plain.value and wide.low <= plain.low and plain.high <= wide.high
    by_seed = table.pivot_table("accuracy", "repeat", "method").eval("new - old")
    assert wide.high - wide.value >= 1.96 * by_seed.sem()


def test_a_gain_that_every_seed_shows_holds_but_one_seed_shows_nothing():
    table, seeded = trained(np.random.default_rng(0), luck=0.005, gain=0.05), GAIN | {"seeds": "repeat"}
    assert (verdict(seeded, table), verdict(seeded, table.query("repeat == 0"))) == ("holds", "inconclusive")


def test_one_lucky_seed_passes_no_control():
    table = pd.concat(study([one] * 30, [one] * 30, 200, repeat=k) for k, one in enumerate([0.5, 0.5, 0.7]))
    passed = [controls(Criterion(**GAIN | one), {"t": table})[0].passed for one in ({}, {"seeds": "repeat"})]
    assert passed == [True, False]
