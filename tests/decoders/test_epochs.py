"""Both decoders on ``mne.Epochs``, and the prior on other people's labels."""

import json

import mne
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.model_selection import cross_val_score

from bcibook import FewElectrodeDecoder, P300Detector

NAMES, SFREQ, N = ["C3", "Cz", "C4", "Pz"], 128, 48
HAND = np.arange(N) % 2
TARGET = (np.arange(N) % 4 == 0).astype(int)


def session(y, names, seed):
    """A cue every six seconds. A hand damps the far side's rhythm for two seconds, and the near side's otherwise."""
    rng, t = np.random.default_rng(seed), np.arange(6 * SFREQ) / SFREQ - 3
    x = rng.normal(size=(N, 6, len(t)))
    for trial, label in zip(x, y, strict=True):
        if "target" in names:
            trial[[0, 3]] += label * np.outer([-2, 2], np.exp(-(((t - 0.35) / 0.08) ** 2)))
        else:
            during = (t >= 0) & (t < 2)
            for channel, damped in ((0, during == label), (2, during != label)):
                trial[channel] += np.where(damped, 0.5, 2) * np.sin(2 * np.pi * (11 * t + rng.random()))
    info = mne.create_info([*NAMES, "EOG", "STI"], SFREQ, ["eeg"] * 4 + ["eog", "stim"])
    raw = mne.io.RawArray(1e-5 * np.hstack(x), info, verbose="error")
    events = np.column_stack([(3 + 6 * np.arange(N)) * SFREQ, 0 * y, y + 1])

    def cut(tmin, tmax, preload=True, **more):
        codes = dict(zip(names, (1, 2), strict=True))
        return mne.Epochs(raw, events, codes, tmin, tmax, None, preload=preload, verbose="error", **more)

    return cut


class Case:
    def __init__(self, kind, y, names, span):
        self.kind, self.y, self.span = kind, y, span
        self.train, self.test = (session(y, names, seed) for seed in (0, 1))
        self.model = kind().fit(self.train(*span), y)
        self.answers = self.model.decision_function(self.test(*span))

    def agrees(self, epochs, model=None):
        found = (model or self.model).decision_function(epochs)
        return np.abs(found - self.answers).max() < 0.25 * self.answers.std()


@pytest.fixture(scope="module")
def imagery():
    return Case(FewElectrodeDecoder, HAND, ("left_hand", "right_hand"), (0, 2))


@pytest.fixture(scope="module")
def flashes():
    return Case(P300Detector, TARGET, ("nontarget", "target"), (-0.1, 0.8))


