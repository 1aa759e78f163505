"""A parameter is followed, or refused with the valid values."""

import ast

import jupytext
import pytest

from bcibook.chapter import Chapter
from bcibook.parameters import ParameterError, electrode, number, one_of, some_of, whole_number
from bcibook.workflow.sources import notebook_paths, read_chapter

PARAMETERS = [(name, key) for name, path in notebook_paths().items() for key in read_chapter(path).parameters]
CHECKS = {check.__name__ for check in (electrode, number, one_of, some_of, whole_number)}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.setenv("BCIBOOK_WORK", str(tmp_path))


def code_of(chapter):
    return [
        cell.source for cell in jupytext.read(notebook_paths()[chapter]).cells if cell.cell_type == "code"
    ]


@pytest.mark.parametrize(("chapter", "name"), PARAMETERS)
def test_nonsense_is_refused_by_the_cell_that_opens_the_chapter(chapter, name):
    defaults, opening = code_of(chapter)[:2]
    for nonsense in ("nonsense", -7, [], float("nan"), *[None] * (name != "subject")):
        names = {}
        exec(defaults, names)
        with pytest.raises(ParameterError, match=f"{name} cannot be"):
            exec(opening, names | {name: nonsense})


@pytest.mark.parametrize(("chapter", "name"), PARAMETERS)
def test_a_parameter_is_used_beyond_its_check(chapter, name):
    """What its check returns counts, if that is kept under a name which is then read."""
    statements = ast.parse("\n".join(code_of(chapter)[1:])).body
    spellings, read = {name}, set()
    for statement in statements:
        names = {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}
        if name in names and names & CHECKS:
            spellings |= {ast.unparse(target) for target in getattr(statement, "targets", [])}
        else:
            read |= names
    assert spellings & read


def test_a_value_is_taken_in_any_letter_case():
    assert electrode("site", " c4") == "C4" and electrode("site", "CPZ") == "CPz"
    assert electrode("site", "left", ["Left", "Right"]) == "Left"
    assert one_of("wavelet", "DB4", ["db2", "db4"]) == "db4"
    assert some_of("sizes", [4, 2, 4], [2, 4, 8]) == [4, 2]
    assert (number("hop", 1, 0, 1), whole_number("n", 3, 1)) == (1.0, 3)
    assert Chapter("01_preprocessing", "demo", "SIM2").featured("imagery") == "sim2"


@pytest.mark.parametrize(
    ("refused", "remedy"),
    [
        (lambda: some_of("sizes", [3, 6], [2, 4, 8]), "Choose from: 2, 4, 8"),
        (lambda: some_of("sizes", 4, [2, 4, 8]), "a list of one or more of: 2, 4, 8"),
        (lambda: whole_number("n", 2.5, 1, 9), "a whole number from 1 to 9"),
        (lambda: whole_number("n", True, 1), "a whole number of 1 or more"),
        (lambda: number("prune", 1.5, 0, 1), "a number from 0 to 1"),
        (lambda: electrode("site", "C44", ["A", "B"]), "channels: A, B"),
        (lambda: Chapter("07_p300_speller", "demo", "sim1"), "none of this chapter's data.*digits01"),
        (lambda: Chapter("B_sonkin", "demo", "sim1"), "features nobody"),
    ],
)
def test_a_refusal_names_the_valid_values(refused, remedy):
    with pytest.raises(ParameterError, match=remedy):
        refused()
