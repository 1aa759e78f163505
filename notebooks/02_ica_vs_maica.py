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
# # 2. ICA vs MAICA
#
# **Every electrode hears many things at once. Can we pull them apart, even with only one or two electrodes?**
#
# Independent component analysis (ICA) can lift the blinks out of a recording without being told what a blink is. But it
# finds only as many sources as there are channels, which is little use on a headband. Górski's thesis proposes a way
# round that limit, called moving-average ICA, or MAICA. We build both from nothing.
#
# You will learn to
#
# - write ICA as whitening followed by a search for a rotation;
# - find a blink in EEG, and remove it;
# - make extra channels with moving averages, and say when that is exact;
# - test a clever method against a plain filter.
#
# Allow an hour, and half an hour more for the exercises. You need chapter 1's filters and whitening.

# %% tags=["parameters"]
study = "demo"  # "demo", "published", "public", or the path of your study file
subject = None  # the featured subject; None takes the book's choice
starts = 20  # random starts in the demonstration of restarts

# %%
import warnings

import numpy as np
import pandas as pd
from scipy.signal import filtfilt
from sklearn.decomposition import FastICA
from sklearn.exceptions import ConvergenceWarning

from bcibook import MAICA
from bcibook.chapter import Chapter
from bcibook.datasets.simulated.mixtures import SINUSOID_HZ, SINUSOID_SFREQ, ten_sinusoids, voices
from bcibook.evaluation.intervals import mean_interval
from bcibook.experiments.separation import published
from bcibook.experiments.separation.five_channels import traits, unfiltered
from bcibook.methods.preprocessing.filters import bandpass
from bcibook.methods.separation.maica import extend
from bcibook.methods.separation.maica_rivals import block_rows, delay_rows, eemd_rows, wavelet_rows
from bcibook.methods.separation.unmixing import rank, recovery, separate, similarity
from bcibook.parameters import whole_number
from bcibook.plots import separation as draw
from bcibook.plots.conclusions import EYES, by_interval, leak_account, region, standings
from bcibook.plots.features import points_gained
from bcibook.plots.scores import dot_plot, estimate
from bcibook.prose import counted, listing, say, show

book = Chapter("02_ica_vs_maica", study, subject)
n_starts = whole_number("starts", starts, 1)

# %% [markdown]
# ## Electrodes hear mixtures
#
# A **source** is anything that makes a voltage of its own: a patch of cortex, an eye, a jaw muscle. Its voltage reaches
# all the electrodes at once, strongly if they are near and weakly if they are far, and the voltages add. Let us make
# two sources, some blinks and a rhythm near 10 Hz, and two electrodes that hear them in different proportions.

# %%
time = np.arange(0, 40, 1 / 250)
blinks = 4 * np.exp(-(((time % 1.413 - 0.6) / 0.08) ** 2))
rhythm = np.sin(2 * np.pi * 10.07 * time)
sources = np.array([blinks, rhythm])
A = np.array([[1.0, 0.5], [0.6, 1.0]])
channels = A @ sources

# %%
two_by_two = {
    "Sources": {"blinks": blinks[:1000], "rhythm": rhythm[:1000]},
    "Channels": {"1": channels[0, :1000], "2": channels[1, :1000]},
}
caption = "Each channel holds some of each source, so neither shows one alone."
book.figure(draw.trace_panels(two_by_two, 250), "mixing", caption, simulated=True)

# %% [markdown]
# With the sources $s$ and the channels $x$ as rows, that was one matrix product, and another would undo it:
#
# $$x = A\,s, \qquad y = W x.$$
#
# $A$ is the **mixing matrix**. Its column $k$ says how strongly each electrode hears source $k$, and is called that
# source's **pattern**. $W$ is an **unmixing matrix**, and the rows of $y$ are **components**: our estimates of the
# sources. If we knew $A$, we would take $W = A^{-1}$. But a recording gives only $x$.
#
# Some things are then lost for good. A source twice as large with a pattern half as large gives the same channels. So
# does turning both upside down, or listing the sources in another order. We therefore score a source by $r$, its
# absolute correlation with the component most like it. The library's `recovery` computes that; 1 is perfect.
#
# > **In short.** Each channel is a weighted sum of sources. Unmixing can recover their shapes, but never their order,
# > sign or size.

# %% [markdown]
# ## Whiten, then rotate
#
# **Independent component analysis** assumes that the sources are **independent**: the value of one tells you nothing
# about the value of another. It looks for the $W$ that makes the components so too.
#
# Independent signals are uncorrelated, so we begin with chapter 1's whitening, which leaves signals uncorrelated and of
# variance 1. This version can also keep just the `n` strongest directions in the data, which will help with a full cap.


# %%
def whitener(x, n=None):
    """The matrix that whitens x, (channels, samples), keeping its n strongest directions."""
    variances, directions = np.linalg.eigh(np.atleast_2d(np.cov(x, bias=True)))
    strongest = np.argsort(-variances)[:n]
    return (directions[:, strongest] / np.sqrt(variances[strongest])).T


centred = channels - channels.mean(axis=1, keepdims=True)
white = whitener(centred) @ centred

# %% [markdown]
# That is half the job. Plot one white signal against the other, and you have a cloud of points that stays white however
# you turn it. One of those rotations gives the sources, and correlation cannot say which.
#
# The clue is in the shape of a histogram. One die gives a flat histogram, but the sum of several gives a bell, or
# **Gaussian**. In general, mixing independent signals makes them more Gaussian. So to unmix, we turn until the
# components are as far from Gaussian as they can be. We measure that with a **contrast**,
#
# $$J = \sum_i \bigl(\operatorname{mean}(\log\cosh y_i) - 0.3746\bigr)^2.$$
#
# The function $\log\cosh y$ is a rounded $\lvert y \rvert$, and 0.3746 is its mean for a Gaussian of variance 1. A
# spiky signal such as blinks falls below that value, and a sinusoid lies above it. With two signals a rotation is a
# single angle, so we can try them all.


# %%
def contrast(y):
    """How far the rows of y, each of variance 1, are from Gaussian."""
    return np.sum((np.log(np.cosh(y)).mean(axis=1) - 0.3746) ** 2)


def turn(degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cos, -sin], [sin, cos]])


# %%
angles = np.arange(90)
contrasts = [contrast(turn(angle) @ white) for angle in angles]
turned = turn(angles[np.argmax(contrasts)]) @ white

# %%
clouds = {"Channels": centred, "Whitened": white, "Turned": turned}
caption = "Each dot is one moment. The rotation of highest contrast lines the cloud up with the axes."
book.figure(draw.rotation_search(clouds, angles, contrasts), "rotation", caption, simulated=True)
r_white, r_turned = recovery(sources, white).min(), recovery(sources, turned).min()
assert r_turned > 0.99
say(
    f"The worse of the two sources has r = {r_white:.2f} after whitening, and {r_turned:.3f} after turning. "
    "Whitening alone leaves them mixed, and the rotation finishes the job."
)

# %% [markdown]
# The dark edge of each cloud is the rhythm alone, and each blink sweeps out from that edge and back. Once the cloud is
# turned, a blink moves one signal and leaves the other alone, which is what we wanted. Turning by another 90° would
# only swap the two.
#
# Had both sources been Gaussian, the white cloud would be round and the curve flat. *ICA cannot separate two Gaussian
# sources.* Remember that, because brain rhythms, which wax and wane, are often close to Gaussian.
#
# > **In short.** ICA whitens the channels, then rotates them until they are as far from Gaussian as possible. It works
# > because a mixture is more Gaussian than its sources.

