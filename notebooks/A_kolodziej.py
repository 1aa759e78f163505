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
# # Appendix A. Kołodziej's tables
#
# **What do the main tables of Kołodziej (2011) look like when they are made again, with and without their leak?**
#
# This page is for looking things up; chapter 4 teaches the methods and gives the verdicts. Every value in its tables
# is an error in per cent, on windows of one second. He has three classes: the left hand, the right hand and thinking
# of words.
#
# - **As published**, the LDA projection, ICA and forward selection see a whole session before it is split, and windows
#   that overlap can fall on both sides of the split.
# - **Leak-free**, they are fitted within folds of the same session that keep trials whole. Those folds are the same
#   whichever split he used.
# - **Shuffled labels** are dealt out again among the trials, which leaves nothing to decode. An error far below chance
#   on them is the protocol's doing.
#
# His own recordings are private, and the raw signals of his public data are not part of the public study. Two kinds of
# data take their place, so compare patterns and not single cells. A high error here refutes nothing about his data.
#
# - **IDIAP's ready-made spectra** are of the very people, sessions and tasks of his public data. They lack his
#   electrodes and features: they hold 96 values from eight central channels after a Laplacian, where he has 184, and
#   they allow neither ICA nor wavelets. A session has only about a dozen trials, so a leak-free fold has little to
#   learn from; chapter 4 trains on several sessions.
# - **The stand-in** is the first task of the study's cued imagery, at his eight electrodes or the nearest. It has all
#   his features, but lacks his people and his tasks of 15 s. Where it has two classes, trials of rest make a third,
#   which the mere response to a cue can give away. Short runs are pooled into one session. If you have his raw signals,
#   make `idiap_raw` the study's imagery, and they take the stand-in's place.

# %% tags=["parameters"]
study = "demo"  # "demo", "published", "public", or the path of your study file
subject = None  # must stay None, since no table here features one person

# %% tags=["hide-input"]
from bcibook.chapter import Chapter
from bcibook.plots import appendices as draw
from bcibook.prose import counted, say, show

book = Chapter("A_kolodziej", study, subject)
printed = book.printed("kolodziej_errors")


def tables(*numbers):
    return printed[printed["table"].isin(numbers)]


def compare(ours, his, data):
    """Set what the protocol gains on shuffled labels against what the real labels gain leak-free."""
    pipelines = his[["preprocessing", "features", "selection", "split", "classifier"]].drop_duplicates()
    error = 1 - ours.merge(pipelines).groupby(["labels", "protocol"])["accuracy"].mean()
    leaky, fair = error["real", "as_published"], error["real", "leak_free"]
    empty, guess = error["shuffled", "as_published"], error["shuffled", "leak_free"]
    say(
        f"On {data}, the mean error is {leaky:.0%} as published and {fair:.0%} leak-free. On shuffled labels it is "
        f"{empty:.0%} and {guess:.0%}."
        + " So here his protocol does better on shuffled labels than the leak-free one on real labels."
        * bool(empty < fair)
    )


# %% [markdown]
# ## The projection, cross-validated
#
# Tables 9.15, 9.16, 9.18 and 9.19 are of his first subject, in ten-fold cross-validation. The features are Fourier
# magnitudes at 8-30 Hz (FFT), projected on two components, or wavelet statistics (DWT/HOS), projected on three. The
# classifier is k-NN with ten neighbours, or LDA. Table 9.17 only lists pipelines. First come his values.

# %% tags=["hide-input"]
crossed, by = tables("9.15", "9.16", "9.18", "9.19"), ["classifier", "preprocessing", "features"]
show(draw.printed_sessions(crossed, by), ".1f")

# %%
book.needs("session_errors")

# %% [markdown]
# Ours are on the stand-in. They give the mean and the mean on shuffled labels first, and then each person's session.

