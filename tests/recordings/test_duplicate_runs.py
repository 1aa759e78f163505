"""A run is known again however it was saved, and two runs with the same cues are not taken for one."""

import os
from pathlib import Path

import mne
import numpy as np
import pytest
from recording_files import imagery, oddball
from scipy import signal

from bcibook.recordings.duplicate_runs import find_duplicates, resembles, sketch, sketch_as_text
from bcibook.recordings.read import examine

RATE = 160


def run(x, rate=RATE):
    return mne.io.RawArray(np.round(x, 1) * 1e-6, mne.create_info(len(x), rate, "eeg"), verbose="error")


def noise(seed, seconds=60):
    return signal.lfilter([1], [1, -0.9], np.random.default_rng(seed).normal(0, 5, (6, seconds * RATE)))


def duplicates(**runs):
    return list(find_duplicates({name: sketch(raw) for name, raw in runs.items()}, runs.get))


def causal(x, band):
    return signal.sosfilt(signal.butter(4, band, "bandpass", fs=RATE, output="sos"), x)


def cut_and_shuffled(x):
    firsts = np.random.default_rng(0).permutation(np.arange(37, x.shape[1] - 640, 1000))
    raw = run(np.hstack([x[:, first : first + 640] for first in firsts]))
    return raw.set_annotations(mne.Annotations(4 * np.arange(1, len(firsts)), 0, "BAD_boundary"))


COPIES = {
    "rounded, with an offset and a gain": lambda x: run(-3 * np.round(x) + 4200),
    "trimmed": lambda x: run(x[:, 1179:-500]),
    "with ten seconds in common": lambda x: run(np.hstack([x[:, -1611:], noise(9)])),
    "with some channels, in another order": lambda x: run(x[[4, 1], 7:]),
    "filtered causally": lambda x: run(causal(x, (8, 30))[:, 11:]),
    "filtered to alpha": lambda x: run(mne.filter.filter_data(x, RATE, 8, 13, verbose="error")[:, 17:]),
    "filtered to the slow waves": lambda x: run(causal(x, (0.5, 10))[:, 5:]),
    "resampled": lambda x: run(signal.resample_poly(x[:, 13:], 25, 32, axis=1), 125),
    "with another reference": lambda x: run(x - x.mean(axis=0)),
    "cut into trials": cut_and_shuffled,
}


@pytest.mark.parametrize("how", COPIES)
def test_a_copy_is_found(how):
    original, copy = run(noise(0)), COPIES[how](noise(0))
    (found,) = duplicates(other=run(noise(1)), a=original, b=copy)
    assert {found.first, found.second} == {"a", "b"}
    kept = [sketch_as_text(sketch(raw)) for raw in (run(noise(1)), original)]
    assert resembles(sketch(copy), kept) and not resembles(sketch(copy), kept[:1])


def test_the_place_is_told_and_a_run_may_repeat_itself():
    x = noise(0)
    (found,) = duplicates(a=run(x), b=run(x[:, 7 * RATE :]))
    assert found.at - found.again == 7
    (found,) = duplicates(a=run(np.hstack([x, x[:, : 20 * RATE]])))
    assert found.again - found.at == 60


def test_a_copy_that_closed_up_the_lost_packets():
    came = np.repeat(np.random.default_rng(0).random(60 * RATE // 2) > 0.05, 2)
    bridged = run(noise(0) * came).set_annotations(
        mne.Annotations(np.flatnonzero(~came)[::2] / RATE, 2 / RATE, "BAD_missing")
    )
    closed = run(noise(0)[:, came])
    assert [{one.first, one.second} for one in duplicates(a=bridged, b=closed)] == [{"a", "b"}]
    assert resembles(sketch(bridged), [sketch_as_text(sketch(closed))])


def same_cues(seed):
    made = imagery(seed, order=["T1", "T2", "T2", "T1"] * 8, effect=1.2)
    return run(made["signal"], made["rate"])


def same_flashes(seed):
    quiet = np.random.default_rng(seed).normal(0, 2, oddball(0)["signal"].shape)
    for sample, code in oddball(0)["events"]:
        quiet[:, sample + 25 : sample + 65] += 15 * np.hanning(40) * (code == "2")
    return run(quiet, 128)


def same_tones_and_pops(seed):
    t = np.arange(60 * RATE) / RATE
    return run(
        noise(seed)
        + 300 * (np.arange(len(t)) // 16 % 2)
        + 900 * np.sin(100 * np.pi * t)
        + 5000 * (t % 9 == 4)
    )


@pytest.mark.parametrize("made", [same_cues, same_flashes, same_tones_and_pops])
def test_runs_that_only_have_their_design_in_common(made):
    runs = {str(seed): made(seed) for seed in range(6)}
    assert duplicates(**runs) == []
    first, *others = map(sketch, runs.values())
    assert not resembles(first, list(map(sketch_as_text, others)))


def test_among_a_hundred_runs_only_the_suspects_are_looked_at():
    runs = {str(seed): run(noise(seed, 20)[:2]) for seed in range(100)} | {
        "copy": run(noise(42, 20)[:2, 99:])
    }
    asked = []
    found = find_duplicates(
        {name: sketch(raw) for name, raw in runs.items()}, lambda name: asked.append(name) or runs[name]
    )
    assert [(one.first, one.second) for one in found] == [("42", "copy")] and len(asked) < 60


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("pattern", "pairs"),
    [("physionet/S00[12]/*R[01][48].edf", 0), ("devices/muse*/*", 0), ("devices/openbci/*", 1)],
)
def test_real_runs(pattern, pairs):
    runs = {str(path): examine(path).raw for path in Path(os.environ["BCIBOOK_DATA"]).glob(pattern)}
    assert len(runs) > 1 and len(duplicates(**runs)) == pairs
