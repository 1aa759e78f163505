"""After any sequence of edits, kills and copies, a build equals one from scratch.

The first half tries hundreds of sequences on the mechanism alone. The second tries a few through Snakemake; for more,
set BCIBOOK_TEST_SEQUENCES.
"""

import os
import random
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch
from uuid import uuid4

import pytest
from building import ROOT
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule
from miniature import Miniature

from bcibook.errors import StudyError
from bcibook.paths import write_text
from bcibook.workflow.checksums import stamp
from bcibook.workflow.layout import Layout
from bcibook.workflow.runner import Runner
from bcibook.workflow.state import Job, ResultChecker
from bcibook.workflow.workers import JobError

NEEDS = {"a": [], "b": [], "c": ["a"], "d": ["b", "c"]}
NAMES, VALUES = st.sampled_from(list(NEEDS)), st.integers(0, 2)
KINDS = st.sampled_from(["code", "data"])


class Killed(BaseException):
    pass


class Mechanism(RuleBasedStateMachine):
    """Four jobs, each of which writes down all that it read. So a result is right if it spells today's inputs."""

    def __init__(self):
        super().__init__()
        self.home, self.clock, self.copies = Path(tempfile.mkdtemp()), 0, []
        self.layout, self.settings = Layout(self.home / "results"), dict.fromkeys(NEEDS, 0)
        for name in NEEDS:
            self.edit("code", name, 0)
            self.edit("data", name, 0)

    def teardown(self):
        shutil.rmtree(self.home)

    def expected(self, name):
        own = [(self.home / f"{kind}-{name}").read_text() for kind in ("code", "data")]
        return f"{name}({self.settings[name]} {own} {' '.join(map(self.expected, NEEDS[name]))})"

    def jobs(self):
        made = {}
        for name, needs in NEEDS.items():
            folder = self.layout.root / name
            made[name] = Job(
                *(
                    name,
                    name,
                    "work",
                    (name,),
                    [folder / "main"],
                    [self.home / f"code-{name}"],
                    self.settings[name],
                ),
                data=lambda name=name: [self.home / f"data-{name}"],
                needs=[made[one] for one in needs],
                folders=[folder],
                fallback="stand in",
            )
        return made

    def build(self, last="d", meanwhile=lambda name, moment: None):
        """Run what is not current, as Snakemake is told to, and give the names of what ran."""
        jobs, judge = self.jobs(), ResultChecker(self.layout)
        due = [job for name, job in jobs.items() if name <= last and not judge.is_current(job)]
        runner = Runner(None, self.layout, {path: stamp(path) for job in due for path in job.code})

        runner.take_over(uuid4().hex)

        def call(log, function, task, name, *cause):
            if function == "work":
                meanwhile(name, "before")
                own = [(self.home / f"{kind}-{name}").read_text() for kind in ("code", "data")]
                read = [(task.layout.root / one / "main").read_text() for one in NEEDS[name]]
                write_text(task.out.root / name / f"extra-{self.settings[name]}", "")
                meanwhile(name, "after")
            text = "failed" if cause else f"{name}({self.settings[name]} {own} {' '.join(read)})"
            write_text(task.out.root / name / "main", text)
            return task

        runner.workers.call = call
        for job in due:
            runner.run(job)
        return [job.name for job in due]

    @rule(kind=KINDS, name=NAMES, value=VALUES)
    def edit(self, kind, name, value):
        """The size stays, and the date goes back."""
        path, self.clock = self.home / f"{kind}-{name}", self.clock + 1
        path.write_text(str(value))
        os.utime(path, (1e9 - self.clock,) * 2)

    @rule(name=NAMES, value=VALUES)
    def change_a_setting(self, name, value):
        self.settings[name] = value

    @rule(last=NAMES)
    def build_a_part(self, last):
        self.build(last)

    @rule(name=NAMES, kind=KINDS, undo=st.booleans())
    def edit_while_a_job_runs(self, name, kind, undo):
        before = (self.home / f"{kind}-{name}").read_text()

        def meanwhile(running, moment):
            if running == name and (moment == "before" or undo):
                self.edit(kind, name, 9 if moment == "before" else before)

        with suppress(StudyError):
            self.build(meanwhile=meanwhile)

    @rule(name=NAMES, value=VALUES)
    def outlive_the_build(self, name, value):
        """As on a cluster: while a job runs, its build is killed, and another with new settings runs to the end."""
        left = {}

        def meanwhile(running, moment):
            if (running, moment) == (name, "after"):
                self.settings = self.settings | {name: value}
                self.build()
                left["newer"] = (self.layout.root / name / "main").stat().st_ino

        with suppress(StudyError):
            self.build(meanwhile=meanwhile)
        assert not left or ((self.layout.root / name / "main").stat().st_ino, self.build()) == (
            left["newer"],
            [],
        )

    @rule(name=NAMES)
    def fail(self, name):
        def meanwhile(running, moment):
            if (running, moment) == (name, "after"):
                raise JobError("No luck.")

        self.build(meanwhile=meanwhile)

    @rule(renames=st.integers(0, 25))
    def kill(self, renames):
        real, left = Path.replace, iter(range(renames))

        def replace(path, target):
            if next(left, None) is None:
                raise Killed
            return real(path, target)

        with patch.object(Path, "replace", replace), suppress(Killed):
            self.build()

    @rule()
    def copy_the_results(self):
        if self.layout.root.exists():
            self.copies.append(shutil.copytree(self.layout.root, self.home / f"copy-{len(self.copies)}"))

    @rule(which=st.integers(0, 9), part=st.sampled_from(["", "jobs", *NEEDS]))
    def copy_old_results_over_the_new(self, which, part):
        if self.copies and (old := self.copies[which % len(self.copies)] / part).exists():
            shutil.copytree(old, self.layout.root / part, dirs_exist_ok=True, copy_function=shutil.copyfile)

    @rule(which=st.integers(0, 99), delete=st.booleans())
    def damage_a_file(self, which, delete):
        if files := sorted(path for path in self.layout.root.rglob("*") if path.is_file()):
            path = files[which % len(files)]
            path.unlink() if delete else path.write_text("damaged")

    @rule()
    def a_build_is_right_and_the_next_has_nothing_to_do(self):
        self.build()
        for name in NEEDS:
            assert (self.layout.root / name / "main").read_text() == self.expected(name)
            extra = f"extra-{self.settings[name]}"
            assert {path.name for path in (self.layout.root / name).glob("[!.]*")} == {"main", extra}
        assert self.build() == []


