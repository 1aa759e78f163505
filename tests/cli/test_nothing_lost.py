"""Every cue and file is used, or is named with the reason."""

from pathlib import Path

import numpy as np
import pytest
from recording_files import CLASSES, IMAGERY_NAMES, imagery, oddball, run_file, write_edf

from bcibook.study import load_study


def marked(name, seed, spelling, **options):
    made = imagery(seed, **options)
    events = [(sample, spelling.get(code, code)) for sample, code in made["events"]]
    return write_edf(Path(name), **made | {"events": events}, seconds=2)


def source(dataset="imagery"):
    return load_study("study.yaml").datasets[dataset]


def account(subject="me"):
    return "\n".join(source().check(subject))


def stored(subjects, events="{left: T1, right: T2}"):
    block = f"{{source: files, duration: 2, events: {events}, subjects: {subjects}}}"
    Path("study.yaml").write_text(f"format: 1\ndatasets: {{imagery: {block}}}")


@pytest.mark.parametrize(
    ("asked", "usual", "odd"),
    [
        ("feet", "feet", "FEET"),
        ("S1", "S1", "Stimulus/S  1"),
        ("S1", "S  1", "Stimulus/S  1"),
        ("Stimulus/S 1", "Stimulus/S  1", "S1"),
    ],
)
def test_a_run_may_spell_an_event_its_own_way_but_a_stored_study_keeps_its_trials(bcibook, asked, usual, odd):
    runs = [marked(f"{seed}.edf", seed, {"T1": name}) for seed, name in enumerate([usual, odd, usual])]
    printed = bcibook("study", *runs, "--events", f"feet={asked}", "hand=T2")
    assert "30 feet, 30 hand" in printed and "1.edf: Its event" in printed
    assert np.sum(source().load("me").trials().labels == "feet") == 30

    stored("{me: [0.edf, 1.edf, 2.edf]}", f"{{feet: {asked}, hand: T2}}")
    assert np.sum(source().load("me").trials().labels == "feet") == 20
    assert "1.edf: It has no cue of feet" in account()
    advice = account().partition("add it, as in ")[2].partition(".\n")[0]
    assert "30 feet" in bcibook("study", *runs, "--events", advice, "hand=T2", "--force")


def test_two_spellings_in_one_run_are_two_events(bcibook):
    marked("a.edf", 1, {}, order=["a", "b", "A"] * 6)
    printed = bcibook("study", "a.edf", "--events", "left=a", "right=b")
    assert "6 left, 6 right" in printed and "'A' is not used, though" in printed


def test_a_mistyped_event_and_the_one_that_it_leaves_unused_are_named(bcibook):
    marked("a.edf", 1, {}, order=list("1234") * 6)
    for command in ("study", "fit"):
        printed = bcibook(command, "a.edf", "--events", "left=1,33", "right=2,4")
        assert "6 left, 12 right" in printed
        assert "No run has the event '33'" in printed and "are not used: 3 (6)" in printed


def test_a_run_that_lacks_a_class_or_the_signal_for_a_cue(bcibook):
    made = imagery(1, order=["T1", "T2"] * 10)
    write_edf(Path("a.edf"), **made | {"signal": made["signal"][:, : 59 * 128]}, seconds=2)
    run_file("b.edf", 2, order=["T1"] * 6)
    bcibook("study", "a.edf", "b.edf", *CLASSES)
    assert "b.edf: It has no cue of right" in account()
    assert "a.edf: For 1 cue" in account() and "(1 of right)" in account()


def test_tidy_runs_need_no_account(bcibook):
    assert "Warning" not in bcibook("study", run_file("a.edf", 1), run_file("b.edf", 2), *CLASSES)


@pytest.mark.parametrize(("late", "every"), [(1, 1), (3, 7), (64, 1)])
def test_a_cue_that_was_sent_twice_gives_one_trial(bcibook, late, every):
    made = imagery(1)
    again = [(sample + late, name) for sample, name in made["events"][::every]]
    write_edf(Path("a.edf"), **made | {"events": made["events"] + again}, seconds=2)
    printed = bcibook("study", "a.edf", *CLASSES)
    assert "10 left, 10 right; 6 channels, 2 s" in printed and f"sent twice: {len(again)} events" in printed
    onsets = source().load("me").runs()[0].annotations.onset
    np.testing.assert_allclose(onsets * 128, [sample for sample, _ in made["events"]], atol=0.01)


