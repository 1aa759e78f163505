"""Old import paths. Readers keep copies of released notebooks, so all that those import stays importable.

``MOVED`` is the only record of them. Importing an old path gives a module that forwards to the new one.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# From the old module to the one that holds its names now, both below `bcibook`.
MOVED = {
    "experiments.features.channels": "electrodes",
    "experiments.preprocessing.selections": "experiments.preprocessing.channels_and_trials",
    "experiments.source_space.hands": "experiments.source_space.thesis_setup",
    "methods.accumulation": "methods.classification.trial_sums",
    "methods.artifacts": "methods.preprocessing.artifacts",
    "methods.autoencoder": "methods.p300.autoencoder",
    "methods.baselines": "methods.classification.reference_pipelines",
    "methods.classifiers": "methods.classification.classifier_families",
    "methods.committee": "methods.classification.committee",
    "methods.components": "methods.separation.component_pairing",
    "methods.covariances": "methods.features.covariances",
    "methods.csp": "methods.preprocessing.csp",
    "methods.decoder": "decoders.few_electrode",
    "methods.electrodes": "methods.selection.electrode_choice",
    "methods.evidence": "methods.classification.running_decisions",
    "methods.evoked": "methods.p300.waveforms",
    "methods.evolved": "methods.features.gplearn_formulas",
    "methods.extensions": "methods.separation.maica_rivals",
    "methods.features": "methods.features.epoch_features",
    "methods.filters": "methods.preprocessing.filters",
    "methods.formulas": "methods.features.formula_trees",
    "methods.forward": "methods.selection.forward",
    "methods.genetic": "methods.selection.genetic",
    "methods.head_model": "methods.source_space.head_model",
    "methods.inverse": "methods.source_space.inverse",
    "methods.log_cosh": "methods.separation.fastica_picard",
    "methods.maica": "methods.separation.maica",
    "methods.matching_pursuit": "methods.p300.matching_pursuit",
    "methods.multigene": "methods.features.multigene",
    "methods.p300_detector": "decoders.p300_detector",
    "methods.printed_models": "methods.features.sonkin_formulas",
    "methods.ranking": "methods.selection.ranking",
    "methods.sines": "methods.features.sum_of_sines",
    "methods.spanning_tree": "methods.source_space.spanning_tree",
    "methods.spatial": "methods.preprocessing.spatial_filters",
    "methods.subsets": "methods.selection.subset_accuracy",
    "methods.symbols": "methods.p300.spelling",
    "methods.tree_classifier": "methods.source_space.tree_classifier",
    "methods.tuning": "methods.selection.personal_tuning",
    "methods.unmixing": "methods.separation.unmixing",
    "plots.speller": "plots.p300",
    "recordings.mixtures": "datasets.simulated.mixtures",
    "recordings.simulated_p300": "datasets.simulated.p300",
    "recordings.simulator": "datasets.simulated.imagery",
    "workflow.launch": "workflow.released",
    "workflow.plan": "workflow.released",
    "workflow.precompile": "workflow.released",
}


def new_home(module: str) -> str | None:
    """The module that an old path forwards to, by their full names."""
    package, _, old = module.partition(".")
    return f"bcibook.{MOVED[old]}" if package == "bcibook" and old in MOVED else None


class _Forwarder:
    """A finder and loader for the old paths. One that is now a package is loaded as usual, and forwards too."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        if not new_home(name):
            return None
        real = PathFinder.find_spec(name, path)
        # A folder that is left with nothing but __pycache__ passes for a package, but has no loader.
        spec = real if real and real.loader else ModuleSpec(name, None)
        spec.loader_state, spec.loader = spec.loader, self  # type: ignore[assignment]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: Any) -> None:
        if real := module.__spec__.loader_state:
            module.__loader__ = module.__spec__.loader = real
            real.exec_module(module)

        def home() -> ModuleType:
            return import_module(str(new_home(module.__name__)))

        def public() -> list[str]:
            return [name for name in dir(home()) if not name.startswith("_")]

        def forwarded(name: str) -> Any:
            if name == "__all__":
                return public()
            if name.startswith("__"):
                raise AttributeError(name)
            return getattr(home(), name)

        module.__getattr__, module.__dir__ = forwarded, public


def install() -> None:
    sys.meta_path.insert(0, _Forwarder())
