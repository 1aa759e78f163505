"""Reading ``mne.Epochs``: the decoders take their channels by name and their samples by time, at any rate."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import mne
import numpy as np

from bcibook.recordings.montage import standard_name
from bcibook.wording import shortlist

_BRAIN = ("eeg", "csd", "ecog", "seeg", "dbs")
_RATE_TOLERANCE = 1e-3
_MOST_OF_A_SPAN = 0.7


class EpochsLayout(NamedTuple):
    """The channels and times of some epochs. ``usable`` are the brain channels that are not marked as bad."""

    sfreq: float
    ch_names: list[str]
    usable: list[str]
    tmin: float
    n_times: int

    @property
    def tmax(self) -> float:
        """Where the last sample ends."""
        return self.tmin + self.n_times / self.sfreq

    def has_rate(self, sfreq: float) -> bool:
        return bool(abs(self.sfreq - sfreq) <= _RATE_TOLERANCE * self.sfreq)

    def require_rate(self, sfreq: float | None) -> None:
        """Refuse a decoder's ``sfreq`` that differs from that of its training ``mne.Epochs``."""
        if sfreq is not None and not self.has_rate(sfreq):
            raise ValueError(
                f"sfreq is {sfreq:g} Hz, but these Epochs are at {self.sfreq:g} Hz. Leave sfreq out."
            )

    def between(self, tmin: float, tmax: float) -> slice:
        """The samples from ``tmin`` up to ``tmax`` seconds."""
        first, last = np.clip(np.round((np.array([tmin, tmax]) - self.tmin) * self.sfreq), 0, self.n_times)
        return slice(int(first), int(max(first, last)))

    def overlap(self, span: tuple[float, float], sfreq: float) -> tuple[float, int]:
        """The start of the part of ``span`` that the epochs cover, and its length in samples at ``sfreq``.

        ``span`` may have no end. Less than a second is an error, and less than most of the span gets a warning.
        """
        start, stop = span
        first, last = max(start, self.tmin), min(stop, self.tmax)
        about = (
            f"These Epochs run from {self.tmin:.3g} to {self.tmax:.3g} s, and the decoder reads from {start:.3g} s "
            + (f"to {stop:.3g} s" if stop < np.inf else "onwards")
        )
        remedy = "Cut them over that span; if time zero is not the cue, move it with epochs.shift_time."
        if (n_times := round((last - first) * sfreq)) < int(sfreq):
            raise ValueError(f"{about}, where it needs a second or more. {remedy}")
        if last - first < _MOST_OF_A_SPAN * ((stop if stop < np.inf else last) - start):
            warnings.warn(f"{about}, so it sees only a part. {remedy}", RuntimeWarning, stacklevel=2)
        return first, n_times

    def places(self, wanted: Sequence[str]) -> list[int | None]:
        """The index of each name among the channels: as spelt, or else in its one other spelling."""
        spelt = [_plain(name) for name in self.ch_names]

        def place(name: str) -> int | None:
            if name in self.ch_names:
                return self.ch_names.index(name)
            return spelt.index(_plain(name)) if spelt.count(_plain(name)) == 1 else None

        return [place(name) for name in wanted]

    def trimmed(
        self, x: np.ndarray, names: Sequence[str], span: tuple[float, float], *others: int
    ) -> np.ndarray:
        """Crop an array from ``get_data`` to these channels and times, on each axis that has the original length.

        An array with a channel for each of ``names``, or with one of the ``others`` counts, keeps its channels.
        """
        if x.shape[1] == len(self.ch_names) and x.shape[1] not in (len(names), *others):
            x = x[:, [place for place in self.places(names) if place is not None]]
        return x[..., self.between(*span)] if x.shape[-1] == self.n_times else x

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Self:
        names, usable = ([str(name) for name in state[key]] for key in ("ch_names", "usable"))
        layout = cls(float(state["sfreq"]), names, usable, float(state["tmin"]), int(state["n_times"]))
        if not (0 < layout.sfreq < np.inf and np.isfinite(layout.tmin) and set(usable) <= set(names)):
            raise ValueError("its account of the training Epochs is damaged")
        return layout


