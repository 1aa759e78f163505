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
# # 3. Features
#
# **Which few numbers should describe a stretch of EEG?**
#
# One second from eight electrodes is more than a thousand numbers, and a sitting gives a few dozen trials. No
# classifier learns from so little unless we first boil the signal down to **features**: a few numbers that change
# with what the person imagines, and with little else.
#
# You will learn to
#
# - write log variance, a tapered spectrum, band power, autoregression, area and curve length in a few lines each;
# - say what each of these, and a wavelet transform, sees and what it is blind to;
# - check that a feature separates the classes where physiology says it should;
# - let evolution write a formula for a signal, and weigh its accuracy against its size.
#
# Allow an hour, and forty minutes more for the exercises. You need chapter 1.

# %% tags=["parameters"]
study = "demo"  # "demo", "published", "public", or the path of your study file
subject = None  # the featured subject; None takes the book's choice
site = "C3"  # the electrode of the one-channel examples; the nearest one is used if it is absent
n_sines = 8  # terms in the sum of sines

# %%
import numpy as np
import pandas as pd
import pywt
from scipy import signal, stats
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from bcibook.chapter import Chapter
from bcibook.electrodes import nearest_channels
from bcibook.evaluation.intervals import Estimate, wilson
from bcibook.evaluation.protocols import accuracy, leak_free_folds
from bcibook.experiments.preprocessing.channels_and_trials import live_channels
from bcibook.methods.features import epoch_features as features
from bcibook.methods.features.gplearn_formulas import single_tree_regressor
from bcibook.methods.features.multigene import MultigeneRegressor
from bcibook.methods.features.sonkin_formulas import index_model, thumb_model
from bcibook.methods.features.sum_of_sines import fit_sines
from bcibook.methods.preprocessing.spatial_filters import common_average
from bcibook.parameters import electrode, one_of, whole_number
from bcibook.plots import features as draw
from bcibook.plots.conclusions import HAND_AREA, by_interval, region, standings
from bcibook.plots.scores import dot_plot, estimate
from bcibook.prose import counted, listing, say, show
from bcibook.recordings.montage import has_position

book = Chapter("03_features", study, subject)
own_names = [] if has_position(str(site)) else book.recording("imagery").ch_names
wanted_site = electrode("site", site, own_names)
terms = whole_number("n_sines", n_sines, 1)

# %% [markdown]
# ## Log variance
#
# Physiology tells us where to begin. An imagined hand weakens the mu and beta rhythms over the opposite side of the
# head. So a good feature should measure the strength of those rhythms, and should tell left from right at C3 and C4,
# in opposite directions.
#
# We prepare the featured subject as in chapter 1, with a band-pass at 8-30 Hz and, given over eight electrodes, the
# common average reference.

# %%
book.needs("imagery")

# %%
recording = book.recording("imagery")
sfreq, names = recording.sfreq, live_channels(recording)
pair = nearest_channels(["C3", "C4"], names)
reference = common_average if len(names) > 8 else None
trials = recording.trials(tmin=0.5, band=(8, 30), channels=names, prepare=reference)
first, second = trials.classes[:2]
chance = 1 / len(trials.classes)

# %% [markdown]
# The power of a filtered signal is its **variance**, the mean squared distance of its $N$ samples from their mean:
#
# $$v = \frac{1}{N}\sum_{t=1}^{N} (x_t - \bar{x})^2 .$$
#
# Because of the square, a few loud trials land far from the rest, and can pull LDA's boundary off course. So we take
# the logarithm, which makes a halving of power the same step in a loud trial as in a quiet one. A sine of amplitude
# $A$ has variance $A^2/2$, which gives us a toy case.


# %%
def log_variance(x):
    """One number for each signal. Time is the last axis of ``x``."""
    centred = x - x.mean(axis=-1, keepdims=True)
    return np.log(np.mean(centred**2, axis=-1))


# %%
time = np.arange(round(sfreq)) / round(sfreq)  # one second
sine = 4 * np.sin(2 * np.pi * 10 * time)
values = log_variance(trials.data)  # (trials, channels)
assert np.isclose(log_variance(sine), np.log(8))
assert np.allclose(values, features.variance(trials.data, "log")[..., 0])
say(
    f"A sine of 4 µV gives {log_variance(sine):.2f}, the logarithm of 8. On the trials, the book's function agrees."
)

# %% [markdown]
# How well does one feature separate two classes? Its **effect size** is the distance between the classes' means,
# counted in standard deviations within a class. At 0 they coincide; at 2, a threshold between them is right about five
# times in six. Luck alone seldom gives more than $4/\sqrt{n}$ on $n$ trials. We compute the effect size at every
# electrode, so that the data can contradict physiology.


# %%
def effect_size(values, labels):
    """For each column of ``values``: the first class's mean less the second's, in standard deviations."""
    one, other = values[labels == first], values[labels == second]
    spread = np.sqrt((one.var(axis=0) + other.var(axis=0)) / 2)
    return (one.mean(axis=0) - other.mean(axis=0)) / spread


# %%
effect = effect_size(values, trials.labels)
strongest, at_pair = names[np.abs(effect).argmax()], effect[[names.index(name) for name in pair]]
luck = 4 / np.sqrt(len(trials))
opposite = at_pair.min() < -luck and at_pair.max() > luck

# %%
caption = "Each trial as two numbers (left), and the electrodes at which log variance tells the classes apart (right)."
book.figure(draw.separation(values, trials.labels, effect, names, pair), "separation", caption)
say(
    f"The effect is largest at **{strongest}**, which is {region(strongest)}. It is "
    f"{listing(f'{size:+.1f} at {name}' for name, size in zip(pair, at_pair, strict=True))}"
    + (
        ": opposite signs on the two sides, as physiology predicts for hands."
        if opposite and all(region(name) == HAND_AREA for name in pair)
        else ". Two imagined hands should give clear effects of opposite sign over the two hand areas, and we do not "
        "see that here."
    )
)

# %% [markdown]
# A spot at the forehead or a temple would point to eyes or muscle. Now we give LDA only the numbers of the left panel,
# and score it on held-out runs, as in chapter 1.


# %%
def score(values, rows):
    """The leave-one-run-out accuracy of LDA on ``values``, which describe these trials or windows."""
    columns = values.reshape(len(values), -1)
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    return accuracy(lda, columns, rows.labels, leak_free_folds(rows))


# %%
from_pair = score(log_variance(trials.pick(pair).data), trials)
decodes = wilson(from_pair * len(trials), len(trials)).low > chance
say(
    f"From {listing(pair)} alone, LDA gets **{from_pair:.0%}** of the trials right; chance is {chance:.0%}. "
    + ("That is more than luck." if decodes else f"On {len(trials)} trials, that does not show any skill.")
)

