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
# # 9. Verdicts
#
# **What should you do with two, four or eight electrodes, and which of the five theses' claims hold?**
#
# The answer comes first. In about fifty minutes you will learn to
#
# - choose a paradigm, electrodes and a method, and say what to expect of them and of your headset;
# - turn a few people's scores into an interval, and an interval into a verdict;
# - tell "shown to be false" from "not shown", and both from "nothing to see".

# %% tags=["parameters"]
study = "demo"  # "demo", "published", "public", or the path of your study file
subject = None  # leave this, since the chapter uses everyone's results
sizes = None  # the sizes of fixed montage to compare, such as [2, 4]; None takes all that were measured

# %% tags=["hide-input"]
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import stats

from bcibook.chapter import Chapter
from bcibook.electrodes import HEADSETS, MOTOR_SITES, motor_montage
from bcibook.evaluation.intervals import bits_per_minute, mean_interval
from bcibook.parameters import some_of
from bcibook.plots.scores import dot_plot, estimate
from bcibook.plots.selection import map_panels, montage_panels
from bcibook.plots.style import words
from bcibook.plots.verdicts import intervals_against_limit, verdict_grid
from bcibook.prose import counted, listing, say, show, show_ledger
from bcibook.recordings.montage import CAP_64

book = Chapter("09_verdicts", study, subject)
measured = book.settings("fixed_montages")["sizes"]  # a study file can ask for others, under `settings`
counts = sorted(measured if sizes is None else some_of("sizes", sizes, measured))

# %% [markdown]
# ## What to use
#
# This is our advice from the public study. The figures under it come from the `study` set above.
#
# - **Paradigm.** If the user can look at a screen, try flashing keys first: the P300 of Farwell and Donchin (1988),
#   and of chapter 7. Choose imagery only if they cannot, or must act with no stimulus, and expect to need practice.
# - **Electrodes.** For flashing keys, use PO7 and PO8, and with four add Pz and Cz. For imagery, use C3 and C4, over
#   the hand areas. With four, add Cz and CPz, over the feet, and with eight CP3, CP4, FC3 and FC4. You need a reference
#   and a ground as well. `bcibook fit` and `bcibook live` start from these same sites, or the nearest on your cap.
# - **Method.** For keys, record a few minutes and run `bcibook fit`. For the left hand against the right,
#   `bcibook live` starts with no calibration, and soon shows whether it suits this person. Other movements need `fit`.
# - **Rest.** `bcibook live --false-alarms 1` adds an idle state, so that a resting user seldom sends anything. It
#   serves keys (chapter 7, "Typing nothing") and imagery (chapter 8, "An idle state"), but misses commands.
#
# Go by the figures from people on whom no decoder was designed. (We did rank the keys' sites with their users' results
# in view.)


# %% tags=["hide-input"]
def on_new_people(table, dataset):
    """A table's rows with real labels, from people who played no part in the decoder's design."""
    return table[table["subject"].isin(book.new_people(dataset)) & (table["labels"] == "real")]


def above(result, level):
    """Whether an interval lies wholly above a level. People who all score the same give no interval."""
    return level < result.low < result.high


def change(gain):
    """What the interval of a paired difference shows."""
    return (
        "a clear gain"
        if above(gain, 0)
        else "a clear loss"
        if gain.low < gain.high < 0
        else "no clear change"
    )


# %% tags=["hide-input"]
if book.has("panel_montages"):
    panel = book.table("panel_montages").query("advised and labels == 'real' and sweeps <= 2 and size <= 4")
    if len(panel := panel.query("size == size.max() and sweeps == sweeps.max()")):
        say(
            f"- **Flashing keys.** {listing(panel['electrodes'].iloc[0].split())} give **{estimate(panel):.0%}** of "
            f"{1 / panel['chance'].mean():.0f} keys in {panel['seconds'].mean():.0f} seconds, over {len(panel)} people."
        )

# %% tags=["hide-input"]
cohort = on_new_people(book.table("cohort_montages"), "cohort") if book.has("cohort_montages") else []
if len(cohort):
    bare = cohort.query("decoder == 'prior, no labels' and size == size.min()")
    best = cohort.query("decoder == 'prior, trained' and size == size.max()")
    say(
        f"- **Imagery.** With {listing(bare['electrodes'].iloc[0].split())} and no labels, left against right averages "
        f"**{estimate(bare, 'balanced'):.1%}**, and {np.sum(bare['balanced'] >= 0.7)} of {len(bare)} people "
        f"reach 70%. With {best['size'].max()} electrodes ({best['electrodes'].iloc[0]}, the nearest to our advice on "
        f"their cap) and a short calibration it is **{estimate(best, 'balanced'):.1%}**, and "
        f"{np.sum(best['balanced'] >= 0.7)} reach it. Individuals then range from {best['balanced'].min():.0%} to "
        f"{best['balanced'].max():.0%}."
    )

# %% tags=["hide-input"]
if len(cohort) and book.has("gaze_waves", "gaze_sites"):
    glance = estimate(
        book.table("gaze_sites").query("electrode == 'F7' and subject in @bare.subject"), "balanced"
    )
    lesson = "So a high score is no proof of imagery." if above(glance, 0.5) else "That may be chance."
    say(f"- **The eyes.** In the same trials, one number from F7 and F8 scores **{glance:.1%}**. {lesson}")

# %%
has_sizes = book.has("fixed_montages") and book.table("fixed_montages")["size"].isin(counts).any()
too_few = f"it needs {min(counts)} electrodes, the fewest of `sizes`, and these recordings have fewer"
book.needs("imagery", "fixed_montages", when=has_sizes, reason=too_few)

