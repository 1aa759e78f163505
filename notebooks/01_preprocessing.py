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
# # 1. Preprocessing
#
# **What must be done to raw EEG before an imagined movement shows in it, and how much of that still pays when
# there are only a few electrodes?**
#
# You will learn to
#
# - draw the map that shows imagery at work, and test a first classifier on runs that it has never seen;
# - filter a recording, clean it and change its reference, and know what each step costs;
# - write whitening and common spatial patterns in a few lines, and fit them without fooling yourself.
#
# Allow an hour and a quarter, and half an hour more for the exercises. You need chapter 0, NumPy and matrix
# multiplication.

# %% tags=["parameters"]
study = "demo"  # "demo", "published", "public", or the path of your study file
subject = None  # the featured subject; None takes the book's choice

# %%
import warnings
from functools import partial

import mne
import numpy as np
import pandas as pd
from scipy import signal
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from bcibook.chapter import Chapter
from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.electrodes import nearest_channels
from bcibook.evaluation.intervals import mean_interval, wilson
from bcibook.evaluation.protocols import leak_free_folds, shuffle_by_trial
from bcibook.experiments.preprocessing.channels_and_trials import live_channels
from bcibook.methods.preprocessing import filters
from bcibook.methods.preprocessing import spatial_filters as spatial
from bcibook.methods.preprocessing.artifacts import ICACleaner, artifact_level
from bcibook.methods.preprocessing.csp import PairwiseCSP
from bcibook.plots import preprocessing as draw
from bcibook.plots.scores import dot_plot, estimate
from bcibook.prose import counted, listing, say, show
from bcibook.recordings.montage import has_position, positions

book = Chapter("01_preprocessing", study, subject)
warnings.simplefilter("ignore", ConvergenceWarning)  # we report convergence ourselves

# %% [markdown]
# ## The ERD/ERS map
#
# Imagining a hand should weaken the mu and beta rhythms on the opposite side of the head: at C3 for the right hand,
# and at C4 for the left. Before we build anything on that, let us see it. We load the featured subject, leave out
# any flat channel, and find C3 and C4, or the electrodes nearest to them.

# %%
book.needs("imagery")

# %%
recording = book.recording("imagery")
sfreq, names = recording.sfreq, live_channels(recording)
pair = nearest_channels(["C3", "C4"], names)
trials = recording.trials(tmin=0.5, tmax=recording.duration - 0.5, band=(8, 30), channels=names)
say(
    f"There are {len(trials)} trials of {listing(trials.classes)} in {counted(len(recording.runs()), 'run')}, "
    f"at {sfreq:g} Hz. Of {len(recording.ch_names)} channels, {len(names)} carry a signal. We watch {listing(pair)}."
)

# %% [markdown]
# MNE joins the runs and cuts an epoch around each cue, with 1.5 s to spare on either side of the imagery. With a full
# cap we first sharpen each channel by subtracting the mean of its neighbours. The section on references explains why.

# %%
raw = mne.concatenate_raws([run.copy().pick(names) for run in recording.runs()])
placed = [name for name in names if has_position(name)]
if len(placed) > 8:
    raw.apply_function(spatial.laplacian, picks=placed, channel_wise=False, positions=positions(placed))

# %%
codes = {label: code for code, label in enumerate(trials.classes, start=1)}
events, _ = mne.events_from_annotations(raw, codes)
end = recording.duration + 1.5
epochs = mne.Epochs(raw, events, codes, tmin=-1.5, tmax=end, baseline=None, picks=pair, preload=True)

# %% [markdown]
# The strength of a rhythm is its power, the mean of its squared voltage. A **time-frequency analysis** slides a
# window along each epoch, here one second long, and measures the power at each frequency inside it. Averaging over
# the trials of a class gives $P(f, t)$. We compare that with the power $R(f)$ before the cue, when the classes cannot
# yet differ (Pfurtscheller and Lopes da Silva 1999):
#
# $$\Delta(f, t) = 100 \, \frac{P(f, t) - R(f)}{R(f)}.$$
#
# A fall is event-related desynchronisation (ERD), and a rise is **event-related synchronisation** (ERS). The order
# matters: take the power of each trial, then average. A rhythm's peaks come at different moments in each trial, so
# averaging the voltages would cancel it.

# %%
book.needs(
    "imagery",
    when=book.has("imagery") and all(len(epochs[label]) for label in codes),
    reason="it needs unbroken signal from 1.5 s before a cue to 1.5 s after the imagery",
)

# %%
hertz = np.arange(6, 31)
power = epochs.compute_tfr("multitaper", freqs=hertz, n_cycles=hertz, decim=8)  # f cycles at f Hz last 1 s
power.crop(-1, end - 0.5)  # nearer the ends, the window hangs over the edge
at_rest = power.get_data(tmax=-0.5).mean(axis=(0, 3))[:, :, None]  # mean over trials and time
change = {}
for label, code in codes.items():
    mean = power.data[epochs.events[:, 2] == code].mean(axis=0)  # (channels, frequencies, times)
    change[label] = 100 * (mean - at_rest) / at_rest

# %%
caption = "Blue is power lost since before the cue (ERD), and red is power gained (ERS)."
caption += f" The imagery ends at {recording.duration:g} s."
book.figure(draw.erd_maps(change, pair, hertz, power.times), "erd", caption)

# %% [markdown]
# Each row is a class and each column an electrode. Look for two blue bands that begin soon after the cue: mu, a
# little above 10 Hz, and beta, at about twice that. For a hand they should be deepest on the opposite side, so left
# and right imagery make mirror images. That difference is what a classifier will read. In some people beta also turns
# red once the imagery ends, which is called the **beta rebound**.
#
# Not everyone shows these signs. Here is the change in mu power for the featured subject and the group. It covers all
# of 8-13 Hz, so it understates a loss in a narrow band. Brackets and bars, here and throughout, are 95 % intervals.

# %%
book.needs("imagery", "desynchronisation")

# %%
mu = book.table("desynchronisation").query("rhythm == 'mu'")
who = book.featured("imagery")
own = mu[mu["subject"] == who].groupby(["imagined", "channel"])["change"].mean()
everyone = mu.groupby(["imagined", "channel"]).apply(estimate, "change")
show(pd.DataFrame({f"{who} (%)": own, "everyone (%)": everyone}), "+.0f")

# %%
clear = [f"{channel} for {label}" for (label, channel), cell in everyone.items() if cell.low < cell.high < 0]
if mu["subject"].nunique() == 1:
    say("One person gives no interval, so this table cannot say what others would show.")
elif clear:
    say(f"For the group the loss is clear, with its whole interval below zero, at {listing(clear)}.")
else:
    say("No interval for the group lies wholly below zero, so no single loss is clear in these people.")

# %% [markdown]
# What a classifier needs is a difference between the sides. So subtract, within each person, the change on the hand's
# own side from that on the opposite side.

