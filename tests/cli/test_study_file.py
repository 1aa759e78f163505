"""Whatever names a study holds, and however its file is saved, it reads back the same or says what is wrong."""

import os
import re
from pathlib import PurePosixPath, PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st
from recording_files import seeded

from bcibook.cli.study import _relative, study_text
from bcibook.datasets.files import ImageryFiles
from bcibook.errors import StudyError
from bcibook.study import load_study

TRAPS = [
    "no",
    "on",
    "null",
    "~",
    "010",
    "1e3",
    "1:30",
    "2024-01-02",
    "a: b",
    "#1",
    "*x",
    "!!y",
    "{z}",
    "'",
    '"',
    "S  1",
]
names = st.sampled_from(TRAPS) | st.text(
    st.characters(exclude_categories=["Cc", "Cs"]), min_size=1, max_size=8
)
FORBIDDEN = r'[/\\:*?"<>|]' if os.name == "nt" else "/"
file_names = names.map(lambda name: re.sub(FORBIDDEN, "_", name) + ".edf")


def usual(folder):
    subjects = {"me": [folder / "run 1.edf", folder / "é" / "run 2.edf"]}
    return ImageryFiles(subjects=subjects, events={"left": ["769"], "right": ["770"]}, duration=3.5)


@seeded
@given(
    subject=names,
    files=st.lists(file_names, min_size=1, max_size=3, unique=True),
    words=st.lists(
        names.filter(lambda name: not name.upper().startswith("BAD")), min_size=5, max_size=5, unique=True
    ),
    channels=st.none()
    | st.lists(names, min_size=1, max_size=3)
    | st.dictionaries(names, names, min_size=1, max_size=2),
    sfreq=st.none() | st.floats(1e-7, 1e5),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    newline=st.sampled_from(["\n", "\r\n"]),
)
def test_a_written_study_reads_back_the_same(
    tmp_path_factory, subject, files, words, channels, sfreq, encoding, newline
):
    folder = tmp_path_factory.mktemp("s").resolve()
    subjects = {subject: [folder / name for name in files]}
    source = ImageryFiles(
        subjects=subjects, events={words[0]: words[1:3], words[3]: words[4:]}, channels=channels, sfreq=sfreq
    )
    (folder / "s.yaml").write_text(study_text(source, folder, "s", "quick"), encoding, newline=newline)
    assert load_study(folder / "s.yaml").datasets == {"imagery": source}


@seeded
@given(
    edits=st.lists(
        st.tuples(st.integers(0, 60), st.sampled_from([*TRAPS, "", "[]", "-1", ".nan"])),
        min_size=1,
        max_size=3,
    )
)
def test_an_edited_study_is_read_or_explained_and_never_crashes(tmp_path_factory, edits):
    folder = tmp_path_factory.mktemp("s")
    lines = [line for line in study_text(usual(folder), folder, "s", "quick").splitlines() if "#" not in line]
    for place, value in edits:
        key, mark, _ = lines[place % len(lines)].partition(": ")
        lines[place % len(lines)] = key + mark + value
    (folder / "s.yaml").write_text("\n".join(lines), "utf-8")
    try:
        source = load_study(folder / "s.yaml").datasets["imagery"]
    except StudyError as error:
        assert "s.yaml" in str(error)
    else:
        assert len(source.events) == 2 and 1 <= source.duration <= 60


def test_every_commented_key_works_once_uncommented(tmp_path):
    text = study_text(usual(tmp_path), tmp_path, "s", "quick")
    for key in ("mains", "sfreq", "unit", "channels"):
        text = text.replace(f"# {key}:", f"{key}:")
    (tmp_path / "s.yaml").write_text(text, "utf-8")
    source = load_study(tmp_path / "s.yaml").datasets["imagery"]
    assert (source.mains, source.sfreq, source.unit, source.channels) == (50, 250, "uV", ["C3", "C4"])


def test_a_study_typed_by_hand_needs_no_quotes_or_lists(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "datasets: {imagery: {source: files, subjects: {7: a.edf}, events: {l: 769, r: 770}}}"
    )
    source = load_study(tmp_path / "s.yaml").datasets["imagery"]
    assert (source.subjects, source.events) == (
        {"7": [tmp_path.resolve() / "a.edf"]},
        {"l": ["769"], "r": ["770"]},
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("duration:", "duraton:", "imagery.duraton: unknown key. Did you mean 'duration'"),
        ("duration: 3.5", "duration: 3,5", "imagery.duration"),
        ('# unit: "uV"', "unit: ohm", "'ohm' is not a unit"),
        ("770", "769", "769 is given to two classes"),
        ("é/run 2", "run 1", "run 1.edf is listed twice"),
        ("imagery:", "oddball:", "target and nontarget"),
    ],
)
def test_a_slip_is_named_by_its_key(tmp_path, old, new, message):
    (tmp_path / "s.yaml").write_text(
        study_text(usual(tmp_path), tmp_path, "s", "quick").replace(old, new), "utf-8"
    )
    with pytest.raises(StudyError, match=message):
        load_study(tmp_path / "s.yaml")


