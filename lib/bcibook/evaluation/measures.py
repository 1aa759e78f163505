"""From a table to a criterion's quantity: its value in each unit, its interval, and where that lies."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bcibook.errors import StudyError
from bcibook.evaluation.claims import Criterion
from bcibook.evaluation.intervals import Estimate, bounded_interval, mean_interval, wilson

_UNITS = {"start": "random start", "draw": "random draw", "n_features": "subset size"}


class Measure(NamedTuple):
    """A criterion's ``values``, one a unit, and the ``estimate`` of their mean."""

    criterion: Criterion
    values: pd.Series
    estimate: Estimate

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
    keep = np.full(len(table), "labels" in table or labels == "real")
    for column, wanted in (("protocol", protocol), ("labels", labels)):
        if column in table and column not in (query or ""):
            keep &= (table[column] == wanted).to_numpy()
    try:
        if query and keep.any():
            # A query prepares every column that it is given, which takes longer than answering it.
            named = table.loc[keep, [column for column in table if str(column) in query]]
            keep[keep] = named.eval(query, engine="python")
        return table[keep]
    except (KeyError, NameError, SyntaxError) as error:
        raise StudyError(_misfit(query, table, error)) from error


def _misfit(what: object, table: pd.DataFrame, error: Exception) -> str:
    return (
        f"A claim's {what!r} does not fit its table ({error}). Its columns are: {', '.join(table.columns)}."
    )


def measure(
    criterion: Criterion, table: pd.DataFrame, protocol: str = "leak_free", labels: str = "real"
) -> Measure | None:
    """The criterion's quantity under one protocol, or None if the table has no rows for it."""
    if table.empty:
        return None

    def per_unit(query: str | None) -> pd.Series:
        rows = rows_of(table, query, protocol, labels)
        try:
            rows = rows.dropna(subset=criterion.value)
            units = np.zeros(len(rows)) if criterion.unit is None else criterion.unit
            return rows.groupby(units)[criterion.value].agg(criterion.reduce).astype(float)
        except KeyError as error:
            raise StudyError(_misfit(criterion.name, table, error)) from error

    values = per_unit(criterion.of)
    if criterion.minus:
        values = values - per_unit(criterion.minus)
    if criterion.divided_by:
        values = values / per_unit(criterion.divided_by)
    values = values[np.isfinite(values)]
    return Measure(criterion, values, _interval(criterion, values.to_numpy())) if len(values) else None


def _interval(criterion: Criterion, x: np.ndarray) -> Estimate:
    if criterion.unit is None:
        return Estimate(x[0], x[0], x[0], 1)
    share = criterion.style == "percent" and not (criterion.minus or criterion.divided_by)
    if share and np.isin(x, (0, 1)).all():
        return wilson(x.sum(), len(x))
    if criterion.possible or share:
        return bounded_interval(x, *criterion.possible or (0, 1))
    return mean_interval(x)
