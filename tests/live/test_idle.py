"""The idle state: still at rest, one command for an intention, whatever the decoder and however it adapts."""

import re
import time
from dataclasses import dataclass
from types import SimpleNamespace

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal, special

from bcibook.cli.live_page import open_page
from bcibook.cli.main import main
from bcibook.datasets.kalunga import Kalunga
from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.decoders.fitted import fit_decoder
from bcibook.decoders.saved import untrained
from bcibook.experiments.live.idle import answer, idle_commands, tally
from bcibook.live.decider import WARMING_UP, Decider
from bcibook.live.emulators import TcpEmulator
from bcibook.live.idle import IdleState
from bcibook.live.offline import rests_joined
from bcibook.live.source import Chunk, Marker
from bcibook.live.tally import Tally
from bcibook.recordings.montage import make_info

RATE, SITES = 100, ["C3", "C4"]
FAST = ["--speed", "500", "--max-age", "600", "--no-page"]


def brain(seconds, intentions=(), seed=0):
    """Mu and beta on noise, in microvolts. An intention, (onset, length, hand), weakens the opposite side's."""
    rng = np.random.default_rng(seed)
    noise = rng.normal(size=(3, 2, seconds * RATE))
    mu, beta = (
        signal.sosfilt(signal.butter(2, band, "bandpass", fs=RATE, output="sos"), part)
        for band, part in zip([(9, 13), (17, 25)], noise, strict=False)
    )
    rhythms = 30 * mu + 10 * beta
    for onset, length, hand in intentions:
        rhythms[int(hand == "left"), onset * RATE : (onset + length) * RATE] *= 0.35
    return rhythms + 1.5 * noise[2]


def play(x, rate, markers=(), decoder=None, hop=0.5, chunk=500, **options):
    decoder = decoder or untrained(RATE, SITES, {}, 4.0)
    decider = Decider(decoder, SITES, RATE, hop=hop, window=2, false_alarms=rate, **{"adapt": True} | options)
    stamps = np.arange(x.shape[1]) / RATE
    return [
        decision
        for first in range(0, x.shape[1], chunk)
        for decision in decider.feed(
            Chunk(
                x[:, first : first + chunk],
                stamps[first : first + chunk],
                [one for one in markers if first <= one.stamp * RATE < first + chunk],
            )
        )
    ]


def sent(decisions):
    return [(one.stamp, one.command) for one in decisions if one.command]


def answered(commands, intentions):
    return [
        [name for at, name in commands if onset < at <= onset + length + 2] for onset, length, _ in intentions
    ]


def test_it_sends_nothing_in_the_warm_up_and_then_one_command_for_each_intention():
    intentions = [(130 + 25 * k, (4, 12)[k % 3 == 0], ("left", "right")[k % 2]) for k in range(8)]
    decisions = play(brain(330, intentions), 1)
    assert all((one.fault == WARMING_UP) == (one.stamp < 119.5) for one in decisions)
    assert answered(sent(decisions), intentions) == [[hand] for *_, hand in intentions]
    assert len(sent(decisions)) <= len(intentions) + 3
    filling = [one.evidence["left"] for one in decisions if 130 < one.stamp <= sent(decisions)[0][0] + 5]
    assert any(0 < one < 1 for one in filling) and filling.count(1) == 1


def test_the_chunks_do_not_matter():
    x = brain(90, [(70, 4, "left")])
    small, whole = (play(x, 2, chunk=size) for size in (37, 10**6))
    assert sent(small) == sent(whole) != []


@pytest.mark.slow
def test_an_hour_of_drifting_rest_does_not_wear_the_promise_away_nor_make_it_deaf():
    intentions = [(3740 + 20 * k, 4, ("left", "right")[k % 2]) for k in range(6)]
    x = brain(3860, intentions)
    x[0] *= np.geomspace(1, 3, x.shape[1])
    commands = sent(play(x, 1))
    thirds = np.histogram([at for at, _ in commands], [120, 1320, 2520, 3720])[0]
    assert thirds.max() <= 20, thirds
    assert (
        sum(
            said == [hand]
            for said, (*_, hand) in zip(answered(commands, intentions), intentions, strict=True)
        )
        >= 5
    )


@dataclass
class Scaled:
    """A decoder whose log odds are a window's first sample, times a gain."""

    gain: float = 1.0
    classes, votes = ("left", "right"), False

    def frozen(self):
        return Scaled(self.gain)

    def probabilities(self, x):
        return special.expit(self.gain * np.outer(x[:, 0, 0], [-1, 1]))


def test_a_decoder_that_grows_surer_gives_the_same_commands():
    windows, found = np.random.default_rng(0).normal(size=(1500, 1, 50)), []
    for gain in (1, 5):
        idle = IdleState(decoder := Scaled(), 0.5, 2, 2)
        found.append([])
        for k, x in enumerate(windows):
            if k == 300:
                decoder.gain = gain
                idle.decoder_adapted()
            found[-1] += [k] * (max((idle.step(x) or {"": 0}).values()) >= 1)
    assert found[0] == found[1] != []


