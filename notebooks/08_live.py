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
# # 8. Going live
#
# **Can a decoder work in the first minute, still work tomorrow, and answer while the person is thinking?**
#
# So far we have recorded first and classified afterwards. A user wants more. They would rather skip the
# **calibration**, the sitting of labelled trials on which a decoder is trained. They want yesterday's decoder to work
# today. And they want answers as the signal arrives. We take these wishes in turn, and play recordings back as if they
# were live, so you need no hardware. The same code runs a headset.
#
# In about ninety minutes you will learn to
#
# - remove the drift between days without labels, and tell left from right with no training;
# - say how well that works on new people, what a few labels add, and for whom nothing works;
# - write the loop that turns a stream of samples into decisions;
# - measure a live decoder by its delay, and by what it does while the person rests;
# - keep a device still while its user means nothing, and when the signal is broken or late.

# %% tags=["parameters"]
study = "demo"  # "demo", "published", "public", or the path of your study file
subject = None  # the featured subject; None takes the book's choice
window = 2.0  # seconds of signal behind each of the book's decisions
threshold = 0.7  # the least probability that is acted on
false_alarms = 2.0  # commands a minute that the worked example of an idle state may give at rest

# %%
import time
from contextlib import closing

import numpy as np
import pandas as pd
from pyriemann.tangentspace import TangentSpace

from bcibook import FewElectrodeDecoder
from bcibook.chapter import Chapter
from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.decoders.fitted import fit_decoder
from bcibook.evaluation.intervals import mean_interval, wilson
from bcibook.live.decider import Decider, Decision
from bcibook.live.devices import TcpLamps
from bcibook.live.emulators import TcpEmulator
from bcibook.live.offline import cues_of, replay, rests_joined
from bcibook.live.source import Chunk
from bcibook.methods.live.evidence import peaks
from bcibook.methods.preprocessing.filters import bandpass
from bcibook.parameters import number
from bcibook.plots import idle as draw_idle
from bcibook.plots import live as draw
from bcibook.plots.conclusions import by_interval
from bcibook.plots.scores import curve_plot, dot_plot, estimate
from bcibook.prose import listing, say, show

book = Chapter("08_live", study, subject)
number("window", window, 1, 4)
number("threshold", threshold, 0, 1)
allowed = number("false_alarms", false_alarms, 0.1, 20)

# %% [markdown]
# ## The signal moves overnight
#
# Imagining a hand weakens the mu rhythm over the *opposite* side of the head. The right hand weakens it at C3, on the
# left. So more power at C4 than at C3 should mean "right", and the reverse "left". Why does anyone calibrate?
#
# Because the two electrodes are never equally strong. Skulls are uneven, and the cap sits a little differently each
# time that it goes on. Such a change in the signal, which has nothing to do with the task, is called **drift**. The
# cure is to ask whether an electrode has more power than *it usually has today*.
#
# We describe trial $i$ by its covariance $C_i$, a 2 × 2 matrix with the powers at C3 and C4 on its diagonal. "Usual" is
# the day's mean covariance $M$, averaged on a logarithmic scale so that one loud trial cannot rule it. **Recentring**
# (Zanini et al. 2018) whitens each trial by that mean, and takes the logarithm:
#
# $$M = \exp\Big(\frac1n \sum_i \log C_i\Big), \qquad S_i = \log\big(M^{-1/2}\, C_i\, M^{-1/2}\big).$$
#
# With one electrode this would be $\log(C_i / M)$: zero for a usual trial, and positive for a stronger one. With
# several it is chapter 4's tangent space, with a new origin each day. As there, a function of a covariance is that
# function of its eigenvalues. No label appears anywhere.


# %%
def of_eigenvalues(function, matrix):
    values, vectors = np.linalg.eigh(matrix)
    return vectors @ np.diag(function(values)) @ vectors.T


def recentre(covariance, mean_log):
    """S for one trial, given the logarithm of M."""
    whitener = of_eigenvalues(np.exp, -mean_log / 2)
    return of_eigenvalues(np.log, whitener @ covariance @ whitener)


def recentre_day(covariances):
    mean_log = np.mean([of_eigenvalues(np.log, one) for one in covariances], axis=0)
    return np.array([recentre(one, mean_log) for one in covariances])


# %% [markdown]
# Here is a case to check by hand. On Monday a "left" trial has powers of 8 at C3 and 2 at C4, and a "right" trial the
# reverse. On Tuesday C4 picks up nine times the power, so it is the stronger in both trials. Yet on either day each
# power is twice or half its usual value, so recentring should give $\pm\log 2 = \pm 0.69$.

# %%
powers = {
    "Monday, left": [8, 2],
    "Monday, right": [2, 8],
    "Tuesday, left": [8, 18],
    "Tuesday, right": [2, 72],
}
toy = np.array([np.diag(pair) for pair in powers.values()])
toy_centred = np.concatenate([recentre_day(toy[:2]), recentre_day(toy[2:])])

by_hand = pd.DataFrame(powers, index=["C3", "C4"]).T
by_hand["C3 recentred"], by_hand["C4 recentred"] = toy_centred[:, 0, 0], toy_centred[:, 1, 1]
show(by_hand, "+.2f")

# %% [markdown]
# The two days now look the same. Real drift also mixes the channels a little, and recentring undoes much of that, but
# not all. To see how much, we take a person who was recorded on several days, or on one if the study has no more.

# %%
days = None
if book.has("sessions", channels=["C3", "C4"]):
    days = book.recording("sessions").trials(channels=["C3", "C4"])
elif book.has("imagery", channels=["C3", "C4"]):
    days = book.recording("imagery").trials(channels=["C3", "C4"])

# %%
book.needs(
    when=days is not None and days.classes == ["left", "right"],
    reason="it needs the classes left and right, recorded at C3 and C4",
)

# %% [markdown]
# We keep the upper mu band, 10-14 Hz, where the two sides tend to differ most. The filter is causal (chapter 1): it
# uses only the past, as a live one must. We drop the first half second, in which the person reacts and the filter
# settles.


# %%
def mu_covariances(epochs, sfreq):
    """(trials, 2, 2) from unfiltered (trials, 2, samples)."""
    without_offset = epochs - epochs[..., :1]
    mu = bandpass(without_offset, sfreq, 10, 14, causal=True)[..., round(sfreq / 2) :]
    return np.array([trial @ trial.T / trial.shape[1] for trial in mu])


covariances = mu_covariances(days.data, days.sfreq)
centred = np.empty_like(covariances)
for day in np.unique(days.session):
    centred[days.session == day] = recentre_day(covariances[days.session == day])

# %% [markdown]
# We draw every trial before and after, and count how often "the stronger side names the hand" is right.

# %%
panels = {
    "As recorded": np.log(covariances.diagonal(axis1=1, axis2=2)),
    "Recentred": centred.diagonal(axis1=1, axis2=2),
}
caption = (
    "Recentring gives all days one centre. Small dots are one person's trials, and numbered ones each day's class "
    "means. Above the dashed line, C4 is the stronger."
)
book.figure(draw.drift_panels(panels, days.session, days.labels), "drift", caption)

# %%
for name, power in panels.items():
    answers = np.where(power[:, 1] > power[:, 0], "right", "left")
    say(
        f"{name}, the dashed line sorts {np.mean(answers == days.labels):.0%} of {len(days)} trials correctly."
    )

# %% [markdown]
# A black line joins each day's two class means. Once recentred, the pairs share a centre, and the dashed line is a
# boundary that nobody had to learn. Last, we check our recentring against the pyRiemann library's, on the latest day.

# %%
today = days.session == days.session.max()
pyriemann = TangentSpace(metric={"mean": "logeuclid", "map": "riemann"})
theirs = pyriemann.fit_transform(covariances[today])[:, [0, 2]]  # its columns are C3, the pair, and C4
assert np.allclose(panels["Recentred"][today], theirs)
say(f"Ours and pyRiemann's agree on all {len(theirs)} trials of that day.")

