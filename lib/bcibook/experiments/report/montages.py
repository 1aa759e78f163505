"""How many electrodes a group needs, and whether one montage will do for all of its people."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import pandas as pd

from bcibook.decoders.fitted import electrodes_for
from bcibook.electrodes import KOLODZIEJ_EIGHT, MOTOR_SITES, P300_SITES, placed_channels
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import balanced_columns
from bcibook.experiments.report.person import Person

_COUNTS = (1, 2, 4, 8, 16)
# None lies beside the eyes, where a montage could win by gaze.
_FOR_IMAGERY = (
    "C3 C4", "CP3 CP4", "FC3 FC4", "C1 C2", "C5 C6", "Cz CPz",
    "C3 Cz C4", "C3 C4 Cz CPz", "C3 C4 CP3 CP4", "C3 C4 FC3 FC4", "FC3 FC4 CP3 CP4", "C3 C4 P3 P4",
    "C3 C4 P3 P4 F3 F4", "C3 C4 CP3 CP4 FC3 FC4", "C3 C4 C1 C2 C5 C6 Cz CPz",
    " ".join(MOTOR_SITES[:8]), " ".join(KOLODZIEJ_EIGHT),
)  # fmt: skip
_FOR_FLASHES = (
    "PO7 PO8", "Cz Pz", "Pz Oz", "P3 P4",
    "Fz Cz Pz", "PO7 PO8 Pz Cz", "PO7 PO8 Pz Oz", "Fz Cz Pz Oz",
    " ".join(P300_SITES[:6]), " ".join(P300_SITES),
)  # fmt: skip
_HEADSET = 6  # channels, up to which every pair is tried


def electrode_counts(person: Person) -> pd.DataFrame:
    """The ``balanced`` accuracy of a decoder that may read ``size`` electrodes, and how many it ``used``.

    For imagery it chooses them inside each training fold. For flashes they are the nearest to the book's sites.
    """
    names, rows = person.trials.ch_names, []
    for size in _COUNTS:
        channels = electrodes_for("p300", names, size) if person.flashes else names
        if person.flashes:  # where the channels have no places, all are given
            channels = channels[:size]
        rows.append((size, min(size, len(channels)), person.balanced_accuracy(channels, size)))
    return _table(rows, ["size", "used"])


def fixed_montages(person: Person) -> pd.DataFrame:
    """The ``balanced`` accuracy of each candidate ``montage``, on the person's ``electrodes`` at or nearest to it."""
    rows = []
    for montage, channels in _candidates(person.trials.ch_names, person.flashes).items():
        try:
            rows.append(
                (
                    montage,
                    len(channels),
                    " ".join(channels),
                    person.balanced_accuracy(channels, len(channels)),
                )
            )
        except NotApplicableError:
            continue  # as when these channels are flat
    return _table(rows, ["montage", "size", "electrodes"])


def _table(rows: Sequence[tuple[Any, ...]], columns: list[str]) -> pd.DataFrame:
    """Each row ends in its balanced accuracy."""
    table = pd.DataFrame(rows, columns=[*columns, "balanced"])
    return table.assign(**balanced_columns(table.pop("balanced")))


def _candidates(names: Sequence[str], flashes: bool) -> dict[str, list[str]]:
    found = {
        sites: [name for name in names if name in channels]
        for sites in (_FOR_FLASHES if flashes else _FOR_IMAGERY)
        if (channels := placed_channels(sites.split(), names))
    }
    if len(names) <= _HEADSET or not found:
        own = [*combinations(names[:8], 2), names[:8]]
        found |= {" ".join(sorted(channels)): list(channels) for channels in own}
    return found


def best_fixed(table: pd.DataFrame, most: int) -> pd.DataFrame:
    """Each person's row of ``fixed_montages`` for the montage of at most ``most`` electrodes that is best for the
    others.

    A person's own scores play no part in that choice, so their accuracy on it is unbiased.
    """
    table = table[table["size"] <= most]
    rows = []
    for subject, own in table.groupby("subject", sort=False):
        merit = ranked_montages(table[table["subject"] != subject])
        if len(merit := merit[merit.index.isin(own["montage"])]):
            rows.append(own[own["montage"] == merit.index[0]].iloc[0])
    return pd.DataFrame(rows, columns=table.columns)


def ranked_montages(table: pd.DataFrame) -> pd.Series:
    """The montages, best first, by their mean lead over each person's own mean; a person who lacks one adds nothing.

    Of two that are equally good, the smaller comes first.
    """
    table = table.sort_values("size", kind="stable")
    lead = table["balanced"] - table.groupby("subject")["balanced"].transform("mean")
    total = lead.groupby(table["montage"], sort=False).sum() / max(table["subject"].nunique(), 1)
    return total.round(9).sort_values(ascending=False, kind="stable")
