import os

# Two tests run at a time, and a build has jobs of its own; threads on top would only get in each other's way.
for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")

# Tests start the workflow some seventy times, and each start would compile the library again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import inspect
import re
import shutil
from pathlib import Path

import pytest
from building import ROOT, Build, Tables
from miniature import Miniature

# The live tests mostly wait, so they start beside the builds that give way to them. The other long groups follow.
FIRST = ["live", "builds", "small", "miniature", "published", "real", "no_effect"]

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
        if fixtures & {
            "small",
            "published",
            "built_miniature",
            "no_effect",
            "browser",
        } or item.get_closest_marker("real_data"):
            item.add_marker(pytest.mark.slow)
        item.add_marker(pytest.mark.xdist_group(_group(item)))
    items.sort(key=lambda item: [*FIRST, group := _group(item)].index(group))


def _group(item):
    """Tests that share a study, or else a file, go to one worker, so that nothing is set up twice."""
    fixtures = [name.removeprefix("built_") for name in getattr(item, "fixturenames", ())]
    if shared := next((name for name in FIRST[2:] if name in fixtures), None):
        return shared
    if item.path.stem in ("test_installed", "test_own_study"):
        return "builds"
    return "live" if item.path.parent.name == "live" else f"{item.path.parent.name}-{item.path.stem}"


@pytest.fixture(scope="session")
def small(request, tmp_path_factory):
    """The whole book, or as much as the chosen tests read. BCIBOOK_TEST_BUILDS keeps it between runs."""
    kept = os.environ.get("BCIBOOK_TEST_BUILDS")
    folder = Path(kept).resolve() if kept else tmp_path_factory.mktemp("builds")
    folder.mkdir(parents=True, exist_ok=True)
    items = [item for item in request.session.items if not item.get_closest_marker("skip")]
    code = "".join(_source(item) for item in items if "small" in item.fixturenames)
    expected = re.findall(r'\bsmall\.table\("(\w+)"\)', code) + ["all"] * ("small.make()" in code)
    return Build(ROOT / "tests" / "studies" / "small.yaml", folder, frozenset(expected))


def _source(item):
    """A test's code, with the name of a table that it is given as a parameter written in."""
    given = getattr(getattr(item, "callspec", None), "params", {})
    return re.sub(
        r"\.table\((\w+)\)",
        lambda call: f'.table("{given.get(call[1], "")}")',
        inspect.getsource(item.function),
    )


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    """The book from the stored results, as on a machine with no recordings."""
    folder = tmp_path_factory.mktemp("published")
    return Build(ROOT / "data" / "studies" / "published.yaml", folder, env={"BCIBOOK_DATA": ""})


@pytest.fixture(scope="session")
def built_miniature(tmp_path_factory):
    """Tests that use this one must leave it as they found it."""
    book = Miniature(tmp_path_factory.mktemp("miniature") / "a book é")
    book.first_run = book.run("--cores", "2")
    return book


class PatientBrowser:
    """Its pages wait long enough for a busy machine. A test that passes never waits that long."""

    MILLISECONDS = 120_000

    def __init__(self, chromium):
        self._chromium = chromium

    def new_page(self, **options):
        page = self._chromium.new_page(**options)
        page.set_default_timeout(self.MILLISECONDS)
        return page

    def new_context(self, **options):
        context = self._chromium.new_context(**options)
        context.set_default_timeout(self.MILLISECONDS)
        return context


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright

    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not found:
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        # No name resolves, so neither a page nor the browser's own services can leave this machine.
        rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"
        chromium = playwright.chromium.launch(executable_path=found, args=[rules, "--disable-quic"])
        expect.set_options(timeout=PatientBrowser.MILLISECONDS)
        yield PatientBrowser(chromium)
        chromium.close()


@pytest.fixture(scope="session")
def no_effect(tmp_path_factory):
    return Tables(ROOT / "tests" / "studies" / "no_effect.yaml", tmp_path_factory.mktemp("no_effect"))


@pytest.fixture(scope="session")
def real(tmp_path_factory):
    return Tables(ROOT / "tests" / "studies" / "real.yaml", tmp_path_factory.mktemp("real"))
