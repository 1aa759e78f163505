"""The project's files agree with each other, and its layers stay apart."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions, requires, version

import pytest
import yaml
from building import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import bcibook
from bcibook.workflow.code import imported_by

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
LIBRARY = ROOT / "lib" / "bcibook"


def applicable(lines):
    parsed = (Requirement(line) for line in lines)
    return {canonicalize_name(r.name): r for r in parsed if not r.marker or r.marker.evaluate({"extra": ""})}


def declared():
    extras = [
        line for name, lines in PROJECT["optional-dependencies"].items() if name != "bench" for line in lines
    ]
    return applicable(PROJECT["dependencies"] + extras)


def test_pins_meet_pyproject_cover_all_it_needs_and_are_installed():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    lines = [line for line in lines if not line.startswith("#")]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; .*)?", line) for line in lines)
    pins = {name: next(iter(pin.specifier)).version for name, pin in applicable(lines).items()}
    needed = [
        *declared().items(),
        *(pair for name in pins for pair in applicable(requires(name) or []).items()),
    ]
    for name, requirement in needed:
        assert name in pins and requirement.specifier.contains(pins[name], prereleases=True), requirement
    assert {name: version(name) for name in pins} == pins


def test_environment_and_citation_agree_with_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert conda == [f"python{PROJECT['requires-python']}", "pip"]
    assert pip == {"pip": ["--requirement requirements.txt", "--editable ."]}
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert (citation["version"], citation["license"]) == (PROJECT["version"], PROJECT["license"])


def test_all_that_is_imported_is_declared():
    imported, providers = set(), packages_distributions()
    for path in [*LIBRARY.rglob("*.py"), *(ROOT / "notebooks").glob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    outside = imported - set(sys.stdlib_module_names) - {"bcibook"}
    assert [
        name for name in outside if not {*map(canonicalize_name, providers[name])} & declared().keys()
    ] == []


@pytest.mark.parametrize(
    ("layer", "may_use"),
    [
        ("methods", set()),
        ("recordings", set()),
        ("datasets", {"recordings", "paths"}),
        ("evaluation", set()),
        ("decoders", {"methods", "recordings", "datasets", "evaluation", "paths"}),
        ("live", {"methods", "recordings", "datasets", "decoders", "paths"}),
        (
            "experiments",
            {"methods", "recordings", "datasets", "evaluation", "validation", "decoders", "live"},
        ),
    ],
)
def test_imports_run_one_way(layer, may_use):
    for path in (LIBRARY / layer).rglob("*.py"):
        used = {
            name.split(".")[1] for name in imported_by(ast.parse(path.read_text("utf-8")), f"bcibook.{layer}")
        }
        assert used <= may_use | {layer, "errors", "wording"}, path.name


def test_the_public_names_all_import():
    assert all(getattr(bcibook, name).__name__ == name for name in bcibook.__all__)
    assert issubclass(bcibook.RecordingError, ValueError)