# %% tags=["hide-input"]
ours = book.table("session_errors")
show(draw.our_sessions(ours, crossed, ["features"]), ".1f")
say(
    f"Our sessions have a median of {ours['n_windows'].median():.0f} windows, where his have about 470, and chance is "
    f"an error of {1 - ours['chance'].mean():.0%}."
)
compare(ours, crossed, "the stand-in")

# %%
book.needs("idiap", "session_errors_idiap")

# %% [markdown]
# The spectra of the same subject allow the two rows that need neither ICA nor wavelets. A session that the study
# lacks is blank, and is left out of our mean.

# %% tags=["hide-input"]
spectra = book.table("session_errors_idiap")
plain = crossed.query("preprocessing == 'none' and features == 'FFT'")
show(draw.sessions_beside(spectra, plain, ["classifier"]), ".1f")

# %%
book.needs()

# %% [markdown]
# ## The projection, on a held-out fifth
#
# Tables 9.29 and 9.31 train a linear SVM or k-NN on 80 % of a session and test on the rest. The projection has still
# seen all of it. We read the split as one in time, and let each fifth take a turn. Tables 9.30, 9.32 and 9.36 only list
# pipelines. His values are followed by ours, on the stand-in.

# %% tags=["hide-input"]
held_out, by = tables("9.29", "9.31"), ["classifier", "preprocessing"]
show(draw.printed_sessions(held_out, by), ".1f")

# %%
book.needs("session_errors")

# %% tags=["hide-input"]
ours = book.table("session_errors")
show(draw.our_sessions(ours, held_out, ["preprocessing"]), ".1f")
compare(ours, held_out, "the stand-in")

# %%
book.needs()

# %% [markdown]
# ## Each subject of the public data
#
# Tables 9.33 to 9.35 are his headline: the same pipeline without ICA, on every subject and session. Here each of our
# cells is from the same session as his. The fewer the features, the less a projection can memorise, so expect a smaller
# leak from 96 than from his 184.

# %% tags=["hide-input"]
everyone = tables("9.33", "9.34", "9.35")
if not book.has("idiap", "session_errors_idiap"):
    show(draw.printed_sessions(everyone, ["subject", "classifier"]), ".1f")

# %%
book.needs("idiap", "session_errors_idiap")

# %% tags=["hide-input"]
spectra = book.table("session_errors_idiap")
show(draw.sessions_beside(spectra, everyone, ["classifier"]), ".1f")
compare(spectra, everyone, "the spectra of his sessions")

# %%
book.needs()

# %% [markdown]
# ## His own recordings
#
# He recorded two people, MK and AM. Tables 9.37 and 9.38 repeat the headline on them. Table 9.40 is his own check of
# the leak, which we call *refitted*: the projection is fitted on the training part alone. Tables 9.42 and 9.43 replace
# the projection by forward selection (SFS) of Fourier magnitudes, with QDA and ten folds. He gives no number of
# features there; the standard budget keeps the 40 of his earlier tables.

# %% tags=["hide-input"]
own, by = tables("9.37", "9.38", "9.40", "9.42", "9.43"), ["selection", "classifier"]
show(draw.printed_sessions(own, ["subject", *by]), ".1f")

# %%
book.needs("session_errors")

# %% [markdown]
# The stand-in's people take the place of both of his, so one set of rows serves for each pair of tables.

# %% tags=["hide-input"]
ours = book.table("session_errors")
paired = own.replace({"table": {"9.37": "9.37-9.38", "9.42": "9.42-9.43"}}).query("table != '9.40'")
show(draw.our_sessions(ours, paired, ["classifier"]), ".1f")
compare(ours, tables("9.42"), "the stand-in with forward selection")
show(draw.our_sessions(ours, tables("9.40"), [], protocols=["refitted"]), ".1f")

# %%
book.needs("idiap", "session_errors_idiap")

# %% [markdown]
# The same two pipelines, on the spectra of his public sessions, have his three tasks. The columns name the subject and
# the session.

