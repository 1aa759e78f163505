"""The tables that a claim may be decided on: pooled where it asks, and without the recordings that do not suit it."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from bcibook.evaluation.claims import Claim, Criterion, parts_of
from bcibook.evaluation.needs import Offer, Sifted, sift

Tables = Mapping[str, pd.DataFrame]
Offers = Mapping[str, list[Offer]]
"""For each table, the data sets that it was made from. A table of synthetic signals has none."""


class Data(NamedTuple):
    """A claim's tables: ``whole``, and ``filtered`` to the subjects who meet the claim's needs."""

    whole: Tables
    sifted: Mapping[str, Sifted]

    @property
    def suitable(self) -> Tables:
        """The tables without the rows that cannot decide the claim."""
        return {name: one.rows for name, one in self.sifted.items()}

    def lacks(self, criteria: list[Criterion]) -> str:
        """Why these criteria's recordings do not suit the claim; empty if at least one subject's do."""
        return " ".join(dict.fromkeys(filter(None, (self.sifted[one.table].lacks for one in criteria))))

    def left_out(self, criteria: list[Criterion]) -> str:
        """Who does not count towards these criteria, and why."""
        return " ".join(dict.fromkeys(filter(None, (self.sifted[one.table].left_out for one in criteria))))


def data_for(claim: Claim, tables: Tables, offers: Offers | None = None) -> Data:
    """Pool and filter a claim's tables. A claim with needs must be given the ``traits`` behind each."""
    whole = {name: tables[name] for name in claim.tables}
    offers = offers or {}
    if claim.needs and (unknown := whole.keys() - offers.keys()):
        raise ValueError(f"{claim.id} has needs. Give `offers` for: {', '.join(sorted(unknown))}.")
    sifted = {
        name: sift(claim.needs, table, offers[name]) if claim.needs else Sifted(table)
        for name, table in whole.items()
    }
    for pool in claim.pools:
        parts = parts_of(pool)
        alike = len({offer.whose for name in parts for offer in offers.get(name, ())}) < 2
        whole[pool] = _pooled([whole[name] for name in parts], alike)
        rows = _pooled([sifted[name].rows for name in parts], alike)
        left_out = " ".join(filter(None, (sifted[name].left_out for name in parts)))
        lacks = next(filter(None, (sifted[name].lacks for name in parts)), "")
        sifted[pool] = Sifted(rows, left_out, lacks)
    return Data(whole, sifted)


def _pooled(tables: list[pd.DataFrame], alike: bool) -> pd.DataFrame:
    """Empty unless the recordings are ``alike`` and each table adds someone. A person in two counts once."""
    kept, seen = [], set[str]()
    for table in tables:
        kept.append(table[~table["subject"].isin(seen)])
        seen |= set(table["subject"])
    return pd.concat(kept, ignore_index=True) if alike and all(map(len, kept)) else tables[0].iloc[:0]
