"""``bcibook inspect``: what a recording holds, and what is wrong with it."""

import argparse
from pathlib import Path

from bcibook.cli import options
from bcibook.cli.console import tell, warn
from bcibook.recordings.cues import event_counts
from bcibook.recordings.formats.folders import recordings_in
from bcibook.recordings.intake.quality import assess
from bcibook.recordings.montage import has_position
from bcibook.recordings.read import Reading, examine
from bcibook.recordings.runs import channels_of
from bcibook.wording import shortlist

_TYPES = {"eeg": "EEG", "eog": "EOG", "ecg": "ECG", "emg": "EMG", "stim": "Trigger", "misc": "Other"}
_MOST_EVENTS = 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a recording, or a folder of them")
    options.add_reading(parser)


def run(args: argparse.Namespace) -> int:
    named = [path for word in args.files for path in options.expand(word) or [Path(word)]]
    paths = [path for given in named for path in (recordings_in(given) if given.is_dir() else [given])]
    for number, path in enumerate(paths):
        reading = examine(path, **options.reading(args))
        if number:
            print()
        _report(path, reading)
    return 0


def _report(path: Path, reading: Reading) -> None:
    raw, sfreq = reading.raw, reading.raw.info["sfreq"]
    tell("File", f"{path.name} ({reading.format})")
    tell("Rate", f"{sfreq:g} Hz")
    tell("Duration", f"{raw.n_times / sfreq:.1f} s ({raw.n_times} samples)")
    tell("Unit", reading.unit.replace("uV", "µV"))
    for kind, title in _TYPES.items():
        if names := channels_of(raw, kind):
            tell(title, f"{len(names)}: {', '.join(names)}")

    counts = event_counts(raw)
    tell("Events", f"{counts.total()} in all" if counts else "none")
    for name, count in sorted(counts.most_common(_MOST_EVENTS)):
        tell("", f"{name[:80]}: {count}")
    if len(counts) > _MOST_EVENTS:
        tell("", f"and {len(counts) - _MOST_EVENTS} rarer kinds")

    good = [name for name in channels_of(raw, "eeg") if name not in raw.info["bads"]]
    notes = reading.notes + assess(list(raw.get_data(good)) if good else [], good, sfreq)
    if unplaced := [name for name in good if not has_position(name)]:
        notes.append(
            f"No scalp position is known for {shortlist(unplaced, 4)}. Name the sites with --channels."
        )
    if not counts:
        notes.append(f"There are no events. Onsets and labels in {path.stem}_events.tsv would supply them.")
    warn(notes)
    if not notes:
        tell("Quality", "no faults found")
