"""provenance.json: all that is needed to say how a set of results came about."""

import platform
from collections.abc import Mapping
from importlib.metadata import distributions
from typing import Any

from bcibook.errors import MissingDataError
from bcibook.experiments.registry import Experiment
from bcibook.study import Study
from bcibook.workflow.code import used_by
from bcibook.workflow.compute import settings_of
from bcibook.workflow.inventory import Inventory
from bcibook.workflow.layout import ONCE

FORMAT = 1


def describe_run(study: Study, experiments: Mapping[str, Experiment]) -> dict[str, Any]:
    """Versions, settings and seeds."""
    subjects = [ONCE, *study.subjects]
    modules = [one.function.__module__ for one in experiments.values()]
    return {
        "format": FORMAT,
        "study": {
            "name": study.name,
            "title": study.title,
            "budget": study.budget,
            "datasets": {name: source.model_dump(mode="json") for name, source in study.datasets.items()},
            "parameters": study.parameters,
        },
        "settings": {name: settings_of(one, study) for name, one in sorted(experiments.items())},
        "seeds": {
            "study": study.seed,
            "subjects": {subject: study.seed_for(subject) for subject in subjects},
        },
        "versions": {"python": platform.python_version()}
        | dict(sorted((found.name, found.version) for found in distributions() if found.name)),
        "library": used_by([*modules, "bcibook.study"]),
    }


def describe_data(study: Study, inventory: Inventory) -> dict[str, Any]:
    """Each subject's state and checksums. With no readable subject at all there is no book to build."""
    if not any(inventory.subjects(name) for name in study.datasets):
        reasons = "\n".join(f"{name}: {inventory.why_not(name)}" for name in study.datasets)
        raise MissingDataError(f"No recording of the study {study.name} could be read.\n{reasons}")
    return {
        name: {
            subject: {key: inventory.receipt(name, subject)[key] for key in ("status", "notes", "sha256")}
            for subject in source.subject_ids()
        }
        for name, source in study.datasets.items()
    }