def test_it_follows_what_labels_teach_the_decoder():
    cued, meant = (
        [(start + step * k, 4, ("left", "right")[k % 2]) for k in range(n)]
        for start, step, n in ((70, 9, 16), (240, 20, 4))
    )
    other = {"left": "right", "right": "left"}
    commands = sent(
        play(brain(320, cued + meant), 2, [Marker(onset, other[hand]) for onset, _, hand in cued])
    )
    assert answered(commands, meant) == [[other[hand]] for *_, hand in meant]


def test_a_changed_electrode_gives_one_command_at_most_and_bursts_of_muscle_none():
    x, calm = brain(300), sent(play(brain(300), 2, adapt=False))
    for onset in range(70, 290, 10):
        x[0, onset * RATE : (onset + 3) * RATE] += 60 * np.random.default_rng(onset).normal(size=3 * RATE)
    assert len(sent(play(x, 2, adapt=False))) <= len(calm) + 1
    x = brain(300)
    x[0, 100 * RATE :] *= 0.4
    assert sum(100 < at < 155 for at, _ in sent(play(x, 2, adapt=False))) == 1


def test_broken_signal_lengthens_the_warm_up_and_gives_no_command():
    x = brain(120, [(100, 6, "left")])
    x[:, 10 * RATE : 30 * RATE] = x[:, 100 * RATE : 108 * RATE : 50] = np.nan
    decisions = play(x, 2)
    assert 80 < max(one.stamp for one in decisions if one.fault == WARMING_UP) < 84
    assert not [at for at, _ in sent(decisions) if 100 < at < 109]


def test_the_page_holds_its_cues_until_the_warm_up_has_had_its_sound_signal():
    decider = Decider(untrained(RATE, SITES, {}, 4.0), SITES, RATE, hop=0.5, window=2, false_alarms=2)
    stream = SimpleNamespace(sfreq=RATE, ch_names=SITES, now=time.monotonic)
    args = SimpleNamespace(view=None, demo=None, file=None, speed=1, trials=1, max_gap=0.05, port=0)
    x, stamps, seen = brain(72), np.arange(72 * RATE) / RATE, {}
    stamps[10 * RATE :] += 600  # the stream was lost for ten minutes
    x[0, 20 * RATE : 25 * RATE] = 0
    with open_page(args, decider, stream, {}, Tally(decider), print, str) as page:
        for second in range(72):
            part = slice(second * RATE, (second + 1) * RATE)
            for decision in decider.feed(page.feed(Chunk(x[:, part], stamps[part]))):
                page.send(decision, 0)
            seen[second] = page.state(1)
    assert all(
        seen[second]["onHold"] and seen[second]["warmUpLeft"] >= 60 - second for second in range(2, 60)
    )
    assert not seen[71]["onHold"] and seen[71]["warmUpLeft"] is None


def test_the_experiment_gives_the_commands_of_the_live_loop():
    intentions = [(70 + 12 * k, 4, ("left", "right")[k % 2]) for k in range(5)]
    x, decoder = brain(130, intentions), untrained(RATE, SITES, {}, 4.0)
    live = sent(play(x, 2, hop=0.25, adapt=False))
    found = answer(decoder.frozen(), Chunk(x, np.arange(x.shape[1]) / RATE), SITES, 2)
    rest, run = (found._make(part[piece] for part in found) for piece in (slice(232), slice(232, None)))
    assert idle_commands(decoder, rest, run, 2, 2) == live and len(live) >= 5


def test_a_trial_is_judged_by_its_first_command_and_the_rest_of_the_time_is_counted():
    cues = pd.DataFrame({"onset": [10, 20, 30], "cued": ["left", "right", "left"]})
    commands = [
        (5, "left"),
        (10.2, "left"),
        (12, "left"),
        (14, "right"),
        (21, "left"),
        (24, "right"),
        (35.5, "left"),
    ]
    found = tally(commands, cues, 4, (0, 73.5))
    assert found == {"delays": [2], "wrong": 1, "false": 3, "n_trials": 3, "rest": 1}


def test_joined_rests_hold_no_trial_no_bad_stretch_and_no_jump():
    raw = mne.io.RawArray(np.tile(np.arange(1000) * 1e-6, (2, 1)), make_info(SITES, RATE), verbose="error")
    marks = [(0, 0, "rest"), (2, 1, "left"), (4, 1, "rest"), (7, 2, "rest"), (8, 0.1, "BAD_move")]
    joined = rests_joined([raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)))], SITES)
    assert joined.shape == (2, 300) and np.diff(joined).max() == pytest.approx(1)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """A calibration with marked rests, and a session that begins with a minute of rest."""
    folder = tmp_path_factory.mktemp("idle")
    cued = [(4 + 8 * k, 4, ("left", "right")[k % 2]) for k in range(24)]
    meant = [(70 + 15 * k, 4, ("left", "right")[k % 2]) for k in range(4)]
    for name, x in (("train", brain(200, cued, seed=1)), ("use", brain(130, meant))):
        raw = mne.io.RawArray(x * 1e-6, make_info(SITES, RATE), verbose="error")
        marks = [*cued, *((onset - 4, 4, "rest") for onset, *_ in cued)] if name == "train" else []
        raw.set_annotations(mne.Annotations(*np.array(marks, object).reshape(-1, 3).T.tolist()))
        raw.save(folder / f"{name}_raw.fif", verbose="error")
    return folder, meant


