"""A four-shell spherical head, and the ongoing activity and artifacts that any simulated recording has."""

import os
from collections.abc import Sequence
from functools import cache

import mne
import numpy as np
from scipy import fft

from bcibook.recordings.montage import make_info, positions

# Compiling MNE's forward code takes seconds in every process; running it uncompiled, milliseconds.
os.environ.setdefault("MNE_USE_NUMBA", "false")

CORTEX_RADIUS = 0.072
_BACKGROUND_DIPOLES = 150


@cache
def _sphere() -> mne.bem.ConductorModel:
    return mne.make_sphere_model(r0=(0.0, 0.0, 0.0), head_radius=0.095, verbose="error")


def unit(vectors: np.ndarray) -> np.ndarray:
    """The vectors along the last axis, scaled to length one."""
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def scalp_patterns(ch_names: Sequence[str], places: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """MNE's forward model: (channels, dipoles) volts per ampere-metre, for dipoles at ``places`` in metres."""
    space = mne.setup_volume_source_space(pos={"rr": places, "nn": unit(directions)}, verbose="error")
    info = make_info(ch_names, 100.0)
    forward = mne.make_forward_solution(info, None, space, _sphere(), meg=False, verbose="error")
    gain = forward["sol"]["data"].reshape(len(ch_names), len(places), 3)
    return np.einsum("cdk,dk->cd", gain, unit(directions))


def background_dipoles(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Places and directions of dipoles scattered over the upper brain."""
    outward = unit(rng.normal(size=(_BACKGROUND_DIPOLES, 3)))
    outward[:, 2] = np.where(outward[:, 2] < -0.2, -outward[:, 2], outward[:, 2])
    places = outward * rng.uniform(0.045, CORTEX_RADIUS, (_BACKGROUND_DIPOLES, 1))
    return places, outward + 0.8 * rng.normal(size=outward.shape)


def shaped_noise(rng: np.random.Generator, gain: np.ndarray, rows: int, n: int) -> np.ndarray:
    """(rows, n) Gaussian noise of unit variance whose amplitude spectrum follows ``gain`` over the rfft bins."""
    spectrum = rng.standard_normal((rows, len(gain), 2)).view(complex)[..., 0]
    noise = fft.irfft(spectrum * gain, n)
    return noise / noise.std(axis=-1, keepdims=True)


def rhythm(rng: np.random.Generator, n: int, sfreq: float, centre: float, width: float) -> np.ndarray:
    """One narrow-band signal of unit variance, which waxes and wanes as brain rhythms do."""
    frequencies = fft.rfftfreq(n, 1 / sfreq)
    return shaped_noise(rng, bump(frequencies, centre, width), 1, n)[0]


def background(
    rng: np.random.Generator, patterns: np.ndarray, n: int, sfreq: float, slope: float
) -> np.ndarray:
    """Unit-variance activity of many independent dipoles whose power falls as 1/f to the ``slope``."""
    # Gaussian sources are fully described by their scalp covariance, so one signal a channel is enough.
    values, vectors = np.linalg.eigh(patterns @ patterns.T)
    root = (vectors * np.sqrt(np.maximum(values, 0) / values.mean())) @ vectors.T
    gain = np.maximum(fft.rfftfreq(n, 1 / sfreq), 1.0) ** (-slope / 2)
    gain[0] = 0
    return root @ shaped_noise(rng, gain, len(patterns), n)


def _near(ch_names: Sequence[str], sites: Sequence[str], reach: float) -> np.ndarray:
    """(channels, sites) weights that fade with distance. Eyes and muscles lie outside the head model."""
    distance = np.linalg.norm(positions(ch_names)[:, None] - positions(sites), axis=-1)
    return np.exp(-distance / reach)


def blinks(
    rng: np.random.Generator, ch_names: Sequence[str], n: int, sfreq: float, rate: float
) -> np.ndarray:
    """Bumps of about 150 µV and 0.3 s at the forehead, ``rate`` times a second."""
    times, course = np.arange(n) / sfreq, np.zeros(n)
    for moment in rng.uniform(0, n / sfreq, rng.poisson(rate * n / sfreq)):
        course += rng.uniform(100, 200) * bump(times, moment, rng.uniform(0.05, 0.08))
    return np.outer(_near(ch_names, ["Fp1", "Fp2"], 0.04).sum(axis=1) / 1.25, course)


def gaze_artifact(ch_names: Sequence[str], course: np.ndarray) -> np.ndarray:
    """The field of eyes that turn sideways. ``course`` is what F7 less F8 shows, in µV."""
    field = _near([*ch_names, "F7"], ["F7", "F8"], 0.05) @ [1, -1]
    return np.outer(field[:-1] / (2 * field[-1]), course)


def muscle(
    rng: np.random.Generator, ch_names: Sequence[str], n: int, sfreq: float, rate: float
) -> np.ndarray:
    """Faint tone and ``rate`` bursts a second, above 20 Hz, from the muscle over each temple; in µV."""
    times, frequencies = np.arange(n) / sfreq, fft.rfftfreq(n, 1 / sfreq)
    envelope = np.ones((2, n))
    for moment in rng.uniform(0, n / sfreq, rng.poisson(rate * n / sfreq)):
        envelope += rng.uniform(8, 30, (2, 1)) * np.exp(
            -0.5 * ((times - moment) / rng.uniform(0.1, 0.3)) ** 2
        )
    gain = frequencies**3 / (frequencies**3 + 25.0**3)
    return _near(ch_names, ["T7", "T8"], 0.03) @ (envelope * shaped_noise(rng, gain, 2, n))


def mains(rng: np.random.Generator, n_channels: int, n: int, sfreq: float, frequency: float) -> np.ndarray:
    """Hum of a few µV, stronger on some electrodes than on others."""
    hum = np.sin(2 * np.pi * (frequency * np.arange(n) / sfreq + rng.random()))
    return np.outer(4 * rng.lognormal(0, 0.4, n_channels), hum)


def drift(rng: np.random.Generator, n_channels: int, n: int, sfreq: float) -> np.ndarray:
    """Each electrode's own offset and its wander below 0.1 Hz, in µV."""
    gain = bump(fft.rfftfreq(n, 1 / sfreq), 0, 0.04)
    return 12 * shaped_noise(rng, gain, n_channels, n) + rng.normal(0, 15, (n_channels, 1))


def bump(t: np.ndarray, centre: float | np.ndarray, width: float) -> np.ndarray:
    """A bell curve of height one, whose standard deviation is ``width``."""
    return np.exp(-0.5 * ((t - centre) / width) ** 2)