# %% [markdown]
# Log variance looks at one trial at a time and learns nothing from the others. So, unlike CSP, it can be computed
# once, before the folds are drawn. So can this lesson's other features.
#
# > **In short.** The log variance of a band-passed channel measures the strength of its rhythms. For imagined hands it
# > should separate the classes near C3 and C4, in opposite directions.
#
# ## Spectra and tapers
#
# Variance cannot tell 10 Hz from 20 Hz, so we had to choose the band beforehand. The **Fourier transform** compares the
# signal with a sine and a cosine of each frequency, and so shows all bands at once. A signal of $T$ seconds gives one
# value, or **bin**, every $1/T$ hertz. The bins stop at half the sampling rate, since a wave needs two samples a
# cycle to show at all. The amplitude in bin $k$ is
#
# $$m_k = \frac{2}{\sum_t w_t}\,\Bigl|\sum_{t=0}^{N-1} w_t\, x_t\, e^{-2\pi i k t/N}\Bigr| .$$
#
# The exponential holds the sine and the cosine, and the factor in front makes a sine of 1 µV read 1. The weights $w_t$
# are the **taper**; for now, let them all be one. NumPy's fast Fourier transform (FFT) does the sum.


# %%
def spectrum(x, sfreq, taper="boxcar"):
    """The bins' frequencies, and the amplitude in each. The boxcar taper is all ones."""
    weights = signal.get_window(taper, x.shape[-1])
    centred = x - x.mean(axis=-1, keepdims=True)
    amplitudes = 2 * np.abs(np.fft.rfft(weights * centred)) / weights.sum()
    return np.fft.rfftfreq(x.shape[-1], 1 / sfreq), amplitudes


# %% [markdown]
# The transform treats the signal as if it repeated for ever. A rhythm that falls between two bins does not fit a whole
# number of cycles, so each repeat begins with a jump, and the jump spills into every bin. A taper fades the ends to
# zero, which removes the jump (Harris 1978). Our toy case is a sine of 1 µV at 15.5 Hz, with a faint one at 25 Hz.

