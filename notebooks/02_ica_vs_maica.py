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
# # 2. ICA vs MAICA
#
# **Can two electrodes be unmixed into more than two sources, and does a classifier gain by it?**
#
# Every electrode hears many things at once: several brain rhythms, the eyes, the jaw, the mains. Independent
# component analysis (ICA) pulls such mixtures apart, but it returns only as many components as there are
# channels, which is little use on a headband. Górski's thesis proposes a way round. Smooth each channel with
# several moving averages, treat the copies as extra channels, and run ICA on them all. He calls this
# moving-average ICA, or MAICA.
#
# In about 90 minutes you will learn to:
#
# - say what ICA assumes, and choose among its algorithms;
# - build MAICA from its two steps, and explain why it can separate sinusoids exactly;
# - choose among random starts without knowing the answer;
# - test a cleaning method against simple controls, and tell when MAICA is worth using.
#
# We follow the thesis's own path, from plain ICA to MAICA. If you want only the method, begin at *Ten
# sinusoids from two mixtures*.

# %% tags=["parameters"]
study = "demo"  # "demo", "public", or the path of your study file
subject = None  # the featured subject; None takes the first
starts = 100  # random starts in the demonstration of restarts

# %%
import numpy as np
import pandas as pd

from bcibook import MAICA
from bcibook.chapter import Chapter
from bcibook.datasets.simulated.mixtures import SINUSOID_HZ, SINUSOID_SFREQ, ten_sinusoids, voices
from bcibook.evaluation.intervals import mean_interval
from bcibook.experiments.separation import published
from bcibook.experiments.separation.five_channels import traits, unfiltered
from bcibook.experiments.separation.pipelines import central_pair, extra_channels
from bcibook.methods.separation.component_pairing import CommonRejector, find_common, pair_by_column
from bcibook.methods.separation.fastica_picard import negentropy
from bcibook.methods.separation.maica import extend, moving_average, select_windows
from bcibook.methods.separation.maica_rivals import block_rows, delay_rows, eemd_rows, wavelet_rows
from bcibook.methods.separation.unmixing import recovery, separate, similarity
from bcibook.plots import separation as draw
from bcibook.plots.scores import curve_plot, dot_plot, estimate
from bcibook.prose import listing, say, show

book = Chapter("02_ica_vs_maica", study, subject)

# %% [markdown]
# ## What ICA can do
#
# Suppose that $n$ sensors record $x(t) = A\,s(t)$: a fixed, unknown mixture $A$ of $n$ independent *sources*.
# ICA looks for an *unmixing matrix* $W$ such that the *components* $y = Wx$ are the sources again. It cannot
# know their order, sign or size, so we score a source by $r$, its absolute correlation with the component
# most like it.
#
# The first step is *whitening*, which makes the channels uncorrelated and of unit variance. All that is left
# to find is a rotation. A sum of independent signals is more Gaussian than its terms, so we turn until the
# components are as far from Gaussian as they can be, by the *contrast*
#
# $$J = \sum_i \bigl(\mathrm{E}[\log\cosh y_i] - \mathrm{E}[\log\cosh \nu]\bigr)^2,$$
#
# where $\nu$ is a standard normal variable. Like the thesis, we begin with sound: three voices and a hiss,
# heard by four microphones. Its singers' recordings are not public, so our voices are generated.

# %%
book.needs("voice_separation")

# %%
singers, microphones = voices(seed=book.seed)
heard = separate(microphones, "fastica", random_state=book.seed).sources
match = similarity(singers, heard)
panels = {
    "Sources": dict(zip(["low voice", "middle voice", "high voice", "hiss"], singers, strict=True)),
    "Microphones": {str(k + 1): row for k, row in enumerate(microphones)},
    "Components": {f"{row.argmax() + 1}: r = {row.max():.3f}": heard[row.argmax()] for row in match},
}
caption = (
    "Four sources, four mixtures, and the components most like each source. Each trace has its own scale."
)
book.figure(draw.trace_panels(panels, 4000), "voices", caption, simulated=True)

# %% [markdown]
# Follow one voice's syllables from left to right. The algorithms differ in how they find the rotation:
#
# - **FastICA** (Hyvärinen 1999) repeats $w \leftarrow \mathrm{E}[x\,g(w^\top x)] - \mathrm{E}[g'(w^\top
#   x)]\,w$, with $g = \tanh$, for one row of $W$ after another (*deflation*) or for all at once
#   (*symmetric*).
# - **Infomax** (Bell and Sejnowski 1995) climbs a likelihood in small steps, and expects peaked sources.
# - **Picard** (Ablin et al. 2018) has FastICA's contrast, but learns its curvature and checks every step.
# - **Cumulant methods** cancel fourth-order cross-moments. We use JADE (Cardoso and Souloumiac 1993) where
#   the thesis used CuBICA.
# - **Kernel ICA** (Bach and Jordan 2002) decorrelates all smooth functions of the components.
# - **SOBI** (Belouchrani et al. 1997) decorrelates the components at several time lags. It is *second order*:
#   the sources may be Gaussian, but their spectra must differ.

