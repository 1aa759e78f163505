"""From chunks of samples to decisions. Nothing here waits or talks to the outside, so a file and a stream agree."""

import time
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np
from scipy.signal import resample_poly

from bcibook.datasets.files import LOWEST_RATE
from bcibook.errors import RecordingError
from bcibook.live.paradigms import FLASH, SELECTION, SYMBOLS
from bcibook.live.source import Chunk, Marker
from bcibook.recordings.cues import matching

if TYPE_CHECKING:  # record and replay would otherwise wait seconds for libraries that only decoding needs
    from bcibook.decoders.fitted import Decoder

_LATE_MARKER = 5.0
"""Seconds of signal kept beyond one window, for markers that arrive after their samples."""

DROPPED = (
    "Samples were dropped, so their windows give no decision. If the stamps only jitter, raise --max-gap."
)
FLAT = "An electrode is flat, so there is no decision. Check its contact."
MISSED = "A cue came with no signal around it, and gives no decision."


@dataclass(frozen=True)
class Decision:
    """One answer of a decoder, with each class's share.

    ``label`` is None for no decision; ``fault`` then says why, if the signal was to blame.
    ``stamp`` is the time of the window's last sample, and ``cue`` the marker that asked for the decision.
    """

    stamp: float
    label: str | None
    shares: dict[str, float] = field(default_factory=dict)
    cue: str = ""
    fault: str = ""
    cpu_seconds: float = field(default=0.0, compare=False)


def class_of(decoder: "Decoder", label: str) -> str | None:
    """The class that a marker cues, by the decoder's events or by the class's own name."""
    events = decoder.about.events
    return next(
        (name for name in events if any(matching(code, [label]) for code in [name, *events[name]])), None
    )


