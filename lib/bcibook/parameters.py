"""Checks of a notebook's parameters. Each gives the value back, or refuses it and names the valid ones."""

from collections.abc import Iterable
from math import inf, isfinite
from numbers import Integral, Real
from typing import Any, TypeVar

import mne

from bcibook.errors import StudyError, suggest

_Option = TypeVar("_Option")


class ParameterError(StudyError):
    """A parameter cannot be followed. A notebook shows only the message, with no traceback."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


def one_of(name: str, value: Any, options: Iterable[_Option]) -> _Option:
    """The option that ``value`` names, in any letter case."""
    options = list(options)
    for spelt in (str, lambda one: str(one).strip().lower()):
        for option in options:
            if spelt(option) == spelt(value):
                return option
    raise ParameterError(f"{name} cannot be {value!r}. {suggest(value, options)}")


def some_of(name: str, values: Any, options: Iterable[_Option]) -> list[_Option]:
    """The options that a list names, in its order and each once."""
    options = list(options)
    if not isinstance(values, list | tuple | range) or not values:
        raise ParameterError(
            f"{name} cannot be {values!r}. Give a list of one or more of: {', '.join(map(str, options))}."
        )
    return list(dict.fromkeys(one_of(f"An item of {name}", value, options) for value in values))


def number(name: str, value: Any, low: float, high: float = inf) -> float:
    """A number from ``low`` to ``high``, both included."""
    return float(_within(name, value, low, high, Real, "a number"))


def whole_number(name: str, value: Any, low: int, high: float = inf) -> int:
    """A whole number from ``low`` to ``high``, both included."""
    return int(_within(name, value, low, high, Integral, "a whole number"))


def electrode(name: str, value: Any, channels: Iterable[str] = ()) -> str:
    """One of ``channels`` or a site of the 10-05 system, named in any letter case, as it is usually spelt."""
    channels = list(channels)
    for site in (*channels, *mne.channels.make_standard_montage("colin27_1005").ch_names):
        if isinstance(value, str) and site.lower() == value.strip().lower():
            return site
    own = f", or one of the recording's channels: {', '.join(channels)}" if channels else ""
    raise ParameterError(
        f"{name} cannot be {value!r}. Give a site of the 10-05 system in quotes, such as C3, Cz or PO8{own}."
    )


def _within(name: str, value: Any, low: float, high: float, kind: Any, noun: str) -> Any:
    if isinstance(value, kind) and not isinstance(value, bool) and isfinite(value) and low <= value <= high:
        return value
    span = f"from {low:g} to {high:g}" if high < inf else f"of {low:g} or more"
    raise ParameterError(f"{name} cannot be {value!r}. Give {noun} {span}.")
