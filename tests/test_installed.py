"""The package as a user gets it: from a wheel and from a git URL, in a new environment outside the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest
from building import BRIEFLY, NICE, ROOT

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
PACKAGED += ["data/sources.tsv", "data/tolerances.yaml"]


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
