"""Which of a study's data sets a report can be made of."""

from bcibook.errors import StudyError, suggest
from bcibook.study import Study

IMAGERY, FLASHES = ("imagery", "sessions", "cohort", "caps"), ("oddball", "speller", "panel")


def reportable(study: Study) -> list[str]:
    """Its data sets of imagery, and then those of flashes."""
    return [name for name in (*IMAGERY, *FLASHES) if name in study.datasets]


def dataset_to_report(study: Study, wanted: str | None = None) -> str:
    """The data set that is wanted, by default the first that will do; else ``StudyError``."""
    if study.stored:
        raise StudyError(
            f"{study.path.name} holds stored results, and a report is made from recordings. Give a study that "
            "names them, such as public."
        )
    if not (known := reportable(study)):
        raise StudyError(
            f"{study.path.name} has no recordings of imagery or of flashes. Write a study with bcibook study."
        )
    if wanted and wanted not in known:
        raise StudyError(f"{study.path.name} has no data set {wanted!r} to report. {suggest(wanted, known)}")
    return wanted or known[0]
