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
# # 5. Electrode selection
#
# **If you can afford only a few electrodes, where should they go, and should the data decide?**
#
# A research cap has dozens of electrodes, and each costs money, gel and minutes of a user's patience. We would like
# a **montage**, a choice of electrodes, that is small and loses little. So we record once with the whole cap and let
# a program find the electrodes that matter. This works, and it is also one of the easiest ways to fool yourself.
#
# In about an hour you will learn to
#
# - rank features, and read from the ranking where and at what frequency two classes differ;
# - write forward selection and a genetic search, which judge features in company;
# - explain why a search overrates its own result, and measure it honestly by nesting;
# - choose a montage with `FewElectrodeDecoder`, and know what accuracy to expect from it.

# %% tags=["parameters"]
study = "demo"  # "demo", "published", "public", or the path of your study file
subject = None  # the featured subject; None takes the book's choice
n_electrodes = 4  # how many electrodes to choose for the featured subject
population = 100  # of the genetic search on EEG; the thesis has 500
generations = 20  # the thesis has 100

# %%
from functools import cache

import numpy as np
import pandas as pd
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from bcibook import FewElectrodeDecoder, ForwardSelector, GeneticSelector
from bcibook.chapter import Chapter
from bcibook.evaluation.intervals import mean_interval, wilson
from bcibook.evaluation.protocols import leak_free_folds, shuffle_by_trial, trial_folds
from bcibook.methods.features.epoch_features import fft_frequencies, fft_magnitudes
from bcibook.methods.preprocessing.filters import gentle_bandpass
from bcibook.methods.selection.personal_tuning import accuracy_map, area_and_length
from bcibook.methods.selection.ranking import fisher_scores
from bcibook.parameters import whole_number
from bcibook.plots import selection as draw
from bcibook.plots.conclusions import BACK, EYES, HAND_AREA, by_interval, leak_account, region
from bcibook.plots.features import points_gained
from bcibook.plots.scores import dot_plot
from bcibook.plots.style import SKY
from bcibook.prose import counted, listing, say, show
from bcibook.recordings.montage import CAP_32

book = Chapter("05_electrode_selection", study, subject)
wanted = whole_number("n_electrodes", n_electrodes, 1)
effort = {
    "population": whole_number("population", population, 2),
    "generations": whole_number("generations", generations, 1),
}

# %% [markdown]
# ## Ranking features one at a time
#
# A spectrum of 40 frequencies on 32 electrodes is 1,280 features, and a recording has a few dozen trials. Most of those
# features are noise. **Feature selection** keeps the useful few, and the electrodes that carry them are the ones to
# wear.
#
# The simplest way is a **ranking**: score each feature alone, and keep the best. A feature is useful if its two class
# means $\mu_1$ and $\mu_2$ lie far apart, compared with its standard deviations $s_1$ and $s_2$ within the classes.
# That is **Fisher's ratio**:
#
# $$K = \frac{|\mu_1 - \mu_2|}{s_1 + s_2}.$$
#
# It is about half of chapter 3's effect size, without the sign. It is 0 when the means agree. At 1, the point between
# the classes is one deviation from each mean, and a threshold there gets about 84 % of bell-shaped data right. The
# feature's unit cancels.


# %%
def fisher_ratio(first, second):
    """One score a column. Each argument holds the rows of one class."""
    distance = np.abs(first.mean(axis=0) - second.mean(axis=0))
    return distance / (first.std(axis=0, ddof=1) + second.std(axis=0, ddof=1))


# %% [markdown]
# We try it on four made features. The *signal* differs by 2 between the classes, under a hum whose deviation is 2, so
# it should score about $2 / (2 + 2) = 0.5$. The *copy* is a neighbouring electrode that sees nearly the same. The
# *reference* holds only the hum, and *noise* holds nothing; both should score about 0.

# %%
toy_names, toy_y = np.array(["signal", "copy", "reference", "noise"]), np.arange(400) % 2
draws = np.random.default_rng(book.seed).normal(size=(5, 400))
hum, own = 2 * draws[0], 0.3 * draws[1:]
signal = 2 * toy_y + hum + own[0]
toy = np.column_stack([signal, signal + own[1] / 3, hum + own[2], own[3]])

# %%
ratios = fisher_ratio(toy[toy_y == 0], toy[toy_y == 1])
assert np.allclose(ratios, fisher_scores(toy, toy_y))
show(pd.Series(ratios, toy_names, name="Fisher's ratio"), ".2f")
say(
    f"The ranking puts the {' and the '.join(toy_names[np.sort(np.argsort(-ratios)[:2])])} on top, and gives the "
    f"reference only {ratios[2]:.2f}. The library's `fisher_scores` gives the same four numbers."
)

# %% [markdown]
# From here on we use the library's, which also takes more than two classes, by adding the scores of all pairs.
#
# Now a recording, on 32 standard sites if the cap has them. With eight electrodes or more we subtract their average
# (chapter 1), so that each keeps what is local to it. We settled on this reference after seeing the ranking of
# PhysioNet's S007, so that person's scores here are optimistic.

# %%
book.needs("imagery")

# %%
recording = book.recording("imagery")
sites = CAP_32 if set(CAP_32) <= set(recording.ch_names) else recording.ch_names
cap = recording.trials(channels=sites).without_flat().ch_names


def average_reference(x):
    return x - x.mean(axis=0) if len(x) >= 8 else x  # a few electrodes make a poor average


# %% [markdown]
# Then we cut the trials into one-second windows, and take each window's spectrum.

# %%
windows = recording.trials(tmin=0.5, channels=cap, prepare=average_reference).windows(1.0, 0.5)
spectra = fft_magnitudes(windows.data, windows.sfreq, band=(1, 40))  # (windows, electrodes, frequencies)
hertz = fft_frequencies(windows.data.shape[-1], windows.sfreq, band=(1, 40))

# %% [markdown]
# A selector wants a table with one column a feature, so we flatten the spectra, score the columns, and fold the scores
# back into electrodes by frequencies. Imagined hands should light up the mu rhythm, at 8-13 Hz, and often beta, near
# 20-25 Hz, around C3 and C4.

# %%
X = spectra.reshape(len(windows), -1)
fisher = fisher_scores(X, windows.labels).reshape(len(cap), len(hertz))
electrode, frequency = np.unravel_index(fisher.argmax(), fisher.shape)
best_site, best_hz = cap[electrode], round(hertz[frequency])

