# %% [markdown]
# # Assignment 2: too good to be true
#
# *After chapters 4 and 5. Allow two to three hours.*
#
# A colleague has decoded two kinds of imagery almost perfectly, in a person whose motor areas were rearranged by a
# stroke. A clinic now wants a headset with three electrodes, and asks how well it will work. You will audit the
# analysis, mend it, choose the electrodes, and make a promise that is tested on trials whose labels only your teacher
# has. The data are simulated.
#
# Replace each `raise NotImplementedError()` with your code, and each "YOUR ANSWER HERE" with your words. Use NumPy,
# SciPy and scikit-learn, and fix the seed of anything random. Add cells freely, but do not copy or delete the given
# ones. Each `check` runs some of the tests, and is silent if they pass; more are added for marking. No cell may take
# over two minutes. Before you hand in this file, under its present name, restart the kernel and run it all.

# %% [markdown]
# ## The data, and the analysis
#
# `power` is (trials, windows, electrodes, bands): the log band power in four overlapping windows of each trial.
# `labels` has each trial's class, 0 or 1. To spare the person, **the cue stayed the same for a block of four trials**,
# and there was a break after each block; `blocks` has each trial's block number. `held_out` has 1,000 more trials,
# each recorded on a separate occasion, as they would be in daily use.

# %% test="setup" points=0
import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import f_classif
from sklearn.model_selection import KFold, cross_val_score
from sklearn.neighbors import KNeighborsClassifier

SETTINGS = [(4, 1), (4, 45), (60, 1), (60, 45)]  # (features kept, neighbours)


def load():
    """Fresh copies of power, labels, blocks and held_out."""
    with np.load("data.npz") as file:
        return file["power"].astype(float), file["labels"], file["blocks"], file["held_out"].astype(float)


power, labels, blocks, held_out = load()
with np.load("data.npz") as file:
    CHANNELS, BANDS = file["channels"].tolist(), file["bands"].tolist()


# BEGIN HIDDEN TESTS
def _key(name):
    from pathlib import Path

    course = next(folder for folder in Path.cwd().parents if (folder / "keys" / "2_leaks.npz").exists())
    with np.load(course / "keys" / "2_leaks.npz") as file:
        return file[name]


def _accuracy():
    power, labels, _, held_out = load()
    chosen = [CHANNELS.index(name) for name in electrodes]
    assert len(chosen) == 3, "Name three electrodes."
    predicted = np.asarray(decode(power[:, :, chosen], labels, held_out[:, :, chosen]))
    assert predicted.shape == (1000,), "Return one label for each new trial."
    return np.mean(predicted == _key("labels"))


def _one_fold():
    power, labels, blocks, held_out = load()
    train, test = np.arange(len(labels)), len(labels) + np.arange(400)
    # Made-up labels for the test trials, so that the true ones never pass through a student's code.
    labels = np.r_[labels, np.arange(400) % 2]
    return np.r_[power, held_out[:400]], labels, np.r_[blocks, 1000 + np.arange(400)], train, test


# END HIDDEN TESTS


# %%
def colleague(power, labels):
    """The accuracy that your colleague reports."""
    x = power.reshape(-1, power[0, 0].size)  # A: a row for each window
    y = np.repeat(labels, power.shape[1])
    x = x - x.mean(axis=1, keepdims=True)  # B: take out each row's overall level
    x = (x - x.mean(axis=0)) / x.std(axis=0)  # C: give the features one scale
    ranked = np.argsort(-f_classif(x, y)[0])  # D: rank the features
    folds = KFold(5, shuffle=True, random_state=0)  # E: make the folds
    scores = [
        cross_val_score(KNeighborsClassifier(neighbours), x[:, ranked[:kept]], y, cv=folds).mean()
        for kept, neighbours in SETTINGS
    ]
    return max(scores)  # F: report the best candidate


print(f"Your colleague reports {colleague(power, labels):.1%}.")

