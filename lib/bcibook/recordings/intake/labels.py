"""What a channel's label says: its site, its type and perhaps its unit."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bcibook.errors import RecordingError, suggest
from bcibook.recordings.montage import has_position, standard_name
from bcibook.wording import shortlist

Channels = Sequence[str] | Mapping[str, str]
"""The ``channels`` of ``read_recording``: names, or a mapping from old names to new."""

SKIP = "-"
"""In a list of names, stands for a channel that is not wanted."""

_UNIT = re.compile(r"\s*(?:[(\[]\s*([^()\[\]]+?)\s*[)\]]|[_ /]([nuµμm]v))$", re.I)
_EEG_PREFIX = re.compile(r"^(?:eeg|raw)[\s._:-]+", re.I)
_NUMBERED = re.compile(r"(?:eeg|exg|raw)?[\s._:#-]*(?:ch|chan|channel|e|el|electrode)?[\s._:#-]*\d*", re.I)
_REFERENCES = {
    "ref", "le", "re", "avg", "av", "ar", "car", "a1", "a2", "m1", "m2", "a12", "a1a2", "cms", "gnd",
}  # fmt: skip
_TIME = re.compile(r"(?:original |lsl |unix |local )?(?:t|times?|time ?stamps?|date ?time|sec|seconds)\b")
_MOTION = (
    r"\b(acc\w*|gyro?[xyz]?|gyroscope\w*|mag\w*|quat\w*|pitch|roll|yaw|imu|mems|motion|orientation)\b"
    r"|^[agm] ?[xyz]$"
)
_TRIAL = "trial|epoch|segment|repetition|sweep|versuch|essai|ensayo"
_CLASS_LABEL = r"label|class|^(condition|target|task|cue|trial type)$"
_STATUS = r"\b(adc|batt\w*|connection|signal|device|sensor|packet|lead\w*) stat"
_KINDS = {
    "misc": r"^(cq|eq|pow|pm|mot|fe|mc|hsi|pol)\b|\b(cq|marker (index|type|time)|event (date|duration))\b"
    rf"|^(delta|theta|alpha|beta|gamma)\b|{_STATUS}",
    "eog": r"eog",
    "ecg": r"ecg|ekg",
    "emg": r"emg",
    "stim": r"\b(sti|stim\w*|trig\w*|trg|status|mark\w*|mrk|events?|labels?|class|digital|annotations?|target)\b"
    r"|^(cue|condition|trial type)$",
    "other": _MOTION + r"|\b(bat|batt\w*|count\w*|cnt|index|idx|sample|packet|package|time\w*|epoch|trial"
    r"|aux\w*|analog|other|not used|unnamed|quality|contact|imp|impedance|interpolated|validation|ppg|gsr|eda"
    r"|resp\w*|temp\w*|sao|spo|pulse|photic|erg|plet|dc|misc|attention|meditation|sampling"
    r"|interpolate|valid|dt|head ?band|connected|charging|rssi|lead ?off|loff\w*|signal strength|sequence|optics"
    r"|heart|mellow|concentration|subject|session|snore|airflow|chin|position|thorax|abdomen"
    r"|(low?|mid|high|hi)?(delta|theta|alpha|beta|gamma)(low|mid|high|power|l|h)?|poor ?signal\w*|blink ?strength"
    rf"|{_TRIAL})\b",
}
# Spare inputs and common-mode sensors. Where no channel is named for a site, these may be the electrodes' names.
_SPARE = re.compile(
    r"(?:eeg )?(?:cm|cms|drl|x\d:?|[xyz]|(?:exg?|bip|ext|ain|adc) ?\d+|[lr]oc)(?:[-:].*)?", re.I
)


class Label(NamedTuple):
    """The parts of a channel's label. ``kind`` is an MNE channel type, or None if the label does not tell."""

    name: str
    kind: str | None
    unit: str = ""
    reference: str = ""


def words(label: str) -> str:
    """``"EEG.RawCq2"`` gives ``"eeg raw cq"``."""
    parted = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?i:(?<=marker)(?=index|type|value|time)|(?<=value)(?=int))", " ", label
    )
    return " ".join(re.findall(r"[^\W\d_]+", parted)).lower()


def is_time(label: str) -> bool:
    """Whether a column holds times. ``t (s)`` does; the electrode ``T7`` does not."""
    return _TIME.match(words(label)) is not None and not re.match(r"\s*t\d", label, re.I)


