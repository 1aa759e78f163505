"""What JupyterLab's server does to a notebook as it saves it."""

from typing import Any


def drop_widgets(model: dict[str, Any], **_: Any) -> None:
    """A widget dies with its kernel, and would reopen as an error. The text that goes with it is kept."""
    if model.get("type") == "notebook":
        for cell in (model.get("content") or {}).get("cells", []):
            for output in cell.get("outputs", []):
                output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