class Decider:
    """Decides on the last ``window`` seconds every ``hop`` seconds; with ``hop=None``, once for each cue.

    A class must have a share of at least ``threshold``. A window with a hole longer than ``max_gap`` seconds, a
    lost value, a flat electrode or the wrong duration gives no decision. Memory does not grow with time.
    """

    def __init__(
        self,
        decoder: "Decoder",
        ch_names: Sequence[str],
        sfreq: float,
        *,
        hop: float | None,
        window: float | None = None,
        threshold: float = 0.0,
        max_gap: float = 0.05,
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
        self.decoder, self.sfreq, self.hop = decoder, sfreq, hop
        self._threshold, self._max_gap = threshold, max_gap
        self._picks = [list(ch_names).index(name) for name in about.electrodes]
        seconds = window or (decoder.span if hop else about.window[1] - about.window[0])
        self._width, self._model_width = round(seconds * sfreq), round(seconds * about.sfreq)
        self._data, self._stamps = np.empty((len(self._picks), 0)), np.empty(0)
        self._forgotten = self._made = 0
        self._cues: list[Marker] = []
        self._last_cue = -np.inf
        try:  # also pays any cost of a first call before the person starts
            with warnings.catch_warnings(action="ignore"):
                decoder.probabilities(
                    np.random.default_rng(0).normal(size=(1, len(self._picks), self._model_width))
                )
        except ValueError as error:
            raise RecordingError(
                f"This decoder cannot use a window of {seconds:g} s. Leave --window out."
            ) from error

    def feed(self, chunk: Chunk) -> list[Decision]:
        """Take in a chunk of any size, and return the decisions that it completes."""
        self._data = np.hstack([self._data, chunk.data[self._picks]])
        self._stamps = np.r_[self._stamps, chunk.stamps]
        decisions = list(self._sliding(self.hop) if self.hop else self._cued(chunk.markers))
        if (spare := len(self._stamps) - self._width - round(_LATE_MARKER * self.sfreq)) > 0:
            self._data, self._stamps = self._data[:, spare:], self._stamps[spare:]
            self._forgotten += spare
        return decisions

    def _sliding(self, hop: float) -> Iterator[Decision]:
        while (first := round(self._made * hop * self.sfreq) - self._forgotten) + self._width <= len(
            self._stamps
        ):
            self._made += 1
            yield self._decide(first)

    def _cued(self, markers: Iterable[Marker]) -> Iterator[Decision]:
        about = self.decoder.about
        for marker in markers:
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
                yield Decision(onset, None, cue=cue, fault=MISSED)
            else:
                yield replace(self._decide(first), cue=cue)

    def _decide(self, first: int) -> Decision:
        began = time.thread_time()
        x, stamps = self._data[:, first : first + self._width], self._stamps[first : first + self._width]
        if fault := self._fault(x, stamps):
            return Decision(float(stamps[-1]), None, fault=fault)
        if self.sfreq != self.decoder.about.sfreq:
            ratio = Fraction(self.decoder.about.sfreq / self.sfreq).limit_denominator(500)
            x = resample_poly(
                x - x.mean(axis=1, keepdims=True), *ratio.as_integer_ratio(), axis=1, padtype="line"
            )
            x = np.pad(x, [(0, 0), (0, max(self._model_width - x.shape[1], 0))], "edge")[
                :, : self._model_width
            ]
        with warnings.catch_warnings(record=True, action="always", category=RuntimeWarning) as caught:
            shares = self.decoder.probabilities(x[None])[0]
        if doubts := [str(one.message) for one in caught or () if one.category is RuntimeWarning]:
            return Decision(float(stamps[-1]), None, fault=doubts[0])
        label = self.decoder.choose(shares) if shares.max() >= self._threshold else None
        named = dict(zip(self.decoder.classes, shares.tolist(), strict=True))
        return Decision(float(stamps[-1]), label, named, cpu_seconds=time.thread_time() - began)

    def _fault(self, x: np.ndarray, stamps: np.ndarray) -> str:
        if not np.isfinite(x).all() or np.abs(np.diff(stamps) - 1 / self.sfreq).max() > self._max_gap:
            return DROPPED
        due = (len(stamps) - 1) / self.sfreq
        if abs(stamps[-1] - stamps[0] - due) > self._max_gap + 0.02 * due:
            return (
                f"Samples do not come at the {self.sfreq:g} Hz that the source declares, so there is no decision. "
                "Check its rate setting and its link."
            )
        return FLAT if (np.ptp(x, axis=1) == 0).any() else ""


class Speller:
    """Averages the flashes' scores, and names a symbol once every symbol has flashed ``repetitions`` times."""

    def __init__(self, repetitions: int) -> None:
        self._repetitions = repetitions
        self._scores: dict[str, list[float]] = defaultdict(list)
        self._starts: list[float] = []

    def notice(self, markers: Iterable[Marker]) -> None:
        """A new selection voids whatever is left of an unfinished one."""
        self._starts += [marker.stamp for marker in markers if marker.label.endswith(SELECTION)]

    def add(self, flash: Decision, delay: float) -> Decision | None:
        """``delay`` runs from a flash to its decision's stamp. A symbol with no usable flash blocks the choice."""
        while self._starts and self._starts[0] <= flash.stamp - delay + 0.02:
            self._starts.pop(0)
            self._scores.clear()
        share = np.clip(flash.shares.get("target", np.nan), 1e-12, 1 - 1e-12)
        self._scores[flash.cue.removeprefix(FLASH)].append(np.log(share / (1 - share)))
        if any(len(self._scores[symbol]) < self._repetitions for symbol in SYMBOLS):
            return None
        usable = {symbol: [s for s in self._scores[symbol] if np.isfinite(s)] for symbol in SYMBOLS}
        self._scores.clear()
        if not all(usable.values()):
            return Decision(
                flash.stamp, None, cue=SELECTION, fault="A symbol had no usable flash, so none is typed."
            )
        return Decision(
            flash.stamp, max(usable, key=lambda symbol: float(np.mean(usable[symbol]))), cue=SELECTION
        )
