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
# # 3. Features
#
# One second from eight electrodes is more than a thousand numbers, and a calibration session gives a few dozen
# trials. No classifier learns from so little unless we first boil each window down to **features**: a few
# numbers that change with what the person imagines, and with little else. *Which numbers should they be?*
#
# Kołodziej (2011) compared four families. Sonkin (2016) used two more, and also let evolution write a formula
# for the signal itself. In this chapter you will learn to
#
# - compute variance, spectra, wavelet statistics, autoregression, area and curve length, and say what each
#   one is blind to;
# - compare families without favouring the one that has the most columns;
# - fit a formula to an epoch by genetic programming, and weigh its accuracy against its size;
# - tell a formula that *fits* a signal from one that *knows* something about it.
#
# Allow about an hour, and half an hour more for the exercises.

# %% tags=["parameters"]
study = "demo"  # "demo", "public", or the path of your study file
subject = None  # the featured subject; None takes the first
site = "C3"  # the electrode of the examples; the nearest one stands in if it is absent
n_sines = 8  # terms in the sum of sines

# %%
from textwrap import shorten

import numpy as np
import pandas as pd
import pywt
from scipy import signal, stats

from bcibook.chapter import Chapter
from bcibook.experiments.features.channels import nearest_channels
from bcibook.methods.features import epoch_features as features
from bcibook.methods.features.gplearn_formulas import single_tree_regressor
from bcibook.methods.features.multigene import MultigeneRegressor
from bcibook.methods.features.sonkin_formulas import index_model, thumb_model
from bcibook.methods.features.sum_of_sines import fit_sines
from bcibook.plots import features as draw
from bcibook.plots.scores import curve_plot, dot_plot, estimate
from bcibook.prose import listing, say, show

book = Chapter("03_features", study, subject)

# %% [markdown]
# ## Variance
#
# Like Kołodziej, we cut each trial into one-second **windows**, half a second apart. Every function in
# `features` takes an array of (windows, channels, samples) and returns (windows, channels, features). None of
# them learns from the data, so computing them before the folds are drawn leaks nothing.

# %%
book.needs("imagery")

# %%
recording = book.recording("imagery")
sfreq, names = recording.sfreq, recording.ch_names
[channel] = [site] if site in names else nearest_channels([site], names)
windows = recording.trials(tmin=0.5, channels=[channel]).windows(1.0, 0.5)
rhythms = recording.trials(tmin=0.5, channels=[channel], band=(8, 30)).windows(1.0, 0.5)
chance = 1 / len(windows.classes)
say(f"The examples use {len(windows)} windows of **{channel}**, each of {windows.data.shape[-1]} samples.")

# %% [markdown]
# Imagining a movement weakens the mu and beta rhythms over the motor cortex. The strength of a rhythm is the
# variance of the signal once it is filtered to that band, here 8-30 Hz:
#
# $$v = \frac{1}{N}\sum_{t=1}^{N} (x_t - \bar{x})^2 .$$
#
# A sine of amplitude $A$ has variance $A^2/2$. Because of the square, a window with twice the amplitude lands
# four times as far out, and a few such windows can pull a linear classifier off course. The usual cure is to
# take $\log v$; Kołodziej preferred $\sqrt{v}$. **Skewness** measures the lopsidedness that is left: it is zero
# for a symmetric distribution.

# %%
units = {"plain": "Variance (µV²)", "root": "Its root (µV)", "log": "Its logarithm"}
scaled = {scale: features.variance(rhythms.data, scale).ravel() for scale in units}
ax = draw.histograms({units[scale]: values for scale, values in scaled.items()}, rhythms.labels)
book.figure(
    ax, "variance_scales", f"The root and the logarithm pull in the long tail of variance at {channel}."
)
say(f"The skewness is {listing(f'{stats.skew(values):.1f} ({scale})' for scale, values in scaled.items())}.")

# %% [markdown]
# ## Spectra and tapers
#
# Variance cannot tell 10 Hz from 20 Hz. The Fourier transform can: a window of $T$ seconds gives one magnitude
# every $1/T$ hertz, so one second gives 23 features from 8 to 30 Hz,
#
# $$m_k = \frac{2}{\sum_t w_t}\,\Bigl|\sum_{t=0}^{N-1} w_t\, x_t\, e^{-2\pi i k t/N}\Bigr| .$$
#
# The weights $w_t$ are the **taper**. With none ($w_t = 1$), a rhythm that falls between two bins spills into
# all the others. A taper fades the window's ends and so stops the spill (Harris 1978), but it widens the peak
# and all but discards the samples near the ends. Our toy case is a sine of 1 µV at 15.5 Hz.

