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
# # 6. Source space
#
# Chapter 5 asked where to put the electrodes. A consumer headset gives you no such choice: the Emotiv EPOC
# has 14, in a ring round the head, and none lies over the hand areas. **Can a model of the head make up for
# electrodes that are in the wrong place?**
#
# Jagodzińska-Szymańska (2019) argued that it can. She estimates the currents in the cortex from the 14
# signals, compares the two hemispheres region by region, and lets spanning trees over those comparisons vote
# for the left or the right hand. Nothing is trained but the choice of a frequency and a time interval. She
# reports up to 87 % correct.
#
# You will learn to
#
# - build a lead field, invert it in three ways, and measure how far each misplaces a source;
# - turn source activity into a graph, and the graph into "left", "right" or "no decision";
# - see how much the best cell of a small table flatters a method;
# - take a pipeline apart to find which of its steps earn their place.
#
# Allow about an hour. You need matrix products, and the idea of a leak from chapter 4.

# %% tags=["parameters"]
study = "demo"  # "demo", "public", or the path of your study file
subject = None  # the featured subject; None takes the first
source_radius = 0.065  # metres from the centre of the head, for the examples worked on this page
prune = 0.5  # from 0, which keeps every edge of a forest, to 1, which keeps only its heaviest

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from bcibook.chapter import Chapter
from bcibook.evaluation.protocols import leak_free_folds
from bcibook.experiments.source_space.thesis_setup import FREQUENCIES, as_headset
from bcibook.methods.source_space import head_model as head
from bcibook.methods.source_space.inverse import eloreta, loreta, pseudoinverse, source_strength
from bcibook.methods.source_space.spanning_tree import forest_balance, four_forests, spanning_forest, t_matrix
from bcibook.methods.source_space.tree_classifier import (
    SpanningTreeClassifier,
    frame_spectra,
    region_activity,
)
from bcibook.plots import source_space as draw
from bcibook.plots.scores import curve_plot, dot_plot, estimate
from bcibook.prose import listing, say, show

book = Chapter("06_source_space", study, subject)

# %% [markdown]
# ## From sources to electrodes
#
# Seen from the scalp, a patch of active cortex is a *current dipole*: a position, a direction and a strength.
# The potentials of several dipoles simply add. So if we fix the positions in advance and list the three
# components of every dipole in a vector $J$, the potentials $\Phi$ at the electrodes are
#
# $$\Phi = K J.$$
#
# The matrix $K$ is the *lead field*, and computing it is the *forward problem*. The thesis takes the head to
# be a sphere of radius 80 mm with 648 dipoles on a shell inside it, so $K$ has 14 rows and 1,944 columns.
# The sources near the top of the head are grouped, nine at a time, into 36 *regions*.

# %%
electrodes, sources = head.thesis_electrodes(head.EMOTIV), head.source_grid(source_radius)
book.figure(
    draw.head_and_regions(electrodes, head.EMOTIV),
    "head_model",
    "The thesis's head. Left: sources and electrodes. Right: the 36 regions from above, nose up. "
    "Only F3 and F4 lie over a region, and the border between the hemispheres is turned 5° off the midline.",
)

# %% [markdown]
# Let $d$ be the vector from a source to an electrode, and $\sigma$ the conductivity. The three entries of $K$
# for that pair are
#
# $$k = \frac{1}{4\pi\sigma}\,\frac{d}{\lVert d\rVert^{p}}.$$
#
# Physics sets $p = 3$: a dipole's potential falls with the square of distance. That is what the thesis's prose
# says, but the program in its appendix, as far as our copy can be read, has $p = 1$. We call the two the
# *dipole* and the *thesis* kernel. The third, *layered*, is MNE's sphere of brain, fluid, skull and scalp
# (Gramfort et al. 2013). Walk an electrode from ear to ear over one outward-pointing dipole to compare them.

# %%
angles = np.arange(-90, 91, 3)
arc, under_c3 = head.on_sphere(-angles, 0, head.SCALP_RADIUS), head.on_sphere(35, 0, source_radius)
_, ax = plt.subplots(figsize=(6, 2.8))
for kernel in ("thesis", "dipole", "layered"):
    potential = head.lead_field(arc, under_c3[None], kernel=kernel) @ under_c3
    ax.plot(angles, potential / potential.max(), label=f"{kernel} kernel")
ax.set(xlabel="Angle from the vertex (degrees; left ear at −90)", ylabel="Potential (share of peak)")
ax.legend()
book.figure(
    ax,
    "kernels",
    "One dipole under C3, average-referenced. The layered head's skull widens the peak.",
)

