"""Finding a run that is given for two people, and so would count twice, from the sketches of each person's runs."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bcibook.datasets.files import Files
from bcibook.datasets.source import Source
from bcibook.experiments.report.person import Person
from bcibook.recordings.duplicate_runs import Sketch, find_duplicates

_STEPS = 20  # to one standard deviation; the search needs far less
_SOME = 0.2  # of a person's trials


def sketches_of(person: Person) -> dict[str, Any]:
    """The sketches of a person's runs as plain data, by file. Only a reader's own files are compared."""
    return {str(path): _plain(one) for path, one in person.held.sketches.items()} if person.held else {}


def copies_among(source: Source, sketches: Mapping[str, Mapping[str, Any]]) -> dict[str, str]:
    """A message for each person who has the same run as an earlier person. ``sketches`` is keyed by person."""
    if not isinstance(source, Files) or len(sketches) < 2:
        return {}
    owner = {file: subject for subject, own in sketches.items() for file in own}
    drawn = {file: _sketch(sketches[subject][file]) for file, subject in owner.items()}
    found: dict[str, str] = {}
    for shared in find_duplicates(drawn, lambda file: source.read(Path(file)).raw):
        first, second = sorted((shared.first, shared.second), key=list(owner).index)
        if owner[first] != owner[second]:
            found.setdefault(
                owner[second],
                f"{Path(second).name} holds the same signal as {Path(first).name} of {owner[first]}, and would "
                "count twice. Give that run to one person only.",
            )
    return found


def trial_digests(person: Person) -> list[str]:
    """A digest of each trial that ignores its offset. Cut trials may be too short for the sketches."""
    steps = np.diff(person.trials.data[:, 0].astype(float)).round(1) + 0.0  # which leaves no negative zero
    return [hashlib.sha256(row.tobytes()).hexdigest()[:12] for row in steps if row.any()]


def repeated_trials(digests: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """A message for each person who shares many trials with an earlier person."""
    owner, found = dict[str, str](), {}
    for subject, own in digests.items():
        for other, count in Counter(owner[one] for one in own if one in owner).most_common(1):
            if count > _SOME * len(own):
                found[subject] = (
                    f"{count} of the trials are copies of those of {other}, and would count twice. Give them to one "
                    "person only."
                )
        owner = dict.fromkeys(own, subject) | owner
    return found


def _plain(one: Sketch) -> list[Any]:
    pieces = [(piece.start, piece.stop) for piece in one.pieces]
    return [np.round(_STEPS * one.flicker).astype(int).tolist(), pieces, one.closed and _plain(one.closed)]


def _sketch(plain: list[Any]) -> Sketch:
    flicker, pieces, closed = plain
    return Sketch(
        np.array(flicker, np.float32) / _STEPS, [slice(*one) for one in pieces], closed and _sketch(closed)
    )
