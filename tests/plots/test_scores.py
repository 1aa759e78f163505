import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from bcibook.evaluation.intervals import wilson
from bcibook.plots.scores import dot_plot, estimate
from bcibook.plots.selection import three_ways, tuning_panels


def test_one_person_gets_an_interval_over_trials_only_if_they_are_counted():
    counted = pd.DataFrame({"subject": ["ann"], "accuracy": [0.75], "n_trials": [40]})
    assert estimate(counted) == wilson(30, 40)
    uncounted = estimate(counted.assign(n_trials=np.nan))
    assert uncounted.value == 0.75 and uncounted.low == -np.inf


def test_a_balanced_accuracy_is_a_share_and_its_axis_says_which():
    table = pd.DataFrame({"subject": ["ann", "bo"], "balanced": [0.75, 1], "n_trials": 40, "method": "one"})
    assert estimate(table[:1], "balanced") == wilson(30, 40)
    assert estimate(table, "balanced").high == 1
    ax = dot_plot(table, "method", value="balanced")
    assert ax.get_xlabel() == "Balanced accuracy" and ax.xaxis.get_major_formatter()(0.5) == "50%"
    plt.close(ax.figure)


def test_a_released_notebook_still_finds_its_column_way_and_draws_with_it():
    schemes = pd.MultiIndex.from_product([["as_published", "leak_free"], ["real", "shuffled"]])
    table = schemes.to_frame(index=False, name=["protocol", "labels"])
    table = three_ways(table.assign(subject="ann", variant="best 2", size=2, balanced=0.6, chance=0.5))
    assert list(table["way"]) == ["as_published", "shuffled", "leak_free"]
    figure = tuning_panels(table)
    assert [text.get_text() for text in figure.legends[0].texts][:3] == [
        "as published",
        "shuffled",
        "leak-free",
    ]
    plt.close(figure)
