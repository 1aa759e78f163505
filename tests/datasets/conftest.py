import pytest
from datasets.serving import serving, stay_on_loopback


@pytest.fixture(autouse=True)
def _loopback_only(monkeypatch):
    stay_on_loopback(monkeypatch)


@pytest.fixture
def data(tmp_path, monkeypatch):
    """An empty data folder, and no other in sight."""
    monkeypatch.setenv("BCIBOOK_DATA", str(tmp_path / "data"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    return tmp_path / "data"


@pytest.fixture
def server(data, tmp_path, monkeypatch):
    with serving(tmp_path / "book", monkeypatch) as server:
        yield server
