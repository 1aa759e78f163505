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
# # 7. The P300 speller
#
# **Can a person write by doing nothing but paying attention?**
#
# Imagery asks the user to produce a signal. The P300 comes unasked: wait for a rare event among common ones, and a
# positive wave follows it. In chapter 0 that wave gave away a digit. Flash letters instead and you have a keyboard. We
# build one, and then audit a thesis that claims to need only three electrodes and no calibration.
#
# You will learn to
#
# - bring a response out of the noise by averaging;
# - score a single flash with shrinkage LDA;
# - add up weak scores until they spell a word, and stop as soon as the answer is sure;
# - choose the few electrodes that give a key in seconds;
# - type nothing when the user means nothing;
# - say what wavelets, matching pursuit and an autoencoder offer instead.
#
# Allow an hour, and half an hour for the exercises.

# %% tags=["parameters"]
study = "demo"  # "demo", "published", "public", or the path of your study file
subject = None  # the featured subject; None takes the book's choice
wavelet = "db4"  # for the worked example; the tables always use db4
n_atoms = 4  # from 1 to 12, for the worked example

# %%
from copy import deepcopy

import numpy as np
import pandas as pd
import pywt
from scipy.special import softmax
from scipy.stats import norm, rankdata
from sklearn.covariance import ledoit_wolf_shrinkage
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score

from bcibook.chapter import Chapter
from bcibook.decoders.p300_detector import shrinkage_lda
from bcibook.electrodes import P300_SITES
from bcibook.evaluation.intervals import mean_interval, wilson
from bcibook.evaluation.seeds import seed_margin, widened
from bcibook.methods.p300.idle import evidence, evidence_needed, key_evidence
from bcibook.methods.p300.matching_pursuit import matching_pursuit
from bcibook.methods.p300.spelling import choose_symbol, choose_when_sure, mean_scores, split_words
from bcibook.methods.p300.waveforms import p300_window, subtract_baseline
from bcibook.parameters import one_of, whole_number
from bcibook.plots import p300 as draw
from bcibook.plots.conclusions import by_interval
from bcibook.plots.scores import dot_plot, estimate
from bcibook.prose import counted, listing, say, show

book = Chapter("07_p300_speller", study, subject)
family = one_of("wavelet", wavelet, pywt.wavelist(kind="discrete"))
whole_number("n_atoms", n_atoms, 1, 12)
modern = ["shrinkage LDA", "xDAWN + tangent space", "P300Detector"]

# %% [markdown]
# ## A response out of the noise
#
# In Guess the Number (Mouček et al. 2017), a child picks a digit, and counts its flashes while the digits 1 to 9 appear
# in random order. A flash of that digit is a **target**, and any other is a **non-target**. We cut an epoch from 100 ms
# before each flash to 800 ms after.
#
# Electrodes drift, so every epoch starts at a different level. **Baseline correction** subtracts from each channel its
# mean before the flash, when the brain cannot yet have responded.


# %%
def remove_baseline(x, times):
    """Start each epoch and channel from zero. x is (epochs, channels, samples), and the flash is at time 0."""
    return x - x[..., times < 0].mean(axis=-1, keepdims=True)


# %% [markdown]
# We correct one person's epochs, and look at Pz, where the P300 is usually largest.

# %%
usable = book.has("oddball", "p300_evoked")
usable = usable and book.featured("oddball") in set(book.table("p300_evoked")["subject"])
too_few = "the featured subject has too few targets; name another as `subject`"
book.needs("oddball", "p300_evoked", when=usable, reason=too_few)

# %%
epochs = book.recording("oddball").trials(-0.1, 0.8)
corrected = remove_baseline(epochs.data, epochs.times)
assert np.allclose(corrected, subtract_baseline(epochs.data, epochs.sfreq, epochs.times[0]), atol=0.01)

# %%
site = "Pz" if "Pz" in epochs.ch_names else epochs.ch_names[-1]
at_site = corrected[:, epochs.ch_names.index(site)]
targets, others = at_site[epochs.labels == "target"], at_site[epochs.labels == "nontarget"]
say(f"Our correction equals the library's. There are {len(targets)} targets and {len(others)} non-targets.")

# %% [markdown]
# Now average the first $n$ targets. To see what noise alone can do, we also average the non-targets in groups of $n$.
# The curves are smoothed for drawing.

# %%
most = min(len(targets), len(others))


def averages(flashes=3):
    panels = []
    for n in (1, flashes, most):
        groups = [others[start : start + n].mean(axis=0) for start in range(0, len(others) - n + 1, n)]
        panels.append((n, targets[:n].mean(axis=0), np.array(groups)))
    return draw.averaging_plot(epochs.times, panels, site)


caption = "Averaging shrinks the background and keeps whatever follows every flash of a class."
book.sliders(averages, "averaging", caption, flashes=range(1, most + 1))

# %% [markdown]
# Single epochs wander widely, so one bump proves little. Averaged, the grey curves draw together, and what the target
# curve keeps above them is the P300. A wave that is locked to an event in this way is an **event-related potential**
# (ERP). In MNE, `Epochs(..., baseline=(None, 0)).average()` makes one.
#
# Each epoch is the same response $s(t)$ plus background EEG of standard deviation $\sigma$. The background is as often
# up as down, and partly cancels. The mean of $n$ epochs is
#
# $$\bar x(t) = s(t) + \text{noise of size } \sigma / \sqrt{n}.$$
#
# Averaging 1, 4, 16 and 64 epochs of pure noise of 20 µV should leave 20, 10, 5 and 2.5 µV.

# %%
noise = np.random.default_rng(book.seed).normal(scale=20, size=(64, 5000))
left = [f"{noise[:n].mean(axis=0).std():.1f} µV" for n in (1, 4, 16, 64)]
say(f"The means of 1, 4, 16 and 64 epochs hold {listing(left)} of noise.")

# %% [markdown]
# > **In short.** Subtract each epoch's baseline and average: the response stays while the background shrinks. Halving
# > the noise takes four times as many flashes.
#
# ## Does everyone have a P300?
#
# One person proves little, least of all one picked for a clear response. Here is the same average for everyone. The
# lower row is the **difference wave**, targets less non-targets. The shaded window is the part that the thesis uses.

# %%
book.needs("oddball", "p300_evoked")

# %%
evoked = book.table("p300_evoked")
caption = "Only the difference between the classes can reveal a target. Bands are 95 % intervals over people."
book.figure(draw.evoked_plot(evoked), "evoked", caption)

# %% tags=["hide-input"]
channel = evoked["channel"].iloc[-1]
late = evoked.query("channel == @channel and 0.3 <= time <= 0.6")
means = late.pivot_table("microvolts", index="subject", columns="label")
gaps = means["target"] - means["nontarget"]
say(f"From 300 to 600 ms at {channel}, the median difference is {gaps.median():+.0f} µV.")
if len(gaps) > 1:
    spread = f"from {gaps.min():+.0f} to {gaps.max():+.0f} µV"
    say(f"It is positive in {(gaps > 0).sum()} of {len(gaps)} people, and runs {spread}.")

# %% [markdown]
# Whatever the upper curves share, such as the sight of a flash, cannot tell the classes apart. Despite its name, the
# P300 often peaks well after 300 ms. On a headband, with no electrode on top of the head, it can be small or
# even negative.
#
# > **In short.** The P300 is the difference between the responses to targets and to non-targets. Its size and timing
# > vary from person to person.
#
# ## Spelling a word
#
# A **speller** shows an alphabet, and the user counts the flashes of the symbol that they want. One round in which
# everything flashes once is a **sweep**, and the sweeps spent on one symbol are a **selection**. To shorten the sweep,
# Farwell and Donchin (1988) flashed whole rows and columns: 12 flashes cover 36 symbols, and the wanted one lies where
# the two targets cross.

# %%
book.needs()

# %%
alt = "Two grids of letters. In the left one only P is lit; in the right one, the whole row from M to R."
caption = "Two ways to flash the letter P. The left layout is our reading of the thesis's."
book.figure(draw.displays_plot(), "displays", caption, alt=alt)

