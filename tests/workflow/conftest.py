import pytest
from miniature import Miniature


@pytest.fixture(scope="session")
def built_miniature(tmp_path_factory):
    """Tests that use this one must leave it as they found it."""
    book = Miniature(tmp_path_factory.mktemp("miniature") / "a book é")
    book.first_run = book.run("--cores", "2")
    return book
