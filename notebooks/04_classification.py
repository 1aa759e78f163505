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
# # 4. Classification
#
# **How does a computer learn to tell one imagined movement from another, and when can you believe its score?**
#
# Chapter 3 turned each trial into a few numbers, its features. Here we build three classifiers that read them. Then
# we get excellent scores from data that hold nothing to learn, and find out why. You will learn to
#
# - write linear discriminant analysis, nearest neighbours and a tangent-space classifier;
# - test them on unseen runs, and say how sure the score is;
# - find and repair the three leaks that most often flatter an EEG classifier;
# - measure how much of a score comes from the eyes;
# - put a method of your own to the same test.
#
# Allow an hour and a half, and an hour more for the audit. You need matrix products, and whitening from chapter 1.

# %% tags=["parameters"]
study = "demo"  # "demo", "published", "public", or the path of your study file
subject = None  # the featured subject; None takes the book's choice
hop = 0.0625  # seconds between the starts of one-second windows, from 0.02 to 1
restarts = 20  # models tried for each one kept, from 1 to 1000

# %%
from copy import deepcopy

import numpy as np
import pandas as pd
from pyriemann.tangentspace import TangentSpace
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GroupKFold, KFold, StratifiedKFold, cross_val_predict, cross_val_score
from sklearn.neighbors import KNeighborsClassifier, NearestNeighbors
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from bcibook import compare, plot_comparison
from bcibook.chapter import Chapter
from bcibook.comparison import simulated_counterparts
from bcibook.electrodes import KOLODZIEJ_EIGHT, MOTOR_SITES, nearest_channels
from bcibook.evaluation.intervals import mean_interval, wilson
from bcibook.evaluation.protocols import accuracy, leak_free_folds, shuffle_by_trial
from bcibook.experiments.live.hands import hand_trials
from bcibook.methods.classification.classifier_families import make_classifier
from bcibook.methods.classification.trial_sums import sum_trials
from bcibook.methods.eyes.regression import regress_out
from bcibook.methods.features.epoch_features import fft_magnitudes
from bcibook.methods.preprocessing.filters import bandpass
from bcibook.parameters import number, whole_number
from bcibook.plots import classification as draw
from bcibook.plots.conclusions import gain_account, leak_account
from bcibook.plots.eyes import glances, wave_and_map
from bcibook.plots.scores import curve_plot, dot_plot, estimate
from bcibook.prose import counted, listing, say, show

book = Chapter("04_classification", study, subject)
number("hop", hop, 0.02, 1)
whole_number("restarts", restarts, 1, 1000)


def of_new_people(table):
    """A cohort's rows, less those of the people on whom the book's decoder was designed, if that leaves any."""
    return table[table["subject"].isin(book.new_people("cohort") or book.subjects("cohort"))]


# %% [markdown]
# ## Linear discriminant analysis
#
# With two features, a trial is a point on a plane and a class is a cloud of points. A **classifier** learns from
# labelled points where to draw a **decision boundary**, and names each new point by the side on which it falls.
#
# **Linear discriminant analysis** (LDA) describes the clouds by their means, $\mu_0$ and $\mu_1$, and by one shape that
# they share. The shape is the **covariance** $\Sigma$ of the points about their own class's mean: each feature's
# variance on the diagonal, and how features vary together off it. LDA answers "class 1" when $w^\top x + b > 0$, with
#
# $$w = \Sigma^{-1}(\mu_1 - \mu_0), \qquad b = -\tfrac12\, w^\top(\mu_0 + \mu_1) + \log\frac{n_1}{n_0}.$$
#
# The weights $w$ point from one mean to the other, but $\Sigma^{-1}$ turns them away from directions in which trials
# scatter anyway. The offset $b$ puts the boundary midway, with a nudge in favour of the class that has more trials,
# $n_0$ or $n_1$. In code, `X` has a row for each trial and `y` holds zeros and ones. Ignore `shrink` for now: with an
# amount of zero it changes nothing.


# %%
def shrink(covariance, amount):
    sphere = np.mean(np.diag(covariance)) * np.eye(len(covariance))
    return (1 - amount) * covariance + amount * sphere


def fit_lda(X, y, shrinkage=0.0):
    means = np.array([X[y == 0].mean(axis=0), X[y == 1].mean(axis=0)])
    scatter = X - means[y]  # each row less the mean of its own class
    covariance = shrink(scatter.T @ scatter / len(X), shrinkage)
    w = np.linalg.pinv(covariance) @ (means[1] - means[0])  # pinv inverts, and survives a copied feature
    b = -w @ (means[0] + means[1]) / 2 + np.log(np.sum(y == 1) / np.sum(y == 0))
    return w, b


# %% [markdown]
# Try a case with a known answer. The first feature is the class plus loud noise, and the second is that noise alone.
# The best rule subtracts the second from the first, although the second says nothing about the class.

# %%
toy_rng = np.random.default_rng(book.seed)
toy_y = np.arange(400) % 2
hum = toy_rng.normal(0, 3, 400)
toy_X = np.column_stack([toy_y + hum, hum]) + toy_rng.normal(0, 0.1, (400, 2))
w, b = fit_lda(toy_X, toy_y)
assert np.isclose(w[1] / w[0], -1, atol=0.05)
say(f"The weights are in the ratio 1 to {w[1] / w[0]:.2f}: LDA has found the subtraction.")

# %% [markdown]
# EEG is like that, since neighbouring electrodes share most of their noise. Our two features are the logarithm of
# the 8-30 Hz power at C3 and at C4, or at the nearest electrodes. Imagining the left hand should weaken it at C4, and
# the right hand at C3. The logarithm makes the clouds about as symmetric as LDA assumes.

# %%
book.needs(
    "imagery",
    "baselines",
    when=book.has("imagery") and len(book.recording("imagery").ch_names) > 1,
    reason="it needs two channels",
)

# %%
recording = book.recording("imagery")
everything = recording.trials(tmin=0.5, tmax=recording.duration - 0.5, band=(8, 30)).without_flat()
classes = everything.classes[:2]  # our classifiers are for two classes
trials = everything[np.isin(everything.labels, classes)]
pair = nearest_channels(["C3", "C4"], trials.ch_names)

X = np.log(trials.pick(pair).data.var(axis=-1))  # (trials, 2)
y = np.where(trials.labels == classes[0], 0, 1)

# %% [markdown]
# All our classifiers will have one form: given training rows, their labels and some new rows, return labels for the
# new rows. To draw the boundary, we ask about every point of the plane.


# %%
def lda(X_train, y_train, X_new, shrinkage=0.0):
    w, b = fit_lda(X_train, y_train, shrinkage)
    return np.where(X_new @ w + b > 0, 1, 0)


# %%
figure = draw.regions({"LDA": lda}, X, y, classes, pair, clouds=True)
caption = "LDA draws a straight line between two clouds of trials. Crosses are the means; rings, the shared covariance."
book.figure(figure, "lda", caption)
say(f"The line puts {np.sum(lda(X, y, X) == y)} of the {len(y)} trials on their own side.")

# %% tags=["hide-input"]
centres = np.array([X[y == 0].mean(axis=0), X[y == 1].mean(axis=0)])
ratios, together = np.exp(centres[0] - centres[1]), np.corrcoef((X - centres[y]).T)[0, 1]
text = (
    f"A typical *{classes[0]}* trial has {ratios[0]:.0%} of a *{classes[1]}* trial's power at {pair[0]}, and "
    f"{ratios[1]:.0%} at {pair[1]}."
)
if together > 0.3 and np.prod(fit_lda(X, y)[0]) < 0:
    text += (
        f" Within a class the two powers rise and fall together (r = {together:.2f}), so LDA subtracts one from the "
        "other, as in the toy case."
    )
say(text)

# %% [markdown]
# > **In short.** LDA describes each class by its mean and all classes by one covariance. Its straight boundary lies
# > between the means, tilted to ignore noise that the features share.
#
# ## Testing on unseen runs
#
# A training score may be too kind, because the line was fitted to those very trials. A user cares about new ones. So
# we cross-validate: hold out one run, train on the rest, predict the held-out run, and repeat. Each such split is a
# **fold**. `leak_free_folds` lists the folds as pairs of row numbers; with a single run it holds out whole trials.


# %%
def held_out(classify, X, y, folds, **parameters):
    """Each row's label, as predicted by a classifier that was trained without its fold."""
    predicted = np.empty_like(y)
    for train, test in folds:
        predicted[test] = classify(X[train], y[train], X[test], **parameters)
    return predicted


# %%
folds = leak_free_folds(trials)
by_lda = held_out(lda, X, y, folds)
say(
    f"Over {len(folds)} folds, LDA gets **{np.mean(by_lda == y):.0%}** of unseen trials right, from two electrodes."
)

# %% [markdown]
# Earlier chapters set LDA up differently, so their scores may differ. `held_out` never reads `y[test]`. In
# scikit-learn that loop is `cross_val_predict`, and a classifier is an object with the methods `fit` and `predict`. It
# should give our answers.

# %%
library = LinearDiscriminantAnalysis(solver="lsqr")
assert np.allclose(library.fit(X, y).coef_[0], fit_lda(X, y)[0])
assert np.array_equal(cross_val_predict(library, X, y, cv=folds), by_lda)
say(f"scikit-learn finds the same weights, and gives the same answer on all {len(y)} trials.")

# %% [markdown]
# Held-out runs still share a day with the training runs. By tomorrow the electrodes sit a few millimetres away, their
# contact has changed, and so has the user. To test for that, hold out a whole **session**, or day, as the audit does.
#
# > **In short.** Score a classifier only on trials that played no part in its training. Hold out whatever will be new
# > in use: a run, a day or a person.
#
# ## Nearest neighbours
#
# What if no straight line will do? The **k nearest neighbours** rule (k-NN) assumes no shape. It finds the $k$
# training points closest to the new one, by the ordinary distance $\lVert x - x_i \rVert$, and lets them vote.


# %%
def neighbours(X_train, y_train, X_new, k=1):
    differences = X_new[:, None, :] - X_train[None, :, :]  # (new rows, training rows, features)
    distances = np.linalg.norm(differences, axis=-1)
    nearest = np.argsort(distances, axis=1)[:, :k]
    return np.where(y_train[nearest].mean(axis=1) > 0.5, 1, 0)