# %% [markdown]
# > **In short.** Each electrode's power drifts from day to day. Recentring measures every trial against its own day's
# > mean covariance, which removes much of the drift and needs no labels.

# %% [markdown]
# ## Left or right, with no labels
#
# We used the whole day's mean, but a live decoder has only the past. So it keeps a **running mean** $L$ of the
# logarithms, and moves it one $n$-th of the way towards trial $n$:
#
# $$L_n = L_{n-1} + \frac{\log C_n - L_{n-1}}{n}.$$
#
# Each trial is taken in two steps: *predict* with the mean so far, then *adapt* the mean. The prediction is our rule,
# C4 less C3. Here is a complete decoder that was never trained.


# %%
def lean_to_right(covariances):
    """One number a trial: above zero for the right hand, and below for the left."""
    leans, mean_log = [], np.zeros((2, 2))
    for n, covariance in enumerate(covariances, start=1):
        centred = recentre(covariance, mean_log)  # predict
        leans.append(centred[1, 1] - centred[0, 0])
        mean_log += (of_eigenvalues(np.log, covariance) - mean_log) / n  # adapt
    return np.array(leans)


# %% [markdown]
# We run it through the latest day. If the running mean is right, the last trial must come out as it does in pyRiemann
# when that is fitted on all the trials before it.

# %%
leans, cued = lean_to_right(covariances[today]), days.labels[today]
earlier = TangentSpace(metric=pyriemann.metric).fit(covariances[today][:-1])
c3, _, c4 = earlier.transform(covariances[today][-1:])[0]
assert np.isclose(leans[-1], c4 - c3)
say(f"The last trial leans by {leans[-1]:+.3f} in our loop, and by {c4 - c3:+.3f} in pyRiemann.")

# %%
caption = (
    "A decoder that has seen no label answers by the sign of one number. Colour shows the hand that was cued."
)
book.figure(draw.lean_course(leans, cued), "lean", caption)

# %% [markdown]
# The rule is right wherever a "right" trial lies above the line or a "left" one below. The first few are the least
# reliable, since the mean has seen little.
#
# A belief held before seeing the data is a **prior**, and our rule is one, from physiology.
# `FewElectrodeDecoder.pretrained` is the same rule in five bands, with a mean that slowly forgets. It should mostly
# agree with ours.

# %%
decoder, library = FewElectrodeDecoder.pretrained(days.sfreq, days.ch_names), []
for epoch in days.data[today]:
    library.append(decoder.predict(epoch[None])[0])
    decoder.adapt(epoch[None])

ours = np.where(leans > 0, "right", "left")
say(
    f"Of {len(cued)} trials, our few lines get {np.sum(ours == cued)} right and the library "
    f"{np.sum(library == cued)}. They give the same answer on {np.sum(ours == library)}. Neither saw a label."
)

# %% [markdown]
# > **In short.** After recentring on a running mean, more power at C4 than at C3 suggests the right hand. That is a
# > decoder with no training.

# %% [markdown]
# ## Does it work for new people?
#
# We designed this decoder by trying about 70 variants on 16 people. By chapter 5's winner's curse, its scores on them
# are optimistic. The fair test is people who played no part in that. So we give the decoder, unchanged, to a **cohort**
# of novices, each in one sitting with no feedback. It gets C3 and C4, and then up to six sites. We also train it on
# each person's labels, either from nothing (*trained*) or starting from the prior (*prior, trained*), as the next
# section explains.

# %%
book.needs(
    "cohort",
    "cohort_montages",
    when=bool(book.new_people("cohort")),
    reason="the decoder was designed on everyone in this cohort",
)

# %%
book.credit("cohort")
new_people = book.new_people("cohort")
cohort = book.table("cohort_montages").query("place == 'motor'")
newcomers = cohort.query("subject in @new_people")
by_person = newcomers.pivot_table("balanced", "subject", ["labels", "size", "decoder"])
fewest, most = newcomers["size"].min(), newcomers["size"].max()

# %%
spreads = {
    f"No labels, {fewest} electrodes": by_person["real", fewest, "prior, no labels"].dropna(),
    f"No labels, {most} electrodes": by_person["real", most, "prior, no labels"].dropna(),
    f"Trained from the prior, {most} electrodes": by_person["real", most, "prior, trained"].dropna(),
    "The same on shuffled labels": by_person["shuffled", most, "prior, trained"].dropna(),
}
caption = "Each person's balanced accuracy. The last panel shows how far luck alone spreads the scores."
book.figure(draw.spread_panels(spreads, 0.7), "new_people", caption)

# %% tags=["hide-input"]
bare = newcomers.query("labels == 'real' and size == @fewest and decoder == 'prior, no labels'")
reach = wilson(np.sum(bare["balanced"] >= 0.7), len(bare))
say(
    f"With no labels and only {listing(bare['electrodes'].iloc[0].split())}, {len(bare)} new people average "
    f"**{estimate(bare, 'balanced'):.1%}**. Useful control is usually said to begin at about 70%, "
    f"which {reach:.0%} of them reach."
)
if estimate(bare, "balanced").low > 0.5 and reach.high < 0.5:
    say("So the rule is real, but **for most novices it is not enough**.")

# %% [markdown]
# Here is every montage. If the decoder was designed on some of the cohort, they get a column of their own.

# %%
real = cohort.query("labels == 'real'")
kinds = pd.Series(np.where(real["subject"].isin(new_people), "New people", "Designed on"), real.index)
real = real.assign(people=kinds + real.groupby(kinds)["subject"].transform("nunique").map(" ({})".format))
montages = real.groupby(["size", "electrodes", "decoder", "people"], sort=False).apply(estimate, "balanced")
show(montages.unstack(sort=False).iloc[:, ::-1].rename_axis(["Count", "Where", "Decoder"]), ".1%")

# %% tags=["hide-input"]
plainest, fullest = by_person["real", fewest, "prior, no labels"], by_person["real", most, "prior, trained"]
together = mean_interval(100 * (fullest - plainest).dropna())
say(
    f"From {fewest} electrodes with no labels to {most} with training, new people gain {together:+.1f} points. "
    f"The best and the worst of them lie {100 * (fullest.max() - fullest.min()):.0f} points apart."
)
luck_alone = by_person["shuffled", most, "prior, trained"].var()
if fullest.var() - luck_alone > (max(together.high, -together.low) / 100) ** 2:
    say("**Who wears the cap matters more than which of these decoders is used.**")

# %% [markdown]
# > **In short.** Test a method on people who played no part in its design, and look at the spread as well as the mean.
# > A rule can beat chance for certain, and still be of no use to most people.

# %% [markdown]
# ## What labels add
#
# Some people have their rhythm in another band, or beside C3, or seem to have it reversed. Labels can teach a decoder
# this, but a handful could also teach it nonsense. So we start from the rule, and move away from it only when the
# labels give good reason to.
#
# List the entries of $S_i$ as a vector $z_i$. Our rule is then a weighted sum $w_0 \cdot z_i$, with weights of −1 for
# C3, +1 for C4 and 0 elsewhere. Given labels $y_i$, +1 for right and −1 for left, the decoder finds the weights $w$
# that minimise
#
# $$\sum_i \log\big(1 + e^{-y_i\, w \cdot z_i}\big) + \frac{\lVert w - w_0 \rVert^2}{2 \sigma^2}.$$
#
# The first term, the cost of **logistic regression**, is large when trials fall on the wrong side. The second charges
# for leaving the rule. With no labels only the second is left, and $w = w_0$; with many, the first takes over. The
# number $\sigma$ sets how far the weights may move. The decoder tries several values, and the reversed rule too, and
# trusts each by how well it explains the labels (MacKay 1992).
#
# For each new person, the decoder follows two runs, and is told the labels of the first few trials. It is then tested
# on the remaining run. Even with no labels it has recentred on two runs by then, so its score can differ from the last
# section's.

