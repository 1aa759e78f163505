"""Both decoders inside MOABB's own evaluations, on its fake data, which needs no network."""

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline

from bcibook import FewElectrodeDecoder, P300Detector

pytestmark = pytest.mark.slow

SMALL = {"n_subjects": 2, "n_runs": 1, "n_events": 30, "duration": 120, "seed": 1}
EPOCHS = {"return_epochs": True}


@pytest.fixture
def evaluate(tmp_path, monkeypatch):
    """Each model's mean score. The fake data are noise, so an effect is added after each of the second class's cues."""
    for name in ("_MNE_FAKE_HOME_DIR", "MNE_DATA", "MNE_DATASETS_FAKE_PATH"):
        monkeypatch.setenv(name, str(tmp_path))
    from moabb import evaluations
    from moabb.datasets import FakeDataset

    def run(kind, paradigm, events, effect, models, **options):
        class Planted(FakeDataset):
            def _get_single_subject_data(self, subject):
                sessions = super()._get_single_subject_data(subject)
                for raw in (raw for runs in sessions.values() for raw in runs.values()):
                    cues = raw.get_data()[-1] == self.event_id[events[1]]
                    added = np.convolve(cues, effect)[: len(cues)]
                    raw.apply_function(lambda x, added=added: x + added * x.std(), picks="C4")
                return sessions

        dataset = Planted(events, paradigm="p300" if "Target" in events else "imagery", **SMALL)
        evaluation = getattr(evaluations, f"{kind}Evaluation")(
            paradigm, [dataset], random_state=0, overwrite=True, hdf5_path=str(tmp_path), **options
        )
        scores = evaluation.process({name: make_pipeline(model) for name, model in models.items()})
        assert set(scores["pipeline"]) == set(models) and scores["score"].notna().all()
        return scores.groupby("pipeline", observed=True)["score"].mean()

    return run


@pytest.mark.parametrize(
    ("kind", "options"),
    [("WithinSession", EPOCHS), ("CrossSession", EPOCHS | {"mne_labels": True}), ("CrossSubject", {})],
)
def test_the_decoder_with_and_without_the_prior(evaluate, kind, options):
    from moabb.paradigms import LeftRightImagery

    given = () if options else (128, ["C3", "Cz", "C4"])
    hands = None if "mne_labels" in options else {"left": 0, "right": 1}
    models = {
        "plain": FewElectrodeDecoder(*given),
        "prior": FewElectrodeDecoder(*given, prior="left_right", hands=hands),
    }
    rhythm = np.sin(2 * np.pi * 11 * np.arange(3 * 128) / 128)
    scores = evaluate(kind, LeftRightImagery(), ["left_hand", "right_hand"], rhythm, models, **options)
    assert scores.min() > 0.9


@pytest.mark.parametrize(("height", "low", "high"), [(2, 0.9, 1.01), (0, 0.3, 0.7)])
def test_the_detector_finds_a_response_and_none_in_the_plain_noise(evaluate, height, low, high):
    from moabb.paradigms import P300

    wave = height * np.exp(-(((np.arange(128) / 128 - 0.35) / 0.08) ** 2))
    scores = evaluate(
        "CrossSession", P300(), ["NonTarget", "Target"], wave, {"ours": P300Detector()}, **EPOCHS
    )
    assert low < scores["ours"] < high
