"""A recording among the named arrays of a MAT-file or NumPy file: continuous, or as cut trials.

Such files follow no standard, so each value is known by a usual name together with a shape that fits.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bcibook.errors import RecordingError, suggest
from bcibook.recordings.annotations import BOUNDARY, REJECTED
from bcibook.recordings.formats.array_files import BESIDE, Values, listing
from bcibook.recordings.formats.cut_trials import join_trials
from bcibook.recordings.intake.clock import fit_clock
from bcibook.recordings.intake.devices import ARRAY_UNITS, board_of_table
from bcibook.recordings.intake.labels import Channels, parse_label
from bcibook.recordings.intake.limits import check_shape
from bcibook.recordings.intake.signals import Event, Signals
from bcibook.recordings.intake.triggers import code_name, held_events
from bcibook.recordings.option_names import CUE_AT_THE_START
from bcibook.wording import shortlist

# Each is matched against the last part of a name, in lower case and without its separators.
_SAMPLES = r"x|data|eeg|eegdata|cnt|samples|signals?|sig|raw|rawdata|epochs|trials?"
_RATE = r"fs|sfreq|srate|sr|fsample|freq|rate|hz|samp(le|ling)?(freq|frequency|rate)"
_NAMES = r"(ch|chan|channel|electrode)(s|names?|labels?|list)?|clab|labels?|names"
_CLASSES = (
    r"(y|labels?|class(es|labels?)?|(target|condition|type|code|marker|event)s?|trialinfo)(train|test|dec)?"
)
_ONSETS = r"pos|positions?|trial|t|latency|cues?|(marker|event|cue)?(onset|sample)s?|(marker|event|cue)time(s|stamps)?"
_TRIGGERS = r"y|ystim|labels?|class|markers?|trig(gers?)?|stim|events?|stimulus(code|type)|flashing|target"
_TIMES = r"t|times?|sampletime|timestamps?"
_LISTS = r"stims|events?|markers?"
_REJECTED = r"art[ie]facts?(selection)?|rejected|badtrials"
_NOT_SAMPLES = rf"{_LISTS}|{_TIMES}|sampleinfo|trialinfo|ica\w+|ylogic"
_FEWEST = 32


@dataclass(frozen=True)
class _RelatedArrays:
    """The arrays that belong with the samples called ``name``, and the ``labels`` that the user named."""

    values: Values
    name: str
    labels: str | None
    base: int

    def find(self, pattern: str) -> Iterator[tuple[str, np.ndarray]]:
        """The arrays whose names match, those nearest the samples first. One of another run or half is left out."""
        own = self.name.split(".")

        def shared(name: str) -> int:
            return sum(a == b for a, b in zip(own, name.split("."), strict=False))

        def half(name: str) -> set[str]:
            return set(re.findall("train|test", name.lower()))

        for name in sorted(self.values, key=lambda name: (-shared(name), name.count("."), -len(half(name)))):
            parts, value = name.split("."), self.values[name]
            foreign = any(a != b and a.isdigit() for a, b in zip(own, parts, strict=False)) or re.search(
                "urevent", name
            )
            usable = isinstance(value, np.ndarray) and value.size and value.dtype.kind in "fiubU"
            ours = name != self.name and not foreign and half(name) <= half(self.name)
            if usable and ours and re.fullmatch(pattern, _word(name)):
                yield name, np.squeeze(value)

    def numbers(self, pattern: str, ndim: int) -> Iterator[tuple[str, np.ndarray]]:
        return ((name, x) for name, x in self.find(pattern) if x.ndim == ndim and x.dtype.kind != "U")

    def rejected(self, count: int) -> np.ndarray:
        """Which of so many trials the file marks as spoilt."""
        flags = (x for _, x in self.numbers(_REJECTED, 1) if len(x) == count and np.isin(x, (0, 1)).all())
        return np.flatnonzero(next(flags, ()))

    def classes(self, *counts: int) -> np.ndarray | None:
        """A label for each of some number of trials."""
        named = [np.squeeze(self.values[self.labels])] if self.labels else []
        for x in named or (x for name, x in self.find(_CLASSES) if "chanlocs" not in name):
            if x.ndim == 2 and x.dtype.kind != "U":
                one_hot = np.isin(x, (0, 1)).all() and (x.sum(axis=1) == 1).all()
                x = x.argmax(axis=1) if one_hot else x[:, 0]
            # A list of names with no repeats holds channel names, not labels.
            if x.ndim == 1 and len(x) in counts and (named or x.dtype.kind != "U" or len(set(x)) < len(x)):
                return x
        return None


def read_arrays(
    values: Values, name: str, base: int, sfreq: float | None, channels: Channels | None, part: Sequence[str]
) -> Signals:
    """``name`` is the format's, and ``base`` the number of its first sample. ``part`` names samples and labels."""
    try:
        for wanted in part:
            if values.get(wanted) is None:
                raise RecordingError(
                    f"There is no variable {wanted!r}. {suggest(wanted, values).partition('Choose')[0]}"
                )
        runs = [
            _run(_RelatedArrays(values, samples, part[1] if part[1:] else None, base), sfreq, channels)
            for samples in part[:1] or _sample_names(values)
        ]
        if len({(len(run.labels), run.sfreq) for run in runs}) > 1:
            raise RecordingError("Its runs differ in their channels or rate. Name one's samples with --part.")
    except RecordingError as error:
        raise RecordingError(
            f"{str(error).strip()} This {name} holds {shortlist(listing(values)) or 'nothing'}."
        ) from None
    whole, firsts = runs[0], np.cumsum([run.data.shape[1] for run in runs])
    for run, first in zip(runs[1:], firsts, strict=False):
        whole.events += [Event(first, 0, BOUNDARY), *(e._replace(first=e.first + first) for e in run.events)]
    whole.data = np.hstack([run.data for run in runs]) if runs[1:] else whole.data
    whole.format, whole.notes = name, list(dict.fromkeys(note for run in runs for note in run.notes))
    return whole