# %%
book.needs(
    "cohort",
    "cohort_labels",
    when=bool(book.new_people("cohort")),
    reason="the decoder was designed on everyone in this cohort",
)

# %%
taught = book.table("cohort_labels").query("size == size.max()")
taught = taught[taught["subject"].isin(book.new_people("cohort"))]
by_count = taught.pivot_table("balanced", "subject", "count")
learning = pd.DataFrame({"Balanced accuracy": taught.groupby("count").apply(estimate, "balanced")})
learning["Gain in points"] = [
    mean_interval(100 * (by_count[n] - by_count.iloc[:, 0]).dropna()) for n in by_count
]
learning["People at 70%"] = [f"{np.sum(by_count[n] >= 0.7)} of {by_count[n].count()}" for n in by_count]
show(learning.rename_axis("Labels"), {"Balanced accuracy": ".1%", "Gain in points": "+.1f"})

# %% tags=["hide-input"]
gain = learning["Gain in points"].iloc[-1]
say(
    f"On {taught['size'].max()} electrodes, {learning.index[-1]} labels given one by one "
    f"**{'help' if gain.low > 0 else 'are not shown to help'}**: {gain:+.1f} points."
)

# %% [markdown]
# What about the day after a *full* calibration? We train on the earlier days, and test on the later ones with no new
# label. The decoder either keeps the centre of its training days, or recentres as it goes. In the public study these
# are people of the design, so the scores are optimistic.

# %%
book.needs(
    when=book.has("later_days") or book.has("later_days_sessions"),
    reason="it needs left and right, recorded on several days",
)

# %%
later = book.table("later_days_sessions") if book.has("later_days_sessions") else book.table("later_days")
later["Trained"] = later["prior"].map({False: "from nothing", True: "from the prior"})
later["centre"] = later["adapts"].map({False: "Old centre", True: "Recentred"})
show(later.groupby(["Trained", "centre"]).apply(estimate, "balanced").unstack(), ".0%")

# %% tags=["hide-input"]
both = later.query("prior and adapts").groupby("subject")["balanced"].mean()
neither = later.query("not prior and not adapts").groupby("subject")["balanced"].mean()
say(
    f"Trained from the prior and recentred, the decoder scores {both.mean():.0%} on a later day. "
    f"That is {mean_interval(100 * (both - neither)):+.1f} points against a decoder with neither."
)
same_days = book.table("few_labels_sessions") if book.has("later_days_sessions") else book.table("few_labels")
untaught = same_days.query("later and count == 0").groupby("subject")["balanced"].mean()
worth = mean_interval(100 * (both - untaught).dropna())
say(
    f"With no label at all, the recentred prior scores {untaught.mean():.0%} on those days. **Once recentred, "
    f"{'a full calibration still adds' if worth.low > 0 else 'a full calibration is not shown to add anything'}**: "
    f"{worth:+.1f} points."
)

# %% [markdown]
# > **In short.** A few labels should move a decoder only a little from the prior, and many labels further. Measure what
# > they add against the prior alone, recentred on the same day.

# %% [markdown]
# ## From chunks to decisions
#
# Until now, someone has cut the trials for us. An amplifier delivers **chunks** instead: a few samples at a time, in
# whatever sizes it likes. A live decoder gathers them in a **buffer**. Every *hop* of $h$ seconds it applies its
# classifier $f$ to the latest *window* of $w$ seconds of the signal $x$:
#
# $$\hat y_k = f\big(x[kh,\; kh + w)\big), \qquad k = 0, 1, 2, \ldots$$
#
# One chunk may complete no window, or several, so the inner loop is a `while`.

# %%
book.needs()


# %%
def decide(chunks, classify, width, step):
    """One decision a window. Chunks are (channels, samples); `width` and `step` count samples."""
    buffer, decisions = None, []
    for chunk in chunks:
        buffer = chunk if buffer is None else np.hstack([buffer, chunk])
        while buffer.shape[1] >= width:
            decisions.append(classify(buffer[:, :width]))
            buffer = buffer[:, step:]  # no later window needs these samples
    return decisions


# %% [markdown]
# To see the windows, we send the numbers 0 to 9 in uneven chunks, to a "classifier" that repeats what it is given. With
# a width of 4 and a step of 2, they should start at 0, 2, 4 and 6.

# %%
uneven = np.split(np.arange(10)[None], [1, 3, 9], axis=1)
seen = decide(uneven, lambda x: str(x[0].tolist()), width=4, step=2)
say(f"Chunks of 1, 2, 6 and 1 samples give the windows {listing(seen)}.")

# %% [markdown]
# Two rules bind a real classifier. It may use nothing after the window's end, which forbids filtering a whole run
# forwards and backwards. And it must treat the signal exactly as it did in training. The book's decoder meets both by
# filtering each window forwards from its own first sample, in training and in use.
#
# We calibrate it on one run of a simulated person, and stream half a minute of the next, in microvolts.

# %%
person = SimulatedImagery(channels=["C3", "Cz", "C4"], runs=2, effect=1.5, seed=book.seed).load("sim1")
made = person.trials()
toy_decoder = fit_decoder(made[made.run == 0])
toy_run = person.runs()[1].copy().crop(0, 30)
stream = 1e6 * toy_run.get_data(toy_decoder.about.electrodes)


def confidence(x):
    """The probability of the likelier class."""
    return toy_decoder.probabilities(x[None]).max()


# %% [markdown]
# The library's `replay` plays a recording through its own live loop, with a hop of a quarter of a second. It gets even
# chunks, and ours gets random ones. The answers must be the same. Test this in any live system, because a filter that
# starts afresh at each *chunk* is a classic bug, and raises no error.

# %%
cuts = np.sort(np.random.default_rng(book.seed).integers(stream.shape[1], size=200))
our_loop = decide(
    np.split(stream, cuts, axis=1),
    confidence,
    width=round(window * made.sfreq),
    step=round(0.25 * made.sfreq),
)
their_loop = replay(toy_decoder, toy_run, chunk=32, window=window)["share"]
assert np.allclose(our_loop, their_loop)
say(f"Both loops make {len(our_loop)} decisions, with the same probabilities.")

# %% [markdown]
# Now a recorded person. We calibrate on all their runs but the last, and replay the start of that one.

# %%
if book.has("imagery"):
    recording = book.recording("imagery")
    trials = recording.trials()
    calibration = trials[trials.run < len(recording.runs()) - 1]

# %%
book.needs(
    "imagery",
    when=book.has("imagery") and calibration.classes == trials.classes,
    reason="it needs a run to replay, and earlier runs that hold every class",
)

# %% [markdown]
# We also try a **threshold**: the decoder acts only if its probability is high enough, and otherwise gives no decision.

# %%
last_run = recording.runs()[-1]
excerpt = last_run.copy().crop(0, min(70, last_run.times[-1]))
always = replay(fit_decoder(calibration), excerpt, window=min(window, recording.duration))
cautious = always.assign(decision=always["decision"].where(always["share"] >= threshold))

# %%
strips = {"Always deciding": always, f"Deciding only at a probability of {threshold:g} or more": cautious}
figure = draw.decision_strips(strips, cues_of(excerpt), trials.classes, recording.duration)
caption = "Live decisions (ticks) against what was cued (bars), on a run that calibration never saw."
book.figure(figure, "replayed_run", caption)

# %% [markdown]
# A tick inside a bar is a right answer. An accuracy on trials hides two things. The right answers can *start late* in a
# bar and outlast it. And the decoder goes on deciding *between* the bars, while the person rests.
#
# > **In short.** A live loop gathers chunks in a buffer, and classifies the latest window at every hop. Its decisions
# > must depend only on the past, and not on how the stream was cut up.

