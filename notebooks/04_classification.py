# ---
# jupyter:
#   jupytext:
#     text_representation:
#       extension: .py
#       format_name: percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 4. Classification
#
# How well can a classifier tell what a person imagined?

# %% tags=["parameters"]
study = "demo"  # "demo", "public", or the path of your study file
subject = None  # the featured subject; None takes the first

# %%
from bcibook.chapter import Chapter
from bcibook.plots.scalp import scalp_map
from bcibook.plots.scores import dot_plot, estimate
from bcibook.prose import say, show

book = Chapter("04_classification", study, subject)

# %% [markdown]
# ## Two modern baselines
#
# Both start from the covariance of a trial $X$ with $n$ samples:
#
# $$C = \frac{1}{n} X X^\top$$

# %%
book.needs("imagery", "baselines")

# %%
recording = book.recording("imagery")
trials = recording.trials(band=(8, 30))
ax = scalp_map(trials.data.std(axis=(0, 2)), trials.ch_names, label="Amplitude (µV)", mark=["C3", "C4"])
book.figure(ax, "amplitude", "Where the 8-30 Hz activity is strongest.")

# %%
scores = book.table("baselines")
ax = dot_plot(scores, "montage", hue="method", chance=1 / len(trials.classes))
book.figure(
    ax, "baselines", "Leak-free accuracy of the baselines. Dots are subjects; bars are 95 % intervals."
)
best = estimate(scores.query("method == 'tangent space' and montage == 'all'"))
say(f"With every channel, the tangent space is right on {best:.0%} of trials.")
show(scores.pivot_table("accuracy", ["method", "montage"], "task"), ".0%")

# %% [markdown]
# ## The Graz competition

# %%
book.needs("graz")

# %%
say(f"It has {len(book.recording('graz'))} trials.")

# %% [markdown]
# ## What the theses claimed

# %%
book.needs()

# %%
book.claims()
