"""Vendors' formats give back what went in, and any other file is named for what it is."""

import gzip
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from recording_files import EVENTS, RATE, ROWS, SIGNAL, assert_true, events_of, write_edf, write_rows
from vendor_files import LAYOUTS, write_cnt, write_curry

from bcibook import RecordingError, read_recording
from bcibook.recordings.formats import vendors
from bcibook.recordings.formats.folders import files_of, main_file, recordings_in
from bcibook.recordings.read import examine


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(tmp_path, name):
    path, expected = LAYOUTS[name](tmp_path)
    assert_true(path, **expected)
    assert recordings_in(tmp_path) == [path]
    assert set(files_of(path)) == set(tmp_path.iterdir())
    assert {main_file(part) for part in tmp_path.iterdir()} == {path}


def test_an_mff_folder_is_one_recording(tmp_path):
    mffpy = pytest.importorskip("mffpy")
    from mffpy.bin_writer import BinWriter

    path, start = tmp_path / "a.mff", datetime(2020, 1, 2, 3, 4, 5, 6000, UTC)
    signal = np.resize(SIGNAL, (33, SIGNAL.shape[1]))
    samples, writer = BinWriter(RATE), mffpy.Writer(str(path))
    samples.add_block(signal.astype("f4"))
    writer.addxml("fileInfo", recordTime=start)
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    marks = [
        {"beginTime": start + timedelta(seconds=at / RATE), "duration": 1000, "code": f"DIN{code}"}
        for at, code in EVENTS
    ]
    writer.addxml("eventTrack", "Events_DIN.xml", name="DIN", trackType="STIM", events=marks)
    writer.addbin(samples)
    writer.write()

    raw = examine(path).raw
    np.testing.assert_allclose(raw.get_data()[:32] * 1e6, signal[:32], atol=0.01)
    assert events_of(raw) == [(at, f"DIN{code}") for at, code in EVENTS]
    assert recordings_in(tmp_path) == recordings_in(path) == [path] == [main_file(path / "signal1.bin")]
    assert set(files_of(path)) == set(path.iterdir())


def test_a_folder_counts_a_run_once_beside_its_export_or_its_log(tmp_path):
    for name in ("a", "b"):
        write_cnt(tmp_path / f"{name}.cnt")
    write_edf(tmp_path / "a.edf")
    write_rows(tmp_path / "b.dat", ["Trial Resp Type", "1 1 2"])
    assert [path.name for path in recordings_in(tmp_path)] == ["a.edf", "b.cnt"]


def test_a_missing_package_or_header_is_asked_for(tmp_path, monkeypatch):
    monkeypatch.setattr(vendors, "find_spec", lambda name: None)
    with pytest.raises(RecordingError, match=r"Curry.*pip install curryreader$"):
        read_recording(write_curry(tmp_path, 8))
    (tmp_path / "a.cdt.dpa").unlink()
    with pytest.raises(RecordingError, match=r"Curry.*Put a\.cdt\.dpa beside it"):
        read_recording(tmp_path / "a.cdt")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.cnt", b"Version 3.0\0" + bytes(50), "Neuroscan.*truncated"),
        ("a.cnt", bytes(50), "Neuroscan"),
        ("a.eeg", b"Version 3.0\0" + bytes(50), "Neuroscan file of epochs"),
        ("a.eeg", b"EEG-1200A V01.00" + bytes(50), "Nihon Kohden"),
        ("a.raw", b"\0\0\0\x05\x07\xe4" + bytes(50), "EGI file cut into segments"),
        ("a.TRC", b"* MICROMED  Brain-Quick file *" + bytes(50), "Micromed"),
        ("a.smr", bytes(range(8)) * 9, "Spike2"),
        ("a.ov", bytes(range(8)) * 9, "OpenViBE"),
        ("a.dap", b"NumSamples = 5\n", "Curry"),
        ("a.edf", b"SR_RESEARCH_1000FILE\n" + bytes(50), "EyeLink"),
        ("a.edf", b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ("a.set", b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ("a.fif", b"<!DOCTYPE html><p>Not found", "web page"),
        ("a.csv.gz", gzip.compress(b"1,2\n", mtime=0), "compressed"),
        ("a.parquet", b"PAR1\x15\x04" + bytes(50), "Parquet"),
        ("a.json", b'{"data": []}', "JSON"),
        ("a.snirf", b"\x89HDF\r\n", "fNIRS"),
    ],
)
def test_a_file_that_is_not_read_is_named(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(RecordingError, match=message):
        read_recording(tmp_path / name)


@pytest.mark.parametrize("ending", [".raw", ".data", ".cnt", ".trc", ".dat"])
def test_a_table_is_read_under_a_vendors_ending(tmp_path, ending):
    assert_true(write_rows(tmp_path / f"a{ending}", ROWS))
