"""One person's cued imagery runs, and the trials cut from them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import mne
import numpy as np
from scipy import signal

from bcibook.errors import NotApplicableError, suggest
from bcibook.recordings.annotations import marks, windows_at
from bcibook.recordings.runs import channels_of
from bcibook.recordings.trials import Trials, cut_windows, require_channels

REST = "rest"
_SLACK = 0.25  # seconds; the brain takes longer to answer the next cue


@dataclass
class ImageryRecording:
    """Continuous runs, grouped by task.

    ``tasks`` maps a task's name to its class names. ``loader(task)`` gives that task's runs, which share
    their channels and rate and carry one annotation a cue, named for its class or ``"rest"``. A cue is
    followed by ``duration`` seconds of imagery. ``truth`` is what the simulator planted, else None.
    ``sessions`` gives each run's day of recording, numbered in order from 0; left out, all runs are of one.
    """

    tasks: Mapping[str, tuple[str, ...]]
    loader: Callable[[str], list[mne.io.BaseRaw]] = field(repr=False)
    duration: float = 4.0
    mains: float | None = None
    truth: Any = field(default=None, repr=False)
    sessions: Sequence[int] = ()
    _runs: dict[str, list[mne.io.BaseRaw]] = field(default_factory=dict, init=False, repr=False)

    def runs(self, task: str | None = None) -> list[mne.io.BaseRaw]:
        """The runs of a task (the first by default), in volts. They are shared: copy one before changing it."""
        task = self._task(task)
        if task not in self._runs:
            self._runs[task] = self.loader(task)
        return self._runs[task]

    @property
    def sfreq(self) -> float:
        """The first task's sampling rate in hertz."""
        return float(self.runs()[0].info["sfreq"])

    @property
    def ch_names(self) -> list[str]:
        """The EEG channels."""
        return channels_of(self.runs()[0], "eeg")

    def pick(self, names: Sequence[str]) -> Self:
        """The same recording with only these channels."""
        names = require_channels(names, self.ch_names)
        return replace(self, loader=lambda task: [raw.copy().pick(names) for raw in self.runs(task)])

    def trials(
        self,
        task: str | None = None,
        tmin: float = 0.0,
        tmax: float | None = None,
        *,
        band: tuple[float, float] | None = None,
        channels: Iterable[str] | None = None,
        rest: bool = False,
        prepare: Callable[[np.ndarray], np.ndarray] | None = None,
    ) -> Trials:
        """Cut from ``tmin`` to ``tmax`` seconds after each cue (by default, to the end of the imagery).

        Each whole run is first passed, as (channels, samples) in microvolts, through ``prepare`` and then
        through a zero-phase fourth-order Butterworth filter for ``band``. ``rest`` adds the rest cues as a
        class. A cue whose span leaves the run, or meets one of ``annotations.bad_marks``, gives no trial, nor
        does a rest that ends sooner; the others keep their numbers whatever the span. Saved windows of
        one trial share its number, and come together.
        """
        task = self._task(task)
        runs = self.runs(task)
        sfreq = float(runs[0].info["sfreq"])
        names = require_channels(self.ch_names if channels is None else channels, runs[0].ch_names)
        if band is not None and band[1] >= sfreq / 2:
            raise NotApplicableError(f"a rate of {sfreq:g} Hz cannot carry a band up to {band[1]:g} Hz")
        tmax = self.duration if tmax is None else tmax
        wanted = {*self.tasks[task], *([REST] if rest else [])}

        rows, extras, number = [], [], 0
        for run, raw in enumerate(runs):
            cues = marks(raw)
            firsts, width, usable = windows_at(raw, [cue.onset for cue in cues], tmin, tmax)
            for cue, more, first, whole in zip(cues, raw.annotations.extras, firsts, usable, strict=True):
                # A rest that is marked as shorter than the span would run on into the next trial.
                overrun = cue.name == REST and 0 < cue.length < tmax - _SLACK
                if whole and not overrun and cue.name in wanted:
                    rows.append((first, cue.name, run, number))
                    extras.append(more)
                number += 1
        if absent := sorted(wanted - {row[1] for row in rows}):
            span = f"{tmin:g} to {tmin + width / sfreq:g} s"
            raise NotApplicableError(f"the recording has no {' or '.join(absent)} trial that spans {span}")
        firsts, labels, in_run, numbers = (np.array(column) for column in zip(*rows, strict=True))

        def process(x: np.ndarray) -> np.ndarray:
            x = x if prepare is None else prepare(x)
            if band is not None:
                x = signal.sosfiltfilt(signal.butter(4, band, "bandpass", fs=sfreq, output="sos"), x)
            return x

        data = cut_windows(
            runs, names, in_run, firsts, width, process=process, mixes_channels=prepare is not None
        )
        start = np.full(len(rows), round(tmin * sfreq) / sfreq)
        session = np.array(self.sessions or [0] * len(runs))[in_run]
        trials = Trials(data, labels, in_run, numbers, start, sfreq, names, session).regrouped(extras)
        return (
            trials[np.argsort(trials.trial, kind="stable")] if (np.diff(trials.trial) < 0).any() else trials
        )

    def _task(self, task: str | None) -> str:
        if task is not None and task not in self.tasks:
            raise NotApplicableError(f"the recording has no task {task!r}. {suggest(task, self.tasks)}")
        return task or next(iter(self.tasks))