# %%
sung = book.table("voice_separation")
worst = sung.pivot_table("worst_r", "algorithm", "noisy", sort=False)
table = worst.rename(columns={False: "worst r, voices alone", True: "with hiss"})
theirs = pd.DataFrame(published.VOICES, index=["thesis, with hiss", "thesis, seconds"]).T
table["thesis, with hiss"] = theirs["thesis, with hiss"]
table["seconds"] = sung.query("noisy").groupby("algorithm")["cpu_seconds"].median()
table["thesis, seconds"] = theirs["thesis, seconds"]
show(table, dict.fromkeys(table.columns[:3], ".4f"))
book.claims("M18")

# %% [markdown]
# The thesis's recordings, code and computer were different, so compare the order of the times and not their
# size. With as many sensors as sources, the model is exactly true. A scalp has far more sources than
# electrodes.
#
# ## Plain ICA on three channels
#
# Does ICA still help when its model is false? The thesis asks this of the Graz competition data: one person,
# 140 trials of imagined left or right hand movement, and the channels C3, Cz and C4. The features are the
# power in twelve bands for each second of each signal. A search keeps up to six of these few hundred, and a
# linear support vector machine (SVM) classifies them.
#
# As far as the text shows, the features were chosen on all the trials and only the SVM was cross-validated.
# The test trials have then already had a say. So we measure twice: *as published*, and *leak-free*, with ICA
# and the search repeated inside each training fold (*nested*). The competition's other 140 trials, which the
# thesis did not use, add a second leak-free test. In study 3 the search is a genetic algorithm, the subject
# of chapter 5.

# %%
book.needs("graz", "graz_genetic", "graz_lasso", "graz_pairs")

# %%
graz = book.recording("graz")
bred = book.table("graz_genetic").query("labels == 'real'")
theirs = pd.DataFrame(published.GRAZ_GENETIC, index=range(1, 7)) / 100
ax = curve_plot(
    bred.query("tested_on == 'training half'"), "n_features", hue="protocol", chance=0.5,
    published=theirs.mean(axis=1).to_dict(), xlabel="Features kept by the genetic search",
)  # fmt: skip
caption = "Study 3, averaged over raw channels and three ICAs. Bands are 95 % intervals over trials."
book.figure(ax, "graz_genetic", caption)

# %% [markdown]
# The gap between the curves is what the search gains by seeing its test trials. The question about ICA lies
# in the next table, which averages over the numbers of features. *Spread* is the standard deviation between
# searches.

# %%
ways = bred["protocol"].map({"as_published": "as published", "leak_free": "leak-free, "})
ways += bred["tested_on"].where(bred["protocol"] == "leak_free", "")
table = bred.pivot_table("accuracy", "signals", ways, sort=False)
table.insert(0, "thesis", theirs.mean())
table["spread, as published"] = bred.query("protocol == 'as_published'").groupby("signals")["spread"].mean()
show(table, ".1%")
fake = book.table("graz_genetic").query("labels == 'shuffled' and n_features == n_features.max()")
fake = fake.groupby("protocol")["accuracy"].mean()
say(
    f"With the labels shuffled there is nothing to learn, yet the largest search scores {fake['as_published']:.0%} "
    f"as published. Leak-free it scores {fake['leak_free']:.0%}."
)

# %% [markdown]
# Study 4 names each component after the channel it correlates with most, and asks which are needed. Here the
# LASSO (Tibshirani 1996), a regression whose penalty sets most weights to zero, chooses six features. Study 5
# adds three channels of pure noise before ICA, hoping that they will soak up the artifacts. Noise that is
# independent of the EEG says nothing about it, so theory expects ICA to hand those channels back unchanged.

# %%
show(book.table("graz_pairs").pivot_table("r", "signals", "channel", sort=False).add_prefix("r with "), ".2f")
lasso = book.table("graz_lasso").query("labels == 'real'")
tables = {"In the thesis": pd.DataFrame(published.GRAZ_LASSO, index=published.GRAZ_SUBSETS)}
for protocol, title in (("as_published", "Ours, as published"), ("leak_free", "Ours, leak-free")):
    tables[title] = lasso[lasso["protocol"] == protocol].pivot_table(
        "accuracy", "subset", "signals", sort=False
    )
short = {"deflation": "defl.", "symmetric": "sym.", "Infomax": "Info.", "with noise channels": "noise"}
tables = {
    title: 100 * table.rename(columns=short).rename_axis(columns="Signals") for title, table in tables.items()
}
caption = "Studies 4 and 5: raw channels, three ICAs, and ICA with noise channels. One cell is uncertain by 4-8 points."
book.figure(draw.heat_tables(tables, "Accuracy (%)", limits=(50, 95), spec=".0f"), "graz_lasso", caption)
book.claims("M14", "M15", "M16")

# %% [markdown]
# Read down a column to see what the choice of electrodes is worth, and along a row to see what ICA is worth.
#
# ## Which component is C3?
#
# An interface that runs ICA on every trial gets the components in a new order each time, while its classifier
# expects fixed columns. After three rules that failed, the thesis settles on this one: look down the column
# of $W$ that belongs to C3, and take the row with the largest weight. Do the same for C4, and drop the other
# components.
#
# The recordings behind this study are private, so the study's own imagery stands in for them. If it lacks C3
# and C4, we take the two channels nearest to them. Here is the rule on one trial.