# %% [markdown]
# The demo study simulates the left display, with a flash a second. The public study has Wadsworth Center recordings of
# the right one, with a flash every 175 ms.
#
# First comes **calibration**: the user copies known words, so that we know which flashes were targets. We hold out the
# publisher's test runs, or else the last run.

# %%
book.needs("speller", "p300_calibrated")

# %%
speller = book.recording("speller")
worn = [name for name in P300_SITES if name in speller.ch_names] or speller.ch_names[:8]
flashes = speller.trials(-0.1, 0.8, channels=worn)
flashes = flashes[flashes.labels != "unknown"]
held_out = np.isin(flashes.run, speller.test_runs or [flashes.run.max()])
train, test = flashes[~held_out], flashes[held_out]
y_train, y_test = train.labels == "target", test.labels == "target"
say(f"We calibrate on {len(train)} flashes, {y_train.sum()} of them targets, at {listing(train.ch_names)}.")

# %% [markdown]
# A **detector** gives each epoch a score, higher for a likely target. We fit the library's, which the next section
# writes out.

# %%
detector = shrinkage_lda(train.sfreq).fit(train.data, y_train)
library_scores = detector.decision_function(test.data)

# %% [markdown]
# We note what each flash lit and which selection it belongs to. Then `choose_symbol` names the symbol whose flashes
# scored best.

# %%
lit = speller.lit(test)  # (flashes, symbols): True where the flash lit the symbol
number = speller.flashes["selection"].to_numpy()[test.trial]
selections = [np.flatnonzero(number == n) for n in np.unique(number)]
wanted = [speller.selections[n].symbol for n in np.unique(number)]

# %%
spelt = {}
for sweeps in sorted({1, 2, 3, speller.repetitions}):
    best = [choose_symbol(library_scores[rows], lit[rows], repetitions=sweeps) for rows in selections]
    spelt[sweeps] = np.array(speller.symbols)[best]
text = {f"After sweep {sweeps}": " ".join(symbols) for sweeps, symbols in spelt.items()}
show(pd.Series({"The user wanted": " ".join(wanted)} | text, name="Symbols"))

# %% tags=["hide-input"]
at_first, at_last = (np.sum(spelt[sweeps] == wanted) for sweeps in (1, speller.repetitions))
say(
    f"After all {speller.repetitions} sweeps, {at_last} of {len(wanted)} symbols are right, against {at_first} after "
    f"one.{' More sweeps mend mistakes.' * bool(at_last > at_first)}"
)

# %% [markdown]
# > **In short.** A speller is calibrated on known words. It then scores every flash, and types the symbol whose
# > flashes scored best.
#
# ## Scoring one flash
#
# An epoch holds too many samples to learn a weight for each. But the P300 is slow, so we **decimate**: we keep the mean
# of every 50 ms. These means are the features. Unlike band powers they keep their sign, for this wave goes the same way
# after every target.

# %%
book.needs("speller", "p300_calibrated")


# %%
def decimated(epochs, seconds=0.05):
    """(epochs, features): each channel's mean in successive blocks after the flash."""
    x = remove_baseline(epochs.data.astype(float), epochs.times)[..., epochs.times >= 0]
    step = round(seconds * epochs.sfreq)
    starts = range(0, x.shape[-1] - step + 1, step)
    blocks = [x[..., start : start + step].mean(axis=-1) for start in starts]
    return np.concatenate(blocks, axis=1)


X_train, X_test = decimated(train), decimated(test)
say(f"The {train.data[0].size:,} samples of an epoch become {X_train.shape[1]} features.")

# %% [markdown]
# The obvious score is an epoch's likeness to the difference wave, $\mu_T - \mu_N$, where $\mu$ is a class's mean. LDA
# also uses $S$, the covariance of the noise, which says how features rise and fall together:
#
# $$w = S^{-1}(\mu_T - \mu_N), \qquad \text{score}(x) = w^\top \left(x - \tfrac12(\mu_T + \mu_N)\right).$$
#
# But 100 features have some 5,000 covariances. In a short calibration, some directions look free of noise by luck, and
# $S^{-1}$ bets heavily on them. **Shrinkage** blends $S$ with the covariance of unrelated features that all have the
# mean variance $\nu$:
#
# $$S \leftarrow (1 - \gamma)\, S + \gamma\, \nu I.$$
#
# At $\gamma = 0$ this is plain LDA, and at $\gamma = 1$ only the difference wave is left. A formula by Ledoit and Wolf
# picks $\gamma$ from the training data.


# %%
def fit_lda(X, is_target, gamma=None):
    """The weights of shrinkage LDA, and the point midway between the classes."""
    mean_target, mean_other = X[is_target].mean(axis=0), X[~is_target].mean(axis=0)
    noise = np.concatenate([X[is_target] - mean_target, X[~is_target] - mean_other])
    if gamma is None:
        gamma = ledoit_wolf_shrinkage(noise)
    S = noise.T @ noise / len(noise)
    S = (1 - gamma) * S + gamma * S.diagonal().mean() * np.eye(len(S))
    return np.linalg.solve(S, mean_target - mean_other), (mean_target + mean_other) / 2


# %% [markdown]
# In this toy, two electrodes share a large background and only the first sees the response. The best score is the
# first less the second.

# %%
toy_rng = np.random.default_rng(book.seed)
toy_targets = np.arange(3000) % 6 == 0
toy = 10 * toy_rng.normal(size=(3000, 1)) + toy_rng.normal(size=(3000, 2))
toy[toy_targets, 0] += 5
w, _ = fit_lda(toy, toy_targets)
say(f"The weights are in the ratio 1 to {w[1] / w[0]:.1f}.")

# %% [markdown]
# So an electrode with no response can earn a large weight, by measuring the noise.
#
# Most real flashes are non-targets, so always answering "no" would look accurate. We judge scores by their **AUC**
# instead: the chance that a random target outscores a random non-target. Guessing gives 0.5, and a perfect detector 1.

# %%
w, middle = fit_lda(X_train, y_train)
scores = (X_test - middle) @ w
caption = "Scores of held-out flashes. Wherever the classes overlap, one flash cannot settle the matter."
book.figure(draw.scores_plot(scores, y_test), "scores", caption)

# %%
reference = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.1).fit(X_train, y_train)
assert np.allclose(fit_lda(X_train, y_train, gamma=0.1)[0], reference.coef_[0])
say(
    f"Our detector has an AUC of {roc_auc_score(y_test, scores):.2f}, and the library's, which smooths with a "
    f"filter, {roc_auc_score(y_test, library_scores):.2f}. At the same shrinkage, our weights equal scikit-learn's."
)

# %% [markdown]
# What did shrinkage buy? We vary it, on the whole calibration and on its first symbol alone.

# %%
per_sweep = len(speller.stimuli)
lengths = {"AUC, one symbol": per_sweep * speller.repetitions, "AUC, all": len(train)}
shrunk = pd.DataFrame()
for name, gamma in {"None": 0, "Ledoit and Wolf's": None, "Complete": 1}.items():
    for column, n in lengths.items():
        weights, _ = fit_lda(X_train[:n], y_train[:n], gamma)
        shrunk.loc[name, column] = roc_auc_score(y_test, X_test @ weights)
show(shrunk.rename_axis("Shrinkage"), ".2f")

# %% tags=["hide-input"]
plain, hedged, blind = shrunk.to_numpy().round(2)
short, long = hedged - plain
moral = ": it matters when epochs are few" * bool(short > max(long, 0) + 0.02)
say(
    f"Shrinkage changes the AUC by {short:+.2f} after one symbol and by {long:+.2f} after all{moral}. Ignoring how the "
    f"noise is shared, as complete shrinkage does, changes the latter by a further {blind[1] - hedged[1]:+.2f}."
)

# %% [markdown]
# > **In short.** Decimate each epoch, and weigh its samples by LDA, which seeks the response and cancels shared
# > noise. Shrinkage keeps the weights sensible when the calibration is short.
#
# ## From flashes to a symbol
#
# One score is weak evidence, so we add up the scores of all the flashes that lit a symbol. For a linear detector this
# is like scoring their average, so the $\sqrt{n}$ law is at work again.
#
# $$\text{total}(k) = \sum_{\text{flashes } i \text{ that lit } k} \text{score}(x_i)$$
#
# That is one matrix product. In this toy grid, with A and B above C and D, the bottom row and the left column score
# well, so the answer should be C.

