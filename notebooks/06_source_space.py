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
# # 6. Source space
#
# **Can we work out where in the brain a signal came from? And can that make up for electrodes in the wrong place?**
#
# Chapter 5 asked where to put the electrodes. A consumer headset gives you no choice: the Emotiv EPOC has 14, in a ring
# round the head, and none lies over the hand areas. The thesis of Jagodzińska-Szymańska (2019) argues that a model of
# the head can fill the gap. She estimates the currents in the cortex, compares the two hemispheres, and lets a graph
# vote for the left or the right hand. Such estimates, in place of channels, are called **source space**.
#
# You will learn to
#
# - predict the voltages on the scalp from a current in the brain;
# - go back from voltages to currents, and say what you had to assume;
# - map where imagery weakens the mu rhythm;
# - turn such a map into a decision, with t statistics and spanning trees.
#
# Allow an hour, and half an hour more for the exercises. You need matrix products, and chapter 4's idea of a leak.

# %% tags=["parameters"]
study = "demo"  # "demo", "published", "public", or the path of your study file
subject = None  # the featured subject; None takes the book's choice
source_radius = 0.065  # metres from the centre of the head, from 0.05 to 0.07, for the worked examples
prune = 0.5  # from 0, which keeps every edge of a forest, to 1, which keeps only its heaviest

# %%
import numpy as np
import pandas as pd

from bcibook.chapter import Chapter
from bcibook.evaluation.intervals import mean_interval
from bcibook.evaluation.protocols import leak_free_folds
from bcibook.experiments.source_space.thesis_setup import as_headset
from bcibook.methods.source_space import head_model as head
from bcibook.methods.source_space.inverse import eloreta, pseudoinverse, source_strength, thesis_inverse
from bcibook.methods.source_space.spanning_tree import across_midline, forest_balance, four_forests, t_matrix
from bcibook.methods.source_space.tree_classifier import SpanningTreeClassifier, frame_spectra
from bcibook.parameters import number
from bcibook.plots import source_space as draw
from bcibook.plots.features import points_gained
from bcibook.plots.scores import dot_plot, estimate
from bcibook.prose import listing, say, show
from bcibook.recordings.montage import CAP_64, has_position, positions

book = Chapter("06_source_space", study, subject)
number("prune", prune, 0, 1)
radius = number("source_radius", source_radius, 0.05, 0.07)

# %% [markdown]
# ## From sources to electrodes
#
# When the nerve cells in a patch of cortex are active together, current flows out of one face of the patch and
# returns to the other. From the scalp it looks like a tiny battery. We call it a **dipole**, and draw it as an arrow
# with a place, a direction and a strength. The easy question comes first: given the dipole, what does each electrode
# read? That is the **forward problem**.

# %%
alt = (
    "A slice through a round head from ear to ear, with layers of brain, fluid, skull and scalp. An arrow in the brain "
    "is a dipole, q. A second arrow, d, runs from it to one of the electrodes on the scalp."
)
book.figure(
    draw.head_slice(), "slice", "A dipole's current crosses several layers to reach an electrode.", alt=alt
)

# %% [markdown]
# Let $q$ be the dipole's arrow, and $d$ the vector from it to an electrode. If everything conducted equally well, with
# conductivity $\sigma$, the electrode's voltage, or **potential**, would be
#
# $$\phi = \frac{1}{4\pi\sigma}\,\frac{d \cdot q}{\lVert d\rVert^{3}}.$$
#
# It is positive ahead of the arrow and negative behind, and fades with the square of the distance. The potentials of
# several dipoles simply add. So we fix 648 possible places on a shell inside the head, and list the $x$, $y$ and $z$
# parts of every arrow in one long vector $J$. The potentials $\Phi$ at all the electrodes are then one matrix
# product:
#
# $$\Phi = K J.$$
#
# $K$ is the **lead field**. It has a row for each electrode and three columns for each place. It is a mixing matrix,
# like chapter 2's, but it comes from physics and needs no recording. We build it for a 64-channel cap.


# %%
def dipole_field(electrodes, sources, conductivity=0.33):
    """The lead field, (electrodes, 3 * sources), in a uniform conductor. Positions are rows, in metres."""
    rows = []
    for electrode in electrodes:
        d = electrode - sources
        distance = np.linalg.norm(d, axis=1, keepdims=True)
        rows.append((d / distance**3).ravel() / (4 * np.pi * conductivity))
    return np.array(rows) - np.mean(rows, axis=0)  # the average reference


# %%
sources = head.source_grid(radius)
cap = positions(CAP_64)
cap *= head.SCALP_RADIUS / np.linalg.norm(cap, axis=1, keepdims=True)
uniform = dipole_field(cap, sources)
assert np.allclose(uniform, head.lead_field(cap, sources, kernel="dipole"))
say(f"Our lead field has {len(uniform)} rows and {uniform.shape[1]:,} columns, and equals the library's.")

# %% [markdown]
# A real head is not uniform: the skull conducts badly, and smears the potentials. From here on we use the library's
# *layered* lead field, which MNE computes for the four shells in the diagram (Gramfort et al. 2013). Let us switch on
# one dipole under C3, the left hemisphere's hand area, and point it in two directions.

# %%
K = head.lead_field(cap, sources, kernel="layered")
under_c3 = np.linalg.norm(sources - head.on_sphere(35, 0, radius), axis=1).argmin()
outwards = sources[under_c3] / radius
arrows = {"Pointing outwards": outwards, "Pointing to the nose": [0, 1, 0]}
patterns = {}
for name, arrow in arrows.items():
    J = np.zeros((len(sources), 3))
    J[under_c3] = arrow
    patterns[name] = K @ J.ravel()

# %%
caption = "One dipole under C3, seen from above with the nose up. Its direction decides where the scalp's peaks lie."
book.figure(draw.dipole_patterns(patterns, CAP_64), "patterns", caption, simulated=True)
for name, pattern in patterns.items():
    size = np.abs(pattern) / np.abs(pattern).max()
    loudest, at_c3 = CAP_64[size.argmax()], size[list(CAP_64).index("C3")]
    reading = "almost nothing" if at_c3 < 0.01 else f"only {at_c3:.0%} as much"
    rest = "right above it" if loudest == "C3" else f"and C3 reads {reading}"
    say(f"{name}, the dipole is loudest at {loudest}, {rest}.")

# %% [markdown]
# A single point in the brain shows on much of the scalp. And when the arrow lies along the scalp, as it does in the
# wall of one of the cortex's grooves, the electrode right above it lies between the two peaks. The loudest electrode
# need not be over the source.
#
# > **In short.** The lead field is a matrix, computed from the shape of the head, that turns currents in the brain into
# > voltages at the electrodes. Every source reaches many electrodes.

