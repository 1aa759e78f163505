import re
from pathlib import Path

from recording_files import imagery, write_edf


def test_inspect_reports_everything(bcibook):
    made = imagery(0)
    made["signal"][0] = 0
    write_edf(Path("é 1.edf"), **made | {"names": ["Fz", "EEG C3-Ref", "Cz", "C4", "Pz", "HEOG"]})
    lines = [" ".join(line.split()) for line in bcibook("inspect", "é 1.edf").splitlines()]
    expected = [
        "Rate 128 Hz",
        "Duration 62.0 s (7936 samples)",
        "Unit µV",
        "EEG 5: Fz, C3, Cz, C4, Pz",
        "EOG 1: HEOG",
    ]
    assert {*expected, "T1: 10", "T2: 10"} <= set(lines)
    assert lines[-1].startswith("Warning Flat and marked bad: Fz")


def test_names_from_a_file_cannot_steer_the_terminal(bcibook):
    write_edf(Path("a.edf"), events=[(5, "\x1b[2Jgone")])
    assert "\x1b" not in bcibook("inspect", "a.edf")


def test_a_pattern_that_the_shell_left_alone_is_expanded(bcibook):
    for name in ("run1.edf", "run2.edf", "other.edf"):
        write_edf(Path(name))
    assert re.findall(r"File +(\S+)", bcibook("inspect", "run*.edf")) == ["run1.edf", "run2.edf"]
    assert "no such file" in bcibook("inspect", "absent*.edf", status=1)