# %% [markdown]
# ## FastICA
#
# With 15 channels a rotation has 105 angles, too many to try. **FastICA** (Hyvärinen 1999) starts from a random
# rotation and improves it. For white signals $z$, it replaces each row $w$ of the rotation by
#
# $$w \leftarrow \operatorname{mean}(z \tanh y) - \operatorname{mean}(1 - \tanh^2 y)\,w, \qquad y = w^\top z.$$
#
# The first term is the slope of the mean of $\log\cosh y$, and the second allows for its curvature, as in Newton's
# method. Left alone, several rows could head for the same source. So after each step we take the nearest rotation,
# whose rows are at right angles; the singular value decomposition (SVD) gives it. We stop when no row turns any more.


# %%
def fastica(z, seed):
    """The rotation that makes the white signals z least Gaussian, from one random start."""
    rotation = np.linalg.qr(np.random.default_rng(seed).normal(size=(len(z), len(z))))[0]
    for _ in range(200):
        bent = np.tanh(rotation @ z)
        step = bent @ z.T / z.shape[1] - np.mean(1 - bent**2, axis=1, keepdims=True) * rotation
        u, _, vt = np.linalg.svd(step)
        previous, rotation = rotation, u @ vt
        if np.abs(np.diag(rotation @ previous.T)).min() > 0.9999:
            break
    return rotation


# %% [markdown]
# ICA is now four lines: centre, whiten, rotate, and return the components with their patterns. We try it on the classic
# problem, a party at which four microphones hear three voices and a hiss, and check it against scikit-learn, which
# takes samples as rows.


# %%
def ica(x, seed, n=None):
    """The components of x, (n, samples), and their patterns, (channels, n)."""
    x = x - x.mean(axis=1, keepdims=True)
    whitening = whitener(x, n)
    W = fastica(whitening @ x, seed) @ whitening
    return W @ x, np.linalg.pinv(W)


# %%
sounds, microphones = voices()
heard, _ = ica(microphones, seed=0)
agreement = recovery(FastICA(random_state=0).fit_transform(microphones.T).T, heard).min()
assert agreement > 0.99
say(f"Each of scikit-learn's components matches one of ours; the worst match has r = {agreement:.3f}.")

# %%
voice_names = ["low voice", "middle voice", "high voice", "hiss"]
party = {
    "Sources": dict(zip(voice_names, sounds, strict=True)),
    "Microphones": dict(zip("1234", microphones, strict=True)),
    "Components": dict(zip("1234", heard, strict=True)),
}
caption = "FastICA recovers four sounds from four microphones, in an order of its own."
book.figure(draw.trace_panels(party, 4000), "voices", caption, simulated=True)
say(
    f"From top to bottom, the sources come back as components {listing(similarity(sounds, heard).argmax(axis=1) + 1)}, "
    f"the worst with r = {recovery(sounds, heard).min():.3f}."
)

# %% [markdown]
# You will meet other algorithms by name. Infomax (Bell and Sejnowski 1995) and Picard (Ablin et al. 2018) reach much
# the same answer by other steps. **SOBI** (Belouchrani et al. 1997) uses a different clue: it makes the components
# uncorrelated at several time lags. Its sources may be Gaussian, so long as their spectra differ.
#
# > **In short.** FastICA finds the rotation by repeating one cheap step from a random start. It returns at most as many
# > components as there are channels.

# %% [markdown]
# ## Finding a blink
#
# A head has far more sources than a cap has electrodes, so on EEG the model is never quite true. Yet a source that is
# large and far from Gaussian can get a component to itself, and blinks are both. We take the featured person's first
# minute, and filter out the slow drift, which would use up components. We ask for 15, or fewer if the recording's
# **rank**, the number of channels that do not follow from the others, is lower.

# %%
book.needs("imagery")

# %%
recording = book.recording("imagery")
names, sfreq = recording.ch_names, recording.sfreq
eeg = bandpass(recording.runs()[0].get_data(names) * 1e6, sfreq, 1, 30)[:, : round(60 * sfreq)]
components, patterns = ica(eeg, book.seed, n=min(15, rank(eeg)))

# %% [markdown]
# ICA does not name its components. To find the blinks we use **kurtosis**, the mean fourth power of a signal scaled
# to unit variance. It is 3 for a Gaussian, and far more for a signal with rare, large peaks. A component $y_k$ with
# pattern $a_k$ adds $a_k y_k$ to the channels, so removing it is a subtraction:
#
# $$x_\text{clean} = x - a_k\,y_k.$$

# %%
kurtosis = np.mean(components**4, axis=1)
spiky = kurtosis.argmax()
artifact = np.outer(patterns[:, spiky], components[spiky])
cleaned = eeg - artifact
site = np.abs(patterns[:, spiky]).argmax()
say(
    f"The spikiest of {counted(len(components), 'component')} has a kurtosis of {kurtosis[spiky]:.0f}, against a "
    f"median of {np.median(kurtosis):.1f}. It is strongest at {names[site]}, where removing it takes away "
    f"{1 - cleaned[site].var() / eeg[site].var():.0%} of the variance."
)

# %% [markdown]
# A blink component has its pattern at the forehead, and its trace is quiet between brief, large bumps. Always look at
# both before you remove anything: a loose electrode is spiky too, but its pattern is a single dot.

# %%
traces = {
    f"{names[site]}, recorded": eeg[site],
    "the component": artifact[site],
    "what is left": cleaned[site],
}
caption = (
    "The spikiest component: where it lies on the scalp, and what it adds to the channel that hears it best."
)
book.figure(draw.cleaning_plot(traces, sfreq, patterns[:, spiky], names), "blink", caption)
stands_out = kurtosis[spiky] > 5
if not stands_out:
    say("Even this component is little spikier than a Gaussian, so ICA has isolated no blinks here.")
elif region(names[site]) == EYES:
    say("It is spiky, and strongest near the eyes: the two marks of a blink.")
else:
    say(f"It is spiky, but {names[site]} is {region(names[site])}, so it may be something other than blinks.")

# %% [markdown]
# ICA was given neither the electrodes' positions nor any example of a blink. In your own work, `mne.preprocessing.ICA`
# does these steps and draws such maps.
#
# > **In short.** ICA is good at large, spiky artifacts such as blinks. Recognise a component by its pattern and its
# > trace, then subtract it from every channel.

# %% [markdown]
# ## MAICA: more rows from moving averages
#
# All that needed spare electrodes. With two channels there are two components, and removing one throws away half of
# what you recorded. What would a third electrode have given us? The same sources *in new proportions*. Górski's idea
# is that a filter can give us that too, since it weakens some frequencies more than others.
#
# His filter is the **moving average**, which replaces each sample by the mean of a window of $c$ samples. Run forward
# and then backward, it delays nothing. At a sampling rate $f_s$, it just multiplies a sinusoid of frequency $f$ by
# the gain
#
# $$H_c(f) = \left(\frac{\sin(\pi f c / f_s)}{c \sin(\pi f / f_s)}\right)^2.$$
#
# The thesis's test has ten sinusoids, from 1 to 200 Hz, heard by two sensors and sampled at about 1,000 Hz. Here are
# the gains of four windows at those ten frequencies.

