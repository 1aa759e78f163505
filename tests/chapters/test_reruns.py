"""Any lesson cell, run again after the whole chapter and its exercises, gives what it gave before."""

import subprocess
import sys

import jupytext
import pytest
from building import ROOT
from rebinding import rebound

from bcibook.workflow.sources import notebook_paths

OPENING = """# %% tags=["parameters"]
study = "demo"

# %%
import matplotlib.pyplot as plt
import numpy as np
from bcibook.chapter import Chapter
from bcibook.prose import say
book = Chapter("01_trial", study)
"""


def rerun(notebook, *options):
    command = [sys.executable, ROOT / "tests" / "rerunning.py", notebook, *options]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    return done.returncode, done.stdout + done.stderr


def cells(*sources):
    return jupytext.reads("".join(f"# %%\n{source}\n\n" for source in sources), "py:percent").cells


@pytest.mark.parametrize("chapter", notebook_paths())
def test_a_lesson_cell_gives_the_same_after_all_the_rest(small, chapter):
    small.make()
    status, said = rerun(chapter, "--study", small.study, "--results", small.layout.root)
    assert status == 0, said


@pytest.mark.parametrize(
    "path", [*notebook_paths().values(), ROOT / "notebooks" / "report.py"], ids=lambda p: p.stem
)
def test_no_cell_depends_on_which_of_two_others_ran_last(path):
    assert rebound(jupytext.read(path).cells) == []


@pytest.mark.parametrize(
    ("sources", "harmful"),
    [
        (["x = 1", "print(x)", "x = 2"], True),
        (["x = 1", "x += 1"], True),
        (["x = 1", "x = [x for x in range(x)]"], True),
        (["x = 1\ndef f():\n    return x", "for x in range(3):\n    f()"], True),
        (["from a import x", "from b import x", "x()"], True),
        (["x = 1\nprint(x)", "for x in range(3):\n    print(x)"], False),
        (["x = 1", "x = 2", "def f(x):\n    return [x for y in x]"], False),
        (["import numpy as np", "np.eye(2)", "import numpy as np"], False),
    ],
)
def test_only_a_name_that_passes_between_cells_must_be_bound_once(sources, harmful):
    assert bool(rebound(cells(*sources))) == harmful


def test_the_checker_finds_changed_text_a_changed_figure_and_an_error_but_spares_a_timing(tmp_path):
    (tmp_path / "trial.py").write_text(
        OPENING
        + """rng, seen, kept = np.random.default_rng(0), [1], {"file": 1}
# %%
say(f"Drawn: {rng.normal()}")
# %%
book.figure(plt.bar(seen, 1)[0], "bars", "Bars.")
# %%
kept["file"]
# %%
book.figure(plt.imshow(np.eye(2)), "sound", "Sound.")
# %% tags=["timed"]
print(__import__("time").time())
# %% [markdown]
# ## Exercises
# %% tags=["exercise"]
answer = 1  # SOLUTION
# %% tags=["check"]
if answer == 2:
    seen.append(2)
# %% tags=["mistake"]
answer = 2; kept.clear()
"""
    )
    status, said = rerun(tmp_path / "trial.py")
    assert status == 1 and "3 faults" in said, said
    assert "+Drawn" in said and "+[figure bars" in said and "KeyError" in said