# %%
book.needs("imagery", "component_pairing")

# %%
recording = book.recording("imagery")
pair, added = central_pair(recording.ch_names), extra_channels(recording.ch_names)
trial = recording.trials(band=(4, 35), channels=pair + added).data[0]
W = separate(trial, "fastica", random_state=book.seed).unmixing
kept = dict(zip(pair_by_column(W, [0, 1]), pair, strict=False))
show(
    pd.DataFrame(W, columns=pair + added).assign(**{"stands for": [kept.get(k, "") for k in range(len(W))]}),
    ".2f",
)

# %% [markdown]
# Each row is a component, with its weights per microvolt. The thesis tries every way of adding Cz, Pz, O1 and
# O2, and lets the LASSO keep eight band powers. ICA also gives every trial's components unit variance, which
# by itself changes the features, so we add a control that does only that.

# %%
pairing = book.table("component_pairing")
real = pairing.query("labels == 'real'")
chance = 1 / len(next(iter(recording.tasks.values())))
ax = dot_plot(real, "signals", hue="protocol", chance=chance, published=published.PAIRING)
caption = (
    f"Accuracy from {listing(pair)}, or from the components paired with them as other channels join the ICA."
)
book.figure(ax, "pairing", f"{caption} Dots are subjects; bars are 95 % intervals.")
with_ica = pairing.query("ica")
leaky, fake, honest = (
    estimate(with_ica[(with_ica["protocol"] == protocol) & (with_ica["labels"] == labels)])
    for protocol, labels in [("as_published", "real"), ("as_published", "shuffled"), ("leak_free", "real")]
)
say(
    f"As published, the components score {leaky:.0%}, and with shuffled labels {fake:.0%}. Leak-free they score "
    f"{honest:.0%}. We have {real['n_trials'].median():.0f} trials a person and the thesis had 200; "
    "the fewer the trials, the more a selection made on all of them flatters."
)

# %% [markdown]
# The recordings of several days (chapter 4) have more trials and more signal, though only Cz to add. If the pipeline
# decodes there, the verdict comes from them.

# %%
if book.has("component_pairing_sessions"):
    days = book.table("component_pairing_sessions").query("labels == 'real' and protocol == 'leak_free'")
    scored = (f"{name} {estimate(rows):.0%}" for name, rows in days.groupby("signals", sort=False))
    say(f"Tested on another day, the scores are: {listing(scored)}.")
book.claims("M17")

# %% [markdown]
# ## Ten sinusoids from two mixtures
#
# Pairing needs spare electrodes. MAICA makes its own. Averaging over $c$ samples, once forward and once
# backward, delays nothing and multiplies a sinusoid of frequency $f$ by
#
# $$H_c(f) = \left(\frac{\sin(\pi f c / f_s)}{c \sin(\pi f / f_s)}\right)^2,$$
#
# where $f_s$ is the sampling rate. A smoothed copy of a channel therefore holds the same sinusoids in new
# proportions, *just as a new electrode would*. The thesis's test has ten sinusoids and two sensors. Four
# windows turn two rows into ten.

# %%
book.needs()

# %%
sources, mixtures = ten_sinusoids()
windows = [3, 5, 8, 12]
impulse = np.eye(1, 4001, 2000)[0]
kernels = {f"{c} samples": moving_average(impulse, c) for c in windows}
caption = "The gain of four moving averages. The dots over each sinusoid's frequency are its weights in the new rows."
book.figure(draw.gain_plot(kernels, SINUSOID_SFREQ, SINUSOID_HZ), "gains", caption)

# %% [markdown]
# No two frequencies have the same set of dots, so the ten rows are ten different mixtures of ten sources, and
# ICA's model is true again. MAICA is these two steps: extend, then unmix.

# %%
rows = np.vstack([mixtures, *(moving_average(mixtures, c) for c in windows)])
for name, given in (("the two mixtures", mixtures), ("all ten rows", rows)):
    r = recovery(sources, separate(given, "fastica", random_state=book.seed).sources)
    say(f"One run of FastICA on {name} recovers {np.sum(r >= 0.9)} of the ten sources with r of 0.9 or more.")

# %% [markdown]
# FastICA begins from a random rotation and climbs to the nearest peak of $J$. These sinusoids are harmonics
# of one another and so not truly independent, which leaves false peaks. The thesis shows a single run. Let us
# make many, and note the contrast of each, which we could also compute if the sources were unknown.

# %%
runs = [separate(rows, "fastica", random_state=book.seed + k).sources for k in range(starts)]
contrast = [negentropy(components) for components in runs]
worst = np.array([recovery(sources, components).min() for components in runs])
caption = (
    "Random starts of FastICA on the ten rows. Starts that reach the same peak lie on top of each other."
)
book.figure(draw.starts_plot(contrast, worst), "starts", caption, simulated=True)
say(
    f"{np.sum(worst >= 0.9)} of {starts} starts recover all ten. In the start with the highest contrast, "
    f"the worst source has r = {worst[np.argmax(contrast)]:.3f}."
)

