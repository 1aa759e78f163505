"""Finding and removing artifacts. Signals are in microvolts, with time on the last axis."""

import re
from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy import signal, stats

from bcibook.methods.preprocessing.filters import bandpass
from bcibook.methods.preprocessing.spatial_filters import ICAUnmixer, SpatialFilter

_FRONTAL = re.compile(r"(fp|af|f)(\d+|z)", re.IGNORECASE)
_CROWN = re.compile(r"(fc|c|cp)[1-4z]", re.IGNORECASE)


def flat_channels(x: np.ndarray) -> np.ndarray:
    """Mark, in (channels, samples), the channels that vary less than a hundredth as much as the typical one.

    Look before choosing a reference, which would fill a flat channel with its neighbours' signal.
    """
    spread = np.std(x - x[:, :1], axis=1)
    return spread <= (0.01 * np.median(spread[spread > 0]) if spread.any() else 0)


def artifact_level(x: np.ndarray, sfreq: float, *, slow: float = 50.0, fast: float = 35.0) -> np.ndarray:
    """Each sample's amplitude as a multiple of its limit; a trial is rejected if any sample exceeds 1.

    The limits are Sonkin's (2016): ``slow`` microvolts below 2 Hz and ``fast`` in 20-35 Hz. We read them as
    peak amplitudes, and start the slow band at his amplifier's 0.5 Hz so that an offset does not count.
    Pass a whole run and cut the result, since a filter this slow needs seconds to settle.
    """
    if min(slow, fast) <= 0:
        raise ValueError(f"The limits are amplitudes and must be positive, not {slow:g} and {fast:g} µV.")
    eyes = bandpass(x, sfreq, 0.5, 2, order=2, causal=True)
    muscle = bandpass(x, sfreq, 20, 35, order=2, causal=True)
    return np.maximum(np.abs(eyes) / slow, np.abs(muscle) / fast)


class ICACleaner(SpatialFilter):
    """Subtract the independent components that look like eyes or muscle, and keep everything else.

    Fit it on wide-band trials (1-40 Hz) of at least a second; it then cleans these channels in any band.
    The rules are ours, and use no labels:

    - eye: strongest at a frontal electrode, mostly below 5 Hz, and spiky (excess kurtosis above 2);
    - muscle: more power per hertz in 20-35 Hz than in 4-13 Hz, whereas the brain's spectrum falls; and
      not strongest on the crown, where there is no muscle and such a spectrum is the beta rhythm.

    ``kinds_`` says "eye", "muscle" or "kept" of each component of the fitted unmixer, ``ica_``. Each one
    removed costs a rank, so at most half go, the strongest first. If the search did not converge
    (``ica_.converged_``) the rules still apply, as the strong artifacts are the first to separate.
    """

    def __init__(
        self,
        sfreq: float,
        ch_names: Sequence[str],
        *,
        n_components: int | None = 20,
        max_iter: int = 200,
        random_state: int | None = None,
    ) -> None:
        self.sfreq = sfreq
        self.ch_names = ch_names
        self.n_components = n_components
        self.max_iter = max_iter
        self.random_state = random_state

    def fit(self, X: np.ndarray, y: np.ndarray | None = None) -> Self:
        """Find the artifacts in (trials, channels, samples)."""
        X = self._checked(X)
        if X.shape[1] != len(self.ch_names):
            raise ValueError(f"Got {X.shape[1]} channels but {len(self.ch_names)} names. Name each channel.")
        if X.shape[2] < round(self.sfreq):
            raise ValueError(f"Spectra need trials of at least 1 s, not {X.shape[2] / self.sfreq:g} s.")
        self.ica_ = ICAUnmixer(
            n_components=self.n_components, max_iter=self.max_iter, random_state=self.random_state
        ).fit(X)
        self.kinds_ = self._kinds(self.ica_.transform(X))
        self.kinds_[np.flatnonzero(self.kinds_ != "kept")[len(self.kinds_) // 2 :]] = "kept"
        gone = self.kinds_ != "kept"
        self.filters_ = np.eye(X.shape[1]) - self.ica_.patterns_[gone].T @ self.ica_.filters_[gone]
        self.rank_ = self.ica_.rank_
        return self

    def _kinds(self, sources: np.ndarray) -> np.ndarray:
        hertz, density = signal.welch(sources, self.sfreq, nperseg=round(self.sfreq), noverlap=0)
        density = density.mean(axis=0)

        def power(low: float, high: float) -> np.ndarray:
            return density[:, (hertz >= low) & (hertz <= high)].mean(axis=1)

        peaks = np.abs(self.ica_.patterns_).argmax(axis=1)
        frontal = np.array([bool(_FRONTAL.fullmatch(self.ch_names[peak])) for peak in peaks])
        crown = np.array([bool(_CROWN.fullmatch(self.ch_names[peak])) for peak in peaks])
        slow = density[:, hertz <= 5].sum(axis=1) > density.sum(axis=1) / 2
        spiky = stats.kurtosis(np.concatenate(sources, axis=1), axis=1) > 2
        fast = power(20, 35) > power(4, 13)
        return np.select([frontal & slow & spiky, fast & ~crown], ["eye", "muscle"], "kept")