# %%
time = np.arange(windows.data.shape[-1]) / sfreq
hertz, toy = features.fft_frequencies(len(time), sfreq), np.sin(2 * np.pi * 15.5 * time)
spill = {
    (taper or "no taper").capitalize(): features.fft_magnitudes(toy, sfreq, taper=taper)
    for taper in (None, *features.TAPERS)
}
spectra = features.fft_magnitudes(windows.data, sfreq)[:, 0]
by_class = {label: spectra[windows.labels == label].mean(axis=0) for label in windows.classes}
left, right = draw.panels()
labels = {"xlabel": "Frequency (Hz)", "ylabel": "Amplitude (µV)"}
draw.lines(left, hertz, spill, yscale="log", ylim=(1e-5, 300), title="A toy sine", **labels)
draw.lines(right, hertz, by_class, title=f"Mean spectrum at {channel}", **labels)
book.figure(left, "spectra", "Tapers trade a wider peak for less spill (left). The classes' spectra (right).")

# %% [markdown]
# On the right, look for the frequencies at which the curves part: those bins carry the information, and the
# others only add noise. At one bare electrode they may hardly part at all, which is why chapter 1 sharpens
# channels with spatial filters.
#
# **Band power** is the middle way between one variance and 23 magnitudes. It adds up the squared bins of a few
# bands, and over all bins it equals the variance.

# %%
bands = {"8-12 Hz": (8, 12), "18-25 Hz": (18, 25), "8-30 Hz": (8, 30)}
power = features.band_power(windows.data, sfreq, bands.values())[:, 0]
medians = {label: np.median(power[windows.labels == label], axis=0) for label in windows.classes}
say(f"Median power at {channel}, in µV²:")
show(pd.DataFrame(medians, index=list(bands)).T)

# %% [markdown]
# ## Wavelet statistics
#
# A spectrum says how much of a rhythm there was, but not whether it was steady or came in one burst. The
# **discrete wavelet transform** keeps both. It splits the signal into a fast half and a slow half, stores the
# fast half as the *detail* d1, and splits the slow half again. Each level covers one octave, with half as many
# coefficients as the level before.
#
# Kołodziej's own contribution was to describe each level $d$ of the db4 wavelet by three moments. With
# $z = (d - \bar d)/\sigma$, they are
#
# $$\text{variance} = \sigma^2, \qquad \text{skewness} = \overline{z^3}, \qquad \text{kurtosis} = \overline{z^4}.$$
#
# Kurtosis is 3 for Gaussian noise and grows when a few coefficients hold most of the energy. He took seven
# levels at 512 Hz; we take as many as reach the same 2 Hz. The toy case is two rhythms of equal variance.

# %%
octaves = features.wavelet_bands(sfreq)
steady = np.sin(2 * np.pi * 24 * time)
burst = steady * np.exp(-(((time - 0.5) / 0.05) ** 2))
pair = np.array([steady / steady.std(), burst / burst.std()])
variances, _, kurtoses = np.split(features.wavelet_statistics(pair, sfreq), 3, axis=-1)
level = variances[0].argmax()
say(
    f"A steady 24 Hz rhythm falls in d{level + 1}, with a kurtosis of {kurtoses[0, level]:.1f}. "
    f"A burst of the same rhythm and variance has a kurtosis of {kurtoses[1, level]:.1f}."
)

# %%
details, rest = [], windows.data[0, 0] - windows.data[0, 0].mean()
for _ in octaves:
    rest, detail = pywt.dwt(rest, "db4", mode="periodization")
    details.append(detail)
ax = draw.wavelet_levels(details, octaves, windows.duration)
book.figure(ax, "wavelet_levels", f"One window of {channel} as wavelet details, each level on its own scale.")

