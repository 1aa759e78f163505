"""The control of a classification claim: does anything decode here at all?

Two methods at chance are always equally good, and neither ever beats the other. So a claim is decided only where the
leak-free score is above chance. A table supports this with the columns ``balanced`` (balanced accuracy), ``chance`` and
``n_tested`` (trials). For a choice among symbols it has ``correct``, and ``chance`` is a permutation null.
"""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from bcibook.errors import StudyError
from bcibook.evaluation.claims import Criterion, Reference
from bcibook.evaluation.intervals import Estimate, mean_interval
from bcibook.evaluation.measures import in_words, rows_of
from bcibook.evaluation.seeds import seed_margin, widened
from bcibook.evaluation.trial_counts import (
    ASSUMED_TRIALS,
    SINGLE_TRIALS,
    at_least,
    has_no_spread,
    pooled,
    share_of,
    trials_by_person,
)

FEWEST_PEOPLE = 5
"""With fewer, the control's interval is over their trials, and holds for these people only."""


class Control(NamedTuple):
    """How far ``what`` scores above ``chance``, over which ``unit``; and the ``margin`` that it must also clear."""

    what: str
    lead: Estimate
    chance: float
    unit: str
    margin: float = 0.0

    @property
    def slack(self) -> float:
        """How much lower the score could be and still pass."""
        return min(self.lead.low, self.lead.value - self.margin)

    @property
    def passed(self) -> bool:
        """Whether the interval lies above chance, and the mean clears it by the margin."""
        return bool(self.slack > 0)

    def __str__(self) -> str:
        over = f"{self.lead.n:,} {self.unit}{'s' * (self.lead.n != 1)}"
        margin = f"; the claim's margin is {100 * self.margin:g} points" if self.margin else ""
        lead = f"{in_words(self.lead, 'points')} on a chance of {100 * self.chance:.0f} %"
        return f"{self.what}: {lead}, over {over}{margin}"


def controls(
    criterion: Criterion, tables: Mapping[str, pd.DataFrame], labels: str = "real"
) -> list[Control] | None:
    """A criterion's controls: none if it needs none, and None if the tables lack their rows."""
    if isinstance(reference := criterion.control, Reference):
        rows = _scored(tables[reference.table], reference.of, labels)
        if rows.empty:
            return None
        if reference.each:
            return [
                _control(str(level), [part], criterion.seeds) for level, part in rows.groupby(reference.each)
            ]
        return [_control(reference.name, [rows], criterion.seeds)]
    table = tables[criterion.table]
    compares = bool(criterion.minus) and "chance" in table and _score(table) in table
    exempt = criterion.names("protocol") or criterion.value.startswith("cpu_")
    if not criterion.control and (exempt or not compares):
        return []
    arms = [_scored(table, query, labels) for query in (criterion.of, criterion.minus)]
    # A person with only one of the two arms is not in the comparison, and so is left out of its control.
    if any(arm.empty for arm in arms) or not (both := {*arms[0]["subject"]} & {*arms[1]["subject"]}):
        return None
    arms = [arm[arm["subject"].isin(both)] for arm in arms]
    found = _control(f"mean of the two sides of “{criterion.name}”", arms, criterion.seeds)
    return [found._replace(margin=_margin(criterion))]


def _score(table: pd.DataFrame) -> str:
    return "balanced" if "balanced" in table else "correct"


def _scored(table: pd.DataFrame, query: str | None, labels: str) -> pd.DataFrame:
    return table if table.empty else rows_of(table, query, "leak_free", labels).dropna(subset=_score(table))


def _margin(criterion: Criterion) -> float:
    """The loss that a claim of "no worse than" allows. The score must be at least this far above chance."""
    above, below = criterion.above, criterion.below
    allows_a_tie = (above is None or above < 0) and (below is None or below > 0)
    if not allows_a_tie or criterion.value not in ("accuracy", "balanced", "correct", "auc"):
        return 0.0
    return max(abs(limit) for limit in (above, below) if limit is not None)


def _control(what: str, arms: list[pd.DataFrame], seeds: str | None) -> Control:
    found = _over_people(what, arms)
    # A reference that needs no seed is fitted only once.
    if seeds is None or any(seeds not in arm or arm[seeds].nunique() < 2 for arm in arms):
        return found
    keys = ["subject", *(column for column in SINGLE_TRIALS if column in arms[0]), seeds]
    cells = pd.concat(arm.groupby(keys)[_score(arm)].mean() for arm in arms).groupby(keys).mean()
    return found._replace(lead=widened(found.lead, seed_margin(cells.unstack())))


def _over_people(what: str, arms: list[pd.DataFrame]) -> Control:
    columns = [_score(arms[0]), "chance"]
    people = pd.concat(arm.groupby("subject")[columns].mean() for arm in arms).groupby("subject").mean()
    score, chance = (people[column] for column in columns)
    counted = trials_by_person(arms[0])
    if len(people) >= FEWEST_PEOPLE:
        lead = mean_interval(score - chance)
        if counted or has_no_spread(score - chance):
            trials = pooled(counted[0]) if counted else ASSUMED_TRIALS * len(people)
            lead = at_least(lead, share_of(score.mean(), trials))
        return Control(what, lead, chance.mean(), "subject")
    if not counted:
        raise StudyError(
            f"With under {FEWEST_PEOPLE} people, the control ({what}) counts their trials. Give its table a column "
            "`n_tested`, with a count for everyone."
        )
    counts, unit = counted
    value, low, high, _ = share_of(score.mean(), pooled(counts))
    lead = Estimate(value - chance.mean(), low - chance.mean(), high - chance.mean(), int(counts.sum()))
    return Control(what, lead, chance.mean(), unit)
