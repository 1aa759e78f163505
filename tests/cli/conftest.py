import pytest

from bcibook.cli.main import main


@pytest.fixture
def bcibook(tmp_path, monkeypatch, capsys):
    """Run a command in an empty folder, require its status, and give what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        found = main([str(word) for word in words])
        printed = "".join(capsys.readouterr())
        assert found == status, printed
        return printed

    return run
