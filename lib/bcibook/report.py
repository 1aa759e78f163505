"""The link from the report's notebook to its study: tables, notes, figures and citations."""

import platform
from importlib.metadata import version
from os import PathLike
from typing import Any

import pandas as pd
from IPython.display import HTML, Markdown, display
from tqdm import tqdm

from bcibook.cells import Cells
from bcibook.errors import StudyError, suggest
from bcibook.parameters import ParameterError, one_of, study_named
from bcibook.paths import work_folder
from bcibook.plots.showing import show_figure
from bcibook.plots.style import use_style
from bcibook.prose import safe_markdown, say
from bcibook.publishing.links import reference_list
from bcibook.report_jobs import Findings, gather, measure
from bcibook.wording import listing
from bcibook.workflow.graph import Graph
from bcibook.workflow.handover import task_from_environment
from bcibook.workflow.inventory import Inventory
from bcibook.workflow.layout import Layout, read_json, slug
from bcibook.workflow.reportable import FLASHES, dataset_to_report, reportable
from bcibook.workflow.state import ResultChecker


class Report:
    """The report notebook's counterpart of ``Chapter``. Run by hand, it computes whatever ``results`` lacks."""

    def __init__(self, study: str, dataset: str | None = None, results: str = "results") -> None:
        task, _ = task_from_environment() or (None, None)
        self.study = task.study if task else study_named(study)
        first = dataset_to_report(self.study)
        self.dataset = first if dataset is None else one_of("dataset", dataset, reportable(self.study))
        if not isinstance(results, str | PathLike):
            raise ParameterError(
                f'results cannot be {results!r}. Give a folder in quotes, such as "results".'
            )
        self.source = self.study.datasets[self.dataset]
        layout = task.layout if task else Layout(work_folder() / results / self.study.name)
        # A run by hand may have other parameters, so it leaves the build's figures alone.
        self._folder = (task.out if task else layout).report(self.dataset) / "figures"
        self._folder /= "" if task else "by_hand"
        self._cells = Cells.watch((self.study.reference, self.dataset), None, building=False)
        if task or ResultChecker(layout).is_current(Graph(self.study, layout).job("findings", self.dataset)):
            self.findings = Findings(**read_json(layout.findings(self.dataset)))
        else:
            inventory = Inventory(self.study, layout, lambda *_: False)
            subjects = tqdm(self.source.subject_ids(), "Measuring", delay=2, unit="person")
            people = {one: measure(self.study, inventory, self.dataset, one) for one in subjects}
            self.findings = gather(self.study, inventory, self.dataset, people)
        use_style()

    @property
    def flashes(self) -> bool:
        """Whether the task is an oddball (P300), and not imagery."""
        return self.dataset in FLASHES

    @property
    def other_datasets(self) -> list[str]:
        """The study's data sets that could have a report of their own."""
        return [name for name in reportable(self.study) if name != self.dataset]

    def table(self, name: str, subject: str | None = None) -> pd.DataFrame:
        """One of ``experiments.report.tables.TABLES``, for everyone or for one person."""
        if name not in self.findings.rows:
            raise StudyError(f"A report has no table {name!r}. {suggest(name, self.findings.rows)}")
        table = self.findings.table(name)
        return table if subject is None else table[table["subject"] == subject]

    def heading(self, text: str) -> None:
        """Begin a subsection."""
        display(Markdown(f"### {safe_markdown(text)}"))

    def figure(self, figure: Any, name: str, caption: str) -> None:
        """Save a figure as PNG, and show it with a numbered caption."""
        number, simulated = self._cells.figure_number(name), self.source.simulated
        caption = show_figure(figure, self._folder, slug(name), caption, simulated=simulated, kinds=["png"])
        say(f"**Figure {number}.** {caption}")

    def versions(self, *packages: str) -> str:
        """The versions of Python and of these packages, as part of a sentence."""
        return listing(
            [f"Python {platform.python_version()}", *(f"{one} {version(one)}" for one in packages)]
        )

    def references(self, text: str) -> None:
        """List the works of notebooks/references/ that a text cites by author and year."""
        display(HTML(reference_list(text)))
