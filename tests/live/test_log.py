"""The column ``command`` of the table of decisions, and the summary's counts."""

import io
from types import SimpleNamespace

import pandas as pd

from bcibook.cli.live_outputs import Log
from bcibook.live.decider import Decision
from bcibook.live.paradigms import SELECTION


def logged(task, meanings, decisions):
    text = io.StringIO()
    log = Log(SimpleNamespace(classes=list(meanings), about=SimpleNamespace(task=task)), meanings, text.write)
    for decision in decisions:
        log.send(decision, 0)
    log.tell_commands()
    table = pd.read_csv(io.StringIO(text.getvalue()), sep="\t", keep_default_na=False)
    assert list(table)[-2:] == ["fault", "command"]
    return log, list(table["command"])


def test_the_command_is_what_was_sent(capsys):
    decisions = [
        *(Decision(0, label) for label in ("left", "right", "rest", None)),
        Decision(0, None, fault="flat"),
        Decision(0, "left", evidence={"left": 0.5}),
        Decision(0, "left", evidence={"left": 0, "right": 1}),
    ]
    _, commands = logged("imagery", {"left": "thumb", "right": "right", "rest": "rest"}, decisions)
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
    log, commands = logged("oddball", {"target": "target", "nontarget": "nontarget"}, decisions)
    assert commands == ["", "K", "", "", ""] and log.typed == ["K", "?"]
    assert "1 typed, 2 with nothing meant, 1 lost to a fault" in capsys.readouterr().out
