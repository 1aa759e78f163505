"""Standard electrode names and where they sit on the head."""

from collections.abc import Iterable
from functools import cache

import mne
import numpy as np

# Released notebooks import these two from here.
from bcibook.electrodes import KOLODZIEJ_EIGHT as KOLODZIEJ_EIGHT
from bcibook.electrodes import MOTOR_SITES as MOTOR_SITES
from bcibook.errors import NotApplicableError

# fmt: off
TEN_TWENTY = [
    "Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8", "P7", "P3", "Pz", "P4", "P8",
    "O1", "O2",
]
"""The 19 classic sites, which Sonkin (2016) recorded."""

CAP_32 = [
    "Fp1", "AF3", "F7", "F3", "FC1", "FC5", "T7", "C3", "CP1", "CP5", "P7", "P3", "Pz", "PO3", "O1", "Oz",
    "O2", "PO4", "P4", "P8", "CP6", "CP2", "C4", "T8", "FC6", "FC2", "F4", "F8", "AF4", "Fp2", "Fz", "Cz",
]
"""The cap of the IDIAP recordings, in their order."""

CAP_64 = [
    "FC5", "FC3", "FC1", "FCz", "FC2", "FC4", "FC6", "C5", "C3", "C1", "Cz", "C2", "C4", "C6", "CP5", "CP3",
    "CP1", "CPz", "CP2", "CP4", "CP6", "Fp1", "Fpz", "Fp2", "AF7", "AF3", "AFz", "AF4", "AF8", "F7", "F5", "F3",
    "F1", "Fz", "F2", "F4", "F6", "F8", "FT7", "FT8", "T7", "T8", "T9", "T10", "TP7", "TP8", "P7", "P5", "P3",
    "P1", "Pz", "P2", "P4", "P6", "P8", "PO7", "PO3", "POz", "PO4", "PO8", "O1", "Oz", "O2", "Iz",
]
"""The cap of the PhysioNet and Wadsworth recordings, in their order."""
# fmt: on

_RENAMED = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
_HEAD_RADIUS = 0.095
# The spherical layout stops at the 10-05 grid; earlobes and mastoids go just below the nearest site.
_NEAREST = {"A1": "T9", "A2": "T10", "M1": "TP9", "M2": "TP10"}


@cache
def _sites() -> dict[str, np.ndarray]:
    montage = mne.channels.make_standard_montage("spherical_1005", head_size=_HEAD_RADIUS)
    sites = dict(montage.get_positions()["ch_pos"])
    lowered = {name: sites[near] - [0, 0, 0.02] for name, near in _NEAREST.items()}
    return sites | {name: site * _HEAD_RADIUS / np.linalg.norm(site) for name, site in lowered.items()}


@cache
def _spellings() -> dict[str, str]:
    return {name.lower(): name for name in _sites()} | _RENAMED


def standard_name(name: str) -> str | None:
    """The 10-05 spelling of a site (``"Fc5."`` gives ``"FC5"``, ``"T3"`` gives ``"T7"``), or None."""
    return _spellings().get(name.strip(". ").lower())


def has_position(name: str) -> bool:
    """Whether this is a site in its standard spelling."""
    return name in _sites()


def positions(names: Iterable[str]) -> np.ndarray:
    """(channels, 3) in metres on a sphere about the origin: x to the right, y to the nose, z up."""
    names = list(names)
    if unknown := [name for name in names if not has_position(name)]:
        raise NotApplicableError(f"no standard position is known for {', '.join(unknown)}")
    return np.array([_sites()[name] for name in names])


def make_info(names: Iterable[str], sfreq: float) -> mne.Info:
    """An MNE description of EEG channels, with the position of each that has a standard name."""
    info = mne.create_info(list(names), sfreq, "eeg")
    if placed := {name: _sites()[name] for name in info.ch_names if has_position(name)}:
        montage = mne.channels.make_dig_montage(
            placed,
            nasion=[0, _HEAD_RADIUS, 0],
            lpa=[-_HEAD_RADIUS, 0, 0],
            rpa=[_HEAD_RADIUS, 0, 0],
            coord_frame="head",
        )
        info.set_montage(montage, on_missing="ignore")
    return info