# %%
two_sines = np.sin(2 * np.pi * 15.5 * time) + 0.01 * np.sin(2 * np.pi * 25 * time)
kinds = {"no taper": "boxcar", "Hann taper": "hann"}
tapers = {name: signal.get_window(taper, len(time)) for name, taper in kinds.items()}
spectra = {name: spectrum(two_sines, len(time), taper)[1] for name, taper in kinds.items()}
bins = np.arange(len(time) // 2 + 1)  # one second gives a bin at each whole hertz

# %%
caption = (
    "Without a taper, the strong sine spills over the faint one. A taper uncovers it, but widens the peaks."
)
book.figure(draw.taper_spill(tapers, bins, spectra), "tapers", caption, simulated=True)

# %% [markdown]
# Besides widening peaks, a taper all but discards the samples near the ends.
#
# Now the featured person, without the band-pass. Like Kołodziej (2011), we cut each trial into one-second **windows**,
# half a second apart. One second gives bins 1 Hz wide. We check our spectra against the book's.

# %%
windows = recording.trials(tmin=0.5, channels=names, prepare=reference).pick(pair).windows(1.0, 0.5)
hertz, amplitudes = spectrum(windows.data, sfreq, "hann")  # (windows, channels, bins)
library = features.fft_magnitudes(windows.data, sfreq, (0, 40), taper="hann")
shown = slice(2, library.shape[-1])
assert np.allclose(amplitudes[..., shown], library[..., shown])
say(f"Our spectra of all {len(windows)} windows equal the book's.")

# %% [markdown]
# For hands, the classes' mean spectra should part around the mu and beta peaks, and swap places from one electrode to
# the other. Bins at which they run together would give a classifier only noise.

# %%
gap = amplitudes[windows.labels == first].mean(axis=0) - amplitudes[windows.labels == second].mean(axis=0)
widest = hertz[shown][np.abs(gap[:, shown]).argmax(axis=1)].round()  # for each electrode
in_rhythms = (widest >= 8) & (widest <= 30)

# %%
caption = "The mean spectrum of each class, with the mu and beta bands shaded."
book.figure(
    draw.class_spectra(hertz[shown], amplitudes[..., shown], windows.labels, pair), "spectra", caption
)
say(
    f"The curves of {first} and {second} part most at "
    f"{listing(f'{hz:.0f} Hz on {name}' for hz, name in zip(widest, pair, strict=True))}"
    + (
        ", within mu and beta."
        if in_rhythms.all()
        else ". A gap outside mu and beta is more likely noise or an artifact."
    )
)

# %% [markdown]
# > **In short.** A spectrum gives the amplitude at each frequency, in bins one over the duration apart. A taper stops a
# > strong rhythm from spilling into distant bins, at the price of wider peaks.
#
# ## Band power
#
# One variance may be too coarse, but the 23 bins from 8 to 30 Hz are many for so few trials, and each is noisy.
# **Band power** is the middle way. Each bin is a sine with variance $m_k^2/2$, and the variances of different bins add:
#
# $$P = \sum_{k \in \text{band}} \frac{m_k^2}{2} .$$
#
# This holds for the spectrum without a taper. Our toy case has 4 µV at 10 Hz and 2 µV at 20 Hz, so the mu band should
# hold 8 µV² and the beta band 2 µV².


# %%
def band_power(x, sfreq, low, high):
    """The part of the variance that lies from ``low`` to ``high`` hertz, both included."""
    hertz, amplitudes = spectrum(x, sfreq)
    inside = (hertz.round(6) >= low) & (hertz.round(6) <= high)
    return np.sum(amplitudes[..., inside] ** 2 / 2, axis=-1)


# %%
chord = sine + 2 * np.sin(2 * np.pi * 20 * time)
mu, beta = band_power(chord, len(time), 8, 13), band_power(chord, len(time), 14, 30)
assert np.allclose([mu, beta, mu + beta], [8, 2, chord.var()])
assert np.allclose(
    band_power(windows.data, sfreq, 8, 13), features.band_power(windows.data, sfreq, [(8, 13)])[..., 0]
)
say(
    f"Mu holds {mu:.1f} and beta {beta:.1f}, which add up to the variance, {chord.var():.1f}. "
    "The book's function agrees."
)

# %% [markdown]
# Which bands separate the person's classes? Here is the effect size of log band power. Windows tend to give less than
# whole trials, since one second gives a rougher estimate than several.

# %%
bands = {"1-7 Hz": (1, 7), "mu, 8-13 Hz": (8, 13), "beta, 14-30 Hz": (14, 30), "31-40 Hz": (31, 40)}
log_powers = {name: np.log(band_power(windows.data, sfreq, *band)) for name, band in bands.items()}
effects = pd.DataFrame({name: effect_size(x, windows.labels) for name, x in log_powers.items()}, index=pair)
show(effects.T.rename_axis("band"), "+.1f")

# %%
slow_band, mu_band, beta_band, fast_band = effects.abs().max()
inside, outside = max(mu_band, beta_band), max(slow_band, fast_band)
say(
    f"Sign aside, the effect reaches {inside:.1f} in mu and beta, and {outside:.1f} outside them. "
    + (
        "So the classes differ mainly in the rhythms that imagery should change."
        if inside > max(luck, 1.5 * outside)
        else "So the rhythms that imagery should change are not shown to stand out here."
    )
)

# %% [markdown]
# > **In short.** Band power adds up the squared bins of a band. It is the variance that a band-pass would leave, and
# > one spectrum gives it for as many bands as you like.
#
# ## Wavelet statistics
#
# Band power says how much of a rhythm there was, but not whether it was steady or came in one burst. The
# **discrete wavelet transform** keeps both. It splits the signal into a fast half and a slow half, stores the fast
# half as the *detail* d1, and splits the slow half again. Each level covers an octave, a doubling of frequency, with
# half as many coefficients as the level before. PyWavelets does the splitting with a short wave, or *wavelet*, called
# db4.

# %%
usable = wanted_site if has_position(wanted_site) else one_of("site", site, names)
[channel] = nearest_channels([usable], names)
if channel != wanted_site:
    say(f"The recording has no working {wanted_site}, so we use {channel}.")
broad = recording.trials(tmin=0.5, channels=[channel]).data[0, 0, : len(time)]

# %%
octaves = features.wavelet_bands(sfreq)
details, slow = [], broad - broad.mean()
for _ in octaves:
    slow, fast = pywt.dwt(slow, "db4", mode="periodization")
    details.append(fast)

# %%
caption = f"One second of {channel} as wavelet details, each on its own scale."
book.figure(draw.wavelet_levels(details, octaves, windows.duration), "wavelet_levels", caption)
say(
    f"Faster levels are finer in time: d1 has {len(details[0])} coefficients, and d{len(details)} only "
    f"{len(details[-1])}."
)

# %% [markdown]
# Kołodziej's own contribution was to describe each level by three statistics. With $z$ the level's coefficients less
# their mean, divided by their standard deviation $\sigma$, they are
#
# $$\text{variance} = \sigma^2, \qquad \text{skewness} = \overline{z^3}, \qquad \text{kurtosis} = \overline{z^4}.$$
#
# **Skewness** measures lopsidedness. **Kurtosis** is 3 for Gaussian noise, and grows when a few coefficients hold most
# of the power. So it should tell apart two rhythms of equal variance, one steady and one in a burst.

# %%
steady = np.sin(2 * np.pi * 24 * time)
burst = steady * np.exp(-(((time - 0.5) / 0.05) ** 2))
both = np.array([steady / steady.std(), burst / burst.std()])
variances, _, kurtoses = np.split(features.wavelet_statistics(both, sfreq), 3, axis=-1)
level = variances[0].argmax()
say(
    f"A steady 24 Hz rhythm falls in d{level + 1}, with a kurtosis of {kurtoses[0, level]:.1f}. "
    f"A burst of the same rhythm and variance has a kurtosis of {kurtoses[1, level]:.1f}."
)

# %% [markdown]
# The slow levels have too few coefficients for a trustworthy skewness or kurtosis. And the fastest reach above 30 Hz,
# into muscle noise and mains hum, so a classifier that gains from them may be reading jaw muscles.
#
# > **In short.** A wavelet transform splits a signal into octaves that keep their timing. A level's variance is a band
# > power, and its kurtosis says whether that power came in bursts.
#
# ## Autoregression
#
# A rhythm is predictable: from the last few samples you can guess the next. An **autoregressive model** (AR) makes that
# guess as a weighted sum of the $p$ samples before, and leaves an error $e_t$:
#
# $$x_t = a_1 x_{t-1} + \dots + a_p x_{t-p} + e_t .$$
#
# The coefficients $a_k$ are the features, and $p$ is the model's order. Finding them is ordinary **least squares**:
# choose the weights that make the sum of squared errors smallest.


# %%
def autoregression(x, order):
    """The coefficients that best predict each sample of one signal from the ``order`` before it."""
    x = x - x.mean()
    past = np.column_stack([x[order - lag : -lag] for lag in range(1, order + 1)])  # a column for each lag
    return np.linalg.lstsq(past, x[order:])[0]


# %% [markdown]
# For a toy case we run the equation itself, with known coefficients and random errors, and try to get them back. The
# book's function uses Burg's (1975) method, which predicts backwards as well as forwards and is steadier on short
# windows. On a long signal the two should agree.

# %%
made = np.random.default_rng(book.seed).normal(size=2000)  # the errors
for step in range(2, len(made)):
    made[step] += 1.6 * made[step - 1] - 0.8 * made[step - 2]

# %%
ours, louder = autoregression(made, 2), autoregression(10 * made, 2)
burg = features.ar_coefficients(made, 2)
assert np.allclose(ours, [1.6, -0.8], atol=0.08) and np.allclose(ours, burg, atol=0.01)
say(
    f"A signal made with 1.6 and -0.8 gives {ours[0]:.2f} and {ours[1]:.2f}, and Burg's method {burg[0]:.2f} and "
    f"{burg[1]:.2f}. Ten times as loud, it gives {louder[0]:.2f} and {louder[1]:.2f}."
)

# %% [markdown]
# What do the coefficients mean? The equation is a filter that turns the errors into the signal, and that filter's gain
# is a smooth sketch of the signal's spectrum. Two coefficients can make one peak, so Kołodziej's order of 16 has room
# for eight. Here are two orders on our second of EEG.

# %%
curves = {"Fourier": spectrum(broad, sfreq, "hann")[1][2:]}
for order in (4, 16):
    # SciPy wants the equation as x[t] - a1 x[t-1] - ... = e[t], hence the minus sign.
    gain = signal.freqz(1, [1, *-autoregression(broad, order)], hertz[2:], fs=sfreq)[1]
    curves[f"AR of order {order}"] = np.abs(gain)

# %%
relative = {name: curve / stats.gmean(curve) for name, curve in curves.items()}
ax = draw.lines(
    draw.panels(1), hertz[2:], relative, xlabel="Frequency (Hz)", ylabel="Relative amplitude", yscale="log"
)
book.figure(
    ax, "autoregression", "An AR model is a smoothed spectrum; its order sets how much detail it keeps."
)
rough, coarse, fine = (len(signal.find_peaks(curve)[0]) for curve in curves.values())
say(
    f"Counting even the faintest, the Fourier spectrum has {rough} peaks here. Order 16 draws {fine}, and order 4 "
    f"draws {coarse or 'none'}."
)

# %% [markdown]
# The model fits any peak, mains hum included. And as the toy case showed, its coefficients ignore loudness. That is a
# handicap here: imagery changes the height of a rhythm, which the model sees only against its background.
#
# > **In short.** Autoregressive coefficients predict each sample from those before it. They describe the shape of the
# > spectrum, and are blind to its overall height.
#
# ## Area and curve length
#
# No feature so far, not even kurtosis, says *when* something happened. Sonkin's (2016) people imagined finger
# movements to a beat, so timing mattered. He cut the trace into pieces of 100 ms, 50 ms apart, and took the signed
# **area** under each piece and its **curve length**, the length of a thread laid along it:
#
# $$A = \sum_t \frac{x_t + x_{t+1}}{2}\,\Delta t, \qquad L = \sum_t \sqrt{h^2 + (x_{t+1} - x_t)^2}.$$
#
# Here $\Delta t$ is the time between samples. Length mixes time with voltage, so it needs a rate of exchange. In our
# reading of the thesis, the sideways step $h$ counts 1 µV for every 2 ms, the time between his samples.


# %%
def area(x, sfreq):
    """The signed area under each piece, in µV s."""
    return np.sum((x[..., :-1] + x[..., 1:]) / 2, axis=-1) / sfreq


def curve_length(x, sfreq):
    """The length of each piece, when 2 ms is drawn as long as 1 µV."""
    step = 500 / sfreq
    return np.sum(np.sqrt(step**2 + np.diff(x) ** 2), axis=-1)


# %% [markdown]
# A flat line at 3 µV for 100 ms has an area of 0.3 µV s and a length of 50. After that toy case, we check the first
# piece of each of the person's windows against the book's functions, which measure every piece.

# %%
flat, pieces = np.full(51, 3.0), windows.data[..., : round(0.1 * sfreq)]
assert np.allclose([area(flat, 500), curve_length(flat, 500)], [0.3, 50])
assert np.allclose(area(pieces, sfreq), features.sliding_area(windows.data, sfreq)[..., 0])
assert np.allclose(curve_length(pieces, sfreq), features.curve_length(windows.data, sfreq)[..., 0])
say(
    f"The line gives {area(flat, 500):.1f} and {curve_length(flat, 500):.0f}. "
    "On the person's pieces, the book's functions agree."
)

# %% [markdown]
# Fast waves should cancel in the area and add to the length. To see it, we feed both with 100 ms of sines of rising
# frequency, each begun at many points of its cycle.

# %%
tones, starts = np.arange(1, 30.1, 0.25), np.linspace(0, 2 * np.pi, 24, endpoint=False)
phases = 2 * np.pi * tones[:, None, None] * np.arange(51) / 500 + starts[:, None]  # (tones, starts, samples)
areas = np.abs(area(10 * np.sin(phases), 500)).mean(axis=1)
lengths = curve_length(10 * np.sin(phases), 500).mean(axis=1)

# %%
responses = {"size of the area": areas / areas.max(), "curve length": lengths / lengths.max()}
ax = draw.lines(
    draw.panels(1), tones, responses, xlabel="Frequency (Hz)", ylabel="Share of the largest response"
)
book.figure(ax, "area_and_length", "Area sees slow waves, and length grows with frequency.", simulated=True)

# %% [markdown]
# Area vanishes whenever whole cycles fit the piece, and in 100 ms that first happens at 10 Hz: it is nearly blind to
# mu. What it sees are slow waves that keep the same timing in every trial. Length grows with amplitude as well as
# with frequency, so it follows the power of the faster rhythms.
#
# > **In short.** Area follows slow waves and their timing, and misses mu. Curve length grows with the amplitude and
# > frequency of a rhythm, so it behaves much like band power.
#
# ## Which family wins?
#
# Each kind of feature is a **family** of columns for the classifier. We give every family the same one-second windows
# of the same channels. Area and length get them at 0.5-30 Hz, as in Sonkin's work.

# %%
wide = (
    recording.trials(tmin=0.5, band=(0.5, 30), channels=names, prepare=reference).pick(pair).windows(1.0, 0.5)
)
families = {
    "log variance": log_variance(trials.pick(pair).windows(1.0, 0.5).data),
    "log mu and beta power": np.log(features.band_power(windows.data, sfreq, [(8, 13), (14, 30)])),
    "spectrum (FFT)": features.fft_magnitudes(windows.data, sfreq),
    "wavelet statistics": features.wavelet_statistics(windows.data, sfreq),
    "AR of order 16": features.ar_coefficients(windows.data, 16),
    "area": features.sliding_area(wide.data, sfreq),
    "curve length": features.curve_length(wide.data, sfreq),
}

# %%
columns = pd.Series({family: x[0].size for family, x in families.items()})
scores = pd.Series({family: score(x, windows) for family, x in families.items()})
show(pd.DataFrame({"columns": columns, "accuracy": scores}).rename_axis("family"), ".0%")

# %%
winner, over_variance = scores.idxmax(), 100 * (scores.max() - scores["log variance"])
if wilson(scores.max() * len(trials), len(trials)).low <= chance:
    say(f"On {len(trials)} trials no family is clearly above chance, so their order means little.")
elif winner == "log variance":
    say("**Log variance, the smallest family, does best.** No other gains anything from its extra columns.")
else:
    say(
        f"**The best family is {winner}**, with {columns[winner]} columns. It leads log variance, which has "
        f"{columns['log variance']}, by {over_variance:.1f} points."
    )
by_area = wilson(scores["area"] * len(trials), len(trials))
say(
    f"Area, nearly blind to the rhythms, scores {by_area.value:.0%}, which "
    f"{'beats' if by_area.low > chance else 'is not shown to beat'} chance, {chance:.0%}."
)

# %% [markdown]
# Every column needs a weight, learnt from the same few trials, so a larger family must bring new information just to
# break even.
#
# That was one person. Here is every subject and task, on Kołodziej's eight electrodes or the nearest. There is no
# common average reference, so the scores do not compare with those above. *Variance* now takes a square root, as
# Kołodziej prefers, in place of our logarithm.

# %%
book.needs("imagery", "plain_families")

# %%
taught = ["variance", "log band power", "FFT", "wavelets", "AR", "area", "curve length"]
plain = book.table("plain_families").query("labels == 'real'").set_index("family").loc[taught].reset_index()
means = {family: estimate(part) for family, part in plain.groupby("family")}
best, worst = max(means, key=means.get), min(means, key=means.get)

# %%
caption = (
    "Each family's accuracy on held-out runs. Circles are people; diamonds are means, with 95 % intervals."
)
book.figure(dot_plot(plain, "family", chance=chance), "plain_families", caption)
say(f"The means run from **{best}**, at {means[best]:.0%}, down to **{worst}**, at {means[worst]:.0%}.")

# %% [markdown]
# Those intervals include the differences between people. For a sharper test, we set each family against variance
# within each person.

# %%
against_variance = {family: draw.points_gained(plain, "family", family, "variance") for family in taught[1:]}
say(standings(against_variance, "variance"))
if plain["subject"].nunique() == 1:
    say("With one person, such a test can show nothing.")
elif not any(gain.high > gain.low > 0 for gain in against_variance.values()):
    say("So **no larger family is shown to earn its extra columns** in this study.")

# %% [markdown]
# > **In short.** Compare families on the same windows and folds. Start with log variance or band power, and make any
# > larger family earn its extra columns.
#
# ## A formula for an epoch
#
# Each family is somebody's guess at what matters. Sonkin's speciality, **symbolic regression**, tries to do without the
# guess: it searches for a formula that fits the signal, in the hope that its terms will show what to measure.
#
# The search is **genetic programming** (Koza 1992). A formula is a tree, with functions ($+, -, \times, \div, \sin$) at
# its forks and inputs or constants at its leaves. Start with many random trees, and score each by its error. Let the
# better ones have children, which swap branches (*crossover*) or grow new ones (*mutation*), and repeat.
#
# A single tree must stumble on every amplitude by chance. Sonkin's **multigene** form, also found in the GPTIPS toolbox
# (Searson et al. 2010), spares it that. A formula is a weighted sum of small trees, the *genes*:
#
# $$f(x) = w_0 + w_1 g_1(x) + \dots + w_d g_d(x).$$
#
# Least squares gives the weights, just as for autoregression, so evolution need only find the shapes. First we try the
# book's `MultigeneRegressor` on a law that we know, $y = 3 + 2ab - \sin a$.

# %%
book.needs("imagery")

# %%
draws = np.random.default_rng(book.seed)
draws.normal(size=2000)  # pass over the draws that made the autoregression's errors
inputs = pd.DataFrame(draws.uniform(-3, 3, (100, 2)), columns=["a", "b"])
law = 3 + 2 * inputs["a"] * inputs["b"] - np.sin(inputs["a"])
found = MultigeneRegressor(max_genes=2, target_rmse=1e-6, random_state=book.seed).fit(inputs, law)
say(f"At generation {len(found.history_) - 1}, the search returns `{found.formula_}`.")

# %% [markdown]
# Now an **epoch**, a 600 ms stretch of EEG, with the sample's number as the input $x$. A longer formula can always fit
# better, so the search keeps a **front**: the formulas that no smaller one matches. Size counts the genes' *nodes*
# (forks and leaves), but not their weights or the sum that joins them.

# %%
stretch = recording.trials(tmin=0.5, tmax=1.3, band=(0.5, 30), channels=[channel]).data[0, 0]
epoch = stretch[: round(0.6 * sfreq)]
x = np.arange(1.0, len(epoch) + 1)[:, None]

# %%
fastest = 2 * np.pi * 30 / sfreq  # sin(fastest * x) is a rhythm of 30 Hz
generations = 40 if book.quick else 200
search = MultigeneRegressor(
    generations=generations, constant_range=(-fastest, fastest), random_state=book.seed
).fit(x, epoch)
small, largest = search.front_[len(search.front_) // 3], search.front_[-1]
small_fit, largest_fit = (1 - formula.rmse**2 / epoch.var() for formula in (small, largest))

# %%
left, right = draw.panels(width_ratios=[3, 2])
draw.epoch_fits(left, epoch, sfreq, {"largest formula": search.predict(x), "a small one": small.predict(x)})
draw.size_front(right, search.front_, {"a small one": (small.size, small_fit)})
caption = f"Two evolved formulas for an epoch of {channel}. On the front, fit is bought with size."
book.figure(left, "formula_fit", caption)
say(
    f"With {small.size} nodes a formula explains {small_fit:.0%} of the variance, and it takes {largest.size} to reach "
    f"{largest_fit:.0%}."
)
say(f"The small one is `{small}`.")

# %% [markdown]
# A sensible choice is the formula at which the front flattens. A term $\sin cx$ is a rhythm of $c f_s / 2\pi$ hertz,
# where $f_s$ is the sampling rate. But a formula that fits an epoch has not explained it: with enough terms it would
# fit noise as well. Nor is it yet a feature, since the next epoch will give a formula of another form.
#
# > **In short.** Symbolic regression evolves a formula that fits a signal, trading size against error. A close fit
# > alone does not show that the formula has learnt anything about the brain.
#
# ## Audit: what the theses claim
#
# The methods have now been taught, and you can skip to the summary. This part tests what Kołodziej and Sonkin report
# of them; a claim's card has its rule and figures. Some cards repeat their test on **pink noise**, whose power
# falls with frequency as EEG's does. A claim that holds there too is true of the mathematics, and says nothing special
# about the brain. A card on Kołodziej's claims may add the study's *further full caps*, more people recorded with many
# electrodes.
#
# > **In short.** We repeat Kołodziej's ranking of feature families with and without its leaks, and measure how well and
# > how fast Sonkin's formulas fit, with noise as a control.
#
# ### Kołodziej's four families
#
# Kołodziej let a search add up to 40 columns, one at a time (forward selection, chapter 5), for a relative of LDA with
# curved boundaries (QDA, chapter 4). He reported the cross-validated accuracy that the search had reached. That score
# has two leaks: overlapping windows fall on both sides of a split, and the search has seen the test folds. The second
# is not even-handed, for the FFT's 184 columns have far more chances to be lucky than variance's 8.
#
# We run his test as published, then leak-free with the search inside each training fold, and both again with the labels
# shuffled. On shuffled labels there is nothing to find, and any lead is the leak's.

# %%
book.needs("imagery", "searched_families")

# %%
searched = book.table("searched_families")
thesis = {"variance": 0.709, "FFT": 0.789, "wavelets": 0.785, "AR": 0.520}
real, shuffled = searched.query("labels == 'real'"), searched.query("labels == 'shuffled'")

# %%
left, right = draw.panels(height=3.1, sharex=True, sharey=True)
dot_plot(real, "family", hue="protocol", chance=chance, published=thesis, ax=left)
dot_plot(shuffled, "family", hue="protocol", chance=chance, ax=right, legend=False)
left.set_title("Real labels")
right.set_title("Shuffled labels")
caption = "Forward selection with QDA. The stars are Kołodziej's Table 9.11, for three classes (chance 33 %)."
book.figure(left, "searched_families", caption)

# %%
lead = {
    key: draw.points_gained(rows, "family", "FFT", "variance")
    for key, rows in searched.groupby(["protocol", "labels"])
}
say(
    f"As published, the FFT's lead over variance is {lead['as_published', 'real']:+.1f} points; on shuffled labels "
    f"it is {lead['as_published', 'shuffled']:+.1f}. Leak-free, it is {lead['leak_free', 'real']:+.1f}. "
    + ("So the leak alone puts the FFT ahead. " if lead["as_published", "shuffled"].low > 0 else "")
    + "Without the leak, "
    + by_interval(
        lead["leak_free", "real"], "the FFT wins.", "variance wins.", "neither is shown to be better."
    )
)

# %%
by_family = searched.pivot_table("accuracy", "family", ["labels", "protocol"])
leaky, empty = by_family["real", "as_published"], by_family["shuffled", "as_published"]
if leaky.idxmin() != "AR":
    say(
        f"AR comes last in the thesis, but not here. As published it scores {leaky['AR']:.0%}, on shuffled labels "
        f"{empty['AR']:.0%}, and leak-free {by_family['real', 'leak_free']['AR']:.0%}."
        + " So it owes its place to the leak."
        * bool(empty["AR"] - chance > (leaky["AR"] - chance) / 2 > 0)
    )

# %%
book.needs()

# %%
book.claims("K5")

# %% [markdown]
# ### Do tapers and scales matter?
#
# Kołodziej remarks that every taper made classification worse, and that the root of the variance beat its logarithm.
# The first remark has a reason on its side: within 8-30 Hz there is little spill to stop, and a taper throws data
# away. But a taper can also merely *seem* harmful. It fades the ends that neighbouring windows share, and so weakens
# the leak of shuffled folds. A leaky score should then drop even when the labels mean nothing.

# %%
book.needs("imagery", "tapers_and_scales")

# %%
cost = {
    key: draw.points_gained(rows, "variant", "none", "hann")
    for key, rows in book.table("tapers_and_scales").groupby(["protocol", "labels"])
}
say(
    f"Leaving out the Hann taper gains {cost['as_published', 'real']:+.1f} points as published, "
    f"{cost['as_published', 'shuffled']:+.1f} on shuffled labels, and {cost['leak_free', 'real']:+.1f} leak-free. "
    + (
        "So the taper does seem harmful when there is nothing to learn. "
        if cost["as_published", "shuffled"].low > 0
        else ""
    )
    + "Without the leak, it "
    + by_interval(cost["leak_free", "real"], "does harm.", "helps.", "is not shown to matter.")
)

# %%
scales = book.table("tapers_and_scales").query("protocol == 'leak_free' and labels == 'real'")
by_root = draw.points_gained(scales, "variant", "root", "log")
say(
    f"As for the second remark, the root gains {by_root:+.1f} points on the logarithm, leak-free. So "
    + by_interval(
        by_root, "the root is better.", "the logarithm is better.", "neither is shown to be better."
    )
)

# %%
book.needs()

# %%
book.claims("K15")

# %% [markdown]
# ### What area and length follow
#
# Sonkin says that area reflects low frequencies and length high ones. Real EEG is far stronger at low frequencies, so
# our sines do not settle that. We split each recording at 8 Hz, and correlate each feature of the whole signal with
# the same feature of the slow part, and of the fast part.

# %%
book.needs("area_and_length")

# %%
parts = book.table("area_and_length").pivot_table("correlation", "feature", "part")
show(parts[["slow", "fast"]].rename(columns={"slow": "with 0.5-8 Hz", "fast": "with 8-30 Hz"}), ".2f")
followed = parts[["slow", "fast"]].idxmax(axis=1)
say(f"Area follows mainly the {followed['area']} part, and curve length the {followed['curve length']} part.")

# %%
book.needs()

# %%
book.claims("S16")

# %% [markdown]
# ### Sonkin's printed formulas
#
# Sonkin printed two formulas, each for 600 ms of C3, with $x$ counting samples at 500 Hz. This is the one for an
# imagined thumb movement:
#
# $$\begin{aligned} f(x) = {}& 1.536\sin 19.07x - 2.02\sin(0.055x + 1) \\
# & - 1.362\sin 19.06x + 1.536\sin 0.162x - 0.09x \\ & + 4.364/x + 5.7\cdot10^{-4}x^2 + 1.09\cdot10^{-6}x^3 + 5.377 .
# \end{aligned}$$
#
# Taken at its word, $\sin 19.07x$ is a rhythm of 1,500 Hz. It fits only because whole turns between two samples cannot
# be seen, which is called **aliasing**. That is why we kept our search's constants small.

# %%
book.needs("imagery")

# %%
samples = np.arange(1, 301)
thumb = {"as printed": thumb_model(samples), "cubic term negated": thumb_model(samples, mended=True)}
left, right = draw.panels(height=2.6)
axes = {"xlabel": "Time (ms)", "ylabel": "Voltage (µV)"}
draw.lines(left, 2 * samples, thumb, title="Thumb", **axes)
draw.lines(right, 2 * samples, {"as printed": index_model(samples)}, title="Index finger", **axes)
book.figure(
    left, "printed_models", "Sonkin's two formulas. The thumb's steep climb suggests a misprinted sign."
)

# %%
turns = np.array([19.07, 19.06, 18.81]) / (2 * np.pi)
seen = [f"{frequency:.1f}" for frequency in 500 * np.abs(turns - turns.round())]
say(
    "At 500 Hz, the sines of 19.07x and 19.06x in the thumb's formula, and of 18.81x in the finger's, "
    f"pass for {listing(seen)} Hz."
)

# %% [markdown]
# ### How good are the formulas?
#
# Does the multigene form earn its keep? We give our epoch to gplearn, a library that evolves single trees, and allow
# both searches the same number of formulas. That is not the lesson's budget, so the fit need not be the lesson's.

# %%
budget = (
    {"population_size": 60, "generations": 4} if book.quick else {"population_size": 500, "generations": 20}
)
tree = single_tree_regressor(**budget, const_range=(-fastest, fastest), random_state=book.seed)
genes = MultigeneRegressor(**budget, constant_range=(-fastest, fastest), random_state=book.seed)

# %%
target = stats.zscore(epoch)  # a single tree cannot easily find the scale, so we remove it
by_tree, by_genes = (clone(model).fit(x, target).score(x, target) for model in (tree, genes))
say(
    f"The best single tree explains {by_tree:.0%} of the variance, and the best multigene formula {by_genes:.0%}. "
    f"On this epoch, the multigene form {'earns' if by_genes > by_tree else 'does not earn'} its keep."
)

# %% [markdown]
# One epoch proves little, so the multigene search ran on epochs of every subject. "Printed size" is the best formula no
# larger than Sonkin's, 36 nodes. To test whether sines are essential, we search again without them. That search drops
# genes which nearly duplicate others, as high powers of $x$ do, so in fairness we also fit the best polynomial of as
# many terms.

# %%
book.needs("epoch_formulas")

# %%
explained = book.table("epoch_formulas").groupby("model", sort=False).apply(estimate, "explained")
show(explained.map(Estimate.clip).rename("variance explained"), ".0%")

# %%
fit = explained.map(lambda result: result.value)
without_sines = fit[["multigene without sine", "polynomial"]].max()
say(
    f"Keeping to the printed size takes the fit from {fit['multigene']:.0%} to {fit['multigene, printed size']:.0%}. "
    f"The better of the two fits without sines explains {without_sines:.0%}"
    + (
        ", so on average the sines matter more than the size."
        if without_sines < fit["multigene, printed size"] - 0.1
        else "."
    )
)

# %%
book.needs()

# %%
book.claims("S1", "S2")

# %% [markdown]
# ### A sum of sines
#
# Since sines kept turning up in his formulas, Sonkin fixed the form, so that every epoch gives the same columns:
#
# $$f(t) = \sum_{i=1}^{n} a_i \sin(2\pi f_i t + c_i).$$
#
# Unlike Fourier's, these frequencies are free. We add one sine at a time, at the strongest peak of what is left, and
# then adjust them all. If they were the brain's own rhythms they would go on after the epoch, so we draw 200 ms more.

# %%
book.needs("imagery")

# %%
whole_number("n_sines", terms, 1, len(epoch) // 3)  # a sine has three numbers to fit
sines, times = fit_sines(epoch, sfreq, terms), np.arange(len(stretch)) / sfreq
misses = (stretch - sines.predict(times)) ** 2
within, beyond = np.sqrt(misses[: len(epoch)].mean()), np.sqrt(misses[len(epoch) :].mean())

# %%
left, right = draw.panels(width_ratios=[3, 2])
draw.epoch_fits(left, stretch, sfreq, {counted(terms, "sine"): sines.predict(times)})
left.axvspan(600, 800, color="0.93", zorder=0)
draw.sine_terms(right, sines, times[: len(epoch)])
book.figure(left, "sine_fit", "A sum of sines and its terms. The fit has not seen the shaded part.")
say(
    f"The root-mean-square error is {within:.1f} µV within the epoch, and {beyond:.1f} µV after it"
    + (": the sines do not go on as the EEG does." if beyond > 2 * within else ".")
)

# %% [markdown]
# A close fit is cheap. A signal of duration $T$ and bandwidth $B$ holds only about $2BT$ independent numbers, which is
# 36 here, and eight sines have 24 to adjust. So, over every subject, we add two controls: a polynomial with as many
# free numbers, and sines fitted to noise that has the spectrum of the EEG.

# %%
book.needs("sine_sums")

# %%
eight = book.table("sine_sums").query("n_sines == 8")
share = eight.groupby("model")["explained"].mean()
forecast = estimate(eight.query("model == 'sines'"), "forecast").value
say(
    f"Eight sines explain {share['sines']:.0%} of the EEG and {share['sines on noise']:.0%} of the noise; "
    f"the polynomial explains {share['polynomial']:.0%} of the EEG. Over the next 100 ms, the sines' squared error is "
    f"{1 - forecast:.1f} times that of simply guessing the epoch's mean."
)
if share["sines on noise"] > share["sines"] - 0.02 and forecast <= 0:
    say(
        "So the sines fit noise about as well as EEG, and foresee nothing: a close fit says nothing about the brain."
    )

# %%
book.needs()

# %%
book.claims("S3")

# %% [markdown]
# ### Fast enough for live use?
#
# Sonkin's system must answer within 600 ms, from two channels. He judged the search too slow for that, and gave area
# and length to a committee of classifiers instead (chapter 4). Seconds depend on the computer, so the verdict rests on
# a count of multiplications. The committee's count includes all its preprocessing. We also time both on one core.

# %%
book.needs("epoch_formulas", "committee_latency")

# %%
searching = book.table("epoch_formulas")["cpu_seconds"].mean()
latency = book.table("committee_latency").mean(numeric_only=True)
say(
    f"Searching two channels takes at least {latency['search_multiplications'] / 1e6:,.0f} million multiplications, "
    f"and the committee's answer {latency['multiplications'] / 1e6:.2f} million: the search is "
    f"{latency['search_multiplications'] / latency['multiplications']:,.0f} times the work, or more. On the computer "
    f"that ran the experiment, that was {2000 * searching:,.0f} ms against {1000 * latency['cpu_seconds']:.0f} ms."
)

# %%
book.needs()

# %%
book.claims("S4")

# %% [markdown]
# ### Do formulas help a classifier?
#
# *This test is our extension.* Sonkin suggested the sines' coefficients as features, but never tried them. We do, on
# 600 ms epochs of C3, Cz and C4 or the nearest electrodes, against log power in four bands. Since "the third sine" may
# be mu in one epoch and something slower in the next, we also pool the amplitudes by band. (A study with the `quick`
# budget fits only four sines.) Last, gplearn evolves four formulas *of the band powers* that correlate with the class.
# That step learns from labels, so it is repeated inside every training fold.

# %%
book.needs("imagery", "formula_features")

# %%
tried = book.table("formula_features").query("labels == 'real'")
powers = estimate(tried.query("features == 'band power'"))
doubt = "" if powers.low > chance else " It is not shown to decode, so a tie with it says nothing."
say(f"Band power scores {powers:.0%}, where chance is {chance:.0%}.{doubt} The others differ from it by:")

# %%
gains = {
    name: draw.points_gained(tried, "features", name, "band power") for name in tried["features"].unique()[1:]
}
show(pd.DataFrame(gains.items(), columns=["features", "points"]), "+.1f")
say(standings(gains, "band power"))
if not any(gain.high > gain.low > 0 for gain in gains.values()):
    say("So formulas are not shown to help a classifier here.")

# %%
book.needs()

# %%
book.claims("S17")

# %% [markdown]
# ## Summary
#
# - Start from physiology, and check that a feature separates the classes at the electrodes and frequencies where it
#   should.
# - Log variance, band power and the spectrum measure one thing, the strength of rhythms, in ever finer detail. Each
#   step adds columns that the same few trials must pay for.
# - A taper stops spill between bins, and widens the peaks.
# - Wavelet statistics add burstiness, and AR coefficients drop loudness.
# - Area keeps timing and misses mu; curve length follows the faster rhythms.
# - Symbolic regression finds a formula for an epoch, but fitting a signal is not the same as explaining it.

# %% [markdown]
# ## Exercises

# %%
from types import SimpleNamespace

import numpy as np
from scipy import signal

from bcibook.methods.features import epoch_features as features
from bcibook.methods.preprocessing.spatial_filters import common_average
from bcibook.practice import practice_recording
from bcibook.selfcheck import self_check

# %% [markdown]
# ### Exercise 1: a blind spot
#
# Mains hum at 50 Hz and a mu rhythm at 12.5 Hz both disturb a slow wave. Choose the shortest piece, in seconds, whose
# area is blind to both.

# %% tags=["exercise"]
window = 0.08  # SOLUTION

# %% tags=["check"]
with self_check(window):
    assert 0.001 <= window <= 1, "Give the length in seconds; it is less than one."
    t = np.linspace(0, window, 2001)
    for rhythm, frequency in {"hum": 50, "mu rhythm": 12.5}.items():
        leftover = abs(np.trapezoid(np.exp(2j * np.pi * frequency * t), t)) / window  # at the worst phase
        assert leftover < 0.002, f"The {rhythm} still gets through. A wave cancels only over whole cycles."
    assert window < 0.1, "That works, but a shorter piece does too."

# %% tags=["mistake"]
# Hint: The mu rhythm still gets through
window = 0.1

# %% tags=["mistake"]
# Hint: The hum still gets through
window = 0.081

# %% tags=["mistake"]
# Hint: a shorter piece does too
window = 0.16

# %% tags=["mistake"]
# Hint: Give the length in seconds
window = 80

# %% [markdown]
# ### Exercise 2: one number for two hands
#
# Two log variances need a classifier to combine them. The *laterality index* does it by hand. With $P_3$ and $P_4$ the
# power at C3 and C4, it is $(P_3 - P_4) / (P_3 + P_4)$. Write it for band-passed trials. On the recording below, a
# threshold on this one number should get at least seven trials in ten right. Which hand gives the higher index, and
# why?

# %%
practice = practice_recording("imagery")


# %% tags=["exercise"]
def laterality(x):
    """One index a trial, from (trials, 2, samples) with C3 first and C4 second."""
    # BEGIN SOLUTION
    # The left hand gives the higher index: it lowers the power at C4, on the opposite side, and leaves C3's.
    c3, c4 = x.var(axis=-1).T
    return (c3 - c4) / (c3 + c4)
    # END SOLUTION


# %% tags=["check"]
with self_check():
    toy = np.array([[2, 1], [1, 3], [5, 5]])[:, :, None] * np.sin(2 * np.pi * np.arange(200) / 20)
    assert np.shape(laterality(toy)) == (3,), "Give one number for each trial: average over the samples only."
    assert np.allclose(laterality(10 * toy), laterality(toy)), (
        "Loudness must cancel. Divide by the sum of the powers."
    )
    assert laterality(toy)[0] > 0, "The sign is reversed: more power at C3 should give a positive index."
    assert not np.isclose(laterality(toy)[0], 1 / 3), "That compares amplitudes. Power is their square."
    assert np.allclose(laterality(toy), [0.6, -0.8, 0]), (
        "Divide each trial's difference by that trial's own sum."
    )
    square_and_sine = np.array([[np.tile([1.0, -1.0], 100), toy[0, 1]]])
    assert np.allclose(laterality(square_and_sine), 1 / 3, atol=0.01), (
        "Right for sines, but not for other shapes. Power is the mean of the squared samples."
    )
    hands = practice.trials(tmin=0.5, band=(8, 30), prepare=common_average).pick(["C3", "C4"])
    index = laterality(hands.data)
    correct = np.mean((index > np.median(index)) == (hands.labels == "left"))
    assert correct >= 0.7, (
        "The index does not separate the hands. It must work for any number of trials and samples."
    )
    print(f"A threshold at the median, which uses no labels, gets {correct:.0%} of the trials right.")


# %% tags=["mistake"]
# Hint: That compares amplitudes
def laterality(x):
    c3, c4 = x.std(axis=-1).T
    return (c3 - c4) / (c3 + c4)


# %% tags=["mistake"]
# Hint: Loudness must cancel
def laterality(x):
    c3, c4 = np.log(x.var(axis=-1)).T
    return (c3 - c4) / (c3 + c4)


# %% tags=["mistake"]
# Hint: but not for other shapes
def laterality(x):
    c3, c4 = x.max(axis=-1).T ** 2
    return (c3 - c4) / (c3 + c4)


# %% [markdown]
# ### Exercise 3: a family of your own
#
# The *mobility* of a signal is the standard deviation of its slope divided by that of the signal. Divided by $2\pi$,
# it is a mean frequency in hertz. A sine of 10 Hz should give about 10, whatever its amplitude.


# %% tags=["exercise"]
def mobility(x, sfreq):
    """Mean frequency in hertz: (windows, channels, samples) to (windows, channels)."""
    # BEGIN SOLUTION
    slope = np.diff(x, axis=-1) * sfreq
    return slope.std(axis=-1) / x.std(axis=-1) / (2 * np.pi)
    # END SOLUTION


# %% tags=["check"]
with self_check():
    for rate in (500, 1000):
        waves = np.sin(2 * np.pi * np.array([[[10], [20]]]) * np.arange(rate) / rate)
        assert np.shape(mobility(waves, rate)) == (1, 2), "Reduce the last axis only."
        assert np.allclose(mobility(waves, rate), [[10, 20]], rtol=0.02), (
            "The sines do not give their frequencies. A slope is per second, so it depends on sfreq; then divide by 2π."
        )
    assert np.allclose(mobility(waves * [[7], [2]] + 3, rate), mobility(waves, rate)), (
        "Each channel's gain and offset must cancel. Divide by its own standard deviation."
    )
    assert np.allclose(mobility(waves.sum(axis=1, keepdims=True), rate), np.sqrt(250), rtol=0.01), (
        "Right for one sine, but not for two together. Use standard deviations above and below."
    )


# %% tags=["mistake"]
# Hint: so it depends on sfreq
def mobility(x, sfreq):
    return 500 * np.diff(x).std(axis=-1) / x.std(axis=-1) / (2 * np.pi)


# %% tags=["mistake"]
# Hint: Divide by its own standard deviation
def mobility(x, sfreq):
    return sfreq * np.diff(x).std(axis=-1) / x.std() / (2 * np.pi)


# %% tags=["mistake"]
# Hint: but not for two together
def mobility(x, sfreq):
    return sfreq * np.ptp(np.diff(x), axis=-1) / np.ptp(x, axis=-1) / (2 * np.pi)


# %% [markdown]
# ### Exercise 4: give autoregression its loudness back
#
# AR coefficients ignore amplitude, but the prediction error $e_t$ does not. Write `innovation`, the standard
# deviation of that error for one signal; `features.ar_coefficients(x, order)` gives the coefficients. On a signal
# driven by noise of 3 µV, it should give about 3.


# %% tags=["exercise"]
def innovation(x, order):
    """The standard deviation of what an AR model of this order cannot predict in ``x`` (samples,)."""
    # BEGIN SOLUTION
    a = features.ar_coefficients(x, order)
    predicted = sum(a[lag - 1] * x[order - lag : -lag] for lag in range(1, order + 1))
    return np.std(x[order:] - predicted)
    # END SOLUTION


# %% tags=["check"]
with self_check():
    noise = np.random.default_rng(0).normal(0, 3, 4000)
    driven = signal.lfilter([1], [1, -1.6, 0.8], noise)
    assert abs(innovation(driven, 2) - 9) > 0.5, "That is the error's variance. Take its root."
    assert abs(innovation(driven, 2) - 3) < 0.1, (
        "The prediction is off. The first coefficient goes with the latest sample, the second with the one before."
    )
    echoing = signal.lfilter([1], [1, -0.2, 0, 0, 0, 0.7], noise / 2)
    assert abs(innovation(echoing, 5) - 1.5) < 0.05, "It must work for any order: use every coefficient."
    assert innovation(echoing, 2) > 1.7, (
        "A lower order should predict this signal worse. Use the order given."
    )


# %% tags=["mistake"]
# Hint: The first coefficient goes with the latest sample
def innovation(x, order):
    return np.convolve(x, [1, *-features.ar_coefficients(x, order)[::-1]], "valid").std()


# %% tags=["mistake"]
# Hint: use every coefficient
def innovation(x, order):
    a = features.ar_coefficients(x, order)
    return np.std(x[2:] - a[0] * x[1:-1] - a[1] * x[:-2])


# %% [markdown]
# ### Exercise 5: choose from the front
#
# The most accurate formula on a front also fits the noise. Write `choose`, which returns the smallest formula whose
# error is within a share `slack` of the lowest: with a slack of 0.1, up to 10 % more. Each formula has a `size` and
# an error, `rmse`, and the list runs from small to large.


# %% tags=["exercise"]
def choose(front, slack):
    """The smallest formula of ``front`` with an error of at most (1 + slack) times the lowest."""
    # BEGIN SOLUTION
    lowest = min(formula.rmse for formula in front)
    good_enough = [formula for formula in front if formula.rmse <= (1 + slack) * lowest]
    return min(good_enough, key=lambda formula: formula.size)
    # END SOLUTION


# %% tags=["check"]
with self_check():
    errors = {1: 20.0, 4: 9.0, 7: 5.1, 12: 4.6, 20: 4.3, 35: 4.0}
    front = [SimpleNamespace(size=size, rmse=rmse) for size, rmse in errors.items()]
    for slack, size in {0.25: 12, 0.1: 20, 0.5: 7, 10: 1, 0: 35}.items():
        chosen = choose(front, slack)
        assert chosen in front, "Return one of the formulas themselves. One that is just at the limit counts."
        assert chosen.size >= size, (
            f"With a slack of {slack}, that formula's error is too far above the lowest."
        )
        assert chosen.size == size, (
            f"With a slack of {slack}, a smaller formula will do. Slack is a share, not an amount."
        )


# %% tags=["mistake"]
# Hint: Slack is a share, not an amount
def choose(front, slack):
    return next(formula for formula in front if formula.rmse <= front[-1].rmse + slack)


# %% tags=["mistake"]
# Hint: too far above the lowest
def choose(front, slack):
    return next(formula for formula in front if (1 - slack) * formula.rmse <= front[-1].rmse)
