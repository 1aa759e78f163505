"""Mistakes in the book or in a study that can be found before any work starts."""

from collections.abc import Mapping
from typing import Any

from bcibook.errors import StudyError, suggest
from bcibook.evaluation.claims import Claim
from bcibook.experiments.registry import Experiment
from bcibook.study import DATASETS, Study
from bcibook.workflow.compute import settings_of
from bcibook.workflow.sources import ChapterSource, printed_paths


def check_book(
    experiments: Mapping[str, Experiment], chapters: Mapping[str, ChapterSource], claims: list[Claim]
) -> None:
    """Every table and data set that a claim, chapter or experiment asks for must exist."""
    either = [*experiments, *DATASETS]
    known = {"table": [*experiments], "needs": either, "has": either}
    known |= {"recording": [*DATASETS], "credit": [*DATASETS]}
    known["printed"] = [*printed_paths()]
    wanted = [(f"The claim {claim.id}", name, "table") for claim in claims for name in claim.tables]
    wanted += [(one.name, name, "recording") for one in experiments.values() for name in one.datasets]
    for chapter, source in chapters.items():
        wanted += [(chapter, name, call) for call in known for name in source.asked.get(call, ())]
    for asker, name, call in wanted:
        if name not in known[call]:
            raise StudyError(f"{asker} asks for {name!r}, which does not exist. {suggest(name, known[call])}")


def check_study(
    study: Study, experiments: Mapping[str, Experiment], chapters: Mapping[str, ChapterSource]
) -> None:
    """A study's settings must be those of an experiment, and its parameters those of a chapter."""
    try:
        for name in study.settings.keys() - experiments.keys():
            raise StudyError(f"settings.{name}: no such experiment. {suggest(name, experiments)}")
        for experiment in experiments.values():
            settings_of(experiment, study)
        for chapter in study.parameters:
            if chapter not in chapters:
                raise StudyError(f"parameters.{chapter}: no such chapter. {suggest(chapter, chapters)}")
            _check_parameters(study, chapter, chapters[chapter])
    except StudyError as error:
        raise StudyError(f"{study.path.name} needs mending.\n{error}") from None


def _check_parameters(study: Study, chapter: str, source: ChapterSource) -> None:
    defaults = {key: value for key, value in source.parameters.items() if key != "study"}
    for key, value in study.parameters[chapter].items():
        where = f"parameters.{chapter}.{key}"
        if key not in defaults:
            raise StudyError(f"{where}: unknown parameter. {suggest(key, defaults)}")
        if key == "subject" and value is not None and str(value) not in study.subjects:
            raise StudyError(f"{where}: there is no subject {value!r}. {suggest(value, study.subjects)}")
        if not _alike(value, defaults[key]):
            raise StudyError(f"{where}: give a value like {defaults[key]!r}, not {value!r}.")


def _alike(value: Any, default: Any) -> bool:
    """Whether a study's value is of the same sort as a notebook's default."""
    sorts: list[Any] = [bool, str, (list, tuple), dict, int if isinstance(default, int) else (int, float)]
    return default is None or all(isinstance(value, sort) == isinstance(default, sort) for sort in sorts)
