import mne
import numpy as np
import pytest

from bcibook.errors import NotApplicableError
from bcibook.methods.source_space import head_model as head
from bcibook.recordings.montage import CAP_32, positions

ELECTRODES, SOURCES = head.thesis_electrodes(head.EMOTIV), head.source_grid()


def test_the_thesis_kernel_meets_the_published_condition_number():
    gain = head.lead_field(ELECTRODES, SOURCES)
    assert gain.shape == (14, 1944) and np.linalg.matrix_rank(gain) == 13
    assert head.condition_number(gain) == pytest.approx(22.32, abs=0.005)


@pytest.mark.parametrize(("kernel", "radius"), [("thesis", 0.060), ("dipole", 0.065), ("dipole", 0.060)])
def test_no_other_reading_meets_it(kernel, radius):
    assert (
        abs(head.condition_number(head.lead_field(ELECTRODES, head.source_grid(radius), kernel=kernel)) - 22)
        > 5
    )


def test_the_dipole_kernel_agrees_with_mnes_homogeneous_sphere(monkeypatch):
    sphere = mne.make_sphere_model(
        (0.0, 0.0, 0.0), 0.08, relative_radii=(0.9, 1), sigmas=(0.33, 0.33), verbose=False
    )
    monkeypatch.setattr(head, "_layered_sphere", lambda: sphere)
    bounded = head.lead_field(ELECTRODES, SOURCES, kernel="layered")
    unbounded = head.lead_field(ELECTRODES, SOURCES, kernel="dipole")
    assert np.corrcoef(bounded.ravel(), unbounded.ravel())[0, 1] > 0.98

    # An insulating surface doubles the field and adds one smooth term; with it the two agree in volts.
    offset, outward = ELECTRODES[:, None] - SOURCES, ELECTRODES[:, None] / 0.08
    distance = np.linalg.norm(offset, axis=-1, keepdims=True)
    surface = (outward + offset / distance) / (
        0.08 * (distance + np.sum(outward * offset, -1, keepdims=True))
    )
    surface = (surface - surface.mean(axis=0)).reshape(14, -1) / (4 * np.pi * 0.33)
    assert np.linalg.norm(2 * unbounded + surface - bounded) < 0.01 * np.linalg.norm(bounded)


def test_regions_and_electrodes_lie_where_their_names_say():
    centres = SOURCES[head.REGION_SOURCES].mean(axis=1)
    assert (centres[head.RIGHT, 0] > 0).all()
    assert (centres[head.LEFT_BACK, :2] < 0).all()
    assert (centres[head.LEFT_FRONT, :2] * [-1, 1] > 0).all()
    assert (head.LEFT_FRONT + 1).tolist() == [10, 11, 12, 22, 23, 24, 34, 35, 36]
    expected = head.on_sphere(np.array([[30], [25], [20]]), [30, 40, 50], 0.065)
    np.testing.assert_allclose(SOURCES[head.REGION_SOURCES[13]], expected.reshape(9, 3))
    assert np.linalg.norm(head.thesis_electrodes(CAP_32) - positions(CAP_32) * 80 / 95, axis=1).max() < 0.03


def test_bad_geometry_is_explained():
    with pytest.raises(NotApplicableError, match="no position for TP9"):
        head.thesis_electrodes(["C3", "TP9"])
    with pytest.raises(ValueError, match="Did you mean 'dipole'"):
        head.lead_field(ELECTRODES, SOURCES, kernel="dipol")
    with pytest.raises(ValueError, match="inside the scalp"):
        head.source_grid(65)
    with pytest.raises(ValueError, match="inside the brain"):
        head.lead_field(ELECTRODES, np.r_[SOURCES, head.source_grid(0.078)], kernel="layered")
    with pytest.raises(ValueError, match="has no position"):
        head.lead_field(ELECTRODES * np.nan, SOURCES)
