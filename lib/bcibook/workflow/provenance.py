"""provenance.json: all that is needed to say how a set of results came about."""

import hashlib
import platform
from collections.abc import Mapping
from importlib.metadata import distributions
from itertools import product
from typing import Any

import numpy as np
from scipy import fft, linalg
from threadpoolctl import threadpool_limits

from bcibook.errors import MissingDataError
from bcibook.experiments.registry import Experiment
from bcibook.study import Study
from bcibook.workflow.code import used_by
from bcibook.workflow.compute import settings_of
from bcibook.workflow.inventory import Inventory
from bcibook.workflow.layout import ONCE, Layout, read_json, write_json
from bcibook.workflow.task import Task

FORMAT = 1


def versions() -> dict[str, str]:
    """The versions of Python and of every installed package."""
    packages = sorted((found.name, found.version) for found in distributions() if found.name)
    return {"python": platform.python_version()} | dict(packages)


def rounding_digest() -> str:
    """A digest of how this machine rounds: that of some sums, products and functions, to their last bit."""
    rng, found = np.random.default_rng(0), hashlib.sha256()
    with threadpool_limits(1):
        for kind, shape in product((np.float32, np.float64), ((3, 250), (10, 1500), (64, 640), (300, 300))):
            x = rng.uniform(-3, 3, shape).astype(kind)
            square = x @ x[::-1].T.copy()
            results = [
                square,
                square @ x,
                x.sum(axis=1),
                linalg.eigvalsh(x @ x.T),
                fft.rfft(x),
                np.log(np.abs(x)),
            ]
            for result in (*results, np.tanh(x), np.exp(x), np.sin(x)):
                found.update(result.tobytes())
    return found.hexdigest()[:16]


def write_provenance(task: Task, run: dict[str, Any]) -> None:
    """The job that writes provenance.json. Stored results keep their own provenance, to which ``run`` is added."""
    if task.study.stored:
        account = read_json(Layout(task.study.stored).provenance) | {"redrawn": run}
    else:
        account = run | {
            "arithmetic": rounding_digest(),
            "data": describe_data(task.study, Inventory(task.study, task.layout)),
        }
    write_json(task.out.provenance, account, indent=2)


def describe_run(study: Study, experiments: Mapping[str, Experiment]) -> dict[str, Any]:
    """Versions, settings and seeds."""
    if study.stored:
        return {"study": study.name, "parameters": study.parameters, "versions": versions()}
    subjects = [ONCE, *study.subjects]
    modules = [one.function.__module__ for one in experiments.values()]
    modules += [type(source).__module__ for source in study.datasets.values()]
    return {
        "format": FORMAT,
        "study": {
            "name": study.name,
            "title": study.title,
            "budget": study.budget,
            "datasets": {name: source.model_dump(mode="json") for name, source in study.datasets.items()},
            "parameters": study.parameters,
            "channels": study.channels,
        },
        "settings": {name: settings_of(one, study) for name, one in sorted(experiments.items())},
        "seeds": {
            "study": study.seed,
            "subjects": {subject: study.seed_for(subject) for subject in subjects},
        },
        "versions": versions(),
        "library": used_by([*modules, "bcibook.workflow.compute", "bcibook.workflow.tables"]),
    }


def describe_data(study: Study, inventory: Inventory) -> dict[str, Any]:
    """Each subject's state and checksums. With no readable subject at all there is no book to build."""
    if not any(inventory.subjects(name) for name in study.datasets):
        reasons = "\n".join(f"{name}: {inventory.why_not(name)}" for name in study.datasets)
        raise MissingDataError(f"No recording of the study {study.name} could be read.\n{reasons}")
    return {
        name: {
            subject: {
                key: inventory.recording_check(name, subject)[key] for key in ("status", "notes", "sha256")
            }
            for subject in source.subject_ids()
        }
        for name, source in study.datasets.items()
    }