# %% tags=["hide-input"]
fixed = book.table("fixed_montages").query("size in @counts")
sites = fixed.groupby("size")["electrodes"].agg(lambda names: names.mode()[0])
fixed = fixed[fixed["electrodes"].isin(sites)]
by_person = fixed.pivot_table("balanced", "subject", "size")
by_size = {size: estimate(rows, "balanced") for size, rows in fixed.groupby("size")}
most, chance = by_person.columns.max(), fixed["chance"].mean()

# %% tags=["hide-input"]
designed = by_person.index.isin(book.designed_on("imagery"))
whom = "People on whom the decoder was designed" if designed.all() else "The people of the earlier chapters"
they = f"these {len(by_person)} average" if len(by_person) > 1 else "this one person averages"
expected = listing(f"{score:.0%} with {size} electrodes" for size, score in by_person.mean().items())
advice = f"- **{whom}.** Trained on {fixed['n_trials'].median():.0f} trials, {they} {expected}"
advice += f", where chance is {chance:.0%}."
if designed.any():
    advice += " That is optimistic" + f" for {designed.sum()} of them, who shaped the design" * (
        not designed.all()
    )
    advice += "."

# %% tags=["hide-input"]
working = [size for size, score in by_size.items() if above(score, chance)]
doubtful = [size for size in by_size if size not in working]
if not working:
    lesson = "No interval lies above chance, so these recordings do not show that the decoder works."
elif doubtful:
    lesson = (
        f"The decoder is shown to work with {listing(working)} electrodes, but not with {listing(doubtful)}."
    )
else:
    lesson = f"The decoder is shown to work with {listing(working)} electrodes."
say(f"{advice} {lesson}")

# %% [markdown]
# No user is average, and some stay near chance whatever the decoder, so measure your own accuracy: `bcibook fit` prints
# it.
#
# > **In short.** With a few electrodes, try flashing keys first, since imagery serves only some people. For imagery,
# > start over the hand areas, and measure each user's own accuracy.
#
# ## What can my headset do?
#
# We cannot test the headsets, so we keep just their sites in our recordings. **These are laboratory electrodes**, so
# read each figure as what our decoders get from those sites with good contact. Dry electrodes and another reference
# will lose some of it. OpenBCI's Ganglion and Cyton go wherever you put them, which here is where we advise, and the
# Ultracortex is a Cyton at its default sites. The Insight and the EPOC are Emotiv's.
#
# Each cell has the accuracy (balanced, for imagery), the number of choices, the seconds that a decision takes, the
# **bits a minute** that this is worth (Wolpaw et al. 2002; chapter 4), and the number of people, n. Imagery and keys
# (P300) are calibrated; flickering lights (SSVEP) are decoded without training (Lin et al. 2006). Pauses between
# decisions are not counted. Where the panel of keys lacks most of a headset's sites and a speller has them, the
# speller takes its place. Do not rank headsets by gaps that lie within the intervals.

# %%
book.needs(
    when=any(map(book.has, ["headset_imagery", "headset_keys", "headset_letters", "headset_flicker"])),
    reason="it needs full caps, P300 or SSVEP recordings, with some of the headsets' sites",
)


# %% tags=["hide-input"]
def score_of(rows):
    """Imagery has a balanced accuracy; the other paradigms have the share of selections that are right."""
    return estimate(rows, "balanced" if "balanced" in rows else "accuracy")


def cell(rows, choices):
    if rows.empty:
        return "We lack these sites."
    score, options, seconds = score_of(rows), round(1 / rows["chance"].mean()), rows["seconds"].mean()
    held, wanted = rows["size"].max(), rows["n_sites"].max()
    parts = [
        f"{score:.0%}",
        "all score alike, which gives no interval" * (score.low == score.high),
        "may be chance" * (not above(score, 1 / options)),
        f"{options} {choices}",
        f"{seconds:.0f} s",
        f"{bits_per_minute(score.value, options, seconds):.1f} bits a minute",
        f"n = {rows['subject'].nunique()}",
        f"{held} of its {wanted} sites" * int(held < wanted),
    ]
    return "; ".join(part.replace(" ", "\N{NO-BREAK SPACE}") for part in parts if part)


# %% tags=["hide-input"]
def rows_of(table, headset):
    return table[table["headset"] == headset] if len(table) else table


hands, flicker = book.table("headset_imagery"), book.table("headset_flicker")
keys, letters = book.table("headset_keys"), book.table("headset_letters")
hands = hands[hands["subject"].isin(book.new_people("caps"))]

# %% tags=["hide-input"]
results = {}
for headset in ["Ganglion", "Cyton", *HEADSETS]:
    on_panel, on_speller = rows_of(keys, headset), rows_of(letters, headset)
    enough = len(on_panel) and (on_speller.empty or 2 * on_panel["size"].max() >= on_speller["size"].max())
    results[headset] = {
        "Imagery": (rows_of(hands, headset), "hands"),
        "P300": (on_panel, "keys") if enough else (on_speller, "letters"),
        "SSVEP": (rows_of(flicker, headset), "lights"),
    }

# %% tags=["hide-input"]
table = pd.DataFrame(results).T.map(lambda found: cell(*found))
table.insert(0, "Its sites", [" ".join(HEADSETS.get(headset, ["as advised"])) for headset in results])
show(table.rename_axis("Headset"))

# %% tags=["hide-input"]
for paradigm in ("Imagery", "P300", "SSVEP"):
    tested = {headset: own[paradigm][0] for headset, own in results.items() if len(own[paradigm][0])}
    unproven = [name for name, rows in tested.items() if not above(score_of(rows), rows["chance"].mean())]
    if tested:
        which = f" With the {listing(unproven)}, it may be chance." * (0 < len(unproven) < len(tested))
        if 2 * len(unproven) > len(tested) and max(rows["subject"].nunique() for rows in tested.values()) < 5:
            which += " With so few people, which of them pass is largely luck."
        shown = f"{len(tested) - len(unproven)} of the {len(tested)} headsets tried"
        say(f"{paradigm} is shown to beat chance on the sites of {shown}.{which}")