# %%
sides = mu.pivot_table("change", "subject", ["imagined", "channel"])
opposite, same = [("left", "C4"), ("right", "C3")], [("left", "C3"), ("right", "C4")]
if {*opposite, *same} <= set(sides):
    gaps = (sides[opposite].mean(axis=1) - sides[same].mean(axis=1)).dropna()
    gap = mean_interval(gaps)
    say(
        f"Mu is lower on the opposite side in {np.sum(gaps < 0)} of {counted(len(gaps), 'subject')}, and the mean "
        f"difference is {gap:+.0f} percentage points. "
        f"The mirror image is {'' if gap.low < gap.high < 0 else 'not '}shown for the group."
    )
else:
    say("That takes the classes left and right, and the sites C3 and C4, which this study does not have.")

# %% [markdown]
# > **In short.** An ERD/ERS map shows how power at each frequency changes after the cue. An imagined hand should
# > lower mu and beta power over the opposite side of the head; draw the map before you classify.
#
# ## A first classifier
#
# The map is an average, but an interface must decide on one trial. The simplest recipe has three steps. Keep
# 8-30 Hz, where mu and beta lie; `trials` was cut that way above. Describe each channel by the logarithm of its
# variance, which for a filtered signal is its power. Then let LDA draw a boundary between the classes.
#
# To score it, we hold out each run in turn, train on the others, and predict the run held out.

# %%
book.needs("imagery")


# %%
def leave_one_run_out(model, x, y, run):
    """Each trial's predicted class, by a model that never saw its run. ``x`` is (trials, channels, samples)."""
    predicted = np.empty_like(y)
    for held_out in np.unique(run):
        train, test = run != held_out, run == held_out
        fitted = clone(model).fit(x[train], y[train])  # a fresh copy, which remembers no earlier fold
        predicted[test] = fitted.predict(x[test])
    return predicted


# %% [markdown]
# A study may have a single run, or dozens. The book's `leak_free_folds` then makes blocks of trials, or groups of
# runs, that serve in place of runs. We number the trials by its folds, and check our loop against scikit-learn's.

# %%
folds, fold_of = leak_free_folds(trials), np.zeros(len(trials), int)
for number, (_, test) in enumerate(folds):
    fold_of[test] = number

# %%
log_variance = FunctionTransformer(lambda x: np.log(x.var(axis=-1)))
lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")  # shrinkage steadies it on few trials
model = make_pipeline(log_variance, lda)
predicted = leave_one_run_out(model, trials.data, trials.labels, fold_of)
assert np.array_equal(predicted, cross_val_predict(model, trials.data, trials.labels, cv=folds))

# %%
right, chance = np.sum(predicted == trials.labels), 1 / len(trials.classes)
baseline = wilson(right, len(trials))
say(
    f"The classifier gets {right} of {len(trials)} trials right: **{baseline:.0%}**, where chance is {chance:.0%}. "
    f"That is {'more' if baseline.low > chance else 'no more'} than luck might give. "
    "scikit-learn's `cross_val_predict` gives the same answer on every trial."
)

# %% [markdown]
# This recipe is our **baseline**. **Preprocessing** is whatever is done to the signal before it is described, and a
# cleaner-looking trace need not classify better. So we shall put each step to this same test. With a few dozen
# trials, a difference of several points can be luck, so `judged` calls a gap clear only if it is too wide for the two
# scores' intervals.


# %%
def score(x, *steps, y=trials.labels):
    """The accuracy of log variance and LDA on ``x``. Any ``steps`` come first, and are fitted anew in each fold."""
    model = make_pipeline(*steps, log_variance, lda)
    return np.mean(leave_one_run_out(model, x, y, fold_of) == y)


# %%
def judged(accuracy, other=baseline, name="the baseline"):
    """An accuracy beside another, and whether the gap exceeds their two margins, added in squares."""
    own = wilson(accuracy * len(trials), len(trials))
    lower, higher = sorted([own, other])
    clear = higher.value - lower.value > np.hypot(higher.value - higher.low, lower.high - lower.value)
    lesson = f"a clear {'gain' if higher is own else 'loss'}" if clear else "no clear change"
    return f"{accuracy:.0%}, against {other.value:.0%} for {name}: {lesson}"


# %% [markdown]
# How does everyone else fare? The book has run the baseline on each subject and task, with up to three **montages**,
# or sets of electrodes: all of them, the eight that Kołodziej (2011) recommends, and C3 and C4 alone. Where a site
# is missing, the nearest takes its place. His eight are F3, F4, T7, T8, C3, C4, CP1 and Cz.
#
# A **task** is one set of classes. The public study has two, the left hand against the right and both fists against
# both feet, and a mean over the group covers both unless we say otherwise.

# %%
book.needs("imagery", "preprocessing_steps")

# %%
survey = book.table("preprocessing_steps").query("not with_rest")
baselines = survey.query("kind == 'baseline'")
ax = dot_plot(baselines, "montage", chance=chance)
ax.set_ylabel("Channels")
caption = "The baseline on each montage. Dots are subjects, averaged over their tasks; diamonds are means."
book.figure(ax, "baseline", caption)

# %%
people = baselines.pivot_table("accuracy", "subject", "montage")
text = f"With all channels the mean is {estimate(baselines[baselines['montage'] == 'all']):.0%}"
text += f", and people range from {people['all'].min():.0%} to {people['all'].max():.0%}" * (len(people) > 1)
if "two" in people:
    gap = mean_interval(100 * (people["all"] - people["two"]).dropna())
    lesson = (
        "help" if 0 < gap.low < gap.high else "harm" if gap.low < gap.high < 0 else "are not shown to help"
    )
    text += f". That is {gap:+.0f} points against two channels: the extra electrodes {lesson} this recipe"
say(f"{text}.")

# %% [markdown]
# > **In short.** A band-pass, log variance and LDA make a complete decoder. Score it only on runs that it has not
# > seen, and expect people to differ widely.
#
# ## Filters
#
# The baseline began by keeping 8-30 Hz. The reason is that variance adds up all frequencies, and slow drifts of the
# electrodes and the hum of the mains, at 50 or 60 Hz, can outweigh the rhythms many times over.
#
# A **filter** multiplies each frequency $f$ by a **gain** $|H(f)|$. A low-pass keeps what is slow, a high-pass what
# is fast, and a **band-pass** what lies between two edges; a **notch** removes a narrow band. The usual design is
# the **Butterworth** filter, whose low-pass has
#
# $$|H(f)|^2 = \frac{1}{1 + (f / f_c)^{2n}}.$$
#
# The gain is near one below the edge $f_c$ and falls beyond it, the more steeply the higher the **order** $n$. In
# SciPy, one call designs the filter and another runs it.

# %%
book.needs()


# %%
def band_pass(x, sfreq, low, high, order=4):
    """Keep ``low`` to ``high`` hertz. Time is the last axis of ``x``."""
    sections = signal.butter(order, [low, high], "bandpass", fs=sfreq, output="sos")  # a safe form
    return signal.sosfiltfilt(sections, x)


# %% [markdown]
# For a toy case we bury a 15 Hz rhythm under a slow wave and a hum, each five times as large.

# %%
t = np.arange(-4, 4, 1 / 512)
rhythm = np.sin(2 * np.pi * 15 * t)
buried = rhythm + 5 * np.sin(2 * np.pi * 1 * t) + 5 * np.sin(2 * np.pi * 50 * t)
recovered = band_pass(buried, 512, 8, 30)
assert np.allclose(recovered, filters.bandpass(buried, 512, 8, 30))

