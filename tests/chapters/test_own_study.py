"""The whole book from a reader's files: few channels, no motor strip, one person, and awkward names."""

import mne
import pytest
from building import BRIEFLY, Build
from checker import faults

from bcibook.cli.main import main
from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.workflow.sources import notebook_paths

pytestmark = pytest.mark.slow

SUBJECT, LABEL = "=Zoé <b> $(x)", "<i>côté $^$"


def test_every_chapter_runs_or_says_why_not_and_names_stay_text(tmp_path, monkeypatch):
    folder = tmp_path / "mes données"
    (folder / SUBJECT).mkdir(parents=True)
    monkeypatch.chdir(folder)
    source = SimulatedImagery(channels=["TP9", "AF7", "AF8", "TP10"], sfreq=256, runs=2, trials_per_run=12)
    for number, raw in enumerate(source.load("sim1").runs()):
        mne.export.export_raw(folder / SUBJECT / f"run {number}.edf", raw, verbose="error")
    events = ["--events", f"{LABEL}=left", "other=right"]
    assert (
        main(["study", SUBJECT, *events, "--subject", SUBJECT, "--budget", "quick", "-o", "mine.yaml"]) == 0
    )

    with (folder / "mine.yaml").open("a", encoding="utf-8") as study:
        study.write(BRIEFLY)
    book = Build(folder / "mine.yaml", folder)
    book.make()
    for chapter in notebook_paths():
        assert faults(book.notebook(chapter), book.layout.figures(chapter), least_figures=0) == [], chapter
        page = (book.layout.root / "book" / f"{chapter}.html").read_text("utf-8")
        assert "Zoé <b>" not in page and "<i>côté" not in page, chapter
    assert "Zoé &lt;b&gt;" in (book.layout.root / "book" / "05_electrode_selection.html").read_text("utf-8")
    assert "left out.** It needs eight electrodes" in book.text("01_preprocessing")
    assert "This study has no oddball" in book.text("07_p300_speller")
    assert set(book.table("baselines")["subject"]) == {SUBJECT}
    assert f"\n'{SUBJECT}\t" in book.layout.table("baselines").read_text("utf-8")
    assert set(book.claims()["data"]) <= {"stand-in", "original", "simulated", "none"}
