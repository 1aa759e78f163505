"""Where a site says that its source is, and what the archive of it holds."""

import shutil
import subprocess
import sys
import tomllib
from zipfile import ZipFile

import pytest
from building import ROOT, snakemake

from bcibook.errors import StudyError
from bcibook.publishing.source import ARCHIVE, with_source, write_archive
from bcibook.workflow import shipped
from bcibook.workflow.request import graph_for


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    write_archive(folder)
    ZipFile(folder / ARCHIVE).extractall(folder)
    return folder / "few-electrodes"


@pytest.mark.slow
def test_the_archive_plans_the_whole_book_and_runs_an_appendix_with_its_own_library(unpacked, tmp_path):
    env = {"PYTHONPATH": str(unpacked / "lib"), "BCIBOOK_DATA": ""}
    planned = snakemake(tmp_path, "-n", "--config", "study=published", book=unpacked, env=env)
    assert "Chapter 09_verdicts" in planned.stdout + planned.stderr
    snakemake(tmp_path, made := "results/published/notebooks/C_jagodzinska.ipynb", book=unpacked, env=env)
    assert "Figure C.1" in (tmp_path / made).read_text("utf-8")
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, unpacked], check=True)


def test_the_archive_lacks_no_file_of_the_library_or_the_book(unpacked):
    if not (ROOT / ".git").exists():
        pytest.skip("needs a checkout")
    listed = ["git", "ls-files", "lib", "notebooks", "data", "docs", ":!notebooks/assignments"]
    tracked = subprocess.check_output(listed, cwd=ROOT, text=True).splitlines()
    assert len(tracked) > 500 and [name for name in tracked if not (unpacked / name).is_file()] == []
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["hatch"]["build"]["targets"][
        "wheel"
    ]
    packaged = (*wheel["packages"], *wheel["force-include"])
    assert [name for name in shipped.shipped_files() if not name.startswith(packaged)] == []


def test_the_archive_holds_nothing_of_a_readers_and_no_marked_assignment(unpacked, tmp_path, monkeypatch):
    book = shutil.copytree(unpacked, tmp_path / "book")
    private = [
        *("data/studies/patients.yaml", "mine.yaml", "data/physionet/S001R04.edf", "data/published/anna.edf"),
        *("results/mine/claims.tsv", "results/demo/course/assignments/keys/given_seed.txt", ".env"),
        *("my-notebooks/01_preprocessing.ipynb", "notebooks/scratch.py", "notebooks/04_classification.ipynb"),
        *("notebooks/assignments/1_rhythm.py", "experiments/mine.py", "profiles/slurm/config.yaml"),
        *("lib/bcibook/anna.csv", "lib/bcibook/.ipynb_checkpoints/study-checkpoint.py"),
    ]
    for name in private:
        (book / name).parent.mkdir(parents=True, exist_ok=True)
        (book / name).write_text("private", "utf-8")
    monkeypatch.setattr(shipped, "installed_book", lambda: book)
    monkeypatch.setattr(shipped, "PACKAGE", book / "lib" / "bcibook")
    write_archive(tmp_path)
    assert (tmp_path / ARCHIVE).read_bytes() == (unpacked.parent / ARCHIVE).read_bytes()


def test_a_given_address_is_linked_as_it_is():
    preface = with_source("# Book\n\n## Running it yourself\n\nRun it.\n", 'https://example.org/?a=1&b="<')
    assert preface.index('href="https://example.org/?a=1&amp;b=&quot;&lt;"') < preface.index("Run it.")
    assert ARCHIVE not in preface and ARCHIVE in with_source("# A preface of one's own\n", "")


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ("example.org/book", "must be a web address"),
        ("git@example.org:me/book.git", "must be a web address"),
        ("javascript:alert(1)", "must be a web address"),
        ("https://[", "must be a web address"),
        ("https://me:secret@example.org/book", "holds a name or password"),
    ],
)
def test_what_a_public_page_cannot_link_is_refused_before_any_work(given, said):
    with pytest.raises(StudyError, match=said) as refusal:
        graph_for({"source": given})
    assert "secret" not in str(refusal.value)
