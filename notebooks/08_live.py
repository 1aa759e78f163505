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
# # 8. Going live
#
# **What changes when the decoder must answer while the person is still thinking?**
#
# Each thesis ends in something that runs: a ball that steers (Kołodziej 2011), a hand that bends its fingers
# (Sonkin 2016), an arrow that answers (Górski), two lamps (Jagodzińska-Szymańska 2019), a speller. They are all
# one small loop, **source → decoder → output**. Here we build that loop and replay recordings through it, so you
# need no hardware. The same code runs a headset.
#
# In about fifty minutes you will learn to
#
# - turn a stream of samples into decisions that do not depend on how it was cut up;
# - measure a live decoder by its hits, its delay, and what it does while the person rests;
# - keep a device still when the signal is broken or late;
# - calibrate and run a decoder of your own.

# %% tags=["parameters"]
study = "demo"  # "demo", "public", or the path of your study file
subject = None  # the featured subject; None takes the first
window = 2.0  # seconds of signal behind each of the book's decisions
threshold = 0.7  # the least probability that is acted on

# %%
import time
from contextlib import closing

import numpy as np
import pandas as pd

from bcibook.chapter import Chapter
from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.decoders.fitted import fit_decoder
from bcibook.evaluation.intervals import wilson
from bcibook.live.decider import Decider, Decision
from bcibook.live.devices import TcpLamps
from bcibook.live.emulators import TcpEmulator
from bcibook.live.offline import cues_of, replay
from bcibook.live.source import Chunk, Playback
from bcibook.plots import live as draw
from bcibook.plots.scores import curve_plot, dot_plot, estimate
from bcibook.prose import listing, say, show

book = Chapter("08_live", study, subject)

# %% [markdown]
# ## From chunks to decisions
#
# An amplifier delivers **chunks**: a few samples at a time, in whatever sizes its driver likes. A live decoder
# keeps the latest of them, and every *hop* of $h$ seconds it classifies the last *window* of $w$ seconds:
#
# $$\hat y_k = f\big(x[kh,\; kh + w)\big), \qquad k = 0, 1, 2, \ldots$$
#
# Two rules follow. The function $f$ may use nothing after the window's end, which forbids the zero-phase
# filtering of a whole run that offline work takes for granted. And it must do exactly what it did in training,
# or the classifier meets features it has never seen. We meet both rules in the simplest way: each window is
# filtered forward from its own first sample, in training and in use.
#
# To try it, we take a simulated person with a strong effect, **calibrate** a decoder on three runs, and feed it
# the fourth.

# %%
person = SimulatedImagery(channels=19, runs=4, effect=1.5, seed=book.seed).load("sim1")
made = person.trials()
toy_decoder = fit_decoder(made[made.run < 3], "book", n_electrodes=4)
toy_run = person.runs()[3].copy().crop(0, 76)

stream = Playback(toy_run, speed=None, chunk=20)
decider = Decider(toy_decoder, stream.ch_names, stream.sfreq, hop=0.25, window=window)
decisions = [decision for chunk in iter(stream.read, None) for decision in decider.feed(chunk)]
say(
    f"{toy_run.times[-1]:.0f} s of signal gave {len(decisions)} decisions from {listing(toy_decoder.about.electrodes)}."
)

# %% [markdown]
# Those three lines are the whole loop; `replay` wraps them and returns a table. Since a decision depends only on
# its window, the size of the chunks cannot matter. That is worth checking, because a filter that forgets its
# state between chunks is the classic bug of live systems, and it raises no error.

# %%
by_sevens, at_once = (replay(toy_decoder, toy_run, chunk=size, window=window) for size in (7, 100_000))
difference = np.abs(by_sevens["share"] - at_once["share"]).max()
say(f"Fed seven samples at a time or all at once, its probabilities differ by at most {difference:g}.")

# %%
cautious = replay(toy_decoder, toy_run, window=window, threshold=threshold)
runs = {"Always deciding": at_once, f"Deciding only at a probability of {threshold:g} or more": cautious}
figure = draw.decision_strips(runs, cues_of(toy_run), made.classes, person.duration)
caption = "Decisions (ticks) against what was cued (bars). Between the bars the person rests."
book.figure(figure, "toy_run", caption, simulated=True)

# %% [markdown]
# Look for two things that an offline accuracy hides. An answer can *start late* in a bar and outlast it,
# because the window still holds the past. And the decoder goes on deciding *between* the bars, since it knows
# only two answers. The rest of this chapter measures both.
#
# ## A replayed run
#
# Now the featured subject. We calibrate on all but the last run, and replay that one through the book's decoder
# and through Kołodziej's. His takes the 8-30 Hz spectrum of the last second on eight electrodes, and answers with
# the class of the nearest calibration window, eight times a second.

