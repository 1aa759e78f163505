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
# # 9. Verdicts
#
# **Of all that five theses claim, what holds, and what should you do with two, four or eight electrodes?**
#
# Each earlier chapter tested a handful of claims. This one computes nothing new. It lays the verdicts side by
# side, asks how far they can be trusted, and turns the tables into advice. You can read it first, and follow
# the links back to whatever surprises you.
#
# In about forty minutes you will learn to
#
# - read a verdict, and tell "shown to be false" from "not shown";
# - see which kinds of result depend on the protocol;
# - choose a montage and a pipeline, and say beforehand what accuracy to expect;
# - work out how many people a comparison needs.

# %% tags=["parameters"]
study = "demo"  # "demo", "public", or the path of your study file
subject = None  # this chapter features nobody
sizes = [2, 4, 8]  # the numbers of electrodes to give advice for

# %%
from collections import Counter

import numpy as np
import pandas as pd

from bcibook.chapter import Chapter
from bcibook.evaluation.intervals import mean_interval
from bcibook.evaluation.verdicts import VERDICTS
from bcibook.plots.scores import dot_plot, estimate
from bcibook.plots.selection import montage_panels
from bcibook.plots.style import words
from bcibook.plots.verdicts import intervals_against_limit, protocol_shift, verdict_grid
from bcibook.prose import listing, say, show, show_ledger

book = Chapter("09_verdicts", study, subject)

# %% [markdown]
# ## From an interval to a verdict
#
# A claim such as "method B beats method A" says that a quantity lies in some range: here, that B minus A is
# above zero. We measure that difference $d$ in each of $n$ people and form the 95 % interval of its mean,
#
# $$\bar d \pm t_{n-1} \frac{s_d}{\sqrt n},$$
#
# where $s_d$ is the spread between people and $t_{n-1}$ is Student's factor: 2.8 for five people, 2.0 for fifty.
# The claim *holds* if the whole interval lies inside its range, and *fails* if the whole interval lies outside.
# Otherwise the data cannot tell. Here are three made-up groups of five people.

# %%
gains = {
    "holds": [4, 7, 5, 9, 6],
    "inconclusive": [14, -3, 9, -2, 13],
    "fails": [-5, -2, -6, -4, -3],
}
toy = {verdict: mean_interval(points) for verdict, points in gains.items()}
ax = intervals_against_limit(toy, 0, "Method B minus method A (points)")
book.figure(ax, "three_verdicts", "One claim, and three ways it can come out.", simulated=True)

# %% [markdown]
# The first two groups gain the same on average. The second is inconclusive only because its people disagree.
# So *inconclusive* is a statement about our data, and no mark against the thesis.
#
# The rule is applied twice, as published and leak-free. A claim that passes only the first time is
# *leak-dependent*: the thesis's own protocol reproduces its result, and a clean one does not confirm it.
#
# ## The whole picture

# %%
theses = {"K": "Kołodziej", "S": "Sonkin", "M": "Górski", "J": "Jagodzińska-Szymańska", "P": "Speller"}
ledger = book.ledger()
ledger["thesis"] = pd.Categorical(ledger["id"].str[0].map(theses), list(theses.values()))
ledger["number"] = ledger["id"].str[1:].astype(int)
ledger = ledger.sort_values(["thesis", "number"])
book.figure(verdict_grid(ledger), "all_claims", f"The verdict on each of the {len(ledger)} claims.")

# %%
counts = pd.crosstab(ledger["data"], ledger["verdict"])
show(counts.reindex(columns=[verdict for verdict in VERDICTS if verdict in counts]))
refuted = ledger.query("verdict == 'fails' and data == 'original'")["id"]
if book.study.simulated:
    say("These recordings are simulated, so the verdicts show the machinery and judge no thesis.")
else:
    say(f"The claims that fail on their author's own data are: {listing(refuted)}.")

# %% [markdown]
# Read the table by rows. Only a failure on the *original* data contradicts a thesis, and even then our reading
# of an unstated setting may be at fault. On a *stand-in*, with other people doing another task, a failure means
# that the result did not carry over. That is still worth knowing, since your recordings are a stand-in too.
#
# Do not score the theses by counting tiles. Some claims are a thesis's whole argument and others a passing
# remark, and a thesis that states its results precisely is the easier to catch out.
#
# ## What the protocol was worth
#
# Wherever a quantity was measured both ways, the gap between the two is what the leaks contributed.

# %%
both = book.ledger(by_criterion=True).query("style != 'number'")

# %%
book.needs(when=len(both) > 0, reason="no claim of this study is measured under both protocols")

