"""Which electrodes to use. The book's advice, ``bcibook fit`` and ``bcibook live`` all take their montages from here.

A cap seldom has every site that is wanted, so the nearest channel is used. ``match_sites`` is the one rule for that.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

MOTOR_SITES = (
    *("C3", "C4", "Cz", "CPz", "CP3", "CP4", "FC3", "FC4"),
    *("C1", "C2", "C5", "C6", "CP1", "CP2", "FC1", "FC2"),
    *("CP5", "CP6", "FC5", "FC6", "P3", "P4", "F3", "F4", "Pz", "Fz"),
)
"""For imagery, in order of preference: the hand areas, the foot area, then their neighbours."""

P300_SITES = ("PO7", "PO8", "Pz", "Cz", "Fz", "Oz", "P3", "P4")
"""For flashes: where the response to a key that is looked at is largest, then the midline, where the P300 is."""

SSVEP_SITES = ("Oz", "POz", "O1", "O2", "PO3", "PO4", "PO7", "PO8")
"""For flicker: over the visual cortex, from the middle outwards."""

KOLODZIEJ_EIGHT = ["F3", "F4", "T7", "T8", "C3", "C4", "CP1", "Cz"]
"""The montage that Kołodziej (2011) recommends."""

HEADSETS = {
    "Muse": ("TP9", "AF7", "AF8", "TP10"),
    "Ultracortex": ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"),
    "Unicorn": ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"),
    "Crown": ("CP3", "C3", "F5", "PO3", "PO4", "F6", "C4", "CP4"),
    "Insight": ("AF3", "T7", "Pz", "T8", "AF4"),
    "EPOC": ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"),
}
"""The sites that a headset fixes, in the order of its channels. The Ultracortex's are its defaults with a Cyton."""

HAND_REACH = 0.06
"""Metres from C3 or C4 within which a channel is over the hand area: the ring of eight 10-10 sites around each."""

_CORE = 8
_NEIGHBOUR_PRICE = 2.0
_OUTSIDE_PRICE = 8.0
_REACH = 0.03  # metres: a channel this far from its site costs one nat more


def distances(sites: Sequence[str], ch_names: Sequence[str]) -> np.ndarray:
    """Metres from each 10-05 site to each channel; infinite for a channel whose name gives no place."""
    known = _standard_positions()
    where = np.array([known.get(_bare(name), np.full(3, np.inf)) for name in ch_names]).reshape(-1, 3)
    wanted = np.array([known[site.lower()] for site in sites]).reshape(-1, 3)
    return np.linalg.norm(wanted[:, None] - where, axis=2)


def match_sites(sites: Sequence[str], ch_names: Sequence[str]) -> Iterator[tuple[int, int, float]]:
    """Give each site a channel of its own, the closest pair first: (site's index, channel's index, metres apart)."""
    metres = distances(sites, ch_names)
    while np.isfinite(metres).any():
        site, channel = np.unravel_index(metres.argmin(), metres.shape)
        yield int(site), int(channel), float(metres[site, channel])
        metres[site], metres[:, channel] = np.inf, np.inf


def nearest_channels(wanted: Sequence[str], available: Sequence[str]) -> list[str]:
    """Each wanted site, else the nearest unused channel; fewer if the recording has too few.

    Channels with no known position come last, in their own order.
    """
    chosen = {k: site for k, site in enumerate(wanted) if site in available and site not in wanted[:k]}
    spare = [name for name in available if name not in chosen.values()]
    if not (lacking := [k for k in range(len(wanted)) if k not in chosen]) or not spare:
        return list(chosen.values())
    matched = match_sites([wanted[k] for k in lacking], spare)
    chosen |= {lacking[site]: spare[channel] for site, channel, _ in matched}
    unplaced = [name for name in spare if name not in chosen.values()]
    chosen |= dict(zip([k for k in lacking if k not in chosen], unplaced, strict=False))
    return [chosen[k] for k in sorted(chosen)]


def placed_channels(sites: Sequence[str], ch_names: Sequence[str]) -> list[str]:
    """As ``nearest_channels``, but empty unless every site gets a channel whose place is known."""
    placed = [name for name in ch_names if _bare(name) in _standard_positions()]
    return nearest_channels(sites, placed) if len(placed) >= len(sites) else []


def motor_prices(ch_names: Sequence[str], count: int) -> np.ndarray:
    """Each channel's prior penalty, in nats, for a montage of ``count``. It is low for those nearest a motor site."""
    price = np.full(len(ch_names), _OUTSIDE_PRICE)
    for site, channel, metres in match_sites(MOTOR_SITES[: max(count, _CORE)], ch_names):
        asked = (_NEIGHBOUR_PRICE if site > 1 else 0) + 0.1 * site + (metres / _REACH) ** 2
        price[channel] = min(price[channel], asked)
    return price


def motor_montage(ch_names: Sequence[str], count: int) -> list[str]:
    """The ``count`` channels to use for imagery when there is no evidence yet, in order of preference."""
    price, to_hands = motor_prices(ch_names, count), distances(MOTOR_SITES[:2], ch_names)
    for order, metres in enumerate(to_hands):
        if (metres < HAND_REACH).any():
            price[metres.argmin()] = order - 2
    return [ch_names[k] for k in np.lexsort([to_hands.min(axis=0), price])[:count]]


def p300_montage(ch_names: Sequence[str], count: int) -> list[str]:
    """The ``count`` channels to use for flashes, or all of them if too few have a known place. One alone is Pz."""
    sites = ("Pz",) if count == 1 else (P300_SITES * count)[:count]
    return placed_channels(sites, ch_names) or list(ch_names)


def _bare(name: str) -> str:
    """Reduce "Fc5.", "EEG FC5-Ref" and the like to "fc5"."""
    return re.split(r"[-.:_ ]", re.sub(r"^eeg[-.:_ ]*", "", name.strip().lower()))[0]


@cache
def _standard_positions() -> dict[str, np.ndarray]:
    import mne  # slow to import, and prediction never needs it

    positions = mne.channels.make_standard_montage("colin27_1005").get_positions()["ch_pos"]
    return {label.lower(): position for label, position in positions.items()}
