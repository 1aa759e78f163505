"""The library behind *Few Electrodes*, an executable book on EEG brain-computer interfaces.

The names listed in ``__all__`` are the public interface. The library has three parts.

**The helper** is all that one must know to write a chapter: ``chapter``, ``parameters``, ``prose``, ``selfcheck``,
``practice``, ``study`` and ``evaluation``. Behind those, ``workflow``, ``publishing`` and ``course`` build the book,
with ``cells``, ``design_people``, ``errors``, ``paths``, ``sliders``, ``validation`` and ``wording``. The helper ends
there: it holds no method, no experiment and no reader of recordings.

**The theses** are what the chapters teach and test: ``methods``, ``experiments`` and ``plots``, each with a package or
module a chapter, and the ``datasets`` and ``electrodes`` that they use.

**The toolkit** is for a reader's own headset and files: ``recordings``, ``decoders``, ``live``, ``comparison``,
``report``, ``report_jobs`` and the ``cli``.
"""

from importlib import import_module
from typing import Any

from bcibook import _moved

_moved.install()

# Imported on first use: every workflow job imports this package, and most need few of these.
_HOMES = {
    "read_recording": "bcibook.recordings.read",
    "RecordingError": "bcibook.errors",
    "MAICA": "bcibook.methods.separation.maica",
    "ForwardSelector": "bcibook.methods.selection.forward",
    "GeneticSelector": "bcibook.methods.selection.genetic",
    "MultigeneRegressor": "bcibook.methods.features.multigene",
    "FewElectrodeDecoder": "bcibook.decoders.few_electrode",
    "P300Detector": "bcibook.decoders.p300_detector",
    "compare": "bcibook.comparison",
    "plot_comparison": "bcibook.plots.comparison",
    "compare_recording": "bcibook.experiments.classification.comparison",
    "experiment": "bcibook.experiments.registry",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"bcibook has no {name!r}; it offers {', '.join(__all__)}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
