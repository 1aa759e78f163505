"""The one score of a live session, and the markers that it rests on."""

import numpy as np
import pytest

from bcibook.cli.main import main
from bcibook.decoders.saved import untrained
from bcibook.live import loop
from bcibook.live.decider import Decider, Decision
from bcibook.live.source import Chunk, Marker, Playback
from bcibook.live.stream_cues import CueCheck
from bcibook.live.tally import Tally

FAST = ["--speed", "500", "--max-age", "600", "--no-page"]


def prior(**events):
    return untrained(160, ["C3", "C4"], {name: [code] for name, code in events.items()}, 4.0)


def scored(raw, decoder=None, **options):
    stream, decisions = Playback(raw, speed=None), []
    decoder = decoder or untrained(160, stream.ch_names, {}, 4.0)
    decider = Decider(decoder, stream.ch_names, 160.0, **({"scoring": True} | options))
    tally, keeper = (
        Tally(decider),
        type("Keeper", (), {"send": lambda _, one, expires: decisions.append(one)}),
    )
    loop.run(stream, decider, [tally, keeper()], lambda text: None)
    return tally.score(), decisions


def test_trials_with_no_decision_are_counted_apart_at_any_pace(person):
    raw = person.runs()[0].copy().crop(0, 81)
    raw.annotations.append(45, 0.5, "BAD_missing")
    (cued, decisions), (sliding, _) = (scored(raw, hop=hop, adapt=True, warm_up=20) for hop in (None, 2.0))
    right = sum(one.label == one.cue for one in decisions)
    assert cued == sliding and cued.startswith(f"10: {right} of 7 correct, and 3 with no decision. With each")


@pytest.mark.parametrize("method", ["prior", "knn", "committee"])
def test_scoring_changes_no_decision(person, decoders, method):
    raw, decoder = person.runs()[2].copy().crop(0, 34), None if method == "prior" else decoders(method)
    with_score, without = (
        scored(raw, decoder, hop=2.0, adapt=decoder is None, scoring=scoring) for scoring in (True, False)
    )
    assert with_score[1] == without[1] and with_score[0].startswith("4: ") and without[0] == ""


def test_cues_that_say_nothing_of_the_signal_score_at_chance(person, decoders):
    raw, rng = person.runs()[2].copy(), np.random.default_rng(0)
    raw.set_annotations(None).annotations.append(np.arange(120.0), 0, rng.choice(["left", "right"], 120))
    count, _, right = scored(raw, decoders("book"), hop=30)[0].partition(" of ")[0].partition(": ")
    assert count == "120" and 45 < int(right) < 75


def test_one_class_gives_no_accuracy():
    tally = Tally(Decider(prior(), ["C3", "C4"], 160.0, hop=None))
    for label, cue in [("right", "right")] * 5 + [(None, "left")]:
        tally.send(Decision(0.0, label, cue=cue), 0)
    assert "5 of 5 correct, and 1 with no" in tally.score() and "no decided trial of left" in tally.score()
    assert "%" not in tally.score()


@pytest.mark.parametrize(
    ("events", "after", "words"),
    [
        ({"left": "T1", "right": "T2"}, None, ""),
        ({"left": "T3", "right": "T2"}, 6, "no cue of left (T3). These markers are not used: T0 (3), T1 (2)"),
        ({}, 6, "--events left=MARKER right=MARKER"),
    ],
)
def test_a_stream_whose_markers_are_not_the_cues_is_told_of_once(events, after, words):
    said = []
    check = CueCheck(prior(**events), {name: [code] for name, code in events.items()}, said.append)
    for count, label in enumerate(["T0", "T1", "T0", "T2"] * 5, 1):
        check.feed(Chunk(np.empty((2, 0)), np.empty(0), [Marker(count, label)]))
        assert len(said) == bool(after and count >= after)
    check.close()
    assert len(said) == bool(after) and words in "".join(said)


@pytest.mark.parametrize(
    ("events", "status", "words"),
    [
        ("left=T3 right=T2", 1, ["no marker 'T3' for left", "T1 (", "T2 ("]),
        ("left=T1,T3 right=T2", 1, ["no marker 'T3' for left"]),
        ("right=T2", 1, ["no cue of left", "T1 ("]),
        ("left=T2 right=T2", 1, ["also cues right"]),
        ("", 0, ["not used: T1 (", "T2 (", "--events left=MARKER right=MARKER"]),
    ],
)
def test_a_files_markers_are_held_against_events_before_it_plays(
    person, events, status, words, tmp_path, capsys
):
    raw = person.runs()[0].copy().crop(0, 50)
    raw.annotations.rename({"left": "T1", "right": "T2"})
    raw.save(path := tmp_path / "run_raw.fif", verbose="error")
    given = ["--events", *events.split()] if events else []
    assert main(["live", "--file", str(path), "--hop", "8", *given, *FAST]) == status
    printed = "".join(capsys.readouterr())
    assert all(word in printed for word in words) and "Cued trials" not in printed
    assert ("Decisions" in printed) == (status == 0)
