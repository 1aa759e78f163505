from pathlib import PurePosixPath

import pytest

from bcibook.datasets.file_layout import people_of, sessions_of
from bcibook.paths import run_names


def paths(text, name=""):
    return [PurePosixPath("/home/lab/data", word, name) for word in text.split()]


@pytest.mark.parametrize(
    ("folders", "dated", "people"),
    [
        ("anna ben", False, "anna ben"),
        ("anna/eeg ben/eeg", False, "anna ben"),
        ("anna/eeg ben/raw", False, "anna ben"),
        ("anna/imagery ben/imagery", False, "anna ben"),
        ("anna/eeg", False, "anna"),
        ("patients/anna controls/ben", False, "anna ben"),
        ("patients/s1 controls/s1 controls/s2", False, "patients/s1 controls/s1 controls/s2"),
        ("anna/day1 anna/day2 ben/day1", False, "anna anna ben"),
        ("day1/anna day2/anna day1/ben", False, "anna anna ben"),
        ("anna/day1 anna/day2 ben/day1 ben/day2", True, "anna anna ben ben"),
        ("anna/day1 anna/day2", True, "anna anna"),
        ("anna/day1 ben/day1", True, "anna ben"),
        ("anna/day1 anna/day2 ben", True, "anna anna ben"),
        ("anna/sober/eeg anna/tired/eeg ben/sober/eeg", True, "anna anna ben"),
        ("anna/a anna/b ben/c", True, "anna anna ben"),
        ("1/1 1/2 2/1 2/2", True, "1 1 2 2"),
        ("1/1 1/2 2/1", True, "1 1 2"),
        ("2026-01-05/anna 2026-01-06/anna 2026-01-06/ben", True, "anna anna ben"),
        ("sub-01/ses-1/eeg sub-01/ses-2/eeg sub-02/ses-1/eeg", True, "sub-01 sub-01 sub-02"),
    ],
)
def test_each_folder_is_a_person(folders, dated, people):
    assert people_of(paths(folders, "rec.edf"), "folder", days_are_folders=dated) == people.split()


@pytest.mark.parametrize(
    ("files", "dated", "people"),
    [
        ("anna.edf ben.edf", False, "anna ben"),
        ("anna/rec.edf ben/rec.edf", False, "anna ben"),
        ("a/s1.edf a/s2.edf b/s1.edf", False, "a/s1 a/s2 b/s1"),
        ("mon/anna.edf tue/anna.edf mon/ben.edf", True, "anna anna ben"),
        ("mon/anna.edf tue/anna.edf", True, "anna anna"),
        ("anna/day1/rec.edf anna/day2/rec.edf ben/day1/rec.edf", True, "anna anna ben"),
    ],
)
def test_each_file_is_a_person(files, dated, people):
    assert people_of(paths(files), "file", days_are_folders=dated) == people.split()


@pytest.mark.parametrize(
    ("files", "by", "sessions"),
    [
        ("mon/a.edf mon/b.edf tue/a.edf", "folder", "mon mon tue"),
        ("week1/raw/a.edf week2/raw/a.edf", "folder", "week1 week2"),
        ("w1/mon/a.edf w1/tue/a.edf w2/mon/a.edf", "folder", "w1/mon w1/tue w2/mon"),
        ("day1/rec.edf day2/rec.edf", "file", "day1 day2"),
        ("a.edf b.edf", "file", "a.edf b.edf"),
        ("x/a.edf x/b.edf y/a.edf", "file", "x/a.edf x/b.edf y/a.edf"),
    ],
)
def test_sessions_are_named_by_what_differs(files, by, sessions):
    assert sessions_of(paths(files), by) == sessions.split()


def test_a_run_is_named_with_the_folders_that_it_needs():
    assert run_names(paths("a/raw/r.edf b/raw/r.edf b/s.edf")) == ["a/raw/r.edf", "b/raw/r.edf", "s.edf"]