# %%
book.needs()


# %%
def smooth(x, window):
    """The moving average of each row, run forward and then backward."""
    return filtfilt(np.ones(window) / window, 1, x)


# %%
windows = [3, 5, 8, 12]
impulse = np.zeros(4001)
impulse[2000] = 1
responses = {f"{window} samples": smooth(impulse, window) for window in windows}
caption = "Each window scales the ten sinusoids (dots) differently, as an electrode in a new place would."
book.figure(draw.gain_plot(responses, SINUSOID_SFREQ, SINUSOID_HZ), "gains", caption, simulated=True)

# %% [markdown]
# The dots of one curve are the proportions in one smoothed copy. Two channels and four copies of each make ten
# different mixtures of ten sources, and ICA's model is true again. **MAICA** is just that: extend the channels with
# their smoothed copies, then unmix.

# %%
tones, mixtures = ten_sinusoids()
rows = np.vstack([mixtures] + [smooth(mixtures, window) for window in windows])
assert np.allclose(rows, extend(mixtures, windows))
plain, _ = ica(mixtures, book.seed)
say(
    f"Our {len(rows)} rows equal those of the library's `extend`. Without them, ICA on the two mixtures gets no "
    f"source above r = {recovery(tones, plain).max():.2f}."
)

# %% [markdown]
# One difficulty remains. FastICA climbs to the nearest peak of the contrast, and here there are false peaks, because
# some of these tones are multiples of others and so not quite independent. Our remedy is to **restart**: run it from
# several random rotations, and keep the result of highest contrast. That choice needs no knowledge of the true
# sources.

# %%
attempts = [ica(rows, book.seed + start)[0] for start in range(n_starts)]
best = max(attempts, key=contrast)
successes = sum(recovery(tones, attempt).min() > 0.9 for attempt in attempts)
say(
    f"{successes} of {counted(n_starts, 'start')} recover all ten sources with r above 0.9. In the start of highest "
    f"contrast, the worst source has r = {recovery(tones, best).min():.3f}."
    + (" Too few starts: raise `starts`." if successes == 0 else "")
)

# %%
by_hz = np.argsort(SINUSOID_HZ)
nearest = similarity(tones, best).argmax(axis=1)
ten_from_two = {
    "Sources": {f"{SINUSOID_HZ[k]:g} Hz": tones[k, :250] for k in by_hz},
    "Mixtures": {"1": mixtures[0, :250], "2": mixtures[1, :250]},
    "MAICA's components": {f"{SINUSOID_HZ[k]:g} Hz": best[nearest[k], :250] for k in by_hz},
}
caption = (
    "Ten sinusoids from two mixtures. Each component is drawn level with its source, and may be upside down."
)
book.figure(draw.trace_panels(ten_from_two, SINUSOID_SFREQ), "sinusoids", caption, simulated=True)

# %% [markdown]
# The library's `MAICA` extends, restarts and unmixes in one call, and is used like scikit-learn's `FastICA`. We check
# it against ours.

# %%
maica = MAICA(windows, random_state=book.seed)
found = maica.fit_transform(mixtures.T).T
assert recovery(tones, found).min() > 0.98
say(f"Matched with ours, the worst of the library's components has r = {recovery(found, best).min():.3f}.")

# %% [markdown]
# To remove a source, set its component to zero and mix the rest again. We treat the 50 Hz tone as mains hum.

# %%
hum = tones[SINUSOID_HZ.index(50)]
without_hum = found.copy()
without_hum[similarity(hum, found).argmax()] = 0
quiet = maica.inverse_transform(without_hum.T).T
r_humming, r_quiet = similarity(hum, mixtures[0]).item(), similarity(hum, quiet[0]).item()
say(f"The first sensor's correlation with the 50 Hz source goes from {r_humming:.2f} to {r_quiet:.2f}.")

# %% [markdown]
# > **In short.** MAICA gives ICA smoothed copies of the channels as if they were extra electrodes. For pure sinusoids
# > that is exact, and two channels can yield ten sources.

# %% [markdown]
# ## When does MAICA help?
#
# Can MAICA take the blinks out of a *single* channel, where plain ICA can do nothing? We return to the channel that we
# cleaned above, and hide all the others. Given no windows, `MAICA` chooses them by the thesis's rule. It tries longer
# and longer ones, keeps each whose copy differs enough from the last, and stops when a copy no longer resembles the
# channel. It lists its components from the largest down, so where blinks dominate we drop the first.

# %%
book.needs("imagery")

# %%
alone = MAICA(random_state=book.seed)
with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
    parts = alone.fit_transform(eeg[[site]].T)
parts[:, 0] = 0
by_maica = alone.inverse_transform(parts)[:, 0]
settled = "settled" if alone.converged_ else "did not settle, so another seed would give other components"
say(f"MAICA chose {counted(len(alone.windows_), 'window')}, and its search {settled}.")

# %% [markdown]
# Any method needs a plain rival. Blinks are slow, so ours is a filter that cuts everything below 4 Hz. Nobody knows the
# true blink-free signal. ICA on all the channels is our best guess, though a rough one if they are few, and we measure
# the root-mean-square distance from that.

# %%
versions = {"recorded": eeg[site], "MAICA": by_maica, "4 Hz filter": bandpass(eeg[site], sfreq, 4, 30)}
distance = {name: np.std(trace - cleaned[site]) for name, trace in versions.items()}
lead = distance["MAICA"] - distance["4 Hz filter"]  # the filter's, in µV
if not stands_out or len(components) == 1:
    outcome = "But ICA has set no blinks apart here, so that trace is no yardstick."
elif min(distance, key=distance.get) == "recorded":
    outcome = "Neither MAICA nor the filter improves on the recorded channel."
elif abs(lead) < max(1, 0.05 * distance["MAICA"]):
    outcome = "MAICA does about as well as the plain filter."
else:
    outcome = "The plain filter beats MAICA." if lead > 0 else "MAICA beats the plain filter."

# %%
caption = "One channel cleaned with no help from the others, and by ICA on them all."
book.figure(
    draw.cleaning_plot(versions | {"ICA, all channels": cleaned[site]}, sfreq), "one_channel", caption
)
gaps = listing(f"{microvolts:.0f} µV ({name})" for name, microvolts in distance.items())
say(f"The distance from the bottom trace is {gaps}. **{outcome}**")

# %% [markdown]
# A filter is a fair rival, because MAICA is one too. A weighted sum of smoothed copies of one channel is that channel
# passed through some filter. *MAICA designs filters; it adds no measurement.* What shares a frequency with the blink
# goes out with it, whereas a second electrode can tell two sources apart by where they are.
#
# The ten sinusoids were the best case in two ways. They had no noise, which unmixing nearly equal rows magnifies. And
# each had one frequency, so smoothing only rescaled it; a source with some *bandwidth*, or spread of frequencies,
# changes shape, and is no longer the same source in each row. Let us spoil both in turn. The plain rival is a
# **filter bank**, five fixed band-pass filters on each channel. The *ceiling* is the best that any unmixing of MAICA's
# rows could do, found by using the true sources.

# %%
book.needs("maica_map")

