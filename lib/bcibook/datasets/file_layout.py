"""Reading the person, the day and the order of runs from the paths of a lab's files."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import pairwise
from pathlib import PurePath
from typing import TypeVar

from bcibook.paths import run_names
from bcibook.wording import shortlist

_Key = TypeVar("_Key", bound=Hashable)
_Parts = tuple[str, ...]

_DATE = r"\d{1,4}[-._]\d\d?[-._]\d{1,4}|(?:19|20)\d{6}"
_DAY = re.compile(
    rf"(?:day|ses|sess|session|week|visit)[-_ ]?(?:\d+|[a-z])|ses-\w+|(?:{_DATE})(?:[-_ T][\d._-]+)?|pre|post|"
    r"(?:mon|tues|wednes|thurs|fri|satur|sun)day|mon|tue|wed|thu|fri|sat",
    re.I,
)
_NOBODY = re.compile(r"eeg|raw|data|rawdata|recordings?|exports?|edf", re.I)


def in_natural_order(text: object) -> str:
    """A key by which day2 sorts before day10. A date stays as it is, since its order depends on the country."""
    return re.sub(
        rf"{_DATE}|(?<![^\W_])\d+[^\W\d_]{{3,}}|(\d+)",
        lambda found: found[1].zfill(12) if found[1] else found[0],
        str(text),
    )


def people_of(paths: Sequence[PurePath], by: str, *, days_are_folders: bool) -> list[str]:
    """Whose each file is, if each "folder" or each "file" is a person. Their days may be folders too."""
    if by == "file" and days_are_folders and len({path.stem for path in paths}) > 1:
        return [path.stem for path in paths]
    whole = {path: path.parent.parts for path in paths}
    if by == "file":
        whole = {path: (*(own[:-1] if days_are_folders else own), path.stem) for path, own in whole.items()}
    parts = _differing(whole)
    ends = [own[-1] for own in set(parts.values())]
    # Folders such as anna/day1 and ben/day1, or day1/anna and day2/anna, hold days as well as people.
    if days_are_folders or len(set(ends)) < len(ends):
        if any(_DAY.fullmatch(part) for own in parts.values() for part in own):
            parts = _differing(
                {path: tuple(p for p in own if not _DAY.fullmatch(p)) for path, own in whole.items()}
            )
        elif by == "folder" and days_are_folders and max(map(len, parts.values())) > 1:
            parts = _differing({path: own[:-1] or own for path, own in parts.items()})
    names = _named(parts)
    return [names[path] for path in paths]


def sessions_of(paths: Sequence[PurePath], by: str) -> list[str]:
    """The session of each of one person's files, if each "folder" or each "file" is one."""
    names = _named(_differing({path: (path if by == "file" else path.parent).parts for path in paths}))
    return [names[path] for path in paths]


def path_warnings(
    person: str, paths: Sequence[PurePath], sessions: Sequence[str], *, dated: bool
) -> list[str]:
    """Warnings where the paths of a person's files suggest other people or days than the study gives them.

    ``dated`` says that the files were given sessions.
    """
    notes, anew = [], "Mend the study, or write it anew with bcibook study."
    days = list(dict.fromkeys(sessions))
    # One file a day may well be named for its person.
    shares_name = [
        path for path in paths if person == path.parent.name or (person == path.stem and not days[1:])
    ]
    places = _differing({path: path.parent.parts for path in shares_name}).values()
    if len({tuple(part for part in own if not _DAY.fullmatch(part)) for own in places}) > 1:
        notes.append(
            f"{shortlist(run_names(shares_name), 4)} are all taken for the person {person}, though they lie in "
            f"different folders, and may be several people's. {anew}"
        )
    elif _DAY.fullmatch(person) and shares_name:
        notes.append(f"The person {person} is named after a folder or file that seems to be a day. {anew}")
    for day in days if dated else ():
        own = [path for path, its in zip(paths, sessions, strict=True) if its == day]
        if len({path.parent for path in own if day in (path.parent.name, path.name)}) > 1:
            notes.append(
                f"The session {day} joins {shortlist(run_names(own), 4)}, which lie in different folders, and may "
                f"be of several days. {anew}"
            )
    if dated and len(days) == 1:
        notes.append(f"All runs are of the one session {days[0]}, so nothing is tested on another day.")
    for day, later in pairwise(days):
        if re.sub(r"\d+", "", day) == re.sub(r"\d+", "", later) and _only_by_letters(day, later):
            notes.append(
                f"The session {day} comes before {later}, and is taken for the earlier day. If it is not, put the "
                "sessions in the order of their days."
            )
    return notes


def _only_by_letters(first: str, second: str) -> bool:
    """Whether two names are in order as text, and out of order by their numbers."""
    return first < second and in_natural_order(first) > in_natural_order(second)


def _differing(paths: Mapping[_Key, _Parts]) -> dict[_Key, _Parts]:
    """Each path without the parts that all share. If the paths are then equal, the last informative part."""
    distinct = set(paths.values())
    if len(distinct) < 2:
        return {key: (_informative_parts(own) or ("me",))[-1:] for key, own in paths.items()}
    shared = set.intersection(*map(set, distinct))
    start = next(k for k, level in enumerate([*zip(*distinct, strict=False), ()]) if len(set(level)) != 1)
    rest = {own: own[start:] or own[-1:] for own in distinct}
    unshared = {own: tuple(part for part in end if part not in shared) or end for own, end in rest.items()}
    plain = {own: _informative_parts(end) or end for own, end in unshared.items()}
    best = next((kept for kept in (plain, unshared, rest) if len(set(kept.values())) == len(distinct)), None)
    return {key: best[own] if best else own for key, own in paths.items()}


def _informative_parts(parts: Iterable[str]) -> _Parts:
    return tuple(part for part in parts if not _NOBODY.fullmatch(part) and not PurePath(part).anchor)


def _named(parts: Mapping[_Key, _Parts]) -> dict[_Key, str]:
    """A name for each path: its last part if those all differ, else all its parts."""
    distinct = set(parts.values())
    first = -1 if len({own[-1] for own in distinct}) == len(distinct) else 0
    return {key: "/".join(own[first:]) for key, own in parts.items()}
