"""The marked assignments: right answers earn their points, wrong ones lose them, and students get no secret."""

import contextlib
import csv
import json
import os
import re
import shutil
import subprocess
import sys
from functools import cache
from unittest.mock import patch

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from building import ROOT

from bcibook.course.assignments import write_assignments
from bcibook.errors import StudyError

NAMES = sorted(path.stem for path in (ROOT / "notebooks" / "assignments").glob("*.py"))
SEED, OTHER_SEED = 271828182845904523536028747135266249775, 7
# The `nbgrader` command, less the two seconds that jsonschema spends on a grammar that nothing here uses.
NBGRADER = (
    "import sys; sys.modules['rfc3987_syntax'] = None; from nbgrader.apps.nbgraderapp import main; main()"
)

RANKED_ON_ALL = ("f_classif(scaled[fit], labels[fit])", "f_classif(scaled, labels)")
SCALED_ON_ALL = ("x[fit].mean(axis=0)) / x[fit].std", "x.mean(axis=0)) / x.std")
FLATTERING_PROMISE = ("right.mean()", "colleague(power.mean(axis=1, keepdims=True), labels)")
INNER_FOLDS = "make_folds(blocks[train], 4)"

# For each assignment: an answer cell, a piece of its model solution, the mistake put there, and the test that fails.
MISTAKES = {
    "1_rhythm": [
        ("faults", "max((50, 60), key=", "max((50,), key=", "mains"),
        ("faults", "(frequencies <= 30)", "(frequencies <= 80)", "dead"),
        ("clean", "sosfiltfilt", "sosfilt", "filter"),
        ("clean", "mains - 10", "50", "filter"),
        ("clean", "np.delete(x, dead, axis=0)", "x", "reference"),
        ("find_spoilt", "np.diff(trials).std(axis=-1)", "np.ptp(trials, axis=-1)", "spoilt"),
        ("find_mu", "rest - imagery", "rest + imagery", "mu"),
        ("erd_and_hand", "np.abs(signal.hilbert(band)) ** 2", "np.abs(signal.hilbert(band))", "erd"),
        ("erd_and_hand", "band)) ** 2", "band)) ** 2 / band[..., 80:240].var(-1, keepdims=True)", "erd"),
        ("erd_and_hand", "min(change", "max(change", "hand"),
        ("make_features", "[mu - 1, mu + 1]", "[8, 13]", "features"),
    ],
    "2_leaks": [
        ("tools", "blocks, some) for some in np.array_split(np.unique(blocks)",
         "range(len(blocks)), some) for some in np.array_split(range(len(blocks))", "folds"),
        ("tools", "rng.permutation(labels[first])[block_of_trial]", "rng.permutation(labels)", "shuffle"),
        ("mend", *RANKED_ON_ALL, "blind_to_labels"),
        ("mend", f"[(train[a], train[b]) for a, b in {INNER_FOLDS}]", "[(train, test)]", "blind_to_labels"),
        ("mend", *SCALED_ON_ALL, "blind_to_data"),
        ("mend", INNER_FOLDS, "KFold(4, shuffle=True, random_state=0).split(train)", "still_decodes"),
        ("headset", "not alike[electrode, chosen].any()", "True", "sources"),
        ("headset", "LinearDiscriminantAnalysis()", "KNeighborsClassifier(1)", "held_out"),
        ("promise", *FLATTERING_PROMISE, "honesty"),
        ("promise", "right.mean()", "0.5", "honesty"),
    ],
    "3_speller": [
        ("find_latency", "difference.argmax()", "np.abs(at_pz.mean(axis=0)[:20]).argmax()", "latency"),
        ("detector", "epochs(eeg, onsets)[..., ::4]", "epochs(eeg, onsets)[..., :16:4]", "detection"),
        ("detector", " - np.log(prior_odds)", "", "scale"),
        ("bayes", "np.log(prior) + ", "", "posterior"),
        ("bayes", "special.softmax", "(lambda x: np.exp(x) / np.exp(x).sum())", "posterior"),
        ("stop", "belief.max() >= 0.97", "used == 5", "stopping"),
        ("stop", "belief.argmax()", "belief[:36].argmax()", "stopping"),
        ("stop", "belief.argmax()", "posterior(evidence.ravel(), flashed.ravel(), 0.2).argmax()", "stopping"),
        ("stop", "belief.max() >= 0.97", "used == 15", "whole_speller"),
        ("spell", "0.25).argmax()", "0.25)[:36].argmax()", "word"),
    ],
}  # fmt: skip


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    """The course of a seed, which tests may read but not change."""

    @cache
    def written(seed):
        folder = tmp_path_factory.mktemp("course")
        write_assignments(folder, seed)
        return folder

    return lambda seed=SEED: written(seed)


