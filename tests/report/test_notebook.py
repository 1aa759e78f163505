"""The report's notebook, run by hand on studies of every shape, says what is true of them."""

import json
import re

import matplotlib
import numpy as np
import pytest
from building import ROOT
from made_people import cued_run, cued_runs
from recording_files import oddball, write_edf

HANDS = {"events": {"left": "T1", "right": "T2"}, "duration": 2}


@pytest.fixture
def text_of(tmp_path, monkeypatch):
    """All that the notebook shows of one data set, apart from its figures."""
    shown = []
    for module in ("prose", "report", "plots.showing"):
        monkeypatch.setattr(f"bcibook.{module}.display", lambda what, **_: shown.append(what.data))
    monkeypatch.setenv("BCIBOOK_WORK", str(tmp_path))
    monkeypatch.chdir(tmp_path)

    def run(dataset, **keys):
        study = {"budget": "quick", "datasets": {dataset: {"source": "files"} | keys}}
        (tmp_path / "lab.yaml").write_text(json.dumps(study, default=str))
        source = (ROOT / "notebooks" / "report.py").read_text("utf-8")
        with matplotlib.rc_context():
            exec(source.replace('study = "demo"', 'study = "lab.yaml"'), {})
        text = "\n".join(one for one in shown if isinstance(one, str))
        assert not re.search(r"\b(nan|inf|None|failed)\b", text), text
        return text

    return run


def test_a_group_of_noise_is_not_said_to_decode(text_of):
    people = {f"p{k}": cued_runs(f"p{k}", k, ["C3", "Cz", "C4"]) for k in range(5)}
    text = text_of("imagery", subjects=people, **HANDS)
    assert "It is not shown that the classes can be told apart in the group" in text
    assert "there is no eye control" in text and "eyes may explain" not in text
    assert "The best fixed montage of" not in text and "<td>2</td>" in text


def test_one_person_with_one_run_of_one_channel(text_of):
    text = text_of("imagery", subjects={"me": cued_run("run.edf", 0, ["C3"], rhythm=0.8)}, **HANDS)
    assert "**The classes can be told apart.**" in text and "consecutive trials" in text
    assert "too few channels" in text and "this needs two" in text


def test_flashes_on_channels_with_no_places(text_of):
    names = [f"Ch{k}" for k in range(1, 7)]
    people = {k: write_edf(f"{k}.edf", **oddball(k) | {"names": names}) for k in (1, 2)}
    text = text_of("oddball", subjects=people, events={"target": "2", "nontarget": "1"})
    assert "300–400 ms at Ch5" in text and re.search(r"<td>2</td><td>(Ch\d Ch5|Ch5 Ch6)</td>", text)


def test_rest_is_a_third_class(text_of):
    rng = np.random.default_rng(0)
    events = [(128 + 384 * k, name) for k, name in enumerate(rng.permutation(["T0", "T1", "T2"] * 10))]
    write_edf("run.edf", rng.normal(0, 8, (3, 92 * 128)), ["Fp1", "C3", "C4"], events, 128, seconds=2)
    keys = HANDS | {"events": HANDS["events"] | {"rest": "T0"}}
    text = text_of("imagery", subjects={"me": "run.edf"}, **keys)
    assert "left, rest and right" in text and "chance is 33%" in text and "Slow activity at Fp1 gives" in text