# %%
by_three = held_out(neighbours, X, y, folds, k=3)
assert np.array_equal(by_three, cross_val_predict(KNeighborsClassifier(3), X, y, cv=folds))
say(
    f"Three neighbours get {np.mean(by_three == y):.0%} of unseen trials right, exactly as scikit-learn's do."
)

# %% [markdown]
# The size of the vote decides how ragged the boundary is.

# %%
voters = {"1 neighbour": neighbours, "9 neighbours": lambda *rows: neighbours(*rows, k=9)}
caption = (
    "One neighbour gives every training trial a territory of its own; a larger vote smooths the boundary."
)
book.figure(draw.regions(voters, X, y, classes, pair), "neighbours", caption)

# %%
one, nine = (np.mean(held_out(neighbours, X, y, folds, k=k) == y) for k in (1, 9))
straight = np.mean(by_lda == y)
say(
    f"One neighbour scores {np.mean(neighbours(X, y, X) == y):.0%} on its own training trials, and {one:.0%} on unseen "
    f"ones. Nine score {nine:.0%}, and LDA {straight:.0%}, so in this person a free boundary "
    + ("can get more trials right." if max(one, nine) > straight + 0.05 else "gains little or nothing.")
)

# %% [markdown]
# Every training trial is its own nearest neighbour, so the training score means nothing. Learning the accidents of the
# training set in this way is **overfitting**. The distance also treats all directions alike, so k-NN cannot discount
# shared noise as LDA does. With a few dozen trials, the simpler model is usually the safer.
#
# > **In short.** Nearest neighbours can draw any boundary, because they memorise the training set. That freedom fits
# > noise too, and takes many trials to pay off.
#
# ## Shrinkage, for many features
#
# Why not give LDA every electrode? The covariance of 64 features holds 2,080 different numbers, which 30 trials cannot
# pin down. Some directions then seem to have no noise at all, and $\Sigma^{-1}$ gives them enormous weights.
# **Shrinkage** blends the estimate with a sphere of the same average variance $\bar\sigma^2$:
#
# $$\Sigma_\gamma = (1 - \gamma)\,\Sigma + \gamma\,\bar\sigma^2 I.$$
#
# This is our `shrink`. At $\gamma = 0$ we trust the estimate wholly; at $\gamma = 1$ we ignore it, and in effect choose
# the nearer mean. Try the range on all the channels.

# %%
powers = np.log(trials.data.var(axis=-1))  # (trials, channels)
amounts = [0.0001, 0.001, 0.01, 0.1, 0.3, 1]
seen, unseen = [], []
for amount in amounts:
    seen.append(np.mean(lda(powers, y, powers, amount) == y))
    unseen.append(np.mean(held_out(lda, powers, y, folds, shrinkage=amount) == y))

# %%
caption = (
    "Shrinkage trades fit to the training trials for steadier weights. Only unseen trials show if it pays."
)
book.figure(draw.seen_and_unseen(amounts, seen, unseen, len(y)), "shrinkage", caption)

# %% tags=["hide-input"]
text = (
    f"On {powers.shape[1]} features, unseen accuracy is {unseen[0]:.0%} with almost no shrinkage, {unseen[3]:.0%} at "
    f"0.1 and {unseen[-1]:.0%} at 1. So in this person 0.1 "
    + (
        "beats both extremes."
        if unseen[3] > max(unseen[0], unseen[-1])
        else "gains nothing on the better extreme."
    )
)
if seen[0] > unseen[0] + 0.05:
    text += f" With almost none, the training trials score {seen[0]:.0%}: that gap is the overfitting."
say(text)

# %% [markdown]
# Do not report the peak of the unseen curve: choosing by the test score is a leak, as we shall see. In scikit-learn,
# `shrinkage="auto"` estimates $\gamma$ from the training rows.

# %%
library = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.1).fit(powers, y)
assert np.allclose(library.coef_[0], fit_lda(powers, y, 0.1)[0])
say("Given a shrinkage of 0.1, scikit-learn again finds our weights.")

# %% [markdown]
# > **In short.** With many features and few trials, the covariance is poorly estimated and LDA overfits. Shrinking it
# > towards a sphere steadies the weights.
#
# ## The tangent space
#
# The power of each channel is only the diagonal of a trial's own covariance matrix $C$, of channels by channels. The
# rest says which channels move together, and so where the activity comes from. Common spatial patterns (CSP, chapter 1)
# keep a few directions of that matrix. The **tangent space** (Barachant et al. 2012) keeps it all, in three steps.
#
# 1. **Whiten** by the mean covariance $M$ of the training trials, so that an average trial becomes the identity.
# 2. Take the **matrix logarithm**: the logarithm of each eigenvalue, with the eigenvectors kept.
# 3. Flatten the result into a row of features.
#
# $$S = \log\left(M^{-1/2}\, C\, M^{-1/2}\right)$$
#
# For one channel this is just $\log(C/M)$, the log power relative to the usual. $S$ is symmetric, so we keep its upper
# triangle, with the entries off the diagonal scaled by $\sqrt2$ because each stands for two.


# %%
def on_eigenvalues(matrix, function):
    values, vectors = np.linalg.eigh(matrix)
    return vectors @ np.diag(function(values)) @ vectors.T


def log_ratio(C, M):
    whitener = on_eigenvalues(M, lambda values: 1 / np.sqrt(values))
    return on_eigenvalues(whitener @ C @ whitener, np.log)


def flatten(S):
    rows, columns = np.triu_indices(len(S))
    return np.where(rows == columns, 1, np.sqrt(2)) * S[rows, columns]


# %% [markdown]
# Take two unrelated channels whose usual powers are 4 and 100. In one trial the first doubles and the second halves.
# We expect $\log 2 = 0.69$ and $-0.69$, whatever the channels' sizes, with zero between them.

# %%
features = flatten(log_ratio(np.diag([8.0, 50.0]), np.diag([4.0, 100.0])))
assert np.allclose(features, [np.log(2), 0, -np.log(2)])
say(f"The three features are {listing(f'{value:.2f}' for value in features)}.")

# %% [markdown]
# Now take up to eight electrodes around the motor strip. A touch of shrinkage keeps every eigenvalue above zero,
# as the logarithm requires. We check against pyRiemann, and average each class before and after the mapping.

# %%
eight = nearest_channels(MOTOR_SITES[:8], trials.ch_names)
covariances = np.array([shrink(np.cov(trial), 0.01) for trial in trials.pick(eight).data])
mapped = np.array([log_ratio(C, covariances.mean(axis=0)) for C in covariances])

library = TangentSpace(metric={"mean": "euclid", "map": "riemann"}).fit_transform(covariances)
assert np.allclose([flatten(S) for S in mapped], library)
say(f"{len(eight)} channels give {library.shape[1]} features a trial, and ours equal pyRiemann's.")

# %%
caption = "Each class's mean covariance, and its mean in the tangent space, where all that the classes share is gone."
book.figure(draw.class_matrices(covariances, mapped, y, classes, eight), "tangent", caption)
gaps = np.diag(mapped[y == 0].mean(axis=0) - mapped[y == 1].mean(axis=0))
widest = np.abs(gaps).argmax()
weaker = classes[0] if gaps[widest] < 0 else classes[1]
say(f"On the diagonal of S the classes differ most at {eight[widest]}, where *{weaker}* has less power.")

# %% [markdown]
# In the right-hand pair, blue on the diagonal means less power than usual. To classify, we hand the features to LDA.
# $M$ is learnt from data, so it must come from the training rows alone.


# %%
def tangent_lda(C_train, y_train, C_new):
    M = C_train.mean(axis=0)
    X_train = np.array([flatten(log_ratio(C, M)) for C in C_train])
    X_new = np.array([flatten(log_ratio(C, M)) for C in C_new])
    return lda(X_train, y_train, X_new, shrinkage=0.1)


# %%
correct = held_out(tangent_lda, covariances, y, folds) == y
say(
    f"The tangent space gets {correct.sum()} of {len(correct)} unseen trials right: **{correct.mean():.0%}**."
)

# %% [markdown]
# The name comes from geometry: covariance matrices form a curved space, and $S$ is a flat map of it that touches at
# $M$. Where the book reports a *tangent-space classifier*, it uses pyRiemann's default, a geometric mean for $M$, and
# logistic regression, another linear classifier, in place of LDA.
#
# > **In short.** Whiten each trial's covariance by the training mean, take the matrix logarithm and flatten it. A
# > linear classifier can then use every channel's power and every link between channels.
#
# ## How sure is an accuracy?
#
# Record the same person again and the score will differ, as a count of heads does. If each of $n$ trials is right with
# probability $p$, the score has a standard deviation, or **standard error**, of
#
# $$\sqrt{\frac{p\,(1-p)}{n}}.$$
#
# Nineteen times in twenty the score lands within a *margin* of two standard errors of the truth. Check that on a
# classifier that is truly right 70 % of the time, tested in 10,000 imaginary sessions.

# %%
book.needs()

# %%
session_rng = deepcopy(toy_rng)  # each example draws from its own copy, so running it again gives the same
margins = []
for n in (20, 50, 200, 1000):
    sessions = session_rng.binomial(n, 0.7, 10_000) / n
    standard_error = np.sqrt(0.7 * 0.3 / n)
    assert np.isclose(sessions.std(), standard_error, rtol=0.05)
    margins.append((n, 2 * standard_error, 2 * sessions.std()))
show(pd.DataFrame(margins, columns=["Trials", "Margin, by formula", "Margin, simulated"]), ".1%")

# %% [markdown]
# Halving the margin takes four times the trials. The score, give or take the margin, is a **95 % interval**. The
# book's brackets use Wilson's refinement, which never passes 100 %.

# %%
book.needs(
    "imagery",
    "baselines",
    when=book.has("imagery") and len(book.recording("imagery").ch_names) > 1,
    reason="it needs two channels",
)

# %%
on_two, on_eight = wilson(np.sum(by_lda == y), len(y)), wilson(correct.sum(), len(y))
say(
    f"LDA on two electrodes scores {on_two:.0%}, and the tangent space on {len(eight)} scores {on_eight:.0%}."
)
if max(on_two.low, on_eight.low) <= 0.5:
    say("Neither interval lies above 50%, so neither is shown to beat guessing.")
elif max(on_two.low, on_eight.low) < min(on_two.high, on_eight.high):
    both = "Both beat" if min(on_two.low, on_eight.low) > 0.5 else "One is shown to beat"
    say(f"{both} guessing, but the intervals overlap, and do not by themselves say which is the better.")
