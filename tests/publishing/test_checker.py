"""The runner and the checker, tried on notebooks that are wrong on purpose."""

import nbformat
import pytest
from checker import faults

from bcibook.publishing.notebooks import execute
from bcibook.study import load_study
from bcibook.workflow.handover import task_environment
from bcibook.workflow.layout import Layout
from bcibook.workflow.task import Task

OPENING = """# %% tags=["parameters"]
study = "demo"

# %%
import warnings
import matplotlib.pyplot as plt
import numpy as np
from bcibook.chapter import Chapter
from bcibook.prose import say
book = Chapter("01_trial", study)
book.figure(plt.imshow(np.eye(4)), "sound", "A sound figure.")
"""


@pytest.fixture
def run(tmp_path):
    def run(*cells, raises=None):
        (tmp_path / "01_trial.py").write_text("\n# %%\n".join([OPENING, *cells]))
        with task_environment(
            Task(load_study("demo"), Layout(tmp_path), Layout(tmp_path)), []
        ) as environment:
            notebook, errors = execute(tmp_path / "01_trial.py", {"study": "demo"}, environment)
        assert [error.ename for error in errors] == ([raises] if raises else [])
        return notebook

    return run


def test_a_cell_that_raises_costs_only_its_own_section(run, tmp_path):
    notebook = run("1 / 0", "say('Never.')", "book.needs()", "say('Still here.')", raises="ZeroDivisionError")
    *_, raised, skipped, _, last = notebook.cells
    assert "failed here.** ZeroDivisionError" in raised.outputs[0].data["text/markdown"]
    assert skipped.outputs == [] and last.outputs[0].data["text/markdown"] == "Still here."
    (fault,) = faults(notebook, tmp_path / "figures" / "01_trial", least_figures=1)
    assert "reports a failure" in fault


def test_a_readers_own_modules_can_be_imported_but_hide_no_library(run, tmp_path, monkeypatch):
    (tmp_path / "mne.py").write_text("raise SystemExit")
    (tmp_path / "mine.py").write_text("WORD = 'Mine.'")
    monkeypatch.chdir(tmp_path)
    assert run("import mine; say(mine.WORD)").cells[-1].outputs[0].data["text/markdown"] == "Mine."


def test_checker_names_each_fault(run, tmp_path):
    notebook = run(
        "warnings.warn('careful')",
        "say(f'The mean is {np.nan:.0%}.')",
        "np.arange(3)",
        "say('See /home/someone/file.')",
        "book.figure(plt.figure(), 'empty', 'Nothing.')",
        "book.figure(plt.imshow(np.eye(2)), 'lost', 'Gone.')",
        "plt.plot([1, 2]);",
    )
    figures = tmp_path / "figures" / "01_trial"
    (figures / "lost.pdf").unlink()
    notebook.cells.append(nbformat.v4.new_code_cell("never_run = 1"))
    found = "\n".join(faults(notebook, figures, least_figures=4))
    expected = [
        "a warning",
        "says nan",
        "raw object",
        "path of this",
        "empty.png is blank",
        "lost.pdf is missing",
    ]
    for fault in [*expected, "no caption", "did not run", "only 3 figures"]:
        assert fault in found
    assert "sound" not in found


def test_a_section_without_data_says_so_and_the_rest_runs(run, tmp_path):
    notebook = run("book.needs('graz')", "1 / 0", "book.needs()", "say('Still here.')")
    *_, needs, skipped, _, last = notebook.cells
    assert "`bcibook data`" in needs.outputs[0].data["text/markdown"]
    assert skipped.outputs == [] and "left-out" in skipped.metadata.tags
    assert last.outputs[0].data["text/markdown"] == "Still here."
    assert faults(notebook, tmp_path / "figures" / "01_trial", least_figures=1) == []
