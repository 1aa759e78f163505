"""What Snakemake was asked for: a study, a results folder, a course seed, a source, and perhaps single files."""

import os
from base64 import urlsafe_b64encode
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path, PurePath
from typing import Any

from bcibook.errors import StudyError, suggest
from bcibook.study import find_study, load_study
from bcibook.workflow.checks import check_book, check_study
from bcibook.workflow.course_seed import require_followed, teachers_seed
from bcibook.workflow.graph import Graph
from bcibook.workflow.layout import REPORT_PAGE, REPORT_TABLE, Layout
from bcibook.workflow.reportable import dataset_to_report
from bcibook.workflow.shipped import source_address
from bcibook.workflow.sources import chapter_paths

_KEYS = ("study", "results", "course_seed", "source")
_WINDOWS_LONGEST = 259


def graph_for(config: Mapping[str, Any], typed: Sequence[str] = (), targets: Iterable[str] = ()) -> Graph:
    """The jobs of the study that ``--config`` names, checked, so that a mistake stops a run before any work.

    ``typed`` is that option's words as they were written: Snakemake reads the folder 2026_01 as a number. Of
    ``targets``, only paths below the results count.
    """
    for key in config.keys() - set(_KEYS):
        raise StudyError(f"--config {key}: unknown key. {suggest(key, _KEYS)} The rest goes in a study file.")
    chosen = {key: str(value) for key, value in config.items() if value is not None}
    for key, _, text in (word.partition("=") for word in typed):
        if text:
            chosen[key] = text.strip("'\"")
    results = Path(chosen.get("results", "results"))
    if {"{", "}"} & set(str(results)):
        raise StudyError(f"Snakemake cannot use the results folder {results}. Name one without braces.")
    words = list(targets)
    files = [Path(one).relative_to(results) for one in sorted(words) if results in Path(one).parents]
    study = load_study(chosen.get("study") or _study_of(files))
    layout = Layout(results / study.name)
    # An empty seed, as from a variable that was never set, must not mean the study's public one.
    seed = chosen.get("course_seed", "" if "course_seed" in config else None)
    if seed is None and any(word.removeprefix("--config=").startswith("course_seed=") for word in words):
        raise StudyError(
            "Snakemake reads only the last --config, which lacks course_seed. Put all after one."
        )
    source = source_address(chosen.get("source", ""))
    graph = Graph(study, layout, teachers_seed(seed, study, layout), source)
    check_book(graph.experiments, graph.chapters, graph.claims)
    check_study(study, graph.experiments, graph.chapters)
    for file in files:
        _check_target(graph, file)
    if seed is not None:
        job = next((job for job in graph.target("course") if job.name == "assignments"), None)
        require_followed(int(seed), job, layout, words)
    return graph


def _study_of(files: list[Path]) -> str:
    """A target under results/public/ names its study."""
    if not files:
        return "demo"
    name = files[0].parts[0]
    for candidate in (name, f"{name}.yaml"):
        try:
            return str(find_study(candidate))
        except StudyError:
            continue
    raise StudyError(f"There is no study {name!r} here. Name its file, with --config study=PATH.")


def _check_target(graph: Graph, file: Path) -> None:
    study, *parts = file.parts
    if study != graph.study.name:
        raise StudyError(
            f"{file} belongs to the study {study}, and this run builds {graph.study.name}. Ask for one."
        )
    known: Iterable[str]
    match parts:
        case ["tables", name]:
            what, known = "table", [f"{one}.tsv" for one in graph.experiments]
        case ["notebooks", name]:
            what, known = "chapter", [f"{one}.ipynb" for one in graph.chapters]
        case ["exercises", _, name]:
            what, known = "notebook of exercises", [f"{one}.ipynb" for one in chapter_paths()]
        case ["figures", name, _] if name not in graph.chapters:
            what, known = "chapter", graph.chapters
        case ["figures", chapter, name]:
            drawn = graph.chapters[chapter].figures
            what, known = (
                f"figure of {chapter}",
                [f"{one}.{kind}" for one in drawn for kind in ("png", "pdf")],
            )
        case ["report", dataset, name]:
            dataset_to_report(graph.study, dataset)
            what, known = "file of a report", [REPORT_PAGE, REPORT_TABLE, "report.ipynb"]
        case ["book.pdf"]:
            graph.job("pdf")  # it raises if Typst is missing
            return
        case _:
            return
    if name not in known:
        raise StudyError(f"There is no {what} named {name!r}. {suggest(name, known)}")


def too_long_for_windows(folder: PurePath, outputs: Iterable[PurePath]) -> str:
    """A warning, if Snakemake's marker of a running job would not fit. It is named for the job's output."""
    name = urlsafe_b64encode(max((os.fsencode(path.as_posix()) for path in outputs), key=len, default=b""))
    over = len(str(folder / ".snakemake" / "incomplete" / name.decode())) - _WINDOWS_LONGEST
    if over <= 0:
        return ""
    return (
        f"This folder's path is {over} characters too long for the files that Snakemake keeps in it. Unless long "
        "paths are enabled in Windows, jobs will fail: move the folder nearer to the root of its drive."
    )
