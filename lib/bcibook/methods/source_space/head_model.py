"""Jagodzińska-Szymańska's (2019) spherical head: sources, electrodes, regions and lead fields.

Positions are in metres, with x to the right, y to the nose and z up. Her angles are kept: θ runs down from
the vertex, and φ runs from the left ear round the back of the head.
"""

from collections.abc import Iterable
from functools import cache
from typing import Any

import mne
import numpy as np

from bcibook.electrodes import HEADSETS
from bcibook.errors import NotApplicableError, suggest
from bcibook.methods.conditioning import require_features

SCALP_RADIUS = 0.080

EMOTIV = list(HEADSETS["EPOC"])
"""The sites of the Emotiv EPOC headset. None lies over the hand areas."""

GRID_SHAPE = (18, 36)
"""Sources form rings at θ = 90°, 85°, ..., 5°, each with φ = 0°, 10°, ..., 350°."""

REGION_SOURCES = np.arange(648).reshape(6, 3, 12, 3)[3:].swapaxes(1, 2).reshape(36, 9)
"""The nine sources of each region. Row i is the thesis's region i + 1; all lie within 45° of the vertex."""

LEFT_BACK, RIGHT, LEFT_FRONT = (
    part.ravel() for part in np.split(np.arange(36).reshape(3, 12), [3, 9], axis=1)
)
"""The regions of the thesis's groups a, b and c."""

_ZERO = 1e-10  # of the largest singular value; the average reference leaves one at rounding error
_CONDUCTIVITY = 0.33  # siemens per metre
_EXPONENTS = {"thesis": 1, "dipole": 3}
# fmt: off
_ELECTRODE_ANGLES = {
    72: {"T7": 0, "P7": 36, "O1": 72, "Oz": 90, "O2": 108, "P8": 144, "T8": 180, "F8": 216, "Fp2": 252,
         "Fp1": 288, "F7": 324},
    54: {"CP5": 18, "PO3": 63, "PO4": 108, "CP6": 153, "FC6": 198, "AF4": 243, "AF3": 288, "FC5": 333},
    36: {"C3": 0, "P3": 60, "P4": 120, "C4": 180, "F4": 240, "F3": 300},
    18: {"CP1": 45, "Pz": 90, "CP2": 135, "FC2": 225, "Fz": 270, "FC1": 315},
    0: {"Cz": 0},
}
# fmt: on


def on_sphere(theta: Any, phi: Any, radius: float) -> np.ndarray:
    """The points at these angles, in degrees, as (..., 3)."""
    theta, phi = np.broadcast_arrays(np.radians(theta), np.radians(phi))
    return radius * np.stack([-np.cos(phi) * np.sin(theta), -np.sin(phi) * np.sin(theta), np.cos(theta)], -1)


def source_grid(radius: float = 0.065) -> np.ndarray:
    """The 648 dipole positions, (648, 3). The thesis's program puts them at 65 mm and its prose at 60 mm."""
    if not 0 < radius < SCALP_RADIUS:
        raise ValueError(f"Sources must lie inside the scalp: 0 < radius < {SCALP_RADIUS} m, not {radius:g}.")
    return on_sphere(np.arange(90, 0, -5)[:, None], np.arange(0, 360, 10), radius).reshape(-1, 3)


def thesis_electrodes(names: Iterable[str]) -> np.ndarray:
    """Where the thesis's appendix puts these electrodes, (channels, 3). Its middle ring is not symmetric."""
    angles = {name: (theta, phi) for theta, ring in _ELECTRODE_ANGLES.items() for name, phi in ring.items()}
    names = list(names)
    if unknown := [name for name in names if name not in angles]:
        raise NotApplicableError(f"the thesis gives no position for {', '.join(unknown)}")
    return np.array([on_sphere(*angles[name], SCALP_RADIUS) for name in names])


def lead_field(electrodes: np.ndarray, sources: np.ndarray, *, kernel: str = "thesis") -> np.ndarray:
    """What each electrode sees of each source, average-referenced: (channels, 3 * sources), x, y, z in turn.

    Electrodes are first moved along their radius onto the 80 mm scalp. ``kernel`` is one of

    - ``"thesis"``: ``d / |d|`` for the vector d from source to electrode, which does not fade with distance;
    - ``"dipole"``: ``d / |d|³``, a current dipole in an unbounded medium, in volts per ampere-metre;
    - ``"layered"``: MNE's sphere of brain, fluid, skull and scalp, in the same unit.
    """
    if kernel == "layered":
        gain = layered_forward(electrodes, sources)[0]["sol"]["data"].astype(float)
    elif kernel in _EXPONENTS:
        offset = _on_scalp(electrodes)[:, None] - sources
        fading = np.linalg.norm(offset, axis=-1, keepdims=True) ** _EXPONENTS[kernel]
        gain = (offset / fading).reshape(len(electrodes), -1) / (4 * np.pi * _CONDUCTIVITY)
    else:
        raise ValueError(f"There is no kernel {kernel!r}. {suggest(kernel, [*_EXPONENTS, 'layered'])}")
    return gain - gain.mean(axis=0)


def condition_number(gain: np.ndarray) -> float:
    """The largest singular value over the smallest that is not zero."""
    require_features(gain)
    values = np.linalg.svd(gain, compute_uv=False)
    return float(values[0] / values[values > _ZERO * values[0]][-1])


def layered_forward(electrodes: np.ndarray, sources: np.ndarray) -> tuple[mne.Forward, mne.Info]:
    """MNE's forward solution for its four-layer sphere, and the channel description that goes with it."""
    placed = {f"E{index}": position for index, position in enumerate(_on_scalp(electrodes))}
    info = mne.create_info(list(placed), 100.0, "eeg")
    ears = np.array([SCALP_RADIUS, 0, 0])
    montage = mne.channels.make_dig_montage(placed, [0, SCALP_RADIUS, 0], -ears, ears, coord_frame="head")
    with mne.use_log_level("ERROR"):
        info.set_montage(montage)
        normals = sources / np.linalg.norm(sources, axis=1, keepdims=True)
        space = mne.setup_volume_source_space(pos={"rr": sources, "nn": normals})
        forward = mne.make_forward_solution(info, None, space, _layered_sphere(), meg=False)
    if forward["nsource"] != len(sources):
        raise ValueError(
            "In the layered head, sources must lie inside the brain: within 72 mm of the centre."
        )
    return forward, info


@cache
def _layered_sphere() -> Any:
    return mne.make_sphere_model((0.0, 0.0, 0.0), SCALP_RADIUS)


def _on_scalp(electrodes: np.ndarray) -> np.ndarray:
    electrodes = np.asarray(electrodes, float)
    if electrodes.ndim != 2 or electrodes.shape[1] != 3 or len(electrodes) < 2:
        raise ValueError(f"Give two or more electrode positions as (channels, 3), not {electrodes.shape}.")
    distance = np.linalg.norm(electrodes, axis=1, keepdims=True)
    if not np.all((distance > 0) & np.isfinite(distance)):
        raise ValueError("An electrode has no position (NaN or the origin). Leave that channel out.")
    if np.ptp(electrodes / distance, axis=0).max() < 1e-6:
        raise ValueError("All electrodes lie at one place. Give each its own position.")
    return SCALP_RADIUS * electrodes / distance