# %% [markdown]
# ## How long does a decision take?
#
# The delay from a cue to the right answer is the **latency**. The person must first react. Then the window must fill
# with the new signal: it tips towards the new class once about half of it is new. The next decision is on average half
# a hop away, and must be computed:
#
# $$\text{latency} \approx \text{reaction time} + \frac{w + h}{2} + \text{computing time}.$$
#
# Half a second to react, a window of 2 s and a hop of 0.25 s make about 1.6 s. To test that, we replay everyone's
# held-out runs with that window and hop, and sort the decisions by the time since the cue.

# %%
book.needs("imagery", "replayed_runs")

# %%
replayed = draw.named(book.table("replayed_runs"))
course, chance = replayed.query("measure == 'course' and method == 'book'"), replayed["chance"].mean()
ax = curve_plot(course, "level", chance=chance, xlabel="Time from the cue to the decision (s)")
caption = "A live answer needs time to build up after the cue. Dots are people; the band is a 95 % interval."
book.figure(ax, "course", caption)

# %% [markdown]
# The first half second is too early for this trial's imagery, so we measure the rise from there. Any lead over chance
# that early may be a trace of the previous trial, which helps where cues tend to alternate.

# %%
rising = course.groupby("level")["accuracy"].mean()
if rising.max() > chance + 0.1:
    halfway = rising[rising >= (rising.iloc[0] + rising.max()) / 2].index[0]
    before = max(rising.index[rising.index < halfway], default=0)
    near = "near" if before - 0.5 <= 1.6 <= halfway + 0.5 else "not near"
    say(
        f"Accuracy goes from {rising.iloc[0]:.0%} to a best of {rising.max():.0%}. It passes halfway between "
        f"{before:g} and {halfway:g} s after the cue, which is {near} our 1.6 s."
    )
else:
    say("The decoder gains less than ten points on chance here, too little to read a latency from.")

# %%
slowest = replayed.query("measure == 'cost' and method == 'book'")["cpu_p99"].max()
say(f"For every person, 99 in 100 decisions take at most {1000 * slowest:.1f} ms to compute.")

# %% [markdown]
# An answer takes seconds, and computing it milliseconds, so a faster computer will not make a faster interface.
# A shorter window will, but it measures power from fewer samples, and so makes more mistakes.
#
# > **In short.** Latency is set by the person's reaction and by about half the window. Computing is a small part of it.

# %% [markdown]
# ## What happens at rest?
#
# A user spends most of the day imagining neither hand, and a decoder that knows only "left" and "right" must still
# choose one. A command given at rest is a **false alarm**. One remedy is the threshold. Another is to teach the
# decoder *rest* as one more class, from the pauses between trials. Both also withhold some right commands, so we draw
# the two rates against each other.

# %%
book.needs(
    "imagery",
    "replayed_runs",
    when=book.has("replayed_runs") and "at rest" in set(replayed["measure"]),
    reason="the recordings mark no rest between trials",
)

# %%
resting = replayed.query("measure in ['at rest', 'on task'] and method in ['book', 'book + rest']")
caption = (
    "A higher threshold trades useful commands for fewer false ones; the thresholds are the same along both curves. "
    "Up and to the left is better, and faint crosses are 95 % intervals."
)
book.figure(draw.trade_off(resting), "at_rest", caption)

# %% tags=["hide-input"]
for method, rows in resting.query("level == 0.7").groupby("method", sort=False):
    kind = "With the threshold alone" if method == "book" else "Taught rest as well"
    rate = rows.groupby("measure")["accuracy"].mean()
    say(
        f"{kind}, at 0.7, {rate['at rest']:.0%} of decisions at rest move something, "
        f"and {rate['on task']:.0%} of those in a trial move the right thing."
    )

# %% tags=["hide-input"]
points = resting.pivot_table("accuracy", ["method", "level"], "measure")
if {("book", 0.7), ("book + rest", 0.7)} <= set(points.index):
    alone, with_rest = points.loc["book", 0.7], points.loc["book + rest"]
    better = with_rest[(with_rest["at rest"] < alone["at rest"]) & (with_rest["on task"] > alone["on task"])]
    if len(better):
        say(
            f"Taught rest, at a threshold of {better.index[-1]:g}, the rates are {better['at rest'].iloc[-1]:.0%} and "
            f"{better['on task'].iloc[-1]:.0%}. On average, that beats the threshold alone at 0.7 on both counts."
        )

# %% [markdown]
# The dashed line is a decoder that guesses. At four decisions a second, acting on even 10 % of those at rest gives 24
# false alarms a minute.
#
# > **In short.** A two-class decoder acts all the time, even while its user rests. Report its false alarms beside its
# > accuracy on cue.

# %% [markdown]
# ## An idle state
#
# A device that is always listening needs an **idle state**, in which nothing is sent until the person clearly means
# something. Ours needs no labels. During a warm-up the person rests, and we note the median and the spread of the
# decoder's *log odds*, $\log(p / (1 - p))$ for a class of probability $p$. From then on a window's score $z_k$ says how
# many standard deviations it lies from rest, towards one class.
#
# At rest $z$ is often large for a moment, while an intention keeps it up for seconds. So we add it up over time, in a
# **cumulative sum** (Page 1954). The sum drains at a rate $\lambda$, and never falls below zero:
#
# $$E_k = \max\big(0,\; E_{k-1} + h\,(z_k - \lambda)\big).$$
#
# Each class has such a sum, its *evidence*. With a hop $h$ of 0.25 s and $\lambda = 0.75$, a blip of one score of 2.75
# should raise it to 0.5, and three seconds of a milder 1.75 to 3.

# %%
book.needs()


# %%
def gather(scores, hop=0.25, drain=0.75):
    """The evidence after each score."""
    evidence = [0.0]
    for z in scores:
        evidence.append(max(0.0, evidence[-1] + hop * (z - drain)))
    return np.array(evidence[1:])


blip, intention = [0, 2.75, 0, 0, 0, 0], [1.75] * 12
assert np.allclose(peaks(np.c_[blip + intention], 0.25), [gather(intention).max(), gather(blip).max()])
say(
    f"The blip reaches {gather(blip).max():g} and the intention {gather(intention).max():g}, as in the library."
)

# %% [markdown]
# A command is sent when the evidence reaches a threshold. Gathering then pauses until two seconds have passed and the
# scores have fallen, so one intention gives one command.
#
# The threshold comes from the peaks that the evidence reached in the warm-up. To allow one false alarm a minute, it
# must lie above all but about one peak a minute. Rare peaks take long to measure, so $N$ false alarms a minute need
# $2/N$ minutes of rest, and never less than one. The estimate is still rough, so the library aims at half of $N$.
#
# Our simulated person warms up on the rests of their first run, joined end to end, and then plays the second.

# %%
sites = toy_decoder.about.electrodes
warm_up = rests_joined(person.runs()[:1], sites)
session = np.hstack([warm_up, 1e6 * person.runs()[1].get_data(sites)])
clock = (np.arange(session.shape[1]) - warm_up.shape[1]) / made.sfreq  # the second run starts at zero

patient = Decider(
    toy_decoder, sites, made.sfreq, hop=0.25, window=window, warm_up=-clock[0], false_alarms=allowed
)
gathered = [one for one in patient.feed(Chunk(session, clock)) if one.evidence]

# %%
caption = (
    "Each class's evidence (lines) against its cues (bars). A command (dot) is sent only where the evidence reaches "
    "the threshold."
)
figure = draw_idle.evidence_course(gathered, cues_of(person.runs()[1]), person.duration)
book.figure(figure, "evidence", caption, simulated=True)

# %% [markdown]
# A trial's commands are those from half a second after its cue until a second after its end. It is *caught* if the
# first is right, and *wrong* if that is wrong. A command at any other time is a false alarm.

