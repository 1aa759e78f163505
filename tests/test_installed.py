"""The package as a user gets it: from a wheel and from a git URL, in a new environment outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from zipfile import ZipFile

import jupytext
import pandas as pd
import pytest
from building import BRIEFLY, NICE, ROOT

from bcibook.workflow.shipped import shipped_files

pytestmark = pytest.mark.slow

PACKAGED = [
    "pyproject.toml",
    "README.md",
    "LICENSE",
    ".gitignore",
    "Snakefile",
    "lib",
    "notebooks",
    "profiles",
]
PACKAGED += ["data/studies", "data/claims", "data/index", "data/published"]
PACKAGED += ["data/sources.tsv", "data/tolerances.yaml", "CITATION.cff", "Makefile", "docs", "tools"]
PACKAGED += ["environment.yml", "requirements.txt", "requirements-deep.txt"]


def call(*command, cwd):
    inherited = {
        name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "BCIBOOK"))
    }
    done = subprocess.run(command, cwd=cwd, env=inherited, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    folder = tmp_path_factory.mktemp("repository")
    for name in PACKAGED:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
    call("git", "init", "--quiet", cwd=folder)
    call("git", "add", ".", cwd=folder)
    call(
        "git", "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-qm", "Copy", cwd=folder
    )
    return folder


def install(requirement, folder):
    """A new environment with only this package in it. It borrows the pinned dependencies, to spare a download."""
    venv.create(folder / "env", symlinks=os.name == "posix")
    python = folder / "env" / ("bin" if os.name == "posix" else "Scripts") / "python"
    pip = [sys.executable, "-m", "pip", "--python", python, "install", "--quiet", "--no-deps"]
    call(*pip, requirement, cwd=folder)
    packages = call(
        python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'), end='')", cwd=folder
    )
    with open(os.path.join(packages, "borrowed.pth"), "w") as borrowed:
        borrowed.write(sysconfig.get_path("purelib"))
    assert call(python, "-c", "import bcibook; print(bcibook.__file__)", cwd=folder).startswith(packages)
    return python.with_name("bcibook")


def test_from_a_wheel_build_makes_the_book(repository, tmp_path):
    call(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, cwd=repository)
    bcibook = install(next(tmp_path.glob("*.whl")), tmp_path)
    (tmp_path / "mine.yaml").write_text(
        "budget: quick\ndatasets: {oddball: {source: simulated_oddball, subjects: 2}}" + BRIEFLY
    )
    call(*NICE, bcibook, "build", "mine.yaml", cwd=tmp_path)
    book = tmp_path / "results" / "mine" / "book"
    assert "Figure 7.1" in (book / "07_p300_speller.html").read_text("utf-8")
    shipped = ZipFile(book / "few-electrodes-source.zip").namelist()
    assert shipped == [f"few-electrodes/{name}" for name in shipped_files()]
    assert "This section is left out" in (book / "04_classification.html").read_text("utf-8")
    assert "Figure 7.1" in (book.parent / "course" / "slides" / "07_p300_speller.html").read_text("utf-8")
    assert (book.parent / "course" / "assignments" / "release" / "2_leaks" / "data.npz").exists()

    call(bcibook, "build", "published", "--target", "results/published/claims.tsv", cwd=tmp_path)
    assert "77 verdicts: they agree" in call(bcibook, "verify", "published", cwd=tmp_path)

    call(*NICE, bcibook, "report", "mine.yaml", cwd=tmp_path)
    assert "a report on P300 detection" in (tmp_path / "report" / "report.html").read_text("utf-8")
    assert len((tmp_path / "report" / "people.tsv").read_text("utf-8").splitlines()) == 3


def test_from_a_git_url_init_gives_a_copy_whose_edits_count(repository, tmp_path):
    bcibook = install(f"git+{repository.as_uri()}", tmp_path)
    call(bcibook, "init", "my book", cwd=tmp_path)
    chapter = tmp_path / "my book" / "notebooks" / "01_preprocessing.py"
    chapter.write_text(
        chapter.read_text("utf-8").replace("# ## Exercises", "# ## Exercises of mine"), "utf-8"
    )
    call(bcibook, "build", "--target", "exercises", cwd=tmp_path / "my book")
    made = tmp_path / "my book" / "results" / "demo" / "exercises" / "student" / "01_preprocessing.ipynb"
    assert "Exercises of mine" in made.read_text("utf-8")
    assert "Chapter 01_preprocessing" in call(bcibook, "build", "--dry-run", cwd=tmp_path / "my book")
    with (tmp_path / "my book" / "notebooks" / "report.py").open("a", encoding="utf-8") as report:
        report.write('\n# %%\nsay(f"Our lab thanks all {len(people)}.")\n')
    (tmp_path / "one.yaml").write_text("budget: quick\ndatasets: {imagery: {source: simulated, subjects: 1}}")
    call(*NICE, bcibook, "report", "../one.yaml", cwd=tmp_path / "my book")
    assert "Our lab thanks all 1." in (tmp_path / "my book" / "report" / "report.html").read_text("utf-8")
    again = subprocess.run([bcibook, "init", "my book"], cwd=tmp_path, capture_output=True, text=True)
    assert again.returncode != 0 and "Exercises of mine" in chapter.read_text("utf-8")


def test_chapter_4s_own_method_runs_from_the_package_and_as_an_experiment_in_a_copy(repository, tmp_path):
    bcibook, copy = install(repository, tmp_path), tmp_path / "my book"
    call(bcibook, "init", copy, cwd=tmp_path)
    cells = jupytext.read(copy / "notebooks" / "04_classification.py").cells
    first, last = (
        next(k for k, cell in enumerate(cells) if heading in cell.source)
        for heading in ("## Test your own method", "## Audit")
    )
    opening = [cell.source for cell in cells if cell.cell_type == "code"][:2]
    example = [cell.source for cell in cells[first:last] if cell.cell_type == "code"]
    ending = "contest.to_csv('contest.csv'); print(outcome)"
    (tmp_path / "example.py").write_text("\n".join([*opening, *example, ending]), "utf-8")
    said = call(bcibook.with_name("python"), "-X", "utf8", "example.py", cwd=tmp_path)
    assert re.search("mine beats tangent space.: (holds|fails|inconclusive). Over 3 subjects", said)
    assert (tmp_path / "results/demo/figures/04_classification/by_hand/own_method.png").exists()

    (experiment,) = re.findall(r"```python\n(.*?)```", cells[last].source, re.DOTALL)
    assert experiment in (copy / "experiments" / "README.md").read_text("utf-8")
    (copy / "experiments" / "mine.py").write_text(experiment, "utf-8")
    target = "results/demo/tables/my_method.tsv"
    call(*NICE, bcibook, "build", "--cores", "1", "--target", target, cwd=copy)
    by_hand, built = pd.read_csv(tmp_path / "contest.csv"), pd.read_csv(copy / target, sep="\t")
    for table in (by_hand, built):
        own = table.query("model == 'mine'").groupby("labels")["accuracy"].mean()
        # From shuffle to shuffle, the mean of these three people has a standard deviation of 0.053.
        assert own["real"] > 0.7 and own["shuffled"] == pytest.approx(0.5, abs=0.16)
    here, there = (list(table.query("model == 'tangent space'")["accuracy"]) for table in (by_hand, built))
    assert here == pytest.approx(there)
