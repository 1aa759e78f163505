"""`make published` on a machine with no recordings."""

import re
from itertools import pairwise

import pytest
from building import ROOT
from checker import MACHINE_PATH, faults

from bcibook.chapter import Chapter
from bcibook.publishing.pages import plain
from bcibook.workflow.sources import chapter_paths, notebook_paths, read_chapter

STORED = ROOT / "data" / "published"


def test_the_stored_tables_give_the_published_verdicts(published):
    published.make()
    claims = published.layout.claims.read_text("utf-8")
    assert (
        claims
        == (ROOT / "chapters" / "claims.tsv").read_text("utf-8")
        == (STORED / "claims.tsv").read_text("utf-8")
    )
    assert not {"experiments", "recordings"} & {
        path.name for path in (published.layout.root / "jobs").iterdir()
    }
    assert not (published.folder / "data").exists()


@pytest.mark.parametrize("chapter", notebook_paths())
def test_a_chapter_is_whole_and_only_its_worked_examples_are_simulated(published, chapter):
    published.make()
    notebook, text = published.notebook(chapter), published.text(chapter)
    least = 3 if chapter in chapter_paths() else 1
    assert faults(notebook, published.layout.figures(chapter), least_figures=least) == []
    assert "section is left out" not in text
    real = (ROOT / "chapters" / f"{chapter}.md").read_text("utf-8")
    assert {path.name for path in published.layout.figures(chapter).glob("*.png")} == {
        path.name for path in (ROOT / "chapters" / "figures" / chapter).iterdir()
    }

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    figures = read_chapter(notebook_paths()[chapter]).figures
    for image, caption in pairwise(outputs):
        if name := image.get("metadata", {}).get("figure"):
            said = caption.data["text/markdown"]
            if figures[name].recordings and not figures[name].tables:
                assert (
                    "(Simulated data.)" in said
                    and "A simulated person takes the featured one's place" in text
                )
            else:
                # The alternative text is read from what is drawn: the axes, their ranges and the legend.
                assert said in real and f"![{plain(image.metadata['alt'])}]" in real, name


def test_the_store_is_compact_text_with_no_path_of_a_machine():
    files = [path for path in STORED.rglob("*") if path.is_file()]
    assert {path.suffix for path in files} == {".tsv", ".json"}
    assert sum(path.stat().st_size for path in files) < 20e6
    assert [path.name for path in files if MACHINE_PATH.search(path.read_text("utf-8"))] == []


@pytest.mark.parametrize("recordings", [False, pytest.param(True, marks=pytest.mark.real_data)])
def test_by_hand_the_tables_need_no_build_and_an_example_is_real_if_it_can_be(
    tmp_path, monkeypatch, recordings
):
    monkeypatch.setenv("BCIBOOK_WORK", str(tmp_path))
    if not recordings:
        monkeypatch.setenv("BCIBOOK_DATA", "")
    said = []
    monkeypatch.setattr("bcibook.chapter.say", said.append)
    book = Chapter("04_classification", "published")
    assert sorted(set(book.table("baselines")["subject"])) == [f"S00{n}" for n in range(1, 8)]
    assert (book.recording("imagery").truth is not None) == book.is_counterpart("imagery") != recordings
    assert book.featured("imagery") == "S007" and bool(re.search("simulated person", said[0])) != recordings
    assert list(tmp_path.iterdir()) == []


def test_an_unreadable_featured_recording_gives_way_to_its_counterpart(tmp_path, monkeypatch):
    monkeypatch.setenv("BCIBOOK_DATA", str(tmp_path))
    said = []
    monkeypatch.setattr("bcibook.chapter.say", said.append)
    book = Chapter("00_introduction", "published")
    for path in book.study.datasets["ssvep"].files("subject12"):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("damaged")
    assert book.recording("ssvep").trials().classes and "subject12 cannot be read" in said[0]
