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
# # 5. Electrode selection
#
# **If you can afford only a few electrodes, where should they go, and should the data decide?**
#
# Every electrode costs money, gel and minutes of a user's patience. Kołodziej (2011) went from 32 to eight by
# selecting *features* and counting which electrodes carried them. Sonkin (2016) chose two channels afresh for
# each person. Both reported the score that their choice had maximised. Repeating a choice inside every fold was
# out of reach then: one of Kołodziej's genetic searches took half an hour. Here it takes seconds, so we can ask
# what the choices are worth on data they have not seen.
#
# In about an hour you will learn to
#
# - select features by ranking, by forward selection and by a genetic algorithm, and turn them into a montage;
# - measure a search honestly, by nesting it;
# - check that a selector finds what was planted, and that it chooses the same twice;
# - use `FewElectrodeDecoder`, the book's answer, and know what accuracy to expect from it.

# %% tags=["parameters"]
study = "demo"  # "demo", "public", or the path of your study file
subject = None  # the featured subject; None takes the first
n_electrodes = 4  # how many the featured subject's decoder may read
population = 100  # of the genetic searches in this notebook; the thesis has 500
generations = 20  # the thesis has 100

# %%
import numpy as np
import pandas as pd

from bcibook.chapter import Chapter
from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.decoders.few_electrode import FewElectrodeDecoder
from bcibook.evaluation.intervals import wilson
from bcibook.evaluation.protocols import leak_free_folds, shuffle_by_trial, trial_folds
from bcibook.methods.features.covariances import oas_covariances
from bcibook.methods.features.epoch_features import fft_frequencies, fft_magnitudes
from bcibook.methods.preprocessing.filters import gentle_bandpass
from bcibook.methods.selection.electrode_choice import (
    by_votes,
    electrode_votes,
    riemannian_montages,
    stability,
)
from bcibook.methods.selection.forward import ForwardSelector
from bcibook.methods.selection.genetic import GeneticSelector
from bcibook.methods.selection.personal_tuning import accuracy_map, area_and_length
from bcibook.methods.selection.ranking import correlation_scores, fisher_scores, welch_scores
from bcibook.methods.selection.subset_accuracy import subset_accuracies
from bcibook.plots import selection as draw
from bcibook.plots.scores import dot_plot, estimate
from bcibook.plots.style import SKY, words
from bcibook.prose import listing, say, show
from bcibook.recordings.montage import CAP_32

book = Chapter("05_electrode_selection", study, subject)
rng = np.random.default_rng(book.seed)

# %% [markdown]
# ## Ranking features one at a time
#
# A spectrum of 40 bins on 32 electrodes is 1,280 features, far more than a session has trials. The cheapest
# cure is to score each feature alone and keep the best. For class means $\mu$, deviations $s$ and counts $n$,
# **Welch's statistic** and **Fisher's ratio** are
#
# $$t = \frac{|\mu_1 - \mu_2|}{\sqrt{s_1^2/n_1 + s_2^2/n_2}}, \qquad K = \frac{|\mu_1 - \mu_2|}{s_1 + s_2}.$$
#
# With more than two classes, Kołodziej sums the scores of all pairs. His **correlation ranking** ignores the
# labels and prefers features that resemble no others: it keeps those with the smallest $\sum_j |r_{ij}|$.
#
# A toy case shows what each can miss. The *signal* differs between two classes but is buried in hum. The *copy*
# is a neighbour that sees nearly the same. The *reference* holds only the hum, and *noise* holds nothing.

# %%
toy_y = np.arange(400) % 2
hum, own = 2 * rng.normal(size=400), 0.3 * rng.normal(size=(3, 400))
signal = 2 * toy_y + hum + own[0]
toy = pd.DataFrame({"signal": signal, "copy": signal + own[1] / 3, "reference": hum + own[2]})
toy["noise"] = rng.normal(size=400)

rankings = {"Welch": welch_scores, "Fisher": fisher_scores, "Correlation": correlation_scores}
show(pd.DataFrame({name: score(toy, toy_y) for name, score in rankings.items()}, toy.columns), ".2f")

