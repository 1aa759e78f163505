"""The Snakefile's jobs. Each imports its own tools, so that an experiment does not wait for Sphinx to load."""

import os
import shutil
import sys
import time
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from bcibook.errors import RecordingError, StudyError
from bcibook.paths import book_folder, write_text
from bcibook.study import Study, load_study
from bcibook.workflow.inventory import Inventory, examine
from bcibook.workflow.layout import Layout, read_json, slug, write_json
from bcibook.workflow.tables import as_tsv, join


def _subject(study: Study, stem: str) -> str:
    return next((subject for subject in study.subjects if slug(subject) == stem), stem)


def recording(study: Study, layout: Layout, dataset: str, stem: str) -> None:
    subject = _subject(study, stem)
    write_json(layout.receipt(dataset, subject), examine(study.datasets[dataset], subject))


def experiment(study: Study, layout: Layout, group: str, stem: str) -> None:
    from bcibook.experiments.registry import declared_in
    from bcibook.workflow.compute import run_experiment

    module, dataset = group.split("-")
    subject, inventory, parts = _subject(study, stem), Inventory(study, layout, trusted=True), {}

    @cache
    def load() -> Any:
        return study.datasets[dataset].load(subject)

    for one in declared_in(import_module(f"bcibook.experiments.{module}")):
        if one.group == group:
            start = time.process_time()
            parts[one.name] = run_experiment(one, study, inventory, subject, load)
            state = "left out" if parts[one.name]["left_out"] else f"{time.process_time() - start:.1f} s"
            print(f"  {one.name}, {subject}: {state}", file=sys.stderr, flush=True)
    write_json(layout.part(group, subject), parts)


def table(study: Study, layout: Layout, name: str, *parts: str) -> None:
    text, about = join(read_json(Path(part))[name] for part in parts)
    write_json(layout.about(name), about)
    write_text(layout.table(name), text)


def chapter(study: Study, layout: Layout, name: str, *tables: str) -> None:
    from bcibook.workflow.execute import ChapterError, execute
    from bcibook.workflow.sources import chapter_paths

    shutil.rmtree(layout.figures(name), ignore_errors=True)
    os.environ.update(BCIBOOK_RESULTS=str(layout.root), BCIBOOK_TABLES=" ".join(tables))
    shipped = study.path.parent == (book_folder() / "data" / "studies").resolve()
    parameters = {"study": study.path.stem if shipped else str(study.path)} | study.parameters.get(name, {})
    try:
        execute(chapter_paths()[name], layout.notebook(name), parameters)
    except ChapterError as error:
        sys.exit(str(error))
    write_json(layout.figure_list(name), sorted(path.name for path in layout.figures(name).glob("[!.]*")))


def exercises(study: Study, layout: Layout, name: str) -> None:
    import nbformat

    from bcibook.workflow.exercises import exercise_notebook
    from bcibook.workflow.sources import chapter_paths

    for solved in (False, True):
        notebook = exercise_notebook(chapter_paths()[name], solved=solved)
        write_text(layout.exercises(name, solved), nbformat.writes(notebook))


def ledger(study: Study, layout: Layout) -> None:
    from bcibook.workflow.results import Results, load_claims

    claims = Results(study, layout, trusted=True).ledger(load_claims())
    write_text(layout.root / "claims.tsv", as_tsv(list(claims.columns), claims.to_dict("records")))


def provenance(study: Study, layout: Layout) -> None:
    from bcibook.experiments.registry import discover
    from bcibook.workflow.provenance import describe_data, describe_run

    data = describe_data(study, Inventory(study, layout, trusted=True))
    write_json(layout.root / "provenance.json", describe_run(study, discover()) | {"data": data}, indent=2)


def book(study: Study, layout: Layout) -> None:
    from bcibook.workflow.site import build_site

    build_site(study, layout)


def publish(study: Study, layout: Layout) -> None:
    from bcibook.workflow.publish import write_chapters

    write_chapters(study, layout, Path("chapters"))


def main(study: str, root: str, job: str, *arguments: str) -> None:
    jobs: dict[str, Any] = {
        one.__name__: one
        for one in (recording, experiment, table, chapter, exercises, ledger, provenance, book, publish)
    }
    try:
        jobs[job](load_study(study), Layout(Path(root)), *arguments)
    except (StudyError, RecordingError) as error:
        sys.exit(str(error))
