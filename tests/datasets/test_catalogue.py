"""data/sources.tsv, and the public study that it describes."""

import csv
import re

import pytest
from building import ROOT

from bcibook.datasets.catalogue import listed
from bcibook.datasets.physionet import _checksums
from bcibook.errors import StudyError
from bcibook.study import load_study

with (ROOT / "data" / "sources.tsv").open(encoding="utf-8", newline="") as file:
    ROWS = list(csv.DictReader(file, delimiter="\t"))


def read_by_public(data):
    sources = load_study("public").datasets.values()
    paths = {path for source in sources for subject in source.subject_ids() for path in source.files(subject)}
    return sorted(path.relative_to(data).as_posix() for path in paths)


def test_the_public_study_reads_the_listed_files_whatever_else_is_on_the_disk(data):
    names = sorted(row["file"] for row in ROWS)
    assert read_by_public(data) == names
    others = [
        "graz/dataset_BCIcomp1.mat",
        "graz/labels_data_set_iii.mat",
        "idiap/train_subject1_psd02.csv",
        *(f"idiap/train_subject1_psd0{session}.asc" for session in (1, 2, 3)),
        "idiap/test_subject1_psd04.asc",
        "idiap/labels8_subject1_psd.asc",
        "wadsworth/AAS010R03.mat",
        "guess-the-number/DoD/Another.vhdr",
        "guess-the-number-averages/DoD/Another-1.vhdr",
        "ssvep/subject01/another_raw.fif",
    ]
    for path in (data / name for name in others):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    assert read_by_public(data) == names


def test_every_address_names_a_commit_and_there_are_under_a_thousand():
    addresses = {row["url"] for row in ROWS}
    assert len(addresses) < 1000
    assert [url for url in addresses if not re.fullmatch(r"https://\S+/[0-9a-f]{40}(/\S+|\.zip)", url)] == []


def test_the_copies_of_physionet_are_the_official_files():
    ours = {name.removeprefix("physionet/"): entry.sha256 for name, entry in listed("physionet").items()}
    assert ours.items() <= _checksums().items()


def test_a_copy_of_the_book_falls_back_on_the_packages_list(server):
    shipped = [row["file"] for row in ROWS if row["file"].startswith("graz/")]
    assert list(listed("graz")) == shipped
    server.publish({"ssvep/mine.fif": b"mine"})
    assert list(listed("graz")) == shipped and list(listed("ssvep")) == ["ssvep/mine.fif"]
    with pytest.raises(StudyError, match="lists nothing in other/"):
        listed("other")


@pytest.mark.parametrize(
    ("column", "value", "named"),
    [
        (0, "set/../../outside", "file"),
        (0, "/set/file", "file"),
        (0, "C:/set/file", "file"),
        (1, "12 MB", "bytes"),
        (2, "abc", "sha256"),
        (4, "", "url"),
    ],
)
def test_a_wrong_row_is_named(server, column, value, named):
    row = ["set/file", 1, "0" * 64, "", server.url]
    row[column] = value
    server.rows["wrong"] = row
    server.write_list()
    with pytest.raises(StudyError, match=f"Line 2 of .*sources.tsv needs mending: `{named}`"):
        listed("set")