# %% tags=["hide-input"]
toy_cues = cues_of(person.runs()[1])
toy_cues = toy_cues[toy_cues["cued"].isin(["left", "right"])]
issued, n_caught = [one for one in gathered if one.command], 0
for onset, hand in zip(toy_cues["onset"], toy_cues["cued"], strict=True):
    in_trial = [one.command for one in issued if 0.5 <= one.stamp - onset <= person.duration + 1]
    n_caught += in_trial[:1] == [hand]
say(
    f"Of {len(gathered)} decisions, {len(issued)} become commands, and they catch {n_caught} of the "
    f"{len(toy_cues)} trials."
)

# %% [markdown]
# Rest itself drifts, so the library measures each score against the last two minutes of it, scored anew whenever the
# decoder adapts. The spread may never fall below the warm-up's, or a quiet spell would inflate the scores.
#
# Now everyone. Each run is played whole, after a warm-up on the rests of the person's *other* runs, on which the
# decoder was also fitted. It does not adapt as it plays. For the threshold and the rest class, we count a stretch of
# equal decisions as one command, which flatters them. We designed the idle state on the first half of the cohort, and
# show the second half, or else the study's own people. (The second half was scored twice: in between we mended a fault
# that showed on simulated signals.)

# %%
book.needs(
    when=(book.has("cohort_idle") and bool(book.new_people("cohort", "cohort"))) or book.has("imagery_idle"),
    reason="it needs two runs of one day, with rests marked between the trials",
)

# %%
if book.has("cohort_idle") and book.new_people("cohort", "cohort"):
    played = book.table("cohort_idle")
    played = played[played["subject"].isin(book.new_people("cohort", "cohort"))]
else:
    played = book.table("imagery_idle")
caption = (
    "Trials caught, trials wrong and delay, against false alarms. A faint dot is a person at one level of a remedy, "
    "and the line joins the means. The numbers are the levels at its ends: a rate asked for, or a probability."
)
book.figure(draw_idle.against_false_alarms(played.query("labels == 'real'")), "idle_state", caption)

# %% [markdown]
# We allow the idle state two false alarms a minute, and set each rival as near as we can to the rate that it then
# gives. A person *can use* a remedy with at least half caught, at most a tenth wrong, and at most three false alarms a
# minute.

# %% tags=["hide-input"]
matched = draw_idle.at_one_rate(played, 2)
remedies = dict(list(matched.query("labels == 'real'").groupby("method", sort=False)))
show(
    pd.DataFrame(
        {
            "Remedy": f"{method}, {rows['level'].iloc[0]:g}",
            "False alarms a minute": f"{rows['false_alarms'].mean():.1f}",
            "In the worst person": f"{rows['false_alarms'].max():.1f}",
            "Caught": estimate(rows, "caught").clip(),
            "Wrong": estimate(rows, "wrong").clip(),
            "Median delay (s)": f"{rows['delay'].median():.1f}".replace("nan", ""),
            "Can use it": f"{np.sum((rows['caught'] >= 0.5) & (rows['wrong'] <= 0.1) & (rows['false_alarms'] <= 3))}"
            f" of {len(rows)}",
        }
        for method, rows in remedies.items()
    ),
    ".0%",
)

# %% tags=["hide-input"]
ours_idle, by_threshold, by_class = (remedies[one].set_index("subject") for one in draw_idle.REMEDIES)
asked, met = ours_idle["level"].iloc[0], estimate(remedies["idle state"], "false_alarms").clip(0, np.inf)
say(
    f"Asked for at most {asked:g} a minute, the idle state gives **{met:.1f} false alarms a minute**, and "
    f"{ours_idle['false_alarms'].max():.1f} in the worst person. A fixed threshold gives "
    f"{by_threshold['false_alarms'].mean():.1f}, and {by_threshold['false_alarms'].max():.1f} in the worst."
)

# %% tags=["hide-input"]
usable = (ours_idle["caught"] >= 0.5) & (ours_idle["wrong"] <= 0.1) & (ours_idle["false_alarms"] <= 3)
luck = matched.query("labels == 'shuffled' and method == 'idle state'")["caught"].mean()
say(
    f"The idle state catches {ours_idle['caught'].mean():.0%} of trials, where luck alone, with the cues shuffled, "
    f"catches {luck:.0%}. Of {len(usable)} people, {usable.sum() or 'none'} can use it."
)
if usable.mean() < 1 / 3:
    say("So it keeps the device still, but **few people, if any, can use it** after one sitting.")

# %% tags=["hide-input"]
if (ahead := mean_interval(100 * (by_class["caught"] - ours_idle["caught"]))).low > 0:
    say(
        f"A trained rest class catches {ahead:.0f} points more, at {by_class['false_alarms'].mean():.1f} false alarms "
        "a minute. But it needs labels, and may have learnt the change on the screen with which each rest begins."
    )
else:
    say(
        f"At {by_class['false_alarms'].mean():.1f} false alarms a minute, a trained rest class is not shown to catch "
        f"more: {ahead:+.0f} points."
    )

# %% [markdown]
# An experiment's rests last a few seconds, and hold the last trial's beta rebound. Each person's rate comes from a
# handful of false alarms, and nobody talks, reads or grows drowsy. So we have tested a threshold from one run to the
# next, but not over an evening. Warm up in the conditions in which you will use it. For anything that matters, let the
# system give a cue, and decide only then.
#
# > **In short.** An idle state measures scores against the person's own rest, and adds them up over time. That bounds
# > the false alarms without labels, but it cannot make a weak signal strong: the price is missed and slower commands.

# %% [markdown]
# ## When the signal breaks
#
# Wireless headsets drop samples, and electrodes come loose. Our `decide` would name a class all the same. So in the
# library's loop, `Decider`, each sample carries a **time stamp**, and a window with a hole in its stamps, a lost value
# or a flat electrode gives no decision. We cut half a second out of the simulated stream at 8 s, and let one electrode
# go flat from 18 to 24 s.

# %%
book.needs()

# %%
stamps, damaged = toy_run.times, stream.copy()
damaged[0, (stamps > 18) & (stamps < 24)] = 0
arrived = (stamps < 8) | (stamps > 8.5)

decider = Decider(toy_decoder, toy_decoder.about.electrodes, made.sfreq, hop=0.25, window=window)
decisions = pd.DataFrame(decider.feed(Chunk(damaged[:, arrived], stamps[arrived])))
for fault, rows in decisions.query("fault != ''").groupby("fault", sort=False):
    say(f"From {rows['stamp'].min():.1f} s, for {len(rows)} of {len(decisions)} windows: *{fault}*")

# %% [markdown]
# A hole spoils every window that contains it, and then the decoder recovers by itself. The flat electrode is caught
# only once it fills nearly a whole window, and as it comes back a window can be too faint to trust. The live program
# also throws away a decision whose signal is over a second old, because a late command is a wrong one.
#
# > **In short.** "No decision" is an answer too. Broken or late signal must produce it, and it must move nothing.

# %% [markdown]
# ## Your own session
#
# Most headsets come with a program that offers their samples through **Lab Streaming Layer** (LSL). With one running,
# type these commands in a terminal. Or add `--board` and the headset's name, such as `--board unicorn`, to open it
# directly. The first command needs no hardware: it shows a simulated person at work in your browser.
#
# ```sh
# bcibook live --demo
# bcibook live --save monday.json      # no calibration: feedback after 20 s, and it learns from the cues
# bcibook live monday.json --false-alarms 1 --save tuesday.json      # rest for two minutes; then an idle state
# ```
#
# The browser first shows each electrode's signal and what is wrong with it. Take the half-minute test there before any
# imagery: if closing your eyes raises no rhythm near 10 Hz, the trouble is more likely in the contacts than in you.
# Cues and feedback stay at the centre of the screen, since a decoder would soon learn a glance to one side (chapter 4).
#
# For other classes, or to keep the recordings, calibrate first:
#
# ```sh
# bcibook record -o run1.vhdr          # shows arrows; repeat for run2 and run3
# bcibook fit run?.vhdr --events left=left right=right --prior -o me.json
# bcibook live me.json --window 2 --threshold 0.7
# ```
#
# After `bcibook record --paradigm speller`, the same steps give you chapter 7's speller. If `fit` says that your
# decoder is no better than chance, believe it: things will move all the same, and it is easy to feel in control.
#
# **No physical headset, lamp or hand was tested for this book**, only recordings, and programs that emulate the
# devices.
#
# > **In short.** Check the contacts first, then start from the prior or from a calibration. Trust the measured accuracy
# > and not the feeling of control.

