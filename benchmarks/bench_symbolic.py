"""Symbolic regression of 600 ms epochs: how long each library takes to reach gplearn's final error.

All three get the same standardised epochs, sample numbers as input, and the functions + - * / sin. Times are
summed over the epochs. gplearn runs with its default population and number of generations.
"""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from harness import Row, Timing, measure, recording

from bcibook.methods.features.gplearn_formulas import single_tree_regressor
from bcibook.methods.features.multigene import MultigeneRegressor

N_EPOCHS = 4
OPERON_LIMIT = 256  # generations


def operon(generations: int, seed: int) -> Any:
    from pyoperon.sklearn import SymbolicRegressor

    # Of the settings tried (populations of 100 and 1000, with and without tuned constants), the fastest.
    return SymbolicRegressor(
        allowed_symbols="add,sub,mul,div,sin,constant,variable",
        population_size=100,
        generations=generations,
        random_state=seed,
    )


def run() -> Iterator[Row]:
    source, name = recording()
    epochs = source.trials(tmin=1.0, tmax=1.6, band=(0.5, 30), channels=["C3"]).data[:N_EPOCHS, 0]
    epochs = (epochs - epochs.mean(axis=1, keepdims=True)) / epochs.std(axis=1, keepdims=True)
    x = np.arange(1.0, epochs.shape[1] + 1)[:, None]

    def error(model: Any, epoch: int) -> float:
        return float(np.sqrt(np.mean((model.fit(x, epochs[epoch]).predict(x) - epochs[epoch]) ** 2)))

    def timed(
        make: Callable[[int], Any],
        which: Collection[int] = range(N_EPOCHS),
        *,
        repeats: int = 3,
        traced: Any = None,
    ) -> Timing:
        trace = partial(error, traced or make(min(which)), min(which))
        return measure(lambda: np.array([error(make(i), i) for i in which]), repeats=repeats, trace=trace)

    def multigene(epoch: int) -> MultigeneRegressor:
        return MultigeneRegressor(target_rmse=goals[epoch], random_state=epoch)

    short = single_tree_regressor(generations=2, random_state=0)
    gplearn = timed(lambda epoch: single_tree_regressor(random_state=epoch), repeats=1, traced=short)
    goals = gplearn.result
    ours = timed(multigene)
    if (ours.result > goals).any():
        raise RuntimeError(f"MultigeneRegressor stopped at RMSE {ours.result}, short of gplearn's {goals}.")
    task = f"MultigeneRegressor to gplearn's final error, {N_EPOCHS} epochs of 600 ms, {name}"
    note = (
        f"mean RMSE {ours.result.mean():.2f} against {goals.mean():.2f}; gplearn's memory for 2 generations"
    )
    yield Row(task, ours, "gplearn", gplearn, 20, note)

    if find_spec("pyoperon") is None:
        yield Row(task, ours, "pyoperon", None, note="not installed: pip install 'bcibook[bench]'")
        return

    def generations_needed(epoch: int) -> int | None:
        """Operon cannot stop at a target, so find the shortest run that reaches it, and time only that."""
        lengths = np.unique(np.geomspace(1, OPERON_LIMIT, 17).round().astype(int)).tolist()
        return next((n for n in lengths if error(operon(n, epoch), epoch) <= goals[epoch]), None)

    needed = {epoch: n for epoch in range(N_EPOCHS) if (n := generations_needed(epoch))}
    task = f"The same, on the {len(needed)} epochs where pyoperon gets there in {OPERON_LIMIT} generations"
    if needed:
        peer = timed(lambda epoch: operon(needed[epoch], epoch), needed)
        yield Row(task, timed(multigene, needed), "pyoperon", peer, note="its C++ memory is not traced")

    full = timed(lambda epoch: MultigeneRegressor(random_state=epoch), repeats=1)
    peer = timed(lambda epoch: operon(100, epoch), repeats=1)
    note = f"mean RMSE {full.result.mean():.2f} against {peer.result.mean():.2f}"
    yield Row(
        f"All {N_EPOCHS} epochs, a full search of about 10,000 formulas", full, "pyoperon", peer, note=note
    )