@pytest.fixture(scope="module")
def solved(course):
    """The model solution of an assignment, after running its answer cells."""
    attempt = cache(lambda name, seed: Attempt(course(seed), name, "source", given=seed == SEED))
    return lambda name, seed=SEED: attempt(name, seed)


def notebook(folder, step, name):
    return nbformat.read(folder / step / name / f"{name}.ipynb", 4)


def marked(cells):
    return {cell.metadata.nbgrader.grade_id: cell for cell in cells if "nbgrader" in cell.metadata}


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class Attempt:
    """A notebook marked in this process as nbgrader would: with the source's tests, any error costing the points."""

    def __init__(self, folder, name, step, given=False):
        """``given`` also runs the unmarked cells, which draw and print."""
        self.folder, self.names, self.errors = folder / step / name, {}, []
        self.cells = marked(notebook(folder, "source", name).cells)
        self.tests = {
            key
            for key, cell in self.cells.items()
            if cell.cell_type == "code" and cell.metadata.nbgrader.get("points")
        }
        for cell in notebook(folder, step, name).cells:
            key = cell.metadata.get("nbgrader", {}).get("grade_id")
            if cell.cell_type == "code" and key not in self.tests and (key or given):
                try:
                    self.run(self.cells[key].source if key == "setup" else cell.source)
                except Exception as error:
                    self.errors.append(error)

    def run(self, code):
        with contextlib.chdir(self.folder), patch.object(plt, "show", plt.close):
            exec(code, self.names)

    def passes(self, test, errors=AssertionError):
        try:
            self.run(self.cells[test].source)
        except errors:
            return False
        return True


@pytest.mark.parametrize("seed", [SEED, OTHER_SEED])
@pytest.mark.parametrize("name", NAMES)
def test_the_model_solution_passes_every_test(solved, name, seed):
    attempt = solved(name, seed)
    assert attempt.errors == []
    assert len(attempt.tests) > 5 and [test for test in attempt.tests if not attempt.passes(test)] == []


@pytest.mark.parametrize("name", NAMES)
def test_the_blank_release_earns_nothing(course, name):
    attempt = Attempt(course(), name, "release")
    assert {type(error) for error in attempt.errors} <= {NotImplementedError}
    assert not any(attempt.passes(test, (NotImplementedError, NameError)) for test in attempt.tests)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("name", "answer", "right", "wrong", "test"),
    [pytest.param(name, *each, id=f"{name}-{each[-1]}") for name in NAMES for each in MISTAKES[name]],
)
def test_a_plausible_mistake_loses_its_points(solved, name, answer, right, wrong, test):
    attempt = solved(name)
    assert right in attempt.cells[answer].source
    with patch.dict(attempt.names):
        attempt.run(attempt.cells[answer].source.replace(right, wrong))
        assert not attempt.passes(test)


@pytest.mark.parametrize(
    ("name", "variable", "value", "tests"),
    [
        ("1_rhythm", "find_dead", "lambda _, found=find_dead(eeg): found", ["dead"]),
        (
            "1_rhythm",
            "find_mu",
            "lambda x, found=find_mu(cut(eeg, cues)): found if len(x) > 50 else 11",
            ["mu"],
        ),
        ("2_leaks", "electrodes", "electrodes", ["sources"]),
        (
            "2_leaks",
            "decode",
            "lambda *_, found=decode(power, labels, held_out): found",
            ["held_out", "honesty"],
        ),
        ("3_speller", "word", "word", ["most_of_word", "word"]),
    ],
)
def test_answers_for_another_seed_lose_their_points(solved, name, variable, value, tests):
    attempt = solved(name)
    with patch.dict(attempt.names, {variable: eval(value, solved(name, OTHER_SEED).names)}):
        assert not any(attempt.passes(test) for test in tests)


def test_students_get_the_same_notebooks_for_any_seed_and_only_measurements_besides(course):
    first, second = (contents(course(seed) / "release") for seed in (SEED, OTHER_SEED))
    assert sorted(path.as_posix() for path in first) == [
        f"{name}/{file}" for name in NAMES for file in (f"{name}.ipynb", "data.npz")
    ]
    for path, content in first.items():
        assert (content == second[path]) == (path.suffix == ".ipynb")
        assert not re.search(rb"%d|SOLUTION|HIDDEN|_key|keys|bcibook|- \(1\) " % SEED, content)
    sessions = {f"{a}_{b}" for a in ("calibration", "secret") for b in ("eeg", "onsets", "flashed")}
    assert [set(np.load(course() / "release" / name / "data.npz")) - {"channels"} for name in NAMES] == [
        {"eeg", "cues", "codes"},
        {"power", "labels", "blocks", "held_out", "bands"},
        {*sessions, "calibration_targets"},
    ]


