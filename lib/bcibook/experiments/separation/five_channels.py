"""Górski's section 6.2: MAICA on five channels against ICA on all 64, in PhysioNet's S001R03.

The thesis compares components by eye. Here each of its observations is a number.
"""

from itertools import product

import numpy as np
import pandas as pd
from pydantic import PositiveInt
from scipy import signal

from bcibook.errors import NotApplicableError
from bcibook.experiments.registry import experiment, progress
from bcibook.experiments.separation.published import FIVE_CHANNEL_WINDOWS, FIVE_CHANNELS
from bcibook.methods.preprocessing.filters import bandpass, lowpass
from bcibook.methods.separation.maica import extend, select_windows
from bcibook.methods.separation.maica_rivals import band_rows
from bcibook.methods.separation.unmixing import separate, similarity
from bcibook.recordings.imagery import ImageryRecording
from bcibook.recordings.montage import CAP_64


def unfiltered(recording: ImageryRecording, names: list[str]) -> np.ndarray:
    """The whole first run, (channels, samples) in microvolts.

    The thesis says 19,200 samples, but its windows come out exactly only from all 20,000.
    """
    if len(recording.ch_names) < len(CAP_64):
        raise NotApplicableError(f"it needs the whole cap of {len(CAP_64)} channels")
    return recording.runs()[0].get_data(names) * 1e6


def traits(recording: ImageryRecording, outputs: np.ndarray) -> pd.DataFrame:
    """How far each row of ``outputs`` shows what the thesis looked for, from 0 to 1.

    - mains: the share of its power within 1 Hz of the mains frequency;
    - eyes: its correlation with the mean of Fp1 and Fp2 below 5 Hz;
    - pulse: how far the autocorrelation of its 8-30 Hz power peaks above its median at lags of 0.6-1.2 s;
    - Iz and AF8: its correlation with these channels, which are not among the five.
    """
    sfreq = recording.sfreq
    hz, power = signal.periodogram(outputs, sfreq)
    eyes = lowpass(unfiltered(recording, ["Fp1", "Fp2"]).mean(axis=0), sfreq, 5)
    beats = np.fft.irfft(np.abs(np.fft.rfft(signal.detrend(bandpass(outputs, sfreq, 8, 30) ** 2))) ** 2)
    beats = beats[:, round(0.6 * sfreq) : round(1.2 * sfreq)] / beats[:, :1]
    withheld = similarity(outputs, unfiltered(recording, ["Iz", "AF8"]))
    return pd.DataFrame(
        {
            "mains": power[:, np.abs(hz - recording.mains) <= 1].sum(axis=1) / power.sum(axis=1),
            "eyes": similarity(outputs, eyes)[:, 0],
            "pulse": beats.max(axis=1) - np.median(beats, axis=1),
            "Iz": withheld[:, 0],
            "AF8": withheld[:, 1],
        }
    )


@experiment("executed")
def five_channel_windows(recording: ImageryRecording, seed: int) -> pd.DataFrame:
    """The windows for each floor that the thesis calls its default, and each channel that it may have used.

    ``agreement`` counts published windows with one of ours within 10 % or one sample, over the longer list's
    length.
    """
    names, published, rows = [*FIVE_CHANNELS, "Fz"], np.array(FIVE_CHANNEL_WINDOWS), []
    for floor, name in product((0.6, 0.4), names):
        ours = select_windows(unfiltered(recording, [name])[0], max_similarity=0.98, min_similarity=floor)
        near = np.abs(np.subtract.outer(published, ours)) <= np.maximum(0.1 * published, 1)[:, None]
        agreement = near.any(axis=1).sum() / max(len(ours), len(published))
        rows.append((floor, name, " ".join(map(str, ours)), len(ours), agreement))
    return pd.DataFrame(rows, columns=["floor", "channel", "windows", "n_windows", "agreement"])


@experiment("executed", quick={"starts": 2}, thesis={"starts": 20})
def five_channel_traits(recording: ImageryRecording, seed: int, *, starts: PositiveInt = 5) -> pd.DataFrame:
    """Each method's best output for each of ``traits``, from several random starts. MAICA has the published windows.

    The trait "shared" is the median, over the 64-channel components, of the best correlation with an output.
    """
    everything, five = (unfiltered(recording, names) for names in (recording.ch_names, FIVE_CHANNELS))
    extended, rows = extend(five, FIVE_CHANNEL_WINDOWS), []
    for start in progress(range(starts), "five against 64 channels"):
        reference = separate(everything, random_state=seed + start).sources
        found = {
            "64-channel ICA": reference,
            "5-channel MAICA": separate(extended, random_state=seed + start).sources,
            "5-channel ICA": separate(five, random_state=seed + start).sources,
            "5-channel filter bank": band_rows(five, recording.sfreq, edges=(1, 2, 4, 8, 16, 32, 63)),
            "5 channels untouched": five,
        }
        for method, outputs in found.items():
            best = traits(recording, outputs).max().to_dict()
            best["shared"] = np.median(similarity(reference, outputs).max(axis=1))
            rows += [(method, start, *pair) for pair in best.items()]
    return pd.DataFrame(rows, columns=["method", "start", "trait", "value"])


@experiment("executed", quick={"starts": 2}, thesis={"starts": 50})
def five_channel_pairs(recording: ImageryRecording, seed: int, *, starts: PositiveInt = 20) -> pd.DataFrame:
    """Figure 6.2.2: each of MAICA's components, paired with the one channel of the cap that it follows best.

    ``standing`` is the share of the other pairs whose ``r`` is lower than this pair's. Every channel has a row for its
    best pair, with a standing of 0 if no component chose it. ``untouched`` is the channel's best correlation with one
    of the five, which takes no unmixing at all.
    """
    everything, five = (unfiltered(recording, names) for names in (recording.ch_names, FIVE_CHANNELS))
    extended, tables = extend(five, FIVE_CHANNEL_WINDOWS), []
    untouched = similarity(everything, five).max(axis=1)
    for start in range(starts):
        match = similarity(everything, separate(extended, random_state=seed + start).sources)
        pairs = pd.DataFrame(
            {"r": match.max(axis=0)}, index=np.array(recording.ch_names)[match.argmax(axis=0)]
        )
        pairs["standing"] = (pairs["r"].rank() - 1) / (len(pairs) - 1)
        best = pairs.groupby(level=0).max().reindex(recording.ch_names).fillna({"standing": 0})
        best = best.assign(start=start, median_r=pairs["r"].median(), untouched=untouched)
        tables.append(best.rename_axis("channel").reset_index())
    return pd.concat(tables)