# %%
book.needs("speller", "p300_calibrated")

# %%
toy_lit = np.array([[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]])  # top, bottom, left, right
toy_totals = np.array([-2, 3, 1, -1]) @ toy_lit
say(f"The totals of A to D are {toy_totals.tolist()}. The choice is {'ABCD'[toy_totals.argmax()]}.")

# %% [markdown]
# For a real selection we keep the totals after each sweep, and watch the symbols race.


# %%
def running_totals(scores, lit, per_sweep):
    """(sweeps, symbols): each symbol's total score so far, at the end of each sweep."""
    ends = range(per_sweep, len(scores) + 1, per_sweep)
    return np.array([scores[:end] @ lit[:end] for end in ends])


# %%
race = running_totals(scores[selections[0]], lit[selections[0]], per_sweep)
caption = "Each symbol's total in the first held-out selection. The highest line is the one that gets typed."
book.figure(draw.race_plot(race, speller.symbols, wanted[0], label="Total score"), "race", caption)

# %% [markdown]
# A non-target tends to score below zero, so most lines sink. On a grid, the symbols in the target's row or column share
# half of its flashes, and are the likeliest mistakes. The library takes means, which stays fair if a flash is lost.

# %%
whole = selections[0][: len(race) * per_sweep]
assert np.allclose(race[-1] / lit[whole].sum(axis=0), mean_scores(scores[whole], lit[whole]))
say(
    f"Our totals, divided by the number of flashes, equal the library's means. They choose "
    f"{speller.symbols[race[-1].argmax()]}, ahead of {speller.symbols[np.argsort(race[-1])[-2]]}. "
    f"The user wanted {wanted[0]}."
)

# %% [markdown]
# > **In short.** Add up the scores of the flashes that lit each symbol, and take the largest total. Evidence builds
# > with every sweep, so a modest detector can still spell.
#
# ## Flashing only until it is sure
#
# A fixed number of sweeps wastes time on easy symbols and gives up on hard ones. **Dynamic stopping** ends a selection
# when one symbol is probable enough.
#
# If the noise is Gaussian, LDA's score is a **log likelihood ratio**: a score of 2 says that a target is $e^2$ times as
# likely as a non-target to give this epoch. For independent flashes these add, as in our totals. If all symbols start
# out equally probable, Bayes' rule gives the **softmax** of the totals:
#
# $$P(k) = \frac{e^{\text{total}(k)}}{\sum_j e^{\text{total}(j)}}.$$

# %%
book.needs("speller", "p300_calibrated", "p300_stopping")


# %%
def stop_when_sure(scores, lit, per_sweep, sure=0.95):
    """The index of the chosen symbol, and the number of sweeps that it took."""
    totals = running_totals(scores, lit, per_sweep)
    for sweep in range(len(totals)):
        if softmax(totals[sweep]).max() >= sure:
            break
    return totals[sweep].argmax(), sweep + 1


# %% [markdown]
# A rule that stops at 95 % should be right at least that often. We test it on simulated scores that are true log
# likelihood ratios.

# %%
nine = np.tile(np.eye(9), (15, 1))  # 15 sweeps of nine symbols, of which the first is wanted
rng = deepcopy(toy_rng)  # a copy, so that this cell draws the same scores each time it runs
made = rng.normal(loc=np.where(nine[:, 0], 1, -1), scale=np.sqrt(2), size=(400, len(nine)))
choices, used = np.array([stop_when_sure(row, nine, 9) for row in made]).T
say(
    f"It is right in {np.mean(choices == 0):.0%} of {len(made)} selections, after {used.min()} to {used.max()} "
    f"sweeps, and {used.mean():.1f} on average."
)

# %% [markdown]
# A real detector tends to be too sure of itself, so the library's `choose_when_sure` first rescales the scores by their
# mean and spread within the selection. Here are both rules, with the sweeps used in brackets.

# %%
stopped = {
    "Our rule": [stop_when_sure(scores[rows], lit[rows], per_sweep) for rows in selections],
    "The library's": [choose_when_sure(scores[rows], lit[rows], 0.95) for rows in selections],
}
text = {"The user wanted": " ".join(wanted)}
for name, outcomes in stopped.items():
    text[name] = " ".join(f"{speller.symbols[best]} ({sweeps})" for best, sweeps in outcomes)
show(pd.Series(text, name="Symbols"))

# %% tags=["hide-input"]
best, taken = np.array(stopped["The library's"]).T
say(
    f"The library's rule gets {np.sum(np.array(speller.symbols)[best] == wanted)} of {len(wanted)} right, from "
    f"{taken.mean():.1f} of the {speller.repetitions} sweeps on average."
)

# %% [markdown]
# A few symbols can be lucky. So we spell every run with the library's rule and the next section's `P300Detector`,
# calibrated on that user's other runs. To get more tries, we replay each selection starting from its first sweep, from
# its second, and so on.

# %%
stopping = book.table("p300_stopping")
rules = stopping.groupby(["rule", "level"])[["accuracy", "sweeps", "seconds"]].mean()
rules["letters"] = 60 / rules["seconds"]
caption = (
    "Speed is bought with accuracy; up and to the right is better. "
    "Beside each point is its number of sweeps, or the probability at which it stops."
)
book.figure(draw.stopping_plot(rules), "stopping", caption)

# %% tags=["hide-input"]
sure = rules.loc["until sure", 0.95]
fixed = rules.loc["fixed", round(sure["sweeps"])]
users = counted(stopping["subject"].nunique(), "user")
gains = sure["accuracy"] > fixed["accuracy"] + 0.02
say(
    f"Over {len(stopping.groupby(['subject', 'selection']))} symbols from {users}, "
    f"stopping at 95 % gets {sure['accuracy']:.0%} "
    f"right from {sure['sweeps']:.1f} sweeps on average. "
    f"Always stopping after sweep {fixed['sweeps']:.0f} gets {fixed['accuracy']:.0%}. "
    "At about the same speed, dynamic stopping "
    f"{'makes fewer mistakes' if gains else 'is hardly more accurate, if at all'}."
)

# %% [markdown]
# Stopping gains only if there are sweeps to spare. It falls short of its promise when an error repeats, as when a
# neighbouring row keeps catching the eye, for it takes each repeat as fresh evidence. Such symbols can hold both curves
# below 100 %, however long we flash.
#
# > **In short.** The softmax of the totals says how probable each symbol is. Stopping when one is probable enough
# > spends the sweeps where they are needed.
#
# ## Electrodes, detectors and other people
#
# Would a cleverer detector help? **xDAWN** (Rivet et al. 2009) finds the mixtures of channels in which the response
# stands out most. Their covariance with the mean target is classified in the tangent space of chapter 4.
#
# Our `P300Detector` averages the scores of shrinkage LDA, of xDAWN and of a second LDA. That one assumes that the noise
# shared by two samples depends only on the lag between them (Sosulski and Tangermann 2022), which leaves far less to
# estimate. All epochs are scaled to one amplitude, so that no blink outvotes the other flashes. We designed it on a
# headband recording, the Wadsworth calibration runs and the public study's digits, so it is slightly flattered there,
# but not on the Wadsworth test words.
#
# Here is each one's AUC on up to three montages, as the cap allows: the midline (Fz, Cz and Pz), eight sites, and
# every electrode. The eight add five over the back of the head, which responds to the flash that the user is *looking*
# at.

# %%
book.needs("speller", "p300_calibrated")

# %%
calibrated = book.table("p300_calibrated").query("flashes == 3")
by_montage = calibrated.pivot_table("auc", index="method", columns="n_channels").loc[modern]
show(by_montage.add_suffix(" electrodes").rename_axis("Detector"), ".2f")

