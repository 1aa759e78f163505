import ast

import matplotlib
import pytest

from bcibook.selfcheck import NotYetError, self_check
from bcibook.workflow.exercises import exercise_notebook, stub
from bcibook.workflow.sources import chapter_paths

matplotlib.use("agg")


@pytest.mark.parametrize("chapter", chapter_paths())
def test_every_stub_fails_and_every_solution_passes(chapter, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    student, solution = (exercise_notebook(chapter_paths()[chapter], solved=s).cells for s in (False, True))
    names, checked, pending = {}, 0, None
    for blank, solved in zip(student, solution, strict=True):
        tags = blank.metadata.get("tags", [])
        if blank.cell_type != "code":
            continue
        if "check" not in tags:
            exec(blank.source, names)
        if "exercise" in tags:
            assert pending is None, "an exercise has no check"
            pending = solved.source
        elif "check" in tags:
            asserts = [node for node in ast.walk(ast.parse(blank.source)) if isinstance(node, ast.Assert)]
            assert asserts and all(node.msg for node in asserts), "every assertion needs a hint"
            with pytest.raises(NotYetError):
                exec(blank.source, names)
            exec(pending, names)
            exec(solved.source, names)
            checked, pending = checked + 1, None
    assert checked >= 3 and pending is None


def test_a_stub_keeps_the_frame_and_loses_the_answer():
    cell = 'n = 12  # SOLUTION\ndef f(x):\n    """Twice x."""\n'
    cell += "    # BEGIN SOLUTION\n    return 2 * x\n    # END SOLUTION"
    blank = stub(cell)
    assert "Twice x." in blank and "n = ..." in blank
    assert "12" not in blank and "2 * x" not in blank
    with pytest.raises(ValueError, match="must mark its answer"):
        stub("n = 12")


def test_a_wrong_answer_gets_its_hint():
    with pytest.raises(NotYetError, match="Divide by the rate"), self_check(3):
        raise AssertionError("Divide by the rate.")
