"""The modern pipelines that the theses' methods are measured against."""

import pandas as pd
from pydantic import NonNegativeInt

from bcibook.decoders.few_electrode import FewElectrodeDecoder
from bcibook.electrodes import KOLODZIEJ_EIGHT
from bcibook.evaluation.protocols import accuracy, leak_free_folds, leak_free_schemes
from bcibook.experiments.registry import experiment
from bcibook.experiments.repeats import first_trials, repeat_experiment
from bcibook.methods.classification.reference_pipelines import csp_lda, tangent_space
from bcibook.recordings.imagery import ImageryRecording


@experiment("imagery")
def baselines(recording: ImageryRecording, seed: int, *, band: tuple[float, float] = (8, 30)) -> pd.DataFrame:
    """Leave-one-run-out accuracy on whole trials, less half a second at either end."""
    rows = []
    for task in recording.tasks:
        trials = recording.trials(task, 0.5, recording.duration - 0.5, band=band)
        folds, everything = leak_free_folds(trials), trials.ch_names
        for method, model, montage, names in (
            ("tangent space", tangent_space(), "all", everything),
            ("CSP + LDA", csp_lda(min(6, len(everything))), "all", everything),
            ("tangent space", tangent_space(), "Kołodziej's eight", KOLODZIEJ_EIGHT),
            ("tangent space", tangent_space(), "C3 and C4", ["C3", "C4"]),
        ):
            if set(names) <= set(everything):
                score = accuracy(model, trials.pick(names).data, trials.labels, folds)
                rows.append((task, method, montage, len(names), len(trials), score))
    return pd.DataFrame(rows, columns=["task", "method", "montage", "n_channels", "n_trials", "accuracy"])


@experiment("imagery")
def reference_decoder(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """The control of a claimed accuracy: what ``FewElectrodeDecoder``, as it comes, finds in the same trials."""
    rows = []
    for number, task in enumerate(recording.tasks):
        trials = recording.trials(task)
        decoder = FewElectrodeDecoder(trials.sfreq, trials.ch_names)
        about = {"task": task, "first_task": number == 0, "n_trials": len(trials)}
        rows += [
            about | scheme.columns | scheme.test(decoder, trials.data)
            for scheme in leak_free_schemes(trials, seed)
        ]
    return pd.DataFrame(rows)


@repeat_experiment("sessions")
def reference_decoder_sessions(
    recording: ImageryRecording, seed: int, *, trials: NonNegativeInt = 30
) -> pd.DataFrame:
    """``reference_decoder`` on the trials that every repeat on these recordings includes."""
    return reference_decoder(first_trials(recording, trials), seed)