# %% tags=["hide-input"]
fewest, finest, shown = by_montage.columns.min(), by_montage.mean().idxmax(), by_montage.round(2)
from_sites, from_detector = (shown[finest] - shown[fewest]).mean(), np.ptp(shown[finest])
say(f"On {finest} electrodes, the best detector leads the worst by {from_detector:.2f} in AUC.")
if finest != fewest:
    moral = " **The electrodes matter far more than the detector.**" * bool(from_sites > 3 * from_detector)
    say(f"Going from {fewest} electrodes to {finest} gains {from_sites:.2f}.{moral}")
if finest != by_montage.columns.max():
    say(f"Averaged over the detectors, all {by_montage.columns.max()} electrodes do no better than {finest}.")

# %% tags=["hide-input"]
for n_channels, rows in calibrated.query("method == 'P300Detector'").groupby("n_channels"):
    share = wilson(rows["correct"].sum(), len(rows))
    say(f"On {n_channels} electrodes, `P300Detector` gets {share:.0%} of choices right from three sweeps.")

# %% [markdown]
# For these intervals, each selection is cut into groups of three sweeps, and each group counts as one choice.
#
# Could we skip calibration? In the digit game we train on the other people and test on the one held out. If a study has
# only one person, or does not record which digit flashed, we hold out some of each person's own flashes instead.

# %%
book.needs("oddball", "p300_detection")

# %%
detection = book.table("p300_detection").query("labels == 'real'")
scheme = "within" if (detection["scheme"] == "within").any() else "across"
detection = detection.query("scheme == @scheme")
ax = dot_plot(detection.query("method in @modern"), "method", value="auc", chance=0.5, label="AUC")
ax.set_xlim(right=min(ax.get_xlim()[1], 1.01))
tested = "people they have never seen" if scheme == "across" else "held-out flashes of the same person"
book.figure(ax, "auc", f"Three detectors on {tested}. Circles are people; bars are 95 % intervals.")

# %% tags=["hide-input"]
by_person = detection.query("method in @modern").pivot_table("auc", "subject", "method")
if len(by_person) > 1:
    among_people, among_detectors = np.ptp(by_person.mean(axis=1)), np.ptp(by_person.mean())
    moral = ": the user matters more than the detector" * bool(among_people > 2 * among_detectors)
    say(f"The people's AUCs span {among_people:.2f}, and the detectors' {among_detectors:.2f}{moral}.")
    if scheme == "across":
        untrained = mean_interval(by_person["P300Detector"]).clip()
        answer = "beats" if untrained.low > 0.5 else "is not shown to beat"
        say(f"With no calibration, `P300Detector` {answer} chance: its AUC is {untrained:.2f}.")

# %% tags=["hide-input"]
guesses = detection.query("method == 'P300Detector' and block == 0")
for n, rows in guesses.query("flashes in [3, 15]").groupby("flashes"):
    say(
        f"From up to {n:.0f} flashes of each digit, `P300Detector` finds {rows['correct'].sum():.0f} of the "
        f"{len(rows)} digits that were picked."
    )

# %% [markdown]
# > **In short.** Good detectors tend to differ less than people and electrode sites do. Choose the sites well, and
# > test the detector on each user, above all if it was trained on others.
#
# ## A key in three seconds
#
# Many uses need no alphabet. A **panel** has seven keys that flash one at a time, in sweeps of a second and a half.
# None of its users helped to design `P300Detector`. We calibrate on one run of
# a sitting and test on the other, adding sites in the order in which `bcibook fit --electrodes` takes them. We also try
# the midline, which textbooks advise.

# %%
book.needs("panel", "panel_montages")

# %% tags=["hide-input"]
book.credit("panel")
panel = book.table("panel_montages")
keys, shuffled_keys = panel.query("labels == 'real'"), panel.query("labels == 'shuffled'")
brief = keys.query("sweeps <= 2")["sweeps"].max() if keys["sweeps"].min() <= 2 else keys["sweeps"].min()
quickly = keys.query("sweeps == @brief").sort_values(["advised", "size"], ascending=[False, True])
ax = dot_plot(quickly, "electrodes", chance=keys["chance"].mean(), label="Keys right")
caption = (
    f"Keys right after {quickly['seconds'].mean():.0f} seconds of flashes. Circles are people; bars are 95 % "
    "intervals."
)
book.figure(ax, "panel", caption)

# %% tags=["hide-input"]
table = keys.pivot_table("accuracy", "electrodes", "sweeps").loc[quickly["electrodes"].unique()]
show(table.rename(columns=lambda n: counted(n, "sweep")).rename_axis("Electrodes"), ".0%")

# %% tags=["hide-input"]
each = quickly.pivot_table("accuracy", "subject", "electrodes")
four = quickly.query("advised and size <= 4").query("size == size.max()")
if len(four):
    say(
        f"{listing(four['electrodes'].iloc[0].split())} get **{estimate(four):.0%}** of keys right in "
        f"{four['seconds'].mean():.0f} seconds. Calibrated on shuffled labels, the largest montage gets "
        f"{estimate(shuffled_keys.query('sweeps == @brief')):.0%}."
    )
if {"PO7 PO8", "Pz Cz"} <= set(each):
    rear = mean_interval(100 * (each["PO7 PO8"] - each["Pz Cz"]))
    moral = by_interval(
        rear,
        "With few electrodes, **put two at the back of the head**.",
        "So here the midline is the better place.",
        "So here neither place is shown to be better.",
    )
    say(f"Against Pz and Cz, PO7 and PO8 gain {rear:+.0f} points. {moral}")

# %% [markdown]
# We ordered these sites after seeing the public panel's results, which flatters its smallest montages a little. And the
# back of the head needs the gaze. For someone who cannot move their eyes, the rows with only Fz, Cz or Pz are the
# better guide, and probably still optimistic, since that panel's users could look. Chapter 9 sets these figures beside
# imagery's.
#
# > **In short.** With a few keys, a few electrodes and a short calibration, a choice takes seconds. In the public
# > study, much of that speed comes from the back of the head, and so probably from the gaze.
#
# ## Typing nothing
#
# Our speller always types, since the softmax assumes that some key is meant. An **idle state** adds the answer
# "nothing". A fixed threshold on the scores would do, but only while they stay at the level that they had in
# calibration.
#
# The scores' ranks do not depend on that level. If no key is meant, and the keys flash in random order, every ranking
# of a selection's scores is equally likely, whatever the detector or the user. So we replace each score by $z$, the
# value with the same rank in a normal sample, and expect $z$ to be higher by $d = 1.5$ for a key that is meant. The log
# likelihood ratio of "one of the $K$ keys" to "none" is then
#
# $$\text{evidence} = \log \frac{1}{K} \sum_k e^{\text{total}(k)}, \qquad
# \text{total}(k) = d \sum_{\text{flashes } i \text{ of } k} z_i - c,$$
#
# where the constant $c$ makes the ratio average 1 on noise.

# %%
book.needs()


# %%
def rank_totals(scores, d=1.5):
    """Each key's total, before c is subtracted. scores is (sweeps, keys)."""
    z = norm.ppf((rankdata(scores) - 0.5) / scores.size)
    return d * z.reshape(scores.shape).sum(axis=0)


# %% [markdown]
# We simulate selections of ten sweeps, idle or with the first of seven keys meant, and check our totals against the
# library's.

# %%
at_rest, intent = np.random.default_rng(book.seed).normal(size=(2, 4000, 10, 7))
intent[..., 0] += 2
assert np.ptp(rank_totals(intent[0]) - key_evidence(intent[0])) < 1e-9  # they differ only by c

# %% [markdown]
# Noise alone now sets the threshold: the level that 1 idle selection in 200 ever passes. Above it, we type as soon as
# one key is sure, or at the last sweep. If the evidence ends below it, the answer is nothing.

# %%
needed = evidence_needed(1 / 200, sweeps=10, keys=7)
resting, meaning = (np.transpose([evidence(x[:, :n]) for n in range(1, 11)]) for x in (at_rest, intent))
caption = "Evidence that some key is meant. It tends to climb if one is, and to sink if none is."
book.figure(draw.evidence_plot(resting[:30], meaning[:30], needed), "evidence", caption, simulated=True)

# %% tags=["hide-input"]
false, caught = (np.mean(paths.max(axis=1) >= needed) for paths in (resting, meaning))
say(f"The threshold is passed in {false:.1%} of the idle selections, and in {caught:.1%} of the others.")

