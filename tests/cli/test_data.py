"""`bcibook data`, against a server on loopback."""

import csv
import hashlib
import os
from pathlib import Path

import pytest
from building import ROOT
from datasets.serving import Fault, contents, serving, zipped

OPEN = {"physionet/S001/S001R03.edf": b"e" * 250_000}
GRAZ = {"graz/BCIcomp2dataset3.mat": b"g" * 1_500_000}
AVERAGES = {f"guess-the-number-averages/{site}/info.txt": site.encode() for site in ("A", "B")}
STUDY = """datasets:
  executed: {source: physionet, subjects: [1], tasks: [executed_left_right]}
  graz: {source: graz}
  averages: {source: guess_the_number_averages}
  ssvep: {source: simulated_ssvep}
"""
SHARED = Path(os.environ.get("BCIBOOK_DATA", "")).resolve()


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.setenv("BCIBOOK_DATA", str(tmp_path / "recordings"))
    return tmp_path / "recordings"


@pytest.fixture
def server(data, tmp_path, monkeypatch):
    (tmp_path / "my study.yaml").write_text(STUDY)
    with serving(tmp_path / "book", monkeypatch) as server:
        server.publish(OPEN | GRAZ)
        server.publish(AVERAGES, archive="all.zip")
        yield server


def test_data_under_terms_wait_until_they_are_accepted(bcibook, server, data):
    said = bcibook("data", "my study.yaml", status=1)
    assert contents(data) == OPEN and server.requests == list(OPEN)
    for part in (
        "Graz University of Technology",
        "terms of BCI Competition II",
        "states no licence",
        "1 file, 1.5 MB, from 127.0.0.1",
        "an archive, estimated at 1.0 GB",
        "0.25 MB in 1 request,",
        "100%",
        "Held back   graz and averages.",
    ):
        assert part in said
    assert said.replace('"', "'").count("bcibook data 'my study.yaml' --accept-terms") == 1
    assert "4 files; none is lacking" in bcibook("data", "my study.yaml", "--accept-terms")
    assert contents(data) == OPEN | GRAZ | AVERAGES
    assert "Download" not in bcibook("data", "my study.yaml") and len(server.requests) == 3


def test_a_file_with_the_wrong_checksum_is_reported_and_kept(bcibook, server, data):
    (path := data / "graz" / "BCIcomp2dataset3.mat").parent.mkdir(parents=True)
    path.write_bytes(b"mine")
    assert f"{path} has the wrong checksum" in bcibook("data", "my study.yaml", "--accept-terms", status=1)
    assert contents(data) == OPEN | AVERAGES | {"graz/BCIcomp2dataset3.mat": b"mine"}


def test_a_failure_is_named_and_the_next_run_fetches_only_that(bcibook, server, data):
    (name,) = OPEN
    server.faults[name] += [Fault(429, (("Retry-After", "7"),)), Fault(404)]
    said = bcibook("data", "my study.yaml", "--accept-terms", status=1)
    assert "again in 7 s" in said and f"save it as {data / name}" in said and "from PhysioNet itself" in said
    server.requests.clear()
    bcibook("data", "my study.yaml")
    assert server.requests == [name]


def test_a_source_that_reads_what_is_present_is_still_completed(bcibook, server, data, tmp_path):
    (tmp_path / "own.yaml").write_text(
        "datasets: {speller: {source: wadsworth}, idiap: {source: idiap, subjects: [2]}}"
    )
    late = ["wadsworth/AAS012R03.mat", "idiap/train_subject2_psd02.csv"]
    early = ["wadsworth/AAS010R01.mat", "idiap/train_subject2_psd01.csv", "idiap/test_subject2_psd04.csv"]
    files = {name: name.encode() for name in [*early, *late, "idiap/labels8_subject2_psd.asc"]}
    server.publish(files)
    for name in late:
        server.faults[name].append(Fault(404))
    bcibook("data", "own.yaml", "--accept-terms", status=1)
    bcibook("data", "own.yaml", "--accept-terms")
    assert contents(data) == files


@pytest.mark.parametrize(
    ("dataset", "said"),
    [
        ("graz: {source: graz, edition: official}", "graz: dataset_BCIcomp1.mat, labels_data_set_iii.mat."),
        ("imagery: {source: idiap_raw, subjects: [1]}", "imagery: train_subject1_raw01.asc"),
    ],
)
def test_official_files_are_left_to_the_reader_with_the_route(bcibook, server, tmp_path, dataset, said):
    (tmp_path / "own.yaml").write_text(f"datasets:\n  {dataset}")
    printed = bcibook("data", "own.yaml", "--accept-terms", status=1)
    assert said in printed and "bbci.de" in printed and server.requests == []


@pytest.mark.real_data
def test_the_whole_public_study_arrives_in_under_a_thousand_requests(bcibook, server, data):
    with (ROOT / "data" / "sources.tsv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    server.rows, archives = {}, {}
    made_up = {row["file"]: 20 * row["file"].encode() for row in rows if not (SHARED / row["file"]).exists()}
    for row in rows:
        if content := made_up.get(row["file"]):
            row |= {"bytes": len(content), "sha256": hashlib.sha256(content).hexdigest()}
        name = row["url"].rpartition("/")[2] if row["member"] else row["file"]
        server.rows[row["file"]] = (row | {"url": server.url + name}).values()
        if row["member"]:
            archives.setdefault(name, {})[row["member"]] = (SHARED / row["file"]).read_bytes()
        else:
            server.files[name] = content or SHARED / name
    server.files |= {name: zipped(members, "top/") for name, members in archives.items()}
    server.write_list()
    (server.book / "data" / "studies").mkdir()
    (server.book / "data/studies/public.yaml").write_bytes((ROOT / "data/studies/public.yaml").read_bytes())
    addresses = [*archives, *(row["file"] for row in rows if not row["member"])]
    faults = [Fault(cut=100), Fault(429, (("Retry-After", "5"),)), Fault(503)]
    for number, name in enumerate(addresses[::10]):
        server.faults[name].append(faults[number % 3])

    assert "bcibook data --accept-terms" in bcibook("data", status=1)
    assert {path.name for path in data.glob("[!.]*")} == {"physionet", "ssvep"}
    assert f"{len(rows)} files; none is lacking" in bcibook("data", "--accept-terms")
    assert len(addresses) == len({row["url"] for row in rows})
    assert len(server.requests) == len(addresses) + len(addresses[::10]) < 1000
    for row in rows:
        assert (data / row["file"]).read_bytes() == (
            made_up.get(row["file"]) or (SHARED / row["file"]).read_bytes()
        )
        (data / row["file"]).unlink()  # pytest keeps its last folders, and this one would hold 350 MB
