"""The people whom the book features, and their recordings for the exercises."""

from typing import Any

from bcibook.datasets.source import Source
from bcibook.errors import StudyError, suggest
from bcibook.study import load_study

PICKED = {
    "physionet": "S007",
    "physionet_16": "S001",
    "graz_2b": "B04",
    "guess_the_number": "blatnice20141023_10",
    "kalunga": "subject12",
}
"""For each public source, a person in whom its effect is plain. They were picked for that, so are not typical."""


def usual_subject(source: Source) -> str:
    """Whom a chapter features, unless it is told otherwise or their recording cannot be read."""
    subjects = source.subject_ids()
    return picked if (picked := PICKED.get(source.source, "")) in subjects else subjects[0]


def practice_recording(dataset: str) -> Any:
    """The featured person of the public study if their files are here, else a simulated one. It prints which.

    ``dataset`` is a kind of data that the demo study has, such as "imagery". Nothing is downloaded.
    """
    simulated = load_study("demo").datasets
    if dataset not in simulated:
        raise StudyError(f"There is no practice recording of {dataset!r}. {suggest(dataset, simulated)}")
    source = load_study("public").datasets[dataset]
    subject = usual_subject(source)
    if all(path.exists() for path in source.files(subject)):
        print(f"Real EEG: {subject} of {source.credit}.")
        return source.load(subject)
    print(
        "Simulated EEG, because the real recording is not on this machine. `bcibook data published` "
        "fetches it."
    )
    return simulated[dataset].load(simulated[dataset].subject_ids()[0])
