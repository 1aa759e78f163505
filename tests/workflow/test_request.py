"""What Snakemake is asked for, and the file names that it is given."""

import os
import re
import subprocess
import sys
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest
from building import ROOT
from miniature import Miniature

from bcibook.errors import StudyError
from bcibook.paths import write_text
from bcibook.study import load_study
from bcibook.workflow.build import files_of
from bcibook.workflow.course_seed import seed_file
from bcibook.workflow.graph import Graph
from bcibook.workflow.layout import Layout, write_json
from bcibook.workflow.request import graph_for, too_long_for_windows
from bcibook.workflow.sources import read_chapter


def every_job(jobs):
    found = {}
    while jobs:
        found |= {job.name: job for job in jobs}
        jobs = {need for job in jobs for need in job.needs if need.name not in found}
    return list(found.values())


@pytest.mark.parametrize(
    "results", [r"results\public", r"C:\Users\A Reader\results\public", r"\\host\share\public"]
)
def test_with_windows_paths_every_input_is_some_rules_output(results):
    layout = Layout(PureWindowsPath(results))
    inputs = files_of(every_job(Graph(load_study("public"), layout).target("all")))
    lines = re.findall(r"^ +output: (.*)$", (ROOT / "Snakefile").read_text("utf-8"), re.MULTILINE)
    outputs = [re.sub(r"\{\w+\}", "[^/]+", tail) for tail in re.findall(r'R \+ "(.*?)"', " ".join(lines))]
    made = re.compile(f"{re.escape(layout.root.as_posix())}({'|'.join(outputs)})")
    assert len(inputs) > 300 and [name for name in inputs if "\\" in name or not made.fullmatch(name)] == []


def test_a_windows_folder_is_warned_of_from_about_120_characters():
    graph = Graph(load_study("public"), Layout(PurePosixPath("results/public")))
    outputs = [path for job in every_job(graph.target("all")) for path in job.outputs]
    short, long = (PureWindowsPath("C:/", "x" * length) for length in (90, 130))
    assert too_long_for_windows(short, outputs) == "" and "move the folder" in too_long_for_windows(
        long, outputs
    )


def test_the_course_comes_with_the_book_that_its_quizzes_link_to():
    assert "book" in [job.name for job in graph_for({}).target("course")]


def seed_of(config):
    return graph_for(config).job("assignments").arguments[0]


def test_only_a_seed_that_a_teacher_gave_is_remembered(tmp_path):
    config, layout = {"study": "demo", "results": tmp_path}, Layout(tmp_path / "demo")
    own = load_study("demo").seed
    assert seed_of(config) == own
    write_text(seed_file(layout), f"{2**100}\n")
    assert (seed_of(config), seed_of(config | {"course_seed": 0})) == (2**100, 0)
    with pytest.raises(StudyError, match="whole number"):
        graph_for(config | {"course_seed": "spring"})


@pytest.mark.parametrize(("study_seed_then", "kept"), [(77, False), (5, True)])
def test_the_seed_in_an_earlier_releases_results_is_kept_if_it_was_a_teachers(
    tmp_path, study_seed_then, kept
):
    layout = Layout(tmp_path / "demo")
    write_text(seed_file(layout).with_name("seed.txt"), "77\n")
    write_json(layout.provenance, {"seeds": {"study": study_seed_then}})
    assert seed_of({"results": tmp_path}) == (77 if kept else load_study("demo").seed)
    # A build by this release has since moved provenance.json to another seed, and would have noted a teacher's.
    write_text(layout.record("provenance"), "{}")
    write_json(layout.provenance, {"seeds": {"study": 6}})
    assert seed_of({"results": tmp_path}) == load_study("demo").seed


@pytest.mark.parametrize(
    ("typed", "read"), [("2026_01", 202601), ("1e3", 1000.0), ("007", 7), ("True", True), ("a #1", "a")]
)
def test_a_folders_name_is_taken_as_it_was_typed(typed, read):
    assert graph_for({"results": read}, [f"results={typed}"]).layout.root == Path(typed, "demo")


def test_a_target_names_its_study():
    assert graph_for({}, targets=["results/public/tables/baselines.tsv"]).study.name == "public"
    assert graph_for({}, targets=["course"]).study.name == "demo"


@pytest.mark.parametrize(
    ("config", "target", "said"),
    [
        ({}, "results/demo/tables/baseline.tsv", "Did you mean 'baselines.tsv'"),
        ({}, "results/demo/figures/04_classification/leak.png", "Did you mean 'leaks.png'"),
        ({}, "results/demo/figures/04/leaks.png", "no chapter named '04'"),
        ({}, "results/demo/notebooks/04_classification.py", "Did you mean '04_classification.ipynb'"),
        ({}, "results/mine/claims.tsv", "--config study=PATH"),
        ({"study": "demo"}, "results/public/claims.tsv", "belongs to the study public"),
        ({"results": "a{b}"}, "all", "without braces"),
    ],
)
def test_a_wrong_target_is_named_with_its_remedy(config, target, said):
    with pytest.raises(StudyError, match=re.escape(said)):
        graph_for(config, targets=[target])


def test_what_a_chapter_only_asks_about_is_among_its_inputs(tmp_path):
    source = '# %% tags=["parameters"]\nstudy = "demo"\n# %%\nbook.has("baselines")\n[book.has(k) for k in ["ssvep"]]'
    (tmp_path / "10_mine.py").write_text(source)
    graph = Graph(load_study("public"), Layout(tmp_path))
    graph.chapters = {"10_mine": read_chapter(tmp_path / "10_mine.py")}
    needs = {job.name for job in graph.job("chapter", "10_mine").needs}
    assert needs == {"table-baselines", *(f"recording-ssvep-subject{n:02d}" for n in range(1, 13))}


def test_no_file_parser_and_no_other_source_shapes_the_demos_tables_and_chapters():
    jobs = every_job(graph_for({}).target("figures"))
    used = {
        path.relative_to(ROOT / "lib").as_posix() for job in jobs for path in job.code if "lib" in path.parts
    }
    assert "bcibook/workflow/compute.py" in used
    assert [
        name for name in used if "/formats/" in name or name.endswith(("physionet.py", "/files.py"))
    ] == []


@pytest.mark.slow
def test_build_copes_with_scripts_named_like_libraries_a_numeric_folder_and_no_home(tmp_path):
    book = Miniature(tmp_path / "book")
    for name in ("mne", "signal", "numpy", "snakemake"):
        book.write(f"{name}.py", "raise SystemExit('my own script ran')")
    book.write("home", "a file, in which even root can make no folder")
    env = {key: value for key, value in os.environ.items() if not key.startswith("XDG_")}
    command = [Path(sys.executable).with_name("bcibook"), "build", "--results", "2026_01"]
    done = subprocess.run(
        [*command, "--target", "2026_01/demo/figures/02_level/level.png"],
        cwd=book.folder,
        env=env | book.env | {"HOME": str(book.folder / "home")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert (book.folder / "2026_01" / "demo" / "figures" / "02_level" / "level.png").exists()
