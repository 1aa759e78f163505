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

# %% [markdown] tags=["remove-cell"]
# This notebook is the source of `bcibook report`, and no chapter of the book. Its prose and outputs become
# `report.html`; its code, and cells tagged `remove-cell`, do not. docs/report.md lists the tables.

# %% tags=["parameters"]
study = "demo"  # a shipped study's name, or the path of your study file
dataset = None  # by default the study's imagery, or else its flashes
results = "results"  # where an earlier run's results may be

# %%
import pandas as pd

from bcibook.decoders.eye_control import beside_the_eyes
from bcibook.evaluation.intervals import Estimate, mean_interval
from bcibook.experiments.report.montages import best_fixed, ranked_montages
from bcibook.experiments.report.person import N_ELECTRODES, SHUFFLES
from bcibook.experiments.report.signals import LARGE_SWING
from bcibook.plots import report as draw
from bcibook.plots.scores import curve_plot, dot_plot
from bcibook.prose import counted, listing, say, show
from bcibook.recordings.montage import has_position
from bcibook.report import Report
from bcibook.wording import sentence, shortlist

report = Report(study, dataset, results)
found, flashes = report.findings, report.flashes
people = report.table("people").set_index("subject", drop=False).rename_axis(None)
chance, group = people["chance"].mean(), len(people) > 1
say(
    f"# {report.study.title or report.study.name}: a report on {'P300 detection' if flashes else 'motor imagery'}"
)


# %%
def persons(count):
    return "1 person" if count == 1 else f"{count} people"


def estimate_of(row, column="balanced"):
    """A person's value in a column of people.tsv, with its interval; None if it was not measured."""
    low, high = ("low", "high") if column == "balanced" else (f"{column}_low", f"{column}_high")
    return None if pd.isna(row[column]) else Estimate(row[column], row[low], row[high], row["n_trials"])


def points(difference):
    value, low, high = (f"{100 * number:+z.1f}" for number in difference[:3])
    return f"{value} points" + (f" ({low} to {high})" if difference.n > 1 else "")


# %% [markdown]
# ## What was read

# %%
runs = report.table("runs")
classes = list(dict.fromkeys(runs["label"]))
read = runs.drop_duplicates(["subject", "run"]).groupby("subject", sort=False)
trials = runs.pivot_table("trials", "subject", "label", "sum").add_prefix("Trials: ")
summary = pd.DataFrame(
    {"Days": read["day"].nunique(), "Runs": read.size(), "Minutes": read["seconds"].sum() / 60}
)
summary = summary.join(trials).assign(Channels=read["channels"].first(), Hz=read["sfreq"].first())
say(
    f"The data come from {report.source.credit or 'your own recordings'}"
    f"{', and are **simulated**' * report.source.simulated}. "
    f"Of {persons(len(found.files))} given, **{len(people)} could be analysed**, with "
    f"{counted(summary['Runs'].sum(), 'run')} and {runs['trials'].sum():,} {'flashes' if flashes else 'trials'} of "
    f"the classes {listing(classes)}."
)
if report.source.source == "files":
    events = report.source.events
    marks = (f"{label} by {listing(f'`{code}`' for code in codes)}" for label, codes in events.items())
    say(f"The classes are marked in the files: {'; '.join(marks)}.")
    if not flashes:
        say(
            f"For everyone, a trial is the **{report.source.duration:g} s** after its cue. Unless `--duration` or the "
            "study says so, that comes from the first person's files."
        )
show(summary.rename_axis("Person"), {"Minutes": ".1f", "Hz": "g"})

# %%
report.heading("Left out, and other cautions")
rows = [(who, f"Left out of the whole report. {why}") for who, why in found.left_out.items()]
whom = {}
for who, notes in found.notes.items():
    for note in notes:
        whom.setdefault(sentence(note), []).append(who)
for table, gaps in found.gaps.items():
    for who, why in gaps.items():
        whom.setdefault(f"The table “{table.replace('_', ' ')}” could not be made. {why}", []).append(who)
rows += [
    ("Everyone" if group and len(who) == len(people) else ", ".join(who), note) for note, who in whom.items()
]
if rows:
    show(pd.DataFrame(rows, columns=["Person", "What, and why"]))
else:
    say("Nobody was left out, and reading the recordings raised no caution.")
if others := report.other_datasets:
    say(
        f"The study also has {listing(f'`{name}`' for name in others)}, not shown here; `--dataset` chooses one."
    )
if len(tasks := getattr(report.source, "tasks", ())) > 1:
    say(
        f"Only the first of the study's `tasks` is shown, which leaves out {listing(f'`{one}`' for one in tasks[1:])}."
    )

