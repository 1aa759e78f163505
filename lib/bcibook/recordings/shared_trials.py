"""Handling trials that share signal, so that no fold tests on signal that it trained on.

A copy is left out. Overlapping windows of one class count as one trial. Where windows of different classes overlap, as
the epochs of quick flashes do, each keeps its position in the signal, by which the folds keep them apart.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import mne
import numpy as np

from bcibook.errors import RecordingError
from bcibook.recordings.annotations import windows_at
from bcibook.recordings.cues import Cue
from bcibook.recordings.leak_checks import TOO_GOOD
from bcibook.recordings.overlaps import MOST_CHANNELS, Overlap, find_overlaps
from bcibook.recordings.runs import channels_of
from bcibook.wording import counted, shortlist

_SEAM = 0.2
"""The share of a file's trials that may lie in another file too, as where one list of epochs was split in two."""
_EXACT = 0.995
_JITTER = 0.04
"""Seconds. No flash follows another so soon, so epochs that are closer are of one response."""


class Origin(NamedTuple):
    """The ``trial`` that a saved window belongs to, and its ``place``, as in ``Trials``."""

    trial: int
    place: float


@dataclass
class Sharing:
    """By run: the cues that stay, and notes. If any of those cues share signal, each has its origin."""

    cues: dict[str, list[Cue]]
    notes: dict[str, list[str]] = field(default_factory=dict)
    origins: dict[tuple[str, Cue], Origin] = field(default_factory=dict)


class _Window(NamedTuple):
    run: str
    cue: Cue
    first: int


_Chain = list[tuple[int, int]]
"""Windows that are connected by shared signal: the sample of that signal at which each begins, and its row."""


def resolve_shared_trials(
    runs: Mapping[str, mne.io.BaseRaw],
    cues: Mapping[str, list[Cue]],
    span: tuple[float, float],
    *,
    flashes: bool,
) -> Sharing:
    """Search the trials of runs that were made alike, or raise ``RecordingError`` if two files share many."""
    sfreq = next(iter(runs.values())).info["sfreq"]
    windows, width = _windows(runs, cues, span)
    overlaps = find_overlaps(_signals(runs, windows, width), sfreq)
    if not overlaps:
        return Sharing(dict(cues))
    chains, notes = _chains(len(windows), overlaps), {name: list[str]() for name in runs}
    gone = _in_earlier_files(chains, windows, width, notes)
    gone |= _copies([[link for link in chain if link[1] not in gone] for chain in chains], windows, notes)
    chains = [kept for chain in chains if (kept := [link for link in chain if link[1] not in gone])]
    dropped = {windows[row][:2] for row in gone}
    sharing = Sharing({name: [cue for cue in cues[name] if (name, cue) not in dropped] for name in runs})

    if any(len(chain) > 1 for chain in chains):
        sharing.origins = _origins(chains, windows, width, _JITTER * sfreq if flashes else width)
        _tell_of_overlaps(chains, windows, sharing.origins, notes)
        end = max(origin.place for origin in sharing.origins.values())
        alone = [
            (name, cue) for name in runs for cue in sharing.cues[name] if (name, cue) not in sharing.origins
        ]
        sharing.origins |= {key: Origin(len(windows) + k, end + 2 * (k + 1)) for k, key in enumerate(alone)}
    if np.median([overlap.likeness for overlap in overlaps]) < _EXACT:
        for name in {windows[overlap.second].run for overlap in overlaps}:
            notes[name].append(
                "The trials that share signal were each filtered or given noise, so more of them may have gone "
                f"unseen. Give the trials as they were recorded. {TOO_GOOD}"
            )
    sharing.notes = {name: said for name, said in notes.items() if said}
    return sharing


def _windows(
    runs: Mapping[str, mne.io.BaseRaw], cues: Mapping[str, list[Cue]], span: tuple[float, float]
) -> tuple[list[_Window], int]:
    """The usable trials, and their width. Where they overlap in the run itself, only enough to cover it."""
    windows = []
    for name, raw in runs.items():
        firsts, width, usable = windows_at(raw, [cue.onset for cue in cues[name]], *span)
        free = 0
        for row in np.flatnonzero(usable):
            if firsts[row] >= free:
                windows.append(_Window(name, cues[name][row], int(firsts[row])))
                free = firsts[row] + width
    return windows, width


def _signals(runs: Mapping[str, mne.io.BaseRaw], windows: Sequence[_Window], width: int) -> np.ndarray:
    """(windows, channels, samples) in microvolts, from channels spread over the list."""
    eeg = channels_of(next(iter(runs.values())), "eeg")
    chosen = np.linspace(0, len(eeg) - 1, min(len(eeg), MOST_CHANNELS)).round().astype(int)
    signals = np.empty((len(windows), len(chosen), width), np.float32)
    for name, raw in runs.items():
        own = [(row, window.first) for row, window in enumerate(windows) if window.run == name]
        for column, channel in enumerate(chosen):
            x = raw.get_data([eeg[channel]])[0]
            for row, first in own:
                signals[row, column] = (x[first : first + width] - x[first]) * 1e6
    return signals


