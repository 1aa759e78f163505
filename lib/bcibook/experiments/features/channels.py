"""The theses' electrodes, or stand-ins for those that a recording lacks."""

from collections.abc import Sequence

import numpy as np

from bcibook.recordings.montage import has_position, positions


def nearest_channels(wanted: Sequence[str], available: Sequence[str]) -> list[str]:
    """Each wanted site, else the nearest unused channel; fewer if the recording has too few.

    Channels with no known position come last, in their own order.
    """
    spare = [name for name in available if name not in wanted]
    chosen = []
    for site in wanted:
        if site in available:
            chosen.append(site)
        elif spare:
            placed = [name for name in spare if has_position(name)]
            distances = np.linalg.norm(positions(placed).reshape(-1, 3) - positions([site]), axis=1)
            chosen.append(placed[distances.argmin()] if placed else spare[0])
            spare.remove(chosen[-1])
    return chosen
