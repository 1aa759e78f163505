"""Symbolic regression of 600 ms epochs: how long each library takes to reach the same training error.

All three get the same standardised epochs, sample numbers as input, and the functions + - * / sin. Times are
summed over the epochs.
"""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from typing import Any

import numpy as np
from harness import Row, Timing, cheapest, lengths, missing, race, recording

from bcibook.methods.features.gplearn_formulas import single_tree_regressor
from bcibook.methods.features.multigene import MultigeneRegressor

NEEDS = ("PhysioNet", "pyoperon")
N_EPOCHS, GPLEARN_GENERATIONS = 4, 10
# Populations, and steps of Levenberg-Marquardt on each formula's constants. Larger populations and more steps
# were slower to every goal.
OPERON_PARAMETERS = [(30, 5), (100, 3), (30, 2), (100, 0)]


def operon(population: int, tuning: int, generations: int, seed: int) -> Any:
    from pyoperon.sklearn import SymbolicRegressor

    return SymbolicRegressor(
        allowed_symbols="add,sub,mul,div,sin,constant,variable",
        population_size=population,
        optimizer_iterations=tuning,
        generations=generations,
        random_state=seed,
    )


def run() -> Iterator[Row]:
    source, name = recording()
    epochs = source.trials(tmin=1.0, tmax=1.6, band=(0.5, 30), channels=["C3"]).data[:N_EPOCHS, 0]
    epochs = (epochs - epochs.mean(axis=1, keepdims=True)) / epochs.std(axis=1, keepdims=True)
    x = np.arange(1.0, epochs.shape[1] + 1)[:, None]

    def error(make: Callable[[int], Any], count: int = N_EPOCHS) -> float:
        """The mean RMSE over the first epochs. Each has a model of its own, seeded by its number."""
        residuals = [make(number).fit(x, y).predict(x) - y for number, y in enumerate(epochs[:count])]
        return float(np.sqrt(np.mean(np.square(residuals), axis=1)).mean())

    def errors(ours: Timing, peer: Timing) -> str:
        return f"mean RMSE {ours.result:.2f} against {peer.result:.2f}"

    def gplearn(epoch: int, generations: int = GPLEARN_GENERATIONS, goal: float = 0.0) -> Any:
        return single_tree_regressor(generations=generations, stopping_criteria=goal, random_state=epoch)

    # gplearn sets the goal, as the least error of any of its generations. Both sides stop on reaching it.
    goals = [min(gplearn(i).fit(x, epochs[i]).run_details_["best_fitness"]) for i in range(N_EPOCHS)]
    works = {
        "ours": partial(error, lambda i: MultigeneRegressor(target_rmse=goals[i], random_state=i)),
        "peer": partial(error, lambda i: gplearn(i, goal=goals[i])),
    }
    ours, peer = race(
        works, rounds=3, brief={"peer": partial(error, partial(gplearn, generations=2), 1)}
    ).values()
    task = f"MultigeneRegressor to gplearn's best in {GPLEARN_GENERATIONS} generations, {N_EPOCHS} epochs ({name})"
    yield Row(task, ours, "gplearn", peer, 20, errors(ours, peer))

    # Operon cannot stop at an error. So we set the goal, and only its quickest run that reaches it is timed.
    for generations in (0, 20, MultigeneRegressor().generations):
        task = f"MultigeneRegressor, {generations} generations, {N_EPOCHS} epochs ({name})"
        make = partial(lambda n, epoch: MultigeneRegressor(generations=n, random_state=epoch), generations)
        works, brief = {"ours": partial(error, make)}, {"ours": partial(error, make, 1)}
        pilot = race(works, rounds=1, brief=brief)["ours"]
        if missing(["pyoperon"]):
            yield Row(task, pilot, "pyoperon", None, note="not installed; `make bench` tries to")
            continue
        ladders = (
            {
                f"pyoperon, {n} generations of {population}, {tuning} tuning steps": partial(
                    error, partial(operon, population, tuning, n)
                )
                for n in lengths(1000)
            }
            for population, tuning in OPERON_PARAMETERS
        )
        if not (found := cheapest(ladders, pilot.result, 2 * median(pilot.seconds))):
            yield Row(task, pilot, "pyoperon", None, note="it does not reach our error in twice our time")
            continue
        setup, works["peer"] = found
        ours, peer = race(works, rounds=3, brief=brief).values()
        # Python cannot trace Operon's memory.
        yield Row(task, ours, setup, Timing(peer.seconds), 0.5, errors(ours, peer))
