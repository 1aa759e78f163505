"""Reading YAML that people wrote, with errors that name the key and what would be right."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

import yaml
from pydantic import BaseModel, ValidationError

from bcibook.errors import SLASHES, StudyError, suggest

Model = TypeVar("Model", bound=BaseModel)


MAX_BYTES, MAX_DEPTH, MAX_VALUES, MAX_ALIASES = 2_000_000, 32, 200_000, 10_000
"""The limits of a file. The values are counted with every alias written out."""


class _LimitError(Exception):
    """Its text completes "The file ..."."""


class _Loader(yaml.SafeLoader):
    """A YAML loader that refuses duplicate keys, which PyYAML accepts, and aliases that would fill the memory."""

    def __init__(self, stream: bytes) -> None:
        super().__init__(stream)
        self._depth = self._deepest = self._values = self._aliases = 0
        self._anchored: dict[int, tuple[int, int]] = {}

    def fetch_more_tokens(self) -> None:
        # The scanner looks far ahead, and slows down with every bracket that is open.
        if self.flow_level > MAX_DEPTH:
            raise _LimitError(f"is nested more than {MAX_DEPTH} levels deep, which is the limit")
        super().fetch_more_tokens()

    def compose_node(self, parent: Any, index: Any) -> Any:
        event, before, deepest = self.peek_event(), self._values, self._deepest
        if isinstance(event, yaml.AliasEvent):
            node = super().compose_node(parent, index)
            if id(node) not in self._anchored:
                raise _LimitError("has an alias inside its own anchor, which would be nested without limit")
            self._aliases += 1
            self._count(*self._anchored[id(node)])
            return node
        self._deepest = 0
        self._count(1, 1)
        self._depth += 1
        node = super().compose_node(parent, index)
        self._depth -= 1
        if event.anchor:
            self._anchored[id(node)] = self._values - before, self._deepest - self._depth
        self._deepest = max(self._deepest, deepest)
        return node

    def _count(self, values: int, height: int) -> None:
        self._values, self._deepest = self._values + values, max(self._deepest, self._depth + height)
        if self._deepest > MAX_DEPTH:
            raise _LimitError(f"is nested more than {MAX_DEPTH} levels deep, which is the limit")
        if self._aliases > MAX_ALIASES:
            raise _LimitError(f"has more than {MAX_ALIASES:,} aliases, which is the limit")
        if self._values > MAX_VALUES:
            written_out = " once its aliases are written out" if self._aliases else ""
            raise _LimitError(f"has more than {MAX_VALUES:,} values{written_out}, which is the limit")

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(None, None, f"{key.value!r} is given twice", key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def read_yaml(path: Path) -> Any:
    """Parse a file in UTF-8, or in UTF-16 with its byte-order mark."""
    try:
        with path.open("rb") as file:
            if len(text := file.read(MAX_BYTES + 1)) > MAX_BYTES:
                raise _LimitError(f"is larger than {MAX_BYTES / 1e6:g} MB, which is the limit")
        return yaml.load(text, _Loader)
    except _LimitError as error:
        raise StudyError(
            f"{path.name} {error}. Check that it is the right file, and simplify or split it."
        ) from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        if _at_an_escape(error):
            raise StudyError(f"{path.name}{line}: {error.problem}. {SLASHES}") from None
        raise StudyError(
            f"{path.name}{line}: {error.problem}. Write `key: value` once for each key, indent with spaces, "
            "and put text that holds : or # in single quotes."
        ) from None
    except yaml.YAMLError:
        raise StudyError(f"{path.name} is not plain UTF-8 text. Save it again as UTF-8.") from None
    except ValueError as error:
        raise StudyError(
            f"{path.name} holds a value that YAML cannot read ({error}). Put it in quotes."
        ) from None
    except OSError as error:
        raise StudyError(f"{path} cannot be opened: {error.strerror}.") from None


def _at_an_escape(error: yaml.MarkedYAMLError) -> bool:
    """Whether reading stopped inside double quotes, just after a backslash or after the letter that follows one."""
    start, stop = error.context_mark, error.problem_mark
    if not (isinstance(error, yaml.scanner.ScannerError) and start and stop and stop.buffer):
        return False
    read = stop.buffer[start.pointer : stop.pointer]
    return read.startswith('"') and "\\" in read[-2:]


def validate(model: type[Model], given: Any, where: str, context: dict[str, Any] | None = None) -> Model:
    """Build ``model`` from ``given``, which stands under the dotted key ``where``."""
    try:
        return model.model_validate(given, context=context)
    except ValidationError as error:
        raise StudyError("\n".join(_explain(model, where, problem) for problem in error.errors())) from None


def _explain(model: type[BaseModel], where: str, problem: Any) -> str:
    place = problem["loc"]
    key = ".".join(str(part) for part in (where, *place) if part != "") or "the file"
    if problem["type"] == "extra_forbidden":
        return f"{key}: unknown key. {suggest(place[-1], _keys(model, place[:-1]))}"
    if problem["type"] == "missing":
        return f"{key}: this key is required; add it."
    if problem["type"] in ("model_type", "dict_type"):
        return f"{key}: write `key: value` lines here, not {problem['input']!r:.60}."
    if problem["type"] == "value_error":
        return f"{key}: {str(problem['ctx']['error']).rstrip('.')}."
    message = problem["msg"]
    return f"{key}: {message[:1].lower()}{message[1:]}, not {problem['input']!r:.60}."


def _keys(model: type[BaseModel], place: Sequence[Any]) -> list[str]:
    """The keys allowed at ``place`` inside ``model``."""
    for part in place:
        if part in model.model_fields:
            pending = [model.model_fields[part].annotation]
            for kind in pending:
                if isinstance(kind, type) and issubclass(kind, BaseModel):
                    model = kind
                    break
                pending.extend(get_args(kind))
    return list(model.model_fields)
