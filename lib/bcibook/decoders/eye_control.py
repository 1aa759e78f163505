"""A control for eye movements: people look at the cue, and the eyes' signal is far larger than the brain's."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import mne
import numpy as np
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SelectKBest
from sklearn.pipeline import make_pipeline

from bcibook.decoders.assessment import Assessment, score
from bcibook.decoders.saved import Score
from bcibook.electrodes import distances, nearest_channels
from bcibook.errors import NotApplicableError
from bcibook.evaluation.effects import class_effects
from bcibook.evaluation.intervals import mean_interval
from bcibook.evaluation.protocols import Folds, class_weights, predict
from bcibook.methods.eyes.regression import regress_out
from bcibook.methods.preprocessing.filters import lowpass
from bcibook.recordings.annotations import marks
from bcibook.recordings.imagery import REST, ImageryRecording
from bcibook.recordings.leak_checks import TOO_GOOD
from bcibook.recordings.oddball import UNKNOWN, OddballRecording
from bcibook.recordings.runs import channels_of
from bcibook.recordings.trials import Trials
from bcibook.wording import listing

EYES_MAY_EXPLAIN = "The eyes may explain this score."
"""Begins the note that ``EyeControl`` gives."""

_AROUND_THE_EYES = ("Fpz", "Fp1", "Fp2", "AF7", "AF8", "F7", "F8", "F9", "F10")
_FRONTAL_ROW = ("F3", "Fz", "F4")
_NEXT_SITE = 0.037  # metres: reaches the neighbouring 10-10 sites, such as AF3 and FT7, but not F3 or FC5
_SLOW, _GLANCES = 4.0, (1.0, 5.0)
_BEFORE, _REACTION = 0.3, 0.25
_LEAST_LEAD = 0.1  # among thousands of flashes, a lead too small to matter is still significant
_BY_LUCK = 0.02


def _near(sites: Sequence[str], names: Sequence[str], metres: float) -> list[str]:
    return list(compress(names, distances(sites, names).min(axis=0) < metres))


def beside_the_eyes(names: Sequence[str]) -> list[str]:
    """Those of the channels that lie on the forehead or the temples."""
    return _near(_AROUND_THE_EYES, names, _NEXT_SITE)


@dataclass(frozen=True)
class EyeControl:
    """Whether the eyes may explain the accuracy of a decoder that reads ``electrodes``.

    ``assessment`` holds the trials of ``recording`` and the way of fitting, and ``folds`` are those of the accuracy.
    """

    recording: ImageryRecording | OddballRecording
    assessment: Assessment
    folds: Folds
    electrodes: Sequence[str]

    @cached_property
    def channels(self) -> list[str]:
        """The channels from which the eyes' movements are read. With none, there is no control."""
        return list(dict.fromkeys(name for weights in self._derivations for name in weights))

    @cached_property
    def alone(self) -> Score | None:
        """The accuracy of a discriminant that sees only the slow activity of ``channels``, on the same folds."""
        if not (ranks := self._ranks).size:
            return None
        labels = self.assessment.trials.labels
        n_classes = len(np.unique(labels))
        model = make_pipeline(
            SelectKBest(k=min(n_classes, ranks.shape[1])),
            LinearDiscriminantAnalysis("lsqr", shrinkage=0.5, priors=np.full(n_classes, 1 / n_classes)),
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            return self._score(predict(model, ranks, labels, self.folds))

    @cached_property
    def predicts(self) -> bool:
        """Whether slow frontal activity tells the classes apart.

        One sound recording in fifteen has ``alone`` above chance by luck, so a permutation test must agree.
        """
        if not (self.alone and self.alone.beats_chance):
            return False
        if self.alone.accuracy - self.alone.chance < _LEAST_LEAD:
            return False
        return bool(class_effects(self._ranks, self.assessment.trials, seed=0).p.min() < _BY_LUCK)

    @cached_property
    def without(self) -> Score | None:
        """The decoder's accuracy once the eyes are regressed out of its electrodes, and those beside them dropped."""
        return None if self._cleaned is None else self._score(self._cleaned)

    @cached_property
    def notes(self) -> list[str]:
        """A warning, if slow frontal activity predicts the classes and can reach the decoder's electrodes.

        It always reaches an electrode beside the eyes. For other electrodes the warning is given only if the decoder
        loses much of its lead over chance once the eyes are regressed out.
        """
        if not self.predicts:
            return []
        if close := beside_the_eyes(self.electrodes):
            seen = f"the decoder reads {listing(close)}, beside the eyes"
        elif self.without and self._needs_the_eyes():
            seen = f"with that activity regressed out, the decoder falls to {self.without.accuracy:.0%}"
        else:
            return []
        return [
            f"{EYES_MAY_EXPLAIN} Slow activity at {listing(self.channels)} alone tells the class, with {self.alone}, "
            f"and {seen}. Record again with every cue in one place and the gaze held on it. {TOO_GOOD}"
        ]

    def _needs_the_eyes(self) -> bool:
        trials = self.assessment.trials.pick(self.electrodes)
        recorded = replace(self.assessment, trials=trials).predictions(self.folds)
        lost = 1.0 * (recorded == trials.labels) - (self._cleaned == trials.labels)
        loss, before = mean_interval(class_weights(trials.labels) * lost), self._score(recorded)
        return before.beats_chance and loss.low > 0 and loss.value > (before.accuracy - before.chance) / 3

    @cached_property
    def _ranks(self) -> np.ndarray:
        """The ranks of the slow features that vary. Ranks use no label, and limit the effect of one large blink."""
        if not self.channels:
            return np.empty(0)
        features = _slow_features(self._cut(self._slow_signals))
        return stats.rankdata(features[:, np.ptp(features, axis=0) > 0], axis=0)

    @cached_property
    def _cleaned(self) -> np.ndarray | None:
        """The predictions behind ``without``; None if the decoder is left with too few electrodes."""
        dropped = {*self.channels, *beside_the_eyes(self.electrodes)}
        if not self.channels or not (kept := [name for name in self.electrodes if name not in dropped]):
            return None

        def clean(raw: mne.io.BaseRaw) -> np.ndarray:
            return regress_out(raw.get_data(kept), self._eyes(raw), raw.info["sfreq"], _GLANCES)

        trials = self.assessment.trials.with_data(self._cut(clean).data, kept)
        try:
            return replace(self.assessment, trials=trials).predictions(self.folds)
        except NotApplicableError:
            return None

    @cached_property
    def _derivations(self) -> list[dict[str, float]]:
        """Weights on channels: left less right for a look aside, the forehead for a blink, and each EOG channel."""
        recording = self.recording
        front = beside_the_eyes(recording.ch_names)
        if isinstance(recording, ImageryRecording):
            # After a flash, a slow wave in this row is the P300 itself.
            runs, front = recording.runs(), front or _near(_FRONTAL_ROW, recording.ch_names, _NEXT_SITE)
        else:
            runs = list(recording.runs)
        sides, top = (nearest_channels(sites, front) for sites in (("F7", "F8"), ("Fp1", "Fp2")))
        found = [dict(zip(sides, (1.0, -1.0), strict=True))] if len(sides) == 2 else []
        found += [dict.fromkeys(top, 1 / len(top))] if top else []
        eog = (name for name in channels_of(runs[0], "eog") if all(name in raw.ch_names for raw in runs))
        return found + [{name: 1.0} for name in eog]

    def _eyes(self, raw: mne.io.BaseRaw) -> np.ndarray:
        return np.array([list(one.values()) @ raw.get_data(list(one)) for one in self._derivations])

    def _slow_signals(self, raw: mne.io.BaseRaw) -> np.ndarray:
        """Each derivation, and then each again with a delay, so that a trial also holds what came before it."""
        slow, lag = lowpass(self._eyes(raw), raw.info["sfreq"], _SLOW), round(_BEFORE * raw.info["sfreq"])
        return np.vstack([slow, np.pad(slow, [(0, 0), (lag, 0)], "edge")[:, :-lag]])

    def _cut(self, signals: Callable[[mne.io.BaseRaw], np.ndarray]) -> Trials:
        """The same trials as in ``assessment``, cut from the signals that ``signals`` computes from each whole run."""

        def remade(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
            info = mne.create_info(len(x := signals(raw)), raw.info["sfreq"], "eeg")
            columns = ([mark[part] for mark in marks(raw)] for part in range(3))
            cues = mne.Annotations(*columns, extras=raw.annotations.extras)
            return mne.io.RawArray(x, info, verbose="error").set_annotations(cues, verbose="error")

        recording, trials = self.recording, self.assessment.trials
        if isinstance(recording, ImageryRecording):
            runs = [remade(raw) for raw in recording.runs()]
            return replace(recording, loader=lambda task: runs).trials(rest=REST in trials.classes)
        span = trials.start[0], trials.start[0] + trials.duration
        flashes = replace(recording, runs=[remade(raw) for raw in recording.runs]).trials(*span)
        return flashes[flashes.labels != UNKNOWN]

    def _score(self, predicted: np.ndarray) -> Score:
        trials = self.assessment.trials
        return score(trials.labels, predicted, len(trials.classes), trials.trial)


def _slow_features(trials: Trials) -> np.ndarray:
    """Of each signal: how far it moves early and late in a trial, its level, and its size, whatever the direction.

    Trials that were saved apart have no true past, so the early move is also measured from the trial's own start.
    """
    slow, delayed = np.split(trials.data, 2, axis=1)
    times = trials.times
    middle = 1.0 if times[-1] > 1.5 else (_REACTION + times[-1]) / 2
    before = delayed[..., times < times[0] + _BEFORE].mean(axis=-1)
    start, early, late = (
        slow[..., (first <= times) & (times < last)].mean(axis=-1)
        for first, last in ((-np.inf, _REACTION / 2), (_REACTION, middle), (middle, np.inf))
    )
    return np.hstack([early - before, late - before, early - start, slow.mean(axis=-1), slow.std(axis=-1)])
