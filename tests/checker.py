"""What every executed chapter must satisfy. ``faults`` lists what one does not."""

import re
from pathlib import Path

import numpy as np
from matplotlib.image import imread

_NOT_A_NUMBER = re.compile(r"(?<![\w-])(nan|inf)(?![\w-])|np\.(float|int|str)")
MACHINE_PATH = re.compile(r"site-packages|(?<![\w.])/(home|root|tmp|Users|work)/|[A-Z]:\\\\")


def faults(notebook, figures: Path, *, least_figures=3):
    found, shown = [], []
    for number, cell in enumerate(notebook.cells):
        if cell.cell_type == "markdown" and cell.source.startswith("## Exercises"):
            break
        if cell.cell_type == "code" and cell.execution_count is None:
            found.append(f"cell {number} did not run")
        for output in cell.get("outputs", []):
            found += [f"cell {number} {fault}" for fault in _output_faults(output)]
            shown += [output.metadata["figure"]] if "figure" in output.get("metadata", {}) else []
    if len(shown) < least_figures:
        found.append(f"only {len(shown)} figures")
    found += [f"two figures are named {name}" for name in set(shown) if shown.count(name) > 1]
    for name in shown:
        found += [
            f"{name}.{kind} is missing"
            for kind in ("png", "pdf")
            if not (figures / f"{name}.{kind}").exists()
        ]
        if (figures / f"{name}.png").exists() and _is_blank(imread(figures / f"{name}.png")):
            found.append(f"{name}.png is blank")
    return found


def _is_blank(image):
    return min(image.shape[:2]) < 100 or np.mean(image[..., :3] < 0.9) < 0.015


def _output_faults(output):
    data = output.get("data", {})
    text = output.get("text", "") + data.get("text/markdown", "") + data.get("text/html", "")
    if output.output_type == "error":
        yield f"raised {output.ename}"
    if re.search(r"\*\*(This section failed|Results are missing)", text):
        yield f"reports a failure: {text[:200]}"
    if output.get("name") == "stderr":
        yield f"wrote a warning: {output.text[:200]}"
    if set(data) == {"text/plain"} and re.search(r"^\[?<|array\(|^Text\(", data["text/plain"]):
        yield f"shows a raw object: {data['text/plain'][:80]}"
    if "image/png" in data and "figure" not in output.metadata:
        yield "shows a figure with no caption"
    if found := _NOT_A_NUMBER.search(text):
        yield f"says {found[0]}"
    if found := MACHINE_PATH.search(text):
        yield f"shows a path of this machine ({found[0]})"
