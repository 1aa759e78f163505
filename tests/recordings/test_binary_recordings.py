"""Each binary format gives back what was written, and says what is wrong with a broken file."""

import os
import shutil
from collections import Counter
from pathlib import Path

import edfio
import mne
import numpy as np
import pybv
import pytest
import scipy.io
from recording_files import (
    EVENTS,
    NAMES,
    RATE,
    SIGNAL,
    assert_true,
    eeg_of,
    events_of,
    marker_channel,
    write_bci2000,
    write_edf,
    write_gdf,
    write_rows,
    write_xdf,
    xdf_stream,
)

from bcibook import RecordingError, read_recording
from bcibook.recordings.read import examine

STAMPS = 1000 + np.arange(SIGNAL.shape[1]) / RATE
STIMULI = [(sample, f"Stimulus/S  {code}") for sample, code in EVENTS]


def as_mne():
    raw = mne.io.RawArray(SIGNAL * 1e-6, mne.create_info(NAMES, RATE, "eeg"), first_samp=500, verbose="error")
    return raw.set_annotations(
        mne.Annotations([s / RATE for s, _ in EVENTS], 0, [code for _, code in EVENTS])
    )


def brainvision(folder):
    marks = np.array([[sample, int(code)] for sample, code in EVENTS])
    pybv.write_brainvision(
        data=SIGNAL * 1e-6, sfreq=RATE, ch_names=NAMES, fname_base="a", folder_out=folder, events=marks
    )
    return folder / "a.vhdr"


def eeglab(folder):
    """A pair of files, as older versions of EEGLAB save."""
    from eeglabio.raw import export_set

    marks = [[code for _, code in EVENTS], np.array([s / RATE for s, _ in EVENTS]), np.zeros(3)]
    export_set(str(folder / "whole.set"), SIGNAL * 1e-6, RATE, NAMES, annotations=marks)
    fields = {key: value for key, value in scipy.io.loadmat(folder / "whole.set").items() if key[0] != "_"}
    scipy.io.savemat(folder / "a.set", fields | {"data": "a.fdt"}, appendmat=False)
    SIGNAL.T.astype("<f4").tofile(folder / "a.fdt")
    return folder / "a.set"


def xdf(path, order=(0, 1, 2, 3), **options):
    jitter = np.random.default_rng(0).normal(0, 0.001, len(STAMPS))
    streams = [
        xdf_stream("cues", "Markers", STAMPS[[250, 1500]], ["1", "1"], offset=40.0),
        xdf_stream("motion", "Accelerometer", STAMPS[::5], np.ones((400, 3)), 50),
        xdf_stream("buttons", "Markers", STAMPS[[700]], [[2.0]]),
        xdf_stream("amp", "EEG", STAMPS + jitter, SIGNAL.T, RATE, NAMES, offset=-3.0),
    ]
    return write_xdf(path, [streams[index] for index in order], **options)


def cut(path, share):
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    return path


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


def test_fif_that_starts_late(tmp_path):
    as_mne().save(tmp_path / "a_raw.fif.gz", verbose="error")
    assert_true(tmp_path / "a_raw.fif.gz")


@pytest.mark.parametrize("ending", [".vhdr", ".eeg", ".vmrk"])
def test_brainvision_by_any_of_its_files(tmp_path, ending):
    assert assert_true(brainvision(tmp_path).with_suffix(ending), events=STIMULI).notes == []


def test_renamed_brainvision_files_use_their_own_data(tmp_path):
    brainvision(tmp_path)
    for ending in (".vhdr", ".eeg", ".vmrk"):
        shutil.copy(tmp_path / f"a{ending}", tmp_path / f"b{ending}")
    (tmp_path / "a.eeg").write_bytes(bytes(32000))
    assert_true(tmp_path / "b.vhdr", events=STIMULI)


def test_missing_companions_are_named(tmp_path):
    header = brainvision(tmp_path)
    (tmp_path / "a.vmrk").unlink()
    with pytest.warns(UserWarning, match=r"marker file a\.vmrk is missing"):
        read_recording(header)
    for main, part in ((header, "a.eeg"), (eeglab(tmp_path), "a.fdt")):
        (tmp_path / part).unlink()
        with pytest.raises(RecordingError, match=part):
            read_recording(main)


def test_eeglab_in_one_file_or_two_even_renamed(tmp_path):
    assert_true(eeglab(tmp_path))
    assert_true(tmp_path / "whole.set")
    (tmp_path / "a.fdt").rename(tmp_path / "b.fdt")
    assert_true((tmp_path / "a.set").rename(tmp_path / "b.set"))


