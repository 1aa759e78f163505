"""Every figure in the README's findings, held against the published chapters and the stored tables."""

import re

import pandas as pd
import pytest
from building import ROOT


def words(text):
    """A page as one line, without tags, links' targets or emphasis."""
    return " ".join(re.sub(r"<[^>\n]+>|\]\([^)]*\)|\*", " ", text).split())


FINDINGS = re.search(
    r"Tested the theses' way.*(?= ## Use it)", words((ROOT / "README.md").read_text("utf-8"))
)[0]
LEDGER = pd.read_csv(ROOT / "chapters" / "claims.tsv", sep="\t")
FOUR, SEVEN, EIGHT, NINE = "04_classification", "07_p300_speller", "08_live", "09_verdicts"
CLAIMS = (
    r"Of the # claims , # hold, # hold only\D+# fail, # are inconclusive and # have no signal\D+"
    r"# need recordings\D+# are untestable"
)

# In each pattern, "#" stands for a number.
PAIRS = [
    ("neighbour scores # %, and # % again", FOUR, "1-NN leads with #%. It also scores #% on shuffled"),
    (
        "before the split adds # points",
        FOUR,
        r"the largest are LDA projection fitted on everything \(\+# points",
    ),
    ("overlapping windows #", FOUR, r"the largest are .{,80}overlapping windows shuffled \(\+# points"),
    (
        "scores # % as published, # % on shuffled labels and # %",
        FOUR,
        r"scores #% as published, #% the same way\D+#%",
    ),
    (
        "PO7, PO8, Pz and Cz give # % of seven keys in # seconds, over # people",
        NINE,
        r"PO7, PO8, Pz and Cz give #% \([^)]+\) of 7 keys in # seconds, over # people",
    ),
    (r"that is # bits a minute, where imagery\D+#", NINE, "keys carry # bits a minute and imagery #"),
    ("On # people who played no part", EIGHT, "# new people average"),
    (
        "C3 and C4 tell left from right # % of the time, and # people reach 70 %",
        NINE,
        r"C3 and C4 and no labels, left against right averages #% \([^)]+\) , and # of",
    ),
    (
        "P3, P4, F3 and F4 added and a short calibration it scores # %, and # reach",
        NINE,
        r"6 electrodes \(C3 C4 P3 P4 F3 F4,[^)]+\) and a short calibration it is #% \([^)]+\) , and # reach",
    ),
    ("the same people score # % on two sites", EIGHT, "2 C3 C4 trained #%"),
    ("and # % on six", EIGHT, "6 C3 C4 P3 P4 F3 F4 trained #%"),
    (r"In # people with full caps\D+give # %", NINE, r"# new people score .{,40} and #% with 8 electrodes"),
    ("four over the visual cortex # %", NINE, "The 4 sites over the visual cortex give #%"),
    ("starting a second later #", FOUR, r"a second later costs them \S+ \([^)]+\) and #"),
    ("from F7 and F8 scores # %", FOUR, "the one number scores #%"),
    ("costs the book's decoder # points", FOUR, "points, and the book's decoder #"),
    ("EEGNet scores # % on new people", FOUR, "raw, all sites #%"),
    ("and # % without the slow waves and", FOUR, "8-30 Hz, no frontal sites #%"),
    ("# % on practised users", EIGHT, "day 5: with no labels it scores #%"),
    (
        r"gets # % of commands right, and types in # % of idle",
        SEVEN,
        "over people, #% of commands are right, and #% of idle",
    ),
    ("the other five get # % and # %", SEVEN, "For the other 5, #% of commands are right, and #% of idle"),
    ("an idle state holds # new people", EIGHT, "idle state, 2 .{,80} of # threshold"),
    ("to # false alarms", EIGHT, "the idle state gives #"),
    ("catches only # % of their", EIGHT, "The idle state catches #% of trials"),
    ("we score # %", FOUR, "Within the rules, training picks [a-z ]+, which scores #%"),
    ("the winner # %", FOUR, "The winner got # % right"),
    ("forbade, gives # %", FOUR, "Outside them, memory gives #%"),
]


def numbers(pattern):
    return pattern.replace("#", r"(\d+(?:\.\d+)?)")


@pytest.mark.parametrize(("said", "chapter", "computed"), PAIRS, ids=[pair[0] for pair in PAIRS])
def test_a_figure_is_the_chapters(said, chapter, computed):
    page = words((ROOT / "chapters" / f"{chapter}.md").read_text("utf-8"))
    assert re.search(numbers(said), FINDINGS).groups() == re.search(numbers(computed), page).groups()


@pytest.mark.parametrize(("said", "chapter", "computed"), PAIRS, ids=[pair[0] for pair in PAIRS])
def test_a_figure_follows_from_the_stored_tables(published, said, chapter, computed):
    published.make()
    # The winner's score is not ours, and stands in the chapter's own text.
    prose = [cell.source for cell in published.notebook(chapter).cells if "The winner got" in cell.source]
    page = words(" ".join([published.text(chapter), *prose]))
    assert re.search(numbers(said), FINDINGS).groups() == re.search(numbers(computed), page).groups()


def test_the_verdicts_are_the_ledgers():
    kinds = ["holds", "leak-dependent", "fails", "inconclusive", "no signal", "not run", "untestable"]
    counts = [len(LEDGER), *LEDGER["verdict"].value_counts()[kinds]]
    assert list(map(int, re.search(numbers(CLAIMS), FINDINGS).groups())) == counts
    refuted = LEDGER.query("verdict == 'fails' and data == 'original'")
    assert ("no claim fails on its author's own data" in FINDINGS) == refuted.empty
    page = words((ROOT / "chapters" / f"{NINE}.md").read_text("utf-8"))
    assert "we revised or withdrew the tests of M2, M8 and M9, which failed at first" in page
    assert "Three claims failed on their author's own data until" in FINDINGS
    maica = LEDGER.set_index("id")["verdict"]
    assert maica["M1"] == "holds" and maica["M11"] != "holds"


def test_no_figure_goes_unchecked():
    rest = FINDINGS
    for pattern in (CLAIMS, *(said for said, *_ in PAIRS), "chapter #"):
        rest = re.sub(numbers(pattern), "", rest)
    assert re.findall(r"\d+", rest) == []
