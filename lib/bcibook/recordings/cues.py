"""From a file's events to the cues of the classes that the user names."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from fnmatch import fnmatchcase
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np

from bcibook.errors import RecordingError, suggest
from bcibook.recordings.annotations import ALSO, is_bad, marks
from bcibook.recordings.intake.triggers import code_name
from bcibook.recordings.oddball import NONTARGET, TARGET
from bcibook.wording import counted, shortlist

Classes = Mapping[str, Sequence[str]]
"""Each class's name, and the events that mark it."""

_PREFIXES = ("stimulus/", "comment/")
"""What BrainVision puts before a cue's name, and an export to another format may drop."""


class Cue(NamedTuple):
    """A trial's start and marked length in seconds, the file's name for the ``event``, and its class."""

    onset: float
    length: float
    event: str
    label: str


def event_counts(raw: mne.io.BaseRaw) -> Counter[str]:
    """How often each event occurs in a run. Faults are not events."""
    return Counter(str(name) for name in raw.annotations.description if not is_bad(name))


def event_list(counts: Counter[str]) -> str:
    """The events for a message, as in "T1 (10), T2 (10)"."""
    return shortlist((f"{name} ({count})" for name, count in sorted(counts.items())), 40) or "none"


def _fold(name: str) -> str:
    return re.sub(r"\s", "", code_name(name)).casefold()


def matching(code: str, names: Collection[str]) -> list[str]:
    """The event that ``code`` means: spelt exactly, else in any case and spacing, else without its "Stimulus/"."""
    for spell in (str, _fold, lambda name: _fold(name).split("/")[-1] if "/" not in code else name):
        if found := [name for name in names if spell(name) == spell(code)]:
            if len(found) > 1 and spell is not _fold:
                raise RecordingError(f"The event {code!r} may mean {shortlist(found)}. Write it in full.")
            return found
    return []


def looks_like(code: str, name: str) -> bool:
    """Whether two names differ only in case, in spacing, or in what comes before a "/"."""
    ours, theirs = _fold(code), _fold(name)
    return ours == theirs or ours.endswith(f"/{theirs}") or theirs.endswith(f"/{ours}")


def other_spellings(classes: Classes, runs: Sequence[Collection[str]]) -> dict[str, list[str]]:
    """For each class, the names that some runs use in place of its events, given the events of each run.

    Two spellings that occur in one run are two events.
    """

    def bare(name: str) -> str:
        folded = _fold(name)
        return folded.partition("/")[2] if folded.startswith(_PREFIXES) else folded

    known, found = {name for names in runs for name in names}, dict[str, list[str]]()
    taken = {code: matching(code, known) for codes in classes.values() for code in codes}
    for name in sorted(known.difference(*taken.values())):
        meant = [(label, code) for label in classes for code in classes[label] if bare(code) == bare(name)]
        beside = {other for names in runs if name in names for other in names}
        if len({label for label, _ in meant}) == 1 and all(
            beside.isdisjoint(taken[code]) for _, code in meant
        ):
            found.setdefault(meant[0][0], []).append(name)
    return found


def rename_to_requested(raw: mne.io.BaseRaw, classes: Classes) -> None:
    """Rename, in place, each event that has an alternative name which ``classes`` uses."""
    codes, held = [code for listed in classes.values() for code in listed], raw.annotations

    def wanted(name: str) -> bool:
        return any(matching(code, [name]) for code in codes)

    pairs = [
        (str(name), more.get(ALSO, "")) for name, more in zip(held.description, held.extras, strict=True)
    ]

    def best(names: list[str]) -> str:
        """The longest name that ``classes`` uses as spelt, so that "square/rt" wins over "square"."""
        exact = max((name for name in names if name in codes), key=len, default="")
        return exact or next(filter(wanted, names), names[0])

    renamed = {(name, others): best([name, *others.splitlines()]) for name, others in set(pairs)}
    if any(new != name for (name, _), new in renamed.items()):
        names = [renamed[pair] for pair in pairs]
        raw.set_annotations(mne.Annotations(held.onset - raw.first_time, held.duration, names))


def names_file(code: str, path: Path) -> bool:
    """Whether ``code`` is this file's name, or a pattern such as ``left*.csv`` or ``left/*.csv`` that fits it."""
    end = "/".join(path.parts[-1 - code.count("/") :])
    return code == end or (code.endswith(path.suffix or "/") and fnmatchcase(end, code))


def event_choice(counts: Counter[str]) -> str:
    """Sentences on the events to choose from."""
    hint = (
        " If the trials' classes are in a file of their own, give it with --labels."
        if len(counts) == 1
        else ""
    )
    return f"The events are: {event_list(counts)}.{hint}"