@pytest.mark.parametrize(
    ("number", "gain"), [("int16", "0.01"), ("int32", "0.01muV"), ("float32", "0.00001mV")]
)
def test_bci2000(tmp_path, number, gain):
    events = [*EVENTS[:2], (700, "StimulusType/1"), EVENTS[2]]
    assert assert_true(write_bci2000(tmp_path / "a.dat", number, gain), events=events).notes == []


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 2, 1, 0), (1, 3, 0, 2)])
def test_xdf_streams_in_any_order_on_their_own_clocks(tmp_path, order):
    assert assert_true(xdf(tmp_path / "a.xdf", order)).notes == []


def test_xdf_streams_that_send_the_same_code_can_be_told_apart(tmp_path):
    cues, keys = (
        xdf_stream(name, "Markers", [moment], ["1"]) for name, moment in (("cues", 1001), ("keys", 1002))
    )
    path = write_xdf(
        tmp_path / "a.xdf", [cues, keys, xdf_stream("amp", "EEG", STAMPS, SIGNAL.T, RATE, NAMES)]
    )
    reading = assert_true(path, events=[(250, "1"), (250, "cues/1"), (500, "1"), (500, "keys/1")])
    assert "stream/event" in reading.notes[0]


def test_xdf_without_footers(tmp_path):
    assert "no footer" in assert_true(xdf(tmp_path / "a.xdf", footers=False)).notes[0]


def test_xdf_with_a_dropout_keeps_later_markers_in_place(tmp_path):
    kept = np.r_[:900, 1000:2000]
    streams = [
        xdf_stream("amp", "EEG", STAMPS[kept], SIGNAL.T[kept], RATE, NAMES),
        xdf_stream("m", "Markers", [1006], ["go"]),
    ]
    raw = examine(write_xdf(tmp_path / "a.xdf", streams)).raw
    assert events_of(raw) == [(900, "BAD_missing"), (1500, "go")]
    np.testing.assert_allclose(raw.get_data()[:, 1500] * 1e6, SIGNAL[:, 1500], atol=0.02)


def test_xdf_with_two_or_no_eeg_streams_asks_which(tmp_path):
    other = xdf_stream("second", "EEG", STAMPS, -SIGNAL.T[:, :2], RATE, ["O1", "O2"])
    path = write_xdf(tmp_path / "a.xdf", [other, xdf_stream("first", "EEG", STAMPS, SIGNAL.T, RATE, NAMES)])
    with pytest.raises(RecordingError, match=r"2 EEG streams.*second.*first.*--channels"):
        read_recording(path)
    assert_true(path, channels=NAMES, events=[])
    with pytest.raises(RecordingError, match=r"no EEG streams.*motion"):
        read_recording(xdf(path, (0, 1)))


def test_bids_tables_give_events_types_and_bad_channels(tmp_path):
    folder = tmp_path / "sub-01" / "eeg"
    folder.mkdir(parents=True)
    write_edf(folder / "sub-01_task-mi_eeg.edf", events=[(5, "stale")])
    rows = ["onset\tduration\ttrial_type\tvalue", "1.0\t2\tleft\t1", "2.8\tn/a\tn/a\t2"]
    write_rows(folder / "sub-01_task-mi_events.tsv", rows, encoding="utf-8-sig")
    write_rows(
        tmp_path / "task-mi_channels.tsv",
        ["name\ttype\tunits\tstatus", "Cz\tEEG\tuV\tbad", "T7\tHEOG\tuV\tgood"],
    )
    raw = assert_true(tmp_path, names=NAMES[:3], signal=SIGNAL[:3], events=[(250, "left"), (700, "2")]).raw
    assert (raw.info["bads"], raw.get_channel_types()[3], raw.annotations.duration[0]) == (["Cz"], "eog", 2)
    write_edf(folder / "sub-01_task-rest_eeg.edf")
    with pytest.raises(RecordingError, match="2 recordings"):
        read_recording(tmp_path)


@pytest.mark.parametrize(
    "broken",
    [
        lambda folder: cut(write_edf(folder / "a.edf"), 0.6),
        lambda folder: cut(write_bci2000(folder / "a.dat"), 0.6003),
        lambda folder: cut(xdf(folder / "a.xdf"), 0.6),
        lambda folder: cut(brainvision(folder).with_suffix(".eeg"), 0.6003),
        lambda folder: cut(eeglab(folder).with_suffix(".fdt"), 0.6003),
    ],
    ids=["edf", "bci2000", "xdf", "brainvision", "eeglab"],
)
def test_a_truncated_file_gives_its_sound_part_and_a_warning(tmp_path, broken):
    reading = examine(broken(tmp_path))
    assert 700 < reading.raw.n_times < 1300
    np.testing.assert_allclose(reading.raw.get_data(NAMES) * 1e6, SIGNAL[:, : reading.raw.n_times], atol=0.02)
    assert any("truncated" in note for note in reading.notes)