# %% [markdown]
# Keeping the start with the highest contrast is our addition, and the `MAICA` estimator does it for you. It
# makes ten starts, the first of them from a second-order solution so that success does not rest on luck, and
# it climbs with Picard. For the thesis's procedure, pass `unmixing="fastica", n_starts=1, init="random"`.
# Like scikit-learn's `FastICA`, it takes samples as rows.

# %%
maica = MAICA(windows, random_state=book.seed)
components = maica.fit_transform(mixtures.T).T
match = similarity(sources, components)
by_hz = np.argsort(SINUSOID_HZ)
panels = {
    "Sources": {f"{SINUSOID_HZ[k]:g} Hz": sources[k, :250] for k in by_hz},
    "Mixtures": {"1": mixtures[0, :250], "2": mixtures[1, :250]},
    "MAICA's components": {
        f"{SINUSOID_HZ[k]:g} Hz, r = {match[k].max():.3f}": components[match[k].argmax(), :250] for k in by_hz
    },
}
caption = "The first quarter of a second. A component may be upside down: ICA cannot know the sign."
book.figure(draw.trace_panels(panels, SINUSOID_SFREQ), "sinusoids", caption, simulated=True)

# %% [markdown]
# To clean a recording, set a component to zero and mix the rest back into channels.

# %%
hum = SINUSOID_HZ.index(50)
without = components.copy()
without[match[hum].argmax()] = 0
cleaned = maica.inverse_transform(without.T).T
before, after = (similarity(sources[hum], x[0]).item() for x in (mixtures, cleaned))
say(f"The first sensor's correlation with the 50 Hz source goes from {before:.2f} to {after:.2f}.")
book.claims("M1")

# %% [markdown]
# ## Choosing the windows
#
# A copy that is too like the last one adds nothing, and one that is too smooth has lost the signal. So the
# thesis lengthens the window step by step. It keeps a window when the copy's correlation with the last one
# kept has fallen to 0.97, and stops when its correlation with the original falls below a *floor*. The text
# gives the default floor as 0.4 in some places and 0.6 in others. A third rule, P3, stops the search when two
# components correlate. That sounds impossible, since FastICA makes its components uncorrelated. But it cannot once a
# new row is a combination of the old ones: whitening then magnifies rounding errors, and the components repeat each
# other. So P3 is a test of *rank*, the number of independent directions among the rows, and we apply it as one.

# %%
book.needs("sinusoid_windows")

# %%
chosen = select_windows(mixtures[0], min_similarity=0.4)
resemblance = pd.Series(
    {c: similarity(moving_average(mixtures[0], c), mixtures[0]).item() for c in range(2, 200)}
)
caption = "The window search on the first mixture, without P3. It ends where the curve drops below the floor."
book.figure(draw.search_plot(resemblance, chosen, [0.4, 0.6]), "search", caption, simulated=True)
searches = book.table("sinusoid_windows").rename(columns={"rows_without_p3": "rows without P3"})
show(searches[["floor", "windows", "rows", "rank", "rows without P3"]])
book.claims("M2")

# %% [markdown]
# The rank cannot exceed the number of sinusoids, so with a low floor P3 stops the search at just that many rows.
# Any noise fills the empty directions, and then P3 never applies, which is why you should not read
# the number of components as the number of sources in EEG.
#
# ## Four rivals
#
# Moving averages are one way to make more rows. The thesis compares four others, each followed by FastICA:
#
# - **Delay embedding** adds shifted copies of each channel.
# - **Single-channel ICA**, in the thesis's form, cuts a channel into consecutive blocks and stacks them.
# - **EEMD-ICA** adds each channel's empirical modes: oscillations peeled off from fastest to slowest, and
#   averaged over noisy copies (Wu and Huang 2009).
# - **Wavelet ICA** adds each channel's wavelet details, about an octave each.
#
# The functions' defaults are the settings that the thesis found best.

# %%
book.needs("sinusoid_recovery", "rival_grids")

# %%
rivals = {"Delays": delay_rows, "Single-channel": block_rows, "EEMD": eemd_rows, "Wavelet": wavelet_rows}
panels = {}
for name, make_rows in rivals.items():
    found = separate(make_rows(mixtures), "fastica", random_state=book.seed).sources
    nearest = similarity(sources[:, : found.shape[1]], found).argmax(axis=1)
    panels[name] = {f"{SINUSOID_HZ[k]:g} Hz": found[nearest[k], :200] for k in by_hz}
caption = (
    "Each rival's component nearest to each source, in one run. A beating envelope means sources still mixed."
)
book.figure(draw.trace_panels(panels, SINUSOID_SFREQ), "rival_waves", caption, simulated=True)

# %% [markdown]
# Now the thesis's tables beside ours, with MAICA also given too many rows and too few. As one run proves
# little, our cells are medians over random starts.

