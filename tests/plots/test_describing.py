import matplotlib.pyplot as plt

from bcibook.plots.describing import describe


def test_rows_are_named_but_numbers_on_an_axis_are_not():
    figure, ax = plt.subplots()
    ax.plot([0, 1, 2], [0, 1, 2])
    ax.set_yticks([0, 1, 2], ["1e−05", "1e+06", "0.1"])
    assert describe(figure) == "Line chart."
    ax.set_yticks([0, 1, 2], ["C3", "e", "2 Hz"])
    assert describe(figure) == "Line chart. Rows: C3, e, 2 Hz."
    plt.close(figure)
