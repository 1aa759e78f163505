"""A study file as its format was first written. The example is never remade."""

import shutil
from collections import Counter
from pathlib import Path

from recording_files import imagery, write_edf

from bcibook.study import load_study


def test_format_2_gives_its_people_days_and_trials(tmp_path):
    for day in (1, 2):
        (tmp_path / f"day{day}").mkdir()
        write_edf(tmp_path / f"day{day}" / "rec.edf", **imagery(day))
    study = load_study(shutil.copy(Path(__file__).with_name("study-v2.yaml"), tmp_path))
    trials = study.load("imagery", "me").trials()
    assert (study.format, study.datasets["imagery"].sessions_of("me")) == (2, ["day1", "day2"])
    assert Counter(zip(trials.session, trials.labels, strict=True)) == {
        (day, hand): 10 for day in (0, 1) for hand in ("left", "right")
    }
    assert trials.duration == 3
