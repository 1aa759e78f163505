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
# # Appendix B. Sonkin's tables
#
# **How much does the feature window matter, pair by pair and person by person, as Sonkin (2016) asks?**
#
# This page is for looking things up; chapter 3 teaches his features, and chapter 4 his committee and the verdicts.
# Five people imagined five movements of the right hand to a beat, which gives ten pairs. Those recordings are private,
# so **all our values are from a stand-in**, the study's cued imagery, and refute nothing about his.
#
# The stand-in lacks his beat, which gives the shape of an epoch its meaning, and his fingers. We cut it into his epochs
# of 600 ms, at C3 and Cz or the nearest channels. Its pairs are those of the classes that share runs, with equally many
# trials of each, so chance is 50 %. Except on the quick budget, rest is one of the classes, and the mere response to a
# cue can give it away. Windows are given in his samples of 2 ms, whatever the recording's rate.
#
# - **As published**, epochs of one trial fall on both sides of the split, and each network is the best of several on
#   the test part. The standard budget tries five. He describes no separate data for choosing the window, so we take it
#   to be chosen by the reported score.
# - **Leak-free**, folds keep runs or trials whole, each network is trained once, and the window is chosen within the
#   training part.
# - **Shuffled labels** are dealt out again among the trials, which leaves nothing to decode.

# %% tags=["parameters"]
study = "demo"  # "demo", "published", "public", or the path of your study file
subject = None  # must stay None, since no table here features one person

# %% tags=["hide-input"]
import matplotlib.pyplot as plt

from bcibook.chapter import Chapter
from bcibook.evaluation.intervals import mean_interval
from bcibook.plots import appendices as draw
from bcibook.plots.conclusions import gain_account
from bcibook.plots.scores import curve_plot
from bcibook.prose import listing, say, show

book = Chapter("B_sonkin", study, subject)

# %% [markdown]
# ## Each pair at its best window
#
# A cell of Table 3 is the accuracy of one person on one pair of classes, and then the window that gave it: 30, 50 or 70
# samples, shifted by half its length. The learners are the committee of networks and the RBF SVM. He does not say how
# many epochs were summed; we take single ones. First come his values, with a column for each subject. He sets the two
# learners side by side, where we put one under the other and add each line's mean.

# %% tags=["hide-input"]
his = book.printed("sonkin_pairs")
show(draw.best_windows(his.assign(subject="subject " + his["subject"])))
means = his.groupby("learner")["accuracy"].mean()
say(f"His committee averages {means['committee']:.1f}% and his SVM {means['RBF SVM']:.1f}%.")

# %%
book.needs("pair_windows")

# %% [markdown]
# Ours, as published:

