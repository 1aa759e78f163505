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
# # 0. Introduction
#
# **Can a computer tell from the outside of your head what you intend, and how would you know that it had?**
#
# You will learn to
#
# - say what EEG measures, and find an electrode by its name;
# - see three signals that a person can control, and decode each in a few lines;
# - go from a file to an accuracy with MNE and scikit-learn alone, and test whether that accuracy is luck;
# - make a recording that is worth analysing, and look after the person in it.
#
# Allow an hour, and half an hour more for the exercises. You need Python with NumPy, and no neuroscience.
#
# Every chapter begins with the same two cells. The first names a **study**, a list of recordings: `public` holds
# real people, `published` their stored results, and `demo` simulated people. The second makes `book`, which hands out
# the study's recordings and numbers the figures. We state results with `say`, so they are computed afresh for any
# study. After changing the first cell, run the chapter again from there.

# %% tags=["parameters"]
study = "demo"  # "demo", "published", "public", or the path of your study file
subject = None  # the featured subject; None takes the book's choice

# %%
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from sklearn.cross_decomposition import CCA

from bcibook.chapter import Chapter
from bcibook.electrodes import nearest_channels
from bcibook.evaluation.intervals import wilson
from bcibook.plots import diagrams
from bcibook.plots import introduction as draw
from bcibook.plots.scores import estimate
from bcibook.plots.signals import traces
from bcibook.prose import counted, listing, say

book = Chapter("00_introduction", study, subject)

# %% [markdown]
# ## The loop
#
# A **brain-computer interface** (BCI) lets a person act without moving a muscle. It does not read thoughts. The
# person agrees to do one of a few things that change their brain's activity in a known way, and the computer works
# out which. That is enough to spell a word or steer a wheelchair, which matters most to people who are paralysed.
#
# The part that turns the signal into a decision is the **decoder**. It cleans the signal, boils it down to a few
# numbers called **features**, and gives those to a **classifier**, a rule that picks one of the agreed **classes**.

# %%
alt = "A ring of six boxes: person, record, preprocess, features, classify, act, and feedback to the person."
book.figure(diagrams.bci_loop(), "loop", "A BCI is a loop, and the person learns from it too.", alt=alt)

# %% [markdown]
# > **In short.** A BCI does not read thoughts. It tells apart a few agreed mental acts, and shows the person the
# > result.

# %% [markdown]
# ## What EEG is
#
# The **cortex** is the brain's folded outer sheet. Its nerve cells signal with tiny electric currents, and these
# spread through the skull. An **electroencephalogram** (EEG) records the voltages that they make on the scalp: some
# tens of microvolts (µV), or a hundred thousand times less than a battery gives.
#
# One cell is far too faint to see. An electrode hears the sum of millions, as a microphone outside a stadium hears
# the crowd: talk cancels to a murmur, and only a chant gets through. Let us average 200 patches of cortex, each
# oscillating ten times a second, or at 10 hertz (Hz). Their voltages are in arbitrary units (a.u.).

# %%
rng = np.random.default_rng(book.seed)
t = np.linspace(0, 0.4, 200)
in_step = np.sin(2 * np.pi * 10 * t + rng.normal(0, 0.5, (200, 1)))
out_of_step = np.sin(2 * np.pi * 10 * t + rng.uniform(0, 2 * np.pi, (200, 1)))
figure = draw.crowds(t, {"In step": in_step, "Out of step": out_of_step})
book.figure(figure, "crowds", "Equally active patches show on the scalp only when in step.", simulated=True)

# %% [markdown]
# A wave that keeps to one frequency is a **rhythm**, and its **power** is its mean square. Cortex with nothing to do
# tends to fall into step, and cortex at work falls out of it. So a strong rhythm often means an *idle* patch.
#
# A voltage is always a difference. Each electrode is compared with one **reference** electrode, often at an ear, and
# gives one **channel**. The **10-20 system** (Jasper 1958) names the sites, so that C3 is the same place on every head.
# Larger caps fill in the gaps: CP3 lies between C3 and P3, and Oz between O1 and O2.

# %%
alt = (
    "A head from above with 19 named sites. C3, Cz and C4 lie on the line from ear to ear and serve imagined "
    "movement; Pz, behind Cz, serves the P300; O1 and O2, at the back, serve flicker."
)
caption = (
    "The 10-20 sites, which lie 10 or 20 % of the way across the head from each other. The coloured ones serve the "
    "three signals that this chapter goes on to explain."
)
book.figure(diagrams.ten_twenty(), "sites", caption, alt=alt)