# %% [markdown]
# Higher is better in every column. Welch and Fisher spend their two picks on the same information, and see no
# use in the reference, although subtracting it would remove the hum. The correlation ranking prefers pure noise.
#
# On a recording, the same scores say where and at what frequency the classes differ. We use one-second windows
# half a second apart, and Kołodziej's 32 sites if the cap has them.

# %%
book.needs("imagery")

# %%
recording = book.recording("imagery")
cap = CAP_32 if set(CAP_32) <= set(recording.ch_names) else recording.ch_names
windows = recording.trials(tmin=0.5, channels=cap).windows(1.0, 0.5)
spectra = fft_magnitudes(windows.data, windows.sfreq, band=(1, 40))
hertz = fft_frequencies(windows.data.shape[-1], windows.sfreq, band=(1, 40))
X, y, chance = spectra.reshape(len(windows), -1), windows.labels, 1 / len(windows.classes)

fisher = fisher_scores(X, y).reshape(spectra.shape[1:])
figure = draw.score_maps(fisher, cap, hertz, "Fisher's ratio")
book.figure(figure, "fisher", f"How well each Fourier bin alone tells apart {listing(windows.classes)}.")
channel, peak = np.unravel_index(fisher.argmax(), fisher.shape)
say(f"The best of {X.shape[1]:,} features is {hertz[peak]:.0f} Hz on {cap[channel]}.")

# %% [markdown]
# Motor imagery should light up near 10 and 20 Hz over C3, C4 or Cz. Be wary of a peak at the lowest frequencies
# on the forehead, which is the eyes, or at the highest on the temples, which is muscle. Either can classify
# well and say nothing about the brain.

# %%
book.claims("K9")

# %% [markdown]
# ## Forward selection, and the winner's curse
#
# To see features that help only in company, we must score *sets*. **Forward selection** starts with none and
# keeps adding the feature that raises cross-validated accuracy $A$ the most:
#
# $$S_{k+1} = S_k \cup \{\arg\max_{j \notin S_k} A(S_k \cup \{j\})\}.$$

# %%
book.needs()

# %%
search = ForwardSelector("lda", n_features=2).fit(toy, toy_y)
first, second = toy.columns[search.order_]
say(f"It takes the {first} ({search.scores_[0]:.0%} right), then the {second} ({search.scores_[1]:.0%}).")

# %% [markdown]
# Fifty picks among 1,280 features in ten folds would mean fitting over 600,000 classifiers. `ForwardSelector`
# fits none. LDA and QDA give each class a cost, $-2 \log$ of its posterior probability. Once the earlier picks
# are regressed out of a candidate, leaving a residual $r$ with variance $v$ in that class, the candidate merely
# adds $r^2/v + \log v$ to the cost. One pass over the test rows thus scores every candidate, with the very
# accuracies that scikit-learn would find.
#
# Speed does not cure the real danger. The best of many noisy scores is high partly by luck, even if each was
# cross-validated. This is the **winner's curse**. To see it, we search features that are pure noise.

# %%
noise, coin = rng.normal(size=(2200, 1000)), np.arange(2200) % 2
seen, unseen = np.arange(200), np.arange(200, 2200)
search = ForwardSelector("lda", n_features=10).fit(noise[seen], coin[seen])
prefixes = [search.order_[:k] for k in range(1, 11)]
fresh = subset_accuracies("lda", noise, coin, prefixes, [(seen, unseen)])

curves = {"the search's own cross-validation": search.scores_, "rows it never saw": fresh}
ax = draw.search_course(curves, "Features picked from 1,000", chance=0.5)
book.figure(ax, "winners_curse", "A search finds skill in pure noise.", simulated=True)
say(f"The search reports {search.scores_[-1]:.0%}. On new rows its features score {fresh[-1]:.0%}.")

# %% [markdown]
# The remedy is **nesting**: hold out a run, do the whole search on the others, and only then test. We measure
# each selector on the study's first task, in three ways. *As published*, it chooses on all windows and reports
# ten shuffled folds of those same windows. *Leak-free*, it is nested, and its inner folds keep trials whole.
# *Shuffled* repeats the published protocol on labels dealt out at random, so all it scores above chance is leak.
# Scores in this chapter are **balanced**: the mean of the accuracies within each class. Guessing, or always naming
# the commonest class, then earns one over the number of classes.

# %%
book.needs("imagery", "feature_curves")

