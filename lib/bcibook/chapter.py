"""A chapter's link to its study: recordings, tables, figures and claims."""

import ast
import io
from collections.abc import Callable, Iterable
from typing import Any

import matplotlib.pyplot as plt
import mne
import pandas as pd
from IPython import get_ipython
from IPython.display import display

from bcibook.cells import Cells
from bcibook.design_people import Design, designed_on
from bcibook.errors import MissingDataError, RecordingError, StudyError, suggest
from bcibook.parameters import ParameterError, one_of, study_named
from bcibook.paths import work_folder
from bcibook.plots.showing import save_figure
from bcibook.plots.style import use_style
from bcibook.practice import PICKED, usual_subject
from bcibook.prose import as_prose, listing, say, show_claims
from bcibook.sliders import Output, defaults_of, show_sliders
from bcibook.study import DATASETS
from bcibook.wording import sentence
from bcibook.workflow.compute import settings_of
from bcibook.workflow.figures import figures_in
from bcibook.workflow.graph import Graph
from bcibook.workflow.handover import task_from_environment
from bcibook.workflow.layout import Layout
from bcibook.workflow.results import Results
from bcibook.workflow.sources import load_claims, notebook_paths, number_of, printed_paths, read_chapter


class Chapter:
    """Every notebook makes one and calls it ``book``; the workflow reads the calls on it to find its inputs.

    ``subject`` is the featured subject. By default it is one picked for a plain effect, if the data set is a public
    one, and else the first that can be read. One who has none of the recordings that the chapter features is refused.
    """

    def __init__(self, name: str, study: str = "demo", subject: str | None = None) -> None:
        # A build hands over its study, and names the tables it has made for this chapter. By hand, any may be read.
        self._provided: list[str] | None
        task, self._provided = task_from_environment() or (None, None)
        self.name, self.study = name, task.study if task else study_named(study)
        self.seed = self.study.seed
        layout = task.layout if task else Layout(work_folder() / "results" / self.study.name)
        self._results = Results(self.study, layout, trusted=task is not None)
        self._featured = None if subject is None else self._subject_named(subject)
        # A run by hand may have other parameters, so it leaves the build's figures alone.
        self._folder = task.out.figures(name) if task else layout.figures(name) / "by_hand"
        self._recordings: dict[str, Any] = {}
        self._replaced: dict[str, str] = {}
        key = (name, self.study.reference, self._featured)
        self._cells = Cells.watch(key, notebook_paths().get(name), building=task is not None)
        use_style()
        if self.quick or self.study.stored:
            # Embedding TrueType fonts, as publishers ask, is a quarter of the time that a chapter takes.
            plt.rcParams["pdf.fonttype"] = 3
        mne.set_log_level("error")
        for table in sorted(self._provided or ()):
            for failure in self._results.failures(table):
                say(f"**Results are missing.** {failure} The build's log has the traceback.")

    @property
    def quick(self) -> bool:
        """Whether the study asks for the smallest budgets."""
        return self.study.budget == "quick"

    def subjects(self, dataset: str) -> list[str]:
        """The subjects of a data set that can be read."""
        return self._results.inventory.subjects(dataset)

    def designed_on(self, dataset: str, design: Design = "decoder") -> list[str]:
        """The subjects of a data set on whom the book's "decoder", or its later work on the "cohort", was designed."""
        return designed_on(self.study.datasets[dataset], design) if dataset in self.study.datasets else []

    def new_people(self, dataset: str, design: Design = "decoder") -> list[str]:
        """The readable subjects of a data set who played no part in that design."""
        return [one for one in self.subjects(dataset) if one not in self.designed_on(dataset, design)]

    def featured(self, dataset: str) -> str:
        """The name of the subject that ``recording`` gives, unless it gives a counterpart."""
        inventory = self._results.inventory
        if why := inventory.why_not(dataset):
            raise MissingDataError(why)
        source = self.study.datasets[dataset]
        picked = usual_subject(source)
        listed = sorted(source.subject_ids(), key=lambda one: (one != self._featured, one != picked))
        return next(one for one in listed if not inventory.why_not(dataset, one))

    def recording(self, dataset: str) -> Any:
        """The featured subject of a data set. The first call says who that is, and credits the data.

        Where the results are stored and this recording is not on the machine, it gives the simulated counterpart and
        says so; or None, if the study has none for this data set.
        """
        recording, subject, source = self._load(dataset), self.featured(dataset), self.study.datasets[dataset]
        n = len(source.subject_ids())
        if dataset not in self._replaced:
            who = f"; the featured subject is **{subject}**, one of {n}" if n > 1 else ""
            if n > 1 and subject == PICKED.get(source.source):
                who += ", picked because the effect is plain in them, and so better than typical"
            if self._featured not in (None, subject):
                who += f". Subject {self._featured} has no such recording"
            self._say_once(f"Data: {source.credit or 'your own recordings'}{who}.")
            for note in self._results.inventory.recording_check(dataset, subject)["notes"]:
                self._say_once(f"A caution about subject {subject}: {note.rstrip('.')}.")
        elif recording is None:
            self.credit(dataset)
        else:
            self._say_once(
                f"**A simulated person takes the featured one's place in these worked examples**, because "
                f"{self._replaced[dataset]}. Results for the group are real, from {source.credit}."
            )
        return recording

    def credit(self, dataset: str) -> None:
        """Say whose recordings a data set holds, in a section that features nobody."""
        if why := self._results.inventory.why_not(dataset):
            raise MissingDataError(why)
        self._say_once(f"Data: {self.study.datasets[dataset].credit or 'your own recordings'}.")

    def is_counterpart(self, dataset: str) -> bool:
        """Whether ``recording`` gives a simulated person in place of the featured one, whom the tables describe."""
        self._load(dataset)
        return dataset in self._replaced

    def _load(self, dataset: str) -> Any:
        if dataset not in self._recordings:
            subject, source = self.featured(dataset), self.study.datasets[dataset]
            try:
                if self.study.stored and not all(path.exists() for path in source.files(subject)):
                    self._replaced[dataset] = (
                        f"the recording of {subject} is not on this machine (`bcibook data published` fetches it)"
                    )
                else:
                    if self.study.stored:
                        source.check(subject)
                    self._recordings[dataset] = self.study.load(dataset, subject)
            except RecordingError as error:
                if not self.study.stored:
                    raise
                self._replaced[dataset] = (
                    f"the recording of {subject} cannot be read. {str(error).rstrip('.')}"
                )
            if dataset in self._replaced:
                other = self.study.counterparts.get(dataset)
                self._recordings[dataset] = other and other.load(other.subject_ids()[0])
        return self._recordings[dataset]

    def table(self, name: str) -> pd.DataFrame:
        """An experiment's table for all subjects. Any who are missing from it are named."""
        self._require_provided(name)
        table, reasons = self._results.table(name), self._results.left_out(name)
        for reason in dict.fromkeys(reasons.values()) if len(table) else ():
            who = listing(one for one in reasons if reasons[one] == reason)
            self._say_once(f"The group's results below leave out {who}. {reason}")
        return table

    def settings(self, name: str) -> dict[str, Any]:
        """The settings with which this study runs an experiment."""
        return settings_of(Graph(self.study, self._results.layout).experiment(name), self.study)

    def printed(self, name: str) -> pd.DataFrame:
        """A thesis's own values, from notebooks/printed/. The file's first line, which credits them, is shown."""
        paths = printed_paths()
        if name not in paths:
            raise StudyError(f"notebooks/printed/ has no {name}.tsv. {suggest(name, paths)}")
        credit, _, rows = paths[name].read_text("utf-8").partition("\n")
        if not credit.startswith("# "):
            raise StudyError(f"{name}.tsv must begin with a line `# ...` that says whose values it holds.")
        self._say_once(f"Published values: {credit.removeprefix('# ')}")
        return pd.read_csv(io.StringIO(rows), sep="\t", dtype={"table": str, "figure": str, "subject": str})

    def needs(self, *names: str, channels: Iterable[str] = (), when: bool = True, reason: str = "") -> None:
        """Begin a section that needs these data sets and tables; give this call a cell of its own.

        ``channels`` must be in the first data set named (by default, imagery), and ``when`` must be true, or
        else ``reason`` is given. If anything is lacking, this says what, and the cells up to the next call of
        ``needs`` do not run. ``book.needs()`` begins a section that needs nothing.
        """
        why = self._lack(names, list(channels)) or (
            "" if when else sentence(reason or "these recordings do not suit it")
        )
        self._cells.begin_section(left_out=bool(why))
        if why:
            # The remedy is given once a chapter, and the cause every time.
            cause = sentence(why.partition(". ")[0])
            say(f"**This section is left out.** {why if self._cells.should_say(why) else cause}")

    def has(self, *names: str, channels: Iterable[str] = ()) -> bool:
        """Whether ``needs`` would let a section run."""
        return not self._lack(names, list(channels))

    def figure(self, figure: Any, name: str, caption: str, *, simulated: bool = False, alt: str = "") -> None:
        """Save a figure as PNG and PDF, and show it with a numbered caption.

        In a simulated study it is marked as such; ``simulated`` marks a figure of made signals in any study.
        Its alternative text is read from its axes and legend. A diagram has none, so give it ``alt``, which
        also says that it shows no data and needs no mark.
        """
        for shown, about in self._captioned(figure, name, caption, simulated, alt):
            display(shown, metadata=about)

    def _captioned(
        self, figure: Any, name: str, caption: str, simulated: bool, alt: str = ""
    ) -> list[Output]:
        number = f"{number_of(self.name)}.{self._cells.figure_number(name)}"
        simulated = simulated or (self.study.simulated and not alt) or self._shows_a_counterpart(name)
        image, about, caption = save_figure(figure, self._folder, name, caption, simulated=simulated, alt=alt)
        return [(image, about), (as_prose(f"**Figure {number}.** {caption}"), {})]

    def sliders(
        self,
        draw: Callable[..., Any],
        name: str,
        caption: str,
        *,
        simulated: bool = False,
        **steps: Iterable[Any],
    ) -> None:
        """Show the figure that ``draw`` returns, with a slider for each keyword, which lists that slider's values.

        The sliders start at the defaults of ``draw``; one that is a pair gets a slider with two ends. If ``draw``
        returns a figure and a sentence, the sentence follows the sliders too. The built book has no kernel, so it
        shows both as they start.
        """
        live = self._provided is None and get_ipython()
        if not live:
            hint = f"In JupyterLab, {'sliders change' if len(steps) > 1 else 'a slider changes'}"
            caption = f"{caption} {hint} {listing(f'`{key}`' for key in steps)}."

        def outputs(**values: Any) -> list[Output]:
            drawn = draw(**values)
            figure, *sentences = drawn if isinstance(drawn, tuple) else [drawn]
            return self._captioned(figure, name, caption, simulated) + [
                (as_prose(one), {}) for one in sentences
            ]

        if live:
            show_sliders(outputs, defaults_of(draw, steps), steps)
        else:
            for shown, about in outputs():
                display(shown, metadata=about)

    def claims(self, *ids: str) -> None:
        """Show the verdicts on these claims of the chapter, by default on all."""
        own = {claim.id: claim for claim in load_claims() if claim.chapter == self.name}
        for unknown in set(ids) - own.keys():
            raise StudyError(f"{self.name} has no claim {unknown!r}. {suggest(unknown, own)}")
        ledger = self._results.ledger([own[one] for one in ids or own])
        show_claims(ledger, explain=self._cells.should_say("how cards differ"))

    def ledger(self, *, by_criterion: bool = False) -> pd.DataFrame:
        """Every claim of the book with its verdict, as in claims.tsv; or the criteria that are measured both ways."""
        return (self._results.by_protocol if by_criterion else self._results.ledger)(load_claims())

    def controls(self) -> pd.DataFrame:
        """The claims' controls: each ``lead`` over chance, from ``low`` to ``high``, and whether it ``passed``."""
        return self._results.controls(load_claims())

    def _subject_named(self, subject: Any) -> str:
        """A subject of one of the data sets whose recordings the chapter shows."""
        path = notebook_paths().get(self.name)
        shown = read_chapter(path).asked.get("recording") if path else set()
        if shown is None:
            raise ParameterError(
                f"subject cannot be {subject!r}: this chapter features nobody. Set it to None."
            )
        sources = {name: one for name, one in self.study.datasets.items() if name in (shown or DATASETS)}
        offered = dict.fromkeys(one for source in sources.values() for one in source.subject_ids())
        if str(subject) not in offered and (not offered or str(subject) in self.study.subjects):
            raise ParameterError(
                f"subject cannot be {subject!r}, who has none of this chapter's data ({listing(sorted(shown))}). "
                + (f"Choose from: {', '.join(offered)}." if offered else "Set it to None.")
            )
        chosen = one_of("subject", subject, offered)
        obstacles = [
            self._results.inventory.why_not(name, chosen)
            for name, source in sources.items()
            if chosen in source.subject_ids()
        ]
        if all(obstacles):
            readable = dict.fromkeys(one for name in sources for one in self.subjects(name))
            raise ParameterError(
                f"subject cannot be {subject!r}. {obstacles[0]} Choose from: {', '.join([*readable, 'None'])}."
            )
        return chosen

    def _lack(self, names: tuple[str, ...], channels: list[str]) -> str:
        datasets = [name for name in names if name in DATASETS] or (["imagery"] if channels else [])
        for dataset in datasets:
            if why := self._results.inventory.why_not(dataset):
                return why
        if channels:
            if (held := self._load(datasets[0])) is None:
                return "It needs a recording that is not on this machine. `bcibook data` fetches it."
            if missing := [name for name in channels if name not in held.ch_names]:
                return f"It needs {listing(missing)}, which the recording lacks."
        for name in names:
            if name not in DATASETS:
                self._require_provided(name)
                if why := self._results.why_empty(name):
                    return why
        return ""

    def _shows_a_counterpart(self, figure: str) -> bool:
        if not (self._replaced and self.name in notebook_paths()):
            return False
        source = figures_in(ast.parse(notebook_paths()[self.name].read_bytes())).get(figure)
        # A figure of the group takes no more from a recording than its layout, such as the number of classes.
        return bool(source and not source.tables and self._replaced.keys() & source.recordings)

    def _require_provided(self, name: str) -> None:
        if self._provided is not None and name not in self._provided:
            raise StudyError(
                f'The workflow did not see that {self.name} reads {name!r}. Spell it out: book.table("{name}").'
            )

    def _say_once(self, text: str) -> None:
        if self._cells.should_say(text):
            say(text)
