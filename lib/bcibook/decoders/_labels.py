"""A caller's labels: their classes, and which of them is the left hand and which the right."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bcibook.methods.live.hand_rule import HANDS

_NAME = re.compile(r"(?:hand[-_/ ]?)?(left|right)(?:[-_/ ]?(?:hand|fist))?", re.IGNORECASE)


def encode(values: ArrayLike, n_trials: int, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values, and each trial's index among them."""
    array = np.asarray(values)
    if array.shape != (n_trials,):
        raise ValueError(
            f"{name} must have one entry for each of {n_trials} trials, not shape {array.shape}."
        )
    if any(value is None or value != value for value in array.tolist()):
        raise ValueError(f"{name} has missing entries. Drop those trials.")
    return np.unique(array, return_inverse=True)


def class_indices(y: ArrayLike, n_trials: int, classes: np.ndarray) -> np.ndarray:
    """Each label's index among known classes. A hand may be spelt differently from its class."""
    found, index = encode(y, n_trials, "y")
    known = classes.tolist()
    by_hand = {hand: label for label in known if (hand := hand_of(label))}
    labels = [
        label if label in known else by_hand.get(hand_of(label) or "", label) for label in found.tolist()
    ]
    if strange := [label for label in labels if label not in known]:
        raise ValueError(
            f"y holds {', '.join(map(repr, strange[:8]))}, but this decoder's classes are "
            f"{' and '.join(map(repr, known))}. Rename the labels, or leave those trials out."
        )
    return np.array([known.index(label) for label in labels])[index]


def hand_of(label: Any) -> str | None:
    """The side, for a label that names a hand, as "Left" and MOABB's "left_hand" do."""
    found = _NAME.fullmatch(label) if isinstance(label, str) else None
    return found[1].lower() if found else None


def stated_hands(hands: Mapping[str, Any]) -> tuple[Any, Any]:
    """The left hand's label and the right's, from the decoder's parameter ``hands``."""
    sides = {hand_of(name): label for name, label in hands.items()} if isinstance(hands, Mapping) else {}
    left, right = sides.get("left"), sides.get("right")
    if sides.keys() != set(HANDS) or left == right or isinstance(left, str) != isinstance(right, str):
        raise ValueError(
            f'hands must give each hand a label of its own, as in {{"left": 0, "right": 1}}, not {hands!r}.'
        )
    return left, right


def hands_among(labels: Sequence[Any], events: Sequence[str] = ()) -> tuple[Any, Any]:
    """The left hand's label and the right's: by their names, or else by those of the epochs' ``events``."""
    found = list(dict.fromkeys(labels))
    for names, enough in ((labels, 1), (events, 2)):
        pairs = {(hand_of(name), label) for name, label in zip(names, labels, strict=False)}
        sides = dict(pairs)
        if None not in sides and enough <= len(sides) == len(pairs) == len(found):
            left, right = (sides[side] if side in sides else _renamed(found[0], side) for side in HANDS)
            return left, right
    raise ValueError(
        f"y holds {', '.join(map(repr, found[:8]))}, but with the prior the classes are 'left' and 'right', or "
        "names such as 'left_hand'. Say which label is which, as in hands={'left': 0, 'right': 1}, and leave out "
        "the trials of any other class."
    )


def _renamed(label: str, side: str) -> str:
    """The other hand's label, in the same style."""

    def styled(word: re.Match[str]) -> str:
        return side.upper() if word[0].isupper() else side.title() if word[0].istitle() else side

    return re.sub("left|right", styled, label, flags=re.IGNORECASE)