# %%
spoilt = book.table("maica_map")
by_noise = spoilt.query("bandwidth == 0").pivot_table("mean_r", "noise", "method")
by_width = spoilt.query("noise == 0").pivot_table("mean_r", "bandwidth", "method")
noises, widths = (edge.index[edge["filter bank"] > edge["MAICA"]] for edge in (by_noise, by_width))
defeats = [f"at {100 * noise:g}% noise" for noise in noises[:1]]
defeats += [f"at a bandwidth of {width:g} Hz" for width in widths[:1]]

# %%
methods = ["MAICA", "MAICA with SOBI", "filter bank", "ceiling", "plain ICA"]
caption = "The ten sources with more noise (left) and more bandwidth (right). The thesis's test is the leftmost point."
book.figure(draw.spoiling_plot(spoilt, methods), "spoilt", caption, simulated=True)
pure, broad = by_width.iloc[0], by_width.iloc[-1]
say(
    f"On pure tones MAICA has r = {pure['MAICA']:.2f}, and the filter bank {pure['filter bank']:.2f}. "
    + (
        f"**The filter bank overtakes MAICA {listing(defeats)}.**"
        if defeats
        else "The bank never overtakes it."
    )
)
say(
    f"At a bandwidth of {broad.name:g} Hz, MAICA has {broad['MAICA']:.2f} where the ceiling is "
    f"{broad['ceiling']:.2f}; with SOBI in place of the contrast it has {broad['MAICA with SOBI']:.2f}."
)

# %% [markdown]
# Below the ceiling, MAICA's rows hold more than it finds. A tone whose frequency wanders is nearly Gaussian, so the
# contrast cannot find it, whereas SOBI goes by spectra. The filter bank has some luck here, since ten sources over five
# bands and two sensors leave about one to each output.
#
# Last, everyone in the study. We plant a known source in two channels of each person's EEG, and score each method by
# its best output, which in practice you would still have to identify. The filter bank now has the usual EEG bands. We
# call a lead of two hundredths or less a tie.

# %%
book.needs("imagery", "planted_sources")

# %%
planted = book.table("planted_sources").pivot_table("r", "source", "method", sort=False)
planted = planted.rename_axis(index="Planted source", columns="Method")
margin = planted["MAICA"] - planted["filter bank"]
duel = {
    "The filter bank beats MAICA on": margin.index[margin < -0.02],
    "MAICA beats the filter bank on": margin.index[margin > 0.02],
    "They tie on": margin.index[margin.abs() <= 0.02],
}

# %%
caption = "How well each method recovers a source planted in two EEG channels. Means over subjects."
book.figure(draw.heat_tables({"": planted}, "r with the source", limits=(0.4, 1)), "planted", caption)
say(" ".join(f"{words} **{listing(kinds)}**." for words, kinds in duel.items() if len(kinds)))
winners = planted.idxmax(axis=1)
tops = listing(f"{method} ({', '.join(kinds.index)})" for method, kinds in winners.groupby(winners))
say(f"The highest r of each row, however narrowly, goes to {tops}.")

# %% [markdown]
# The mu rhythm matters most, since an imagery BCI lives on that signal.

# %%
mu = planted.loc["mu rhythm"]
say(
    f"For the mu rhythm, MAICA gives r = {mu['MAICA']:.2f}, the untouched channels {mu['untouched']:.2f}, and the "
    f"filter bank {mu['filter bank']:.2f}."
    + (" So here **MAICA is worse than doing nothing**." if mu["MAICA"] < mu["untouched"] - 0.02 else "")
)

# %% [markdown]
# > **In short.** MAICA's components are filtered mixtures of the channels, and hold no new information. It needs
# > sources that are far from Gaussian, such as steady tones and blinks, and the rival to beat is a fixed filter.

# %% [markdown]
# ## Audit: what the thesis claims
#
# You have now learnt both methods, and can skip to the summary. This part repeats Górski's experiments. *As published*
# follows his protocol, and *leak-free* makes every choice inside the training folds (chapter 4). A card has a claim's
# figures and its rule. A failure on stand-in or simulated data does not refute what he found on his own recordings.
#
# > **In short.** The thesis claims that MAICA separates better than its rivals, classifies better, and is fast enough
# > to run live. These are three claims, and each needs its own test.

# %% [markdown]
# ### The algorithms on mixed voices
#
# He mixes recordings of singers. They are not public, so we use our generated voices, and score the worst source.
# *Deflation* finds one row at a time, and *symmetric* FastICA is the one we wrote. *Cumulants* are statistics like
# kurtosis; for that family we use JADE (Cardoso and Souloumiac 1993) where he used CuBICA; Kernel ICA is by Bach and
# Jordan (2002). His computer was not ours, so the times do not compare. Our verdicts on speed rest on a count that is
# the same on every machine: the *multiply-adds*, each one multiplication and one addition, of the iterations that were
# run.

# %%
book.needs("voice_separation")

# %%
sung = book.table("voice_separation").query("noisy").groupby("algorithm", sort=False)
singing = pd.DataFrame({"our r": sung["worst_r"].mean(), "our seconds": sung["cpu_seconds"].median()})
singing["million multiply-adds"] = sung["million_multiply_adds"].median()
his_singing = pd.DataFrame(published.VOICES, index=["his r", "his seconds"]).T
show(singing.join(his_singing), {"our r": ".4f", "his r": ".4f", "million multiply-adds": ",.0f"})

# %%
failing, work = singing.index[singing["our r"] < 0.9], singing["million multiply-adds"]
say(
    (
        f"Here r stays below 0.9 for {listing(failing)}"
        if len(failing)
        else "Here every algorithm separates the voices"
    )
    + f"; in his runs, {listing(his_singing.index[his_singing['his r'] < 0.9])} failed. Kernel ICA takes "
    f"{work['Kernel ICA'] / work['symmetric FastICA']:,.0f} times the multiply-adds of symmetric FastICA. "
    "The card sets it against the costlier FastICA of each draw."
)

# %%
book.needs()

# %%
book.claims("M18")

# %% [markdown]
# ### The ten sinusoids and their windows
#
# He prints no windows for this test, so we ran his search. It keeps a window when its copy's correlation with the
# last one kept has fallen to 0.97. It stops when the correlation with the channel falls below a *floor*, given as 0.4
# in some places and 0.6 in others. A third rule, P3, stops it when two components correlate. That happens only once a
# new row is a combination of the old ones, so we apply it as a test of rank. Any noise gives full rank, so on EEG the
# number of rows is no count of the sources.

# %%
book.needs("sinusoid_windows")

# %%
searches = book.table("sinusoid_windows").rename(columns={"rows_without_p3": "rows without P3"})
show(searches[["floor", "windows", "rows", "rows without P3"]])
with_p3, without_p3 = (searches["floor"][searches[column] == 10] for column in ("rows", "rows without P3"))
say(
    f"Of these {len(searches)} floors, {len(with_p3)} give ten rows, the true number of sources; without P3 the count "
    f"is right for {len(without_p3)}."
)

# %%
book.needs()

# %%
book.claims("M1", "M2")

# %% [markdown]
# ### Four rivals
#
# The thesis compares four other ways to make rows, each at the parameters that it found best. *Delay embedding* adds
# shifted copies. *Single-channel ICA* stacks consecutive blocks of a channel. *EEMD-ICA* adds oscillations peeled off
# from fastest to slowest (Wu and Huang 2009), and *wavelet ICA* adds wavelet details, about an octave each.

