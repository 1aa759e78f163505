from collections import Counter

import numpy as np

from bcibook.live import paradigms
from bcibook.live.source import VOIDED
from bcibook.recordings.event_notes import of_person


def test_the_markers_of_a_recorded_speller_get_no_note_and_a_strangers_do():
    steps = paradigms.speller(["A"], 1, 0.2, np.random.default_rng(0))
    counts = Counter(
        f"Comment/{label}" for label in [VOIDED, *(one for step in steps for one in step.markers)]
    )
    classes = {"target": ["target"], "nontarget": ["nontarget"]}
    assert of_person(classes, counts, []) == []
    (note,) = of_person(classes, counts + Counter(["Comment/door"]), [])
    assert "door" in note and "flash" not in note
