"""From chunks of samples to the windows that a decoder takes, each checked for faults."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.signal import resample_poly

from bcibook.errors import RecordingError
from bcibook.live.paradigms import FLASH
from bcibook.live.source import VOIDED, Chunk, Marker
from bcibook.recordings.cues import matching
from bcibook.recordings.intake.limits import LOWEST_RATE

if TYPE_CHECKING:  # record and replay would otherwise wait seconds for libraries that only decoding needs
    from bcibook.decoders.fitted import Decoder

_LATE_MARKER = 5.0
"""Seconds of signal kept beyond one window, for markers that arrive after their samples."""

DROPPED = (
    "Samples were dropped, so their windows give no decision. If the stamps only jitter, raise --max-gap."
)
FLAT = "An electrode is flat, so there is no decision. Check its contact."
MISSED = "A cue came with no signal around it, and gives no decision."


class Window(NamedTuple):
    """``x`` is (electrodes, samples) up to ``stamp``. It is of no use if there is a ``fault``."""

    stamp: float
    x: np.ndarray
    fault: str = ""
    cue: str = ""


def class_of(decoder: "Decoder", label: str) -> str | None:
    """The class that a marker cues, by the decoder's events or by the class's own name."""
    events = decoder.about.events
    return next(
        (name for name in events if any(matching(code, [label]) for code in [name, *events[name]])), None
    )


class Cutter:
    """Cuts the last ``seconds`` every ``hop`` seconds; with ``hop=None``, the epoch of each cue.

    A hole longer than ``max_gap`` seconds, a lost value, a flat electrode or the wrong duration is a fault.
    Memory does not grow with time.
    """

    def __init__(
        self,
        decoder: "Decoder",
        ch_names: Sequence[str],
        sfreq: float,
        hop: float | None,
        seconds: float,
        max_gap: float,
    ) -> None:
        about = decoder.about
        if absent := [name for name in about.electrodes if name not in ch_names]:
            raise RecordingError(
                f"The decoder needs {', '.join(absent)}, but the source has {', '.join(ch_names)}. "
                "Name its channels with --channels, or fit a decoder to these."
            )
        if sfreq != about.sfreq and sfreq < LOWEST_RATE:
            raise RecordingError(
                f"The source runs at {sfreq:g} Hz. Set it to the decoder's {about.sfreq:g} Hz."
            )
        self.decoder, self.sfreq, self.hop, self._max_gap = decoder, sfreq, hop, max_gap
        self._picks = [list(ch_names).index(name) for name in about.electrodes]
        self._width, self._model_width = round(seconds * sfreq), round(seconds * about.sfreq)
        self._data, self._stamps = np.empty((len(self._picks), 0)), np.empty(0)
        self._forgotten = self._made = 0
        self._cues: list[Marker] = []
        self._last_cue = -np.inf

    def feed(self, chunk: Chunk) -> list[Window]:
        """Take in a chunk of any size, and return the windows that it completes."""
        self._data = np.hstack([self._data, chunk.data[self._picks]])
        self._stamps = np.r_[self._stamps, chunk.stamps]
        windows = list(self._sliding(self.hop) if self.hop else self._cued(chunk.markers))
        needed = len(self._stamps) - self._width
        if not self.hop:
            needed = min(needed, int(np.searchsorted(self._stamps, chunk.trial_since)))
        if (spare := needed - round(_LATE_MARKER * self.sfreq)) > 0:
            self._data, self._stamps = self._data[:, spare:], self._stamps[spare:]
            self._forgotten += spare
        return windows

    def _sliding(self, hop: float) -> Iterator[Window]:
        while (first := round(self._made * hop * self.sfreq) - self._forgotten) + self._width <= len(
            self._stamps
        ):
            self._made += 1
            yield self._cut(first)

    def _cued(self, markers: Iterable[Marker]) -> Iterator[Window]:
        about = self.decoder.about
        for marker in markers:
            if marker.label == VOIDED:  # a speller's flashes come at once, and so may have to be taken back
                self._cues = [cue for cue in self._cues if cue.stamp < marker.stamp]
            label = marker.label.rsplit("/", 1)[-1]
            flash = about.task == "oddball" and label.startswith(FLASH)
            # A speller's flash carries a second marker, target or nontarget, at the same moment.
            if flash and self._cues and self._cues[-1].stamp == marker.stamp:
                self._cues.pop()
            if flash or (marker.stamp != self._last_cue and class_of(self.decoder, marker.label)):
                self._cues.append(Marker(marker.stamp, label if flash else marker.label))
                self._last_cue = marker.stamp
        while self._cues and len(self._stamps):
            onset = self._cues[0].stamp + about.delay
            nearest = int(np.abs(self._stamps - onset).argmin())
            first = nearest + round(about.window[0] * self.sfreq)
            if onset > self._stamps[-1] or first + self._width > len(self._stamps):
                return
            cue = self._cues.pop(0).label
            if first < 0 or abs(self._stamps[nearest] - onset) > self._max_gap + 1 / self.sfreq:
                yield Window(onset, self._data[:, :0], MISSED, cue)
            else:
                yield self._cut(first)._replace(cue=cue)

    def _cut(self, first: int) -> Window:
        x, stamps = self._data[:, first : first + self._width], self._stamps[first : first + self._width]
        fault = self._fault(x, stamps)
        if not fault and self.sfreq != self.decoder.about.sfreq:
            ratio = Fraction(self.decoder.about.sfreq / self.sfreq).limit_denominator(500)
            x = resample_poly(
                x - x.mean(axis=1, keepdims=True), *ratio.as_integer_ratio(), axis=1, padtype="line"
            )
            x = np.pad(x, [(0, 0), (0, max(self._model_width - x.shape[1], 0))], "edge")[
                :, : self._model_width
            ]
        return Window(float(stamps[-1]), x, fault)

    def _fault(self, x: np.ndarray, stamps: np.ndarray) -> str:
        if not np.isfinite(x).all() or np.abs(np.diff(stamps) - 1 / self.sfreq).max() > self._max_gap:
            return DROPPED
        due = (len(stamps) - 1) / self.sfreq
        if abs(stamps[-1] - stamps[0] - due) > self._max_gap + 0.02 * due:
            return (
                f"Samples do not come at the {self.sfreq:g} Hz that the source declares, so there is no decision. "
                "Check its rate and its link."
            )
        return FLAT if (np.ptp(x, axis=1) == 0).any() else ""
