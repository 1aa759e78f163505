"""``bcibook live``: run a decoder on a stream, and pass its decisions to the page and to devices."""

import argparse
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import mne
import numpy as np
from threadpoolctl import threadpool_limits

from bcibook.cli import adapting, idle_state, live_outputs, live_page, options, streams
from bcibook.cli.console import tell, warn
from bcibook.cli.session import Session
from bcibook.decoders.applying import read_for
from bcibook.decoders.assessment import score
from bcibook.decoders.drift_free import DriftFreeDecoder
from bcibook.decoders.fitted import Decoder
from bcibook.decoders.saved import RunSignature, SavedDecoder, Score, load_decoder
from bcibook.errors import StudyError, suggest
from bcibook.live import demonstration, loop
from bcibook.live.decider import Decider
from bcibook.live.devices import Hand, TcpLamps
from bcibook.live.lsl import DECISIONS
from bcibook.live.source import Playback, Stream
from bcibook.live.speller import evidence_to_type
from bcibook.live.stream_cues import CueCheck
from bcibook.live.tally import Tally
from bcibook.recordings.annotations import BOUNDARY, is_bad, marks, windows_at

_WARM_UP, _WINDOW = 20.0, 2.0  # seconds, for the prior


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "decoder",
        type=Path,
        nargs="?",
        help="the file that bcibook fit saved (default: untrained left/right)",
    )
    parser.add_argument(
        "--demo",
        nargs="?",
        const="imagery",
        choices=("imagery", "speller"),
        help="use a simulated person, decoder and lamps",
    )
    parser.add_argument("--file", type=Path, help="play this recording in place of a stream")
    parser.add_argument(
        "--speed", type=options.positive, default=1.0, metavar="X", help="for --file and --demo (default: 1)"
    )
    group = parser.add_argument_group("deciding")
    pace = group.add_mutually_exclusive_group()
    options.add_seconds(pace, "--hop", "decide every S seconds (default: the decoder's own pace)")
    pace.add_argument("--cued", action="store_true", help="decide once for each cue")
    options.add_seconds(group, "--window", "seconds of signal a decision (default: as in training)")
    group.add_argument(
        "--threshold", type=float, default=0.0, metavar="P", help="the least share, from 0 to 1, to act on"
    )
    idle_state.add_argument(group)
    options.add_seconds(group, "--max-age", "never act on signal older than this", 1.0)
    group.add_argument(
        "--sure",
        type=float,
        nargs="?",
        const=0.95,
        metavar="P",
        help="in the speller, stop flashing once a symbol is this likely (0.95 if not given), or after --repetitions",
    )
    group = adapting.add_arguments(parser, "follow drift, and learn from cued trials")
    options.add_seconds(
        group,
        "--warm-up",
        f"rest for this long before deciding (default: what --false-alarms needs; for the prior, {_WARM_UP:g})",
    )
    options.add_events(group, "for the prior, the markers that cue each class, as in left=T1 right=T2")
    group = parser.add_argument_group("outputs")
    group.add_argument("--tcp", metavar="HOST:PORT", help="two lamps over TCP")
    group.add_argument("--serial", metavar="PORT", help="two lamps on a serial port")
    group.add_argument("--hand", metavar="HOST:PORT", help="a hand over TCP")
    group.add_argument(
        "--map",
        nargs="+",
        default=[],
        metavar="CLASS=COMMAND",
        help="as in fists=left feet=right, or left=thumb",
    )
    group.add_argument(
        "--lsl-out", action="store_true", help=f"send decisions as the LSL marker stream {DECISIONS}"
    )
    group.add_argument(
        "--view",
        choices=live_page.VIEWS,
        help="what the page shows first (default: a headset's signal, else cursor)",
    )
    group.add_argument("--no-page", action="store_true", help="serve no page")
    options.add_output(parser, "also write every decision to this table")
    streams.add_arguments(parser, files=True)


