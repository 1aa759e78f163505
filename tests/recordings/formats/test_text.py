"""Text tables as people have them give the clean result, or a message with the cause."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from recording_files import EVENTS, NAMES, RATE, ROWS, SIGNAL, assert_true, events_of, seeded, write_rows

from bcibook import RecordingError, read_recording
from bcibook.recordings.formats import text_rows as parser
from bcibook.recordings.read import examine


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


def test_a_marker_on_a_row_of_its_own_adds_no_sample(file):
    rows = [[*row[:5], ""] for row in ROWS[1:]]
    for sample, code in reversed(EVENTS):
        rows.insert(sample, [rows[sample][0], "", "", "", "", code])
    assert_true(write_rows(file, [ROWS[0], *rows]))


def test_rows_of_nan_at_the_start_keep_their_time(file):
    rows = [[row[0], *["nan"] * 4, row[5]] if n < 400 else row for n, row in enumerate(ROWS[1:])]
    assert events_of(examine(write_rows(file, [ROWS[0], *rows])).raw) == [(0, "BAD_missing"), *EVENTS]


def test_empty_cells_with_no_time_to_judge_them_by_get_a_warning(file):
    rows = [row[1:] for row in ROWS]
    assert (
        "line 301" in assert_true(write_rows(file, [*rows[:300], ",,,,", *rows[300:]]), sfreq=RATE).notes[0]
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([list(map(str, x[:500])) for x in SIGNAL], "one column a channel"),
        ([[cell.replace(".", ",") for cell in row[1:5]] for row in ROWS[1:]], "semicolons"),
    ],
)
def test_bare_tables_that_would_be_misread_are_refused(file, rows, message):
    with pytest.raises(RecordingError, match=message):
        read_recording(write_rows(file, rows), sfreq=RATE)
