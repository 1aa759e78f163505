"""One run given as two people's would count twice. Each person's job keeps sketches, by which that is found."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bcibook.datasets.files import Files
from bcibook.datasets.source import Source
from bcibook.experiments.report.person import Person
from bcibook.recordings.twins import Sketch, find_twins

_STEPS = 20  # to one standard deviation; the search needs far less


def sketches_of(person: Person) -> dict[str, Any]:
    """As plain data, by file. Only a reader's own files are compared."""
    return {str(path): _plain(one) for path, one in person.held.sketches.items()} if person.held else {}


def copies_among(source: Source, sketches: Mapping[str, Mapping[str, Any]]) -> dict[str, str]:
    """Each person who has a run of someone before them, with that in words. ``sketches`` go by person."""
    if not isinstance(source, Files) or len(sketches) < 2:
        return {}
    owner = {file: subject for subject, own in sketches.items() for file in own}
    drawn = {file: _sketch(sketches[subject][file]) for file, subject in owner.items()}
    found: dict[str, str] = {}
    for twins in find_twins(drawn, lambda file: source.read(Path(file)).raw):
        first, second = sorted((twins.first, twins.second), key=list(owner).index)
        if owner[first] != owner[second]:
            found.setdefault(
                owner[second],
                f"{Path(second).name} holds the same signal as {Path(first).name} of {owner[first]}, and would "
                "count twice. Give that run to one person only.",
            )
    return found


def _plain(one: Sketch) -> list[Any]:
    pieces = [(piece.start, piece.stop) for piece in one.pieces]
    return [np.round(_STEPS * one.flicker).astype(int).tolist(), pieces, one.closed and _plain(one.closed)]


def _sketch(plain: list[Any]) -> Sketch:
    flicker, pieces, closed = plain
    return Sketch(
        np.array(flicker, np.float32) / _STEPS, [slice(*one) for one in pieces], closed and _sketch(closed)
    )