def test_the_order_of_the_held_out_trials_says_nothing_of_their_labels(course):
    labels = np.load(course() / "keys" / "2_leaks.npz")["labels"]
    assert all(abs(np.mean(labels[lag:] == labels[:-lag]) - 0.5) < 0.07 for lag in (1, 2, 4, 500))


@pytest.mark.parametrize("name", NAMES)
def test_the_rubric_has_each_part_with_its_points_and_criteria(course, name):
    rubric = (course() / "rubrics" / f"{name}.md").read_text("utf-8")
    cells = marked(notebook(course(), "source", name).cells)
    points = {key: n for key, cell in cells.items() if (n := cell.metadata.nbgrader.get("points"))}
    assert {key: int(n) for key, n in re.findall(r"^\| `(\w+)` .* (\d+) \|$", rubric, re.MULTILINE)} == points
    assert f"**{sum(points.values())}**" in rubric
    written = [cell.source for cell in cells.values() if cell.cell_type == "markdown"]
    assert written and all(criteria in rubric for criteria in written)


def test_the_manual_gives_the_points_of_the_sources(course):
    manual = (ROOT / "docs" / "assignments.md").read_text("utf-8")
    for name in NAMES:
        cells = marked(notebook(course(), "source", name).cells).values()
        tests, written = (
            sum(cell.metadata.nbgrader.get("points", 0) for cell in cells if cell.cell_type == kind)
            for kind in ("code", "markdown")
        )
        assert re.search(rf"^\| `{name}` .* {tests} \+ {written} \|$", manual, re.MULTILINE)


def test_the_teacher_is_warned_of_a_seed_that_can_be_guessed(course):
    for page in ("README.md", "rubrics/2_leaks.md"):
        warned = ["Do not use" in (course(seed) / page).read_text("utf-8") for seed in (SEED, OTHER_SEED)]
        assert warned == [False, True]


def test_an_unused_folder_takes_a_new_seed_and_the_same_seed_gives_the_same_files(course, tmp_path):
    shutil.copytree(course(OTHER_SEED), tmp_path, dirs_exist_ok=True)
    (tmp_path / "submitted").mkdir()
    write_assignments(tmp_path, SEED)
    earlier = tmp_path / "keys" / "earlier_seeds.txt"
    assert earlier.read_text() == f"{OTHER_SEED}\n"
    earlier.unlink()
    assert contents(tmp_path) == contents(course())


def test_an_interrupted_change_of_seed_leaves_the_files_under_no_seeds_name(course, tmp_path):
    shutil.copytree(course(OTHER_SEED), tmp_path, dirs_exist_ok=True)
    shutil.rmtree(tmp_path / "rubrics")
    (tmp_path / "rubrics").write_text("in the way")
    with pytest.raises(OSError, match="rubrics"):
        write_assignments(tmp_path, SEED)
    assert not (tmp_path / "keys" / "seed.txt").exists()


@pytest.mark.parametrize("work", ["submitted/a/b", "autograded/a/b", "feedback/a/b", "gradebook.db"])
def test_another_seed_is_refused_once_marking_has_begun(course, tmp_path, work):
    shutil.copytree(course() / "keys", tmp_path / "keys")
    (tmp_path / work).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / work).write_text("a teacher's work")
    before = contents(tmp_path)
    with pytest.raises(StudyError, match="Move that folder"):
        write_assignments(tmp_path, OTHER_SEED)
    assert contents(tmp_path) == before
    (tmp_path / "keys" / "seed.txt").unlink()
    with pytest.raises(StudyError, match="not known to belong"):
        write_assignments(tmp_path, SEED)


def test_the_same_seed_only_restores_what_is_missing_once_marking_has_begun(course, tmp_path):
    shutil.copytree(course(), tmp_path, dirs_exist_ok=True)
    for name in ("gradebook.db", "nbgrader_config.py", "source/2_leaks/2_leaks.ipynb"):
        (tmp_path / name).write_text("a teacher's work")
    before = contents(tmp_path)
    (tmp_path / "README.md").unlink()
    write_assignments(tmp_path, SEED)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("seed", [-1, 1.5, "7", True])
def test_a_seed_must_be_a_whole_number(tmp_path, seed):
    with pytest.raises(StudyError, match="whole number"):
        write_assignments(tmp_path, seed)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ('# %% answer="clean"', "# %%", "students would see"),
        ("    # END HIDDEN TESTS\n", "", "students would see"),
        ('written="band" points=2', 'written="band" points=3', "must add up to 3"),
        ('test="mains" points=1', 'test="mains"', "whole number of points"),
        ('"""The dead channel is right for all three people."""', "", "docstring"),
    ],
)
def test_a_slip_in_a_source_is_named_before_anything_is_written(tmp_path, monkeypatch, right, wrong, message):
    source = shutil.copytree(ROOT / "notebooks" / "assignments", tmp_path / "notebooks" / "assignments")
    text = (source / "1_rhythm.py").read_text("utf-8")
    (source / "1_rhythm.py").write_text(text.replace(right, wrong), "utf-8")
    monkeypatch.setenv("BCIBOOK_BOOK", str(tmp_path))
    with pytest.raises(StudyError, match=message):
        write_assignments(tmp_path / "course", SEED)
    assert not (tmp_path / "course").exists()