# %%
caption = "A ranking shows at which electrodes and frequencies the classes differ. Brighter is better."
book.figure(draw.score_maps(fisher, cap, hertz, "Fisher's ratio"), "fisher", caption)
say(
    f"For telling apart {listing(windows.classes)}, the best of {X.shape[1]:,} features is {best_hz} Hz on {best_site}."
)
if region(best_site) == HAND_AREA and 8 <= best_hz <= 30:
    say("That is where imagined hands should show: over a hand area, at the frequency of a motor rhythm.")
else:
    say(f"{best_site} is {region(best_site)}. Only 8-30 Hz over a hand area would point to imagined hands.")

# %% [markdown]
# Always look at this map, because a ranking rewards *any* difference. A peak at 1-3 Hz on the forehead (Fp1, Fp2, F7,
# F8) is the eyes, glancing towards a cue on one side of the screen. A peak at the highest frequencies on the temples
# is muscle. Either can classify well and say nothing about the brain.
#
# > **In short.** A ranking scores each feature alone, by the distance between its class means over its spread. Check
# > that the winners lie where the brain, and not the eyes or the jaw, would put them.

# %% [markdown]
# ## Forward selection
#
# Asked for two of the toy's features, the ranking takes the signal and its copy, which is the same information twice.
# It sees no use in the reference, although subtracting that would remove the hum. To notice this we must score *sets*
# of features, and the natural score of a set $S$ is the cross-validated accuracy $A(S)$ of a classifier that uses it.
#
# There are too many sets to try: over ten million ways to take eight electrodes from 32. **Forward selection** starts
# with none, and keeps adding the one feature $j$ that helps most:
#
# $$S_{k+1} = S_k \cup \{\arg\max_{j \notin S_k} A(S_k \cup \{j\})\}.$$
#
# Such a search is called **greedy**: it takes the best next step, and never takes one back.


# %%
def forward_selection(X, y, size):
    """The chosen columns in order, and the accuracy after each pick."""
    chosen, accuracies = [], []
    for _ in range(size):
        free = [column for column in range(X.shape[1]) if column not in chosen]
        scores = [cross_val_score(LDA(), X[:, [*chosen, column]], y, cv=5).mean() for column in free]
        chosen.append(free[np.argmax(scores)])
        accuracies.append(max(scores))
    return chosen, accuracies


# %% [markdown]
# On the toy it should take the signal or its copy, and then the reference. We run the library's `ForwardSelector`
# beside it.

# %%
chosen, accuracies = forward_selection(toy, toy_y, 2)
library = ForwardSelector("lda", 2, cv=5).fit(toy, toy_y)
assert chosen == list(library.order_) and np.allclose(accuracies, library.scores_)
first, second = toy_names[chosen]
say(
    f"It takes the {first} ({accuracies[0]:.0%} right), then the {second} ({accuracies[1]:.0%}). "
    "`ForwardSelector` makes the same picks, with the same scores."
)

# %% [markdown]
# A feature that is worthless alone has removed most of the errors. Our version fits a classifier for every candidate
# and fold. The library's updates one set of covariances instead, which is far faster, so we use it on EEG.
#
# To make it choose electrodes, we give each electrode a single feature: the logarithm of a trial's power at 8-30 Hz,
# the band of mu and beta. The search cross-validates in five folds, or fewer if trials are very scarce.

