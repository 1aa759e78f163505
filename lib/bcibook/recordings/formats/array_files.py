"""MAT-files and NumPy's files, opened as named values. Nothing is ever unpickled."""

import re
import zipfile
from collections.abc import Iterator
from math import prod
from pathlib import Path
from typing import IO, Any

import numpy as np

from bcibook.errors import RecordingError
from bcibook.recordings.formats.parsing import parsed_by
from bcibook.recordings.intake.limits import check_shape

Values = dict[str, Any]
"""By dotted name: arrays of numbers or of text, lists of matrices, and None for what must not be opened."""

BESIDE = "labels_file"
"""What the names of the variables in a second MAT-file, of labels, begin with."""

_DEEPEST = 8
_PICKLED = (
    "Python objects, which could run code when opened. Save plain arrays of numbers or text with numpy.savez."
)


def load_matlab(path: Path) -> Values:
    """Every variable of a MAT-file of any version, with its structures laid flat, and the labels beside it."""
    values = _variables(path)
    if beside := labels_file(path):
        try:
            held = _variables(beside)
        except RecordingError as error:
            raise RecordingError(f"Its labels are in {beside.name}. {error}") from error.__cause__
        arrays = [
            name
            for name, value in held.items()
            if np.size(value[0] if isinstance(value, list) else value) > 1
        ]
        # A lone array is the labels, whatever it is called.
        held = {"y": held[arrays[0]]} if len(arrays) == 1 else held
        values |= {
            f"{BESIDE}.{re.sub('(?i)_?(train|test)', '', name)}": value for name, value in held.items()
        }
    return values


def _variables(path: Path) -> Values:
    from pymatreader import read_mat, whosmat  # slow to import, and seldom needed

    with parsed_by("pymatreader"):
        check_shape(1, sum(prod(shape) for _, shape, _ in whosmat(path)))
        content = read_mat(path)
    return dict(_flat({key: value for key, value in content.items() if not key.startswith("__")}, ""))


def load_numpy(path: Path) -> Values:
    """The arrays of an .npz file, or that of an .npy file with the labels that lie beside it."""
    with parsed_by("NumPy"):
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                members = [entry for entry in archive.infolist() if entry.filename.endswith(".npy")]
                check_shape(1, sum(entry.file_size for entry in members) / 8)
                return {entry.filename[:-4]: _array(archive.open(entry)) for entry in members}
        values: Values = {}
        for name, file in (("data", path), ("labels", labels_file(path))):
            if file and (array := _array(file.open("rb"))) is None:
                raise RecordingError(f"{'This NumPy file' if file is path else file.name} holds {_PICKLED}")
            values |= {name: array} if file else {}
        fields = values["data"].dtype.names or ()
        return {field: values["data"][field] for field in fields} or values


def labels_file(path: Path) -> Path | None:
    """``y_train.npy`` for ``X_train.npy``, ``labels.npy`` for ``data.npy``, or ``run1_labels.npy`` for ``run1.npy``.

    MAT-files are paired in the same way.
    """
    if path.suffix.lower() not in (".npy", ".mat"):
        return None
    part = r"(?<![a-z0-9])(?:{})(?![a-z])"
    stems = [f"{path.stem}_labels", f"{path.stem}_label"]
    stems += [
        re.sub(part.format("x|data|eeg|epochs|trials"), new, path.stem, flags=re.I)
        for new in ("y", "Y", "labels", "label", "Labels", "Label")
    ]
    found = (path.with_stem(stem) for stem in stems if stem != path.stem)
    return next((other for other in found if other.is_file()), None)


def listing(values: Values) -> list[str]:
    """Each value's name and shape, the largest first."""

    def shape(value: Any) -> tuple[int, ...]:
        return (len(value), *value[0].shape) if isinstance(value, list) else np.shape(value)

    ordered = sorted(values.items(), key=lambda pair: -prod(shape(pair[1])))
    return [
        f"{name} ({'pickled, and not opened' if value is None else ' × '.join(map(str, shape(value))) or 'one value'})"
        for name, value in ordered
    ]


def _array(file: IO[bytes]) -> np.ndarray | None:
    with file:
        version = np.lib.format.read_magic(file)
        reader = (
            np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
        )
        shape, _, kind = reader(file)
        if kind.hasobject:
            return None
        check_shape(1, prod(shape) * max(kind.itemsize / 8, 1))
        file.seek(0)
        array = np.lib.format.read_array(file, allow_pickle=False)
    return array.astype(str) if kind.kind == "S" else array


def _flat(value: Any, name: str, depth: int = 0) -> Iterator[tuple[str, Any]]:
    if depth > _DEEPEST:
        return
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.tolist()
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flat(item, f"{name}.{key}".lstrip("."), depth + 1)
    elif not isinstance(value, list):
        if np.asarray(value).dtype.kind in "fiubU":
            yield name, np.asarray(value)
    elif all(np.isscalar(item) for item in value):
        yield name, np.array(value)
    elif all(isinstance(item, np.ndarray) and item.ndim == 2 and item.dtype.kind in "fiu" for item in value):
        yield name, value
    else:
        for place, item in enumerate(value, 1):
            yield from _flat(item, f"{name}.{place}", depth + 1)
