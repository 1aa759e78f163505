"""The options that several commands share, and what they mean."""

import argparse
import errno
import glob
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from bcibook.datasets.file_layout import in_natural_order
from bcibook.errors import StudyError
from bcibook.recordings.oddball import NONTARGET, TARGET

_ODDBALL_SPELLINGS = {TARGET: TARGET} | dict.fromkeys((NONTARGET, "non-target", "non_target"), NONTARGET)


def positive(text: str) -> float:
    try:
        if 0 < (value := float(text)) < float("inf"):
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"give a number above zero, not {text!r}")


def add_seconds(parser: Any, flag: str, help: str, default: float | None = None) -> None:
    """Add an option that takes a time to a parser, or to a group of its options."""
    help += f" (default: {default:g})" if default else ""
    parser.add_argument(flag, type=positive, default=default, metavar="S", help=help)


def add_reading(parser: argparse.ArgumentParser, *, files: bool = True) -> None:
    group = parser.add_argument_group("where a file does not say, or is wrong")
    group.add_argument("--sfreq", type=positive, metavar="HZ", help="the sampling rate")
    group.add_argument("--unit", help="V, mV, uV, nV, or the size of one count, such as 0.195uV")
    group.add_argument(
        "--channels",
        nargs="+",
        metavar="NAME",
        help="the EEG channels to keep; for a file with no electrode names, a name for each in order, with - for "
        "an unused one; or pairs such as Ch1=C3",
    )
    if files:
        group.add_argument(
            "--part",
            nargs="+",
            metavar="NAME",
            help="in a file that holds several things, the variable, sheet or stream of samples; then that of labels",
        )


def reading(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of ``read_recording``."""
    names = [name.strip() for word in args.channels or () for name in word.split(",") if name.strip()]
    channels: list[str] | dict[str, str] | None = names or None
    if any("=" in name for name in names):
        channels = {name.partition("=")[0]: name.rpartition("=")[2] for name in names}
    return {"sfreq": args.sfreq, "unit": args.unit, "channels": channels, "part": getattr(args, "part", None)}


def expand(word: str) -> list[Path]:
    """The paths that a word names. Windows' shells leave patterns and ``~`` to the program."""
    word = os.path.expanduser(word)
    found = [word] if os.path.exists(word) else sorted(glob.glob(word), key=in_natural_order)
    return list(map(Path, found))


def add_events(parser: argparse.ArgumentParser, help: str) -> None:
    parser.add_argument("--events", nargs="+", action="extend", metavar="CLASS=EVENT", help=help)


def classes(pairs: Sequence[str] | None) -> dict[str, list[str]]:
    """``["left=T1", "right=2,3"]`` gives each class its events. A backslash keeps a comma in a name."""
    found: dict[str, list[str]] = {}
    for pair in pairs or ():
        label, _, codes = (part.strip() for part in pair.partition("="))
        listed = [code.replace("\0", ",").strip() for code in codes.replace("\\,", "\0").split(",")]
        if not label or not all(listed):
            raise StudyError(
                f"--events takes pairs such as left=T1, not {pair!r}. Name the files before --events."
            )
        found.setdefault(label, []).extend(listed)
    if {_ODDBALL_SPELLINGS.get(label.lower()) for label in found} == {TARGET, NONTARGET} and len(found) == 2:
        return {_ODDBALL_SPELLINGS[label.lower()]: codes for label, codes in found.items()}
    return found


def add_output(parser: argparse.ArgumentParser, help: str) -> None:
    parser.add_argument("-o", "--output", "--out", type=Path, metavar="FILE", help=help)
    parser.add_argument("--force", action="store_true", help="replace that file if it exists")


def add_adapt(parser: Any, help: str) -> None:
    parser.add_argument("--adapt", action=argparse.BooleanOptionalAction, help=help)


def output(
    args: argparse.Namespace,
    default: str,
    inputs: Iterable[Path],
    flag: str = "output",
    *,
    piped: bool = False,
) -> Path:
    """Where to write, once that has been tried. An existing file needs ``--force``, and an input is never replaced.

    What is ``piped`` goes wherever the name leads: through a link, or into a pipe or a device.
    """
    path = Path(os.path.expanduser(getattr(args, flag) or default))
    if path.is_dir():
        path /= default
    if path.exists() and any(given.exists() and given.samefile(path) for given in inputs):
        raise StudyError(
            f"{path} is one of the inputs, and will not be replaced. Choose another name with --{flag}."
        )
    if (path.exists() or path.is_symlink()) and not args.force:
        raise StudyError(
            f"{path} exists already. Choose another name with --{flag}, or replace it with --force."
        )
    if path.exists() and not path.is_file():
        if piped and not path.is_dir():
            return path
        raise StudyError(f"{path} is not an ordinary file. Choose another name with --{flag}.")
    if piped and path.is_symlink():
        path = Path(os.path.realpath(path))
    try:
        _try_writing(path)
    except OSError as error:
        raise StudyError(
            f"{path} cannot be written: {error.strerror or error}. Choose another place with --{flag}."
        ) from None
    return path


def _try_writing(path: Path) -> None:
    """Write beside ``path``, and leave no trace. Permissions tell nothing of a full or a read-only disk."""
    lacking = [folder for folder in path.parents if not os.path.lexists(folder)]
    probe = path.with_name(f".{path.name}.{os.getpid()}.partial")  # as long a name as saving will need
    try:
        if lacking:
            path.parent.mkdir(parents=True, exist_ok=True)
        with probe.open("wb") as file:
            file.write(bytes(512))
            file.flush()
            os.fsync(file.fileno())
    finally:
        with suppress(OSError):
            probe.unlink()
        for folder in lacking:
            with suppress(OSError):
                folder.rmdir()
    if path.is_file() and not path.is_symlink():
        try:
            path.open("r+b").close()
        except OSError as error:
            # On POSIX a file's own permissions do not keep it from being replaced.
            if os.name == "nt" or error.errno != errno.EACCES:
                raise


def add_labels(parser: argparse.ArgumentParser, about: str, **how: Any) -> None:
    group = parser.add_argument_group("where the trials' classes are in files of their own")
    group.add_argument("--labels", metavar="FILE", help=about, **how)
    group.add_argument(
        "--labels-for", metavar="EVENT", help="the event that they label, if several would fit"
    )
    group.add_argument(
        "--labels-column", metavar="NAME", help="their variable or column, if several would fit"
    )


def labels(args: argparse.Namespace) -> tuple[Any, str | None, str | None]:
    """What --labels, --labels-for and --labels-column were given."""
    files, event, column = (getattr(args, key, None) for key in ("labels", "labels_for", "labels_column"))
    if (event or column) and not files:
        raise StudyError(
            "--labels-for and --labels-column are about a file of labels. Give it with --labels."
        )
    return files, event, column