# %% [markdown]
# The people in an experiment are called subjects. Each chapter works through one **featured subject**, and then turns
# to everyone. Here is our subject's EEG.

# %%
book.needs("imagery")

# %%
recording = book.recording("imagery")
shown = [name for name in ("Fp1", "C3", "C4", "O1") if name in recording.ch_names] or recording.ch_names[:4]
signal = recording.runs()[0].get_data(picks=shown, units="uV", tmax=10)
book.figure(traces(signal, recording.sfreq, shown), "raw", "Ten seconds of EEG, as recorded.")
say(f"There are {len(recording.ch_names)} channels, each sampled {recording.sfreq:g} times a second.")

# %% [markdown]
# No intention can be read from this by eye. The tallest waves are often not even the brain's: a large bump at Fp1 is
# a blink. Such intruders are **artifacts**. A BCI therefore needs a **paradigm**, a task that changes the EEG so
# reliably that we know where to look. Three are in common use, and we shall decode each with no training at all.
#
# > **In short.** EEG is the faint voltage that patches of cortex make on the scalp when they act in step. In an
# > electrode's name, the letters give the region, odd numbers the left and even numbers the right.

# %% [markdown]
# ## Imagined movement
#
# A strip of cortex from ear to ear commands the body. Each half of the brain, or **hemisphere**, serves the opposite
# side, so the right hand's patch lies under C3 and the left hand's under C4.

# %%
book.needs()

# %%
alt = (
    "A slice of the head from ear to ear. From the crown down each side lie the patches for the foot, trunk and arm, "
    "hand and face. The right hand's is under C3 on the left, and the left hand's under C4 on the right."
)
book.figure(diagrams.motor_strip(), "strip", "The motor strip from behind, much simplified.", alt=alt)

# %% [markdown]
# While a hand rests, its patch idles in the **mu rhythm**, at 8-13 Hz, and the weaker **beta rhythm**, at 13-30 Hz.
# Moving the hand puts the patch out of step and the rhythms fade, which is called **event-related desynchronisation**
# (ERD; Pfurtscheller and Lopes da Silva 1999). Merely imagining the movement does the same. That is **motor imagery**.
#
# To record it, a screen gives a **cue** that says which hand to imagine. A cue and what follows it is a **trial**, an
# unbroken series of trials is a **run**, and the runs of one day are a **session**. From each trial we cut a piece of
# signal, an **epoch**. The class that was asked for is its **label**.

# %%
alt = "A time line of two trials. Each has a cue, four seconds of imagery and four of rest; an epoch spans the imagery."
caption = "A typical run. The epoch starts half a second after the cue, once the person has reacted."
book.figure(diagrams.timeline(), "timeline", caption, alt=alt)

# %% [markdown]
# A **spectrum** shows how a signal's power is shared among frequencies. If the story is true, each hand should lower
# the spectrum on the opposite side. With a full cap we first subtract the mean of all the channels, so that what the
# whole head shares does not hide it. (We added that step on seeing one real person's spectra without it.)

# %%
hands = book.has("imagery") and set(next(iter(recording.tasks.values()))) == {"left", "right"}
book.needs("imagery", channels=["C3", "C4"], when=hands, reason="it needs classes named left and right")

# %%
trials = recording.trials(tmin=0.5)  # its data is an array of (trials, channels, samples)
if len(trials.ch_names) > 8:
    trials = trials.with_data(trials.data - trials.data.mean(axis=1, keepdims=True))
caption = "The mean spectrum while each hand is imagined. ERD shows as a lower curve at 8-13 Hz."
book.figure(draw.class_spectra(trials.pick(["C3", "C4"]), (6, 30)), "imagery", caption)

# %%
mu = draw.band_means(trials.pick(["C3", "C4"]), (8, 13))  # for each class, the power at C3 and at C4
at_c3, at_c4 = mu["right"][0] / mu["left"][0] - 1, mu["left"][1] / mu["right"][1] - 1
fits = "as the story says" if max(at_c3, at_c4) < 0 else "so this person does not show the whole pattern"
say(
    f"Compared with the other hand, the right hand changes mu power at C3 by {at_c3:+.0%}, and the left hand changes "
    f"it at C4 by {at_c4:+.0%}, {fits}."
)

