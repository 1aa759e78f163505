"""A simulated person, a decoder fitted to their earlier runs, and a later run to play back."""

import mne
import numpy as np

from bcibook.datasets.files import FLASH_EPOCH
from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.datasets.simulated.p300 import SimulatedSpeller
from bcibook.decoders.fitted import Decoder, fit_decoder
from bcibook.live.paradigms import FLASH, SELECTION


def imagery(rest: float = 0.0) -> tuple[Decoder, mne.io.BaseRaw]:
    """The book's decoder on four electrodes, fitted to three runs; and the fourth run, after seconds of ``rest``."""
    recording = SimulatedImagery(runs=4, effect=1.3).load("sim1")
    trials = recording.trials()
    decoder, run = fit_decoder(trials[trials.run < 3], n_electrodes=4), recording.runs()[3]
    if not rest:
        return decoder, run
    # Without an effect, the same person makes nothing of the cues.
    idle = SimulatedImagery(runs=1, effect=0, trials_per_run=min(4 + 2 * int(rest / 16), 1000)).load("sim1")
    before, after = idle.runs()[0].get_data()[:, : round(rest * recording.sfreq)], run.get_data()
    joined = mne.io.RawArray(
        np.hstack([before - before[:, -1:] + after[:, :1], after]), run.info, verbose="error"
    )
    cues, shift = run.annotations, before.shape[1] / recording.sfreq
    return decoder, joined.set_annotations(
        mne.Annotations(cues.onset + shift, cues.duration, cues.description)
    )


def speller() -> tuple[Decoder, mne.io.BaseRaw]:
    """A P300 detector fitted to two runs, and a third with the markers that the page would send."""
    source = SimulatedSpeller(amplitude=20)
    recording = source.load(source.subject_ids()[0])
    raw, flashes = recording.runs[2].copy(), recording.runs[2].annotations
    raw.set_annotations(mne.Annotations(flashes.onset, 0, [FLASH + symbol for symbol in flashes.description]))
    for run, onset, symbol in recording.selections:
        if run == 2:
            raw.annotations.append(onset - 0.1, 0, f"{symbol} {SELECTION}")
    return fit_decoder(recording.trials(*FLASH_EPOCH, runs=[0, 1]), "p300"), raw
