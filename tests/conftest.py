import os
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
def builds(tmp_path_factory):
    """Where the studies of tests/studies are built. BCIBOOK_TEST_BUILDS keeps them from one run to the next."""
    kept = os.environ.get("BCIBOOK_TEST_BUILDS")
    folder = Path(kept).resolve() if kept else tmp_path_factory.mktemp("builds")
    folder.mkdir(parents=True, exist_ok=True)
    return lambda name: Build(ROOT / "tests" / "studies" / f"{name}.yaml", folder)


@pytest.fixture(scope="session")
def small(builds):
    return builds("small")


@pytest.fixture(scope="session")
def no_effect(builds):
    return builds("no_effect")


@pytest.fixture(scope="session")
def real(builds):
    return builds("real")