# %%
fields = {
    name: head.lead_field(electrodes, sources, kernel=name).ravel()
    for name in ("thesis", "dipole", "layered")
}
likeness = pd.DataFrame(fields).corr()["layered"]
say(
    f"For the headset, the layered lead field has a correlation of {likeness['thesis']:.2f} with the thesis "
    f"kernel's and of {likeness['dipole']:.2f} with the dipole kernel's."
)

# %% [markdown]
# A wrong exponent need not give a useless model: it spreads the potential, and so does a skull.
#
# Which kernel did she use? The thesis gives a clue: $K$ has a *condition number* of 22. That is the ratio
# of its largest singular value to its smallest one above zero, and it bounds how much an inverse can magnify
# relative noise. We try each kernel at the radius of her program, 65 mm, and that of her prose, 60 mm.

# %%
conditions = {
    f"sources at {1000 * radius:.0f} mm": {
        kernel: head.condition_number(head.lead_field(electrodes, head.source_grid(radius), kernel=kernel))
        for kernel in ("thesis", "dipole", "layered")
    }
    for radius in (0.060, 0.065)
}
show(pd.DataFrame(conditions).rename_axis("kernel"), ".2f")
book.claims("J4")

# %% [markdown]
# "The thesis method" below always means the thesis kernel at 65 mm. The others come back as variants.
#
# ## From electrodes back to sources
#
# The *inverse problem* is to find $J$ from $\Phi$. Subtracting the average of the electrodes leaves 13
# independent numbers for 1,944 unknowns, so endlessly many $J$ fit exactly, and an inverse is a statement of
# which one you prefer. If you prefer the smallest $J^\top W J$ for some weights $W$, the answer is linear:
#
# $$\hat J = T\Phi, \qquad T = W^{-1}K^\top\left(K W^{-1} K^\top\right)^{+}.$$
#
# - The **pseudoinverse** takes $W = I$: the weakest currents. These crowd under the electrodes, where a
#   little current explains a lot. It is the thesis's choice.
# - **LORETA** (Pascual-Marqui 1999) penalises differences between neighbours, and makes up for the weakness
#   of distant sources: the smoothest currents. The thesis tried it. Its formula for $W$ is singular as
#   printed, so we move one bracket, and we take neighbours along the grid.
# - **eLORETA** finds weights under which a lone, noiseless dipole peaks exactly where it is. We add MNE's as
#   the modern reference.
#
# Here is a case with a known answer: the dipole under C3, in the layered head, seen by the headset.

# %%
gain = head.lead_field(electrodes, sources)
inverses = {
    "pseudoinverse": pseudoinverse(gain),
    "LORETA": loreta(gain),
    "eLORETA": eloreta(electrodes, sources),
}
potentials = head.lead_field(electrodes, under_c3[None], kernel="layered") @ under_c3
strengths = {name: source_strength(potentials, inverse) for name, inverse in inverses.items()}
book.figure(
    draw.source_maps(strengths, electrodes, truth=under_c3),
    "one_dipole",
    "Three estimates of one dipole (cross) from 14 electrodes (dots). The first two use the thesis kernel. "
    "Look at the width as well as the peak: a peak in the right place does not make a sharp image.",
    simulated=True,
)

# %% [markdown]
# The thesis ranks inverses by how near $KT$ and $TK$ come to the identity. But $KT$ only says that the
# estimate explains the data, and the pseudoinverse brings $TK$ nearest by its very definition. What a user
# wants to know is whether the peak is in the right place. So we also scatter dipoles under the 36 regions, add
# a little sensor noise, and measure the miss. The layered kernel has an advantage here that it would not have on
# a real head: it is the very model that made the data.

# %%
book.needs("inverse_operators", "localisation")

# %%
errors = book.table("localisation")
book.figure(
    draw.error_boxes(errors),
    "localisation",
    "Localisation error with the headset: median, quartiles, and 5th to 95th centile. "
    "A guess, dashed, is a random point under the regions.",
    simulated=True,
)
median = errors.groupby(["kernel", "inverse"])["error_mm"].median()
say(
    f"The thesis's inverse misses by a median of {median['thesis', 'pseudoinverse']:.0f} mm, a guess by "
    f"{median['none', 'guess']:.0f} mm, and eLORETA by {median['layered', 'eLORETA']:.0f} mm."
)

# %%
criteria = book.table("inverse_operators").set_index(["kernel", "inverse"]).assign(miss=median)
names = {"kt_distance": "‖KT − I‖", "tk_distance": "‖TK − I‖", "miss": "median miss (mm)"}
show(
    criteria[list(names)].rename(columns=names), dict(zip(names.values(), (".2f", ".2f", ".0f"), strict=True))
)
book.claims("J5", "J6")

