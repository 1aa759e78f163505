"""Text tables as people have them give the clean result, or a message with the cause."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from recording_files import (
    EVENTS,
    NAMES,
    RATE,
    SIGNAL,
    assert_true,
    events_of,
    table,
    write_rows,
)

from bcibook import RecordingError, read_recording
from bcibook.recordings.formats import table as parser
from bcibook.recordings.read import examine

ROWS = table()
seeded = settings(max_examples=40, derandomize=True, deadline=None, database=None, phases=[Phase.generate])


@pytest.fixture
def file(tmp_path):
    return tmp_path / "séance 1.csv"


@seeded
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp1250"]),
    style=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|.", ",,"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from([str, str.upper, str.lower]),
    title=st.lists(
        st.sampled_from(["Séance 3", "# made by hand, 2024", "% subject: 7", "", "sep=;"]), max_size=3
    ),
    fillers=st.lists(
        st.tuples(st.integers(1, 600), st.sampled_from(["", "  ", "# pause, 5 s", None])), max_size=4
    ),
    quoted=st.booleans(),
    padded=st.booleans(),
    order=st.permutations(range(6)),
)
def test_how_a_table_is_saved_changes_nothing(
    tmp_path_factory, encoding, style, newline, case, title, fillers, quoted, padded, order
):
    separator, decimal = style
    quote = '"' * (quoted or separator == decimal)
    rows = [
        [case(cell) for cell in ROWS[0]],
        *([cell.replace(".", decimal) for cell in row] for row in ROWS[1:801]),
    ]
    rows = [[" " * padded + quote + row[column] + quote for column in order] for row in rows]
    for place, filler in fillers:
        rows.insert(place, separator * 5 if filler is None else filler)
    path = write_rows(tmp_path_factory.mktemp("t") / "a.csv", title + rows, separator, encoding, newline)
    channels = [column - 1 for column in order if 1 <= column <= 4]
    reading = assert_true(
        path, names=[NAMES[c] for c in channels], signal=SIGNAL[channels, :800], events=EVENTS[:2]
    )
    assert reading.notes == []


@seeded
@given(cut=st.integers(1, 120), ending=st.sampled_from(["marker", "channel"]))
def test_a_file_cut_anywhere_gives_only_true_samples(tmp_path_factory, cut, ending):
    rows = [row[: 6 if ending == "marker" else 5] for row in ROWS[:301]]
    path = write_rows(tmp_path_factory.mktemp("t") / "a.csv", rows)
    path.write_bytes(path.read_bytes()[:-cut])
    raw = examine(path).raw
    assert 295 <= raw.n_times <= 300
    np.testing.assert_allclose(raw.get_data(NAMES) * 1e6, SIGNAL[:, : raw.n_times], atol=1e-9)


@seeded
@given(edits=st.lists(st.tuples(st.integers(0, 1500), st.binary(max_size=4)), min_size=1, max_size=6))
def test_any_damage_is_read_or_explained_and_never_crashes(tmp_path_factory, edits):
    path = write_rows(tmp_path_factory.mktemp("t") / "a.csv", ROWS[:60])
    content = path.read_bytes()
    for place, junk in edits:
        content = content[:place] + junk + content[place + 1 :]
    path.write_bytes(content)
    try:
        assert np.isfinite(examine(path).raw.get_data()).all()
    except RecordingError as error:
        assert error.__cause__ is None, "a parser's own failure came through"


@seeded
@given(
    rate=st.sampled_from([128, 200, 250, 256, 500, 512, 1000]),
    origin=st.sampled_from([0, 51234.5, 1.7e9]),
    per_second=st.sampled_from([1, 1000]),
    fault=st.sampled_from(["none", "rounded", "jittered", "packets"]),
    lost=st.sampled_from([0, 100, 333]),
    seed=st.integers(0, 9),
)
def test_timestamps_give_the_rate_and_the_gaps(tmp_path_factory, rate, origin, per_second, fault, lost, seed):
    rng = np.random.default_rng(seed)
    kept = np.r_[:900, 900 + lost : 2000]
    stamps = {
        "none": kept / rate,
        "rounded": (kept / rate).round(3),
        "jittered": (kept + rng.normal(0, 0.8, len(kept))) / rate,
        "packets": (kept // 10 * 10 + rng.exponential(2, 200)[kept // 10]) / rate,
    }[fault]
    name = "timestamp" if per_second == 1 else "time (ms)"
    rows = [[f"{(origin + t) * per_second:.6f}", *ROWS[n + 1][1:]] for t, n in zip(stamps, kept, strict=True)]
    raw = examine(write_rows(tmp_path_factory.mktemp("t") / "a.csv", [[name, *ROWS[0][1:]], *rows])).raw
    slack = 0 if fault in ("none", "rounded") or not lost else 4
    assert raw.info["sfreq"] == rate
    assert abs(raw.n_times - 2000) <= slack
    gaps = [mark for mark in raw.annotations if mark["description"] == "BAD_missing"]
    assert [round(gap["onset"] * rate) for gap in gaps] == [900] * bool(lost)
    assert abs(events_of(raw)[-1][0] - 1500) <= slack


@pytest.mark.parametrize("rate", [512, 1000, 1024])
def test_stamps_in_whole_milliseconds_on_a_drifting_clock(file, rate):
    kept = np.r_[:900, 1300:2000]
    rows = [[f"{n / rate * 1.001:.3f}", *ROWS[n + 1][1:]] for n in kept]
    raw = examine(write_rows(file, [ROWS[0], *rows])).raw
    assert raw.info["sfreq"] == rate and abs(raw.n_times - 2000) <= 1
    assert [name for _, name in events_of(raw)] == ["1", "2", "BAD_missing", "1"]


def test_single_lost_samples_keep_later_events_in_place(file):
    rows = [row for n, row in enumerate(ROWS) if n % 97 != 96]
    raw = examine(write_rows(file, rows)).raw
    assert (raw.info["sfreq"], raw.n_times) == (RATE, 2000)
    assert [event for event in events_of(raw) if event[1] != "BAD_missing"] == EVENTS


@pytest.mark.parametrize(
    "stamp",
    [
        lambda n: f"{n / RATE:.2f}",
        lambda n: f"2024-03-01 {'23:59:5' if n < 1000 else '00:00:0'}{(n / RATE + 6) % 10:.3f}",
        lambda n: f"01/03/2024 10:00:{n / RATE:06.3f}",
        lambda n: "0" if n == 400 else f"{1.7e9 + n / RATE:.3f}",
        lambda n: f"{1700000000000000 + 4000 * n}",
    ],
    ids=["hundredths", "midnight", "date", "one wild stamp", "microseconds"],
)
def test_spellings_of_time(file, stamp):
    assert_true(write_rows(file, [ROWS[0], *([stamp(n), *row[1:]] for n, row in enumerate(ROWS[1:]))]))


@pytest.mark.parametrize("stamp", [lambda n: str(n), lambda n: "1.7E+12", lambda n: str(n // RATE)])
def test_stamps_that_give_no_rate_ask_for_it(file, stamp):
    write_rows(file, [ROWS[0], *([stamp(n), *row[1:]] for n, row in enumerate(ROWS[1:]))])
    with pytest.raises(RecordingError, match="--sfreq"):
        read_recording(file)
    assert_true(file, sfreq=RATE)


def test_a_header_that_the_stamps_contradict_is_refused(file):
    write_rows(file, ["# Sampling rate: 256 Hz", *ROWS])
    with pytest.raises(RecordingError, match=r"256 Hz.*250\.0.*--sfreq"):
        read_recording(file)
    assert_true(file, sfreq=RATE)


@pytest.mark.parametrize("between", [[], ROWS[:1]])
def test_joined_recordings_get_a_boundary(file, between):
    raw = examine(write_rows(file, ROWS + between + ROWS[1:])).raw
    assert events_of(raw) == [
        *EVENTS,
        (2000, "BAD_boundary"),
        *((sample + 2000, code) for sample, code in EVENTS),
    ]


def test_a_table_with_no_names(file):
    write_rows(file, [[str(n % 256), *row] for n, row in enumerate(ROWS[1:])], " ")
    assert_true(file, names=["Ch1", "Ch2", "Ch3", "Ch4"])
    assert_true(file, channels=["c3", "Cz", "C4", "T3"])
    assert_true(file, channels=["counter", "time", *NAMES, "marker"])
    assert_true(file, channels=["C3", "-", "C4", "-"], names=["C3", "C4"], signal=SIGNAL[[0, 2]])
    with pytest.raises(RecordingError, match="2 names, but the file has 4"):
        read_recording(file, channels=["C3", "C4"])


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (["# C3,Cz,C4,T7"], NAMES),
        (["0,1,2,3"], ["Ch1", "Ch2", "Ch3", "Ch4"]),
        (["My session,,,", "C3,Cz,C4,T7", "uV,uV,uV,uV"], NAMES),
        (["Subject,7", "Rate,fast", "C3,Cz,C4,T7,"], NAMES),
        (["My session"], ["Ch1", "Ch2", "Ch3", "Ch4"]),
    ],
)
def test_kinds_of_header(file, header, names):
    assert_true(write_rows(file, header + [row[1:5] for row in ROWS[1:]]), names=names, events=[], sfreq=RATE)


@pytest.mark.parametrize("corner", [[""], []])
def test_row_numbers_from_pandas_or_r_are_not_eeg(file, corner):
    assert_true(write_rows(file, [corner + ROWS[0], *([str(n), *row] for n, row in enumerate(ROWS[1:]))]))


def test_grouped_digits_and_large_offsets(file):
    def dressed(cell):
        return f"{float(cell) + 61000:,.2f}".translate(str.maketrans(",.", ".,"))

    rows = [[row[0].replace(".", ","), *map(dressed, row[1:5]), row[5]] for row in ROWS[1:]]
    assert_true(write_rows(file, [["time", *NAMES, "marker"], *rows], ";"), signal=SIGNAL + 61000)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["3.2", "1.5", "oops", "2.5", "3.5", "0"], "Line 801 has 'oops' in the column Cz"),
        (["3.2", "1.5", "2.5", "0"], "Line 801 .* 4 cells"),
        (["3.2", "1", "5", "2.5", "3.5", "4.5", "0"], "Line 801 .* 7 cells"),
        (["3.2", '"1,234"', "2.5", "3.5", "4.5", "0"], "line 801, '1,234' may be a decimal"),
        (["3.2", "1.5", "2.5", "3.5", "4.5", '"0'], "quotation mark on or after line 801"),
    ],
)
def test_a_faulty_row_is_named(file, row, message, monkeypatch):
    monkeypatch.setattr(parser, "_BLOCK_CHARACTERS", 5000)
    with pytest.raises(RecordingError, match=message):
        read_recording(write_rows(file, [*ROWS[:800], row, *ROWS[801:]]))


def test_decimal_commas_between_commas_are_refused(file):
    with pytest.raises(RecordingError, match="semicolons"):
        read_recording(
            write_rows(file, [ROWS[0], *([cell.replace(".", ",") for cell in row] for row in ROWS[1:])])
        )


def test_words_as_markers_in_a_legacy_code_page(file):
    words = {"0": "", "1": "gauche", "2": "côté droit"}
    write_rows(file, [ROWS[0], *([*row[:5], words[row[5]]] for row in ROWS[1:])], encoding="cp1252")
    reading = assert_true(file, events=[(sample, words[code]) for sample, code in EVENTS])
    assert "save it as UTF-8" in reading.notes[0]


def test_a_column_of_two_held_labels_marks_both_classes(file):
    rows = [[*row[:5], str(n // 500 % 2)] for n, row in enumerate(ROWS[1:])]
    write_rows(file, [[*ROWS[0][:5], "label"], *rows])
    assert_true(file, events=[(0, "0"), (500, "1"), (1000, "0"), (1500, "1")])


@pytest.mark.parametrize("column", [0, 1])
def test_a_faulty_first_row_is_not_taken_for_the_header(file, column):
    first = [*ROWS[1][:column], "#DIV/0!", *ROWS[1][column + 1 :]]
    with pytest.raises(RecordingError, match="Line 2 has '#DIV/0!'"):
        read_recording(write_rows(file, [ROWS[0], first, *ROWS[2:]]))


def test_a_spreadsheets_title_total_and_remarks_are_not_signal(file):
    rows = [[*row, "checked"] for row in ROWS[1:]]
    write_rows(file, ["Session 3,,,,,,", [*ROWS[0], "remark"], *rows, "Total,1.5,2.5,3.5,4.5,4,"])
    assert "'Total'" in assert_true(file).notes[0]


def test_a_stall_that_loses_nothing_is_no_gap(file):
    stamps = np.arange(2000) / RATE
    stamps[600:1100] = stamps[1100]
    write_rows(
        file,
        ["# fs = 250", ROWS[0], *([f"{t:.3f}", *row[1:]] for t, row in zip(stamps, ROWS[1:], strict=True))],
    )
    assert_true(file)


def test_a_marker_on_a_row_of_its_own_adds_no_sample(file):
    rows = [[*row[:5], ""] for row in ROWS[1:]]
    for sample, code in reversed(EVENTS):
        rows.insert(sample, [rows[sample][0], "", "", "", "", code])
    assert_true(write_rows(file, [ROWS[0], *rows]))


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