# %% [markdown]
# Two warnings can be read from this figure. The slow levels have a handful of coefficients, too few for a
# trustworthy skewness or kurtosis. And the fast levels lie above 30 Hz, where muscle and mains hum live, so a
# classifier that gains from them may be reading the jaw rather than the brain.
#
# ## Autoregression
#
# An **autoregressive (AR) model** predicts each sample from the $p$ before it,
#
# $$x_t = a_1 x_{t-1} + \dots + a_p x_{t-p} + e_t ,$$
#
# and the $a_k$ are the features. Burg's (1975) method finds them by making the errors small both forwards and
# backwards in time. Two coefficients can hold one rhythm, so Kołodziej's $p = 16$ is room for eight. First we
# recover a known pair; then we draw the spectrum that a model implies,
# $|1 - \sum_k a_k e^{-2\pi i f k / f_s}|^{-1}$.

# %%
rng = np.random.default_rng(book.seed)
made = signal.lfilter([1], [1, -1.6, 0.8], rng.normal(size=2000))
once, louder = features.ar_coefficients(made, 2), features.ar_coefficients(10 * made, 2)
say(
    f"A signal made with 1.6 and -0.8 gives {once[0]:.2f} and {once[1]:.2f}. "
    f"Ten times as loud, it gives {louder[0]:.2f} and {louder[1]:.2f}."
)

# %%
grid = features.fft_frequencies(len(time), sfreq, (2, 45))
curves = {"Fourier magnitudes": features.fft_magnitudes(windows.data[0, 0], sfreq, (2, 45))}
for order in (4, 16):
    a = features.ar_coefficients(windows.data[0, 0], order)
    curves[f"AR of order {order}"] = np.abs(signal.freqz(1, [1, *-a], grid, fs=sfreq)[1])
relative = {name: curve / stats.gmean(curve) for name, curve in curves.items()}
ax = draw.lines(
    draw.panels(1), grid, relative, xlabel="Frequency (Hz)", ylabel="Relative amplitude", yscale="log"
)
book.figure(
    ax, "autoregression", "An AR model is a smoothed spectrum; its order sets how much detail it keeps."
)

# %% [markdown]
# Notice what the toy case showed: the coefficients describe the *shape* of the spectrum and ignore its height.
# Imagery changes the height of a rhythm, which an AR model sees only against the background around it.
#
# ## Area and curve length
#
# All the features so far ignore *when* in the window things happen. Sonkin's people imagined finger movements
# to a beat, so timing mattered, and he slid a window of 100 ms along the trace in steps of 50 ms. In each he
# took the signed **area** under the trace and the **length** of the trace:
#
# $$A = \sum_t \frac{x_t + x_{t+1}}{2}\,\Delta t, \qquad L = \sum_t \sqrt{h^2 + (x_{t+1} - x_t)^2}.$$
#
# The formula for length is our reading. It needs a rate of exchange between time and voltage, and we make the
# step $h$ count 1 µV for every 2 ms, one of his samples. With $h = 0$ we get the *vertical length*. Fast waves
# should cancel in the area and add to the length; to check, we feed both with sines of rising frequency.

# %%
tones = np.arange(1, 30.1, 0.25)
waves = 10 * np.sin(2 * np.pi * tones[:, None] * np.arange(round(8 * sfreq)) / sfreq)
response = {
    "area": features.sliding_area(waves, sfreq, hop=0.01).std(axis=-1),
    "curve length": features.curve_length(waves, sfreq).mean(axis=-1),
    "vertical length": features.curve_length(waves, sfreq, vertical_only=True).mean(axis=-1),
}
relative = {name: curve / curve.max() for name, curve in response.items()}
ax = draw.lines(
    draw.panels(1), tones, relative, xlabel="Frequency (Hz)", ylabel="Share of the largest response"
)
book.figure(
    ax, "area_and_length", "Area is a low-pass filter, and length grows with frequency.", simulated=True
)

# %% [markdown]
# Area vanishes wherever whole cycles fit the window, and for 100 ms the first such frequency is about 10 Hz: it is
# nearly blind to mu. What it does see are slow potentials that are locked to the cue. Real EEG is far
# stronger at low frequencies than at high ones, so the toy case does not settle what length follows there.
# For that we split each recording at 8 Hz, and correlate each feature of the whole with that of either part.

# %%
book.needs("area_and_length")

# %%
parts = book.table("area_and_length").pivot_table("correlation", "feature", "part")
show(parts.rename(columns={"slow": "with 0.5-8 Hz", "fast": "with 8-30 Hz"}), ".2f")
book.claims("S16")