# %% tags=["hide-input"]
def rate(rows):
    return bits_per_minute(score_of(rows).value, round(1 / rows["chance"].mean()), rows["seconds"].mean())


by_keys, by_hands = rows_of(keys, "Ganglion"), rows_of(hands, "Ganglion")
if len(by_keys) and len(by_hands):
    lesson = "**For many readers the right advice is not imagery.**"
    if rate(by_keys) <= 2 * rate(by_hands):
        lesson = "So this study does not show the large lead of keys on which our advice rests."
    bits = f"{rate(by_keys):.0f}" if rate(by_keys) >= 10 else f"{rate(by_keys):.1f}"
    say(f"With four electrodes, keys carry {bits} bits a minute and imagery {rate(by_hands):.1f}. {lesson}")

# %% [markdown]
# Sites beside the eyes or at the back of the head can pick up a glance at the cue, or the sight of it (chapter 4). That
# flatters a headset's imagery here, and is useless without cues. To rerun the whole book with only your own sites, add
# `channels: [C3, C4, Pz]` to a study file, or a headset's name, as in `channels: unicorn`.
#
# > **In short.** A headset can do what its sites allow: seek the hand areas for imagery, and the back of the head for
# > keys and flicker. Expect less from dry electrodes than from these.
#
# ## Where to put the electrodes
#
# A few electrodes must be placed beforehand: over the hand areas, then the foot area, then their neighbours. Such a
# choice is a **montage**. Ours is not from anatomy alone: its eight sites were the best of six set-ups tried on the
# first five people of PhysioNet's data set (Schalk et al. 2004).

# %%
book.needs("imagery", "fixed_montages", when=has_sizes, reason=too_few)

# %%
advised, used = motor_montage(CAP_64, most), sites[most].split()
montages = {f"{size} electrodes": names.split() for size, names in sites.items()}
caption = "The fixed montages follow the motor strip."
if lacking := [site for site in advised if site not in used]:
    nearest = listing(site for site in used if site not in advised)
    say(f"We advise {listing(lacking)}, but on this study's cap the montages use {nearest} instead.")
    caption = "The fixed montages of this study's cap, drawn among the sites of a full one."
book.figure(montage_panels(montages, CAP_64), "where", caption)

# %%
table = fixed.pivot_table("balanced", ["size", "electrodes"], "task", sort=False).rename(columns=words)
table["mean"] = [by_size[size] for size, names in table.index]
say(f"{whom}, with the book's decoder trained from nothing, and a 95% interval for the mean:")
show(table.rename_axis(["Count", "Where"]), ".0%")

# %%
for fewer, more in pairwise(by_person.columns):
    gain = mean_interval(100 * (by_person[more] - by_person[fewer]).dropna())
    say(f"Going from {fewer} electrodes to {more} gives {gain:+z.1f} points: {change(gain)}.")

# %% [markdown]
# Do these montages hold up in new people with full caps? (In the public study, all but one were already counted under
# *Imagery* above.) As a control, we also try sites far from the motor strip: over the visual cortex, and beside the
# eyes. The *prior* is chapter 8's built-in rule for the two hands.

# %%
book.needs(
    "caps",
    "caps_montages",
    when=bool(book.new_people("caps")) and bool(set(counts) & set(book.settings("caps_montages")["sizes"])),
    reason="it needs people who are new to the design, measured at one of `sizes`",
)

# %% tags=["hide-input"]
caps = on_new_people(book.table("caps_montages"), "caps")
caps = caps[(caps["place"] != "motor") | caps["size"].isin(np.minimum(counts, caps["size"].max()))]
places = {
    "motor": "motor strip",
    "visual": "visual cortex",
    "eyes": "beside the eyes",
    "whole cap": "whole cap",
}
caps = caps.assign(montage=caps["size"].astype(str) + ", " + caps["place"].map(places))
ax = dot_plot(caps, "montage", hue="decoder", value="balanced", chance=0.5)
caption = "The montages on new people, left against right. Circles are people; bars are 95 % intervals."
book.figure(ax, "new_caps", caption)

# %% tags=["hide-input"]
from_nothing = caps.query("decoder == 'trained'")
strip = from_nothing.query("place == 'motor'").pivot_table("balanced", "subject", "size")
scores = listing(f"{score:.0%} with {size}" for size, score in strip.mean().items())
text = f"Trained from nothing, {len(strip)} new people score {scores} electrodes on the motor strip."
if len(rear := from_nothing.query("place == 'visual'").set_index("subject")):
    gain = mean_interval(100 * (strip.iloc[:, -1] - rear["balanced"]).dropna())
    text += f" The {rear['size'].max()} sites over the visual cortex give {rear['balanced'].mean():.0%}, "
    text += f"so the largest montage gains {gain:+.1f} points on them. "
    text += "Everyone gains the same, which gives no interval. " * (gain.low == gain.high)
    text += (
        f"Trained in this way, **it {'beats' if above(gain, 0) else 'is not shown to beat'} the control**."
    )
if len(by_eyes := from_nothing.query("place == 'eyes'")):
    text += f" The sites beside the eyes give {by_eyes['balanced'].mean():.0%}."
say(text)

