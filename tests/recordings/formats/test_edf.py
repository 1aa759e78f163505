"""EDF, BDF and GDF give back what was written."""

from collections import Counter

import edfio
import mne
import numpy as np
import pytest
from recording_files import NAMES, RATE, SIGNAL, assert_true, events_of, marker_channel, write_edf, write_gdf

from bcibook import read_recording
from bcibook.recordings.formats.edf import read_edf, read_gdf
from bcibook.recordings.read import examine


@pytest.mark.parametrize("name", ["é t é.edf", "A.EDF", "old.rec"])
def test_edf(tmp_path, name):
    assert assert_true(write_edf(tmp_path / name)).notes == []


def test_edf_with_two_events_at_one_sample_and_latin_1_text(tmp_path):
    path = write_edf(tmp_path / "a.edf", events=[(250, "cafX"), (250, "left")])
    path.write_bytes(path.read_bytes().replace(b"cafX", b"caf\xe9"))
    assert_true(path, events=[(250, "café"), (250, "left")])


@pytest.mark.parametrize("step", [1, 2])
@pytest.mark.parametrize("label", ["Trigger", "Marker"])
def test_edf_with_a_scaled_or_slower_trigger_channel(tmp_path, step, label):
    trigger = edfio.EdfSignal(
        marker_channel(hold=10)[::step] * 1.0, RATE / step, label=label, physical_range=(-3, 250)
    )
    assert_true(write_edf(tmp_path / "a.edf", events=[], extra=[trigger]))


def test_a_paused_edf_keeps_events_with_their_signal(tmp_path):
    path = write_edf(tmp_path / "a.edf", events=[(250, "1"), (1875, "2")])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+7.5\x14", b"+9.5\x14")
    path.write_bytes(content.replace(b"+7\x14\x14", b"+9\x14\x14"))
    raw = examine(path).raw
    assert events_of(raw) == [(250, "1"), (1750, "BAD_missing"), (2375, "2")]
    np.testing.assert_allclose(raw.get_data()[:, 2375] * 1e6, SIGNAL[:, 1875], atol=0.02)


def test_bdf_ignores_the_amplifiers_status_bits(tmp_path):
    whole = (-(2**23), 2**23 - 1)
    status = marker_channel(hold=5) + 0xFF00 + (np.arange(2000) > 900) * 2**20
    signals = [
        edfio.BdfSignal(x, RATE, label=n, physical_dimension="uV") for x, n in zip(SIGNAL, NAMES, strict=True)
    ]
    edfio.Bdf([*signals, edfio.BdfSignal(status * 1.0, RATE, label="Status", physical_range=whole)]).write(
        tmp_path / "a.bdf"
    )
    assert assert_true(tmp_path / "a.bdf").format == "BDF"


@pytest.mark.parametrize("version", [1, 2])
def test_gdf(tmp_path, version):
    assert assert_true(write_gdf(tmp_path / "a.gdf", version)).notes == []


@pytest.mark.real_data
def test_gdf_is_scaled_to_volts(devices):
    raw = read_recording(devices / "gdf" / "biosig_sample.gdf")
    assert raw.get_data()[0].std() == pytest.approx(4.31e-6, rel=0.01)
    assert Counter(raw.annotations.description)["769"] == 20


@pytest.mark.real_data
def test_bdf_events_equal_mnes(devices):
    path = devices / "bdf" / "test_bdf_stim_channel.bdf"
    theirs = mne.find_events(mne.io.read_raw_bdf(path, verbose="error"), shortest_event=1, verbose="error")
    assert events_of(read_recording(path)) == [(sample, str(code)) for sample, _, code in theirs]


@pytest.mark.real_data
def test_clinical_edf_has_true_types(devices):
    raw = read_recording(devices / "edf" / "chtypes_edf.edf")
    assert Counter(raw.get_channel_types()) == {"eeg": 27, "ecg": 2, "misc": 13}
    assert raw.ch_names[:2] == ["Fp1", "Fp2"]


@pytest.mark.real_data
def test_physionet_equals_mne(devices):
    path = devices.parent / "physionet" / "S001" / "S001R08.edf"
    ours, theirs = examine(path), mne.io.read_raw_edf(path, verbose="error")
    np.testing.assert_allclose(ours.raw.get_data(), theirs.get_data(), atol=1e-15)
    assert (events_of(ours.raw), ours.notes, ours.raw.ch_names[0]) == (events_of(theirs), [], "FC5")


@pytest.mark.parametrize("unit", [b"uV", b"\xb5V", b"\x83\xcaV", b"\xc2\xb5V", b"uV\x00", b"uv", b"mV", b"V"])
def test_edf_is_scaled_once_whether_or_not_mne_knows_the_unit(tmp_path, unit):
    path = write_edf(tmp_path / "a.edf", SIGNAL * 1e-2, unit="unit")
    path.write_bytes(path.read_bytes().replace(b"unit    ", unit.ljust(8)))
    np.testing.assert_allclose(read_edf(path).data, SIGNAL * 1e-2, atol=1e-4)


@pytest.mark.parametrize(
    ("version", "unit"),
    [(1, b"uV"), (1, b"mV"), (1, b"V"), *((2, code) for code in (4256, 4274, 4275, 4276, 0))],
)
@pytest.mark.filterwarnings("ignore:Unsupported physical dimension")
def test_gdf_is_scaled_once_whether_or_not_mne_knows_the_unit(tmp_path, version, unit):
    np.testing.assert_allclose(read_gdf(write_gdf(tmp_path / "a.gdf", version, unit)).data, SIGNAL, atol=1e-9)


def test_a_trigger_that_is_scaled_so_that_codes_round_together_gives_its_stored_codes(tmp_path):
    codes = marker_channel(hold=10)
    trigger = edfio.EdfSignal(
        0.5 * codes + 3,
        RATE,
        label="Trigger",
        physical_dimension="mV",
        physical_range=(-1, 13),
        digital_range=(-8, 20),
    )
    assert_true(write_edf(tmp_path / "a.edf", events=[], extra=[trigger]))