# %% [markdown]
# Under the card stands the same test on **pink noise**, whose power falls with frequency as EEG's does. A claim that
# holds there too is true of the mathematics, and says nothing special about the brain. The claims about formulas
# below get the same control.

# %% [markdown]
# ## Which family wins?
#
# We now give every family the same windows of Kołodziej's eight electrodes, or of their nearest stand-ins. The
# first test is the plainest: all of a family's columns go to linear discriminant analysis with shrinkage
# (chapter 4), and whole runs or trials are held out. Accuracy pools the tasks. It is for single windows
# with no spatial filter, so compare the families with each other, not with the decoders of later chapters.

# %%
book.needs("imagery", "plain_families")

# %%
plain = book.table("plain_families")
order = plain.query("labels == 'real'").groupby("family")["accuracy"].mean().sort_values(ascending=False)
plain = plain.set_index("family").loc[order.index].reset_index()
ax = dot_plot(plain, "family", hue="labels", chance=chance)
book.figure(
    ax, "plain_families", "Leak-free accuracy without a search. Dots are subjects; bars, 95 % intervals."
)
first, last = (estimate(plain.query("labels == 'real' and family == @name")) for name in order.index[[0, -1]])
say(f"The list runs from **{order.index[0]}**, at {first:.0%}, down to **{order.index[-1]}**, at {last:.0%}.")

# %% [markdown]
# Where intervals overlap, do not take the order to heart. Kołodziej's test was different. He let **forward
# selection** (chapter 5) add up to 40 columns, one at a time, for quadratic discriminant analysis, and reported
# the cross-validated accuracy that the search had reached. That score has two leaks: overlapping windows fall
# on both sides of a split, and the search has seen the test folds. The second leak is not even-handed. A family
# with 184 columns gives the search far more chances to be lucky than one with 8.
#
# So we run his test as published, then leak-free with the search inside each training fold, and both again with
# the labels shuffled. On shuffled labels there is nothing to find, and any lead is the leak's.

# %%
book.needs("imagery", "searched_families")

# %%
searched = book.table("searched_families")
thesis = {"variance": 0.709, "FFT": 0.789, "wavelets": 0.785, "AR": 0.520}
left, right = draw.panels(height=3.1, sharex=True, sharey=True)
real, shuffled = searched.query("labels == 'real'"), searched.query("labels == 'shuffled'")
dot_plot(real, "family", hue="protocol", chance=chance, published=thesis, ax=left).set_title("Real labels")
dot_plot(shuffled, "family", hue="protocol", chance=chance, ax=right, legend=False).set_title(
    "Shuffled labels"
)
caption = "Forward selection with QDA. The stars are Kołodziej's Table 9.11, for three classes (chance 33 %)."
book.figure(left, "searched_families", caption)

# %%
lead = {
    way: draw.points_gained(rows, "family", "FFT", "variance")
    for way, rows in searched.groupby(["protocol", "labels"])
}
say(
    f"As published, the FFT's lead over variance is {lead['as_published', 'real']:+z.1f} points; on shuffled labels "
    f"it is {lead['as_published', 'shuffled']:+z.1f}. Leak-free, it is {lead['leak_free', 'real']:+z.1f}."
)
book.claims("K5")

# %% [markdown]
# ## Do tapers and scales matter?
#
# Kołodziej remarks that every taper he tried made classification worse, and that the root of the variance did
# better than the logarithm. The first remark goes against textbook advice, yet has a reason on its side: between
# 8 and 30 Hz there is little spill to stop, and a taper throws data away. To see small effects we subtract,
# within each subject, the accuracy of his choice from that of each alternative.

# %%
book.needs("imagery", "tapers_and_scales")

# %%
variants = book.table("tapers_and_scales").query("protocol == 'leak_free' and labels == 'real'")
his_choice = variants["variant"].isin(["none", "root"])
same = [variants[column] for column in ("subject", "task", "classifier", "choice")]
change = 100 * (variants["accuracy"] - variants["accuracy"].where(his_choice).groupby(same).transform("max"))
variants = variants.assign(
    change=change, variant=variants["variant"].str.capitalize() + " " + variants["choice"]
)[~his_choice]
label = "Change in leak-free accuracy from no taper, or from the root (points)"
ax = dot_plot(variants, "variant", hue="classifier", value="change", chance=0, label=label)
book.figure(ax, "tapers_and_scales", "Points left of the line favour Kołodziej's choice.")

