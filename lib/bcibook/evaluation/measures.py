"""From a table to a criterion's quantity: its value in each unit, its interval, and where that lies."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bcibook.errors import StudyError
from bcibook.evaluation.claims import Criterion, named_in
from bcibook.evaluation.intervals import Estimate, bounded_interval, mean_interval, wilson
from bcibook.evaluation.seeds import seed_margin, widened
from bcibook.evaluation.trial_counts import (
    ASSUMED_TRIALS,
    SINGLE_TRIALS,
    at_least,
    gap_of,
    has_no_spread,
    pooled,
    share_of,
    trials_by_person,
)

_UNITS = {"start": "random start", "draw": "random draw", "n_features": "subset size"}


class Measure(NamedTuple):
    """A criterion's ``values``, one a unit, the ``estimate`` of their mean, and its ``trials`` if they are counted.

    ``by_seed`` has the values of each training seed as a column, if the criterion has ``seeds``.
    """

    criterion: Criterion
    values: pd.Series
    estimate: Estimate
    trials: int | None = None
    by_seed: pd.DataFrame | None = None

    @property
    def seed_margin(self) -> float:
        """What the training seeds add to the interval."""
        return 0.0 if self.by_seed is None else seed_margin(self.by_seed)

    @property
    def limits(self) -> tuple[float, float]:
        """The claimed range. "Better than" is claimed with a limit of zero, and a tie must not meet it."""
        above, below = self.criterion.above, self.criterion.below
        return -np.inf if above is None else above or 1e-12, np.inf if below is None else below or -1e-12

    @property
    def outcome(self) -> str:
        """The interval lies in the claimed range ("met"), outside it ("excluded") or across a limit ("open")."""
        low, high = self.limits
        if low <= self.estimate.low and self.estimate.high <= high:
            return "met"
        return "excluded" if self.estimate.high < low or self.estimate.low > high else "open"

    @property
    def unit(self) -> str:
        """What the interval is over, as a reader would say it; empty for an exact quantity."""
        unit = self.criterion.unit or ""
        name = unit if isinstance(unit, str) else unit[-1]
        return _UNITS.get(name, name)

    @property
    def spread(self) -> float:
        """The standard deviation between units, but at least what sampling so few trials would give."""
        mean, n = self.estimate.value, self.estimate.n
        if has_no_spread(self.values):
            return max(mean - self.estimate.low, self.estimate.high - mean) * np.sqrt(n) / 2
        share = min(abs(mean), 1)
        least = np.sqrt(share * (1 - share) * n / self.trials) if self.trials else 0
        return float(max(self.values.std(), least))

    def gap_to(self, other: "Measure") -> Estimate:
        """The paired difference, unit by unit, from the same quantity under another protocol."""
        gaps = (self.values - other.values).dropna()
        if self.criterion.unit is None:
            return _exact(gaps)
        gap = _over_units(gaps, "number" if self.criterion.style == "number" else "points", other.trials)
        if self.by_seed is None or other.by_seed is None:
            return gap
        return widened(gap, seed_margin((self.by_seed - other.by_seed).dropna(axis=1, how="all")))

    def __str__(self) -> str:
        return f"{self.criterion.name}: {in_words(self.estimate, self.criterion.style)}"


def in_words(estimate: Estimate, style: str) -> str:
    """An estimate as a "number", in "percent" or in "points"."""
    if style == "number":
        return format(estimate, ",.0f" if abs(estimate.value) >= 1000 else ".3g")
    scaled = Estimate(100 * estimate.value, 100 * estimate.low, 100 * estimate.high, estimate.n)
    value, _, interval = format(scaled, "+.1f" if style == "points" else ".1f").partition(" ")
    return f"{value} {'points' if style == 'points' else '%'} {interval}".strip()


def has_protocols(criterion: Criterion, table: pd.DataFrame) -> bool:
    """Whether the criterion is measured once a protocol; it is not if its own queries choose the protocol."""
    return "protocol" in table and not criterion.names("protocol")


def rows_of(table: pd.DataFrame, query: str | None, protocol: str, labels: str) -> pd.DataFrame:
    """The rows of one protocol and kind of labels that a query keeps. It may choose either itself."""
    keep, names = np.full(len(table), "labels" in table or labels == "real"), named_in(query)
    for column, wanted in (("protocol", protocol), ("labels", labels)):
        if column in table and column not in names:
            keep &= (table[column] == wanted).to_numpy()
    try:
        if query and keep.any():
            # A query prepares every column that it is given, which takes longer than answering it.
            named = table.loc[keep, [column for column in table if column in names]]
            keep[keep] = named.eval(query, engine="python")
        return table[keep]
    except (KeyError, NameError, SyntaxError) as error:
        raise StudyError(_mismatch_message(query, table, error)) from error


def _mismatch_message(what: object, table: pd.DataFrame, error: Exception) -> str:
    return (
        f"A claim's {what!r} does not fit its table ({error}). Its columns are: {', '.join(table.columns)}."
    )


def measure(
    criterion: Criterion, table: pd.DataFrame, protocol: str = "leak_free", labels: str = "real"
) -> Measure | None:
    """The criterion's quantity under one protocol, or None if the table has no rows for it."""
    if table.empty:
        return None

    rows, other = rows_of(table, criterion.of, protocol, labels), criterion.minus or criterion.divided_by
    sides = [rows, rows_of(table, other, protocol, labels)] if other else [rows]
    units = [criterion.unit] if isinstance(criterion.unit, str) else criterion.unit or []

    def by(keys: list[str]) -> pd.Series:
        try:
            kept = (side.dropna(subset=criterion.value) for side in sides)
            groups = (side.groupby(keys or np.zeros(len(side)))[criterion.value] for side in kept)
            first, *second = (group.agg(criterion.reduce).astype(float) for group in groups)
        except KeyError as error:
            raise StudyError(_mismatch_message(criterion.name, table, error)) from error
        found = first - second[0] if criterion.minus else first / second[0] if second else first
        return found[np.isfinite(found)]

    if (values := by(units)).empty:
        return None
    if criterion.unit is None:
        return Measure(criterion, values, _exact(values))
    trials = _trials(criterion, rows.dropna(subset=criterion.value), values)
    style = "points" if criterion.minus and criterion.style == "percent" else criterion.style
    style = "number" if criterion.divided_by else style
    estimate = _over_units(values, style, trials, criterion.possible)
    by_seed = by([*units, criterion.seeds]).unstack() if criterion.seeds else None
    # Shuffled labels decide nothing, and are often drawn only once.
    if by_seed is not None and labels == "shuffled" and by_seed.shape[1] < 2:
        by_seed = None
    if by_seed is not None:
        estimate = widened(estimate, seed_margin(by_seed))
    return Measure(criterion, values, estimate.clip(*_possible(criterion, style, values)), trials, by_seed)


