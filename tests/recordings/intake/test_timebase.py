"""Stamps in any unit, on any clock, come out in seconds on ours."""

import numpy as np
import pytest

from bcibook.recordings.intake.timebase import Timebase

RATE, NOW, DATE = 250, 5000.0, 1.8e9
COUNT = np.arange(5 * RATE)
DUE = COUNT / RATE


def played(monkeypatch, stamps, arrivals, markers):
    """Feed each sample as it arrives, and the markers half a second in."""
    now, said, settled, placed = [NOW], [], [], []
    monkeypatch.setattr("time.time", lambda: now[0] - NOW + DATE)
    timebase = Timebase(RATE, lambda: now[0], said.append)
    for moment in np.unique(arrivals):
        now[0], rows = NOW + moment, np.flatnonzero(arrivals == moment)
        settled.append(timebase.samples(rows[None], stamps[rows]))
        due, markers = (markers, []) if moment >= 0.5 else ([], markers)
        placed += timebase.markers([(stamp, "cue") for stamp in due])
    values, seconds = map(np.hstack, zip(*settled, strict=True))
    assert values[0].tolist() == COUNT.tolist()
    return seconds - NOW, [stamp - NOW for stamp, _ in placed], said


@pytest.mark.parametrize("second", [1, 1e3, 1e6, 1e9])
@pytest.mark.parametrize(
    "origin", [NOW, DATE, DATE - 3600, 0, 5], ids=["ours", "date", "wrong date", "own", "5 s"]
)
@pytest.mark.parametrize("burst", [1, 16, 125, 250])
def test_each_unit_on_each_clock(monkeypatch, second, origin, burst):
    arrivals = DUE[np.minimum(COUNT // burst * burst + burst - 1, COUNT[-1])]
    markers = [(origin + 0.4) * second, NOW + 0.4, DATE + 0.4, (DATE + 0.4) * 1e3]
    seconds, placed, said = played(monkeypatch, (origin + arrivals) * second, arrivals, markers)
    np.testing.assert_allclose(seconds, arrivals, atol=1e-5)
    np.testing.assert_allclose(placed, [0.4] * 4, atol=1e-5)
    assert len(said) == (second != 1)


@pytest.mark.parametrize("origin", [NOW, 0])
def test_an_early_stall_does_not_pass_for_milliseconds(monkeypatch, origin):
    arrivals = DUE + 900 * (COUNT >= 200)
    seconds, _, said = played(monkeypatch, origin + arrivals, arrivals, [])
    np.testing.assert_allclose(seconds, arrivals, atol=1e-5)
    assert said == []


def test_a_marker_on_no_known_clock_is_placed_by_its_arrival(monkeypatch):
    assert played(monkeypatch, NOW + DUE, DUE, [123456.0])[1] == [pytest.approx(0.5)]
