"""Where a built table differs from its stored one: to rounding, or to the tolerance that is stated for it."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, PositiveFloat

from bcibook.validation import read_yaml, validate

TIMING = "cpu_"
"""Begins the name of a column of timings, which belong to the machine."""

# Tables hold eight digits, and another processor rounds the last of them differently.
_RELATIVE, _ABSOLUTE = 1e-5, 1e-8


class Tolerance(BaseModel):
    """How far ``columns`` may move in the ``rows`` that a pandas query chooses, by default in all.

    The limit is on "each" value, on every subject's "mean" of those rows, or on the "share" of them that may differ at
    all. ``measured`` has the most that was seen of the same between machines, and ``why`` the cause.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    columns: list[str] = Field(min_length=1)
    rows: str | None = None
    limits: dict[Literal["each", "mean", "share"], PositiveFloat] = Field(min_length=1)
    measured: dict[Literal["each", "mean", "share"], PositiveFloat]
    why: str


def load_tolerances(path: Path) -> dict[str, list[Tolerance]]:
    """By table."""
    return {
        table: [validate(Tolerance, one, f"{path.name}: {table}") for one in entries]
        for table, entries in (read_yaml(path) or {}).items()
    }


def differences(
    built: pd.DataFrame, stored: pd.DataFrame, tolerances: Sequence[Tolerance] = ()
) -> Iterator[str]:
    """A line for each row that differs. Both hold text, as read from their files."""
    if built.equals(stored):
        return
    for name, one, other in (("lacks", stored, built), ("has the new", built, stored)):
        yield from (f"it {name} column {column}" for column in one if column not in other)
    ours, theirs = (table.groupby("subject", sort=False).groups for table in (built, stored))
    pairs: list[tuple[int, int]] = []
    for subject in theirs | ours:
        now, then = ours.get(subject, []), theirs.get(subject, [])
        if len(now) == len(then):
            pairs += zip(now, then, strict=True)
        else:
            yield f"subject {subject} has {len(now)} rows, and {len(then)} are stored"
    if pairs:
        lines, stored_lines = map(list, zip(*pairs, strict=True))
        columns = [column for column in stored if column in built and not column.startswith(TIMING)]
        yield from _rows(
            built.loc[lines, columns], stored.loc[stored_lines, columns].set_axis(lines), tolerances
        )


def _rows(built: pd.DataFrame, stored: pd.DataFrame, tolerances: Sequence[Tolerance]) -> Iterator[str]:
    ours, theirs = (table.apply(pd.to_numeric, errors="coerce") for table in (built, stored))
    gaps = ours - theirs
    moved = (built != stored) & ~(gaps.abs() <= _ABSOLUTE + _RELATIVE * theirs.abs())
    differ = moved.copy()
    for one in tolerances:
        try:
            chosen = stored.apply(_typed).query(one.rows, engine="python").index if one.rows else stored.index
        except NameError:
            continue  # the table lacks a column, which has been said
        for column in (column for column in one.columns if column in built):
            gap, limits = gaps.loc[chosen, column], one.limits
            # Too many may differ, and then all are named.
            if moved.loc[chosen, column].mean() <= limits.get("share", 1):
                differ.loc[chosen, column] &= ~(gap.abs() <= limits["each"]) if "each" in limits else False
            for subject, mean in gap.groupby(stored["subject"], sort=False).mean().items():
                if abs(mean) > limits.get("mean", np.inf):
                    yield f"subject {subject}: the mean {column} moved by {mean:+.3g}, beyond {limits['mean']}"
    words = [column for column in stored if column == "subject" or theirs[column].isna().all()]
    for line in differ.index[differ.any(axis=1)]:
        changed = list(differ.columns[differ.loc[line]])
        cells = (
            f"{one} is {built.at[line, one] or 'empty'}, and was {stored.at[line, one] or 'empty'}"
            for one in changed
        )
        where = ", ".join(
            f"{one} {stored.at[line, one]}" for one in words if one not in changed and stored.at[line, one]
        )
        yield f"line {line + 2} ({where}): {'; '.join(cells)}"


def _typed(column: pd.Series) -> pd.Series:
    if column.isin(["True", "False"]).all():
        return column == "True"
    numbers = pd.to_numeric(column, errors="coerce")
    return numbers if (numbers.notna() | (column == "")).all() and column.name != "subject" else column
