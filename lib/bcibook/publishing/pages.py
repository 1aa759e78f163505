"""The pages of the book that are not chapters, as Markdown."""

import re
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ConfigDict

from bcibook.paths import book_folder
from bcibook.publishing.links import bibliography_page, glossary_page
from bcibook.study import DATASETS, Study
from bcibook.validation import read_yaml, validate
from bcibook.workflow.layout import Layout, read_json
from bcibook.workflow.sources import anchor, label_of, number_of

_BUDGETS = {
    "quick": "the smallest search budgets",
    "standard": "the standard search budgets",
    "thesis": "the theses' full search budgets",
}
_INDEX_KEY = (
    "Each result of the five theses, and where ours stands. *Regenerated* means that the public study makes it by the "
    "thesis's method from the thesis's own data or formulas. *Approximated* means that it differs, in the way given."
)


def plain(text: str) -> str:
    """Text that Markdown shows as it is."""
    return re.sub(r"[\\`*_{}\[\]<>#|$&!]", lambda found: f"&#{ord(found[0])};", " ".join(text.split()))


def front_page(study: Study) -> str:
    """The preface, with a word on this copy's data in place of its ``<!-- study -->`` mark."""
    title = f" ({plain(study.title)})" if study.title else ""
    about = f"This copy was built from the study *{plain(study.name)}*{title}, with {_BUDGETS[study.budget]}."
    if study.channels:
        about += f" **It keeps only these sites:** {plain(', '.join(study.channels))}."
    if study.simulated:
        about += (
            " **Its recordings are simulated.** They show how each method works, and say nothing about what holds"
            " in people. For that, build the study `published`: `make published`."
        )
    if study.stored:
        about += (
            " **No experiment was run for it:** the group's figures and the verdicts are drawn from the stored results"
            " on real recordings. A worked example whose recording is not on this machine uses a simulated one, and"
            " says so."
        )
    about += " [The recordings](recordings.md) lists its data."
    preface = (book_folder() / "notebooks" / "preface.md").read_text(encoding="utf-8")
    return preface.replace("<!-- study -->", f"> {about}")


def back_pages(study: Study, layout: Layout, suffix: str) -> dict[str, str]:
    """The pages that follow the chapters, by name. ``suffix`` ends a chapter's file name in links."""
    written = sorted(path for path in (book_folder() / "notebooks").glob("*.md") if path.stem != "preface")
    return {
        "recordings": _recordings_page(study, read_json(layout.provenance)),
        "thesis_index": _index_page(layout, suffix),
        **{path.stem: path.read_text(encoding="utf-8") for path in written},
        "glossary": glossary_page(),
        "references": bibliography_page(),
    }


class IndexEntry(BaseModel):
    """A thesis's table or figure, and where ours is. Each chapter or appendix lists its own under data/index/.

    It is ``regenerated`` only if made by the thesis's method from the thesis's input. Else ``approximated`` says how
    ours differs, or ``not_regenerated`` why there is none.
    """

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    chapter: str
    thesis: str
    item: str
    shows: str
    section: str = ""
    figure: str | None = None
    regenerated: bool = False
    approximated: str = ""
    not_regenerated: str = ""


def load_index() -> list[IndexEntry]:
    paths = sorted((book_folder() / "data" / "index").glob("*.yaml"))
    return [
        validate(IndexEntry, {"chapter": p.stem} | entry, p.name) for p in paths for entry in read_yaml(p)
    ]


def _index_page(layout: Layout, suffix: str) -> str:
    entries, figures = load_index(), dict[tuple[str, str], str]()
    for chapter in {entry.chapter for entry in entries}:
        outputs = [
            output
            for cell in read_json(layout.notebook(chapter))["cells"]
            for output in cell.get("outputs", [])
        ]
        names = [output["metadata"]["figure"] for output in outputs if "figure" in output.get("metadata", {})]
        figures |= {(chapter, name): f", Figure {number_of(chapter)}.{k + 1}" for k, name in enumerate(names)}
    lines = ["# From the theses to this book", "", _INDEX_KEY]
    for thesis in dict.fromkeys(entry.thesis for entry in entries):
        lines += ["", f"## {thesis}", "", "| In the thesis | What it shows | Here |", "|---|---|---|"]
        for entry in sorted((one for one in entries if one.thesis == thesis), key=_place_in_thesis):
            link = f"[{entry.section}]({entry.chapter}{suffix}#{anchor(entry.section)})"
            here = f"{label_of(entry.chapter)}, {link}{figures.get((entry.chapter, entry.figure or ''), '')}"
            if entry.regenerated:
                here = f"**Regenerated.** {here}"
            elif entry.approximated:
                here = f"**Approximated:** {plain(entry.approximated)}. {here}"
            elif not entry.section:
                here = f"Not regenerated. {plain(entry.not_regenerated)}"
            lines.append(f"| {plain(entry.item)} | {plain(entry.shows)} | {here} |")
    return "\n".join(lines) + "\n"


def _place_in_thesis(entry: IndexEntry) -> tuple[bool, list[int]]:
    number = re.search(r"\d+(\.\d+)*", entry.item)
    return not entry.item.startswith("Table"), [int(part) for part in number[0].split(".")] if number else []


def _recordings_page(study: Study, provenance: Mapping[str, Any]) -> str:
    """Whose data the book holds, and who was left out and why."""
    lines = ["# The recordings", "", "| Used as | Data | Subjects read |", "|---|---|---|"]
    notes: dict[str, list[str]] = {}
    for name, source in study.datasets.items():
        checks = provenance["data"][name]
        read = sum(check["status"] == "read" for check in checks.values())
        credit = source.credit or "your own recordings"
        lines.append(f"| {DATASETS[name][0]} | {plain(credit)} | {read} of {len(checks)} |")
        for subject, check in checks.items():
            state = "" if check["status"] == "read" else f", left out ({check['status']})"
            for note in check["notes"]:
                flaw = note.removeprefix(f"{subject}: ").rstrip(".")
                notes.setdefault(f"{DATASETS[name][0]}{state}: {flaw}.", []).append(subject)
    if notes:
        lines += ["", "## Gaps and flaws", ""]
        lines += [
            f"- **{plain(', '.join(subjects))}** in the {plain(note)}" for note, subjects in notes.items()
        ]
    versions = {name.lower(): version for name, version in provenance["versions"].items()}
    named = ", ".join(
        f"{name} {versions[name]}" for name in ("python", "numpy", "scipy", "scikit-learn", "mne")
    )
    lines += [
        "",
        f"## How {'the stored results were' if study.stored else 'this copy was'} made",
        "",
        f"With the seed {study.seed}, and {named}. Every setting, version and checksum is in `provenance.json`,"
        " which a run writes beside the book.",
    ]
    return "\n".join(lines) + "\n"
