"""The column ``command`` of the table of decisions, and the summary's counts."""

import io
from types import SimpleNamespace

import pandas as pd

from bcibook.cli.live_outputs import Log, sum_up
from bcibook.live.decider import Decision
from bcibook.live.paradigms import SELECTION
from bcibook.live.tally import Tally


def logged(task, meanings, decisions):
    text = io.StringIO()
    decoder = SimpleNamespace(classes=list(meanings), about=SimpleNamespace(task=task))
    log, tally = Log(decoder, meanings, text.write), Tally(SimpleNamespace(decoder=decoder, trials=[]))
    for decision in decisions:
        log.send(decision, 0)
        tally.send(decision, 0)
    sum_up(log, tally, waits_for_cues=False)
    table = pd.read_csv(io.StringIO(text.getvalue()), sep="\t", keep_default_na=False)
    assert list(table)[-2:] == ["fault", "command"]
    return list(table["command"])


def test_the_command_is_what_was_sent(capsys):
    decisions = [
        *(Decision(0, label) for label in ("left", "right", "rest", None)),
        Decision(0, None, fault="flat"),
        Decision(0, "left", evidence={"left": 0.5}),
        Decision(0, "left", evidence={"left": 0, "right": 1}),
    ]
    commands = logged("imagery", {"left": "thumb", "right": "right", "rest": "rest"}, decisions)
    assert commands == ["thumb", "right", "", "", "", "", "right"]
    assert "2 right, 1 thumb" in capsys.readouterr().out


def test_a_speller_sends_only_symbols_and_tells_nothing_meant_from_a_fault(capsys):
    decisions = [
        Decision(0, "target", cue="flash K"),
        Decision(1, "K", cue=SELECTION),
        Decision(2, None, cue=SELECTION),
        Decision(3, None, cue=SELECTION),
        Decision(4, None, cue=SELECTION, fault="flat"),
    ]
    commands = logged("oddball", {"target": "target", "nontarget": "nontarget"}, decisions)
    assert commands == ["", "K", "", "", ""]
    said = capsys.readouterr().out
    assert "1 typed, 2 with nothing meant, 1 lost to a fault" in said
    assert "K ?" in said and "30.0 symbols a minute" in said
