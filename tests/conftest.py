import inspect
import os
import re
import shutil
from pathlib import Path

import pytest
from building import ROOT, Build

# Tests run the workflow in other folders, where a relative path would mean something else.
if os.environ.get("BCIBOOK_DATA"):
    os.environ["BCIBOOK_DATA"] = str(Path(os.environ["BCIBOOK_DATA"]).resolve())


def pytest_collection_modifyitems(items):
    for item in items:
        if "real" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.real_data)
        if item.get_closest_marker("real_data") and not os.environ.get("BCIBOOK_DATA"):
            item.add_marker(pytest.mark.skip(reason="set BCIBOOK_DATA to test on real recordings"))


@pytest.fixture(scope="session")
def builds(request, tmp_path_factory):
    """Where the studies of tests/studies are built. BCIBOOK_TEST_BUILDS keeps them between runs."""
    kept = os.environ.get("BCIBOOK_TEST_BUILDS")
    folder = Path(kept).resolve() if kept else tmp_path_factory.mktemp("builds")
    folder.mkdir(parents=True, exist_ok=True)
    code = "".join(
        inspect.getsource(item.function)
        for item in request.session.items
        if not item.get_closest_marker("skip")
    )

    def build(name):
        expected = re.findall(rf'\b{name}\.table\("(\w+)"\)', code) + ["all"] * (f"{name}.make()" in code)
        return Build(ROOT / "tests" / "studies" / f"{name}.yaml", folder, frozenset(expected))

    return build


@pytest.fixture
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