# %% [markdown]
# Now the panel's users. Their selections are called *blocks*. In half of them a key is meant, which is a *command*, and
# the others are idle. The public recordings open with a drift of millivolts, so we fit a parabola to any epoch that it
# swamps, and subtract that. The detector learns from the other run, and nothing else is fitted.

# %%
book.needs("panel", "p300_idle", "p300_idle_rules")

# %% tags=["hide-input"]
idle = book.table("p300_idle")
caption = "A key or nothing, by the number of electrodes. Circles are people; bars are 95 % intervals."
book.figure(draw.idle_plot(idle), "idle", caption)


# %% tags=["hide-input"]
def outcome(people):
    """The mean over these people, and the counts behind it."""
    return (
        f"**{people['right'].mean():.0%} of commands are right, and {people['false_selections'].mean():.1%} of idle "
        f"blocks give a key** (in all, {people['n_right'].sum()} of {people['n_commands'].sum()}, and "
        f"{people['n_false'].sum()} of {people['n_idle'].sum()})"
    )


# %% tags=["hide-input"]
headline = idle[idle["size"] == min(idle["size"], key=lambda size: abs(size - 4))]
say(f"On {counted(headline['size'].iloc[0], 'electrode')}, averaged over people, {outcome(headline)}.")
missed = (headline["n_commands"] - headline["n_right"] - headline["n_wrong"]).sum()
took = f" A command takes {headline['seconds'].mean():.1f} seconds." * bool(headline["seconds"].notna().any())
moral = " The response is too weak for so few sweeps." * bool(headline["right"].mean() < 0.5)
say(
    f"Of the other commands, {missed} gave nothing and {headline['n_wrong'].sum() or 'none'} a wrong key.{moral}{took}"
)

# %% tags=["hide-input"]
promised = headline["false_share"].iloc[0]
over = wilson(headline["n_false"].sum(), headline["n_idle"].sum()).low > promised
say(
    f"The share of idle blocks with a key {'exceeds' if over else 'is not shown to exceed'} the {promised:.1%} allowed."
)
by_size = idle.groupby("size")["right"].mean()
if len(by_size) > 1:
    say(
        f"From {counted(by_size.index[0], 'electrode')} to {by_size.index[-1]}, the commands that are right go from "
        f"{by_size.iloc[0]:.0%} to {by_size.iloc[-1]:.0%}."
    )

# %% tags=["hide-input"]
designed = headline["subject"].isin(book.designed_on("panel", "p300_idle"))
if designed.any():
    say(
        f"We designed the rule on the recordings of {listing(headline['subject'][designed])}, and fixed it before "
        "scoring anyone else."
    )
if designed.any() and not designed.all():
    say(
        f"For the other {(~designed).sum()}, {outcome(headline[~designed])}. The sites were ordered on everyone."
    )

# %% [markdown]
# Is all that needed? A plain threshold waits for every sweep, and asks for a mean score halfway between those of the
# calibration's targets and non-targets. We try each rule with and without removing drift, and ours on shuffled labels.

# %% tags=["hide-input"]
rivals = book.table("p300_idle_rules").groupby(["rule", "labels"], sort=False).mean(numeric_only=True)
columns = {"right": "Commands right", "false_selections": "Idle blocks with a key", "seconds": "Seconds"}
table = rivals[list(columns)].rename(columns=columns).rename_axis(["Rule", "Labels"])
show(table, dict(zip(columns.values(), [".0%", ".1%", ".1f"], strict=True)))

# %% tags=["hide-input"]
always, level, raw, ranked = (
    rivals.loc[rule, "real"]
    for rule in ("always types", "threshold, drift removed", "ranks", "ranks, drift removed")
)
say(
    f"Ranks get {ranked['right']:.0%} of commands right with drift removed, and {raw['right']:.0%} without. "
    f"Given the same help, the threshold gets {level['right']:.0%} right, with a key in "
    f"{level['false_selections']:.1%} of idle blocks."
)
if level["false_selections"] > ranked["false_selections"] + 0.05:
    say("So when no key is meant, it types far more often than ranks do.")
elif level["right"] >= ranked["right"]:
    say("So here the threshold is about as good, though it promises no rate of false selections.")
if always["seconds"] < ranked["seconds"] < level["seconds"]:
    say(
        f"Ranks answer {level['seconds'] - ranked['seconds']:.0f} seconds sooner than the threshold, but "
        f"{ranked['seconds'] - always['seconds']:.0f} later than a speller that always types: silence costs time."
    )

# %% [markdown]
# `bcibook live --false-alarms` runs the rule of ranks. Its limit on false selections fails if a resting user stares at
# one key.
#
# > **In short.** Type only when one key's flashes outrank the rest by more than chance allows. You choose the rate of
# > false selections, and pay for it in time, or in missed commands if the response is weak.
#
# ## Wavelets, atoms and an autoencoder
#
# The speller thesis (author unknown, about 2018) has other features and classifiers than ours. It starts from 512
# values a channel, one a millisecond from 175 ms on, and compares two ways to shorten them.
#
# The **discrete wavelet transform** (DWT) of chapter 3 smooths with a short filter and keeps every second value. Five
# such levels leave 16 values, which hold roughly 0 to 16 Hz: decimation again, with a better filter. Three channels
# give 48 features, which are scaled so that their squares sum to one. We apply it to the featured person's mean target.

# %%
book.needs("oddball", "p300_evoked", when=usable, reason=too_few)

# %%
response = p300_window(targets, epochs.sfreq, epochs.times[0]).mean(axis=0)
levels = [response]
for _ in range(5):
    slow, _fast = pywt.dwt(levels[-1], family, mode="periodization")
    levels.append(slow)
caption = (
    "Each wavelet level halves the number of values and keeps the slow shape. The filter can shift the wave, whose "
    "ends wrap round."
)
book.figure(draw.cascade_plot(levels), "cascade", caption)

# %% [markdown]
# **Matching pursuit** (MP; Mallat and Zhang 1993) builds a signal from a few **atoms**, each a cosine under a bell of
# width $s$ at time $u$:
#
# $$g(t) \propto e^{-\pi ((t - u)/s)^2} \cos(\omega t + \varphi).$$
#
# It finds the atom most like the signal, subtracts it, and repeats on what is left. Given a bump at sample 24 and a
# burst of ripples at sample 48, it should return just those.

# %%
t = np.arange(64)
bump = 10 * np.exp(-np.pi * ((t - 24) / 32) ** 2)
ripples = 4 * np.exp(-np.pi * ((t - 48) / 16) ** 2) * np.cos(2 * np.pi * t / 4)
found = matching_pursuit(bump + ripples, 2)
show(pd.DataFrame({"Centre": found.shift, "Width": found.scale, "Cycles a sample": found.frequency}))

# %% [markdown]
# It finds both. Now we give it the mean target.

# %%
atoms = matching_pursuit(response[::8], n_atoms)
caption = "A few atoms rebuild the mean target. They are chosen by energy, the largest first."
book.figure(draw.atoms_plot(response[::8], atoms.waves), "atoms", caption)
rebuilt = 1 - np.sum((response[::8] - atoms.waves.sum(axis=0)) ** 2) / np.sum(response[::8] ** 2)
say(f"With {counted(n_atoms, 'atom')}, {rebuilt:.1%} of its energy is rebuilt.")

# %% [markdown]
# In an average, the largest thing is usually the response. In a single epoch it may be a blink, which then gets the
# first atom.
#
# The thesis's favourite classifier is a **stacked autoencoder** (SAE), a neural network with layers of 48, 24, 12 and 2
# units. In **pretraining**, each hidden layer in turn learns, without labels, to squeeze its input into fewer numbers
# from which that input can be rebuilt. Only then is the whole stack trained to tell targets from non-targets.
#
# > **In short.** Wavelets and matching pursuit are other ways to describe a slow wave by a few numbers. An autoencoder
# > learns such a description from the data.
#
# ## Audit: what the thesis claims
#
# The method has now been taught, and you can skip to the summary. The thesis trained its detectors on 13 players of the
# digit game, at Fz, Cz and Pz. It gave them to new users of a 27-symbol speller, and reported 88 % of characters right
# from three sweeps. Its speller recordings are not public.
#
# > **In short.** The thesis claims that wavelets and an autoencoder let a new user spell with no calibration. We test
# > each part of that on other recordings.
#
# ### The recordings
#
# Dropping a recording can change a result, so we first say which ones we use.

