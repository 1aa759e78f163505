"""Testing a method of your own as the book tests the theses' methods."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from bcibook.errors import MissingDataError, NotApplicableError, RecordingError, StudyError, suggest
from bcibook.experiments.classification.comparison import Band, check_models, compare_recording
from bcibook.experiments.registry import progress
from bcibook.study import Study, load_study
from bcibook.wording import sentence
from bcibook.workflow.task import cause_of


def compare(
    models: Mapping[str, Any],
    study: str | Path | Study,
    *,
    dataset: str = "imagery",
    subjects: Iterable[str] | None = None,
    references: Sequence[str] | None = None,
    task: str | None = None,
    band: Band = "usual",
    window: tuple[float, float] | None = None,
    tell: Callable[[str], Any] | None = None,
) -> pd.DataFrame:
    """Score scikit-learn classifiers beside the book's references, on its leak-free folds.

    A model is fitted anew in each fold, on (trials, channels, samples) in microvolts. The labels are the classes'
    names, or for flashes 1 for a target and 0 for the rest. Any ``sfreq``, ``ch_names`` or ``random_state`` that it
    leaves as None is filled in for each person.

    Parameters
    ----------
    models
        The classifiers, by name.
    study, dataset, subjects
        A shipped study's name or a study file, one of its data sets, and who in it (by default, everyone).
    references
        Which to score; by default all. Imagery has "FewElectrodeDecoder", "tangent space" and "CSP + LDA", and
        flashes have "P300Detector" and "shrinkage LDA".
    task
        For imagery with several tasks; by default the first.
    band, window
        The hertz and the seconds that the models get; a band of None is no filter. Imagery's usual ones are 8-30 Hz
        and the trial less half a second at either end, and those of flashes 1-20 Hz and -0.1 to 0.8 s. The book's
        decoders usually get whole, unfiltered trials. The references keep their own.
    tell
        What to call with each caution, such as ``print``, in place of warnings and a progress bar.

    Returns
    -------
    A row for each ``subject``, ``model`` and kind of ``labels`` ("real" or "shuffled"), with the ``balanced``
    accuracy, its ``chance``, ``n_trials``, and whether the model is a ``reference``. ``accuracy`` repeats ``balanced``.
    Whoever cannot be read or scored is named in a warning, and with the reason in ``attrs["left_out"]``.
    """
    check_models(models)
    study = study if isinstance(study, Study) else load_study(study)
    people = _people_to_score(study, dataset, subjects)
    score = partial(compare_recording, models, references=references, task=task, band=band, window=window)
    parts, failures = _score_everyone(
        study, dataset, people if tell else progress(people, "Comparing"), score, tell
    )
    table = pd.concat(parts, names=["subject"]).reset_index("subject").reset_index(drop=True)
    table.attrs = {"simulated": study.datasets[dataset].simulated, "left_out": {}}
    for subject, failure in failures.items():
        why = table.attrs["left_out"][subject] = sentence(cause_of(failure))
        _warn(tell, f"Subject {subject} is left out. {why}", RuntimeWarning, depth=1)
    return table


def _people_to_score(study: Study, dataset: str, subjects: Iterable[str] | None) -> list[str]:
    if dataset not in study.datasets:
        raise StudyError(
            f"The study {study.name} has no data set {dataset!r}. {suggest(dataset, study.datasets)}"
        )
    source = study.datasets[dataset]
    listed = (
        source.subject_ids() if subjects is None else [subjects] if isinstance(subjects, str) else subjects
    )
    if not (people := list(dict.fromkeys(map(str, listed)))):
        raise StudyError("`subjects` is empty. Name someone, or leave it out.")
    for subject in people:
        source.require(subject)
    return people


def _score_everyone(
    study: Study,
    dataset: str,
    people: Iterable[str],
    score: Callable[[Any, int], pd.DataFrame],
    tell: Callable[[str], Any] | None,
) -> tuple[dict[str, pd.DataFrame], dict[str, Exception]]:
    """The rows of those who could be scored, and the errors of the rest. If nobody could, it raises the first."""
    parts, failures = {}, dict[str, Exception]()
    for subject in people:
        with warnings.catch_warnings(record=True) as caught, mne.use_log_level("error"):
            try:
                parts[subject] = score(_load(study, dataset, subject), study.seed_for(subject))
            except StudyError:
                raise
            except Exception as error:
                # A traceback keeps the person's signals in memory, and only the first one is ever shown.
                failures[subject] = error.with_traceback(None) if failures else error
        # Give each warning once for a person, and not once for each fold.
        for text, category in dict.fromkeys((str(one.message), one.category) for one in caught):
            _warn(tell, f"Subject {subject}: {text}", category)
    if parts:
        return parts, failures
    subject, first = next(iter(failures.items()))
    more = f"Nobody could be scored; this is why for {subject}."
    if isinstance(first, RecordingError | NotApplicableError):
        raise type(first)(f"{more} {sentence(str(first))}") from first
    first.add_note(more)
    raise first


def _warn(tell: Callable[[str], Any] | None, text: str, category: type[Warning], *, depth: int = 2) -> None:
    """Tell or warn. The warning points at the caller of ``compare``, which is ``depth`` calls above this one."""
    if tell:
        tell(text)
    else:
        warnings.warn(text, category, stacklevel=depth + 2)


def simulated_counterparts(study: Study, people: int) -> Study:
    """For a study of stored results: a study of its simulated counterparts, with this many people in each."""
    datasets = {name: one.model_copy(update={"subjects": people}) for name, one in study.counterparts.items()}
    return study.model_copy(update={"datasets": datasets, "stored": None, "counterparts": {}})


def _load(study: Study, dataset: str, subject: str) -> Any:
    source = study.datasets[dataset]
    if not study.stored:
        source.fetch(subject)
    elif not all(path.exists() for path in source.files(subject)):
        raise MissingDataError(
            f"The study {study.name} holds results, and a new method needs the recordings. Fetch them with "
            '`bcibook data public`, or try the simulated people of the study "demo".'
        )
    for note in [] if source.simulated else source.check(subject):
        warnings.warn(note, RuntimeWarning, stacklevel=2)
    return study.load(dataset, subject)