def _word(name: str) -> str:
    return re.sub(r"[\W_]", "", name.rpartition(".")[2]).lower()


def _sample_names(values: Values) -> list[str]:
    """The variable that holds the samples, or that of each run in a list of runs."""
    own = {name: x for name, x in values.items() if not name.startswith(f"{BESIDE}.")}
    arrays = {name: x for name, x in own.items() if isinstance(x, np.ndarray) and x.dtype.kind in "fiu"}
    sites = [name for name, x in arrays.items() if x.ndim == 1 and parse_label(_word(name)).kind == "eeg"]
    sites = [name for name in sites if not re.fullmatch(f"{_SAMPLES}|{_NAMES}|e|\\d+", _word(name))]
    if sites and len({arrays[name].size for name in sites}) == 1 and arrays[sites[0]].size >= _FEWEST:
        values |= {
            "electrodes": np.array([arrays[name] for name in sites]),
            "ch_names": np.array(list(map(_word, sites))),
        }
        return ["electrodes"]
    long = [name for name, x in arrays.items() if max(x.shape, default=0) >= _FEWEST]
    found = [name for name in long if np.squeeze(arrays[name]).ndim in (2, 3)]
    found += [name for name, x in own.items() if isinstance(x, list) and x and max(x[0].shape) >= _FEWEST]
    found = [name for name in found if not re.fullmatch(_NOT_SAMPLES, _word(name))]
    usual = [name for name in found or long if re.fullmatch(_SAMPLES, _word(name))]
    found = usual or found
    if len({re.sub(r"\.\d+\.", ".", name) for name in found}) != 1:
        raise RecordingError(
            f"{'More than one' if found else 'No'} array looks like the samples. Name it with --part, and after it "
            "the labels, if there are any."
        )
    return found


