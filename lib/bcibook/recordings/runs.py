"""Make one person's runs alike: the same good channels, in one order, at one rate, without their offsets."""

import hashlib
from collections.abc import Callable, Mapping, Sequence

import mne
import numpy as np

from bcibook.errors import RecordingError
from bcibook.recordings.duplicate_runs import Sketch, find_duplicates
from bcibook.recordings.leak_checks import TOO_GOOD
from bcibook.wording import shortlist


def channels_of(raw: mne.io.BaseRaw, kind: str) -> list[str]:
    """The names of the channels of one MNE type, such as "eeg", bad ones included."""
    return [name for name, own in zip(raw.ch_names, raw.get_channel_types(), strict=True) if own == kind]


def fingerprint(raw: mne.io.BaseRaw) -> str:
    """A digest that is equal for copies of a run, whatever their names and the order of their channels."""
    start = raw.get_data(channels_of(raw, "eeg"), stop=min(raw.n_times, 4096))
    return hashlib.sha256(np.sort(start, axis=0).astype("<f4").tobytes()).hexdigest()[:16]


def require_distinct(
    sketches: Mapping[str, Sketch], digests: Sequence[str], load: Callable[[str], mne.io.BaseRaw]
) -> dict[str, str]:
    """Refuse runs that overlap, given each one's sketch and fingerprint. One that repeats itself gets a note."""
    remedy = "They are one run given twice, so a decoder would be tested on what it had learnt. Leave one of them out."
    seen: dict[str, str] = {}
    for name, digest in zip(sketches, digests, strict=True):
        if (first := seen.setdefault(digest, name)) != name:
            raise RecordingError(f"{name} holds the same signal as {first}. {remedy}")
    notes = {}
    for first, at, second, again in find_duplicates(sketches, load):
        if first != second:
            raise RecordingError(
                f"{second} holds the same signal as {first}: at {again:.1f} s it repeats what that has at {at:.1f} s. "
                + remedy
            )
        notes[first] = f"The signal at {at:.1f} s comes again at {again:.1f} s. {TOO_GOOD}"
    return notes


def conform(raw: mne.io.BaseRaw, channels: Sequence[str], sfreq: float) -> mne.io.BaseRaw:
    """Keep ``channels`` in that order, remove each one's offset, and resample; all in place."""
    if raw.ch_names != list(channels):  # either step would copy the signal
        raw.pick(list(channels))
    if raw.ch_names != list(channels):
        raw.reorder_channels(list(channels))
    raw.apply_function(lambda x: x - np.median(x[:: max(len(x) // 10_000, 1)]), picks="all", verbose="error")
    if raw.info["sfreq"] != sfreq:
        raw.resample(sfreq, verbose="error")
    return raw


def make_alike(runs: dict[str, mne.io.BaseRaw]) -> list[str]:
    """Give the runs, by name, the channels and rate that they share, and return notes on what was dropped."""
    eeg = [channels_of(raw, "eeg") for raw in runs.values()]
    shared = [name for name in eeg[0] if all(name in own for own in eeg)]
    if not shared:
        held = "; ".join(f"{name} has {shortlist(own, 4)}" for name, own in zip(runs, eeg, strict=True))
        raise RecordingError(f"The runs share no EEG channel: {held}. Give runs that were recorded alike.")
    bad = [name for name in shared if any(name in raw.info["bads"] for raw in runs.values())]
    if bad == shared:
        worst = max(runs, key=lambda name: len(runs[name].info["bads"]))
        raise RecordingError(
            f"Every channel is flat, railed or empty in some run, most in {worst}. "
            + ("Leave that run out." if len(runs) > 1 else "Check the electrodes, and record it again.")
        )

    notes = []
    if partial := [name for name in dict.fromkeys(name for own in eeg for name in own) if name not in shared]:
        notes.append(f"Left out, since not every run has them: {shortlist(partial)}.")
    if bad:
        notes.append(f"Left out of every run, since they are bad in at least one: {shortlist(bad)}.")
    rates = sorted({float(raw.info["sfreq"]) for raw in runs.values()})
    if len(rates) > 1:
        notes.append(
            f"The runs have rates of {shortlist(f'{rate:g}' for rate in rates)} Hz, and are resampled to the lowest."
        )
    eyes = [channels_of(raw, "eog") for raw in runs.values()]
    kept = [name for name in shared if name not in bad] + [
        name for name in eyes[0] if all(name in own for own in eyes)
    ]
    for raw in runs.values():
        conform(raw, kept, rates[0])
    return notes
