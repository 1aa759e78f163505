"""Whether two runs hold the same signal, as when a device saves one run in two formats.

Each run is reduced to a sketch: the fluctuations of its power in narrow bands, which no offset, gain, filter, rate or
order of channels changes. Cross-correlating sketches proposes where two runs may overlap. Runs with the same cues
fluctuate a little alike, so the phases then decide: only a copy is phase-locked to its original over many hertz.
"""

import base64
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import mne
import numpy as np
from scipy import fft, ndimage

from bcibook.recordings.annotations import MISSING, bad_samples, marks

_BANDS = np.arange(4, 31, 2)
_FRAMES = 4
"""Frames a second. Each is one second long."""
_SHORTEST, _SHORTEST_PIECE = 8 * _FRAMES, 2 * _FRAMES
_PIECES, _SUSPECTS = 3, 3
_ALIKE = 6.0
"""The score from which a match is examined. Noise has a spread of about 1.3."""


class Sketch(NamedTuple):
    """``flicker`` is (bands, frames). ``pieces`` are the frames of a few whole stretches, if the run has breaks.

    ``closed`` is the sketch of a run with its gaps closed up, as a format with no counter would hold it.
    """

    flicker: np.ndarray
    pieces: list[slice]
    closed: "Sketch | None" = None


class DuplicateSpan(NamedTuple):
    """The signal at ``at`` seconds of the run ``first`` is that at ``again`` seconds of ``second``."""

    first: str
    at: float
    second: str
    again: float


class _Match(NamedTuple):
    score: float
    other: int
    frames: slice
    lag: int
    """Frame ``k`` of these lies on the other run's frame ``k + lag``."""


