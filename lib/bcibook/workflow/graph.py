"""Every job of a study, with the settings, code, recordings and other results that shape it."""

from collections.abc import Callable, Iterable
from functools import cache, cached_property
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from bcibook.errors import StudyError, suggest
from bcibook.evaluation.claims import Claim
from bcibook.evaluation.needs import traits_table
from bcibook.experiments.registry import Experiment, discover
from bcibook.paths import PACKAGE, book_file, book_folder
from bcibook.study import Study
from bcibook.workflow.checksums import checksum
from bcibook.workflow.code import files_used_by, numerical_versions
from bcibook.workflow.compute import in_words, members_of, settings_of, subjects_of
from bcibook.workflow.layout import REPORT_PAGE, REPORT_TABLE, Layout, slug
from bcibook.workflow.provenance import describe_run
from bcibook.workflow.reportable import dataset_to_report
from bcibook.workflow.shipped import shipped_files
from bcibook.workflow.sources import (
    REPORT_NOTEBOOK,
    ChapterSource,
    chapter_paths,
    claim_files,
    load_claims,
    notebook_paths,
    printed_paths,
    read_chapter,
    text_files,
)
from bcibook.workflow.state import Job
from bcibook.workflow.stored import notes_file

# A new release of one of these can change a figure or a page.
_DRAWING = ("matplotlib", "jupytext", "papermill")
_TYPESETTING = ("sphinx", "myst-nb", "sphinx-book-theme", "sphinx-revealjs", "sphinx-mathjax-offline")


