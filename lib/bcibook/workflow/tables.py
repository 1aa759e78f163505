"""Joining the subjects' rows into one table, and reading it back."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from bcibook.paths import write_text
from bcibook.workflow.layout import read_json, write_json
from bcibook.workflow.task import Task

# A spreadsheet would run text that starts with one of these as a formula; a leading quote keeps it text.
_ACTIVE = ("=", "+", "-", "@", "\t", "\r", "'")


def _cell(value: Any) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, float):
        return repr(float(f"{value:.8g}"))
    return f"'{value}" if isinstance(value, str) and value.startswith(_ACTIVE) else str(value)


def as_tsv(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    return text.getvalue()


def join(parts: Iterable[Mapping[str, Any]]) -> tuple[str, dict[str, Any]]:
    """The text of a table, and the notes on it, from each subject's part (see ``compute.run_experiment``)."""
    rows: list[dict[str, Any]] = []
    about: dict[str, Any] = {"left_out": {}, "failed": []}
    for part in parts:
        rows += [
            {"subject": part["subject"]} | dict(zip(part["columns"], row, strict=True))
            for row in part["rows"]
        ]
        about["sources"], about["credits"] = part["sources"], part["credits"]
        if part["left_out"]:
            about["left_out"][part["subject"]] = part["left_out"]
        if part.get("failed"):
            about["failed"].append(part["subject"])
    columns = list(dict.fromkeys(["subject", *(column for row in rows for column in row)]))
    about["text"] = [column for column in columns if any(isinstance(row.get(column), str) for row in rows)]
    return as_tsv(columns, rows), about


def parse(text: str, about: Mapping[str, Any]) -> pd.DataFrame:
    """A table's text as a DataFrame. Text stays text, even a class named "1" or "None"."""
    kinds = dict.fromkeys(["subject", *about["text"]], str)
    table = pd.read_csv(io.StringIO(text), sep="\t", dtype=kinds, keep_default_na=False, na_values=[""])
    for column in kinds:
        table[column] = table[column].str.removeprefix("'")
    return table


def write_table(task: Task, name: str, group: str, subjects: Sequence[str]) -> None:
    """The job that joins the parts of a table."""
    text, about = join(read_json(task.layout.part(group, subject))[name] for subject in subjects)
    write_json(task.out.about(name), about)
    write_text(task.out.table(name), text)
