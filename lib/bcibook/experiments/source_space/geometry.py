"""What the head model does by itself, with no recording: conditioning, localisation and class bias."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from pydantic import PositiveFloat, PositiveInt

from bcibook.experiments.registry import experiment
from bcibook.experiments.source_space._arithmetic import count_multiplications
from bcibook.methods.source_space import head_model as head
from bcibook.methods.source_space.inverse import eloreta, localisation_error, loreta, pseudoinverse
from bcibook.methods.source_space.spanning_tree import across_midline
from bcibook.methods.source_space.tree_classifier import SpanningTreeClassifier


def _inverses() -> Iterator[tuple[str, str, np.ndarray, Callable[[np.ndarray], np.ndarray]]]:
    """The kernel's name, the inverse's, the headset's lead field, and what builds the inverse from that."""
    electrodes, sources = head.thesis_electrodes(head.EMOTIV), head.source_grid()
    for kernel in ("thesis", "dipole", "layered"):
        gain = head.lead_field(electrodes, sources, kernel=kernel)
        yield kernel, "pseudoinverse", gain, pseudoinverse
        yield kernel, "LORETA", gain, loreta
    yield "layered", "eLORETA", gain, lambda _: eloreta(electrodes, sources)


def _cpu_seconds(build: Callable[[], np.ndarray]) -> float:
    """The mean over enough calls for a coarse processor clock to tick."""
    start, calls = time.process_time(), 0
    while (spent := time.process_time() - start) < 0.1:
        build()
        calls += 1
    return spent / calls


@experiment(None)
def inverse_operators(seed: int) -> pd.DataFrame:
    """The thesis's criteria for each kernel and inverse: how far KT and TK are from the identity, and the cost.

    ``multiplications`` is blank for eLORETA, whose arithmetic is done inside MNE.
    """
    rows = []
    for kernel, name, gain, build in _inverses():
        inverse = build(gain)
        kt, tk = (np.linalg.norm(m - np.eye(len(m))) for m in (gain @ inverse, inverse @ gain))
        seconds = _cpu_seconds(partial(build, gain))
        work = np.nan if name == "eLORETA" else count_multiplications(build, gain)
        rows.append((kernel, name, head.condition_number(gain), round(kt, 6), tk, seconds, work))
    columns = ["kernel", "inverse", "condition_number", "kt_distance", "tk_distance", "cpu_seconds"]
    return pd.DataFrame(rows, columns=[*columns, "multiplications"])


@experiment(None)
def localisation(seed: int, *, dipoles: PositiveInt = 300, snr: PositiveFloat = 10.0) -> pd.DataFrame:
    """How far each inverse's peak lies from one random dipole under the 36 regions of a layered head.

    The dipoles lie between grid points and point anywhere, and sensor noise is added at an amplitude ratio of
    ``snr``. A guess, the row to beat, is another of the dipoles' positions.
    """
    rng = np.random.default_rng(seed)
    theta = np.degrees(np.arccos(rng.uniform(np.cos(np.pi / 4), 1, dipoles)))
    truth = head.on_sphere(theta, rng.uniform(0, 360, dipoles), 0.065)
    gain = head.lead_field(head.thesis_electrodes(head.EMOTIV), truth, kernel="layered")
    potentials = np.einsum("cdi,di->dc", gain.reshape(-1, dipoles, 3), rng.normal(size=(dipoles, 3)))
    potentials += rng.normal(size=potentials.shape) * potentials.std(axis=1, keepdims=True) / snr
    errors = {
        (kernel, name): localisation_error(potentials, truth, build(field), head.source_grid())
        for kernel, name, field, build in _inverses()
    }
    errors["none", "guess"] = np.linalg.norm(truth - np.roll(truth, 1, axis=0), axis=1)
    return pd.concat(
        pd.DataFrame({"kernel": kernel, "inverse": name, "dipole": range(dipoles), "error_mm": 1000 * error})
        for (kernel, name), error in errors.items()
    ).reset_index(drop=True)


@experiment(None)
def symmetric_noise(seed: int, *, trials: PositiveInt = 2000) -> pd.DataFrame:
    """How often noise with no side to it is called "left", as the model's asymmetries are removed in turn."""
    skewed, sources = head.thesis_electrodes(head.EMOTIV), head.source_grid()
    mirrored = skewed + skewed[::-1] * [-1, 1, 1]  # the headset's list runs round the head from left to right
    turned = head.on_sphere(np.arange(90, 0, -5)[:, None], np.arange(5, 360, 10), 0.065).reshape(-1, 3)
    steps = {
        "thesis method": (skewed, sources),
        "mirrored electrodes": (mirrored, sources),
        "and mirrored regions": (mirrored, turned),
    }
    # White noise has exponentially distributed power in each Fourier bin.
    white = np.random.default_rng(seed).exponential(size=(trials, 1, 3, len(skewed)))
    at_back = np.where(np.isin(head.EMOTIV, ["P7", "O1", "O2", "P8"]), 4, 1)
    rows = []
    for noise, power in (("equal everywhere", white), ("louder at the back", white * at_back)):
        for variant, geometry in steps.items():
            model = SpanningTreeClassifier(pseudoinverse(head.lead_field(*geometry)), intervals=[(1, 3)])
            rows.append((noise, variant, np.sum(model.balances(power) > 0), trials))
        summed = across_midline(model.t_matrices(power)).reshape(trials, -1).sum(axis=1)
        rows.append((noise, "and a plain sum of t", np.sum(summed > 0), trials))
    return pd.DataFrame(rows, columns=["noise", "variant", "called_left", "n_trials"])