class Graph:
    """``job("table", "baselines")`` gives a job, with those that it needs. Each kind of job has a method below."""

    def __init__(
        self, study: Study, layout: Layout, course_seed: int | None = None, source: str = ""
    ) -> None:
        self.study, self.layout, self.course_seed = study, layout, course_seed
        self.source = source
        """The address of the book's source. With none, the site holds it."""
        self.job: Callable[..., Job] = cache(self._make)
        self._files = cache(files_used_by)

    @cached_property
    def experiments(self) -> dict[str, Experiment]:
        return discover()

    @cached_property
    def chapters(self) -> dict[str, ChapterSource]:
        """The appendices too, since the same job runs them."""
        return {name: read_chapter(path) for name, path in notebook_paths().items()}

    @cached_property
    def claims(self) -> list[Claim]:
        return load_claims()

    def experiment(self, table: str) -> Experiment:
        if table not in self.experiments:
            raise StudyError(f"No experiment makes a table {table!r}. {suggest(table, self.experiments)}")
        return self.experiments[table]

    def tables(self, names: Iterable[str]) -> list[Job]:
        return [self.job("table", name) for name in sorted(names)]

    def tables_of(self, claims: Iterable[Claim]) -> set[str]:
        """All that these claims read: their own tables, and the traits of the recordings if they have needs."""
        names = set()
        for claim in claims:
            names |= set(claim.tables)
            datasets = (one for name in claim.tables for one in self.experiment(name).datasets)
            names |= set(map(traits_table, datasets)) if claim.needs else set()
        return names

    def recordings(self, datasets: Iterable[str]) -> list[Job]:
        """The jobs that examine these data sets. Stored results need none."""
        wanted = set() if self.study.stored else set(datasets)
        return [
            self.job("recording", name, subject)
            for name, source in self.study.datasets.items()
            if name in wanted and self.study.examines(name)
            for subject in source.subject_ids()
        ]

    def target(self, name: str) -> list[Job]:
        """The jobs behind one of the Snakefile's named targets: all, figures, exercises, course, pdf or report."""
        if name == "pdf":
            return [self.job("pdf")]
        if name == "report":
            return [self.job("report", dataset_to_report(self.study))]
        if name == "figures":
            return [*self._notebooks(), *self.recordings(self.study.datasets)]
        if name == "exercises":
            return [self.job("exercises", chapter) for chapter in chapter_paths()]
        if name == "course":
            # The quizzes link to the book's sections.
            kit = ["slides", "book", *(["assignments"] if _beside("assignments/*.py") else [])]
            return list(map(self.job, kit))
        jobs = [*map(self.job, ("book", "ledger", "provenance")), *self.tables(self.experiments)]
        return jobs + [job for part in ("figures", "exercises", "course") for job in self.target(part)]

    def _make(self, kind: str, *arguments: str) -> Job:
        keys: dict[str, Any] = {"what": " ".join([kind, *arguments]), "arguments": arguments, "modules": []}
        keys |= getattr(self, f"_{kind}")(*arguments)
        modules = frozenset([keys["function"].rpartition(".")[0], *keys.pop("modules")])
        keys["code"] = [*self._files(modules), *keys.get("code", ())]
        name = [*arguments[:1], *map(slug, arguments[1:])]
        return Job("-".join([kind, *name]), **keys)

    def _notebooks(self) -> list[Job]:
        return [self.job("chapter", name) for name in self.chapters]

    def _readers(self, datasets: Iterable[str]) -> list[str]:
        sources = (
            one.get(name) for name in datasets for one in (self.study.datasets, self.study.counterparts)
        )
        return [type(source).__module__ for source in sources if source]

    def _recording(self, dataset: str, subject: str) -> dict[str, Any]:
        source = self.study.datasets[dataset]
        return {
            "what": f"reading {subject} of {dataset}",
            "function": "bcibook.workflow.inventory.write_recording_check",
            "fallback": "bcibook.workflow.inventory.leave_out",
            "outputs": [self.layout.recording_check(dataset, subject)],
            "modules": self._readers([dataset]),
            "settings": [
                source.describe(subject),
                source.checksums(subject),
                self.study.channels,
                numerical_versions(),
            ],
            "data": lambda: source.files(subject),
        }

    def _experiment(self, group: str, subject: str) -> dict[str, Any]:
        study, members = self.study, members_of(group)
        own, cohorts = members[0].dataset or "", sorted({name for one in members for name in one.cohorts})
        data = {
            name: study.datasets[name].model_dump(mode="json") for name in cohorts if name in study.datasets
        }
        needs = self.recordings(cohorts)
        if (source := study.datasets.get(own)) and own not in cohorts:
            data[own] = source.describe(subject)
            needs += [self.job("recording", own, subject)] if study.examines(own) else []
        settings = {one.name: settings_of(one, study) for one in members}
        extras = {one.name: one.extra_versions for one in members if one.extra}
        return {
            "what": in_words(members, subject),
            "function": "bcibook.workflow.compute.run_group",
            "fallback": "bcibook.workflow.compute.leave_out",
            "outputs": [self.layout.part(group, subject)],
            "modules": [members[0].function.__module__, *self._readers(data)],
            "settings": [
                settings,
                study.seed_for(subject),
                data,
                study.channels,
                numerical_versions(),
                extras,
            ],
            "needs": needs,
        }

    def _table(self, name: str) -> dict[str, Any]:
        experiment, outputs = self.experiment(name), [self.layout.table(name), self.layout.about(name)]
        if stored := self.study.stored:
            files = [Layout(stored).table(name), notes_file(stored)]
            return {"function": "bcibook.workflow.stored.copy_table", "outputs": outputs, "code": files}
        subjects = subjects_of(experiment, self.study)
        return {
            "function": "bcibook.workflow.tables.write_table",
            "arguments": (name, experiment.group, subjects),
            "outputs": outputs,
            "needs": [self.job("experiment", experiment.group, subject) for subject in subjects],
        }

    def _chapter(self, name: str) -> dict[str, Any]:
        source, study = self.chapters[name], self.study
        every_claim = bool({"ledger", "controls"} & source.asked.keys())
        claims = [claim for claim in self.claims if every_claim or claim.chapter == name]
        asked = {one for call in ("table", "needs", "has") for one in source.asked.get(call, ())}
        tables = sorted(asked & self.experiments.keys() | self.tables_of(claims))
        # With stored results, a worked example reads its recording if that is here.
        examples = [study.datasets[one] for one in sorted(source.datasets & study.counterparts.keys())]
        return {
            "function": "bcibook.publishing.notebooks.write_notebook",
            "fallback": "bcibook.publishing.notebooks.leave_unrun",
            "arguments": (name, tables),
            "outputs": [self.layout.notebook(name), self.layout.figure_list(name)],
            "folders": [self.layout.figures(name)],
            "modules": [*source.modules, *self._readers(source.datasets)],
            "code": [
                source.path,
                *(path for path in claim_files() if every_claim or path.stem == name),
                *(path for one, path in printed_paths().items() if one in source.asked.get("printed", ())),
                *self._stored_account(),
            ],
            "settings": [
                self._about_the_study(),
                study.parameters.get(name),
                numerical_versions(),
                _of(_DRAWING),
            ],
            "data": lambda: [
                path for one in examples for who in one.subject_ids() for path in one.files(who)
            ],
            "needs": [*self.tables(tables), *self.recordings(source.datasets)],
        }

    def _exercises(self, name: str) -> dict[str, Any]:
        return {
            "function": "bcibook.course.exercises.write_exercises",
            "outputs": [self.layout.exercises(name, solved) for solved in (False, True)],
            "code": [self.chapters[name].path],
            "editable": True,
        }

    def _ledger(self) -> dict[str, Any]:
        return {
            "function": "bcibook.workflow.results.write_ledger",
            "outputs": [self.layout.claims],
            "code": claim_files(),
            "settings": [self.study.simulated, numerical_versions()],
            "needs": self.tables(self.tables_of(self.claims)),
        }

    def _provenance(self) -> dict[str, Any]:
        return {
            "function": "bcibook.workflow.provenance.write_provenance",
            "arguments": (describe_run(self.study, self.experiments),),
            "outputs": [self.layout.provenance],
            "code": self._stored_account(),
            "needs": self.recordings(self.study.datasets),
        }

    def _book(self) -> dict[str, Any]:
        # These are not among its code, which may not change during a build: `publish` replaces some of them.
        archived = {} if self.source else {name: checksum(path) for name, path in shipped_files().items()}
        return {
            "function": "bcibook.publishing.site.build_site",
            "arguments": (self.source,),
            "outputs": [self.layout.book / "index.html"],
            "folders": [self.layout.book],
            # The API reference shows the whole library.
            "code": [
                *sorted(PACKAGE.rglob("*.py")),
                *_publishing("static/*", "templates/*.html"),
                *text_files(),
            ],
            "settings": [self._about_the_study(), _of(_TYPESETTING), archived],
            "needs": [*self._notebooks(), self.job("ledger"), self.job("provenance"), *self._drawn_tables()],
        }

    def _pdf(self) -> dict[str, Any]:
        if not find_spec("typst"):
            raise StudyError(
                "The PDF is typeset by Typst, which is not installed. Run `pip install typst`, or `make pdf`."
            )
        return {
            "what": "the PDF",
            "function": "bcibook.publishing.pdf.write_pdf",
            "outputs": [self.layout.pdf],
            "code": _publishing("templates/*.typ"),
            "settings": [self._about_the_study(), _of(["typst", "docutils"])],
            "needs": [self.job("book"), *self._notebooks()],
        }

    def _slides(self) -> dict[str, Any]:
        course = self.layout.course
        return {
            "function": "bcibook.course.kit.write_kit",
            "outputs": [course / "index.html"],
            "folders": [course / "slides", course / "quizzes"],
            "code": [*_beside("quizzes/*.yaml"), *sorted((PACKAGE / "course" / "templates").glob("*.html"))],
            "settings": [
                self._about_the_study(),
                [path.name for path in _beside("assignments/*.py")],
                _of(_TYPESETTING),
            ],
            "needs": [*(self.job("chapter", name) for name in chapter_paths()), self.job("ledger")],
        }

    def _assignments(self) -> dict[str, Any]:
        return {
            "function": "bcibook.course.assignments.write_course",
            "arguments": (self.study.seed if self.course_seed is None else self.course_seed,),
            "outputs": [self.layout.course / "assignments" / "README.md"],
            "code": [*_beside("assignments/*.py"), *sorted((PACKAGE / "course" / "marking").glob("*.py"))],
            # Whether the seed is the teacher's counts, as only a run that has something to do remembers one.
            "settings": [self.course_seed, numerical_versions()],
            "editable": True,
        }

    def _person(self, dataset: str, subject: str) -> dict[str, Any]:
        study = self.study
        return {
            "what": f"the report's measures of {subject}",
            "function": "bcibook.report_jobs.write_person",
            "fallback": "bcibook.report_jobs.leave_out",
            "outputs": [self.layout.person(dataset, subject)],
            "modules": self._readers([dataset]),
            "settings": [
                study.datasets[dataset].describe(subject),
                study.seed_for(subject),
                study.budget,
                study.channels,
                numerical_versions(),
            ],
            "needs": [self.job("recording", dataset, subject)] if study.examines(dataset) else [],
        }

    def _findings(self, dataset: str) -> dict[str, Any]:
        subjects = self.study.datasets[dataset].subject_ids()
        return {
            "what": "the report's tables",
            "function": "bcibook.report_jobs.write_findings",
            "outputs": [self.layout.findings(dataset), self.layout.report(dataset) / REPORT_TABLE],
            "settings": subjects,
            "needs": [*(self.job("person", dataset, one) for one in subjects), *self.recordings([dataset])],
        }

    def _report(self, dataset: str) -> dict[str, Any]:
        source, folder = read_chapter(book_file(REPORT_NOTEBOOK)), self.layout.report(dataset)
        return {
            "what": "the report",
            "function": "bcibook.publishing.report_page.write_report",
            "outputs": [folder / REPORT_PAGE, folder / "report.ipynb"],
            "folders": [folder / "figures"],
            "modules": source.modules,
            "code": [source.path, PACKAGE / "publishing" / "report.css", *_beside("references/*.bib")],
            "settings": [self._about_the_study(), numerical_versions(), _of(_DRAWING)],
            "needs": [self.job("findings", dataset)],
        }

    def _publish(self) -> dict[str, Any]:
        return {"function": "bcibook.publishing.publish.publish", "outputs": []}

    def _drawn_tables(self) -> list[Job]:
        figures = (figure for source in self.chapters.values() for figure in source.figures.values())
        return self.tables({name for figure in figures for name in figure.tables})

    def _stored_account(self) -> list[Path]:
        return [Layout(self.study.stored).provenance] if self.study.stored else []

    def _about_the_study(self) -> list[Any]:
        """All of it, apart from where it lies and the keys that are meant for single jobs."""
        apart = {"path", "stored", "settings", "parameters"}
        keys = self.study.model_dump(mode="json", exclude=apart, serialize_as_any=True)
        return [keys, self.study.reference, bool(self.study.stored)]


def _beside(pattern: str) -> list[Path]:
    return sorted((book_folder() / "notebooks").glob(pattern))


def _publishing(*patterns: str) -> list[Path]:
    return sorted(path for pattern in patterns for path in (PACKAGE / "publishing").glob(pattern))


def _of(packages: Iterable[str]) -> list[str]:
    return [version(name) for name in packages]
