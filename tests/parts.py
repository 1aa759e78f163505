"""The library's three parts, and what each module and package may import. Run this file for the parts' sizes.

An entry names a package or module below ``bcibook``, and allows all that is inside it. So the helper, which is given
single modules of the other two parts, knows nothing else of them.
"""

from pathlib import Path

LIBRARY = Path(__file__).parents[1] / "lib" / "bcibook"

FOR_EVERYONE = "errors wording"

PARTS = {
    "helper": {
        "__init__": "_moved",
        "_moved": "",
        "errors": "",
        "wording": "",
        "paths": "",
        "validation": "",
        "cells": "",
        "prose": "cells",
        "sliders": "prose",
        "parameters": "study",
        "selfcheck": "",
        "evaluation": "",
        "study": "paths validation datasets.source electrodes recordings.channel_subset recordings.montage",
        "design_people": "datasets.source",
        "practice": "study datasets.source",
        "workflow": "__init__ _moved paths validation study evaluation experiments.own experiments.registry",
        "course": "paths validation workflow datasets.simulated.head recordings.montage",
        "publishing": "__init__ _moved paths validation prose study evaluation workflow course",
        "chapter": "paths cells parameters prose sliders study design_people practice workflow "
        "plots.showing plots.style",
    },
    "theses": {
        "electrodes": "",
        "methods": "electrodes",
        "datasets": "paths recordings",
        "plots": "paths evaluation electrodes methods recordings.montage recordings.trials",
        "experiments": "paths validation evaluation electrodes methods datasets recordings decoders live",
    },
    "toolkit": {
        "recordings": "electrodes",
        "decoders": "paths evaluation electrodes methods datasets recordings",
        "live": "paths methods datasets recordings decoders",
        "comparison": "study workflow.task experiments.classification.comparison experiments.registry",
        "report_jobs": "paths study workflow experiments.report",
        "report": "paths cells parameters prose study workflow publishing.links plots.showing plots.style report_jobs",
        "cli": "paths validation study practice workflow course publishing datasets recordings decoders live"
        " methods.live.evidence",
    },
}


def modules():
    """Every file of the library, by its module's name below ``bcibook``."""
    names = {
        path: ".".join(path.relative_to(LIBRARY).with_suffix("").parts) for path in LIBRARY.rglob("*.py")
    }
    return {name.removesuffix(".__init__"): path for path, name in sorted(names.items())}


def top(module):
    return module.partition(".")[0]


if __name__ == "__main__":
    lines = {name: len(path.read_text("utf-8").splitlines()) for name, path in modules().items()}
    for part, members in PARTS.items():
        sizes = {
            member: sum(count for name, count in lines.items() if top(name) == member) for member in members
        }
        print(f"{part}: {sum(sizes.values()):,} lines ({', '.join(f'{k} {v:,}' for k, v in sizes.items())})")
