"""Copy the book's notebooks, studies, claims and workflow into a folder, to edit and build there."""

import argparse
import shutil
import sys
from pathlib import Path

from bcibook.paths import book_file, write_text

_PARTS = ("notebooks", "profiles", "data/studies", "data/claims", "data/index", "data/published")
_FILES = ("Snakefile", "data/sources.tsv", "data/tolerances.yaml")
_OWN_EXPERIMENTS = """\
# Your own experiments

An experiment in this folder runs for each person, and again only when its code, settings or data change. Save this
as `mine.py`, and run `bcibook build --target results/demo/tables/my_method.tsv` in the folder above.

```python
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from sklearn.pipeline import make_pipeline

from bcibook import compare_recording, experiment


@experiment("imagery")
def my_method(recording, seed):
    return compare_recording({"mine": make_pipeline(Covariances("oas"), MDM())}, recording, seed)
```

The function may return any pandas DataFrame. Chapter 4 has a worked example, under "Test your own method".
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="a new or empty folder")


def run(args: argparse.Namespace) -> int:
    folder = args.folder
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        print(
            f"{folder} exists and is not an empty folder. Name a new one; nothing was written.",
            file=sys.stderr,
        )
        return 2
    for part in _PARTS:
        skip = shutil.ignore_patterns("__pycache__", ".*", "*.ipynb")
        shutil.copytree(book_file(part), folder / part, ignore=skip, copy_function=shutil.copyfile)
    for name in _FILES:
        shutil.copyfile(book_file(name), folder / name)
    write_text(folder / "experiments" / "README.md", _OWN_EXPERIMENTS)
    print(
        f"Made {folder}. In it, `bcibook lab --author` opens the source and `bcibook build` builds the book. "
        "Experiments of your own go in experiments/."
    )
    return 0