# %% tags=["hide-input"]
spectra = book.table("session_errors_idiap")
show(draw.our_sessions(spectra, tables("9.42").assign(table="9.42-9.43"), []), ".1f")
compare(spectra, tables("9.42"), "those spectra with forward selection")
show(draw.our_sessions(spectra, tables("9.40"), [], protocols=["refitted"]), ".1f")

# %%
book.needs("component_errors")

# %% [markdown]
# ## How many components?
#
# Our copy of the thesis has the captions of its figures and not the pictures, so none of his curves is drawn here. Of
# Figures 7.35 to 7.37 his text says that the error falls most over the first few components, that QDA is the worst of
# the three classifiers, and that its error rises to 20 % beyond ten components. They use 1-40 Hz from 32 channels,
# 1,280 features in all. He gives no hop; the standard budget's is 0.125 s.
#
# Three classes define only two discriminant directions. Any further component is an arbitrary direction along which
# the classes' means coincide. Ours are drawn at random, and his curves beyond two depend on his solver.

# %% tags=["hide-input"]
curves = book.table("component_errors")
cap = curves.query("montage == 'cap'")
figure = draw.component_panels(dict(list(cap.groupby("classifier", sort=False))))
caption = (
    "After Figures 7.35 to 7.37, on the stand-in. Lines are means over people; bands are 95 % intervals."
)
book.figure(figure, "cap_components", caption)

best = (
    cap.query("labels == 'real' and protocol == 'as_published'")
    .groupby("components")["accuracy"]
    .mean()
    .idxmax()
)
error = 1 - cap[cap["components"] == best].groupby(["labels", "protocol"])["accuracy"].mean()
say(
    f"We have {cap['n_features'].max():,} features and {cap['n_windows'].median():,.0f} windows. At the number of "
    f"components that is best as published, the three classifiers' mean error is {error['real', 'as_published']:.0%} "
    f"as published, {error['shuffled', 'as_published']:.0%} the same way on shuffled labels, and "
    f"{error['real', 'leak_free']:.0%} leak-free."
)
qda = cap.query("classifier == 'QDA' and labels == 'real' and protocol == 'as_published' and components > 10")
if len(qda):
    worst = 1 - qda.groupby("components")["accuracy"].mean().min()
    say(
        f"Beyond ten components, QDA's error as published is at most {worst:.1%}"
        + (", so we do not reproduce his rise to 20%." if worst < 0.1 else ".")
    )

# %% [markdown]
# Figure 9.1 is the same curve for k-NN on eight channels. His text says only that the error is least with two
# components.

# %% tags=["hide-input"]
panels = {"The stand-in": curves.query("montage == 'eight'")}
if book.has("idiap", "component_errors_idiap"):
    panels["IDIAP's spectra"] = book.table("component_errors_idiap")
caption = (
    "After Figure 9.1, on each person's first session. Lines are means over people; bands are 95 % intervals."
)
book.figure(draw.component_panels(panels), "eight_components", caption)

for name, rows in panels.items():
    means = (
        rows.query("labels == 'real' and protocol == 'as_published'").groupby("components")["accuracy"].mean()
    )
    agrees = ", as in the thesis" * bool(means.idxmax() == 2)
    say(f"{name}: as published, the error is least with {counted(means.idxmax(), 'component')}{agrees}.")

# %%
book.needs("discriminant_plane")

# %% [markdown]
# ## The classes on two components
#
# Figure 9.2 shows a session's windows on the two components, and he remarks that the classes can be told apart by eye.
# We draw the first session of the first subject, from IDIAP's spectra if the study has them and else from the
# stand-in. The first two panels fit the projection to every window that they show. The third fits it to the earlier
# half of each class's trials, and shows the later half.

# %% tags=["hide-input"]
if book.has("idiap", "discriminant_plane_idiap"):
    points, data = book.table("discriminant_plane_idiap"), "IDIAP's spectra"
else:
    points, data = book.table("discriminant_plane"), "the stand-in"
caption = f"After Figure 9.2, on {data}. Only the third panel shows what a new window would meet."
book.figure(draw.plane_panels(points), "plane", caption)