else:
    say("The intervals do not overlap, so for this person the difference is more than luck.")

# %% [markdown]
# One session can show that a classifier works, but seldom that it beats another. People differ even more than sessions
# do, so here is everyone, on all their electrodes and on fewer.

# %%
scores = book.table("baselines")
ax = dot_plot(scores, "montage", hue="method", chance=1 / len(everything.classes))
caption = "Two standard pipelines on unseen runs. Circles are people; diamonds and bars are means with 95 % intervals."
book.figure(ax, "baselines", caption)

# %% tags=["hide-input"]
whole_cap = scores.query("method == 'tangent space' and montage == 'all'")
people = whole_cap.groupby("subject")["accuracy"].mean()
text = f"With every channel, and over all tasks, the tangent space averages {estimate(whole_cap):.0%}."
if len(people) > 1:
    weak = np.sum(people < 0.7) or "none"
    text += f" People range from {people.min():.0%} to {people.max():.0%}, with {weak} of the {len(people)} below 70%."
say(text)

# %% tags=["hide-input"]
leads = {
    method if montage == "all" else f"the {method} on {montage}": mean_interval(
        100 * (people - own.groupby("subject")["accuracy"].mean()).dropna()
    )
    for (method, montage), own in scores.drop(whole_cap.index).groupby(["method", "montage"], sort=False)
}
if leads:
    told = listing(f"{lead:+.1f} over {rival}" for rival, lead in leads.items())
    clear = [rival for rival, lead in leads.items() if lead.low > 0 or lead.high < 0]
    meaning = f"shown to differ from {listing(clear)}" if clear else "not shown to differ from any of them"
    say(f"Person by person, that pipeline's lead in points is {told}. So it is {meaning}.")

# %% [markdown]
# > **In short.** An accuracy of 70 % from 50 trials is uncertain by 13 points either way. Give its interval, and
# > compare methods over many people.
#
# ## The first leak: overlapping windows
#
# With so few trials, it is tempting to cut each trial into one-second **windows**, starting a short **hop** apart, and
# treat each window as a row. Then score one nearest neighbour in the usual way of machine learning, with ten folds of
# shuffled rows.

# %%
book.needs("imagery", "hop_sweep")

# %%
recording = book.recording("imagery")
sites = nearest_channels(MOTOR_SITES[:8], recording.ch_names)
uncut = recording.trials(tmax=min(recording.duration, 4), band=(8, 30), channels=sites).without_flat()
windows = uncut.windows(1.0, hop)
rows = np.log(windows.data.var(axis=-1))

# %%
one_neighbour = KNeighborsClassifier(1)
shuffled_folds = KFold(10, shuffle=True, random_state=book.seed)
score = cross_val_score(one_neighbour, rows, windows.labels, cv=shuffled_folds).mean()
say(
    f"{len(uncut)} trials have become {len(windows):,} windows, and one neighbour gets **{score:.0%}** of them right."
)

# %% [markdown]
# Before celebrating, apply the most useful test in this book. Deal the labels out again among the trials, at random,
# so that they mean nothing. A sound procedure must now score at chance.

# %%
meaningless = shuffle_by_trial(windows, book.seed)  # the windows of a trial still share one label
flattered = cross_val_score(one_neighbour, rows, meaningless, cv=shuffled_folds).mean()
say(
    f"On meaningless labels it gets **{flattered:.0%}** right, where chance is {1 / len(windows.classes):.0%}."
)

# %% [markdown]
# A score above chance here betrays a **leak**: something about the test rows has reached the model. To find it, ask
# where each window's nearest neighbour comes from.

# %%
closest = NearestNeighbors(n_neighbors=1).fit(rows).kneighbors(return_distance=False)[:, 0]
same_trial = windows.trial[closest] == windows.trial
say(f"For {same_trial.mean():.0%} of the windows, the nearest other window is from the same trial.")

# %% [markdown]
# Two windows of length $L$, a hop $h$ apart, share $1 - h/L$ of their samples: 94 % at a hop of a sixteenth of a
# second. Shuffling puts one in the test fold and its near twin, with the same label, in training. The classifier need
# only recognise the trial. The repair is to keep each trial's windows together, which `GroupKFold` does.

# %%
whole_trials = GroupKFold(min(5, len(uncut)))
repaired = cross_val_score(one_neighbour, rows, meaningless, cv=whole_trials, groups=windows.trial).mean()
honest = cross_val_score(one_neighbour, rows, windows.labels, cv=whole_trials, groups=windows.trial).mean()
say(
    f"With nothing to learn, shuffled folds score {flattered:.0%}; folds that keep trials whole score "
    f"{repaired:.0%}. On the real labels, the honest score of one neighbour is {honest:.0%}."
)

# %% [markdown]
# If overlap is the cause, a longer hop should weaken the leak. It need not end it, since windows of one trial resemble
# each other even when they share no sample.


# %%
def overlap(hop=hop):
    cut = uncut.windows(1.0, hop)
    X, y = np.log(cut.data.var(axis=-1)), shuffle_by_trial(cut, book.seed)
    leaky = cross_val_score(one_neighbour, X, y, cv=shuffled_folds).mean()
    fair = cross_val_score(one_neighbour, X, y, cv=whole_trials, groups=cut.trial).mean()
    points = round(100 * leaky) - round(100 * fair)
    meaning = f"the leak is worth {points} points" if points > 5 else "little or no leak shows"
    sentence = f"At a hop of {hop:g} s, shuffled windows score {leaky:.0%} and whole trials {fair:.0%}, so {meaning}."
    return draw.overlapping(hop, leaky, fair, len(uncut), chance=1 / len(cut.classes)), sentence


# %%
caption = "The shorter the hop, the nearer the copies of a test window that shuffling leaves in training."
book.sliders(overlap, "overlap", caption, hop=[0.03125, 0.0625, 0.125, 0.25, 0.5, 0.75, 1.0])

# %% [markdown]
# > **In short.** Overlapping windows are near copies, so shuffling them tests a classifier on its own training data.
# > Keep trials whole, and check that meaningless labels score at chance.
#
# ## The second leak: fitting before the split
#
# Spectra make many features: eight channels of 23 frequencies give 184, too many for nearest neighbours. LDA can reduce
# them, by keeping only the few directions that best separate the classes. This is an **LDA projection**. It feels like
# preparation, so we do it once, and cross-validate afterwards. Our data are pure noise, in three random classes.

# %%
book.needs()

# %%
noise_rng = deepcopy(session_rng)
noise, names = noise_rng.normal(size=(470, 184)), noise_rng.choice(["left", "right", "words"], 470)
projected = LinearDiscriminantAnalysis().fit_transform(noise, names)
score = cross_val_score(KNeighborsClassifier(10), projected, names, cv=5).mean()
say(f"Ten neighbours classify pure noise with **{score:.0%}** accuracy, where chance is 33%.")

# %% [markdown]
# No two rows are alike this time. To find the leak, follow the labels: `fit_transform` was given all of them. Here is
# the last fifth of the rows through that projection, and through one that never saw them.

# %%
train, test = slice(0, 376), slice(376, None)
blind = LinearDiscriminantAnalysis().fit(noise[train], names[train])
panels = {
    "Fitted on everything": projected[test],
    "Fitted on the training rows": blind.transform(noise[test]),
}
caption = "Test rows of pure noise. Only the projection that saw their labels sorts them."
book.figure(draw.projected(panels, names[test]), "projected_noise", caption, simulated=True)

# %% [markdown]
# With 184 weights for each direction, the projection stores the test labels, and the neighbours read them back. The
# repair is a **pipeline**, which joins the steps into one model, so that every fold fits them all afresh.

# %%
pipeline = make_pipeline(LinearDiscriminantAnalysis(), KNeighborsClassifier(10))
say(
    f"Inside a pipeline, the same two steps score {cross_val_score(pipeline, noise, names, cv=5).mean():.0%}."
)

# %% [markdown]
# Choosing is fitting too. Suppose we try several models, or several random starts of one neural network, and keep
# whichever scores best on the test trials. Here every candidate merely guesses.

# %%
guess_rng = deepcopy(noise_rng)
guessers = guess_rng.binomial(45, 0.5, (1000, restarts)) / 45  # 1,000 studies, each with 45 test trials
say(
    f"One guesser averages {guessers.mean():.0%}; the best of {restarts} averages {guessers.max(axis=1).mean():.0%}."
)

# %% [markdown]
# The remedy is **nested cross-validation**: choose by a second cross-validation within the training rows, and test the
# choice once. In scikit-learn, pass a `GridSearchCV` to `cross_val_score`.
#
# > **In short.** Every step that learns from labels is part of the model, be it a projection, a ranking or a choice
# > among models. It belongs inside the training fold.
#
# ## The third leak: the clock
#
# It is convenient to record all of one class and then all of the other, in a **block design**. But meanwhile gel dries,
# muscles tire and attention wanders, so the features **drift**. Here is a made-up feature that drifts, and knows
# nothing of any class. We label it in blocks, and then with the classes interleaved at random.

# %%
drift_rng = deepcopy(guess_rng)
drifting = np.linspace(0, 4, 200) + drift_rng.normal(0, 0.6, 200)
blocks = np.repeat([0, 1], 100)
designs = {"In blocks": blocks, "Interleaved": drift_rng.permutation(blocks)}

# %%
four_folds = StratifiedKFold(4, shuffle=True, random_state=book.seed)
panels = {}
for design, labels in designs.items():
    score = cross_val_score(LinearDiscriminantAnalysis(), drifting[:, None], labels, cv=four_folds).mean()
    panels[f"{design}: LDA scores {score:.0%}"] = labels
caption = (
    "The same drifting feature under two designs. In blocks, telling the time is enough to tell the class."
)
book.figure(draw.over_time(drifting, panels), "clock", caption, simulated=True)

# %% [markdown]
# Does our recording drift that much? We invent two classes that hold the same imagery: the earlier and the later half
# of each real class's trials. Trials stay whole, and nothing is fitted before the split.

# %%
book.needs("imagery", "drift_control")