def test_the_release_is_what_nbgrader_generates(course, tmp_path):
    converters = pytest.importorskip("nbgrader.converters")
    from nbgrader.coursedir import CourseDirectory

    shutil.copytree(course() / "source", tmp_path / "source")
    everything = CourseDirectory(root=str(tmp_path), assignment_id="*")
    generate = converters.GenerateAssignment(everything, no_database=True)
    # Filling the gradebook takes half the time, and changes no cell.
    generate.preprocessors = [step for step in generate.preprocessors if step.__name__ != "SaveCells"]
    generate.start()
    ours, theirs = (
        {
            path: json.loads(data) if path.suffix == ".ipynb" else data
            for path, data in contents(folder).items()
        }
        for folder in (course() / "release", tmp_path / "release")
    )
    for path in ours:
        if path.suffix == ".ipynb":
            for cell in (*ours[path]["cells"], *theirs[path]["cells"]):
                cell["source"] = "".join(cell["source"])
    assert ours == theirs


def submit(folder, student, changes):
    """Hand in the released 2_leaks, filled in with the model solution after some changes to it."""
    handed_in, model = (
        notebook(folder, "release", "2_leaks"),
        marked(notebook(folder, "source", "2_leaks").cells),
    )
    for key, cell in marked(handed_in.cells).items():
        if cell.metadata.nbgrader.solution:
            cell.source = model[key].source if cell.cell_type == "code" else "A made-up written answer."
            for right, wrong in changes:
                cell.source = cell.source.replace(right, wrong)
    (folder / "submitted" / student / "2_leaks").mkdir(parents=True)
    nbformat.write(handed_in, folder / "submitted" / student / "2_leaks" / "2_leaks.ipynb")


@pytest.mark.slow
def test_two_submissions_are_graded_by_nbgrader_from_end_to_end(course, tmp_path):
    api = pytest.importorskip("nbgrader.api")
    folder = shutil.copytree(course(), tmp_path / "course")

    def nbgrader(*words):
        own = {
            name: str(tmp_path / name) for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")
        }
        subprocess.run([sys.executable, "-c", NBGRADER, *words], cwd=folder, env=os.environ | own, check=True)

    nbgrader("generate_assignment", "2_leaks", "--force")
    bar = "import sys, tqdm, warnings; list(tqdm.trange(2)); warnings.warn('!'); print(file=sys.stderr, flush=True)"
    noisy = ("    tested = ", f"    {bar}\n    tested = ")
    submit(folder, "complete", [noisy])
    submit(folder, "leaky", [noisy, RANKED_ON_ALL, SCALED_ON_ALL, FLATTERING_PROMISE])
    nbgrader("autograde", "2_leaks")
    with api.Gradebook(f"sqlite:///{folder / 'gradebook.db'}", "few_electrodes") as book:
        for student, marks in {"complete": {"audit": 3, "note": 2}, "leaky": {"audit": 1, "note": 0}}.items():
            grades = book.find_submission_notebook("2_leaks", "2_leaks", student).grades
            assert {grade.name for grade in grades if grade.needs_manual_grade} == set(marks)
            lost = {grade.name for grade in grades if grade.auto_score == 0 and grade.max_score}
            assert lost == ({"blind_to_labels", "blind_to_data", "honesty"} if student == "leaky" else set())
            for part, mark in marks.items():
                grade = book.find_grade(part, "2_leaks", "2_leaks", student)
                grade.manual_score, grade.needs_manual_grade = mark, False
        book.db.commit()
    nbgrader("generate_feedback", "2_leaks")
    nbgrader("export")

    with (folder / "grades.csv").open() as file:
        scores = {row["student_id"]: (row["score"], row["status"]) for row in csv.DictReader(file)}
    assert scores == {"complete": ("20.0", "marked"), "leaky": ("10.0", "marked")}
    feedback = contents(folder / "feedback" / "leaky" / "2_leaks")
    assert {path.name for path in feedback} == {"2_leaks.html", "data.npz"}
    page = (folder / "feedback" / "leaky" / "2_leaks" / "2_leaks.html").read_text("utf-8")
    assert "The headset does not do what you promised." in page
    assert not any(secret in page for secret in (str(SEED), "Keep the number of blocks", "Names C, D"))