@pytest.fixture(params=["imagery", "flashes"])
def case(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(autouse=True)
def _quiet():
    with mne.use_log_level("error"):
        yield


def test_epochs_give_the_answers_of_their_eeg_as_an_array(case):
    plain = case.kind(SFREQ, *([NAMES] if case.kind is FewElectrodeDecoder else []))
    plain.fit(case.train(*case.span).get_data("eeg"), case.y)
    np.testing.assert_allclose(plain.decision_function(case.test(*case.span).get_data("eeg")), case.answers)
    assert np.mean((case.answers > 0) == case.y) > 0.95
    assert case.model.get_params()["sfreq"] is None


@pytest.mark.parametrize(
    "change",
    [
        lambda epochs: epochs.reorder_channels(epochs.ch_names[::-1]),
        lambda epochs: epochs.rename_channels({"C3": "EEG C3-Ref", "C4": "c4.."}).drop_channels("EOG"),
        lambda epochs: epochs.resample(100),
        lambda epochs: epochs.resample(250),
    ],
)
@pytest.mark.filterwarnings("error")
def test_order_spelling_rate_and_times_change_nothing_even_after_saving(case, change):
    saved = case.kind.from_state(json.loads(json.dumps(case.model.to_state())))
    for span in (case.span, (-2, 2.9)):
        assert case.agrees(change(case.test(*span))) and case.agrees(change(case.test(*span)), saved)


def test_what_comes_before_the_cue_is_not_learnt_and_the_same_epochs_as_an_array_are_cut_alike(case):
    model = case.kind().fit(case.train(-2, 2), case.y)
    later = case.test(-2, 2)
    for X in (later, later.get_data(), later.get_data("eeg")):
        np.testing.assert_allclose(model.decision_function(X), case.answers)


def test_a_decoder_that_was_fitted_on_an_array_reads_epochs_too(imagery, flashes):
    decoder = FewElectrodeDecoder(SFREQ, NAMES).fit(imagery.train(0, 2).get_data("eeg"), HAND)
    assert imagery.agrees(imagery.test(-2, 2.9).reorder_channels(NAMES[::-1]).resample(200), decoder)
    detector = P300Detector(SFREQ).fit(flashes.train(-0.1, 0.8).get_data("eeg"), TARGET)
    with pytest.warns(RuntimeWarning, match="cannot check"):
        assert flashes.agrees(flashes.test(-1, 1).resample(200), detector)


@pytest.mark.parametrize("preload", [True, False])
def test_cross_validation_scores_epochs_as_it_does_their_array(case, preload):
    epochs = case.train(*case.span, preload).drop_bad()
    plain = case.kind(SFREQ, *([NAMES] if case.kind is FewElectrodeDecoder else []))
    scores = [
        cross_val_score(model, X, case.y, cv=2, scoring="neg_log_loss", error_score="raise")
        for model, X in ((case.kind(), epochs), (plain, epochs.get_data("eeg")))
    ]
    np.testing.assert_allclose(*scores)


def test_labels_stay_in_step_when_loading_drops_an_epoch(case):
    lazy = case.train(-3.5, case.span[1], preload=False)  # the first starts before the recording does
    model = case.kind().fit(lazy, case.y)
    same = case.kind().fit(case.train(*case.span)[1:], case.y[1:])
    found = model.decision_function(case.test(*case.span, preload=False))
    np.testing.assert_allclose(found, same.decision_function(case.test(*case.span)))


def test_triggers_eyes_and_bad_channels_are_not_learnt_from(case):
    def spoilt(cut):
        epochs = cut(*case.span)
        x = np.random.default_rng(cut is case.train).normal(size=epochs.get_data().shape)
        x[:, 3:] += 9 * case.y[:, None, None] * np.sin(2 * np.pi * 11 * epochs.times)
        epochs.info["bads"] = ["Pz"]
        return mne.EpochsArray(x, epochs.info, tmin=epochs.tmin)

    models = [case.kind(), FewElectrodeDecoder(SFREQ, [*NAMES, "EOG", "STI"])]
    for model in models[: 1 + (case.kind is FewElectrodeDecoder)]:
        assert model.fit(spoilt(case.train), case.y).score(spoilt(case.test), case.y) < 0.8


def test_epochs_that_cannot_serve_are_refused_with_the_cause(case):
    epochs = case.test(*case.span)
    for X, words in [
        (epochs.copy().drop_channels("C3"), "needs C3"),
        (case.test(-2, 0.2), "run from -2 to 0.2"),
        (case.test(1.5, 2.9), "run from 1.5"),
        (epochs.copy().resample(25), "25"),
        (epochs[:0], "empty"),
        ([epochs[0], case.test(-1, 2)[0]], "differ"),
    ]:
        with pytest.raises(ValueError, match=words):
            case.model.predict(X)
    with pytest.raises(ValueError, match="250 Hz, but these Epochs are at 128"):
        case.kind(250).fit(epochs, case.y)
    with pytest.raises(ValueError, match="does not say its rate"):
        case.model.fit(epochs.get_data(), case.y)
    with pytest.raises(ValueError, match="run from -2"):
        case.model.fit(case.train(-2, 0.2), case.y)
    assert case.agrees(epochs)


def test_doubtful_epochs_get_a_warning(imagery):
    with pytest.warns(RuntimeWarning, match="only a part"):
        imagery.model.predict(imagery.test(-1, 1.2))
    marked = imagery.test(0, 2)
    marked.info["bads"] = ["C3"]
    with pytest.warns(RuntimeWarning, match="C3, which these Epochs mark as bad"):
        imagery.model.predict(marked)
    unnamed = mne.EpochsArray(imagery.train(0, 2).get_data("eeg"), mne.create_info(4, SFREQ))
    with pytest.warns(RuntimeWarning, match="taken to be ch_names"):
        assert imagery.agrees(imagery.test(0, 2), FewElectrodeDecoder(SFREQ, NAMES).fit(unnamed, HAND))


def test_the_untrained_prior_takes_its_cap_from_epochs(imagery):
    epochs, blank = imagery.test(-1, 2).reorder_channels(NAMES[::-1]), FewElectrodeDecoder.pretrained()
    x, told = imagery.test(0, 2).get_data("eeg"), FewElectrodeDecoder.pretrained(SFREQ, NAMES)
    np.testing.assert_allclose(blank.predict_proba(epochs), told.predict_proba(x))
    assert not hasattr(blank, "electrodes_")
    blank.adapt(epochs, np.array(["left_hand", "right_hand"])[HAND])
    told.adapt(x, np.array(["left", "right"])[HAND])
    np.testing.assert_allclose(blank.predict_proba(epochs), told.predict_proba(x), atol=1e-6)


@pytest.mark.parametrize(
    ("labels", "hands"),
    [
        (["left_hand", "right_hand"], None),
        (["left hand", "Right Hand"], None),
        ([0, 1], {"left": 0, "right": 1}),
        ([770, 769], {"left_hand": 770, "right_hand": 769}),
        (["T2", "T1"], {"left": "T2", "right": "T1"}),
    ],
)
def test_the_prior_answers_in_the_callers_labels_whichever_sorts_first(imagery, labels, hands):
    x, new = (cut(0, 2).get_data("eeg") for cut in (imagery.train, imagery.test))
    usual = FewElectrodeDecoder(SFREQ, NAMES, prior="left_right").fit(x[:2], ["left", "right"])
    model = clone(FewElectrodeDecoder(SFREQ, NAMES, prior="left_right", hands=hands)).fit(x[:2], labels)
    model = FewElectrodeDecoder.from_state(json.loads(json.dumps(model.to_state())))
    assert model.classes_.tolist() == sorted(labels)
    np.testing.assert_allclose(model.predict_proba(new), usual.predict_proba(new)[:, np.argsort(labels)])
    untrained = FewElectrodeDecoder.pretrained(SFREQ, NAMES, hands={"left": labels[0], "right": labels[1]})
    assert untrained.adapt(x).score(new, np.array(labels)[HAND]) > 0.95


def test_codes_are_never_guessed_but_named_events_explain_them(imagery):
    epochs, model = imagery.train(0, 2), FewElectrodeDecoder(SFREQ, NAMES, prior="left_right")
    for y in (HAND, 1 - HAND, HAND + 1):
        assert model.fit(epochs[:2], y[:2]).score(imagery.test(0, 2), y) > 0.95
    for X, y in (
        (epochs.get_data("eeg"), HAND),
        (epochs, TARGET),
        (epochs[:2].get_data("eeg"), ["left_foot", "right_foot"]),
    ):
        with pytest.raises(ValueError, match="hands="):
            model.fit(X, y)
    assert model.fit(epochs[:1], ["Left_hand"]).classes_.tolist() == ["Left_hand", "Right_hand"]
    for hands in ((0, 1), {"left": 0}, {"left": 1, "right": 1}):
        with pytest.raises(ValueError, match="a label of its own"):
            model.set_params(hands=hands).fit(epochs, HAND)