def _possible(criterion: Criterion, style: str, values: pd.Series) -> tuple[float, float]:
    """The range that an interval cannot leave: that of a share, a gap between shares, or a ratio of positive values."""
    if criterion.possible or style == "percent":
        return criterion.possible or (0, 1)
    if style == "points" and values.abs().max() <= 1:
        return -1, 1
    return 0 if criterion.divided_by and values.min() > 0 else -np.inf, np.inf


def _trials(criterion: Criterion, rows: pd.DataFrame, values: pd.Series) -> int | None:
    """The number of trials behind the values; None if they are not accuracies, or if the table does not say."""
    column, units = rows[criterion.value], values.index.names
    is_accuracy = criterion.value in ("accuracy", "balanced")
    answers = criterion.value == "correct" or (
        not is_accuracy and column.dtype.kind != "f" and column.isin((0, 1)).all()
    )
    if not (answers or is_accuracy) or criterion.reduce in ("sum", "std"):
        return None
    if units[-1] in SINGLE_TRIALS:
        return len(values)
    if units == ["subject"] and (counted := trials_by_person(rows[rows["subject"].isin(values.index)])):
        return pooled(counted[0])
    if answers and (has_no_spread(values) or not rows.duplicated(units).any()):
        # Several rows of one unit may be repeats.
        return pooled(rows.groupby(units).size()[values.index].clip(upper=ASSUMED_TRIALS))
    return None


def _exact(values: pd.Series) -> Estimate:
    value = float(values.iloc[0])
    return Estimate(value, value, value, 1)


def _over_units(
    values: pd.Series, style: str, trials: int | None, possible: tuple[float, float] | None = None
) -> Estimate:
    """Student's interval, widened to at least what the number of trials allows, and never of zero width."""
    if style == "percent" and trials == len(values) and values.isin((0, 1)).all():
        return wilson(values.sum(), trials)
    bounds = possible or ((0, 1) if style == "percent" else None)
    found = bounded_interval(values, *bounds) if bounds else mean_interval(values)
    if style != "number" and (trials or has_no_spread(values)):
        narrowest = share_of if style == "percent" else gap_of
        found = at_least(found, narrowest(found.value, trials or ASSUMED_TRIALS * len(values)))
    elif has_no_spread(values):
        # All units agree, but up to this share of unseen ones could differ. Assume that a count would differ by one,
        # and any other value by its own size.
        half = wilson(0, len(values)).high * (1 if found.value.is_integer() else abs(found.value))
        found = at_least(found, Estimate(0, -half, half, found.n))
    return found.clip(*bounds) if bounds else found