# %% [markdown]
# ## Audit: our decoder, and the theses' claims
#
# The method has been taught, and you can skip to the summary. We first test our own decoder further, and then the live
# systems of the theses.
#
# > **In short.** We replay recordings through our live decoder and the theses'. That tests a decoder, but not a whole
# > system, because a recorded person cannot react to its answers.
#
# ### The people of the design
#
# We score two groups. In the public study, *Several days* is Graz set 2b (Leeb et al. 2007), whose people had
# **feedback** from day 3 on: they saw the decoder's answers, and by the last two days were practised users. Each of its
# three channels is the difference of two electrodes, so it takes six electrodes. Our copy stores each day's trials in
# shuffled order, which hides any drift *within* a day. *One sitting* is the novices of the earlier chapters, on up to
# eight electrodes.

# %%
book.needs(
    when=book.has("few_labels") or book.has("few_labels_sessions"),
    reason="it needs the classes left and right, and an electrode at or beside each of C3 and C4",
)

# %%
scored = draw.in_groups(book.table("few_labels_sessions"), book.table("few_labels"))
unlabelled = scored.query("count == 0")
ax = dot_plot(
    unlabelled, "when", hue="group", value="balanced", chance=0.5, label="Balanced accuracy with no labels"
)
caption = "The prior alone, on everyone. Circles are people; bars are 95 % intervals."
book.figure(ax, "no_labels", caption)

# %%
for _, rows in unlabelled.query("later").groupby("group", sort=False):
    say(
        f"{listing(rows['when'].unique()).capitalize()}: with no labels it scores {estimate(rows, 'balanced'):.0%}."
    )

# %% [markdown]
# In the public study neither of these groups is a fair test: they are the 16 people of the design. Nor are Graz days 4
# and 5 fresh data, since the same rule had been scored on them before the design began. Their figures are optimistic,
# here and below, and we have no practised users who are also new.
#
# To see what labels add for them, we draw a few labelled trials at random from a day, and predict the others. *From
# nothing* is chapter 5's decoder, with no prior.

# %%
labelled = scored.query("later and labels == 'real'")
caption = "What labels add, with and without the prior. Dots are people; bands are 95 % intervals."
book.figure(draw.label_curves(labelled), "labels", caption)

# %% tags=["hide-input"]
for group, rows in scored.query("count == 5").groupby("group", sort=False):
    five = rows.groupby(["labels", "start"])["balanced"].mean()
    say(
        f"{group}: five labels a class give {five['real', 'prior']:.0%} from the prior and "
        f"{five['real', 'nothing']:.0%} from nothing. Shuffled labels give {five['shuffled', 'prior']:.0%}."
    )

# %% [markdown]
# A prior is a head start, which should matter less as labels gather. In anyone who stays near chance, the rhythm may be
# weak, or alike on both sides. A longer calibration could still find what these few labels did not. So could another
# task, such as hands against feet, or the P300 of chapter 7. What the prior offers them is an early warning, within
# minutes.

# %% [markdown]
# ### Can it be done better?
#
# We set ourselves an aim: 70 % on average, from at most six electrodes and without chapter 4's help from the eyes. Our
# best attempt *learns* the rule from other people, by logistic regression on their recentred trials, and weights the
# first two seconds of a trial most. We designed it on the first half of the public cohort, and then scored the second
# half once. Nobody is tested by a rule that has seen them.

# %%
book.needs(
    "cohort",
    "learnt_prior",
    "cohort_montages",
    when=bool(book.new_people("cohort", "cohort")),
    reason="the learnt rule was designed on everyone in this cohort",
)

# %% tags=["hide-input"]
held_out, learnt = book.new_people("cohort", "cohort"), book.table("learnt_prior")
size = len(learnt["electrodes"].iloc[0].split())
usual = book.table("cohort_montages").query("place == 'motor' and size == @size and decoder != 'trained'")
rules = pd.concat(
    [usual.assign(rule="Physiology"), learnt.query("control == 'as recorded'").assign(rule="Learnt")]
)
rules = rules.query("labels == 'real'")
rules["people"] = np.where(rules["subject"].isin(held_out), "Scored once", "Designed on")
by_rule = rules.groupby(["people", "decoder", "rule"]).apply(estimate, "balanced").unstack().iloc[::-1, ::-1]
show(by_rule.rename_axis(["People", "Decoder"]), ".1%")


# %% tags=["hide-input"]
def lead(rows):
    """By how many points the learnt rule beats the one from physiology."""
    each = rows.pivot_table("balanced", "subject", "rule").rename(columns=str.lower)
    return mean_interval(100 * (each["learnt"] - each["physiology"]).dropna())


if len(usual):
    leads = {name: lead(rows) for name, rows in rules.query("subject in @held_out").groupby("decoder")}
    say(
        f"On the {len(held_out)} people who were scored once, the learnt rule gains {leads['prior, no labels']:+.1f} "
        f"points with no labels, and {leads['prior, trained']:+.1f} when trained."
    )

# %% [markdown]
# Does it owe its score to something other than imagery? On the same people we subtract what the eyes explain, or what
# the visual cortex at O1 and O2 does, or start each trial a second later. The rule leans on a trial's first seconds, in
# which the cue is also seen, so the later start is its hardest test.

# %% tags=["hide-input"]
best = learnt.query("subject in @held_out and decoder == 'prior, trained'")
for (control, labels), rows in best.groupby(["control", "labels"], sort=False):
    if control != "as recorded" or labels != "real":
        say(
            f"- Trained, {'on shuffled labels' if labels != 'real' else control}: {estimate(rows, 'balanced'):.1%}."
        )
by_control = best.query("labels == 'real'").pivot_table("balanced", "subject", "control")
if "a second later" in by_control:
    shift = mean_interval(100 * (by_control["a second later"] - by_control["as recorded"]).dropna())
    effect = by_interval(shift, "raises", "lowers", "is not shown to change")
    say(f"The later start {effect} its score: {shift:+.1f} points.")

# %% tags=["hide-input"]
final = estimate(best.query("control == 'as recorded' and labels == 'real'"), "balanced")
outcome = (
    "met"
    if final.low >= 0.7
    else "missed"
    if final.high < 0.7
    else "within the interval, so not shown to be met"
)
say(f"As recorded, the trained rule scores **{final:.1%}**. The aim of 70% is {outcome}.")

# %% [markdown]
# A new default would also have to help practised users, so we try it on the later days of those who came back.

# %%
book.needs(
    "sessions", "learnt_prior_sessions", when=book.has("learnt_prior"), reason="it needs the cohort as well"
)

# %% tags=["hide-input"]
each = book.table("learnt_prior_sessions").pivot_table("balanced", ["decoder", "subject"], "rule")
gains = 100 * (each["learnt"] - each["physiology"])
without, with_labels = mean_interval(gains["prior, no labels"]), mean_interval(gains["prior, trained"])
say(f"There it gains {without:+.1f} points with no labels, and {with_labels:+.1f} when trained.")
if min(without.low, with_labels.low) <= 0:
    say("That is no clear gain, so the library keeps the rule from physiology.")

