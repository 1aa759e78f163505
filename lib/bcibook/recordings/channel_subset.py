"""Restricting a recording to some of its electrodes."""

from collections.abc import Sequence
from typing import Any

from bcibook.errors import MissingChannelsError
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.oddball import OddballRecording
from bcibook.wording import shortlist


def with_channels(recording: Any, channels: Sequence[str]) -> Any:
    """The recording with those of ``channels`` that it has, or whole if none are named. A missing site is left out."""
    if not channels:
        return recording
    if (kept := [name for name in recording.ch_names if name in channels]) == recording.ch_names:
        return recording
    if kept and isinstance(recording, ImageryRecording | OddballRecording):
        return recording.pick(kept)
    # What is published as cut trials, spectra or averages is analysed only as its publisher laid it out.
    lack = "can be used only with all its sites" if kept else "has none of the study's `channels`"
    raise MissingChannelsError(f"The recording {lack}: it has {shortlist(recording.ch_names, 8)}.")