def _run(around: _RelatedArrays, given: float | None, channels: Channels | None) -> Signals:
    value, notes = around.values[around.name], list[str]()
    if not isinstance(value, list):
        value = np.squeeze(value)
        if value.dtype.kind not in "fiu" or not 1 <= value.ndim <= 3 or not value.size:
            raise RecordingError(f"{around.name} is no array of samples. Name another with --part.")
        value = np.atleast_2d(value)
    shape = (len(value), *value[0].shape) if isinstance(value, list) else value.shape
    texts = [x for _, x in around.find(_NAMES) if x.dtype.kind == "U" and x.ndim == 1]
    names = next((x for x in texts if len(x) in shape and len(set(x)) == len(x)), None)
    listed = channels if channels and not isinstance(channels, Mapping) else ()
    count = len(listed if names is None else names)

    if isinstance(value, list):
        turned = len({x.shape[0] for x in value}) > 1 or (shape[1] != count and shape[1] > shape[2])
        trials = [x.T if turned else x for x in value]
    elif value.ndim == 3:
        trials = list(value.transpose(_axes(around, shape, count, notes)))
    else:
        trials = [value if shape[0] == count or (shape[1] != count and shape[0] < shape[1]) else value.T]
    if len({len(x) for x in trials}) > 1:
        raise RecordingError(f"The trials of {around.name} differ in their channels. Save them alike.")
    width, length = trials[0].shape
    check_shape(width, sum(x.shape[1] for x in trials))
    labels = (
        [f"Ch{n}" for n in range(1, width + 1)] if names is None or len(names) != width else names.tolist()
    )

    times = next(
        (x for _, x in around.numbers(_TIMES, 1) if len(x) == length and (np.diff(x) > 0).all()), None
    )
    # FieldTrip has a list of times, one for each trial.
    first = around.values.get(around.name.removesuffix("trial") + "time.1", ())
    times = first if times is None and np.shape(first) == (length,) else times
    rate = next((float(x) for _, x in around.numbers(_RATE, 0) if 0 < x < 1e6), None)
    unit = next((str(x) for _, x in around.find("units?") if x.ndim == 0), "")
    unit = unit or next((own for keys, own in ARRAY_UNITS if all(any(around.find(key)) for key in keys)), "")
    signals = Signals("", np.empty((width, 0)), 0, labels, [unit] * width, [None] * width, notes=notes)
    if len(trials) == 1 and names is None and (board := board_of_table(trials[0]))[0]:
        signals.former, signals.labels = labels, board[0].labels()
        times, rate = (None, board[0].sfreq) if board[0].time is None else (trials[0][board[0].time], None)
        notes += filter(None, [board[1]])
    if not (rate or given) and times is None:
        raise RecordingError("There is no sampling rate. Give it in hertz with --sfreq.")
    signals.sfreq = rate or given or fit_clock(np.arange(length), np.asarray(times, float)).sfreq

    if len(trials) > 1:
        _cut(around, signals, trials, times)
    else:
        signals.data = np.require(trials[0], float, ["C", "W"])
        _continuous(around, signals, times)
    for _, meanings in around.find("classes|classnames?"):
        if meanings.dtype.kind == "U" and meanings.ndim == 1:
            meant = {str(n): str(text) for n, text in enumerate(meanings, around.base)}
            if {event.name for event in signals.events} - {BOUNDARY, REJECTED} <= set(meant):
                signals.events = [
                    e._replace(also=(meant[e.name],)) if e.name in meant else e for e in signals.events
                ]
                notes.append(
                    f"The file names its classes: {shortlist(f'{n} is {text}' for n, text in meant.items())}."
                )
    return signals


def _axes(
    around: _RelatedArrays, shape: tuple[int, ...], count: int, notes: list[str]
) -> tuple[int, int, int]:
    """The axes of trials, channels and samples: the order that fits what else is known, with time the longer."""
    labels = around.classes(*shape)
    stated = next((int(x) for _, x in around.numbers("trials|ntrials", 0) if x in shape), 0)
    known = (stated or (0 if labels is None else len(labels)), count if count in shape else 0)
    orders = [(0, 1, 2), (0, 2, 1), (1, 0, 2), (1, 2, 0), (2, 0, 1), (2, 1, 0)]
    orders = [
        order for order in orders if all(n in (0, shape[axis]) for n, axis in zip(known, order, strict=False))
    ]
    if not all(known):
        free = [0, 1] if not any(known) else [known.index(0)]
        orders = [order for order in orders if all(shape[order[2]] > shape[order[k]] for k in free)]
    if len(orders) > 1 and (0, 1, 2) in orders and not around.base:
        notes.append(
            "The axes are taken for trials, channels and samples, as in MNE. --channels would settle it."
        )
        return 0, 1, 2
    if len(orders) != 1:
        raise RecordingError(
            f"It is not clear which axes of {around.name} are the trials, channels and samples. Name every channel "
            "with --channels, and the labels with --part."
        )
    return orders[0]


