"""A simulated person, a decoder fitted to their earlier runs, and a later run to play back."""

import mne

from bcibook.datasets.files import FLASH_EPOCH
from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.datasets.simulated.p300 import SimulatedSpeller
from bcibook.decoders.fitted import Decoder, fit_decoder
from bcibook.live.paradigms import FLASH, SELECTION


def imagery() -> tuple[Decoder, mne.io.BaseRaw]:
    """The book's decoder on four electrodes, fitted to three runs, and the fourth run."""
    recording = SimulatedImagery(runs=4, effect=1.3).load("sim1")
    trials = recording.trials()
    return fit_decoder(trials[trials.run < 3], n_electrodes=4), recording.runs()[3]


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
