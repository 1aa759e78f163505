"""Where sliders start. tests/chapters/test_in_jupyterlab.py moves them."""

import pytest

from bcibook.errors import StudyError
from bcibook.sliders import defaults_of


def test_a_band_may_be_written_as_a_list():
    assert defaults_of(lambda band=[8, 30], order=4: None, ["band"]) == {"band": (8, 30)}


@pytest.mark.parametrize("draw", [lambda band: None, lambda other=1: None])
def test_a_slider_with_no_start_is_refused_with_the_remedy(draw):
    with pytest.raises(StudyError, match="an argument `band="):
        defaults_of(draw, ["band"])
