"""The library keeps to the parts that tests/parts.py draws, has no import circle, and no long function."""

import ast
import re
from graphlib import CycleError, TopologicalSorter

import pytest
from parts import FOR_EVERYONE, PARTS, modules, top

import bcibook

LONGEST_FUNCTION = 70
FILES = modules()
TREES = {name: ast.parse(path.read_bytes()) for name, path in FILES.items()}
ALLOWED = {member: may_import.split() for part in PARTS.values() for member, may_import in part.items()}


def imports(tree, package):
    """The library's modules that code imports anywhere: at the top, in a function, or only for type checking."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            above = package.rsplit(".", node.level - 1)[0] if node.level else ""
            names = [".".join(filter(None, [above, node.module, alias.name])) for alias in node.names]
        else:
            continue
        for name in (name.partition(".")[2] for name in names if top(name) == "bcibook"):
            # A public name, taken from the bare package, is an import of the module that defines it.
            name = bcibook._HOMES.get(name, name).removeprefix("bcibook.")
            while name and name not in FILES:
                name = name.rpartition(".")[0]
            yield name or "__init__"


def package_of(module):
    return ".".join(["bcibook", *FILES[module].parent.relative_to(FILES["__init__"].parent).parts])


IMPORTS = {name: set(imports(tree, package_of(name))) for name, tree in TREES.items()}


def circle_in(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def test_every_kind_of_import_is_seen():
    code = """
import numpy, bcibook.errors
from bcibook import MAICA, paths
if TYPE_CHECKING:
    from .intake.devices import Device
def later():
    from ..live import board
    import bcibook
"""
    assert set(imports(ast.parse(code), "bcibook.recordings")) == {
        *(
            "errors",
            "methods.separation.maica",
            "paths",
            "recordings.intake.devices",
            "live.board",
            "__init__",
        )
    }


def test_every_module_and_package_is_in_one_part():
    listed = [member for part in PARTS.values() for member in part]
    assert sorted(listed) == sorted({top(name) for name in FILES}), "Give each a line in tests/parts.py."
    assert [name for names in ALLOWED.values() for name in names if name not in FILES] == []


@pytest.mark.parametrize("member", ALLOWED)
def test_it_imports_only_what_it_may(member):
    allowed = tuple(f"{name}." for name in [member, *ALLOWED[member], *FOR_EVERYONE.split()])
    own = {name: used for name, used in IMPORTS.items() if top(name) == member}
    assert [
        (name, one) for name, used in own.items() for one in used if not f"{one}.".startswith(allowed)
    ] == []


def test_the_helper_is_given_no_whole_package_of_the_other_parts():
    outside = {
        name for member in PARTS["helper"] for name in ALLOWED[member] if top(name) not in PARTS["helper"]
    }
    assert outside and [name for name in outside if FILES[name].name == "__init__.py"] == []


def test_what_is_allowed_runs_one_way():
    assert circle_in({member: {top(name) for name in names} for member, names in ALLOWED.items()}) == []


def test_no_modules_import_each_other_in_a_circle():
    assert circle_in(IMPORTS) == []
    devices, labels = "recordings.intake.devices", "recordings.intake.labels"
    assert {*circle_in(IMPORTS | {labels: {devices}})} == {devices, labels}


def test_the_packages_docstring_names_the_members_of_each_part():
    for part, members in PARTS.items():
        paragraph = next(one for one in bcibook.__doc__.split("\n\n") if one.startswith(f"**The {part}**"))
        assert set(re.findall(r"``(\w+)``", paragraph)) == {name for name in members if name[0] != "_"}


def test_no_function_is_long():
    """With its signature and docstring. Split a longer one into named steps."""
    lengths = {
        f"{name}.{node.name}": node.end_lineno - node.lineno + 1
        for name, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
    }
    assert {name: length for name, length in lengths.items() if length > LONGEST_FUNCTION} == {}
