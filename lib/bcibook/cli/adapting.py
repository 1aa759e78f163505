"""What ``predict`` and ``live`` share: starting with no decoder file, adapting, and saving what was learnt."""

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from bcibook.cli import options
from bcibook.decoders.saved import SavedDecoder, untrained
from bcibook.errors import StudyError
from bcibook.recordings.read import examine
from bcibook.recordings.runs import channels_of

PRIOR = "prior"
"""The word that is given in place of a decoder's file."""

_TRIAL = 4.0


def add_arguments(parser: argparse.ArgumentParser, adapt: str) -> Any:
    group = parser.add_argument_group("adapting")
    options.add_adapt(group, f"{adapt} (default: as the decoder was fitted; the prior adapts)")
    group.add_argument("--save", type=Path, metavar="FILE", help="keep the adapted decoder in this file")
    options.add_seconds(
        group, "--duration", f"for the prior, seconds of imagery after a cue (default: {_TRIAL:g})"
    )
    return group


def wants_prior(args: argparse.Namespace) -> bool:
    wanted = args.decoder is None or (str(args.decoder) == PRIOR and not args.decoder.is_file())
    if args.duration and not wanted:
        raise StudyError("--duration is for the prior; a saved decoder knows its own. Leave it out.")
    return wanted


def prior_for(args: argparse.Namespace, sfreq: float, ch_names: Sequence[str]) -> SavedDecoder:
    return untrained(sfreq, ch_names, options.classes(args.events), args.duration or _TRIAL)


def prior_for_file(args: argparse.Namespace) -> SavedDecoder:
    raw = examine(args.file, **options.reading(args)).raw
    sound = [name for name in channels_of(raw, "eeg") if name not in raw.info["bads"]]
    return prior_for(args, raw.info["sfreq"], sound)


def adapts(args: argparse.Namespace, decoder: SavedDecoder) -> bool:
    return decoder.about.adapts if args.adapt is None else args.adapt


def check_save(args: argparse.Namespace, adapt: bool) -> None:
    if args.save and not adapt:
        raise StudyError("--save keeps what adapting has learnt. Add --adapt.")


def where_to_save(args: argparse.Namespace, others: Iterable[Path]) -> Path | None:
    """Checked before the work begins, so that none is lost to a bad name."""
    if not args.save:
        return None
    others = list(others)
    path = options.output(args, "decoder.json", others, "save")
    if path.resolve() in [other.resolve() for other in others]:
        raise StudyError(f"{path} is named twice. Choose another name with --save.")
    return path