# %% [markdown]
# ## Each person
#
# Every accuracy is measured on trials that training never saw, and each class counts equally. Brackets hold 95 %
# intervals. Three controls stand beside it:
#
# - **Shuffled labels:** the same procedure with nothing to learn. It should be near chance.
# - **Eyes alone:** a classifier that sees only slow activity at the front of the head. Above chance, it suggests that
#   the person moved their eyes with the class.
# - **Without the eyes:** the decoder once that activity is regressed out, and electrodes beside the eyes are dropped.


# %%
def reading(row):
    if row["low"] <= row["chance"]:
        return "no better than chance"
    if row["eyes_may_explain"]:
        return "the eyes may explain it"
    return "may not be the brain" if row["doubtful"] else "above chance"


columns = {"Balanced accuracy": "balanced", "Eyes alone": "eyes_alone", "Without the eyes": "without_eyes"}
scores = pd.DataFrame(
    {"Person": who, "Balanced accuracy": None, "Shuffled labels": row["shuffled"]}
    | {title: estimate_of(row, column) or "not measured" for title, column in columns.items()}
    | {"Reading": reading(row)}
    for who, row in people.iterrows()
)
show(scores, ".0%")


# %%
def signal_quality(own, chosen):
    used = own[own["electrode"].isin(chosen)]
    text = (
        f"The usual amplitude is {own['microvolts'].median():.1f} µV ({own['microvolts'].min():.1f} to "
        f"{own['microvolts'].max():.1f} over {counted(len(own), 'channel')}), and mains hum is "
        f"{own['hum'].median():.0%} of the power. At the worst of the decoder's electrodes, "
        f"{used['swings'].max():.0%} of the trials swing by over {LARGE_SWING:g} µV. "
    )
    faults = own[own["contact"] != "good"].groupby("contact")["electrode"].agg(shortlist)
    named = "; ".join(f"{fault} at {names}" for fault, names in faults.items())
    return text + (
        f"**Check the contact:** {named}." if named else "No channel in use has a fault of contact."
    )


def plain_evidence(own):
    best = own.loc[own["share"].idxmax()]
    return (
        f"The classes differ most in the {best['measure']} at {best['electrode']}, which is highest for "
        f"{best['higher']} (r² = {best['share']:.2g}, p {'≤' if best['p'] <= 0.001 else '='} {best['p']:.2g} "
        f"allowing for the search). That is {'more' if best['p'] < 0.05 else 'no more'} than chance would give."
    )


def eye_control(row):
    if pd.isna(row["eyes_alone"]):
        return "No channel lies near the eyes, so their part could not be measured."
    alone = (
        f"Slow activity at {listing(row['eye_channels'].split())} gives {estimate_of(row, 'eyes_alone'):.0%}"
    )
    without = estimate_of(row, "without_eyes")
    if row["eyes_may_explain"]:
        rest = f" Without the eyes it scores {without:.0%}." if without else ""
        return f"**The eyes may explain this score.** {alone}, and the decoder's electrodes can see it.{rest}"
    if not row["eyes_predict"]:
        return f"{alone}, which is no clear sign that the eyes follow the class."
    if not without:
        return f"{alone}, so the eyes seem to follow the class. The decoder has no electrode beside them."
    lapses = ", though it is no longer clearly above chance" * (without.low <= row["chance"] < row["low"])
    return (
        f"{alone}, so the eyes seem to follow the class. The decoder has no electrode beside them, and scores "
        f"{without:.0%} without them: no clear loss{lapses}."
    )


# %%
for who, row in people.iterrows():
    chosen = found.electrodes[who]
    quality, averages, effects = (
        report.table(name, who) for name in ("quality", "class_averages", "effects")
    )
    report.heading(who)
    lines = {
        "Balanced accuracy": f"{estimate_of(row):.0%} on {row['tested_on']}, where chance is {row['chance']:.0%}: "
        f"**{reading(row)}**. Shuffled labels give {row['shuffled']:.0%}, and at most {row['shuffled_highest']:.0%}.",
        "Electrodes": f"{listing(chosen)}.",
        "Eye control": eye_control(row),
        "Effect": len(effects) and plain_evidence(effects),
        "Signal": len(quality) and signal_quality(quality, chosen),
        "Files": found.files[who] and f"{shortlist(f'`{name}`' for name in found.files[who])}.",
    }
    say("\n".join(f"- **{title}.** {text}" for title, text in lines.items() if text))
    if len(averages) and len(effects):
        report.figure(
            draw.person_panels(averages, effects, chosen, flashes),
            f"person_{who}",
            f"{who}: each class's mean {'response' if flashes else 'spectrum'} with its standard error, at sites fixed "
            "beforehand, and how much of the most telling measure the class explains at each electrode. "
            "Rings mark the decoder's.",
        )

# %% [markdown]
# ## The group