# %% tags=["hide-input"]
with_prior = caps.query("decoder == 'prior, trained' and size == size[place == 'motor'].max()")
whole_cap = caps[caps["place"] == "whole cap"]
few_sites, all_sites = (rows.groupby("subject")["balanced"].mean() for rows in (with_prior, whole_cap))
if len(gains := 100 * (all_sites - few_sites).dropna()):
    say(
        f"Starting from the prior, the largest montage gives {estimate(with_prior, 'balanced'):.0%}. A standard "
        f"pipeline on the whole cap gives {estimate(whole_cap, 'balanced'):.0%}, so its further electrodes bring "
        f"{change(mean_interval(gains))}."
    )

# %% [markdown]
# Do the data agree with the anatomy? The decoder cannot tell us, because it favours the motor strip from the start. So,
# back in the people of the earlier chapters, we score every electrode by itself, from its mu and beta power after a
# Laplacian (chapter 1), and treat all sites alike. The same map on shuffled labels shows how high a peak luck can make.

# %%
book.needs("imagery", "site_accuracies")

# %%
maps = 100 * book.table("site_accuracies").pivot_table("balanced", "electrode", ["task", "labels"]).dropna()
panels = {}
for task, labels in maps.columns:
    panels[f"{words(task)}\n{labels} labels"] = maps[task, labels].to_numpy()
limits = maps.min().min(), maps.max().max()
figure = map_panels(panels, list(maps.index), "Balanced accuracy (%)", limits=limits, marks=2)
book.figure(
    figure, "sites", "Each site alone, averaged over people. A peak counts only if it beats the shuffled map."
)

# %%
for task in maps.columns.unique("task"):
    real, luck = maps[task, "real"], maps[task, "shuffled"].max()
    clear = real[real > luck].sort_values(ascending=False)
    leaders = listing(f"{site} ({score:.0f}%)" for site, score in clear.head(4).items())
    astray = [site for site in clear.index[:4] if site not in MOTOR_SITES]
    lesson = f"That takes in {listing(astray)}, away from the motor strip."
    if not astray:
        lesson = "The lead is on or beside the motor strip, as the anatomy says."
    ending = f", led by {leaders}. {lesson}" if len(clear) else ", so this map says nothing of where to look."
    say(f"For *{words(task)}*, {len(clear)} of {len(maps)} sites beat the best shuffled one{ending}")

# %% [markdown]
# One shuffle is a rough yardstick, so trust a cluster more than a single site. And distrust a peak at the back or the
# front of the head: a cue's place on the screen reaches the visual cortex and moves the eyes, and neither is imagery.
# Here, in the same people, is chapter 4's one number: the slow voltage between two sites after the cue.

# %%
book.needs("imagery", "eye_controls_imagery")

# %%
for pair, rows in book.table("eye_controls_imagery").query("pair != 'O1 O2'").groupby("pair", sort=False):
    found = above(estimate(rows, "balanced"), 0.5)
    ending = "enough to pass for imagery" if found else "which may be chance"
    say(f"From {pair.replace(' ', ' and ')} it scores {estimate(rows, 'balanced'):.0%}, {ending}.")

# %% [markdown]
# > **In short.** Place a few electrodes over the hand areas, the foot area, then their neighbours. Believe a score only
# > if it beats both shuffled labels and sites that see just the eyes or the cue.
#
# ## When to skip the calibration
#
# **Calibration** is the sitting of cued trials from which a decoder learns one person. For the two hands, physiology
# already gives the rule: the rhythm weakens opposite the imagined hand (Pfurtscheller and Lopes da Silva 1999).
# Chapter 8 builds that in as a **prior**. We try the prior alone, training alone, and both.

# %%
book.needs(
    when=len(cohort) > 0 or book.has("prior_montages"),
    reason="it needs the classes left and right, and an electrode at or beside each of C3 and C4",
)

# %% tags=["hide-input"]
groups = {"New people": cohort.query("place == 'motor'")} if len(cohort) else {}
if book.has("prior_montages"):
    own = book.table("prior_montages")
    shaped = own["subject"].isin(book.designed_on("imagery"))
    groups |= {"Designed on": own[shaped], "The earlier chapters' people": own[~shaped]}
starts = pd.concat(groups, names=["people"]).reset_index(level=0)
table = starts.pivot_table("balanced", ["people", "electrodes"], "decoder", sort=False)
show(table.rename_axis(["People", "Electrodes"]), ".0%")

# %% tags=["hide-input"]
first = starts[starts["people"] == starts["people"].iloc[0]]
each = first.query("size == size.max()").pivot_table("balanced", "subject", "decoder")
alone, together = (
    mean_interval(100 * (each[name] - each["prior, no labels"])) for name in ("trained", "prior, trained")
)
lesson = "So calibration is not shown to add to the prior here."
if above(together, 0):
    lesson = "So start from the prior, and refit once two runs are recorded."
elif above(alone, 0):
    lesson = "So these people gain by calibrating from nothing."
say(
    f"In {'new people' if len(cohort) else 'the first group'}, on the most electrodes, training alone adds "
    f"{alone:+.1f} points to the prior alone, and training from the prior {together:+.1f}. {lesson}"
)

# %% tags=["hide-input"]
if book.has("few_labels_sessions"):
    practised = book.table("few_labels_sessions").query("later and count == 0")
    caveat = ", though the decoder was designed on them" * bool(book.designed_on("sessions"))
    doubt = " That may be chance." * (not above(estimate(practised, "balanced"), 0.5))
    say(
        f"Those who came back on several days score {estimate(practised, 'balanced'):.0%} on the later ones "
        f"with no labels{caveat}.{doubt}"
    )