@pytest.mark.parametrize(
    "fitting",
    [None, [], ["rest=rest"], ["--method", "maica"], ["--method", "knn"], ["--method", "committee"]],
)
def test_the_prior_and_saved_decoders_send_each_command_once_to_the_table_and_the_lamps(
    files, fitting, tmp_path, capsys
):
    (folder, meant), decoder = files, [] if fitting is None else [str(tmp_path / "me.json")]
    if decoder:
        events = ["--events", "left=left", "right=right", *fitting]
        assert main(["fit", str(folder / "train_raw.fif"), "--duration", "4", *events, "-o", *decoder]) == 0
    with TcpEmulator() as lamps:
        words = ["--file", str(folder / "use_raw.fif"), "--tcp", lamps.address, "-o", str(tmp_path / "d.tsv")]
        assert main(["live", *decoder, "--false-alarms", "2", *words, *FAST]) == 0
    assert "needs a warm-up of 60 s" in " ".join(capsys.readouterr().out.split())
    table = pd.read_csv(tmp_path / "d.tsv", sep="\t")
    commands = table.dropna(subset="command")[["time", "command"]].to_numpy().tolist()
    said = answered(commands, [(onset, length + 2, hand) for onset, length, hand in meant])
    assert sum(one == [hand] for one, (*_, hand) in zip(said, meant, strict=True)) >= 3
    # A minute is too short to show the rate, which the longer tests do. This allows twice its two false alarms.
    assert len(commands) <= len(meant) + 4 < table["decision"].count() / 10
    # At this speed a command may overtake the one before it.
    assert 0 < len(lamps.moves) <= len(commands) and lamps.moves[-1] == commands[-1][1]


@pytest.mark.parametrize(
    ("words", "status", "told"),
    [
        (
            ["--false-alarms", "0.2"],
            0,
            "needs a warm-up of 600 s.*ends within the warm-up.*no command could be sent",
        ),
        (["--false-alarms", "1", "--warm-up", "30"], 0, "too short to promise the rate"),
        (["--false-alarms", "1", "--warm-up", "5"], 1, "5 s of rest cannot set a threshold"),
        (["--false-alarms", "1", "--cued"], 1, "Give one of them"),
        (["--false-alarms", "1", "--hop", "0.02"], 1, "0.1 s or more"),
    ],
)
def test_it_says_what_the_rate_needs(files, words, status, told, capsys):
    assert main(["live", "--file", str(files[0] / "use_raw.fif"), *words, *FAST]) == status
    assert re.search(told, " ".join(" ".join(capsys.readouterr()).split()))


@pytest.mark.parametrize("rate", ["0", "-1", "nan", "inf", "often"])
def test_a_rate_that_is_none_is_refused(rate, capsys):
    with pytest.raises(SystemExit):
        main(["live", f"--false-alarms={rate}"])
    assert "give a rate a minute" in capsys.readouterr().err


def test_the_demonstration_rests_through_the_warm_up(tmp_path, capsys):
    assert main(["live", "--demo", "--false-alarms", "4", "-o", str(tmp_path / "d.tsv"), *FAST]) == 0
    assert "Cues came during" not in " ".join(capsys.readouterr())
    assert 4 <= pd.read_csv(tmp_path / "d.tsv", sep="\t")["command"].count() <= 20


def test_a_simulated_person_who_blinks_and_moves_is_left_alone():
    sites = ["C3", "C4", "P3", "P4"]
    trials = SimulatedImagery(channels=sites, runs=2).load("sim2").trials()
    rest = SimulatedImagery(channels=sites, runs=1, effect=0, trials_per_run=90).load("sim2").runs()[0]
    decider = Decider(fit_decoder(trials), sites, 160, hop=0.5, window=2, false_alarms=1)
    decisions = decider.feed(Chunk(1e6 * rest.get_data(), rest.times))
    assert len(sent(decisions)) <= 10 and sum(one.label is not None for one in decisions) > 1000


@pytest.mark.real_data
def test_real_people_who_imagine_nothing_are_left_alone():
    """They watch flickering lights, and two electrodes at the back of the head take the place of C3 and C4."""
    source, count, minutes = Kalunga(), 0, 0
    for subject in source.subject_ids()[:6]:
        raw = source.load(subject).runs()[0]
        decider = Decider(
            untrained(256, SITES, {}, 4.0), SITES, 256, hop=0.5, window=2, adapt=True, false_alarms=2
        )
        count += len(sent(decider.feed(Chunk(raw.get_data(["PO7", "PO8"]) * 1e6, raw.times))))
        minutes += raw.times[-1] / 60 - 1
    assert minutes > 10 and count / minutes < 2
