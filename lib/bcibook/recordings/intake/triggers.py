"""Events from trigger channels, marker columns and columns of labels."""

import re
import unicodedata
from itertools import pairwise

import numpy as np

from bcibook.recordings.intake.labels import is_class_label, is_status, words
from bcibook.recordings.intake.signals import Event

_MOST_CODES, _MOST_LEVELS = 4096, 8
_NO_TRIALS = np.empty(0, int)
_SHORTEST_TRIAL = 0.2


def code_name(value: object) -> str:
    """One spelling for a code, whether the file has 769, 769.0 or "769"."""
    text = " ".join(unicodedata.normalize("NFC", str(value)).replace("\x00", "").split())
    return re.sub(r"^([+-]?\d+)[.,]0*$", r"\1", text)


def stretches(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first index and the length of each run of equal values."""
    firsts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))
    return firsts, np.diff(firsts, append=len(values))


def non_eeg_kind(x: np.ndarray) -> str | None:
    """ "Counter", "Time", "Flag" or "Marker" for a channel that behaves as one; None for a possible electrode."""
    head = np.diff(x[:512])
    if min(np.mean(head > 0), np.mean(head < 0)) > 0.2:
        return None
    held = x[np.isfinite(x)]
    steps = np.diff(held)
    if len(steps) > 8 and np.mean(steps == 1) > 0.9 and held.max() < 1e9:
        return "Counter"
    if len(steps) > 32 and (steps >= 0).all() and np.count_nonzero(steps) > max(8, len(steps) / 50):
        return "Time"
    codes = np.nan_to_num(x)
    if (codes != np.round(codes)).any() or np.abs(codes).max() >= 2**16:
        return None
    if not 1 < len(np.unique(codes)) <= 32 or np.mean(codes[1:] != codes[:-1]) >= 0.1:
        return None
    # A flag that says all is well, or a level that only falls, as a battery's does.
    flag = np.isin(held, (0, 1)).all() and held[0] == 1 and held.mean() > 0.8
    steady = len(held) > len(x) / 2 and (flag or (held.min() > 2 and (steps <= 0).all()))
    return "Flag" if steady else "Marker"


def sends_cues(x: np.ndarray, codes: int) -> bool:
    """Whether a channel repeatedly switches to at least this many ``codes``. A true status seldom changes."""
    if len(x) < 2 or non_eeg_kind(x) != "Marker":
        return False
    plain = np.nan_to_num(x)
    sent = plain[stretches(plain)[0]]
    # Pulses from a rest at zero, or many small labels in a row. A battery's level may waver too, but far from zero.
    enough = np.count_nonzero(sent) >= (3 if np.sum(sent == 0) > 1 else 10)
    return bool(enough and len(set(sent) - {0}) >= codes and sent.min() <= 1)


def is_summary(x: np.ndarray) -> bool:
    """Whether each value is held over many samples, as a band's power is that comes once a second."""
    head = x[:8192][np.isfinite(x[:8192])]
    return len(head) > 0 and len(lengths := stretches(head)[1]) > 2 and bool(np.median(lengths) >= 16)


def is_analog(x: np.ndarray, sfreq: float) -> bool:
    """Whether a channel keeps changing from one sample to the next, as a voltage does and a code does not."""
    brief = stretches(x)[1] <= 2
    return int(np.count_nonzero(brief[1:] & brief[:-1])) > max(5 * len(x) / sfreq, 10)


def trigger_events(
    data: list[np.ndarray],
    names: list[str],
    sfreq: float,
    trials: np.ndarray = _NO_TRIALS,
    lost: np.ndarray | None = None,
) -> tuple[list[Event], list[str]]:
    """An event wherever a channel leaves its idle value or turns to another code, lasting while that is held.

    The main channel's events are named by their codes, and the others' as in "TargetCode/2". The names decide
    which is main, so that all runs of a set-up agree. ``trials`` are the first samples of trials, if known, and
    ``lost`` marks the samples that are missing from the EEG too.
    """
    events, notes = [], []
    main = min(names, key=_rank, default=None)
    for written, name in zip(data, names, strict=True):
        x = _hold(written, np.zeros(len(written), bool) if lost is None else lost, sfreq)
        plain = np.where(np.isinf(x), 0, x)
        if is_analog(plain, sfreq) or len(np.unique(x[stretches(x)[0]])) > _MOST_CODES:
            x = _pulses(plain)
            notes.append(
                f"{name} is an analog input. Its pulses are taken for events, and named by their height."
                if x.any()
                else f"{name} varies like a signal, not like a trigger, so it gives no events."
            )
        firsts, lengths = stretches(x)
        idle = _idle(x, name, sfreq, trials)
        prefix = "" if name == main else f"{name}/"
        own = [
            Event(float(first), float(length) if length > 1 else 0.0, prefix + code_name(code))
            for first, length, code in zip(firsts, lengths, x[firsts], strict=True)
            if code not in idle
        ]
        own, said = split_by_trial(own, trials, sfreq, guess=is_class_label(name))
        own = own if prefix else [event._replace(also=(f"{name}/{event.name}",)) for event in own]
        if (
            x[0] in idle and 2**16 <= abs(x[0]) < np.inf
        ):  # an amplifier's state lies above bit 15, as in a BDF
            own = [
                event._replace(
                    name=f"{prefix}{int(x[int(event.first)]) & 0xFFFF}", also=(event.name, *event.also)
                )
                for event in own
            ]
        events += own
        notes += said
    return events, notes


def held_events(names: np.ndarray, places: np.ndarray) -> list[Event]:
    """An event wherever a column of words turns to another. ``places`` gives each row's sample."""
    return [
        Event(
            float(places[first]),
            float(places[first + n - 1] - places[first] + (n > 1)),
            code_name(names[first]),
        )
        for first, n in zip(*stretches(names), strict=True)
        if names[first]
    ]


def split_by_trial(
    held: list[Event], trials: np.ndarray, sfreq: float, *, guess: bool
) -> tuple[list[Event], list[str]]:
    """Split the events that last for several trials, as when one class comes twice in a row.

    Where ``trials`` are not known, ``guess`` finds them if each label lasts a whole number of the same length.
    """
    notes, least = [], _SHORTEST_TRIAL * sfreq
    if guess and not len(trials) and len(held) >= 4:
        lengths = np.array([event.length for event in held])
        length = max(lengths.min(), 1)
        once = {event.name for event in held if event.length == length}
        adjoining = held[-1].first + lengths[-1] - held[0].first == lengths.sum()
        regular = adjoining and not (lengths % length).any() and lengths.max() > length >= sfreq / 2
        if regular and once == {event.name for event in held}:
            trials = held[0].first + np.arange(0, lengths.sum(), length)
            notes.append(
                f"Each label lasts a multiple of {length / sfreq:g} s, which is taken for one trial."
            )
    parted = []
    for event in held:
        end = event.first + event.length
        inside = trials[slice(*np.searchsorted(trials, [event.first + least, end - least]))]
        # A label that does not begin with a trial is not that trial's label.
        aligned = len(inside) and np.abs(trials - event.first).min() < least
        edges = [event.first, *map(float, inside if aligned else ()), end]
        parted += [event._replace(first=a, length=b - a) for a, b in pairwise(edges)]
    return parted, notes


def as_intervals(events: list[Event], index: np.ndarray) -> list[Event]:
    """Markers that ``index`` numbers: one begins where it is positive, and lasts until it is as much below zero.

    A marker whose value was text has no code, and is called "marker".
    """
    index = np.round(np.nan_to_num(index))
    ends = {-index[row]: int(row) for row in np.flatnonzero(index < 0)}
    coded = {int(event.first): event for event in events if "/" not in event.name}
    kept = [event for event in events if "/" in event.name or not index[int(event.first)]]
    for row in np.flatnonzero(index > 0):
        # A marker that begins just after another ends may seem to be the same held code.
        before = coded.get(int(row) - 1)
        event = coded.get(int(row)) or (before if before and before.length else Event(0, 0, "marker"))
        kept.append(
            event._replace(first=float(row), length=float(max(ends.get(index[row], 0) - int(row), 0)))
        )
    return kept


def _idle(x: np.ndarray, name: str, sfreq: float, trials: np.ndarray) -> tuple[float, ...]:
    """The values that mean no event. That is zero, unless zero is a class; a line may also rest at another level."""
    if np.isinf(x).any():
        return (np.inf,)
    firsts, lengths = stretches(x)
    codes, distinct = x[firsts], len(np.unique(x[firsts]))
    by_trial = len(trials) > 1 and len(codes) > 1 and np.isin(firsts[1:], trials).all()
    if by_trial or is_class_label(name):
        for pause in (-1.0, 0.0):
            if distinct > 2 and not ((codes[1:] != pause) & (codes[:-1] != pause)).any():
                return (pause,)
        # Zero is the other of two long-held classes, or one of several that follow each other directly.
        return () if by_trial or np.median(lengths) >= sfreq / 2 else (0.0,)
    # A small code that fills most of the time is more likely a long rest than a line's idle level.
    rests = len(codes) == 1 or (np.mean(x == x[0]) > 0.8 and not 0 < x[0] < 8)
    return (0.0, x[0]) if rests else (0.0,)


def _pulses(x: np.ndarray) -> np.ndarray:
    """The codes of the sharp pulses on a noisy line, and zero between them.

    A pulse's code is its height where all heights are whole numbers, and else the rank of its height, from 1.
    """
    steps = np.abs(np.diff(x))
    noise = float(np.median(steps) or np.min(steps[steps > 0], initial=np.inf))
    height = x - np.median(x[np.abs(x - x[0]) <= 6 * noise])
    firsts, lengths = stretches(np.abs(height) > 12 * noise)
    codes, pulses = np.zeros(len(x)), np.abs(height[firsts]) > 12 * noise
    spans = [slice(first, first + n) for first, n in zip(firsts[pulses], lengths[pulses], strict=True)]
    if not 0 < len(spans) <= len(x) / 8:
        return codes
    levels = np.array([np.median(height[span]) for span in spans])
    # A drift or a blink creeps over the threshold; a trigger is at its height within three samples.
    sharp = [
        np.abs(height[span][:3]).max() > 0.8 * abs(level) for span, level in zip(spans, levels, strict=True)
    ]
    ordered = np.sort(levels)
    parts = ordered[1:][np.diff(ordered) > np.maximum(6 * noise, 0.1 * np.abs(ordered[1:]))]
    if np.mean(sharp) < 0.9 or np.abs(levels).min() < 20 * noise or len(parts) >= _MOST_LEVELS:
        return codes
    whole = noise < 0.1 and (np.abs(levels - np.round(levels)) < 0.15).all() and np.round(levels).all()
    for span, level in zip(spans, levels, strict=True):
        codes[span] = round(level) if whole else np.searchsorted(parts, level, "right") + 1
    return codes


def _hold(x: np.ndarray, lost: np.ndarray, sfreq: float) -> np.ndarray:
    """Fill the blanks. Lost samples inside a held code do not start it again.

    Other blanks are zero. But where a column is blank between its events, a zero in it is a code like any other,
    and the blanks become infinity.
    """
    blank = ~np.isfinite(x)
    if not blank.any():
        return x
    writes_zeros = np.mean(blank & ~lost) > 0.1 and 0 < np.sum(x == 0) < 0.9 * np.sum(~blank)
    x = np.where(blank, np.inf if writes_zeros else 0, x)
    firsts, lengths = stretches(blank)
    for first, length in zip(firsts[blank[firsts]], lengths[blank[firsts]], strict=True):
        held = first > 1 and x[first - 2] == x[first - 1]
        goes_on = (
            length < _SHORTEST_TRIAL * sfreq and first + length < len(x) and x[first - 1] == x[first + length]
        )
        if held and (lost[first] or goes_on):
            x[first : first + length] = x[first - 1]
    return x


def _rank(name: str) -> int:
    spelt = words(name)
    if is_status(name):
        return 3
    if re.search(r"hardware|digital", spelt):
        return 2
    return 0 if re.search(r"marker|stimulus code", spelt) or name in ("STI 014", "STI101") else 1