def run(args: argparse.Namespace) -> int:
    _check(args)
    inputs = [path for path in (args.decoder, args.file) if path]
    messages, prior = streams.Messages(), not args.demo and adapting.wants_prior(args)
    session = Session(args, inputs, messages)
    with ExitStack() as stack:
        decoder, stream, heard = _open(args, messages, prior, stack)
        meanings, cues = _meanings(args, decoder), _cue_check(args, decoder, stream, messages, prior)
        adapt = adapting.adapts(args, decoder) if isinstance(decoder, SavedDecoder) else bool(args.adapt)
        decider = _decider(args, decoder, stream, prior, adapt)
        adapting.check_save(args, adapt)
        pace = f"every {decider.hop:g} s" if decider.hop else "for each cue"
        tell("Decoder", f"{', '.join(decoder.about.electrodes)}; a decision {pace}")
        if decider.idle:
            idle_state.announce(args, decider.idle, stream.seconds if isinstance(stream, Playback) else None)

        outputs, lamps = live_outputs.open_devices(args, meanings, messages, stack)
        log = session.open_log(decoder, meanings, stack)
        outputs += [log, tally := Tally(decider)]
        through = [cues.feed]
        if not args.no_page:
            saved = partial(session.all_saved, adapt)
            page = live_page.open_page(args, decider, stream, meanings, tally, messages, saved)
            messages.show(stack.enter_context(page), args)
            outputs.append(page)
            through.append(page.feed)
        if isinstance(decoder, SavedDecoder):
            session.keep(lambda: decoder.adapted(_cued_score(decider), heard), decider.answers.total, stack)
        session.begin()
        with threadpool_limits(1):  # the matrices are tiny, and on a busy machine threads wait for each other
            loop.run(
                stream,
                decider,
                outputs,
                messages,
                max_age=args.max_age * args.speed,
                repetitions=args.repetitions,
                sure=args.sure,
                false_alarms=args.false_alarms,
                through=through,
                done=session.between_chunks,
            )
    cues.close()
    live_outputs.sum_up(log, tally, waits_for_cues=not decider.hop)
    if decider.idle:
        idle_state.sum_up(decider.idle)
    if lamps:
        tell("Lamps", f"The emulated lamps were switched {len(lamps.moves)} times over TCP.")
    session.tell_files()
    return 0


def _decider(args: argparse.Namespace, decoder: Decoder, stream: Stream, prior: bool, adapt: bool) -> Decider:
    oddball = decoder.about.task == "oddball"
    if oddball and (args.hop or args.window):
        raise StudyError("A P300 detector decides once for each flash. Leave out --hop and --window.")
    if oddball and args.warm_up:
        raise StudyError("A P300 detector needs no warm-up. Leave --warm-up out.")
    if oddball and args.false_alarms:
        idle_state.check_speller(args)
        # This refuses too few repetitions, and works out the threshold before the signal starts to queue.
        evidence_to_type(args.false_alarms, args.repetitions, args.spacing)
        decoder = DriftFreeDecoder(decoder.about, decoder.model)
    if args.sure and not oddball:
        raise StudyError("--sure is for the speller. For imagery, use --threshold.")
    if idle := bool(args.false_alarms) and not oddball:
        idle_state.check(args)
    elif args.warm_up and not adapt:
        raise StudyError("--warm-up is a time to adapt in. Add --adapt.")
    hop = None if args.cued else args.hop or decoder.hop or (idle_state.HOP if idle else None)
    brisk = prior or args.demo == "imagery"
    usual = min(_WINDOW, decoder.span) if brisk and (hop or args.demo) else None
    return Decider(
        decoder,
        stream.ch_names,
        stream.sfreq,
        hop=hop,
        window=args.window or (_WINDOW if idle and decoder.hop else usual),
        threshold=args.threshold,
        max_gap=args.max_gap,
        adapt=adapt,
        warm_up=args.warm_up or (_WARM_UP if prior and adapt and not idle else 0),
        false_alarms=args.false_alarms if idle else None,
        scoring=True,
    )


