"""The folder experiments/ of a reader's copy of the book."""

import shutil
import sys

import pytest
from building import ROOT
from miniature import Miniature

from bcibook.cli.main import main
from bcibook.errors import StudyError
from bcibook.experiments.registry import discover
from bcibook.workflow.code import used_by
from bcibook.workflow.compute import members_of

MINE = """\
import pandas as pd
from bcibook import experiment
from my_lab.scaling import FACTOR

@experiment("imagery")
def loudness(recording, seed, *, power=1):
    return pd.DataFrame({"value": [FACTOR * recording.trials().data.std() ** power]})
"""
PLAIN = 'from bcibook import experiment\n\n@experiment("imagery")\ndef first(recording, seed): ...\n'


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.setenv("BCIBOOK_BOOK", str(tmp_path))
    monkeypatch.setattr(sys, "path", list(sys.path))

    def write(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, "utf-8")

    yield write
    monkeypatch.undo()
    assert not [one for one in discover().values() if one.group.startswith("own.")]


def test_files_are_found_at_any_depth_and_again_after_an_edit_but_scripts_are_not_run(write):
    write("experiments/classification/p300.py", PLAIN)
    write("experiments/old script.py", "raise SystemExit")
    write("experiments/.ipynb_checkpoints/p300-checkpoint.py", PLAIN)
    found = discover()
    assert members_of(found["first"].group) == [found["first"]] and "baselines" in found
    write("experiments/classification/p300.py", PLAIN.replace("first", "renamed"))
    assert {"first", "renamed"} & discover().keys() == {"renamed"}


@pytest.mark.parametrize("line", ["from .tools import x", "import tools", "from experiments.tools import *"])
def test_the_readers_modules_that_it_imports_are_part_of_its_state(write, line):
    write("experiments/mine.py", f"{line}\n{PLAIN}")
    write("experiments/tools.py", "from bcibook import MAICA\n\ndef x():\n    import my_lab.scaling")
    for name in ("experiments/unused.py", "my_lab/__init__.py", "my_lab/scaling.py", "my_lab/unused.py"):
        write(name, "")
    files = used_by([discover()["first"].function.__module__])
    own = ["./experiments/mine.py", "./experiments/tools.py", "./my_lab/__init__.py", "./my_lab/scaling.py"]
    assert [name for name in files if name.startswith("./")] == own and "methods/separation/maica.py" in files


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("my-method.py", PLAIN, "as in my_method.py"),
        ("mine.py", PLAIN + "import no_such_package", "mine.py, line 5: ModuleNotFoundError"),
        ("mine.py", PLAIN + "def (", "SyntaxError.*line 5"),
        ("mine.py", PLAIN.replace('("imagery")', ""), "line 3.*Say which data set"),
        ("mine.py", PLAIN.replace("first", "baselines"), "own.mine-imagery and .* both make baselines"),
    ],
)
def test_a_mistake_names_its_file(write, name, text, words):
    write(f"experiments/{name}", text)
    with pytest.raises(StudyError, match=words):
        discover()


def test_a_setting_needs_no_annotation_and_one_with_no_default_must_be_given(write):
    write("experiments/mine.py", PLAIN.replace("seed)", "seed, *, size, depth=2)"))
    assert discover()["first"].settings("quick", {"size": 3}) == {"size": 3, "depth": 2}
    with pytest.raises(StudyError, match=r"settings\.first\.size"):
        discover()["first"].settings("quick", {})


@pytest.mark.slow
def test_verify_names_the_table_and_does_not_count_it_as_a_difference(write, tmp_path, capsys, monkeypatch):
    monkeypatch.delenv("BCIBOOK_BOOK")
    assert main(["init", str(tmp_path)]) == 0
    monkeypatch.setenv("BCIBOOK_BOOK", str(tmp_path))
    shutil.copytree(ROOT / "data" / "published", tmp_path / "results" / "public")
    write("experiments/mine.py", PLAIN)
    write("results/public/tables/first.tsv", "subject\tvalue\nS001\t1\n")
    assert main(["verify", "--results", str(tmp_path / "results")]) == 0
    assert "Not compared, because none is stored: first" in capsys.readouterr().out


@pytest.mark.slow
def test_it_runs_for_each_person_and_again_only_when_its_code_or_settings_change(tmp_path):
    book, target = Miniature(tmp_path / "book"), "results/demo/tables/loudness.tsv"
    book.write("experiments/mine.py", MINE)
    book.write("my_lab/scaling.py", "FACTOR = 1")

    def values():
        book.run(target, "--cores", "1")
        return [float(line.split("\t")[1]) for line in book.tables()["loudness.tsv"].splitlines()[1:]]

    def is_current():
        done = book.run(target, "--dry-run")
        return "Nothing to be done" in done.stdout + done.stderr

    before = values()
    assert book.last_jobs() == [
        *(f"Experiments own.mine-imagery for sim{n}" for n in (1, 2)),
        "Table loudness",
    ]
    book.write("experiments/other.py", PLAIN)
    assert is_current()
    with book.edited("data/studies/demo.yaml", "seed: 3", "seed: 3\nsettings: {loudness: {power: 2}}"):
        assert not is_current()
    book.write("my_lab/scaling.py", "FACTOR = 10")
    assert values() == pytest.approx([10 * value for value in before])
    failed = book.run("results/demo/tables/first.tsv", "--cores", "1", check=False)
    assert failed.returncode and "Return a pandas DataFrame" in failed.stderr
