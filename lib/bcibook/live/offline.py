"""A recording put through the live decider as fast as it can be read, for the chapter and its experiments."""

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd

from bcibook.decoders.fitted import Decoder
from bcibook.live.decider import Decider
from bcibook.live.source import Playback, Stream
from bcibook.recordings.annotations import bad_samples, marks
from bcibook.recordings.imagery import REST


def replay(
    decoder: Decoder,
    raw: mne.io.BaseRaw,
    *,
    chunk: int = 32,
    window: float | None = None,
    threshold: float = 0.0,
) -> pd.DataFrame:
    """One row a decision, at the decoder's own pace: its ``time`` in seconds, ``decision`` and largest ``share``."""
    stream: Stream = Playback(raw, speed=None, chunk=chunk)
    decider = Decider(
        decoder, stream.ch_names, stream.sfreq, hop=decoder.hop, window=window, threshold=threshold
    )
    rows = [
        (one.stamp, one.label, max(one.shares.values(), default=0.0), one.fault, one.cpu_seconds)
        for piece in iter(stream.read, None)
        for one in decider.feed(piece)
    ]
    table = pd.DataFrame(rows, columns=["time", "decision", "share", "fault", "cpu_seconds"])
    return table.astype({"time": float})


def rests_joined(runs: Sequence[mne.io.BaseRaw], channels: Sequence[str]) -> np.ndarray:
    """The marked rests of some runs end to end, (channels, samples) in microvolts, to serve as a warm-up.

    Each is shifted to begin where the last one ended. A rest with no length lasts until the next mark.
    """
    pieces = [np.zeros((len(channels), 1))]
    for raw in runs:
        x, found, sfreq = 1e6 * raw.get_data(list(channels)), marks(raw), raw.info["sfreq"]
        for bad in bad_samples(raw):
            x[:, bad] = np.nan
        for mark, end in zip(found, [*(one.onset for one in found[1:]), raw.times[-1]], strict=False):
            piece = x[
                :,
                round(mark.onset * sfreq) : round((mark.onset + mark.length if mark.length else end) * sfreq),
            ]
            if mark.name == REST and piece.size and np.isfinite(piece).all():
                pieces.append(piece - piece[:, :1] + pieces[-1][:, -1:])
    return np.hstack(pieces)[:, 1:]


def cues_of(raw: mne.io.BaseRaw) -> pd.DataFrame:
    """A run's annotations: the ``onset`` in seconds, and what was ``cued``."""
    rows = [(onset, name) for onset, _, name in marks(raw)]
    return pd.DataFrame(rows, columns=["onset", "cued"]).astype({"onset": float})