# %% [markdown]
# For scale: an inverse that returned nothing but zeros would have $\lVert TK - I\rVert = \sqrt{1944} = 44.09$.
#
# ## From spectra to a t matrix
#
# Imagining a hand weakens the mu and beta rhythms over the *opposite* hemisphere (chapter 1). So the left
# hand should leave the left hemisphere the more active of the two. To measure that, the thesis cuts each
# channel into half-second *frames*, takes the power at one frequency, and passes each frame's 14 powers through
# the inverse as if they were potentials. A region's *activity* is the mean length of its nine dipoles.
#
# That step needs a second look. Potentials add, but powers do not, so $\Phi = KJ$ does not hold for them.
# Worse, the inverse first removes the mean of the channels, and a length has no sign. Let one electrode gain
# some power, and then let it lose the same amount:

# %%
book.needs()

# %%
bump = np.isin(head.EMOTIV, "FC5") * 5.0
cases = {"FC5 gains power": 10 + bump, "FC5 loses power": 10 - bump}
strengths = {name: source_strength(power, inverses["pseudoinverse"]) for name, power in cases.items()}
book.figure(
    draw.source_maps(strengths, electrodes),
    "sign_blindness",
    "A rise and a fall in power give the same sources. The method sees how far a channel is from the others, "
    "but not in which direction.",
    simulated=True,
)

# %% [markdown]
# A loss of rhythm thus lowers the activity only where the channel was louder than average to begin with.
# Elsewhere it raises it, and the rule points to the wrong hand. The orthodox course is to invert the complex
# Fourier coefficients, which do add, and take the length afterwards. We try both.
#
# An *interval* is $n = 3$ consecutive frames: "2-4" runs from 0.5 to 2 s after the cue, "4-6" from 1.5 to 3 s,
# and so on. With $m_i$ and $v_i$ the mean and variance of region $i$'s activity over those frames, every
# region is compared with every other:
#
# $$t_{ij} = \frac{m_i - m_j}{\sqrt{(v_i + v_j)/n}}.$$
#
# Her recordings are not public. In their place we cut a full cap down to the headset's 14 sites. A recording
# that lacks some of them contributes whichever channels it has off the motor strip.

# %%
suits = book.has("imagery", "tree_variants") and book.featured("imagery") in set(
    book.table("tree_variants")["subject"]
)
unsuited = "the featured subject has no left-hand and right-hand trials at known sites; feature another"

# %%
book.needs("imagery", "tree_variants", when=suits, reason=unsuited)

# %%
headset = as_headset(book.recording("imagery"))
trials = headset.trials
inverse = pseudoinverse(head.lead_field(headset.electrodes, sources))
power = (
    np.abs(frame_spectra(trials.data, trials.sfreq, FREQUENCIES)) ** 2
)  # trials, frequencies, frames, channels
activity = region_activity(power[:, 0, 1:4], inverse)  # 12 Hz, frames 2-4
t = t_matrix(activity)
say(f"We have {len(trials)} trials on {listing(trials.ch_names)}.")
if headset.motor_strip:
    say(
        "Too few of these lie off the motor strip to leave it out, so they are no test of a headset that misses it."
    )

# %%
example = np.count_nonzero(four_forests(t), axis=(-2, -1)).min(axis=(1, 2)).argmax()
book.figure(
    draw.t_matrix_image(t[example]),
    "t_matrix",
    f"The t matrix of one '{trials.labels[example]}' trial at 12 Hz in interval 2-4, picked for its mix of signs. "
    "Only the two framed blocks, left against right, are used. Red there votes for the left hand.",
)

# %% [markdown]
# ## Four forests and a verdict
#
# The framed blocks hold 324 comparisons, far from independent. The thesis thins them out with graph theory.
# Let the regions be vertices, and join a left and a right region by an edge of weight $\lvert t_{ij}\rvert$.
# A *maximum spanning tree* is the heaviest set of edges that connects all vertices without a cycle. If the graph
# falls into pieces, each gets a tree and together they are a *forest*. Gower's algorithm, better known as Prim's,
# grows one by always attaching the outside vertex with the heaviest link.
#
# Take two left regions and three right ones. The edge of weight 1 would close a cycle, so it goes. The edge of
# weight 0.5 is lighter still, but it is the only way to reach the third region.

# %%
book.needs()

# %%
toy = np.array([[5.0, 4.0, 0.0], [2.0, 1.0, 0.5]])
forest = spanning_forest(toy)
before, after = (listing(f"{weight:g}" for weight in graph[graph > 0]) for graph in (toy, forest))
say(f"Of the weights {before}, the tree keeps {after}.")

