"""A recording put through the live decider as fast as it can be read, for the chapter and its experiments."""

import mne
import pandas as pd

from bcibook.decoders.fitted import Decoder
from bcibook.live.decider import Decider
from bcibook.live.source import Playback, Stream
from bcibook.recordings.annotations import marks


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


def cues_of(raw: mne.io.BaseRaw) -> pd.DataFrame:
    """A run's annotations: the ``onset`` in seconds, and what was ``cued``."""
    rows = [(onset, name) for onset, _, name in marks(raw)]
    return pd.DataFrame(rows, columns=["onset", "cued"]).astype({"onset": float})