# %%
book.needs("oddball", "p300_people")

# %%
names = book.study.datasets["oddball"].subject_ids()
people = book.table("p300_people").set_index("subject")
say(f"Recordings used: {people['left_out'].isna().sum()} of {len(names)}.")
for name, why in people["left_out"].dropna().items():
    say(f"**{name} is left out**: it has {why}.")
if unread := [name for name in names if name not in people.index]:
    say(f"**Absent or unreadable, and so left out:** {listing(unread)}.")
flaws = [f"- {flaw}".replace(f"; {name}: ", "; ") for name, flaw in people["problems"].dropna().items()]
say("\n".join(["These flaws were found.\n", *flaws]) if flaws else "No recording lacks a target or a flash.")

# %% [markdown]
# ### The two-by-five table
#
# The main result crosses DWT and MP with five classifiers: LDA without shrinkage (Fisher's linear discriminant, FLD), a
# linear SVM with a penalty $C$ of 0.1 or 100 (SVM01, SVM100), and the autoencoder after 500 or 1500 steps of training
# (SAE500, SAE1500).
#
# Some choices are ours. The wavelet is `db4`, and the SVMs and networks learn from as many non-targets as targets. MP
# follows the defaults of Basil, the software that the thesis used: the sum of four atoms at every eighth sample, 192
# features in all, which we divide by one constant to match the wavelets' scale. We hold out one person, and guess their
# digit from three flashes of each. One in nine is an easier guess than one in 27; but the thesis trained on people
# picked for a plain P300, and we take everyone.

# %%
has_symbols = book.has("oddball", "p300_detection") and book.table("p300_detection")["correct"].notna().any()
no_symbols = "it needs flashes that carry symbols, and at least two people"
book.needs("oddball", "p300_detection", when=has_symbols, reason=no_symbols)

# %%
five = ["FLD", "SVM01", "SVM100", "SAE500", "SAE1500"]
thesis = {"DWT": [0.71, 0.59, 0.52, 0.82, 0.88], "MP": [0.47, 0.47, 0.41, 0.41, 0.53]}
published = {}
for kind, values in thesis.items():
    for name, value in zip(five, values, strict=True):
        published[f"{kind} + {name}"] = value

# %%
ten = book.table("p300_detection").query("flashes == 3 and method in @published")
ten = ten.rename(columns={"correct": "accuracy"})
real, chance = ten.query("labels == 'real'"), 1 / ten["n_symbols"].max()
ax = dot_plot(real, "method", chance=chance, published=published, label="Right after three flashes")
caption = (
    "The thesis's ten detectors on people they have never seen. Circles are people; bars are 95 % intervals."
)
book.figure(ax, "two_by_five", caption)

# %%
favourite, shuffled = real.query("method == 'DWT + SAE1500'"), ten.query("labels == 'shuffled'")
say(
    f"DWT + SAE1500 gets {estimate(favourite):.0%} right. Trained on shuffled labels the ten average "
    f"{estimate(shuffled):.0%}, and chance is {chance:.0%}."
)
ours = real.pivot_table("accuracy", "subject", "method").mean()
say(
    f"Our ten run from {ours.min():.0%} to {ours.max():.0%}, and {(ours < pd.Series(published)[ours.index]).sum()} "
    "of them fall short of the published value."
)

# %% [markdown]
# FLD needs far more epochs for 192 features than for 48, so a poor score with MP may only show a shortage of data. And
# every published value lies within a point of a multiple of 1/17. If there were 17 test characters, a gap of six points
# is a single character.
#
# With so few people, the intervals are wide. The digit game's publisher also kept an *average* response to each digit
# for many more children. The thesis classifies single flashes, and a detector that wins on clean averages need not win
# on those, so *this test is ours* and decides no claim. We hold out all who were recorded at one place, and take each
# place in turn. One detector then guesses for many people, and if its training was lucky, it was lucky for them all. So
# we train from several seeds, and widen each interval by the spread between them.

# %%
book.needs("averages", "p300_averages")

# %%
averaged = book.table("p300_averages").query("labels == 'real' and classifier not in ['MLP500', 'MLP1500']")
shares = {}
for method, rows in averaged.groupby("method", sort=False):
    by_seed = rows.pivot_table("correct", "subject", "repeat")
    right, luck = by_seed.mean(axis=1), seed_margin(by_seed) if by_seed.shape[1] > 1 else 0
    shares[method] = widened(wilson(right.sum(), len(right)), luck).clip()
caption = (
    f"Digits guessed from the averages of {len(right)} people. Bars are 95 % intervals, and chance allows for some "
    "digits being picked more often than others."
)
book.figure(draw.shares_plot(shares, averaged["chance"].mean()), "averages", caption)

# %%
top = max(shares, key=lambda method: shares[method].value)
say(f"The highest is {top}, at {shares[top]:.0%}. The thesis's favourite has {shares['DWT + SAE1500']:.0%}.")

# %%
leads = 100 * averaged.query("features == 'DWT'").pivot_table("wavelet_lead", "repeat", "classifier")
least_steady = (leads.max() - leads.min()).idxmax()
if len(leads) > 1:
    say(
        f"With {least_steady}, the wavelets' lead over matching pursuit runs from {leads[least_steady].min():+.1f} to "
        f"{leads[least_steady].max():+.1f} points over {len(leads)} seeds, on the very same people."
        + " Below zero, matching pursuit is ahead."
        * bool(leads[least_steady].min() < 0)
    )

# %%
book.needs()

# %%
book.claims("P1", "P2", "P3", "P5")

# %% [markdown]
# ### Which features?
#
# The two-by-five table mixes up the transform with its scaling and its size. Here we vary one thing at a time, with
# FLD, and use the AUC, which draws on every epoch.

# %%
book.needs("oddball", "p300_features")

# %%
variants = book.table("p300_features")
ax = dot_plot(variants, "variant", value="auc", chance=0.5, label="AUC")
ax.set_xlim(right=min(ax.get_xlim()[1], 1.01))
book.figure(
    ax, "features", "Wavelet level, wavelet family and matching pursuit, holding out each person (a circle)."
)

# %%
aucs = variants.pivot_table("auc", index="subject", columns="variant")
say(
    f"The thesis's wavelets reach {mean_interval(aucs['db4, level 5']):.2f}. Scaling the MP features to unit "
    f"length changes their AUC by {mean_interval(aucs['MP, 4 atoms, unit length'] - aucs['MP, 4 atoms']):+.3f}."
)
edge = mean_interval(aucs["db4, level 5"] - aucs["MP, 4 atoms, unit length"])
standing = by_interval(edge, "beat", "lose to", "are not shown to differ from")
say(f"With FLD and both scaled alike, the wavelets {standing} matching pursuit: {edge:+.3f} in AUC.")

# %%
wavelets = aucs.loc[:, ~aucs.columns.str.startswith("MP")]
leader = wavelets.mean().idxmax()
over_thesis = mean_interval(wavelets[leader] - wavelets["db4, level 5"])
if leader == "db4, level 5":
    say("No other wavelet or level does better than the thesis's.")
else:
    matters = "may be worth changing" if over_thesis.low > 0 else "is not shown to matter"
    say(
        f"The best wavelet ({leader}), picked afterwards, gains {over_thesis:+.3f} on the thesis's. So the choice "
        f"{matters}."
    )

# %%
book.needs()

# %%
book.claims("P8")

# %% [markdown]
# ### Is the P300 among the first atoms?
#
# Nobody knows which single epochs hold a P300, so we plant one in non-targets. The thesis looks among the first five
# atoms for one whose shift fits the P300's latency, which it gives as 250-400 ms. That test decides the claim. Beside
# it stands a stricter one of ours, that an atom has nearly the wave's shape.

# %%
book.needs("oddball", "p300_atoms")

