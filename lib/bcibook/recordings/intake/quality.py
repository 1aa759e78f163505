"""Faults in a signal: missing samples, flat and railed channels, offsets, mains and noise."""

import numpy as np
from scipy import ndimage, signal

from bcibook.recordings.annotations import MISSING
from bcibook.recordings.intake.signals import Event
from bcibook.recordings.intake.triggers import stretches
from bcibook.wording import shortlist

_STUCK_SECONDS = 0.25
_RAIL = 1e-4
"""A channel that sticks further from zero than this, in volts, has met the end of its range."""


def amplitude(x: np.ndarray, sfreq: float) -> float:
    """One channel's usual standard deviation within a second, less offset, drift and mains hum; 0 if flat."""
    pieces = _seconds(x, sfreq)
    pieces = pieces[np.isfinite(pieces).all(axis=1)]
    pieces = pieces[np.ptp(pieces, axis=1) > 0]
    if not len(pieces):
        x = x[np.isfinite(x)]
        return float(np.std(np.diff(x))) if len(x) > 2 else 0.0
    pieces = signal.detrend(pieces)
    freqs = np.fft.rfftfreq(pieces.shape[1], 1 / sfreq)
    power = np.abs(np.fft.rfft(pieces * np.hanning(pieces.shape[1] + 2)[1:-1])) ** 2 + 1e-300
    # Above half the rate, the mains folds back. Its harmonics would fold onto the EEG, and are left in.
    lines = [abs(mains - sfreq * round(mains / sfreq)) for mains in (50, 60)] + [100, 120, 150, 180]
    hum = np.abs(freqs[:, None] - [line for line in lines if line > 15]).min(axis=1) < 3.5
    rest = power[:, ~hum].sum(axis=1) / power.sum(axis=1)
    return float(np.median(pieces.std(axis=1) * np.sqrt(np.where(rest < 0.5, np.maximum(rest, 1e-8), 1))))


def repair_gaps(
    data: np.ndarray, eeg: dict[int, str], sfreq: float
) -> tuple[list[Event], list[str], list[str]]:
    """Bridge missing samples in place, so that filters can run, and mark what cannot be trusted.

    ``eeg`` maps the EEG's rows to their names. Returns the bad spans, the bad channels and notes. A channel that
    is missing or stuck for a fifth of the time, while others are not, is bad; shorter faults are bad spans.
    """
    faults: dict[int, tuple[np.ndarray, np.ndarray]] = {}
    for row, x in enumerate(data):
        missing = ~np.isfinite(x)
        if row in eeg:
            stuck = _stuck(x, sfreq)
            if missing.any() or stuck.any():
                faults[row] = np.packbits(missing), np.packbits(stuck)
        if missing.any():
            sound = np.flatnonzero(~missing)
            x[missing] = (
                np.interp(np.flatnonzero(missing), sound, x[sound]) if row in eeg and len(sound) else 0
            )

    def masks(row: int) -> list[np.ndarray]:
        return [np.unpackbits(bits, count=data.shape[1]).astype(bool) for bits in faults[row]]

    shared = np.full(data.shape[1], len(faults) == len(eeg))
    for row in faults:
        shared &= np.logical_or(*masks(row))
    bad: dict[str, list[str]] = {}
    spans = {MISSING: np.zeros_like(shared), "BAD_stuck": np.zeros_like(shared)}
    for row in faults:
        missing, stuck = masks(row)
        if shared.all() or np.mean((missing | stuck)[~shared]) > 0.2:
            level = np.median(np.abs(data[row][stuck])) if stuck.any() else 0
            why = "Empty" if missing.sum() > stuck.sum() else "Railed" if level > _RAIL else "Flat"
            bad.setdefault(why, []).append(eeg[row])
        else:
            spans[MISSING] |= missing
            spans["BAD_stuck"] |= stuck

    # Formats that store whole records pad the last one with a constant, which is no fault.
    padding = int(np.argmin(spans["BAD_stuck"][::-1]))
    if shared[-1] and 0 < padding < 1.05 * sfreq:
        spans["BAD_stuck"][-padding:] = False

    notes = [
        f"{why} and marked bad: {shortlist(names)}. Check those electrodes." for why, names in bad.items()
    ]
    events = []
    for (name, mask), what in zip(spans.items(), ("missing (gaps or NaN)", "flat or railed"), strict=True):
        firsts, lengths = stretches(mask)
        found = [Event(float(a), float(n), name) for a, n in zip(firsts, lengths, strict=True) if mask[a]]
        if found:
            notes.append(
                f"The signal is {what} for {mask.sum() / sfreq:.3g} s in all, first at {found[0].first / sfreq:.1f} s. "
                f"That is marked {name}."
            )
        events += found
    return events, [name for names in bad.values() for name in names], notes


