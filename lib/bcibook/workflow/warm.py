"""Run once by the process that jobs are forked from, to do the first-use work that they would all repeat."""

import io
from importlib import import_module

_MODULES = (
    "bcibook.chapter",
    "bcibook.plots.scalp",
    "bcibook.plots.scores",
    "bcibook.workflow.execute",
    "ipykernel.kernelapp",
    "mne.decoding",
    "mne.io.edf",
    "mne.viz",
)


def warm_up() -> None:
    from matplotlib.figure import Figure

    from bcibook.datasets.simulated.imagery import SimulatedImagery

    for module in _MODULES:
        import_module(module)
    SimulatedImagery(channels=["C3"], runs=1, trials_per_run=4).load("sim1").trials(band=(8, 30))
    for kind in ("png", "pdf"):
        Figure().subplots().figure.savefig(io.BytesIO(), format=kind)
