"""A look at the signal before any cue: traces, spectra, each electrode's state, and the test with closed eyes."""

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import signal

from bcibook.live import eyes
from bcibook.live.source import Chunk, Report
from bcibook.recordings.intake.quality import contact
from bcibook.recordings.montage import has_position, positions

ADVICE = {
    "flat": "No signal. Plug the lead in, turn the channel on, and see that no gel joins it to the reference.",
    "railed": "The amplifier is at its limit. Part the hair, add gel or saline, and press the electrode on.",
    "hum": "Mains hum. Improve the contact, run the laptop on its battery, and move away from cables.",
    "noisy": "Too large for EEG. Sit still, relax the jaw and brow, and stop the lead from swinging.",
}
_SHARED = "When all electrodes show a fault, look first at the reference and the ground."
_SHOWN, _KEPT, _POINTS = 4, 60, 400  # seconds, seconds, points a trace


class Monitor:
    """Remembers the last minute of a stream. ``feed`` only stores; the work is done when a page asks for a ``view``."""

    def __init__(self, ch_names: Sequence[str], sfreq: float, report: Report) -> None:
        self._names, self._sfreq, self._report = list(ch_names), sfreq, report
        self._chunks, self._held = deque[Chunk](), 0
        self._test: dict[str, list[float]] = {}
        self._result: dict[str, Any] | None = None

    def feed(self, chunk: Chunk) -> None:
        """Take a chunk, with the page's markers in it."""
        if len(chunk.stamps):
            self._chunks.append(chunk)
            self._held += len(chunk.stamps)
            while self._held - len(self._chunks[0].stamps) > _KEPT * self._sfreq:
                self._held -= len(self._chunks.popleft().stamps)
        for stamp, label in chunk.markers:
            if label == eyes.BEGIN:
                self._test, self._result = {}, None
            elif label in (eyes.OPEN, eyes.CLOSED):
                self._test.setdefault(label, []).append(stamp)
            elif label == eyes.END and self._test:
                self._result = eyes.alpha_test(*self._last(_KEPT), self._sfreq, self._names, self._test)
                self._test = {}
                self._report(self._result["text"])

    def view(self) -> dict[str, Any]:
        """What the page draws, in microvolts and hertz. ``channels`` is empty until a second has come."""
        x, sfreq = self._last(_SHOWN)[0], self._sfreq
        if x.shape[1] < max(sfreq, 32):
            return {"channels": [], "advice": [], "eyes": self._result}
        states = [contact(row * 1e-6, sfreq) for row in x]
        x = np.where(np.isfinite(x), x, np.nan)
        x = signal.detrend(
            np.nan_to_num(x - np.ma.median(np.ma.masked_invalid(x), axis=1).filled(0)[:, None])
        )
        freqs, power = signal.welch(x, sfreq, nperseg=round(sfreq))
        shown = (freqs >= 1) & (freqs <= 70)
        band = signal.butter(4, (1, min(35, 0.4 * sfreq)), "bandpass", fs=sfreq, output="sos")
        every = max(int(_SHOWN * sfreq / _POINTS), 1)
        traces = signal.sosfiltfilt(band, x, padtype="even", padlen=x.shape[1] - 1)[:, ::every]
        channels = [
            {
                "name": name,
                "state": state,
                "place": _on_the_head(name),
                "trace": trace.round(1).tolist(),
                "spectrum": (10 * np.log10(spectrum[shown] + 1e-6)).round(1).tolist(),
            }
            for name, state, trace, spectrum in zip(self._names, states, traces, power, strict=True)
        ]
        advice = [
            {
                "state": state,
                "names": [one["name"] for one in channels if one["state"] == state],
                "text": text,
            }
            for state, text in ADVICE.items()
            if state in states
        ]
        if len(states) > 1 and "good" not in states:
            advice.insert(0, {"state": "", "names": [], "text": _SHARED})
        seconds = x.shape[1] / sfreq
        return {
            "channels": channels,
            "advice": advice,
            "eyes": self._result,
            "freqs": freqs[shown].tolist(),
            "seconds": seconds,
        }

    def _last(self, seconds: float) -> tuple[np.ndarray, np.ndarray]:
        count, recent = round(seconds * self._sfreq), [Chunk(np.empty((len(self._names), 0)), np.empty(0))]
        recent += self._chunks.copy()  # the page asks from another thread
        first = int(np.searchsorted(np.cumsum([len(one.stamps) for one in reversed(recent)]), count))
        recent = recent[-first - 1 :]
        data, stamps = np.hstack([one.data for one in recent]), np.hstack([one.stamps for one in recent])
        return data[:, -count:], stamps[-count:]


def _on_the_head(name: str) -> list[float] | None:
    """Seen from above, nose up: 1 is the level of the ears."""
    if not has_position(name):
        return None
    x, y, z = positions([name])[0]
    scale = np.arctan2(np.hypot(x, y), z) / (np.pi / 2) / max(np.hypot(x, y), 1e-9)
    return [round(float(x * scale), 3), round(float(y * scale), 3)]
