"""Generated mixtures whose sources are known, for scoring source separation (Górski, sections 4.1 and 6.1).

Sources and mixtures are (rows, samples), and are returned in that order.
"""

import numpy as np
from scipy import signal

SINUSOID_HZ = (160, 100, 4.5, 50, 200, 1, 60, 150, 125, 30)
SINUSOID_SFREQ = 999.0

# The first three rows and columns are the thesis's. It prints no matrix for its study with noise, so the
# noise column (5-10 %, as it describes) and the fourth microphone are ours.
_MICROPHONES = np.array([[1, -2, 0, 0.05], [0.73, 0.41, 0, 0.075], [0, 1.69, 3.14, 0.1], [1, 1, 1, 0.1]])


def ten_sinusoids(
    *, bandwidth: float = 0.0, noise: float = 0.0, seed: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Ten sinusoids, one second in 1000 samples with both ends included, heard by two sensors.

    Each sensor has five sources at full strength and the other five at a tenth. Two options go beyond the
    thesis. ``bandwidth`` (Hz) lets each source's amplitude and phase wander, as a brain rhythm's do, which
    spreads its line into a band of about that width. ``noise`` adds white noise to each sensor, as a share of
    its standard deviation.
    """
    rng = np.random.default_rng(seed)
    waves = np.exp(2j * np.pi * np.outer(SINUSOID_HZ, np.linspace(0, 1, 1000)))
    if bandwidth > 0:
        # Drawn over a long stretch, so that a band narrower than 1 Hz still has its true width.
        hz = np.fft.fftfreq(16384, 1 / SINUSOID_SFREQ)
        spectrum = rng.normal(size=(10, len(hz), 2)) @ [1, 1j] * np.exp(-2 * (hz / bandwidth) ** 2)
        envelope = np.fft.ifft(spectrum)[:, :1000]
        waves *= envelope / np.sqrt(np.mean(np.abs(envelope) ** 2, axis=1, keepdims=True))
    sources = waves.imag
    mixtures = np.repeat([[1, 0.1], [0.1, 1]], 5, axis=1) @ sources
    return sources, mixtures + noise * mixtures.std(axis=1, keepdims=True) * rng.normal(size=mixtures.shape)


def voices(*, noisy: bool = True, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Three voice-like sounds, two seconds at 4 kHz, and as many microphones as sources.

    A voice is a train of pulses with vibrato, shaped by two vowel resonances and broken into syllables. Two
    are low and one is high. With ``noisy``, uniform noise is a fourth source.
    """
    rng, sfreq = np.random.default_rng(seed), 4000
    t = np.arange(2 * sfreq) / sfreq
    sources = []
    for pitch in np.array([110, 147, 262]) * rng.uniform(0.95, 1.05, 3):
        cycles = np.cumsum(pitch * (1 + 0.02 * np.sin(2 * np.pi * rng.uniform(5, 7) * t))) / sfreq
        pulses = np.diff(np.floor(cycles), prepend=0)
        formants = (rng.uniform(300, 800), rng.uniform(900, 1700))
        vowel = sum(signal.lfilter(*signal.iirpeak(hz, 5, fs=sfreq), pulses) for hz in formants)
        sources.append(vowel * np.sin(np.pi * (rng.uniform(1.5, 4) * t + rng.uniform())) ** 2)
    if noisy:
        sources.append(rng.uniform(-1, 1, len(t)))
    stack = np.array(sources) / np.std(sources, axis=1, keepdims=True)
    return stack, _MICROPHONES[: len(stack), : len(stack)] @ stack


def sources_to_plant(samples: int, sfreq: float, *, seed: int = 0) -> dict[str, np.ndarray]:
    """Five kinds of source to add to EEG, each with unit variance, from a steady tone to broadband bursts."""
    rng, t = np.random.default_rng(seed), np.arange(samples) / sfreq

    def noise(low: float, high: float) -> np.ndarray:
        return signal.sosfiltfilt(
            signal.butter(2, [low, high], "bandpass", fs=sfreq, output="sos"), rng.normal(size=samples)
        )

    def bumps(period: float, width: float) -> np.ndarray:
        centres = np.arange(period / 2, t[-1], period)
        centres += rng.uniform(-0.15, 0.15, len(centres)) * period
        return np.exp(-0.5 * (np.subtract.outer(t, centres) / width) ** 2).sum(axis=1)

    kinds = {
        "steady 15 Hz tone": np.sin(2 * np.pi * (15 * t + rng.uniform())),
        "mu rhythm": noise(9, 12),
        "blinks": bumps(3, 0.08),
        "heartbeat": np.gradient(bumps(0.9, 0.015)),
        "muscle bursts": noise(15, 45) * bumps(3, 0.3),
    }
    return {kind: (source - source.mean()) / source.std() for kind, source in kinds.items()}