# %%
overall, shuffled = (mean_interval(people[column]).clip() for column in ("balanced", "shuffled"))
over_shuffled = mean_interval(people["balanced"] - people["shuffled"])
above = people[people["low"] > people["chance"]]
report.figure(
    draw.people_plot(people), "people", "Each person's accuracy with its 95 % interval, beside the controls."
)
if group:
    say(
        f"The mean accuracy is **{overall:.0%}**, and that of shuffled labels {shuffled:.0%}. The difference, person "
        f"by person, is {points(over_shuffled)}. The group's intervals are over people."
    )
else:
    say("With one person, nothing here says how others would do.")

# %%
report.heading("How many electrodes")
counts = report.table("electrode_counts")
on_electrodes = ""
if len(counts):
    # A size beyond everyone's cap stands for the whole cap.
    counts = counts.assign(size=counts["size"].clip(upper=counts["used"].max()))
    counts = counts.drop_duplicates(["subject", "size"])
    how = (
        "nearest to sites fixed beforehand" if flashes else "chosen for each person inside each training fold"
    )
    band = " Each small dot is a person, and the band is the 95 % interval of their mean." * group
    report.figure(
        curve_plot(counts, "size", value="balanced", chance=chance, log=True, xlabel="Electrodes, at most"),
        "electrode_counts",
        f"Accuracy against the number of electrodes, {how}.{band}",
    )
    by_size = counts.pivot(index="subject", columns="size", values="balanced")
    if (most := by_size.columns.max()) > 2:
        gain = mean_interval(by_size[most] - by_size[2])
        answer = "help" if gain.low > 0 else "do harm" if gain.high < 0 else "are not shown to help"
        on_electrodes = (
            f"More electrodes {answer}. " * group + f"Going from 2 to {most} gives {points(gain)}."
        )
say(on_electrodes or "These recordings have too few channels to say whether more would help.")

