import numpy as np
import pytest

from bcibook.methods.separation.maica_rivals import band_rows, block_rows, delay_rows, eemd_rows, wavelet_rows
from bcibook.methods.separation.unmixing import recovery

WAVES = np.sin(2 * np.pi * np.outer([5, 90], np.arange(1000) / 1000))
RAMPS = np.arange(200.0).reshape(2, 100)


def test_delays_and_blocks_start_where_they_should():
    np.testing.assert_array_equal(delay_rows(RAMPS, copies=2, step=7)[:, 0], [0, 100, 7, 107, 14, 114])
    assert delay_rows(RAMPS, copies=2, step=7).shape == (6, 86)
    np.testing.assert_array_equal(block_rows(RAMPS, blocks=3)[:, 0], [0, 33, 66, 100, 133, 166])


@pytest.mark.parametrize("rows", [delay_rows, lambda x: block_rows(x, blocks=10)])
def test_too_short_a_signal_is_refused(rows):
    with pytest.raises(ValueError, match="too few"):
        rows(RAMPS)


@pytest.mark.parametrize(
    "rows", [lambda x: eemd_rows(x, ensemble=5, noise=0.05), wavelet_rows, lambda x: band_rows(x, 1000)]
)
def test_decompositions_isolate_the_faster_of_two_waves(rows):
    found = rows(WAVES.sum(axis=0, keepdims=True))
    assert found.shape == (5, 1000)
    assert recovery(WAVES, found)[1] > 0.9
