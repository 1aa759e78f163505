"""The errors that a user can correct. Each message names the cause and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches

SLASHES = "Write a Windows path with / between its folders, or in single quotes."


class RecordingError(ValueError):
    """A recording cannot be read, or can be read in more than one way."""


class MissingDataError(RecordingError):
    """A data set is not on this machine and cannot be downloaded."""


class DownloadError(MissingDataError):
    """A download failed. The workflow tries it again on its next run."""


class StudyError(ValueError):
    """A study file, a claim or a parameter is wrong."""


class NotApplicableError(ValueError):
    """These recordings lack what an analysis needs, such as a channel. The book leaves it out and says why."""


class MissingChannelsError(NotApplicableError):
    """A recording does not suit the sites to which a study is limited."""


def suggest(name: object, known: Iterable[object]) -> str:
    """A hint for a wrong ``name``: the most similar of ``known``, then all of them."""
    options = [str(option) for option in known]
    by_lower = {option.lower(): option for option in options}
    close = get_close_matches(str(name).lower(), by_lower, n=1)
    guess = f"Did you mean {by_lower[close[0]]!r}? " if close else ""
    return guess + (f"Choose from: {', '.join(options)}." if options else "Nothing can be set here.")
