"""Running an experiment for one subject. The workflow's jobs and a notebook run by hand both come here."""

import time
import traceback
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from typing import Any

import mne
import pandas as pd
from threadpoolctl import threadpool_limits

from bcibook.errors import NotApplicableError
from bcibook.experiments.registry import Cohort, Experiment, declared_in
from bcibook.study import Study
from bcibook.wording import sentence
from bcibook.workflow.inventory import Inventory
from bcibook.workflow.layout import ONCE, write_json
from bcibook.workflow.task import Task, cause_of


def subjects_of(experiment: Experiment, study: Study) -> list[str]:
    """The subjects that get a job. An experiment with no data still gets one, which records why its table is empty."""
    source = study.datasets.get(experiment.dataset or "")
    return source.subject_ids() if source else [ONCE]


def settings_of(experiment: Experiment, study: Study) -> dict[str, Any]:
    return experiment.settings(study.budget, study.settings.get(experiment.name, {}))


def members_of(group: str) -> list[Experiment]:
    """The experiments that share a job."""
    module = import_module(f"bcibook.experiments.{group.partition('-')[0]}")
    return [one for one in declared_in(module) if one.group == group]


def in_words(experiments: list[Experiment], subject: str) -> str:
    return f"experiment {', '.join(one.name for one in experiments)}{_for(subject)}"


def _for(subject: str) -> str:
    return "" if subject == ONCE else f" for {subject}"


def run_group(task: Task, group: str, subject: str) -> None:
    """The job that makes one subject's part of each of a group's tables."""
    study, inventory, parts = task.study, Inventory(task.study, task.layout), {}

    @cache
    def load() -> Any:
        return study.load(group.partition("-")[2], subject)

    for one in members_of(group):
        start = time.process_time()
        made = parts[one.name] = run_experiment(one, study, inventory, subject, load)
        print(f"{one.name}: {made['left_out'] or f'{time.process_time() - start:.1f} s'}", flush=True)
        if made["failed"]:
            task.failures.append((in_words([one], subject), made["failed"]))
    write_json(task.out.part(group, subject), parts)


def leave_out(task: Task, group: str, subject: str, cause: str) -> None:
    """The fallback for a job that died: write its parts with no rows."""
    parts = {
        one.name: _part(one, task.study, subject, pd.DataFrame(), "", cause) for one in members_of(group)
    }
    write_json(task.out.part(group, subject), parts)


def run_experiment(
    experiment: Experiment, study: Study, inventory: Inventory, subject: str, load: Callable[[], Any]
) -> dict[str, Any]:
    """One subject's part of a table: its rows, or the reason it has none. ``load`` gives the recording."""
    own = subject if experiment.dataset in study.datasets else None
    obstacles = [
        inventory.why_not(name, own if name == experiment.dataset else None) for name in experiment.datasets
    ]
    if not all(experiment.extra_versions.values()):
        extra = experiment.extra
        obstacles.append(
            f'It needs the extra `{extra}`, which is not installed. Run `pip install ".[{extra}]"`.'
        )
    left_out, failed, table = next(filter(None, obstacles), ""), "", pd.DataFrame()
    if not left_out:
        cohorts = [
            Cohort(
                partial(study.load, name),
                inventory.subjects(name),
                own if name == experiment.dataset else None,
            )
            for name in experiment.cohorts
        ]
        # One thread, so that sums are added in one order however many cores there are.
        with threadpool_limits(1), mne.use_log_level("error"):
            try:
                arguments = [*([load()] if experiment.dataset else []), study.seed_for(subject), *cohorts]
                table = experiment.function(*arguments, **settings_of(experiment, study))
                if not isinstance(table, pd.DataFrame):
                    given, table = type(table).__name__, pd.DataFrame()
                    raise TypeError(
                        f"it returned a {given}. Return a pandas DataFrame, as in pd.DataFrame([row])"
                    )
            except NotApplicableError as error:
                left_out = sentence(str(error))
            except Exception as error:
                traceback.print_exc()
                failed = cause_of(error)
    return _part(experiment, study, subject, table, left_out, failed)


def _part(
    experiment: Experiment, study: Study, subject: str, table: pd.DataFrame, left_out: str, failed: str
) -> dict[str, Any]:
    """A subject's rows as plain data. ``failed`` is the cause of a failure, which also leaves the subject out."""
    split = table.astype(object).where(table.notna(), None).to_dict("split", index=False)
    sources = [study.datasets[name] for name in experiment.datasets if name in study.datasets]
    return {
        "subject": subject,
        "columns": split["columns"],
        "rows": split["data"],
        "left_out": f"The experiment {experiment.name} failed{_for(subject)}. {failed}"
        if failed
        else left_out,
        "failed": failed,
        "sources": [source.source for source in sources],
        "credits": [source.credit for source in sources],
    }
