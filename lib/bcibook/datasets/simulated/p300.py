"""Simulated people at the digit task and at the speller thesis's 27-symbol display. Fz, Cz and Pz, 250 Hz.

Every flash evokes a small visual response, and a target adds a P300 whose size and latency differ between
people and between flashes. Beneath lie 1/f background, alpha rhythm, drift and blinks. The P300 is drawn from
one distribution in both tasks, so a detector transfers between them by construction.
"""

from collections.abc import Sequence
from string import ascii_uppercase
from typing import Annotated, ClassVar, Literal

import mne
import numpy as np
from pydantic import Field
from scipy import fft

from bcibook.datasets.simulated.head import bump
from bcibook.datasets.source import Source
from bcibook.recordings.montage import make_info
from bcibook.recordings.oddball import OddballRecording, Selection

_SFREQ = 250.0
_CHANNELS = ["Fz", "Cz", "Pz"]
_DIGITS = list("123456789")
_LETTERS = [*ascii_uppercase, "END"]
# Each volunteer in the thesis spelt one word, and another followed by END.
_WORDS = [("PRD", "LED"), ("PUK", "SUD"), ("REZ", "DRB"), ("LOS", "CAU"), ("CAU", "ASI")]


class _SimulatedP300(Source):
    subjects: Annotated[int, Field(ge=1, le=999, strict=True)] = 5
    amplitude: Annotated[float, Field(ge=0, le=100)] = 10.0
    seed: Annotated[int, Field(ge=0, strict=True)] = 0

    simulated: ClassVar[bool] = True
    credit: ClassVar[str] = "a simulator"
    _prefix: ClassVar[str]

    def subject_ids(self) -> list[str]:
        return [f"{self._prefix}{number:02d}" for number in range(1, self.subjects + 1)]

    def _number(self, subject: str) -> int:
        self.require(subject)
        return self.subject_ids().index(subject)


class SimulatedOddball(_SimulatedP300):
    """Each of ``subjects`` people attends to one digit through ``repetitions`` sweeps, a flash every 1.5 s.

    ``amplitude`` is the typical height of the P300 at Pz in microvolts; 0 leaves nothing to detect.
    """

    source: Literal["simulated_oddball"] = "simulated_oddball"
    repetitions: Annotated[int, Field(ge=1, le=100, strict=True)] = 15

    _prefix: ClassVar[str] = "digits"

    def load(self, subject: str) -> OddballRecording:
        rng = np.random.default_rng([self.seed, len(_DIGITS), self._number(subject)])
        words = [[str(rng.choice(_DIGITS))]]
        return _session(rng, self.amplitude, _DIGITS, words, [subject], self.repetitions, 1.5)


class SimulatedSpeller(_SimulatedP300):
    """The thesis's three tasks, a run each: a single character, a word, and a word followed by END.

    One of A-Z and END flashes every second, in three shuffled sweeps a selection, so a symbol takes 81 s.
    """

    source: Literal["simulated_speller"] = "simulated_speller"

    _prefix: ClassVar[str] = "speller"

    def load(self, subject: str) -> OddballRecording:
        number = self._number(subject)
        rng = np.random.default_rng([self.seed, len(_LETTERS), number])
        plain, ended = _WORDS[number % len(_WORDS)]
        words = [[str(rng.choice(_LETTERS[:-1]))], list(plain), [*ended, "END"]]
        names = [f"{subject} {task}" for task in ("character", "word", "word with END")]
        return _session(rng, self.amplitude, _LETTERS, words, names, 3, 1.0)


def _session(
    rng: np.random.Generator,
    amplitude: float,
    symbols: list[str],
    words: Sequence[Sequence[str]],
    names: list[str],
    repetitions: int,
    spacing: float,
) -> OddballRecording:
    """One person spells each word in a run of its own."""
    height, latency = amplitude * rng.lognormal(0, 0.2), rng.normal(0.42, 0.03)
    pattern = np.array([0.45, 0.8, 1.0]) * rng.lognormal(0, 0.1, 3)
    noise = rng.lognormal(0, 0.15)
    t = np.arange(round(_SFREQ)) / _SFREQ
    visual = np.outer([0.5, 0.8, 1.0], 3 * bump(t, 0.22, 0.03) - 3 * bump(t, 0.14, 0.02))
    each = repetitions * len(symbols)
    runs, selections = [], []
    for run, word in enumerate(words):
        shown = np.concatenate([rng.permutation(symbols) for _ in range(repetitions * len(word))])
        onsets = 1 + spacing * np.arange(len(shown))
        x = noise * _background(rng, round((onsets[-1] + 2) * _SFREQ))
        for onset, is_target in zip(onsets, shown == np.repeat(word, each), strict=True):
            epoch = x[:, round(onset * _SFREQ) :][:, : len(t)]
            epoch += visual
            if is_target:
                p300 = height * rng.lognormal(0, 0.25) * bump(t, rng.normal(latency, 0.03), 0.08)
                epoch += np.outer(pattern, p300)
        raw = mne.io.RawArray(x * 1e-6, make_info(_CHANNELS, _SFREQ), verbose="error")
        runs.append(raw.set_annotations(mne.Annotations(onsets, 0.0, shown), verbose="error"))
        selections += [Selection(run, float(onsets[n * each]), symbol) for n, symbol in enumerate(word)]
    stimuli = {symbol: (symbol,) for symbol in symbols}
    return OddballRecording(
        runs, stimuli=stimuli, selections=selections, repetitions=repetitions, run_names=names
    )


def _background(rng: np.random.Generator, samples: int) -> np.ndarray:
    """(3, samples) in microvolts: three broad 1/f sources, occipital alpha, sensor noise and blinks."""
    length = fft.next_fast_len(samples, real=True)
    frequency = fft.rfftfreq(length, 1 / _SFREQ)
    pink = np.maximum(frequency, 0.1) ** -0.5
    shapes = np.array([pink, pink, pink, bump(frequency, 10, 1)])
    sources = fft.irfft(fft.rfft(rng.normal(size=(4, length))) * shapes, length)[:, :samples]
    mixing = np.array([[9, 5, 2, 2], [5, 8, 5, 3], [2, 5, 9, 5]])
    x = mixing @ (sources / sources.std(axis=1, keepdims=True)) + rng.normal(size=(3, samples))
    blink = np.outer([90, 35, 15], bump(np.arange(125) / _SFREQ, 0.25, 0.06))
    for first in rng.integers(samples - 125, size=round(samples / _SFREQ / 12)):
        x[:, first : first + 125] += blink * rng.lognormal(0, 0.3)
    return x