# %%
tests = {"at_latency": "An atom at the latency", "found": "An atom of that shape"}
at_five = book.table("p300_atoms").query("atoms == 5").groupby("epochs", sort=False)[list(tests)].mean()
show(at_five.rename(columns=tests).rename_axis("Epochs"), ".0%")
if (by_luck := at_five.loc["nontarget", "at_latency"]) > 0.5:
    say(
        f"Of non-targets with nothing planted, {by_luck:.0%} pass the thesis's test too, so such an atom is no "
        "sign of a P300."
    )

# %%
book.needs()

# %%
book.claims("P9")

# %% [markdown]
# ### Does pretraining help?
#
# Here is each classifier's AUC. Each network also has a twin (MLP) that starts from the same random weights and skips
# pretraining.

# %%
book.needs("oddball", "p300_detection")

# %%
theirs = detection.query("method not in @modern")
table = theirs.pivot_table("auc", index=["classifier", "subject"], columns="features", sort=False)
show(table.groupby("classifier", sort=False).mean().rename_axis("Classifier"), ".2f")

# %%
runs = theirs.query("features == 'DWT'").pivot_table("auc", index=["subject", "repeat"], columns="classifier")
gain = (runs["SAE1500"] - runs["MLP1500"]).groupby("subject").mean()
effect = by_interval(mean_interval(gain), "helps", "does harm", "is not shown to help")
say(f"With wavelets and 1500 steps, pretraining {effect}: it changes the AUC by {mean_interval(gain):+.3f}.")
if theirs["repeat"].nunique() > 1:
    spread = runs["SAE1500"].groupby("subject").std().mean()
    moral = " The seed matters more than pretraining does." * bool(spread > abs(gain.mean()))
    say(f"From seed to seed, the pretrained network's AUC has a standard deviation of {spread:.3f}.{moral}")

# %%
training = theirs.query("features == 'DWT'").groupby("classifier")["cpu_fit"].mean()
extra = training["SAE1500"] - training["SAE500"]
say(f"On the computer that ran the experiment, 1500 steps took {extra:.2f} s longer than 500.")

# %%
book.needs()

# %%
book.claims("P4")

# %% [markdown]
# ### Spelling with no calibration
#
# Now the boldest step: train on the digit game, and hand the detector to a speller's user. The demo study simulates the
# same kind of P300 in both tasks, on the thesis's display: 27 symbols that flash one at a time, a second apart. The
# Wadsworth speller flashes whole rows and columns every 175 ms, so its responses overlap. It shows how far a detector
# carries, but cannot decide the thesis's claims. A detector expects the response at the time at which it learnt it, so
# we first find where each task's difference wave peaks.

# %%
book.needs("speller", "oddball", "p300_evoked", "p300_transfer")

# %%
user = book.recording("speller")
shared = [name for name in evoked["channel"].unique() if name in user.ch_names]
channel = "Cz" if "Cz" in shared else shared[-1]
old = evoked.query("channel == @channel").pivot_table("microvolts", index="time", columns="label")
cut = user.trials(channels=[channel])
new = cut.data[cut.labels == "target", 0].mean(axis=0) - cut.data[cut.labels == "nontarget", 0].mean(axis=0)
whose = "The simulated user's" if book.is_counterpart("speller") else "This user's"
say(
    f"At {channel}, the detectors learn a wave that peaks at {1000 * (old['target'] - old['nontarget']).idxmax():.0f} "
    f"ms. {whose} peaks at {1000 * cut.times[new.argmax()]:.0f} ms."
)

# %% [markdown]
# The thesis picked the best of ten detectors on the very characters that gave its 88 %. That flatters, so we report it
# beside a detector named beforehand. In whole words the thesis got 26 symbols of 35. For such a count we use **Wilson's
# interval**, which, unlike the thesis's $p \pm 1.96 \sqrt{p(1 - p)/n}$, stays between 0 and 1.

# %%
transfer = book.table("p300_transfer").query("labels == 'real' and flashes == 3")
letters = transfer.query("protocol == 'leak_free' and classifier not in ['MLP500', 'MLP1500']")
dots = letters.assign(accuracy=letters["correct"], subject=letters.groupby(["subject", "selection"]).ngroup())
by_guessing, star = 1 / transfer["n_symbols"].max(), {"DWT + SAE1500": 26 / 35}
ax = dot_plot(dots, "method", chance=by_guessing, published=star, label="Right after three sweeps")
caption = (
    "Spelling with no calibration. Circles are selections, and bars Student's 95 % intervals over those alone; the "
    "claims' cards allow for the training seed too. The star is the thesis's result on whole words."
)
book.figure(ax, "transfer", caption)

# %%
system, picked = letters.query("final"), transfer.query("protocol == 'as_published'")
first = system.query("block == 0 and repeat == 0")
right = first["correct"].sum()
say(
    f"From the first three sweeps, DWT + SAE1500 gets {right} of {len(first)} symbols right, or "
    f"{wilson(right, len(first)):.0%}, against the thesis's {wilson(26, 35):.0%}. Over all sweeps and "
    f"{counted(system['repeat'].nunique(), 'training seed')} it averages {system['correct'].mean():.0%}, and the best "
    f"of ten, picked afterwards, {picked['correct'].mean():.0%}."
)

# %% [markdown]
# In fairness, a failure may lie in the transfer and not in the method. So we also calibrate the wavelets on the user.

# %%
if book.has("p300_calibrated"):
    own = book.table("p300_calibrated").query("flashes == 3 and features == 'DWT'")
    right_by = pd.DataFrame({"own": own.groupby("method")["correct"].mean()})
    right_by = right_by.assign(borrowed=letters.groupby("method")["correct"].mean()).dropna()
    for method, (with_own, borrowed) in right_by.iterrows():
        say(
            f"Calibrated, {method} gets {with_own:.0%} right from three sweeps, against {borrowed:.0%} without."
        )
    if (right_by["own"] > right_by["borrowed"] + 0.2).any():
        say("So calibration helps a great deal, and part of the fault is the transfer's.")
    else:
        say("So calibration helps little here, and the transfer is not shown to be at fault.")

# %% [markdown]
# The cards below also give results on the digit game. It has the thesis's pace, but only nine symbols and no change of
# task, so it decides nothing either. On any display, if even shrinkage LDA cannot transfer, the verdict is *no signal*.
# A card's chance level allows for a detector's favourite symbols, so it can differ from the figure's.
#
# The thesis also closes each word with the symbol END, so a missed END glues two words together.

# %%
book.needs()

# %%
reported = [*"LEDI", *"SJDI", *"DWB", "END", *"CAU", "END", *"MSII"]
say(f"In the thesis, LED, SUD, DRB, CAU and ASI came out as {listing(split_words(reported))}.")

# %%
book.claims("P6", "P7", "P11")

# %% [markdown]
# ### How fast can it be?
#
# No detector can outrun its display. A sweep takes 27 flashes, which the thesis's methods put 1 s apart and its
# conclusion 0.8 s. These are the characters a minute that follow.

# %%
book.needs("p300_speed")

# %%
speed = book.table("p300_speed").pivot_table("characters_a_minute", index="sweeps", columns="spacing")
show(speed.add_suffix(" s apart").rename_axis("Sweeps"), ".2f")
say(
    f"Even a perfect detector could type at most {speed.max().max():.1f} characters a minute on this display."
)

# %%
book.needs()

# %%
book.claims("P10")

# %% [markdown]
# ## Summary
#
# - A P300 follows the flash that a person is waiting for. Averaging $n$ epochs divides the noise around it by
#   $\sqrt{n}$.
# - Decimated samples and shrinkage LDA make a sound detector of single flashes. Judge it by its AUC, not its accuracy.
# - Adding each symbol's scores turns weak evidence into a choice, and their softmax says when to stop flashing.
# - To build a speller, flash rows and columns, include the back of the head, calibrate on the user and stop when sure.
#   Chapter 8's `bcibook live` can run one.
# - To type nothing when no key is meant, ask that one key's scores outrank the rest by more than chance allows.
# - With few electrodes, start from PO7 and PO8, and add Pz and Cz.
# - Name your detector before you see the test, and remember that a few dozen symbols leave a wide interval.

