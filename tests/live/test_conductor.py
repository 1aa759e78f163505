"""Which trials count, with a page and a stream that the test plays itself."""

import numpy as np
import pytest

from bcibook.datasets.files import ImageryFiles, OddballFiles
from bcibook.decoders.saved import untrained
from bcibook.live import conductor as module
from bcibook.live import demonstration, eyes, paradigms
from bcibook.live.conductor import Conductor
from bcibook.live.decider import Decider
from bcibook.live.recorder import Recorder
from bcibook.live.source import VOIDED, Chunk, Marker

RATE, CLASSES = 160, ["left", "right"]
SCRIPTS = {
    "arrows": lambda rng: paradigms.arrows(CLASSES, 5, 4.0, rng),
    "rhythm": lambda rng: paradigms.rhythm(CLASSES, 5, 4.0, rng),
    "speller": lambda rng: paradigms.speller(list("ABCDEFGHIJ"), 1, 0.5, rng),
}


class Session:
    """Signal time passes only when the test says so."""

    def __init__(self, paradigm="arrows", names=("C3", "C4"), **options):
        self.rng, self.said, self.markers, self.sinks = np.random.default_rng(0), [], [], []
        self.script, self.sample, self.names = SCRIPTS[paradigm](self.rng), 0, list(names)
        self.conductor = Conductor(
            self.script, RATE, self.said.append, is_cue=lambda label: label in CLASSES, **options
        )
        self.wait(1)

    def wait(self, seconds, markers=(), lost=False):
        first, self.sample = self.sample, self.sample + round(seconds * RATE)
        for samples in np.array_split(np.arange(first, self.sample), max(round(2 * seconds), 1)):
            stamps = samples[: 0 if lost else None] / RATE
            own = [Marker(first / RATE, label) for label in markers]
            chunk = self.conductor.feed(
                Chunk(self.rng.normal(0, 10, (len(self.names), len(stamps))), stamps, own)
            )
            self.markers, markers = [*self.markers, *chunk.markers], ()
            for sink in self.sinks:
                sink(chunk)

    def show(self, page=1, cut=None):
        """Show the trial that the page has been handed. ``cut`` happens 0.3 s into its last step with markers."""
        number, at = self.conductor.state(page)["showing"], 0.0
        steps = self.conductor.trial(number)["steps"]
        last = max(place for place, step in enumerate(steps) if step["markers"])
        for place, step in enumerate(steps):
            self.wait(step["at"] - at)
            self.conductor.shown(page, number, place, self.sample / RATE)
            at = step["at"]
            if cut and place == last:
                self.wait(0.3)
                cut(self, number)
                at = min([at + 0.3, *(later["at"] for later in steps[place + 1 :])])
        self.wait(step["length"])
        self.conductor.shown(page, number, len(steps), self.sample / RATE)
        self.wait(0.1)

    @property
    def labels(self):
        return [marker.label for marker in self.markers]


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(module, "SILENCE", 1e6)


def reload(session, number):
    session.conductor.leave(1, "the page was reloaded")


def fall_silent(session, number):
    module.SILENCE = -1
    assert session.conductor.state(1)["showing"] is None
    module.SILENCE = 1e6


CUTS = {
    "reload": reload,
    "silence": fall_silent,
    "hole": lambda session, number: session.wait(0.6, lost=True),
    "frozen page": lambda session, number: session.conductor.spoilt(1, number),
}


def run_with_cuts(session, cut):
    tries = 0
    while not session.conductor.over:
        session.conductor.start(1)
        session.show(cut=cut if tries in (0, 4) else None)
        tries += 1
    assert tries == 12 and session.labels.count(VOIDED) == 2
    assert session.conductor.account() == "10 of 10 trials done; 2 cut short and voided"


@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize("paradigm", SCRIPTS)
def test_a_cut_trial_is_repeated_and_fit_reads_nothing_of_it(paradigm, cut, tmp_path):
    session, header = Session(paradigm), tmp_path / "run.vhdr"
    with Recorder(header, session.names, RATE, session.said.append) as recorder:
        session.sinks.append(recorder.write)
        run_with_cuts(session, CUTS[cut])
    planned = [label for step in session.script for label in step.markers]
    assert [label for label in session.labels if label != VOIDED] == planned
    assert sum("cut short" in text for text in session.said) == 2
    assert session.said[-1] == "Trial 4 is now whole, and counts."

    classes = {"arrows": [*CLASSES, "rest"], "rhythm": CLASSES, "speller": ["target", "nontarget"]}[paradigm]
    kind = OddballFiles if paradigm == "speller" else ImageryFiles
    recording = kind(subjects={"me": [header]}, events={name: [name] for name in classes}).load("me")
    trials = recording.trials(rest=True) if paradigm == "arrows" else recording.trials()
    assert list(trials.labels) == [label for label in planned if label in classes]


