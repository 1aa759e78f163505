"""The recordings that a command's arguments name, in order, and the named files that are not read."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from bcibook.cli import options
from bcibook.datasets.file_layout import in_natural_order
from bcibook.errors import RecordingError, StudyError
from bcibook.recordings.formats.folders import files_of, main_file, recordings_in
from bcibook.recordings.formats.side_tables import is_side_table
from bcibook.wording import counted, shortlist

_NO_SIGNAL = re.compile(
    r"(\.|~\$|readme|participants|licen[sc]e|changes$|thumbs\.db).*|.*_(predictions|scans|sessions|electrodes)\.tsv|"
    r".*\.(json|ya?ml|md|pdf|docx?|png|jpe?g|svg|html?|py|ipynb|m|r|sh|log|ini)",
    re.I,
)
_SHELL_ORDERS: tuple[Callable[[str], str], ...] = (str, lambda word: re.sub(r"[\W_]", "", word).casefold())
"""How shells sort what a pattern finds: by character, or as a dictionary does."""


def recordings(words: Sequence[str], labels: Sequence[str] = ()) -> list[Path]:
    """Each recording once, by its full path. The files that ``labels`` name are not counted as recordings."""
    return _as_given(_by_number(words), labels)


def _as_given(words: Sequence[str], labels: Sequence[str]) -> list[Path]:
    found, apart = [], set(_label_files(labels))
    for path in _named(words):
        try:
            if _full(path) not in apart:
                found += (
                    recordings_in(path) if path.is_dir() else [] if is_side_table(path) else [main_file(path)]
                )
        except RecordingError as error:
            raise RecordingError(f"{path}: {error}") from None
    if not (paths := [path for path in dict.fromkeys(map(_full, found)) if path not in apart]):
        raise RecordingError(
            "Those are tables of events. Name the recordings; their tables are found beside them."
        )
    return paths


def reordered(words: Sequence[str]) -> list[str]:
    """The arguments in the order in which they are read, if that differs from the order given."""
    return ordered if (ordered := _by_number(words)) != list(words) else []


def labels_of(words: Sequence[str], labels: Sequence[str], chosen: Collection[Path]) -> dict[Path, Path]:
    """Pair the ``chosen`` recordings with files of labels: by the numbers in their names, else in the order given."""
    if not (files := _label_files(labels)):
        return {}
    paths = [path for path in _as_given(words, labels) if path in chosen]
    if len(files) != len(paths):
        raise StudyError(
            f"--labels names {counted(len(files), 'file')} for {counted(len(paths), 'recording')} "
            f"({shortlist(path.name for path in paths)}). Give one for each, in that order, with - for none."
        )
    # Two patterns, or a folder and a pattern, need not be sorted alike.
    numbered = {_numbers(file): file for file in files if file}
    if len(numbered) == len(paths) and set(numbered) == set(map(_numbers, paths)):
        return {path: numbered[_numbers(path)] for path in paths}
    return {path: file for path, file in zip(paths, files, strict=True) if file}


def _numbers(path: Path) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", path.stem)))


def passed_over(words: Sequence[str], labels: Sequence[str], chosen: Collection[Path]) -> list[Path]:
    """The named files, and those in named folders, that may hold data but belong to none of the ``chosen`` runs."""
    used = {file for file in _label_files(labels) if file}
    for path in chosen:
        used.add(path)
        with suppress(RecordingError):  # reading it will say what is wrong
            used.update(map(_full, files_of(path)))
    above, left = {folder for path in used for folder in path.parents}, []
    for given in map(_full, _named(words)):
        # The tables at the top of a BIDS folder describe it, and its derivatives are not recordings.
        bids = given.is_dir() and any(
            path.name.startswith("sub-") and path.parent != given for path in chosen
        )
        for path in sorted(given.glob("sub-*" if bids else "*")) if given.is_dir() else [given]:
            if _full(path) not in used and path not in above and _may_hold_data(path):
                left.append(path)
    return list(dict.fromkeys(left))


def _may_hold_data(path: Path) -> bool:
    if not path.is_dir():
        return not _NO_SIGNAL.fullmatch(path.name)
    try:
        return not path.name.startswith(".") and bool(recordings_in(path))
    except (RecordingError, OSError):
        return path.name.startswith("sub-")


def _named(words: Sequence[str]) -> Iterator[Path]:
    for word in words:
        if not (paths := options.expand(word)):
            raise RecordingError(f"{word}: There is no such file. Check the path.")
        yield from paths


def _label_files(words: Sequence[str]) -> list[Path | None]:
    return [path for word in words for path in ([None] if word == "-" else map(_full, _named([word])))]


def _full(path: Path) -> Path:
    return path.absolute() if path.is_symlink() else path.resolve()


def _by_number(words: Sequence[str]) -> list[str]:
    """Turn a shell's day1, day10, day2 into numerical order. Any other order was typed on purpose, and is kept."""
    ordered = list(words)
    for spell in _SHELL_ORDERS:
        rising: list[list[str]] = []
        for word in ordered:
            if not rising or spell(word) <= spell(rising[-1][-1]):
                rising.append([])
            rising[-1].append(word)
        ordered = [
            word for part in rising for word in sorted(part, key=lambda word: spell(in_natural_order(word)))
        ]
    return ordered
