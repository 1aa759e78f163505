"""What a reader's copy of a released notebook imports is still there, at the path that it was released under."""

import pickle
import subprocess
import sys
from pathlib import Path

import pytest

from bcibook._moved import MOVED
from bcibook.workflow.code import used_by

LINES = Path(__file__).with_name("imports.txt").read_text("utf-8").splitlines()
RELEASED = {module: names for module, *names in map(str.split, LINES) if module != "#"}


@pytest.mark.parametrize("module", RELEASED)
def test_a_released_import_works(module):
    scope = {}
    exec(f"from {module} import {', '.join(RELEASED[module])}", scope)
    assert set(RELEASED[module]) <= scope.keys()


def test_an_old_path_works_as_the_first_import_and_gives_the_same_objects():
    script = """
import bcibook.methods.spatial as old
from bcibook.methods import features
from bcibook.methods.ranking import *
from bcibook.methods.features import epoch_features
from bcibook.methods.preprocessing import spatial_filters
assert old.Whitener is spatial_filters.Whitener and features.variance is epoch_features.variance
assert "laplacian" in dir(old) and callable(fisher_scores)
"""
    done = subprocess.run([sys.executable, "-W", "error", "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_name_that_never_existed_is_still_an_error():
    with pytest.raises(ImportError, match="nothing"):
        from bcibook.methods.spatial import nothing  # noqa: F401
    with pytest.raises(ModuleNotFoundError):
        import bcibook.methods.nothing  # noqa: F401


def test_a_pickle_that_names_an_old_path_finds_its_class():
    from bcibook import MAICA

    assert pickle.loads(b"cbcibook.methods.maica\nMAICA\n.") is MAICA


@pytest.mark.parametrize("old", MOVED)
def test_a_notebook_that_uses_an_old_path_reruns_when_the_new_file_changes(old):
    assert MOVED[old].replace(".", "/") + ".py" in used_by([f"bcibook.{old}"])