# %% [markdown]
# ### Adapting safely
#
# Our running mean believes whatever it is fed. Twenty "left" trials in a row look like drift, and a loose electrode
# drags the mean far from the brain's signal. The library's decoder has three defences:
#
# - Its mean forgets slowly, over some 60 trials, so that a streak of one class moves it only part of the way.
# - It centres a trial only on earlier ones of similar power. Artifacts form a group of their own, and a trial from a
#   small or erratic group gets a probability near one half, which means "I do not know".
# - It grows less sure when recent trials' first and second halves disagree, as they do on noise.
#
# We put a trained decoder through mishaps, with no labels to help. The table has the probability that it claims for its
# answers during each, and its accuracy on the trials that follow. In the last row it gets noise throughout.

# %%
book.needs("imagery", "mishaps")

# %%
mishaps = book.table("mishaps")
means = mishaps.groupby("mishap", sort=False)[["sure", "balanced"]].mean()
show(means.set_axis(["Claimed during", "Balanced accuracy after"], axis=1).rename_axis("Mishap"), ".0%")

# %% tags=["hide-input"]
after = mishaps.query("mishap != 'noise alone'").pivot_table("balanced", "subject", "mishap")
worst = after.drop(columns="none").mean().idxmin()
change = mean_interval(100 * (after[worst] - after["none"]))
harm = "does lasting harm" if change.high < 0 else "is not shown to do lasting harm"
say(f"The costliest mishap, {worst}, {harm}: {change:+.1f} points.")

# %% tags=["hide-input"]
on_bad_signal, on_good_signal = (
    means["sure"].filter(regex="artifacts|loose|noise").max(),
    means.loc["none", "sure"],
)
say(
    f"With artifacts, a loose electrode or noise it claims at most {on_bad_signal:.0%}, against {on_good_signal:.0%} "
    f"with no mishap.{' So bad signal makes it less sure, as it should.' * bool(on_bad_signal < on_good_signal - 0.05)}"
)

# %% [markdown]
# Rest and a streak of one class are sound EEG, so no defence is aimed at them, and it can stay sure. Keeping still at
# rest is the idle state's job.

# %% [markdown]
# ### Hitting a target
#
# Each imagery thesis ends in something that runs: a ball that steers (Kołodziej 2011), a hand that bends its fingers
# (Sonkin 2016), an arrow that answers (Górski), two lamps (Jagodzińska-Szymańska 2019). All need a calibration, and
# none was tested on a person at rest. We replay held-out runs through their decoders, which `bcibook fit --method`
# offers as `knn`, `committee`, `maica` and `tree`.
#
# Kołodziej's decoder takes the spectrum of the last second, and answers with the class of the nearest calibration
# window, eight times a second. Each answer nudges a ball, and the trial is a *hit* if the ball ends on the cued side.
# So we count a hit when most decisions, from half a second after the cue, are right. Górski's decoder and the
# spanning tree decide once, at the end of a trial, as in their theses.

# %%
book.needs("imagery", "replayed_runs")

# %%
hits = replayed.query("measure == 'hits'")
ax = dot_plot(hits, "decoder", chance=chance, published={draw.NAMES["knn"]: 0.818}, label="Targets hit")
book.figure(ax, "hits", "Targets hit on held-out runs. Circles are people; bars are 95 % intervals.")

# %%
above = [f"*{name}*" for name, rows in hits.groupby("decoder", sort=False) if estimate(rows).low > chance]
say(
    f"Of the {hits['decoder'].nunique()} decoders, {len(above)} can be shown to beat chance: {listing(above)}."
    if above
    else "No decoder is shown to beat chance."
)
say(
    f"The book's decoder hits {estimate(hits[hits['method'] == 'book']):.0%} of targets and Kołodziej's "
    f"{estimate(hits[hits['method'] == 'knn']):.0%}. If his own figure was nine hits in eleven, it too has a "
    f"wide interval: {wilson(9, 11):.0%}."
)
if book.has("cursor_hits_sessions"):
    other_days = estimate(book.table("cursor_hits_sessions").query("labels == 'real'"))
    say(
        f"On the recordings of several days, calibrated on the other days, his decoder hits {other_days:.0%}."
    )

# %%
book.claims("K17")

# %% [markdown]
# Kołodziej's user saw the ball, and could try something else when it went wrong, which may help or may distract.
#
# ### Computing time
#
# Sonkin needed an answer within one trial of 600 ms, and Górski reported that MAICA adds under 6 ms to a decision.
# Chapters 3 and 2 judge those claims. Here we time the live versions, which are leaner: the committee skips the
# current source density, and MAICA unmixes with Picard in place of FastICA. The slow decisions are the ones that
# matter, so we take the 99th percentile.

# %%
cost = replayed.query("measure == 'cost' and method != 'book + rest'")
caption = "Each person's 99th-percentile time for a decision, beside the time that the decoder has for it."
book.figure(draw.costs(cost), "costs", caption)

# %%
if (cost["cpu_p99"] < cost["level"]).all():
    say("At that percentile, every decoder is done before its next decision is due.")
committee = 1000 * cost.query("method == 'committee'")["cpu_p99"].max()
say(f"For its slowest person, the committee needs {committee:.1f} ms of Sonkin's 600.")
if book.has("rejection_overhead"):
    timed = book.table("rejection_overhead")
    extra = 1000 * (timed["cpu_maica"] - timed["cpu_plain"]).median()
    say(
        f"MAICA adds a median of {extra:.0f} ms to a trial of {timed['samples'].max()} samples; Górski's had 2,560."
    )

# %% [markdown]
# ### Moving something
#
# Jagodzińska-Szymańska's lamps listen over Wi-Fi for the letter `l` or `r`, or over Bluetooth for the byte 0 or 1. We
# have no lamps, so an *emulator*, a program that speaks as they do, plays their part. Each command carries the moment
# at which it goes stale. We send four: left, no decision, a right that is already stale, and a fresh right.

# %%
book.needs()

# %%
sent = [("left", 5), (None, 5), ("right", -5), ("right", 5)]
meanings = {"left": "left", "right": "right"}
with TcpEmulator() as lamps, closing(TcpLamps(lamps.address, meanings, say)) as device:
    for label, seconds_left in sent:
        device.send(Decision(0.0, label), expires=time.monotonic() + seconds_left)
        device.wait()
say(f"The lamps that lit, in order: {listing(lamps.moves)}.")

# %%
book.claims("J14")

# %% [markdown]
# The second command is where we depart from the thesis. Its classifier can return "no decision", but its program
# transmits that as *right*. With a lamp this is a blemish; with a wheelchair it would be a hazard. The verdict repeats
# the test over both links. It shows that the protocols are spoken correctly, and nothing about radio range or wiring.

# %% [markdown]
# ## Summary
#
# - Recentre each day on its own mean. It needs no labels, and removes much of what changes overnight.
# - After that, physiology alone gives a rule for left and right, which labels can refine. Measure it in each person,
#   since for some nothing works.
# - Trust the figures from people on whom nothing was designed.
# - A live decision is a function of one window. Filter causally, and the same way as in training.
# - Latency is set by the person and the window. Computing is a small part of it.
# - A two-class decoder acts all the time. An idle state bounds its false alarms, and misses intentions in return.
# - Broken or late signal must give no decision, and then nothing may move.

# %% [markdown]
# ## Exercises
#
# These cells stand alone, and need nothing from the chapter above.

# %%
import pickle

import numpy as np
from scipy import signal, special, stats

from bcibook.practice import practice_recording
from bcibook.selfcheck import self_check

# %% [markdown]
# ### Exercise 1: a quiet decoder
#
# A decoder gives "right" the probability $p = 1 / (1 + e^{-d})$, and "left" the rest. Suppose that at rest its score
# $d$ is normal, with mean 0 and deviation 1, and that it decides four times a second. Find the threshold of
# probability that gives one false alarm a minute, to three decimals. `stats.norm.ppf` will help. Expect it to be
# high.

