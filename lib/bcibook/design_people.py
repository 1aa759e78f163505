"""The people on whom something was designed. Their figures are optimistic, so the book reports them apart."""

from typing import Literal

from bcibook.datasets.source import Source

Design = Literal["decoder", "cohort", "p300_idle"]
"""The book's decoder and its montages; all that was tried later, with the first half of PhysioNet's cohort; or the
speller's idle state."""

_LAST_OF_PHYSIONET = {"decoder": 7, "cohort": 39}
_WHOLE_SETS = ("graz", "graz_2b")
_OF_THE_PANEL = ("A", "B", "C")


def designed_on(source: Source, design: Design = "decoder") -> list[str]:
    """Those of a source's subjects whose recordings helped to shape that design."""
    subjects = source.subject_ids()
    if design == "p300_idle":
        return [one for one in subjects if source.source == "p300_panel" and one in _OF_THE_PANEL]
    if source.source in ("physionet", "physionet_16"):
        return [one for one in subjects if int(one.removeprefix("S")) <= _LAST_OF_PHYSIONET[design]]
    return subjects if source.source in _WHOLE_SETS else []
