"""Imported once by the process that jobs are forked from, to do the first-use work that they would all repeat."""

from importlib import import_module

from bcibook.datasets.simulated.imagery import SimulatedImagery

for _module in (
    "bcibook.workflow.jobs",
    "bcibook.workflow.results",
    "bcibook.workflow.execute",
    "mne.decoding",
    "mne.io.edf",
):
    import_module(_module)
SimulatedImagery(channels=["C3"], runs=1, trials_per_run=4).load("sim1").trials(band=(8, 30))
