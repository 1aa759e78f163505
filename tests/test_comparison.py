"""``compare`` and ``plot_comparison``."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LinearRegression, RidgeClassifier
from sklearn.pipeline import make_pipeline

from bcibook import FewElectrodeDecoder, compare, compare_recording, plot_comparison
from bcibook.comparison import simulated_counterparts
from bcibook.errors import MissingDataError, NotApplicableError, StudyError
from bcibook.evaluation.intervals import mean_interval
from bcibook.experiments.classification.reference_pipelines import reference_decoder
from bcibook.methods.classification.reference_pipelines import tangent_space
from bcibook.study import load_study

STUDY = """datasets:
  imagery: {source: simulated, subjects: 3, channels: [C3, Cz, C4], runs: 2, trials_per_run: 24, sfreq: 128}
  oddball: {source: simulated_oddball, subjects: 2}
"""
MINE = {"mine": tangent_space()}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "mine.yaml"
    path.write_text(STUDY)
    return load_study(path)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


class Picky(ClassifierMixin, BaseEstimator):
    """Guesses, and fails for the person who has the seed ``fails_for``."""

    def __init__(self, fails_for=-1, random_state=None):
        self.fails_for, self.random_state = fails_for, random_state

    def fit(self, X, y):
        if self.fails_for in ("all", self.random_state):
            raise ArithmeticError("no luck")
        self.classes_ = np.unique(y)
        return self

    def predict(self, X):
        return np.random.default_rng(self.random_state).choice(self.classes_, len(X))


def test_models_and_references_meet_the_same_trials_and_folds_as_the_books_tables(study):
    table = compare(MINE | {"piped": make_pipeline(FewElectrodeDecoder())}, study.path)
    wide = table.pivot(index=["labels", "subject"], columns="model", values="accuracy")
    assert wide.shape == (6, 5) and wide["mine"].equals(wide["tangent space"])
    assert wide["piped"].equals(wide["FewElectrodeDecoder"])
    assert wide.loc["real"].mean().min() > 0.65 and wide.loc["shuffled"].mean().between(0.38, 0.62).all()
    books = reference_decoder(study.load("imagery", "sim2"), study.seed_for("sim2"))
    assert list(wide["piped"][:, "sim2"]) == pytest.approx(list(books["balanced"]))


def test_the_band_and_the_window_reach_the_model_and_every_model_loses_the_same_trials(study):
    recording = study.load("imagery", "sim2")
    usual, humming, early = (
        compare_recording(MINE, recording, 0, references=["tangent space"], **cut).query("labels == 'real'")
        for cut in ({}, {"band": (40, 48)}, {"window": (-12, -11)})
    )
    assert usual["accuracy"].iloc[0] > 0.1 + max(humming["accuracy"].iloc[0], early["accuracy"].iloc[0])
    assert humming["accuracy"].iloc[1] == usual["accuracy"].iloc[1]
    assert early["n_trials"].nunique() == 1 and early["n_trials"].max() < usual["n_trials"].max()


def test_on_flashes_the_commonest_class_earns_chance_and_a_plain_classifier_gets_rows(study):
    models = {"never": DummyClassifier(), "ridge": RidgeClassifier(1e5, class_weight="balanced")}
    with pytest.warns(RuntimeWarning, match=r"Subject \w+: ridge takes no \(trials"):
        table = compare(models, study, dataset="oddball")
    means = table.pivot_table("accuracy", "model", "labels")
    assert list(means.loc["never"]) == pytest.approx([0.5, 0.5])
    assert means["real"].drop("never").min() > 0.6 and means["shuffled"].between(0.38, 0.62).all()


def test_a_person_who_fails_costs_only_their_own_rows_and_the_rest_are_repeatable(study):
    models, said = {"mine": Picky(study.seed_for("sim2"))}, []
    with pytest.warns(RuntimeWarning, match="Subject sim2 is left out. ArithmeticError: no luck"):
        table = compare(models, study, references=[])
    assert set(table["subject"]) == {"sim1", "sim3"} and list(table.attrs["left_out"]) == ["sim2"]
    assert table.equals(compare(models, study, references=[], tell=said.append)) and len(said) == 1
    with pytest.raises(ArithmeticError, match="The model 'mine' was given an array of shape"):
        compare({"mine": Picky("all")}, study)


@pytest.mark.parametrize(
    ("models", "options", "words"),
    [
        (tangent_space(), {}, "Give each model a name"),
        ({"mine": RidgeClassifier}, {}, "Give an instance"),
        ({"mine": LinearRegression()}, {}, "not classes"),
        ({"tangent space": tangent_space()}, {}, "name of a reference"),
        (MINE, {"dataset": "imagry"}, "Did you mean 'imagery'"),
        (MINE, {"dataset": "oddball", "task": "left_right"}, "no tasks"),
        (MINE, {"subjects": ["sim4"]}, "no subject 'sim4'"),
        (MINE, {"references": ["tangent"]}, "Did you mean 'tangent space'"),
        (MINE, {"task": "feet"}, "no task 'feet'"),
        (MINE, {"band": (30, 8)}, "band must be"),
        (MINE, {"window": 2}, "window must be"),
        ({"mine": FewElectrodeDecoder(250, ["C3", "Cz", "C4"])}, {}, "Leave sfreq and ch_names out"),
    ],
)
def test_a_mistake_is_refused_with_its_remedy(study, models, options, words):
    with pytest.raises((StudyError, NotApplicableError), match=words):
        compare(models, study, **options)


def test_trials_that_come_cut_are_refused(study):
    with pytest.raises(StudyError, match="continuous recordings"):
        compare_recording(MINE, study.load("imagery", "sim1").trials(), 0)


def test_stored_results_download_nothing_and_are_simulated_only_on_request(tmp_path, monkeypatch):
    monkeypatch.setenv("BCIBOOK_DATA", "")
    monkeypatch.setenv("BCIBOOK_WORK", str(tmp_path))
    with pytest.raises(MissingDataError, match="bcibook data"):
        compare(MINE, "published")
    table = compare(MINE, simulated_counterparts(load_study("published"), 2), dataset="cohort", references=[])
    assert set(table["subject"]) == {"sim1", "sim2"} and table.attrs["simulated"]
    assert not list(tmp_path.iterdir())


def scores(theirs, gains):
    rows = [
        (f"p{k}", model, labels, score if labels == "real" else 0.5, 0.5, 400, model == "theirs")
        for k, (base, gain) in enumerate(zip(theirs, gains, strict=True))
        for model, score in (("it's mine", base + gain), ("theirs", base))
        for labels in ("real", "shuffled")
    ]
    return pd.DataFrame(
        rows, columns=["subject", "model", "labels", "accuracy", "chance", "n_trials", "reference"]
    )


GOOD, GUESSING, WOBBLE = np.linspace(0.6, 0.9, 8), np.linspace(0.42, 0.54, 8), np.tile([0.01, -0.01], 4)


@pytest.mark.parametrize(
    ("theirs", "gains", "margin", "verdict"),
    [
        (GOOD, WOBBLE + 0.04, 0, "holds"),
        (GOOD, WOBBLE - 0.04, 0, "fails"),
        (GOOD, WOBBLE, 0, "inconclusive"),
        (GOOD, 0 * WOBBLE, 0, "inconclusive"),
        (GOOD, WOBBLE, 0.03, "holds"),
        (GOOD[-1:], [0.05], 0, "inconclusive"),
        (GUESSING, WOBBLE + 0.04, 0, "no signal"),
        (GUESSING, WOBBLE, 0.03, "no signal"),
    ],
)
def test_the_verdict_is_on_paired_differences_and_needs_a_signal(theirs, gains, margin, verdict):
    found = plot_comparison(scores(theirs, gains), margin=margin)
    assert [one.verdict for one in found.verdicts] == [verdict] and f": {verdict}." in str(found)
    assert list(found.figure.axes[0].lines[0].get_xdata()) == pytest.approx(100 * np.array(gains))


def test_only_people_with_both_scores_are_paired_and_any_two_models_can_be():
    table = scores(GOOD, 5 * WOBBLE + 0.04).drop([0, 1])
    (found,) = plot_comparison(table, "theirs", against=["it's mine"]).verdicts
    assert found.difference == pytest.approx(mean_interval(-5 * WOBBLE[1:] - 0.04))
    with pytest.raises(StudyError, match="no model 'their'"):
        plot_comparison(table, against=["their"])
    with pytest.raises(StudyError, match="lacks the columns chance"):
        plot_comparison(table.drop(columns="chance"))
