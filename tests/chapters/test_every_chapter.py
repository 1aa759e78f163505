"""The real workflow on the small study: what must be true of any chapter found in notebooks/."""

import json
import re

import pytest
from building import snakemake
from checker import faults

from bcibook.evaluation.verdicts import VERDICTS
from bcibook.workflow.sources import chapter_paths, load_claims, notebook_paths


@pytest.fixture(scope="module")
def built(small):
    small.make()
    return small


@pytest.mark.parametrize("chapter", notebook_paths())
def test_chapter_runs_clean_and_makes_its_figures(built, chapter):
    least = 3 if chapter in chapter_paths() else 1
    assert faults(built.notebook(chapter), built.layout.figures(chapter), least_figures=least) == []


@pytest.mark.parametrize("chapter", notebook_paths())
def test_every_figure_of_a_simulated_study_says_so(built, chapter):
    captions = re.findall(r"\*\*Figure \w+\.\d+\.\*\*.*", built.text(chapter))
    outputs = [output for cell in built.notebook(chapter).cells for output in cell.get("outputs", [])]
    diagrams = [output.metadata["diagram"] for output in outputs if "figure" in output.get("metadata", {})]
    assert captions and ["Simulated" not in caption for caption in captions] == diagrams


def test_an_appendix_is_in_the_site_and_its_index_but_not_in_the_course(built):
    book = built.layout.book
    for name in notebook_paths().keys() - chapter_paths().keys():
        assert f'href="{name}.html' in (book / "index.html").read_text("utf-8")
        assert f'href="{name}.html#' in (book / "thesis_index.html").read_text("utf-8")
        # The script is how a browser downloads the notebook from disk.
        downloads = {path.name for path in (book / "notebooks").glob(f"{name}*")}
        assert downloads == {f"{name}.ipynb", f"{name}.ipynb.js"}
        assert not [*built.layout.course.rglob(f"{name}*"), *built.layout.root.glob(f"exercises/*/{name}*")]
    assert "Figure B.1" in (book / "thesis_index.html").read_text("utf-8")


def test_ledger_has_a_verdict_for_every_claim(built):
    ledger = built.claims()
    assert list(ledger.index) == [claim.id for claim in load_claims()]
    assert {"chapter", "claim", "published", "data", "as_published", "leak_free", "reason"} <= set(ledger)
    assert set(ledger["verdict"]) <= set(VERDICTS) and set(ledger["data"]) == {"simulated"}
    assert (ledger["reason"] != "").all()
    decided = ledger[~ledger["verdict"].isin(["untestable", "not run"])]
    assert len(decided) > len(ledger) / 2 and decided["leak_free"].str.contains(r"\d").all()


def test_a_claim_is_not_run_only_for_lack_of_data(built):
    reasons = built.claims().query("verdict == 'not run'")["reason"]
    assert [reason for reason in reasons if "do not allow measuring" in reason] == []


def test_provenance_records_versions_settings_and_seeds(built):
    provenance = json.loads((built.layout.root / "provenance.json").read_text("utf-8"))
    assert {"python", "mne", "numpy"} <= set(provenance["versions"])
    assert provenance["seeds"]["study"] == 7 and provenance["seeds"]["subjects"]["sim1"] > 0
    assert provenance["settings"]["baselines"] == {"band": [8, 30]}


def test_a_second_run_does_nothing(built):
    again = snakemake(built.folder, "--config", f"study={built.study}")
    assert "Nothing to be done" in again.stdout + again.stderr


def test_each_claim_in_the_ledger_links_to_its_card(built):
    links = re.findall(r'href="(\w+)\.html#(claim-\w+)"', built.text("09_verdicts"))
    assert sorted(links) == sorted((one.chapter, f"claim-{one.id.lower()}") for one in load_claims())
    texts = {chapter: built.text(chapter) for chapter in dict(links)}
    assert [card for chapter, card in links if texts[chapter].count(f'id="{card}"') != 1] == []
