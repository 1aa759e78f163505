"""The pages of the book that describe the study it was built from, as Markdown."""

import re
from collections.abc import Mapping
from typing import Any

from bcibook.paths import book_folder
from bcibook.study import DATASETS, Study

_BUDGETS = {
    "quick": "the smallest search budgets",
    "standard": "the standard search budgets",
    "thesis": "the theses' full search budgets",
}


def plain(text: str) -> str:
    """Text that Markdown shows as it is."""
    return re.sub(r"[\\`*_{}\[\]<>#|$&!]", lambda found: f"&#{ord(found[0])};", " ".join(text.split()))


def front_page(study: Study) -> str:
    """The preface, with a word on this copy's data in place of its ``<!-- study -->`` mark."""
    title = f" ({plain(study.title)})" if study.title else ""
    about = f"This copy was built from the study *{plain(study.name)}*{title}, with {_BUDGETS[study.budget]}."
    if study.simulated:
        about += (
            " **Its recordings are simulated.** They show how each method works, and say nothing about what holds"
            " in people. For that, build the public study: `snakemake --config study=public`."
        )
    about += " [The recordings](recordings.md) lists its data."
    preface = (book_folder() / "notebooks" / "preface.md").read_text(encoding="utf-8")
    return preface.replace("<!-- study -->", f"> {about}")


def recordings_page(study: Study, provenance: Mapping[str, Any]) -> str:
    """Whose data the book holds, and who was left out and why."""
    lines = ["# The recordings", "", "| Used as | Data | Subjects read |", "|---|---|---|"]
    notes: dict[str, list[str]] = {}
    for name, source in study.datasets.items():
        receipts = provenance["data"][name]
        read = sum(receipt["status"] == "read" for receipt in receipts.values())
        credit = source.credit or "your own recordings"
        lines.append(f"| {DATASETS[name][0]} | {plain(credit)} | {read} of {len(receipts)} |")
        for subject, receipt in receipts.items():
            state = "" if receipt["status"] == "read" else f", left out ({receipt['status']})"
            for note in receipt["notes"]:
                notes.setdefault(f"{DATASETS[name][0]}{state}: {note.rstrip('.')}.", []).append(subject)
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
        "## How this copy was made",
        "",
        f"With the seed {study.seed}, and {named}. Every setting, version and checksum is in `provenance.json`,"
        " which a run writes beside the book.",
    ]
    return "\n".join(lines) + "\n"
