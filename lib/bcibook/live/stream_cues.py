"""Whether the markers that come with the signal are the cues that the decoder waits for."""

from collections import Counter
from typing import TYPE_CHECKING

from bcibook.errors import RecordingError, StudyError, suggest
from bcibook.live import eyes
from bcibook.live.conductor import SET_ASIDE
from bcibook.live.paradigms import is_spelling
from bcibook.live.source import VOIDED, Chunk, Report
from bcibook.live.windows import class_of
from bcibook.recordings.cues import Classes, event_list, matching
from bcibook.wording import listing

if TYPE_CHECKING:
    from bcibook.decoders.fitted import Decoder

_NO_CUES = {"rest", "pacing", VOIDED, eyes.BEGIN, eyes.OPEN, eyes.CLOSED, eyes.END}
_MOST_NAMES = 200  # a program may number its markers


class CueCheck:
    """Holds the markers of a file or a stream against a decoder's classes.

    ``named`` is what ``--events`` gave, or None for a saved decoder, which knows its own and takes no such option.
    """

    def __init__(self, decoder: "Decoder", named: Classes | None, report: Report) -> None:
        self._decoder, self._named, self._report = decoder, named, report
        self._cues, self._others, self._told = Counter[str](), Counter[str](), False
        for label, codes in (named or {}).items():
            for other, events in decoder.about.events.items():
                if other != label and (both := [code for code in codes if matching(code, [other, *events])]):
                    raise StudyError(
                        f"--events gives {both[0]} to {label}, but it also cues {other}. Give each class a marker "
                        "of its own."
                    )

    def of_file(self, name: str, counts: Counter[str]) -> list[str]:
        """Refuse ``--events`` that the file cannot meet, and give a note on markers that will not be used."""
        self._told, has = True, f"Its markers are: {event_list(counts)}."
        for label, codes in (self._named or {}).items():
            for code in (code for code in codes if not matching(code, counts)):
                guess = suggest(code, counts).partition("Choose")[0] if counts else ""
                remedy = "Name one of those with --events." if counts else "Leave --events out."
                raise RecordingError(f"{name} has no marker {code!r} for {label}. {guess}{has} {remedy}")
        for marker, count in counts.items():
            self._count(marker, count)
        if self._named and (lacking := self._lacking()):
            raise RecordingError(f"{name} has no cue of {listing(lacking)}. {has} Name one with --events.")
        return self._notes()

    def feed(self, chunk: Chunk) -> Chunk:
        """Watch a stream's markers, and report once it is plain that a class has none. The chunk is unchanged."""
        if not self._told and chunk.markers:
            for marker in chunk.markers:
                self._count(marker.label, 1)
            # Beside the cues there is often one marker more, for the rest or the trial's start.
            repeated = sum(count > 1 for count in self._others.values())
            if self._lacking() and (repeated > 1 or self._cues.total() >= 6 or self._others.total() >= 8):
                self.close()
        return chunk

    def close(self) -> None:
        """Report what there is to say, if that has not been done."""
        if not self._told and self._lacking():
            for note in self._notes():
                self._report(note)
        self._told = True

    def _count(self, marker: str, count: int) -> None:
        bare = marker.rsplit("/", 1)[-1]
        if self._decoder.about.task == "oddball" and is_spelling(marker):
            self._cues.update(self._decoder.classes)  # a speller's flashes need no class
        elif label := class_of(self._decoder, marker):
            self._cues[label] += count
        elif bare not in _NO_CUES and not bare.endswith(SET_ASIDE) and len(self._others) < _MOST_NAMES:
            self._others[marker] += count

    def _lacking(self) -> list[str]:
        return [name for name in self._decoder.classes if not self._cues[name]]

    def _notes(self) -> list[str]:
        unused = f"These markers are not used: {event_list(self._others)}." if self._others else ""
        if not (lacking := self._lacking()) or not (unused or (self._named and self._cues)):
            return [unused] if unused else []
        events = self._decoder.about.events
        codes = {name: ", ".join(events.get(name, [name])) for name in lacking}
        wanted = " or ".join(name if code == name else f"{name} ({code})" for name, code in codes.items())
        if self._named is None:
            remedy = "If they are cues, fit the decoder with them as its --events."
        else:
            pairs = (f"{name}={'MARKER' if name in lacking else ','.join(events[name])}" for name in events)
            remedy = f"To learn from cues and score them, name their markers: --events {' '.join(pairs)}"
        return [" ".join(filter(None, [f"The source has given no cue of {wanted}.", unused, remedy]))]