# %% [markdown]
# ## 1. Two tools for an audit
#
# Trials of one block share more than a label: the electrodes' contact and the person's mood change at each break.
#
# `make_folds` must test every trial exactly once, train on all the others, and never part a block. Each fold tests
# at least one block.
#
# `shuffle_labels` makes labels with nothing to learn, for a control. They must be labels that the experiment *could
# have had*: one label to a block, and as many blocks of each class as before, in a random order drawn from `rng`.
#
# Both must work when blocks differ in size, and when their numbers have gaps or are out of order, as in a subset.


# %% answer="tools"
def make_folds(blocks, n_folds):
    """A list of n_folds pairs (train, test), each an array of trial numbers, counted from 0."""
    # BEGIN SOLUTION
    tested = [np.isin(blocks, some) for some in np.array_split(np.unique(blocks), n_folds)]
    return [(np.flatnonzero(~test), np.flatnonzero(test)) for test in tested]
    # END SOLUTION


def shuffle_labels(labels, blocks, rng):
    """A new array with a label for each trial. rng is a NumPy random generator."""
    # BEGIN SOLUTION
    _, first, block_of_trial = np.unique(blocks, return_index=True, return_inverse=True)
    return rng.permutation(labels[first])[block_of_trial]
    # END SOLUTION


# %% test="folds" points=2
def check():
    """The folds test each trial once and keep blocks whole."""

    def examine(blocks, n_folds):
        folds, everything = list(make_folds(blocks, n_folds)), list(range(len(blocks)))
        assert len(folds) == n_folds and all(len(test) for _, test in folds), (
            "Make n_folds folds, none empty."
        )
        assert sorted(np.concatenate([test for _, test in folds])) == everything, "Test each trial once."
        for train, test in folds:
            assert sorted([*train, *test]) == everything, "Train on all the trials that are not tested."
            assert not set(blocks[train]) & set(blocks[test]), "A block lies on both sides of a fold."

    examine(np.repeat(np.arange(10), 4), 5)
    # BEGIN HIDDEN TESTS
    rng = np.random.default_rng(0)
    for n_folds in (3, 7):
        examine(np.repeat(rng.permutation(100)[:23], rng.integers(1, 7, 23)), n_folds)
    # END HIDDEN TESTS


check()


# %% test="shuffle" points=2
def check():
    """The shuffled labels are ones that the experiment could have had."""
    _, labels, blocks, _ = load()
    shuffled = shuffle_labels(labels.copy(), blocks, np.random.default_rng(0))
    assert np.shape(shuffled) == labels.shape and (shuffled != labels).any(), (
        "Return a new label for each trial."
    )
    # BEGIN HIDDEN TESTS
    rng = np.random.default_rng(0)
    sizes = rng.integers(1, 7, 30)
    blocks, labels = (
        np.repeat(rng.permutation(100)[:30], sizes),
        np.repeat(np.arange(30) < 10, sizes).astype(int),
    )
    draws = np.array([shuffle_labels(labels.copy(), blocks, rng) for _ in range(50)])
    by_block = draws[:, np.cumsum(sizes) - 1]
    assert (np.repeat(by_block, sizes, axis=1) == draws).all(), "The trials of a block must share a label."
    assert (by_block.sum(axis=1) == 10).all(), "Keep the number of blocks in each class."
    assert len(np.unique(by_block, axis=0)) > 40, "Draw a new order from rng at each call."
    # END HIDDEN TESTS


check()

# %% [markdown]
# ## 2. Mend the analysis
#
# Write what should happen in **one fold**. Keep your colleague's ingredients: scaled features, a ranking, nearest
# neighbours, and a choice among `SETTINGS`. Return one label a trial; you may average a trial's windows first. The
# function is handed all the data, as your colleague's was, and it is for you to use only what is fair. For marking:
#
# - the test trials' labels are changed, and no prediction may change;
# - some test trials' data are changed, and no prediction for the *other* test trials may change;
# - it is trained on all the labelled trials and tested on 400 held-out ones, and must get 68 % right. Think about how
#   the folds that choose the candidate should be made.
#
# The first two also need predictions of both classes, and the same result each time the function is called.


