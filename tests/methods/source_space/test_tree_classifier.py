import numpy as np
import pytest
from sklearn.base import clone
from sklearn.model_selection import cross_val_score

from bcibook.methods.source_space import head_model as head
from bcibook.methods.source_space.inverse import pseudoinverse
from bcibook.methods.source_space.tree_classifier import (
    SpanningTreeClassifier,
    frame_spectra,
    region_activity,
)

INVERSE = pseudoinverse(
    head.lead_field(head.thesis_electrodes(head.EMOTIV), head.source_grid(), kernel="dipole")
)


def planted(n=40, seed=0, frames=4):
    """Power that is loud on the side of the imagined hand, at the second frequency and in these frames."""
    power = np.random.default_rng(seed).gamma(4, size=(n, 3, 8, 14))
    labels = np.array(["left", "right"])[np.arange(n) % 2]
    power[0::2, 1, frames, head.EMOTIV.index("FC5")] += 200
    power[1::2, 1, frames, head.EMOTIV.index("FC6")] += 200
    return power, labels


def test_frame_spectra_are_the_fft_of_each_half_second():
    x = np.random.default_rng(0).normal(size=(2, 3, 300))
    np.testing.assert_allclose(
        frame_spectra(x, 128, [12, 20])[1, :, 2, 0], np.fft.fft(x[1, 0, 128:192])[[6, 10]]
    )
    assert frame_spectra(x, 128).shape == (2, 3, 4, 3)
    np.testing.assert_allclose(frame_spectra(x + 4000, 125), frame_spectra(x, 125), atol=1e-8)


def test_a_dip_in_power_looks_like_a_peak():
    bump = np.eye(14)[3]
    np.testing.assert_allclose(region_activity(5 - bump, INVERSE), region_activity(5 + bump, INVERSE))


def test_calibration_finds_the_planted_setting():
    model = SpanningTreeClassifier(INVERSE).fit(*planted())
    assert model.setting_ is model.calibration_
    assert model.calibration_.frequency == 1 and model.interval_ == (4, 6)
    assert model.score(*planted(seed=1)) == 1
    assert cross_val_score(model, *planted(), cv=2, scoring="roc_auc").min() == 1


def test_the_sign_is_fixed_unless_it_is_learnt():
    power, labels = planted()
    model = SpanningTreeClassifier(INVERSE, intervals=[(4, 6)])
    swapped = (labels == "left").astype(int)
    assert clone(model).fit(power[:, 1:2], swapped).score(power[:, 1:2], swapped) == 0
    for option in {"learn_sign": True}, {"left": 1}:
        fitted = clone(model).set_params(**option).fit(power, swapped)
        np.testing.assert_array_equal(fitted.predict(power), swapped)
        np.testing.assert_array_equal(fitted.decision_function(power) > 0, swapped)


def test_no_decision_is_an_outcome_and_counts_as_an_error():
    power, labels = planted(frames=slice(None))
    model = SpanningTreeClassifier(INVERSE, alpha=0.05).fit(power, labels)
    power[:10] = 0
    assert model.predict(power[8:12]).tolist() == ["no decision", "no decision", "left", "right"]
    assert model.score(power, labels) == 0.75
    assert clone(model).fit(power, 2 + (labels == "right")).predict(power[9:12]).tolist() == [-1, 2, 3]


@pytest.mark.parametrize(
    ("options", "spoil", "message"),
    [
        ({}, lambda x, y: (x[0], y), "frame_spectra"),
        ({}, lambda x, y: (x[..., :8], y), "8 channels, but the inverse was made for 14"),
        ({}, lambda x, y: (x[:, :, :3], y), "first interval ends at 2 s"),
        ({}, lambda x, y: (x * np.nan, y), "NaN"),
        ({}, lambda x, y: (x, np.arange(40) % 3), "one of two labels"),
        ({}, lambda x, y: (x, np.where(y == "left", -1, 1)), "Set undecided"),
        ({"left": "K2"}, lambda x, y: (x, y), "labels are"),
        ({"intervals": [(8, 10)]}, lambda x, y: (x, y), "last <= 8"),
        ({"prune": 50}, lambda x, y: (x, y), "prune must lie"),
        ({"alpha": 5}, lambda x, y: (x, y), "alpha must lie"),
        ({"priority": "both"}, lambda x, y: (x, y), "both ends"),
    ],
)
def test_bad_input_is_explained(options, spoil, message):
    with pytest.raises(ValueError, match=message):
        SpanningTreeClassifier(INVERSE, **options).fit(*spoil(*planted()))
