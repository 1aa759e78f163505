import numpy as np
import pytest
from numpy.testing import assert_allclose

from bcibook.methods.features.sonkin_formulas import index_model, thumb_model


def test_the_printed_models_span_their_known_ranges():
    x = np.arange(1, 301)
    spans = [(curve.min(), curve.max()) for curve in (thumb_model(x, mended=True), index_model(x))]
    assert_allclose(spans, [(-3.3, 8.2), (-3.4, 5.2)], atol=0.06)
    assert thumb_model(x)[-1] == pytest.approx(59, abs=1)