# %%
scores = book.table("sinusoid_recovery")
theirs = pd.DataFrame(published.SINUSOID_R, index=SINUSOID_HZ).sort_index().T
medians = scores.pivot_table("r", ["unmixing", "method"], "hz", "median")
ours = medians.loc["one start"].loc[theirs.index].rename_axis(index=None)
ours.loc["MAICA, 10 rows, restarts"] = medians.loc[("restarts", "MAICA, 10 rows")]
tables = {"In the thesis": theirs.reindex(ours.index), "Ours": ours.rename_axis(columns="Source (Hz)")}
caption = "Tables 6.1.2-6.1.9 of the thesis, and our medians. The last row is our addition."
figure = draw.heat_tables(tables, "Best correlation", columns=1)
book.figure(figure, "rivals", caption, simulated=True)

# %% [markdown]
# Is it the rows that matter, or the unmixing? We can give every method our restarts, or SOBI, or no unmixing
# at all. We also add two controls that the thesis lacks. *Causal filters* have the same gains but delay each
# copy, and a delayed sinusoid is no longer a multiple of the original. The *filter bank* is five fixed
# Butterworth bands, one below 16 Hz and four octaves above, with nothing fitted.

# %%
counts = scores.query("method != 'delays, 86 components'").groupby(
    ["method", "unmixing", "start"], sort=False
)
counts = counts["recovered"].sum().reset_index().pivot_table("recovered", "method", "unmixing", sort=False)
counts.insert(0, "thesis", (theirs >= 0.9).sum(axis=1))
caption = (
    "Sources recovered with r of 0.9 or more, averaged over starts, by the rows given and the unmixing used."
)
figure = draw.heat_tables(
    {"": counts.rename_axis(index=None, columns="Unmixing")}, "Sources of ten", limits=(0, 10), spec=".1f"
)
book.figure(figure, "recovered", caption, simulated=True)

# %%
single, grids = scores.query("unmixing == 'one start'"), book.table("rival_grids")
seconds = single.groupby("method", sort=False)["cpu_seconds"].median()
seconds["delays, 86 rows"] = seconds["delays, 86 components"]
show(pd.Series(published.SINUSOID_SECONDS).to_frame("seconds, thesis").assign(**{"seconds, ours": seconds}))
best = grids.sort_values(["recovered", "mean_r"]).groupby("method").tail(1)
tuned = [f"{row.recovered} for {row.method} ({row.setting})" for row in best.itertuples()]
say(
    f"Trying {len(grids)} settings from the thesis's grids against the true sources gives at best {listing(tuned)}."
)
book.claims("M3", "M4", "M5", "M6")

# %% [markdown]
# The time for delay embedding is that of unmixing all 86 rows, as the thesis does, though their rank is only
# 20. EEMD's time grows with the number of noisy copies, which the thesis does not give.
#
# ## Five channels against sixty-four
#
# In EEG nobody knows the sources. The thesis therefore takes ICA on all 64 channels of one PhysioNet run as
# its reference, and asks whether MAICA finds the same things in five. That file is public, so we can check
# our reading of the method to the digit: do we get its eleven windows? It does not say which channel it
# searched on, so we try each, on the whole unfiltered file and with both floors. Its threshold for keeping a
# window is 0.98 here.

# %%
book.needs("executed", "five_channel_windows", "five_channel_traits", "five_channel_pairs")

# %%
executed = book.recording("executed")
lists = book.table("five_channel_windows")
lists = lists[lists["subject"] == book.featured("executed")]
caption = "The published windows, and ours from each channel. A lower floor only lengthens a list."
book.figure(draw.window_lists(lists, published.FIVE_CHANNEL_WINDOWS), "window_lists", caption)
best = lists.loc[lists["agreement"].idxmax()]
say(
    f"The thesis prints {listing(published.FIVE_CHANNEL_WINDOWS)}. From {best['channel']}, with a floor of "
    f"{best['floor']:g}, we get {listing(best['windows'].split())}."
)

# %% [markdown]
# Eleven windows make sixty rows. The thesis picks out components by eye and sees the mains, the eyes and
# probably the heart. We give each a measure from 0 to 1: the share of power within 1 Hz of the mains
# frequency; the correlation with the slow part of Fp1 and Fp2; and how strongly the power repeats at a
# pulse's pace. A flat spectrum would score 0.025 for the mains, and with no ECG channel a high pulse score is
# only a hint.

# %%
five, everything = (unfiltered(executed, names) for names in (published.FIVE_CHANNELS, executed.ch_names))
span = slice(round(10 * executed.sfreq), round(25 * executed.sfreq))
panels, peaked = {}, {}
for name, given in {
    "64-channel ICA": everything,
    "5-channel MAICA": extend(five, published.FIVE_CHANNEL_WINDOWS),
}.items():
    found = separate(given, "fastica", random_state=book.seed).sources
    marks = traits(executed, found)[["eyes", "mains", "pulse"]]
    panels[name] = {f"{trait} {mark.max():.2f}": found[mark.idxmax(), span] for trait, mark in marks.items()}
    peaked[name] = np.mean(found[marks["eyes"].idxmax()] ** 4)