# %%
filtered = recording.trials(tmin=0.5, band=(8, 30), channels=cap, prepare=average_reference)
power, y = np.log(filtered.data.var(axis=-1)), filtered.labels  # (trials, electrodes)
fewest = np.unique(y, return_counts=True)[1].min()
size, inner = min(wanted, len(cap)), int(np.clip(fewest // 2, 2, 5))
if size < wanted:
    say(f"`n_electrodes` can be from 1 to {len(cap)} on this cap, so we choose {size} and not {wanted}.")

# %%
search = ForwardSelector("lda", size, cv=inner).fit(power, y)
added = np.array(cap)[search.order_]
show(pd.DataFrame({"Electrode added": added, "The search's score": search.scores_}), ".0%")
needed = search.scores_.round(9).argmax() + 1
say(
    f"The first pick, {added[0]}, is {region(added[0])}. The score is highest after {counted(needed, 'pick')}"
    + (f", so the search has no evidence for {listing(added[needed:])}." if needed < size else ".")
)

# %% [markdown]
# A later pick may lie far from the hand areas, because it serves as a reference, or because it was lucky. Once the
# score stops rising, many candidates tie, and the first in the list wins, which is often on the forehead. The scores
# are cross-validated, so it is tempting to report the last as our accuracy. We must not.
#
# > **In short.** Forward selection keeps adding the feature that helps most beside those already chosen. Unlike a
# > ranking, it passes over copies and finds features that are useful only in company.

# %% [markdown]
# ## The winner's curse, and nesting
#
# Let a thousand people each call twenty tosses of a coin. The best will get about seventeen right, and will get about
# ten next time. The best of many noisy scores is high partly by luck, and luck does not repeat. This is the **winner's
# curse**. Cross-validation does not prevent it, because the test folds picked the winner, and so are no longer unseen.
#
# To watch it happen, we search 1,000 features of pure noise, where the true accuracy is 50 %. The search sees 100 rows.
# Then we test its picks on 1,000 more.

# %%
noise = np.random.default_rng(book.seed).normal(size=(1102, 1000))[2:]  # skip the draws that made the toy
coin = np.arange(1100) % 2
lucky = ForwardSelector("lda", 8, cv=5).fit(noise[:100], coin[:100])
fresh = []
for count in range(1, 9):
    picked = noise[:, lucky.order_[:count]]
    fresh.append(LDA().fit(picked[:100], coin[:100]).score(picked[100:], coin[100:]))

# %%
curse = {"the search's own cross-validation": lucky.scores_, "rows it never saw": fresh}
ax = draw.search_course(curse, "Features picked from 1,000", chance=0.5)
book.figure(ax, "winners_curse", "A search finds skill in pure noise; new data show none.", simulated=True)
say(f"The search reports {lucky.scores_[-1]:.0%}. On new rows its features score {fresh[-1]:.0%}.")

# %% [markdown]
# The whole gap between the curves is luck. It grows with more candidates and with fewer trials, and EEG has many of the
# one and few of the other. A ranking suffers from it too, if it sees the test trials.
#
# The remedy is to treat choosing as a part of training. Hold out a run, do the *whole* search on the other runs, and
# only then test. This is **nesting**: the search's own *inner* folds lie inside each training part of the *outer*
# folds. It is chapter 4's fold loop, with one more line.


# %%
def nested_accuracy(X, y, folds):
    scores = []
    for train, test in folds:
        search = ForwardSelector("lda", size, cv=inner).fit(X[train], y[train])  # the test rows have no say
        kept = X[:, search.order_]
        scores.append(LDA().fit(kept[train], y[train]).score(kept[test], y[test]))
    return np.mean(scores)


# %% [markdown]
# In scikit-learn you get the same by putting the selector inside a pipeline, which is fitted afresh in every fold. That
# is the habit to take away.

# %%
folds = leak_free_folds(filtered)  # whole runs are held out, where there are enough
nested = nested_accuracy(power, y, folds)
pipeline = make_pipeline(ForwardSelector("lda", size, cv=inner), LDA())
assert np.isclose(nested, cross_val_score(pipeline, power, y, cv=folds).mean())
say(
    f"Nested, the search for {counted(size, 'electrode')} scores {nested:.0%}, by our loop and by the pipeline alike."
)

# %% [markdown]
# Has the repair worked? With the labels shuffled there is nothing to learn, so an honest score must fall to chance. We
# average five shuffles.

# %%
shuffles = [shuffle_by_trial(filtered, book.seed + repeat) for repeat in range(5)]
own_shuffled = np.mean([ForwardSelector("lda", size, cv=inner).fit(power, s).scores_[-1] for s in shuffles])
nested_shuffled = np.mean([nested_accuracy(power, s, folds) for s in shuffles])

# %%
both_labels = {"Real labels": [search.scores_[-1], nested], "Shuffled": [own_shuffled, nested_shuffled]}
show(pd.DataFrame(both_labels, ["The search's score", "Nested"]), ".0%")
chance = 1 / len(filtered.classes)
say(
    f"Chance is {chance:.0%}, and each figure rests on {len(y)} trials. With nothing to learn, the search "
    f"reports {own_shuffled:.0%}"
    + (
        f", and nesting brings that down to {nested_shuffled:.0%}. "
        if own_shuffled > nested_shuffled
        else ". "
    )
    + f"**The accuracy to report is the nested {nested:.0%}.**"
)

# %% [markdown]
# The folds may well choose different electrodes, so a nested figure measures the *procedure* and not one montage. To
# get a montage to wear, run the search once more on all the trials, and quote the nested figure for it.
#
# > **In short.** The score that a search maximised is not its accuracy, even if it was cross-validated. Repeat the
# > whole search inside every training fold, and test on trials that had no say in it.

# %% [markdown]
# ## A genetic search
#
# A greedy search is stuck with its early picks. A **genetic algorithm** keeps a whole *population* of subsets, and
# improves them as a breeder would. A subset is a list of column numbers, its *genes*, and its score is its **fitness**.
# A child takes the first genes of one parent and the rest from another, which is **crossover**. Now and then a gene is
# replaced at random, which is **mutation**.


# %%
def child_of(mother, father, n_columns, rng):
    cut = rng.integers(1, len(mother))
    genes = np.concatenate([mother[:cut], father[cut:]])
    mutates = rng.random(len(genes)) < 0.05
    return np.where(mutates, rng.integers(n_columns, size=len(genes)), genes)


# %% [markdown]
# In each *generation* we sort the subsets by fitness, and draw parents with odds that rise with their rank. The best
# subset survives unchanged, so that nothing good is lost.


# %%
def evolve(fitness, n_columns, size, seed, count=60, rounds=30):
    rng = np.random.default_rng(seed)
    subsets = list(rng.integers(n_columns, size=(count, size)))
    odds = np.arange(1, count + 1) / np.arange(1, count + 1).sum()
    for _ in range(rounds):
        subsets.sort(key=fitness)  # the fittest comes last
        couples = rng.choice(count, size=(count - 1, 2), p=odds)
        subsets = [subsets[-1]] + [child_of(subsets[a], subsets[b], n_columns, rng) for a, b in couples]
    return max(subsets, key=fitness)


# %% [markdown]
# Our toy is a lottery. Four of 40 columns are useful, and fitness is the number of them that a subset holds. There are
# 91,390 subsets of four, and we look at under 2,000, so blind guessing would win about one time in fifty. The library's
# `GeneticSelector` gets the same task as data: those four columns differ between two classes, and fitness is accuracy.

# %%
useful = {3, 14, 15, 26}


def n_useful(genes):
    return len(useful & set(genes))


ours = evolve(n_useful, n_columns=40, size=4, seed=book.seed)

# %%
lottery, classes = np.random.default_rng(book.seed).normal(size=(2000, 40)), np.arange(2000) % 2
lottery[:, list(useful)] += classes[:, None]
breeder = GeneticSelector("lda", 4, cv=5, population=60, generations=30, random_state=book.seed)
theirs = breeder.fit(lottery, classes).get_support(indices=True)
say(f"Of the 4 useful columns, our search finds {n_useful(ours)} and the library's {n_useful(theirs)}.")

# %% [markdown]
# Breeding beats guessing because a partly right subset is rewarded, and crossover joins the right parts of two. It is
# still a matter of chance, and can miss. `GeneticSelector` is built on the DEAP library (Fortin et al. 2012). We now
# set it on the spectra, to find up to 30 features for QDA, the relative of LDA that gives each class a covariance of
# its own. Its folds keep a trial's windows together.

# %%
n_features, inner_folds = min(30, X.shape[1] // 2), trial_folds(windows)
bred = GeneticSelector("qda", n_features, cv=inner_folds, **effort, random_state=book.seed).fit(
    X, windows.labels
)

# %%
fittest, average = bred.history_[:, 0], bred.history_[:, 1]
course = {"best subset": fittest, "mean of the population": average}
ax = draw.search_course(course, "Generation", chance, first=0, second=SKY)
book.figure(ax, "generations", "Fitness as the search goes on. Neither curve is an honest accuracy.")
say(
    f"In {counted(generations, 'generation')}, the best subset goes from {fittest[0]:.0%} to {fittest[-1]:.0%}, and "
    f"the population's mean from {average[0]:.0%} to {average[-1]:.0%}."
)

# %% [markdown]
# A rise proves nothing, for the curves would climb on noise too: the harder a search looks, the more luck it finds.
#
# > **In short.** A genetic search breeds subsets by crossover and mutation, and favours the fitter as parents. It can
# > undo an early choice, but it tries so many subsets that it must be nested like any other search.

# %% [markdown]
# ## From features to electrodes
#
# Those features may lie anywhere on the cap, and we want a few electrodes. So each selected feature casts a **vote**
# for the electrode that it was measured on, and those with most votes win. We hold the election for all three
# selectors.

# %%
ranked = np.argsort(-fisher.ravel())  # forward selection gives a tie to the first column, so we sort them
forward = ForwardSelector("lda", n_features, cv=inner_folds).fit(X[:, ranked], windows.labels)
picks = {"Ranking": ranked[:n_features], "Forward": ranked[forward.order_], "Genetic": bred.get_support(True)}

# %%
places = {name: np.unravel_index(columns, fisher.shape) for name, columns in picks.items()}
votes = {name: np.bincount(electrodes, minlength=len(cap)) for name, (electrodes, _) in places.items()}
top_three = {name.lower(): np.sort(tally)[-3:].sum() for name, tally in votes.items()}

# %%
figure = draw.map_panels(votes, cap, "Votes", limits=(0, np.max(list(votes.values()))), marks=3)
book.figure(
    figure, "votes", "Each selected feature votes for its electrode. The leaders are named, ties too."
)
if len(cap) > 3:
    say(
        f"Of {n_features} votes, the three leaders get {listing(f'{n} ({name})' for name, n in top_three.items())}."
        + (
            " The ranking's votes gather most."
            if top_three["ranking"] > sorted(top_three.values())[1]
            else ""
        )
    )

# %% [markdown]
# Do the picks at least fall in the mu band, where imagery should put them?

# %%
is_mu = (hertz >= 8) & (hertz <= 13)
in_mu = {name.lower(): is_mu[frequencies].mean() for name, (_, frequencies) in places.items()}
astray = [name for name, share in in_mu.items() if wilson(share * n_features, n_features).low <= is_mu.mean()]
say(
    f"The share of picks in the mu band is {listing(f'{share:.0%} ({name})' for name, share in in_mu.items())}. "
    f"Random picks would give {is_mu.mean():.0%}. "
    + (
        f"So {listing(astray)} picks are not shown to favour mu."
        if astray
        else "So all three lean towards mu."
    )
)

# %% [markdown]
# A ranking tends to pile its votes where the effect is, since it is happy to take copies. But an electrode with many
# middling features outvotes one with a single excellent feature. Once a search holds the few features that matter, its
# other picks go to references and to luck, and each of those has a full vote. On a flat map the leaders deserve no
# trust. The cleverer search need not give the better montage.
#
# > **In short.** To turn features into a montage, let each vote for its electrode. Trust the result only if the votes
# > gather in a few places.

# %% [markdown]
# ## How many electrodes, and which?
#
# A few dozen trials say little about which of so many electrodes is best, and anatomy already says a lot.
# `FewElectrodeDecoder`, the book's own decoder, makes the data *pay* to overrule anatomy. It is a forward selection
# that adds, at each step, the electrode with the largest
#
# $$\text{evidence} - \text{price}.$$
#
# For the evidence we ask how probable an electrode's data are if it differs between the classes, and if it does not,
# and take the logarithm of the ratio. An evidence of 2 means $e^2$, or 7, times as probable, and 8 means 3,000 times.
# C3 and C4 are free, six other motor sites (on a sparse cap, the channels nearest to them) cost about 2 or a little
# more, and the rest cost 8. The decoder then classifies with LDA in the tangent space (chapter 4), in five bands from 8
# to 32 Hz.
#
# An average reference needs the whole cap, which someone who wears four electrodes does not have. The decoder uses no
# such reference. To prove it, our nested loop erases all other electrodes before it predicts.

# %%
trials = recording.trials()  # unfiltered, from the cue on


# %%
@cache
def choose_and_test(count):
    """Each fold's montage, and the accuracy on the held-out trials."""
    montages, right = [], 0
    for train, test in leak_free_folds(trials):
        decoder = FewElectrodeDecoder(trials.sfreq, trials.ch_names, count)
        decoder.fit(trials.data[train], trials.labels[train], groups=trials.run[train])
        worn = np.isin(trials.ch_names, decoder.electrodes_)
        right += np.sum(decoder.predict(trials.data[test] * worn[:, None]) == trials.labels[test])
        montages.append(decoder.electrodes_)
    return montages, wilson(right, len(trials))


# %% [markdown]
# Each head below is the choice of one fold, and under them is the accuracy with its 95 % interval.


# %%
def montage_figure(electrodes=size):
    montages, result = choose_and_test(electrodes)
    always = [name for name in montages[0] if all(name in montage for montage in montages)]
    sentence = (
        f"With {counted(electrodes, 'electrode')} it is right on {result:.0%} of {len(trials)} trials, which "
        f"{'beats' if result.low > chance else 'is not shown to beat'} chance. "
        + (f"Every fold chooses {listing(always)}." if always else "No electrode is chosen by every fold.")
    )
    return draw.fold_montages(montages, result, trials.ch_names, chance), sentence


# %%
caption = "The electrodes that each fold chooses, and their accuracy on trials that had no say in the choice."
book.sliders(montage_figure, "montage", caption, electrodes=range(1, min(len(cap), 12) + 1))

# %% [markdown]
# Where the folds disagree, the data cannot tell those electrodes apart, and any of them may do. And a gain from one
# more electrode that is small beside the interval may be luck.
#
# > **In short.** With few trials, start from anatomy, and leave the motor strip only on strong evidence. Judge a
# > montage on held-out trials, with no help from the electrodes that it leaves out.

# %% [markdown]
# ## Does choosing pay?
#
# Now everyone, in a nested contest. Each method chooses electrodes from the training runs, and chapter 4's
# tangent-space classifier is tested on those electrodes alone. We average over the study's tasks, and leave out any
# method that the cap does not allow. Scores are **balanced**: the mean of the accuracies within each class.
#
# - Three rivals need no data: *random* electrodes, the eight that Kołodziej (2011) recommends, and a *fixed motor*
#   montage. That takes C3 and C4, then Cz and CPz, then CP3, CP4, FC3 and FC4, or their neighbours on a sparser cap.
# - Three count *votes*, on spectra at 8-30 Hz. The ranking is by **Welch's statistic**, which is Fisher's ratio with
#   the standard error $\sqrt{s_1^2/n_1 + s_2^2/n_2}$ as its divisor, for classes of $n_1$ and $n_2$ rows.
# - The **accuracy map** classifies from each electrode alone, and keeps the best.
# - *pyRiemann* starts from the whole cap, and keeps dropping the electrode whose loss leaves the classes' mean
#   covariances furthest apart (Barachant and Bonnet 2011).
# - The *decoder* brings its own classifier. We try it twice: choosing, and on the fixed motor sites.

# %%
book.needs("imagery", "montage_choice")

# %%
contest = book.table("montage_choice")
if book.has("fixed_montages"):
    contest = pd.concat([contest, book.table("fixed_montages").assign(method="fixed")])
contest["Method"] = contest["method"].map(draw.CONTESTANTS)

# %%
sizes = contest.query("method == 'decoder'")["size"]
at_most = min(4, contest["n_channels"].min() - 1)
few = max(sizes[sizes <= at_most], default=sizes.min())
at_few = contest.query("size == @few or method == 'all'")
standing = at_few.query("method != 'all'").groupby("Method")["balanced"].mean()

# %%
caption = (
    f"Nested balanced accuracy on {counted(few, 'electrode')}, beside the whole cap. "
    "Circles are people; bars are 95 % intervals."
)
book.figure(dot_plot(at_few, "Method", value="balanced", chance=contest["chance"].mean()), "contest", caption)
if few < contest["n_channels"].max():
    say(
        f"On {counted(few, 'electrode')}, the means run from {standing.max():.0%} ({standing.idxmax()}) down to "
        f"{standing.min():.0%} ({standing.idxmin()})."
    )
else:
    say("So small a cap leaves nothing to choose: these rows differ only in their classifiers.")

# %% [markdown]
# The table has the balanced accuracy for each number of electrodes. On a larger montage even random electrodes tend to
# land near the motor strip.

# %%
means = contest.query("method != 'all'").pivot_table("balanced", "Method", "size", sort=False)
show(means.sort_index(axis=1), ".0%")
spread = 100 * (means.max() - means.min())[means.count() > 2].sort_index()
if len(spread) > 1:
    say(
        f"The best and the worst method are {spread.iloc[0]:.0f} points apart with "
        f"{counted(spread.index[0], 'electrode')}, and {spread.iloc[-1]:.0f} with {spread.index[-1]}."
        + (
            " **The method matters more when the electrodes are few.**"
            if spread.iloc[0] > 1.5 * spread.iloc[-1]
            else ""
        )
    )

# %% [markdown]
# People differ, so from here on we set each person against themselves. What does giving up the whole cap cost?

# %%
people = at_few.pivot_table("balanced", "subject", "method")
people["free"] = people.filter(["welch", "forward", "genetic", "map", "riemann"]).mean(axis=1)
by_person, people = people["decoder"].dropna(), people.dropna(axis=1)
rivals = {"random": "random electrodes", "free": "the five selectors that follow the data alone"}
rivals |= {"motor": "the fixed motor montage", "decoder": "the decoder, choosing"}
changes = {rivals[one]: mean_interval(100 * (people[one] - people["all"])) for one in people.filter(rivals)}

# %%
say(
    f"The whole cap scores {people['all'].mean():.0%}. With {counted(few, 'electrode')}, the change in "
    "points is:\n\n" + "\n".join(f"- {name}: {change:+.1f}" for name, change in changes.items())
)
losers = [name for name, change in changes.items() if change.low < change.high < 0]
say(f"The loss is clear for {listing(losers)}." if losers else "None of these is shown to be a loss.")

# %% [markdown]
# A selector earns its keep only if it beats the fixed motor montage, which costs nothing. The decoder brings its own
# classifier, so its fair rival is itself on the fixed sites.

# %%
if "free" in people and "motor" in people:
    over_motor = mean_interval(100 * (people["free"] - people["motor"]))
    say(
        f"Against the fixed motor montage, the five selectors gain {over_motor:+.1f} points on average. "
        f"So here **the data {by_interval(over_motor, 'beat', 'lose to', 'are not shown to beat')} anatomy**."
    )
if "fixed" in people and "decoder" in people:
    gain = mean_interval(100 * (people["decoder"] - people["fixed"]))
    answer = by_interval(gain, "pays", "does harm", "is not shown to pay")
    say(f"Against the same decoder on fixed sites, choosing gains {gain:+.1f} points. So here it {answer}.")

# %%
featured = book.featured("imagery")
if len(by_person) == 1:
    say(f"All this rests on one person, {by_person.index[0]}; it takes several to rank the methods.")
else:
    say(f"People's scores with the decoder run from {by_person.min():.0%} to {by_person.max():.0%}.")
if len(by_person) > 1 and featured in by_person:
    who = "the featured person" if book.is_counterpart("imagery") else "whom we have followed so far"
    say(f"{featured}, {who}, has {by_person[featured]:.0%}.")

# %% [markdown]
# A winner that puts its electrodes at the back of the head may be reading the cue on the screen; the audit has the
# maps.
#
# The winner's curse applies to us as well. We tried 26 variants of the decoder on PhysioNet's subjects 1 to 5, the
# fixed motor montage among them, and later designed its prior (chapter 8) on 1 to 7. So its figures on those people are
# optimistic, although every fold is clean. The fair test is on people who played no part in either (chapter 9).
#
# > **In short.** Before trusting a selector, compare it with random electrodes and with a fixed montage over the motor
# > strip, on many people and with every choice nested.

# %% [markdown]
# ## Audit: what the theses claim
#
# The methods have been taught, and you can skip to the summary. Kołodziej (2011) went from 32 electrodes to eight with
# the help of votes, and Sonkin (2016) chose two channels for each person. Both reported the score that their choice had
# maximised. Nesting was hardly within reach then: one of Kołodziej's genetic searches took half an hour.
#
# We measure in three ways. *As published*, the choice sees all windows, which are then split at random and scored.
# *Leak-free*, it is nested and trials are kept whole. *Shuffled* is the published way on shuffled labels, so all that
# it scores above chance is leak. Stars mark Kołodziej's figures, which are for three classes, where chance is 33 %.
#
# > **In short.** Two theses reported the scores that their searches had maximised. We repeat each search their way,
# > nested, and on shuffled labels.
#
# ### Rankings against forward selection
#
# Kołodziej compared random features, forward selection and three rankings: Fisher's, Welch's, and one by *correlation*,
# which ignores the labels and prefers features that resemble no others.

# %%
book.needs("imagery", "feature_curves")

# %%
by_size = book.table("feature_curves")
curve_stars = {
    ("lda", "random"): 0.55,
    ("lda", "welch"): 0.69,
    ("lda", "forward"): 0.763,
    ("qda", "forward"): 0.95,
}
caption = (
    "Only the part of an orange curve above the grey one can be owed to the labels. Accuracy is on single windows; "
    "dots are people and bands are 95 % intervals."
)
book.figure(draw.feature_panels(by_size, curve_stars), "feature_curves", caption)

# %%
last = by_size["classifier"].iloc[-1]
largest = by_size.query("method == 'forward' and classifier == @last and size == size.max()")
say(
    f"Forward selection of {largest['size'].max()} features with {last.upper()} {leak_account(largest, 'balanced')}"
)

# %%
honest = by_size.query("protocol == 'leak_free' and labels == 'real'")
points = honest.groupby(["classifier", "method", "size"])["balanced"].mean()
say(f"Leak-free, the highest point of any method's curve is {points.max():.0%}.")

# %%
book.needs()

# %%
book.claims("K6", "K7", "K9")

# %% [markdown]
# Kołodziej was wary himself, and noted that the features behind his best score did not carry over to other sessions.
# Methods that are at chance leak-free cannot be ranked, and single windows with no average reference hold little. So
# the claims' cards add the study's other people with full caps, if any, and say *no signal* if that is not enough.
# Recordings of three channels would be no test, since his searches chose among 32. His own recordings may have held
# more.
#
# ### The genetic search
#
# Kołodziej bred 500 subsets for 100 generations, on Fourier bins and on wavelet statistics (chapter 3), pooled the
# votes of ten searches, and searched again on the four leading electrodes. Drawing parents by rank and keeping the best
# subset are our choices.

# %%
book.needs("imagery", "genetic_search")

# %%
genetic = draw.with_scheme(book.table("genetic_search"))
genetic["features"] = genetic["family"] + ", " + genetic["montage"]
genetic_stars = {"FFT, all": 0.76, "FFT, four": 0.77, "wavelet, all": 0.901, "wavelet, four": 0.895}
ax = dot_plot(
    genetic,
    "features",
    hue="scheme",
    value="balanced",
    chance=genetic["chance"].mean(),
    published=genetic_stars,
)
caption = "The genetic search, on all electrodes and on four. Circles are people; bars are 95 % intervals."
book.figure(ax, "genetic", caption)
say(f"Averaged over these rows, the search {leak_account(genetic, 'balanced')}")

# %%
say(f"Each search here bred {genetic['subsets'].max():,} subsets; each of the thesis's bred about 50,000.")

# %%
book.needs()

# %%
book.claims("K8")

# %% [markdown]
# ### Where the votes fall
#
# He also listed the electrodes that each method favoured. Here are those of our contest. The decoder is left out: it
# starts from the motor strip, and would favour those sites even on shuffled labels. Votes at the back of the head, over
# the visual cortex, may be a response to the cue on the screen.

# %%
choosable = book.has("montage_choice") and book.table("montage_choice").eval("size < n_channels").any()
book.needs("imagery", "montage_choice", when=choosable, reason="so few channels leave nothing to choose")

# %%
choices, whole_cap = book.table("montage_choice"), book.recording("imagery").ch_names
caption = "How often the data alone choose each electrode, over all people and folds of the first task."
book.figure(draw.choice_maps(choices, whole_cap), "choices", caption)

# %%
shares = draw.choice_shares(choices, whole_cap)[1]
regions = pd.Series([region(name) for name in whole_cap])
by_region = pd.DataFrame(shares).groupby(regions).sum() / pd.DataFrame(shares).sum()
for place in by_region.index.intersection([HAND_AREA, BACK], sort=False)[::-1]:
    here = by_region.loc[place]
    say(
        f"Electrodes {place} are {np.mean(regions == place):.0%} of the cap. They get from {here.min():.0%} of the "
        f"choices ({here.idxmin()}) to {here.max():.0%} ({here.idxmax()})."
        + (
            " That last method favours them, far as they are from the motor strip."
            if place == BACK and here.max() > 2 * np.mean(regions == place)
            else ""
        )
    )

# %% [markdown]
# ### Eight electrodes against 32
#
# Kołodziej's headline is that F3, F4, T7, T8, C3, C4, CP1 and Cz do nearly as well as the whole cap. The evidence was
# ten nearest neighbours on shuffled windows 62.5 ms apart, the protocol that chapter 4 takes apart.

# %%
book.needs("imagery", "cap_against_eight")

# %%
eight = draw.with_scheme(book.table("cap_against_eight")).replace({"all": "whole cap", "eight": "his eight"})
eight_stars = {"whole cap": 0.994, "his eight": 0.96}
ax = dot_plot(
    eight, "montage", hue="scheme", value="balanced", chance=eight["chance"].mean(), published=eight_stars
)
book.figure(ax, "eight", "Kołodziej's comparison of up to 32 electrodes with eight, on single windows.")
say(f"The whole cap {leak_account(eight[eight['montage'] == 'whole cap'], 'balanced')}")

# %%
from_eight = points_gained(
    eight.query("scheme == 'leak_free'"), "montage", "his eight", "whole cap", "balanced"
)
say(
    f"Leak-free, going down to his eight changes accuracy by {from_eight:+z.1f} points, "
    + by_interval(from_eight, "a clear gain.", "a clear loss.", "which is not shown to be a loss.")
)

# %%
book.needs()

# %%
book.claims("K1")

# %% [markdown]
# ### Tuning for one person
#
# Sonkin drew an accuracy map from the areas and curve lengths (chapter 3) of 600 ms epochs. He judged each channel with
# a committee of networks; we use LDA, which is cheap enough to nest.

# %%
book.needs("imagery", "personal_tuning")

# %%
smooth = recording.trials(
    tmin=0.5, channels=cap, prepare=lambda x: gentle_bandpass(x, recording.sfreq, 0.5, 30, recording.mains)
)
epochs = smooth.windows(0.6, 0.6)
features = area_and_length(epochs.data, epochs.sfreq)
labellings = {"Real labels": epochs.labels, "Shuffled": shuffle_by_trial(epochs, book.seed)}
maps = {
    name: 100 * accuracy_map(features, labels, trial_folds(epochs)) for name, labels in labellings.items()
}

# %%
values = np.concatenate(list(maps.values()))
figure = draw.map_panels(maps, cap, "Accuracy (%)", limits=(values.min(), values.max()))
book.figure(figure, "accuracy_map", "Each channel's accuracy alone. Even shuffled labels give a best two.")

# %%
peak = cap[maps["Real labels"].argmax()]
say(
    f"The best channel scores {maps['Real labels'].max():.0f}% on real labels, against "
    f"{maps['Shuffled'].max():.0f}% for the best on shuffled ones. It is {peak}, {region(peak)}"
    + (", so it may be reading a glance at the cue." if region(peak) == EYES else ".")
)
for runner_up in np.array(cap)[np.argsort(-maps["Real labels"], kind="stable")[1:2]]:
    if region(runner_up) == EYES:
        say(f"The second best, {runner_up}, is {EYES}, and may be reading a glance at the cue.")

# %%
unmoved = np.mean(labellings["Shuffled"] == epochs.labels)
if abs(unmoved - 1 / len(epochs.classes)) > 0.08:
    say(f"By luck, this shuffle leaves {unmoved:.0%} of the labels right, so its map can echo the real one.")

# %% [markdown]
# Areas follow slow waves, so this map need not agree with our ranking. His full procedure chooses a spatial transform
# (chapter 1), the best two of 19 channels, and a window's length. Each transform mixes the whole cap, so his two
# *channels* still need 19 *electrodes*.

# %%
tuning = draw.with_scheme(book.table("personal_tuning"))
caption = (
    "Accuracy on 600 ms epochs. Left: more and more channels of the map. Right: four ways to get a pair. Only "
    "the last tunes the transform and window; the rest use current source density, if the cap allows it."
)
book.figure(draw.tuning_panels(tuning), "tuning", caption)
say(f"The tuned pair {leak_account(tuning[tuning['variant'] == 'tuned'], 'balanced')}")

# %%
ranks = tuning[tuning["variant"].str.fullmatch(r"best \d+") & (tuning["scheme"] == "leak_free")]
by_count = ranks.groupby("size")["balanced"].mean()
if len(by_count) > 1:
    say(
        f"Leak-free, using from {by_count.index[0]} to {by_count.index[-1]} of the best channels moves the mean "
        f"only between {by_count.min():.0%} and {by_count.max():.0%}."
        if by_count.max() - by_count.min() < 0.05
        else f"Leak-free, the mean is highest with {counted(by_count.idxmax(), 'channel')}, at {by_count.max():.0%}."
    )

# %%
pairs = tuning.pivot_table("balanced", ["scheme", "subject"], "variant")
if "best 2 of 9" in pairs:
    worse = (pairs["best 2"] < pairs["best 2 of 9"]).groupby("scheme").sum()
    say(
        "Choosing the pair among all the channels does worse than among nine around the motor strip for "
        f"{worse['as_published']} of {tuning['subject'].nunique()} people as published, and for "
        f"{worse['leak_free']} leak-free."
    )

# %%
book.needs()

# %%
book.claims("S13", "S14")

# %% [markdown]
# ## Summary
#
# - A ranking is cheap and shows where the classes differ, but is blind to copies and references.
# - Forward and genetic searches judge features in company. The more they try, the more luck they find.
# - The score that a search maximised is not its accuracy. Nest the search, and run it on shuffled labels too.
# - With few trials, anatomy is a strong rival. Compare any montage with a random one and a fixed motor one.
# - A montage is small only if nothing, not even the reference, uses the other electrodes.

# %% [markdown]
# ## Exercises
#
# These cells stand alone. For a longer project, set `population` to 500 and `generations` to 100 at the top of the
# chapter, hold out one run, and see whether accuracy on it rises as fitness does.

# %%
import numpy as np
from scipy.stats import binom
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA

from bcibook import ForwardSelector
from bcibook.methods.selection.ranking import fisher_scores
from bcibook.practice import practice_recording
from bcibook.selfcheck import self_check

# %% [markdown]
# ### Exercise 1: how much is luck worth?
#
# Each of `n_candidates` useless features gets each of `n_trials` trials right with probability one half. Simulate such
# a contest 2,000 times, and return the winner's mean accuracy. `rng.binomial` draws the number of right trials. For 45
# trials and 64 candidates, expect about two in three.


# %% tags=["exercise"]
def best_by_luck(n_trials, n_candidates):
    """The accuracy, from 0 to 1, to expect of the best candidate."""
    rng = np.random.default_rng(0)
    # BEGIN SOLUTION
    right = rng.binomial(n_trials, 0.5, size=(2000, n_candidates))
    return right.max(axis=1).mean() / n_trials
    # END SOLUTION


# %% tags=["check"]
with self_check():
    for n_trials, n_candidates in [(45, 64), (10, 2), (10, 3), (400, 64), (20, 500)]:
        exact = np.mean(1 - binom.cdf(np.arange(n_trials), n_trials, 0.5) ** n_candidates)
        found = best_by_luck(n_trials, n_candidates)
        assert np.ndim(found) == 0 and found <= 1, (
            "Return one share of the trials, not a count or a percentage."
        )
        assert found > 0.51, "That is a typical candidate. The winner is the best one of each contest."
        assert abs(found - exact) < 0.01, (
            f"For {n_trials} trials and {n_candidates} candidates you get {found:.1%}, and theory says {exact:.1%}. "
            "Each contest has a winner of its own, among its own candidates."
        )


# %% tags=["mistake"]
# Hint: That is a typical candidate
def best_by_luck(n_trials, n_candidates):
    right = np.random.default_rng(0).binomial(n_trials, 0.5, size=(2000, n_candidates))
    return right.mean(axis=0).max() / n_trials


# %% tags=["mistake"]
# Hint: Each contest has a winner of its own
def best_by_luck(n_trials, n_candidates):
    right = np.random.default_rng(0).binomial(n_trials, 0.5, size=(2000, n_candidates))
    return right.max(axis=0).mean() / n_trials


# %% tags=["mistake"]
# Hint: not a count or a percentage
def best_by_luck(n_trials, n_candidates):
    return np.random.default_rng(0).binomial(n_trials, 0.5, size=(2000, n_candidates)).max(axis=1).mean()


# %% [markdown]
# ### Exercise 2: do two folds agree?
#
# A montage worth wiring should be chosen again from other data. But two random montages of $k$ among $n$ electrodes
# already share $k^2/n$ on average. So Kuncheva (2007) rescales the number $r$ that two montages share:
#
# $$I = \frac{r - k^2/n}{k - k^2/n}.$$
#
# Write it, for two lists of $k$ names. Why is it above zero between folds even for a selector that chases noise?


# %% tags=["exercise"]
def agreement(first, second, n_channels):
    """1 for equal montages, and 0 for as much overlap as chance would give."""
    # BEGIN SOLUTION
    # With three or more folds, any two share training trials, and so share the luck of those trials.
    shared, by_chance = len(set(first) & set(second)), len(first) ** 2 / n_channels
    return (shared - by_chance) / (len(first) - by_chance)
    # END SOLUTION


# %% tags=["check"]
with self_check():
    assert np.isclose(agreement(["C3", "C4"], ["C4", "C3"], 8), 1), (
        "Equal montages score 1, in whatever order."
    )
    assert np.isclose(agreement(["C3", "C4"], ["C3", "Pz"], 4), 0), "Take off the overlap that chance gives."
    assert agreement(["C3", "C4"], ["Fz", "Pz"], 8) < 0, "Less overlap than chance gives a negative index."
    for n_channels, expected in [(9, 0.5), (19, 29 / 48)]:
        found = agreement(["C3", "Cz", "C4"], ["C4", "Pz", "C3"], n_channels)
        assert np.isclose(found, expected), "k is the size of one montage, and chance goes with its square."


# %% tags=["mistake"]
# Hint: in whatever order
def agreement(first, second, n_channels):
    shared, by_chance = np.sum(np.array(first) == np.array(second)), len(first) ** 2 / n_channels
    return (shared - by_chance) / (len(first) - by_chance)


# %% tags=["mistake"]
# Hint: the overlap that chance gives
def agreement(first, second, n_channels):
    return len(set(first) & set(second)) / len(first)


# %% tags=["mistake"]
# Hint: chance goes with its square
def agreement(first, second, n_channels):
    shared, by_chance = len(set(first) & set(second)), len(first) * 2 / n_channels
    return (shared - by_chance) / (len(first) - by_chance)


# %% [markdown]
# ### Exercise 3: when to stop
#
# The *number* of features is a choice too, and can leak like any other. For one outer fold, let
# `ForwardSelector("lda", 6, cv=5)` pick six columns. Keep the picks up to the step at which its `scores_` first reach
# their highest. Return those columns, and an honest accuracy of `LDA()` on them.


# %% tags=["exercise"]
def stop_and_test(X, y, train, test):
    """The columns kept and their accuracy. `train` and `test` are row numbers."""
    # BEGIN SOLUTION
    search = ForwardSelector("lda", 6, cv=5).fit(X[train], y[train])
    columns = search.order_[: search.scores_.argmax() + 1]
    model = LDA().fit(X[train][:, columns], y[train])
    return columns, model.score(X[test][:, columns], y[test])
    # END SOLUTION


# %% tags=["check"]
with self_check():
    for seed in range(4):
        rng = np.random.default_rng(seed)
        data, labels, rows = rng.normal(size=(100, 15)), np.arange(100) % 2, rng.permutation(100)
        data[:, :3] += 1.2 * labels[:, None]
        train, test = rows[:50], rows[50:]
        columns, accuracy = stop_and_test(data, labels, train, test)
        spoilt = np.where(np.isin(np.arange(100), test), 1 - labels, labels)
        again, _ = stop_and_test(data, spoilt, train, test)
        assert set(columns) == set(again), "Changing the test labels changed your columns. That is a leak."
        six = ForwardSelector("lda", 6, cv=5).fit(data[train], labels[train])
        assert set(columns) == set(six.order_[: len(columns)]), (
            "Keep the search's first picks, from `order_`."
        )
        assert len(columns) - 1 == six.scores_.argmax(), (
            "Stop at the first highest score, and include that pick."
        )
        kept = data[:, list(columns)]
        assert np.isclose(accuracy, LDA().fit(kept[train], labels[train]).score(kept[test], labels[test])), (
            "An honest accuracy comes from fitting on the training rows and scoring on the test rows."
        )


# %% tags=["mistake"]
# Hint: Changing the test labels changed your columns
def stop_and_test(X, y, train, test):
    order, scores = ForwardSelector("lda", 6, cv=5).fit(X[train], y[train]).order_, []
    for count in range(1, 7):
        kept = X[:, order[:count]]
        scores.append(LDA().fit(kept[train], y[train]).score(kept[test], y[test]))
    return order[: np.argmax(scores) + 1], max(scores)


# %% tags=["mistake"]
# Hint: Changing the test labels changed your columns
def stop_and_test(X, y, train, test):
    search = ForwardSelector("lda", 6, cv=5).fit(X, y)
    columns = search.order_[: search.scores_.argmax() + 1]
    return columns, LDA().fit(X[train][:, columns], y[train]).score(X[test][:, columns], y[test])


# %% tags=["mistake"]
# Hint: and include that pick
def stop_and_test(X, y, train, test):
    search = ForwardSelector("lda", 6, cv=5).fit(X[train], y[train])
    columns = search.order_[: search.scores_.argmax()]
    return columns, LDA().fit(X[train][:, columns], y[train]).score(X[test][:, columns], y[test])


# %% tags=["mistake"]
# Hint: An honest accuracy comes from
def stop_and_test(X, y, train, test):
    search = ForwardSelector("lda", 6, cv=5).fit(X[train], y[train])
    return search.order_[: search.scores_.argmax() + 1], search.scores_.max()


# %% [markdown]
# ### Exercise 4: the best reference for C3
#
# The smallest headset has two electrodes, and records the difference of their voltages. One goes on C3; where should
# the other go? For each candidate, subtract its signal from C3's, take the logarithm of each trial's variance, and
# score that feature with `fisher_scores`. The check names your three best. Are they near C3 or far from it, and why?

# %%
practice = practice_recording("imagery").trials(tmin=0.5, band=(8, 30))
others = [name for name in practice.ch_names if name != "C3"]
at_c3, candidates = practice.pick(["C3"]).data, practice.pick(others).data


# %% tags=["exercise"]
def reference_scores(active, candidates, labels):
    """One score a candidate. `active` is (trials, 1, samples) and `candidates` (trials, electrodes, samples)."""
    # BEGIN SOLUTION
    # A good reference tends to be near enough to share C3's background, yet far enough not to share its rhythm.
    return fisher_scores(np.log(np.var(active - candidates, axis=-1)), labels)
    # END SOLUTION


# %% tags=["check"]
with self_check():
    found = np.asarray(reference_scores(at_c3, candidates, practice.labels))
    assert found.shape == (len(others),), "Give one score a candidate: the variance is taken over time."
    common = np.random.default_rng(0).normal(size=at_c3.shape) * 50
    assert np.allclose(reference_scores(at_c3 + common, candidates + common, practice.labels), found), (
        "A hum that both electrodes share should cancel. Subtract the signals, and not their powers."
    )
    variances = np.column_stack([(at_c3[:, 0] - one).var(axis=1) for one in candidates.swapaxes(0, 1)])
    assert np.allclose(found, fisher_scores(np.log(variances), practice.labels), atol=1e-3), (
        "The feature is the logarithm of the variance of the difference, with one value a trial."
    )
    print("The best references for C3:", *np.array(others)[np.argsort(-found)[:3]])


# %% tags=["mistake"]
# Hint: Subtract the signals, and not their powers
def reference_scores(active, candidates, labels):
    return fisher_scores(np.log(active.var(axis=-1)) - np.log(candidates.var(axis=-1)), labels)


# %% tags=["mistake"]
# Hint: the logarithm of the variance
def reference_scores(active, candidates, labels):
    return fisher_scores(np.var(active - candidates, axis=-1), labels)


# %% tags=["mistake"]
# Hint: the variance is taken over time
def reference_scores(active, candidates, labels):
    return fisher_scores(np.log(np.var(active - candidates, axis=1)), labels)