# %% [markdown]
# There is also a way for a taper to *seem* harmful. Neighbouring windows share their ends, and the ends are just
# what a taper fades. So tapering weakens the leak of shuffled folds, and a leaky score should drop even when the
# labels mean nothing.

# %%
cost = {
    way: draw.points_gained(rows, "variant", "none", "hann")
    for way, rows in book.table("tapers_and_scales").groupby(["protocol", "labels"])
}
say(
    f"Leaving out the Hann taper gains {cost['as_published', 'real']:+z.1f} points as published, "
    f"{cost['as_published', 'shuffled']:+z.1f} on shuffled labels, and {cost['leak_free', 'real']:+z.1f} leak-free."
)
book.claims("K15")

# %% [markdown]
# ## A formula for an epoch
#
# Each family above is somebody's guess at what matters. **Symbolic regression** tries to do without the guess:
# it searches for a formula $f(x)$ that gives the voltage at sample number $x$. Sonkin printed two, each for
# 600 ms of C3. This is the one for an imagined thumb movement:
#
# $$\begin{aligned} f(x) = {}& 1.536\sin 19.07x - 2.02\sin(0.055x + 1) - 1.362\sin 19.06x + 1.536\sin 0.162x \\
# & - 0.09x + 4.364/x + 5.7\cdot10^{-4}x^2 + 1.09\cdot10^{-6}x^3 + 5.377 . \end{aligned}$$

# %%
book.needs("imagery")

# %%
samples = np.arange(1, 301)
thumb = {"as printed": thumb_model(samples), "cubic term negated": thumb_model(samples, mended=True)}
left, right = draw.panels(height=2.6)
draw.lines(left, 2 * samples, thumb, title="Thumb", xlabel="Time (ms)", ylabel="Voltage (µV)")
draw.lines(right, 2 * samples, {"as printed": index_model(samples)}, title="Index finger", xlabel="Time (ms)")
book.figure(
    left, "printed_models", "Sonkin's two formulas. The thumb's steep climb suggests a misprinted sign."
)
seen = [abs((rate + np.pi) % (2 * np.pi) - np.pi) * 500 / (2 * np.pi) for rate in (19.07, 19.06, 18.81)]
say(
    f"At 500 Hz, his rates of 19.07, 19.06 and 18.81 radians a sample pass for {listing(f'{f:.1f}' for f in seen)} Hz."
)

# %% [markdown]
# Read such formulas with care. Taken at its word, $\sin 19.07x$ is a rhythm of 1,500 Hz; it fits only because
# whole turns between two samples cannot be seen. This is **aliasing**, and we discourage it by drawing constants
# no larger than the rate of a 30 Hz sine.
#
# The search is **genetic programming** (Koza 1992). A formula is a tree, with functions ($+, -, \times, \div,
# \sin$) at its forks and $x$ or constants at its leaves. A population of trees is scored; winners of small
# tournaments become parents; their children swap branches (*crossover*) or grow new ones (*mutation*). The
# gplearn library does just this. We give it one epoch, scaled to unit variance.

# %%
stretch = recording.trials(tmin=0.5, tmax=1.3, band=(0.5, 30), channels=[channel]).data[0, 0]
epoch = stretch[: round(0.6 * sfreq)]
x, fastest = np.arange(1.0, len(epoch) + 1)[:, None], 2 * np.pi * 30 / sfreq
budget = (
    {"population_size": 250, "generations": 8} if book.quick else {"population_size": 500, "generations": 20}
)
tree = single_tree_regressor(**budget, const_range=(-fastest, fastest), random_state=book.seed)
tree_score = tree.fit(x, stats.zscore(epoch)).score(x, stats.zscore(epoch))
tried = tree.population_size * tree.generations
opening = shorten(str(tree), 120, placeholder=" ...")
say(f"After {tried:,} formulas, gplearn's best explains {tree_score:.0%} of the variance: `{opening}`")

