"""Odd recordings that a release read rightly, for holding today's library to what it made of them.

Each writer in ``CASES`` saves a run of 20 trials in a folder. It returns the files, the classes' events, the EEG
channels and the rate, and says which releases read them so.
"""

from pathlib import Path
from typing import NamedTuple

import edfio
import numpy as np
from device_files import columns
from recording_files import IMAGERY_NAMES, imagery, marker_channel, write_edf, write_xdf, xdf_stream

RELEASES = ("c22e54b", "d94ca9b")
CASES = {}


class Case(NamedTuple):
    files: list[Path]
    events: tuple[str, str] = ("1", "2")
    names: list[str] = IMAGERY_NAMES
    rate: float = 128
    releases: tuple[str, ...] = RELEASES


def case(writer):
    CASES[writer.__name__] = writer
    return writer


def coded(rate=128):
    run = imagery(0, rate=rate)
    return run["signal"].round(2), [(at, name[1]) for at, name in run["events"]]


def table(path, column="marker", rate=128, jitter=0.0, spell=lambda line: line, **options):
    signal, events = coded(rate)
    times = np.arange(signal.shape[1]) / rate + np.random.default_rng(0).uniform(0, jitter, signal.shape[1])
    values = [(1.7e9 + times).round(5), *signal, spell(marker_channel(events, signal.shape[1]))]
    return columns(path, values, ["timestamp", *IMAGERY_NAMES, column], **options)


@case
def tidy_edf(folder):
    return Case([write_edf(folder / "a.edf", **imagery(0))], ("T1", "T2"))


@case
def semicolons_below_a_title(folder):
    return Case([table(folder / "a.csv", above=["Run 1", ""], separator=";")])


@case
def electrodes_named_as_spare_inputs(folder):
    names = ["Fz", "EXG3", "Cz", "EXG4", "Pz", "Oz"]
    path = write_edf(folder / "a.edf", **imagery(0) | {"names": names})
    return Case([path], ("T1", "T2"), names, releases=("c22e54b",))


@case
def spare_inputs_that_are_no_electrodes(folder):
    path = write_edf(folder / "a.edf", **imagery(0) | {"names": [*IMAGERY_NAMES[:4], "EXG1", "EXG2"]})
    return Case([path], ("T1", "T2"), IMAGERY_NAMES[:4], releases=("d94ca9b",))


@case
def cues_in_a_status_column(folder):
    return Case([table(folder / "a.csv", "Device Status")], releases=("c22e54b",))


@case
def words_in_a_status_column(folder):
    path = table(folder / "a.csv", "Device Status", spell=lambda line: np.array(["", "L", "R"])[line])
    return Case([path], ("L", "R"), releases=("c22e54b",))


@case
def cues_in_an_edf_status_channel(folder):
    signal, events = coded()
    line = edfio.EdfSignal(1.0 * marker_channel(events, signal.shape[1], 4), 128, label="Device Status")
    path = write_edf(folder / "a.edf", signal, IMAGERY_NAMES, [], 128, extra=[line])
    return Case([path], releases=("c22e54b",))


@case
def an_odd_rate_with_jitter(folder):
    return Case([table(folder / "a.csv", rate=190, jitter=0.012)], rate=190, releases=("c22e54b",))


@case
def a_file_a_class_with_markers_on_another_clock(folder):
    for seed, name in enumerate(["left.xdf", "right.xdf"]):
        signal = imagery(seed)["signal"][:, : 20 * 128]
        eeg = xdf_stream("amp", "EEG", 1000 + np.arange(20 * 128) / 128, signal.T, 128, IMAGERY_NAMES)
        write_xdf(folder / name, [eeg, xdf_stream("keys", "Markers", [1.7e9, 1.7e9 + 5], ["go", "stop"])])
    return Case(sorted(folder.iterdir()), ("left.xdf", "right.xdf"), releases=("c22e54b",))
