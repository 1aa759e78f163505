"""Reading YAML that people wrote, with errors that name the key and what would be right."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

import yaml
from pydantic import BaseModel, ValidationError

from bcibook.errors import SLASHES, StudyError, suggest

Model = TypeVar("Model", bound=BaseModel)


class _Loader(yaml.SafeLoader):
    """PyYAML would let the second of two equal keys win in silence."""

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
        return yaml.load(path.read_bytes(), _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        if error.context == "while scanning a double-quoted scalar" and "escape" in str(error.problem):
            raise StudyError(f"{path.name}{line}: {error.problem}. {SLASHES}") from None
        raise StudyError(
            f"{path.name}{line}: {error.problem}. Write `key: value` once for each key, indent with spaces, "
            "and put text that holds : or # in single quotes."
        ) from None
    except yaml.YAMLError:
        raise StudyError(f"{path.name} is not plain UTF-8 text. Save it again as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise StudyError(
            f"{path.name} holds a value that YAML cannot read ({error}). Put it in quotes."
        ) from None
    except OSError as error:
        raise StudyError(f"{path} cannot be opened: {error.strerror}.") from None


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
        return f"{key}: {problem['msg'].removeprefix('Value error, ').rstrip('.')}."
    return f"{key}: {problem['msg'].replace('Input', 'this', 1)}, not {problem['input']!r:.60}."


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
