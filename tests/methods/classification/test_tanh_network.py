import os
import subprocess
import sys

import numpy as np
import pytest
from sklearn.neural_network import MLPRegressor

from bcibook.methods.classification.tanh_network import TanhNetwork


def test_reaches_the_probabilities_of_scikit_learns_network():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(300, 2))
    y = (X[:, 0] * X[:, 1] + 0.3 * rng.normal(size=300) > 0).astype(int)
    peer = MLPRegressor(
        hidden_layer_sizes=(6,), activation="tanh", solver="lbfgs", alpha=0.5, max_iter=2000, random_state=0
    )
    expected = peer.fit(X, np.eye(2)[y]).predict(X)[:, 1].clip(0, 1)
    ours = TanhNetwork((6,), alpha=0.5, max_iter=600, n_restarts=3, random_state=0).fit(X, y)
    assert np.abs(ours.predict_proba(X)[:, 1] - expected).mean() < 0.04


def test_picking_a_restart_on_rows_flatters_those_rows_only():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(1060, 10)), rng.integers(2, size=1060)
    network = TanhNetwork((10, 5), n_restarts=100, alpha=0.01, random_state=0)
    plain = network.fit(X[:40], y[:40]).score(X[40:60], y[40:60])
    network.fit(X[:40], y[:40], validation=(X[40:60], y[40:60]))
    assert network.score(X[40:60], y[40:60]) > max(plain, 0.6)
    assert network.score(X[60:], y[60:]) == pytest.approx(0.5, abs=0.05)


def test_the_seed_fixes_the_result():
    X, y = np.random.default_rng(0).normal(size=(30, 4)), np.arange(30) % 3
    first, again, other = (TanhNetwork(random_state=seed).fit(X, y).predict_proba(X) for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert not np.allclose(first, other)


def test_an_empty_layer_is_refused():
    with pytest.raises(ValueError, match="at least 1"):
        TanhNetwork((0,)).fit(np.eye(4), [0, 1, 0, 1])


def test_the_interpreter_and_another_blas_kernel_train_the_same_bits(tmp_path):
    X, y = np.random.default_rng(0).normal(size=(37, 9)), np.arange(37) % 3
    np.savez(tmp_path / "given.npz", X=X, y=y)
    script = (
        "import numpy as np; from bcibook.methods.classification.tanh_network import TanhNetwork;"
        "network = TanhNetwork((4, 3), max_iter=20, n_restarts=2, random_state=0).fit(**np.load('given.npz'));"
        "np.savez('found.npz', *map(np.vstack, network.layers_))"
    )
    env = os.environ | {"NUMBA_DISABLE_JIT": "1", "OPENBLAS_CORETYPE": "Nehalem"}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=env, check=True)
    compiled = TanhNetwork((4, 3), max_iter=20, n_restarts=2, random_state=0).fit(X, y)
    for found, layer in zip(np.load(tmp_path / "found.npz").values(), compiled.layers_, strict=True):
        np.testing.assert_array_equal(found, np.vstack(layer))