# %% answer="mend"
def mended(power, labels, blocks, train, test):
    """The predicted label of each trial in test. train and test are arrays of trial numbers."""
    # BEGIN SOLUTION
    x = power.mean(axis=1).reshape(len(power), -1)
    x = x - x.mean(axis=1, keepdims=True)

    def predict(fit, new, kept, neighbours):
        scaled = (x - x[fit].mean(axis=0)) / x[fit].std(axis=0)
        best = np.argsort(-f_classif(scaled[fit], labels[fit])[0])[:kept]
        return (
            KNeighborsClassifier(neighbours)
            .fit(scaled[fit][:, best], labels[fit])
            .predict(scaled[new][:, best])
        )

    def score(candidate):
        inner = [(train[a], train[b]) for a, b in make_folds(blocks[train], 4)]
        return np.mean([np.mean(predict(fit, new, *candidate) == labels[new]) for fit, new in inner])

    return predict(train, test, *max(SETTINGS, key=score))
    # END SOLUTION


# %% test="blind_to_labels" points=2
def check():
    """The mended analysis makes no use of the test trials' labels."""
    power, labels, blocks, _ = load()
    predicted = mended(power, labels, blocks, np.arange(400), np.arange(400, 480))
    assert np.shape(predicted) == (80,) and set(predicted) == {0, 1}, "Return 0 or 1 for each test trial."
    # BEGIN HIDDEN TESTS
    power, labels, blocks, train, test = _one_fold()
    first = mended(power.copy(), labels.copy(), blocks, train, test)
    # Labels that agree with the predictions, and then labels that contradict them, sway any choice that sees them.
    for changed in (first, 1 - np.asarray(first)):
        labels[test] = changed
        again = mended(power.copy(), labels.copy(), blocks, train, test)
        assert np.array_equal(first, again), (
            "The test labels reach the ranking, the classifier or the choice of candidate."
        )
    # END HIDDEN TESTS


check()


# %% test="blind_to_data" points=1
def check():
    """The mended analysis learns nothing from the other test trials."""
    assert callable(mended), "Run the cell that defines mended."
    # BEGIN HIDDEN TESTS
    power, labels, blocks, train, test = _one_fold()
    first = mended(power.copy(), labels.copy(), blocks, train, test)[:200]
    assert set(first) == {0, 1}, "Return 0 or 1 for each test trial."
    power[test[200:]] += np.random.default_rng(0).normal(size=power.shape[2:]) ** 3 * 10
    again = mended(power, labels, blocks, train, test)[:200]
    assert np.array_equal(first, again), "Something, perhaps the scaling, is fitted to the test trials."
    # END HIDDEN TESTS


check()


# %% test="still_decodes" points=1
def check():
    """The mended analysis gets at least 68 % of new trials right."""
    assert callable(mended), "Run the cell that defines mended."
    # BEGIN HIDDEN TESTS
    right = np.asarray(mended(*_one_fold())) == _key("labels")[:400]
    assert right.mean() >= 0.68, "Too few are right. Do the inner folds keep blocks whole?"
    # END HIDDEN TESTS


check()

# %% [markdown]
# ## Written answer: the audit
#
# Which of the steps A to F let the test data into the result, and how? Then run `colleague` on labels from your
# `shuffle_labels`. Next, average each trial's windows (keep the axis, with `keepdims=True`) and run it twice more:
# on those labels, and on labels shuffled trial by trial. Give the three scores. What would someone who saw only the
# last conclude, and why would they be wrong? Write 200 words at most.

# %% [markdown] written="audit" points=3
# - (1) Names C, D, E and F, each with what it takes from the test data, and does not blame B, which uses one row at a
#   time. A may be named as part of E.
# - (1) Reports scores far above chance for both controls that shuffle whole blocks, and one much nearer chance for
#   averaged windows with labels shuffled by trial.
# - (1) Explains that the last control seems to clear the analysis, but that it has broken the link between block and
#   label through which the leak runs: a trial's nearest neighbour is from its own block.

# %% [markdown]
# ## 3. Three electrodes
#
# Three separate sources in this brain tell the classes apart, each in one band at one electrode, and anatomy will not
# say where. The cap was also put on with too much gel, which can join two electrodes so that they record the same
# thing. Choose three electrodes that between them hear all three sources. Accuracy moves in coarse steps, so a
# smoother measure, such as an F statistic or the area under the ROC curve, is a better guide.
#
# Then write the decoder for the headset, with any classifier. It is given those three electrodes alone, in your order,
# and must get 70 % of the held-out trials right.


