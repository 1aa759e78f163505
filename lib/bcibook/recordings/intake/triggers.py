"""Events from trigger channels and marker columns."""

import re
import unicodedata

import numpy as np

from bcibook.recordings.intake.labels import words
from bcibook.recordings.intake.signals import Event

_MOST_CODES = 4096


def code_name(value: object) -> str:
    """One spelling for a code, whether the file has 769, 769.0 or "769"."""
    text = " ".join(unicodedata.normalize("NFC", str(value)).replace("\x00", "").split())
    return re.sub(r"^([+-]?\d+)[.,]0*$", r"\1", text)


def stretches(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first index and the length of each run of equal values."""
    firsts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))
    return firsts, np.diff(firsts, append=len(values))


def looks_like_trigger(x: np.ndarray) -> bool:
    """A few small whole numbers that seldom change, as no electrode gives."""
    x = x[np.isfinite(x)]
    if len(x) < 2 or (x != np.round(x)).any():
        return False
    return 1 < len(np.unique(x)) <= 32 and np.mean(x[1:] != x[:-1]) < 0.1


def trigger_events(data: list[np.ndarray], names: list[str], sfreq: float) -> tuple[list[Event], list[str]]:
    """An event wherever a channel turns to a value other than zero, lasting while the value is held.

    The main channel's events are named by their codes, and the others' as in "TargetCode/2". The names decide
    which is main, so that all runs of a set-up agree.
    """
    events, notes = [], []
    main = min(names, key=_rank, default=None)
    for x, name in zip(data, names, strict=True):
        x = _hold(x)
        firsts, lengths = stretches(x)
        codes = x[firsts]
        distinct = np.unique(codes)
        if len(distinct) > _MOST_CODES or (len(distinct) > 64 and (distinct != np.round(distinct)).any()):
            notes.append(f"{name} varies like a signal, not like a trigger, so it gives no events.")
            continue
        # In a column of two long-held class labels, 0 is the other class.
        labelled = (
            re.search(r"label|class", words(name)) and len(distinct) == 2 and np.median(lengths) >= sfreq
        )
        prefix = "" if name == main else f"{name}/"
        events += [
            Event(float(first), float(length) if length > 1 else 0.0, prefix + code_name(code))
            for first, length, code in zip(firsts, lengths, codes, strict=True)
            if code != 0 or labelled
        ]
    return events, notes


def _hold(x: np.ndarray) -> np.ndarray:
    """Blanks are zero, except that lost samples inside a held code do not start it again."""
    blank = ~np.isfinite(x)
    if not blank.any():
        return x
    x = np.where(blank, 0, x)
    firsts, lengths = stretches(blank)
    for first, length in zip(firsts[blank[firsts]], lengths[blank[firsts]], strict=True):
        if first > 1 and first + length < len(x) and x[first - 2] == x[first - 1] == x[first + length]:
            x[first : first + length] = x[first - 1]
    return x


def _rank(name: str) -> int:
    spelt = words(name)
    if re.search(r"hardware|digital", spelt):
        return 2
    return 0 if re.search(r"marker|stimulus code", spelt) or name in ("STI 014", "STI101") else 1