# %%
book.needs("sinusoid_recovery", "rival_grids")

# %%
rivals = {"Delays": delay_rows, "Single-channel": block_rows, "EEMD": eemd_rows, "Wavelet": wavelet_rows}
unmixed_by = {
    name: separate(make_rows(mixtures), "fastica", random_state=book.seed).sources
    for name, make_rows in rivals.items()
}
matches = {name: similarity(tones[:, : y.shape[1]], y) for name, y in unmixed_by.items()}

# %%
waves = {
    name: {f"{SINUSOID_HZ[k]:g} Hz": y[matches[name][k].argmax(), :200] for k in by_hz}
    for name, y in unmixed_by.items()
}
caption = (
    "Each rival's component nearest to each source, in one run. An uneven wave means sources still mixed."
)
book.figure(draw.trace_panels(waves, SINUSOID_SFREQ), "rival_waves", caption, simulated=True)
clean = listing(f"{np.sum(r.max(axis=1) >= 0.9)} ({name})" for name, r in matches.items())
say(f"Of the ten sources, this run recovers {clean} with r of 0.9 or more.")

# %% [markdown]
# One run proves little, so we summarise many random starts; a blank cell is one that the thesis does not print.

# %%
scores = book.table("sinusoid_recovery")
single = scores.query("unmixing == 'one start'")
his_r = pd.DataFrame(published.SINUSOID_R, index=SINUSOID_HZ).sort_index().T
our_r = single.pivot_table("r", "method", "hz", "median").rename_axis(columns="Source (Hz)")
both_r = {"Thesis reports": his_r, "Ours": our_r}
caption = "Each sinusoid's best correlation: the thesis's single runs, and our medians over random starts."
book.figure(draw.heat_tables(both_r, "r with the source", columns=1), "rivals", caption, simulated=True)
say(
    f"Averaged over the sources, the best row is “{his_r.mean(axis=1).idxmax()}” in the thesis, and "
    f"“{our_r.reindex(his_r.index).mean(axis=1).idxmax()}” in ours."
)

# %% [markdown]
# The table counts the sources with r of 0.9 or more. EEMD's time depends on a parameter that the thesis does not give.
# We count multiply-adds only for MAICA and the delays, whose speeds he compares.

# %%
by_method = single.groupby("method")
costs = by_method[["million_multiply_adds", "cpu_seconds"]].median()
costs.loc["delays, 86 rows"] = costs.loc["delays, 86 components"]  # he unmixes all 86; their rank is 20
counts = {"our sources": 10 * by_method["recovered"].mean(), "his sources": (his_r >= 0.9).sum(axis=1)}
counts["million multiply-adds"] = costs["million_multiply_adds"]
times = {"our seconds": costs["cpu_seconds"], "his seconds": pd.Series(published.SINUSOID_SECONDS)}
league = pd.DataFrame(counts | times).loc[list(published.SINUSOID_SECONDS)]
show(league, {"our sources": ".1f", "his sources": ".0f", "million multiply-adds": ",.0f"})

# %%
one_start = league["our sources"]["MAICA, 10 rows"]
best_rival = league["our sources"].drop("MAICA, 10 rows").max()
grids = book.table("rival_grids")
say(
    f"From one start, MAICA {'leads' if one_start > best_rival else 'does not lead'}: it recovers {one_start:.1f} "
    f"sources on average, and the best rival {best_rival:.1f}. In single runs at {len(grids)} points of his parameter "
    f"grids, no rival recovers more than {grids['recovered'].max()}."
)

# %%
bank = 10 * scores.query("method == 'filter bank' and unmixing == 'none'")["recovered"].mean()
restarted = 10 * scores.query("unmixing == 'restarts'").groupby("method")["recovered"].mean()
say(
    f"With restarts, MAICA recovers {restarted['MAICA, 10 rows']:.0f} and the longer delay embedding "
    f"{restarted['delays, 86 rows']:.0f}. Our fixed filter bank, with no ICA at all, recovers {bank:.0f}"
    + (
        ", so MAICA needs its restarts to beat a filter."
        if one_start <= bank < restarted["MAICA, 10 rows"]
        else "."
    )
)

# %%
book.needs()

# %%
book.claims("M3", "M4", "M5", "M6")

# %% [markdown]
# ### Plain ICA on three channels
#
# Does ICA help a classifier? The thesis asks this of the Graz competition data: one person, left or right hand, at
# C3, Cz and C4. A genetic search (chapter 5) picks one to six band powers (chapter 3) for a linear SVM, a classifier
# of chapter 4. As far as the text shows, it picked them on all the trials, which is a leak. The table averages over
# the number picked.

# %%
book.needs("graz", "graz_genetic", "graz_lasso", "graz_pairs", "graz_pairs_by_start")

# %%
book.credit("graz")
bred = book.table("graz_genetic").query("labels == 'real' and tested_on == 'training half'")
graz = bred.pivot_table("accuracy", "signals", "protocol", sort=False)
graz.insert(0, "Thesis reports", pd.DataFrame(published.GRAZ_GENETIC).mean() / 100)
headings = {"as_published": "Ours, with the thesis's protocol", "leak_free": "Ours, leak-free"}
show(graz.rename(columns=headings), ".1%")

# %%
by_ica = 100 * (graz["leak_free"].drop("raw") - graz["leak_free"]["raw"])
by_leak = 100 * (graz["as_published"] - graz["leak_free"])
say(
    f"Leak-free, ICA adds {by_ica.min():+.1f} to {by_ica.max():+.1f} points to the raw channels. The leak adds "
    f"{by_leak.min():+.1f} to {by_leak.max():+.1f}"
    + (", more than any ICA does." if by_leak.min() > by_ica.max() else ".")
)

# %% [markdown]
# He then names each component after the channel that it follows best. He also tries adding three channels of
# pure noise to soak up artifacts, though theory expects ICA to hand those back unchanged.

# %%
follows = book.table("graz_pairs").pivot_table("r", "signals", "channel", sort=False)
show(follows.add_prefix("r with "), ".2f")
say(
    f"The components follow C3 and C4 with r of at least {follows[['C3', 'C4']].min(axis=None):.2f}, and Cz with at "
    f"most {follows['Cz'].max():.2f}."
)

# %%
hands = book.table("graz_pairs_by_start").query("channel != 'Cz' and signals != 'with noise channels'")
close = hands.groupby(["signals", "start"], sort=False)["r"].min().gt(0.9).groupby("signals", sort=False)
say(
    f"That is one random start. Of {hands['start'].nunique()} starts, the number that keep r above 0.9 at both C3 "
    f"and C4 is {listing(f'{count} with {name}' for name, count in close.sum().items())}."
)

# %% [markdown]
# Which of the three signals are needed? For each choice of them, the LASSO (Tibshirani 1996), a regression that sets
# most weights to zero, picks six features.

# %%
lasso = book.table("graz_lasso").query("labels == 'real'")
kept = {"Thesis reports": pd.DataFrame(published.GRAZ_LASSO, index=published.GRAZ_SUBSETS)} | {
    title: lasso[lasso["protocol"] == protocol].pivot_table("accuracy", "subset", "signals", sort=False)
    for protocol, title in (
        ("as_published", "Ours, with the\nthesis's protocol"),
        ("leak_free", "Ours, leak-free"),
    )
}
short = {"deflation": "defl.", "symmetric": "sym.", "Infomax": "Info.", "with noise channels": "noise"}
percent = {
    title: 100 * table.rename(columns=short).rename_axis(index="Signals kept", columns="Unmixing")
    for title, table in kept.items()
}

