import os
from pathlib import Path

import pytest


@pytest.fixture
def file(tmp_path):
    return tmp_path / "séance 1.csv"


@pytest.fixture
def devices():
    """The folder of real exports, for tests marked real_data."""
    return Path(os.environ["BCIBOOK_DATA"]) / "devices"
