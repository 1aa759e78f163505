"""The theses' printed values, our counterparts of them, and how the two are laid side by side."""

import numpy as np
import pandas as pd
import pytest

from bcibook.chapter import Chapter
from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.errors import StudyError
from bcibook.experiments.appendices.jagodzinska import tree_confusions
from bcibook.experiments.appendices.kolodziej import session_errors
from bcibook.experiments.appendices.sonkin import pair_windows
from bcibook.experiments.source_space.headset import tree_settings
from bcibook.plots import appendices as draw
from bcibook.workflow.request import graph_for

PIPELINE = ["preprocessing", "features", "selection", "split", "classifier"]


@pytest.fixture
def book(tmp_path, monkeypatch):
    monkeypatch.setenv("BCIBOOK_WORK", str(tmp_path))
    return Chapter("A_kolodziej")


def person(effect):
    return SimulatedImagery(channels=32, runs=2, trials_per_run=24, sfreq=128, effect=effect).load("sim1")


@pytest.fixture(scope="module")
def errors():
    made = {effect: session_errors(person(effect), 0, n_folds=3, n_selected=10) for effect in (0, 1.5)}
    return {effect: table.assign(subject="1") for effect, table in made.items()}


def test_the_printed_cells_give_the_summaries_that_their_authors_print(book):
    cells = draw.printed_sessions(book.printed("kolodziej_errors"), ["subject", *PIPELINE])
    # He cuts his cells off at one decimal.
    assert len(cells) == 25 and (cells.drop(columns="mean").mean(axis=1) - cells["mean"]).abs().max() < 0.11

    pairs = book.printed("sonkin_pairs")
    assert pairs.groupby("learner").size().tolist() == [50, 50] and set(pairs["window"]) == {30, 50, 70}
    assert draw.best_windows(pairs).loc[("RBF SVM", "thumb–index"), "5"] == "91%, 70"

    hers = book.printed("jagodzinska_confusions").set_index("table")
    hers["n_trials"] = hers.filter(like="_as_").sum(axis=1)
    assert list(hers.index[(draw.total_error(hers) - hers["error"]).abs() > 0.001]) == ["3", "9", "11"]


def test_printed_values_need_a_known_name_and_a_credit(book, tmp_path, monkeypatch):
    with pytest.raises(StudyError, match="sonkin_pairs"):
        book.printed("sonkin_pair")
    (tmp_path / "notebooks" / "printed").mkdir(parents=True)
    (tmp_path / "notebooks" / "printed" / "bare.tsv").write_text("a\tb\n1\t2\n")
    monkeypatch.setenv("BCIBOOK_BOOK", str(tmp_path))
    with pytest.raises(StudyError, match="whose values"):
        book.printed("bare")


def test_an_appendix_depends_on_its_printed_values_and_has_no_exercises():
    graph = graph_for({"study": "demo"})
    read = {path.name for path in graph.job("chapter", "B_sonkin").code if path.suffix == ".tsv"}
    assert read == {"sonkin_pairs.tsv", "sonkin_ranges.tsv"}
    with pytest.raises(StudyError, match="no notebook of exercises"):
        graph_for({}, targets=["results/demo/exercises/student/B_sonkin.ipynb"])


def test_each_of_his_pipelines_is_run_in_every_way(book, errors):
    his = book.printed("kolodziej_errors")[PIPELINE].drop_duplicates()
    ways = his.merge(errors[0].query("protocol != 'refitted'")).groupby(PIPELINE).size()
    assert len(ways) == len(his) and set(ways) == {4}


def test_his_protocol_finds_classes_in_nothing_and_ours_only_where_they_are(errors):
    empty, planted = (
        table.groupby(["selection", "protocol", "labels"])["balanced"].mean() for table in errors.values()
    )
    assert empty["LDA", "as_published"].min() > 0.7 and empty["SFS", "as_published"].min() > 0.43
    assert (empty.drop("as_published", level="protocol") - 1 / 3).abs().max() < 0.08
    assert planted[:, "leak_free", "real"].min() > 0.42 > planted[:, "leak_free", "shuffled"].max()


def test_a_cell_of_ours_stands_under_his_for_the_same_session(book, errors):
    ours = pd.concat([errors[0].assign(session=1), errors[1.5].assign(session=3)])
    table = draw.sessions_beside(
        ours, book.printed("kolodziej_errors").query("table == '9.33'"), ["classifier"]
    )
    lines = table.loc["9.33", "1", "SVM"]
    assert list(lines.index) == ["Thesis reports", "Ours, with the thesis's protocol", "Ours, leak-free"]
    assert lines.loc["Thesis reports", "session 2"] == 4.3
    own = ours.query("preprocessing == 'none' and classifier == 'SVM' and protocol == 'leak_free'")
    real, shuffled = (100 * (1 - own[own["labels"] == labels]["accuracy"]) for labels in ("real", "shuffled"))
    expected = [real.iloc[0], np.nan, real.iloc[1], real.mean(), shuffled.mean()]
    assert list(lines.loc["Ours, leak-free"]) == pytest.approx(expected, nan_ok=True)


def test_the_best_window_is_a_maximum_only_as_published():
    table = pair_windows(person(0), 0, sums=(), shifts=(), restarts=3, n_splits=1)
    assert set(table["pair"]) == {"left–right", "left–rest", "right–rest"}
    keys = ["protocol", "labels", "pair", "learner"]
    best = table.query("choice == 'best'").set_index(keys)["accuracy"]
    most = table.query("choice == 'fixed' and window_ms <= 140").groupby(keys)["accuracy"].max()
    short = (most - best).dropna()
    assert (
        (short["as_published"] == 0).all() and short["leak_free"].min() >= 0 and short["leak_free"].max() > 0
    )
    assert abs(best["leak_free"].mean() - 0.5) < 0.04 < best["as_published"].mean() - 0.5


def test_the_matrices_hold_every_trial_once_and_agree_with_the_chapters_accuracies(book):
    recording = person(1.5)
    table = tree_confusions(recording, 0, shuffles=1)
    assert (table.filter(like="_as_").sum(axis=1) + table["undecided"]).equals(table["n_trials"])
    assert table.groupby("part")["n_trials"].max().to_dict() == {"calibration": 12, "test": 36}
    whole = table.query("labels == 'real'").groupby(["frequency", "interval"]).sum(numeric_only=True)
    known = tree_settings(recording, 0, shuffles=1).query("labels == 'real' and frequency < 22")
    assert list(1 - draw.total_error(whole)) == pytest.approx(list(known["accuracy"]))

    lines = draw.matrices_beside(book.printed("jagodzinska_confusions"), {"ours": draw.pooled(table)})
    first = table.query("part == 'calibration' and labels == 'real'").iloc[0]
    assert list(lines.iloc[1, 2:8]) == [
        "K3",
        "28",
        "72",
        "",
        str(first["right_as_left"]),
        str(first["right_as_right"]),
    ]
    assert list(lines.iloc[6, 1:]) == ["12 Hz, 8-10", "K2", "45", "15", "24.38%", "", "", ""]
