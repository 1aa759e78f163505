"""The sum-of-sines model of an epoch, a_1 sin(2π f_1 t + c_1) + ... + a_n sin(2π f_n t + c_n) (Sonkin 2016).

The thesis does not say how it was fitted. We add one sine at a time, at the highest peak of the residual's
spectrum, and after each refine all of them by Levenberg-Marquardt steps, for many epochs at once.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from bcibook.errors import NotApplicableError
from bcibook.methods.conditioning import require_finite

# Without a penalty on amplitude, pairs of huge sines of nearly equal frequency cancel each other. This one
# shrinks a lone sine by 0.1 %.
_PENALTY = 1e-3
_STEPS = 8
_SAMPLES_AT_ONCE = 20_000


class Sines(NamedTuple):
    """Amplitudes (µV), frequencies (Hz) and phases (radians at the first sample), slowest sine first.

    Each is (..., n), with the leading axes of the signals that were fitted.
    """

    amplitude: np.ndarray
    frequency: np.ndarray
    phase: np.ndarray

    def components(self, times: np.ndarray) -> np.ndarray:
        """Each sine at ``times``, in seconds from the first sample, as (..., n, times)."""
        angle = 2 * np.pi * self.frequency[..., None] * times + self.phase[..., None]
        return self.amplitude[..., None] * np.sin(angle)

    def predict(self, times: np.ndarray) -> np.ndarray:
        """Their sum, as (..., times)."""
        return self.components(times).sum(axis=-2)


def fit_sines(x: np.ndarray, sfreq: float, n_sines: int = 8) -> Sines:
    """Fit ``n_sines`` sines to each signal of ``x`` (..., samples) by nonlinear least squares."""
    x = np.asarray(x, dtype=float)
    n_samples = x.shape[-1]
    if n_sines < 1:
        raise ValueError(f"The model needs at least one sine, not {n_sines}.")
    if n_samples < 3 * n_sines:
        raise NotApplicableError(f"{n_samples} samples are too few to fit {n_sines} sines")
    require_finite(x)
    rows = x.reshape(-1, n_samples)
    batches = np.array_split(rows, rows.size // _SAMPLES_AT_ONCE + 1)
    fitted = np.concatenate([_fit(batch, n_sines) for batch in batches])
    fitted = np.take_along_axis(fitted, np.argsort(fitted[:, 2:], axis=-1), axis=-1)
    of_sine, of_cosine, rate = np.moveaxis(fitted.reshape(*x.shape[:-1], 3, n_sines), -2, 0)
    phase = np.angle((of_sine + 1j * of_cosine) * np.exp(-0.5j * rate * (n_samples - 1)))
    return Sines(np.hypot(of_sine, of_cosine), rate * sfreq / (2 * np.pi), phase)


def sine_coefficients(x: np.ndarray, sfreq: float, n_sines: int = 8) -> np.ndarray:
    """The fitted sines as features: (trials, channels, samples) to (trials, channels, 4 * n_sines).

    Amplitudes come first, then frequencies, then the cosine and the sine of each phase, since -π equals π.
    """
    amplitude, frequency, phase = fit_sines(x, sfreq, n_sines)
    return np.concatenate([amplitude, frequency, np.cos(phase), np.sin(phase)], axis=-1)


def _fit(y: np.ndarray, n_sines: int) -> np.ndarray:
    """Give (signals, 3, n): the weights of sine and cosine, and radians a sample, timed from the middle."""
    n_samples = y.shape[1]
    t = np.arange(n_samples) - (n_samples - 1) / 2
    scale = np.sqrt(np.mean(y * y, axis=1, keepdims=True))
    y = y / np.where(scale > 0, scale, 1)
    fitted, residual = np.empty((len(y), 3, 0)), y
    padded = fft.next_fast_len(8 * n_samples, real=True)
    for _ in range(n_sines):
        peak = 1 + np.abs(fft.rfft(residual, padded)[:, 1:-1]).argmax(axis=1)
        rate = 2 * np.pi * peak / padded
        # On a time axis centred on zero, sine and cosine are orthogonal, so each weight is a projection.
        waves = np.sin(rate[:, None] * t), np.cos(rate[:, None] * t)
        weights = [np.vecdot(w, residual) / (np.vecdot(w, w) + _PENALTY * n_samples / 2) for w in waves]
        fitted = np.concatenate([fitted, np.stack([*weights, rate], axis=1)[..., None]], axis=-1)
        fitted, residual = _refine(fitted, y, t)
    fitted[:, :2] *= scale[..., None]
    return fitted


def _refine(fitted: np.ndarray, y: np.ndarray, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    n_signals, _, n = fitted.shape
    penalty = np.repeat([_PENALTY * len(t) / 2, 0], [2 * n, n])

    def assess(p: np.ndarray) -> list[np.ndarray]:
        angle = p[:, 2, :, None] * t
        waves = np.concatenate([np.sin(angle), np.cos(angle)], axis=1)
        flat = p.reshape(n_signals, 3 * n)
        residual = y - (flat[:, None, : 2 * n] @ waves)[:, 0]
        return [p, waves, residual, np.vecdot(residual, residual) + flat**2 @ penalty]

    state = assess(fitted)
    damping = np.full(n_signals, 1e-2)
    diagonal = np.arange(3 * n)
    for _ in range(_STEPS):
        p, waves, residual, cost = state
        slopes = (p[:, 0, :, None] * waves[:, n:] - p[:, 1, :, None] * waves[:, :n]) * t
        jacobian = np.concatenate([waves, slopes], axis=1)
        curvature = jacobian @ jacobian.mT
        curvature[:, diagonal, diagonal] *= 1 + damping[:, None]
        curvature[:, diagonal, diagonal] += penalty + 1e-9
        descent = jacobian @ residual[..., None] - (penalty * p.reshape(n_signals, 3 * n))[..., None]
        proposal = p + np.linalg.solve(curvature, descent).reshape(p.shape)
        proposal[:, 2] = proposal[:, 2].clip(0, np.pi)
        tried = assess(proposal)
        worse = tried[3] >= cost
        for new, old in zip(tried, state, strict=True):
            new[worse] = old[worse]
        state, damping = tried, damping * np.where(worse, 10, 0.2)
    return state[0], state[2]
