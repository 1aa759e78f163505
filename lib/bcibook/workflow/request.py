"""What Snakemake was asked for: a study, a results folder, a course seed, and perhaps single files."""

import os
from base64 import urlsafe_b64encode
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path, PurePath
from typing import Any

from bcibook.errors import StudyError, suggest
from bcibook.study import Study, find_study, load_study
from bcibook.workflow.checks import check_book, check_study
from bcibook.workflow.graph import Graph
from bcibook.workflow.layout import Layout, read_json

_KEYS = ("study", "results", "course_seed")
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
    files = [Path(one).relative_to(results) for one in sorted(targets) if results in Path(one).parents]
    study = load_study(chosen.get("study") or _study_of(files))
    layout = Layout(results / study.name)
    graph = Graph(study, layout, _course_seed(chosen.get("course_seed", ""), study, layout))
    check_book(graph.experiments, graph.chapters, graph.claims)
    check_study(study, graph.experiments, graph.chapters)
    for file in files:
        _check_target(graph, file)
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
        case ["figures", name, _] if name not in graph.chapters:
            what, known = "chapter", graph.chapters
        case ["figures", chapter, name]:
            drawn = graph.chapters[chapter].figures
            what, known = (
                f"figure of {chapter}",
                [f"{one}.{kind}" for one in drawn for kind in ("png", "pdf")],
            )
        case _:
            return
    if name not in known:
        raise StudyError(f"There is no {what} named {name!r}. {suggest(name, known)}")


def seed_file(layout: Layout) -> Path:
    """Holds the course seed, once a teacher has given one."""
    return layout.course / "assignments" / "keys" / "given_seed.txt"


def _course_seed(given: str, study: Study, layout: Layout) -> int | None:
    """A teacher's seed is remembered, or a later build would replace the answers to what was handed out."""
    if given and not (given.isascii() and given.isdigit()):
        raise StudyError(f"The course seed must be a whole number, 0 or more, not {given!r}.")
    if given:
        return int(given)
    if seed_file(layout).exists():
        if not (kept := seed_file(layout).read_text("utf-8").strip()).isdecimal():
            raise StudyError(f"{seed_file(layout)} holds no whole number. Give the course seed again.")
        return int(kept)
    # Releases without that file kept only the seed that they used. It was a teacher's if it was not the study's.
    used = seed_file(layout).with_name("seed.txt")
    if layout.record("assignments").exists() or not used.exists():
        return None
    kept = used.read_text("utf-8").strip()
    then = read_json(layout.provenance)["seeds"]["study"] if layout.provenance.exists() else study.seed
    return int(kept) if kept.isdecimal() and int(kept) != then else None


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
