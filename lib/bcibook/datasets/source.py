"""What every source of recordings offers: its subjects, their files, and a way to load one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationInfo

from bcibook.errors import SLASHES, MissingDataError, RecordingError, StudyError, suggest


def _beside_the_study(path: Path, info: ValidationInfo) -> Path:
    folder, text = Path((info.context or {}).get("folder", ".")), os.path.expanduser(path)
    if os.path.exists(folder / text):
        return (folder / text).resolve()
    # In double quotes YAML reads the "\r" of "data\run1.edf" as a carriage return.
    if min(text) < " ":
        raise ValueError(f"{text!r} holds a control character. {SLASHES}")
    from_windows = folder / text.replace("\\", "/")
    return (from_windows if os.path.exists(from_windows) else folder / text).resolve()


StudyPath = Annotated[Path, AfterValidator(_beside_the_study)]
"""A path in a study file. A relative one starts from that file's folder, and may have either kind of slash."""


class Source(BaseModel):
    """One block under ``datasets`` in a study file. Its fields are the block's keys.

    A subclass declares ``source: Literal["its_name"]`` and implements ``subject_ids`` and ``load``; one that
    reads files adds ``files``. A set that can be downloaded starts from ``public.PublicSource`` instead.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    source: str
    simulated: ClassVar[bool] = False
    credit: ClassVar[str] = ""
    """Who recorded the data, in a phrase for the reader."""
    how_to_get: ClassVar[str] = "Check the paths in the study file."

    def subject_ids(self) -> list[str]:
        """The subjects' names, in the order of the study file."""
        raise NotImplementedError

    def load(self, subject: str) -> Any:
        """Read one subject, or raise ``RecordingError``."""
        raise NotImplementedError

    def files(self, subject: str) -> list[Path]:
        """Every file that ``load`` reads, present or not. A change to one reruns the subject's jobs."""
        return []

    def checksums(self, subject: str) -> list[str]:
        """The SHA-256 that each of those files should have, as far as that is known."""
        return []

    def fetch(self, subject: str) -> None:
        """Make the subject's files present, or raise ``MissingDataError``."""
        if missing := [path.name for path in self.files(subject) if not path.exists()]:
            raise MissingDataError(f"{', '.join(missing)} not found. {self.how_to_get}")

    def check(self, subject: str) -> list[str]:
        """Read the subject in full, and return the warnings for the user."""
        self.load(subject)
        return []

    def describe(self, subject: str) -> dict[str, Any]:
        """The keys that affect this subject's data. Other subjects are left out, so adding one reruns nothing."""
        keys = self.model_dump(mode="json")
        subjects = keys.pop("subjects", None)
        return keys | ({"subject": subjects.get(subject)} if isinstance(subjects, dict) else {})

    def require(self, subject: str) -> None:
        """Refuse a subject that this source does not list."""
        if subject not in self.subject_ids():
            raise StudyError(f"There is no subject {subject!r}. {suggest(subject, self.subject_ids())}")

    @contextmanager
    def _reading_matlab(self, *paths: Path) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # a damaged MATLAB file fails in many ways
            cause = f"no variable {error}" if isinstance(error, KeyError) else error
            names = " and ".join(path.name for path in paths)
            raise RecordingError(f"{names} cannot be read ({cause}). {self.how_to_get}") from error
