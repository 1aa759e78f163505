"""The project's files agree with each other."""

import ast
import json
import os
import re
import runpy
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions, requires, version

import pytest
import yaml
from building import ROOT
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

import bcibook
from bcibook.experiments.registry import discover
from bcibook.prose import listing
from bcibook.wording import counted, shortlist

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
LIBRARY = ROOT / "lib" / "bcibook"


def applicable(lines):
    parsed = (Requirement(line) for line in lines)
    return {canonicalize_name(r.name): r for r in parsed if not r.marker or r.marker.evaluate({"extra": ""})}


def declared():
    """What the default install must hold."""
    extras = [line for name, lines in EXTRAS.items() if name not in ("bench", "deep") for line in lines]
    return applicable(PROJECT["dependencies"] + extras)


def pins_in(file):
    lines = [line for line in (ROOT / file).read_text("utf-8").splitlines() if not line.startswith("#")]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; .*)?", line) for line in lines)
    return {name: next(iter(pin.specifier)).version for name, pin in applicable(lines).items()}


def test_pins_meet_pyproject_cover_all_it_needs_and_are_installed():
    pins = pins_in("requirements.txt")
    needed = [
        *declared().items(),
        *(pair for name in pins for pair in applicable(requires(name) or []).items()),
    ]
    for name, requirement in needed:
        assert name in pins and requirement.specifier.contains(pins[name], prereleases=True), requirement
    assert {name: version(name) for name in pins} == pins


def test_the_extra_deep_is_pinned_apart_and_its_versions_are_part_of_a_results_state():
    pins, wanted = pins_in("requirements-deep.txt"), applicable(EXTRAS["deep"])
    assert not pins.keys() & pins_in("requirements.txt").keys()
    assert all(one.specifier and pins[name] in one.specifier for name, one in wanted.items())
    assert discover()["eegnet_cohort"].extra_versions.keys() == wanted.keys()


def test_the_stored_network_results_come_from_the_pins():
    stored = json.loads((ROOT / "data" / "published" / "provenance.json").read_text("utf-8"))
    if "eegnet_cohort" not in stored["settings"]:
        pytest.skip("none are stored")
    pins = pins_in("requirements-deep.txt")
    for name in applicable(EXTRAS["deep"]):
        assert stored["versions"][name].partition("+")[0] == pins[name]


def test_environment_and_citation_agree_with_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    assert conda == [f"python{PROJECT['requires-python']},<3.14", "pip"]
    assert pip == {"pip": ["--requirement requirements.txt", "--editable ."]}
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert (citation["version"], citation["license"]) == (PROJECT["version"], PROJECT["license"])


def test_all_that_is_imported_is_declared():
    imported, providers = set(), packages_distributions()
    for path in [*LIBRARY.parent.rglob("*.py"), *(ROOT / "notebooks").glob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    outside = imported - set(sys.stdlib_module_names) - {"bcibook"} - applicable(EXTRAS["deep"]).keys()
    assert [
        name for name in outside if not {*map(canonicalize_name, providers[name])} & declared().keys()
    ] == []


def test_the_public_names_all_import():
    assert all(getattr(bcibook, name).__name__ == name for name in bcibook.__all__)
    assert issubclass(bcibook.RecordingError, ValueError)


@pytest.fixture
def tool(monkeypatch):
    """The names in one of the scripts in tools/."""
    monkeypatch.syspath_prepend(ROOT / "tools")
    return lambda name: runpy.run_path(str(ROOT / "tools" / f"{name}.py"))


def test_the_same_pythons_are_claimed_everywhere(tool):
    claimed = list(SpecifierSet(PROJECT["requires-python"]).filter(f"3.{minor}" for minor in range(15)))
    jobs = yaml.safe_load((ROOT / ".github" / "workflows" / "test.yml").read_text("utf-8"))["jobs"]
    assert claimed == list(tool("env")["PYTHONS"]) == jobs["pip"]["strategy"]["matrix"]["python"]


def test_the_wheel_check_takes_the_pins_of_its_target_and_not_of_this_machine(tool):
    checker, lines = tool("check_wheels"), (ROOT / "requirements.txt").read_text("utf-8").splitlines()
    windows, mac = (
        checker["pins_for"](lines, checker["PLATFORMS"][name], python)
        for name, python in (("windows", "3.11"), ("macos-arm64", "3.13"))
    )
    assert {"pywinpty", "overrides"} <= windows.keys() - mac.keys()
    assert {"appnope", "pexpect"} <= mac.keys() - windows.keys()


@pytest.mark.parametrize(("folder", "ending"), [("bin", ""), ("Scripts", ".exe")])
def test_set_up_installs_once_for_each_change_of_the_pins(tool, tmp_path, monkeypatch, folder, ending):
    if os.name == "nt" and not ending:
        pytest.skip("Windows knows a program by its ending")
    set_up, programs, calls, answer = tool("env")["set_up"], tmp_path / ".venv" / folder, [], b"3.10\r\n"

    def call(command, **_):
        calls.append(command[:3])
        programs.mkdir(parents=True, exist_ok=True)
        for name in ("python", "pip"):
            (programs / f"{name}{ending}").touch(0o755)

    monkeypatch.setattr(subprocess, "check_call", call)
    monkeypatch.setattr(subprocess, "check_output", lambda _: answer)
    for name in ("requirements.txt", "pyproject.toml"):
        (tmp_path / name).write_text("one", "utf-8")
    with pytest.raises(SystemExit, match=r"is needed, not 3\.10"):
        set_up(tmp_path)

    answer, installs = b"3.12\r\n", [[str(programs / f"python{ending}"), "-m", "pip"]] * 2
    set_up(tmp_path)
    set_up(tmp_path)
    assert calls == [[sys.executable, "-m", "venv"], *installs]
    (tmp_path / "requirements.txt").write_text("two", "utf-8")
    set_up(tmp_path)
    assert calls[3:] == installs


def test_a_borrowed_wheel_works_without_its_compiled_part(tool):
    assert tool("env")["BORROWED"] == {"3.14": {"immutables": "3.13"}}
    script = (
        "import sys; sys.modules['immutables._map'] = None; import immutables, snakemake.settings.types\n"
    )
    script += (
        "assert immutables.Map.__module__ == 'immutables.map' and immutables.Map(a=1).set('b', 2)['a'] == 1"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_lists_and_counts_are_worded():
    assert [listing(names) for names in ("", "a", "ab", "abc")] == ["none", "a", "a and b", "a, b and c"]
    assert [shortlist(names, 2) for names in ("", "ab", "abcde")] == ["", "a, b", "a, b and 3 more"]
    assert [counted(count, "run") for count in (0, 1, 2)] == ["0 runs", "1 run", "2 runs"]