# %% tags=["exercise"]
quiet_threshold = 0.946  # SOLUTION

# %% tags=["check"]
with self_check(quiet_threshold):
    assert 0.5 < quiet_threshold < 1, "The threshold is a probability between 0.5 and 1, and not a score."
    per_minute = 240 * 2 * stats.norm.sf(special.logit(quiet_threshold))
    assert not 1.8 < per_minute < 2.2, (
        "That gives about two a minute. A false left counts as well as a false right."
    )
    assert per_minute < 1.1, f"That gives {per_minute:.1f} a minute. How many decisions does a minute hold?"
    assert per_minute > 0.9, f"That gives {per_minute:.2f} a minute, and withholds more than it must."

# %% tags=["mistake"]
# Hint: A false left counts as well
quiet_threshold = special.expit(stats.norm.ppf(1 - 1 / 240))

# %% tags=["mistake"]
# Hint: How many decisions does a minute hold
quiet_threshold = special.expit(stats.norm.ppf(1 - 1 / 120))

# %% tags=["mistake"]
# Hint: and not a score
quiet_threshold = stats.norm.ppf(1 - 1 / 480)

# %% tags=["mistake"]
# Hint: withholds more than it must
quiet_threshold = 1 - 1 / 240

# %% [markdown]
# ### Exercise 2: dwell
#
# Another remedy for false alarms is to act only when the last `n` decisions agree. Return a list as long as
# `decisions`, holding the class where it and the `n - 1` before it are the same, and `None` elsewhere. What does this
# cost the user?


# %% tags=["exercise"]
def dwell(decisions, n):
    # BEGIN SOLUTION
    # It costs latency: every command comes at least n - 1 hops later.
    commands, streak = [], 0
    for k, label in enumerate(decisions):
        streak = streak + 1 if k > 0 and label == decisions[k - 1] else 1
        commands.append(label if streak >= n else None)
    return commands
    # END SOLUTION


# %% tags=["check"]
with self_check():
    cases = [
        ("LR", 1, "LR", "With n = 1 every decision passes."),
        ("LLL", 3, "..L", "The first n - 1 have too little past, and the next has just enough."),
        ("LLLLL", 2, ".LLLL", "A command goes on for as long as the decisions agree."),
        ("LRLLRRRL", 3, "......R.", "All of the last n must agree, and a change starts the count anew."),
        ("LL.LLLLRRRR", 4, "......L...R", "A missing decision breaks a streak too, for any n."),
    ]
    for given, n, expected, hint in cases:
        commands = dwell([None if letter == "." else letter for letter in given], n)
        assert list(commands) == [None if letter == "." else letter for letter in expected], hint


# %% tags=["mistake"]
# Hint: All of the last n must agree
def dwell(decisions, n):
    return [one if k >= n - 1 and one == decisions[k - n + 1] else None for k, one in enumerate(decisions)]


# %% tags=["mistake"]
# Hint: have too little past
def dwell(decisions, n):
    return [
        one if set(decisions[max(k - n + 1, 0) : k + 1]) == {one} else None for k, one in enumerate(decisions)
    ]


# %% [markdown]
# ### Exercise 3: a filter with a memory
#
# Filtering each window afresh wastes work. Write a filter for chunks of one channel that carries its state from call to
# call, so that the joined output equals filtering the whole signal at once. `signal.sosfilt` takes the state as `zi`,
# and then returns the new one too.


# %% tags=["exercise"]
class StreamFilter:
    def __init__(self, sos):
        self.sos, self.state = sos, np.zeros((len(sos), 2))

    def __call__(self, chunk):
        # BEGIN SOLUTION
        filtered, self.state = signal.sosfilt(self.sos, chunk, zi=self.state)
        return filtered
        # END SOLUTION


# %% tags=["check"]
with self_check():
    x = np.random.default_rng(0).normal(size=4000)
    for order in (2, 4):
        sos = signal.butter(order, (8, 30), "bandpass", fs=160, output="sos")
        running, chunks = StreamFilter(sos), np.split(x, [5, 37, 38, 400])
        pieces = [running(chunk) for chunk in chunks]
        assert list(map(len, pieces)) == list(map(len, chunks)), (
            "Return this chunk's filtered samples, and no more."
        )
        assert np.allclose(np.concatenate(pieces), signal.sosfilt(sos, x)), (
            "The output jumps where chunks meet. Each call must start from the state in which the last one ended."
        )
        assert len(pickle.dumps(vars(running))) < 4000, (
            "Your filter hoards samples, so it will grow ever slower."
        )


# %% tags=["mistake"]
# Hint: The output jumps where chunks meet
class StreamFilter:
    def __init__(self, sos):
        self.sos, self.state = sos, np.zeros((len(sos), 2))

    def __call__(self, chunk):
        return signal.sosfilt(self.sos, chunk, zi=self.state)[0]


# %% tags=["mistake"]
# Hint: Your filter hoards samples
class StreamFilter:
    def __init__(self, sos):
        self.sos, self.past = sos, np.zeros(0)

    def __call__(self, chunk):
        self.past = np.append(self.past, chunk)
        return signal.sosfilt(self.sos, self.past)[-len(chunk) :]


# %% [markdown]
# ### Exercise 4: a mean that forgets
#
# The chapter's running mean moves ever less, so it must be started afresh each day. A mean that always moves by the
# same share, `rate`, of the way to each new trial follows drift by itself. Below is each trial's log mu power at C4
# less that at C3, for all of one person's days in a row. Start the mean at zero. For each trial, return its distance
# above the mean so far, and then adapt. The check scores three rates. Why is a high one bad?

# %%
practice = practice_recording("sessions").trials(tmin=0.5, band=(10, 14), channels=["C3", "C4"])
log_power = np.log(practice.data.var(axis=-1))
c4_less_c3 = log_power[:, 1] - log_power[:, 0]


# %% tags=["exercise"]
def follow_drift(values, rate):
    """Each value less the mean of those before it, in which old values fade."""
    # BEGIN SOLUTION
    # At a high rate the mean is mostly the last trial, so it takes away that trial's class along with the drift.
    leans, mean = [], 0.0
    for value in values:
        leans.append(value - mean)
        mean += rate * (value - mean)
    return np.array(leans)
    # END SOLUTION


# %% tags=["check"]
with self_check():
    followed = np.asarray(follow_drift(c4_less_c3.copy(), 0.05))
    assert followed.shape == c4_less_c3.shape, "Return one number a trial."
    assert np.allclose(follow_drift(c4_less_c3[:20].copy(), 0.05), followed[:20]), (
        "Later trials changed an earlier answer. A live decoder has only the past."
    )
    assert np.isclose(followed[0], c4_less_c3[0]), (
        "The first trial meets a mean of zero: predict, and then adapt."
    )
    for rate in (0.05, 0.0, 0.9):
        followed = np.asarray(follow_drift(c4_less_c3.copy(), rate))
        assert np.allclose(followed, signal.lfilter([1, -1], [1, rate - 1], c4_less_c3)), (
            "Every trial moves the mean by the same share, `rate`, of the gap between them."
        )
        print(f"A rate of {rate:g} gets {np.mean((followed > 0) == (practice.labels == 'right')):.0%} right.")


# %% tags=["mistake"]
# Hint: A live decoder has only the past
def follow_drift(values, rate):
    return values - values.mean()


# %% tags=["mistake"]
# Hint: predict, and then adapt
def follow_drift(values, rate):
    leans, mean = [], 0.0
    for value in values:
        mean += rate * (value - mean)
        leans.append(value - mean)
    return leans


# %% tags=["mistake"]
# Hint: of the gap between them
def follow_drift(values, rate):
    leans, mean = [], 0.0
    for value in values:
        leans.append(value - mean)
        mean = rate * mean + (1 - rate) * value
    return leans
