"""The classes of a recording's trials, where a file of their own lists them in order."""

from collections import Counter
from collections.abc import Collection
from pathlib import Path

import mne
import numpy as np

from bcibook.errors import RecordingError, suggest
from bcibook.recordings.annotations import is_bad
from bcibook.recordings.cues import event_counts, event_list, matching
from bcibook.recordings.formats.array_files import load_matlab, load_numpy
from bcibook.recordings.formats.text_layout import (
    BLANKS,
    find_encoding,
    is_filler,
    is_number,
    open_text,
    split,
)
from bcibook.recordings.intake.limits import check_file
from bcibook.recordings.intake.triggers import code_name
from bcibook.wording import counted, shortlist

_UNLABELLED = "unlabelled"
_UNKNOWN_CUE = "783"
"""GDF's code for a cue whose class was withheld, as in the test runs of the BCI competitions."""
_USUAL = ("y", "label", "labels", "class", "classes", "classlabel", "target", "condition", "trial_type")

_Lists = dict[str, list[str]]


def apply_labels(
    raw: mne.io.BaseRaw, file: Path, *, event: str | None = None, column: str | None = None
) -> str:
    """Name a run's events after the labels in ``file``, in place, and say what was done.

    ``event`` is the one that the labels are for, and ``column`` their variable or column, where several would fit.
    """
    counts = event_counts(raw)
    if not counts:
        raise RecordingError(
            f"It has no events for the labels of {file.name}. List each cue's onset and label in a table beside "
            "it, named like it with _events.tsv, and leave --labels out."
        )
    if event and not matching(event, counts):
        raise RecordingError(
            f"--labels-for: it has no event {event!r}. The events are: {event_list(counts)}."
        )
    # The labels are for all events, or for all of one name.
    choices = [matching(event, counts)] if event else [list(counts), *([name] for name in counts)]
    sizes = [sum(counts[name] for name in names) for names in choices]
    try:
        labels = _choose(_lists(file, sizes), column, sizes, counts)
    except RecordingError as error:
        raise RecordingError(f"Its labels in {file.name} cannot be used. {error}") from None
    except OSError as error:
        raise RecordingError(
            f"Its labels in {file} cannot be opened ({error.strerror}). Check the path."
        ) from None
    fitting = [names for names, size in zip(choices, sizes, strict=True) if size == len(labels)]
    if [_UNKNOWN_CUE] not in fitting and len({*map(tuple, fitting)}) > 1:
        raise RecordingError(
            f"The {len(labels)} labels of {file.name} fit each of the events {shortlist(name for (name,) in fitting)}. "
            "Name the cue with --labels-for."
        )
    chosen, given = [_UNKNOWN_CUE] if [_UNKNOWN_CUE] in fitting else fitting[0], iter(labels)
    # Another event that is spelt like a label would be taken for a cue.
    apart = {
        name: f"{name} (recorded)" for name in counts if name not in chosen and matching(name, {*labels})
    }
    held = raw.annotations
    names = [next(given) if name in chosen else apart.get(name, name) for name in map(str, held.description)]
    raw.set_annotations(mne.Annotations(held.onset - raw.first_time, held.duration, names))
    replaced = event_list(Counter({name: counts[name] for name in chosen}))
    return f"The labels of {file.name} take the place of the events {replaced}, in order."


def _choose(lists: _Lists, column: str | None, sizes: Collection[int], counts: Counter[str]) -> list[str]:
    if column and column not in lists:
        raise RecordingError(f"--labels-column: there is no {column!r}. {suggest(column, lists)}")
    lists = {column: lists[column]} if column else lists
    fitting = {name: labels for name, labels in lists.items() if len(labels) in sizes}
    if not fitting:
        held = shortlist(f"{counted(len(labels), 'label')} in {name}" for name, labels in lists.items())
        raise RecordingError(
            f"It holds {held or 'no list'}, and the events are: {event_list(counts)}. Give one label for each trial."
        )
    # A column of numbers with no repeats numbers the trials, and holds no labels.
    fitting = {name: labels for name, labels in fitting.items() if len({*labels}) < len(labels)} or fitting
    fitting = {name: labels for name, labels in fitting.items() if name.lower() in _USUAL} or fitting
    if len(fitting) > 1:
        raise RecordingError(f"Each of {shortlist(fitting)} may hold them. Name one with --labels-column.")
    (labels,) = fitting.values()
    if reserved := [label for label in labels if is_bad(label)]:
        raise RecordingError(
            f"Names that start with BAD mark unusable signal. Rename the label {reserved[0]}."
        )
    return [_UNLABELLED if label.lower() in BLANKS else label for label in labels]


