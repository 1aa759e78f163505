import numpy as np
import pytest

from bcibook.methods.p300.matching_pursuit import _dictionary, matching_pursuit, pursuit_features


def gabor(scale, shift, frequency, phase):
    t = np.arange(64) - shift
    atom = np.exp(-np.pi * (t / scale) ** 2) * np.cos(2 * np.pi * frequency * t + phase)
    return atom / np.linalg.norm(atom, axis=-1, keepdims=True)


def test_planted_atoms_come_back_largest_first_with_their_signs():
    large, small = -5 * gabor(16, 16, 0, 0), 2 * gabor(8, 50, 0.25, 1.0)
    atoms = matching_pursuit(large + small, 2)
    assert (atoms.scale.tolist(), atoms.shift.tolist()) == ([16, 8], [16, 50])
    assert atoms.frequency.tolist() == [0, 0.25]
    np.testing.assert_allclose(atoms.waves, [large, small], atol=1e-4)


def test_the_first_atom_equals_a_plain_search_over_phases():
    x = np.random.default_rng(0).normal(size=64)
    scale, shift, frequency = _dictionary(64)[0].T[..., None]
    best = max(np.abs(gabor(scale, shift, frequency, phase) @ x).max() for phase in np.linspace(0, 3.1, 60))
    assert np.linalg.norm(matching_pursuit(x, 1).waves) == pytest.approx(best, rel=1e-3)


def test_energy_is_shared_between_the_atoms_and_the_residual():
    x = np.random.default_rng(1).normal(size=(100, 3, 64))
    waves = matching_pursuit(x, 5).waves
    residual = x - waves.sum(axis=-2)
    np.testing.assert_allclose((waves**2).sum(axis=(-1, -2)) + (residual**2).sum(-1), (x**2).sum(-1))


def test_features_rebuild_every_eighth_sample_of_each_channel():
    window = np.zeros((1, 3, 512))
    window[0, 1] = np.repeat(gabor(16, 32, 0, 0), 8)
    expected = np.concatenate([np.zeros(64), gabor(16, 32, 0, 0), np.zeros(64)])
    np.testing.assert_allclose(pursuit_features(window), [expected], atol=1e-9)


def test_gaps_in_the_signal_are_refused():
    with pytest.raises(ValueError, match="NaN"):
        matching_pursuit(np.full(64, np.nan))
