"""The manual against the code. Its links are checked in chapters/test_published.py."""

import re

import pytest
import yaml
from building import ROOT

from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.evaluation.claims import Claim
from bcibook.evaluation.needs import Needs
from bcibook.evaluation.verdicts import Decision
from bcibook.study import DATASETS, load_study

PAGES = {path.name: path.read_text("utf-8") for path in (ROOT / "docs").glob("*.md")}


def examples(page):
    return re.findall(r"```yaml\n(.*?)```", PAGES[page], re.DOTALL)


def test_the_readme_links_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert {*re.findall(r"\]\(docs/([\w-]+\.md)", readme)} == {*PAGES}


def test_every_page_that_the_source_names_exists():
    folders = ("lib", "notebooks", "data", "profiles", "tools", ".github")
    paths = [path for name in folders for path in (ROOT / name).rglob("*")]
    paths = [path for path in paths if path.suffix in (".py", ".md", ".yaml", ".yml")]
    paths += [ROOT / name for name in ("Makefile", "Snakefile", "environment.yml", "pyproject.toml")]
    named = {name for path in paths for name in re.findall(r"docs/([\w-]+\.md)", path.read_text("utf-8"))}
    assert set() < named <= {*PAGES}


def test_the_table_of_data_sets_has_the_sources_that_a_study_accepts():
    section = PAGES["studies.md"].partition("## Data sets")[2].partition("###")[0]
    rows = re.findall(r"^\| `(\w+)` \|.*\|(.*)\|$", section, re.MULTILINE)
    listed = {name: {*re.findall(r"`(\w+)`", sources)} for name, sources in rows}
    assert listed == {name: {*sources} for name, (_, sources) in DATASETS.items()}


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("claims.md", Needs.model_fields),
        ("claims.md", Decision._fields),
        ("studies.md", SimulatedImagery.model_fields.keys() - {"source"}),
    ],
    ids=["needs", "columns of claims.tsv", "simulator"],
)
def test_every_key_is_explained(page, names):
    assert [name for name in names if f"`{name}`" not in PAGES[page]] == []


def test_the_example_of_a_study_loads(tmp_path):
    (tmp_path / "example.yaml").write_text(examples("studies.md")[0], "utf-8")
    assert load_study(tmp_path / "example.yaml").datasets["imagery"].subject_ids() == ["S001", "S002", "S003"]


def test_the_example_of_a_claim_is_valid():
    entry, _, choice = examples("claims.md")
    claim = Claim(chapter="05_electrode_selection", **yaml.safe_load(entry + choice)[0])
    assert claim.tables == ["montages", "montages_caps"]
