"""From what MNE has read, continuous or cut into epochs, to ``Signals``."""

import mne
import numpy as np

from bcibook.errors import RecordingError
from bcibook.recordings.annotations import BOUNDARY, marks
from bcibook.recordings.formats.cut_trials import column_events, join_trials
from bcibook.recordings.formats.parsing import parsed_by
from bcibook.recordings.intake.limits import check_shape
from bcibook.recordings.intake.signals import ELECTRODES, Event, Signals
from bcibook.wording import shortlist

_KEPT_TYPES = (*ELECTRODES, "stim")
_INSTEAD = "and no scalp EEG. Give a recording of the EEG."
_INSIDE = "electrodes inside the head, and none on the scalp. To use them even so, list them with --channels."
# What a file with no EEG holds, by the start of MNE's name for a type of channel.
_OTHER_SIGNALS = {
    (
        "csd",
    ): "current source density (a surface Laplacian), in which each channel mixes all the electrodes, so "
    "that a few of them are no few electrodes. Give the recording from before that step.",
    ("mag", "grad"): f"MEG, {_INSTEAD}",
    ("fnirs", "hbo", "hbr"): f"near-infrared spectroscopy (fNIRS), {_INSTEAD}",
    ("ecog", "seeg", "dbs"): _INSIDE,
    ("eyegaze", "pupil"): f"eye tracking, {_INSTEAD}",
}


def from_raw(raw: mne.io.BaseRaw, name: str, units: list[str], gains: np.ndarray, *, typed: bool) -> Signals:
    """Load an unloaded ``raw`` and undo MNE's ``gains``, so that the file's own numbers can be judged.

    ``typed`` says that the format records channel types; elsewhere "eeg" is only MNE's default.
    """
    check_shape(len(raw.ch_names), raw.n_times)
    if raw.n_times < 2:
        raise RecordingError("The file has a header but no samples. Record or copy it again.")
    with parsed_by("MNE"):
        data = raw.get_data()
    signals = _signals(data, raw.info, name, units, gains, typed)
    signals.events = [
        Event(onset * signals.sfreq, length * signals.sfreq, text) for onset, length, text in marks(raw)
    ]
    return signals


def from_epochs(epochs: mne.BaseEpochs, name: str, unit: str, gain: float, *, typed: bool) -> Signals:
    """Lay epochs end to end, each with an event at its time zero, and one for each class in its metadata.

    As in MNE, an event called "left/fast" also answers to "left" and to "fast".
    """
    count = len(epochs.ch_names)
    check_shape(count, len(epochs.events) * len(epochs.times))
    with parsed_by("MNE"):
        trials = epochs.get_data(copy=False) if len(epochs.events) else []
    if not len(trials):
        raise RecordingError(
            "It holds no epochs, since all were dropped. Save them again with fewer rejected."
        )
    names = {code: text for text, code in epochs.event_id.items()}
    lead = round(-epochs.tmin * epochs.info["sfreq"]) if epochs.tmin < 0 < epochs.tmax else 0
    data, events = join_trials(trials, [names.get(code, str(code)) for code in epochs.events[:, 2]], lead)
    signals = _signals(data, epochs.info, name, [unit] * count, np.full(count, gain), typed)
    signals.events = [e._replace(also=tuple(e.name.split("/"))) if "/" in e.name else e for e in events]
    if epochs.metadata is not None:
        cues = [event for event in events if event.name != BOUNDARY]
        signals.events += column_events(cues, epochs.metadata.to_dict("list"))
        signals.no_events.append(
            f"A column of its metadata ({shortlist(epochs.metadata.columns)}) gives events, named column/value, "
            "if it sorts the epochs into a few classes."
        )
    return signals


def _signals(
    data: np.ndarray, info: mne.Info, name: str, units: list[str], gains: np.ndarray, typed: bool
) -> Signals:
    if len(gains) != len(data):
        raise RecordingError("Its header is damaged, and gives two numbers of channels. Copy it again.")
    data /= gains[:, None]
    kinds = info.get_channel_types()
    types: list[str | None] = [kind if kind in _KEPT_TYPES else "misc" for kind in kinds]
    if not typed:
        types = [None if kind == "eeg" else kind for kind in types]
    signals = Signals(name, data, float(info["sfreq"]), list(info["ch_names"]), units, types)
    signals.bads, signals.started = list(info["bads"]), info["meas_date"]
    held = (what for starts, what in _OTHER_SIGNALS.items() if any(kind.startswith(starts) for kind in kinds))
    signals.no_eeg = next((f"It holds {what}" for what in held), "")
    return signals
