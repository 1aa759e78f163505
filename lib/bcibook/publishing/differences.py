"""Where a built table differs from its stored one: to rounding, or to the tolerance that is stated for it."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

from bcibook.validation import read_yaml, validate

TIMING = "cpu_"
"""Begins the name of a column of timings, which belong to the machine."""

# Tables hold eight digits, and another processor rounds the last of them differently.
_RELATIVE, _ABSOLUTE = 1e-5, 1e-8


class Tolerance(BaseModel):
    """How far ``columns`` may move in the ``rows`` that a pandas query chooses, by default in all.

    With ``by``, single rows may move freely, and the limit is on their mean in each group. ``measured`` is the most
    that was seen between machines, and ``why`` says what no care can make stable.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    columns: list[str] = Field(min_length=1)
    rows: str | None = None
    by: list[str] | None = None
    within: float = Field(gt=0)
    measured: float = Field(gt=0)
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
    """A line for each row that differs. Both hold text, as read from their files, and the same subjects."""
    for name, one, other in (("lacks", stored, built), ("has the new", built, stored)):
        yield from (f"it {name} column {column}" for column in one if column not in other)
    columns = [column for column in stored if column in built and not column.startswith(TIMING)]
    for subject, theirs in stored.groupby("subject", sort=False):
        ours = built[built["subject"] == subject]
        if len(ours) == len(theirs):
            yield from _rows(ours[columns], theirs[columns].set_axis(ours.index), tolerances)
        else:
            yield f"subject {subject} has {len(ours)} rows, and {len(theirs)} are stored"


def _rows(built: pd.DataFrame, stored: pd.DataFrame, tolerances: Sequence[Tolerance]) -> Iterator[str]:
    ours, theirs = (table.apply(pd.to_numeric, errors="coerce") for table in (built, stored))
    gaps = (ours - theirs).abs()
    differ = (built != stored) & ~(gaps <= _ABSOLUTE + _RELATIVE * theirs.abs())
    typed = stored.apply(_typed)
    for one in tolerances:
        chosen = typed.query(one.rows, engine="python").index if one.rows else typed.index
        for column in (column for column in one.columns if column in built):
            if one.by is None:
                differ.loc[chosen, column] &= ~(gaps.loc[chosen, column] <= one.within)
                continue
            differ.loc[chosen, column] = False
            pair = [table[column].replace({"True": "1", "False": "0"}) for table in (built, stored)]
            for _, group in stored.loc[chosen].groupby(["subject", *one.by], sort=False):
                now, then = (pd.to_numeric(values[group.index], errors="coerce").mean() for values in pair)
                if not (abs(now - then) <= one.within or (np.isnan(now) and np.isnan(then))):
                    where = _name(group.iloc[0], ["subject", *one.by])
                    yield f"{where}: the mean {column} is {now:.4g}, and was {then:.4g} ± {one.within:g}"
    words = [column for column in stored if column == "subject" or theirs[column].isna().all()]
    for line in differ.index[differ.any(axis=1)]:
        moved = list(differ.columns[differ.loc[line]])
        cells = (
            f"{one} is {built.at[line, one] or 'empty'}, and was {stored.at[line, one] or 'empty'}"
            for one in moved
        )
        where = _name(stored.loc[line], [column for column in words if column not in moved])
        yield f"line {line + 2} ({where}): {'; '.join(cells)}"


def _typed(column: pd.Series) -> pd.Series:
    if column.isin(["True", "False"]).all():
        return column == "True"
    numbers = pd.to_numeric(column, errors="coerce")
    return numbers if (numbers.notna() | (column == "")).all() and column.name != "subject" else column


def _name(row: pd.Series, columns: Sequence[str]) -> str:
    return ", ".join(f"{column} {row[column]}" for column in columns if row[column])
