"""The steps that Górski's classification studies share: band powers, a linear SVM, and cleaning two channels.

Signals are (trials, channels, samples).
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
import sklearn
from sklearn.svm import SVC

from bcibook.electrodes import nearest_channels
from bcibook.errors import NotApplicableError
from bcibook.evaluation.protocols import Folds, class_weights, evaluation_schemes
from bcibook.methods.conditioning import standardised, varies
from bcibook.methods.features.epoch_features import band_power
from bcibook.methods.preprocessing.filters import bandpass
from bcibook.methods.separation.component_pairing import CommonRejector, find_common, pair_by_column
from bcibook.methods.separation.maica_rivals import band_rows
from bcibook.methods.separation.unmixing import separate
from bcibook.recordings.trials import Trials

TWELVE_BANDS = [(8, 13), (13, 30), *pairwise([8, 9, 10, 11, 12, 13, 17, 20, 23, 26, 30])]
FOUR_BANDS = list(pairwise([8, 13, 18, 24, 30]))
EEG_EDGES = (4, 8, 13, 18, 24, 30)
"""The filter bank that replaces MAICA in our controls."""


def second_covariances(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Mean products of the band-passed channels: (trials, whole seconds, 12 bands, channels, channels).

    They give the power of any mixture of the channels without filtering again. The thesis does not name its
    estimator of power; this one comes closer than a Fourier transform to its accuracies without ICA.
    """
    width = round(sfreq)
    if not (seconds := x.shape[-1] // width):
        raise NotApplicableError("the trials last less than a second")
    products = []
    for band in TWELVE_BANDS:
        blocks = bandpass(x, sfreq, *band)[..., : seconds * width].reshape(*x.shape[:2], seconds, width)
        products.append(blocks.transpose(0, 2, 1, 3) @ blocks.transpose(0, 2, 3, 1) / width)
    return np.stack(products, axis=2)


def powers(covariances: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The band powers of the mixtures in the rows of ``weights``: (trials, mixtures × seconds × bands)."""
    by_mixture = np.tensordot(weights[:, :, None] * weights[:, None], covariances, ([1, 2], [3, 4]))
    return by_mixture.swapaxes(0, 1).reshape(len(covariances), -1)


def svm_is_right(X: np.ndarray, y: np.ndarray, train: np.ndarray, test: np.ndarray) -> np.ndarray:
    """Whether a linear SVM, standardised and fitted on ``train``, gets each row of ``test`` right."""
    X = standardised(X, train)
    with sklearn.config_context(skip_parameter_validation=True):  # a third of the time of so small a fit
        return SVC(kernel="linear").fit(X[train], y[train]).predict(X[test]) == y[test]


def cross_validate(
    X: np.ndarray,
    y: np.ndarray,
    folds: Folds,
    select: Callable[[np.ndarray, np.ndarray], list[int]] | None = None,
) -> np.ndarray:
    """Whether each row is classified rightly. ``select`` chooses columns within each training fold."""
    right = np.zeros(len(y), bool)
    for train, test in folds:
        right[test] = svm_is_right(X[:, select(X[train], y[train])] if select else X, y, train, test)
    return right


def central_pair(names: Sequence[str]) -> list[str]:
    """C3 and C4; failing that, the two channels nearest to them; with no known positions, the first two."""
    if len(names) < 2:
        raise NotApplicableError("it needs two channels")
    return nearest_channels(["C3", "C4"], names)


def extra_channels(names: Sequence[str]) -> list[str]:
    """What joins the central pair in ICA: Cz, Pz, O1 and O2; with none of those, up to four other channels."""
    others = [name for name in names if name not in central_pair(names)]
    return [name for name in ("Cz", "Pz", "O1", "O2") if name in others] or others[:4]


def paired_components(x: np.ndarray, seed: int) -> np.ndarray:
    """Run FastICA on each trial, and keep the components that the first two channels claim.

    A trial of too low a rank to give two components stays as it is.
    """
    rng, paired = np.random.default_rng(seed), x[:, :2].copy()
    for k in np.flatnonzero(varies(x).any(axis=1)):
        found = separate(x[k], random_state=rng)
        if len(found.sources) >= 2:
            paired[k] = found.sources[pair_by_column(found.unmixing, [0, 1])]
    return paired


def clean_two_channels(trials: Trials, seed: int) -> dict[str, np.ndarray]:
    """Two channels as each method leaves them. The first trial sets MAICA's windows and is not returned.

    "random rejection" drops as many of MAICA's parts from the same trials as MAICA does, but picks them
    blindly. "filter bank" applies MAICA's rule to fixed bands in place of components.
    """
    x, rng = trials.data[1:], np.random.default_rng(seed)
    rejector = CommonRejector(random_state=seed).fit(trials.data)
    cleaned = {name: x.copy() for name in ("no ICA", "ICA", "MAICA", "random rejection", "filter bank")}
    cleaned["ICA"] = paired_components(x, seed)
    for k, trial in enumerate(x):
        parts = rejector.split(trial)
        for side, common in enumerate(find_common(*parts)):
            cleaned["MAICA"][k, side] -= parts[side][common].sum(axis=0)
            cleaned["random rejection"][k, side] -= parts[side][rng.permutation(common)].sum(axis=0)
        bands = band_rows(trial, trials.sfreq, edges=EEG_EDGES).reshape(-1, *trial.shape).swapaxes(0, 1)
        for side, common in enumerate(find_common(*bands)):
            cleaned["filter bank"][k, side] -= bands[side][common].sum(axis=0)
    cleaned["MAICA with SOBI"] = (
        CommonRejector(unmixing="sobi", random_state=seed).fit(trials.data).transform(x)
    )
    return cleaned


def score_two_channels(trials: Trials, seed: int) -> list[dict]:
    """Section 6.3's classifier after each cleaning: a row for each method, evaluation scheme and trial."""
    rows, scored = [], trials[1:]
    schemes = list(evaluation_schemes(scored, seed))
    for method, x in clean_two_channels(trials, seed).items():
        X = band_power(x, trials.sfreq, FOUR_BANDS).reshape(len(x), -1)
        altered = (x != scored.data).any(axis=(1, 2))
        for scheme in schemes:
            right = cross_validate(X, scheme.y, scheme.folds)
            rows += [
                {
                    "method": method,
                    **scheme.columns,
                    "trial": trial,
                    "altered": int(changed),
                    "accuracy": int(hit),
                    "balanced": hit * weight,
                    "chance": 1 / len(scored.classes),
                }
                for trial, changed, hit, weight in zip(
                    scored.trial, altered, right, class_weights(scheme.y), strict=True
                )
            ]
    return rows