@pytest.mark.parametrize("hop", [None, 1.0])
def test_a_cut_trial_is_neither_scored_nor_learnt(hop):
    session = Session()
    decoder = untrained(RATE, session.names, {}, 4.0)
    decider, decisions = Decider(decoder, session.names, RATE, hop=hop, adapt=True, scoring=True), []
    session.sinks.append(lambda chunk: decisions.extend(decider.feed(chunk)))
    run_with_cuts(session, reload)
    planned = [step.text for step in session.script if step.kind == "cue"]
    assert [one.cue for one in [*decisions, *decider.trials] if one.cue and one.label] == planned
    # Nor is it followed without its label, as the seconds before the first trial are.
    assert list(decoder.model._adaptation.day.labels) == [-1, *map(CLASSES.index, planned)]


def test_a_short_hole_voids_imagery_but_not_a_selection():
    for paradigm, voided in [("arrows", 1), ("speller", 0)]:
        session = Session(paradigm)
        session.conductor.start(1)
        session.show(cut=lambda session, number: session.wait(0.1, lost=True))
        assert session.labels.count(VOIDED) == voided


def test_a_live_spellers_flashes_come_at_once_and_are_taken_back_with_their_selection():
    decoder, _ = demonstration.speller()
    session, decisions = Session("speller", decoder.about.electrodes, at_once=True), []
    decider = Decider(decoder, session.names, RATE, hop=None)
    session.sinks.append(lambda chunk: decisions.extend(decider.feed(chunk)))
    session.conductor.start(1)
    session.show(cut=reload)
    assert sum(label.startswith("flash") for label in session.labels) == 27
    assert 20 < len(decisions) < 27, "a whole sweep would type a symbol"


def test_an_answer_that_was_on_its_way_when_the_page_went_is_not_asked_for_again():
    def cut(session, number):
        reload(session, number)
        session.conductor.answered(session.sample / RATE)

    session = Session("speller", at_once=True)
    session.conductor.start(1)
    session.show(cut=cut)
    assert session.conductor.account() == "1 of 10 trials done"


def test_the_eyes_test_counts_only_when_it_is_whole_and_leaves_the_round_alone():
    session = Session()
    session.conductor.start(1, test=True)
    session.show(cut=CUTS["hole"])
    assert session.labels == [] and "closed eyes was cut short" in session.said[0]
    session.show()
    assert session.labels == [label for step in eyes.script() for label in step.markers]
    assert session.conductor.state(1)["player"] is None and session.conductor.account() == ""


def test_a_second_page_can_neither_start_nor_mark_nor_stop():
    session = Session()
    session.conductor.start(1)
    session.conductor.start(2)
    session.conductor.shown(2, session.conductor.state(1)["showing"], 0, 1.0)
    session.conductor.leave(2, "it was closed")
    assert session.conductor.state(2)["showing"] is None
    session.show()
    assert session.labels == ["rest", session.script[1].text] and session.markers[0].stamp > 4


def test_whichever_gives_a_cue_first_gives_them_all():
    session = Session()
    session.conductor.start(1)
    session.show(cut=lambda session, number: session.wait(0.1, ["right"]))
    session.conductor.start(1)
    session.wait(1, ["rest", "left"])
    assert session.labels == ["right", VOIDED, "rest", "left"]
    assert session.conductor.state(1)["player"] is None and not session.conductor.state(1)["canStart"]

    session = Session()
    session.conductor.start(1)
    session.show()
    session.wait(1, ["Stimulus/rest", "left", "blink", "right"])
    assert session.labels[2:] == ["Stimulus_rest_unused", "left_unused", "blink", "right_unused"]
    assert len(session.said) == 1 and "The stream has cues too" in session.said[0]


def test_there_is_another_round_only_if_there_is_a_script_for_it():
    for again, account in [
        (None, "10 of 10 trials done"),
        (SCRIPTS["arrows"], "0 of 10 trials of round 2 done"),
    ]:
        session = Session(again=again and (lambda again=again: again(np.random.default_rng(1))))
        session.conductor.start(1)
        while not session.conductor.over:
            session.show()
        session.conductor.start(1)
        assert session.conductor.account() == account


@pytest.mark.parametrize(
    ("classes", "signs"),
    [("left right feet", "L R F"), ("fists feet", "FI FE"), ("hand1 hand2", "1 2"), ("a ab", "1 2")],
)
def test_every_class_has_a_sign_of_its_own_and_of_one_length(classes, signs):
    assert " ".join(paradigms.signs(classes.split()).values()) == signs