caption = "The component that scores highest on each measure, over the 15 seconds that the thesis shows."
book.figure(draw.trace_panels(panels, executed.sfreq), "artifacts", caption)
say(
    "A correlation is not the same as looking clear. The eye component's kurtosis, which is 3 for Gaussian noise and "
    f"grows as blinks stand out, is {listing(f'{value:.0f} for {name}' for name, value in peaked.items())}."
)

# %% [markdown]
# Do such scores settle which method shows an artifact more clearly? Look at the row of the five channels untouched.
# Where it scores as well as a method, the score does not measure unmixing. So the table describes, and decides no
# claim. Its last column asks how well the typical 64-channel component is matched.

# %%
marks = book.table("five_channel_traits").pivot_table("value", "method", "trait", sort=False)
marks.loc["64-channel ICA", ["Iz", "AF8", "shared"]] = np.nan
marks = marks.rename(columns={"shared": "median match"}).rename_axis(index=None, columns=None)
caption = "Each method's best output on each measure, averaged over random starts."
book.figure(draw.heat_tables({"": marks}, "Score"), "traits", caption)

# %% [markdown]
# The thesis also pairs each of its sixty components with the one channel that it follows best, and shows good pairs
# for Iz and AF8, which MAICA never saw. We repeat the pairing. Neighbouring electrodes are alike anyway, so we also
# give each channel's best correlation with one of the five as recorded.

# %%
pairs = book.table("five_channel_pairs")
two_pairs = (
    pairs.query("channel in ['Iz', 'AF8']").groupby("channel")[["r", "standing", "untouched"]].median()
)
two_pairs.columns = ["r with its component", "other pairs beaten", "r with the nearest of the five"]
show(two_pairs, dict(zip(two_pairs, (".2f", ".0%", ".2f"), strict=True)))
say(f"These are medians over random starts. The typical pair has an r of {pairs['median_r'].mean():.2f}.")
book.claims("M7", "M8", "M9")

# %% [markdown]
# ## Two channels, with and without MAICA
#
# Now the practical question. To tell left from right we need what differs between C3 and C4, so whatever
# reaches both equally can go. The thesis runs MAICA on each channel alone, which splits it into *parts* that
# add up to the channel. Where a part of C3 and a part of C4 correlate above 0.9 and differ in size by at most
# a tenth, it drops both. First a toy case: two channels with a rhythm each, and a slow wave in common.

# %%
book.needs("imagery", "two_channel_pipeline", "maica_routine")

# %%
shared, left, right = np.sin(2 * np.pi * np.outer([2, 11, 19], np.linspace(0, 2, 512)))
toy = np.array([[left + 2 * shared, right + 2 * shared]])
tidy = CommonRejector(unmixing="picard", n_starts=10, random_state=book.seed).fit_transform(toy)
panels = {
    "Before": {"left": toy[0, 0], "right": toy[0, 1]},
    "After": {"left": tidy[0, 0], "right": tidy[0, 1]},
}
caption = "Rejecting what two channels have in common. All traces share one scale."
book.figure(draw.trace_panels(panels, 256, shared=True), "toy_rejection", caption, simulated=True)

# %% [markdown]
# The same on the featured subject. The first trial sets the windows, and we look for the first later trial
# from which something is rejected.

# %%
recording = book.recording("imagery")
pair = central_pair(recording.ch_names)
trials = recording.trials(band=(1, 30), channels=pair)
rejector = CommonRejector(random_state=book.seed).fit(trials.data)
for trial in trials.data[1:]:
    parts = rejector.split(trial)
    common = find_common(*parts)
    if common[0].any():
        break

# %%
panels = {
    name: {"channel": channel} | {f"{k + 1}{' rejected' * bool(mask[k])}": part for k, part in enumerate(own)}
    for name, channel, own, mask in zip(pair, trial, parts, common, strict=True)
}
outcome = "" if common[0].any() else " No trial of this subject has a common part, so this is the last."
widest = np.ptp(trial, axis=1).max()
caption = f"One trial split into MAICA's parts, all on one scale; the wider channel spans {widest:.0f} µV."
book.figure(draw.trace_panels(panels, trials.sfreq, shared=True), "parts", caption + outcome)

# %% [markdown]
# Each part is a weighted sum of smoothed copies of one channel, that is, the channel passed through some
# filter. On a single channel, MAICA is a filter bank that designs itself anew for each trial.
#
# The classifier is a linear SVM on the power of both channels in four bands from 8 to 30 Hz. We compare no
# ICA, plain two-channel ICA with pairing, and MAICA. Two controls ask where any gain comes from: *random
# rejection* drops as many parts from the same trials but picks them blindly, and the *filter bank* applies
# the same rule to fixed bands. Nothing is selected here, so the protocols differ only in their folds:
# shuffled trials, or whole runs.

# %%
two = book.table("two_channel_pipeline").query("labels == 'real'")
ax = dot_plot(two, "method", hue="protocol", chance=1 / len(trials.classes), published=published.TWO_CHANNELS)
caption = (
    f"Accuracy from {listing(pair)} after each kind of cleaning. Dots are subjects; bars are 95 % intervals."
)
book.figure(ax, "two_channels", caption)


