import os
import subprocess
import sys

import numpy as np
import pytest
from picard import picard
from scipy import stats
from sklearn.decomposition import FastICA

from bcibook.methods.separation.fastica_picard import negentropy, picard_o, symmetric_fastica
from bcibook.methods.separation.unmixing import recovery, separate


def whitened(rows):
    return separate(rows, lambda white: np.eye(len(white))).sources


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(("rows", "samples", "max_iter"), [(2, 100, 1), (7, 1000, 3), (20, 2561, 200)])
def test_compiled_fastica_follows_scikit_learn_step_for_step(rows, samples, max_iter):
    rng = np.random.default_rng(0)
    white = whitened(rng.normal(size=(rows, rows)) @ rng.laplace(size=(rows, samples)))
    start = rng.normal(size=(rows, rows))
    reference = FastICA(whiten=False, w_init=start, max_iter=max_iter).fit(white.T)
    rotation, n_iter, converged = symmetric_fastica(white, start, max_iter=max_iter)
    np.testing.assert_allclose(rotation, reference.components_, atol=1e-3)
    np.testing.assert_allclose(rotation @ rotation.T, np.eye(rows), atol=1e-9)
    assert (n_iter, converged) == (reference.n_iter_, max_iter == 200)


def test_compiled_picard_finds_python_picards_solution_for_peaked_and_flat_sources():
    rng = np.random.default_rng(0)
    sources = np.vstack([rng.laplace(size=(4, 3000)), rng.uniform(size=(4, 3000))])
    white = whitened(rng.normal(size=(8, 8)) @ sources)
    reference = picard(white, whiten=False, w_init=np.eye(8))[1]
    rotation, _, converged = picard_o(white, np.eye(8), tol=1e-5)
    assert converged
    assert recovery(reference @ white, rotation @ white).min() > 1 - 1e-6


def test_picard_settles_at_a_stationary_point_where_fastica_wanders():
    white = whitened(np.random.default_rng(0).normal(size=(16, 1000)))
    assert not symmetric_fastica(white, np.eye(16))[2]
    rotation, _, converged = picard_o(white, np.eye(16))
    assert converged
    y = rotation @ white
    moments = np.tanh(y) @ y.T / 1000
    signed = np.sign(np.mean(1 - np.tanh(y) ** 2, axis=1) - np.diag(moments))[:, None] * moments
    assert np.abs(signed - signed.T).max() / 2 < 1.1e-4


@pytest.mark.parametrize("search", [symmetric_fastica, picard_o])
def test_neither_rounding_noise_nor_the_order_of_a_sum_changes_a_bit(search):
    rng = np.random.default_rng(0)
    white, start = whitened(rng.normal(size=(10, 300))), rng.normal(size=(10, 10))
    expected = search(white, start)[0]
    noisy = (x + 1e-10 * rng.normal(size=x.shape) for x in (white, start))
    np.testing.assert_array_equal(search(*noisy)[0], expected)
    # So few samples make one block, within which BLAS may add them in any order.
    np.testing.assert_array_equal(search(rng.permutation(white, axis=1), start)[0], expected)


def test_the_interpreter_and_another_blas_kernel_give_the_compiled_bits(tmp_path):
    rng = np.random.default_rng(0)
    white, start = whitened(rng.normal(size=(6, 400))), rng.normal(size=(6, 6))
    np.savez(tmp_path / "given.npz", white=white, start=start)
    script = (
        "import numpy as np; from bcibook.methods.separation.fastica_picard import picard_o, symmetric_fastica;"
        "given = np.load('given.npz');"
        "np.save('found.npy', [search(**given, max_iter=10)[0] for search in (symmetric_fastica, picard_o)])"
    )
    env = os.environ | {"NUMBA_DISABLE_JIT": "1", "OPENBLAS_CORETYPE": "Nehalem"}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=env, check=True)
    compiled = [search(white, start, max_iter=10)[0] for search in (symmetric_fastica, picard_o)]
    np.testing.assert_array_equal(np.load(tmp_path / "found.npy"), compiled)


def test_negentropy_is_precise_enough_to_rank_starts_that_reach_one_optimum():
    sources = whitened(np.random.default_rng(0).laplace(size=(3, 1000)))
    plain = np.sum((np.log(np.cosh(sources)).mean(axis=1) - 0.3745672075) ** 2)
    assert negentropy(sources) == pytest.approx(plain, rel=1e-12, abs=0)


def test_negentropy_is_zero_for_a_gaussian_and_survives_outliers():
    quantiles = (np.arange(20000) + 0.5) / 20000
    assert negentropy(stats.norm.ppf(quantiles)[None]) < 1e-8
    assert negentropy(stats.laplace.ppf(quantiles, scale=0.5**0.5)[None]) > 1e-3
    assert np.isfinite(negentropy(np.array([[1e3, 0, 0]])))
