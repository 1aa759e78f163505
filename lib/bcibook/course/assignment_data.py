"""The simulated data of the marked assignments, and the truth behind them.

The book's own simulators draw people who range from a strong effect to none. Marks must not depend on such luck, so
here the answers vary with the seed while the difficulty hardly does.
"""

from collections.abc import Callable
from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np
from scipy import fft, ndimage

from bcibook.datasets.simulated import head
from bcibook.recordings.montage import TEN_TWENTY, positions

Arrays = dict[str, np.ndarray]

_CAP = ["Fp1", "Fp2", "F3", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4", "O1", "O2"]
_CAP_RATE = 160
_BANDS = ["theta", "mu", "low beta", "high beta"]
_CENTRAL = ["F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4"]
_SPELLER_CAP = ["Fz", "Cz", "P3", "Pz", "P4", "Oz"]
_SPELLER_RATE = 64
_SYMBOLS = np.array([*ascii_uppercase, *"0123456789", "-"])
_AWAY = 36


@dataclass(frozen=True)
class AssignmentData:
    """One assignment's data. Measurements are half-precision floats, which keeps the files small."""

    handout: Arrays
    """What students get."""
    key: Arrays
    """What only the hidden tests read."""
    answers: dict[str, str]
    """The truth in words, for the marker."""


def _spread(channels: list[str], sites: list[str], reach: float) -> np.ndarray:
    """(channels, sites) weights that fade over ``reach`` metres."""
    return np.exp(-np.linalg.norm(positions(channels)[:, None] - positions(sites), axis=-1) / reach)


def _background(rng: np.random.Generator, channels: list[str], n: int, sfreq: float) -> np.ndarray:
    return head.background(rng, _spread(channels, channels, 0.05), n, sfreq, 1.2)


def faulty_recordings(rng: np.random.Generator) -> AssignmentData:
    """Three people's raw imagery recordings. Students get the first, and their functions must suit all three."""
    # No constant is right for all three, whatever the seed.
    people = [
        _faulty_recording(rng, low + rng.random(), mains, left, dead)
        for low, mains, left, dead in zip(
            rng.permutation([8.5, 10.25, 12.0]),
            rng.permutation([50, 60, rng.choice([50, 60])]),
            rng.permutation([1, 2, rng.choice([1, 2])]),
            rng.permutation(["F3", "F4", "Cz", "P3", "Pz", "P4"])[:3],
            strict=True,
        )
    ]
    first = people[0]
    return AssignmentData(
        {name: first[name] for name in ("eeg", "cues", "codes")} | {"channels": np.array(_CAP)},
        {name: np.array([person[name] for person in people]) for name in first},
        {
            "Dead channel": _CAP[first["dead"]],
            "Mains": f"{first['mains']} Hz",
            "Spoilt trials, from 0": ", ".join(map(str, np.flatnonzero(first["spoilt"]))),
            "Mu rhythm": f"{first['mu']:.1f} Hz",
            "Alpha rhythm, which ignores the cue": f"{first['alpha']:.1f} Hz",
            "Code of the left hand": str(first["left"]),
        },
    )


def _faulty_recording(rng: np.random.Generator, mu: float, mains: int, left: int, dead_site: str) -> Arrays:
    rate, trials = _CAP_RATE, 60
    cues = (3 + 7 * np.arange(trials)) * rate
    codes = rng.permutation(np.repeat([1, 2], trials // 2))
    n = fft.next_fast_len(int(cues[-1]) + 7 * rate, real=True)
    alpha = rng.choice([f for f in np.arange(8, 13.01, 0.1) if 2.5 <= abs(f - mu) <= 3.5])

    drop = np.zeros((2, n))
    for cue, code in zip(cues, codes, strict=True):
        drop[:, cue + rate // 2 : cue + 4 * rate] = [[0.15], [0.6]] if code == left else [[0.6], [0.15]]
    level = 1 - ndimage.uniform_filter1d(drop, rate // 2)
    motor = 11 * level * [head.rhythm(rng, n, rate, mu, 0.5) for _ in range(2)]
    # Alpha changes its height only between trials, or its chance swings could pass for an ERD.
    heights = rng.uniform(30, 70, (2, trials + 1))[:, np.searchsorted(cues + 4.5 * rate, np.arange(n))]
    idle = ndimage.uniform_filter1d(heights, rate // 2)
    idle *= np.sin(2 * np.pi * np.cumsum(alpha + 0.25 * head.rhythm(rng, n, rate, 0, 0.3)) / rate)
    eeg = _spread(_CAP, ["C3", "C4"], 0.04) @ motor
    eeg += _spread(_CAP, ["CP3", "CP4"], 0.04) @ idle
    eeg += 12 * _background(rng, _CAP, n, rate) + 2 * head.blinks(rng, _CAP, n, rate, 0.1)
    eeg += 3 * head.mains(rng, len(_CAP), n, rate, mains)

    # A loose lead hears no brain, but enough hum to pass for an ordinary channel by its variance.
    dead = _CAP.index(dead_site)
    hum = np.sqrt(2) * np.sin(2 * np.pi * mains * np.arange(n) / rate)
    eeg[dead] = np.median(eeg.std(axis=1)) * hum + rng.normal(size=n)

    spoilt = rng.permutation(trials) < rng.integers(3, 7)
    exposed = [channel for channel in range(2, len(_CAP)) if channel != dead]
    for cue in cues[spoilt]:
        start = cue + rng.integers(-rate, 2 * rate)
        burst = 300 * np.hanning(rate) * rng.normal(size=(3, rate))
        eeg[rng.choice(exposed, 3, replace=False), start : start + rate] += burst
    eeg += head.drift(rng, len(_CAP), n, rate)
    truth = {"dead": dead, "mains": mains, "mu": mu, "alpha": alpha, "left": left}
    recorded = {"eeg": eeg.astype(np.float16), "cues": cues, "codes": codes, "spoilt": spoilt}
    return recorded | {name: np.array(value) for name, value in truth.items()}


def blocked_trials(rng: np.random.Generator) -> AssignmentData:
    """Log band powers, (trials, windows, electrodes, bands), of trials cued in blocks, and of held-out trials.

    The powers are drawn directly, with a part that a block shares, a part that a trial shares and a window's own.
    Three electrodes tell the classes apart, and gel bridges the best of them to a neighbour.
    """
    sites = [TEN_TWENTY.index(site) for site in rng.choice(_CENTRAL, 3, replace=False)]
    bands = rng.integers(1, len(_BANDS), 3)
    nearest = np.argsort(-_spread(TEN_TWENTY, [TEN_TWENTY[sites[0]]], 0.05)[:, 0], kind="stable")
    bridged = next(int(site) for site in nearest if site not in sites)
    effects = rng.uniform(0.9, 1.1) * np.array([1.1, 0.9, 0.9]) * rng.choice([-1, 1], 3)
    shape = (len(TEN_TWENTY), len(_BANDS))
    resting = np.array([3.0, 3.4, 2.2, 1.5]) + rng.normal(0, 0.3, shape)
    scale = rng.uniform(0.25, 0.6, shape)

    def record(n_blocks: int, each: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        blocks = np.repeat(np.arange(n_blocks), each)
        labels = rng.permutation(np.arange(n_blocks) % 2)[blocks]
        trial = 0.85 * rng.normal(size=(n_blocks, *shape))[blocks] + 0.5 * rng.normal(
            size=(len(blocks), *shape)
        )
        for site, band, effect in zip(sites, bands, effects, strict=True):
            # The noise is adjusted so that the planted effect has exactly its size.
            for label in (0, 1):
                chosen = labels == label
                trial[chosen, site, band] += effect * (label - 0.5) - trial[chosen, site, band].mean()
        power = resting + scale * (trial[:, None] + 0.3 * rng.normal(size=(len(blocks), 4, *shape)))
        power[:, :, bridged] = power[:, :, sites[0]] + 0.02 * rng.normal(size=power[:, :, 0].shape)
        return power.astype(np.float16), labels, blocks

    power, labels, blocks = record(120, 4)
    held_out, hidden_labels, _ = record(1000, 1)
    source = np.full(len(TEN_TWENTY), -1)
    source[[*sites, bridged]] = [0, 1, 2, 0]
    names = {"channels": np.array(TEN_TWENTY), "bands": np.array(_BANDS)}
    return AssignmentData(
        {"power": power, "labels": labels, "blocks": blocks, "held_out": held_out} | names,
        {"labels": hidden_labels, "source": source},
        {
            "Telling electrodes": ", ".join(
                f"{TEN_TWENTY[site]} ({_BANDS[band]})" for site, band in zip(sites, bands, strict=True)
            ),
            "Bridged pair, of which either will do": f"{TEN_TWENTY[sites[0]]} and {TEN_TWENTY[bridged]}",
        },
    )


def speller_sessions(rng: np.random.Generator) -> AssignmentData:
    """One person at a six-by-six speller: a calibration, a secret word, and a session kept for marking.

    The word is random characters, since one from a list could be guessed by anyone who reads the list.
    """
    latency = rng.uniform(0.3, 0.6)
    pattern = np.array([0.4, 0.8, 0.8, 1.0, 0.8, 0.4]) * rng.uniform(0.95, 1.05, len(_SPELLER_CAP))

    def attended(letters: int, away: int) -> np.ndarray:
        return rng.permutation(np.r_[rng.choice(_AWAY, letters), [_AWAY] * away].astype(int))

    targets = {"calibration": attended(16, 0), "secret": attended(6, 2), "marking": attended(20, 4)}
    sessions = {name: _speller_session(rng, each, latency, pattern) for name, each in targets.items()}
    handout = {
        f"{session}_{name}": array
        for session in ("calibration", "secret")
        for name, array in sessions[session].items()
    }
    word = "".join(_SYMBOLS[targets["secret"]])
    return AssignmentData(
        handout | {"calibration_targets": targets["calibration"], "channels": np.array(_SPELLER_CAP)},
        sessions["marking"]
        | {"targets": targets["marking"], "word": np.array(word), "latency": np.array(latency)},
        {"Latency of the P300": f"{latency:.2f} s", "Secret word": f"`{word}`"},
    )


def _speller_session(
    rng: np.random.Generator, targets: np.ndarray, latency: float, pattern: np.ndarray
) -> Arrays:
    rate = _SPELLER_RATE
    flashed = rng.permuted(np.tile(np.arange(12), (len(targets), 15, 1)), axis=-1)
    step = np.arange(flashed[0].size).reshape(flashed[0].shape) * (rate // 4)
    onsets = 2 * rate + (step.max() + 2 * rate) * np.arange(len(targets))[:, None, None] + step
    n = fft.next_fast_len(int(onsets.max()) + 2 * rate, real=True)
    target = targets[:, None, None]
    lit = (target != _AWAY) & ((flashed == target // 6) | (flashed == 6 + target % 6))

    t, (visual, p300) = np.arange(rate) / rate, np.zeros((2, n))
    np.add.at(
        visual, onsets.reshape(-1, 1) + np.arange(rate), np.tile(head.bump(t, 0.15, 0.03), (onsets.size, 1))
    )
    waves = head.bump(t, rng.normal(latency, 0.02, (lit.sum(), 1)), 0.06)
    np.add.at(p300, onsets[lit][:, None] + np.arange(rate), waves)
    eeg = np.outer(13 * pattern, p300) - np.outer([1, 2, 4, 4, 4, 8], visual)
    eeg += 8 * _background(rng, _SPELLER_CAP, n, rate) + head.drift(rng, len(_SPELLER_CAP), n, rate)
    eeg += np.outer([1, 2, 4, 4, 4, 6], head.rhythm(rng, n, rate, 10, 1))
    return {"eeg": eeg.astype(np.float16), "onsets": onsets, "flashed": flashed}


SIMULATORS: dict[str, Callable[[np.random.Generator], AssignmentData]] = {
    "1_rhythm": faulty_recordings,
    "2_leaks": blocked_trials,
    "3_speller": speller_sessions,
}
"""Each assignment's simulator, under the name of its source in notebooks/assignments/."""
