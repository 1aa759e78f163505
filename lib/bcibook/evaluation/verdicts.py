"""From tables to a claim's verdict."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from bcibook.errors import StudyError
from bcibook.evaluation.claims import Claim, Criterion
from bcibook.evaluation.intervals import Estimate, mean_interval, wilson

VERDICTS = ("holds", "leak-dependent", "fails", "inconclusive", "untestable", "not run")


class Decision(NamedTuple):
    """The verdict, why, and the figures of each way of measuring, in words."""

    verdict: str
    reason: str
    as_published: str = ""
    leak_free: str = ""
    shuffled_as_published: str = ""
    shuffled_leak_free: str = ""


def has_protocols(criterion: Criterion, table: pd.DataFrame) -> bool:
    """Whether the criterion is measured once a protocol; it is not if its own queries choose the protocol."""
    return (
        "protocol" in table and "protocol" not in f"{criterion.of} {criterion.minus} {criterion.divided_by}"
    )


def measure(
    criterion: Criterion, table: pd.DataFrame, protocol: str = "leak_free", labels: str = "real"
) -> Estimate | None:
    """The criterion's quantity under one protocol, or None if the table has no rows for it."""
    if table.empty:
        return None
    if has_protocols(criterion, table):
        table = table[table["protocol"] == protocol]
    if "labels" in table and "labels" not in f"{criterion.of} {criterion.minus} {criterion.divided_by}":
        table = table[table["labels"] == labels]
    elif labels != "real":
        return None

    def per_unit(query: str | None) -> pd.Series:
        try:
            rows = (table.query(query) if query else table).dropna(subset=criterion.value)
            units = np.zeros(len(rows)) if criterion.unit is None else criterion.unit
            return rows.groupby(units)[criterion.value].agg(criterion.reduce).astype(float)
        except (KeyError, NameError, SyntaxError) as error:
            raise StudyError(
                f"The criterion {criterion.name!r} does not fit the table {criterion.table} ({error}). "
                f"Its columns are: {', '.join(table.columns)}."
            ) from error

    values = per_unit(criterion.of)
    if criterion.minus:
        values = values - per_unit(criterion.minus)
    if criterion.divided_by:
        values = values / per_unit(criterion.divided_by)
    x = values.to_numpy()[np.isfinite(values.to_numpy())]
    if not len(x):
        return None
    if criterion.unit is None:
        return Estimate(x[0], x[0], x[0], 1)
    paired = criterion.minus or criterion.divided_by
    if not paired and np.isin(x, (0, 1)).all() and criterion.style == "percent":
        return wilson(x.sum(), len(x))
    return mean_interval(x).clip() if criterion.style == "percent" and not paired else mean_interval(x)


def outcome(criterion: Criterion, estimate: Estimate) -> str:
    """Whether the interval lies in the claimed range ("met"), outside it ("excluded") or across a limit ("open")."""
    # "Better than" is claimed with a limit of zero, and a tie must not meet it.
    low = -np.inf if criterion.above is None else criterion.above or 1e-12
    high = np.inf if criterion.below is None else criterion.below or -1e-12
    if low <= estimate.low and estimate.high <= high:
        return "met"
    return "excluded" if estimate.high < low or estimate.low > high else "open"


def decide(claim: Claim, tables: Mapping[str, pd.DataFrame], why_missing: str = "") -> Decision:
    """Apply a claim's rule. Every criterion must be met; one that is excluded is enough to fail."""
    if claim.untestable:
        return Decision("untestable", claim.untestable)

    def way(protocol: str, labels: str = "real") -> list[tuple[Criterion, Estimate]]:
        measured = ((one, measure(one, tables[one.table], protocol, labels)) for one in claim.criteria)
        return [(one, estimate) for one, estimate in measured if estimate is not None]

    def named(results: list[tuple[Criterion, Estimate]], kind: str) -> str:
        return "; ".join(one.name for one, estimate in results if outcome(one, estimate) == kind)

    two_ways = any(has_protocols(one, tables[one.table]) for one in claim.criteria)
    free, shuffled = way("leak_free"), way("leak_free", "shuffled")
    published, shuffled_published = (
        (way("as_published"), way("as_published", "shuffled")) if two_ways else (free, shuffled)
    )
    if len(free) < len(claim.criteria):
        lacking = "; ".join(one.name for one in claim.criteria if all(one is not done for done, _ in free))
        return Decision("not run", why_missing or f"These recordings do not allow measuring: {lacking}.")

    how = "Leak-free, the" if two_ways else "The"
    excluded, unsettled = named(free, "excluded"), named(free, "open")
    if excluded:
        verdict, reason = "fails", f"{how} result lies outside the claimed range for: {excluded}."
    elif any(estimate.n == 1 and outcome(one, estimate) == "open" for one, estimate in free):
        verdict, reason = "inconclusive", f"A single subject cannot settle: {unsettled}."
    elif unsettled:
        verdict, reason = "inconclusive", f"{how} interval admits both answers for: {unsettled}."
    else:
        verdict, reason = "holds", f"{how} result lies within the claimed range."
    as_claimed = len(published) == len(free) and all(outcome(*pair) == "met" for pair in published)
    if verdict != "holds" and as_claimed:
        verdict, reason = "leak-dependent", f"Supported as published. {reason}"
    return Decision(
        verdict,
        reason,
        _in_words(published),
        _in_words(free),
        _in_words(shuffled_published),
        _in_words(shuffled),
    )


def _in_words(results: list[tuple[Criterion, Estimate]]) -> str:
    def figure(criterion: Criterion, estimate: Estimate) -> str:
        if (style := criterion.style) == "number":
            return format(estimate, ",.0f" if abs(estimate.value) >= 1000 else ".3g")
        scaled = Estimate(100 * estimate.value, 100 * estimate.low, 100 * estimate.high, estimate.n)
        value, _, interval = format(scaled, "+.1f" if style == "points" else ".1f").partition(" ")
        return f"{value} {'points' if style == 'points' else '%'} {interval}".strip()

    return "; ".join(f"{criterion.name}: {figure(criterion, estimate)}" for criterion, estimate in results)