@pytest.mark.parametrize(
    ("folder", "path", "written"),
    [
        (r"C:\Users\me\bci", r"c:\users\ME\bci\day 1\a.edf", "day 1/a.edf"),
        (r"C:\Users\me\bci", r"C:\Users\me\eeg\a.edf", "../eeg/a.edf"),
        (r"C:\Users\me\bci", r"C:\eeg\a.edf", "C:/eeg/a.edf"),
        (r"C:\Users\me\bci", r"D:\Users\me\bci\a.edf", "D:/Users/me/bci/a.edf"),
        (r"C:\Users\me\bci", r"\\lab\eeg\a.edf", "//lab/eeg/a.edf"),
        ("/a/b/c/d", "/a/b/a.edf", "../../a.edf"),
        ("/a/b/c/d", "/a/a.edf", "/a/a.edf"),
        ("/a/b", "/a/b/~a.edf", "/a/b/~a.edf"),
    ],
)
def test_paths_are_written_with_slashes_and_are_relative_if_near(folder, path, written):
    kind = PurePosixPath if folder.startswith("/") else PureWindowsPath
    assert _relative(kind(path), kind(folder)) == written


def with_path(folder, spelling):
    block = "{source: files, subjects: {me: " + spelling + "}, events: {l: 1, r: 2}}"
    (folder / "s.yaml").write_text("datasets: {imagery: " + block + "}", "utf-8")
    return load_study(folder / "s.yaml").datasets["imagery"]


@pytest.mark.parametrize("spelling", [r"eeg\run1.edf", r"'eeg\run1.edf'", r'"eeg\\run1.edf"'])
def test_a_study_typed_on_windows_finds_its_files_anywhere(tmp_path, spelling):
    (tmp_path / "eeg").mkdir()
    (tmp_path / "eeg" / "run1.edf").touch()
    assert with_path(tmp_path, spelling).subjects == {"me": [tmp_path.resolve() / "eeg" / "run1.edf"]}


@pytest.mark.parametrize("spelling", [r'"eeg\run1.edf"', r'"C:\Users\me\a.edf"', r'"D:\data\a.edf"'])
def test_backslashes_that_yaml_takes_for_escapes_are_explained(tmp_path, spelling):
    with pytest.raises(StudyError, match="Write a Windows path with /"):
        with_path(tmp_path, spelling)


@pytest.mark.parametrize("spelling", ['"eeg/a.edf', r"[eeg\]]", r'"eeg\\a.edf" b'])
def test_other_faults_are_not_blamed_on_backslashes(tmp_path, spelling):
    with pytest.raises(StudyError, match="Write `key: value` once"):
        with_path(tmp_path, spelling)


def doubling(template):
    return "a0: &a0 {x: 1}\n" + "".join(f"a{n + 1}: &a{n + 1} {template.format(n)}\n" for n in range(25))


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("title: " + "[" * 5000, "32 levels"),
        ("".join(f"{' ' * n}a:\n" for n in range(600)), "32 levels"),
        ("a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(600)), "32 levels"),
        ("title: &a [*a]", "alias inside its own anchor"),
        (doubling("[*a{0}, *a{0}]"), "200,000 values once its aliases are written out"),
        (doubling("{{<<: [*a{0}, *a{0}]}}"), "levels|200,000 values"),
        ("a: &a 1\nb: [" + "*a, " * 10_001 + "]", "10,000 aliases"),
        ("# " + "x" * 2_000_000, "2 MB"),
    ],
    ids=["brackets", "indents", "a chain", "a loop", "doubling", "merging", "aliases", "size"],
)
def test_a_file_beyond_a_limit_is_told_which(tmp_path, text, limit):
    (tmp_path / "a.yaml").write_text(text)
    with pytest.raises(StudyError, match=f"a.yaml .*({limit}).*limit"):
        load_study(tmp_path / "a.yaml")


def test_the_limits_leave_room_for_a_large_study_that_uses_aliases(tmp_path):
    people = "".join(
        f"      p{n}: [{', '.join(f'p{n}/{run}.edf' for run in range(10))}]\n" for n in range(300)
    )
    block = f"    source: files\n    events: {{left: 1, right: 2}}\n    subjects:\n{people}"
    (tmp_path / "a.yaml").write_text(f"datasets:\n  imagery: &mine\n{block}  sessions: *mine\n")
    assert len(load_study(tmp_path / "a.yaml").datasets["sessions"].subjects) == 300