# %% [markdown]
# There are four graphs: the left back and the left front regions against the right ones, each for positive and
# for negative $t$. With $S_+$ the total weight of the two positive forests and $S_-$ that of the negative two,
#
# $$\text{verdict} = \begin{cases}\text{no decision} & S_+ = S_- = 0\\ \text{left hand} & S_+ > S_-\\
# \text{right hand} & \text{otherwise.}\end{cases}$$
#
# The thesis has two refinements. *Pruning* keeps the edges of a forest that weigh at least
# $w_\min + d\,(w_\max - w_\min)$. A *significance gate*, in her prose but not in what survives of her program,
# first drops every $t$ that fails a test at the 5 % level. Only with the gate can all four graphs be empty on a
# live signal. "No decision" is a useful answer, since a wheelchair had better wait than guess, but we never
# count it as correct.

# %%
book.needs("imagery", "tree_variants", "tree_ties", when=suits, reason=unsuited)

# %%
forests = four_forests(t[example])
hand = "left" if forest_balance(forests) > 0 else "right"
book.figure(
    draw.forest_panels(forests, four_forests(t[example], prune=prune)),
    "forests",
    f"The four forests of the same trial, which decide for the {hand} hand. Thicker edges are heavier; "
    f"pale ones would be pruned at d = {prune:g}.",
)
undecided = np.isnan(forest_balance(four_forests(t_matrix(activity, alpha=0.05))))
say(f"With the gate, {undecided.sum()} of this person's {len(trials)} trials would get no decision.")

# %% [markdown]
# When edges tie, a graph has several maximum trees. Could the verdict depend on which one the algorithm meets
# first? To find out we round $t$ to whole numbers, so that ties abound, and number the regions differently.

# %%
ties = book.table("tree_ties").query("prune == 0").sum(numeric_only=True)
say(
    f"Of {ties['n_matrices']:,.0f} matrices, {ties['changed_forests']:,.0f} got different forests "
    f"and {ties['changed_verdicts']:,.0f} a different verdict."
)
book.claims("J12")

# %% [markdown]
# ## Does it work on a headset?
#
# First a world made to suit it. The head holds one rhythmic dipole under each hand area and nothing else, and
# imagery halves the amplitude of the opposite one. We draw the Fourier coefficients directly, and add more
# and more sensor noise. A method that failed here would have a bug.

# %%
book.needs()

# %%
rng = np.random.default_rng(book.seed)
hands = np.repeat(["left", "right"], 200)
areas = head.on_sphere(35, [0, 180], source_radius)  # under C3 and C4
patterns = np.einsum(
    "csi,si->sc", head.lead_field(electrodes, areas, kernel="layered").reshape(-1, 2, 3), areas
)
amplitudes = np.where(hands[:, None] == "left", [1, 0.5], [0.5, 1])[:, None, None]
rhythms, noise = (rng.normal(size=(len(hands), 1, 3, n, 2)) @ [1, 1j] for n in (2, len(electrodes)))
clean = (amplitudes * rhythms) @ patterns  # trials, one frequency, three frames, channels

# %%
model = SpanningTreeClassifier(inverses["pseudoinverse"], intervals=[(1, 3)])
rows = []
for level in (0, 1, 2, 4):
    spectra = clean + level * noise * clean.std() / noise.std()
    rows.append((level, *(model.fit(X, hands).score(X, hands) for X in (np.abs(spectra) ** 2, spectra))))
show(
    pd.DataFrame(
        rows, columns=["noise over signal amplitude", "inverting power", "inverting complex spectra"]
    ),
    ".0%",
)

# %% [markdown]
# With a single setting nothing is chosen, so those scores need no held-out trials. Even without noise they fall
# short of 100 %, because a rhythm's strength wanders and three frames are few. Power has two advantages in
# this world: the hand areas are the loudest thing in it, so the sign is never wrong, and subtracting the channels'
# mean power removes the noise's share. A real head adds other rhythms, nearer to the headset than the hand areas.
#
# *Calibration* tries 12, 20 and 22 Hz with every interval that fits in a trial, and keeps the pair with the
# fewest errors. The thesis allows the two hands different settings. But to pick a trial's setting by its hand
# you would have to know the answer, so we keep one setting for both. That makes an ordinary scikit-learn
# classifier, which we calibrate on some trials and test on the rest.

# %%
book.needs("imagery", "tree_variants", when=suits, reason=unsuited)

# %%
rows = []
for train, test in leak_free_folds(trials):
    model = SpanningTreeClassifier(inverse, left=headset.left).fit(power[train], trials.labels[train])
    setting = "{} Hz, {}-{}".format(FREQUENCIES[model.setting_.frequency], *model.interval_)
    rows.append((setting, *(model.score(power[part], trials.labels[part]) for part in (train, test))))
show(
    pd.DataFrame(rows, columns=["setting chosen in each fold", "calibration trials", "held-out trials"]),
    ".0%",
)

# %% [markdown]
# A real effect shows as the same setting in every fold, and as a held-out score near the calibration score.
# The thesis reports confusion matrices. Here is ours for the held-out trials, with the gate switched on so that
# all three outcomes can occur.

