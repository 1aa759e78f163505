import shlex
from itertools import count
from pathlib import Path

import pytest
from recording_files import CLASSES, imagery, run_file, table, write_rows


def test_options_for_a_bare_table_are_remembered(bcibook):
    for seed in (1, 2):
        made = imagery(seed)
        made["events"] = [(sample, name[1]) for sample, name in made["events"]]
        write_rows(Path(f"{seed}.txt"), [row[1:] for row in table(**made)[1:]], " ")
    words = shlex.split("1.txt --events left=1 right=2 --duration 2 --channels Fz,C3 - C4 - -")
    assert "--sfreq" in bcibook("study", *words, status=1)
    bcibook("study", *words, "--sfreq", 128, "--unit", "uV")
    assert "Electrodes  Fz, C3, C4\n" in bcibook("fit", "study.yaml")
    assert "Accuracy    100%" in bcibook("predict", "decoder.json", "2.txt")


def test_no_file_is_replaced_unasked_and_no_input_ever(bcibook):
    recording = run_file("a.edf", 1).read_bytes()
    for words, name in (
        (("study", "a.edf", *CLASSES), "study.yaml"),
        (("fit", "a.edf", *CLASSES), "decoder.json"),
        (("predict", "decoder.json", "a.edf"), "a_predictions.tsv"),
    ):
        Path(name).write_text("mine")
        assert "--force" in bcibook(*words, status=1)
        assert Path(name).read_text("utf-8") == "mine"
        bcibook(*words, "--force")
        assert Path(name).read_text("utf-8") != "mine"
        assert "one of the inputs" in bcibook(*words, "--force", "-o", "a.edf", status=1)
    assert Path("a.edf").read_bytes() == recording


@pytest.mark.parametrize("refusals", [2, 99])
def test_an_output_that_windows_holds_open_is_waited_for_or_named(bcibook, monkeypatch, refusals):
    replace, tries = Path.replace, count()

    def as_on_windows(scratch, path):
        if next(tries) < refusals:
            raise PermissionError(13, "Access is denied", str(scratch))
        return replace(scratch, path)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    printed = bcibook("study", run_file("a.edf", 1), *CLASSES, status=int(refusals > 2))
    assert ("study.yaml cannot be used: it is open in another program" in printed) == (refusals > 2)
    assert {path.name for path in Path().iterdir()} == {"a.edf", *["study.yaml"] * (refusals == 2)}