def sketch(raw: mne.io.BaseRaw, channels: Sequence[str] | None = None) -> Sketch:
    """The sketch of some channels; by default, of the good EEG."""
    sfreq = raw.info["sfreq"]
    starts = np.arange(0, (raw.n_times - round(sfreq)) / sfreq, 1 / _FRAMES)
    level = np.zeros((len(_BANDS), len(starts)), np.float32)
    if len(starts) < _SHORTEST_PIECE:
        return Sketch(level, [])
    channels = channels or _good(raw)
    for name in channels:
        power = np.abs(_spectra(raw.get_data([name])[0], sfreq, starts, _BANDS)) ** 2
        level += np.log(power / (np.median(power, axis=1, keepdims=True) + 1e-40) + 0.1)
    # What is slow, or is common to all bands, may well be a response to the cues.
    common = level.mean(axis=0)
    level -= common
    # A pop has the same spectrum in any run. It is told by a power ten times that of the seconds around it.
    calm = common - ndimage.median_filter(common, 5 * _FRAMES + 1) < len(channels) * np.log(10)
    level = np.where(calm, level, 0)
    level = (level - ndimage.uniform_filter1d(level, 3 * _FRAMES + 1, axis=1)) * calm
    flicker = np.clip(level / (level.std(axis=1, keepdims=True) + 1e-3), -2.5, 2.5)

    breaks = sorted((bad.start / sfreq, bad.stop / sfreq) for bad in bad_samples(raw))
    begins, ends = [0.0, *(end for _, end in breaks)], [*(begin for begin, _ in breaks), raw.times[-1]]
    pieces = [
        slice(int(np.ceil(begin * _FRAMES)), int((end - 1) * _FRAMES) + 1)
        for begin, end in zip(begins, ends, strict=True)
    ]
    pieces = [piece for piece in pieces if breaks and piece.stop - piece.start >= _SHORTEST_PIECE]
    pieces = pieces[len(pieces) // (2 * _PIECES) :: max(len(pieces) // _PIECES, 1)][:_PIECES]
    gaps = any(mark.name == MISSING for mark in marks(raw))
    return Sketch(flicker, pieces, sketch(_closed_up(raw), channels) if gaps else None)


def find_duplicates(
    sketches: Mapping[str, Sketch], load: Callable[[str], mne.io.BaseRaw]
) -> Iterator[DuplicateSpan]:
    """The runs that overlap another, or repeat themselves. ``load`` gives a run, and is asked only for suspects."""
    drawn = [(name, form) for name, one in sketches.items() for form in (one, one.closed) if form]
    names, flickers = [name for name, _ in drawn], [form.flicker for _, form in drawn]
    search, told = _Search(flickers), set()

    def run(row: int) -> mne.io.BaseRaw:
        name, form = drawn[row]
        return load(name) if form is sketches[name] else _closed_up(load(name))

    for own, (name, (flicker, pieces, _)) in enumerate(drawn):
        others = [other for other in range(len(names)) if names[other] != name]
        earlier = [other for other in others if other < own]
        matches = search.best(own, slice(0, flicker.shape[1]), [*earlier, own], _SHORTEST)
        # Cut trials, and the stretches between gaps, each lie at a lag of their own.
        for piece in pieces:
            matches += search.best(own, piece, others, min(piece.stop - piece.start, _SHORTEST))
        for match in sorted(matches, key=lambda match: -match.score)[:_SUSPECTS]:
            pair = frozenset((name, names[match.other]))
            starts = _best_matching_frames(flicker, flickers[match.other], match)
            if pair not in told and _are_phase_locked(
                run(own), run(match.other), starts, match.lag / _FRAMES
            ):
                told.add(pair)
                yield DuplicateSpan(names[match.other], starts[0] + match.lag / _FRAMES, name, starts[0])


def sketch_as_text(one: Sketch) -> str:
    """A sketch at one bit a value, for a decoder's file. The signal cannot be recovered from it."""
    return base64.b64encode(np.packbits(one.flicker.T > 0).tobytes()).decode()


def resembles(one: Sketch, texts: Sequence[str]) -> bool:
    """Whether a run overlaps one of which only ``as_text`` was kept. Both must be of the same electrodes."""
    flickers = [one.flicker]
    for text in texts:
        bits = np.unpackbits(np.frombuffer(base64.b64decode(text), np.uint8))
        flickers.append(bits[: len(bits) // len(_BANDS) * len(_BANDS)].reshape(-1, len(_BANDS)).T * 2.0 - 1)
    search, kept = _Search(flickers), range(1, len(flickers))
    for frames in [slice(0, one.flicker.shape[1]), *one.pieces]:
        for match in search.best(0, frames, kept, min(frames.stop - frames.start, _SHORTEST)):
            _, ours, theirs = _overlap(one.flicker, flickers[match.other], match)
            ours = ours / (np.abs(ours).mean(axis=1, keepdims=True) + 1e-6)  # so that full agreement is 1
            # Steady tones beat against each other, and agree as well a second or so later.
            shifts = range(_FRAMES, min(4 * _FRAMES, ours.shape[1] - _FRAMES) + 1)
            later = np.max(
                [np.mean(ours * np.roll(theirs, shift, axis=1), axis=1) for shift in shifts], axis=0
            )
            chance = 1.5 / np.sqrt(ours.shape[1])
            by_band = np.mean(ours * theirs, axis=1) - np.where(later > 3 * chance, later, chance)
            # The text holds no phases to check. But a rhythm that follows the cues fills two bands, and a copy, however
            # narrowly it was filtered, at least three neighbouring ones.
            if np.median(by_band) > 0.2 or ndimage.minimum_filter1d(by_band, 3, mode="constant").max() > 0.3:
                return True
    return one.closed is not None and resembles(one.closed, texts)


class _Search:
    """Cross-correlates a stretch of one sketch with other sketches, at every lag."""

    def __init__(self, flickers: list[np.ndarray]) -> None:
        self._flickers = flickers
        self._transform = lru_cache(3 * len(flickers))(
            lambda run, size: fft.rfft(flickers[run].astype(np.float32), size)
        )

    def best(self, own: int, frames: slice, others: Sequence[int], least: int) -> list[_Match]:
        """The best lag in each of ``others`` at which ``least`` frames overlap, where it is a good one."""
        part, matches = self._flickers[own][:, frames], []
        length = part.shape[1]
        turned = lru_cache(lambda size: fft.rfft(part, size).conj())
        for other in others:
            theirs = self._flickers[other].shape[1]
            if min(length, theirs) < max(least, _SHORTEST_PIECE):
                continue
            size = 1 << (length + theirs).bit_length()
            lags = np.arange(least - length, theirs - least + 1)
            sums = fft.irfft((turned(size) * self._transform(other, size)).sum(axis=0), size)[lags]
            scores = sums / np.sqrt(len(_BANDS) * (np.minimum(length, theirs - lags) - np.maximum(0, -lags)))
            if other == own:
                scores[lags > -_SHORTEST] = 0
            if scores[top := int(scores.argmax())] > _ALIKE:
                matches.append(_Match(float(scores[top]), other, frames, int(lags[top]) - frames.start))
        return matches


def _overlap(ours: np.ndarray, theirs: np.ndarray, match: _Match) -> tuple[int, np.ndarray, np.ndarray]:
    """Our first frame that overlaps, and the two sketches from there on."""
    first, stop = max(match.frames.start, -match.lag), min(match.frames.stop, theirs.shape[1] - match.lag)
    return first, ours[:, first:stop], theirs[:, first + match.lag : stop + match.lag]


def _best_matching_frames(ours: np.ndarray, theirs: np.ndarray, match: _Match) -> np.ndarray:
    """The starts, in seconds, of half-overlapping frames in the twelve seconds that agree best."""
    first, ours, theirs = _overlap(ours, theirs, match)
    width = min(12 * _FRAMES, ours.shape[1])
    first += int(np.convolve(np.sum(ours * theirs, axis=0), np.ones(width), "valid").argmax())
    return np.arange(first, first + width, _FRAMES // 2) / _FRAMES


def _are_phase_locked(ours: mne.io.BaseRaw, theirs: mne.io.BaseRaw, starts: np.ndarray, lag: float) -> bool:
    """Whether the phases of some pair of channels differ by a constant, at enough frequencies."""
    phases = _phases(ours, starts)
    for nudge in (0, -1, 1, -2, 2, -3, 3):
        turned = _phases(theirs, starts + lag + nudge / 16).conj().swapaxes(1, 2)
        locked = np.abs(phases @ turned) > 0.9 * len(starts)
        # Hum and other steady tones are also phase-locked a second later, so they are no evidence of a copy.
        later = np.abs(phases @ np.roll(turned, 2, axis=1))
        locked &= later < max(0.45 * len(starts), 1.5 * len(starts) ** 0.5)
        # The fewer the frames, the more frequencies lock by chance.
        if locked.sum(axis=0).max() >= max(4, 80 / len(starts)):
            return True
    return False


def _phases(raw: mne.io.BaseRaw, starts: np.ndarray) -> np.ndarray:
    """(frequencies, channels, frames) of unit size. Each channel comes again less the mean, whatever the reference."""
    sfreq = raw.info["sfreq"]
    first = int(np.clip(starts[0] * sfreq, 0, raw.n_times - round(sfreq)))
    x = raw.get_data(_good(raw), start=first, stop=min(round((starts[-1] + 1) * sfreq) + 2, raw.n_times))
    spectra = np.array([_spectra(row, sfreq, starts - first / sfreq, np.arange(2, 40)) for row in x])
    spectra = np.concatenate([spectra, spectra - spectra.mean(axis=0)]).swapaxes(0, 1)
    # Below a femtovolt there is only the rounding of a flat or bridged stretch.
    return (spectra / np.maximum(np.abs(spectra), 1e-15)).astype(np.complex64)


def _spectra(x: np.ndarray, sfreq: float, starts: np.ndarray, freqs: np.ndarray) -> np.ndarray:
    """(frequencies, frames) of the second from each of ``starts``, with phases as if it began just there."""
    basis = _basis(sfreq, tuple(freqs))
    firsts = np.clip(np.round(starts * sfreq).astype(int), 0, len(x) - len(basis))
    spectra = (np.lib.stride_tricks.sliding_window_view(x - x[0], len(basis))[firsts] @ basis).view(complex).T
    late = starts - firsts / sfreq
    return spectra * np.exp(2j * np.pi * np.outer(freqs, late)) if np.abs(late).max() > 1e-9 else spectra


@lru_cache(8)
def _basis(sfreq: float, freqs: tuple[int, ...]) -> np.ndarray:
    """Hann-windowed waves of no mean: (samples, frequencies), with real and imaginary parts side by side."""
    t = np.arange(max(round(sfreq), 1)) / sfreq
    waves = np.sin(np.pi * t)[:, None] ** 2 * np.exp(-2j * np.pi * np.outer(t, freqs)) / len(t)
    return np.ascontiguousarray(waves - waves.mean(axis=0)).view(float)


def _closed_up(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    kept, sfreq = np.ones(raw.n_times, bool), raw.info["sfreq"]
    for onset, length, name in marks(raw):
        kept[round(onset * sfreq) : round((onset + length) * sfreq)] &= name != MISSING
    kept[0] = True
    data = np.empty((len(raw.ch_names), kept.sum()))
    for row in range(len(data)):
        data[row] = raw.get_data([row])[0, kept]
    return mne.io.RawArray(data, raw.info, verbose="error")


def _good(raw: mne.io.BaseRaw) -> list[str]:
    eeg = [raw.ch_names[row] for row in mne.pick_types(raw.info, eeg=True, exclude=())]
    return [name for name in eeg if name not in raw.info["bads"]] or eeg
