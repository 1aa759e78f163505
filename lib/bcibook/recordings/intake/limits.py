"""The limits on a recording. Its size is checked from headers, before any sample is loaded."""

from pathlib import Path

import psutil

from bcibook.errors import RecordingError

LOWEST_RATE = 80
"""In hertz: the least that carries the beta rhythm."""
MAX_CHANNELS = 1024
MAX_VALUES = 10**10
"""Channels times samples: 256 channels at 1000 Hz for nearly eleven hours."""
MAX_BYTES = 128 * 10**9

_SMALLER = "Split it into runs, or export fewer channels or a lower rate."


def check_file(path: Path) -> None:
    """Refuse a file that is empty or too large."""
    size = path.stat().st_size
    if size == 0:
        raise RecordingError("The file is empty. Record or copy it again.")
    if size > MAX_BYTES:
        raise RecordingError(
            f"The file holds {size / 1e9:.0f} GB; the limit is {MAX_BYTES / 1e9:.0f} GB. {_SMALLER}"
        )


def check_shape(channels: int, samples: float = 0) -> None:
    """Refuse a recording of too many channels or values, or one that memory cannot hold."""
    if channels > MAX_CHANNELS:
        raise RecordingError(
            f"The file has {channels} channels; the limit is {MAX_CHANNELS}. Export fewer; "
            "a table needs one column a channel and one row a sample."
        )
    values = channels * float(samples)
    if values > MAX_VALUES:
        raise RecordingError(f"The file has {values:.2g} values; the limit is {MAX_VALUES:.0e}. {_SMALLER}")
    if 8 * values > (memory := psutil.virtual_memory().total):
        raise RecordingError(
            f"The recording needs {8 * values / 1e9:.0f} GB of memory, "
            f"beyond this machine's limit of {memory / 1e9:.0f} GB. {_SMALLER}"
        )