# %%
error = np.abs(recovered - rhythm)[np.abs(t) < 3].max()
say(
    f"Away from the ends, the rhythm comes back to within {error:.1%} of its height. The book's filter agrees."
)

# %% [markdown]
# At the ends a filter has not yet settled, so filter whole runs and cut the trials afterwards.
#
# Gains are drawn in **decibels** (dB): every −20 dB divides the amplitude by ten, and so the power by a hundred.

# %%
designs = {
    "8-30 Hz, order 2": partial(filters.bandpass, sfreq=512, low=8, high=30, order=2, causal=True),
    "8-30 Hz, order 4 (ours)": partial(filters.bandpass, sfreq=512, low=8, high=30, order=4, causal=True),
    "low-pass, order 81 (Kołodziej's)": partial(filters.lowpass, sfreq=512, high=40.4, order=81, causal=True),
    "notch at 50 Hz": partial(filters.notch, sfreq=512, mains=50, causal=True),
}
book.figure(
    draw.gains(designs, 512), "gains", "A higher order gives a steeper edge. Each filter runs forward only."
)

# %% [markdown]
# Why not always choose a steep, narrow filter? Because sharpness in frequency is paid for in time. A **causal**
# filter (`signal.sosfilt`) uses only the past, as a live system must, and its output lags. Our `sosfiltfilt` runs
# forward and then backward, which cancels the lag. But such a **zero-phase** filter needs the future. Try both on a
# 10 Hz rhythm that starts at a known moment.

# %%
burst = np.sin(2 * np.pi * 10 * t) * (t >= 0)
outputs = {
    "causal, 8-30 Hz": filters.bandpass(burst, 512, 8, 30, causal=True),
    "causal, 8-12 Hz": filters.bandpass(burst, 512, 8, 12, causal=True),
    "zero-phase, 8-12 Hz": band_pass(burst, 512, 8, 12),
}
caption = "A narrow causal filter answers late; a zero-phase filter answers before the event."
book.figure(draw.onset(t, burst, outputs), "onset", caption, simulated=True)

# %% [markdown]
# So never read the start of a response from a zero-phase trace, and test a live system with causal filters.
#
# > **In short.** A band-pass keeps the rhythms and drops drift and hum. A causal filter lags, the more so if it is
# > steep or narrow; a zero-phase filter does not, but cannot run live.
#
# ## Choosing the band
#
# Now give our filter the recording. The figure shows one channel's spectrum, one trial, and the accuracy with that
# band.

# %%
book.needs("imagery")

# %%
cut = partial(recording.trials, tmin=0.5, tmax=recording.duration - 0.5, channels=names)
unfiltered = cut().pick(pair).data[:, 0]


# %%
def try_band(band=(8, 30)):
    low, high = band
    if low == high:
        raise ValueError("A band needs some width. Move the two ends apart.")
    filtered = cut(prepare=lambda run: band_pass(run, sfreq, low, high))
    result = wilson(score(filtered.data) * len(trials), len(trials))
    figure = draw.band_choice(unfiltered, filtered.pick(pair).data[:, 0], sfreq, pair[0], result, chance)
    return figure, f"With {low}-{high} Hz the classifier scores {result:.0%}."


# %%
caption = "The band decides what the classifier can see: whatever is loudest in it rules the variance."
book.sliders(try_band, "band", caption, band=range(1, 41))

# %% [markdown]
# Power falls steeply with frequency (the axis is logarithmic). Mu is a hill on that slope, and a spike is the mains.
# Now try mu alone, beta alone, and a slow band that holds neither and so should do badly. Eyes that turn towards a cue
# make slow waves, just as muscles make fast ones above 30 Hz.

# %%
by_band = {f"{low}-{high} Hz": score(cut(band=(low, high)).data) for low, high in [(1, 4), (8, 13), (13, 30)]}
slow, *rhythms = (wilson(accuracy * len(trials), len(trials)).low > chance for accuracy in by_band.values())
if slow:
    lesson = "The slow band beats chance, so suspect the eyes, or a response to the cue."
elif any(rhythms):
    lesson = "Only a band with a motor rhythm clearly beats chance, as it should be."
else:
    lesson = "None of them clearly beats chance."
say(f"Of three narrower bands, {listing(f'{band} scores {x:.0%}' for band, x in by_band.items())}. {lesson}")

# %% [markdown]
# If you slide until the score peaks, you have used the test runs to choose, and the peak promises more than a new
# recording will give.
#
# > **In short.** Choose the band from physiology, before looking at the score: 8-30 Hz holds mu and beta. Success far
# > outside that band may come from eyes or muscles.
#
# ## Artifacts
#
# An **artifact** is anything in the recording that the brain did not make. A blink is a tall, slow bump near the
# forehead; muscle is a burst of fuzz, most often at the temples. What shares a band with the brain cannot be
# filtered out, which leaves two remedies.
#
# **Rejection** drops the spoilt trials. Sonkin (2016) drops any that exceeds 50 µV below 2 Hz, or 35 µV in 20-35 Hz.
# Drop only training trials: leaving out hard test trials would flatter the score.
#
# The other remedy is subtraction. Each channel is a weighted sum of **sources**, such as patches of cortex, the eyes
# and the jaw. **Independent component analysis** (ICA, the subject of chapter 2) estimates each source's signal $s_k$,
# called a component, and its weights $a_k$ on the channels, so that we can take the unwanted ones away:
#
# $$x_\text{clean} = x - \sum_{k \in \text{artifacts}} a_k s_k.$$
#
# The book's `ICACleaner` removes components that are frontal, slow and spiky (eyes), or fast and away from the top
# of the head (muscle). Here is the trial that it changes most.

# %%
wide = recording.trials(band=(1, 40), channels=names)
n_components, max_iter = (8, 30) if book.quick else (20, 200)
cleaner = ICACleaner(sfreq, names, n_components=n_components, max_iter=max_iter, random_state=book.seed)
cleaner = cleaner.fit(wide.data)
clean = wide.with_data(cleaner.transform(wide.data))

# %%
worst = np.abs(wide.data - clean.data).max(axis=(1, 2)).argmax()
shown = nearest_channels(["Fp1", "T7", "C3", "C4", "O1"], names)
ax = draw.before_and_after(wide.pick(shown).data[worst], clean.pick(shown).data[worst], sfreq, shown)
book.figure(ax, "cleaning", "One trial at 1-40 Hz. Where the traces part, ICA has taken something away.")

# %%
levels = cut(prepare=partial(artifact_level, sfreq=sfreq)).data.max(axis=(1, 2))  # as multiples of the limit
say(
    f"Of {len(cleaner.kinds_)} components, ICA removes {np.sum(cleaner.kinds_ == 'eye')} as eye and "
    f"{np.sum(cleaner.kinds_ == 'muscle')} as muscle. Sonkin's limits would reject {np.sum(levels > 1)} of "
    f"{len(levels)} trials{', which leaves too few to be of use here' * bool(np.mean(levels > 1) > 0.5)}."
)

