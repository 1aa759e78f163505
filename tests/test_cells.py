"""Cells run out of order, as a student runs them."""

import sys

import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from traitlets.config import Config

from bcibook.cells import Cells, in_a_build
from bcibook.errors import MissingDataError

CELLS = {
    "parameters": 'study = "demo"\nsubject = None',
    "opening": "import matplotlib.pyplot as plt\nfrom bcibook.chapter import Chapter\n"
    'book = Chapter("01_trial", study, subject)',
    "present": 'book.needs("imagery")',
    "load": 'recording = book.recording("imagery")',
    "again": 'print(len(book.recording("imagery").ch_names))',
    "first": 'book.figure(plt.subplots()[0], "first", "One.")',
    "second": 'book.figure(plt.subplots()[0], "second", "Two.")',
    "absent": 'book.needs("graz")',
    "left out": "print('ran')\nmissing",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    (tmp_path / "notebooks").mkdir()
    cells = "".join(f"\n\n# %%\n{cell}" for cell in CELLS.values())
    source = cells.replace("# %%", '# %% tags=["parameters"]', 1)
    (tmp_path / "notebooks" / "01_trial.py").write_text(source, "utf-8")
    monkeypatch.setattr(
        "bcibook.chapter.notebook_paths", lambda: {"01_trial": tmp_path / "notebooks" / "01_trial.py"}
    )
    monkeypatch.setenv("BCIBOOK_WORK", str(tmp_path))
    # A shell puts its own __main__ in place.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    shell = InteractiveShell(config=Config(HistoryManager={"enabled": False}))
    monkeypatch.setattr("bcibook.cells.get_ipython", lambda: shell)

    def run(cell):
        with capture_output(display=False) as captured:
            said.clear()
            shell.run_cell(CELLS.get(cell, cell)).raise_error()
        return " ".join([captured.stdout.strip(), *said]).strip()

    said = []
    for module in ("prose", "chapter", "cells"):
        monkeypatch.setattr(
            f"bcibook.{module}.display", lambda shown, **_: said.append(str(shown.data)[:200])
        )
    run.first = {name: run(name) for name in CELLS}
    return run


def test_a_cell_keeps_its_section_whichever_ran_last(run):
    assert run("again") == "32"
    assert run("left out").startswith("Not run")
    assert run(CELLS["left out"] + " + 1").startswith("Not run")
    assert run("print('mine')").startswith("Not run")
    assert run("book.needs()\nprint('mine')") == "mine"


def test_the_cards_of_a_left_out_section_are_still_shown(run):
    run("book.needs('graz'); book.claims = print")
    assert run("book.claims('K13')") == "K13" and run("print(1)").startswith("Not run")


def test_the_parameters_are_followed_after_a_left_out_section(run):
    assert run('study = "demo"\nsubject = "sim2"') == ""
    run("opening")
    assert "**sim2**" in run("load")


def test_notes_and_figure_numbers_stay_with_their_cells(run):
    run("opening")
    assert "Figure 1.2" in run("second") and run("again") == "32"
    assert "featured subject" in run("load") and run("absent") == run.first["absent"]


def test_only_a_build_is_taken_for_one(run):
    assert not in_a_build()
    Cells.watch("another chapter", None, building=True)
    assert in_a_build()


def test_a_build_says_a_note_once_though_two_cells_have_the_same_text(run):
    cell = "print(cells.should_say('A note.'))"
    run("book.needs()\nfrom bcibook.cells import Cells\ncells = Cells.watch('built', None, building=True)")
    assert [run(cell), run(cell)] == ["True", "False"]


def test_a_credit_features_nobody(run):
    assert run('book.needs(); book.credit("imagery")') == "Data: simulated motor imagery."
    with pytest.raises(MissingDataError, match="graz"):
        run('book.credit("graz")')