# %%
book.needs("imagery")

# %%
recording = book.recording("imagery")
trials, last = recording.trials(), recording.runs()[-1]
calibration = trials[trials.run < len(recording.runs()) - 1]

# %%
book.needs(
    "imagery",
    when=book.has("imagery") and calibration.classes == trials.classes,
    reason="it needs a run to replay, and earlier runs that hold every class",
)

# %%
span = min(window, recording.duration)
excerpt = last.copy().crop(0, min(70, last.times[-1]))
runs = {
    "The book's decoder": replay(fit_decoder(calibration), excerpt, window=span, threshold=threshold),
    "Kołodziej's nearest neighbour": replay(fit_decoder(calibration, "knn"), excerpt),
}
figure = draw.decision_strips(runs, cues_of(excerpt), trials.classes, recording.duration)
book.figure(
    figure,
    "replayed_run",
    f"The start of {book.featured('imagery')}'s last run, which calibration never saw.",
)

# %% [markdown]
# A single nearest neighbour is always certain, so it never abstains and often flickers. That need not be fatal,
# if the output adds up many decisions.
#
# ## Hitting a target
#
# Kołodziej's output did just that. A ball crosses the screen, each decision nudges it up or down, and the trial is
# a **hit** if it ends on the cued side. So a hit means that most decisions were right. We count decisions from
# half a second after the cue to the end of the trial, for every subject and all five imagery decoders. Górski's
# and the spanning tree decide once, at the end of a trial, as in their theses.

# %%
book.needs("imagery", "replayed_runs")

# %%
replayed = draw.named(book.table("replayed_runs"))
chance = replayed["chance"].mean()
hits = replayed.query("measure == 'hits'")
ax = dot_plot(hits, "decoder", chance=chance, published={draw.NAMES["knn"]: 0.818}, label="Targets hit")
book.figure(ax, "hits", "Hits on held-out runs. Circles are subjects; bars are 95 % intervals.")
ours, his = (estimate(hits.query("method == @method")) for method in ("book", "knn"))
say(
    f"The book's decoder hits {ours:.0%} of targets and Kołodziej's {his:.0%}. If his own figure was nine hits in "
    f"eleven, it stands for {wilson(9, 11):.0%}."
)
if book.has("cursor_hits_sessions"):
    later = estimate(book.table("cursor_hits_sessions").query("labels == 'real'"))
    say(
        f"On the recordings of several days (chapter 4), calibrated on the other days, his decoder hits {later:.0%}."
    )
book.claims("K17")

# %% [markdown]
# A replay is a fair test of a decoder and an incomplete one of a system. A real user sees the ball and tries
# something else when it goes wrong, which may help or may distract.
#
# ## How long does a decision take?
#
# The delay from intention to action has three parts:
#
# $$\text{latency} \approx \text{reaction time} + \frac{w + h}{2} + \text{computing time}.$$
#
# A window tips towards the new class once about half of it is new, and the next decision is on average half a hop
# away. The first two parts show in accuracy against the time since the cue.

# %%
course = replayed.query("measure == 'course' and method != 'book + rest'")
ax = curve_plot(course, "level", hue="decoder", chance=chance, xlabel="Time from the cue to the decision (s)")
book.figure(ax, "course", "Single decisions as a trial unfolds. Dots are subjects; bands are 95 % intervals.")
gain = course.query("method == 'book'").groupby("level")["accuracy"].mean() - chance
if gain.max() > 0.1:
    halfway = gain.ge(gain.max() / 2).idxmax()
    say(f"The book's decoder reaches half of its best gain over chance {halfway:g} s after the cue.")
else:
    say("The book's decoder gains less than ten points on chance here, too little to read a latency from.")

# %% [markdown]
# The third part is what the theses measured. Sonkin needed an answer within one trial of 600 ms, and Górski
# reported that MAICA adds under 6 ms to a decision. Chapters 3 and 2 judge those claims; here we time the same
# decoders inside the loop, his with chapter 2's faster unmixing. What matters is the slow decisions, so we
# take the 99th percentile.