def without_eeg(labels: list[str]) -> RecordingError:
    """The error for a recording in which no channel is EEG."""
    motion = any(
        re.search(f"{_MOTION}|^[qxyz]$", words(text)) for label in labels for text in (label, label.lower())
    )
    held = "motion sensors and no EEG" if motion else "no channel that looks like EEG"
    return RecordingError(
        f"It holds {held}: {shortlist(labels)}. Give the recording of the EEG, or list the EEG with --channels."
    )


def is_class_label(label: str) -> bool:
    """Whether a column is named as one that holds each sample's class, where a trigger would hold a pulse."""
    return re.search(_CLASS_LABEL, words(label)) is not None


def is_status(label: str) -> bool:
    """Whether a column is named for the state of the equipment. Some people send their cues through one."""
    return any(re.search(f"{_STATUS}us", words(text)) for text in (label, label.lower()))


def is_trial_number(label: str) -> bool:
    """Whether a column numbers the trials."""
    return (
        re.fullmatch(rf"({_TRIAL})s? ?(id|idx|index|n|no|nr|num|number|count\w*)?", words(label)) is not None
    )


def parse_label(label: str) -> Label:
    """``"EEG T3-Ref (uV)"`` gives the name T7, the kind eeg, the unit uV and the reference Ref."""
    text, unit = " ".join(unicodedata.normalize("NFKC", label[:200]).split()), ""
    if (found := _UNIT.search(text)) and found.start():
        inside = found[1] or found[2]
        if site := standard_name(inside):
            return Label(site, "eeg")
        if re.fullmatch(r"(?:[nuµμm]|nano|micro|milli)?v(?:olts?)?", inside, re.I):
            text, unit = text[: found.start()], inside
        elif standard_name(text[: found.start()]) and parse_label(inside).kind is None:
            text = text[: found.start()]
    bare = _EEG_PREFIX.sub("", text)
    active, reference = [*re.split(r"\s*[-:_]\s*|\s+", bare, maxsplit=1), ""][:2]
    site = standard_name(active)
    if site and (not reference or standard_name(reference) or reference.lower().strip(".") in _REFERENCES):
        return Label(site, "eeg", unit, reference)
    if text and _NUMBERED.fullmatch(text):
        return Label(text, "eeg", unit)
    spelt = words(bare)
    for kind, pattern in _KINDS.items():
        if re.search(pattern, spelt) or re.search(pattern, words(bare.lower())):
            return Label(text, "misc" if kind == "other" else kind, unit)
    return Label(text, "eeg" if bare != text else None, unit)


def name_channels(
    labels: list[str], stated: list[str | None], *, spare_as_eeg: bool = False
) -> tuple[list[str], list[str], list[str]]:
    """Give each channel a unique name and a type, and say what was assumed.

    A type in ``stated`` wins, except that a plain "eeg" yields to a label such as "HEOG": most programs call
    every channel EEG unless told otherwise. Beside channels that are named for sites, one such as "EXG3" is a spare
    input, unless ``spare_as_eeg``.
    """
    parsed = [parse_label(label) for label in labels]
    names = [label.name or f"Ch{number}" for number, label in enumerate(parsed, 1)]
    notes = []
    references = {standard_name(label.reference) for label in parsed} - {None, "A1", "A2", "M1", "M2"}
    if len(references) > 1:
        for row, label in enumerate(parsed):
            if other := standard_name(label.reference):
                names[row] = f"{label.name}-{other}"
        notes.append("The channels are bipolar pairs, which have no single position on the scalp.")
    if {"A3", "A32", "B1", "C3"} <= set(names):
        names = [f"Pin {name}" if re.fullmatch(r"[A-H]\d+", name) else name for name in names]
        stated = [
            kind or ("eeg" if name.startswith("Pin ") else None)
            for name, kind in zip(names, stated, strict=True)
        ]
        notes.append(
            "A1, B1, C1 and so on are the cap's pins, not 10-20 sites. Name the sites with --channels."
        )

    kinds = [
        own if own not in (None, "eeg") else label.kind or own
        for label, own in zip(parsed, stated, strict=True)
    ]
    if {"Q0", "Q1", "Q2", "Q3"} <= set(names) or {"X", "Y", "Z"} <= set(names):  # a quaternion, or three axes
        kinds = [
            "misc" if re.fullmatch("Q[0-3]|[XYZ]", name) else kind
            for name, kind in zip(names, kinds, strict=True)
        ]
    sited = any(map(has_position, names))
    spare = [
        row
        for row, kind in enumerate(kinds)
        if sited and kind in (None, "eeg") and _SPARE.fullmatch(parsed[row].name)
    ]
    if spare and not spare_as_eeg:
        kinds = ["misc" if row in spare else kind for row, kind in enumerate(kinds)]
        notes.append(
            f"Taken for spare inputs: {shortlist(names[row] for row in spare)}. If they are electrodes, list all the "
            "EEG with --channels."
        )
    unknown = [name for name, kind in zip(names, kinds, strict=True) if kind is None]
    fallback = "misc" if kinds.count("eeg") >= len(unknown) else "eeg"
    if unknown and fallback == "misc":
        notes.append(
            f"Not taken for EEG: {shortlist(unknown)}. If that is wrong, list the EEG with --channels."
        )
    if used := [names[row] for row in spare if (kinds[row] or fallback) == "eeg"]:
        notes.append(
            f"Used as EEG, though named like spare inputs: {shortlist(used)}. If they lie at the eyes or on a muscle, "
            "they may explain a score; spare_as_eeg: false, beside the study's events, leaves them out."
        )
    if twice := [name for name, n in Counter(names).items() if n > 1 and has_position(name)]:
        notes.append(f"More than one channel is called {shortlist(twice)}. The first keeps the name.")
    return _unique(names), [kind or fallback for kind in kinds], notes


