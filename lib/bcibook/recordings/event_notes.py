"""Notes for the user on the events of a person's runs that give no trial."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from bcibook.recordings.cues import Classes, Cue, event_list, looks_like, matching, names_file
from bcibook.wording import counted, listing, shortlist

_OWN = re.compile(r"Comment/(flash ([A-Z]|END)|selection|pacing|trial voided)")


def tally(labels: Sequence[str]) -> str:
    """How many there are of each class, as in "3 of left, 2 of right"."""
    return shortlist(f"{count} of {label}" for label, count in sorted(Counter(labels).items()))


def unused_events(classes: Classes, counts: Counter[str]) -> Counter[str]:
    """The events of a person that belong to no class, apart from those by which ``bcibook record`` keeps its place."""
    used = {name for codes in classes.values() for code in codes for name in matching(code, counts)}
    return Counter(
        {name: count for name, count in counts.items() if name not in used and not _OWN.fullmatch(name)}
    )


def of_run(classes: Classes, counts: Counter[str], cues: Sequence[Cue], unused: Collection[str]) -> list[str]:
    """Notes on one run: the classes that it lacks, and its ``unused`` events that are spelt much like a cue."""
    notes = []
    lacking = [label for label in classes if all(cue.label != label for cue in cues)]
    if not cues:
        notes.append(f"It has none of the cues, and is left out. Its events are: {event_list(counts)}.")
    elif lacking and any(
        cue.event in counts for cue in cues
    ):  # a file that is named as a class has just that
        notes.append(f"It has no cue of {listing(lacking)}.")
    for name in sorted(name for name in counts if name in unused):
        for label, codes in classes.items():
            if any(looks_like(code, name) for code in codes):
                notes.append(
                    f"The event {name!r} is not used, though it is spelt much like that of {label}. If it marks "
                    f"that class, add it, as in {label}={','.join([*codes, name])}."
                )
    return notes


def of_person(classes: Classes, counts: Counter[str], paths: Sequence[Path]) -> list[str]:
    """Notes on all the runs: events that were asked for and never occur, and those that occur and were not."""
    notes = [
        f"No run has the event {code!r}, which is given for {label}, so that class may lack trials. Check its spelling."
        for label, codes in classes.items()
        for code in codes
        if not matching(code, counts) and not any(names_file(code, path) for path in paths)
    ]
    if unused := unused_events(classes, counts):
        notes.append(f"Events that belong to no class, and are not used: {event_list(unused)}.")
    return notes


def of_lost_trials(lost: Mapping[str, Sequence[str]], seconds: float) -> list[str]:
    """A note for each run, given the classes of its cues that lack usable signal."""
    return [
        f"{name}: For {counted(len(labels), 'cue')}, the signal ends or is bad within {seconds:g} s, which leaves "
        f"no trial ({tally(labels)})."
        for name, labels in lost.items()
        if labels
    ]
