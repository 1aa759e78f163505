import numpy as np
import pytest

from bcibook.methods.source_space import head_model as head
from bcibook.methods.source_space.inverse import (
    _grid_laplacian,
    eloreta,
    localisation_error,
    loreta,
    pseudoinverse,
)

ELECTRODES, SOURCES = head.thesis_electrodes(head.EMOTIV), head.source_grid()


def test_loreta_equals_the_formula_written_out():
    gain = head.lead_field(ELECTRODES, SOURCES)
    depth = np.diag(np.sqrt((gain**2).sum(axis=0).reshape(-1, 3).sum(axis=1)))
    root = np.kron(6 / 0.005**2 * _grid_laplacian() @ depth, np.eye(3))
    weighted = np.linalg.solve(root.T @ root, gain.T)
    expected = weighted @ np.linalg.pinv(gain @ weighted, rtol=1e-10)
    np.testing.assert_allclose(loreta(gain), expected, atol=1e-6 * np.abs(expected).max())


@pytest.mark.parametrize("kernel", ["thesis", "dipole", "layered"])
def test_both_inverses_explain_the_data_and_loreta_is_smoother(kernel):
    gain = head.lead_field(ELECTRODES, SOURCES, kernel=kernel)
    smallest, smoothest = pseudoinverse(gain), loreta(gain)
    for inverse in smallest, smoothest:
        np.testing.assert_allclose(gain @ inverse, np.eye(14) - 1 / 14, atol=1e-7)
    smoother = _grid_laplacian() * np.linalg.norm(gain.T.reshape(648, -1), axis=1)
    roughness = [np.linalg.norm(smoother @ t.reshape(648, -1)) for t in (smallest, smoothest)]
    assert np.linalg.norm(smallest) < np.linalg.norm(smoothest) and roughness[1] < roughness[0]


def test_eloreta_finds_noiseless_dipoles_that_the_pseudoinverse_misplaces():
    gain = head.lead_field(ELECTRODES, SOURCES, kernel="layered")
    potentials = np.einsum("csi,si->sc", gain.reshape(14, 648, 3), SOURCES)
    assert localisation_error(potentials, SOURCES, eloreta(ELECTRODES, SOURCES), SOURCES).mean() < 0.002
    assert localisation_error(potentials, SOURCES, pseudoinverse(gain), SOURCES).mean() > 0.01
