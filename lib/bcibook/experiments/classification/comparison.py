"""A reader's estimators beside the book's references, for one person, on the same trials and folds."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, Literal, NamedTuple

import mne
import numpy as np
import pandas as pd
from sklearn.base import clone, is_regressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from bcibook.decoders.few_electrode import FewElectrodeDecoder
from bcibook.decoders.p300_detector import P300Detector, shrinkage_lda
from bcibook.errors import NotApplicableError, StudyError, suggest
from bcibook.evaluation.protocols import EvaluationScheme, balanced_columns, leak_free_schemes
from bcibook.methods.classification.reference_pipelines import csp_lda, tangent_space
from bcibook.methods.preprocessing.filters import bandpass
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.oddball import TARGET, UNKNOWN, OddballRecording
from bcibook.recordings.trials import Trials

Band = tuple[float, float] | Literal["usual"] | None

_IMAGERY_BAND, _FLASH_BAND = (8.0, 30.0), (1.0, 20.0)
_FLASH = (-0.1, 0.8)
_DECODERS = (FewElectrodeDecoder, P300Detector)


class _Cut(NamedTuple):
    """How trials are cut for a model: the seconds around the cue, and the band, if any."""

    window: tuple[float, float]
    band: tuple[float, float] | None = None


_References = dict[str, tuple[_Cut, Callable[[Trials], Any]]]


def compare_recording(
    models: Mapping[str, Any],
    recording: ImageryRecording | OddballRecording,
    seed: int,
    *,
    references: Sequence[str] | None = None,
    task: str | None = None,
    band: Band = "usual",
    window: tuple[float, float] | None = None,
) -> pd.DataFrame:
    """One person's rows of ``compare``, which explains the arguments. An experiment can return them as they are."""
    check_models(models)
    whole, usual, offered = _cuts_and_references(recording)
    chosen = list(
        offered if references is None else [references] if isinstance(references, str) else references
    )
    for name in (name for name in chosen if name not in offered):
        raise StudyError(f"There is no reference {name!r} for these recordings. {suggest(name, offered)}")
    for name in (name for name in chosen if name in models):
        raise StudyError(f"{name!r} is the name of a reference. Give your model another.")

    def cut_for(model: Any) -> _Cut:
        cut = whole if _book_decoders(model) else usual
        if not (isinstance(band, str) and band == "usual"):
            cut = cut._replace(band=None if band is None else _range("band", band, above=0))
        return cut if window is None else cut._replace(window=_range("window", window))

    cuts = {name: cut_for(model) for name, model in models.items()}
    cuts |= {name: offered[name][0] for name in chosen}
    trials = _same_trials({cut: _trials(recording, task, cut) for cut in dict.fromkeys(cuts.values())})
    first = next(iter(trials.values()))
    schemes = list(leak_free_schemes(first, seed))
    if isinstance(recording, OddballRecording):
        schemes = [scheme._replace(y=(scheme.y == TARGET).astype(int)) for scheme in schemes]

    rows = []
    for name, cut in cuts.items():
        own = trials[cut]
        try:
            model = _completed(models[name], own, seed) if name in models else offered[name][1](own)
            scores = _scores(name, model, own.data, schemes)
        except Exception as error:
            if name in models:
                error.add_note(f"The model {name!r} was given an array of shape {own.data.shape}.")
            if name in models or not isinstance(error, ValueError):
                raise
            warnings.warn(f"The reference {name} is left out: {error}", RuntimeWarning, stacklevel=2)
            continue
        for scheme, one in zip(schemes, scores, strict=True):
            about = {
                "model": name,
                "labels": scheme.labels,
                **balanced_columns(one["balanced"]),
                "chance": one["chance"],
            }
            rows.append(about | {"n_trials": one["n_tested"], "reference": name not in models})
    return pd.DataFrame(rows)


def check_models(models: Mapping[str, Any]) -> None:
    """Refuse anything but classifiers under names."""
    if not isinstance(models, Mapping) or not models or not all(isinstance(name, str) for name in models):
        raise StudyError('Give each model a name, as in compare({"mine": pipeline}, "demo").')
    for name, model in models.items():
        needed = ("fit", "predict", "get_params")
        if isinstance(model, type) or not all(hasattr(model, method) for method in needed):
            raise StudyError(
                f"{name!r} is no scikit-learn classifier. Give an instance that has fit, predict and get_params, "
                "such as a pipeline that ends in LogisticRegression()."
            )
        if hasattr(model, "__sklearn_tags__") and is_regressor(model):
            raise StudyError(f"{name!r} predicts numbers, not classes. End it with a classifier.")


def _range(name: str, given: Any, above: float = -np.inf) -> tuple[float, float]:
    with suppress(TypeError, ValueError):
        low, high = map(float, given)
        if above < low < high < np.inf:
            return low, high
    raise StudyError(
        f"{name} must be two rising numbers, as in band=(8, 30) or window=(0.5, 2.5), not {given!r}."
    )


