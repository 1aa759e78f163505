"""Finding what a figure is drawn from, without running its chapter."""

import ast

import pytest

from bcibook.publishing.figure_sources import command_for
from bcibook.workflow.figures import figures_in

START = 'a, other = book.table("a"), 1\nb = book.table("b")\nrecording = book.recording("imagery")\n'


@pytest.mark.parametrize(
    ("code", "tables", "recordings"),
    [
        ("figure = draw.it(b.query('x'))", ["b"], []),
        ("rows = a\nrows = b\nfigure = draw.it(rows)", ["b"], []),
        ("rows = a\nif other:\n    rows = b\nfigure = draw.it(rows)", ["a", "b"], []),
        ("figure, (left, right) = plt.subplots(1, 2)\nleft.plot(a)\ndot_plot(b, ax=right)", ["a", "b"], []),
        ("ax = dot_plot(a)\ndraw.stars(ax, b)\nfigure = ax", ["a", "b"], []),
        (
            "panels = {}\nfor k, rows in b.groupby('k'):\n    panels[k] = rows\nfigure = draw.it(panels)",
            ["b"],
            [],
        ),
        ("plt.plot(a)\nbook.figure(plt.gcf(), 'first', '')\nplt.plot(b)\nfigure = plt.gcf()", ["b"], []),
        ("def figure(a=1):\n    return draw.it(a, recording)", [], ["imagery"]),
        ("figure = draw.it([b for b in range(3)])\nsay(a)", [], []),
    ],
)
def test_a_figure_is_traced_to_what_reaches_it_and_to_nothing_else(code, tables, recordings):
    source = f'{START}{code}\nbook.figure(figure, "it", f"Of {{len(a)}}.")'
    found = figures_in(ast.parse(source))["it"]
    assert (found.tables, found.recordings, found.line) == (tables, recordings, source.count("\n") + 1)


def test_the_command_names_a_readers_study_by_its_file_alone():
    assert command_for("demo", "demo", "01_a", "b") == "snakemake results/demo/figures/01_a/b.png"
    assert command_for("my lab", "/data/our study.yaml", "01_a", "b") == (
        'snakemake "results/my lab/figures/01_a/b.png" --config "study=our study.yaml"'
    )
