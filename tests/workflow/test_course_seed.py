"""A course seed that was given is followed or refused, by whatever route it came."""

import argparse
import shutil

import pytest
from building import ROOT
from miniature import Miniature

from bcibook.cli import build
from bcibook.errors import StudyError
from bcibook.paths import write_text
from bcibook.workflow.request import graph_for


@pytest.mark.parametrize(
    ("config", "words", "message"),
    [
        ({"course_seed": None}, "course --config course_seed=", "whole number"),
        ({"course_seed": ""}, "course --configfile mine.yaml", "whole number"),
        ({}, "course --config course_seed=5 --config study=demo", "only the last --config"),
        ({"course_seed": 5}, "exercises --config course_seed=5", "Add the target `assignments`"),
        ({"course_seed": 5}, "publish --cores all --configfile mine.yaml", "Add the target `assignments`"),
    ],
)
def test_a_seed_that_would_change_nothing_is_refused(tmp_path, config, words, message):
    with pytest.raises(StudyError, match=message):
        graph_for(config | {"results": tmp_path}, targets=words.split())
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "words", ["--cores 1", "course", "exercises assignments", "./results/demo/course/assignments/README.md"]
)
def test_a_run_that_makes_the_assignments_takes_the_seed(tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    assert graph_for({"course_seed": 5}, targets=words.split()).job("assignments").arguments == (5,)


def test_the_seed_that_the_course_already_has_may_be_given_with_any_target(tmp_path):
    for name in ("seed.txt", "given_seed.txt"):
        write_text(tmp_path / "demo" / "course" / "assignments" / "keys" / name, "5\n")
    assert graph_for({"course_seed": 5, "results": tmp_path}, targets=["figures"]).course_seed == 5


@pytest.mark.parametrize("seed", ["5", "0", ""])
def test_the_command_passes_on_any_seed_and_asks_for_the_assignments(monkeypatch, seed):
    parser, commands = argparse.ArgumentParser(), []
    build.add_arguments(parser)
    monkeypatch.setattr(build.subprocess, "call", commands.append)
    build.run(parser.parse_args(["--target", "exercises", "--course-seed", seed]))
    assert {"exercises", "assignments", f"course_seed={seed}"} <= set(commands[0])


@pytest.mark.slow
def test_a_seed_is_refused_where_there_are_no_assignments_or_they_were_swapped(tmp_path):
    book = Miniature(tmp_path / "book")

    def run():
        return book.run("assignments", "--config", "course_seed=99", check=False).stderr

    assert "has no notebooks/assignments/" in run()
    sources = "notebooks/assignments"
    shutil.copytree(ROOT / sources, book.folder / sources, dirs_exist_ok=True)
    run()
    used = book.results / "course" / "assignments" / "keys" / "seed.txt"
    assert used.read_text() == "99\n"
    used.write_text("7\n")
    assert "replaced by a course of another seed" in run() and used.read_text() == "7\n"