# %% [markdown]
# The prior needs the motor strip, so a forehead band will not do. For any other classes, calibrate, and still let the
# decoder `adapt` to each new day.
#
# > **In short.** For the left hand against the right you can start with no calibration, and train from the prior
# > later. That is a way to start, and no promise of control. Any other task needs training first.
#
# ## Is a full cap worth borrowing?
#
# With a full cap you could record once, and keep each person's best few sites. Chapter 5 tried two ways. The decoder
# starts from anatomy, and lets the data change its mind. A *free search* lets the data alone choose, and classifies in
# the tangent space (Barachant et al. 2012; chapter 4). We average chapter 5's five searches, since taking the best
# would be one more leak. In the public study the decoder and its fixed sites were designed on these people, which
# flatters both.

# %%
searched = (
    book.has("montage_choice")
    and book.table("montage_choice").eval("method != 'all' and size in @counts").any()
)
book.needs("imagery", "montage_choice", when=searched, reason="no electrodes were chosen at any of `sizes`")

# %%
contest = book.table("montage_choice")
searches = ["welch", "forward", "genetic", "map", "riemann"]
plans = [
    contest.query("method == 'decoder'").assign(plan="chosen by the decoder"),
    contest.query("method in @searches").assign(plan="free search"),
]
if book.has("fixed_montages"):
    plans.insert(0, book.table("fixed_montages").assign(plan="fixed sites"))

# %%
few = pd.concat(plans).sort_values("size", kind="stable").query("size in @counts")
few = few.assign(montage=few["size"].astype(str) + " electrodes")
whole = contest.query("method == 'all'").assign(montage="whole cap", plan="tangent space")
ax = dot_plot(
    pd.concat([few, whole]), "montage", hue="plan", value="balanced", chance=contest["chance"].mean()
)
caption = (
    "Three ways to place a few electrodes, and the whole cap. Circles are people; bars are 95 % intervals."
)
book.figure(ax, "plans", caption)
say(f"The whole cap, in the tangent space, gives {estimate(whole, 'balanced'):.0%}.")

# %% [markdown]
# What does choosing add? We set each person's chosen sites against the fixed ones.

# %%
added = {}
for size, rows in few.groupby("size"):
    scores = rows.pivot_table("balanced", "subject", "plan")
    for plan in ("chosen by the decoder", "free search"):
        if "fixed sites" in scores and plan in scores:
            gain = mean_interval(100 * (scores[plan] - scores["fixed sites"]).dropna())
            added[size, plan] = {
                "Balanced accuracy": scores[plan].mean(),
                "Points over the fixed sites": gain,
            }

# %%
if added:
    table = pd.DataFrame(added).T.rename_axis(["Electrodes", "Plan"])
    show(table, {"Balanced accuracy": ".0%", "Points over the fixed sites": "+z.1f"})
    gains = table["Points over the fixed sites"]
    better = [f"{size} electrodes ({plan})" for (size, plan), gain in gains.items() if above(gain, 0)]
    worse = [
        f"{size} electrodes ({plan})" for (size, plan), gain in gains.items() if gain.low < gain.high < 0
    ]
    text = f"**Choosing beats the fixed sites** with {listing(better)}."
    if few["subject"].nunique() == 1:
        text = "One person gives no interval, so this cannot say whether choosing helps."
    elif not better:
        text = "**Choosing is not shown to beat the fixed sites**, so these people give no reason to borrow a cap."
    say(text + f" It does clearly worse with {listing(worse)}." * bool(worse))

# %% [markdown]
# "Not shown" is weaker than "false", as the next section explains.
#
# > **In short.** Choosing sites for each person takes a full cap and a calibration. It is worth that only if it beats
# > the fixed sites in the same people, on trials that played no part in the choice.
#
# ## From an interval to a verdict
#
# The advice rests on comparisons, and so do the theses. A **claim** such as "method B beats method A" says that a
# quantity lies in some range: here, that B minus A is above zero. We try both methods on each of $n$ people and take
# the difference $d$. Such a **paired difference** cancels how good each person is at the task.
#
# Other people would give another mean $\bar d$, so we put a **95 % interval** around it, made so that it covers the
# true mean in 19 studies out of 20:
#
# $$\bar d \pm t_{n-1} \frac{s_d}{\sqrt n}.$$
#
# Here $s_d$ is the standard deviation between people. Student's factor $t_{n-1}$ is 2.0 for fifty people and 2.8 for
# five, because a few people give a poor idea of $s_d$ too. The **verdict** is *holds* if the whole interval lies inside
# the claim's range, *fails* if it lies wholly outside, and otherwise *inconclusive*. A few people can also agree by
# luck, and make $s_d$ zero. So the book's verdicts never use an interval narrower than the number of trials allows.

# %%
book.needs()


# %%
def interval(differences):
    n = len(differences)
    margin = stats.t.ppf(0.975, n - 1) * np.std(differences, ddof=1) / np.sqrt(n)
    return np.mean(differences) - margin, np.mean(differences) + margin


def verdict(differences, above=0):
    low, high = interval(differences)
    if low > above:
        return "holds"
    return "fails" if high < above else "inconclusive"


# %% [markdown]
# Try three made-up groups of five people, and check the intervals against SciPy's and the book's `mean_interval`.

# %%
made_up = [[4, 7, 5, 9, 6], [14, -3, 9, -2, 13], [-5, -2, -6, -4, -3]]  # points gained by each person
judged = {}
for gains in made_up:
    found = mean_interval(gains)
    assert np.allclose(interval(gains), stats.ttest_1samp(gains, 0).confidence_interval())
    assert np.allclose(interval(gains), [found.low, found.high])
    judged[verdict(gains)] = found
say(f"The three ways give the same intervals, and the verdicts are: {listing(judged)}.")

# %%
ax = intervals_against_limit(judged, 0, "Method B minus method A (points)")
book.figure(ax, "three_verdicts", "A verdict depends on the whole interval, not on the mean.", simulated=True)

