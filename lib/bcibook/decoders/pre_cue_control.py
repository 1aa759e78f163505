"""A control for leaks: a trial's class must not be predictable from the signal before its cue."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np

from bcibook.datasets.file_runs import Runs
from bcibook.datasets.files import Files, ImageryFiles
from bcibook.decoders.assessment import Assessment, score
from bcibook.decoders.fitted import fit_decoder
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import leak_free_folds
from bcibook.recordings.annotations import windows_at
from bcibook.recordings.imagery import REST
from bcibook.recordings.leak_checks import TOO_GOOD
from bcibook.recordings.trials import Trials, cut_windows

_MARGIN = 0.1
"""Seconds left out before the cue, into which a filter may have smeared the response."""


def pre_cue_warnings(trials: Trials, imagery: bool, n_electrodes: int) -> list[str]:
    """Cross-validate a decoder on ``pre_cue_trials``, and give a warning if it predicts the class."""
    try:
        fit = partial(fit_decoder, method="book" if imagery else "p300", n_electrodes=n_electrodes)
        predicted = Assessment(trials, fit, False).predictions(leak_free_folds(trials))
    except NotApplicableError:
        return []
    # The previous trial's activity may persist, and by chance the classes may alternate. So trials that repeat a class
    # get the same total weight as those that change it, unless one kind is rare, as in a block design.
    repeats = np.where(trials.labels == np.roll(trials.labels, 1), "/again", "/new")
    truth, cells = np.char.add(trials.labels, repeats), Counter(zip(trials.labels, repeats, strict=True))
    if len(cells) == 2 * len(trials.classes) and min(cells.values()) >= max(3, 0.04 * len(trials)):
        result = score(truth, np.char.add(predicted.astype(str), repeats), len(trials.classes))
    else:
        result = score(trials.labels, predicted, len(trials.classes))
    # Clearing chance by half the interval's width again keeps false alarms to about one in fifty. A flash
    # is a little predictable from the one before, so the excess must also be large enough to matter.
    if result.accuracy - result.chance < max(1.5 * (result.accuracy - result.low), 0.1):
        return []
    return [
        f"The class can be told from the {trials.duration:.2g} s before its cue, with {result}. The events may be "
        "marked late, or the classes may come in a fixed order or in blocks. Check the markers, and shuffle the "
        f"cues. {TOO_GOOD}"
    ]


def pre_cue_trials(held: Runs, source: Files, channels: Sequence[str]) -> Trials | None:
    """The signal just before each cue, if there is enough. A rest that always follows another class is skipped."""
    seconds = 1.0 if isinstance(source, ImageryFiles) else source.window[1] - source.window[0]
    end, skip = -max(source.delay, 0) - _MARGIN, REST if len(source.events) > 2 else ""
    rows, days = [], list(dict.fromkeys(held.sessions))
    raws = list(held.by_name.values())
    for run, (name, raw) in enumerate(held.by_name.items()):
        cues = [cue for cue in held.cues[name] if cue.label != skip]
        firsts, width, usable = windows_at(raw, [cue.onset for cue in cues], end - seconds, end)
        day = days.index(held.sessions[run])
        rows += [(firsts[k], cues[k].label, run, day) for k in np.flatnonzero(usable)]
    if len(rows) < 10 or len({row[1] for row in rows}) < 2:
        return None
    firsts, labels, runs, sessions = (np.array(column) for column in zip(*rows, strict=True))
    data, count = cut_windows(raws, channels, runs, firsts, width), len(rows)
    sfreq = raws[0].info["sfreq"]
    return Trials(data, labels, runs, np.arange(count), np.zeros(count), sfreq, list(channels), sessions)
