"""The runner and the checker, tried on notebooks that are wrong on purpose."""

import nbformat
import pytest
from checker import faults

from bcibook.workflow.execute import ChapterError, execute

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
def run(tmp_path, monkeypatch):
    monkeypatch.setenv("BCIBOOK_RESULTS", str(tmp_path))
    monkeypatch.setenv("BCIBOOK_TABLES", "")

    def run(*cells):
        (tmp_path / "01_trial.py").write_text("\n# %%\n".join([OPENING, *cells]))
        execute(tmp_path / "01_trial.py", tmp_path / "done.ipynb", {"study": "demo"})
        return nbformat.read(tmp_path / "done.ipynb", 4)

    return run


def test_a_cell_that_raises_fails_the_chapter_and_leaves_no_notebook(run, tmp_path):
    with pytest.raises(ChapterError, match="ZeroDivisionError"):
        run("1 / 0")
    assert not (tmp_path / "done.ipynb").exists()


def test_a_cell_that_raises_costs_only_its_own_section(run, tmp_path):
    with pytest.raises(ChapterError) as error:
        run("1 / 0", "say('Never.')", "book.needs()", "say('Still here.')")
    *_, raised, skipped, _, last = error.value.notebook.cells
    assert "failed here.** ZeroDivisionError" in raised.outputs[0].data["text/markdown"]
    assert skipped.outputs == [] and last.outputs[0].data["text/markdown"] == "Still here."
    (fault,) = faults(error.value.notebook, tmp_path / "figures" / "01_trial", least_figures=1)
    assert "reports a failure" in fault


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
    assert "bbci.de" in needs.outputs[0].data["text/markdown"]
    assert skipped.outputs == [] and "left-out" in skipped.metadata.tags
    assert last.outputs[0].data["text/markdown"] == "Still here."
    assert faults(notebook, tmp_path / "figures" / "01_trial", least_figures=1) == []
