"""The tables that a claim may be decided on: pooled where it asks, and without the recordings that do not suit it.

In a pool each person counts once, with the mean of the tasks that they have.
"""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from bcibook.evaluation.claims import Claim, Criterion, parts_of
from bcibook.evaluation.needs import DatasetTraits, SuitableRows, keep_suitable

Tables = Mapping[str, pd.DataFrame]
TraitsByTable = Mapping[str, list[DatasetTraits]]
"""For each table, the data sets that it was made from. A table of synthetic signals has none."""


class ClaimTables(NamedTuple):
    """A claim's tables: ``whole``, and ``filtered`` to the subjects who meet the claim's needs."""

    whole: Tables
    filtered: Mapping[str, SuitableRows]

    @property
    def suitable(self) -> Tables:
        """The tables without the rows that cannot decide the claim."""
        return {name: one.rows for name, one in self.filtered.items()}

    def lacks(self, criteria: list[Criterion]) -> str:
        """Why these criteria's recordings do not suit the claim; empty if at least one subject's do."""
        return " ".join(dict.fromkeys(filter(None, (self.filtered[one.table].lacks for one in criteria))))

    def left_out(self, criteria: list[Criterion]) -> str:
        """Who does not count towards these criteria, and why."""
        return " ".join(dict.fromkeys(filter(None, (self.filtered[one.table].left_out for one in criteria))))


def claim_tables(claim: Claim, tables: Tables, datasets: TraitsByTable | None = None) -> ClaimTables:
    """Pool and filter a claim's tables. A claim with needs must be given the ``datasets`` behind each."""
    whole = {name: tables[name] for name in claim.tables}
    datasets = datasets or {}
    if claim.needs and (unknown := whole.keys() - datasets.keys()):
        raise ValueError(f"{claim.id} has needs. Give `datasets` for: {', '.join(sorted(unknown))}.")
    filtered = {
        name: keep_suitable(claim.needs, table, datasets[name]) if claim.needs else SuitableRows(table)
        for name, table in whole.items()
    }
    for pool in claim.pools:
        parts = parts_of(pool)
        alike = len({dataset.whose for name in parts for dataset in datasets.get(name, ())}) < 2
        whole[pool] = _pooled([whole[name] for name in parts], alike)
        rows = _pooled([filtered[name].rows for name in parts], alike)
        left_out = " ".join(filter(None, (filtered[name].left_out for name in parts)))
        lacks = next(filter(None, (filtered[name].lacks for name in parts)), "")
        filtered[pool] = SuitableRows(rows, left_out, lacks)
    return ClaimTables(whole, filtered)


def _pooled(tables: list[pd.DataFrame], alike: bool) -> pd.DataFrame:
    """Empty unless the recordings are ``alike`` and each table adds someone. A person in two counts once."""
    kept, seen = [], set[str]()
    for table in tables:
        kept.append(table[~table["subject"].isin(seen)])
        seen |= set(table["subject"])
    return pd.concat(kept, ignore_index=True) if alike and all(map(len, kept)) else tables[0].iloc[:0]
