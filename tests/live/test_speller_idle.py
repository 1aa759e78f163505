"""The live speller that may answer "nothing"."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import expit

from bcibook.cli import live_outputs
from bcibook.cli.main import main
from bcibook.datasets.files import FLASH_EPOCH
from bcibook.datasets.simulated.panel import SimulatedPanel
from bcibook.decoders.drift_free import DriftFreeDecoder
from bcibook.decoders.fitted import fit_decoder
from bcibook.decoders.saved import load_decoder
from bcibook.errors import StudyError
from bcibook.live.decider import Decider, Decision
from bcibook.live.emulators import TcpEmulator
from bcibook.live.paradigms import FLASH, SELECTION, SYMBOLS
from bcibook.live.source import Marker, Playback
from bcibook.live.speller import Speller, evidence_to_type
from bcibook.methods.p300.drift import without_drift
from bcibook.methods.p300.idle import choose_or_nothing, false_share_for


def session(rate, repetitions, spacing, selections, separation=0.0):
    """The answers and the minutes that they took. K is attended, and a symbol ends its selection with no pause."""
    rng, answers, flashes = np.random.default_rng(0), [], 0
    speller = Speller(repetitions, false_alarms=rate)
    for _ in range(selections):
        speller.notice([Marker(flashes * spacing, SELECTION)])
        shown = np.concatenate([rng.permutation(SYMBOLS) for _ in range(repetitions)])
        shares = expit(rng.standard_t(5, len(shown)) + separation * (shown == "K"))
        for symbol, share in zip(shown, shares, strict=True):
            flash = Decision(flashes * spacing + 0.8, None, {"target": share}, FLASH + symbol)
            flashes += 1
            if answer := speller.add(flash, 0.8):
                answers.append(answer)
                break
    assert len(answers) == selections
    return answers, flashes * spacing / 60


@pytest.mark.parametrize(("rate", "repetitions", "spacing"), [(0.1, 3, 1.0), (0.5, 2, 0.2), (0.2, 5, 0.2)])
def test_the_rate_is_kept_on_noise(rate, repetitions, spacing):
    answers, minutes = session(rate, repetitions, spacing, 400)
    typed, allowed = sum(one.label is not None for one in answers), rate * minutes
    assert allowed / 2 < typed < allowed + 2.5 * np.sqrt(allowed)
    assert {(one.cue, one.fault) for one in answers} == {(SELECTION, "")}


@pytest.mark.parametrize(("repetitions", "most_sweeps"), [(3, 3), (10, 5)])
def test_an_attentive_person_still_types_and_stops_early(repetitions, most_sweeps):
    answers, minutes = session(0.1, repetitions, 0.2, 50, separation=4)
    assert [one.command for one in answers].count("K") >= 45
    assert 60 * minutes / 50 <= most_sweeps * 27 * 0.2 + 1e-6


@pytest.mark.parametrize(("rate", "repetitions"), [(5, 1), (0.01, 2), (1e-6, 3)])
def test_too_few_repetitions_are_refused_with_a_number_that_works(rate, repetitions):
    with pytest.raises(StudyError, match="nothing could be typed") as refusal:
        evidence_to_type(rate, repetitions, 0.2)
    answers, _ = session(rate, repetitions, 0.2, 1, separation=15)
    assert (answers[0].label, answers[0].fault) == (None, str(refusal.value))
    enough = int(str(refusal.value).split()[-3])
    assert session(rate, enough, 0.2, 1, separation=15)[0][0].label == "K"


def test_a_stream_gives_the_keys_that_the_experiment_does():
    recording = SimulatedPanel(amplitude=10).load("panel01")
    raw, rate = recording.runs[1], 0.05
    raw.apply_function(lambda x: x + 5e-3 * np.exp(-raw.times / 20) * np.cos(raw.times / 2))
    fitted = fit_decoder(recording.trials(*FLASH_EPOCH, runs=[0]), "p300", 4)
    test = recording.trials(*FLASH_EPOCH, runs=[1], channels=fitted.about.electrodes)
    scores = fitted.model.decision_function(without_drift(test.data, test.sfreq))
    blocks = np.transpose([scores[lit] for lit in recording.lit(test).T]).reshape(14, 10, 7)
    offline = [choose_or_nothing(block, false_share_for(rate, 7 * 28 / 128, 10))[0] for block in blocks]

    raw.annotations.rename({key: FLASH + key for key in recording.symbols})
    stream, speller = Playback(raw, speed=None), Speller(10, None, rate, recording.symbols)
    decider = Decider(DriftFreeDecoder(fitted.about, fitted.model), stream.ch_names, stream.sfreq, hop=None)
    flashes = [one for chunk in iter(stream.read, None) for one in decider.feed(chunk)]
    live = [answer.label for one in flashes if (answer := speller.add(one, fitted.about.window[1]))]
    assert live == [None if key is None else recording.symbols[key] for key in offline]
    assert 4 <= live.count(None) <= 10


@pytest.mark.parametrize("version", [1, 2])
def test_a_decoder_saved_by_an_earlier_release_is_freed_of_drift(version):
    saved = load_decoder(Path(__file__).parents[1] / "cli" / "decoders" / f"oddball-v{version}.json")
    decoder = DriftFreeDecoder(saved.about, saved.model)
    x = np.random.default_rng(0).normal(scale=10, size=(20, *saved.model.epoch_shape_))
    ramp = np.linspace(-500, 500, x.shape[-1])
    assert np.array_equal(decoder.probabilities(x), saved.probabilities(x))
    assert decoder.probabilities(x + ramp) == pytest.approx(decoder.probabilities(x - 3 * ramp))


def test_the_flag_types_for_the_simulated_person_and_refuses_one_repetition(capsys):
    words = ["live", "--demo", "speller", "--speed", "500", "--max-age", "600", "--no-page"]
    assert main([*words, "--false-alarms", "0.1"]) == 0
    assert "L E D END" in capsys.readouterr().out
    assert main([*words, "--false-alarms", "0.1", "--repetitions", "1"]) == 1
    assert "nothing could be typed" in capsys.readouterr().err


def test_with_the_flag_only_symbols_are_sent(monkeypatch, capsys):
    sent = []
    monkeypatch.setattr(
        live_outputs, "marker_outlet", lambda *_, **__: SimpleNamespace(push_sample=sent.extend)
    )
    words = [
        "live",
        "--demo",
        "speller",
        "--speed",
        "500",
        "--max-age",
        "600",
        "--no-page",
        "--false-alarms",
        "1",
    ]
    assert main([*words, "--lsl-out"]) == 0
    assert sent == ["L", "E", "D", "END"]
    with TcpEmulator() as lamps:
        assert main([*words, "--tcp", lamps.address, "--map", "target=left"]) == 1
    assert "only the symbols" in capsys.readouterr().err and not lamps.moves
    assert main([*words, "--warm-up", "30"]) == 1
    assert "Leave --warm-up out" in capsys.readouterr().err