def _cuts_and_references(recording: Any) -> tuple[_Cut, _Cut, _References]:
    """The cut for the book's decoders, the cut for other models, and the references."""
    if isinstance(recording, ImageryRecording):
        margin = min(0.5, recording.duration / 4)
        whole, usual = (
            _Cut((0, recording.duration)),
            _Cut((margin, recording.duration - margin), _IMAGERY_BAND),
        )
        references: _References = {
            "FewElectrodeDecoder": (whole, lambda trials: FewElectrodeDecoder(trials.sfreq, trials.ch_names)),
            "tangent space": (usual, lambda trials: tangent_space()),
            "CSP + LDA": (usual, lambda trials: csp_lda(min(6, len(trials.ch_names)))),
        }
        return whole, usual, references
    if isinstance(recording, OddballRecording):
        even = {"lineardiscriminantanalysis__priors": [0.5, 0.5]}
        references = {
            "P300Detector": (_Cut(_FLASH), lambda trials: P300Detector(trials.sfreq)),
            "shrinkage LDA": (_Cut(_FLASH), lambda trials: shrinkage_lda(trials.sfreq).set_params(**even)),
        }
        return _Cut(_FLASH), _Cut(_FLASH, _FLASH_BAND), references
    raise StudyError(
        'Models are compared on continuous recordings of imagery or of flashes. Choose a data set such as "imagery" '
        'or "oddball".'
    )


def _trials(recording: ImageryRecording | OddballRecording, task: str | None, cut: _Cut) -> Trials:
    if isinstance(recording, ImageryRecording):
        return recording.trials(task, *cut.window, band=cut.band)
    if task is not None:
        raise StudyError("Recordings of flashes have no tasks. Leave `task` out.")
    if cut.band:
        recording = recording.pick(recording.ch_names)  # a copy
        for raw in recording.runs:
            with mne.use_log_level("error"):
                raw.load_data().apply_function(
                    bandpass, sfreq=recording.sfreq, low=cut.band[0], high=cut.band[1]
                )
    trials = recording.trials(*cut.window)
    return trials[trials.labels != UNKNOWN]


def _same_trials(cuts: dict[_Cut, Trials]) -> dict[_Cut, Trials]:
    """Keep only the trials that every cut has. One may be lost to the end of a run or to a bad stretch."""
    shared = list(set.intersection(*(set(trials.trial.tolist()) for trials in cuts.values())))
    kept = {cut: trials[np.isin(trials.trial, shared)] for cut, trials in cuts.items()}
    if len(next(iter(kept.values())).classes) < 2:
        raise NotApplicableError("the recording has usable trials of fewer than two classes")
    return kept


def _book_decoders(model: Any) -> list[Any]:
    return [part for part in (model, *model.get_params().values()) if isinstance(part, _DECODERS)]


def _completed(model: Any, trials: Trials, seed: int) -> Any:
    """A copy, in which each ``sfreq``, ``ch_names`` and ``random_state`` that was None is this person's."""
    model, known = clone(model), {"sfreq": trials.sfreq, "ch_names": trials.ch_names, "random_state": seed}
    for decoder in _book_decoders(model):
        names = getattr(decoder, "ch_names", None)
        reordered = (
            names is not None and list(names) != trials.ch_names and set(names) == set(trials.ch_names)
        )
        if reordered or decoder.sfreq not in (None, trials.sfreq):
            raise NotApplicableError(
                f"the recording's rate or order of channels is not what {type(decoder).__name__} was told. Leave "
                "sfreq and ch_names out, and they are filled in for each person"
            )
    unset = {key: key.rpartition("__")[2] for key, value in model.get_params().items() if value is None}
    filled = {key: known[last] for key, last in unset.items() if last in known}
    return model.set_params(**filled) if filled else model


def _scores(name: str, model: Any, x: np.ndarray, schemes: list[EvaluationScheme]) -> list[dict[str, float]]:
    """A model's scores. One that refuses 3-D input, as scikit-learn's own do, gets each trial flattened to a row."""
    try:
        with mne.use_log_level("error"):
            return [scheme.test(model, x) for scheme in schemes]
    except NotApplicableError:
        raise
    except ValueError as refusal:
        try:
            scores = [scheme.test(make_pipeline(FunctionTransformer(_rows), model), x) for scheme in schemes]
        except Exception:
            raise refusal from None
    warnings.warn(
        f"{name} takes no (trials, channels, samples), so it gets each trial's samples as one row. For imagery, "
        "begin it with a step that measures power.",
        RuntimeWarning,
        stacklevel=3,
    )
    return scores


def _rows(x: np.ndarray) -> np.ndarray:
    return x.reshape(len(x), -1)