# %% [markdown]
# The mu peak may be narrow, with another rhythm beside it that ignores the hands. Still, the story suggests a decoder.
# Take just those two channels, keep 8-30 Hz, and compare their power. If C4 is the quieter, say "left". One electrode
# may always be the louder, so we measure "quieter" from this person's median.

# %%
pair = recording.trials(tmin=0.5, band=(8, 30), channels=["C3", "C4"])
power = pair.data.var(axis=-1)  # (trials, channels)
balance = np.log(power[:, 0] / power[:, 1])  # high where C4 is quiet
guesses = np.where(balance > np.median(balance), "left", "right")

# %%
correct = guesses == pair.labels
luck = "more than" if wilson(correct.sum(), len(correct)).low > 0.5 else "no more than"
say(
    f"The rule names the imagined hand in {correct.sum()} of {len(correct)} trials, or **{correct.mean():.0%}**. "
    f"That is {luck} a lucky guesser might get."
)

# %% [markdown]
# That share is the **accuracy**. Guessing between two hands would give 50 %, the **chance level**.
#
# > **In short.** Imagining a hand weakens the mu and beta rhythms over the opposite hemisphere: the right hand at C3,
# > and the left at C4.

# %% [markdown]
# ## The P300
#
# When something that you are waiting for appears, your brain answers with a broad positive wave, some 300 to 600
# milliseconds later and largest near Pz. It is called the **P300**. To use it, flash symbols in random order and ask
# the person to count the flashes of the one that they want (Farwell and Donchin 1988).
#
# Rare events among common ones make an **oddball** task. In the public study it is a game: a child picks one of the
# digits 1 to 9, and counts its flashes.
#
# A single response is buried in the rest of the EEG. But it comes at the same time after each flash and the rest does
# not, so it survives averaging. We cut an epoch around every flash, and average them symbol by symbol.

# %%
flashed = book.recording("oddball") if book.has("oddball") else None
known = bool(flashed and flashed.selections and flashed.selections[0].symbol)
book.needs("oddball", channels=["Pz"], when=known, reason="it needs flashes of symbols, with a known choice")

# %%
flashes = flashed.trials(-0.1, 0.8, channels=["Pz"])
flashes = flashes[flashed.flashes["selection"].to_numpy()[flashes.trial] == 0]  # the person's first choice
times, pz = flashes.times, flashes.data[:, 0]
pz = pz - pz[:, times < 0].mean(axis=1, keepdims=True)  # start each epoch from zero

# %%
lit = flashed.lit(flashes)  # (flashes, symbols): whether that flash showed that symbol
waves = {symbol: pz[lit[:, k]].mean(axis=0) for k, symbol in enumerate(flashed.symbols) if lit[:, k].any()}

# %%
wanted = flashed.selections[0].symbol
caption = "The mean response to each symbol. A P300 would lift the chosen one in the shaded span."
book.figure(draw.symbol_responses(times, waves, wanted), "p300", caption)

# %% [markdown]
# The decoder is one more line: choose the symbol whose wave is highest in that span.

# %%
heights = {symbol: wave[(times >= 0.3) & (times < 0.6)].mean() for symbol, wave in waves.items()}
highest = max(heights, key=heights.get)
say(
    f"After {len(pz)} flashes, the highest wave is that of **{highest}**. They chose {wanted}, so the rule is "
    f"{'right' if highest == wanted else 'wrong'}; a guess would be right once in {len(waves)} times."
)

# %% [markdown]
# > **In short.** A flash that a person is waiting for evokes a positive wave, the P300. Average the responses to each
# > symbol, and choose the largest.

# %% [markdown]
# ## Flicker
#
# Look at a light that flickers 13 times a second, and the visual cortex at the back of your head takes up 13 Hz, and
# often its double. This is the **steady-state visual evoked potential** (SSVEP). Give each command a light of its own
# frequency, and the EEG tells which one the person is looking at.

# %%
book.needs("ssvep")

# %%
flicker = book.recording("ssvep").trials(tmin=2, band=(6, 45))  # the eyes have found the light by then
caption = "The mean spectrum while each light is watched. An SSVEP is a peak at that light's frequency."
rearmost = flicker.pick(nearest_channels(["Oz"], flicker.ch_names))
book.figure(draw.class_spectra(rearmost, (10, 30), "a.u."), "ssvep", caption)

