"""One person's runs of target and non-target flashes, and the epochs cut from them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import mne
import numpy as np
import pandas as pd

from bcibook.errors import NotApplicableError, RecordingError, suggest
from bcibook.recordings.annotations import Windows, marks, windows_at
from bcibook.recordings.runs import channels_of
from bcibook.recordings.trials import PLACE, Trials, cut_windows, require_channels

TARGET, NONTARGET, UNKNOWN = "target", "nontarget", "unknown"
IDLE = ""
"""The symbol of a selection in which the person means none, so that no flash is a target."""


class Selection(NamedTuple):
    """From ``onset`` seconds into a run until the next selection, the person attends to ``symbol``."""

    run: int
    onset: float
    symbol: str | None


@dataclass
class OddballRecording:
    """Continuous runs, in volts, that share their channels and rate and carry one annotation a flash.

    In a plain oddball the annotations are ``"target"`` and ``"nontarget"``, and nothing else is needed.

    With symbols, ``stimuli`` maps each annotation to the symbols that it lights (one digit, or a row of six
    letters) and ``selections`` says which was attended, None if nobody wrote it down. ``repetitions`` is how
    often each stimulus should flash in a selection, if that is fixed. ``test_runs`` are the runs that the
    publisher keeps for testing, and ``sessions`` numbers each run's day from 0; left out, all runs are of one.
    Other annotations are ignored, except that "BAD..." marks unusable signal.
    """

    runs: Sequence[mne.io.BaseRaw] = field(repr=False)
    _: KW_ONLY
    stimuli: Mapping[str, Sequence[str]] = field(default_factory=dict, repr=False)
    selections: Sequence[Selection] = field(default=(), repr=False)
    repetitions: int | None = None
    test_runs: tuple[int, ...] = ()
    run_names: Sequence[str] = ()
    sessions: Sequence[int] = ()

    def __post_init__(self) -> None:
        if not self.runs:
            raise RecordingError("An oddball recording needs at least one run.")
        self.run_names = list(self.run_names) or [f"run {run + 1}" for run in range(len(self.runs))]
        self.selections = sorted(self.selections, key=lambda selection: selection[:2])
        for name, raw in zip(self.run_names, self.runs, strict=True):
            if raw.info["sfreq"] != self.sfreq or not set(self.ch_names) <= set(raw.ch_names):
                raise RecordingError(
                    f"{name} differs from {self.run_names[0]} in its rate or channels. "
                    "Give one person's runs only if they were recorded alike."
                )
        for run, _, symbol in self.selections:
            if symbol not in (None, IDLE, *self.symbols):
                raise RecordingError(
                    f"The target {symbol!r} of {self.run_names[run]} never flashes. "
                    f"{suggest(symbol, self.symbols)}"
                )

    @property
    def sfreq(self) -> float:
        """The sampling rate in hertz."""
        return float(self.runs[0].info["sfreq"])

    @cached_property
    def ch_names(self) -> list[str]:
        """The EEG channels."""
        return channels_of(self.runs[0], "eeg")

    @cached_property
    def symbols(self) -> list[str]:
        """What can be chosen; empty for a plain oddball."""
        return list(dict.fromkeys(symbol for lit in self.stimuli.values() for symbol in lit))

    @cached_property
    def flashes(self) -> pd.DataFrame:
        """One row a flash: ``run``, ``onset`` (s), ``stimulus``, ``selection`` (-1 if none) and ``label``."""
        rows = []
        for run, raw in enumerate(self.runs):
            own = [(number, chosen) for number, chosen in enumerate(self.selections) if chosen.run == run]
            for onset, _, stimulus in marks(raw):
                if not self.stimuli and stimulus in (TARGET, NONTARGET):
                    rows.append((run, onset, stimulus, -1, stimulus))
                elif stimulus in self.stimuli:
                    # Annotations are stored to the microsecond, so a flash may seem to precede its selection.
                    begun = [(n, chosen.symbol) for n, chosen in own if chosen.onset <= onset + 1e-4]
                    number, symbol = begun[-1] if begun else (-1, None)
                    label = TARGET if symbol in tuple(self.stimuli[stimulus]) else NONTARGET
                    rows.append((run, onset, stimulus, number, UNKNOWN if symbol is None else label))
        return pd.DataFrame(rows, columns=["run", "onset", "stimulus", "selection", "label"])

    def pick(self, names: Sequence[str]) -> Self:
        """The same recording with only these channels."""
        names = require_channels(names, self.ch_names)
        return replace(self, runs=[raw.copy().pick(names) for raw in self.runs])

    def lit(self, trials: Trials) -> np.ndarray:
        """Which of ``symbols`` each epoch's flash lit, as a boolean (epochs, symbols) array."""
        lights = {name: np.isin(self.symbols, list(lit)) for name, lit in self.stimuli.items()}
        if not lights:
            raise NotApplicableError("the flashes are only targets and non-targets; they carry no symbols")
        shown = self.flashes["stimulus"].to_numpy()[trials.trial]
        return np.array([lights[name] for name in shown]).reshape(len(trials), len(self.symbols))

    def trials(
        self,
        tmin: float = -0.1,
        tmax: float = 0.8,
        *,
        channels: Iterable[str] | None = None,
        runs: Iterable[int] | None = None,
    ) -> Trials:
        """Cut an unfiltered epoch from ``tmin`` to ``tmax`` seconds around each flash, in single precision.

        The labels are "target", "nontarget" or "unknown", and ``trial`` is the row of ``flashes``. A flash
        whose span leaves the run or meets one of ``annotations.bad_marks`` gives no epoch; ``problems`` counts those.
        Saved windows of one response all have the row of the first.
        """
        names = require_channels(self.ch_names if channels is None else channels, self.ch_names)
        firsts, width, usable = self._epochs(tmin, tmax)
        flashes = self.flashes[usable]
        if runs is not None:
            flashes = flashes[flashes["run"].isin(list(runs))]
        if flashes.empty:
            raise NotApplicableError(f"the recording has no flash with signal from {tmin:g} to {tmax:g} s")
        run, firsts = flashes["run"].to_numpy(), firsts[flashes.index]
        data = cut_windows(self.runs, names, run, firsts, width, dtype=np.float32)
        labels = flashes["label"].to_numpy(str)
        start = np.full(len(data), round(tmin * self.sfreq) / self.sfreq)
        session = np.array(self.sessions or [0] * len(self.runs))[run]
        trials = Trials(data, labels, run, flashes.index.to_numpy(), start, self.sfreq, names, session)
        extras = [more for raw in self.runs for more in raw.annotations.extras if PLACE in more]
        return trials.regrouped([extras[row] for row in flashes.index]) if extras else trials

    def problems(self, tmin: float = -0.1, tmax: float = 0.8) -> list[str]:
        """Name every run that has no target, lacks flashes, or has flashes with no epoch of this span."""
        found = []
        whole = self._epochs(tmin, tmax).usable
        for run, name in enumerate(self.run_names):
            here = (self.flashes["run"] == run).to_numpy()
            labels = self.flashes["label"][here]
            if labels.empty:
                found.append(f"{name}: no flashes are marked")
            elif unknown := (labels == UNKNOWN).sum():
                found.append(f"{name}: no target is recorded for {unknown} of {len(labels)} flashes")
            elif not (labels == TARGET).any():
                found.append(f"{name}: none of its {len(labels)} flashes is a target")
            if cut := np.sum(here & ~whole):
                found.append(f"{name}: {cut} of {len(labels)} flashes lack usable signal for a whole epoch")
        for number, selection in enumerate(self.selections):
            seen = self.flashes["stimulus"][self.flashes["selection"] == number].value_counts()
            due = self.repetitions or 1
            where = f"{self.run_names[selection.run]}, selection at {selection.onset:.0f} s"
            if short := [f"{name} ({seen.get(name, 0)})" for name in self.stimuli if seen.get(name, 0) < due]:
                found.append(f"{where}: flashes are missing; fewer than {due} of {', '.join(short)}")
            if self.repetitions and (extra := [f"{name} ({n})" for name, n in seen.items() if n > due]):
                found.append(f"{where}: there are extra flashes; more than {due} of {', '.join(extra)}")
        return found

    def _epochs(self, tmin: float, tmax: float) -> Windows:
        """The window of each row of ``flashes``, in its own run."""
        if tmax <= tmin:
            raise ValueError(f"An epoch must end after it starts, but tmin is {tmin:g} and tmax {tmax:g} s.")
        onsets, runs = self.flashes["onset"], self.flashes["run"]
        by_run = [windows_at(raw, onsets[runs == run], tmin, tmax) for run, raw in enumerate(self.runs)]
        firsts, widths, usable = zip(*by_run, strict=True)
        return Windows(np.concatenate(firsts), widths[0], np.concatenate(usable))