# %%
caption = (
    "The quantities behind the claims that change most with the protocol. Each dot is a mean over subjects."
)
book.figure(protocol_shift(both), "protocol_shift", caption)
gap = 100 * (both["as_published"] - both["leak_free"]).abs()
dependent = ledger.query("verdict == 'leak-dependent'")["id"]
say(
    f"Of {len(both)} quantities measured both ways, {np.sum(gap > 5)} move by more than five points, and the "
    f"largest move is {gap.max():.0f}. The leak-dependent claims are: {listing(dependent)}."
)

# %% [markdown]
# A leak does not lift all methods alike. It favours those that can memorise a recording, such as nearest
# neighbours, and those that search among many candidates. So it can reverse a comparison, and "both were tested
# the same way" is no defence.
#
# ## Every claim
#
# Each claim's number links to the section that tests it, where its rule is given in full. Brackets hold 95 %
# intervals. Where one figure spans both of our columns, the quantity does not depend on the protocol.
#
# ### Kołodziej: eight electrodes are enough

# %%
book.needs()

# %%
show_ledger(ledger.query("thesis == 'Kołodziej'"))

# %% [markdown]
# ### Sonkin: committees for imagined fingers

# %%
show_ledger(ledger.query("thesis == 'Sonkin'"))

# %% [markdown]
# ### Górski: more sources than channels

# %%
show_ledger(ledger.query("thesis == 'Górski'"))

# %% [markdown]
# ### Jagodzińska-Szymańska: spanning trees over sources

# %%
show_ledger(ledger.query("thesis == 'Jagodzińska-Szymańska'"))

# %% [markdown]
# ### The speller thesis: a detector from other people

# %%
show_ledger(ledger.query("thesis == 'Speller'"))

# %% [markdown]
# ## What to use
#
# Now the book's own question. The advice comes from the contest of chapter 5, in which every choice was made on
# training runs and tested on a held-out one. We compare three plans for each number of electrodes:
#
# - **the decoder**: record with a cap once, and let `FewElectrodeDecoder` choose and classify;
# - **fixed motor sites**: choose nothing, and classify in the tangent space;
# - **free search**: let the data alone choose, then classify in the tangent space. This is the mean of chapter 5's
#   five selectors, since taking the best of them would be one more leak.

# %%
book.needs("imagery", "montage_choice")

# %%
contest = book.table("montage_choice")
plans = {"decoder": "the decoder", "motor": "fixed motor sites"}
plans |= dict.fromkeys(["welch", "forward", "genetic", "map", "riemann"], "free search")
tried = set(contest.query("method == 'decoder'")["size"])
sizes = sorted(tried & set(sizes)) or [min(tried)]
few = contest.assign(plan=contest["method"].map(plans)).dropna(subset="plan").query("size in @sizes")
few = few.assign(montage=few["size"].astype(str) + " electrodes").sort_values(["size", "plan"])
whole = contest.query("method == 'all'").assign(montage="whole cap", plan="tangent space")

ax = dot_plot(pd.concat([few, whole]), "montage", hue="plan", chance=contest["chance"].mean())
book.figure(ax, "plans", "Leak-free accuracy on whole trials. Circles are subjects; bars are 95 % intervals.")

# %% [markdown]
# To say where the electrodes go, we count the decoder's choices over all people and folds, and keep the
# commonest. The answer depends on what is imagined, because hands and feet lie at different places on the cortex.


# %%
def commonest(rows, size):
    votes = Counter(name for folds in rows["electrodes"] for name in folds.replace(";", ",").split(","))
    return sorted(name for name, _ in votes.most_common(size))


decoded = few.query("method == 'decoder'")
cap = book.recording("imagery").ch_names
for number, (task, rows) in enumerate(decoded.groupby("task", sort=False), 1):
    sites = {f"{size} electrodes": commonest(part, size) for size, part in rows.groupby("size")}
    figure = montage_panels(sites, cap)
    book.figure(figure, f"where_{number}", f"The decoder's commonest choices for: {words(task)}.")

# %% [markdown]
# The table gives the plan with the highest mean, and the decoder's accuracy whether or not it won. Naming a
# winner after seeing the scores flatters it a little, so the lead over the runner-up comes with its interval.

# %%
advice = []
for size, rows in few.groupby("size"):
    by_plan = rows.pivot_table("accuracy", "subject", "plan")
    best, *others = by_plan.mean().sort_values(ascending=False).index
    own = decoded.query("size == @size")
    line = {"Electrodes": size}
    line |= {
        f"Where, for {words(task)}": " ".join(commonest(part, size)) for task, part in own.groupby("task")
    }
    line["Best plan"] = best
    line["Its lead (points)"] = (
        f"{mean_interval(100 * (by_plan[best] - by_plan[others[0]])):+.0f}" if others else ""
    )
    line["The decoder's accuracy"] = f"{estimate(own):.0%}"
    advice.append(line)
show(pd.DataFrame(advice))

