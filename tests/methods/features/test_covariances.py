import numpy as np
import pytest
from pyriemann.estimation import Covariances

from bcibook.methods.features.covariances import oas_covariances


@pytest.mark.parametrize("shape", [(5, 1, 50), (5, 4, 200), (3, 20, 10)])
def test_equal_to_pyriemann(shape):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(shape[1], shape[1])) @ rng.normal(3, 1, shape)
    x[0] = 0
    np.testing.assert_allclose(oas_covariances(x), Covariances("oas").transform(x), atol=1e-12)
