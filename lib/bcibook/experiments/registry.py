"""How an experiment is declared and found."""

import inspect
import pkgutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from types import ModuleType
from typing import Any, TypeVar, get_type_hints

from pydantic import ConfigDict, create_model
from tqdm import tqdm

from bcibook.errors import StudyError
from bcibook.experiments import own
from bcibook.validation import validate

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")

# The packages behind each of pyproject.toml's extras that an experiment may ask for.
_EXTRAS = {"deep": ("braindecode", "torch")}


@dataclass(frozen=True)
class Experiment:
    """A function that makes the table of its own name. See ``experiment``."""

    function: Callable[..., Any]
    dataset: str | None
    cohorts: tuple[str, ...]
    budgets: Mapping[str, Mapping[str, Any]]
    extra: str = ""

    @property
    def extra_versions(self) -> dict[str, str]:
        """The version of each package of its extra; empty for one that is not installed."""
        return {name: _version(name) for name in _EXTRAS.get(self.extra, ())}

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def datasets(self) -> list[str]:
        return list(dict.fromkeys([*filter(None, [self.dataset]), *self.cohorts]))

    @property
    def group(self) -> str:
        """The name of its job. Experiments of one module on one data set share a job, and so read the data once."""
        return f"{self.function.__module__.removeprefix('bcibook.experiments.')}-{self.dataset or 'once'}"

    def settings(self, budget: str, chosen: Mapping[str, Any]) -> dict[str, Any]:
        """The keyword arguments: the defaults, overridden by the budget's, overridden by the study's."""
        hints = get_type_hints(self.function, include_extras=True)
        fields: dict[str, Any] = {
            name: (hints.get(name, Any), ... if parameter.default is parameter.empty else parameter.default)
            for name, parameter in inspect.signature(self.function).parameters.items()
            if parameter.kind is parameter.KEYWORD_ONLY
        }
        model = create_model(self.name, __config__=ConfigDict(extra="forbid", allow_inf_nan=False), **fields)
        return dict(validate(model, {**self.budgets.get(budget, {}), **chosen}, f"settings.{self.name}"))


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return ""


def experiment(
    dataset: str | None,
    *,
    cohorts: Sequence[str] = (),
    quick: Mapping[str, Any] | None = None,
    thesis: Mapping[str, Any] | None = None,
    extra: str = "",
) -> Callable[[Function], Function]:
    """Declare an experiment: a function that runs for each subject of ``dataset``, and makes the table of its name.

    Its form is ``function(recording, seed, *cohorts, **settings) -> DataFrame``.
    The workflow finds it in the library, or in the folder ``experiments/`` of a copy from ``bcibook init``.
    With ``dataset=None`` it runs once and gets no recording. Each name in ``cohorts`` adds a ``Cohort`` argument.
    Keyword-only arguments are the settings that a study may change: their defaults are the standard budget, and
    ``quick`` and ``thesis`` override them for the other two. One that needs an optional ``extra`` imports its
    packages inside the function, and is left out where they are not installed. The function stays an ordinary function.
    Its table gets a ``subject`` column unless it has one. Wrap a long loop in ``progress``, which shows in the log.
    """
    if not isinstance(dataset, str | None):
        raise StudyError('Say which data set the experiment runs on, as in @experiment("imagery").')

    def declare(function: Function) -> Function:
        budgets = {"quick": quick or {}, "thesis": thesis or {}}
        vars(function)["experiment"] = Experiment(function, dataset, tuple(cohorts), budgets, extra)
        return function

    return declare


class Cohort(Mapping[str, Any]):
    """A data set's readable subjects by name. Each is read when asked for and not kept, so memory stays flat.

    ``current`` is the job's own subject, if it is one of them.
    """

    def __init__(
        self, load: Callable[[str], Any], subjects: Sequence[str], current: str | None = None
    ) -> None:
        self._load, self._subjects, self.current = load, list(subjects), current

    def __getitem__(self, subject: str) -> Any:
        if subject not in self._subjects:
            raise KeyError(subject)
        return self._load(subject)

    def __iter__(self) -> Iterator[str]:
        return iter(self._subjects)

    def __len__(self) -> int:
        return len(self._subjects)


def progress(items: Iterable[Item], what: str) -> Iterable[Item]:
    """Show a progress bar for a loop, once it has run for ten seconds."""
    return tqdm(items, what, delay=10, mininterval=5, leave=False)


def declared_in(module: ModuleType) -> list[Experiment]:
    found = (vars(value).get("experiment") for value in vars(module).values() if inspect.isfunction(value))
    return [one for one in found if one is not None and one.function.__module__ == module.__name__]


def discover() -> dict[str, Experiment]:
    """Every experiment under ``bcibook.experiments``, and then the reader's own, by the name of its table."""
    package, found = import_module("bcibook.experiments"), dict[str, Experiment]()
    names = [module.name for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")]
    for module in (*map(import_module, names), *own.modules()):
        for one in declared_in(module):
            if found.setdefault(one.name, one) is not one:
                raise StudyError(f"{one.group} and {found[one.name].group} both make {one.name}; rename one.")
    return found