# %% [markdown]
# In one trial the peak is less plain, and we know neither the best channel nor the wave's **phase**, the point of its
# cycle at which it starts. **Canonical correlation** (CCA) settles both (Lin et al. 2006). Let the rows of $X$ be the
# channels, and the rows of $Y_f$ a sine and a cosine at the frequency $f$ and at $2f$. A weighted sum of a sine and a
# cosine can have any phase. CCA finds the weights $a$ and $b$ that make the two sums most alike:
#
# $$\rho_f = \max_{a,\,b}\ \operatorname{corr}\left(a^\top X,\ b^\top Y_f\right).$$
#
# We compute $\rho_f$ for each light, and choose the highest.


# %%
def correlation(epoch, hertz, sfreq):
    """How well some mix of the channels matches some wave of this frequency."""
    phase = 2 * np.pi * hertz * np.arange(epoch.shape[-1]) / sfreq
    waves = np.array([np.sin(phase), np.cos(phase), np.sin(2 * phase), np.cos(2 * phase)])
    eeg_sum, wave_sum = CCA(1, max_iter=5000).fit_transform(epoch.T, waves.T)
    return np.corrcoef(eeg_sum.ravel(), wave_sum.ravel())[0, 1]


# %%
lights = {label: float(label.split()[0]) for label in flicker.classes}  # "13 Hz" is 13.0
chosen = []
for epoch in flicker.data:
    matches = {label: correlation(epoch, hertz, flicker.sfreq) for label, hertz in lights.items()}
    chosen.append(max(matches, key=matches.get))

# %%
correct = np.array(chosen) == flicker.labels
luck = "more than" if wilson(correct.sum(), len(correct)).low > 1 / len(lights) else "no more than"
say(
    f"Among {listing(lights)}, CCA is right in {correct.sum()} of {len(correct)} trials, or **{correct.mean():.0%}**. "
    f"Chance is {1 / len(lights):.0%}, and this is {luck} a lucky guesser might get."
)

# %% [markdown]
# > **In short.** The visual cortex follows a flickering light. Canonical correlation finds which frequency it is
# > following, with no training.

# %% [markdown]
# ## Now everyone
#
# One person proves little, and textbooks tend to show their best. So here are the same three rules for every person in
# the study. They were run beforehand, and `book.table` fetches the results.

# %%
tables = {
    "Imagery": book.table("untrained_imagery"),
    "P300": book.table("untrained_p300"),
    "SSVEP": book.table("untrained_ssvep"),
}
tables = {paradigm: table for paradigm, table in tables.items() if len(table)}
book.needs(when=bool(tables), reason="none of the three rules suits this study's recordings")

# %%
kinds = {"Imagery": "imagery", "P300": "oddball", "SSVEP": "ssvep"}
featured = {paradigm: book.featured(kinds[paradigm]) for paradigm in tables}
caption = "Each person's accuracy under the same rule. Anyone who chose only one symbol scores 0 or 100 %."
book.figure(draw.everyone(tables, list(featured.values())), "everyone", caption)

# %% [markdown]
# The brackets below hold a 95 % **confidence interval**: the range of true means that these few people are consistent
# with. A rule is shown to work only if that whole range lies above chance.

# %%
for paradigm, table in tables.items():
    mean, chance = estimate(table), table["chance"].mean()
    if mean.low == mean.high:
        lesson = "All score the same, so their spread gives no interval."
    else:
        lesson = f"So this rule is {'' if mean.low > chance else 'not '}shown to work on average."
    group = counted(len(table), "subject")
    say(f"**{paradigm}:** the mean of {group} is {mean:.0%}, and chance is {chance:.0%}. {lesson}")

# %% [markdown]
# How typical were the people whom we featured?

# %%
for paradigm, table in tables.items():
    each, who = table.set_index("subject")["accuracy"], featured[paradigm]
    if who in each and len(others := each.drop(who)):
        better, worse = np.sum(others > each[who]), np.sum(others < each[who])
        kind = "flatters" if worse > better else "understates" if worse < better else "is typical of"
        say(
            f"{paradigm}: {who} scores {each[who]:.0%}, which {kind} the rule. Of {counted(len(others), 'other')}, "
            f"{better} did better and {worse} worse."
        )
    elif who in each:
        say(f"{paradigm}: {who} is the only person, so nothing here says how others would do.")

