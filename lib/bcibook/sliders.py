"""A figure that follows sliders. It is an ordinary output and no part of the widget, so a saved notebook keeps it."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from IPython.display import DisplayHandle, Markdown, display

from bcibook.errors import StudyError
from bcibook.prose import safe_markdown

Output = tuple[Any, dict[str, Any]]
"""Something to display, and its metadata."""


def defaults_of(draw: Callable[..., Any], names: Iterable[str]) -> dict[str, Any]:
    """The defaults of these arguments, where their sliders start."""
    arguments, starts = inspect.signature(draw).parameters, {}
    for name in names:
        if name not in arguments or (start := arguments[name].default) is inspect.Parameter.empty:
            raise StudyError(
                f"The slider `{name}` needs a start. Give the function an argument `{name}=...`."
            )
        starts[name] = tuple(start) if isinstance(start, list) else start
    return starts


def show_sliders(
    outputs: Callable[..., Sequence[Output]], starts: Mapping[str, Any], steps: Mapping[str, Iterable[Any]]
) -> None:
    """Show sliders above what ``outputs`` gives for their values, and replace that whenever one moves."""
    from ipywidgets import VBox

    sliders = {name: _slider(name, starts[name], values) for name, values in steps.items()}
    first, box = outputs(**starts), VBox(list(sliders.values()))
    display({**box._repr_mimebundle_(), "text/plain": "Run this cell again to get its sliders."}, raw=True)
    places = [DisplayHandle() for _ in first]
    for place, (shown, about) in zip(places, first, strict=True):
        place.display(shown, metadata=about)

    def redraw(_change: Any) -> None:
        try:
            now = list(outputs(**{name: slider.value for name, slider in sliders.items()}))
        except Exception as error:  # a widget's errors go unseen, and would leave the figure of other values
            now = [(Markdown(safe_markdown(f"**No figure for these values.** {error}")), {})]
        for k, place in enumerate(places):
            shown, about = now[k] if k < len(now) else (Markdown(" "), {})
            place.update(shown, metadata=about)

    for slider in sliders.values():
        slider.observe(redraw, "value")


def _slider(name: str, start: Any, values: Iterable[Any]) -> Any:
    """A pair gets one slider with two ends, which cannot cross."""
    from ipywidgets import SelectionRangeSlider, SelectionSlider

    pair = isinstance(start, tuple)
    return (SelectionRangeSlider if pair else SelectionSlider)(
        options=sorted({*values, *(start if pair else [start])}),
        value=start,
        description=name,
        continuous_update=False,
        style={"description_width": "initial"},
        layout={"width": "min(100%, 32em)"},
    )