# %% [markdown]
# A blink is largest at Fp1, above the eye, but reaches the other channels too.
#
# Limits in microvolts belong to the equipment and instructions for which they were set; elsewhere they may reject
# nearly everything. And did ICA spare the brain? A real recording cannot say, but a simulated one is a sum of known
# parts. We fit the cleaner on two runs, and pass each part of a third run through it separately.

# %%
book.needs()

# %%
person = SimulatedImagery().load("sim1")
runs = [person.truth.parts(run=number) for number in range(3)]
for parts in runs:
    parts["muscle"] *= 20  # this person is very relaxed, so we clench the jaw
training = np.array([sum(parts.values()) for parts in runs[1:]])
sim_cleaner = ICACleaner(person.sfreq, person.ch_names, random_state=book.seed)
sim_cleaner = sim_cleaner.fit(band_pass(training, person.sfreq, 1, 40))

# %%
kept = {}
for name in ("blinks", "muscle", "motor"):
    part = band_pass(runs[0][name], person.sfreq, 1, 40)
    kept[name] = (sim_cleaner.filters_ @ part).var() / part.var()
say(
    f"In the simulated run, ICA removes {1 - kept['blinks']:.0%} of the blinks and {1 - kept['muscle']:.0%} of the "
    f"muscle, and keeps {kept['motor']:.0%} of the motor rhythms."
)

# %% [markdown]
# (A little over 100 % can be kept, since the weights that cancel an artifact also remix the rest.) Real artifacts are
# less tidy. ICA also finds at most as many components as there are channels, so with two it has none to spare.
#
# > **In short.** Rejection costs trials, and ICA cleaning needs many channels. Judge either by what it keeps, as well
# > as by what it removes.
#
# ## References
#
# A voltage is a difference between two places. Every channel is measured against one **reference** electrode, whose
# own activity therefore appears in all of them. The skull also spreads each source widely. So C3 and C4 share much
# of their signal, and the difference that we want is diluted.
#
# The **common average reference** (CAR) removes what all $N$ channels share, by subtracting their mean at each moment:
#
# $$x'_i = x_i - \frac{1}{N} \sum_{j=1}^{N} x_j.$$
#
# The toy cases of this section and the next two are made of random numbers. We draw them all in one cell, since a
# generator that several cells share gives new numbers whenever one of them is run again.

# %%
rng = np.random.default_rng(book.seed)
toy, shared = rng.normal(size=(8, 500)), 100 * rng.normal(size=500)
sources = rng.uniform(-1, 1, (2, 2000))
noise = rng.normal(size=(2, 2, 1000))  # (classes, sources, samples)

# %% [markdown]
# After CAR, whatever the reference electrode adds should vanish. To test that, we add one large signal to every
# channel.


# %%
def common_average(x):
    """Subtract the mean of the channels, which are the last axis but one."""
    return x - x.mean(axis=-2, keepdims=True)


# %%
assert np.allclose(common_average(toy + shared), common_average(toy))
assert np.allclose(common_average(toy), spatial.common_average(toy))
say(
    f"The shared signal, {shared.std() / toy.std():.0f} times the rest, leaves no trace. The book's CAR agrees."
)

# %% [markdown]
# CAR is a **spatial filter**: each output is a weighted sum of the channels. Other weights give more local references.
#
# - The **Laplacian** subtracts the mean of the four nearest channels, as we did for the ERD/ERS map.
# - The **weighted average reference** (WAR) subtracts a mean of all the others, in which near ones count for more.
# - **Current source density** (CSD) fits a smooth surface to the voltages and takes its curvature (Perrin et al. 1989).
#
# Applied to the identity matrix, a spatial filter shows its weights. Here are CAR's and the Laplacian's.

# %%
book.needs(
    "imagery",
    when=book.has("imagery") and len(placed) >= 3,
    reason="it needs three electrodes with standard names",
)

# %%
sites, identity, row = positions(placed), np.eye(len(placed)), placed.index(pair[0])
references = {
    "CAR": common_average(identity)[row],
    "Laplacian": spatial.laplacian(identity, sites)[row],
}
caption = f"Each reference makes the new {pair[0]} by adding the red channels and subtracting the blue."
book.figure(draw.weight_maps(references, placed), "weights", caption)

# %% [markdown]
# Does it help? We let the classifier see only our two channels, after each reference. The last row asks what
# happens if those two are all that was recorded.

# %%
cap, two = trials.pick(placed).data, [placed.index(name) for name in pair]
accuracies = {
    "as recorded": score(cap[:, two]),
    "CAR of all channels": score(common_average(cap)[:, two]),
    "Laplacian": score(spatial.laplacian(cap, sites)[:, two]),
    "CAR of the two alone": score(common_average(cap[:, two])),
}
show(pd.Series(accuracies, name=f"accuracy at {listing(pair)}").rename_axis("reference"), ".0%")

# %%
as_recorded = wilson(accuracies["as recorded"] * len(trials), len(trials))
local, alone = (judged(accuracies[row], as_recorded, "the two as recorded") for row in list(accuracies)[2:])
say(f"The Laplacian gives {local}. CAR of the two alone gives {alone}.")

# %% [markdown]
# With two electrodes, CAR gives half of C3 − C4 and its negative. These have the same variance, so the contrast
# between the hemispheres is gone. Any gain in the middle rows is bought with electrodes: a Laplacian takes five to
# make one channel.
#
# > **In short.** A new reference removes what channels share, and so makes each more local. It needs electrodes to
# > spare: with only two, it erases the contrast between them.
#
# ## Whitening
#
# A reference takes its weights from the electrodes' places. A spatial filter can also learn them from the signal.
# What it learns from is the **covariance matrix** $C$, which holds each channel's variance on its diagonal and,
# elsewhere, the mean product of two channels: how much they move together.
#
# Plot two channels against each other, and their samples form a tilted cloud. The **eigenvectors** of $C$, the columns
# of $V$, are the axes of that cloud. The **eigenvalues**, on the diagonal of $\Lambda$, are the variances along them.
# **Whitening** turns the cloud onto its axes and divides each by its spread:
#
# $$C = V \Lambda V^\top, \qquad W = \Lambda^{-1/2} V^\top.$$
#
# The outputs $Wx$ are uncorrelated, and each has a variance of one.

# %%
book.needs()


# %%
def whitening(covariance):
    """The matrix, (outputs, channels), that whitens signals with this covariance."""
    variances, axes = np.linalg.eigh(covariance)
    keep = variances > 1e-10 * variances.max()  # an axis with no variance cannot be scaled to one
    return axes[:, keep].T / np.sqrt(variances[keep])[:, None]


# %% [markdown]
# The line with `keep` matters. After CAR the channels sum to zero, so any one follows from the others. The **rank**,
# the number of independent signals, has dropped by one, and so an eigenvalue is zero. A flat channel or a removed
# ICA component does the same. Dividing by that zero would blow rounding error up into signal.
#
# For a toy case, we mix two independent sources into two channels and whiten them.

# %%
mixing = np.array([[1.0, 0.9], [0.1, 1.0]])
mixed = mixing @ sources
white = whitening(np.cov(mixed)) @ mixed
assert np.allclose(np.cov(white), np.eye(2))