# %% tags=["hide-input"]
ours = book.table("pair_windows")
ours = ours.assign(window=ours["window_ms"] // 2)
cells = ours.query("choice == 'best'").assign(accuracy=lambda rows: 100 * rows["accuracy"])
show(draw.best_windows(cells.query("labels == 'real' and protocol == 'as_published'")))

# %% [markdown]
# Ours, leak-free. Each fold chooses its own window, and the cell gives the commonest choice.

# %% tags=["hide-input"]
show(draw.best_windows(cells.query("labels == 'real' and protocol == 'leak_free'")))

# %% [markdown]
# The means of those tables follow, with their 95 % intervals over people, and beside them the same on shuffled labels.

# %% tags=["hide-input"]
people = cells.groupby(["learner", "protocol", "labels", "subject"], sort=False)["accuracy"].mean()
summary = people.groupby(level=[0, 1, 2], sort=False).apply(lambda own: f"{mean_interval(own):.1f}").unstack()
show(
    summary.rename(index={"as_published": "as published", "leak_free": "leak-free"}).add_suffix(" labels (%)")
)

lead = (people["committee"] - people["RBF SVM"]).groupby(["labels", "protocol"]).mean()
account = gain_account(lead, "Here the lead comes from the protocol, since it needs no real labels.")
say(
    f"His committee leads his SVM by {means['committee'] - means['RBF SVM']:.1f} points. Ours leads by {account}"
)

# %% [markdown]
# ## Window and epochs summed
#
# Our copy of the thesis has the captions of its figures and not the pictures, so none of his curves is drawn on this
# page. Figure 31 gives each person's accuracy with the committee, averaged over the pairs, against the number of epochs
# summed and for three windows. His text gives only how far the window moves it for some people. We measure that on
# the mean of each curve.
#
# Sums from one small test part are right or wrong together, and the standard budget tests them on one fold. So the
# curves scatter as the sums grow, and the shuffled row shows by how much.

# %% tags=["hide-input"]
ranges, fixed = book.printed("sonkin_ranges"), ours.query("choice == 'fixed'")


def compare_ranges(rows, figure, parameters):
    """Say how far each person's best parameters score above their worst, in the thesis and here."""
    told = [
        f"{one.low}{f' to {one.high}' * (one.high > one.low)} points for {one.who}"
        for one in ranges[ranges["figure"] == figure].itertuples()
    ]
    means = rows.groupby(["protocol", "labels", "subject", *parameters])["accuracy"].mean()
    spread = 100 * means.groupby(level=[0, 1, 2]).agg(lambda own: own.max() - own.min())
    real, shuffled, fair = (
        spread[one] for one in (("as_published", "real"), ("as_published", "shuffled"), ("leak_free", "real"))
    )
    say(
        f"He reports {'; and '.join(told)}. Here a person's best parameters score on average {real.mean():.1f} points "
        f"above their worst as published (at most {real.max():.1f}), {shuffled.mean():.1f} the same way on shuffled "
        f"labels, and {fair.mean():.1f} leak-free."
        + " Shuffled labels give most of that range, so here it is little evidence that the best are personal."
        * bool(shuffled.mean() > real.mean() / 2)
    )


summed = fixed.query("learner == 'committee' and window <= 70")
figure = draw.person_panels(summed, "k", "window", "Epochs summed", "{} samples")
book.figure(
    figure, "sums", "After Figure 31: the committee, for up to eight people, averaged over the pairs."
)
compare_ranges(summed, "31", ["window"])

# %% [markdown]
# ## Window and shift
#
# Figure 32 gives each person's accuracy with an SVM against the window, for shifts of 10, 30 and 50 % of its length.
# He does not name the kernel there; we take the RBF, as in Table 3.

# %% tags=["hide-input"]
shifted = fixed.query("learner == 'RBF SVM'")
figure = draw.person_panels(shifted, "window", "shift", "Window (samples of 2 ms)", "shift {:.0%}")
book.figure(
    figure, "shifts", "After Figure 32: the RBF SVM, for up to eight people, averaged over the pairs."
)
compare_ranges(shifted, "32", ["window", "shift"])

# %% [markdown]
# ## One window for everyone
#
# Figure 33 averages over pairs and people. His text says that the committee gains up to 70 samples and changes little
# beyond, and that the SVMs do best at 30 and 50. Ours uses single epochs and a shift of 50 %.

# %% tags=["hide-input"]
halves = fixed.query("k == 1 and shift == 0.5")
figure, axes = plt.subplots(1, 3, sharey=True)
schemes = {
    "As published": "protocol == 'as_published' and labels == 'real'",
    "As published, shuffled labels": "protocol == 'as_published' and labels == 'shuffled'",
    "Leak-free": "protocol == 'leak_free' and labels == 'real'",
}
for ax, (title, scheme) in zip(axes, schemes.items(), strict=True):
    first = ax is axes[0]
    curve_plot(halves.query(scheme), "window", hue="learner", chance=0.5, ax=ax, legend=first)
    ax.set(title=title, xlabel="Window (samples of 2 ms)", xticks=sorted(set(halves["window"])))
    ax.label_outer()
book.figure(figure, "windows", "After Figure 33. Dots are people; bands are 95 % intervals.")

fair = halves.query(schemes["Leak-free"]).pivot_table("accuracy", "window", "learner", sort=False)
say(
    f"Leak-free, every learner and window lies between {fair.min().min():.1%} and {fair.max().max():.1%}. The best "
    f"window is {listing(f'{fair[name].idxmax()} samples for the {name}' for name in fair)}."
)