def _check(args: argparse.Namespace) -> None:
    if args.demo and (args.decoder or args.file or args.save or args.events or args.duration):
        raise StudyError("Give a decoder from bcibook fit, or try a simulated one with --demo alone.")
    if not 0 <= args.threshold <= 1 or (args.hop and args.hop < 0.01):
        raise StudyError("--threshold lies between 0 and 1, and --hop is 0.01 s or more.")
    if args.sure is not None and not 0 < args.sure < 1:
        raise StudyError(f"--sure is a probability between 0 and 1, such as 0.95, not {args.sure:g}.")
    if args.board and (args.file or args.demo):
        raise StudyError("--board, --file and --demo each name the source. Give one of them.")
    if args.speed != 1 and not (args.file or args.demo):
        raise StudyError("--speed is for --file and --demo; a stream sets its own pace.")
    if args.events and not (
        adapting.wants_prior(args) and set(options.classes(args.events)) <= {"left", "right"}
    ):
        raise StudyError(
            "--events names the cues of left and right for the prior; a saved decoder knows its own."
        )


def _open(
    args: argparse.Namespace, messages: streams.Messages, prior: bool, stack: ExitStack
) -> tuple[Decoder, Stream, list[RunSignature]]:
    """The decoder, its source, and the signature of that if it is a file."""
    if args.demo:
        tell("Simulated", "A decoder is fitted to a simulated person, whose next run is then played back.")
        rest = idle_state.warm_up(args)
        simulated, raw = demonstration.imagery(rest) if args.demo == "imagery" else demonstration.speller()
        return simulated, Playback(raw, speed=args.speed), []
    if prior:
        tell(
            "Prior",
            "There is no decoder file, so left and right are told by physiology, and then by your cues.",
        )
    if prior and not args.file:
        headset = stack.enter_context(closing(streams.open_headset(args, messages)))
        return adapting.prior_for(args, headset.sfreq, headset.ch_names), headset, []
    decoder = adapting.prior_for_file(args) if prior else load_decoder(args.decoder)
    warn(decoder.cautions)
    if not args.file:
        return decoder, stack.enter_context(closing(streams.open_headset(args, messages))), []
    raw, notes, signature = read_for(decoder, args.file, options.reading(args))
    if _begin_on_cuts(decoder, raw):
        notes.append(
            "Its trials were saved cut, and a window that begins on a cut gives no decision. Classify them with "
            "bcibook predict."
        )
    warn(notes)
    return decoder, Playback(raw, speed=args.speed), [signature]


def _cue_check(
    args: argparse.Namespace, decoder: Decoder, stream: Stream, messages: streams.Messages, prior: bool
) -> CueCheck:
    """A file's markers are judged before it plays, and a stream's as they come."""
    check = CueCheck(decoder, options.classes(args.events) if prior else None, messages)
    if args.file and isinstance(stream, Playback):
        warn(check.of_file(args.file.name, stream.marker_counts))
    return check


def _begin_on_cuts(decoder: SavedDecoder, raw: mne.io.BaseRaw) -> bool:
    """Whether most cues' windows begin on a join, which a playback passes on as a lost sample."""
    about, found = decoder.about, marks(raw)
    joins = [round(mark.onset * raw.info["sfreq"]) for mark in found if mark.name == BOUNDARY]
    onsets = {mark.onset + about.delay for mark in found if not is_bad(mark.name)}
    return bool(2 * np.isin(windows_at(raw, list(onsets), *about.window).firsts, joins).sum() > len(onsets))


def _cued_score(decider: Decider) -> Score | None:
    pairs = np.array(list(decider.answers.elements()))
    return score(pairs[:, 0], pairs[:, 1], len(decider.decoder.classes)) if len(pairs) else None


def _meanings(args: argparse.Namespace, decoder: Decoder) -> dict[str, str]:
    """The command of each class: its own name, unless --map gives another."""
    meanings, commands = {name: name for name in decoder.classes}, [*TcpLamps.commands, *Hand.commands]
    for label, _, command in (pair.partition("=") for pair in args.map):
        for word, known in ((label, decoder.classes), (command, commands)):
            if word not in known:
                raise StudyError(f"--map {label}={command}: {word!r} is unknown. {suggest(word, known)}")
        meanings[label] = command
    return meanings