# %%
people = decoded.query("size == size.max()").groupby("subject")["accuracy"].mean()
trials = decoded["n_trials"].median()
spread = f" Individuals range from {people.min():.0%} to {people.max():.0%}." if len(people) > 1 else ""
say(
    f"With {max(sizes)} electrodes and a session of {trials:.0f} trials, expect about **{people.mean():.0%}**, where "
    f"chance is {contest['chance'].mean():.0%} and the whole cap gives {estimate(whole).value:.0%}.{spread}"
)
if estimate(decoded.query("size == size.max()")).low <= contest["chance"].mean():
    say(
        "The interval of that figure includes chance, so these recordings do not show that the decoder works."
    )

# %% [markdown]
# The interval of a mean says where the *average* person lies, and no user is average. Expect anything in the
# range of individuals, and measure your own: `bcibook fit` prints a leak-free accuracy for your recordings.
# Remember too that the decoder was designed on PhysioNet's first five people, so its figures for them are
# optimistic, and that an electrode count leaves out the reference and the ground.
#
# If the aim is to choose among many things, as in spelling, imagery is the wrong tool. An evoked response needs
# no skill from the user, and can be repeated until it is certain; chapter 7 recommends a detector for it.
#
# ## Summary
#
# - A verdict compares an interval with a range that was fixed beforehand. With few people, many claims stay open.
# - Only the original data can contradict a thesis. A stand-in shows whether its result carries over.
# - Leaks change the order of methods as well as their scores. Hold out whole runs, nest every choice, and run the
#   whole pipeline once on shuffled labels.
# - Start from the motor strip, and make the data earn any departure from it.

# %%
book.needs()

# %% [markdown]
# ## Exercises
#
# These cells stand alone. `snakemake exercises` puts them in a notebook of their own, with solutions beside it.

# %%
import numpy as np

from bcibook.evaluation.intervals import mean_interval
from bcibook.selfcheck import self_check

# %% [markdown]
# ### Exercise 1: how many people?
#
# A new method gains 3 points on average, and the gain varies between people with a deviation of 8 points. Find a
# number of people for which the claim "it gains" holds in at least 80 % of studies, and is not wastefully large.
# Expect far more than any of the five theses had.

# %% tags=["exercise"]
n_people = 60  # SOLUTION

# %% tags=["check"]
with self_check(n_people):
    studies = np.random.default_rng(0).normal(3, 8, (2000, n_people))
    power = np.mean([mean_interval(study).low > 0 for study in studies])
    assert power >= 0.8, f"The claim holds in only {power:.0%} of studies. The interval shrinks as 1/√n."
    assert power <= 0.9, f"It holds in {power:.0%} of studies; fewer people would do."

# %% [markdown]
# ### Exercise 2: write the rule
#
# Write the book's rule for a claim that a mean is above `limit`. It returns "holds", "fails" or "inconclusive".
# `mean_interval(values)` has the fields `value`, `low` and `high`.


# %% tags=["exercise"]
def verdict(values, limit):
    # BEGIN SOLUTION
    interval = mean_interval(values)
    if interval.low > limit:
        return "holds"
    return "fails" if interval.high < limit else "inconclusive"
    # END SOLUTION


# %% tags=["check"]
with self_check():
    assert verdict([4, 7, 5, 9, 6], 0) == "holds", "The whole interval is above the limit here."
    assert verdict([4, 7, 5, 9, 6], 10) == "fails", "Compare with `limit`, not with zero."
    assert verdict([14, -3, 9, -2, 13], 0) == "inconclusive", "Judge the interval, not the mean."
    assert verdict([-14, 3, -9, 2, -13], 0) == "inconclusive", (
        "A claim fails only if `high` is below the limit."
    )

# %% [markdown]
# ### Exercise 3: an honest winner
#
# Choosing the best of many pipelines and reporting its score is a leak across people. Write `honest_best`, which
# takes accuracies of shape (people, pipelines). For each person it chooses the pipeline with the best mean over
# *the others*, and it returns the mean of the scores so obtained. Among 50 pipelines that all guess, the best
# column averages about 57 %; yours should average 50 %.


# %% tags=["exercise"]
def honest_best(scores):
    # BEGIN SOLUTION
    of_the_others = scores.sum(axis=0) - scores
    return scores[np.arange(len(scores)), of_the_others.argmax(axis=1)].mean()
    # END SOLUTION


# %% tags=["check"]
with self_check():
    guesses = np.random.default_rng(0).binomial(45, 0.5, (300, 5, 50)) / 45
    mean = np.mean([honest_best(scores) for scores in guesses])
    assert abs(mean - 0.5) < 0.015, f"Guessing scores {mean:.0%}. Leave the person out before you choose."
    skilled = guesses[0] + 0.3 * (np.arange(50) == 7)
    assert np.isclose(honest_best(skilled), skilled[:, 7].mean()), "A truly better pipeline should be chosen."