# %%
verdicts = np.empty(len(trials), object)
for train, test in leak_free_folds(trials):
    gated = SpanningTreeClassifier(inverse, alpha=0.05, left=headset.left)
    verdicts[test] = gated.fit(power[train], trials.labels[train]).predict(power[test])
counts = pd.crosstab(trials.labels, verdicts).reindex(columns=[*trials.classes, "no decision"], fill_value=0)
show(counts.rename_axis(index="imagined"))

# %% [markdown]
# Now for everyone. First we score each setting on its own, which involves no choice and so cannot leak.

# %%
book.needs("tree_settings", "tree_variants")

# %%
settings = book.table("tree_settings").query("labels == 'real'")
settings = settings.assign(setting=settings["frequency"].astype(str) + " Hz, " + settings["interval"])
published = {"12 Hz, 2-4": 0.792, "12 Hz, 4-6": 0.857, "12 Hz, 6-8": 0.759, "12 Hz, 8-10": 0.804}
published |= {"20 Hz, 2-4": 0.761, "20 Hz, 4-6": 0.818, "20 Hz, 6-8": 0.786, "20 Hz, 8-10": 0.871}
book.figure(
    dot_plot(settings, "setting", chance=0.5, published=published),
    "settings",
    "Accuracy at each fixed setting. Circles are subjects, bars 95 % intervals, and stars the thesis's test "
    "results on its own recordings (Tables 5-8 and 13-16).",
)
agreement = estimate(settings, "sign_agreement")
say(f"Of all left-right entries of t, {agreement:.1%} have the sign that the rule predicts; chance is 50%.")
if "20 Hz, 8-10" not in set(settings["setting"]):
    say(
        "These trials end before her best setting, 20 Hz in frames 8-10. IDIAP's last long enough; see below."
    )

# %% [markdown]
# Next we let the method choose. *As published* keeps each person's best cell, as the thesis's headline figures
# do. *Leak-free* chooses on other trials. This is a milder leak than those of chapter 4, and to be fair, her own
# best cells were the ones that her training set had picked. With a few dozen trials, though, even the best of
# nine coin-tossers looks skilled. Shuffled labels show by how much.

# %%
variants = book.table("tree_variants")
method = variants.query("variant == 'thesis method'")
method = method.assign(shown=method["labels"] + " labels")
book.figure(
    dot_plot(method, "shown", hue="protocol", chance=0.5, published={"real labels": 0.871}),
    "protocols",
    "The calibrated method under both protocols. The lower pair shows what choosing a setting is worth on noise.",
)
ways = {key: estimate(rows) for key, rows in method.groupby(["protocol", "labels"])}
say(
    f"The best cell scores {ways['as_published', 'real']:.0%}, and on shuffled labels it still scores "
    f"{ways['as_published', 'shuffled'].value:.0%}. Leak-free, the method scores {ways['leak_free', 'real']:.0%}."
)

# %% [markdown]
# A method at chance cannot tell us which frequency or interval suits it. So we also run it on the recordings of several
# days (chapter 4), where the public study has C3, Cz and C4. That gives up her point, to do without the motor strip,
# and is used only for the claims about settings.

# %%
if book.has("tree_settings_sessions"):
    central = book.table("tree_settings_sessions").query("labels == 'real'")
    say(
        f"There the average setting scores {estimate(central):.0%}, and {estimate(central, 'sign_agreement'):.1%} of "
        "the entries of t have the predicted sign."
    )
book.claims("J1", "J7", "J10")

# %% [markdown]
# ## What calibration is worth
#
# The thesis says that the best setting is personal, and that training reveals it. Yet best settings would
# differ between people on pure noise too. The test is whether your own setting serves you better, on new trials,
# than one borrowed from everybody else.

# %%
book.needs("tree_personal")

# %%
personal = book.table("tree_personal").query("labels == 'real'")
paired = personal.pivot_table("accuracy", ["subject", "protocol"], "setting").reset_index()
paired["gain"] = 100 * (paired["own"] - paired["borrowed"])
gains = {protocol: estimate(rows, "gain") for protocol, rows in paired.groupby("protocol")}
say(
    f"On the trials that chose it, one's own setting is worth {gains['as_published']:+.1f} points over a "
    f"borrowed one. On new trials it is worth {gains['leak_free']:+.1f}."
)

# %% [markdown]
# The same goes for the interval alone: the one chosen in training should beat one drawn from a hat.

# %%
book.needs("tree_intervals")

# %%
intervals = book.table("tree_intervals").query("labels == 'real'")
scores = {choice: estimate(rows) for choice, rows in intervals.groupby("interval")}
say(
    f"On test trials the chosen interval scores {scores['chosen']:.0%}, and the average one {scores['any']:.0%}."
)

