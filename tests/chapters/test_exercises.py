import ast
import linecache
import os
import re

import jupytext
import matplotlib
import pytest

from bcibook.course.exercises import SOLUTION_BLOCK, exercise_notebook, split, stub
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
    for slip, hint in slips(exercise["answer"]):
        exec(slip, names)
        with pytest.raises(NotYetError, match=hint):
            exec(exercise["check"], names)
    exec(exercise["answer"], names)
    exec(exercise["check"], names)


def slips(answer):
    """Answers that any exercise may get, each with a pattern for its hint."""
    if SOLUTION_BLOCK.search(answer):
        yield SOLUTION_BLOCK.sub(r"\1pass", answer), "returned nothing"
        yield SOLUTION_BLOCK.sub(r"\1return 1 / 0", answer), r"(?s)line \d+ of its cell.*ZeroDivisionError"
    for value in (
        '"text"',
        "-7.5",
        "[]",
        "{}",
        "(1, 2)",
        '__import__("numpy").ones((7, 1, 3))',
        "print",
        "None",
    ):
        slip = SOLUTION_BLOCK.sub(rf"\1return {value}", answer)
        # The fault is not in a line of theirs, so no line may be blamed.
        yield re.sub(r"= .*  # SOLUTION", f"= {value}", slip), r"^(?!Your code stopped).{10}"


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


def hint_for(answer, check="assert twice(2) + 1 == 5, 'Double it.'", **options):
    names = {"self_check": self_check, "options": options}
    linecache.cache["<answer>"] = (0, None, answer.splitlines(keepends=True), "<answer>")
    exec(compile(answer, "<answer>", "exec"), names)
    with pytest.raises(NotYetError) as caught:
        exec(f"with self_check(**options):\n    {check}", names)
    return str(caught.value)


def test_each_kind_of_slip_gets_its_own_hint():
    assert hint_for("def twice(x):\n    2 * x").startswith("`twice` returned nothing")
    assert "`twice` returned, which is a list of 2 items" in hint_for("def twice(x):\n    return [x, x]")
    assert "could not call" in hint_for("def twice():\n    return 4")
    assert "Run the cells above" in hint_for("def double(x):\n    return 4")
    assert hint_for("def note(x):\n    pass\ndef twice(x):\n    note(x)\n    return x") == "Double it."


def test_an_error_in_the_students_code_is_shown_with_its_line():
    hint = hint_for("def twice(x):\n    return [x][x / 2]", if_raised={TypeError: "Round it."})
    assert (
        "line 2 of its cell: return [x][x / 2]" in hint and "TypeError" in hint and hint.endswith("Round it.")
    )