# %%
cost = replayed.query("measure == 'cost' and method != 'book + rest'")
book.figure(draw.costs(cost), "costs", "The 99th-percentile time of one decision, for each subject.")
slowest = 1000 * cost.groupby("method")["cpu_p99"].max()
say(f"For its slowest subject, the committee needs {slowest['committee']:.1f} ms of Sonkin's 600.")
if book.has("rejection_overhead"):
    timed = book.table("rejection_overhead")
    extra = 1000 * (timed["cpu_maica"] - timed["cpu_plain"]).median()
    say(
        f"MAICA adds a median of {extra:.0f} ms to a trial of {timed['samples'].max()} samples; Górski's had 2,560."
    )

# %% [markdown]
# Compare the units of the last two figures: seconds, then milliseconds. A faster computer will not make a
# faster interface. Only a shorter window does, and it costs accuracy.
#
# ## What happens at rest?
#
# None of the imagery theses tested a person who was doing nothing. Yet that is what a user does most of the day,
# and a decoder that knows only "left" and "right" must then choose one. A command given at rest is a **false
# activation**. There are two remedies: act only above a **threshold** of probability, or teach the decoder *rest*
# as one more class. Both also withhold some right commands, so we draw the two rates against each other.

# %%
book.needs(
    "imagery",
    "replayed_runs",
    when=book.has("replayed_runs") and "at rest" in set(replayed["measure"]),
    reason="the recordings mark no rest between trials",
)

# %%
idle = replayed.query("measure in ['at rest', 'on task']")
caption = (
    "Useful against false activations as the threshold rises; the numbers are thresholds. "
    "Up and to the left is better, and faint crosses are 95 % intervals."
)
book.figure(draw.trade_off(idle), "at_rest", caption)
rates = idle.query("level in [0, 0.7]").pivot_table("accuracy", ["decoder", "level"], "measure", sort=False)
rates = rates.rename(columns={"at rest": "moves at rest", "on task": "moves rightly in a trial"})
show(rates.rename(index="{:g}".format, level="level").rename_axis(["decoder", "threshold"]), ".0%")

# %% [markdown]
# Multiply a rate by the pace: at four decisions a second, even 10 % is 24 false commands a minute. The pauses of
# a cued experiment are also an easy kind of rest: nobody talks or fidgets, and the screen changes when they
# begin, which a decoder that was taught rest may exploit. For anything that matters, let
# the system ask and the user answer, and decide only then.
#
# ## When the signal breaks
#
# Wireless headsets drop samples, electrodes come loose, and a busy computer falls behind. A classifier will name
# a class for any of these. So each sample carries a **time stamp**, and a window with a hole in its stamps, a
# lost value or a flat electrode gives no decision. Here we cut half a second out of the simulated stream, and
# later pull an electrode.

# %%
book.needs()

# %%
whole = Playback(toy_run, speed=None, chunk=100_000).read()
damaged, loose = whole.data.copy(), stream.ch_names.index(toy_decoder.about.electrodes[0])
damaged[loose, (whole.stamps > 28) & (whole.stamps < 34)] = 0
arrived = (whole.stamps < 13) | (whole.stamps > 13.5)

decider = Decider(toy_decoder, stream.ch_names, stream.sfreq, hop=0.25, window=window)
broken = pd.DataFrame(decider.feed(Chunk(damaged[:, arrived], whole.stamps[arrived])))
faults = broken.query("fault != ''").groupby("fault", sort=False)["stamp"].agg(["min", "max"])
show(faults.rename(columns={"min": "from (s)", "max": "to (s)"}), ".1f")

# %% [markdown]
# A hole spoils every window that contains it, and then the decoder recovers by itself. The flat electrode is
# caught only once it fills nearly a whole window, so a guard is a safety net and no substitute for good contact. The
# live loop has one guard more: a decision whose signal is over a second old is thrown away, for a late command
# is a wrong one.
#
# ## Moving something
#
# Jagodzińska-Szymańska's lamps listen over Wi-Fi for the letter `l` or `r` and answer `@`, or over Bluetooth for the
# byte 0 or 1. We have no lamps, so an **emulator** plays their part on a real socket. Each command carries the
# moment at which it goes stale. We send four: left, no decision, a right that is already stale, and a fresh right.

# %%
sent = [("left", 5), (None, 5), ("right", -5), ("right", 5)]
meanings = {"left": "left", "right": "right"}
with TcpEmulator() as lamps, closing(TcpLamps(lamps.address, meanings, say)) as device:
    for label, seconds_left in sent:
        device.send(Decision(0.0, label), expires=time.monotonic() + seconds_left)
        device.wait()
say(f"The lamps that lit, in order: {listing(lamps.moves)}.")

