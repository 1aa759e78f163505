import ast
import os
import re

import jupytext
import matplotlib
import pytest

from bcibook.course.exercises import exercise_notebook, split, stub
from bcibook.selfcheck import NotYetError, self_check
from bcibook.workflow.sources import chapter_paths

matplotlib.use("agg")


def tagged(cell, tag):
    return tag in cell.metadata.get("tags", [])


def exercises_of(chapter):
    """Each exercise as the code that sets it up, its answer, its check and its wrong answers."""
    found, setting = [], []
    for cell in split(jupytext.read(chapter_paths()[chapter]))[1]:
        if tagged(cell, "exercise"):
            found.append({"setting": "\n".join(setting), "answer": cell.source, "mistakes": []})
            setting = []
        elif tagged(cell, "check"):
            found[-1]["check"] = cell.source
        elif tagged(cell, "mistake"):
            found[-1]["mistakes"].append(cell.source)
        elif cell.cell_type == "code":
            setting.append(cell.source)
    return found


def work_through(exercise, names):
    """The stub fails, each wrong answer gets the hint that its first line names, and the solution passes."""
    asserts = [node for node in ast.walk(ast.parse(exercise["check"])) if isinstance(node, ast.Assert)]
    assert asserts and all(node.msg for node in asserts), "every assertion needs a hint"
    assert exercise["mistakes"], f"this exercise has no wrong answer: {exercise['answer']}"
    exec(exercise["setting"], names)
    hints = {wrong: re.match(r"# Hint: (.{10,})", wrong)[1] for wrong in exercise["mistakes"]}
    for wrong, hint in {stub(exercise["answer"]): "run that cell again", **hints}.items():
        exec(wrong, names)
        with pytest.raises(NotYetError, match=re.escape(hint)):
            exec(exercise["check"], names)
    exec(exercise["answer"], names)
    exec(exercise["check"], names)


@pytest.mark.parametrize("data", ["simulated", pytest.param("real", marks=pytest.mark.real_data)])
@pytest.mark.parametrize("chapter", chapter_paths())
def test_stubs_and_wrong_answers_fail_and_solutions_pass(chapter, data, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BCIBOOK_DATA", os.environ["BCIBOOK_DATA"] if data == "real" else "")
    exercises, names = exercises_of(chapter), {}
    for exercise in exercises:
        work_through(exercise, names)
    printed = capsys.readouterr().out
    assert printed.count("Correct.") == len(exercises) >= 3
    assert ("Real EEG" in printed, "Simulated EEG" in printed) == (data == "real", data == "simulated")


@pytest.mark.parametrize("chapter", chapter_paths())
def test_a_student_gets_neither_solutions_nor_wrong_answers(chapter):
    cells = exercise_notebook(chapter_paths()[chapter], solved=False).cells
    answers = [cell.source for cell in cells if tagged(cell, "exercise")]
    assert answers == [stub(one["answer"]) for one in exercises_of(chapter)]
    assert not any("SOLUTION" in cell.source or "# Hint:" in cell.source for cell in cells)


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