def against_no_ica(table, unit):
    """Leak-free accuracy, and its change in points from no ICA, paired by subject or by trial."""
    table = table.query("protocol == 'leak_free' and labels == 'real'")
    wide = table.pivot_table("accuracy", unit, "method", sort=False)
    change = {method: mean_interval(100 * (wide[method] - wide["no ICA"])) for method in wide}
    altered = table.groupby("method")["altered"].mean()
    summary = pd.DataFrame(
        {"accuracy": wide.mean(), "change (points)": pd.Series(change), "trials altered": altered}
    )
    show(summary.loc[wide.columns], {"accuracy": ".1%", "change (points)": "+.1f", "trials altered": ".0%"})


against_no_ica(two, "subject")

# %% [markdown]
# A method can change the accuracy only as far as it changes the trials, so read the last column first. The
# thesis's trials lasted 10 s at 256 Hz. To compare its windows, its share of altered trials and its timing,
# we cut the recordings to that shape.

# %%
routine = book.table("maica_routine")
first = routine.query("stretch == 0")
show(first[first["subject"].isin(first["subject"].unique()[:5])][["subject", "channel", "windows"]])
means = routine.select_dtypes("number").mean()
say(
    f"A list holds {routine['n_windows'].median():.0f} windows at the median, and rejection alters "
    f"{means['altered']:.0%} of the stretches. FastICA settles within 200 iterations on {means['settled']:.0%} of "
    f"single channels; elsewhere its parts depend on where it was stopped. Cleaning both channels takes "
    f"{means['cpu_ms']:.1f} ms with FastICA and {means['cpu_ms_picard']:.1f} ms with Picard."
)

# %% [markdown]
# A cleaning step can only help where there is something to decode, and two channels with a few dozen trials may hold
# too little. So **we add a test of our own**: the same rejection on several mirrored pairs over the hand areas, and
# chapter 4's tangent-space classifier on them all.

# %%
book.needs("imagery", "two_channel_pipeline", "motor_pairs_pipeline")

# %%
against_no_ica(book.table("motor_pairs_pipeline"), "subject")

# %%
book.needs()

# %%
book.claims("M10", "M11", "M12", "M13")

# %% [markdown]
# The Graz recording has 280 trials of one skilled person, so we try the same pipeline
# there too, which the thesis did not. Its channels are bipolar, which already cancels much that
# is common.

# %%
book.needs("graz", "graz_two_channels", "two_channel_pipeline", "maica_routine")

# %%
against_no_ica(book.table("graz_two_channels"), "trial")

# %% [markdown]
# ## When does MAICA help?
#
# The ten sinusoids are the best case, in two ways. They have no noise, and unmixing nearly equal rows
# amplifies noise. And each has a single frequency, so a filter only rescales it; a broader source changes its
# shape, and then no matrix can undo the mixing exactly. We spoil both in steps. The *ceiling* is the best
# that any unmixing of MAICA's rows could do, found by regression on the true sources.

# %%
book.needs("maica_map")

# %%
spoilt = book.table("maica_map").assign(noise=lambda table: 100 * table["noise"])
maps = {
    method: part.pivot_table("mean_r", "noise", "bandwidth").rename_axis(
        index="Sensor noise (%)", columns="Source bandwidth (Hz)"
    )
    for method, part in spoilt.groupby("method")
}
shown = {method: maps[method] for method in ("MAICA", "MAICA with SOBI", "filter bank", "ceiling")}
caption = "Mean correlation with the ten sources. The thesis's test is the top left cell."
figure = draw.heat_tables(shown, "Mean r", limits=(0.5, 1), columns=2)
book.figure(figure, "spoilt", caption, simulated=True)

# %% [markdown]
# Where MAICA is far below the ceiling, the rows hold the sources but the contrast cannot find them. That is
# to be expected of rhythms that wax and wane, since they are close to Gaussian. The filter bank has an
# advantage of its own here: ten sources spread over five bands and two sensors leave about one to each
# output. Subtracting the filter bank gives the map: red where the unmixing earns its keep, blue where fixed
# filters do better.

# %%
gains = {method: maps[method] - maps["filter bank"] for method in ("MAICA", "MAICA with SOBI")}
figure = draw.heat_tables(gains, "Gain in mean r", limits=(-0.25, 0.25), spec="+.2f")
book.figure(figure, "map", "When MAICA helps: its gain over a fixed filter bank.", simulated=True)
wins = {method: int((gain > 0).sum().sum()) for method, gain in gains.items()}
say(
    f"MAICA beats plain ICA in {(maps['MAICA'] > maps['plain ICA']).sum().sum()} of the {maps['MAICA'].size} "
    f"conditions and the filter bank in {wins['MAICA']}. "
    f"With SOBI it beats the filter bank in {wins['MAICA with SOBI']}."
)

# %% [markdown]
# Last, the same question with the study's EEG as the background. We plant one known source in two channels,
# as strong as the EEG in the first and half as strong in the second. The filter bank now has the usual EEG
# bands. Every method is scored by its best output, which in practice you would still have to identify.

# %%
book.needs("imagery", "planted_sources")