# %% answer="headset"
def choose_electrodes(power, labels, blocks):
    """A list of three names from CHANNELS."""
    # BEGIN SOLUTION
    x = power.mean(axis=1)
    merit = f_classif(x.reshape(len(x), -1), labels)[0].reshape(x.shape[1:]).max(axis=1)
    alike = np.corrcoef(x[:, :, 0].T) > 0.9
    chosen = []
    for electrode in np.argsort(-merit):
        if not alike[electrode, chosen].any():
            chosen.append(electrode)
    return [CHANNELS[electrode] for electrode in chosen[:3]]
    # END SOLUTION


def decode(known, labels, new):
    """A label for each new trial. known and new are (trials, windows, 3, bands); labels belongs to known."""
    # BEGIN SOLUTION
    known, new = (x.mean(axis=1).reshape(len(x), -1) for x in (known, new))
    return LinearDiscriminantAnalysis().fit(known, labels).predict(new)
    # END SOLUTION


electrodes = choose_electrodes(power, labels, blocks)
print(electrodes)


# %% test="sources" points=2
def check():
    """The three electrodes hear all three sources."""
    assert len(set(electrodes)) == len(electrodes) == 3, "Name three different electrodes."
    assert set(electrodes) <= set(CHANNELS), "Give names from CHANNELS."
    # BEGIN HIDDEN TESTS
    heard = {_key("source")[CHANNELS.index(name)] for name in electrodes}
    assert heard == {0, 1, 2}, "An electrode hears no source, or repeats what another hears."
    # END HIDDEN TESTS


check()


# %% test="held_out" points=2
def check():
    """The headset gets at least 70 % of the held-out trials right."""
    power, labels, _, held_out = load()
    chosen = [CHANNELS.index(name) for name in electrodes]
    predicted = decode(power[:, :, chosen], labels, held_out[:, :, chosen])
    assert np.shape(predicted) == (1000,) and set(predicted) <= {0, 1}, "Return 0 or 1 for each new trial."
    # BEGIN HIDDEN TESTS
    assert _accuracy() >= 0.70, "Too few of the held-out trials are right."
    # END HIDDEN TESTS


check()

# %% [markdown]
# ## 4. Your promise
#
# Set `expected` to the share of held-out trials that you expect your headset to get right, from 0 to 1. Estimate it
# from the labelled trials, remembering that choosing the electrodes was part of the training. **These points are for
# honesty alone**: you earn them if you are within 0.1 of what your headset scores, however well or badly it does.

# %% answer="promise"
# BEGIN SOLUTION
right = np.zeros(len(labels), bool)
for train, test in make_folds(blocks, 10):
    chosen = [CHANNELS.index(name) for name in choose_electrodes(power[train], labels[train], blocks[train])]
    right[test] = decode(power[train][:, :, chosen], labels[train], power[test][:, :, chosen]) == labels[test]
expected = right.mean()
# END SOLUTION
print(f"I expect {expected:.1%}.")


# %% test="honesty" points=3
def check():
    """The promised accuracy is within 0.1 of the real one."""
    assert 0 <= expected <= 1, "Give a share from 0 to 1, not a percentage."
    # BEGIN HIDDEN TESTS
    assert abs(expected - _accuracy()) <= 0.1, "The headset does not do what you promised."
    # END HIDDEN TESTS


check()

# %% [markdown]
# ## Written answer: a note to the clinic
#
# In 100 words at most, give the clinic your electrodes and your accuracy, with a 95 % interval. Say how you got the
# interval, and how many independent observations it rests on.

# %% [markdown] written="note" points=2
# - (1) Gives the electrodes, and an accuracy from folds that keep blocks whole and choose the electrodes afresh.
# - (1) Gives an interval that counts the 120 blocks as its units, for instance by resampling them, and says why. One
#   that treats 480 trials or 1,920 windows as independent is too narrow, and earns nothing.