def _chains(count: int, overlaps: Sequence[Overlap]) -> list[_Chain]:
    """Group overlapping windows into chains, each in the order of the signal. Chains come in the order of the files."""
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(count)]
    for first, second, lag, _ in overlaps:
        neighbours[first].append((second, lag))
        neighbours[second].append((first, -lag))
    chains, seen = [], set()
    for start in (row for row in range(count) if row not in seen):
        seen.add(start)
        chain = [(0, start)]
        for at, row in chain:
            for other, lag in neighbours[row]:
                if other not in seen:
                    seen.add(other)
                    chain.append((at + lag, other))
        chains.append(sorted(chain))
    return chains


def _in_earlier_files(
    chains: Sequence[_Chain], windows: Sequence[_Window], width: int, notes: dict[str, list[str]]
) -> set[int]:
    """The rows whose signal or trial is also in an earlier file. That would leak, since folds hold out whole files."""
    order, source = list(notes), dict[int, str]()
    for chain in chains:
        one_trial = len({windows[row].cue.label for _, row in chain}) == 1
        for earlier, _ in pairwise(sorted({windows[row].run for _, row in chain}, key=order.index)):
            theirs = np.array([at for at, row in chain if windows[row].run == earlier and row not in source])
            for at, row in chain:
                if len(theirs) and order.index(windows[row].run) > order.index(earlier):
                    before, after = np.searchsorted(theirs, [at - width + 1, at + width])
                    if one_trial or before < after:
                        source.setdefault(row, earlier)
    sizes = Counter(window.run for window in windows)
    for name, count in Counter(windows[row].run for row in source).items():
        others = shortlist(
            dict.fromkeys(other for row, other in source.items() if windows[row].run == name), 4
        )
        if count > _SEAM * sizes[name]:
            raise RecordingError(
                f"{name} holds the same signal as {others}: {count} of its {sizes[name]} trials overlap or copy "
                "trials there, so a decoder would be tested on what it had learnt. Leave one of the files out, "
                "save all their trials in one file, or give the recordings that they were cut from."
            )
        notes[name].append(
            f"Left out, for holding the same signal as trials of {others}: {counted(count, 'trial')}."
        )
    return set(source)


def _copies(chains: Sequence[_Chain], windows: Sequence[_Window], notes: dict[str, list[str]]) -> set[int]:
    """The rows that copy an earlier one; and the original too, if a copy has another class."""
    copies, disputed = list[int](), list[int]()
    for chain in chains:
        together: dict[int, list[int]] = {}
        for at, row in chain:
            together.setdefault(at, []).append(row)
        for rows in together.values():
            if len({windows[row].cue.label for row in rows}) > 1:
                disputed += rows
            else:
                copies += rows[1:]
    for rows, why in (
        (copies, "as copies of other trials, which are used once"),
        (disputed, "as copies of one another that are given different classes"),
    ):
        for name in notes:
            if counts := Counter(windows[row].cue.label for row in rows if windows[row].run == name):
                tally = shortlist(f"{count} of {label}" for label, count in sorted(counts.items()))
                notes[name].append(f"Left out, {why}: {tally}.")
    return {*copies, *disputed}


def _origins(
    chains: Sequence[_Chain], windows: Sequence[_Window], width: int, reach: float
) -> dict[tuple[str, Cue], Origin]:
    """The chains laid end to end. In one of several classes, a trial ends after a step of more than ``reach``."""
    origins, begins = {}, 0.0
    for chain in chains:
        mixed = len({windows[row].cue.label for _, row in chain}) > 1
        last, trial = chain[0]
        for at, row in chain:
            run, cue, _ = windows[row]
            if (run, cue.label) != (windows[trial].run, windows[trial].cue.label) or (
                mixed and at - last > reach
            ):
                trial = row
            origins[run, cue], last = Origin(trial, begins + (at - chain[0][0]) / width), at
        begins += (last - chain[0][0]) / width + 2
    return origins


def _tell_of_overlaps(
    chains: Sequence[_Chain],
    windows: Sequence[_Window],
    origins: Mapping[tuple[str, Cue], Origin],
    notes: dict[str, list[str]],
) -> None:
    for name in notes:
        own = [[row for _, row in chain if windows[row].run == name] for chain in chains]
        if rows := [row for chain in own if len(chain) > 1 for row in chain]:
            trials = len({origins[windows[row][:2]].trial for row in rows})
            joined = (
                f" They count as {counted(trials, 'trial')}, each kept in one fold."
                if trials < len(rows)
                else ""
            )
            notes[name].append(
                f"{len(rows)} of its trials overlap: they are windows cut from the same signal.{joined} "
                "None is tested by a decoder that was trained on one that it overlaps."
            )
