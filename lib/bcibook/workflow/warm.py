"""Run once by the process that jobs are forked from, to do the first-use work that they would all repeat."""

import io
from importlib import import_module

from bcibook.study import Study
from bcibook.workflow.code import numerical_versions
from bcibook.workflow.compute import preload

_MODULES = (
    "bcibook.chapter",
    "bcibook.plots.scalp",
    "bcibook.plots.scores",
    "bcibook.workflow.execute",
    "ipykernel.debugger",
    "ipykernel.kernelapp",
    "mne.decoding",
    "mne.io.edf",
    "mne.viz",
)
_MOST_KEPT = 4


def warm_up(study: Study) -> None:
    import numba
    from matplotlib.figure import Figure

    for module in _MODULES:
        import_module(module)
    numerical_versions()
    numba.njit(lambda: 0)()
    for kind in ("png", "pdf"):
        Figure().subplots().figure.savefig(io.BytesIO(), format=kind)
    # At the quick budget, simulating a person again for each job would be a tenth of all the work.
    source = study.datasets.get("imagery")
    if source and source.simulated and study.budget == "quick":
        for subject in source.subject_ids()[:_MOST_KEPT]:
            preload(source, subject).runs()