# %%
caption = "Mixing shears the square. Whitening restores its shape, but need not turn it upright."
stages = {"sources": sources, "mixed": mixed, "whitened": white}
book.figure(draw.clouds(stages), "whitening", caption, simulated=True)

# %% [markdown]
# White signals stay white when rotated, so whitening leaves a rotation open. ICA picks the one that makes the
# outputs independent. The book's `Whitener` turns back by $V$, which keeps each output close to its own electrode.
# So on real trials it should differ from ours by a rotation and nothing else.

# %%
book.needs("imagery")

# %%
centred = trials.data - trials.data.mean(axis=-1, keepdims=True)
covariances = centred @ centred.transpose(0, 2, 1) / centred.shape[-1]  # (trials, channels, channels)
ours = whitening(covariances.mean(axis=0))
rotation = spatial.Whitener().fit(trials.data).filters_ @ np.linalg.pinv(ours)
assert np.allclose(rotation.T @ rotation, np.eye(len(ours)), atol=1e-4)

# %%
say(
    f"The two differ only by a rotation. The {len(names)} channels have rank {len(ours)}. Whitened inside each fold, "
    f"they score {judged(score(trials.data, spatial.Whitener()))}."
)

# %% [markdown]
# > **In short.** Whitening is a spatial filter, learnt from the covariance, whose outputs are uncorrelated and equally
# > strong. It uses no labels, and leaves a rotation still to be chosen.
#
# ## Common spatial patterns
#
# Our classifier reads variances. So the ideal spatial filter has an output that is loud in one class and quiet in
# the other. **Common spatial patterns** (CSP; Ramoser et al. 2000) find it. With weights $w$, the output's variance
# is $w^\top C w$. Given the two classes' covariances, the first class's share of that variance is
#
# $$\lambda = \frac{w^\top C_1 w}{w^\top (C_1 + C_2)\, w}.$$
#
# A share of 0.5 is useless, and shares near 0 or 1 are the best. Two steps find them. First whiten $C_1 + C_2$, which
# makes the denominator one in every direction. Then rotate onto the axes of the first class's cloud. Along its
# longest axis the first class has its largest share, and the second class, which has the remainder, its smallest.

# %%
book.needs()


# %%
def csp(first, second):
    """From two classes' covariances: the shares, rising, and a row of weights and a pattern for each."""
    white = whitening(first + second)
    shares, axes = np.linalg.eigh(white @ first @ white.T)
    weights = axes.T @ white
    patterns = weights @ (first + second)  # the covariance of each output with each channel
    return shares, weights, patterns


# %% [markdown]
# In our toy case, one source has three times the amplitude in the first class, and the other in the second. That is
# nine times the variance, so the shares should be 0.1 and 0.9.

# %%
one, other = mixing @ (noise[0] * [[3], [1]]), mixing @ (noise[1] * [[1], [3]])
toy_shares, toy_weights, _ = csp(np.cov(one), np.cov(other))
assert np.allclose(toy_shares, [0.1, 0.9], atol=0.03)
say(f"The shares are {toy_shares[0]:.2f} and {toy_shares[1]:.2f}.")

# %%
whitener = whitening(np.cov(one) + np.cov(other))
stages = {
    "mixed": [one, other],
    "whitened": [whitener @ one, whitener @ other],
    "CSP": [toy_weights @ one, toy_weights @ other],
}
caption = "Whitening sets the two classes at right angles, and CSP turns each onto an output of its own."
book.figure(draw.class_clouds(stages), "csp_steps", caption, simulated=True)

# %% [markdown]
# Now the featured subject. We divide each trial's covariance by its total variance, so that one loud trial cannot
# outvote the rest, and average within each class. The book's `PairwiseCSP(2)` keeps the two extreme outputs for
# each pair of classes, and should find the same ones.

# %%
book.needs("imagery")

# %%
scaled = covariances / np.trace(covariances, axis1=1, axis2=2)[:, None, None]
first, second = trials.classes[:2]
shares, weights, patterns = csp(
    scaled[trials.labels == first].mean(axis=0), scaled[trials.labels == second].mean(axis=0)
)

# %%
library = PairwiseCSP(2).fit(trials.data, trials.labels)
assert np.allclose(shares[-1], library.shares_[0])
assert np.allclose(np.abs(weights[-1]), np.abs(library.filters_[0]), atol=1e-4)  # the sign is arbitrary
assert np.allclose(np.abs(patterns[-1]), np.abs(library.patterns_[0]), atol=1e-4)

# %%
say(
    f"The shares of “{first}” run from {shares[0]:.2f} to {shares[-1]:.2f}, and the book's CSP agrees. Fitted inside "
    f"each fold, its {len(library.shares_)} outputs score {judged(score(trials.data, PairwiseCSP(2)))}."
)

# %% [markdown]
# Each output has two maps. Its weights say how to *extract* it from the channels. Its **spatial pattern** says how
# strongly it *appears* at each electrode.

# %%
maps = {
    f"pattern,\nquiet in {first}": patterns[0],
    f"pattern,\nquiet in {second}": patterns[-1],
    f"weights,\nquiet in {first}": weights[0],
    f"weights,\nquiet in {second}": weights[-1],
}
caption = "The two extreme CSP outputs. Read the patterns, not the weights, to see where each arises."
book.figure(draw.pattern_maps(maps, names), "csp", caption)
foci = [names[np.abs(patterns[k]).argmax()] for k in (0, -1)]
say(f"The output that is quiet in “{first}” is strongest at {foci[0]}, and the other at {foci[1]}.")

# %% [markdown]
# Expect a focus near C4 for the left hand, and near C3 for the right. One at the forehead or a temple points
# to eyes or muscle. The weights are harder to read, since an electrode can earn a large weight just by cancelling
# noise in another.
#
# CSP sees the labels, which makes it the easiest place for a **leak**: test data that reach the training. To see
# one, shuffle the labels, so that there is nothing to learn. Then fit CSP once on all trials, and once inside each
# fold.

# %%
leaky, sound = [], []
for repeat in range(5):
    y = shuffle_by_trial(trials, book.seed + repeat)
    leaky.append(score(PairwiseCSP(6).fit_transform(trials.data, y), y=y))
    sound.append(score(trials.data, PairwiseCSP(6), y=y))

# %%
unearned = round(100 * np.mean(leaky)) - round(100 * np.mean(sound))
lesson = f"The leak alone is worth {unearned} points." if unearned >= 5 else "Here the leak gains little."
say(
    f"On meaningless labels, CSP fitted on all trials scores {np.mean(leaky):.0%}. "
    f"Fitted inside each fold it scores {np.mean(sound):.0%}, and chance is {chance:.0%}. {lesson}"
)

# %% [markdown]
# With many channels and few trials, some weighted sum will separate any labels by accident. Cross-validating the
# classifier afterwards cannot undo that, for the test labels are already in the weights.
#
# > **In short.** CSP whitens, then rotates so that each output is loud in one class and quiet in the other. It learns
# > from labels, so it must be fitted inside each training fold.
#
# ## Which steps pay?
#
# One person proves little. So the book has tried each step on every subject, task and montage, using no electrode
# outside the montage. A band takes the place of 8-30 Hz; every other step is added to the baseline. For rejection we
# drop the fifth of the training trials that is worst by Sonkin's measure.

