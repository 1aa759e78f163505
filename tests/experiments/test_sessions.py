import numpy as np
import pytest

from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.errors import NotApplicableError
from bcibook.experiments.classification.next_day import next_day
from bcibook.experiments.repeats import first_trials
from bcibook.experiments.selection.placement import fixed_montages, site_accuracies


def days(number=1, **settings):
    three = {"subjects": 6, "channels": ["C3", "Cz", "C4"], "sessions": 2, "runs": 2}
    return SimulatedImagery(**three | settings).load(f"sim{number}")


def test_drift_moves_a_later_days_levels_and_leaves_the_first_day_alone():
    still, drifting = (days(drift=drift).trials(band=(8, 30)) for drift in (0, 2))
    np.testing.assert_array_equal(still[still.session == 0].data, drifting[drifting.session == 0].data)

    def moved(trials):
        first, second = (trials[trials.session == day].data.std(axis=(0, 2)) for day in (0, 1))
        return np.abs(np.log(second / first)).max()

    assert moved(drifting) > 3 * moved(still)


def test_the_next_day_is_decoded_only_if_there_is_an_effect():
    planted, null = (next_day(days(effect=effect, trials_per_run=30), 0) for effect in (2, 0))
    tomorrow = "trained_on == 'the day before' and labels == 'real'"
    assert planted.query(tomorrow)[["session", "n_tested"]].to_numpy().tolist() == [[2, 60]]
    assert planted.query(tomorrow)["balanced"].item() > 0.75
    assert null["balanced"].mean() == pytest.approx(0.5, abs=0.13)
    with pytest.raises(NotApplicableError, match="two or more sessions"):
        next_day(days(sessions=1), 0)


def test_a_repeat_takes_the_first_trials_of_every_day():
    whole, short = days().trials(), first_trials(days(), 10).trials()
    assert np.bincount(short.session).tolist() == [10, 10]
    np.testing.assert_allclose(short[short.run == 3].data, whole[whole.run == 3].data[:5])


def test_a_fixed_montage_reads_only_the_electrodes_that_it_names():
    def scored(channels):
        recording = days(channels=19, sessions=1, effect=2)
        for raw in recording.runs():
            raw.apply_function(lambda x: np.roll(x, 999), picks=channels)
        return fixed_montages(recording, 0, sizes=(2,)).iloc[0]

    assert scored(["Cz", "P3", "P4", "F3", "F4"]).equals(scored(["O1"]))
    assert scored(["O1"])["electrodes"] == "C3 C4"
    assert scored(["C3", "C4"])["accuracy"] < scored(["O1"])["accuracy"] - 0.15


def test_the_map_from_the_data_alone_finds_the_planted_sites_and_loses_them_when_shuffled():
    recording = days(channels=19, sessions=1, effect=2, trials_per_run=40)
    table = site_accuracies(recording, 0).pivot_table("accuracy", "electrode", "labels")
    assert table["real"].idxmax() in recording.truth.electrodes()
    assert table["shuffled"].max() < 0.68 < table["real"].max()