# %%
recording = book.recording("imagery")
in_order = recording.trials(band=(8, 30)).without_flat()
is_late = np.zeros(len(in_order), int)
for name in in_order.classes:
    own = np.flatnonzero(in_order.labels == name)
    is_late[own[len(own) // 2 :]] = 1

# %%
model = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.1)
guessed = cross_val_predict(model, np.log(in_order.data.var(axis=-1)), is_late, cv=four_folds)
score = wilson(np.sum(guessed == is_late), len(is_late))
say(f"In the featured person, LDA tells early from late in {score:.0%} of the trials.")

# %% tags=["hide-input"]
drift = book.table("drift_control").query("model == 'variance and LDA, whole cap'")
in_blocks, interleaved = (
    estimate(drift[drift["design"] == one]) for one in ("one class a block", "interleaved")
)
text = (
    f"Over everyone, from just 0.6 s of signal, it scores {in_blocks:.0%} in blocks, and {interleaved:.0%} when the "
    "same two labels are interleaved."
)
if in_blocks.low > 0.5:
    say(f"{text} **So in blocks, the clock alone would pass for a working decoder.**")
else:
    say(f"{text} So that score does not show enough drift to fool a classifier, though other recordings can.")

# %% [markdown]
# No way of splitting repairs this leak. Nor do shuffled labels expose it: shuffling destroys the blocks, the score
# falls to chance, and all looks well. The audit measures what the other two leaks are worth in published pipelines.
#
# > **In short.** If classes are recorded in blocks, a classifier can learn the time instead of the task. Only the
# > recording can prevent it: interleave the classes in random order.
#
# ## The eyes: a score that no split can repair
#
# One danger is left, and it passes every test so far. In PhysioNet's recordings the cue is a mark at the left or the
# right of a screen, and people look at it. An eye is a small battery, positive at the front. So a look to the left
# raises the voltage at F7, beside the left eye, and lowers it at F8. Something that changes with the class, but is not
# what we mean to measure, is a **confound**.
#
# Here is a decoder of one number, with nothing to train: F7 less F8 from 0.25 to 1 s after the cue, less its level in
# the 0.3 s before. We try it on a **cohort**, a large group of novices with one session each.

# %%
book.needs("cohort", "gaze_waves", "gaze_sites", channels=["F7", "F8"])

# %%
looks = hand_trials(book.recording("cohort"), -0.3, 2.0)
beside_eyes = looks.pick(["F7", "F8"]).data
traces = beside_eyes[:, 0] - beside_eyes[:, 1]
traces -= traces[:, looks.times < 0].mean(axis=1, keepdims=True)
level = traces[:, (looks.times >= 0.25) & (looks.times < 1)].mean(axis=1)
by_sign = np.where(level > 0, "left", "right")

# %%
caption = "One person's trials, and each hand's mean. The rule reads the sign of the mean in the grey band."
book.figure(glances(looks.times, traces, looks.labels, (0.25, 1)), "glances", caption)
score = wilson(np.sum(by_sign == looks.labels), len(looks))
say(
    f"The sign alone names the hand in {score.value:.0%} of {len(looks)} trials, and in "
    f"{np.mean(by_sign == shuffle_by_trial(looks, book.seed)):.0%} when their labels are shuffled. "
    + ("That is more than luck." if score.low > 0.5 else "That is not shown to beat guessing.")
)

# %% [markdown]
# Nothing was fitted, so nothing can leak, and any gain beyond luck is real. It is just not imagery, and it would
# vanish in use, where no cue shows the answer. Now everyone who played no part in designing chapter 5's decoder: when
# does the wave come, and how far does it spread?

# %%
waves, scalp = of_new_people(book.table("gaze_waves")), of_new_people(book.table("gaze_sites"))
caption = (
    "Left-hand less right-hand trials: the slow wave's course, with 95 % bands over people, and its spread."
)
book.figure(wave_and_map(waves, scalp), "gaze", caption)

# %% tags=["hide-input"]
course = waves.pivot_table("microvolts", "time", "pair")
peak, by_eyes = course["F7 F8"].idxmax(), scalp.query("electrode == 'F7'")
who = "1 person" if len(by_eyes) == 1 else f"{len(by_eyes)} people"
text = f"Over {who}, the one number scores **{estimate(by_eyes, 'balanced'):.1%}**."
if estimate(by_eyes, "balanced").low <= 0.5:
    say(f"{text} So here the eyes are not shown to give the hand away.")
else:
    say(
        f"{text} The wave peaks {peak:.1f} s after the cue, when the two classes are "
        f"{course.loc[peak, 'F7 F8']:.0f} µV apart."
    )
    if "C3 C4" in course:
        by_hands = estimate(scalp.query("electrode == 'C3'"), "balanced")
        say(
            f"At C3 and C4 it keeps {course.loc[peak, 'C3 C4'] / course.loc[peak, 'F7 F8']:.0%} of that size, and the "
            f"same rule scores {by_hands:.1%} there."
            + " **So leaving out the frontal sites is no cure.**"
            * bool(by_hands.low > 0.5)
        )

# %% [markdown]
# The cue is also *seen*. Each half of the screen reaches the opposite visual cortex, under O1 or O2, and weakens its
# 10 Hz *alpha* rhythm, as imagery weakens mu. Timing tells them apart: the cue appears at once, and imagery goes on.
# So we apply chapter 0's rule, which compares the 8-30 Hz power of two sites, to each half second.
# **Balanced accuracy** averages the two hands' scores.

# %%
book.needs("cohort", "cue_course")

# %% tags=["hide-input"]
moments = of_new_people(book.table("cue_course"))
ax = curve_plot(
    moments, "time", hue="pair", value="balanced", chance=0.5, xlabel="Time from the cue (s)", people=False
)
caption = "When each pair's rhythm tells the hands apart. Bands are 95 % intervals over people."
book.figure(ax, "cue_course", caption)

# %% tags=["hide-input"]
for two_sites in ("O1 O2", "C3 C4"):
    own = moments[moments["pair"] == two_sites]
    if len(early := own.query("0 < time < 1")) and len(late := own.query("time > 2")):
        first, last = estimate(early, "balanced"), estimate(late, "balanced")
        if last.low > 0.5:
            meaning = "it lasts as imagery would"
        elif first.low > max(last.high, 0.5):
            meaning = "it fades as a response to the cue would"
        else:
            meaning = "it is shown neither to last nor to fade"
        say(
            f"At {two_sites.replace(' ', ' and ')} the rule scores {first:.1%} in the first second, and {last:.1%} "
            f"after two, so {meaning}."
        )

# %% [markdown]
# A little may be decoded before the cue: PhysioNet's cues change sides far more often than a coin would, so one trial
# hints at the next. And a glance begins with a jump, which has power at every frequency, so it can pass an 8-30 Hz
# filter.

# %% tags=["hide-input"]
if len(jump := moments.query("pair == 'F7 F8' and 0 < time < 0.5")):
    at_jump = estimate(jump, "balanced")
    passes = "some of the glance passes" if at_jump.low > 0.5 else "no glance is shown to pass"
    say(f"At F7 and F8 the rule scores {at_jump:.1%} in the first half second, so {passes} the filter.")

# %% [markdown]
# > **In short.** A cue at the side of the screen draws the eyes, and is seen on one side. Both follow the class, so no
# > split and no shuffle exposes them. When you record, put the cue in the middle.
#
# ## Taking the eyes out
#
# Existing recordings allow two controls. One is to **start later**, when the glance is over. The other is to
# **regress out** the eyes (Gratton et al. 1983). Let $e$ be F7 less F8. Each channel $x$ holds some multiple $b$ of
# it, which least squares finds without labels:
#
# $$b = \frac{x \cdot e}{e \cdot e}, \qquad x_\text{clean} = x - b\,e.$$
#
# We find $b$ at 1-5 Hz, where the eyes outweigh the brain. A channel with a tenth of a glance in it should give 0.1.

# %%
book.needs()

# %%
eye_rng = deepcopy(drift_rng)
eyes = 100 * np.repeat(eye_rng.choice([-1, 0, 1], 120), 80)  # a minute of glances, at 160 Hz
channel = eye_rng.normal(0, 10, len(eyes)) + 0.1 * eyes

# %%
slow_channel, slow_eyes = bandpass(np.array([channel, eyes]), 160, 1, 5)
b = slow_channel @ slow_eyes / (slow_eyes @ slow_eyes)
assert np.allclose(channel - b * eyes, regress_out(channel[None], eyes[None], 160, (1, 5))[0])
say(f"The regression finds b = {b:.3f}, and the cleaned channel equals the library's.")

# %% [markdown]
# Neither control is exact. A regression also removes any brain signal that F7 and F8 pick up, and leaves any glance
# that they miss. A later start also drops the second in which imagery may be strongest. So trust most what survives
# both. The audit puts this book's pipelines, and a neural network, to such tests.
#
# > **In short.** Test a pipeline with the eyes regressed out, from a later start, and without the slow waves and
# > the frontal sites. A classifier that is given everything will use whatever tells the classes apart.
#
# ## Test your own method
#
# `compare` puts any scikit-learn classifier to this chapter's test, beside the book's standard pipelines: the same
# trials, the same leak-free folds, and both real and shuffled labels. Suppose you doubt that the links between
# channels matter, and propose each channel's log power alone. Your pipeline gets (trials, channels, samples), filtered
# to 8-30 Hz.

# %%
book.needs("imagery", "baselines")


# %%
def log_power(x):
    return np.log(x.var(axis=-1) + 0.01)  # the floor is for flat channels


mine = make_pipeline(FunctionTransformer(log_power), LinearDiscriminantAnalysis("lsqr", shrinkage="auto"))

# %% [markdown]
# `compare({"mine": mine}, "demo")` is enough. To be quick, we ask for one rival and five people at most.

# %%
group, five = book.study, book.subjects("imagery")[:5]
if group.stored:
    group, five = simulated_counterparts(group, people=5), None
    say("Stored results cannot score a new method, so **this example uses simulated people**.")
middle = (0.5, book.recording("imagery").duration - 0.5)  # seconds after the cue
contest = compare({"mine": mine}, group, subjects=five, references=["tangent space"], window=middle, tell=say)

# %%
means = contest.pivot_table("balanced", "model", "labels")
show(means, ".0%")
stray = (means["shuffled"] - contest["chance"].mean()).abs().max()
say(
    f"On real labels the two means differ by {np.ptp(np.round(100 * means['real'])):.0f} points. On shuffled ones, "
    f"a mean strays up to {100 * stray:.0f} points from chance. One shuffle of a few people can stray by luck; a leak "
    "would show with every seed."
)

# %% [markdown]
# Luck moves the mean of a few people, and people often differ more than methods do. So subtract within each person. The
# claim that yours is better *holds* if the interval of the mean difference lies above zero, and *fails* if it lies
# below. It is *inconclusive* in between, and there is *no signal* if the methods' average does not clear chance.

# %%
outcome = plot_comparison(contest)
caption = "Each person's balanced accuracy with log power, less that with the tangent space."
book.figure(outcome.figure, "own_method", caption, simulated=contest.attrs["simulated"])
say(str(outcome))

# %% [markdown]
# Choose your method before you look: among twenty variants, one wins by luck. For a long run, make it an experiment.
# In a copy of the book from `bcibook init`, save this as `experiments/mine.py`:
#
# ```python
# from pyriemann.classification import MDM
# from pyriemann.estimation import Covariances
# from sklearn.pipeline import make_pipeline
#
# from bcibook import compare_recording, experiment
#
#
# @experiment("imagery")
# def my_method(recording, seed):
#     return compare_recording({"mine": make_pipeline(Covariances("oas"), MDM())}, recording, seed)
# ```
#
# `bcibook build --target results/demo/tables/my_method.tsv` then runs a job for each person, and runs it again only
# when its code or data change. `plot_comparison` takes that table too.
#
# > **In short.** Test a new method on the same folds as its rivals, and judge the difference within each person.
#
# ## Audit: the theses' classifiers, and ours
#
# The methods have been taught, and you can skip to the summary. Here we re-test the classifiers of Kołodziej (2011) and
# Sonkin (2016), enter two competitions, and test our own pipelines on a new day and without the eyes. A thesis's
# pipeline is scored **as published**; **leak-free**, on held-out runs; and on shuffled labels, where whatever beats
# chance by more than luck is the protocol's doing.
#
# The figures use this chapter's recordings. A card may add the study's *further full caps*, more people recorded with
# many electrodes. Only recordings that have what a method needs can decide its claim. Graz set 2b, a public data set of
# several days, decodes well, but our copy has three channels and no slow waves, where Kołodziej needs eight or 32
# channels and Sonkin the slow waves. A card has a claim's needs, its data, and what unsuitable recordings gave; chapter
# 9 has the rules.
#
# > **In short.** The theses' pipelines are scored as published, leak-free and on shuffled labels, which separates what
# > a classifier earns from what its protocol gives it.
#
# ### What each leak is worth
#
# The sections below run published pipelines on everyone, with and without each shortcut. The difference, person by
# person, is what that shortcut is worth. For contrast we include **principal component analysis** (PCA), a projection
# that keeps the directions of greatest variance and never sees a label. Shuffling overlapping windows is the first
# leak. The other shortcuts are forms of the second: projecting, ranking the features, or keeping the best of several
# networks, with the test rows in view.

# %%
book.needs("imagery", "hop_sweep", "projections", "committees")


# %% tags=["hide-input"]
def gain(table, leaky, fair):
    """The points of accuracy that one protocol has over another, for each person and kind of label."""
    means = table.pivot_table("accuracy", ["labels", "subject"], "protocol")
    return 100 * (means[leaky] - means[fair])


densest = book.table("hop_sweep").query("hop == hop.min()")
committee = book.table("committees").query("learner == 'heterogeneous'")
gains = {
    "overlapping windows shuffled": gain(densest, "as_published", "whole_trials"),
    "networks picked on the test set": gain(committee, "picked_on_test", "in_sample"),
}
projections = book.table("projections")
for step, name in {"LDA projection": "LDA projection", "t-ranking": "feature ranking", "PCA": "PCA"}.items():
    reduced = projections[projections["reduction"] == step]
    gains[f"{name} fitted on everything"] = gain(reduced, "as_published", "refitted")

# %% tags=["hide-input"]
leaks = pd.concat(gains, names=["leak"]).reset_index(name="points")
worth = leaks.query("labels == 'real'").groupby("leak")["points"].mean().sort_values(ascending=False)
leaks = leaks.set_index("leak").loc[worth.index].reset_index()
ax = dot_plot(
    leaks, "leak", hue="labels", value="points", chance=0, label="Accuracy gained (percentage points)"
)
caption = (
    "What each shortcut adds, on real and on shuffled labels. Circles are people; bars are 95 % intervals."
)
book.figure(ax, "leaks", caption)

# %% tags=["hide-input"]
largest = listing(f"*{leak}* ({points:+.0f} points)" for leak, points in worth.head(3).items())
text = f"On the real labels, the largest are {largest}."
unsure = [f"*{leak}*" for leak in worth.index if mean_interval(gains[leak]["real"]).low <= 0]
if len(unsure) == len(worth):
    text += " The group is too small or too varied to show that any of these gains is usual."
elif unsure:
    text += f" No gain is shown for {listing(unsure)}."
say(text)
if book.has("baselines") and mean_interval(gains[worth.idxmax()]["real"]).low > 0:
    standard = book.table("baselines").query("montage == 'all'").groupby("method")["accuracy"].mean()
    if len(standard) == 2 and worth.max() > 2 * (between := 100 * np.ptp(standard)):
        say(
            f"The lesson's two standard pipelines differ by {between:.0f} points. **So here a leak is worth far more "
            "than the choice between them.**"
        )

# %% [markdown]
# The gains cannot be added together, since accuracy stops at 100 %. The steps to fear are those that let a test label,
# or a near copy of a test row, reach the model.
#
# ### Five families of classifier
#
# Kołodziej gets up to 99.5 % of three tasks right within a session, and 56 % across sessions. Besides k-NN and LDA he
# tries **quadratic discriminant analysis** (QDA), with a covariance for each class; the **support vector machine**
# (SVM), which leaves the widest margin between classes, and whose polynomial or radial (RBF) kernels bend the boundary;
# and the **multilayer perceptron** (MLP), a small neural network. He cross-validates over overlapping windows. He does
# not say that they are shuffled; we infer it from errors near zero. We pool short runs to match one of his sessions.

# %%
book.needs("imagery", "classifier_families")

# %%
compared = book.table("classifier_families")
height = 1.6 + 0.3 * compared["classifier"].nunique()
figure = draw.real_and_shuffled(dot_plot, compared, "classifier", height=height)
caption = "What a classifier scores on shuffled labels, it has memorised. Circles are people; bars are 95 % intervals."
book.figure(figure, "families", caption)

# %%
means = compared.pivot_table("accuracy", "classifier", ["labels", "protocol"])
published, fair = means["real", "as_published"], means["real", "leak_free"]
winner = published.idxmax()
say(
    f"As published, {winner} leads with {published[winner]:.0%}. It also scores "
    f"{means['shuffled', 'as_published'][winner]:.0%} on shuffled labels, and {fair[winner]:.0%} leak-free. "
    f"Leak-free, all lie between {fair.min():.0%} and {fair.max():.0%}, with {fair.idxmax()} ahead."
)
if means["shuffled", "as_published"][winner] > fair.max() + 0.1:
    say("**So the leader needs no real labels to beat every leak-free score: its lead is the leak's.**")

# %%
book.needs()

# %%
book.claims("K13")

# %% [markdown]
# ### The hop and the window
#
# Kołodziej himself observes that a short hop helps within a session, but not across sessions. That is the first leak's
# mark.

# %%
book.needs("imagery", "hop_sweep", "window_sweep")

# %%
hops = book.table("hop_sweep").query("protocol != 'whole_trials'")
stars = {0.0625: 0.958, 0.5: 0.716}
figure = draw.real_and_shuffled(curve_plot, hops, "hop", xlabel="Hop (s)", log=True, published=stars)
caption = "What a shorter hop buys 10-NN on up to eight channels. Stars are the thesis's, on three classes."
book.figure(figure, "hops", caption)

# %% tags=["hide-input"]
by_hop = hops.pivot_table("accuracy", "hop", ["labels", "protocol"])
bought = 100 * (by_hop.iloc[0] - by_hop.iloc[-1])
account = gain_account(bought, "So what a short hop buys is mostly the leak.")
say(f"Shortening the hop from {by_hop.index[-1]:g} to {by_hop.index[0]:g} s changes accuracy by {account}")

# %% [markdown]
# A longer window estimates power better, but makes the user wait. The **information transfer rate** (Wolpaw et al.
# 2002) weighs the two. With $N$ classes, accuracy $p$ and one decision every $T$ seconds, it is
#
# $$\frac{60}{T}\left[\log_2 N + p \log_2 p + (1-p) \log_2 \frac{1-p}{N-1}\right] \text{ bits a minute.}$$
#
# His test of window lengths is already leak-free. Like him we count no pause between decisions, so the rates are upper
# limits. Longer windows are also fewer, which can starve LDA of training rows.

# %%
lengths = book.table("window_sweep").query("labels == 'real'")
stars = {0.5: (0.525, 13.39), 1: (0.564, 9.69), 2: (0.667, 10.0), 4: (0.748, 7.77), 10: (0.896, 5.99)}
caption = "The most accurate window need not be the fastest. Stars are the thesis's k-NN, on three classes."
book.figure(draw.accuracy_and_rate(lengths, stars), "window_lengths", caption)

# %% tags=["hide-input"]
for name, own in lengths.groupby("classifier", sort=False):
    by_length = own.groupby("length")[["accuracy", "bits_per_minute"]].mean()
    (surest, fastest), (score, bits) = by_length.idxmax(), by_length.max()
    text = f"{name} is most accurate on windows of {surest:g} s, with {score:.0%}."
    if bits > 0:
        text += f" It carries the most information, {bits:.1f} bits a minute, on those of {fastest:g} s"
        text += ", so a longer window does not repay the wait." if fastest < surest else "."
    say(text)

# %%
book.needs()

# %%
book.claims("K2", "K14")

# %% [markdown]
# ### Projected spectra
#
# Kołodziej's favoured pipeline fits an LDA projection to a whole session, which has as many rows and features as the
# noise of the second leak, and then sets a fifth aside for testing. He saw the danger, and reran one subject with the
# projection fitted on the training part. We call that protocol *refitted*. The *t-ranking* keeps the 40 features whose
# classes differ most. The *shrunk LDA projection*, which uses shrinkage, is our addition.

# %%
book.needs("imagery", "projections")

# %%
reductions = book.table("projections")
first = reductions.query("classifier == classifier.iloc[0]")
stars = {"t-ranking": 0.703, "LDA projection": 0.932}
figure = draw.real_and_shuffled(dot_plot, first, "reduction", height=3.8, published=stars)
caption = "Reductions fitted on everything (as published) or inside the fold. Stars are the thesis's, on three classes."
book.figure(figure, "projections", caption)

# %% tags=["hide-input"]
favoured = (
    reductions.query("reduction == 'LDA projection'").groupby(["labels", "protocol"])["accuracy"].mean()
)
say(
    f"The favoured pipeline scores {favoured['real', 'as_published']:.0%} as published, "
    f"{favoured['shuffled', 'as_published']:.0%} the same way on shuffled labels, and "
    f"{favoured['real', 'leak_free']:.0%} leak-free."
)
if favoured["shuffled", "as_published"] > favoured["real", "leak_free"]:
    say("So the leak alone scores more than the imagery does.")

# %% [markdown]
# He also varies the number of principal components. We do so inside a pipeline.

# %%
recording = book.recording("imagery")
halves = recording.trials(channels=nearest_channels(KOLODZIEJ_EIGHT, recording.ch_names)).windows(1.0, 0.5)
spectra = fft_magnitudes(halves.data, halves.sfreq).reshape(len(halves), -1)
half_folds = leak_free_folds(halves)
fewest_rows = min(len(train) for train, test in half_folds)

# %%
tried = []
for n in (1, 5, 40) if book.quick else (1, 2, 5, 10, 20, 40):
    if n <= min(spectra.shape[1], fewest_rows // 2):
        for name in ("LDA", "QDA"):
            model = make_pipeline(PCA(n, svd_solver="covariance_eigh"), make_classifier(name.lower()))
            tried.append((name, n, accuracy(model, spectra, halves.labels, half_folds)))

# %%
curve = pd.DataFrame(tried, columns=["classifier", "components", "accuracy"])
curve = curve.assign(subject="featured", n_trials=len(set(halves.trial)))
ax = curve_plot(curve, "components", hue="classifier", log=True, chance=1 / len(halves.classes))
caption = (
    "The featured person's one-second windows, leak-free. The first components need not separate the classes."
)
book.figure(ax, "components", caption)

# %%
best = curve.loc[curve["accuracy"].idxmax()]
low, high = (
    wilson(end * best["n_trials"], best["n_trials"]) for end in curve["accuracy"].agg(["min", "max"])
)
say(
    f"Over all these sizes, accuracy stays between {curve['accuracy'].min():.0%} and {best['accuracy']:.0%}. It is "
    f"highest for {best['classifier']} with {counted(best['components'], 'component')}. "
    + (
        "But all the intervals overlap, so they do not show that the number of components matters."
        if high.low <= low.high
        else "The intervals of the best and the worst do not overlap, so here the choice matters."
    )
)

# %%
book.needs()

# %%
book.claims("K10", "K11", "K12")

# %% [markdown]
# ### Committees of networks and SVMs
#
# Sonkin describes 600 ms epochs from two channels by sliding areas and curve lengths (chapter 3). His *homogeneous*
# **committee** gives each kind of feature to a small network; the *heterogeneous* one adds an RBF SVM for each. A top
# network learns from the members' outputs, which is **stacking** (Wolpert 1992). He restarts each network and keeps the
# best on the test set, a second chance that a lone SVM never gets. Leak-free, each is trained once, and the top network
# learns from outputs on held-out trials.
#
# His subjects imagined single fingers to a beat, one class a block, and his recordings are not public. We cut cued
# trials on his 700 ms beat, at C3 and Cz. That lets us compare his classifiers, but a failure here refutes nothing
# about his data.

# %%
book.needs("imagery", "committees")

# %%
learners = book.table("committees").query("protocol in ['as_published', 'leak_free'] and shift == 0.5")
usual = learners.query("window_ms == 100 and k == 1")
figure = draw.real_and_shuffled(dot_plot, usual, "learner", height=2.9)
book.figure(
    figure, "committees", "As published, the committees are picked on the test set and the lone SVMs are not."
)

# %% tags=["hide-input"]
means = 100 * usual.pivot_table("accuracy", ["labels", "protocol"], "learner")
lead = means["homogeneous"] - means["RBF SVM"]
account = gain_account(lead, "So here their lead comes from the protocol, since it needs no real labels.")
say(f"In the thesis the networks lead the RBF SVM by 6.5 points. Here the gap is {account}")

# %%
book.needs()

# %%
book.claims("S6", "S8", "S9")

# %% [markdown]
# ### Summing trials
#
# Sonkin also classifies sums of $k$ epochs of one class. Summing multiplies a wave that is locked to the beat by $k$,
# and noise by only $\sqrt{k}$. A rhythm whose phase varies adds like noise, and gains nothing. Sums drawn from one
# small test set share many epochs, and tend to be right or wrong together, so the scores scatter as $k$ grows. Cued
# imagery follows no beat, so it can show the method but cannot decide his claim.

# %%
sum_rng = deepcopy(eye_rng)
times, one_class = np.linspace(0, 0.6, 96), np.zeros(400)
phases = {"Time-locked wave": one_class, "Rhythm of random phase": sum_rng.uniform(0, 2 * np.pi, 400)}
panels = {}
for kind, phase in phases.items():
    made = 2 * np.sin(2 * np.pi * 5 * times + phase[:, None]) + sum_rng.normal(0, 3, (400, 96))
    panels[kind] = made[:10], sum_trials(made, one_class, 20, sum_rng)[0] / 20
book.figure(
    draw.sums(times, panels), "sums", "Summing reveals a wave only if its timing repeats.", simulated=True
)

# %%
book.needs("imagery", "committees")

# %%
swept = learners.query("learner in ['homogeneous', 'RBF SVM']")
figure = draw.by_learner(swept.query("window_ms == 100"), "k", "Epochs summed", log=True)
book.figure(
    figure, "accumulation", "Summing helps only where a curve rises by more than it does on shuffled labels."
)

# %% tags=["hide-input"]
summed = swept.query("window_ms == 100 and protocol == 'leak_free' and labels == 'real'")
by_k = summed.groupby("k")["accuracy"].mean()
each = summed.pivot_table("accuracy", "subject", "k")
rise = mean_interval(100 * (each.iloc[:, -1] - each.iloc[:, 0]).dropna())
effect = "helps" if rise.low > 0 else "harms" if rise.high < 0 else "is not shown to help"
say(
    f"Leak-free and over both learners, one epoch gives {by_k.iloc[0]:.0%}, and sums of {by_k.index[-1]} give "
    f"{by_k.iloc[-1]:.0%}. Person by person that is {rise:+.1f} points, so here summing {effect}."
)

# %%
book.needs()

# %%
book.claims("S7")

# %% [markdown]
# ### Tuning for each person
#
# Last, Sonkin chooses the feature window and two channels for each person. The thesis describes no separate data for
# this, so we take its score to be the best of those tried. The fully tuned committee also uses current source density
# (chapter 1). Its accuracy rests on the shape of each epoch, so his claim for that committee also needs imagery to a
# beat.

# %%
book.needs("imagery", "committees", "window_choice", "tuned_committee")

# %%
figure = draw.by_learner(swept.query("k == 1"), "window_ms", "Feature window (ms)")
book.figure(figure, "feature_windows", "Accuracy against the feature window, when everyone has the same one.")
single = swept.query("k == 1 and protocol == 'leak_free' and labels == 'real'")
by_window = single.groupby("window_ms")["accuracy"].mean()
little = ", so the window makes little difference" if np.ptp(by_window) < 0.03 else ""
say(
    f"Leak-free and over both learners, the windows give from {by_window.min():.0%} to {by_window.max():.0%}{little}."
)

# %%
choices = book.table("window_choice").query("protocol != 'picked_on_test'")
tuned = book.table("tuned_committee").assign(choice="fully tuned committee")
named = pd.concat([choices.assign(choice="SVM, " + choices["choice"] + " window"), tuned])
figure = draw.real_and_shuffled(dot_plot, named, "choice", height=2.6)
caption = (
    "Each person's own window and channels. A gap between best and worst that survives shuffling is noise."
)
book.figure(figure, "tuning", caption)

# %% tags=["hide-input"]
means = 100 * choices.pivot_table("accuracy", ["labels", "protocol"], "choice")
account = gain_account(means["best"] - means["worst"], "So most of that gap is the luck of choosing.")
say(f"From a person's worst window to their best, the SVM changes by {account}")
say(f"The fully tuned committee {leak_account(tuned)}")

# %%
book.needs()

# %%
book.claims("S11", "S12", "S15")

# %% [markdown]
# ### The Graz competition
#
# A competition prevents leaks by withholding the test labels. Data set III of BCI Competition II has one person, three
# channels, and 140 trials each for training and testing. The best published error is 10.7 %. Our entry applies LDA to
# log band power every quarter second, and sums the evidence so far. All its parameters are chosen on the training
# trials.

# %%
book.needs("graz", "graz_entry")

# %%
book.credit("graz")
on_test = book.table("graz_entry").query("curve == 'test'")
entry, lowest = on_test.query("chosen").iloc[0], on_test.loc[on_test["accuracy"].idxmax()]
error = wilson((1 - entry.accuracy) * entry.n_trials, entry.n_trials)
say(
    f"Training chose to answer {entry.time:g} s after the cue, where the test error is {error:.1%}. At its best "
    f"moment, {lowest.time:g} s, it is {1 - lowest.accuracy:.1%}, but to quote that is to choose on the test set."
)
if error.low <= 0.107 <= error.high:
    say("The best published error lies within our entry's interval, so these trials cannot rank the two.")

# %% [markdown]
# ### The IDIAP competition
#
# In data set V of BCI Competition III (Blankertz et al. 2006), three people switch between left hand, right hand and
# thinking of words about every 15 seconds. The data are ready-made spectra, 16 rows a second. A decoder must answer
# every half second, from the eight rows since its last answer and no earlier ones. The winner got 68.65 % right.
#
# Three of our entries keep to the rules: shrinkage LDA on the newest row, which describes the *last second*, or on the
# *mean of eight rows*, and the *best of three models*, which also tries an SVM and a forest of decision trees. Two
# break them. *Memory* carries its belief from one answer to the next, so it notices a change late, and assumes that
# the classes take turns. *Memory and task timing* also expects a change when one is due, which is useless to someone
# who switches at will. All parameters come from the training sessions, but we know which methods did well here, and
# the entrants did not.

# %%
book.needs("idiap", "idiap_entries", "idiap_against_winner")

# %%
book.credit("idiap")
decisions = book.table("idiap_entries")
by_person = decisions.groupby(["entry", "subject"], sort=False)[["training_accuracy", "accuracy"]].mean()
entries = by_person.groupby("entry", sort=False).mean().set_axis(["training", "test"], axis=1)
show(entries, ".1%")

# %% tags=["hide-input"]
allowed = decisions.query("within_rules")["entry"].unique()
entered = entries.loc[allowed, "training"].idxmax()
behind = 68.65 - 100 * entries.loc[entered, "test"]
say(
    f"Within the rules, training picks *{entered}*, which scores {entries.loc[entered, 'test']:.1%}. That is "
    f"{abs(behind):.1f} points {'below' if behind > 0 else 'above'} the winner. Outside them, "
    f"memory gives {entries.loc['memory', 'test']:.1%}, which cannot be set beside the winner's score."
)

# %% [markdown]
# Kołodziej analysed these very sessions, and compares his results with the winner's. But he worked from the raw
# signals of his own eight electrodes, so only those can decide the claim. We also run his pipeline on the
# competition's spectra, a test that decides nothing.

# %%
book.needs()

# %%
book.claims("K16")

# %% [markdown]
# If you have the raw files (`train_subject1_raw01.asc` and so on), put them in `idiap/` in your data folder and build
# the study below; his claims are then judged on original data. We tested the book's reader of those files only on ones
# made to the published description.
#
# ```yaml
# datasets:
#   imagery: {source: idiap_raw, subjects: [1, 2, 3]}
# ```
#
# ### Train today, test tomorrow
#
# Will today's calibration still work tomorrow? We hold out a whole session, and test the book's own decoder, from
# chapter 5. The public study has recordings of several days for this: Graz set 2b (Leeb et al. 2007), with nine people,
# five days and three channels.

# %%
book.needs(
    when=book.has("next_day") or book.has("next_day_sessions"), reason="it needs recordings of several days"
)

# %%
days = book.table("next_day") if book.has("next_day") else book.table("next_day_sessions")
by_person = days.query("labels == 'real'").pivot_table("balanced", "subject", "trained_on")
yesterday = by_person["the day before"]
change = mean_interval(100 * (yesterday - by_person["the same day"])).clip(-100, 100)

# %% tags=["hide-input"]
text = f"Trained on the day before, the decoder scores {mean_interval(yesterday).clip():.0%}"
if len(yesterday) > 1:
    text += f", and people range from {yesterday.min():.0%} to {yesterday.max():.0%}"
if change.high < 0:
    meaning = "a score within one day promises too much for the next"
elif change.low > 0:
    meaning = "here yesterday's calibration is the better one"
else:
    meaning = "a loss overnight is neither shown nor ruled out"
say(f"{text}. That is {change:+.1f} points against training on the same day, so {meaning}.")

# %% [markdown]
# Two things flatter the public study's figures. Our copy of set 2b stores each day's trials in shuffled order, so the
# same-day score trains on trials from before and after each test trial. And the decoder was designed partly on its
# people. Chapter 8 adapts the decoder to a new day without labels.
#
# ### What is left without the eyes?
#
# We score pipelines from this book, leak-free, under the lesson's two controls for the eyes. A third regresses out the
# rhythms at O1 and O2, for the sight of the cue. The *one number* rows are the lesson's sign rule, which reads slow
# waves, and Sonkin's *area and length* keep those too. The other pipelines begin at 8 Hz. Scores are balanced
# accuracies, left blank where a control removes the sites that a pipeline reads. No control is exact, so the losses
# are rough sizes.

# %%
book.needs("cohort", "eye_controls")

# %% tags=["hide-input"]
controlled = of_new_people(book.table("eye_controls"))
by_control = controlled.pivot_table("balanced", "pipeline", "control", sort=False)
show(by_control.rename_axis("Pipeline").rename(columns=lambda name: name[0].upper() + name[1:]), ".1%")
for (name, control), own in controlled.groupby(["pipeline", "control"], sort=False):
    if name.endswith("one number") and estimate(own, "balanced").high < 0.5:
        say(
            f"*{name}* is below chance under *{control}*: a wave still follows the hand, with its sign reversed."
        )


# %% tags=["hide-input"]
def loss(pipeline, control, rows=controlled):
    """The points of accuracy that a control costs a pipeline, over the people of these rows."""
    each = rows[rows["pipeline"] == pipeline].pivot_table("balanced", "subject", "control")
    return mean_interval(100 * (each["as recorded"] - each[control]).dropna())


slow, ours = "area and length, all sites", "the decoder, six sites, trained"

# %% tags=["hide-input"]
if ours in by_control.index:
    on_slow, on_ours = loss(slow, "eyes regressed out"), loss(ours, "eyes regressed out")
    text = f"Regressing out the eyes costs area and length {on_slow:.1f} points, and the book's decoder {on_ours:.1f}."
    if on_slow.low > 0 and on_ours.high < 3:
        text += " **A pipeline that keeps slow waves lives partly on the eyes. The decoder does not.**"
    elif on_ours.low > 0:
        text += " **So here some of the decoder's score may be the eyes'.**"
    elif on_slow.low > 0:
        text += " So the slow waves live partly on the eyes. Whether the decoder does is not settled."
    else:
        text += " So this control does not show that either depends on the eyes."
    say(text + " (A cost below zero is a gain.)" * (min(on_slow.value, on_ours.value) < 0))

# %% tags=["hide-input"]
if ours in by_control.index:
    delayed = {"area and length": loss(slow, "a second later"), "the decoder": loss(ours, "a second later")}
    hurt = [name for name, cost in delayed.items() if 0 < cost.low < cost.high]
    say(
        f"Starting a second later costs them {listing(f'{cost:.1f}' for cost in delayed.values())}. "
        + (
            "So the first second, in which the eyes move and imagery begins, matters to "
            f"{'both' if hurt[1:] else hurt[0]}."
            if hurt
            else "Neither is shown to need the first second."
        )
    )

# %% tags=["hide-input"]
if ours in by_control.index:
    if "O1 and O2 regressed out" in by_control:
        by_sight = loss(ours, "O1 and O2 regressed out")
        owed = "may owe some of its score" if by_sight.low > 0 else "is not shown to owe any of its score"
        say(
            f"Taking out O1 and O2 costs the decoder {by_sight:.1f} points, so it {owed} to the sight of the cue."
        )
    second_half = controlled[controlled["subject"].isin(book.new_people("cohort", "cohort"))]
    if 0 < len(second_half) < len(controlled):
        on_slow, on_ours = (loss(one, "eyes regressed out", second_half) for one in (slow, ours))
        say(
            f"We chose the band of the eyes' regression on the cohort's first half. In the other {on_ours.n} people "
            f"alone, it costs area and length {on_slow:.1f} points, and the decoder {on_ours:.1f}."
        )

# %% [markdown]
# ### Does a neural network escape the eyes?
#
# Wang et al. (2020) report 82 % on new people from PhysioNet's data set, with all 64 sites and no filter. Their
# network is **EEGNet** (Lawhern et al. 2018), a small one that learns its own filters from the samples. We train it on
# two thirds of the cohort at a time, with Braindecode (Schirrmeister et al. 2017), after whitening each person by
# their own covariance (He and Wu 2020). Then we take away the slow waves, the frontal sites, or both; *all sites* are
# the cohort's own, 16 in the public study. In that study we chose how to train it on the cohort's first half
# (*Designed on*), and only then tested the other half (*Scored once*).

# %%
book.needs("cohort", "eegnet_cohort")

# %% tags=["hide-input"]
networks = book.table("eegnet_cohort").copy()
once = networks["subject"].isin(book.new_people("cohort", "cohort"))
networks["input"] = networks["band"] + ", " + networks["sites"] + " sites"
networks.loc[networks["labels"] == "shuffled", "input"] += ", shuffled labels"
networks["people"] = np.where(once, "Scored once", "Designed on")
table = networks.groupby(["input", "people"], sort=False).apply(estimate).unstack(sort=False)
show(table.iloc[:, ::-1].rename_axis("EEGNet reads"), ".1%")

# %% tags=["hide-input"]
each = networks[once if once.any() else ~once].pivot_table("accuracy", "subject", "input")
removals = {
    "the slow waves": "8-30 Hz, all sites",
    "the frontal sites": "raw, no frontal sites",
    "both": "8-30 Hz, no frontal sites",
}
costs = {
    what: mean_interval(100 * (each["raw, all sites"] - each[left]))
    for what, left in removals.items()
    if left in each
}

# %% tags=["hide-input"]
text = (
    f"In points, the network loses {listing(f'{cost:.1f} without {what}' for what, cost in costs.items())}."
)
if "both" in costs and costs["both"].low > 0:
    text += " **So its best score needs signals that the eyes can reach, and is no measure of imagery.**"
    if costs["both"].value > costs["the slow waves"].value + costs["the frontal sites"].value:
        text += " Taking away only one of the two understates this, since the other partly makes up for it."
elif all(cost.low <= 0 for cost in costs.values()):
    text += " So here it is not shown to need signals that the eyes can reach."
say(text)

# %% [markdown]
# What a network loses in this test need not all be the eyes', since the brain makes slow and frontal signals too. Nor
# is what remains pure imagery, as long as it includes O1 and O2, which respond to the sight of the cue. And this is no
# re-run of the published network, which had more sites, more people and longer training than the public study gives
# ours.
#
# ## Summary
#
# - LDA needs only the class means and one covariance. Shrink that covariance when features are many.
# - Nearest neighbours memorise, so they overfit easily and gain most from a leak.
# - The tangent space turns a trial's covariance into features for a linear classifier.
# - Give every accuracy an interval, and count trials or people, never windows.
# - Split by day if you can, else by run, and at least by trial.
# - Fit and choose everything inside the training fold, and check that shuffled labels score at chance.
# - Interleave the classes when recording, since no analysis undoes a block design.
# - A cue at one side moves the eyes, and no split shows it. Keep the cue in the middle, or control for it.
#
# Chapter 5 asks which electrodes to keep, a choice that offers the same temptations.

# %% [markdown]
# ## Exercises
#
# These cells stand alone, and need nothing from the chapter above.

# %%
import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from bcibook.practice import practice_recording
from bcibook.selfcheck import self_check

# %% [markdown]
# ### Exercise 1: when classes are unequal
#
# If nine trials in ten are rest, always answering "rest" scores 90 %. **Balanced accuracy** prevents that: for each
# true class, take the share of its trials that were named rightly, and average those shares. Write it for any number of
# classes. A constant answer should score one over that number.


# %% tags=["exercise"]
def balanced_accuracy(truth, predicted):
    # BEGIN SOLUTION
    shares = [np.mean(predicted[truth == name] == name) for name in np.unique(truth)]
    return np.mean(shares)
    # END SOLUTION


# %% tags=["check"]
with self_check():
    truth = np.array(["rest"] * 8 + ["left"] * 2)
    score = balanced_accuracy(truth, np.array(["rest"] * 10))
    assert not np.isclose(score, 0.8), (
        "The common class still counts for more. Give every class the same weight."
    )
    assert np.isclose(score, 0.5), (
        "Always answering 'rest' should score 0.5. Group the trials by their true class."
    )
    truth = np.repeat(["feet", "left", "rest"], [2, 4, 10])
    predicted = np.repeat(["feet", "left", "feet", "rest", "left"], [1, 4, 1, 9, 1])
    assert np.isclose(balanced_accuracy(truth, predicted), (1 / 2 + 3 / 4 + 9 / 10) / 3), (
        "It goes wrong with three classes. Take one share for each true class, and then their mean."
    )


# %% tags=["mistake"]
# Hint: Give every class the same weight
def balanced_accuracy(truth, predicted):
    return np.mean(truth == predicted)


# %% tags=["mistake"]
# Hint: It goes wrong with three classes
def balanced_accuracy(truth, predicted):
    return sum(np.mean(predicted[truth == name] == name) for name in np.unique(truth)) / 2


# %% [markdown]
# ### Exercise 2: repair someone else's folds
#
# You are handed folds of shuffled windows. Write `purge`, which takes the row numbers of a training and a test fold,
# and returns the training rows less all those from the same trial as any test row. `trial` gives each row's trial.
# With 49 windows a trial and ten shuffled folds, how much would be left to train on, and why?


# %% tags=["exercise"]
def purge(train, test, trial):
    # BEGIN SOLUTION
    # Almost nothing. A trial escapes a test fold only if all 49 of its windows do, and 0.9 ** 49 is under 1 %.
    # So it is better to split by trial from the start.
    return train[~np.isin(trial[train], trial[test])]
    # END SOLUTION


# %% tags=["check"]
with self_check():
    rng = np.random.default_rng(0)
    for n_test in (1, 4, 9):
        trial, order = rng.integers(100, 120, 150), rng.permutation(150)
        train, test = order[n_test:], order[:n_test]
        kept = np.asarray(purge(train, test, trial))
        assert kept.dtype.kind in "iu" and set(kept) <= set(train), (
            "Return row numbers taken from `train`: not a mask, trial numbers or places within `train`."
        )
        assert not set(trial[kept]) & set(trial[test]), (
            "A window of a test trial is still in training. Compare the rows' trials, for every test row."
        )
        assert all(trial[row] in trial[test] for row in set(train) - set(kept)), (
            "You dropped rows from trials that are not being tested."
        )


# %% tags=["mistake"]
# Hint: A window of a test trial is still in training
def purge(train, test, trial):
    return train[~np.isin(train, [test - 1, test + 1])]


# %% tags=["mistake"]
# Hint: Return row numbers taken from `train`
def purge(train, test, trial):
    return np.flatnonzero(~np.isin(trial[train], trial[test]))


# %% [markdown]
# ### Exercise 3: choose features inside the fold
#
# Write `select_and_classify`. It keeps the `n` features whose two class means lie furthest apart, fits
# `LinearDiscriminantAnalysis()` to them, and returns its predictions for the `test` rows. `y` holds zeros and ones for
# all rows, so a leak is within easy reach. The check applies a test that you can use on any pipeline: change the test
# labels, or the other test rows, and see whether a prediction changes.


# %% tags=["exercise"]
def select_and_classify(X, y, train, test, n):
    # BEGIN SOLUTION
    X_train, y_train = X[train], y[train]
    gaps = np.abs(X_train[y_train == 1].mean(axis=0) - X_train[y_train == 0].mean(axis=0))
    kept = np.argsort(gaps)[-n:]
    return LinearDiscriminantAnalysis().fit(X_train[:, kept], y_train).predict(X[test][:, kept])
    # END SOLUTION


# %% tags=["check"]
with self_check():
    rng = np.random.default_rng(0)
    data, labels = rng.normal(size=(600, 80)), rng.integers(0, 2, 600)
    train, test = np.split(rng.permutation(600), 2)
    answers = np.asarray(select_and_classify(data, labels, train, test, 10))
    assert answers.shape == test.shape, "Return one predicted label for each test row, not a score."
    other_labels, other_data = labels.copy(), data.copy()
    other_labels[test] = 1 - labels[test]
    assert np.array_equal(answers, select_and_classify(data, other_labels, train, test, 10)), (
        "A leak: your predictions depend on the test labels. Neither the ranking nor LDA may see them."
    )
    other_data[test[150:]] = 5 + data[test[150:]] * rng.uniform(1, 20, 80)
    assert np.array_equal(answers[:150], select_and_classify(other_data, labels, train, test, 10)[:150]), (
        "A leak: your predictions depend on the other test rows. Learn any scaling from the training rows."
    )
    for planted, sizes in (([3, 40], [0.9, -0.9]), ([5, 17, 33, 60, 71], [0.8, -0.8, 0.8, -0.8, 0.8])):
        signal = data.copy()
        signal[:, planted] += np.outer(labels, sizes)
        few = signal[:, planted]
        expected = LinearDiscriminantAnalysis().fit(few[train], labels[train]).predict(few[test])
        assert np.array_equal(select_and_classify(signal, labels, train, test, len(planted)), expected), (
            "No leak, but the wrong features. Keep exactly `n`, and count a gap in either direction."
        )


# %% tags=["mistake"]
# Hint: your predictions depend on the test labels
def select_and_classify(X, y, train, test, n):
    kept = np.argsort(np.abs(X[y == 1].mean(axis=0) - X[y == 0].mean(axis=0)))[-n:]
    return LinearDiscriminantAnalysis().fit(X[train][:, kept], y[train]).predict(X[test][:, kept])


# %% tags=["mistake"]
# Hint: your predictions depend on the test labels
def select_and_classify(X, y, train, test, n):
    gaps = X[train][y[train] == 1].mean(axis=0) - X[train][y[train] == 0].mean(axis=0)
    few = X[:, np.argsort(np.abs(gaps))[-n:]]
    return LinearDiscriminantAnalysis().fit(few, y).predict(few[test])


# %% tags=["mistake"]
# Hint: your predictions depend on the other test rows
def select_and_classify(X, y, train, test, n):
    X = X / X.std(axis=0)
    gaps = X[train][y[train] == 1].mean(axis=0) - X[train][y[train] == 0].mean(axis=0)
    few = X[:, np.argsort(np.abs(gaps))[-n:]]
    return LinearDiscriminantAnalysis().fit(few[train], y[train]).predict(few[test])


# %% tags=["mistake"]
# Hint: count a gap in either direction
def select_and_classify(X, y, train, test, n):
    gaps = X[train][y[train] == 1].mean(axis=0) - X[train][y[train] == 0].mean(axis=0)
    few = X[:, np.argsort(gaps)[-n:]]
    return LinearDiscriminantAnalysis().fit(few[train], y[train]).predict(few[test])


# %% [markdown]
# ### Exercise 4: classify by distance alone
#
# The curved space of covariances has a distance of its own. If $\lambda_i$ are the eigenvalues of $B^{-1} A$, then
#
# $$d(A, B) = \sqrt{\sum_i \log^2 \lambda_i}.$$
#
# Write it. The check uses it on EEG, giving each trial of a held-out run to the class whose mean covariance is nearest;
# expect over 70 %. It also mixes the channels, as the skull does, which must leave every distance as it was.

# %%
imagery = practice_recording("imagery").trials(
    tmin=0.5, tmax=3.5, band=(8, 30), channels=["C3", "Cz", "C4", "P3", "P4"]
)
matrices = np.array([np.cov(trial) for trial in imagery.data])


# %% tags=["exercise"]
def distance(A, B):
    # BEGIN SOLUTION
    values = np.linalg.eigvals(np.linalg.solve(B, A)).real
    return np.sqrt(np.sum(np.log(values) ** 2))
    # END SOLUTION


# %% tags=["check"]
with self_check():
    assert np.isclose(distance(np.diag(np.exp([3.0, -3.0])), np.diag(np.exp([0.0, 1.0]))), 5), (
        "Powers in the ratios e³ and e⁻⁴ should be 5 apart. Square the natural logarithms, sum, and take the root."
    )
    A, B = matrices[:2]
    mixing = np.random.default_rng(0).normal(size=A.shape)
    assert np.isclose(distance(mixing @ A @ mixing.T, mixing @ B @ mixing.T), distance(A, B)), (
        "Mixing the channels changed the distance. Use the whole matrices, and note that B⁻¹A is not symmetric, "
        "so `eigh` and `eigvalsh` misread it."
    )
    assert np.isclose(distance(np.e * A, A), np.sqrt(len(A))), (
        "Use all the eigenvalues, one for each channel."
    )
    right = []
    for C, label, run in zip(matrices, imagery.labels, imagery.run, strict=True):
        away = {}
        for name in imagery.classes:
            away[name] = distance(C, matrices[(imagery.run != run) & (imagery.labels == name)].mean(axis=0))
        right.append(min(away, key=away.get) == label)
    assert np.mean(right) > 0.7, f"The nearest mean is right in only {np.mean(right):.0%} of the trials."
    print(f"The nearest mean is right in {np.mean(right):.0%} of the trials.")


# %% tags=["mistake"]
# Hint: Square the natural logarithms, sum, and take the root
def distance(A, B):
    return np.sum(np.log(np.linalg.eigvals(np.linalg.solve(B, A)).real) ** 2)


# %% tags=["mistake"]
# Hint: Use the whole matrices
def distance(A, B):
    return np.linalg.norm(np.log(np.diag(A) / np.diag(B)))


# %% tags=["mistake"]
# Hint: is not symmetric
def distance(A, B):
    return np.linalg.norm(np.log(np.abs(np.linalg.eigvalsh(np.linalg.solve(B, A)))))