def require_events(classes: Classes, counts: Counter[str], paths: Sequence[Path]) -> None:
    """Refuse a class none of whose events occurs, and list those that do."""
    for label, codes in classes.items():
        if not any(matching(code, counts) or any(names_file(code, path) for path in paths) for code in codes):
            if not counts:
                raise RecordingError(
                    f"There are no events in {shortlist(path.name for path in paths)}. Put their onset and label in a "
                    f"table called {paths[0].stem}_events.tsv. If each file holds one class, give its name as the "
                    f"event: {label}={paths[0].name}."
                )
            guess = suggest(codes[0], counts).partition("Choose")[0]
            raise RecordingError(
                f"There is no event {codes[0]!r} for the class {label}. {guess}{event_choice(counts)}"
            )


def find_cues(
    raw: mne.io.BaseRaw, path: Path, classes: Classes, duration: float, *, known: Collection[str] = ()
) -> tuple[list[Cue], list[str]]:
    """A run's cues, and notes. A file that is itself named as an event is cut into trials of ``duration``.

    ``known`` holds the events of all the person's runs, so that a shortened name means the same in each.
    """
    names, sfreq = known or event_counts(raw), raw.info["sfreq"]
    label_of: dict[str, str] = {}
    cues = []
    for label, codes in classes.items():
        for name in (name for code in codes for name in matching(code, names)):
            if label_of.setdefault(name, label) != label:
                raise RecordingError(
                    f"The event {name!r} is given to both {label_of[name]} and {label}. Choose one."
                )
        if any(names_file(code, path) for code in codes):
            count = int(raw.n_times / sfreq / duration + 1e-9)
            cues += [Cue(number * duration, duration, path.name, label) for number in range(count)]
    cues += [Cue(*mark, label_of[mark.name]) for mark in marks(raw) if mark.name in label_of]

    by_sample: dict[int, dict[str, Cue]] = {}
    for cue in (cues := sorted(cues)):
        by_sample.setdefault(round(cue.onset * sfreq), {})[cue.label] = cue
    for together in by_sample.values():
        # Spellers mark every flash with its code, and the targets once more.
        if set(together) == {TARGET, NONTARGET}:
            del together[NONTARGET]
    kept = [next(iter(together.values())) for together in by_sample.values() if len(together) == 1]
    clashes = [sample / sfreq for sample, together in by_sample.items() if len(together) > 1]
    notes = []
    if clashes:
        notes.append(
            f"Cues of two classes share {counted(len(clashes), 'sample')}, first at {min(clashes):.2f} s. "
            "Those trials are left out."
        )
    soon = _too_soon(kept, duration)
    again = [
        later
        for listed, within in ((cues, 0.5 / sfreq), (kept, soon))
        for cue, later in pairwise(listed)
        if cue.label == later.label and later.onset - cue.onset < within
    ]
    if again:
        notes.append(
            f"A cue was sent twice: {counted(len(again), 'event')} came just after another of the same class, "
            f"first at {min(again).onset:.2f} s. Only the first of them gives a trial."
        )
    kept = kept[:1] + [b for a, b in pairwise(kept) if a.label != b.label or b.onset - a.onset >= soon]
    return kept, notes + _in_pairs(kept)


def _too_soon(cues: Sequence[Cue], duration: float) -> float:
    """The seconds within which a second cue of the same class is a duplicate, judged by the gaps between classes."""
    gaps = np.diff([cue.onset for cue in cues])
    changes = gaps[np.array([a.label != b.label for a, b in pairwise(cues)], bool)]
    if not len(gaps):
        return 0.0
    pace = np.quantile(changes, 0.1) if len(changes) else np.quantile(gaps, 0.7, method="lower") / 2
    return float(min(pace / 2, 0.2 if duration < 1 else 0.9))


def _in_pairs(cues: Sequence[Cue]) -> list[str]:
    """A note if every cue has a partner of its class, as when one code marks both the start and the end of a trial."""
    streaks = np.array([len(list(streak)) for _, streak in groupby(cue.label for cue in cues)])
    if len(streaks) < 6 or (streaks % 2).any() or np.mean(streaks == 2) < 0.25:
        return []
    gap = np.median(np.diff([cue.onset for cue in cues])[::2])
    return [
        f"All cues come in pairs of one class, {gap:.2g} s apart, as if each were sent twice. Both give a trial. "
        "If the second is no cue, list the true ones in a table beside the file, named like it with _events.tsv."
    ]