def mains_shares(data: list[np.ndarray], sfreq: float) -> tuple[float | None, np.ndarray]:
    """The mains frequency, if 50 or 60 Hz stands out, and its share of each channel's power above 1 Hz."""
    pieces = np.array([_seconds(x, sfreq) for x in data])
    freqs, power = signal.periodogram(pieces, sfreq, "hann", detrend="linear")
    power = np.median(power, axis=1) + 1e-40
    peaks = {}
    for mains in (50.0, 60.0):
        distance = np.abs(freqs - mains)
        line, beside = distance < 1.5, (distance > 2.5) & (distance < 6.5)
        if line.any() and beside.any():
            height = np.median(power[:, line].max(axis=1) / power[:, beside].mean(axis=1))
            peaks[height] = mains, power[:, line].sum(axis=1) / power[:, freqs >= 1].sum(axis=1)
    return peaks[max(peaks)] if peaks and max(peaks) > 3 else (None, np.zeros(len(data)))


def assess(data: list[np.ndarray], names: list[str], sfreq: float) -> list[str]:
    """Notes on faults in usable EEG channels, in volts, that a better set-up would avoid. None stops an analysis."""
    if not names:
        return []
    sizes = np.array([amplitude(x, sfreq) for x in data])
    offsets = np.array([abs(np.median(_seconds(x, sfreq))) for x in data])
    mains, shares = mains_shares(data, sfreq)
    remarks = {
        f"A DC offset of up to {offsets.max() * 1e3:.0f} mV, which filtering removes": offsets > 1e-3,
        f"Mains hum at {mains or 0:g} Hz is most of the signal; improve the contact": shares > 0.5,
        "Over five times as large as the other channels; check the contact": sizes > 5 * np.median(sizes),
        "Under a tenth as large as the other channels; perhaps bridged to the reference": sizes
        < np.median(sizes) / 10,
    }
    return [f"{text}: {shortlist(np.array(names)[where])}." for text, where in remarks.items() if where.any()]


def contact(x: np.ndarray, sfreq: float) -> str:
    """An electrode's state over a few seconds, in volts: "good", "flat", "railed", "hum" or "noisy"."""
    sound = x[np.isfinite(x)]
    if len(sound) < len(x) / 2:
        return "flat"
    if (stuck := _stuck(sound, sfreq)).mean() > 0.2:
        return "railed" if np.median(np.abs(sound[stuck])) > _RAIL else "flat"
    size, (share,) = amplitude(sound, sfreq), mains_shares([sound], sfreq)[1]
    if share > 0.5 and np.median(signal.detrend(_seconds(sound, sfreq)).std(axis=1)) > 10e-6:
        return "hum"
    return "flat" if size < 0.5e-6 else "noisy" if size > 100e-6 else "good"


def _seconds(x: np.ndarray, sfreq: float) -> np.ndarray:
    """At most 60 one-second pieces, spread over the recording, so that the cost does not grow with it."""
    width = max(min(round(sfreq), len(x)), 1)
    firsts = np.unique(np.linspace(0, len(x) // width - 1, 60).astype(int)) * width
    return x[firsts[:, None] + np.arange(width)]


def _stuck(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Mark where a channel holds one value for long, or keeps hitting the ends of its range."""
    stuck = np.zeros(len(x), bool)
    same = x[1:] == x[:-1]
    least = min(max(round(_STUCK_SECONDS * sfreq), 8), len(x)) - 1
    if np.count_nonzero(same) < min(least, 0.02 * len(x)):
        return stuck
    firsts, lengths = stretches(same)
    long = same[firsts] & (lengths >= least)
    for first, length in zip(firsts[long], lengths[long], strict=True):
        stuck[first : first + length + 1] = True
    ends = (x == np.fmax.reduce(x)) | (x == np.fmin.reduce(x))
    if np.mean(ends[2:] & same[1:] & same[:-1]) > 0.02:
        stuck |= ndimage.maximum_filter1d(ends & ~stuck, least + 1)
    return stuck