def _cut(
    around: _RelatedArrays, signals: Signals, trials: list[np.ndarray], times: np.ndarray | None
) -> None:
    labels = around.classes(len(trials))
    if labels is None and around.labels:
        raise RecordingError(
            f"{around.labels} has no label for each of the {len(trials)} trials. Check --part."
        )
    start = next((float(x) for _, x in around.numbers("tmin|xmin", 0)), None)
    if start is None and times is not None:
        start = float(times[0] / (times[1] - times[0]) / signals.sfreq)
    if start is None:
        signals.notes.append(CUE_AT_THE_START)
    lead = -round(start * signals.sfreq) if start and -trials[0].shape[1] < start * signals.sfreq < 0 else 0
    names = ["trial"] * len(trials) if labels is None else [_name(label) for label in labels]
    signals.data, signals.events = join_trials(trials, names, lead)
    edges = np.cumsum([0, *(trial.shape[1] for trial in trials)])
    signals.events += [
        Event(edges[n], edges[n + 1] - edges[n], REJECTED) for n in around.rejected(len(trials))
    ]
    if labels is None:
        signals.no_events.append(
            f"No array has a label for each of its {len(trials)} trials, so all are called trial. Save the labels "
            "with them as y, or name the samples and then the labels with --part."
        )


def _continuous(around: _RelatedArrays, signals: Signals, times: np.ndarray | None) -> None:
    """Add the events: a list of onsets with labels, a matrix of both, or a trigger with a value a sample."""
    length, sfreq = signals.data.shape[1], signals.sfreq

    def firsts(name: str, onsets: np.ndarray) -> np.ndarray:
        """Onsets in samples. Their unit is the one in their name, or else the one that spans the recording."""
        if re.search("pos|latency|sample", _word(name)):
            return onsets - float(around.base)
        if times is not None and times[0] > 0 and times[0] <= np.median(onsets) <= times[-1]:
            return np.where(
                (onsets < times[0]) | (onsets > times[-1]), -1, np.interp(onsets, times, np.arange(length))
            )
        seconds = np.nanmax(onsets) < length / sfreq
        return onsets * sfreq if seconds or _word(name) == "stims" else onsets - float(around.base)

    pairs = [(name, x, around.classes(len(x))) for name, x in around.numbers(_ONSETS, 1) if len(x) < length]
    for name, x in around.numbers(_LISTS, 2):
        if x.shape[1] in (2, 3) and len(x) < length:
            # MNE's events have the code last and zeros before it; OpenViBE's have a duration after it.
            pairs.append((name, x[:, 0], x[:, 1] if x[:, 1].any() else x[:, -1]))
    for name, onsets, labels in sorted(pairs, key=lambda pair: pair[2] is None)[:1]:
        names = ["cue"] * len(onsets) if labels is None else map(_name, labels)
        signals.events = [
            Event(float(a), 0, text) for a, text in zip(firsts(name, onsets), names, strict=True)
        ]
        starts = np.sort([*(event.first for event in signals.events), length])
        for first in [signals.events[n].first for n in around.rejected(len(onsets))]:
            if 0 <= first < length:
                signals.events.append(Event(first, starts[starts > first][0] - first, REJECTED))
        return
    named = [(around.labels, np.squeeze(around.values[around.labels]))] if around.labels else []
    for name, x in named or around.numbers(_TRIGGERS, 1):
        if x.shape != (length,):
            continue
        if x.dtype.kind == "U":
            signals.held.append(held_events(x, np.arange(length)))
            continue
        signals.data = np.vstack([signals.data, x])
        signals.labels.append("label" if _word(name) == "y" else name.rpartition(".")[2])
        signals.units.append("")
        signals.types.append("stim")
        signals.former = signals.former and [*signals.former, signals.labels[-1]]
    if around.labels and not (signals.held or "stim" in signals.types):
        raise RecordingError(f"{around.labels} has neither a value a sample nor one an onset. Check --part.")
    if not signals.held and "stim" not in signals.types and around.classes(len(signals.data)) is not None:
        raise RecordingError(
            f"Each row of {around.name} seems to be a trial. Save it as trials × channels × samples, or name the "
            "samples with --part."
        )


def _name(label: object) -> str:
    return "unlabelled" if (name := code_name(label)) in ("nan", "") else name
