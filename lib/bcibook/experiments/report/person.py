"""One person of a report, with what several of its tables need."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import mne
import numpy as np

from bcibook.datasets.file_runs import Runs
from bcibook.datasets.files import FLASH_EPOCH
from bcibook.datasets.source import Source
from bcibook.decoders.assessment import Assessment, score
from bcibook.decoders.eye_control import EyeControl
from bcibook.decoders.fitted import fit_decoder
from bcibook.decoders.training import PersonRuns, Training, Untested, cross_validate, fit_person, read_person
from bcibook.evaluation.protocols import Folds, leak_free_folds, shuffle_by_trial
from bcibook.recordings.imagery import REST, ImageryRecording
from bcibook.recordings.oddball import UNKNOWN, OddballRecording
from bcibook.recordings.trials import Trials

N_ELECTRODES = 8
SHUFFLES = {"quick": 2, "standard": 5, "thesis": 20}


@dataclass
class Person:
    """Nothing is read or fitted until a table asks for it. ``only`` names the channels that may be used."""

    source: Source
    subject: str
    seed: int = 0
    budget: str = "standard"
    only: Sequence[str] = ()
    _accuracies: dict[tuple[frozenset[str], int], float] = field(default_factory=dict, repr=False)

    @cached_property
    def _read(self) -> PersonRuns:
        return read_person(self.source, self.subject, self.only)

    @cached_property
    def _fitted(self) -> tuple[Untested, EyeControl]:
        return fit_person(self._read, N_ELECTRODES)

    @cached_property
    def training(self) -> Training:
        """What ``bcibook fit`` finds, by the same steps, so that the two commands give one accuracy."""
        return cross_validate(self._fitted[0])

    @property
    def held(self) -> Runs | None:
        """The runs as they were read, if they are a reader's own files."""
        return self._read.held

    @property
    def recording(self) -> ImageryRecording | OddballRecording:
        """The person's runs, with only the channels that may be used."""
        return self._read.recording

    @property
    def flashes(self) -> bool:
        """Whether the task is an oddball, and not imagery."""
        return isinstance(self.recording, OddballRecording)

    @property
    def runs(self) -> Sequence[mne.io.BaseRaw]:
        """The continuous signals, in volts."""
        return self.recording.runs if isinstance(self.recording, OddballRecording) else self.recording.runs()

    @cached_property
    def trials(self) -> Trials:
        """The decoder's trials, at every channel."""
        if (fitted_on := self._fitted[0].assessment.trials).ch_names == self.recording.ch_names:
            return fitted_on
        if isinstance(self.recording, OddballRecording):
            trials = self.recording.trials(*FLASH_EPOCH)
            return trials[trials.labels != UNKNOWN] if UNKNOWN in trials.labels else trials
        return self.recording.trials(rest=REST in self.training.decoder.classes)

    @cached_property
    def folds(self) -> Folds:
        """The leak-free folds of ``trials``."""
        return leak_free_folds(self.trials)

    @property
    def electrodes(self) -> list[str]:
        """Those of the decoder that is fitted to all the trials."""
        return self.training.decoder.about.electrodes

    @property
    def eyes(self) -> EyeControl:
        """The eye control of that decoder."""
        return self._fitted[1]

    @property
    def notes(self) -> list[str]:
        """The warnings on the person's files and accuracy."""
        return self.training.decoder.about.notes

    def balanced_accuracy(self, channels: Sequence[str], n_electrodes: int) -> float:
        """The leak-free balanced accuracy of a decoder that may read ``n_electrodes`` of these channels."""
        key = frozenset(channels), min(n_electrodes, len(channels))
        if key not in self._accuracies:
            self._accuracies[key] = self._tested(self.trials.pick(channels), self.folds, key[1])
        return self._accuracies[key]

    def shuffled(self) -> list[float]:
        """The accuracy of the whole procedure, the choice of electrodes included, for each shuffle of the labels."""
        labels = (shuffle_by_trial(self.trials, self.seed + k) for k in range(SHUFFLES[self.budget]))
        shuffles = (replace(self.trials, labels=one) for one in labels)
        return [self._tested(one, leak_free_folds(one), N_ELECTRODES) for one in shuffles]

    def _tested(self, trials: Trials, folds: Folds, n_electrodes: int) -> float:
        fit = partial(fit_decoder, method="p300" if self.flashes else "book", n_electrodes=n_electrodes)
        predicted = Assessment(trials, fit, False).predictions(folds)
        return score(trials.labels, predicted, len(np.unique(trials.labels))).accuracy
