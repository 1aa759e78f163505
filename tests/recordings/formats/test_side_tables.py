import pytest
from recording_files import NAMES, ROWS, SIGNAL, assert_true, write_edf, write_rows

from bcibook import RecordingError, read_recording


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
    ("name", "rows"),
    [
        ("_events.tsv", ["onset\tduration\ttrial_type", "1.0\tn/a\t1", "2.8\t0\t2", "6\t0\t1"]),
        (".markers.csv", ["Cues", "Sample;Label", "250;1", "", "700;2", "1500;1"]),
        ("-events.csv", ["onset (ms),event", "1000,1", "2800,2", "6000,1"]),
        ("_markers.csv", ["timestamp,marker", "5001.0,1", "5002.8,2", "5006.0,1"]),
    ],
)
def test_events_in_a_side_table(file, name, rows):
    write_rows(file, [ROWS[0][:5], *([f"{5000 + float(row[0]):.3f}", *row[1:5]] for row in ROWS[1:])])
    write_rows(file.with_name(file.stem + name), rows)
    assert_true(file)


def test_a_side_table_in_the_wrong_unit_is_refused(file):
    write_rows(file.with_name(f"{file.stem}_events.csv"), ["onset,label", "1000,a", "2800,b"])
    with pytest.raises(RecordingError, match=r"outside the recording's 8 s.*onset_ms"):
        read_recording(write_rows(file, ROWS))