# %%
caption = (
    "Accuracy by the signals kept (rows) and their unmixing (columns). A cell is uncertain by 4-8 points."
)
book.figure(draw.heat_tables(percent, "Accuracy (%)", limits=(50, 95), spec=".0f"), "graz_lasso", caption)
down, along = (np.ptp(percent["Ours, leak-free"].mean(axis=axis)) for axis in (1, 0))
say(
    f"Leak-free, the means of the rows span {down:.0f} points, and those of the columns {along:.0f}."
    + (" Which signals are kept matters far more than how they are unmixed." if down > 3 * along else "")
)

# %% [markdown]
# All that is one person and one seed. Another seed gives other folds, other starts of ICA and other noise, and its
# luck is common to every trial, so an interval over trials cannot show it. The cards therefore repeat the studies from
# several seeds, and add the spread between those to their intervals.

# %%
book.needs("graz", "graz_lasso_seeds")

# %%
reruns = book.table("graz_lasso_seeds").query("labels == 'real' and protocol == 'leak_free'")
by_seed = 100 * reruns.pivot_table("accuracy", "repeat", "signals")
added = by_seed["with noise channels"] - by_seed[["raw", "symmetric"]].mean(axis=1)
say(
    f"Leak-free, the noise channels are worth from {added.min():+.1f} to {added.max():+.1f} points, over "
    f"{len(added)} seeds."
    + (" So whether they help or harm depends on the seed." if added.min() < 0 < added.max() else "")
)

# %%
book.needs()

# %%
book.claims("M14", "M15", "M16")

# %% [markdown]
# ### Which component is C3?
#
# ICA on each trial gives components in a new order each time, but a classifier expects fixed columns. The thesis
# takes the component whose row of $W$ gives C3 the most weight, and likewise for C4, with up to four other channels
# in the ICA. Its recordings are private, so ours stand in, at the channels nearest C3 and C4. ICA also rescales every
# trial, so our control *scaled only* rescales without unmixing. As published, features are picked on all the trials.

# %%
book.needs("imagery", "component_pairing")

# %%
pairing = book.table("component_pairing")
paired = pairing.query("labels == 'real'")
ax = dot_plot(paired, "signals", hue="protocol", chance=paired["chance"].mean(), published=published.PAIRING)
caption = (
    "Two channels against their paired components, with the channels after “+” added to the ICA. "
    "Circles are subjects; bars are 95 % intervals."
)
book.figure(ax, "pairing", caption)
nested = paired.query("protocol == 'leak_free' and signals != 'scaled only'")
pairing_gain = points_gained(
    nested.assign(signals=np.where(nested["ica"], "ICA", "raw")), "signals", "ICA", "raw"
)
say(
    f"Leak-free, the components differ from the two channels by {pairing_gain:+.1f} points on average, so pairing "
    + by_interval(pairing_gain, "helps.", "does harm.", "is not shown to help.")
)

# %%
by_scaling = points_gained(paired.query("protocol == 'leak_free'"), "signals", "scaled only", "no ICA")
say(
    f"Rescaling alone is worth {by_scaling:+.1f} points, so it "
    + by_interval(by_scaling, "helps.", "does harm.", "is not shown to matter.")
)

# %%
say(f"Averaged over these sets of channels, pairing {leak_account(pairing.query('ica'))}")
say(
    f"We have {paired['n_trials'].median():.0f} trials a person and he had 200. The fewer the trials, the more "
    "picking features on all of them flatters the score."
)

# %% [markdown]
# The verdict needs *monopolar* channels, which share one reference, as his did. A *bipolar* channel, the difference of
# two close electrodes, has already lost most of what ICA could take out of it. This card and that of the two-channel
# pipeline below add the study's further recordings with a full cap, if it has any.

# %%
book.needs()

# %%
book.claims("M17")

# %% [markdown]
# ### Five channels against sixty-four
#
# The thesis asks whether MAICA on five channels finds the artifacts that ICA finds in 64. His file is public, so we can
# check our reading of the window search to the digit. He does not say which channel he searched on, so we try each.

# %%
book.needs("executed", "five_channel_windows", "five_channel_traits", "five_channel_pairs")

# %%
book.credit("executed")
lists = book.table("five_channel_windows")
closest = lists.loc[lists["agreement"].idxmax()]
same = closest["windows"].split() == [str(window) for window in published.FIVE_CHANNEL_WINDOWS]
say(
    f"The thesis prints {listing(published.FIVE_CHANNEL_WINDOWS)}. From {closest['channel']}, with a floor of "
    f"{closest['floor']:g}, we get {'the same list' if same else listing(closest['windows'].split())}."
)

# %% [markdown]
# He picks components by eye. We score them from 0 to 1: for the eyes, the correlation with the slow part of Fp1 and
# Fp2; for the mains, the share of power near its frequency; and for the pulse, how strongly the power repeats at a
# heart's pace.

# %%
executed = book.recording("executed")
five = extend(unfiltered(executed, published.FIVE_CHANNELS), published.FIVE_CHANNEL_WINDOWS)
given = {"64-channel ICA": unfiltered(executed, executed.ch_names), "5-channel MAICA": five}
outputs = {name: separate(x, "fastica", random_state=book.seed).sources for name, x in given.items()}
picked = {name: traits(executed, y)[["eyes", "mains", "pulse"]].idxmax() for name, y in outputs.items()}

# %%
span = slice(round(10 * executed.sfreq), round(25 * executed.sfreq))
artifacts = {name: {trait: y[k, span] for trait, k in picked[name].items()} for name, y in outputs.items()}
caption = "The component that scores highest on each measure, over the 15 seconds that the thesis shows."
book.figure(draw.trace_panels(artifacts, executed.sfreq), "artifacts", caption)
peaked = {name: np.mean(y[picked[name]["eyes"]] ** 4) for name, y in outputs.items()}
say(
    f"The eye component's kurtosis is {listing(f'{value:.0f} for {name}' for name, value in peaked.items())}. "
    f"By that measure, blinks stand out more in {max(peaked, key=peaked.get)}."
)

# %% [markdown]
# Such scores cannot decide a claim, for a channel that was never unmixed may score as well as a component.

# %%
eyes = book.table("five_channel_traits").query("trait == 'eyes'").groupby("method")["value"].mean()
say(
    f"For the eyes, MAICA's best component scores {eyes['5-channel MAICA']:.2f}, and the best of the five channels "
    f"as recorded {eyes['5 channels untouched']:.2f}."
    + (
        " So unmixing adds nothing to this score."
        if eyes["5 channels untouched"] >= eyes["5-channel MAICA"]
        else ""
    )
)

# %% [markdown]
# He also shows components that follow two channels which MAICA never saw: Iz, at the back of the head, and AF8, on the
# forehead. That may be only because neighbouring electrodes are alike.

