"""The self-check that follows each exercise."""

import linecache
import sys
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from traceback import walk_tb
from types import CodeType, FrameType, TracebackType
from typing import Any

from bcibook.wording import counted


class NotYetError(Exception):
    """An answer is missing or wrong. A notebook shows only the hint, with no traceback."""

    def _render_traceback_(self) -> list[str]:
        return f"Not yet. {self}".splitlines()


def self_check(
    *answers: object, if_raised: Mapping[type[Exception], str] | None = None
) -> AbstractContextManager[None]:
    """Run assertions whose messages are hints. ``answers`` are the values that the student had to fill in.

    An answer that the assertions cannot use gets a hint too. An error in the student's own code is shown with its
    line, and with the hint that ``if_raised`` has for its type.
    """
    if any(answer is Ellipsis for answer in answers):
        raise NotYetError("Replace each `...` in the cell above with your answer, and run that cell again.")
    return _Check(sys._getframe(1), answers, if_raised or {})


class _Check(AbstractContextManager[None]):
    """Notes what the notebook's functions return to the checking cell, so that a failure can be explained."""

    def __init__(
        self, cell: FrameType, answers: tuple[object, ...], hints: Mapping[type[Exception], str]
    ) -> None:
        self._names, self._own = cell.f_globals, set(_codes(cell.f_code))
        self._answers, self._hints = answers, hints
        self._depth, self._empty, self._last = 0, "", ""

    def __enter__(self) -> None:
        self._profiler = sys.getprofile()
        sys.setprofile(self._note)

    def __exit__(self, kind: Any, error: BaseException | None, trace: TracebackType | None) -> None:
        sys.setprofile(self._profiler)
        if error is None:
            print("Correct.")
        elif isinstance(error, Exception) and not isinstance(error, NotYetError):
            raise NotYetError(self._hint(error)) from error

    def _is_students(self, frame: FrameType) -> bool:
        return frame.f_globals is self._names and frame.f_code not in self._own

    def _note(self, frame: FrameType, event: str, value: Any) -> None:
        if frame.f_globals is not self._names or frame.f_code in self._own:
            return
        self._depth += (event == "call") - (event == "return")
        if event == "return" and not self._depth and frame.f_code.co_name != "__init__":
            name = frame.f_code.co_qualname
            self._last = f"what `{name}` returned, which is {_described(value)}"
            self._empty = name if value is None else self._empty

    def _hint(self, error: Exception) -> str:
        cause = f"{type(error).__name__}: {error}"
        inside = [(frame, line) for frame, line in walk_tb(error.__traceback__) if self._is_students(frame)]
        if isinstance(error, NotImplementedError):
            return "Write your code in the cell above, and run that cell again."
        if inside:
            places = (
                f"  In `{frame.f_code.co_qualname}`, line {line} of its cell: "
                + linecache.getline(frame.f_code.co_filename, line).strip()
                for frame, line in inside[-3:]
            )
            hints = (hint for kind, hint in self._hints.items() if isinstance(error, kind))
            return "\n".join(["Your code stopped with an error.", *places, f"  {cause}", *hints])
        if self._empty:
            return f"`{self._empty}` returned nothing. End it with `return` and your result; printing is not enough."
        if isinstance(error, AssertionError):
            return str(error)
        if isinstance(error, NameError):
            return f"{cause}. Run the cells above, from the heading Exercises on, and keep the names that they give."
        given = self._last or " and ".join(
            f"your answer, which is {_described(one)}" for one in self._answers
        )
        if not given:
            return f"The check could not call your code. Keep the arguments that it was given.\n  {cause}"
        return f"The check could not use {given}. See which type and shape the exercise asks for.\n  {cause}"


def _codes(code: CodeType) -> Iterator[CodeType]:
    """A piece of code, and the functions and comprehensions written in it."""
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _codes(inner)


def _described(value: Any) -> str:
    if shape := getattr(value, "shape", ()):
        return f"an array of shape {shape}"
    if isinstance(value, list | tuple | set | dict):
        return f"a {type(value).__name__} of {counted(len(value), 'item')}"
    if isinstance(value, str):
        return "text"
    return "a single number" if hasattr(value, "real") else f"of the type {type(value).__name__}"