# %% [markdown]
# ## From electrodes back to sources
#
# The **inverse problem** is to find $J$ from $\Phi$. With 64 readings and 1,944 unknowns, it has endlessly many exact
# answers. A tiny case shows why. Put three sources in a row, and two electrodes that each hear the two nearest. If both
# electrodes read 1, the sources may be (0, 1, 0), or (1, 0, 1), or any blend of those. No measurement can decide.
#
# So we must state a preference. The **minimum-norm** estimate prefers the weakest currents that explain the readings.
# It minimises $\lVert \Phi - KJ\rVert^2 + \lambda \lVert J\rVert^2$, and the answer is again one matrix product:
#
# $$\hat J = T\,\Phi, \qquad T = K^\top \left(K K^\top + \lambda I\right)^{-1}.$$
#
# The number $\lambda$ is the **regularisation**. At zero the estimate explains the readings exactly, noise and all, and
# $T$ is the **pseudoinverse** of $K$. A larger $\lambda$ gives a smoother estimate that noise disturbs less. We set
# it as a share of the mean diagonal entry of $KK^\top$; a ninth is a common choice.


# %%
def minimum_norm(K, share=1 / 9):
    """The matrix, (unknowns, electrodes), that gives the weakest currents behind some potentials."""
    overlap = K @ K.T
    penalty = share * np.mean(np.diag(overlap))
    return K.T @ np.linalg.inv(overlap + penalty * np.eye(len(K)))


# %%
tiny = np.array([[1, 1, 0], [0, 1, 1]])
answer = minimum_norm(tiny, share=0) @ [1, 1]
assert np.allclose(answer, [1 / 3, 2 / 3, 1 / 3])
say(f"In the tiny case, the minimum-norm sources are {listing(f'{value:.2f}' for value in answer)}.")

# %% [markdown]
# The estimate spreads the current over all three, because many small squares sum to less than one large one. Expect
# every such image to be blurred. Next we check the headset's inverse against the library's.

# %%
ring = head.thesis_electrodes(head.EMOTIV)
K_ring = head.lead_field(ring, sources, kernel="layered")
exact = pseudoinverse(K_ring)
difference = np.abs(minimum_norm(K_ring, share=1e-7) - exact).max() / np.abs(exact).max()
assert difference < 1e-3
say(f"With almost no regularisation, ours is the library's pseudoinverse to within {difference:.4%}.")

# %% [markdown]
# Now a test with a known answer: the outward dipole under C3, seen by the cap and by the headset. A source's
# **strength** is the length of its estimated arrow. We also try MNE's **eLORETA**, which has another preference: it
# weights the sources so that a lone, noiseless dipole peaks exactly where it is.

# %%
on_ring = K_ring[:, 3 * under_c3 : 3 * under_c3 + 3] @ outwards
estimates = {
    "Cap, minimum norm": minimum_norm(K) @ patterns["Pointing outwards"],
    "Headset, minimum norm": minimum_norm(K_ring) @ on_ring,
    "Headset, eLORETA": eloreta(ring, sources) @ on_ring,
}
strengths = {name: np.linalg.norm(J.reshape(-1, 3), axis=1) for name, J in estimates.items()}

# %%
seen_by = dict(zip(strengths, [cap, ring, ring], strict=True))
caption = "Three estimates of one dipole (cross), from the electrodes that the dots mark."
book.figure(draw.source_maps(strengths, seen_by, sources[under_c3]), "one_dipole", caption, simulated=True)

# %% tags=["hide-input"]
misses = [1000 * np.linalg.norm(sources[one.argmax()] - sources[under_c3]) for one in strengths.values()]
widths = [np.mean(one > one.max() / 2) for one in strengths.values()]
text = (
    f"From left to right, the peak misses the dipole by {listing(f'{miss:.0f} mm' for miss in misses)}, and "
    f"{listing(f'{width:.0%}' for width in widths)} of the sources have more than half its strength."
)
if misses[1] > max(misses[0], misses[2]) and widths[2] > widths[0]:
    text += (
        " **So with no electrode near the source, the minimum norm misplaces it, and eLORETA finds it only as a wide "
        "blur.**"
    )
say(text)

# %% [markdown]
# The minimum norm drifts towards the nearest electrodes, where a little current explains a lot. And this test is kind,
# since the model that we invert is the very one that made the data. No real head is a sphere.
#
# > **In short.** Many patterns of current give the same voltages, so an inverse must prefer one; the minimum norm
# > prefers the weakest. Its image is blurred, and is drawn towards the electrodes.

# %% [markdown]
# ## Where the mu rhythm is lost
#
# Imagining one hand weakens the mu rhythm in the *opposite* hemisphere. Can the inverse find that place in a
# recording? We filter each trial to 8-13 Hz, turn every sample into currents, and only then take the power. We keep
# one value for each half-second **frame**, which the next section will need.


