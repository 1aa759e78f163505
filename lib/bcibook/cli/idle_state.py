"""``bcibook live --false-alarms``: the option, what it rules out, and what it tells the person."""

import argparse
import math
from typing import Any

from bcibook.cli.console import tell, warn
from bcibook.errors import StudyError
from bcibook.live.idle import SHORTEST_HOP, SHORTEST_WARM_UP, IdleState
from bcibook.methods.live.evidence import rest_needed

HOP = 0.5
"""Seconds between the decisions of a decoder that would otherwise wait for cues."""

_LOWEST_RATE = 0.01


def add_argument(group: Any) -> None:
    group.add_argument(
        "--false-alarms",
        type=_rate,
        metavar="N",
        help="act about N times a minute, at most, on a person who is doing nothing",
    )


def _rate(text: str) -> float:
    try:
        rate = float(text)
    except ValueError:
        rate = math.nan
    if not _LOWEST_RATE <= rate < math.inf:
        raise argparse.ArgumentTypeError(
            f"give a rate a minute from {_LOWEST_RATE:g} up, such as 1, not {text!r}"
        )
    return rate


def warm_up(args: argparse.Namespace) -> float:
    """The seconds of rest that these options ask for; none without an idle state."""
    return (args.warm_up or rest_needed(args.false_alarms)) if args.false_alarms else 0.0


def check(args: argparse.Namespace) -> None:
    """Refuse what cannot go with an idle state for imagery."""
    if args.cued:
        raise StudyError(
            "--false-alarms watches all the time, and --cued decides only when asked. Give one of them."
        )
    if args.hop and args.hop < SHORTEST_HOP:
        raise StudyError(f"With --false-alarms, --hop is {SHORTEST_HOP:g} s or more. Leave --hop out.")
    if args.warm_up and args.warm_up < SHORTEST_WARM_UP:
        raise StudyError(
            f"{args.warm_up:g} s of rest cannot set a threshold. {_need(args.false_alarms)} Leave --warm-up out."
        )


def check_speller(args: argparse.Namespace) -> None:
    """Refuse what cannot go with an idle state for the speller."""
    if args.tcp or args.serial or args.hand:
        raise StudyError(
            "With --false-alarms a speller sends only the symbols that it types, and lamps and hands know none. "
            "Take them from --lsl-out or -o."
        )


def announce(args: argparse.Namespace, idle: IdleState, length: float | None) -> None:
    """Say how long the person must rest. ``length`` is the seconds of a recording, and None for a stream."""
    tell("Idle state", f"{_need(idle.false_alarms)} Rest for {idle.warm_up:g} s, sitting as you will later.")
    notes = []
    if idle.warm_up < rest_needed(idle.false_alarms):
        notes.append(
            "That warm-up is too short to promise the rate. Leave --warm-up out, or allow more false alarms."
        )
    if length is not None and length <= idle.warm_up:
        notes.append(
            f"The recording lasts {length:.0f} s, so it ends within the warm-up and gives no command. Allow more "
            "false alarms, shorten --warm-up, or play a recording that begins with enough rest."
        )
    if args.threshold:
        notes.append(
            "--threshold only blanks the table's unsure decisions. Commands come from the idle state."
        )
    warn(notes)


def sum_up(idle: IdleState) -> None:
    """Say what kept the idle state from working as it should."""
    if idle.seconds_left:
        warn([f"The warm-up lacked {idle.seconds_left:.0f} s of sound signal, so no command could be sent."])
    elif idle.cued_in_warm_up:
        warn(
            [
                "Cues came during the warm-up, so imagery was taken for rest and fewer intentions were caught. "
                "Begin the cues after it."
            ]
        )


def _need(false_alarms: float) -> str:
    return f"A rate of {false_alarms:g} a minute needs a warm-up of {rest_needed(false_alarms):.0f} s."