@pytest.mark.parametrize("share", [0.002, 0.02, 0.6])
def test_formats_that_cannot_be_read_in_part_say_they_are_truncated(tmp_path, share):
    as_mne().save(tmp_path / "a_raw.fif", verbose="error")
    eeglab(tmp_path)
    for path in (write_gdf(tmp_path / "a.gdf"), tmp_path / "a_raw.fif", tmp_path / "whole.set"):
        with pytest.raises(RecordingError, match="truncated"):
            read_recording(cut(path, share))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.edf", b"", "empty"),
        ("a.edf", b"<html>404</html>", "does not begin as EDF"),
        ("a.xlsx", b"PK\x03\x04\x00\x01", "not a known kind"),
        ("a.txt", b"Dear diary\n", "No table of numbers"),
        ("a.eeg", b"\x00\x01", r"a\.vhdr"),
        ("absent.edf", None, "no such file"),
    ],
)
def test_what_is_no_recording(tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(RecordingError, match=f"^{name}.*{message}"):
        read_recording(tmp_path / name)


@pytest.mark.real_data
class TestRealDevices:
    @pytest.fixture
    def devices(self):
        return Path(os.environ["BCIBOOK_DATA"]) / "devices"

    def test_both_openbci_layouts_hold_one_recording(self, devices):
        old, new = (read_recording(path) for path in (devices / "openbci").iterdir())
        assert (len(eeg_of(old)), old.info["sfreq"], old.n_times) == (8, 250, 22490)
        np.testing.assert_array_equal(old.get_data("eeg"), new.get_data("eeg"))
        assert old.get_data("eeg")[0, 0] == pytest.approx(61379.36e-6)

    def test_muse(self, devices):
        raw = read_recording(min((devices / "muse").iterdir()))
        assert (eeg_of(raw), raw.info["sfreq"]) == (["TP9", "AF7", "AF8", "TP10"], 256)
        assert Counter(raw.annotations.description) == {"1": 165, "2": 32}

    def test_gdf_is_scaled_to_volts(self, devices):
        raw = read_recording(devices / "gdf" / "biosig_sample.gdf")
        assert raw.get_data()[0].std() == pytest.approx(4.31e-6, rel=0.01)
        assert Counter(raw.annotations.description)["769"] == 20

    def test_bdf_events_equal_mnes(self, devices):
        path = devices / "bdf" / "test_bdf_stim_channel.bdf"
        theirs = mne.find_events(
            mne.io.read_raw_bdf(path, verbose="error"), shortest_event=1, verbose="error"
        )
        assert events_of(read_recording(path)) == [(sample, str(code)) for sample, _, code in theirs]

    def test_clinical_edf_has_true_types(self, devices):
        raw = read_recording(devices / "edf" / "chtypes_edf.edf")
        assert Counter(raw.get_channel_types()) == {"eeg": 27, "ecg": 2, "misc": 13}
        assert raw.ch_names[:2] == ["Fp1", "Fp2"]

    def test_bci2000_is_mnes_counts_with_gain_and_offset(self, devices):
        path = devices / "bci2000" / "eeg1_1.dat"
        ours, theirs = (
            read_recording(path),
            mne.io.read_raw_bci2k(path, preload=True, verbose="error").get_data(),
        )
        np.testing.assert_allclose(ours.get_data("Ch1")[0], (theirs[0] - 43) * 0.01617e-6, atol=1e-12)
        np.testing.assert_array_equal(ours.get_data("StimulusCode")[0], theirs[-1])

    def test_an_xdf_without_eeg_is_refused(self, devices):
        with pytest.raises(RecordingError, match=r"no EEG streams.*10 Hz"):
            read_recording(devices / "xdf" / "minimal.xdf")

    def test_physionet_equals_mne(self, devices):
        path = devices.parent / "physionet" / "S001" / "S001R08.edf"
        ours, theirs = examine(path), mne.io.read_raw_edf(path, verbose="error")
        np.testing.assert_allclose(ours.raw.get_data(), theirs.get_data(), atol=1e-15)
        assert (events_of(ours.raw), ours.notes, ours.raw.ch_names[0]) == (events_of(theirs), [], "FC5")

    def test_brainvision_equals_mne(self, devices):
        path = devices.parent / "guess-the-number" / "Blatnice" / "blatnice20141023_10.vhdr"
        ours, theirs = examine(path).raw, mne.io.read_raw_brainvision(path, verbose="error")
        np.testing.assert_allclose(ours.get_data("Pz"), theirs.get_data("Pz"), atol=1e-15)
        assert [event for event in events_of(ours) if "BAD" not in event[1]] == events_of(theirs)