# %%
def source_power(trials, sfreq, T):
    """(trials, frames, sources), from band-passed trials, (trials, channels, samples)."""
    width = round(sfreq / 2)
    power = np.zeros((len(trials), trials.shape[2] // width, len(T) // 3))
    for trial, frame in np.ndindex(power.shape[:2]):
        J = T @ trials[trial, :, frame * width : (frame + 1) * width]
        power[trial, frame] = np.mean(J**2, axis=1).reshape(-1, 3).sum(axis=1)  # x, y and z together
    return power


# %% [markdown]
# We do it twice for the featured person: with all their electrodes, and with only the headset's sites. A recording that
# lacks some of those gives whichever channels it has off the motor strip.

# %%
suits = book.has("imagery", "tree_variants") and book.featured("imagery") in set(
    book.table("tree_variants")["subject"]
)
unsuited = "the featured subject has no left-hand and right-hand trials at known sites; feature another"

# %%
book.needs("imagery", "tree_variants", when=suits, reason=unsuited)

# %%
recording = book.recording("imagery")
headset = as_headset(recording)
placed = [name for name in recording.ch_names if has_position(name)]
trials = recording.trials(headset.task, 0.5, min(recording.duration, 4), band=(8, 13), channels=placed)
trials = trials[np.isin(trials.labels, headset.trials.classes)]
is_left = trials.labels == headset.left

# %%
say(
    f"We have {len(trials)} trials on {len(placed)} channels. The headset keeps {listing(headset.trials.ch_names)}."
)
if headset.motor_strip:
    say("Too few lie off the motor strip to leave it out, so they are no test of a headset that misses it.")

# %% [markdown]
# At each source we divide the mean power in left-hand trials by that in right-hand trials. The ratio is in decibels:
# 0 is no difference, and −3 is half the power.

# %%
sites = {"All electrodes": positions(placed), "Headset": positions(headset.trials.ch_names)}
signals = {"All electrodes": trials.data, "Headset": trials.pick(headset.trials.ch_names).data}
power, decibels = {}, {}
for name in sites:
    T = minimum_norm(head.lead_field(sites[name], sources, kernel="layered"))
    power[name] = source_power(signals[name], trials.sfreq, T)
    ratio = power[name][is_left].mean(axis=(0, 1)) / power[name][~is_left].mean(axis=(0, 1))
    decibels[name] = 10 * np.log10(ratio)

# %%
caption = (
    "Blue sources are quieter with the left hand, and red ones with the right. Rings mark the hand areas."
)
book.figure(draw.contrast_maps(decibels, sites), "mu_sources", caption)

# %% [markdown]
# The textbook picture is blue in the right ring and red in the left. The inverse knows nothing of hands or of the motor
# strip, so where that picture appears, it came from the data.

# %% tags=["hide-input"]
to_c3, to_c4 = (np.linalg.norm(sources - area, axis=1) for area in head.on_sphere(35, [0, 180], radius))
contrasts = {}
for name, change in decibels.items():
    lowest = change.argmin()
    left_ring, right_ring = (change[away < radius * np.radians(15)].mean() for away in (to_c3, to_c4))
    contrasts[name] = left_ring - right_ring
    what = "deepest loss" if change[lowest] < 0 else "smallest gain"
    textbook = "is" if right_ring < 0 < left_ring else "is not"
    say(
        f"{name}: the left hand's {what}, {abs(change[lowest]):.1f} dB, lies in the "
        f"{'right' if sources[lowest, 0] > 0 else 'left'} hemisphere, {1000 * to_c4[lowest]:.0f} mm from the point "
        f"under C4. The right ring averages {right_ring:+.1f} dB and the left {left_ring:+.1f}, which {textbook} the "
        "textbook picture."
    )

# %% tags=["hide-input"]
with_all, with_headset = contrasts.values()
if len(placed) == len(headset.trials.ch_names):
    say("The headset keeps every channel of this recording, so the two maps are the same.")
elif with_all < 0.5:
    say(
        "Even all the electrodes show little or none of the expected contrast, so the headset has little to lose."
    )
elif with_headset <= 0:
    say("**The headset loses the contrast between the hand areas** that all the electrodes show.")
elif with_headset < with_all:
    say(f"**The headset keeps {with_headset / with_all:.0%} of the contrast between the hand areas.**")
else:
    say("Here the headset shows the contrast between the hand areas as strongly as all the electrodes do.")

# %% [markdown]
# The model can only share out what the electrodes picked up, and far from the hand areas they pick up mostly other
# things.
#
# > **In short.** To map a rhythm, invert the filtered signals, take each source's power, and compare two conditions.
# > The map can show only what reached the electrodes.

# %% [markdown]
# ## Comparing regions: the t matrix
#
# That map averaged many trials, but a BCI must decide on one. The thesis's rule needs no classifier. The left hand
# quietens the right hemisphere, so *if the left hemisphere is the more active, answer "left"*. To compare the two, it
# groups the sources near the top of the head, nine at a time, into 36 **regions**, in three sets: left back, left front
# and right.

# %%
book.needs()

# %%
caption = "The thesis's head, and its 36 regions from above. Of the headset's electrodes, only F3 and F4 lie over one."
book.figure(draw.head_and_regions(ring, head.EMOTIV), "head_model", caption)

# %% [markdown]
# We follow the rule first in a made world, where we know the answer. It holds one dipole under each hand area, and
# imagery halves the amplitude of the opposite one. The headset records them with a little noise. A region's
# **activity** in a frame is the mean strength of its nine sources.

# %%
rng = np.random.default_rng(book.seed)
hands = np.repeat(["left", "right"], 30)
rhythms = rng.normal(size=(len(hands), 2, 192))  # under C3 and under C4; three seconds at 64 Hz
rhythms[hands == "left", 1] /= 2
rhythms[hands == "right", 0] /= 2
areas = head.on_sphere(35, [0, 180], radius)
field = head.lead_field(ring, areas, kernel="layered")
made = np.column_stack([field[:, :3] @ areas[0], field[:, 3:] @ areas[1]]) @ rhythms
made += 0.2 * made.std() * rng.normal(size=made.shape)


# %%
def regional(power):
    """Each region's activity, (trials, frames, 36), from the power of the sources."""
    return np.sqrt(power)[:, :, head.REGION_SOURCES].mean(axis=-1)


activity = regional(source_power(made, 64, minimum_norm(K_ring)))

# %% [markdown]
# Activity wobbles from frame to frame, so a difference between two regions should count only as far as it is steady.
# The **t statistic** divides the difference by its uncertainty. With $m_i$ and $v_i$ the mean and variance of region
# $i$ over $n$ frames,
#
# $$t_{ij} = \frac{m_i - m_j}{\sqrt{(v_i + v_j)/n}}.$$
#
# The values for all pairs form the **t matrix**. As in her program, the variance divides by $n$, not $n - 1$. Try one
# by hand: over two frames, a region with activities 4 and 6 against one with 1 and 3 has $t = 3 / \sqrt{2/2} = 3$.


# %%
def compare(activity):
    """The t of every region against every other, from one trial's activity, (frames, regions)."""
    mean, variance = activity.mean(axis=0), activity.var(axis=0)
    uncertainty = np.sqrt((variance[:, None] + variance[None, :]) / len(activity))
    return (mean[:, None] - mean[None, :]) / uncertainty


# %%
assert compare(np.array([[4, 1], [6, 3]]))[0, 1] == 3
t = compare(activity[0])
assert np.allclose(t, t_matrix(activity[0]))
say("Our function gives 3 for that pair, and the library's matrix for the first made trial.")

# %%
caption = "The t matrix of a left-hand trial. The framed blocks set left regions against right; red votes for 'left'."
book.figure(draw.t_matrix_image(t), "t_matrix", caption, simulated=True)
positive = np.mean(across_midline(t) > 0)
vote = (
    "most of them vote for the correct hand" if positive > 0.5 else "a count of them would not name the hand"
)
say(f"Of the left-right entries, {positive:.0%} are positive, so {vote}.")

# %% [markdown]
# A cell is red where its row's region is the more active. The matrix mirrors itself with the sign changed, so the two
# framed blocks hold every comparison of left with right.
#
# > **In short.** A t statistic is a difference divided by its uncertainty. The t matrix holds one for each pair of
# > regions, and those that cross the midline are the evidence for a hand.

# %% [markdown]
# ## Spanning trees
#
# The framed blocks hold 324 comparisons, and most repeat each other: if A beats B and B beats C, little is learnt
# from A against C. The thesis thins them out with a **graph**, a set of points (*vertices*) joined by weighted lines
# (*edges*). The regions are the vertices, and each left-right comparison is an edge of weight $\lvert t \rvert$.
#
# A **maximum spanning tree** is the heaviest set of edges that connects all the vertices without a loop. If the graph
# falls into pieces, each gets a tree, and together they are a **forest**. Kruskal's algorithm finds it. Go through
# the edges from the heaviest down, and keep each one unless its two ends are already connected.


# %%
def kruskal(weights):
    """The maximum spanning forest of (left, right) weights. Only positive entries are edges."""
    tree = np.arange(sum(weights.shape))  # each vertex starts as a tree of its own, the left ones first
    kept = np.zeros(weights.shape)
    edges = [(weights[i, j], i, j) for i, j in np.argwhere(weights > 0)]
    for weight, i, j in sorted(edges, reverse=True):
        one, other = tree[i], tree[len(weights) + j]
        if one != other:
            kept[i, j] = weight
            tree[tree == other] = one  # the two trees become one
    return kept


# %%
toy = np.array([[5.0, 4.0, 0.0], [2.0, 1.0, 0.5]])
kept = kruskal(toy)
alt = (
    "Two left and three right vertices, joined by five edges. That of weight 1 closes a loop and is left out."
)
book.figure(
    draw.small_graph(toy, kept), "tree", "A maximum spanning tree of five vertices has four edges.", alt=alt
)
say(f"Of the five weights, the tree keeps {listing(f'{weight:g}' for weight in kept[kept > 0])}.")

# %% [markdown]
# The edge of weight 1 goes, because L2 already reaches R2 through R1 and L1. The edge of weight 0.5 is lighter still,
# but it is the only way to R3.
#
# The thesis grows four forests: one for the positive and one for the negative entries of each framed block. With
# $S_+$ the total weight of the positive forests and $S_-$ that of the negative ones,
#
# $$\text{answer} = \begin{cases}\text{left} & \text{if } S_+ > S_-\\ \text{right} & \text{otherwise.}\end{cases}$$
#
# The library grows its trees by another method, Prim's, so it makes a good check.


# %%
def balance(t):
    """The weight of the positive forests less that of the negative ones."""
    total = 0
    for left_regions in (head.LEFT_BACK, head.LEFT_FRONT):
        block = t[left_regions][:, head.RIGHT]
        total += kruskal(block).sum() - kruskal(-block).sum()
    return total


# %%
forests = four_forests(t)
assert np.isclose(balance(t), forest_balance(forests))
say(
    f"This trial's balance is {balance(t):+.1f} by our code, and {forest_balance(forests):+.1f} by the library's."
)

# %% [markdown]
# Edges tend to gather at a few vertices, the loudest and the quietest regions. The thesis can also *prune* the light
# edges away: pruning at 0.5 drops those less than halfway from a forest's lightest to its heaviest. The figure draws
# them pale.

# %%
pruned = four_forests(t, prune=prune)
caption = "The four forests of the same trial. Thicker edges are heavier, and the heavier colour wins."
book.figure(draw.forest_panels(forests, pruned), "forests", caption, simulated=True)

# %% tags=["hide-input"]
whole, thinned = ("left" if forest_balance(one) > 0 else "right" for one in (forests, pruned))
say(
    f"The forests answer '{whole}', {'rightly' if whole == hands[0] else 'wrongly'}. Pruning at {prune:g} keeps "
    f"{np.count_nonzero(pruned)} of their {np.count_nonzero(forests)} edges, and "
    f"{'leaves the answer as it was' if thinned == whole else 'reverses the answer'}."
)

# %% [markdown]
# > **In short.** A maximum spanning tree keeps the heaviest edges that close no loop. The thesis weighs the trees that
# > favour the left hand against those that favour the right.

# %% [markdown]
# ## Left or right?
#
# We now have the whole chain: inverse, regions, t matrix, forests. Here it is on every trial of the made world.
# Nothing is trained, so no trials need be held out.


# %%
def says_left(activity):
    """The trees' answer for each trial of (trials, frames, regions)."""
    return np.array([balance(compare(trial)) > 0 for trial in activity])


# %%
score = np.mean(says_left(activity) == (hands == "left"))
say(f"In the made world, the trees get {score:.0%} of the trials right.")
if score > 0.75:
    say(
        "So the idea is sound, even with no electrode over the hand areas, when those areas are all there is to hear."
    )

# %% [markdown]
# A real head has other rhythms, and one hemisphere may always be the louder, which a rule with nothing to learn cannot
# allow for. So for the featured person we also try a change of our own: *scale* each region, dividing by its usual
# activity, measured on the other runs. A last rule replaces the trees by a plain sum of the framed blocks. Removing one
# step to see what it was worth is called an **ablation**.

# %%
book.needs("imagery", "tree_variants", when=suits, reason=unsuited)


# %%
def scale(activity):
    """Each region's activity over its mean in the trials of the other folds."""
    scaled = np.zeros(activity.shape)
    for train, test in leak_free_folds(trials):
        scaled[test] = activity[test] / activity[train].mean(axis=(0, 1))
    return scaled


rules = {
    "trees": says_left,
    "scaled, trees": lambda activity: says_left(scale(activity)),
    "scaled, plain sum": lambda activity: across_midline(t_matrix(scale(activity))).sum(axis=(1, 2, 3)) > 0,
}

# %%
accuracy = pd.DataFrame()
for name in power:
    for rule, decide in rules.items():
        accuracy.loc[rule, name] = np.mean(decide(regional(power[name])) == is_left)
show(accuracy.rename_axis("rule"), ".0%")

# %% tags=["hide-input"]
margin, points = 98 / len(trials) ** 0.5, (100 * accuracy).round()
above = list(accuracy.columns[100 * accuracy.max() > 50 + margin])
text = f"With {len(trials)} trials, guessing usually scores within {margin:.0f} points of 50%."
if not above:
    text += " No rule does better than that, so this person cannot show what any step is worth."
elif len(placed) > len(headset.trials.ch_names):
    if "Headset" in above:
        text += " A rule beats that even on the headset."
    else:
        text += " **Only with all the electrodes does a rule beat that: none makes up for what the headset lacks.**"
    lead = points.loc["scaled, trees", "All electrodes"] - points.loc["scaled, trees", "Headset"]
    text += f" For the scaled trees, the other electrodes are worth {lead:+.0f} points."
say(text)

# %% tags=["hide-input"]
scaling = points.loc["scaled, trees"] - points.loc["trees"]
trees = points.loc["scaled, trees"] - points.loc["scaled, plain sum"]
if trees.abs().max() <= 5:
    meaning = "**So a plain sum nearly equals the trees.**"
elif trees.max() <= 5:
    meaning = "**So a plain sum nearly equals the trees, or beats them.**"
elif trees.max() <= margin:
    meaning = "That is too little, on so few trials, to show that the trees are needed."
else:
    meaning = "So in this person the trees do add something."
if above:
    say(
        f"Scaling is worth {scaling.iloc[0]:+.0f} points with all the electrodes and {scaling.iloc[1]:+.0f} on the "
        f"headset. Over a plain sum, the trees are worth {trees.iloc[0]:+.0f} and {trees.iloc[1]:+.0f}. {meaning}"
    )

# %% [markdown]
# This is one person, and one picked for a plain effect if the data are public, so take it as an illustration. The
# audit takes the method apart for everyone.
#
# > **In short.** The rule works when the hand areas are the loudest thing that the electrodes hear. Before crediting a
# > clever step, replace it with the plainest thing that could do its job.

# %% [markdown]
# ## Invert first, square afterwards
#
# The thesis's own chain differs from ours in one important way. It takes each *channel's* power first, at one
# frequency, and passes those 14 powers through the inverse as if they were potentials. But $\Phi = KJ$ holds because
# potentials add, and powers do not: two equal and opposite potentials cancel, though each has power.
#
# There is a second cost. Potentials are known only up to their reference, so the inverse sees just each channel's
# distance from the mean of all; and a strength has no sign. Let every channel have a power of 10. If one rises to 15,
# it stands about 5 above the mean. If it falls to 5, it stands as far below.

# %%
book.needs()

# %%
bump = np.where(np.array(head.EMOTIV) == "FC5", 5.0, 0.0)
gained, lost = source_strength(10 + bump, exact), source_strength(10 - bump, exact)
assert np.allclose(gained, lost)
say(f"A rise and a fall in power at FC5 give the same strength at all {len(gained)} sources.")

# %% [markdown]
# A lost rhythm thus lowers the activity only where its channel was louder than average to begin with. Elsewhere it
# raises it, and the rule points to the wrong hand. Inverted powers may still classify, but they are no map of the
# cortex.
#
# How does her method do on everyone in the study, with the headset's sites? It chooses a frequency and a stretch of the
# trial on training runs, and is tested on the others. Beside it are the same method inverting Fourier coefficients,
# which do add, and two trained classifiers on the same channels, which show how much there was to find.

# %%
book.needs("tree_variants")

# %%
variants = book.table("tree_variants")
free = variants.query("protocol == 'leak_free' and labels == 'real'")
named = {
    "thesis method": "trees, inverting power",
    "complex spectra": "trees, inverting first",
    "CSP + LDA": "CSP + LDA",
    "the book's decoder": "the book's decoder",
}
scores = {named[name]: estimate(rows) for name, rows in free.groupby("variant", sort=False) if name in named}
show(pd.DataFrame({"method": list(scores), "accuracy (95 % interval)": list(scores.values())}), ".0%")

# %% tags=["hide-input"]
clear = [f"*{name}*" for name, score in scores.items() if score.low > 0.5]
unclear = [f"*{name}*" for name, score in scores.items() if score.low <= 0.5]
if not clear:
    text = "No interval lies above 50%, so no method is shown to beat guessing on these channels."
elif not unclear:
    text = "Every interval lies above 50%, so each method beats guessing on these channels."
else:
    text = f"The interval lies above 50% for {listing(clear)}, but not for {listing(unclear)}."
    if not any(name.startswith("*trees") for name in clear):
        text += " **So these channels hold something to decode, and the trees are not shown to find it.**"
say(text)

# %% [markdown]
# An inverse is only a fixed set of weighted sums of the channels, so a trained spatial filter is free to learn the same
# weights, or better ones. (In the public study, the book's decoder was designed on these people, with other sites.)
#
# > **In short.** Invert only quantities that add, such as potentials or Fourier coefficients, and take the power
# > afterwards. An inverse rearranges what the electrodes recorded; it adds no measurement.

# %% [markdown]
# ## Audit: what the thesis claims
#
# You have now learnt the method, and can skip to the summary. This part tests the thesis's own version. Her headset
# recordings are not public, so a cap cut down to its sites stands in. To decide her claims it must have all 14 sites,
# and trials of 5 s, since her best interval ends then. Shorter trials show the method at work, and the cards give the
# result as our own test. Even a verdict says only whether the method carries over to other people and equipment. It
# does not refute what she measured on her own.
#
# > **In short.** The thesis reports up to 87 % correct from a headset that misses the motor strip. We test that on
# > other people, with every parameter chosen apart from the test trials.

# %% [markdown]
# ### Which head model?
#
# Her prose gives the dipole formula, but her program, as far as our copy can be read, divides by $\lVert d\rVert$ and
# not by its cube. A formula for one dipole's potential is a *kernel*, and we call the program's the *thesis* kernel.
# She gives a clue to which she used: $K$ has a **condition number** of 22. That is its largest singular value over its
# smallest above zero, and it bounds how much an inverse can magnify noise. We try the radius of her prose, 60 mm, and
# that of her program, 65 mm. The table's last column is each lead field's correlation with the layered one.

# %%
book.needs()

# %%
conditions, fields = pd.DataFrame(), {}
for kernel in ("thesis", "dipole", "layered"):
    for millimetres in (60, 65):
        fields[kernel] = head.lead_field(ring, head.source_grid(millimetres / 1000), kernel=kernel)
        conditions.loc[kernel, f"at {millimetres} mm"] = head.condition_number(fields[kernel])
for kernel, field in fields.items():
    conditions.loc[kernel, "r with layered"] = np.corrcoef(field.ravel(), fields["layered"].ravel())[0, 1]
show(conditions.rename_axis("kernel"), ".2f")

# %% tags=["hide-input"]
kernel, at = (conditions.filter(like="mm").stack() - 22).abs().idxmin()
alike = conditions["r with layered"]
text = f"The nearest to her 22 is the {kernel} kernel {at}, with {conditions.loc[kernel, at]:.1f}."
if alike["thesis"] > alike["dipole"]:
    text += (
        f" Her kernel is more like the layered head (r = {alike['thesis']:.2f}) than the true dipole formula is "
        f"({alike['dipole']:.2f}). So the wrong exponent is no disaster: it spreads the potential, and so does a skull."
    )
say(text)

# %%
book.claims("J4")

# %% [markdown]
# "The thesis method" below means her kernel at 65 mm, with the pseudoinverse.

# %% [markdown]
# ### Which inverse?
#
# She also tried LORETA (Pascual-Marqui 1999), which prefers the smoothest currents. As printed, her formula for it
# inverts a matrix that has no inverse, which we take for a misplaced bracket. A perfect inverse would undo $K$, so
# she ranks them by the distance of $KT$ and $TK$ from the identity. The pseudoinverse wins that by definition, but the
# contest means little: for $TK$, even an inverse of all zeros has a distance of only 44.09. We add the median miss for
# scattered dipoles in a layered head with a little noise, a test that favours the layered kernel.

# %%
book.needs("inverse_operators", "localisation")

# %%
missed = book.table("localisation").groupby(["kernel", "inverse"])["error_mm"].median()
operators = book.table("inverse_operators").set_index(["kernel", "inverse"])
inverses = pd.DataFrame({"‖TK − I‖": operators["tk_distance"]}).assign(**{"miss (mm)": missed})
show(inverses, {"‖TK − I‖": ".2f", "miss (mm)": ".0f"})

# %% tags=["hide-input"]
distances, errors = inverses["‖TK − I‖"], inverses["miss (mm)"]
text = (
    f"A random point under the regions misses by {missed['none', 'guess']:.0f} mm, the thesis method by "
    f"{errors['thesis', 'pseudoinverse']:.0f}, and the best inverse, {errors.idxmin()[1]}, by {errors.min():.0f}."
)
if distances[errors.idxmin()] > distances.min():
    text += (
        f" Her distances all lie between {distances.min():.2f} and {distances.max():.2f}, and do not put that inverse "
        "first. **So they are no guide to which inverse finds a source.**"
    )
say(text)

# %% tags=["hide-input"]
smooth, plain = (operators.loc["thesis", name] for name in ("LORETA", "pseudoinverse"))
say(
    f"LORETA takes {smooth['multiplications'] / plain['multiplications']:.0f} times the multiplications of the "
    f"pseudoinverse. On the computer that ran the experiment, that was {1000 * smooth['cpu_seconds']:.0f} ms against "
    f"{1000 * plain['cpu_seconds']:.1f} ms."
)

# %%
book.needs()

# %%
book.claims("J5", "J6")

# %% [markdown]
# ### Does it work on a headset?
#
# Her method has two *parameters*: a frequency, 12, 20 or 22 Hz, and an interval of three frames: "2-4" runs from 0.5 to
# 2 s after the cue. She allows each hand its own, but to pick by the hand you must know the answer, so we keep one pair
# for both. First comes our made world, where a failure would mean a bug.

# %%
book.needs()

# %%
made_power = np.abs(frame_spectra(made, 64, [12])) ** 2
model = SpanningTreeClassifier(thesis_inverse(ring), intervals=[(2, 4)]).fit(made_power, hands)
say(
    f"From one frequency and three frames, her method gets {model.score(made_power, hands):.0%} of those trials right."
)

# %% [markdown]
# Next, each frequency and interval on its own for everyone, which involves no choice and so cannot leak.

# %%
book.needs("tree_settings", "tree_variants")

# %%
fixed_pairs = book.table("tree_settings").query("labels == 'real'").copy()
fixed_pairs["parameters"] = fixed_pairs["frequency"].astype(str) + " Hz, " + fixed_pairs["interval"]
published = {"12 Hz, 2-4": 0.792, "12 Hz, 4-6": 0.857, "12 Hz, 6-8": 0.759, "12 Hz, 8-10": 0.804}
published |= {"20 Hz, 2-4": 0.761, "20 Hz, 4-6": 0.818, "20 Hz, 6-8": 0.786, "20 Hz, 8-10": 0.871}
caption = "Accuracy with fixed parameters. Circles are subjects, bars 95 % intervals, and stars her own test results."
book.figure(dot_plot(fixed_pairs, "parameters", chance=0.5, published=published), "settings", caption)

# %% tags=["hide-input"]
by_pair = {name: estimate(own) for name, own in fixed_pairs.groupby("parameters")}
means = [score.value for score in by_pair.values()]
text = f"These pairs of parameters average from {min(means):.0%} to {max(means):.0%}"
if max(means) < min(published.values()):
    text += f", below even the lowest of hers, {min(published.values()):.0%}"
beating = [name for name, score in by_pair.items() if score.low > 0.5]
say(f"{text}. The interval lies above chance for {len(beating) or 'none'} of the {len(means)}.")
if "20 Hz, 8-10" not in set(fixed_pairs["parameters"]):
    say(
        "These trials end before her best parameters, 20 Hz in frames 8-10. The IDIAP competition's last long enough."
    )

# %% [markdown]
# Then we let it choose. *As published* keeps each person's best parameters, as her headline does; *leak-free* chooses
# on other trials. With many trials this leak is mild, and her own best parameters were the ones that her training set
# had picked. But on a few dozen trials even the best of nine coin-tossers can look skilled, so we also shuffle the
# labels.

# %%
method = variants.query("variant == 'thesis method'")
chosen = method.pivot_table("accuracy", "labels", "protocol")
show(chosen.rename(columns={"as_published": "as published", "leak_free": "leak-free"}), ".0%")

# %% tags=["hide-input"]
flattery = (100 * chosen["as_published"]).round() - (100 * chosen["leak_free"]).round()
text = (
    f"Choosing on the test trials is worth {flattery['real']:+.0f} points on the real labels, and "
    f"{flattery['shuffled']:+.0f} on shuffled ones."
)
if chosen.loc["shuffled", "as_published"] >= chosen.loc["real", "leak_free"]:
    text += " So choosing alone, with nothing to decode, scores as much as the method does leak-free."
say(text)

# %% [markdown]
# We also try the recordings of several days, if the study has them. The public ones have only C3, Cz and C4, which
# leave an inverse little to do and give up her aim of doing without the motor strip. So they decide nothing. Her *sign
# rule* says that left-minus-right $t$ is positive for the left hand and negative for the right. It is the one claim
# here that the IDIAP competition's spectra (below) can decide, since she applied it to those too.

# %%
book.needs()

# %%
if book.has("tree_settings_sessions"):
    central = book.table("tree_settings_sessions").query("labels == 'real'")
    signs = estimate(central, "sign_agreement")
    say(
        f"On the recordings of several days, the average pair of parameters scores {estimate(central):.0%}, "
        f"and {signs:.0%} of the t values have her sign."
        + (
            " So her sign is the commoner there."
            if signs.low > 0.5
            else " Her sign is not shown to be the commoner."
        )
    )
else:
    say("This study does not repeat the test on recordings of several days.")

# %%
book.claims("J1", "J7", "J10")

# %% [markdown]
# ### What calibration is worth
#
# The thesis says that the best parameters are personal, and that a little training reveals them. Yet the best would
# differ between people on pure noise too. So we ask whether, on new trials, your own parameters beat those borrowed
# from the others, and the chosen interval beats the average one. We also train on fewer and fewer trials; needing few
# is a virtue only above chance.

# %%
book.needs("tree_personal", "tree_intervals")

# %% tags=["hide-input"]
personal = book.table("tree_personal").query("protocol == 'leak_free' and labels == 'real'")
by_own = points_gained(personal, "setting", "own", "borrowed")
by_choice = points_gained(book.table("tree_intervals").query("labels == 'real'"), "interval", "chosen", "any")
worth = (
    "is worth something"
    if any(0 < gain.low < gain.high for gain in (by_own, by_choice))
    else "is not shown to pay"
)
say(
    f"A person's own parameters gain {by_own:+.1f} points on borrowed ones, and the chosen interval {by_choice:+.1f} "
    f"on the average one. So on these recordings calibration {worth}."
)

# %%
book.needs()

# %%
book.claims("J8", "J9", "J13")

# %% [markdown]
# ### Taking it apart
#
# We change one step at a time, first trying each other way to read the thesis. Her prose has a *significance gate*,
# which drops every $t$ that fails a 5 % test and may leave no decision. Her program names eight *priority regions* near
# the motor cortex, so we keep only edges with one end there, or both. Its frequency bins seem to lie 2 Hz below their
# labels. Her headset is referenced to P3 and P4, and she tried a Laplacian. Among our own changes, *sensor asymmetry*
# has no head model and no trees: it is the mean log power of the left channels less that of the right. *Complex
# spectra* inverts before squaring, and a *learnt sign* lets training reverse the rule. *IDIAP's central sites* trades
# the headset for eight electrodes on and behind the motor strip. The thin blue line marks the thesis method.

# %%
book.needs("tree_variants", "symmetric_noise")

# %%
kinds = {
    "thesis": "the thesis",
    "reading": "another reading",
    "extension": "our change",
    "trained": "trained",
}
ordered = pd.concat([free[free["kind"] == kind] for kind in kinds]).replace({"kind": kinds})
caption = "Leak-free accuracy with one step changed. No decision counts as an error, so a row can fall below chance."
book.figure(draw.variant_plot(ordered), "ablations", caption)

# %% tags=["hide-input"]
each = free.pivot_table("accuracy", "subject", "variant", sort=False)
changes = {name: mean_interval(100 * (each[name] - each["thesis method"]).dropna()) for name in each}
better = [f"*{name}*" for name, change in changes.items() if change.low > 0]
worse = [f"*{name}*" for name, change in changes.items() if change.high < 0]
text = (
    f"the thesis method is beaten by {listing(better)}"
    if better
    else "no row is shown to beat the thesis method"
)
say(f"Person by person, {text}." + f" It does better than {listing(worse)}." * bool(worse))

# %% tags=["hide-input"]
summed = changes["plain sum of t"]
if estimate(free[free["variant"].isin(["thesis method", "plain sum of t"])]).low <= 0.5:
    meaning = "but the two together are not shown to beat guessing, so that says little of the trees"
elif summed.high < 0:
    meaning = "so here the trees do add something"
else:
    meaning = "so the trees are not shown to add anything"
say(f"A plain sum in place of the trees changes accuracy by {summed:+.1f} points, {meaning}.")

# %% tags=["hide-input"]
noise = book.table("symmetric_noise").iloc[0]
bias = noise["called_left"] / noise["n_trials"]
say(f"On noise that favours neither side, her method says 'left' {bias:.0%} of the time; 50% would be fair.")

# %% [markdown]
# Among so many rows, one or two may differ by luck, and the best is flattered, just as the best parameters were. A bias
# on noise comes from a lopsided model: the regions are turned 5° off the midline, and only the left hemisphere is split
# in two. Claim J12 asks whether tied edges, which allow several maximum trees, can change an answer.

# %%
book.needs()

# %%
book.claims("J11", "J12")

# %% [markdown]
# ### The IDIAP competition data
#
# Here we can use the very data that she did. BCI Competition III's data set V gives ready-made spectra of eight central
# channels from three people. She kept the two hands, scored the training files, and reports about 70 %, but gives no
# frequency or window. We take three spectra half a second apart, and choose among all twelve frequencies. Leak-free, we
# score the competition's test file.

# %%
book.needs("idiap", "tree_idiap", "tree_settings_idiap")

# %%
idiap = book.table("tree_idiap").query("labels == 'real'")
asked = ["thesis method", "dipole kernel", "eLORETA", "plain sum of t", "sensor asymmetry", "shrinkage LDA"]
short = idiap.query("frames == 3 and variant in @asked")
ax = dot_plot(short, "variant", hue="protocol", chance=0.5, published={"thesis method": 0.70})
caption = (
    "Left against right hand on IDIAP's spectra. With so few subjects (circles), the 95 % intervals are wide."
)
book.figure(ax, "idiap", caption)

# %% tags=["hide-input"]
fair = short.query("protocol == 'leak_free'").groupby("variant")["accuracy"].mean()
text = (
    f"Leak-free, the trees average {fair['thesis method']:.0%}, a plain sum {fair['plain sum of t']:.0%}, and sensor "
    f"asymmetry, with no head model at all, {fair['sensor asymmetry']:.0%}."
)
if fair[["plain sum of t", "sensor asymmetry"]].min() >= fair["thesis method"]:
    text += (
        " **So on the data that she used, the plainer rules do at least as well as the trees, on average.**"
    )
say(text)

# %%
tested = (
    idiap.query("variant == 'thesis method' and protocol == 'leak_free'").groupby("frames")["accuracy"].mean()
)
late = book.table("tree_settings_idiap").query("labels == 'real'")
late = late.groupby(["frequency", "interval"])["accuracy"].mean()
say(
    f"On the test file the method scores {tested[3]:.0%}, or {tested.iloc[-1]:.0%} given {tested.index[-1]} frames. "
    f"These tasks last long enough for all her parameters, which score from {late.min():.0%} to {late.max():.0%}. At "
    f"20 Hz in frames 8-10, where she reports 87.1 % on her headset, it scores {late[20, '8-10']:.0%}."
)

# %% [markdown]
# She sets her 70 % beside the winner's 68.65 %. But the entrants had three classes and she had two. For $c$ classes and
# accuracy $a$, a fairer scale is the share of the way from chance to perfect, $(a - 1/c)/(1 - 1/c)$.

# %%
entries = pd.DataFrame(
    {"classes": [3, 3, 2, 2], "accuracy": [0.6865, 0.6491, 0.70, tested[3]]},
    index=["first place", "fifth place", "the thesis", "our repeat"],
)
chance = 1 / entries["classes"]
entries["share of the way"] = (entries["accuracy"] - chance) / (1 - chance)
show(entries, {"accuracy": ".1%", "share of the way": ".2f"})
share = entries["share of the way"]
behind = [name for name in ("the thesis", "our repeat") if share[name] < share["fifth place"]]
say(f"On that scale, {listing(behind)} would come behind the competition's fifth place.")

# %%
book.needs()

# %%
book.claims("J2", "J3")

# %% [markdown]
# ## Summary
#
# - The lead field turns currents in the brain into potentials on the scalp. It comes from physics, not from training.
# - Going back has no single answer. The minimum norm picks the weakest currents, and gives a blurred image. Judge any
#   inverse by where it puts known sources.
# - Invert potentials, and take the power afterwards.
# - An inverse is a fixed matrix times the channels. It adds no measurement, so it cannot replace an electrode over the
#   source.
# - A t matrix compares regions, and a maximum spanning tree keeps the strongest comparisons that close no loop.
# - Before crediting a clever step, replace it with the plainest thing that could do its job.

# %% [markdown]
# ## Exercises

# %%
import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from bcibook.methods.source_space import head_model as head
from bcibook.methods.source_space.inverse import localisation_error, pseudoinverse
from bcibook.practice import practice_recording
from bcibook.recordings.montage import positions
from bcibook.selfcheck import self_check

grid = head.source_grid()

# %% [markdown]
# ### Exercise 1: source power from a covariance
#
# The lesson inverted every sample, which is slow. There is a shortcut: if the channels have covariance $C$, the
# currents $T\Phi$ have covariance $T C T^\top$. Use it to write `power_from_covariance`, which gives each source's
# power, summed over its three directions. The check compares it with the slow way on EEG, and says where the left
# hand loses most mu power. Why are the channels' own powers, the diagonal of $C$, not enough?

# %%
mu = practice_recording("imagery").trials(tmin=0.5, band=(8, 13))
gain = head.lead_field(positions(mu.ch_names), grid, kernel="dipole")
inverse = gain.T @ np.linalg.inv(gain @ gain.T + np.sum(gain**2) / len(gain) / 9 * np.eye(len(gain)))


# %% tags=["exercise"]
def power_from_covariance(T, C):
    """(sources,), from an inverse, (3 * sources, channels), whose rows are x, y and z of each source in turn."""
    # BEGIN SOLUTION
    # A current is a weighted sum of channels. Whether they add or cancel in it depends on how they vary
    # together, and only the entries off the diagonal say that.
    return np.sum((T @ C) * T, axis=1).reshape(-1, 3).sum(axis=1)
    # END SOLUTION


# %% tags=["check"]
with self_check():
    C = np.cov(mu.data[0], bias=True)
    got = power_from_covariance(inverse, C)
    slow = np.var(inverse @ mu.data[0], axis=1).reshape(-1, 3).sum(axis=1)
    assert np.shape(got) == slow.shape, "Give one number for each source, not for each of its directions."
    assert np.allclose(power_from_covariance(inverse, 4 * C) / got, 4), (
        "That is an amplitude, and not a power."
    )
    assert not np.allclose(power_from_covariance(inverse, np.diag(np.diag(C))) / got, 1), (
        "You use only the channels' own powers, and ignore how they vary together."
    )
    assert not np.allclose(3 * got / slow, 1), "The three directions' powers add up; do not average them."
    assert np.allclose(got / slow, 1), (
        "Take the diagonal of T C T', in which each source has three entries in a row."
    )
    left, right = (np.cov(np.hstack(mu.data[mu.labels == hand])) for hand in ("left", "right"))
    lowest = grid[np.argmin(power_from_covariance(inverse, left) / power_from_covariance(inverse, right))]
    print(f"The left hand loses most power in the {'right' if lowest[0] > 0 else 'left'} hemisphere.")


# %% tags=["mistake"]
# Hint: ignore how they vary together
def power_from_covariance(T, C):
    return (T**2 @ np.diag(C)).reshape(-1, 3).sum(axis=1)


# %% tags=["mistake"]
# Hint: That is an amplitude
def power_from_covariance(T, C):
    return np.sqrt(np.sum((T @ C) * T, axis=1).reshape(-1, 3).sum(axis=1))


# %% tags=["mistake"]
# Hint: do not average them
def power_from_covariance(T, C):
    return np.sum((T @ C) * T, axis=1).reshape(-1, 3).mean(axis=1)


# %% tags=["mistake"]
# Hint: three entries in a row
def power_from_covariance(T, C):
    return np.sum((T @ C) * T, axis=1).reshape(3, -1).sum(axis=0)


# %% [markdown]
# ### Exercise 2: Prim's tree
#
# Prim's algorithm grows one tree outwards. Start from any vertex, and keep adding the heaviest edge that joins a vertex
# inside the tree to one outside it. Write it for a graph in which every two vertices are joined, and return the tree's
# total weight.


# %% tags=["exercise"]
def prim_weight(weights):
    """The weight of a maximum spanning tree. ``weights`` is symmetric, and positive off its zero diagonal."""
    # BEGIN SOLUTION
    inside, outside, total = [0], list(range(1, len(weights))), 0
    while outside:
        links = weights[inside][:, outside].max(axis=0)
        total += links.max()
        inside.append(outside.pop(links.argmax()))
    return total
    # END SOLUTION


# %% tags=["check"]
rng = np.random.default_rng(0)
with self_check():
    for size in (3, 4, 6, 9, 12, 12, 20):
        upper = np.triu(rng.integers(1, 30, (size, size)), 1).astype(float)
        got, best = prim_weight(upper + upper.T), -minimum_spanning_tree(-upper).sum()
        assert got != minimum_spanning_tree(upper).sum(), (
            "That is the lightest tree, and we want the heaviest."
        )
        assert got <= best, "Heavier than any tree: you have closed a loop, or counted an edge twice."
        assert got == best, "Too light. Every vertex must join, and it may join any vertex already inside."


# %% tags=["mistake"]
# Hint: you have closed a loop
def prim_weight(weights):
    return np.sort(np.triu(weights).ravel())[1 - len(weights) :].sum()


# %% tags=["mistake"]
# Hint: it may join any vertex already inside
def prim_weight(weights):
    newest, outside, total = 0, list(range(1, len(weights))), 0
    while outside:
        links = weights[newest, outside]
        total += links.max()
        newest = outside.pop(links.argmax())
    return total


# %% [markdown]
# ### Exercise 3: an inverse that does not miss
#
# The minimum norm favours sources near the electrodes. *Standardising* removes that favour. For each source, take its
# three rows $T_s$ of the pseudoinverse and its three columns $K_s$ of the lead field, and replace $T_s$ by $(T_s
# K_s)^{-1/2}\,T_s$. For a symmetric matrix with eigenvalues $\Lambda$ and eigenvectors $V$, that power is $V
# \Lambda^{-1/2} V^\top$, as in whitening. Every noiseless dipole on the grid should then be found exactly.


# %% tags=["exercise"]
def standardised_inverse(K):
    """(3 * sources, channels), from the lead field, (channels, 3 * sources)."""
    # BEGIN SOLUTION
    T = pseudoinverse(K)
    for first in range(0, len(T), 3):
        own = slice(first, first + 3)
        values, vectors = np.linalg.eigh(T[own] @ K[:, own])
        T[own] = vectors / np.sqrt(values) @ vectors.T @ T[own]
    return T
    # END SOLUTION


# %% tags=["check"]
ring_gain = head.lead_field(head.thesis_electrodes(head.EMOTIV), grid, kernel="dipole")
arrows = np.random.default_rng(0).normal(size=grid.shape)
potentials = np.sum(ring_gain.reshape(len(ring_gain), -1, 3) * arrows, axis=2).T
with self_check():
    got = standardised_inverse(ring_gain.copy())
    assert np.shape(got) == ring_gain.T.shape, "Stack the sources' blocks of three rows again."
    assert np.isfinite(got).all(), "Take the root of the matrix, through eigh, and not of each entry."
    block = got[:3] @ ring_gain[:, :3]
    assert not np.allclose(block, np.eye(3)), "You divided by the whole matrix, and not by its square root."
    assert np.allclose(block @ block, pseudoinverse(ring_gain)[:3] @ ring_gain[:, :3]), (
        "Treat a source's three rows together, with one 3 by 3 matrix on their left."
    )
    assert localisation_error(potentials, grid, got, grid).max() == 0, "Each source needs its own matrix."


# %% tags=["mistake"]
# Hint: Treat a source's three rows together
def standardised_inverse(K):
    T = pseudoinverse(K)
    return T / np.sqrt(np.sum(T * K.T, axis=1, keepdims=True))


# %% tags=["mistake"]
# Hint: not by its square root
def standardised_inverse(K):
    blocks = zip(np.split(pseudoinverse(K), 648), np.split(K, 648, axis=1), strict=True)
    return np.vstack([np.linalg.inv(rows @ columns) @ rows for rows, columns in blocks])