# %%
unseen = book.table("five_channel_pairs").groupby("channel")[["r", "untouched"]].median().loc[["Iz", "AF8"]]
for unseen_name, (r_component, r_channel) in unseen.iterrows():
    say(
        f"{unseen_name} has r = {r_component:.2f} with its component, and {r_channel:.2f} with the closest of the "
        "five channels."
    )
if (unseen["untouched"] > unseen["r"]).all():
    say("So a recorded channel follows each of them better than MAICA's component does.")

# %%
book.needs()

# %%
book.claims("M7", "M8", "M9")

# %% [markdown]
# ### Two channels, with and without MAICA
#
# What reaches C3 and C4 equally cannot tell left from right. So the thesis runs MAICA on each channel alone, and
# drops any two parts that correlate above 0.9 and are within a tenth in size. A linear SVM then classifies band
# powers. Our controls drop as many parts at random, or apply the rule to a filter bank. The protocols differ only in
# their folds: shuffled trials, or whole runs.

# %%
book.needs("imagery", "two_channel_pipeline", "maica_routine")

# %%
two = book.table("two_channel_pipeline").query("labels == 'real'")
ax = dot_plot(two, "method", hue="protocol", chance=two["chance"].mean(), published=published.TWO_CHANNELS)
caption = (
    "Accuracy from two channels after each kind of cleaning. Circles are subjects; bars are 95 % intervals."
)
book.figure(ax, "two_channels", caption)
cleanings = two.query("protocol == 'leak_free'")
changes = {name: points_gained(cleanings, "method", name, "no ICA") for name in cleanings["method"].unique()}
uncleaned = estimate(cleanings.query("method == 'no ICA'"))
say(
    f"Leak-free, the uncleaned channels score {uncleaned:.0%}. "
    + standings({name: gain for name, gain in changes.items() if name != "no ICA"}, "no cleaning")
)

# %% [markdown]
# Two channels and a few dozen trials may hold too little to improve on. So, where the study allows, we add two tests of
# our own: several pairs over the hand areas with chapter 4's tangent-space classifier, and the skilled Graz subject,
# whose bipolar channels already cancel much that is common. All are leak-free. MAICA can matter only in the trials
# where it drops a part.

# %%
tests = {"two channels": (two, "subject")}
if book.has("motor_pairs_pipeline"):
    tests["several pairs"] = (book.table("motor_pairs_pipeline"), "subject")
if book.has("graz", "graz_two_channels"):
    tests["Graz"] = (book.table("graz_two_channels"), "trial")


# %%
def outcome_of(table, unit):
    """The accuracy without ICA, MAICA's gain on it, and the share of trials that MAICA alters."""
    free = table.query("protocol == 'leak_free' and labels == 'real'")
    wide = free.pivot_table("accuracy", unit, "method")
    gain = mean_interval(100 * (wide["MAICA"] - wide["no ICA"]))
    return wide["no ICA"].mean(), gain, free.query("method == 'MAICA'")["altered"].mean()


# %%
summary = pd.DataFrame(
    [(name, *outcome_of(*test)) for name, test in tests.items()],
    columns=["test", "no ICA", "MAICA's gain (points)", "trials altered"],
)
show(summary, {"no ICA": ".0%", "MAICA's gain (points)": "+.1f", "trials altered": ".0%"})

# %%
helped = summary["test"][[gain.high > gain.low > 0 for gain in summary["MAICA's gain (points)"]]]
if not summary["trials altered"].any():
    say("MAICA alters none of these trials, so they cannot show whether it helps.")
elif len(helped):
    say(f"MAICA's gain is clear of zero for: {listing(helped)}.")
else:
    say("In no test is MAICA shown to improve accuracy.")

# %% [markdown]
# To compare his windows and his timing, we cut the recordings to the shape of his trials, 10 s at 256 Hz.

# %%
routine = book.table("maica_routine")
say(
    f"The first stretch gets the windows {listing(routine['windows'].iloc[0].split())}; the median list holds "
    f"{routine['n_windows'].median():.0f} windows. Cleaning both channels takes "
    f"{routine['million_multiply_adds'].mean():.0f} million multiply-adds, which were timed at "
    f"{routine['cpu_ms'].mean():.0f} ms. FastICA "
    f"settles on {routine['settled'].mean():.0%} of channels; elsewhere its parts depend on where it was stopped."
)

# %%
book.needs()

# %%
book.claims("M10", "M11", "M12", "M13")

# %% [markdown]
# ## Summary
#
# - Channels are mixtures of sources. ICA whitens them, then rotates them to be as far from Gaussian as possible.
# - It cannot know a source's order, sign or size, and finds no more sources than there are channels.
# - It is good at blinks, and poor at sources that are nearly Gaussian. For rhythms with different spectra, try SOBI.
# - The result depends on the random start. Make several starts, and keep the highest contrast.
# - MAICA makes extra rows with moving averages. That is exact for pure sinusoids; on EEG it is a filter bank that
#   designs itself, so compare it with a fixed one.
# - Separating sources and classifying better are different claims.

# %% [markdown]
# ## Exercises

# %%
import numpy as np

from bcibook import MAICA
from bcibook.datasets.simulated.mixtures import ten_sinusoids
from bcibook.methods.preprocessing.filters import bandpass
from bcibook.methods.separation.unmixing import recovery, separate
from bcibook.practice import practice_recording
from bcibook.selfcheck import self_check

# %% [markdown]
# ### Exercise 1: one channel, four tones
#
# A single channel holds tones of 3, 20, 60 and 140 Hz and a little noise, sampled at 1 kHz. Choose the fewest windows
# with which MAICA can return all four. Count the rows that you need. Then use the gain formula: a window of $c$
# samples cancels $1000 / c$ Hz, and passes much slower tones. Expect r above 0.95 for each.

# %% tags=["exercise"]
my_windows = [5, 15, 40]  # SOLUTION

# %% tags=["check"]
four_tones = np.sin(2 * np.pi * np.outer([3, 20, 60, 140], np.linspace(0, 1, 1000)))
channel = four_tones.sum(axis=0) + 0.05 * np.random.default_rng(0).normal(size=1000)
with self_check(my_windows):
    assert len(my_windows) <= 3, "Fewer will do: the channel itself is one of the rows."
    assert len(set(my_windows)) == 3, "Four sources need four different rows."
    assert all(c in range(2, 334) for c in my_windows), (
        "A window is a whole number of samples, from 2 to 333."
    )
    r = recovery(four_tones, MAICA(my_windows, random_state=0).fit_transform(channel[:, None]).T)
    assert r.min() > 0.95 or max(my_windows) > 20, "Windows so short treat the slow tones almost alike."
    assert r.min() > 0.95, "Some tones get nearly the same gains. Do your windows all cancel the fast ones?"

# %% tags=["mistake"]
# Hint: the channel itself is one of the rows
my_windows = [5, 15, 40, 80]

# %% tags=["mistake"]
# Hint: treat the slow tones almost alike
my_windows = [2, 3, 4]

# %% tags=["mistake"]
# Hint: all cancel the fast ones
my_windows = [50, 100, 200]

# %% [markdown]
# ### Exercise 2: line up two runs of ICA
#
# Two runs of ICA give their components in different orders and with different signs. Write `line_up`, which reorders
# and flips the rows of `second` so that each correlates positively with the same row of `first`. Assume that each row
# has one clear partner.