# %%
book.needs("imagery", "preprocessing_steps")

# %%
variants = ["notch alone", "0.5-15 Hz", "18-25 Hz", "reject above limits", "FastICA", "Infomax", "CSP, all"]
tried = survey.query("kind != 'baseline' and step not in @variants").dropna(subset="gain")
tried = tried.replace({"CSP, two a pair": "CSP", "8-30 Hz, causal": "causal 8-30 Hz"})
caption = (
    "What each step adds to the baseline's accuracy. Dots are subjects; diamonds are means, with intervals."
)
book.figure(draw.gains_by_montage(tried), "steps", caption)

# %% [markdown]
# We call a gain or a loss *clear* if its interval over subjects excludes zero.

# %%
helps, harms = {}, {}
for montage, part in tried.groupby("montage", sort=False):
    gains = part.groupby("step", sort=False).apply(estimate, "gain")
    helps[montage] = [step for step, gain in gains.items() if 0 < gain.low < gain.high]
    harms[montage] = [step for step, gain in gains.items() if gain.low < gain.high < 0]
    if part["subject"].nunique() > 1:
        say(
            f"With **{montage}** channels, clear gains: {listing(helps[montage])}. "
            f"Clear losses: {listing(harms[montage])}."
        )

# %%
paying = [montage for montage in helps if helps[montage]]
where = listing(f"with {montage} channels" for montage in paying)
if tried["subject"].nunique() < 2:
    say("One person gives no interval, so no step can be shown to help or to harm people in general.")
elif not paying:
    say("**No step clearly beats the baseline** on any montage, so these people give no reason to add one.")
elif "two" in helps and "two" not in paying:
    say(f"**Steps are shown to pay only with electrodes to spare:** {where}, but not with two.")
else:
    say(f"**Some step beats the baseline** {where}.")

# %%
if tried["converged"].notna().any():
    settled = tried["converged"].mean()
    say(
        f"ICA improves its weights step by step, and they had settled by the last step in {settled:.0%} of the fits."
        + " The scores include the other fits too, whose cleaning may be incomplete." * bool(settled < 1)
    )

# %% [markdown]
# With few people, even a real harm may not be clear. And one comparison in twenty will be clear by luck, so trust a
# pattern across related steps more than any single row. A narrow band is a gamble, because the mu peak differs from
# person to person. A loss after cleaning is not always bad news: the classifier may have been reading the eyes.
#
# > **In short.** Judge a step by how it changes each person's held-out accuracy, on the electrodes that you will
# > really have. What helps a full cap may do nothing, or harm, with two.
#
# ## Audit: what the theses claim
#
# The methods have now been taught, and you can skip to the summary. The book re-tests five theses, and this part
# repeats the comparisons in Kołodziej's and Sonkin's. Each is run **as published**, by our best reading of the thesis's
# protocol, and **leak-free**, with everything learnt inside the training folds. A claim's card has its rule, its
# figures, and what its method needs of a recording. Recordings that fall short of that cannot decide the claim; what
# they give is shown as our own test. Where nothing is decoded, the verdict is *no signal*. A verdict on other data than
# the author's says whether the claim carries over, not whether he was right about his own.
#
# > **In short.** We repeat Kołodziej's comparison of spatial filters, and Sonkin's of bands and references, both as
# > published and leak-free.
#
# ### Kołodziej's transforms
#
# Kołodziej cuts eight channels into overlapping one-second windows and classifies their variance, by LDA or by a vote
# of the ten most similar training windows (10-NN). As published, the windows are shuffled into folds, so a test
# window's neighbours are in the training set. He fits CSP to each pair of his three classes, and keeps two
# outputs of each (CSP6) or all eight (CSP24). His third class is thinking of words. Where a task has only two, we add
# rest. That shows the methods at work, but rest is not a third mental task, so it cannot decide his claims. The
# public recordings that he used, from the IDIAP institute (chapter 4), could.

# %%
book.needs("variance_transforms", "ranked_transforms")

# %%
variance = book.table("variance_transforms")
his_errors = {  # in percent, from his Tables 9.6, 9.7 and 9.9
    ("10-NN, hop 62.5 ms", "knn", 0.0625): [4.2, 3.4, 2.2, 11.9, 1.4],
    ("10-NN, hop 0.5 s", "knn", 0.5): [28.4, 25.3, 24.1, 39.1, 25.3],
    ("LDA, hop 0.5 s", "lda", 0.5): [30.9, 27.7, 26.6, 36.6, 24.6],
}

# %%
by_variance = {}
for (title, classifier, hop), error in his_errors.items():
    rows = variance[(variance["classifier"] == classifier) & (variance["hop"] == hop)]
    published = 1 - pd.Series(error, ["none", "whitening", "ICA", "CSP6", "CSP24"]) / 100
    if len(rows):
        by_variance[title] = (rows, "transform", published.to_dict())
caption = "Variance after each transform. The hop is the time between the starts of successive windows."
book.figure(draw.protocol_panels(by_variance, 1 / variance["n_classes"].max()), "kolodziej_variance", caption)

# %%
closest = variance.query("classifier == 'knn' and labels == 'real' and hop == hop.min()")
level = closest.groupby("protocol")["accuracy"].mean()
owed = round(100 * level["as_published"]) - round(100 * level["leak_free"])
lesson = (
    f"So the protocol is worth {counted(owed, 'point')}."
    if owed > 0
    else "So the protocol adds nothing here."
)
say(
    f"At a hop of {closest['hop'].min():g} s, 10-NN averages {level['as_published']:.0%} as published and "
    f"{level['leak_free']:.0%} leak-free. {lesson}"
)

# %% [markdown]
# The level depends on the person, so what may carry over is what each transform adds. In his tables whitening, ICA and
# CSP24 gain and CSP6 loses. We take each person's leak-free gain over no transform, averaged over the panels.


# %%
def over_none(table, his):
    """In words, each transform's leak-free gain. ``his`` has the signs of the gains that he found."""
    rows = table.query("protocol == 'leak_free' and labels == 'real'")
    each = 100 * rows.pivot_table("accuracy", "subject", "transform", sort=False)
    gains = {name: mean_interval((each[name] - each["none"]).dropna()) for name in each if name != "none"}
    clear = [name for name, gain in gains.items() if 0 < gain.low < gain.high or gain.low < gain.high < 0]
    unlike = [name for name in clear if np.sign(gains[name].value) != his.get(name, 0)]
    lesson = f"The change is clear for {listing(clear)}" if clear else "None of these is clear"
    if unlike:
        lesson += f", which{f' for {listing(unlike)}' * (unlike != clear)} is not what he found"
    return f"{listing(f'{name} {gain:+.1f}' for name, gain in gains.items())} points. {lesson}."


# %%
signs = {"whitening": 1, "ICA": 1, "CSP6": -1, "CSP24": 1}
say(f"With variance: {over_none(pd.concat(rows for rows, _, _ in by_variance.values()), signs)}")

# %% [markdown]
# He then ranks spectral and wavelet features (chapter 3), tests on a held-out fifth, and reports that the gain has
# gone.

