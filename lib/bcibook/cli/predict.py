"""``bcibook predict``: apply a saved decoder to a recording, and write one row a decision."""

import argparse
import csv
import io
from functools import partial
from pathlib import Path

from bcibook.cli import adapting, ending, options
from bcibook.cli.console import tell, warn
from bcibook.decoders.applying import apply
from bcibook.decoders.saved import load_decoder
from bcibook.errors import StudyError
from bcibook.live.rescue import Place, confirm
from bcibook.paths import write_text
from bcibook.recordings.formats.folders import files_of
from bcibook.recordings.label_files import apply_labels
from bcibook.workflow.tables import as_tsv

_SHORTEST_HOP = 0.01


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "decoder",
        type=Path,
        help=f"the file that bcibook fit saved, or the word {adapting.PRIOR} for untrained left/right",
    )
    parser.add_argument("file", type=Path, help="the recording")
    options.add_events(
        parser, "the cues, if they differ from those of training; cue=T1 if their class is unknown"
    )
    options.add_seconds(parser, "--hop", "ignore the cues and decide every S seconds")
    group = adapting.add_arguments(parser, "follow the recording's drift")
    group.add_argument(
        "--learn", action="store_true", help="adapt, and learn each cue's class after predicting it"
    )
    options.add_reading(parser)
    options.add_labels(parser, "a list with one label a trial (text, MAT or NumPy)", type=Path)
    options.add_output(
        parser, "the table, .tsv or .csv (default: the recording's name with _predictions.tsv)"
    )


def run(args: argparse.Namespace) -> int:
    if args.hop and (args.events or args.hop < _SHORTEST_HOP):
        raise StudyError(f"--hop must be {_SHORTEST_HOP} s or more, and takes the place of --events.")
    if args.learn and (args.hop or args.adapt is False):
        raise StudyError("--learn adapts to cues. Leave out --hop and --no-adapt.")
    decoder = adapting.prior_for_file(args) if adapting.wants_prior(args) else load_decoder(args.decoder)
    inputs, adapt = [args.decoder, *files_of(args.file)], args.learn or adapting.adapts(args, decoder)
    listed, event, column = options.labels(args)
    inputs += [listed] if listed else []
    path = options.output(args, f"{args.file.stem}_predictions.tsv", inputs)
    adapting.check_save(args, adapt)
    kept = adapting.where_to_save(args, [*inputs, path])
    events, reading = options.classes(args.events), options.reading(args)
    labels = partial(apply_labels, file=listed, event=event, column=column) if listed else None
    result = apply(
        decoder,
        args.file,
        events=events,
        relabel=labels,
        hop=args.hop,
        adapt=adapt,
        learn=args.learn,
        **reading,
    )

    text = as_tsv(result.columns, result.rows)
    if path.suffix.lower() == ".csv":
        commas = io.StringIO()
        csv.writer(commas, lineterminator="\n").writerows(csv.reader(io.StringIO(text), delimiter="\t"))
        text = commas.getvalue()
    ending.hold()
    places = [Place(one, partial(tell, "Notice")) for one in (path, kept) if one]
    places[0].write(partial(write_text, text=text))
    if kept:
        places[1].write(decoder.adapted(result.score, [result.trace] if args.learn else []).save)

    decided = [row.get("predicted") for row in result.rows]
    tell("Predicted", ", ".join(f"{decided.count(name)} {name}" for name in decoder.classes))
    if result.score:
        tell("Accuracy", result.score)
        if len(result.score.trials) < len(decoder.classes):
            tell("", "Not every class occurs in this recording, so a biased decoder could score well on it.")
    if adapt:
        tell("Adapted", f"to each after predicting it, {'with' if args.learn else 'without'} its label")
    warn([*decoder.doubts, *result.notes])
    confirm(places, partial(tell, "Wrote"))
    return 0