# %% [markdown]
# A method with only two things to learn should need few trials, which is its main attraction. We calibrate it
# on small random draws from the training runs, and give the same draws to CSP with LDA (chapter 4), which must
# learn its spatial filters from them.

# %%
book.needs("tree_learning_curve")

# %%
curve = book.table("tree_learning_curve").query("labels == 'real'")
book.figure(
    curve_plot(
        curve, "n_calibration", hue="method", chance=0.5, xlabel="Calibration trials, both hands together"
    ),
    "learning_curve",
    "Leak-free accuracy against the amount of calibration. A flat curve is a virtue only if it lies above chance.",
)

# %%
book.needs()

# %%
book.claims("J8", "J9", "J13")

# %% [markdown]
# ## Taking it apart
#
# A long pipeline invites the question of which steps matter. An *ablation* changes one step and keeps the rest.
# Our first group of changes gives the thesis the benefit of the doubt, by trying each other way to read it:
#
# - her program's frequency bins seem to lie **2 Hz lower** than their labels;
# - it names eight **priority regions** near the motor cortex, to which the edges may have been confined;
# - her headset is **referenced to P3 and P4**, and power depends on the reference;
# - she tried a **Laplacian** and dropped it.
#
# The second group is ours. A **plain sum of t** leaves out the trees. **Sensor asymmetry** leaves out the head
# as well: it is the mean log power of the left channels less that of the right ones. **Complex spectra** mends
# the sign blindness, and a **learnt sign** lets calibration reverse the rule instead. **IDIAP's central sites**
# gives the method eight electrodes that do cover the motor strip. Last come two trained classifiers on the
# headset's own channels, which show how much there was to find.

# %%
book.needs("tree_variants")

# %%
free = book.table("tree_variants").query("protocol == 'leak_free' and labels == 'real'")
kinds = {
    "thesis": "the thesis",
    "reading": "another reading",
    "extension": "our change",
    "trained": "trained",
}
free = free.sort_values("kind", key=lambda kind: kind.map(list(kinds).index), kind="stable")
book.figure(
    draw.variant_plot(free.replace({"kind": kinds})),
    "ablations",
    "Leak-free accuracy with one thing changed at a time. No decision counts as an error, which can take the gate "
    "and the priority regions below chance.",
)

# %% [markdown]
# The same people stand behind every row, so differences are best taken person by person. Remember also the
# lesson of the last section: the best of twenty rows is flattered just as the best of nine settings was.

# %%
by_subject = free.pivot_table("accuracy", "subject", "variant", sort=False)
gain = (100 * by_subject.sub(by_subject["thesis method"], axis=0)).melt(ignore_index=False).reset_index()
asked = ["plain sum of t", "sensor asymmetry", "complex spectra", "CSP + LDA", "the book's decoder"]
changes = {name: estimate(rows, "value") for name, rows in gain.groupby("variant") if name in asked}
changes = {name: changes[name] for name in asked if name in changes}
show(
    pd.DataFrame({"variant": list(changes), "points gained (95 % interval)": list(changes.values())}), "+.1f"
)
abstains = free.query("variant == 'significance gate'")[["accuracy", "undecided"]].mean()
say(
    f"The gate leaves {abstains['undecided']:.0%} of trials undecided, and is right on "
    f"{abstains['accuracy'] / max(1 - abstains['undecided'], 1e-9):.0%} of the rest."
)
book.claims("J11")

# %% [markdown]
# One more check needs no recording. The method has no threshold to learn, so any lopsidedness in the model goes
# straight into its verdicts. There are three candidates: two electrode pairs miss mirror symmetry by 9°, the
# regions are turned off the midline, and the left hemisphere is split into two graphs while the right is not.
# We feed in noise that favours neither side, and remove the three in turn.

# %%
book.needs("symmetric_noise")

# %%
bias = book.table("symmetric_noise")
book.figure(
    draw.bias_plot(bias),
    "class_bias",
    "Verdicts on noise that is the same on both sides, with 95 % intervals. Each row keeps the changes above it.",
    simulated=True,
)
first = bias.iloc[0]
say(
    f"With nothing to detect, the thesis method says 'left' {first['called_left'] / first['n_trials']:.0%} of the time."
)

# %% [markdown]
# ## The IDIAP competition data
#
# The thesis also ran on public data, and here we can use the very same. BCI Competition III's data set V gives
# ready-made spectra of eight central channels, while three people imagined either hand or thought of words. She
# kept the two hands, scored the labelled training files, and reports about 70 %. She gives no frequency or window.
# We take three spectra half a second apart, try longer windows too, and calibrate over all twelve frequencies.
# Leak-free, we score the competition's test file.

# %%
book.needs("idiap", "tree_idiap", "tree_settings_idiap")

