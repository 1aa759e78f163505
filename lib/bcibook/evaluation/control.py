"""The control of a classification claim: does anything decode here at all?

Two methods at chance are always equally good, and neither ever beats the other. So a claim is decided only where
the leak-free score clears chance. A table supports this with the columns ``balanced`` (accuracy), ``chance`` and
``n_tested`` (trials). For a choice among symbols it has ``correct``, and ``chance`` is a permutation null.
"""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from bcibook.evaluation.claims import Criterion, Reference
from bcibook.evaluation.intervals import Estimate, mean_interval, wilson
from bcibook.evaluation.measures import in_words, rows_of

FEWEST_PEOPLE = 5
"""With fewer, the control's interval is over their trials, and speaks of these people only."""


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
            return [_control(str(level), [part]) for level, part in rows.groupby(reference.each)]
        return [_control(reference.name, [rows])]
    table = tables[criterion.table]
    compares = bool(criterion.minus) and "chance" in table and _score(table) in table
    exempt = criterion.names("protocol") or criterion.value.startswith("cpu_")
    if not criterion.control and (exempt or not compares):
        return []
    arms = [_scored(table, query, labels) for query in (criterion.of, criterion.minus)]
    if any(arm.empty for arm in arms):
        return None
    return [
        _control(f"mean of the two sides of “{criterion.name}”", arms)._replace(margin=_margin(criterion))
    ]


def _score(table: pd.DataFrame) -> str:
    return "balanced" if "balanced" in table else "correct"


def _scored(table: pd.DataFrame, query: str | None, labels: str) -> pd.DataFrame:
    return table if table.empty else rows_of(table, query, "leak_free", labels).dropna(subset=_score(table))


def _margin(criterion: Criterion) -> float:
    """The loss that a claim of "no worse than" allows. A score nearer chance than that has no room to lose it."""
    above, below = criterion.above, criterion.below
    allows_a_tie = (above is None or above < 0) and (below is None or below > 0)
    if not allows_a_tie or criterion.value not in ("accuracy", "correct", "auc"):
        return 0.0
    return max(abs(limit) for limit in (above, below) if limit is not None)


def _control(what: str, arms: list[pd.DataFrame]) -> Control:
    columns = [_score(arms[0]), "chance"]
    people = pd.concat(arm.groupby("subject")[columns].mean() for arm in arms).groupby("subject").mean()
    score, chance = (people[column] for column in columns)
    if len(people) >= FEWEST_PEOPLE:
        return Control(what, mean_interval(score - chance), chance.mean(), "subject")
    # A trial's score lies between 0 and 1, so its variance is at most that of a coin with the same mean, however
    # many windows or methods it averages. Wilson's interval is therefore on the safe side.
    counts, unit = _trials(arms[0])
    # People weigh equally, whatever their counts.
    n = max(int(len(counts) ** 2 / (1 / counts).sum() + 1e-9), 1)
    value, low, high, _ = wilson(min(score.mean(), 1) * n, n)
    lead = Estimate(value - chance.mean(), low - chance.mean(), high - chance.mean(), int(counts.sum()))
    return Control(what, lead, chance.mean(), unit)


def _trials(rows: pd.DataFrame) -> tuple[pd.Series, str]:
    """How many independent trials or blocks each person has. A selection counts once, however often it is tried."""
    if own := [column for column in ("trial", "selection") if column in rows]:
        return rows.drop_duplicates(["subject", *own]).groupby("subject").size(), own[-1]
    column = next(name for name in ("n_blocks", "n_tested", "n_trials") if name in rows)
    tasks = rows.groupby(["subject", "task"] if "task" in rows else "subject")[column].min()
    return tasks.groupby("subject").sum(), "block" if column == "n_blocks" else "trial"