# %% [markdown]
# The first two groups gain the same on average. The second is inconclusive only because its people disagree. So
# *inconclusive* is a statement about our data, and no mark against a claim. More people would settle it, but slowly:
# halving the interval takes about four times as many.
#
# Now a real claim, from our own advice: that the largest fixed montage beats the smallest.

# %%
book.needs(
    "imagery",
    "fixed_montages",
    when=has_sizes and min(by_person.dropna().shape) > 1,
    reason="it needs two people and two montages",
)

# %%
fewest = by_person.columns.min()
gains = 100 * (by_person[most] - by_person[fewest]).dropna()
say(
    f"Going from {fewest} electrodes to {most} helps {np.sum(gains > 0)} of {len(gains)} people, and the mean change "
    f"is {mean_interval(gains):+.1f} points. The verdict on that claim: **{verdict(gains)}**."
)

# %% [markdown]
# Where such a verdict is open, our advice follows the anatomy.
#
# The book applies the rule twice to a thesis's claim: *as published*, with the thesis's own way of testing, and
# *leak-free* (chapter 4). A claim is **leak-dependent** if it holds only the first time, and the paired gap between
# the two is more than chance.
#
# > **In short.** A claim holds if its whole 95 % interval lies in the range claimed, and fails if it lies wholly
# > outside. Anything else is inconclusive, which means "not shown" and not "false".
#
# ## Is there anything to compare?
#
# That rule can be fooled. Suppose that a thesis says "eight electrodes lose at most 7 points against a full cap". Try
# it on nine made-up people for whom both montages merely toss a coin, 200 times.

# %%
book.needs()

# %%
cap, eight = 100 * np.random.default_rng(0).binomial(200, 0.5, (2, 9)) / 200
say(
    f"Eight minus the cap is {mean_interval(eight - cap):+.1f} points, so the claim *{verdict(eight - cap, above=-7)}*."
)
say(f"But the two montages lead chance by only {mean_interval((cap + eight) / 2 - 50):+.1f} points.")

# %% [markdown]
# Two coins always tie. In the same way, a recording with no signal would refute every claim of a high accuracy. So a
# claim that rests on classification must first pass a **control**, leak-free:
#
# - in a comparison, the interval of the two sides' *mean* lies above chance, and if the claim allows a loss, the mean
#   leads chance by more than that;
# - for a claimed accuracy, a reference decoder beats chance on the same trials.
#
# Decoding is not enough: the data must also suit the claim. Three channels cannot show what eight would do, however
# well they decode. So each claim states what its method needs, and only recordings that have it count. The control says
# nothing about which side wins, so we may use it to choose among those: a claim is judged on the first that passes. If
# none does, the verdict is **no signal**. To test this machinery as we would a classifier, we also run all of it on
# shuffled labels.

# %%
ledger, controls = book.ledger(), book.controls()
on_shuffled = ledger.query("shuffled_verdict != ''")["shuffled_verdict"]
fooled = on_shuffled.isin(["holds", "fails"]).sum()

# %%
if len(controls):
    lesson = "Luck passes a control once in forty tries, so a few verdicts on real labels may be luck too."
    if not fooled:
        lesson = "So labels that mean nothing decide none of them, though luck passes a control once in forty tries."
    say(
        f"Controls that pass: {controls['passed'].sum()} of {len(controls)}. Of the {len(on_shuffled)} claims with a "
        f"control that were also run on shuffled labels, {fooled or 'none'} then hold or fail. {lesson}"
    )

# %% [markdown]
# > **In short.** Two methods that decode nothing will always tie. Before comparing them, check that together they beat
# > chance.
#
# ## What the protocol was worth
#
# A **protocol** is the way in which a method is tested. Wherever a quantity was measured both as published and
# leak-free, the gap between the two shows what the protocol contributed.

# %%
both = book.ledger(by_criterion=True).query("style != 'number'")

# %%
book.needs(when=len(both) > 0, reason="no claim of this study is measured under both protocols")

# %%
gap = 100 * (both["as_published"] - both["leak_free"]).abs()
dependent = sorted(
    ledger.query("verdict == 'leak-dependent'")["id"], key=lambda name: (name[0], int(name[1:]))
)
lesson = f"The protocol makes the difference for {counted(len(dependent), 'claim')}: {listing(dependent)}."
say(
    f"Of {len(both)} quantities measured both ways, {np.sum(gap > 5)} move by more than five points, and the "
    f"largest move is {gap.max():.0f}. {lesson if dependent else 'No claim is leak-dependent.'}"
)

# %% [markdown]
# Chapter 4's leaks can be larger, since we count only quantities that decide a verdict. Many of these compare two
# methods, and would not move if a leak lifted both alike. But a leak favours methods that can memorise a recording,
# such as nearest neighbours, and those that search among many candidates. Chapter 4 shows both at work.
#
# > **In short.** A leak helps some methods more than others, so it can reverse a comparison. "Both were tested the same
# > way" is no defence.
#
# ## The ledger
#
# Here is every claim of the five theses, lettered by thesis: K for Kołodziej (2011), S for Sonkin (2016), M for
# Górski's MAICA, J for Jagodzińska-Szymańska (2019), and P for the speller thesis (author unknown, about 2018). An
# *untestable* claim has no test that can be repeated, or needs recordings of which we know no public ones. One that is
# *not run* needs something that this study's recordings lack, and its card says what.

# %%
book.needs()

# %%
theses = {"K": "Kołodziej", "S": "Sonkin", "M": "Górski", "J": "Jagodzińska-Szymańska", "P": "Speller"}
claims = ledger.assign(
    thesis=pd.Categorical(ledger["id"].str[0].map(theses), list(theses.values())),
    number=ledger["id"].str[1:].astype(int),
).sort_values(["thesis", "number"])
caption = (
    f"The verdict on each of the {len(claims)} claims. Only a framed tile speaks of an author's own data."
)
book.figure(verdict_grid(claims), "all_claims", caption)