# %%
report.heading("The best fixed montage")
candidates, rows, montages, on_montage = report.table("fixed_montages"), [], {}, ""
for size in (2, 4, 8) if candidates["subject"].nunique() > 1 else ():
    allowed = candidates[candidates["size"] <= size]
    if len(held_out := best_fixed(candidates, size)) and (size == 2 or allowed["size"].max() > size // 2):
        winner = allowed[allowed["montage"] == ranked_montages(allowed).index[0]]["electrodes"].mode()[0]
        honest = mean_interval(held_out["balanced"]).clip()
        agreeing = f"{(held_out['electrodes'] == winner).sum()} of {len(held_out)}"
        rows.append((size, winner, honest, agreeing))
        montages[f"At most {size}"] = winner.split()
        on_montage = (
            f"The best fixed montage of up to {size} electrodes is {listing(winner.split())}; choosing one on the "
            f"other people gives a new person {honest:.0%}."
        )
        if beside_the_eyes(winner.split()) and people["eyes_predict"].any():
            on_montage += " It has electrodes beside the eyes, and may win by gaze."
if rows:
    say(
        "One montage for everyone is simpler than one for each. The winner below is the best candidate over all the "
        "people, and its own mean would flatter it. So each person is scored on the candidate that is best for **the "
        "others**, with a decoder trained on their own runs."
    )
    titles = [
        "Electrodes, at most",
        "Best for the group",
        "Balanced accuracy, chosen without the person",
        "People given the winner",
    ]
    show(pd.DataFrame(rows, columns=titles), ".0%")
    if all(has_position(name) for chosen in montages.values() for name in chosen):
        cap = list(dict.fromkeys(report.table("quality").get("electrode", [])))
        report.figure(draw.montage_panels(montages, cap), "montages", "The best montages, with the nose up.")
else:
    say(
        "A montage must be chosen on some people and scored on another, so this needs two who share their channels."
    )

# %%
report.heading("The next day")
later, on_next_day = people[people["next_day"].notna()], ""
if len(later):
    cases = {"balanced": "any day, trained on the others", "next_day": "a later day, trained on earlier ones"}
    both = later.rename(columns=cases).melt("subject", list(cases.values()), "tested on", "balanced")
    report.figure(
        dot_plot(both, "tested on", value="balanced", chance=chance),
        "next_day",
        "Accuracy on a day that training never saw. Circles are people, and diamonds their mean.",
    )
    each = [(who, estimate_of(row, "next_day")) for who, row in later.iterrows()]
    show(pd.DataFrame(each, columns=["Person", "Next day"]), ".0%")
    next_day = mean_interval(later["next_day"]).clip() if len(later) > 1 else each[0][1]
    on_next_day = (
        f"Trained on earlier days, the decoder scores {next_day:.0%} on the next ({persons(len(later))})."
    )
    say(on_next_day)
elif (summary["Days"] > 1).any():
    say("The earlier days hold too few trials of some class to train on.")
else:
    remedy = "" if flashes else " If there were several, say so with `--session-by`, or in the study file."
    say(
        f"Each person's runs were given as one day, so nothing here says how a decoder would do on another.{remedy}"
    )

# %% [markdown]
# ## Conclusion

# %%
result = overall if group else estimate_of(people.iloc[0])
in_whom = f"{len(above)} of {persons(len(people))}"
in_whom += f" ({shortlist(above['subject'])})" if 0 < len(above) < len(people) else ""
figures = f"The {'mean ' * group}accuracy is {result:.0%}, where chance is {chance:.0%}."
# With under five people an interval over them says little, so each is judged by their own trials.
if len(people) >= 5:
    decodes, where = result.low > chance and over_shuffled.low > 0, " in the group as a whole"
    figures += f" A person's own interval lies above chance for {in_whom}."
else:
    decodes, where = len(above) > 0, f" in {in_whom}" if group and len(above) else ""
    figures += " These are too few people to speak for others." * group
lead = "The classes can be told apart" if decodes else "It is not shown that the classes can be told apart"
lines = [f"**{lead}{where}.** {figures}"]

by_gaze, checked = people[people["eyes_may_explain"]], people[people["eyes_alone"].notna()]
if len(by_gaze):
    lines.append(f"**The eyes may explain the score** of {shortlist(by_gaze['subject'])}.")
elif checked["eyes_predict"].any():
    lines.append(
        f"Slow frontal activity tells the class in {checked['eyes_predict'].sum()} of {persons(len(checked))}. No "
        "decoder here is shown to rely on it, but a method that reads slow waves would."
    )
elif len(checked):
    lines.append("Slow frontal activity does not clearly tell the class in anyone who has a channel there.")
else:
    lines.append("No channel lies near the eyes, so there is no eye control.")
if len(cleaned := people[people["without_eyes"].notna()]) > 1:
    change = mean_interval(cleaned["without_eyes"] - cleaned["balanced"])
    lines[-1] += (
        f" Taking the eyes out changes the accuracy by {points(change)}, over {persons(len(cleaned))}."
    )
if len(doubtful := people[people["doubtful"] & ~people["eyes_may_explain"]]):
    lines.append(
        f"**The score of {shortlist(doubtful['subject'])} may come from how the classes were recorded**, and not from "
        "the brain. The cautions at the top say why."
    )
lines += [on_electrodes, on_montage if decodes else "", on_next_day]
if found.left_out:
    lines.append(f"All this leaves out {shortlist(found.left_out)}.")
say("\n".join(f"- {line}" for line in lines if line))

# %% [markdown]
# ## Methods

# %%
if flashes:
    decoder = (
        "Epochs ran from 0.1 s before each flash to 0.8 s after it, and accuracy is per flash. The detector "
        f"(`P300Detector`) read up to {N_ELECTRODES} electrodes, those nearest to sites fixed beforehand. It averages "
        "a discriminant with block-Toeplitz noise (Sosulski and Tangermann 2022), shrinkage LDA, and a logistic "
        "regression on xDAWN covariances (Rivet et al. 2009) in the tangent space (Barachant et al. 2012)."
    )
else:
    decoder = (
        f"Trials were the {runs['trial_seconds'].median():.2g} s after each cue. The decoder (`FewElectrodeDecoder`) "
        f"chose up to {N_ELECTRODES} electrodes inside each training fold, favouring the sensorimotor strip, and "
        "classified their covariances in five bands from 8 to 32 Hz by a shrunk discriminant in the tangent space "
        "(Barachant et al. 2012)."
    )
origin = "" if report.source.source == "files" else f", from {report.source.credit}"
methods = (
    f"We analysed the EEG of {persons(len(people))}{origin}. "
    f"{decoder} Accuracy is the mean of the classes' hit rates, cross-validated in up to five folds on "
    f"{listing(dict.fromkeys(people['tested_on']))}. Intervals are Wilson's for a person and Student's over people. "
    f"The whole procedure was repeated with {SHUFFLES[report.study.budget]} shuffles of the labels within runs (Ojala "
    "and Garriga 2010). Differences between the classes were tested on ranks, against the largest over all electrodes "
    "and measures in each of 999 shuffles. "
)
if len(checked):
    methods += (
        "As an eye control, a linear discriminant classified frontal and EOG activity below 4 Hz on the same folds, "
        "and the decoder was tested again with those channels regressed out of its electrodes (Gratton et al. 1983). "
    )
if on_montage:
    methods += "The fixed montage was chosen from a list of candidates, leaving out the person on whom it was scored. "
methods += (
    f"The seed was {report.study.seed}. The software was "
    f"{report.versions('bcibook', 'mne', 'scikit-learn', 'pyriemann', 'numpy', 'scipy', 'snakemake', 'papermill')}; "
    "see Gramfort et al. (2013) for MNE-Python and Pedregosa et al. (2011) for scikit-learn."
)
say(methods)
report.heading("References")
report.references(methods)