# %%
by_size = book.table("feature_curves")
thesis = {
    ("lda", "random"): 0.55,
    ("lda", "welch"): 0.69,
    ("lda", "forward"): 0.763,
    ("qda", "forward"): 0.95,
}
caption = (
    "Accuracy on single windows against the number of features. Dots are subjects and bands are 95 % intervals. "
    "Here and below, the thesis's stars are for three classes, where chance is 33 %."
)
book.figure(draw.feature_panels(by_size, thesis), "feature_curves", caption)

# %%
last = by_size["classifier"].iloc[-1]
largest = by_size.query("method == 'forward' and classifier == @last and size == size.max()")
way = {key: estimate(rows) for key, rows in largest.groupby(["protocol", "labels"])}
say(
    f"Forward selection of {largest['size'].max()} features with {last.upper()} scores "
    f"{way['as_published', 'real']:.0%} as published and {way['leak_free', 'real']:.0%} leak-free. "
    "On shuffled labels the two protocols give "
    f"{way['as_published', 'shuffled']:.0%} and {way['leak_free', 'shuffled']:.0%}."
)
book.claims("K6", "K7")

# %% [markdown]
# Read each panel from the grey curve: only the part of the orange one that rises above it can be owed to the
# labels. Rankings suffer the curse too, if they see the test windows. Kołodziej was wary himself, and noted that
# the features behind his best score did not carry over to other sessions. With few windows, forward selection
# has a second weakness: accuracy moves in coarse steps, so many candidates tie and late picks are arbitrary.
#
# Be fair in reading the verdicts. Where every blue curve lies near chance, single windows of these recordings
# hold too little to rank the methods. The cards then turn to the recordings of several days (chapter 4), or say
# *no signal*. Kołodziej's own recordings may have held more.
#
# ## A genetic search, and electrode votes
#
# Forward selection never takes a pick back. A **genetic algorithm** keeps a whole population of subsets, each a
# *chromosome* of 30 feature numbers whose *fitness* is the cross-validated accuracy of QDA. Each generation
#
# 1. draws parents on a roulette wheel that favours the fit;
# 2. with probability 0.8, cuts two parents at one point and swaps their tails;
# 3. replaces each gene by a random feature with probability 0.05.
#
# These rates, with 500 subsets and 100 generations, are the thesis's and the defaults of `GeneticSelector`,
# which is built on DEAP (Fortin et al. 2012). Weighting the wheel by rank and always keeping the best subset are
# our choices. The covariances of any subset are a slice of those of all features, so again nothing is refitted.

# %%
book.needs("imagery")

