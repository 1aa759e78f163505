"""Which files are recordings, whose they are, and which other files each needs."""

import re
from pathlib import Path

from bcibook.errors import RecordingError
from bcibook.recordings.formats.brainvision import parts
from bcibook.recordings.formats.side_tables import is_side_table, side_tables
from bcibook.recordings.formats.through_mne import companion

_ENDINGS = (
    ".edf", ".bdf", ".gdf", ".vhdr", ".set", ".fif", ".fif.gz", ".xdf", ".xdfz", ".dat", ".csv", ".tsv",
    ".txt",
)  # fmt: skip
_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}


def main_file(path: Path) -> Path:
    """The file to open, given any part of a recording that is kept in several."""
    ending = path.suffix.lower()
    if ending not in _HEADERS:
        return path
    header = companion(path, "", (_HEADERS[ending],))
    if header is None and ending != ".dat":
        raise RecordingError(
            f"This is one part of a recording, and its header is missing. Put {path.stem}{_HEADERS[ending]} beside it."
        )
    return header or path


def recordings_in(folder: Path) -> list[Path]:
    """The EEG files of a BIDS folder, or else the recordings that lie directly in ``folder``, in natural order."""
    depths = ("", "eeg/", "ses-*/eeg/", "sub-*/eeg/", "sub-*/ses-*/eeg/")
    found = [path for depth in depths for path in folder.glob(f"{depth}sub-*_eeg.*") if _is_recording(path)]
    found = found or [path for path in folder.iterdir() if _is_recording(path)]
    if not found:
        raise RecordingError(
            "The folder holds no recording, directly or in the BIDS layout. Name the files themselves."
        )
    return sorted(
        found, key=lambda path: [p.zfill(12) if p.isdigit() else p for p in re.split(r"(\d+)", str(path))]
    )


def bids_entity(path: Path, key: str) -> str | None:
    """``"01"`` for the key ``"sub"`` and the file ``sub-01_task-imagery_eeg.edf``."""
    found = re.search(rf"(?:^|_){key}-([^_.]+)", path.name)
    return found[1] if found else None


def files_of(path: Path) -> list[Path]:
    """The recording and each file beside it that is read with it."""
    if not path.is_file():
        return [path]
    others: tuple[Path | None, ...] = ()
    if path.suffix.lower() == ".vhdr":
        others = parts(path)
    elif path.suffix.lower() == ".set":
        others = (companion(path, "", (".fdt",)),)
    return [path, *filter(None, others), *side_tables(path).values()]


def _is_recording(path: Path) -> bool:
    name = path.name.lower()
    if not path.is_file() or name.startswith((".", "readme", "participants")) or is_side_table(path):
        return False
    if name.endswith("_predictions.tsv"):
        return False
    return name.endswith(_ENDINGS) and main_file(path) == path