TestMechanism = Mechanism.TestCase
TestMechanism.settings = settings(max_examples=150, stateful_step_count=25, deadline=None, derandomize=True)

STUDY = "data/studies/demo.yaml"
TABLES = ["results/demo/tables/level.tsv", "results/demo/tables/spread.tsv"]
EDITS = [
    (STUDY, "seed: 3", "seed: 41"),
    (STUDY, "subjects: 2", "subjects: 3"),
    ("lib/bcibook/methods/level.py", "x.mean()", "x.max() + 0"),
    ("lib/bcibook/workflow/tables.py", "value:.8g", "value:.03g"),
    ("lib/bcibook/workflow/compute.py", "study.seed_for(subject), *", "study.seed_for(subject) + 1, *"),
    ("notebooks/01_spread.py", '"spread", "A figure."', '"renamed", "Another figure."'),
    ("data/claims/01_spread.yaml", "above: 0", "below: -1"),
]


def results_of(root):
    """All that a reader is given, apart from the search index, whose order is arbitrary."""
    files = (path for path in root.rglob("*") if path.is_file() and path.name != "searchindex.js")
    named = {path.relative_to(root).as_posix(): path for path in files}
    return {
        name: path.read_bytes() for name, path in named.items() if not name.startswith(("jobs/", "logs/"))
    }


def toggle(book, edit):
    name, old, new = edit
    text = (book.folder / name).read_text("utf-8")
    assert old in text or new in text
    book.write(name, text.replace(new, old) if new in text else text.replace(old, new))