# %% [markdown]
# The panels differ in their people and their chance levels, so they do not rank the paradigms. Each has its price:
#
# | Paradigm | Its strength | Its price |
# |---|---|---|
# | Imagery | Needs no screen and no gaze | Two or three commands; fails for some people |
# | P300 | Dozens of symbols | Many flashes for each |
# | SSVEP | Fast, with no training | Tiring; needs control of the eyes |
#
# Most of this book is about imagery, which is the hardest, and chapter 7 is about the P300.
#
# > **In short.** The same rule can be perfect for one person and useless for the next. Judge a method by everyone's
# > results, never by one person's.

# %% [markdown]
# ## A whole pipeline in MNE and scikit-learn
#
# So far the book's helpers have cut the epochs, and we have written the rule ourselves. Now we do without both, so
# that you can go on with any recording. [MNE](https://mne.tools) (Gramfort et al. 2013) is the standard Python
# library for EEG, and [scikit-learn](https://scikit-learn.org) (Pedregosa et al. 2011) for classifiers. A
# **pipeline** is the whole chain of steps from signal to decision.
#
# We need three things: files, the names of their cues, and a choice of channels. The next cells save the featured
# subject's runs as files, and name the cues and channels. After that, the pipeline needs nothing from the book.

# %%
enough = book.has("imagery") and len(recording.runs()) > 1
book.needs("imagery", when=enough, reason="it needs two runs or more")

# %%
folder = TemporaryDirectory()  # removed when the notebook is shut down
files = [Path(folder.name, f"run{k}_raw.fif") for k in range(len(recording.runs()))]
for path, raw in zip(files, recording.runs(), strict=True):
    raw.save(path)

# %%
cues = {name: code for code, name in enumerate(next(iter(recording.tasks.values())))}
channels = [name for name in ("C3", "Cz", "C4") if name in recording.ch_names] or recording.ch_names[:4]
seconds, shuffles = recording.duration, 49 if book.quick else 199

# %% [markdown]
# On a machine without this book, these lines would fetch a real person from PhysioNet and take those cells' place:
#
# ```python
# from mne.datasets import eegbci
#
# files = eegbci.load_data(7, [4, 8, 12])  # subject 7 imagines the left or the right fist
# cues = {"T1": 0, "T2": 1}
# channels = ["C3..", "Cz..", "C4.."]  # as those files spell them
# seconds, shuffles = 4, 199
# ```
#
# **Read, filter and cut.** MNE holds a run as a `Raw`, with its cues as annotations. We keep 8-30 Hz with a **filter**,
# and only then cut the `Epochs`, since a filter misbehaves at the ends of a signal.

# %% tags=["plain"]
import mne
import numpy as np

runs = []
for path in files:
    raw = mne.io.read_raw(path, preload=True).pick(channels).filter(8, 30)
    events, _ = mne.events_from_annotations(raw, cues)  # for each cue: its sample, 0, and its class
    runs.append(mne.Epochs(raw, events, tmin=0.5, tmax=seconds, baseline=None, preload=True))

# %% [markdown]
# **Features.** scikit-learn wants a matrix `X` with a row for each trial, and a vector `y` of labels. Our features
# are the logarithms of the channels' powers; the logarithm keeps a few very loud trials from ruling the rest.

# %% tags=["plain"]
X = np.concatenate([np.log(epochs.get_data(units="uV").var(axis=-1)) for epochs in runs])
y = np.concatenate([epochs.events[:, 2] for epochs in runs])
run = np.concatenate([np.full(len(epochs), k) for k, epochs in enumerate(runs)])
print(f"{X.shape[0]} trials with {X.shape[1]} features each, from {len(runs)} runs")

# %% [markdown]
# **Train and test.** Now the computer finds the rule. **Linear discriminant analysis** (LDA) learns from labelled
# trials how to weight the features, so that their sum is high for one class and low for the other.
#
# It must then be tested on trials that it has not seen, or we would be marking a pupil on the questions that they had
# practised. Trials are scarce, so each run takes a turn as the test while the others train. This is
# **cross-validation**, and each turn is a **fold**. Any influence of the test trials on the training is a **leak**,
# the subject of chapter 4.

# %%
alt = "Three rows, one for each fold. In each a different one of three runs is the test, and the other two train."
book.figure(diagrams.folds(), "folds", "Each run is tested once, by a model that never saw it.", alt=alt)

# %% tags=["plain"]
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score, permutation_test_score

