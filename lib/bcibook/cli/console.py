"""Printing for the commands. Names come from files, so none may reach the terminal as a control sequence."""

import os
import shlex
import subprocess
from collections.abc import Iterable


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def tell(label: str, text: object) -> None:
    """One line of a report, in two columns."""
    print(f"{label:<12}{printable(str(text))}")


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        tell("Warning", note)


def command_line(*words: object) -> str:
    """A command that can be pasted into a shell, whatever its file names hold."""
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return join(["bcibook", *map(str, words)])