# %%
tally = claims["verdict"].value_counts()
held, leaky, failed = (tally.get(one, 0) for one in ("holds", "leak-dependent", "fails"))
say(
    f"This study decides {held + leaky + failed} of the {len(claims)} claims. Holding: {held}. Holding only with the "
    f"thesis's protocol: {leaky}. Failing: {failed}. The other {len(claims) - held - leaky - failed} are left "
    "undecided, for lack of people, of signal, of suitable recordings or of a test that can be repeated."
)

# %%
refuted = claims.query("verdict == 'fails' and data == 'original'")["id"]
if book.study.simulated:
    say("These recordings are simulated, so the verdicts show the machinery and judge no thesis.")
elif len(refuted):
    say(f"The claims that fail on their author's own data are: {listing(refuted)}.")
else:
    own = claims.query("data == 'original' or (verdict == 'untestable' and lacks == '')")
    text = (
        f"No claim fails on its author's own data, on which {np.sum(own['data'] == 'original')} were tested."
    )
    if len(reprieved := own.query("first_verdict == 'fails' and late_rule")["id"]):
        text += f" That is so only since we revised or withdrew the tests of {listing(reprieved)}, "
        text += "which failed at first."
    say(text)

# %% [markdown]
# Only a failure on the *original* data contradicts a thesis, and even then our reading of an unstated detail may be at
# fault. Most of those recordings are private, so public ones serve as a **stand-in**. There, with other people doing
# another task, a failure means that the result did not carry over. That is still worth knowing, since your recordings
# are a stand-in too.
#
# Do not score the theses by counting tiles. Some claims are a thesis's whole argument and others a passing remark, and
# a thesis that states its results precisely is the easier to catch out. Each interval is also wrong once in twenty, so
# among this many a few will be.
#
# > **In short.** Only an author's own data can contradict a thesis. A verdict on stand-in data says whether the result
# > carries over to other people and tasks.
#
# The tables below are for looking things up. Each claim's number links to its card, which gives the rule and, for an
# open claim, roughly how much data would settle it. Only the first column is the thesis's; the other two are our own
# measurements, and a figure that spans both does not depend on the protocol. Brackets hold 95 % intervals, over the
# people, trials or random starts named after the verdict. Under a claim with no verdict, we show the nearest test that
# we could make, marked as ours.
#
# ### Kołodziej: eight electrodes are enough

# %%
show_ledger(claims.query("thesis == 'Kołodziej'"))

# %% [markdown]
# ### Sonkin: committees for imagined fingers

# %%
show_ledger(claims.query("thesis == 'Sonkin'"))

# %% [markdown]
# ### Górski: more sources than channels

# %%
show_ledger(claims.query("thesis == 'Górski'"))

# %% [markdown]
# ### Jagodzińska-Szymańska: spanning trees over sources

# %%
show_ledger(claims.query("thesis == 'Jagodzińska-Szymańska'"))

# %% [markdown]
# ### The speller thesis: a detector from other people

# %%
show_ledger(claims.query("thesis == 'Speller'"))

# %% [markdown]
# ## Summary
#
# - With a few electrodes, try flashing keys before imagery.
# - For imagery, start from the motor strip and from what physiology says of it, and depart from that only on evidence.
# - Believe the figures from new people, and try the sites that see only the eyes or the cue.
# - An interval of a mean describes the average person. Measure each user's own accuracy.
# - A verdict compares an interval with a range that is fixed beforehand; the ledger marks each rule or data set
#   that changed later. With few people, many claims stay open.
# - A comparison means nothing until something is decoded. Check that first.
# - Leaks change the order of methods as well as their scores.
# - Only the original data can contradict a thesis. A stand-in shows whether its result carries over.

# %% [markdown]
# ## Exercises
#
# These cells stand alone, and need nothing from the chapter above.

# %%
import numpy as np
from scipy import stats

from bcibook.decoders.few_electrode import FewElectrodeDecoder
from bcibook.evaluation.intervals import mean_interval
from bcibook.evaluation.protocols import hits, leak_free_folds
from bcibook.practice import practice_recording
from bcibook.selfcheck import self_check

# %% [markdown]
# ### Exercise 1: how many people?
#
# A new method gains 3 points on average, and the gain varies normally between people with a standard deviation of 8
# points. How many people does it take for the claim "it gains" to hold in 80 % of studies? Simulate a few thousand
# studies of each size; `mean_interval(gains)` has the fields `value`, `low` and `high`. An answer within three people
# passes. Expect far more than a typical EEG study has.

# %% tags=["exercise"]
n_people = 58  # SOLUTION

# %% tags=["check"]
with self_check(n_people):
    assert n_people >= 2 and n_people == int(n_people), "Give a whole number of people, and at least two."
    # Student's noncentral distribution gives exactly what a simulation estimates.
    share = stats.nct.sf(stats.t.ppf(0.975, n_people - 1), n_people - 1, 3 / 8 * np.sqrt(n_people))
    assert share > 0.775, (
        f"The claim holds in only {share:.0%} of studies. The interval must clear zero in unlucky studies too."
    )
    assert share < 0.825, f"It holds in {share:.0%} of studies, so fewer people would do."

# %% tags=["mistake"]
# Hint: must clear zero in unlucky studies too
n_people = 30

# %% tags=["mistake"]
# Hint: fewer people would do
n_people = 70

# %% [markdown]
# ### Exercise 2: "no different" is a claim too
#
# An interval that includes zero does not show that two methods are alike. For that, the claim must name a margin, and
# its range runs from `-margin` to `+margin`. Write the verdict on such a claim: "holds", "fails" or "inconclusive".