def test_a_flash_that_was_sent_twice_is_told_from_quick_flashes(bcibook):
    made, words = oddball(1), ("--events", "target=2", "nontarget=1", "--force")
    write_edf(Path("a.edf"), **made | {"events": made["events"] + [(at + 2, c) for at, c in made["events"]]})
    printed = bcibook("study", "a.edf", *words)
    assert "120 nontarget, 30 target" in printed and "sent twice: 150 events" in printed
    write_edf(Path("a.edf"), **made | {"events": [(128 + at // 8, code) for at, code in made["events"]]})
    printed = bcibook("study", "a.edf", *words)
    assert "120 nontarget, 30 target" in printed and "twice" not in printed and "overlap" not in printed


def test_one_code_at_both_ends_of_each_trial_is_noticed(bcibook):
    made = imagery(1)
    write_edf(
        Path("a.edf"), **made | {"events": made["events"] + [(at + 192, c) for at, c in made["events"]]}
    )
    assert "pairs of one class, 1.5 s apart" in bcibook("study", "a.edf", *CLASSES)


def test_what_a_folder_holds_besides_its_runs_is_told_to_the_nearest_person(bcibook):
    for seed, name in enumerate(["anna/a.edf", "anna/later/b.edf", "ben/a.edf"]):
        run_file(name, seed)
    for name in ("anna/c.mat", "anna/A2_events.tsv", "anna/photo.png", "anna/README"):
        Path(name).write_text("x")
    bcibook("study", "anna", "ben", *CLASSES, "--subject-by", "folder")
    listed = account("anna").partition("not read: ")[2].partition(". To use")[0]
    assert set(listed.split(", ")) == {"A2_events.tsv", "c.mat", "later"}
    assert "not read" not in account("ben")


def test_a_bids_subject_without_the_task_is_named(bcibook):
    for seed, (person, task) in enumerate([("01", "mi"), ("02", "rest")]):
        run_file(f"set/sub-{person}/eeg/sub-{person}_task-{task}_eeg.edf", seed)
    assert "not read: sub-02." in bcibook("study", "set", "--task", "mi", *CLASSES)


def test_people_and_days_come_from_the_folders_that_differ(bcibook):
    days = [f"{person}/{day}" for person in ("anna", "ben") for day in ("day1", "day2")]
    for seed, day in enumerate(days):
        run_file(f"{day}/rec.edf", seed)
    bcibook("study", *days, *CLASSES, "--subject-by", "folder", "--session-by", "folder")
    assert source().sessions == {"anna": ["day1", "day2"], "ben": ["day1", "day2"]}
    assert [path.parts[-3:-1] for path in source().subjects["ben"]] == [("ben", "day1"), ("ben", "day2")]
    assert account("anna") == ""


@pytest.mark.parametrize(
    "words",
    [["day*"], ["day1", "day10", "day2"], ["day10/rec.edf", "day1/rec.edf", "day2/rec.edf"]],
    ids=["a pattern", "a shell's order", "a dictionary's order"],
)
def test_day_ten_comes_after_day_two(bcibook, words):
    for day in (1, 2, 10):
        run_file(f"day{day}/rec.edf", day)
    assert "(day1, day2, day10)" in bcibook("study", *words, *CLASSES, "--session-by", "folder")
    assert source().sessions == {"me": ["day1", "day2", "day10"]}


@pytest.mark.parametrize(
    "days", [["day2", "day1"], ["wed", "thu"], ["10-1-2026", "2-2-2026"], ["10jan", "2feb"]]
)
def test_an_order_that_was_typed_stays(bcibook, days):
    for seed, day in enumerate(days):
        run_file(f"{day}/rec.edf", seed)
    printed = bcibook("study", *days, *CLASSES, "--session-by", "folder")
    assert source().sessions == {"me": days} and "Warning" not in printed


@pytest.mark.parametrize(
    ("subjects", "sessions", "doubt"),
    [
        ("{me: {raw: [a/raw/r.edf, b/raw/r.edf]}}", [0, 0], "session raw joins a/raw/r.edf, b/raw/r.edf"),
        ("{me: {r.edf: [a/raw/r.edf, b/raw/r.edf]}}", [0, 0], "session r.edf joins"),
        ("{raw: [a/raw/r.edf, b/raw/r.edf]}", [0, 0], "may be several people's"),
        ("{raw: {raw: [a/raw/r.edf, b/raw/r.edf]}}", [0, 0], "may be several people's"),
        ("{me: {day10: a/raw/r.edf, day2: b/raw/r.edf}}", [0, 1], "day10 comes before day2"),
    ],
)
def test_a_stored_study_keeps_a_doubtful_grouping_and_says_so(bcibook, subjects, sessions, doubt):
    run_file("a/raw/r.edf", 1), run_file("b/raw/r.edf", 2)
    stored(subjects)
    (person,) = source().subject_ids()
    assert list(source().load(person).sessions) == sessions and doubt in account(person)


def test_files_of_one_name_may_be_classes_by_their_folders(bcibook):
    run_file("left/rec.edf", 1), run_file("right/rec.edf", 2)
    events = ("--events", "left=left/rec.edf", "right=right/*.edf", "--duration", 2)
    assert "31 left, 31 right" in bcibook("study", "left", "right", *events)


def cut(seconds, **more):
    X = np.random.default_rng(0).normal(0, 10, (20, 6, round(100 * seconds)))
    np.savez("cut.npz", X=X, y=np.arange(20) % 2, fs=100, ch_names=IMAGERY_NAMES, **more)


@pytest.mark.parametrize(
    ("seconds", "more", "words", "advice"),
    [
        (1.6, {}, ["left=0", "right=1", "--duration", "3"], "--duration 1.6"),
        (1.6, {"tmin": -0.8}, ["left=0", "right=1"], "--delay=-0.2 --duration 1"),
        (2, {}, ["left=0", "right=1", "--delay", "1.5"], "--delay=1 --duration 1"),
        (1, {}, ["target=0", "nontarget=1"], "--delay=0.1"),
    ],
)
def test_advice_on_trials_that_were_cut_short_can_be_followed(bcibook, seconds, more, words, advice):
    cut(seconds, **more)
    assert f"{advice}." in bcibook("study", "cut.npz", "--events", *words, status=1)
    assert "Subject     me: 1 run; 10 " in bcibook("study", "cut.npz", "--events", *words, *advice.split())


@pytest.mark.parametrize("events", [["left=0", "right=1"], ["target=0", "nontarget=1"]])
def test_no_option_is_advised_where_none_would_help(bcibook, events):
    cut(0.5)
    printed = bcibook("study", "cut.npz", "--events", *events, status=1)
    assert "cut from 0 to 0.5 s" in printed and "Cut them longer" in printed and "--" not in printed


def test_a_trial_is_by_default_no_longer_than_was_cut(bcibook):
    cut(2.6, tmin=-1.0)
    assert "10 left, 10 right; 6 channels, 1.5 s" in bcibook(
        "study", "cut.npz", "--events", "left=0", "right=1"
    )


def test_what_a_side_table_replaces_or_leaves_unnamed_is_told(bcibook):
    run_file("a.edf", 1), run_file("b.edf", 2)
    rows = [f"{at / 128}\t{code}\n" for at, code in imagery(2)["events"]]
    Path("b_events.tsv").write_text("".join(["onset\ttrial_type\n", *rows]))
    assert "Warning" not in bcibook("study", "a.edf", "b.edf", *CLASSES, "--force")
    Path("b_events.tsv").write_text("".join(["onset\ttrial_type\n", *rows[:4], "30\tn/a\n"]))
    assert len(source().load("me").trials()) == 24
    assert "lists 4 events, which replace the file's own. That leaves out 16" in account()
    assert "left out of b_events.tsv, on line 6" in account()
