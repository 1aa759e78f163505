"""What all parsers share: telling a library's failure from a fault of ours, and reading a header's fields."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bcibook.errors import RecordingError


@contextmanager
def parsed_by(library: str) -> Iterator[None]:
    """Turn any exception of a library's parser into ``RecordingError``. Wrap only the library's call, not our code."""
    try:
        yield
    except (RecordingError, MemoryError, PermissionError):
        raise
    except Exception as error:
        raise RecordingError(
            f"{library} could not parse it ({type(error).__name__}: {str(error)[:200]}). Either it is damaged or "
            f"truncated, or it has a layout that {library} does not know. Copy it again, or export it otherwise."
        ) from error


def number(field: str, what: str, least: float = -math.inf) -> float:
    """A header's field as a finite number, with either decimal mark."""
    try:
        if least <= (value := float(field.replace(",", "."))) < math.inf and value > -math.inf:
            return value
    except ValueError:
        pass
    raise RecordingError(f"Its header is damaged: it has {field[:40]!r} for {what}. Copy or export it again.")


def decoded(field: bytes, otherwise: str) -> str:
    """A header's field as UTF-8 or, if it is not that, in the code page ``otherwise``."""
    try:
        return field.strip().decode()
    except UnicodeDecodeError:
        return field.strip().decode(otherwise, "replace")


def companion(header: Path, named: str, suffixes: tuple[str, ...]) -> Path | None:
    """The file that goes with ``header``: its namesake, else the one it names, in any letter case.

    The namesake comes first because a header that was copied and renamed still names the original's data.
    """
    wanted = [*(header.stem + suffix for suffix in suffixes), named.replace("\\", "/").split("/")[-1]]
    beside = {path.name: path for path in header.parent.iterdir()}
    folded = {name.casefold(): path for name, path in beside.items()}
    found = (beside.get(name) or folded.get(name.casefold()) for name in wanted)
    return next((path for path in found if path and path.is_file()), None)
