"""Simulated people at a panel of seven keys, who mean none of them in half of the blocks. Eight electrodes, 128 Hz.

Every flash evokes a small visual response. The key that is looked at adds a negative wave at PO7 and PO8, and then a
P300 around Pz. Beneath lie 1/f background and the alpha rhythm.
"""

from typing import Annotated, ClassVar, Literal

import mne
import numpy as np
from pydantic import Field

from bcibook.datasets.simulated import head
from bcibook.datasets.source import Source
from bcibook.recordings.montage import make_info, positions
from bcibook.recordings.oddball import IDLE, OddballRecording, Selection

_SITES = ["Fz", "Cz", "P3", "Pz", "P4", "PO7", "PO8", "Oz"]
_KEYS = ["On", "Left", "Right", "Up", "Down", "Close", "Open"]
_SFREQ, _RUNS = 128.0, 2
_SPACING, _PAUSE = 28, 256  # samples between flashes, and between blocks


class SimulatedPanel(Source):
    """Two runs a person. ``amplitude`` is the typical height of the P300 in microvolts; 0 leaves nothing to detect."""

    source: Literal["simulated_panel"] = "simulated_panel"
    subjects: Annotated[int, Field(ge=1, le=999, strict=True)] = 3
    repetitions: Annotated[int, Field(ge=1, le=100, strict=True)] = 10
    amplitude: Annotated[float, Field(ge=0, le=100)] = 4.0
    seed: Annotated[int, Field(ge=0, strict=True)] = 0

    simulated: ClassVar[bool] = True
    credit: ClassVar[str] = "a simulator"

    def subject_ids(self) -> list[str]:
        return [f"panel{number:02d}" for number in range(1, self.subjects + 1)]

    def load(self, subject: str) -> OddballRecording:
        self.require(subject)
        rng = np.random.default_rng([self.seed, len(_KEYS), self.subject_ids().index(subject)])
        sites, t = positions(_SITES), np.arange(round(_SFREQ)) / _SFREQ
        spread = np.exp(-np.linalg.norm(sites[:, None] - sites, axis=-1) / 0.06)
        rear, parietal = (
            spread[[_SITES.index("PO7"), _SITES.index("PO8")]].sum(axis=0),
            spread[_SITES.index("Pz")],
        )
        early, late = self.amplitude * rng.lognormal(0, 0.25, 2)
        seen = np.outer(rear, head.bump(t, 0.12, 0.02))
        meant = np.outer(parietal, late * head.bump(t, rng.normal(0.38, 0.03), 0.07))
        meant -= np.outer(rear, early * head.bump(t, rng.normal(0.21, 0.015), 0.025))

        runs, selections, each = [], [], self.repetitions * len(_KEYS)
        for run in range(_RUNS):
            blocks = [str(key) for key in rng.permutation([*_KEYS, *[IDLE] * len(_KEYS)])]
            shown = np.concatenate([rng.permutation(_KEYS) for _ in range(self.repetitions * len(blocks))])
            firsts = _SPACING * np.arange(len(shown)) + _PAUSE * (1 + np.arange(len(shown)) // each)
            n = firsts[-1] + _PAUSE
            x = 12 * head.background(rng, spread, n, _SFREQ, 1.2) + rng.normal(size=(len(sites), n))
            x += np.outer(spread[_SITES.index("Oz")], 5 * head.rhythm(rng, n, _SFREQ, 10, 0.8))
            for first, is_target in zip(firsts, shown == np.repeat(blocks, each), strict=True):
                x[:, first : first + len(t)] += seen + is_target * rng.lognormal(0, 0.25) * meant
            raw = mne.io.RawArray(x * 1e-6, make_info(_SITES, _SFREQ), verbose="error")
            runs.append(raw.set_annotations(mne.Annotations(firsts / _SFREQ, 0.0, shown), verbose="error"))
            selections += [Selection(run, firsts[k * each] / _SFREQ, key) for k, key in enumerate(blocks)]
        stimuli = {key: (key,) for key in _KEYS}
        return OddballRecording(runs, stimuli=stimuli, selections=selections, repetitions=self.repetitions)