def choose_channels(
    labels: list[str],
    names: list[str],
    kinds: list[str],
    channels: Channels,
    former: list[str] | None = None,
    *,
    live: bool = False,
) -> list[tuple[int, str, str]]:
    """Apply the user's ``channels``; give (row, name, type) for each channel that stays.

    A channel can also be chosen by its ``former`` label, and then keeps that name. In a ``live`` stream, a name for
    every channel renames them all, even if they are named for sites.
    """
    plain, holder = _unique(former) if former else names, "stream" if live else "file"

    def find(wanted: str) -> int | None:
        site = parse_label(wanted).name
        for spellings, word in ((names, wanted), (labels, wanted), (names, site), (plain, wanted)):
            folded = [spelling.strip().casefold() for spelling in spellings]
            if word.strip().casefold() in folded:
                return folded.index(word.strip().casefold())
        return None

    eeg = [row for row, kind in enumerate(kinds) if kind == "eeg"]
    rows = [find(wanted) for wanted in channels]
    new: list[str | None] = list(channels.values()) if isinstance(channels, Mapping) else [None] * len(rows)
    if not isinstance(channels, Mapping) and None in rows:
        # The list may also cover channels that are numbered like the EEG, but proved to be none.
        numbered = [row for row, name in enumerate(plain) if row in eeg or parse_label(name).kind == "eeg"]
        spans = {len(span): span for span in (list(range(len(names))), numbered, eeg)}
        unplaced = not any(has_position(plain[row]) for row in eeg)
        unnamed = unplaced and not any(
            row in eeg and names[row] == plain[row] for row in rows if row is not None
        )
        if len(rows) in spans and (unnamed or (live and len(rows) == len(names))):
            rows, new = list(spans[len(rows)]), list(channels)
        elif unnamed and not set(rows) & set(eeg):
            raise RecordingError(
                f"--channels gives {len(rows)} names, but the {holder} has {len(eeg)} EEG channels "
                f"({shortlist(names[row] for row in eeg)}). Name each in order, with {SKIP} for one that is not used."
            )

    chosen = []
    for wanted, row, name in zip(channels, rows, new, strict=True):
        if row is None:
            raise RecordingError(
                f"--channels lists {wanted!r}, which the {holder} lacks. {suggest(wanted, names)}"
            )
        if name is None:
            own = plain[row] if plain[row].casefold() == wanted.casefold() else names[row]
            chosen.append((row, own, "eeg"))
        elif name != SKIP:
            chosen.append((row, parse_label(name).name, parse_label(name).kind or "eeg"))
    chosen += [(row, names[row], kind) for row, kind in enumerate(kinds) if kind != "eeg" and row not in rows]
    for column, what in ((0, lambda row: names[row]), (1, str)):
        if twice := [what(key) for key, n in Counter(entry[column] for entry in chosen).items() if n > 1]:
            raise RecordingError(f"--channels names {shortlist(twice)} twice. Give each channel once.")
    return chosen


def _unique(names: list[str]) -> list[str]:
    taken: dict[str, None] = {}
    for name in names:
        copy, number = name, 1
        while copy in taken:
            number += 1
            copy = f"{name} #{number}"
        taken[copy] = None
    return list(taken)
