"""The self-check that follows each exercise."""

from collections.abc import Iterator
from contextlib import contextmanager


class NotYetError(Exception):
    """An answer is missing or wrong. A notebook shows only the hint, with no traceback."""

    def _render_traceback_(self) -> list[str]:
        return [f"Not yet. {self}"]


@contextmanager
def self_check(*answers: object) -> Iterator[None]:
    """Run assertions whose messages are hints. ``answers`` are the values that the student had to fill in."""
    if any(answer is Ellipsis for answer in answers):
        raise NotYetError("Replace each `...` in the cell above with your answer, and run that cell again.")
    try:
        yield
    except NotImplementedError:
        raise NotYetError("Write your code in the cell above, and run that cell again.") from None
    except AssertionError as error:
        raise NotYetError(str(error)) from None
    print("Correct.")
