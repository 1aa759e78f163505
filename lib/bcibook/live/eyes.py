"""The test with open and closed eyes. In most people, closing them raises a rhythm near 10 Hz, as no artifact does."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import signal, stats

from bcibook.live.paradigms import Step

BEGIN, OPEN, CLOSED, END = "eyes test", "eyes open", "eyes closed", "eyes done"
SPELL = 7.5
"""Seconds. There are two spells of each, in turn, so that a drift cannot pass for the effect."""
_SETTLING, _RISE, _FALSE_ALARM = 1.25, 1.5, 0.01


def script() -> list[Step]:
    """Half a minute. A tone marks each change, since closed eyes cannot read."""
    steps = [
        Step(0, 3, "say", "Sit still. At each tone, close or open your eyes. Begin with them open.", (BEGIN,))
    ]
    for number, state in enumerate([OPEN, CLOSED] * 2):
        at, text = (
            3 + number * SPELL,
            "Eyes open: look at the cross" if state == OPEN else "Eyes closed until the tone",
        )
        steps += [Step(at, SPELL, "say", text, (state,)), *([Step(at, 0.3, "tone", "")] if number else [])]
    return [
        *steps,
        Step(at + SPELL, 0.3, "tone", ""),
        Step(at + SPELL, 0.1, "say", "Open your eyes.", (END,)),
    ]


def alpha_test(
    x: np.ndarray, stamps: np.ndarray, sfreq: float, names: Sequence[str], starts: Mapping[str, list[float]]
) -> dict[str, Any]:
    """Whether alpha rose. ``x`` is (channels, samples), and ``starts`` has the stamps of each state's spells.

    Gives ``passed`` and a ``text``; and, with enough signal, the best channel's ``name`` and its two spectra.
    """
    seconds = {state: _seconds(x, stamps, sfreq, starts.get(state, [])) for state in (OPEN, CLOSED)}
    if min(map(len, seconds.values())) < 8:
        return {
            "passed": False,
            "text": "Too little signal came during the test. Check the link, and try again.",
        }
    freqs, opened = signal.periodogram(seconds[OPEN], sfreq, "hann", detrend="linear")
    closed = signal.periodogram(seconds[CLOSED], sfreq, "hann", detrend="linear")[1]

    def alpha(power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(seconds, channels): its power, alone and against the higher frequencies, which muscle raises too."""
        own = power[..., (freqs > 7.5) & (freqs < 13.5)].mean(axis=2) + 1e-12
        return own, own / (power[..., (freqs > 14.5) & (freqs < 35.5)].mean(axis=2) + 1e-12)

    (own_open, peak_open), (own_closed, peak_closed) = alpha(opened), alpha(closed)
    rise = np.median(own_closed, axis=0) / np.median(own_open, axis=0)
    chance = np.maximum(
        stats.mannwhitneyu(own_closed, own_open, alternative="greater").pvalue,
        stats.mannwhitneyu(peak_closed, peak_open, alternative="greater").pvalue,
    )
    # Moving eyes and leads raise the slowest waves most. Alpha must rise by more than they do.
    slow = [
        np.median(power[..., (freqs > 1.5) & (freqs < 5.5)].mean(axis=2), axis=0) + 1e-12
        for power in (closed, opened)
    ]
    clear = (chance < _FALSE_ALARM / len(names)) & (rise > _RISE) & (rise > _RISE * slow[0] / slow[1])
    best, shown = (
        int(np.argmax(np.where(clear, rise, 0) if clear.any() else rise)),
        (freqs >= 1) & (freqs <= 35),
    )
    text = (
        f"This is EEG: with closed eyes, the alpha rhythm (8 to 13 Hz) at {names[best]} had "
        f"{rise[best]:.1f} times the power."
        if clear.any()
        else "No clear alpha rhythm came with closed eyes, so this may not be EEG. Check the contacts and the "
        "reference, put an electrode at the back of the head, relax, and try again. Some people have little alpha."
    )
    spectra = {
        key: (10 * np.log10(np.median(power[:, best, shown], axis=0) + 1e-6)).round(1).tolist()
        for key, power in (("open", opened), ("closed", closed))
    }
    return {
        "passed": bool(clear.any()),
        "text": text,
        "name": names[best],
        "freqs": freqs[shown].tolist(),
        **spectra,
    }


def _seconds(x: np.ndarray, stamps: np.ndarray, sfreq: float, starts: list[float]) -> np.ndarray:
    """(seconds, channels, samples): each whole second of the spells, once the eyes have settled."""
    width, pieces = round(sfreq), []
    for begin in (start + second for start in starts for second in np.arange(_SETTLING, SPELL - 1)):
        first = int(np.searchsorted(stamps, begin))
        piece = x[:, first : first + width]
        if piece.shape[1] == width and stamps[first + width - 1] < begin + 1.2:
            pieces.append(np.nan_to_num(piece, posinf=0, neginf=0))
    return np.array(pieces)
