"""chapters/, README and docs/ as a reader on a code host meets them."""

import html
import json
import re
from functools import cache

import pandas as pd
import pytest
from building import ROOT
from checker import MACHINE_PATH

from bcibook.publishing.pages import load_index
from bcibook.workflow.sources import anchor, headings, load_claims, notebook_paths, source_checksums

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), *sorted((ROOT / "chapters").glob("*.md"))]


def test_published_chapters_are_as_new_as_their_sources():
    published, now = json.loads((ROOT / "chapters" / "sources.json").read_text()), source_checksums()
    stale = sorted(name for name in published.keys() | now.keys() if published.get(name) != now.get(name))
    assert stale == [], "run `snakemake publish`, and commit chapters/ and data/published/"


def test_published_chapters_are_small_and_from_real_recordings():
    assert sum(path.stat().st_size for path in (ROOT / "chapters").rglob("*")) < 20e6
    ledger = pd.read_csv(ROOT / "chapters" / "claims.tsv", sep="\t")
    unrun = ledger.query("verdict == 'not run'")
    assert len(ledger) == 77 and unrun[["lacks", "ours"]].notna().all(axis=None)
    assert (ledger["verdict"] == "untestable").sum() <= 10


@cache
def anchors(path):
    text = path.read_text("utf-8")
    return {*map(anchor, re.findall(r"^#+ (.+)$", text, re.MULTILINE)), *re.findall(r'<a id="([^"]+)"', text)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_a_page_has_no_dead_link_and_no_machine_path(page):
    text = page.read_text("utf-8")
    assert not MACHINE_PATH.search(text)
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", text, flags=re.DOTALL)
    for target in re.findall(r'(?:\]\(|href=")(?!https?:)([^)"\s]+)', prose):
        name, _, fragment = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        if fragment and path.suffix != ".py":
            assert fragment in anchors(path), target


def test_all_77_claims_are_stored_and_each_points_at_a_real_section():
    counts = {"K": 17, "S": 17, "M": 18, "J": 14, "P": 11}
    claims = load_claims()
    assert {claim.id for claim in claims} == {f"{key}{n + 1}" for key in counts for n in range(counts[key])}
    sections = {chapter: headings(chapter) for chapter in notebook_paths()}
    assert [claim.id for claim in claims if claim.section not in sections[claim.chapter]] == []
    for entry in load_index():
        assert entry.not_regenerated or entry.section in sections[entry.chapter], entry
        assert sum(map(bool, (entry.regenerated, entry.approximated, entry.not_regenerated))) == 1, entry
        assert not entry.figure or f'"{entry.figure}"' in notebook_paths()[entry.chapter].read_text(
            "utf-8"
        ), entry


def test_the_published_verdicts_rest_on_controls_that_shuffled_labels_do_not_pass():
    ledger = pd.read_csv(ROOT / "chapters" / "claims.tsv", sep="\t", index_col="id", keep_default_na=False)
    classifying = {
        "K": [1, 2, 6, 7, 10, 11, 17],
        "S": range(5, 16),
        "M": [11, 17],
        "J": [1, *range(7, 12), 13],
    }
    named = [f"{thesis}{n}" for thesis, numbers in (classifying | {"P": [6, 7, 11]}).items() for n in numbers]
    assert ((ledger.loc[named, "control"] != "") ^ (ledger.loc[named, "lacks"] != "")).all()
    silent = ledger["verdict"] == "no signal"
    assert silent.equals(ledger["control"] == "failed") and (ledger.loc[silent, "ours"] != "").all()
    assert (ledger.loc[ledger["verdict"] == "inconclusive", "to_settle"] != "").all()
    shuffled = ledger.query("shuffled_verdict != ''")["shuffled_verdict"]
    # A control passes by luck once in 40 tries, so more than three of these would be a fault of the engine.
    assert len(shuffled) > 0.8 * (ledger["control"] != "").sum() and (shuffled != "no signal").sum() <= 3


def test_recordings_that_lack_what_a_method_needs_decide_nothing():
    ledger = pd.read_csv(ROOT / "chapters" / "claims.tsv", sep="\t", index_col="id", keep_default_na=False)
    assert (ledger["needs"] != "").all()
    unsuitable = {
        "data set 2b": "K11 K13 S8 S9 S12 S15 J9 M17",
        "average": "P1",
        "data set IIb": "P6 P7",
        "PhysioNet": "J1 J7 J9 K3",
        "data set V": "K16",
    }
    everything = " ".join(ledger["tested_on"] + ledger["ours"]).lower()
    for data, claims in unsuitable.items():
        assert data.lower() in everything
        assert not ledger.loc[claims.split(), "tested_on"].str.contains(data, case=False).any(), data


def test_a_claim_whose_rule_or_data_changed_gives_its_first_verdict_on_its_card():
    ledger = pd.read_csv(ROOT / "chapters" / "claims.tsv", sep="\t", index_col="id", keep_default_na=False)
    changed = ledger.query("first_verdict != ''")
    assert set() < {*ledger.query("late_rule or setting != '' or lacks != ''").index} <= {*changed.index}
    for name, claim in changed.iterrows():
        page = (ROOT / "chapters" / f"{claim['chapter']}.md").read_text("utf-8")
        card = page.partition(f'id="claim-{name.lower()}"></a><b>{name}</b>')[2].partition("</details>")[0]
        assert f"{claim['first_verdict'].capitalize()}. {claim['what_changed']}" in html.unescape(card), name