# %% [markdown]
# A single tree must stumble on every amplitude by chance. Sonkin's **multigene** form, also found in the GPTIPS
# toolbox (Searson et al. 2010), spares it that. A formula is a weighted sum of small trees, the *genes*,
#
# $$f(x) = w_0 + w_1 g_1(x) + \dots + w_d g_d(x),$$
#
# and least squares gives the best weights for each candidate exactly, so evolution need only find shapes.
# `MultigeneRegressor` has his operators, partly from the DEAP library: crossover swaps branches or runs of whole genes;
# mutation regrows a branch, or sets a constant to 0, to 1 or to a fresh value; the best formulas survive
# unchanged. First, a law that we know: $y = 3 + 2ab - \sin a$.

# %%
inputs = pd.DataFrame(rng.uniform(-3, 3, (100, 2)), columns=["a", "b"])
law = 3 + 2 * inputs["a"] * inputs["b"] - np.sin(inputs["a"])
found = MultigeneRegressor(max_genes=2, target_rmse=1e-6, random_state=book.seed).fit(inputs, law)
say(f"After {len(found.history_) - 1} generations the search returns `{found.formula_}`.")

# %% [markdown]
# Now the epoch. A longer formula can always fit better, so the search keeps a **front**: the formulas that no
# smaller one matches. Size is the number of nodes in the trees.

# %%
search = MultigeneRegressor(constant_range=(-fastest, fastest), random_state=book.seed).fit(x, epoch)
left, right = draw.panels(width_ratios=[3, 2])
fits = {"multigene": search.predict(x), "gplearn": epoch.mean() + epoch.std() * tree.predict(x)}
draw.epoch_fits(left, epoch, sfreq, fits)
draw.size_front(right, search.front_, {"gplearn": (tree.run_details_["best_length"][-1], tree_score)})
book.figure(left, "formula_fit", f"An epoch of {channel} with two evolved formulas, and the multigene front.")
chosen = [
    search.front_[k] for k in sorted({round(share * (len(search.front_) - 1)) for share in (0.15, 0.4, 1)})
]
show(pd.DataFrame([{"nodes": one.size, "error (µV)": one.rmse, "formula": str(one)} for one in chosen]))

# %% [markdown]
# Read the front from the left, and stop where it flattens: beyond that point nodes buy little. In a term such as
# $\sin cx$, the frequency is $c f_s / 2\pi$ hertz.
#
# ## How good are the formulas?
#
# One epoch proves nothing, so the same search ran on epochs of every subject. "Printed size" is the best formula
# that is no larger than Sonkin's, 36 nodes. To test whether sines are essential, we repeat the search without
# them. That search drops genes which nearly duplicate others, as high powers of $x$ do, so in fairness we also
# fit the best polynomial of as many terms.

# %%
book.needs("epoch_formulas")

# %%
formulas = book.table("epoch_formulas")
ax = dot_plot(formulas, "model", value="explained", label="Variance explained")
book.figure(
    draw.as_percent(ax.xaxis), "formula_scores", "How closely each kind of formula follows 600 ms of EEG."
)
book.claims("S1", "S2")

# %% [markdown]
# ## A sum of sines
#
# Evolved formulas differ in form from one epoch to the next, so their numbers cannot fill the columns of a
# table. Since sines kept turning up in them, Sonkin fixed the form:
#
# $$f(t) = \sum_{i=1}^{n} a_i \sin(2\pi f_i t + c_i).$$
#
# Unlike Fourier's, these frequencies are free. We add one sine at a time, at the strongest peak of what is left,
# and then adjust them all by least squares. If the sines were the brain's own rhythms, they would go on after
# the epoch ends, so we draw the fit 200 ms further.

# %%
book.needs("imagery")

# %%
sines, times = fit_sines(epoch, sfreq, n_sines), np.arange(len(stretch)) / sfreq
left, right = draw.panels(width_ratios=[3, 2])
draw.epoch_fits(left, stretch, sfreq, {f"{n_sines} sines": sines.predict(times)})
left.axvspan(600, 800, color="0.93", zorder=0)
draw.sine_terms(right, sines, times[: len(epoch)])
book.figure(left, "sine_fit", "A sum of sines and its terms. The fit has not seen the shaded part.")

# %% [markdown]
# A close fit is cheap. A signal of duration $T$ and bandwidth $B$ holds only about $2BT$ independent numbers,
# which is 36 here, and eight sines have 24 to adjust. Two controls show how much of the fit is owed to that: a
# polynomial with just as many free numbers, and sines fitted to noise that has the spectrum of the EEG.

# %%
book.needs("sine_sums")

