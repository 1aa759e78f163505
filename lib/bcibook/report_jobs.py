"""The jobs behind a report: measuring each person, and joining what was found."""

import os
import traceback
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import mne
import pandas as pd
from pydantic import BaseModel
from threadpoolctl import threadpool_limits

from bcibook.errors import MissingDataError, NotApplicableError, RecordingError
from bcibook.experiments.report.copies import copies_among, repeated_trials, sketches_of, trial_digests
from bcibook.experiments.report.person import Person
from bcibook.experiments.report.tables import MAIN, TABLES
from bcibook.paths import write_text
from bcibook.study import Study
from bcibook.wording import sentence
from bcibook.workflow import tables
from bcibook.workflow.inventory import Inventory
from bcibook.workflow.layout import REPORT_TABLE, read_json, write_json
from bcibook.workflow.task import Task, cause_of


class PersonFindings(BaseModel):
    """One person's rows of each table, or why they are ``left_out``. ``gaps`` says why a table has none of theirs."""

    left_out: str = ""
    rows: dict[str, list[dict[str, Any]]] = {}
    gaps: dict[str, str] = {}
    electrodes: list[str] = []
    notes: list[str] = []
    sketches: dict[str, Any] = {}
    digests: list[str] = []
    failures: list[str] = []


class Findings(BaseModel):
    """All that a report shows. ``rows`` is keyed by table, ``gaps`` by table and person, and the rest by person."""

    rows: dict[str, list[dict[str, Any]]] = {}
    files: dict[str, list[str]] = {}
    electrodes: dict[str, list[str]] = {}
    notes: dict[str, list[str]] = {}
    left_out: dict[str, str] = {}
    gaps: dict[str, dict[str, str]] = {}

    def table(self, name: str) -> pd.DataFrame:
        """Everyone's rows, with a ``subject`` column."""
        return pd.DataFrame(self.rows[name] or {"subject": []})


def measure(study: Study, inventory: Inventory, dataset: str, subject: str) -> PersonFindings:
    """Make one person's tables. If the main one fails the person is left out; if another does, only it is."""
    if why := inventory.why_not(dataset, subject):
        return PersonFindings(left_out=why)
    source, made = study.datasets[dataset], PersonFindings()
    person = Person(source, subject, study.seed_for(subject), study.budget, study.channels)
    # One thread, so that sums are added in one order however many cores there are.
    with threadpool_limits(1), mne.use_log_level("error"):
        for name, make in TABLES.items():
            try:
                table = make(person)
                made.rows[name] = table.astype(object).where(table.notna(), None).to_dict("records")
            except (NotApplicableError, RecordingError) as error:
                made.gaps[name] = sentence(str(error))
            except Exception as error:
                traceback.print_exc()
                made.failures.append(cause_of(error))
                made.gaps[name] = f"The analysis failed. {cause_of(error)}"
            if MAIN in made.gaps:
                return PersonFindings(left_out=made.gaps[MAIN], failures=made.failures)
        made.electrodes, made.notes, made.sketches = person.electrodes, person.notes, sketches_of(person)
        made.digests = trial_digests(person)
    return made


def gather(
    study: Study, inventory: Inventory, dataset: str, people: Mapping[str, PersonFindings]
) -> Findings:
    """Join the people's rows. Of two who share a run, the second is left out."""
    found = Findings(rows={name: [] for name in TABLES}, gaps={name: {} for name in TABLES})
    source = study.datasets[dataset]
    home = _shared_folder(path for subject in people for path in source.files(subject))
    copies = repeated_trials({who: one.digests for who, one in people.items()})
    copies |= copies_among(source, {who: one.sketches for who, one in people.items()})
    for subject, one in people.items():
        check = inventory.recording_check(dataset, subject)
        found.files[subject] = list(check["sha256"])
        if why := one.left_out or copies.get(subject):
            found.left_out[subject] = why.replace(home, "")
            continue
        found.electrodes[subject] = one.electrodes
        notes = dict.fromkeys([*check["notes"], *one.notes])
        found.notes[subject] = [note.replace(home, "") for note in notes]
        for name, rows in one.rows.items():
            found.rows[name] += [{"subject": subject} | row for row in rows]
        for name, why in one.gaps.items():
            found.gaps[name][subject] = why
    if not found.rows[MAIN]:
        reasons = (f"\n  {subject}: {why}" for subject, why in found.left_out.items())
        raise MissingDataError(f"Nobody is left to report on.{''.join(reasons)}")
    return found


def _shared_folder(files: Iterable[Path]) -> str:
    """The folder that all these paths share. It is cut from messages, since a report may be sent to others."""
    with suppress(ValueError):  # no files, or several drives
        shared = Path(os.path.commonpath([path.parent for path in files]))
        return f"{shared}{os.sep}" if shared.name else ""
    return ""


def write_person(task: Task, dataset: str, subject: str) -> None:
    """The job that measures one person."""
    made = measure(task.study, Inventory(task.study, task.layout), dataset, subject)
    task.failures += [(f"the report's measures of {subject}", cause) for cause in made.failures]
    write_json(task.out.person(dataset, subject), made.model_dump())


def leave_out(task: Task, dataset: str, subject: str, cause: str) -> None:
    """The fallback for a job that died: write the person as left out."""
    made = PersonFindings(left_out=f"The analysis failed. {cause}")
    write_json(task.out.person(dataset, subject), made.model_dump())


def write_findings(task: Task, dataset: str) -> None:
    """The job that joins the people, and writes their table."""
    subjects = task.study.datasets[dataset].subject_ids()
    people = {one: PersonFindings(**read_json(task.layout.person(dataset, one))) for one in subjects}
    found = gather(task.study, Inventory(task.study, task.layout), dataset, people)
    write_json(task.out.findings(dataset), found.model_dump())
    rows = found.rows[MAIN]
    write_text(task.out.report(dataset) / REPORT_TABLE, tables.as_tsv(list(rows[0]), rows))