# %%
ranked = book.table("ranked_transforms")
errors = {"FFT": [32.4, 31.35, 32.75], "wavelet": [37.05, 37.6, 35.05]}  # Tables 9.22-9.27, both classifiers
panels = {}
for family, error in errors.items():
    published = 1 - pd.Series(error, ["none", "ICA", "CSP24"]) / 100
    panels[f"{family} features"] = (ranked[ranked["features"] == family], "transform", published.to_dict())
caption = "Ranked features after each transform, as the mean of 10-NN and a linear support vector machine."
book.figure(draw.protocol_panels(panels, 1 / variance["n_classes"].max()), "kolodziej_ranked", caption)

# %%
say(f"With ranked features: {over_none(ranked, his={})}")

# %%
book.needs()

# %%
book.claims("K3", "K4")

# %% [markdown]
# ### Sonkin's bands and transforms
#
# Sonkin classifies the *shape* of 600 ms of signal, by its area and length (chapter 3). Such features can use slow
# waves, so his best band need not be the best for variance. He compares three bands at two fixed channels, then three
# transforms of 19 channels, each by its two best outputs. As published, those two are chosen on the trials that score
# them; leak-free, on the training trials alone.

# %%
book.needs("imagery", "sonkin_bands")

# %%
bands = book.table("sonkin_bands")
his_way = {f"Bands, at {bands['at'].mode()[0]}": (bands, "band", None)}
if book.has("sonkin_transforms"):
    his_way["Transforms, two best outputs"] = (book.table("sonkin_transforms"), "transform", None)
caption = "Area and curve length after each band and transform. Sonkin ranks 0.5-30 Hz and CSD first."
book.figure(draw.protocol_panels(his_way, chance), "sonkin", caption)

# %%
for table, by, _ in his_way.values():
    means = table.query("protocol == 'leak_free' and labels == 'real'").groupby(by).apply(estimate)
    best = max(means.index, key=lambda name: means[name].value)
    above = [name for name, mean in means.items() if table["chance"].mean() < mean.low < mean.high]
    lesson = f"Chance is clearly beaten by {listing(above)}." if above else "None clearly beats chance."
    say(f"Leak-free, the best {by} is {best}, with {means[best]:.0%}. {lesson}")

# %% [markdown]
# Sonkin's people imagined to a beat, so the shape of each 600 ms meant something. Cued imagery has no beat. His
# pipeline may then find nothing, or the wrong thing: slow waves also carry the brain's response to the cue, and a
# glance towards it. So *we add a pipeline of our own*, which skips the first half second and decides once a trial, by
# LDA on the typical size of his two features. Its result is also shown under any card whose verdict is *no signal*.

# %%
book.needs()

# %%
added = {"band": book.table("sonkin_bands_by_trial"), "transform": book.table("sonkin_transforms_by_trial")}
for by, table in added.items():
    if len(table):
        means = table.query("labels == 'real'").groupby(by, sort=False).apply(estimate)
        each = table.query("labels == 'real'").pivot_table("accuracy", "subject", by)
        best, worst = each.mean().idxmax(), each.mean().idxmin()
        gap = mean_interval((each[best] - each[worst]).dropna())
        lesson = (
            f"{best} clearly beats {worst}."
            if 0 < gap.low < gap.high
            else "Even the best and worst may be equal."
        )
        say(
            f"Our pipeline, by {by}: {listing(f'{name} {mean:.0%}' for name, mean in means.items())}. {lesson}"
        )

# %%
book.claims("S5", "S10")

# %% [markdown]
# ## Summary
#
# - Imagery shows as a loss of mu and beta power over the motor cortex. Draw the ERD/ERS map before you classify.
# - Log variance in 8-30 Hz with LDA is a complete decoder, and the baseline that any further step must beat.
# - Filter whole runs, then cut. A causal filter lags, and a zero-phase filter cannot run live.
# - References and ICA cleaning need electrodes to spare. With two, a new reference erases their contrast.
# - Whitening removes the correlation between channels. CSP then rotates them to contrast two classes.
# - Whatever learns from data belongs inside the training fold, and CSP above all.

# %% [markdown]
# ## Exercises

# %%
import numpy as np

from bcibook.methods.preprocessing import filters
from bcibook.methods.preprocessing.spatial_filters import laplacian
from bcibook.practice import practice_recording
from bcibook.recordings.montage import positions
from bcibook.selfcheck import self_check

# %% [markdown]
# ### Exercise 1: no steeper than needed
#
# A live system samples at 500 Hz and filters to 8-30 Hz. It must weaken 50 Hz mains by 30 dB, without a notch, and
# every extra order adds lag. Find the lowest `order` for `filters.bandpass` that will do. Measure it on a sine, once
# the filter has settled: the gain in decibels is ten times the base-10 logarithm of the ratio of the variances.

# %% tags=["exercise"]
order = 5  # SOLUTION

# %% tags=["check"]
with self_check(order):
    print(f"Checking order {order}. If that is not your answer, run the cell above again.")
    assert order in range(1, 21), "An order is a whole number; try those from 1 to 20."
    hum, fall = np.sin(2 * np.pi * 50 * np.arange(5000) / 500), {0: 0}
    for n in range(1, int(order) + 1):
        settled = filters.bandpass(hum, 500, 8, 30, order=n, causal=True)[2500:]
        fall[n] = -10 * np.log10(settled.var() / hum.var())
    assert fall[order] >= 30, (
        f"The mains falls by only {fall[order]:.0f} dB. A live filter runs once, forward: use causal=True."
    )
    assert fall[order - 1] < 30, "That is steep enough, but so is a lower order, with less lag."

# %% tags=["mistake"]
# Hint: so is a lower order
order = 7

# %% tags=["mistake"]
# Hint: so is a lower order
order = 6

# %% tags=["mistake"]
# Hint: falls by only 26 dB
order = 4

# %% tags=["mistake"]
# Hint: A live filter runs once
order = 3

# %% tags=["mistake"]
# Hint: An order is a whole number
order = 4.6

# %% [markdown]
# ### Exercise 2: ERD in one number
#
# Write the change of power, in percent, between two sets of band-passed trials. As in the map, average the power over
# time and trials first, and compare afterwards. On the recording below, sharpened as for the map, expect imagery of
# the left hand to lower mu power more at C4 than at C3.

# %%
practice = practice_recording("imagery")
places = positions(practice.ch_names)
in_mu = practice.trials(tmin=-1, band=(8, 13), prepare=lambda run: laplacian(run, places))
left = in_mu[in_mu.labels == "left"].pick(["C3", "C4"])


# %% tags=["exercise"]
def power_change(before, during):
    """One value a channel, from two arrays of (trials, channels, samples) that may differ in length."""
    # BEGIN SOLUTION
    return 100 * (np.mean(during**2, axis=(0, 2)) / np.mean(before**2, axis=(0, 2)) - 1)
    # END SOLUTION