# %%
sums = book.table("sine_sums")
ax = curve_plot(
    sums,
    "n_sines",
    hue="model",
    value="explained",
    xlabel="Sines (three numbers each)",
    label="Variance explained",
)
book.figure(
    draw.as_percent(ax.yaxis), "sine_sums", "The fit against the number of sines, with both controls."
)
eight = dict(list(sums.query("n_sines == 8").groupby("model")))
share = {model: estimate(rows, "explained").value for model, rows in eight.items()}
say(
    f"Eight sines explain {share['sines']:.0%} of the EEG and {share['sines on noise']:.0%} of the noise; "
    f"the polynomial explains {share['polynomial']:.0%} of the EEG. Over the next 100 ms, the sines' squared error is "
    f"{1 - estimate(eight['sines'], 'forecast').value:.1f} times that of simply guessing the epoch's mean."
)
book.claims("S3")

# %% [markdown]
# ## Fast enough for live use?
#
# Sonkin's system must answer within one trial, 600 ms, from two channels. He judged the search too slow for
# that, and gave area and length to a committee of classifiers instead (chapter 4). We time both on one core.
# The committee's time covers the filter, the spatial transform and the features too.

# %%
book.needs("epoch_formulas", "committee_latency")

# %%
searching = book.table("epoch_formulas")["cpu_seconds"].mean()
answering = book.table("committee_latency")["cpu_seconds"].mean()
say(
    f"Searching two channels takes {2000 * searching:,.0f} ms. The committee answers in {1000 * answering:.0f} ms."
)
book.claims("S4")

# %% [markdown]
# ## Do formulas help a classifier?
#
# **This section is our extension.** Sonkin suggested the sines' coefficients as features, but never tried them.
# We do, on 600 ms epochs of C3, Cz and C4 or their stand-ins, against the log power in four bands from 1 to 30
# Hz. There are two reasons for doubt. Phase means nothing unless the rhythm is locked to the cue. And "the
# third sine" may be mu in one epoch and something slower in the next, which we mend by pooling the amplitudes
# by band. (The quick budget fits four sines, not eight.)
#
# Genetic programming can also work on features instead of samples. gplearn's `SymbolicTransformer` evolves
# formulas *of the band powers* that correlate with the class, and we add four of the best. This step learns
# from labels, so it is repeated inside every training fold.

# %%
book.needs("imagery", "formula_features")

# %%
extension = book.table("formula_features")
ax = dot_plot(extension, "features", hue="labels", chance=chance)
book.figure(ax, "formula_features", "Leak-free accuracy on single 600 ms epochs, with shrinkage LDA.")
real = extension.query("labels == 'real'")
gains = {
    name: draw.points_gained(real, "features", name, "band power") for name in real["features"].unique()[1:]
}
show(
    pd.DataFrame(
        {"features": list(gains), "points gained over band power": [f"{g:+z.1f}" for g in gains.values()]}
    )
)
better = [name for name, gain in gains.items() if gain.low > 0]
say(
    f"With its whole interval above zero: {listing(better)}."
    if better
    else "No interval lies wholly above zero."
)
book.claims("S17")

# %% [markdown]
# ## Summary
#
# - Variance, band power and Fourier magnitudes measure one thing, the strength of rhythms, in ever finer detail.
#   Each step adds columns that the same few trials must pay for.
# - Wavelet statistics add burstiness; AR coefficients drop loudness; area keeps timing and misses mu.
# - A search's own score favours families with many columns. Compare families with the search inside the
#   folds, and check on shuffled labels.
# - Least-squares weights let genetic programming spend its effort on shapes. But fitting an epoch is not the same
#   as explaining it: count the free numbers, and ask the formula about samples it has not seen.

# %%
book.needs()

# %%
book.claims()

# %% [markdown]
# ## Exercises

# %%
import numpy as np
from scipy import signal

from bcibook.methods.features import epoch_features as features
from bcibook.methods.features.multigene import MultigeneRegressor
from bcibook.selfcheck import self_check

# %% [markdown]
# ### Exercise 1: a blind spot
#
# Mains hum at 50 Hz and a mu rhythm at 12.5 Hz both disturb a slow potential. Choose the shortest window, in
# seconds, whose area is blind to both. Less than 3 % of the area's swing should remain.

# %% tags=["exercise"]
window = 0.08  # SOLUTION

