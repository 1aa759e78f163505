"""Running an experiment for one subject. The workflow's jobs and a notebook run by hand both come here."""

import traceback
from collections.abc import Callable
from typing import Any

import mne
import pandas as pd
from threadpoolctl import threadpool_limits

from bcibook.datasets.source import Source
from bcibook.errors import NotApplicableError
from bcibook.experiments.registry import Cohort, Experiment
from bcibook.study import Study
from bcibook.workflow.code import numerical_versions, used_by
from bcibook.workflow.failures import cause_of
from bcibook.workflow.inventory import Inventory
from bcibook.workflow.layout import ONCE, digest

_PRELOADED: dict[str, Any] = {}


def preload(source: Source, subject: str) -> Any:
    """Load a subject for the forks of this process, each of which gets its own copy from ``load_subject``."""
    return _PRELOADED.setdefault(digest([source.describe(subject), subject]), source.load(subject))


def load_subject(source: Source, subject: str) -> Any:
    return _PRELOADED.get(digest([source.describe(subject), subject])) or source.load(subject)


def subjects_of(experiment: Experiment, study: Study) -> list[str]:
    """Who has a job. Without its data an experiment still has one, which records why the table is empty."""
    source = study.datasets.get(experiment.dataset or "")
    return source.subject_ids() if source else [ONCE]


def settings_of(experiment: Experiment, study: Study) -> dict[str, Any]:
    return experiment.settings(study.budget, study.settings.get(experiment.name, {}))


def fingerprint(experiment: Experiment, study: Study, subject: str) -> str:
    """A digest of all that shapes one subject's rows, apart from the contents of the recordings."""
    sources = {name: study.datasets[name] for name in experiment.datasets if name in study.datasets}
    data = {
        name: source.model_dump(mode="json") if name in experiment.cohorts else source.describe(subject)
        for name, source in sources.items()
    }
    code = used_by(
        [experiment.function.__module__, *(type(source).__module__ for source in sources.values())]
    )
    return digest([settings_of(experiment, study), study.seed_for(subject), data, code, numerical_versions()])


def run_experiment(
    experiment: Experiment, study: Study, inventory: Inventory, subject: str, load: Callable[[], Any]
) -> dict[str, Any]:
    """One subject's part of a table: its rows, or the reason it has none. ``load`` gives the recording."""
    own = subject if experiment.dataset in study.datasets else None
    obstacles = [
        inventory.why_not(name, own if name == experiment.dataset else None) for name in experiment.datasets
    ]
    left_out, failed, table = next(filter(None, obstacles), ""), "", pd.DataFrame()
    if not left_out:
        cohorts = [
            Cohort(
                study.datasets[name], inventory.subjects(name), own if name == experiment.dataset else None
            )
            for name in experiment.cohorts
        ]
        # One thread, so that sums are added in one order however many cores there are.
        with threadpool_limits(1), mne.use_log_level("error"):
            try:
                arguments = [*([load()] if experiment.dataset else []), study.seed_for(subject), *cohorts]
                table = experiment.function(*arguments, **settings_of(experiment, study))
            except NotApplicableError as error:
                left_out = sentence(str(error))
            except Exception as error:
                traceback.print_exc()
                failed = cause_of(error)
    return part(experiment, study, subject, table, left_out=left_out, failed=failed)


def part(
    experiment: Experiment,
    study: Study,
    subject: str,
    table: pd.DataFrame,
    *,
    left_out: str = "",
    failed: str = "",
) -> dict[str, Any]:
    """A subject's rows as plain data. ``failed`` is the cause of a failure, which also leaves the subject out."""
    split = table.astype(object).where(table.notna(), None).to_dict("split", index=False)
    who = "" if subject == ONCE else f" for {subject}"
    return {
        "subject": subject,
        "columns": split["columns"],
        "rows": split["data"],
        "left_out": f"The experiment {experiment.name} failed{who}. {failed}" if failed else left_out,
        "failed": failed,
        "sources": [study.datasets[name].source for name in experiment.datasets if name in study.datasets],
        "fingerprint": fingerprint(experiment, study, subject),
    }


def sentence(text: str) -> str:
    first = text.split(" ", 1)[0]
    return (text[0].upper() + text[1:] if first.isalpha() and first.islower() else text).rstrip(".") + "."