# %% tags=["exercise"]
def line_up(first, second):
    """``second``, (components, samples), in the order and with the signs of ``first``."""
    # BEGIN SOLUTION
    r = np.corrcoef(first, second)[: len(first), len(first) :]
    partner = np.abs(r).argmax(axis=1)
    signs = np.sign(r[np.arange(len(first)), partner])
    return signs[:, None] * second[partner]
    # END SOLUTION


# %% tags=["check"]
rng = np.random.default_rng(0)
with self_check():
    for order, signs in (
        ([1, 2, 3, 0], [1, 1, 1, 1]),
        ([2, 0, 1], [1, -1, 1]),
        ([3, 0, 4, 2, 1], [-1, 1, 1, -1, 1]),
    ):
        first = rng.laplace(size=(len(order), 500))
        wanted = first + 0.2 * rng.normal(size=first.shape)
        got = line_up(first.copy(), np.array(signs)[:, None] * wanted[order])
        assert np.shape(got) == first.shape, "Return the components themselves, one a row."
        assert not np.allclose(got, first), "Return the rows of second, not those of first."
        same_rows = np.allclose(np.abs(got), np.abs(wanted))
        assert same_rows or min(signs) < 0, "The order is wrong. Row i must be the partner of first[i]."
        assert same_rows, "A partner that is upside down has a correlation near -1, and you passed it over."
        assert np.allclose(got, wanted), "The order is right, but some rows are still upside down."


# %% tags=["mistake"]
# Hint: The order is wrong
def line_up(first, second):
    return second[np.abs(first @ second.T).argmax(axis=0)]


# %% tags=["mistake"]
# Hint: you passed it over
def line_up(first, second):
    return second[(first @ second.T).argmax(axis=1)]


# %% tags=["mistake"]
# Hint: still upside down
def line_up(first, second):
    return second[np.abs(first @ second.T).argmax(axis=1)]


# %% [markdown]
# ### Exercise 3: what is a channel made of?
#
# Components are uncorrelated, so the variances of what they add to a channel sum to that channel's variance. Write
# `shares`, which gives the share of each channel's variance that comes from each component. Each channel's shares
# should sum to 1. A component's size is arbitrary, so do not assume that its variance is 1. The check runs ICA on a
# minute of EEG from eight electrodes, and tells you how much of the forehead's signal is one component.

# %%
practice = practice_recording("imagery")
sites = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "O1", "O2"]
minute = practice.runs()[0].get_data(sites, tmax=60) * 1e6
unmixed = separate(bandpass(minute, practice.sfreq, 1, 30), random_state=0)


# %% tags=["exercise"]
def shares(patterns, components):
    """(channels, components), from patterns, (channels, components), and components, (components, samples)."""
    # BEGIN SOLUTION
    variances = patterns**2 * components.var(axis=1)
    return variances / variances.sum(axis=1, keepdims=True)
    # END SOLUTION


# %% tags=["check"]
with self_check():
    mixing, y = unmixed.mixing, unmixed.sources
    got = shares(mixing, y)
    assert np.shape(got) == mixing.shape, "Give one row for each channel and one column for each component."
    assert np.allclose(np.sum(got, axis=1), 1, atol=0.001), "It is each channel's shares that must sum to 1."
    for k in range(len(y)):
        lost = 1 - np.var(mixing @ y - np.outer(mixing[:, k], y[k]), axis=1) / np.var(mixing @ y, axis=1)
        assert np.allclose(got[:, k], lost, atol=0.001), (
            "A pattern scales amplitude. How does variance scale?"
        )
    sizes = np.arange(1.0, len(y) + 1)
    rescaled = shares(mixing / sizes, y * sizes[:, None])
    assert np.allclose(rescaled, got, atol=0.001), (
        "A larger component with a smaller pattern must change nothing."
    )
    print(f"One component makes {got[0].max():.0%} of Fp1, and {got[-1, got[0].argmax()]:.0%} of O2.")


# %% tags=["mistake"]
# Hint: A pattern scales amplitude
def shares(patterns, components):
    sizes = np.abs(patterns) * components.std(axis=1)
    return sizes / sizes.sum(axis=1, keepdims=True)


# %% tags=["mistake"]
# Hint: each channel's shares that must sum to 1
def shares(patterns, components):
    variances = patterns**2 * components.var(axis=1)
    return variances / variances.sum(axis=0)


# %% tags=["mistake"]
# Hint: A larger component with a smaller pattern
def shares(patterns, components):
    return patterns**2 / np.sum(patterns**2, axis=1, keepdims=True)


# %% [markdown]
# ### Exercise 4: unmixing without a search
#
# Here is SOBI's idea with a single lag, known as AMUSE. For white signals $z$, let $C$ be the mean of
# $z(t+1)\,z(t)^\top$. Sources with different spectra resemble their own past by different amounts, so the
# eigenvectors of the symmetric matrix $C + C^\top$ separate them in one step. Write it; the check plugs it into
# MAICA. Expect r above 0.999 for all ten sinusoids, with no random start.


# %% tags=["exercise"]
def amuse(white):
    """The rotation, one component a row, for white signals of shape (rows, samples)."""
    # BEGIN SOLUTION
    lagged = white[:, 1:] @ white[:, :-1].T
    return np.linalg.eigh(lagged + lagged.T)[1].T
    # END SOLUTION


# %% tags=["check"]
noise = np.random.default_rng(0).normal(size=(3, 20001))
echoes = noise[:, 1:] + np.array([[0.9, 0, 0.5], [0.6, 0, 0], [0, -0.7, -0.4]]) @ noise[:, :-1]
white_echoes = np.linalg.solve(np.linalg.cholesky(np.cov(echoes)), echoes)
sinusoids, sensors = ten_sinusoids()


def left_over(y):
    """The largest symmetric covariance between two different rows, one sample apart."""
    lagged = y[:, 1:] @ y[:, :-1].T / y.shape[1]
    return np.abs(np.triu(lagged + lagged.T, 1)).max()


with self_check():
    rotation = amuse(white_echoes)
    assert np.shape(rotation) == (3, 3), "Return a square matrix, not the components."
    assert np.allclose(rotation @ rotation.T, np.eye(3)), "That is no rotation. Is your matrix symmetric?"
    assert left_over(rotation.T @ white_echoes) > 0.01 or left_over(rotation @ white_echoes) < 0.01, (
        "Nearly: np.linalg.eigh returns its eigenvectors as columns."
    )
    assert left_over(rotation @ white_echoes) < 0.01, (
        "Use a lag of exactly one sample, and add the transpose."
    )
    by_amuse = MAICA([3, 5, 8, 12], unmixing=amuse).fit_transform(sensors.T).T
    assert recovery(sinusoids, by_amuse).min() > 0.999, "It must work for any number of rows and samples."


# %% tags=["mistake"]
# Hint: returns its eigenvectors as columns
def amuse(white):
    lagged = white[:, 1:] @ white[:, :-1].T
    return np.linalg.eigh(lagged + lagged.T)[1]


# %% tags=["mistake"]
# Hint: a lag of exactly one sample
def amuse(white):
    lagged = white[:, 2:] @ white[:, :-2].T
    return np.linalg.eigh(lagged + lagged.T)[1].T


# %% tags=["mistake"]
# Hint: add the transpose
def amuse(white):
    return np.linalg.eigh(white[:, 1:] @ white[:, :-1].T)[1].T