# %% tags=["check"]
with self_check(window):
    t = np.arange(8000) / 4000
    disturbance = np.sin(2 * np.pi * 12.5 * t) + np.sin(2 * np.pi * 50 * t)
    swing = [features.sliding_area(disturbance, 4000, length, 0.003).std() for length in (window, 0.04)]
    assert swing[0] < 0.03 * swing[1], "The window must hold whole cycles of both rhythms."
    assert window < 0.1, "That works, but a shorter window does too."

# %% [markdown]
# ### Exercise 2: choose from the front
#
# The most accurate formula on a front also fits the noise. Write `choose`, which returns the smallest formula
# whose `rmse` is within a share `slack` of the best. Here the truth is a parabola plus a sine, and your choice
# should be less than half the size of the largest formula.


# %% tags=["exercise"]
def choose(front, slack):
    """The smallest formula of ``front`` with an error of at most (1 + slack) times the lowest."""
    # BEGIN SOLUTION
    lowest = min(formula.rmse for formula in front)
    return min((one for one in front if one.rmse <= (1 + slack) * lowest), key=lambda one: one.size)
    # END SOLUTION


# %% tags=["check"]
with self_check():
    x = np.linspace(-4, 4, 80)[:, None]
    truth = x[:, 0] ** 2 + 4 * np.sin(x[:, 0])
    noisy = truth + np.random.default_rng(0).normal(size=80)
    front = MultigeneRegressor(generations=60, random_state=0).fit(x, noisy).front_
    chosen = choose(front, 0.3)
    assert choose(front, 0) is front[-1], "With no slack, only the most accurate formula will do."
    assert chosen.rmse <= 1.3 * front[-1].rmse, "This formula's error is beyond the slack."
    assert chosen.size < front[-1].size / 2, "Of the formulas that are good enough, take the smallest."
    errors = [np.std(one.predict(x) - truth) for one in (chosen, front[-1])]
    print(f"{chosen} misses the truth by {errors[0]:.2f}; the largest formula, by {errors[1]:.2f}.")

# %% [markdown]
# ### Exercise 3: a family of your own
#
# The *mobility* of a signal is the standard deviation of its slope divided by that of the signal. Divided by
# $2\pi$, it is a mean frequency in hertz. Write it in the shape of this chapter's features. A sine of 10 Hz
# should give about 10, whatever its amplitude.


# %% tags=["exercise"]
def mobility(x, sfreq):
    """Mean frequency in hertz: (windows, channels, samples) to (windows, channels, 1)."""
    # BEGIN SOLUTION
    slope = np.diff(x, axis=-1) * sfreq
    return slope.std(axis=-1, keepdims=True) / x.std(axis=-1, keepdims=True) / (2 * np.pi)
    # END SOLUTION


# %% tags=["check"]
with self_check():
    waves = np.sin(2 * np.pi * np.array([[[10], [20]]]) * np.arange(500) / 500)
    assert np.shape(mobility(waves, 500)) == (1, 2, 1), "Reduce the last axis only, with keepdims=True."
    assert np.allclose(mobility(waves, 500).ravel(), [10, 20], rtol=0.02), "The slope is np.diff times sfreq."
    assert np.allclose(mobility(7 * waves + 3, 500), mobility(waves, 500)), "Gain and offset must cancel."

# %% [markdown]
# ### Exercise 4: give autoregression its loudness back
#
# AR coefficients ignore amplitude, but the prediction error $e_t$ does not. Write `innovation`, the standard
# deviation of that error for one signal. On a signal driven by noise of 3 µV, it should give about 3.


# %% tags=["exercise"]
def innovation(x, order):
    """The standard deviation of what an AR model of this order cannot predict in ``x`` (samples,)."""
    # BEGIN SOLUTION
    a = features.ar_coefficients(x, order)
    return np.convolve(x, [1, *-a], "valid").std()
    # END SOLUTION


# %% tags=["check"]
with self_check():
    driven = signal.lfilter([1], [1, -1.6, 0.8], np.random.default_rng(0).normal(0, 3, 4000))
    assert abs(innovation(driven, 2) - 3) < 0.15, "Subtract a[0] * x[t-1] + a[1] * x[t-2] from x[t]."
    assert abs(innovation(driven / 2, 6) - 1.5) < 0.1, (
        "It must work for any order, and scale with the signal."
    )