model = LinearDiscriminantAnalysis()
scores = cross_val_score(model, X, y, groups=run, cv=LeaveOneGroupOut())
print("Each fold:", ", ".join(f"{score:.0%}" for score in scores), f"  Mean: {scores.mean():.0%}")

# %% [markdown]
# **Is it luck?** With a few dozen trials, a coin can score well above 50 %. A **permutation test** measures how well
# (Ojala and Garriga 2010). Shuffle the labels, so that they mean nothing, and repeat the whole cross-validation; do
# that many times. The **p-value** is the share of all these scores, the real one included, that are at least as high
# as the real one. Below 0.05 is the usual sign that there is more than luck.

# %% tags=["plain"]
score, shuffled, p = permutation_test_score(
    model, X, y, groups=run, cv=LeaveOneGroupOut(), n_permutations=shuffles, random_state=0
)
print(f"Real labels: {score:.0%}   Best of {shuffles} shuffles: {shuffled.max():.0%}   p = {p:.3f}")

# %%
caption = "What luck alone can score. A real accuracy counts only if it stands clear of the pile."
book.figure(draw.null_histogram(shuffled, score), "permutations", caption)
lesson = "stands clear of what luck gives" if p < 0.05 else "could be luck, so it shows no decoding"
say(f"With p = {p:.3f}, the pipeline's {score:.0%} {lesson}.")

# %% [markdown]
# The rest of the book improves one step of this pipeline at a time, and keeps asking whether a score is luck.
#
# > **In short.** Read, filter, cut, compute features, and test on runs that the classifier never saw. Then shuffle the
# > labels, to learn what luck would have scored.

# %% [markdown]
# ## Making a good recording
#
# No method repairs a bad recording. With a headset of your own:
#
# 1. **Put electrodes where the signal is:** C3 and C4 for imagery, Pz and Cz for the P300, Oz for flicker. Cz lies
#    halfway from the bridge of the nose to the bump at the back of the skull, and halfway between the ears. A
#    headband on the forehead reaches none of them.
# 2. **Make contact.** Besides the reference you need a **ground**, which lets the amplifier reject hum; put the two on
#    the earlobes. Part the hair, and take most care with the reference, whose noise enters every channel. Sit away
#    from chargers and power cables, which hum at 50 or 60 Hz.
# 3. **Check before you start.** Blink, clench the jaw, then close the eyes: you should see bumps, fuzz, and then a
#    10 Hz rhythm at the back of the head. `bcibook record` shows the signal, and then gives the cues.
# 4. **Imagine the feel of the movement**, such as squeezing a ball again and again, and not the sight of it. Keep the
#    hands, jaw and eyes still, or the classifier will learn to read those.
# 5. **Mix the classes at random within each run.** If all the left trials come first, anything that drifts will seem to
#    tell the hands apart.
# 6. **Record three runs or more**, with at least 20 trials of each class in all, and twice that if you can. Store the
#    cues with the signal, and keep the unfiltered files.
#
# > **In short.** Good contact at the right sites, a still body and cues in random order are worth more than any
# > classifier.

# %% [markdown]
# ## Safety, consent and privacy
#
# Recording puts nothing into the brain, but two things can do harm. **Run the amplifier from a battery**, and never
# wire a person to anything on the mains unless it is certified for that. And **flicker can cause seizures** in people
# with photosensitive epilepsy, most of all at 15-25 Hz (Fisher et al. 2005). Do not show flicker or a flashing
# speller to anyone with a history of seizures, and stop at the first discomfort.
#
# Before you record someone else, tell them what will happen, what you will keep, who will see it, and that they may
# stop at any time. Get their agreement in writing. A school or university will usually want its ethics committee to
# approve first, and a child needs a parent's consent too.
#
# Treat EEG as personal data about health. It can show signs of illness, and it can tell people apart (Marcel and Millán
# 2007), so removing the name does not make it anonymous. Store it under a code, remember that a file's header may
# hold a name and a birthday, and share it only as the person agreed. Nothing in this book can diagnose anyone.
#
# > **In short.** Use a battery, ask about seizures before showing flicker, get consent first, and guard EEG as you
# > would a medical record.

