"""Estimators that earlier releases pickled, each with an input and the answer that it gave. Never remake them."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


@pytest.fixture(params=["c22e54b", "d94ca9b"])
def pickled(request):
    return pickle.loads((Path(__file__).parent / "pickles" / f"{request.param}.pickle").read_bytes())


def test_each_answers_as_it_did_and_can_be_cloned_and_pickled_again(pickled):
    assert pickled.keys() >= {"decoder", "detector", "regressor"}
    for name, (model, X, method, answer) in pickled.items():
        for same in (model, pickle.loads(pickle.dumps(model))):
            np.testing.assert_allclose(getattr(same, method)(X), answer, rtol=1e-6, err_msg=name)
        assert repr(clone(model)) == repr(model)


def test_a_decoder_moves_to_the_promised_format(pickled):
    for name in pickled.keys() - {"regressor"}:
        model, X, method, answer = pickled[name]
        saved = type(model).from_state(model.to_state())
        np.testing.assert_allclose(getattr(saved, method)(X), answer, rtol=1e-6, err_msg=name)


def test_a_decoder_adapts_and_a_formula_prints(pickled):
    decoder, X, _, answer = pickled["decoder"]
    assert not np.allclose(decoder.adapt(X, [1, 1, 1]).predict_proba(X), answer)
    regressor = pickled["regressor"][0]
    assert str(regressor.front_[-1]) == regressor.formula_
