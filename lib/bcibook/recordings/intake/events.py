"""A recording's events: its own, those of its triggers and labels, or those of a side table."""

from collections import Counter
from itertools import compress

import mne
import numpy as np

from bcibook.recordings.annotations import ALSO, BOUNDARY, is_bad
from bcibook.recordings.intake.devices import Device
from bcibook.recordings.intake.labels import is_class_label, is_trial_number, words
from bcibook.recordings.intake.signals import Event, Signals
from bcibook.recordings.intake.triggers import as_intervals, split_by_trial, stretches, trigger_events
from bcibook.wording import counted, shortlist


def gather_events(
    signals: Signals, device: Device, stim: dict[str, np.ndarray], eeg: np.ndarray, notes: list[str]
) -> list[Event]:
    """``stim`` has the trigger channels by name, and ``eeg`` is one electrode, which shows what was lost."""
    sfreq, lost = signals.sfreq, ~np.isfinite(eeg)
    trials, pause, ends = _trials(signals, stim, lost)
    lines = [np.where(pause, np.nan, x) if is_class_label(name) else x for name, x in stim.items()]
    events, said = trigger_events(lines, list(stim), sfreq, trials, lost)
    for column in signals.held:
        parted, more = split_by_trial(column, trials, sfreq, guess=True)
        events, said = events + parted, said + more
    starts = set(trials.tolist())
    for place, event in enumerate(events):
        if event.first in starts and event.length > signals.lead:
            length = min(event.length, ends.get(int(event.first), np.inf) - event.first)
            events[place] = event._replace(first=event.first + signals.lead, length=length - signals.lead)
    spelt = [words(label) for label in signals.labels]
    if device.interval_index and device.interval_index in spelt:
        events = as_intervals(events, signals.data[spelt.index(device.interval_index)])
        if device.side_table and any(event.name == "marker" for event in events):
            said.append(
                f"Some markers were text, which only *{device.side_table[1]} holds. Put that beside it."
            )
    events = signals.events + events
    if signals.listed:
        # A device's own list holds its main markers only.
        others = signals.listed_by_device
        stays = [is_bad(event.name) or (others and "/" in event.name) for event in events]
        notes += _unlisted([event for event, kept in zip(events, stays, strict=True) if not kept], signals)
        return signals.listed + list(compress(events, stays))
    signals.no_events += signals.unplaced
    notes += said + signals.unplaced
    return events


def _unlisted(replaced: list[Event], signals: Signals) -> list[str]:
    """A note on the file's own events for which the side table has none within a twentieth of a second."""
    listed, near = np.sort([event.first for event in signals.listed]), max(signals.sfreq / 20, 1)
    lost = Counter(
        name
        for first, name in {(round(event.first), event.name) for event in replaced}
        if np.searchsorted(listed, first - near) == np.searchsorted(listed, first + near, "right")
    )
    if not lost:
        return []
    names = shortlist(f"{name} ({count})" for name, count in sorted(lost.items()))
    return [
        f"The table beside it lists {counted(len(listed), 'event')}, which replace the file's own. That leaves out "
        f"{lost.total()}: {names}. To use those, add them to the table, or move it away."
    ]


def _trials(
    signals: Signals, stim: dict[str, np.ndarray], lost: np.ndarray
) -> tuple[np.ndarray, np.ndarray, dict[int, int]]:
    """Each trial's first sample, the samples that a column marks as outside any trial, and trial ends before gaps."""
    starts = [0, *(round(event.first) for event in signals.events if event.name == BOUNDARY)]
    pause, ends = np.zeros_like(lost), {}
    for label, x in zip(signals.labels, signals.data, strict=True):
        if not is_trial_number(label) or not len(known := np.flatnonzero(np.isfinite(x))):
            continue
        firsts, lengths = stretches(x[known])
        if "epoch" in words(label):  # or the blocks in which samples arrived, of which a label spans many
            held = {event.length for column in signals.held for event in column}
            held |= {n for line in stim.values() for n in stretches(line)[1].tolist()}
            if np.median(lengths) not in held:
                continue
        starts += known[firsts].tolist()
        if np.sum(x[known[firsts]] <= 0) > 2 and not (x[known[firsts]][1:] * x[known[firsts]][:-1] > 0).any():
            pause |= x <= 0
    # A table of the trials' rows alone, under their true times, has stretches of one length between its gaps.
    firsts, lengths = stretches(lost)
    firsts, lengths, gaps = firsts[~lost[firsts]], lengths[~lost[firsts]], lengths[lost[firsts]]
    if len(firsts) > 3 and np.ptp(lengths) <= 2 and min(lengths.min(), gaps.min()) > signals.sfreq / 4:
        ends = dict(zip(firsts.tolist(), (firsts + lengths).tolist(), strict=True))
    trials = np.unique([start for start in [*starts, *ends] if 0 <= start < len(lost)])
    return trials if len(trials) > 1 else trials[:0], pause, ends


def as_annotations(events: list[Event], length: int, sfreq: float, notes: list[str]) -> mne.Annotations:
    """Keep each event once, though a file may hold it both as an annotation and on a trigger channel."""
    inside = [event for event in events if -0.5 <= event.first < length - 0.5]
    if outside := [event.first for event in events if not -0.5 <= event.first < length - 0.5]:
        lost, nearest = counted(len(outside), "event"), min(outside, key=abs) / sfreq
        if nearest < -60 or nearest > length / sfreq + 3600:
            notes.append(
                f"It leaves out {lost} at {nearest:.0f} s or beyond, which must be on another clock."
            )
        elif max(outside) < 0:
            notes.append(f"It leaves out {lost} from before the signal began.")
        else:
            notes.append(f"The signal may be truncated: it leaves out {lost}.")
    unique = sorted({(round(event.first), event.name): event for event in reversed(inside)}.values())
    firsts = np.array([max(event.first, 0) for event in unique])
    lengths = np.clip(np.nan_to_num([event.length for event in unique]), 0, length - firsts)
    others = [{ALSO: "\n".join(event.also)} if event.also else None for event in unique]
    return mne.Annotations(firsts / sfreq, lengths / sfreq, [event.name for event in unique], extras=others)