# %% [markdown]
# ## Where to go next
#
# Chapters 1, 3, 4 and 5 follow imagery from the raw signal to a choice of electrodes, and chapter 8 takes it live.
# Beyond this book:
#
# - **MNE's tutorials** cover what we leave out, from plotting to statistics on whole maps.
# - **[MOABB](https://moabb.neurotechx.com)** (Jayaram and Barachant 2018) downloads dozens of public data sets and
#   runs any scikit-learn pipeline on them. Use it before you believe that a method of yours is better.
# - **Deep networks** such as EEGNet (Lawhern et al. 2018) learn their features as well as the rule, and
#   [Braindecode](https://braindecode.org) has many ready made. They pay when there are hundreds of trials a class, or
#   many people to learn from first. Across 36 data sets, with one session to train on, they were mostly behind the
#   covariance methods of chapter 4 (Chevallier et al. 2024). Start simple, and make the network beat that.
#
# > **In short.** Test a new idea on many public data sets. Reach for a deep network when you have far more trials
# > than one sitting gives.

# %% [markdown]
# ## Summary
#
# - EEG is the sum of much cortex acting in step, mixed with blinks, muscle and hum.
# - Imagery weakens a rhythm at C3 or C4, an awaited flash raises a wave at Pz, and flicker drives a frequency at Oz.
# - Each can be decoded in a few lines in a good subject. People differ, so judge a rule on all of them.
# - An accuracy means something only on unseen runs, and beside what shuffled labels would give.

# %% [markdown]
# ## Exercises

# %%
import numpy as np

from bcibook.practice import practice_recording
from bcibook.selfcheck import self_check

# %% [markdown]
# ### Exercise 1: cut your own epochs
#
# Do what `mne.Epochs` does. Cut from `tmin` seconds after each cue up to, but not including, `tmax` seconds after it.
# A negative time lies before the cue. At 100 Hz, expect 0.5 to 2 s to give 150 samples.


# %% tags=["exercise"]
def cut(signal, sfreq, onsets, tmin, tmax):
    """(trials, channels, samples) from a (channels, samples) signal, with the cues' onsets in seconds."""
    # BEGIN SOLUTION
    length = round((tmax - tmin) * sfreq)
    starts = [round((onset + tmin) * sfreq) for onset in onsets]
    return np.array([signal[:, start : start + length] for start in starts])
    # END SOLUTION


# %% tags=["check"]
slips = {
    TypeError: "A position in an array is a whole number of samples: round(seconds * sfreq).",
    ValueError: "Epochs stack only if all are equally long. Work out one length, and add it to each start.",
}
with self_check(if_raised=slips):
    for sfreq, tmin, tmax in [(100, 0.5, 2), (250, -0.2, 0.8)]:
        clock = np.arange(20 * sfreq) / sfreq  # each sample holds its own time
        onsets = np.array([2.0, 4.52, 9.2])
        epochs = np.asarray(cut(np.array([clock, -clock]), sfreq, onsets, tmin, tmax))
        assert epochs.ndim == 3, "Return all the epochs in one array of (trials, channels, samples)."
        assert epochs.shape[:2] == (3, 2), "The first axis is the trials, and the second the channels."
        assert epochs.shape[2] == round((tmax - tmin) * sfreq), "An epoch has (tmax - tmin) * sfreq samples."
        late = np.abs(epochs[:, 0, 0] - (onsets + tmin)).max() * sfreq
        assert late < 1.5, "Each epoch must begin at its own onset plus tmin, turned into samples."
        assert late < 0.5, "An epoch is one sample out. int() cuts 501.999 down to 501; use round()."


# %% tags=["mistake"]
# Hint: begin at its own onset plus tmin
def cut(signal, sfreq, onsets, tmin, tmax):
    return np.array(
        [signal[:, round(onset * sfreq) :][:, : round((tmax - tmin) * sfreq)] for onset in onsets]
    )


# %% tags=["mistake"]
# Hint: a whole number of samples
def cut(signal, sfreq, onsets, tmin, tmax):
    return np.array([signal[:, (onset + tmin) * sfreq : (onset + tmax) * sfreq] for onset in onsets])


# %% tags=["mistake"]
# Hint: only if all are equally long
def cut(signal, sfreq, onsets, tmin, tmax):
    return np.array(
        [signal[:, int((onset + tmin) * sfreq) : int((onset + tmax) * sfreq)] for onset in onsets]
    )


# %% tags=["mistake"]
# Hint: one sample out
def cut(signal, sfreq, onsets, tmin, tmax):
    starts = [int((onset + tmin) * sfreq) for onset in onsets]
    return np.array([signal[:, start:][:, : round((tmax - tmin) * sfreq)] for start in starts])