# %% tags=["exercise"]
def alike(differences, margin):
    # BEGIN SOLUTION
    found = mean_interval(differences)
    if -margin < found.low and found.high < margin:
        return "holds"
    return "fails" if found.low > margin or found.high < -margin else "inconclusive"
    # END SOLUTION


# %% tags=["check"]
with self_check():
    steady, scattered = np.array([-1, 0, 0, 0, 1]), np.array([-12, -5, 0, 5, 12])
    assert alike(scattered, 5) == "inconclusive", (
        "This interval includes zero, but large differences as well."
    )
    assert alike(steady, 5) == alike(scattered, 12) == "holds", "These intervals lie within their margins."
    for sign in (1, -1):
        assert alike(steady + 3 * sign, 5) == "holds", (
            "A difference can be real and still lie within the margin."
        )
        assert alike(steady + 8 * sign, 5) == "fails", (
            "An interval wholly beyond the margin fails, on either side."
        )
        for mean in (4.2, 5.8):
            assert alike(steady + mean * sign, 5) == "inconclusive", (
                "This 95 % interval straddles an end of the range. Judge both its ends, not its mean."
            )


# %% tags=["mistake"]
# Hint: includes zero, but large differences as well
def alike(differences, margin):
    found = mean_interval(differences)
    return "holds" if found.low < 0 < found.high else "fails"


# %% tags=["mistake"]
# Hint: fails, on either side
def alike(differences, margin):
    found = mean_interval(differences)
    if -margin < found.low and found.high < margin:
        return "holds"
    return "fails" if found.low > margin else "inconclusive"


# %% [markdown]
# ### Exercise 3: an honest winner
#
# Choosing the best of many pipelines and reporting its score is a leak across people. Write `honest_best`, which takes
# accuracies of shape (people, pipelines). For each person it chooses the pipeline with the best mean over *all the
# others*, and it returns the mean of the scores so obtained. Among 50 pipelines that all guess, the best column
# averages about 57 %; yours should average 50 %.


# %% tags=["exercise"]
def honest_best(scores):
    # BEGIN SOLUTION
    obtained = []
    for person in range(len(scores)):
        others = np.delete(scores, person, axis=0)
        obtained.append(scores[person, others.mean(axis=0).argmax()])
    return np.mean(obtained)
    # END SOLUTION


# %% tags=["check"]
with self_check():
    guesses = np.random.default_rng(0).binomial(45, 0.5, (300, 5, 50)) / 45
    mean = np.mean([honest_best(scores) for scores in guesses])
    assert abs(mean - 0.5) < 0.015, f"Guessing scores {mean:.0%}. Leave the person out before you choose."
    skilled = guesses[0] + 0.3 * (np.arange(50) == 7)
    assert np.isclose(honest_best(skilled), skilled[:, 7].mean()), (
        "One pipeline is truly better here. Return the mean of the left-out people's scores on it."
    )
    close = np.array([[0.95, 0.61, 0.50], [0.52, 0.66, 0.71], [0.55, 0.63, 0.74], [0.58, 0.64, 0.53]])
    assert np.isclose(honest_best(close), (0.50 + 0.52 + 0.55 + 0.58) / 4), (
        "Choose afresh for each person, by the mean of all the others."
    )


# %% tags=["mistake"]
# Hint: Leave the person out before you choose
def honest_best(scores):
    return scores.mean(axis=0).max()


# %% tags=["mistake"]
# Hint: by the mean of all the others
def honest_best(scores):
    by_the_last_person = np.roll(scores, 1, axis=0).argmax(axis=1)
    return scores[np.arange(len(scores)), by_the_last_person].mean()


# %% [markdown]
# ### Exercise 4: test the advice on one person
#
# Are C3 and C4 really better than two electrodes at the back of the head? The next cell scores both pairs on the same
# held-out trials, and notes for each trial whether the answer was right. Write `lead`, which returns the
# `mean_interval` of the paired differences, first minus second, in percentage points. Here the units are trials, not
# people. Whom does the verdict then speak for?

# %%
trials = practice_recording("imagery").trials(channels=["C3", "C4", "O1", "O2"])
right = {}
for place, pair in {"motor": ["C3", "C4"], "back": ["O1", "O2"]}.items():
    decoder = FewElectrodeDecoder(trials.sfreq, pair)
    right[place] = hits(decoder, trials.pick(pair).data, trials.labels, leak_free_folds(trials))


# %% tags=["exercise"]
def lead(first, second):
    """``first`` and ``second`` hold True or False for each trial. NumPy will not subtract those as they are."""
    # BEGIN SOLUTION
    # It speaks only for this person on this day. More trials narrow it, but say nothing about other people.
    return mean_interval(100 * (first.astype(float) - second.astype(float)))
    # END SOLUTION


# %% tags=["check"]
with self_check():
    motor, back = right["motor"], right["back"]
    found, gap = lead(motor, back), 100 * (motor.mean() - back.mean())
    assert hasattr(found, "low"), "Return the whole result of `mean_interval`."
    assert np.isclose(found.value, gap) and np.isclose(lead(back, motor).value, -gap), (
        "The lead should be the first accuracy minus the second, in points, with its sign."
    )
    paired = stats.ttest_rel(100.0 * motor, 100.0 * back).confidence_interval()
    assert np.allclose([found.low, found.high], paired), (
        "The mean is right but the interval is not. Subtract trial by trial, and form one interval from that."
    )
    print(f"C3 and C4 lead by {found:+.0f} points.")


# %% tags=["mistake"]
# Hint: in points, with its sign
def lead(first, second):
    return mean_interval(100 * (first != second))


# %% tags=["mistake"]
# Hint: Subtract trial by trial
def lead(first, second):
    return mean_interval(100 * (first - second.mean()))