# %%
idiap = book.table("tree_idiap").query("labels == 'real'")
asked = ["thesis method", "dipole kernel", "eLORETA", "plain sum of t", "sensor asymmetry", "shrinkage LDA"]
short = idiap.query("frames == 3 and variant in @asked")
book.figure(
    dot_plot(short, "variant", hue="protocol", chance=0.5, published={"thesis method": 0.70}),
    "idiap",
    "Left against right hand on IDIAP's spectra, three frames a decision. Circles are subjects; with so few, "
    "the 95 % intervals are wide. Only the LDA learns weights.",
)

# %%
means = short.groupby(["variant", "protocol"])["accuracy"].mean()
people = short.query("variant == 'thesis method' and protocol == 'leak_free'")
say(
    f"The method scores {means['thesis method', 'as_published']:.1%} on the training files and "
    f"{means['thesis method', 'leak_free']:.1%} on the test file (by subject, "
    f"{listing(f'{one:.0%}' for one in people['accuracy'])}). Sensor asymmetry, with no head model and no trees, "
    f"scores {means['sensor asymmetry', 'leak_free']:.1%} there. Longer windows give, on the test file:"
)
longer = idiap.query("protocol == 'leak_free' and variant in ['thesis method', 'shrinkage LDA']")
show(longer.pivot_table("accuracy", "frames", "variant", sort=False), ".0%")

# %% [markdown]
# IDIAP's tasks last about 15 s, so the first six seconds of each can stand for one of her trials. That allows every one
# of her intervals, among them the setting behind her headline figure, 20 Hz in frames 8-10. The electrodes are central
# here, which should help. Nothing is chosen, so all sessions count.

# %%
late = book.table("tree_settings_idiap").query("labels == 'real'")
show(late.pivot_table("accuracy", "frequency", "interval", sort=False).rename(index="{} Hz".format), ".0%")
headline = late.query("frequency == 20 and interval == '8-10'")
say(
    f"At 20 Hz in frames 8-10, where she reports 87.1 % on her headset, the method scores "
    f"{headline['accuracy'].mean():.0%}; by subject, {listing(f'{one:.0%}' for one in headline['accuracy'])}."
)

# %% [markdown]
# The thesis sets its 70 % beside the 68.65 % of the competition's winner. But the entrants had to tell three
# tasks apart, where guessing scores 33 %, and she two, where it scores 50 %. For $c$ classes and accuracy $a$,
# a fairer scale is the share of the way from chance to perfect, $(a - 1/c)/(1 - 1/c)$.

# %%
entries = pd.DataFrame(
    [
        ("competition, first place", 3, 0.6865),
        ("competition, fifth place", 3, 0.6491),
        ("the thesis, training files", 2, 0.70),
        ("our repeat, test file", 2, estimate(people).value),
    ],
    columns=["entry", "classes", "accuracy"],
)
entries["from chance to perfect"] = (entries["accuracy"] * entries["classes"] - 1) / (entries["classes"] - 1)
show(entries, {"accuracy": ".1%", "from chance to perfect": ".2f"})

# %%
book.needs()

# %%
book.claims("J2", "J3")

# %% [markdown]
# ## Summary
#
# - An inverse solution is a fixed matrix times the channels. It rearranges what the electrodes recorded, using
#   what we know of heads; it adds no measurement. A trained linear filter could learn the same weights.
# - Judge an inverse by where it puts known sources. Only quantities that add, such as potentials or Fourier
#   coefficients, give sources when inverted. Inverted powers may still classify, but they are no map of the cortex.
# - Choosing a setting is training. Test it on other trials, and compare the best cell with the best cell on
#   shuffled labels.
# - Before crediting a clever step, replace it with the plainest thing that could do its job.
#
# A verdict on stand-in data says whether the method carries over to other people and equipment. It does not
# refute what the thesis measured on its own.

# %%
if book.has("tree_variants"):
    free = book.table("tree_variants").query("protocol == 'leak_free' and labels == 'real'")
    named = {
        "thesis method": "the spanning trees",
        "CSP + LDA": "CSP with LDA",
        "the book's decoder": "the book's decoder",
    }
    scores = [
        f"{named[name]} {estimate(rows):.0%}"
        for name, rows in free.groupby("variant", sort=False)
        if name in named
    ]
    say(f"In this study, leak-free and given the same channels, the scores are: {listing(scores)}.")

# %% [markdown]
# ## Exercises

# %%
import numpy as np
from scipy import stats

from bcibook.methods.source_space import head_model as head
from bcibook.methods.source_space.inverse import localisation_error, pseudoinverse
from bcibook.methods.source_space.spanning_tree import spanning_forest
from bcibook.selfcheck import self_check

electrodes, sources = head.thesis_electrodes(head.EMOTIV), head.source_grid()

