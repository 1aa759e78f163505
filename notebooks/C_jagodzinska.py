# ---
# jupyter:
#   jupytext:
#     notebook_metadata_filter: -jupytext.text_representation.jupytext_version
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Appendix C. Jagodzińska-Szymańska's tables
#
# **Which hand does the spanning-tree classifier name, at each frequency and interval of Jagodzińska-Szymańska (2019)?**
#
# This page is for looking things up; chapter 6 teaches the method and gives the verdicts. Each of her Tables 1 to 16 is
# a confusion matrix for one frequency and interval, pooled over three people. K2 is the left hand and K3 the right. An
# interval counts frames of half a second: 2-4 runs from 0.5 to 2 s after the cue, and 8-10 from 3.5 to 5 s.
#
# Her headset's recordings are private, so **all our values are from stand-ins**, and refute nothing about hers.
#
# - **Headset** is the study's cued imagery, with its further full caps if it has any, at her headset's 14 sites or else
#   at sites off the motor strip. These are laboratory electrodes. Trials of 4 s end before her last interval, which is
#   then blank.
# - **IDIAP** is the competition's ready-made spectra, which she used elsewhere. Its tasks last long enough for every
#   interval, timed from the change of task. But they are few, its eight channels lie over and behind the motor strip,
#   and each spectrum spans a second.
#
# She calibrates on 160 of 650 measurements, so we take the first quarter of each person's trials of each hand. A matrix
# for fixed parameters involves no fitting and cannot leak. Only the choice of the best ones can flatter.

# %% tags=["parameters"]
study = "demo"  # "demo", "published", "public", or the path of your study file
subject = None  # must stay None, since no table here features one person

# %% tags=["hide-input"]
import pandas as pd

from bcibook.chapter import Chapter
from bcibook.evaluation.intervals import mean_interval
from bcibook.plots import appendices as draw
from bcibook.prose import counted, listing, say, show

book = Chapter("C_jagodzinska", study, subject)
printed = book.printed("jagodzinska_confusions")

people, caps = {}, []
if book.has("tree_confusions"):
    caps.append(book.table("tree_confusions"))
if book.has("caps", "tree_confusions_caps"):
    caps.append(book.table("tree_confusions_caps"))
if caps:
    people["headset"] = pd.concat(caps)
if book.has("idiap", "tree_confusions_idiap"):
    people["IDIAP"] = book.table("tree_confusions_idiap")
sums = {name: draw.pooled(table) for name, table in people.items()}

for name, table in people.items():
    trials = table.groupby(["part", "subject"])["n_trials"].max().groupby("part").sum()
    over = " The recording left no choice but channels over the motor strip." * bool(
        name == "headset" and table["motor_strip"].any()
    )
    say(
        f"The {name} columns pool {counted(table['subject'].nunique(), 'subject')}, with {trials['calibration']} "
        f"calibration trials and {trials['test']} test trials.{over}"
    )

# %% [markdown]
# ## The calibration trials
#
# These are Tables 1 to 4 and 9 to 12, two lines each. In ours, a line is the true hand and a column is the classifier's
# answer. Her headings say the opposite, but it is her lines whose totals stay fixed from one test table to the next, as
# those of true classes must, so we read hers the same way. The total error is the same on either reading. A trial with
# no decision is in no cell, and counts as an error.

# %% tags=["hide-input"]
show(draw.matrices_beside(printed.query("part == 'calibration'"), sums))

total = printed.filter(like="_as_").sum(axis=1)
from_cells = draw.total_error(printed.assign(n_trials=total))
odd = printed.assign(cells=from_cells, total=total)[(from_cells - printed["error"]).abs() > 0.001]
differences = (
    f"Table {one.table} ({one.cells:.2%} of {one.total} trials, where she prints {one.error:.2%})"
    for one in odd.itertuples()
)
say(f"Her errors are given as printed. Her cells give others in {listing(differences)}.")

# %% [markdown]
# ## The test trials
#
# Tables 5 to 8 and 13 to 16 are the same for the test trials.

# %% tags=["hide-input"]
show(draw.matrices_beside(printed.query("part == 'test'"), sums))

for name, table in people.items():
    own = table.query("part == 'test' and labels == 'real'").groupby("subject").sum(numeric_only=True)
    error = mean_interval(draw.total_error(own)).clip()
    left = (own["left_as_left"] + own["right_as_left"]).sum() / own["n_trials"].sum()
    say(
        f"Over all frequencies and intervals, a person's test error in the {name} columns is {error:.0%}, and "
        f"{left:.0%} of the answers are K2."
        + " That is not shown to beat chance, so these columns cannot rank her parameters."
        * (error.high >= 0.5)
    )

# %%
book.needs(
    when=bool(people), reason="it needs trials of the left and the right hand, from both sides of the head"
)

# %% [markdown]
# ## Does the best interval carry over?
#
# She concludes that the best interval can be seen during calibration. The lowest of several errors on the same trials
# is partly luck, so the table follows each frequency's best interval to the test trials, which had no say in the
# choice. Its last two columns do the same on shuffled labels, as a mean over the shuffles.

# %% tags=["hide-input"]
figure = draw.interval_panels(printed, people)
caption = "Errors on the calibration trials. Circles are people, and bars are 95 % intervals over them."
book.figure(figure, "intervals", caption)

rows = []
for name, table in {"thesis": printed.assign(shuffle=0), **sums}.items():
    errors = table.pivot_table("error", ["frequency", "shuffle", "interval"], "part", sort=False)
    best = errors.loc[errors.groupby(level=[0, 1])["calibration"].idxmin()].reset_index()
    for frequency, own in best.groupby("frequency"):
        real, shuffled = own[own["shuffle"] == 0].iloc[0], own[own["shuffle"] > 0]
        rows.append(
            {"data": name, "parameters": f"{frequency} Hz, {real['interval']}"}
            | {"calibration error": real["calibration"], "test error": real["test"]}
            | {f"{part}, shuffled": shuffled[part].mean() for part in ("calibration", "test")}
        )
chosen = pd.DataFrame(rows)
show(chosen, ".1%")

for name, own in chosen.groupby("data", sort=False).mean(numeric_only=True).drop("thesis").iterrows():
    tested = sums[name].query("part == 'test' and labels == 'real'")["error"].mean()
    say(
        f"For the {name} columns, the chosen intervals err on {own['calibration error']:.0%} of the calibration trials "
        f"and {own['test error']:.0%} of the test trials, on which the average interval errs on {tested:.0%}. "
        f"On shuffled labels, choosing alone brings the calibration error to {own['calibration, shuffled']:.0%}."
    )