# %% [markdown]
# ### Exercise 2: how lucky can a coin be?
#
# A friend's decoder gets 13 of 20 trials right, or 65 %. Write the p-value as the chapter defines it. The check
# compares your friend with 999 decoders that toss a coin; expect about 0.13, which is no evidence at all.


# %% tags=["exercise"]
def p_value(score, shuffled):
    """The p-value of a real score, given an array of the scores on shuffled labels."""
    # BEGIN SOLUTION
    return (np.sum(shuffled >= score) + 1) / (len(shuffled) + 1)
    # END SOLUTION


# %% tags=["check"]
with self_check():
    luck = np.array([0.4, 0.5, 0.55, 0.6])
    assert p_value(0.9, luck) < p_value(0.1, luck), "A higher score must give a smaller p-value."
    assert np.isclose(p_value(0.9, luck), 1 / 5), (
        "Count the real score as one of the scores, so p is never 0."
    )
    assert np.isclose(p_value(0.55, luck), 3 / 5), "A shuffle that ties with the real score counts too."
    coins = np.random.default_rng(0).binomial(20, 0.5, 999) / 20
    assert 0.1 < p_value(13 / 20, coins) < 0.17, "Your function must work for any number of shuffles."


# %% tags=["mistake"]
# Hint: Count the real score as one
def p_value(score, shuffled):
    return np.mean(shuffled >= score)


# %% tags=["mistake"]
# Hint: A shuffle that ties
def p_value(score, shuffled):
    return (np.sum(shuffled > score) + 1) / (len(shuffled) + 1)


# %% [markdown]
# ### Exercise 3: flicker from one electrode
#
# Decode the lights without CCA. For one channel, the power at a frequency $f$ is proportional to
#
# $$\Big(\sum_t x_t \sin 2\pi f t\Big)^2 + \Big(\sum_t x_t \cos 2\pi f t\Big)^2,$$
#
# with $t$ in seconds. Choose the light with the most. Expect Oz alone to do well above chance, though in most people
# less well than CCA on eight channels. Why?

# %%
at_oz = practice_recording("ssvep").trials(tmin=2, band=(6, 45), channels=["Oz"])


# %% tags=["exercise"]
def watched(x, sfreq, frequencies):
    """Which of the frequencies has the most power in x, one channel of one trial."""
    # BEGIN SOLUTION
    # CCA does better because it can subtract one channel's noise from another's, and also uses the double frequency.
    phases = 2 * np.pi * np.outer(frequencies, np.arange(len(x)) / sfreq)
    power = (np.sin(phases) @ x) ** 2 + (np.cos(phases) @ x) ** 2
    return frequencies[np.argmax(power)]
    # END SOLUTION


# %% tags=["check"]
with self_check():
    rates, turns = [13, 17, 21], 2 * np.pi * np.arange(600) / 200
    assert watched(np.sin(17 * turns), 200, rates) in rates, (
        "Return the frequency, not its place in the list."
    )
    for hertz, other in [(13, 21), (17, 13), (21, 17)]:
        weak = 0.8 * np.sin(other * turns + np.pi / 4)
        assert watched(np.sin(hertz * turns), 200, rates) == hertz, (
            "Time in seconds is the sample over sfreq."
        )
        for phase in np.pi * np.array([0, 0.5, 0.75, 1]):
            found = watched(np.sin(hertz * turns + phase) + weak, 200, rates)
            assert found == hertz, (
                "The phase must not matter. Square the sine's sum and the cosine's, then add."
            )
    answers = [f"{watched(x, at_oz.sfreq, rates):g} Hz" for x in at_oz.data[:, 0]]
    accuracy = np.mean(np.array(answers) == at_oz.labels)
    assert accuracy > 0.5, "It fails on the recording, whose rate and length differ from the toy's."
    print(f"Oz alone is right in {accuracy:.0%} of the trials.")


# %% tags=["mistake"]
# Hint: The phase must not matter
def watched(x, sfreq, frequencies):
    phases = 2 * np.pi * np.outer(frequencies, np.arange(len(x)) / sfreq)
    return frequencies[np.argmax((np.sin(phases) @ x) ** 2)]


# %% tags=["mistake"]
# Hint: not its place in the list
def watched(x, sfreq, frequencies):
    return np.argmax(np.abs(np.exp(2j * np.pi * np.outer(frequencies, np.arange(len(x)) / sfreq)) @ x))