# %% [markdown]
# ### Exercise 1: another way to 22
#
# The thesis kernel is not the only model with a condition number of 22. The physical dipole kernel gets there
# too if the sources move. Predict first whether they must go deeper or shallower, then find the radius, in
# metres, that gives between 20 and 24. Could the cortex lie there?

# %% tags=["exercise"]
radius = 0.037  # SOLUTION

# %% tags=["check"]
with self_check(radius):
    assert 0 < radius < head.SCALP_RADIUS, "The scalp is at 0.08 m, and the sources lie inside it."
    condition = head.condition_number(head.lead_field(electrodes, head.source_grid(radius), kernel="dipole"))
    assert condition > 20, f"That gives {condition:.1f}. Deep sources look more alike from the scalp."
    assert condition < 24, f"That gives {condition:.1f}, so you have gone too deep."

# %% [markdown]
# ### Exercise 2: the best of nine coins
#
# Write `best_by_luck`, the accuracy to expect from the best of several independent settings that all guess.
# Simulate it, or work it out from the binomial distribution. Nine settings on 45 trials should give about 61 %.
# What do the thesis's eight settings on 490 trials give? Can luck explain its 87 %?


# %% tags=["exercise"]
def best_by_luck(n_settings, n_trials):
    """The expected accuracy of the best of ``n_settings`` coin-tossers over ``n_trials`` trials."""
    # BEGIN SOLUTION
    all_at_most = stats.binom.cdf(np.arange(n_trials), n_trials, 0.5) ** n_settings
    return np.sum(1 - all_at_most) / n_trials
    # END SOLUTION


# %% tags=["check"]
with self_check():
    assert abs(best_by_luck(1, 45) - 0.5) < 0.01, "With one setting there is no choice, so expect chance."
    assert abs(best_by_luck(9, 45) - 0.61) < 0.01, (
        "Take the maximum over settings, then average many repeats."
    )
    assert abs(best_by_luck(8, 490) - 0.532) < 0.01, "Luck should fade with the square root of the trials."

# %% [markdown]
# ### Exercise 3: Kruskal's forest
#
# Prim's algorithm grows one tree outwards. Kruskal's goes through all edges from the heaviest down, and keeps
# each that joins two different trees. Write it. Its total weight should equal that of `spanning_forest`, even
# with ties.


# %% tags=["exercise"]
def kruskal_weight(weights):
    """The weight of a maximum spanning forest. ``weights`` is (left, right); positive entries are edges."""
    # BEGIN SOLUTION
    tree, total = np.arange(sum(weights.shape)), 0.0
    for i, j in sorted(np.argwhere(weights > 0), key=lambda edge: -weights[tuple(edge)]):
        ours, theirs = tree[i], tree[len(weights) + j]
        if ours != theirs:
            tree[tree == theirs] = ours
            total += weights[i, j]
    return total
    # END SOLUTION


# %% tags=["check"]
with self_check():
    assert kruskal_weight(np.array([[5, 4, 0], [2, 1, 0.5]])) == 11.5, "Skip an edge whose ends share a tree."
    for graph in np.random.default_rng(0).integers(-12, 5, (20, 9, 18)):
        assert kruskal_weight(graph) == spanning_forest(graph).sum(), "A kept edge merges two whole trees."

# %% [markdown]
# ### Exercise 4: an inverse that does not miss
#
# The pseudoinverse favours sources near the electrodes. *Standardising* removes that favour. For each source,
# take its three rows $T_s$ of the pseudoinverse and its three columns $K_s$ of the lead field, and replace
# $T_s$ by $(T_s K_s)^{-1/2}\,T_s$. Every noiseless dipole on the grid should then be found exactly.


# %% tags=["exercise"]
def standardised_inverse(gain):
    """(3 * sources, channels), from the lead field, (channels, 3 * sources)."""
    # BEGIN SOLUTION
    rows = pseudoinverse(gain).reshape(-1, 3, len(gain))
    columns = gain.reshape(len(gain), -1, 3).swapaxes(0, 1)
    values, vectors = np.linalg.eigh(rows @ columns)
    inverse_root = vectors / np.sqrt(values[:, None]) @ vectors.swapaxes(1, 2)
    return (inverse_root @ rows).reshape(-1, len(gain))
    # END SOLUTION


# %% tags=["check"]
with self_check():
    gain = head.lead_field(electrodes, sources, kernel="dipole")
    standardised = standardised_inverse(gain)
    assert standardised.shape == gain.T.shape, "Stack the sources' blocks of three rows again."
    moments = np.random.default_rng(0).normal(size=sources.shape)
    potentials = np.einsum("csi,si->sc", gain.reshape(len(gain), -1, 3), moments)
    miss = localisation_error(potentials, sources, standardised, sources)
    assert miss.max() == 0, "Take the matrix square root, through eigh, and not the root of each entry."
