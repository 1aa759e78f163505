"""Printing for the commands. Names come from files, so none may reach the terminal as a control sequence."""

import os
import re
import shlex
from collections.abc import Iterable
from pathlib import PurePath

_WINDOWS = os.name == "nt"


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def tell(label: str, text: object) -> None:
    """One line of a report, in two columns."""
    print(f"{label:<12}{printable(str(text))}\n", end="")  # in one piece, since threads tell too


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        tell("Warning", note)


def command_line(*words: object) -> str:
    """A command that can be pasted into a shell, whatever its file names hold."""
    texts = ["bcibook", *(word.as_posix() if isinstance(word, PurePath) else str(word) for word in words)]
    if not _WINDOWS:
        return shlex.join(texts)
    # Forward slashes and double quotes are what cmd, PowerShell and Git's bash all understand.
    return " ".join(text if re.fullmatch(r"[\w./:=-]+", text) else f'"{text}"' for text in texts)
