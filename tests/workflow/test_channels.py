"""The study key `channels`."""

import pytest
from building import Build, Tables
from checker import faults

from bcibook.cli.main import main
from bcibook.errors import MissingChannelsError, StudyError
from bcibook.recordings.channel_subset import with_channels
from bcibook.study import load_study
from bcibook.workflow.inventory import Inventory
from bcibook.workflow.layout import Layout
from bcibook.workflow.request import graph_for

DATA = """
datasets:
  imagery: {source: simulated, subjects: 1, channels: 19, runs: 2, sfreq: 128}
  oddball: {source: simulated_oddball, subjects: 2, repetitions: 3}
  ssvep: {source: simulated_ssvep, subjects: 1}
"""


def study(folder, channels):
    (path := folder / "mine.yaml").write_text(f"channels: {channels}{DATA}", "utf-8")
    return path


def test_experiments_see_only_those_sites_and_say_who_lacks_them(tmp_path):
    tables = Tables(study(tmp_path, "[c4, C3, Pz, CPz]"), tmp_path)
    assert tables.study.load("imagery", "sim1").ch_names == ["C3", "C4", "Pz"]
    assert list(tables.table("fixed_montages")["electrodes"]) == ["C3 C4"]
    assert tables.study.load("oddball", "digits01").trials().ch_names == ["Pz"]
    assert tables.table("untrained_ssvep").empty
    inventory = Inventory(tables.study, Layout(tmp_path))
    assert "none of the study's `channels`" in inventory.why_not("ssvep")
    assert inventory.warnings("imagery") == [
        "Subject sim1 of imagery: of the study's `channels`, it lacks CPz"
    ]


def test_a_headset_stands_for_its_sites(tmp_path):
    assert load_study(study(tmp_path, "muse")).channels == ["TP9", "AF7", "AF8", "TP10"]
    with pytest.raises(StudyError, match="Did you mean 'Unicorn'"):
        load_study(study(tmp_path, "unicron"))


def test_stored_results_cannot_be_limited(tmp_path):
    (path := tmp_path / "mine.yaml").write_text("stored: somewhere\nchannels: [C3]", "utf-8")
    with pytest.raises(StudyError, match=r"channels: stored results .*public\.yaml"):
        load_study(path)


def test_other_sites_are_another_state(tmp_path):
    jobs = [
        graph_for({"study": study(tmp_path, sites)}).job("table", "baselines") for sites in ("[C3]", "[C4]")
    ]
    assert jobs[0].needs[0].settings != jobs[1].needs[0].settings


def test_fit_keeps_to_them(tmp_path, capsys):
    assert main(["fit", str(study(tmp_path, "[F3, O1]")), "-o", str(tmp_path / "decoder.json")]) == 0
    assert "F3, O1\n" in capsys.readouterr().out


def test_cut_trials_are_used_whole_or_not_at_all(tmp_path):
    trials = load_study(study(tmp_path, "[C3, C4]")).load("imagery", "sim1").trials()
    assert with_channels(trials, ["C4", "C3", "Cz"]) is trials
    with pytest.raises(MissingChannelsError, match="only with all its sites"):
        with_channels(trials, ["C3"])


@pytest.mark.slow
def test_chapters_run_on_sites_that_lack_the_usual_ones(tmp_path):
    (path := tmp_path / "rear.yaml").write_text(
        """
budget: quick
channels: [C3, C4, O1]
datasets:
  cohort: {source: simulated, subjects: 2, channels: [F7, F8, C3, C4], runs: 2, sfreq: 128}
  ssvep: {source: simulated_ssvep, subjects: 1}
""",
        "utf-8",
    )
    book, chapters = Build(path, tmp_path), ["00_introduction", "09_verdicts"]
    book.make(*map(book.layout.notebook, chapters))
    for chapter in chapters:
        assert faults(book.notebook(chapter), book.layout.figures(chapter), least_figures=1) == []
    assert "With C3 and C4 and no labels" in book.text("09_verdicts")


@pytest.mark.real_data
def test_an_experiment_on_the_whole_cap_is_left_out(tmp_path):
    executed = "{source: physionet, subjects: [1], tasks: [executed_left_right]}"
    (path := tmp_path / "few.yaml").write_text(f"channels: muse\ndatasets: {{executed: {executed}}}", "utf-8")
    assert Tables(path, tmp_path).table("five_channel_windows").empty
