import numpy as np
import pytest
from recording_files import EVENTS, NAMES, RATE, SIGNAL, events_of, table, write_edf, write_rows

from bcibook.recordings.intake.quality import assess
from bcibook.recordings.read import examine


def test_missing_samples_are_bridged_and_marked(tmp_path):
    signal = SIGNAL.copy()
    signal[1, 400:450], signal[3] = np.nan, np.nan
    reading = examine(write_rows(tmp_path / "a.csv", table(signal)))
    assert events_of(reading.raw) == [EVENTS[0], (400, "BAD_missing"), *EVENTS[1:]]
    assert reading.raw.annotations.duration[1] == pytest.approx(0.2)
    assert reading.raw.info["bads"] == ["T7"] and np.isfinite(reading.raw.get_data()).all()
    np.testing.assert_allclose(reading.raw.get_data("C3")[0] * 1e6, SIGNAL[0])


def test_flat_railed_and_clipped_channels(tmp_path):
    signal = SIGNAL.copy()
    signal[0], signal[1], signal[3, 1000:1200] = 0, -187500.02, 500
    signal[2] = np.clip(SIGNAL[2] + 900 * np.sin(np.arange(2000) / 5), -400, 400)
    reading = examine(write_rows(tmp_path / "a.csv", table(signal)))
    assert reading.raw.info["bads"] == NAMES[:3]
    assert (1000, "BAD_stuck") in events_of(reading.raw)
    assert [note.split(".")[0] for note in reading.notes[:2]] == [
        "Flat and marked bad: C3",
        "Railed and marked bad: Cz, C4",
    ]


def test_a_pure_tone_is_not_railed(tmp_path):
    tone = 20 * np.cos(2 * np.pi * 10 * np.arange(2000) / RATE)
    assert examine(write_edf(tmp_path / "a.edf", [tone], ["Cz"])).notes == []


def test_quality_remarks_name_the_right_channels():
    hum = np.sin(2 * np.pi * 60 * np.arange(2000) / RATE)
    assert assess(list(SIGNAL * 1e-6), NAMES, RATE) == []
    faulty = [SIGNAL[0] + 30000, SIGNAL[1] + 60 * hum, SIGNAL[2] * 20 + 300 * hum, SIGNAL[3] + 15 * hum]
    offset, mains, large = assess([x * 1e-6 for x in faulty], NAMES, RATE)
    assert (
        offset.endswith(": C3.") and "60 Hz" in mains and mains.endswith(": Cz.") and large.endswith(": C4.")
    )