def _lists(file: Path, sizes: Collection[int]) -> _Lists:
    """Each variable or column that could be a list of labels."""
    check_file(file)
    ending = file.suffix.lower()
    if ending not in (".mat", ".npy", ".npz"):
        return _columns(file)
    lists: _Lists = {}
    for name, value in (load_matlab(file) if ending == ".mat" else load_numpy(file)).items():
        if isinstance(value, np.ndarray) and (x := np.squeeze(value)).ndim in (1, 2):
            lists |= _from_table(name, x.reshape(len(x), -1), sizes)
    return lists


def _from_table(name: str, x: np.ndarray, sizes: Collection[int]) -> _Lists:
    """The columns of a matrix, numbered from 1; or, if each row has a single 1, its place from 0."""
    x = x.T if len(x) not in sizes and x.shape[1] in sizes else x
    x = x.astype(int) if x.dtype == bool else x
    if x.shape[1] > 1 and x.dtype.kind != "U" and np.isin(x, (0, 1)).all() and (x.sum(axis=1) == 1).all():
        x = x.argmax(axis=1)[:, None]
    if len(x) not in sizes:
        x = x[:, :1]  # enough to say how many there are
    names = [name] if x.shape[1] == 1 else [f"{name}.{number + 1}" for number in range(x.shape[1])]
    return {own: [code_name(value) for value in column] for own, column in zip(names, x.T, strict=True)}


def _columns(file: Path) -> _Lists:
    """The columns of a text table, under their headings or numbers; or the cells of its only line."""
    try:
        encoding = find_encoding(file)
    except RecordingError:
        raise RecordingError("Save them as text, as a MAT-file or as a NumPy array.") from None
    with open_text(file, encoding) as text:
        lines = [line for line in text if not is_filler(line)]
    if not lines:
        return {}
    spaced = len(lines) == 1 or all(map(is_number, lines[-1].split()))
    separator = next((mark for mark in "\t;," if mark in lines[-1]), " " if spaced else "\t")
    rows = [[code_name(cell) for cell in split(line, separator)] for line in lines]
    rows = [
        [_plain(cell) for cell in row] for row in ([[cell] for cell in rows[0]] if len(rows) == 1 else rows)
    ]
    # A title above a table fills one cell, where the headings and the first row fill more.
    filled = [sum(map(bool, row)) for row in rows]
    if filled[-1] > 1 and rows[0][0] and not is_number(rows[0][0]):
        rows = rows[next(k for k, count in enumerate(filled) if count > 1) :]
    width = max(map(len, rows))
    columns = [
        own for own in zip(*(row + [""] * (width - len(row)) for row in rows), strict=True) if any(own)
    ]
    # A heading is a word that its column does not repeat. Pandas heads a list that has no name with 0.
    worded = any(
        own[0].lower() not in BLANKS and not is_number(own[0]) and own[0] not in own[1:] for own in columns
    )
    if worded or (columns[1:] and columns[0][0] == ""):
        return {own[0] or f"column {k}": list(own[1:]) for k, own in enumerate(columns, 1) if any(own[1:])}
    return {f"column {k}": list(own) for k, own in enumerate(columns, 1)}


def _plain(cell: str) -> str:
    """NumPy and MATLAB write the label 1 as 1.000e+00."""
    try:
        return code_name(float(cell)) if "e" in cell.lower() else cell
    except ValueError:
        return cell