@dataclass(frozen=True)
class LoadedEpochs:
    """The ``data`` of Epochs, (epochs, channels, samples), with the name of each one's event.

    ``kept`` has an entry for each epoch that there was before loading, which is when MNE drops the bad ones.
    """

    data: np.ndarray
    layout: EpochsLayout
    bads: list[str]
    events: list[str]
    kept: np.ndarray

    def without_dropped(self, values: Any) -> Any:
        """Labels or groups, without those of the epochs that loading dropped."""
        return np.asarray(values)[self.kept] if np.shape(values) == self.kept.shape else values

    def named(self, ch_names: Sequence[str]) -> Self:
        """Rename the channels to ``names``, in order, if their own names are neither sites nor among ``names``."""
        own = self.layout.ch_names
        if (
            len(own) != len(ch_names)
            or any(standard_name(_plain(name)) for name in own)
            or set(self.layout.places(ch_names)) != {None}
        ):
            return self
        warnings.warn(
            f"These Epochs call their channels {shortlist(own, 3)}, which are taken to be ch_names, in order. "
            "Give them those names with epochs.rename_channels.",
            RuntimeWarning,
            stacklevel=2,
        )
        new = dict(zip(own, ch_names, strict=True))
        layout = self.layout._replace(
            ch_names=list(ch_names), usable=[new[one] for one in self.layout.usable]
        )
        return replace(self, layout=layout, bads=[new[one] for one in self.bads])

    def usable_among(self, names: Sequence[str]) -> list[str]:
        """Those of ``names`` that may be trained on."""
        own = [self.layout.ch_names[place] for place in self._places(names)]
        if not (found := [name for name, one in zip(names, own, strict=True) if one in self.layout.usable]):
            raise ValueError(
                "These Epochs have no good EEG channel to train on. Check epochs.info['bads'] and "
                "epochs.get_channel_types()."
            )
        return found

    def cut(self, names: Sequence[str], sfreq: float, tmin: float, n_times: int) -> np.ndarray:
        """These channels at this rate, for ``n_times`` samples from ``tmin``. A missing end repeats the edge."""
        places = self._places(names)
        if bad := [name for place in places if (name := self.layout.ch_names[place]) in self.bads]:
            warnings.warn(
                f"The decoder reads {shortlist(bad)}, which these Epochs mark as bad, so its answers may mean "
                "little. Use epochs.interpolate_bads(), or fit it without those channels.",
                RuntimeWarning,
                stacklevel=2,
            )
        x = self.data[:, places]
        if not self.layout.has_rate(sfreq):
            level = x.mean(axis=-1, keepdims=True, dtype=float)
            x = level + mne.filter.resample(x - level, sfreq, self.layout.sfreq, verbose="error")
        first = round((tmin - self.layout.tmin) * sfreq)
        return x.take(np.arange(first, first + n_times), axis=-1, mode="clip")

    def _places(self, names: Sequence[str]) -> list[int]:
        places = self.layout.places(names)
        if lacking := [name for name, place in zip(names, places, strict=True) if place is None]:
            raise ValueError(
                f"The decoder needs {shortlist(lacking)}, and these Epochs have {shortlist(self.layout.ch_names)}. "
                "Keep those channels, rename them with epochs.rename_channels, or fit it on these."
            )
        return [place for place in places if place is not None]


def load(X: Any) -> LoadedEpochs | None:
    """Load ``mne.Epochs``, or a list of them, which is how scikit-learn splits them. None for any other input."""
    if isinstance(X, np.ndarray):
        return None  # without importing MNE's epochs, which would delay a live decision
    parts = list(X) if isinstance(X, list | tuple) else [X]
    if not any(isinstance(part, mne.BaseEpochs) for part in parts):
        return None
    if not all(isinstance(part, mne.BaseEpochs) for part in parts):
        raise ValueError("X mixes mne.Epochs with other things. Give Epochs only, or one array.")
    bads = list(dict.fromkeys(name for part in parts for name in part.info["bads"]))
    layout = _layout(parts[0], bads)
    data, events, kept = [], [], []
    for part in parts:
        if (
            set(part.ch_names) != set(layout.ch_names)
            or not layout.has_rate(part.info["sfreq"])
            or len(part.times) != layout.n_times
            or abs(part.tmin - layout.tmin) * layout.sfreq > 0.5
        ):
            raise ValueError(
                "These Epochs differ in their channels, rate or times. Make them alike, or give one at a time."
            )
        before, names = part.selection, {code: name for name, code in part.event_id.items()}
        if len(part.drop_bad(verbose="error")):
            order = [part.ch_names.index(name) for name in layout.ch_names]
            data.append(part.get_data(picks=order, verbose="error"))
        events += [names.get(code, "") for code in part.events[:, 2]]
        kept.append(np.isin(before, part.selection))
    if not data:
        raise ValueError("These Epochs are empty. epochs.drop_log says why each was dropped.")
    return LoadedEpochs(
        data[0] if len(data) == 1 else np.concatenate(data), layout, bads, events, np.concatenate(kept)
    )


def _layout(epochs: "mne.BaseEpochs", bads: list[str]) -> EpochsLayout:
    # A trigger channel holds the label, and an eye channel may reveal it. MNE's default type, misc, may be EEG.
    kinds = dict(zip(epochs.ch_names, epochs.get_channel_types(), strict=True))
    wanted = _BRAIN if set(_BRAIN) & set(kinds.values()) else ("misc",)
    usable = [name for name, kind in kinds.items() if kind in wanted and name not in bads]
    return EpochsLayout(
        float(epochs.info["sfreq"]), list(kinds), usable, float(epochs.tmin), len(epochs.times)
    )


def _plain(name: str) -> str:
    """One spelling for "C3", "c3.." and "EEG C3-Ref". A bipolar channel keeps both of its sites."""
    bare = re.sub(r"^eeg[-.:_ ]+|[-_ ]ref$", "", name.strip().lower())
    return standard_name(bare) or bare
