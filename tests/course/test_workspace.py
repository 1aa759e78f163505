"""The reader's notebooks: what `bcibook lab` writes, and what it must never write over."""

import shutil

import nbformat
import pytest
from building import ROOT

from bcibook.cli.main import main
from bcibook.course.exercises import with_parameters

NAME = "00_introduction"


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """In a copy of the book with one chapter: a function that may reword it, and then hands it out."""
    shutil.copytree(ROOT / "data" / "studies", tmp_path / "data" / "studies")
    (tmp_path / "notebooks").mkdir()
    for name in (f"{NAME}.py", "glossary.md"):
        shutil.copy(ROOT / "notebooks" / name, tmp_path / "notebooks")
    monkeypatch.setenv("BCIBOOK_BOOK", str(tmp_path))
    monkeypatch.chdir(tmp_path)

    def lab(*words, heading="The loop"):
        text = (ROOT / "notebooks" / f"{NAME}.py").read_text("utf-8")
        (tmp_path / "notebooks" / f"{NAME}.py").write_text(text.replace("The loop", heading), "utf-8")
        assert main(["lab", *words, "--no-launch"]) == 0
        return {path.stem: path.read_text("utf-8") for path in (tmp_path / "my-notebooks").glob("00*")}

    return lab


def change(name, edit):
    notebook = nbformat.read(f"my-notebooks/{name}.ipynb", 4)
    edit(notebook)
    nbformat.write(notebook, f"my-notebooks/{name}.ipynb")


def answer(notebook):
    notebook.cells[-2].source = "my answer"


def test_a_chapter_comes_unsolved_and_set_to_the_study(lab):
    text = lab("public")[NAME]
    assert "replace this line with your code" in text and 'study = \\"public\\"' in text
    assert "SOLUTION" not in text and "# Hint:" not in text and "np.sum(shuffled >= score)" not in text


def test_a_notebook_that_was_only_run_keeps_its_outputs_until_the_book_changes(lab):
    lab()
    change(NAME, lambda one: one.cells[2].outputs.append(nbformat.v4.new_output("stream", text="ran here")))
    assert "ran here" in lab()[NAME]
    (text,) = lab(heading="The ring").values()
    assert "The ring" in text


def test_work_is_kept_through_every_change_of_the_book(lab, capsys):
    lab()
    change(NAME, answer)
    mine = lab()
    assert list(mine) == [NAME] and "my answer" in mine[NAME]

    second = lab(heading="The ring")
    assert second[NAME] == mine[NAME] and "The ring" in second[f"{NAME} (version 2)"]
    assert "the new one is 00_introduction (version 2).ipynb" in capsys.readouterr().out
    assert lab(heading="The ring") == second and "new one" not in capsys.readouterr().out

    change(f"{NAME} (version 2)", answer)
    third = lab(heading="The circle")
    assert "my answer" in third[f"{NAME} (version 2)"] and "The circle" in third[f"{NAME} (version 3)"]


def test_a_damaged_file_is_left_alone(lab, tmp_path):
    lab()
    (tmp_path / "my-notebooks" / f"{NAME}.ipynb").write_text('{"cells": [half', "utf-8")
    found = lab()
    assert found[NAME] == '{"cells": [half' and "The loop" in found[f"{NAME} (version 2)"]


def test_parameters_are_written_in_place_whatever_they_hold():
    source = 'study = "demo"  # a note\nband = (\n    8,\n    30,\n)\nbins = 5'
    cell = nbformat.v4.new_code_cell(source, metadata={"tags": ["parameters"]})
    with_parameters([cell], {"study": 'C:\\é "x"\n.yaml', "band": [1, 2]})
    names = {}
    exec(cell.source, names)
    assert (names["study"], names["band"], names["bins"]) == ('C:\\é "x"\n.yaml', [1, 2], 5)
    assert "# a note" in cell.source and "demo" not in cell.source
