import numpy as np
from pyriemann.geometry.ajd import rjd

from bcibook.datasets.simulated.mixtures import voices
from bcibook.methods.separation.sobi_jade import lagged_covariance, sobi
from bcibook.methods.separation.unmixing import separate


def whitened(rows):
    return separate(rows, lambda white: np.eye(len(white))).sources


def test_sobi_equals_pyriemanns_joint_diagonalisation():
    white = whitened(voices()[1])
    reference = rjd(np.array([lagged_covariance(white, lag) for lag in (1, 2, 3, 5, 8, 13, 21)]))[0]
    np.testing.assert_allclose(np.abs(sobi(white, tol=1e-9)[0] @ reference).max(axis=1), 1, atol=1e-8)