# %%
planted = book.table("planted_sources").pivot_table("r", "source", "method", sort=False)
caption = (
    "How well each method's best output follows a source planted in two EEG channels, averaged over subjects."
)
book.figure(
    draw.heat_tables({"": planted.rename_axis(index=None, columns=None)}, "Correlation", limits=(0.4, 1)),
    "planted",
    caption,
)
winners = planted.idxmax(axis=1)
say(" ".join(f"Best for {listing(kinds.index)}: **{method}**." for method, kinds in winners.groupby(winners)))

# %% [markdown]
# ## Summary
#
# - ICA needs as many channels as sources. MAICA makes extra rows with zero-phase moving averages, which is
#   exact for pure sinusoids and an approximation for everything else.
# - Its components are filtered mixtures of the channels you gave it. They hold no new information, so the
#   controls to beat are a filter bank and the untouched channels.
# - One run of ICA is one draw. Make several starts and keep the highest contrast, and check that the search
#   settled.
# - The contrast looks for sources that are far from Gaussian, such as blinks and steady tones. For rhythms
#   that differ in their spectra, try a second-order method.
# - Separating sources and classifying better are different claims. Test the second with every choice made
#   inside the training folds.
#
# Here are the chapter's verdicts on this study. A failure on stand-in or simulated data does not refute what
# the thesis found on its own recordings.

# %%
book.needs()

# %%
book.claims()

# %% [markdown]
# ## Exercises

# %%
import numpy as np

from bcibook import MAICA
from bcibook.datasets.simulated.mixtures import ten_sinusoids
from bcibook.methods.separation.unmixing import recovery
from bcibook.selfcheck import self_check

# %% [markdown]
# ### Exercise 1: one channel, four tones
#
# A single channel holds tones of 3, 20, 60 and 140 Hz, sampled at 1 kHz. Choose the fewest windows with which
# MAICA can return all four. Count the rows you need, then look at the gain formula for lengths that tell the
# tones apart. Expect r above 0.95 for each.

# %% tags=["exercise"]
my_windows = [4, 10, 30]  # SOLUTION

# %% tags=["check"]
tones = np.sin(2 * np.pi * np.outer([3, 20, 60, 140], np.linspace(0, 1, 1000)))
with self_check(my_windows):
    assert len(my_windows) == 3, "Four sources need four rows, and the channel itself is one of them."
    found = MAICA(my_windows, random_state=0).fit_transform(tones.sum(axis=0)[:, None]).T
    assert recovery(tones, found).min() > 0.95, "Spread the windows out: c samples cancel 1000 / c Hz."

# %% [markdown]
# ### Exercise 2: remove blinks without looking
#
# Blinks are rare and large, so their component has the highest kurtosis: the mean fourth power, for a signal
# of unit variance. Write a function that fits MAICA, silences that component and rebuilds the channels. On
# the toy channel below, the correlation with the blink-free signal should rise from about 0.6 to above 0.9.


# %% tags=["exercise"]
def remove_blinks(X):
    """X, (samples, channels), without its most peaked MAICA component. Use windows of 5, 15 and 40 samples."""
    # BEGIN SOLUTION
    maica = MAICA([5, 15, 40], random_state=0)
    S = maica.fit_transform(X)
    S[:, np.mean(S**4, axis=0).argmax()] = 0
    return maica.inverse_transform(S)
    # END SOLUTION


# %% tags=["check"]
t = np.arange(2560) / 256
brain = np.sin(2 * np.pi * 10 * t) + 0.5 * np.sin(2 * np.pi * 21 * t)
blinks = 5 * np.exp(-0.5 * (np.subtract.outer(t, [2, 5.5, 8]) / 0.1) ** 2).sum(axis=1)
with self_check():
    tidy = remove_blinks((brain + blinks)[:, None])
    assert np.shape(tidy) == (2560, 1), "Return channels, not components: use inverse_transform."
    assert np.corrcoef(tidy[:, 0], brain)[0, 1] > 0.9, "Zero the column with the largest mean fourth power."

# %% [markdown]
# ### Exercise 3: write your own unmixing
#
# Whitened sinusoids of different frequencies are uncorrelated with each other one sample later too, while
# each correlates with its own past by a different amount. So the eigenvectors of the symmetric matrix $C +
# C^\top$, with $C = \mathrm{E}[z(t+1)\,z(t)^\top]$, separate them in one step. Write this method, known as
# AMUSE, and plug it into MAICA. Expect r above 0.999 for all ten sinusoids, with no random start.


# %% tags=["exercise"]
def amuse(white):
    """The unmixing matrix, one component a row, for whitened signals of shape (rows, samples)."""
    # BEGIN SOLUTION
    lagged = white[:, 1:] @ white[:, :-1].T
    return np.linalg.eigh(lagged + lagged.T)[1].T
    # END SOLUTION


# %% tags=["check"]
sources, mixtures = ten_sinusoids()
with self_check():
    assert np.shape(amuse(mixtures)) == (2, 2), "Return a square matrix, not the components."
    found = MAICA([3, 5, 8, 12], unmixing=amuse).fit_transform(mixtures.T).T
    assert recovery(sources, found).min() > 0.999, "np.linalg.eigh returns its eigenvectors as columns."