@pytest.mark.skipif(os.name != "posix", reason="kills a process group")
@pytest.mark.parametrize("sequence", range(int(os.environ.get("BCIBOOK_TEST_SEQUENCES", "1"))))
def test_through_snakemake_the_whole_book_equals_one_from_scratch(built_miniature, tmp_path, sequence):
    book, chance = Miniature(tmp_path / "book"), random.Random(sequence)
    shutil.copytree(built_miniature.results, book.results)

    def kill():
        toggle(book, EDITS[0])
        with book.stalled(*TABLES):
            pass

    def copy_with_dates_in_the_future():
        for path in book.results.rglob("*"):
            os.utime(path, (2e9 + chance.random() * 1e6,) * 2)
        shutil.rmtree(book.folder / ".snakemake", ignore_errors=True)

    def bring_back_old_tables():
        shutil.copytree(built_miniature.results / "tables", book.results / "tables", dirs_exist_ok=True)

    steps = [kill, copy_with_dates_in_the_future, bring_back_old_tables, lambda: book.run(TABLES[0])]
    steps += [lambda edit=edit: toggle(book, edit) for edit in chance.sample(EDITS[1:], 5)]
    for step in chance.sample(steps, len(steps)):
        step()
    book.run()
    book.run("--config", "results=scratch")
    kept, fresh = results_of(book.results), results_of(book.folder / "scratch" / "demo")
    assert [name for name in kept.keys() | fresh.keys() if kept.get(name) != fresh.get(name)] == []
    assert kept["tables/level.tsv"] != results_of(built_miniature.results)["tables/level.tsv"]


def test_results_that_are_copied_alone_stay_current_until_the_seed_changes(built_miniature, tmp_path):
    book = Miniature(tmp_path / "book")
    shutil.copytree(built_miniature.results, book.results, copy_function=shutil.copyfile)
    assert book.pending() == []
    toggle(book, EDITS[0])
    assert {"Experiments level-imagery for sim1", "Chapter 01_spread"} < {*book.pending()}


@pytest.mark.skipif(os.name != "posix", reason="needs a process group")
@pytest.mark.parametrize(
    ("edit", "undone", "status"), [(EDITS[0], True, 0), (EDITS[0], False, 1), (EDITS[2], True, 1)]
)
def test_an_edit_in_mid_build_leaves_no_mixed_rows(built_miniature, tmp_path, edit, undone, status):
    book = Miniature(tmp_path / "book")
    with book.stalled(*TABLES, "--cores", "1") as run:
        toggle(book, edit)
        if undone:
            # The stalled job ends under the edit, and the next begins under it.
            (book.folder / "waiting").unlink()
            while edit[0] == STUDY and not (book.folder / "waiting").exists() and run.poll() is None:
                time.sleep(0.05)
            toggle(book, edit)
        said = book.go_on(run)
    assert run.returncode == status and ("changed during the build" in said) == bool(status)
    assert book.tables().items() <= built_miniature.tables().items()
    assert len(book.tables()) == (2 if edit[0] == STUDY else 1)


def test_the_assignments_follow_the_studys_seed_until_a_teacher_gives_one(built_miniature, tmp_path):
    book = Miniature(tmp_path / "book")
    shutil.copytree(
        ROOT / "notebooks" / "assignments", book.folder / "notebooks" / "assignments", dirs_exist_ok=True
    )

    def seed_used(*options):
        book.run("assignments", *options)
        shutil.rmtree(book.folder / ".snakemake")
        return int((book.results / "course" / "assignments" / "keys" / "seed.txt").read_text())

    assert seed_used() == 3
    toggle(book, EDITS[0])
    assert (seed_used(), seed_used("--config", "course_seed=99")) == (41, 99)
    toggle(book, EDITS[0])
    assert seed_used() == 99
    (book.results / "course" / "assignments" / "gradebook.db").write_text("a teacher's work")
    refused = book.run("assignments", "--config", "course_seed=100", check=False)
    assert refused.returncode == 1 and "marking in progress" in refused.stderr
    assert seed_used() == 99


@pytest.mark.parametrize("renames", range(5))
def test_a_kill_never_mixes_two_runs_files_that_people_work_in(tmp_path, renames):
    layout, real, left = Layout(tmp_path), Path.replace, iter(range(renames + 1))
    handouts = [tmp_path / "course" / name for name in "abc"]
    runner = Runner(None, layout, {})

    def call(log, function, task, seed):
        for path in handouts:
            write_text(task.out.course / path.name, seed)
        return task

    def replace(path, target):
        if Path(target).parent == layout.course and next(left, None) is None:
            raise Killed
        return real(path, target)

    runner.workers.call = call
    runner.run(Job("a", "a", "work", ("old",), handouts, [], editable=True))
    with patch.object(Path, "replace", replace), suppress(Killed):
        runner.run(Job("a", "a", "work", ("new",), handouts, [], editable=True))
    assert {path.read_text() for path in handouts if path.exists()} <= {"new"}
