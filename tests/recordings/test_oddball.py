import mne
import numpy as np
import pytest

from bcibook.errors import NotApplicableError, RecordingError
from bcibook.recordings.oddball import OddballRecording, Selection

GRID = {"top": "AB", "bottom": "CD", "left": "AC", "right": "BD"}


def run(names, *, sfreq=100.0, seconds=None, first_samp=0):
    """A flash every second from 1 s on, over a signal whose value in microvolts is its sample number."""
    samples = round((seconds or len(names) + 2) * sfreq)
    info = mne.create_info(["Cz", "Pz", "EOG"], sfreq, ["eeg", "eeg", "eog"])
    raw = mne.io.RawArray(np.tile(np.arange(samples) * 1e-6, (3, 1)), info, first_samp, verbose=False)
    return raw.set_annotations(mne.Annotations(1.0 + np.arange(len(names)), 0.0, names))


def test_a_plain_oddball_gives_labelled_epochs_at_the_right_samples():
    recording = OddballRecording([run(["target", "pause", "nontarget"], first_samp=37), run(["target"])])
    trials = recording.trials(-0.1, 0.5)
    assert trials.labels.tolist() == ["target", "nontarget", "target"]
    assert trials.run.tolist() == [0, 0, 1]
    assert trials.data.shape == (3, 2, 60)
    np.testing.assert_allclose(trials.data[:, 0, 0], [90, 290, 90])
    assert recording.symbols == []
    assert recording.problems() == []
    with pytest.raises(NotApplicableError, match="no symbols"):
        recording.lit(trials)


def test_a_flash_is_a_target_when_it_lights_the_attended_symbol():
    selections = [Selection(0, 1.0, "B"), Selection(0, 5.0, "C")]
    recording = OddballRecording([run([*GRID, *GRID])], stimuli=GRID, selections=selections, repetitions=1)
    trials = recording.trials()
    assert (trials.labels == "target").tolist() == [1, 0, 0, 1, 0, 1, 1, 0]
    assert recording.lit(trials)[2].tolist() == [1, 0, 1, 0]
    assert recording.problems() == []


def test_a_run_with_no_target_is_named_and_keeps_its_epochs():
    recording = OddballRecording(
        [run(list(GRID))], stimuli=GRID, selections=[Selection(0, 0.0, None)], run_names=["monday"]
    )
    assert recording.problems() == ["monday: no target is recorded for 4 of 4 flashes"]
    assert recording.trials().classes == ["unknown"]
    assert OddballRecording([run(["nontarget"]), run(["pause"])]).problems() == [
        "run 1: none of its 1 flashes is a target",
        "run 2: no flashes are marked",
    ]


def test_missing_flashes_are_named():
    raw = run([*GRID, "top", "bottom", "left"])
    recording = OddballRecording([raw], stimuli=GRID, selections=[Selection(0, 0.0, "A")], repetitions=2)
    (problem,) = recording.problems()
    assert problem.startswith("run 1")
    assert problem.endswith("fewer than 2 of right (1)")


def test_flashes_without_a_whole_epoch_are_counted():
    raw = run(["target", "nontarget", "nontarget"], seconds=3.5)
    raw.annotations.append(2.5, 0.1, "BAD_gap")
    recording = OddballRecording([raw])
    assert recording.trials().trial.tolist() == [0]
    assert recording.problems() == ["run 1: 2 of 3 flashes lack usable signal for a whole epoch"]


def test_runs_that_disagree_and_targets_that_never_flash_are_refused():
    with pytest.raises(RecordingError, match="run 2 differs"):
        OddballRecording([run(["target"]), run(["target"], sfreq=200.0)])
    with pytest.raises(RecordingError, match="'Z' of run 1 never flashes"):
        OddballRecording([run(list(GRID))], stimuli=GRID, selections=[Selection(0, 0.0, "Z")])