# %% tags=["check"]
with self_check():
    wave = np.tile(np.sin(2 * np.pi * np.arange(400) / 20), (3, 2, 1))
    assert np.shape(power_change(wave, wave)) == (2,), "Average over trials and samples, not over channels."
    halved = power_change(wave, wave / 2)
    assert not np.allclose(halved, -50), "That is the change of amplitude. Power is its square."
    assert np.allclose(halved, -75), (
        "Half the amplitude should give -75: the change, as a percentage of before."
    )
    assert np.allclose(power_change(wave, np.tile(wave, 2)), 0, atol=0.5), (
        "A longer stretch has no more power. Take means, not sums."
    )
    assert np.allclose(power_change(wave, wave * [[[1]], [[-1]], [[1]]]), 0, atol=0.5), (
        "Trials of opposite sign have cancelled. Square first, and average afterwards."
    )
    uneven = wave * [[[1]], [[2]], [[5]]]
    assert np.allclose(power_change(uneven, wave), -90, atol=0.1), (
        "Take the mean power of all the trials first, and only then the ratio."
    )
    square = np.tile([1.0, -1.0], (3, 2, 200))
    assert np.allclose(power_change(wave, square), 100, atol=0.5), (
        "Right for sines, but not for other shapes. Power is the mean of the squared samples."
    )
    c3, c4 = power_change(left.crop(-1, 0).data, left.crop(0.5, 3.5).data)
    assert c4 < min(c3, 0), "C4 should lose more than C3. Keep each channel's power apart from the other's."
    print(f"Imagining the left hand changes mu power by {c3:+.0f} % at C3 and {c4:+.0f} % at C4.")


# %% tags=["mistake"]
# Hint: That is the change of amplitude
def power_change(before, during):
    return 100 * (during.std(axis=(0, 2)) / before.std(axis=(0, 2)) - 1)


# %% tags=["mistake"]
# Hint: Take means, not sums
def power_change(before, during):
    return 100 * (np.sum(during**2, axis=(0, 2)) / np.sum(before**2, axis=(0, 2)) - 1)


# %% tags=["mistake"]
# Hint: Square first, and average afterwards
def power_change(before, during):
    return 100 * (during.mean(axis=0).var(axis=-1) / before.mean(axis=0).var(axis=-1) - 1)


# %% tags=["mistake"]
# Hint: and only then the ratio
def power_change(before, during):
    return 100 * np.mean(during.var(axis=-1) / before.var(axis=-1) - 1, axis=0)


# %% tags=["mistake"]
# Hint: but not for other shapes
def power_change(before, during):
    earlier, later = (np.mean(x.max(axis=-1) ** 2, axis=0) for x in (before, during))
    return 100 * (later / earlier - 1)


# %% tags=["mistake"]
# Hint: Keep each channel's power apart
def power_change(before, during):
    return np.full(2, 100 * (during.var() / before.var() - 1))


# %% [markdown]
# ### Exercise 3: a bipolar montage
#
# Many small headsets record differences between pairs of electrodes. Build the spatial filter that does so, for any
# names and any number of pairs. Then explain why C3 − Cz holds less of a blink than C3 − F3 does.


# %% tags=["exercise"]
def bipolar(names, pairs):
    """The (pairs, channels) matrix whose outputs are the first of each pair less the second."""
    # BEGIN SOLUTION
    # A difference cancels what two sites share. C3 and Cz are about equally far from the eyes, but F3 is much nearer.
    matrix = np.zeros((len(pairs), len(names)))
    for row, (first, second) in enumerate(pairs):
        matrix[row, names.index(first)] = 1
        matrix[row, names.index(second)] = -1
    return matrix
    # END SOLUTION


# %% tags=["check"]
with self_check():
    montage, voltages = ["Fz", "C4", "Cz", "C3", "Pz"], np.array([1, 10, 100, 1000, 10000])
    for pairs, wanted in [
        ([("C3", "Cz"), ("C4", "Cz")], [900, -90]),
        ([("Fz", "Pz"), ("C3", "C4"), ("C3", "Fz")], [-9999, 990, 999]),
    ]:
        matrix = np.asarray(bipolar(montage, pairs))
        assert matrix.shape == (len(pairs), 5), "Give one row for each pair, and one column for each channel."
        assert np.allclose(matrix.sum(axis=1), 0), (
            "What both sites share must cancel, so each row sums to zero."
        )
        assert np.allclose(np.abs(matrix @ voltages), np.abs(wanted)), (
            "Each row needs +1 and -1 in the columns of its own pair, in the order of `names`."
        )
        assert np.allclose(matrix @ voltages, wanted), (
            "A sign is reversed: subtract the second from the first."
        )


# %% tags=["mistake"]
# Hint: Give one row for each pair
def bipolar(names, pairs):
    first, second = pairs[0]
    return np.array([[(name == first) - (name == second) for name in names]])


# %% tags=["mistake"]
# Hint: in the order of `names`
def bipolar(names, pairs):
    return np.array(
        [[(name == first) - (name == second) for name in sorted(names)] for first, second in pairs]
    )


# %% tags=["mistake"]
# Hint: A sign is reversed
def bipolar(names, pairs):
    return np.array([[(name == second) - (name == first) for name in names] for first, second in pairs])


# %% [markdown]
# ### Exercise 4: blinks without ICA
#
# With too few channels for ICA, one electrode by the eye can do the job. Each channel $x$ holds some multiple $b$ of
# the eye's signal $e$, and for signals of zero mean the best estimate is $b = \sum x e \,/ \sum e^2$. Learn each
# channel's $b$ from a training run, and subtract $b e$ from a test run. Then explain what is lost if the eye's
# electrode also picks up some brain.


# %% tags=["exercise"]
def remove_blinks(train, train_eye, test, test_eye):
    """The test run without its blinks. Runs are (channels, samples), and the eye's signals (samples,)."""
    # BEGIN SOLUTION
    # All that the eye's electrode records is subtracted, so some of the brain under the forehead goes too.
    b = train @ train_eye / (train_eye @ train_eye)
    return test - np.outer(b, test_eye)
    # END SOLUTION


# %% tags=["check"]
with self_check():
    rng = np.random.default_rng(0)
    brain, eye = rng.normal(size=(2, 3, 4000)), 20 * rng.normal(size=(2, 4000))
    brain, eye = brain - brain.mean(axis=-1, keepdims=True), eye - eye.mean(axis=-1, keepdims=True)
    reach = np.array([[0.8], [0.3], [-0.1]])
    train, test = brain[0] + reach * eye[0], brain[1] + reach * eye[1]
    cleaned = remove_blinks(train.copy(), eye[0], test.copy(), eye[1])
    assert np.shape(cleaned) == test.shape, "Return the test run, as (channels, samples)."
    assert np.allclose(cleaned, brain[1], atol=0.3), (
        "Blinks remain. Each channel needs its own b, divided by the eye's sum of squares, times the test run's eye."
    )
    assert np.allclose(remove_blinks(train, eye[0], test + eye[1], eye[1]), cleaned + eye[1], atol=0.3), (
        "Your weights change with the test run, which is a leak. Learn them from the training run alone."
    )


# %% tags=["mistake"]
# Hint: which is a leak
def remove_blinks(train, train_eye, test, test_eye):
    return test - np.outer(test @ test_eye / (test_eye @ test_eye), test_eye)


# %% tags=["mistake"]
# Hint: Each channel needs its own b
def remove_blinks(train, train_eye, test, test_eye):
    return test - np.mean(train * train_eye) / np.mean(train_eye**2) * test_eye
