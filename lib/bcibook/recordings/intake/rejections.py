"""What an earlier analysis rejected, under the names that other programs give it."""

import re
from bisect import bisect_right

from bcibook.recordings.annotations import BOUNDARY, REJECTED
from bcibook.recordings.intake.signals import Event
from bcibook.wording import counted

# GDF's codes, which the Graz data sets carry into every format that they are converted to.
_TRIAL_START, _CUES, _REJECTION = "768", ("769", "770", "771", "772", "783"), "1023"


def as_fault(event: Event) -> Event:
    """The event, under a name that starts with BAD if it marks a bad stretch or a cut."""
    # EEGLAB's mark of a cut follows a file into other formats. Its length is that of the signal removed.
    if event.name in ("boundary", "Comment/boundary"):
        return Event(event.first, 0, BOUNDARY, (event.name,))
    # MNE exports a bad stretch to BrainVision as a comment. A lone word "bad" of no length may be a cue.
    found = re.fullmatch(r"(?:Comment/)+((?i:bad)(?![a-z])(.*))", event.name, re.S)
    return event._replace(name=found[1]) if found and (found[2] or event.length > 1) else event


def mark_rejections(events: list[Event], length: int, sfreq: float, notes: list[str]) -> list[Event]:
    """The events, with a bad stretch over each trial that the file rejects."""
    spans = _graz_spans(events, length, sfreq)
    if count := len(spans) + sum(event.name == REJECTED for event in events):
        how = f" with the code {_REJECTION}" if spans else ""
        notes.append(
            f"The file rejects {counted(count, 'trial')}{how}. That is marked {REJECTED}, and left out."
        )
    return events + spans


def _graz_spans(events: list[Event], length: int, sfreq: float) -> list[Event]:
    """A span for each rejected trial. Without Graz's cues, 1023 is a code like any other."""

    def having(*codes: str) -> list[Event]:
        return [event for event in events if re.split(r"[/ ]S? *", event.name)[-1] in codes]

    marks = {round(event.first): event for event in having(_REJECTION)}
    if not marks or not (cues := sorted(event.first for event in having(*_CUES))):
        return []
    starts, spans = sorted(event.first for event in having(_TRIAL_START)), []
    for mark in marks.values():
        first, end = mark.first, mark.first + mark.length
        if mark.length < sfreq and (trial := bisect_right(starts, first + 0.05 * sfreq)):
            first, end = starts[trial - 1], [*starts, length][trial]
        elif mark.length < sfreq:  # it stands at the start of its trial, and so before the cue
            end = [*cues, length][bisect_right(cues, first - 1)] + sfreq
        spans.append(Event(first, end - first, REJECTED))
    return spans