# %%
size = min(30, X.shape[1] // 2)
settings = {"cv": trial_folds(windows), "population": population, "generations": generations}
runs = [GeneticSelector("qda", size, random_state=book.seed + k, **settings).fit(X, y) for k in range(3)]

curves = dict(zip(("best subset", "mean of the population"), runs[0].history_.T, strict=True))
ax = draw.search_course(curves, "Generation", chance, first=0, second=SKY)
book.figure(ax, "generations", "Fitness in one genetic search. Neither curve is an honest accuracy.")

# %% [markdown]
# A montage needs electrodes, not features. So every selected feature casts a **vote** for the electrode it was
# measured on, and the electrodes with most votes win. Kołodziej pooled the votes of ten searches; we pool three.

# %%
ranked = np.argsort(-welch_scores(X, y))  # forward selection gives ties to the first column, so sort them
subsets = {
    "Welch votes": [ranked[:size]],
    "Forward votes": [ranked[ForwardSelector("lda", size, cv=settings["cv"]).fit(X[:, ranked], y).order_]],
    "Genetic votes": [run.get_support(indices=True) for run in runs],
}
votes = {name: electrode_votes(chosen, spectra.shape[1:]) / len(chosen) for name, chosen in subsets.items()}
most = max(count.max() for count in votes.values())
figure = draw.map_panels(votes, cap, f"Votes of {size}", limits=(0, most), marks=4)
book.figure(figure, "votes", "Where three selectors find their features. The leaders are named.")

# %% [markdown]
# The same features can vote for their frequencies.

# %%
bands = pd.cut(hertz, [0, 7.5, 13.5, 17.5, 26.5, 41], labels=["1-7", "8-13", "14-17", "18-26", "27-40"])
counts = {name: bands[np.concatenate(kept) % len(hertz)].value_counts() for name, kept in subsets.items()}
counts = pd.DataFrame(counts | {"Expected by chance": bands.value_counts()}).T
show(counts.div(counts.sum(axis=1), axis=0).rename(columns="{} Hz".format), ".0%")

# %% [markdown]
# A flat map means that the votes are spread much as chance would spread them, and its leaders deserve no trust.
# The thesis ran the search on Fourier bins and on wavelet statistics, then again on the four leaders alone.

# %%
book.needs("imagery", "genetic_search")

# %%
genetic = draw.three_ways(book.table("genetic_search"))
genetic["features"] = genetic["family"] + ", " + genetic["montage"] + " electrodes"
thesis = {"FFT, all": 0.76, "FFT, four": 0.77, "wavelet, all": 0.901, "wavelet, four": 0.895}
stars = {f"{name} electrodes": value for name, value in thesis.items()}
ax = dot_plot(genetic, "features", hue="way", chance=genetic["chance"].mean(), published=stars)
book.figure(ax, "genetic", "The genetic search with QDA. Dots are subjects and bars are 95 % intervals.")
say(f"Each search here bred {genetic['subsets'].max():,} subsets; each of the thesis's bred about 50,000.")
book.claims("K8")

# %% [markdown]
# ## Tuning for one person
#
# Sonkin skips features and scores electrodes directly. He classifies 600 ms epochs from each channel alone,
# using the areas and curve lengths of chapter 3, and draws the result as an **accuracy map**. He judged with a
# committee of networks; we use a shrunk linear discriminant, which is cheap enough to nest.

# %%
book.needs("imagery")

# %%
smooth = recording.trials(
    tmin=0.5, channels=cap, prepare=lambda x: gentle_bandpass(x, windows.sfreq, 0.5, 30, recording.mains)
)
epochs = smooth.windows(0.6, 0.6)
features = area_and_length(epochs.data, epochs.sfreq)
mapped = 100 * accuracy_map(features, epochs.labels, trial_folds(epochs))
control = 100 * accuracy_map(features, shuffle_by_trial(epochs, book.seed), trial_folds(epochs))

maps = {"Real labels": mapped, "Shuffled labels": control}
limits = min(mapped.min(), control.min()), max(mapped.max(), control.max())
figure = draw.map_panels(maps, cap, "Accuracy (%)", limits=limits)
book.figure(figure, "accuracy_map", "Each channel's accuracy on its own. The best two are named.")

# %% [markdown]
# Even shuffled labels give a map with two best channels; a real peak must stand clear of those. His full
# procedure makes three choices in turn: the spatial transform (weighted average reference, ICA or current source
# density, from chapter 1), the best two of its 19 channels, and the length of the sliding window. As published,
# all three maximise the score of the random 70/30 splits that are then reported.

# %%
book.needs("imagery", "personal_tuning")

# %%
tuning = draw.three_ways(book.table("personal_tuning"))
caption = (
    "Accuracy on 600 ms epochs. Left: more and more channels of the map. Right: four ways to get a pair. Only "
    "the last tunes the transform and window; the rest use current source density, if the cap allows it."
)
book.figure(draw.tuning_panels(tuning), "tuning", caption)
tuned = tuning.query("variant == 'tuned' and way == 'leak_free' and task == task.iloc[0]").set_index(
    "subject"
)["choices"]
show(tuned.head(5).str.split("; ", expand=True).rename(columns=lambda fold: f"choice in fold {fold + 1}"))

# %%
pairs = tuning.pivot_table("accuracy", ["way", "subject"], "variant")
if "best 2 of 9" in pairs:
    worse = (pairs["best 2"] < pairs["best 2 of 9"]).groupby("way").sum()
    say(
        f"Choosing among 19 channels does worse than among nine for {worse['as_published']} of {len(tuned)} "
        f"subjects as published, and for {worse['leak_free']} leak-free."
    )
book.claims("S13", "S14")

# %% [markdown]
# If a person truly has a best setting, the folds in the table should agree on it. Distrust F7, F8, Fp1 and Fp2:
# areas follow slow waves, and a cue on one side of a screen draws the eyes. Note too that each of these
# transforms mixes the whole cap, so his two *channels* still need 19 *electrodes*.
#
# ## Do the selectors find planted electrodes?
#
# A selector that fails may be broken, or may just lack data. The simulator tells the two apart, because we know
# where its sources lie. We give the selectors one simulated person with a strong effect, and add a modern rival:
# pyRiemann's `ElectrodeSelection` (Barachant and Bonnet 2011). It starts from the whole cap and keeps dropping
# the electrode whose loss least reduces the Riemannian distance between the classes' mean covariances,
#
# $$\delta(C_1, C_2) = \lVert \log (C_1^{-1/2} C_2 C_1^{-1/2}) \rVert_F.$$

# %%
book.needs()

# %%
person = SimulatedImagery(channels=19, effect=2, trials_per_run=40, seed=book.seed).load("sim1")
made, sites = person.trials(tmin=0.5, band=(8, 30)), np.array(person.ch_names)
cut = made.windows(1.0, 0.5)
bins = fft_magnitudes(cut.data, cut.sfreq)
flat, folds = bins.reshape(len(cut), -1), trial_folds(cut)
welch = welch_scores(flat, cut.labels)
ranked = np.argsort(-welch)

# %% [markdown]
# Each selector names two electrodes. From here on, equal votes are settled by an electrode's best Welch score.

# %%
bred = GeneticSelector("qda", 10, cv=folds, population=100, generations=30, random_state=book.seed)
picks = {
    "Welch votes": ranked[:10],
    "Forward votes": ranked[ForwardSelector("lda", 10, cv=folds).fit(flat[:, ranked], cut.labels).order_],
    "Genetic votes": bred.fit(flat, cut.labels).get_support(indices=True),
}
tiebreak = welch.reshape(bins.shape[1:]).max(axis=1)
found = {
    name: by_votes(electrode_votes([kept], bins.shape[1:]), tiebreak)[:2] for name, kept in picks.items()
}
found["Accuracy map"] = by_votes(accuracy_map(bins, cut.labels, folds), tiebreak)[:2]
found["pyRiemann"] = riemannian_montages(oas_covariances(made.data), made.labels, [2])[2]

# %%
planted = person.truth.electrodes()
figure = draw.montage_panels({"Planted": planted} | {name: sites[two] for name, two in found.items()}, sites)
book.figure(
    figure,
    "planted",
    "The two electrodes above the planted sources, and each selector's two.",
    simulated=True,
)
exact = [name for name, two in found.items() if set(sites[two]) == set(planted)]
say(f"{len(exact)} of {len(found)} selectors find exactly {listing(planted)} from {len(made)} trials.")

# %% [markdown]
# A miss need not be a fault. One source may be enough to tell the classes apart, and then a search gains more
# from a neighbour to use as a reference, as in the toy case, than from the second source.
#
# ## How many electrodes, and which?
#
# Kołodziej's headline is that eight electrodes (F3, F4, T7, T8, C3, C4, CP1 and Cz) do nearly as well as 32. His
# evidence was ten nearest neighbours on shuffled windows 62.5 ms apart, the protocol that chapter 4 takes apart.

# %%
book.needs("imagery", "cap_against_eight")

# %%
eight = draw.three_ways(book.table("cap_against_eight")).replace({"all": "whole cap", "eight": "his eight"})
stars = {"whole cap": 0.994, "his eight": 0.96}
ax = dot_plot(eight, "montage", hue="way", chance=eight["chance"].mean(), published=stars)
book.figure(ax, "eight", "Kołodziej's comparison of up to 32 electrodes with eight, on single windows.")
book.claims("K1")

# %% [markdown]
# A fair contest needs a good classifier and some plain rivals. So each method now chooses electrodes from the
# training runs alone, and the tangent-space baseline of chapter 4 classifies whole trials from those electrodes,
# with no reference taken over the others. We leave one run out and average over the study's tasks. The rivals
# need no data: *random* electrodes, Kołodziej's eight, and a *fixed motor* montage that takes C3 and C4, then Cz
# and CPz, then CP3, CP4, FC3 and FC4, or their neighbours on a sparser cap. The last panel is the decoder of the
# final section, which brings its own classifier.

# %%
book.needs("imagery", "montage_choice")

# %%
contest = book.table("montage_choice")
caption = "Leak-free accuracy on whole trials. Dots are subjects; bands are 95 % intervals."
book.figure(draw.size_panels(contest), "electrode_count", caption)
means = (
    contest.query("method != 'all'").pivot_table("accuracy", "method", "size", sort=False).sort_index(axis=1)
)
show(means.rename(draw.MONTAGE_METHODS).rename(columns="{} electrodes".format), ".0%")

# %% [markdown]
# Differences between people widen those bands. Subtracting each person's own score with the whole cap takes out
# what all methods share, and gives the comparison that matters.

# %%
sizes = contest.query("method == 'random'" if "random" in set(contest["method"]) else "method == 'decoder'")[
    "size"
]
few = max(sizes[sizes <= 8], default=sizes.min())
whole = contest.query("method == 'all'").groupby("subject")["accuracy"].mean()
at_few = contest.query("size == @few and method != 'all'").copy()
at_few["points"] = 100 * (at_few["accuracy"] - at_few["subject"].map(whole))
at_few["name"] = at_few["method"].map(draw.MONTAGE_METHODS)
ax = dot_plot(at_few, "name", value="points", chance=0, label="Accuracy minus that of the whole cap (points)")
book.figure(ax, "against_whole_cap", f"What {few} electrodes gain or lose against the whole cap.")

# %% [markdown]
# ## How stable is the choice?
#
# A montage worth wiring should be chosen again from other data. Two random montages of $k$ among $n$ electrodes
# share $k^2/n$ by chance, so Kuncheva (2007) rescales the number $r$ that two choices share:
#
# $$I = \frac{r - k^2/n}{k - k^2/n}.$$
#
# It is 1 for equal montages and 0, on average, for unrelated ones. We compare the choices of one person's folds.
# Their training sets overlap, so even a selector that chases noise scores above zero.

# %%
choosable = book.has("imagery", "montage_choice") and few < contest["n_channels"].min()
book.needs("imagery", "montage_choice", when=choosable, reason="so few channels leave nothing to choose")

# %%
chosen = at_few.query("method not in ['motor', 'kolodziej'] and size < n_channels").copy()
chosen["montages"] = [[fold.split(",") for fold in text.split(";")] for text in chosen["electrodes"]]
chosen = chosen[[len(set(map(len, folds))) == 1 for folds in chosen["montages"]]]  # unless an electrode died
chosen["index"] = list(map(stability, chosen["montages"], chosen["n_channels"]))
ax = dot_plot(chosen, "name", value="index", chance=0, label="Kuncheva's index between folds")
book.figure(ax, "stability", f"How far the folds agree on {few} electrodes.")

# %%
first_task = chosen.query("task == task.iloc[0] and method not in ['random', 'decoder']")
shares = {
    name: 100 * np.mean([np.isin(recording.ch_names, one) for one in rows["montages"].explode()], axis=0)
    for name, rows in first_task.groupby("name", sort=False)
}
figure = draw.map_panels(shares, recording.ch_names, "Chosen in (% of folds)", limits=(0, 100), marks=3)
book.figure(
    figure,
    "choices",
    f"How often the data alone put each electrode among the {few}, over all subjects in the first task.",
)

# %% [markdown]
# Stable is not the same as right: a fixed montage scores 1 wherever it sits. Look for a method that is stable,
# accurate, and drawn to the motor strip. The decoder is left off the maps: it starts from the motor strip, and would
# draw it on shuffled labels too.
#
# ## The book's answer
#
# A few dozen trials say little about which of 64 electrodes is best, and anatomy already says a lot.
# `FewElectrodeDecoder`, our own addition, therefore makes the data *pay* to overrule anatomy. It adds electrodes
# one by one, each time the one with the largest
#
# $$\text{evidence} - \text{price}.$$
#
# The evidence is a log likelihood ratio for a class difference in what the electrode adds to those already
# chosen, so a good reference counts too. C3 and C4 are free, six other motor sites cost about 2, and the rest
# cost 8. The decoder then makes the most of few trials. It filters them into five bands from 8 to 32 Hz, cuts
# them into one-second crops, maps each crop's covariances to the tangent space, and trains a shrunk LDA on all
# the crops.
#
# It takes unfiltered epochs that start at the cue. To show that it reads only its own electrodes, we erase all
# the others before it predicts.

# %%
book.needs("imagery")

# %%
trials, right = recording.trials(), 0
for train, test in leak_free_folds(trials):
    decoder = FewElectrodeDecoder(trials.sfreq, trials.ch_names, n_electrodes)
    decoder.fit(trials.data[train], trials.labels[train], groups=trials.run[train])
    erased = trials.data[test] * np.isin(trials.ch_names, decoder.electrodes_)[:, None]
    right += np.sum(decoder.predict(erased) == trials.labels[test])
say(
    f"For {book.featured('imagery')} it is right on {wilson(right, len(trials)):.0%} of {len(trials)} trials. "
    f"In the last fold it read {listing(decoder.electrodes_)}."
)

# %%
book.needs("imagery", "montage_choice")

# %% [markdown]
# A montage that is *chosen* needs the whole cap once, and is another one for each person. Someone who buys two
# electrodes cannot choose, so we also give the decoder only the *fixed* motor sites.

# %%
final = contest.query("method in ['decoder', 'all']").sort_values(["method", "size"], ascending=[False, True])
kind = final["method"].map({"decoder": " chosen from the cap", "all": ", tangent space"})
final = final.assign(model=final["size"].astype(str) + " electrodes" + kind)
if book.has("fixed_montages"):
    fixed = book.table("fixed_montages")
    final = pd.concat([fixed.assign(model=fixed["size"].astype(str) + " electrodes at fixed sites"), final])
ax = dot_plot(final, "model", hue="task", chance=final["chance"].mean())
book.figure(
    ax,
    "decoder",
    "The decoder on fixed and on chosen electrodes, beside the baseline on the whole cap. All are leak-free.",
)

scores = final.pivot_table("accuracy", "model", "task", sort=False).rename(columns=words)
scores["mean (95 % interval)"] = [estimate(rows) for _, rows in final.groupby("model", sort=False)]
show(scores.iloc[:, -1:] if final["task"].nunique() == 1 else scores, ".1%")

# %% [markdown]
# The winner's curse applies to us too. We tried 26 variants of the decoder on PhysioNet's subjects 1 to 5, so
# its figures for those five are optimistic, although every fold is clean. The fixed motor montage was among
# the things tried, so the same goes for it. Other subjects, and your own recordings, are a fair test.
#
# ## Summary
#
# - A ranking is cheap, but blind to copies and references. A search sees both, and pays with the winner's curse.
# - The score that a search maximised is not its accuracy. Nest the search, and run it once on shuffled labels.
# - Before trusting a montage, compare it with a random one and a fixed motor one, and see whether it repeats.

# %%
family = at_few["method"].replace(
    dict.fromkeys(["welch", "forward", "genetic", "map", "riemann"], "searched")
)
rivals = {
    "random": "random electrodes",
    "searched": "the five selectors that follow the data alone",
    "motor": "the fixed motor montage",
    "decoder": "`FewElectrodeDecoder`, choosing from the cap",
}
points = {key: estimate(rows, "points") for key, rows in at_few.groupby(family)}
lines = [f"- {name}: {points[key]:+.1f}" for key, name in rivals.items() if key in points]
say(f"Here the whole cap scores {whole.mean():.1%}. With {few} electrodes, the change in points is:")
say("\n".join(lines))
if len(whole) == 1:
    say(
        f"One subject gives no intervals here, and each of the {contest['n_trials'].min()} trials moves these figures."
    )

# %%
book.needs()

# %% [markdown]
# ## Exercises
#
# These use made data and run in a few seconds. For a longer project, set `population` to 500 and `generations` to
# 100 at the top of the chapter, hold out one run, and see whether accuracy on it rises as fitness does.

# %%
import numpy as np
from sklearn.model_selection import KFold

from bcibook.methods.selection.forward import ForwardSelector
from bcibook.methods.selection.personal_tuning import montage_accuracies
from bcibook.methods.selection.ranking import welch_scores
from bcibook.methods.selection.subset_accuracy import subset_accuracies
from bcibook.selfcheck import self_check

# %% [markdown]
# ### Exercise 1: how many trials tame the curse?
#
# A useless feature scores 50 % on $n$ trials, with a standard error of $0.5/\sqrt{n}$. The best of 200 such
# features lies about three standard errors higher. Choose a number of trials, at most 2,000, for which the best
# of 200 stays below 56 %. Compare it with the few dozen trials of a session.

# %% tags=["exercise"]
n_trials = 1000  # SOLUTION

# %% tags=["check"]
with self_check(n_trials):
    assert 20 <= n_trials <= 2000, "Choose from 20 to 2,000 trials."
    noise = np.random.default_rng(0).normal(size=(n_trials, 200))
    best = ForwardSelector("lda", 1).fit(noise, np.arange(n_trials) % 2).scores_[0]
    assert best < 0.56, f"The best scores {best:.1%}. Solve 3 * 0.5 / sqrt(n) < 0.06 for n, and add a margin."

# %% [markdown]
# ### Exercise 2: count the votes
#
# Features are stored electrode by electrode, so with 23 bins each, column 50 belongs to electrode 2. Count the
# selected columns on each electrode. An electrode without any must get a zero.


# %% tags=["exercise"]
def count_votes(columns, n_channels, n_bins):
    """An array with one count for each electrode."""
    # BEGIN SOLUTION
    return np.bincount(np.asarray(columns) // n_bins, minlength=n_channels)
    # END SOLUTION


# %% tags=["check"]
with self_check():
    counted = list(count_votes([0, 22, 23, 50, 51, 68], 4, 23))
    assert len(counted) == 4, "Give one count for each electrode, even the last: see np.bincount's minlength."
    assert counted == [2, 1, 3, 0], "A column's electrode is its number divided by n_bins, rounded down."

# %% [markdown]
# ### Exercise 3: nest a ranking
#
# Measure the accuracy of LDA on the 20 best features by `welch_scores`, ranking afresh inside each fold.
# `subset_accuracies("lda", X, y, [columns], [(train, test)])` scores one fold. On noise, expect about 50 %;
# ranking on all rows would give far more.


# %% tags=["exercise"]
def nested_accuracy(X, y, folds):
    """The mean accuracy over folds, which are (train, test) pairs of row numbers."""
    # BEGIN SOLUTION
    scores = []
    for train, test in folds:
        best = np.argsort(-welch_scores(X[train], y[train]))[:20]
        scores.append(subset_accuracies("lda", X, y, [best], [(train, test)]))
    return np.mean(scores)
    # END SOLUTION


# %% tags=["check"]
with self_check():
    noise, coin = np.random.default_rng(0).normal(size=(100, 2000)), np.arange(100) % 2
    folds = list(KFold(5).split(noise))
    assert nested_accuracy(noise, coin, folds) < 0.65, "Noise beats chance: rank on the training rows only."
    noise[:, 500:510] += 2 * coin[:, None]
    assert nested_accuracy(noise, coin, folds) > 0.9, "Planted features are missed: keep the highest scores."

# %% [markdown]
# ### Exercise 4: search over electrodes
#
# Votes are a detour. Write a forward selection that adds a whole electrode at each step.
# `montage_accuracies(features, y, folds, montages)` scores a list of equally long lists of channels. In the check,
# electrode 1 carries the signal under hum, electrode 2 is its copy, and electrode 4 carries only the hum. An
# accuracy map would take 1 and 2; your search should do better.


# %% tags=["exercise"]
def forward_electrodes(features, y, folds, n_electrodes):
    """The chosen channel numbers, for features of shape (rows, channels, k)."""
    # BEGIN SOLUTION
    chosen = []
    for _ in range(n_electrodes):
        candidates = [[*chosen, channel] for channel in range(features.shape[1]) if channel not in chosen]
        chosen = candidates[montage_accuracies(features, y, folds, candidates).argmax()]
    return chosen
    # END SOLUTION


# %% tags=["check"]
with self_check():
    features, coin = np.random.default_rng(0).normal(size=(600, 6, 3)), np.arange(600) % 2
    features[:, 1] = features[:, 2] = features[:, 4] + 0.1 * features[:, 1] + 0.7 * coin[:, None]
    pair = {int(channel) for channel in forward_electrodes(features, coin, list(KFold(5).split(coin)), 2)}
    assert pair in ({1, 4}, {2, 4}), (
        f"You chose {pair}. Score each candidate together with the earlier picks."
    )
