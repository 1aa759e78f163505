"""Which files are recordings, whose they are, and which other files each needs."""

import re
from contextlib import suppress
from pathlib import Path

from bcibook.errors import RecordingError
from bcibook.recordings.formats.array_files import labels_file
from bcibook.recordings.formats.brainvision import parts
from bcibook.recordings.formats.neuroelectrics import info_file
from bcibook.recordings.formats.parsing import companion
from bcibook.recordings.formats.side_tables import is_side_table, side_tables
from bcibook.recordings.formats.vendors import owner_of, parts_of, vendor_of
from bcibook.recordings.intake.devices import DEVICES

_ENDINGS = (
    ".edf", ".bdf", ".gdf", ".vhdr", ".set", ".fif", ".fif.gz", ".xdf", ".xdfz", ".dat", ".csv", ".tsv",
    ".txt",
)  # fmt: skip
# Beside recordings of the kinds above, these are more often notes, results or second copies.
_OTHER_ENDINGS = (".ahdr", ".easy", ".mat", ".npy", ".npz", ".xlsx")
# Beside a vendor's file of the same name, these are its notes or the log of the responses.
_LOGS = (".dat", ".txt")
_HEADERS = {
    ".eeg": (".vhdr", ".ahdr"), ".vmrk": (".vhdr",), ".amrk": (".ahdr",), ".dat": (".vhdr",), ".fdt": (".set",),
    ".info": (".easy",),
}  # fmt: skip


def main_file(path: Path) -> Path:
    """The file to open, given any part of a recording that is kept in several."""
    ending = path.suffix.lower()
    header = companion(path, "", _HEADERS[ending]) if ending in _HEADERS else None
    if main := header or (path if vendor_of(path) else owner_of(path)):
        return main
    if ending in _HEADERS and ending != ".dat" and not _is_neuroscans(path):
        raise RecordingError(
            "This is one part of a recording, and another is missing. "
            f"Put {path.stem}{_HEADERS[ending][0]} beside it."
        )
    return path


def recordings_in(folder: Path) -> list[Path]:
    """The EEG files of a BIDS folder, or else the recordings that lie directly in ``folder``, in natural order."""
    if vendor_of(folder):
        return [folder]
    depths = ("", "eeg/", "ses-*/eeg/", "sub-*/eeg/", "sub-*/ses-*/eeg/")
    found = [
        path
        for depth in depths
        for path in folder.glob(f"{depth}sub-*_eeg.*")
        if _is_recording(path, _ENDINGS)
    ]
    found = found or _with_vendors(
        folder, [path for path in folder.iterdir() if _is_recording(path, _ENDINGS)]
    )
    found = found or [path for path in folder.iterdir() if _is_recording(path, _OTHER_ENDINGS)]
    labels = {labels_file(path) for path in found}
    found = [path for path in found if path not in labels]
    if not found:
        raise RecordingError(
            "The folder holds no recording, directly or in the BIDS layout. Name the files themselves."
        )
    return sorted(
        found, key=lambda path: [p.zfill(12) if p.isdigit() else p for p in re.split(r"(\d+)", str(path))]
    )


def files_of(path: Path) -> list[Path]:
    """The recording and each file beside it that is read with it."""
    if vendor := vendor_of(path):
        return [*parts_of(path, vendor), *side_tables(path).values()]
    if not path.is_file():
        return [path]
    others: tuple[Path | None, ...] = ()
    if path.suffix.lower() in (".vhdr", ".ahdr"):
        others = parts(path)
    elif path.suffix.lower() == ".set":
        others = (companion(path, "", (".fdt",)),)
    return [path, *filter(None, [*others, info_file(path), labels_file(path)]), *side_tables(path).values()]


def _is_neuroscans(path: Path) -> bool:
    """Whether an .eeg file holds Neuroscan's epochs, and not BrainVision's samples."""
    with suppress(OSError), path.open("rb") as file:
        return file.read(11) == b"Version 3.0"
    return False


def _with_vendors(folder: Path, found: list[Path]) -> list[Path]:
    """Add the recordings in vendors' formats, unless an export of the same recording lies beside them."""
    exported = {path.stem for path in [*found, *folder.glob("*.easy")] if path.suffix.lower() not in _LOGS}
    native = [
        path
        for path in folder.iterdir()
        if path.stem not in exported and not path.name.startswith(".") and vendor_of(path)
    ]
    stems = {path.stem for path in native}
    return native + [path for path in found if path.stem not in stems]


def _is_recording(path: Path, endings: tuple[str, ...]) -> bool:
    name = path.name.lower()
    if not path.is_file() or name.startswith((".", "~$", "readme", "participants")) or is_side_table(path):
        return False
    ends = [
        device.motion_file for device in DEVICES if device.motion_file and name.endswith(device.motion_file)
    ]
    second = any(path.with_name(path.name[: -len(end)] + path.suffix).exists() for end in ends)
    if second or name.endswith("_predictions.tsv"):
        return False
    return name.endswith(endings) and main_file(path) == path
