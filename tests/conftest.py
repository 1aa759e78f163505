import os

# Two tests run at a time, and a build has jobs of its own; threads on top would only get in each other's way.
for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")

import inspect
import re
import shutil
from pathlib import Path

import pytest
from building import ROOT, Build

STUDIES = {"small", "no_effect", "real"}

# Tests run the workflow in other folders, where a relative path would mean something else.
if os.environ.get("BCIBOOK_DATA"):
    os.environ["BCIBOOK_DATA"] = str(Path(os.environ["BCIBOOK_DATA"]).resolve())


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        fixtures = set(getattr(item, "fixturenames", ()))
        if "real" in fixtures:
            item.add_marker(pytest.mark.real_data)
        if item.get_closest_marker("real_data") and not os.environ.get("BCIBOOK_DATA"):
            item.add_marker(pytest.mark.skip(reason="set BCIBOOK_DATA to test on real recordings"))
        built = "studies" if fixtures & STUDIES else "miniature" if "built_miniature" in fixtures else None
        if built or "browser" in fixtures or item.get_closest_marker("real_data"):
            item.add_marker(pytest.mark.slow)
        # Tests that share a build, or else a file, go to one worker, so that nothing is set up twice.
        item.add_marker(pytest.mark.xdist_group(built or f"{item.path.parent.name}-{item.path.stem}"))


@pytest.fixture(scope="session")
def builds(request, tmp_path_factory):
    """Where the studies of tests/studies are built. BCIBOOK_TEST_BUILDS keeps them between runs."""
    kept = os.environ.get("BCIBOOK_TEST_BUILDS")
    folder = Path(kept).resolve() if kept else tmp_path_factory.mktemp("builds")
    folder.mkdir(parents=True, exist_ok=True)
    items = [item for item in request.session.items if not item.get_closest_marker("skip")]
    code = "".join(_source(item) for item in items if STUDIES & set(item.fixturenames))

    def build(name):
        expected = re.findall(rf'\b{name}\.table\("(\w+)"\)', code) + ["all"] * (f"{name}.make()" in code)
        return Build(ROOT / "tests" / "studies" / f"{name}.yaml", folder, frozenset(expected))

    return build


def _source(item):
    """A test's code, with the name of a table that it is given as a parameter written in."""
    given = getattr(getattr(item, "callspec", None), "params", {})
    return re.sub(
        r"\.table\((\w+)\)",
        lambda call: f'.table("{given.get(call[1], "")}")',
        inspect.getsource(item.function),
    )


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not found:
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        # No name resolves, so neither a page nor the browser's own services can leave this machine.
        rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"
        chromium = playwright.chromium.launch(executable_path=found, args=[rules, "--disable-quic"])
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def small(builds):
    return builds("small")


@pytest.fixture(scope="session")
def no_effect(builds):
    return builds("no_effect")


@pytest.fixture(scope="session")
def real(builds):
    return builds("real")