# %% [markdown]
# ## Exercises

# %%
import numpy as np
from sklearn.metrics import roc_auc_score

from bcibook.practice import practice_recording
from bcibook.selfcheck import self_check

# %% [markdown]
# ### Exercise 1: how many flashes?
#
# A response is `height` µV tall, in a background whose standard deviation is `sigma` µV. What is the least number of
# flashes whose average makes the response at least `ratio` times the noise that is left? A 10 µV response in 20 µV of
# background needs 16 to stand twice as tall as the noise.


# %% tags=["exercise"]
def flashes_needed(height, sigma, ratio):
    """The least whole number of flashes."""
    # BEGIN SOLUTION
    return int(np.ceil((ratio * sigma / height) ** 2))
    # END SOLUTION


# %% tags=["check"]
with self_check():
    assert flashes_needed(10, 20, 2) > 8, (
        "Noise falls with the square root of the count, and all of it is squared."
    )
    for height, sigma, ratio in [(10, 20, 2), (5, 20, 3), (7, 20, 2), (9, 25, 3), (12, 10, 2.5), (30, 10, 1)]:
        n = flashes_needed(height, sigma, ratio)
        assert n == int(n), "There is no such thing as part of a flash."
        assert height * np.sqrt(n) >= ratio * sigma, (
            f"{n} flashes leave too much noise at {height, sigma, ratio}."
        )
        assert height * np.sqrt(n - 1) < ratio * sigma, f"Fewer than {n} would do at {height, sigma, ratio}."


# %% tags=["mistake"]
# Hint: Noise falls with the square root
def flashes_needed(height, sigma, ratio):
    return int(np.ceil(ratio * sigma / height))


# %% tags=["mistake"]
# Hint: flashes leave too much noise
def flashes_needed(height, sigma, ratio):
    return round((ratio * sigma / height) ** 2)


# %% tags=["mistake"]
# Hint: would do at
def flashes_needed(height, sigma, ratio):
    return int((ratio * sigma / height) ** 2) + 1


# %% [markdown]
# ### Exercise 2: throw out the blinks
#
# One blink can outweigh many responses in an average, so it is usual to reject wild epochs first. Keep an epoch only
# if, on every channel, its highest value less its lowest is under `limit` µV. The check tries your rule on a recording
# of the digit game. Why should the limit not be made very small?

# %%
practice = practice_recording("oddball").trials()


# %% tags=["exercise"]
def is_clean(x, limit):
    """True for each epoch to keep. x is (epochs, channels, samples), with no baseline correction."""
    # BEGIN SOLUTION
    # A small limit leaves few epochs, so the average is noisier. It also rejects the targets with the largest P300s.
    return (np.ptp(x, axis=-1) < limit).all(axis=1)
    # END SOLUTION


# %% tags=["check"]
with self_check():
    x = practice.data.astype(float)
    x -= x.mean(axis=2, keepdims=True)
    spans = x.max(axis=2) - x.min(axis=2)
    for limit in np.percentile(spans, [60, 75, 90]) + 0.001:
        kept = np.asarray(is_clean(x, limit))
        assert kept.shape == (len(x),) and kept.dtype == bool, "Give one True or False for each epoch."
        shifted = is_clean(x + np.array([[500], [0], [-500]]), limit)
        assert np.array_equal(kept, shifted), (
            "A channel's steady offset is no blink, but it changes your answer."
        )
        assert np.all(spans[kept] < limit), (
            "You keep an epoch in which some channel spans more than the limit."
        )
        assert np.all(spans[~kept].max(axis=1) >= limit), (
            "You reject an epoch that is quiet on every channel."
        )
    print(f"A limit of {limit:.0f} µV keeps {kept.sum()} of {len(x)} epochs.")


# %% tags=["mistake"]
# Hint: steady offset is no blink
def is_clean(x, limit):
    return np.abs(x).max(axis=(1, 2)) < limit


# %% tags=["mistake"]
# Hint: steady offset is no blink
def is_clean(x, limit):
    return np.ptp(x, axis=(1, 2)) < limit


# %% tags=["mistake"]
# Hint: some channel spans more than the limit
def is_clean(x, limit):
    return np.ptp(x, axis=-1).mean(axis=1) < limit


# %% [markdown]
# ### Exercise 3: the AUC, from its definition
#
# Compare every target's score with every non-target's, and return the share of those pairs that the target wins. A tie
# counts as half a win. The check uses the crudest of detectors on the same recording: the rise at Pz from before the
# flash to 300-600 ms after it.


# %% tags=["exercise"]
def auc(scores, is_target):
    """The chance that a random target outscores a random non-target."""
    # BEGIN SOLUTION
    lead = scores[is_target][:, None] - scores[~is_target]
    return np.mean(lead > 0) + np.mean(lead == 0) / 2
    # END SOLUTION


# %% tags=["check"]
with self_check():
    pz, times = practice.data[:, practice.ch_names.index("Pz")], practice.times
    rise = pz[:, (times > 0.3) & (times < 0.6)].mean(axis=1) - pz[:, times < 0].mean(axis=1)
    is_target = practice.labels == "target"
    yours, expected = auc(rise, is_target), roc_auc_score(is_target, rise)
    assert not np.isclose(yours, 1 - expected), "You have counted the pairs that the non-target wins."
    assert np.isclose(yours, expected), "Use no threshold: take the share of all (target, non-target) pairs."
    coarse = np.round(rise / 10)
    assert np.isclose(auc(coarse, is_target), roc_auc_score(is_target, coarse)), (
        "Mind the pairs that are tied."
    )
    print(f"This one feature has an AUC of {yours:.2f}.")


# %% tags=["mistake"]
# Hint: Mind the pairs that are tied
def auc(scores, is_target):
    return np.mean(scores[is_target][:, None] > scores[~is_target])


# %% tags=["mistake"]
# Hint: Use no threshold
def auc(scores, is_target):
    return np.mean(scores[is_target] > scores[~is_target].mean())


# %% tags=["mistake"]
# Hint: pairs that the non-target wins
def auc(scores, is_target):
    return np.mean(scores[is_target][:, None] < scores[~is_target])


# %% [markdown]
# ### Exercise 4: let the language help
#
# After Q, the letter U is far more probable than any other, before anything has flashed. By Bayes' rule, a symbol's
# probability is proportional to that **prior** probability times $e^{\text{total}}$. Write it so that it still works
# for totals in the thousands, where `np.exp` overflows.


# %% tags=["exercise"]
def with_prior(totals, prior):
    """Each symbol's probability, from its total score and its prior probability."""
    # BEGIN SOLUTION
    weights = prior * np.exp(totals - totals.max())
    return weights / weights.sum()
    # END SOLUTION


# %% tags=["check"]
with self_check(), np.errstate(all="ignore"):
    for prior in (np.array([0.1, 0.8, 0.1]), np.array([0.4, 0.3, 0.2, 0.1])):
        totals = np.array([2.0, 0.5, -1.0, 1.0])[: len(prior)]
        p = np.asarray(with_prior(totals, prior))
        assert p.shape == prior.shape and np.isclose(p.sum(), 1), (
            "The symbols' probabilities must add up to 1."
        )
        assert np.allclose(with_prior(0 * totals, prior), prior), (
            "With no evidence, the prior should come back."
        )
        surplus = np.log(p / prior) - totals
        assert np.allclose(surplus, surplus[0]), "A lead of 1 in the totals should multiply the odds by e."
        for shift in (-5000, 5000):
            assert np.allclose(with_prior(totals + shift, prior), p), (
                "Only differences between totals matter."
            )


# %% tags=["mistake"]
# Hint: the prior should come back
def with_prior(totals, prior):
    weights = np.exp(totals + prior - totals.max())
    return weights / weights.sum()


# %% tags=["mistake"]
# Hint: must add up to 1
def with_prior(totals, prior):
    weights = np.exp(totals - totals.max())
    return prior * weights / weights.sum()


# %% tags=["mistake"]
# Hint: Only differences between totals matter
def with_prior(totals, prior):
    weights = prior * np.exp(totals)
    return weights / weights.sum()