# %% [markdown]
# The second case is where we depart from the thesis. Its classifier can return "no decision", but its program
# transmits that as *right*. With a lamp this is a blemish; with a wheelchair it would be a hazard. The experiment
# repeats the test over both links.

# %%
links = book.table("lamp_links")
show(links.groupby(["link", "decision", "lit"]).size().rename("times"))
book.claims("J14")

# %% [markdown]
# **No physical headset, lamp or hand was tested for this book.** Emulators show that the protocols are spoken
# correctly, and nothing about radio range or wiring.
#
# ## Your own session
#
# Headsets offer their samples through Lab Streaming Layer (LSL). With one running, these commands take you from
# calibration to control. The first needs no hardware: it shows a simulated person in your browser.
#
# ```sh
# bcibook live --demo
# bcibook record -o run1.vhdr          # shows arrows; repeat for run2 and run3
# bcibook fit run?.vhdr --events left=left right=right -o me.json
# bcibook live me.json --window 2 --threshold 0.7
# ```
#
# `bcibook fit --method` also offers `knn`, `maica`, `committee` and `tree`. With `bcibook record --paradigm speller`
# it fits the P300 detector of chapter 7, and the page becomes the 27-symbol speller. If `fit` says that your
# decoder is no better than chance, believe it: the ball will move all the same, and it is easy to feel in control.
#
# ## Summary
#
# - A live decision is a function of one window. Filter causally, and the same way as in training.
# - Latency is set by the person and the window. Computing is a small part of it.
# - A two-class decoder acts all the time. Report what it does at rest beside what it does on cue.
# - "No decision" is an outcome. Broken or late signal must produce it, and it must move nothing.

# %% [markdown]
# ## Exercises
#
# These cells stand alone. `snakemake exercises` puts them in a notebook of their own, with solutions beside it.

# %%
import numpy as np
from scipy import signal

from bcibook.selfcheck import self_check

# %% [markdown]
# ### Exercise 1: a quiet decoder
#
# At rest, suppose that a decoder's log odds are normal with a deviation of 1, and that it decides once a second.
# Find a threshold of probability that gives between one and two false activations a minute. Expect it to be high.

# %% tags=["exercise"]
quiet_threshold = 0.9  # SOLUTION

# %% tags=["check"]
with self_check(quiet_threshold):
    confidence = 1 / (1 + np.exp(-np.abs(np.random.default_rng(0).normal(size=200_000))))
    per_minute = 60 * np.mean(confidence >= quiet_threshold)
    assert per_minute <= 2, f"That gives {per_minute:.1f} a minute. Raise the threshold; both classes count."
    assert per_minute >= 1, (
        f"That gives {per_minute:.2f} a minute, and withholds more than it must. Lower it."
    )

# %% [markdown]
# ### Exercise 2: dwell
#
# Another remedy for flicker is to act only when the last `n` decisions agree. Write it: return a list as long as
# `decisions`, holding the class where it and the `n - 1` before it are the same, and `None` elsewhere.


# %% tags=["exercise"]
def dwell(decisions, n):
    # BEGIN SOLUTION
    return [
        label if k >= n - 1 and len(set(decisions[k - n + 1 : k + 1])) == 1 else None
        for k, label in enumerate(decisions)
    ]
    # END SOLUTION


# %% tags=["check"]
with self_check():
    assert dwell(list("LR"), 1) == list("LR"), "With n = 1 every decision passes."
    assert dwell(list("LLL"), 3) == [None, None, "L"], (
        "The first n - 1 have too little past. Do not look ahead."
    )
    assert dwell(list("LLRRRL"), 2) == [None, "L", None, "R", "R", None], (
        "A change of class starts the count anew."
    )

# %% [markdown]
# ### Exercise 3: a filter with a memory
#
# Filtering each window afresh wastes work. Write a filter for chunks of one channel that carries its state from
# call to call, so that the joined output equals filtering the whole signal at once. `signal.sosfilt` takes the
# state as `zi` and then returns the new one too.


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
    sos, x = (
        signal.butter(4, (8, 30), "bandpass", fs=160, output="sos"),
        np.random.default_rng(0).normal(size=800),
    )
    running = StreamFilter(sos)
    pieces = [running(chunk) for chunk in np.split(x, [5, 37, 38, 400])]
    assert all(isinstance(piece, np.ndarray) for piece in pieces), (
        "Return the filtered samples, not the state."
    )
    assert np.allclose(np.concatenate(pieces), signal.sosfilt(sos, x)), (
        "Store the returned state in self.state."
    )
