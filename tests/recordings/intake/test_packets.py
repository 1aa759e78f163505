"""Lost packets are gaps, and late ones are not; neither changes the rate."""

import numpy as np
import pytest

from bcibook import RecordingError
from bcibook.recordings.intake.clock import fit_clock
from bcibook.recordings.intake.counters import count_samples

LENGTH = 6000


def arrivals(rate, size, share, seed, jitter=0.002):
    """The samples that came, and their stamps in whole milliseconds."""
    rng, n = np.random.default_rng(seed), np.arange(LENGTH)
    came = rng.random(LENGTH // size + 1) >= share
    came[[0, 1, -3, -2, -1]] = True
    late = rng.uniform(0, jitter, len(came))
    kept = n[came[n // size]]
    return kept, (1.7e9 + (kept // size + 1) * size / rate + late[kept // size] + kept % size * 1e-5).round(3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("share", [0, 0.01, 0.04, 0.07, 0.2])
@pytest.mark.parametrize(("rate", "size"), [(250, 10), (256, 12), (200, 4), (128, 32), (500, 25), (256, 1)])
def test_frequent_losses_without_a_counter(rate, size, share, seed):
    kept, stamps = arrivals(rate, size, share, seed, jitter=0.002 * (size > 1))
    clock = fit_clock(np.arange(len(kept)), stamps)
    assert clock.sfreq == rate
    assert np.abs(clock.index - kept).max() <= 3


def test_losses_that_the_stamps_cannot_place_are_named():
    kept, stamps = arrivals(250, 2, 0.08, 0, jitter=0.03)
    index, stamps = np.arange(len(kept)), np.sort(stamps)
    with pytest.raises(RecordingError, match=r"lost from .*250.*--sfreq"):
        fit_clock(index, stamps)
    with pytest.raises(RecordingError, match=r"header says 250 Hz.*lost"):
        fit_clock(index, stamps, declared=250)


def test_a_coarse_timer_is_not_taken_for_losses():
    # Four samples a tick of Windows' timer would be 256 Hz.
    stamps = np.ceil((np.arange(LENGTH) // 4 + 1) * 0.02 * 64) / 64
    clock = fit_clock(np.arange(LENGTH), stamps)
    assert (clock.sfreq, clock.index[-1]) == (200, LENGTH - 1)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("size", "length"), [(120, 1500), (125, 6000), (250, 3000), (500, 5000)])
def test_bursts_with_a_whole_counter(size, length, seed):
    kept, stamps = arrivals(250, size, 0, seed, jitter=0.01)
    clock = fit_clock(count_samples(kept[:length] % 256.0), stamps[:length])
    assert (clock.sfreq, clock.index[-1]) == (250, length - 1)


def test_packets_that_a_stall_held_up():
    kept, stamps = arrivals(250, 10, 0, 0)
    stamps[1000:] = np.maximum(stamps[1000:], stamps[1000] + 2)
    assert fit_clock(kept, stamps).index.tolist() == kept.tolist()


def ganglion(first):
    return np.tile(np.r_[0, np.repeat(np.arange(first, first + 100), 2)], 30)[:LENGTH]


@pytest.mark.parametrize(
    ("counter", "size"),
    [
        (np.arange(LENGTH) % 201, 4),
        (np.arange(LENGTH) % 256, 1),
        (np.arange(LENGTH) % 300, 5),
        ((2 * np.arange(LENGTH) + 1) % 256, 3),
        (100 + np.arange(LENGTH) // 2 % 100, 2),
        ((65400 + np.arange(LENGTH) // 12) % 65536, 12),
        (ganglion(1), 0),
        (ganglion(101), 0),
    ],
    ids=["GUI 3", "Cyton", "any period", "Daisy", "Ganglion 3", "Muse", "Ganglion 2", "its other mode"],
)
def test_a_counter_shows_each_loss(counter, size):
    rng, n = np.random.default_rng(0), np.arange(LENGTH)
    lost = np.isin(counter % 100, (7, 40, 41)) if not size else (rng.random(LENGTH) < 0.12)[n // size]
    kept = n[~lost] - n[~lost][0]
    assert count_samples(1.0 * counter[~lost]).tolist() == kept.tolist()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("rate", "length"), [(190, 2000), (190, 30000), (210, 6000), (470, 6000), (191.5, 6000)]
)
def test_an_odd_rate_that_the_stamps_keep_to_is_true(rate, length, seed):
    rng, n = np.random.default_rng(seed), np.arange(length)
    for late in (
        rng.uniform(0, 0.012, length),
        rng.uniform(-0.012, 0.012, length),
        rng.normal(0, 0.012, length),
    ):
        for stamps in (n / rate + late, np.sort(n / rate + late)):
            clock = fit_clock(n, 1.7e9 + stamps)
            assert clock.sfreq == pytest.approx(rate, rel=0.001) and "no usual rate" in clock.notes[0]


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(
    ("rate", "size", "share"), [(200, 1, 0.05), (200, 4, 0.05), (250, 2, 0.08), (500, 1, 0.1)]
)
def test_random_losses_are_not_taken_for_an_odd_rate(rate, size, share, seed):
    kept, stamps = arrivals(rate, size, share, seed, jitter=0.03)
    with pytest.raises(RecordingError, match="may have been lost"):
        fit_clock(np.arange(len(kept)), np.sort(stamps))
