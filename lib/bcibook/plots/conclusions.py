"""What a table or a figure shows, in words that are true whatever the study."""

from collections.abc import Mapping

import pandas as pd

from bcibook.electrodes import HAND_REACH, distances
from bcibook.evaluation.intervals import Estimate
from bcibook.plots.scores import estimate
from bcibook.wording import listing

HAND_AREA, EYES, BACK = "over a hand area", "near the eyes", "at the back of the head"

# Each region is all that lies within some metres of a few sites.
_REGIONS = {
    HAND_AREA: (["C3", "C4"], HAND_REACH),
    EYES: (["Fp1", "Fp2", "AF7", "AF8", "F7", "F8"], 0.035),
    BACK: (["O1", "O2", "Oz", "POz", "PO7", "PO8"], 0.03),
}


def region(channel: str) -> str:
    """Where a channel lies, in words: ``HAND_AREA``, ``EYES``, ``BACK``, or that it is elsewhere or unknown."""
    if distances(["Cz"], [channel]).item() == float("inf"):
        return "at a place that its name does not tell"
    near = (name for name, (sites, reach) in _REGIONS.items() if distances(sites, [channel]).min() < reach)
    return next(near, "away from the hand areas")


def by_interval(result: Estimate, above: str, below: str, unclear: str, *, level: float = 0.0) -> str:
    """The words for an interval that lies wholly above ``level``, wholly below it, or neither.

    An interval of no width comes from a few equal values, and shows nothing.
    """
    if not result.low < result.high:
        return unclear
    return above if result.low > level else below if result.high < level else unclear


def standings(gains: Mapping[str, Estimate], rival: str) -> str:
    """Sentences on which methods beat a ``rival`` and which lose to it, from the interval of each one's gain."""
    better, worse, unclear = f"Better than {rival}", f"Worse than {rival}", "Not shown to differ from it"
    outcomes = {name: by_interval(gain, better, worse, unclear) for name, gain in gains.items()}
    if set(outcomes.values()) <= {unclear}:
        return f"No method is shown to differ from {rival}."
    groups = {one: [name for name in gains if outcomes[name] == one] for one in (better, worse, unclear)}
    return " ".join(f"{outcome}: {listing(names)}." for outcome, names in groups.items() if names)


def leak_account(table: pd.DataFrame, value: str = "accuracy") -> str:
    """One method's score as published, on shuffled labels and leak-free, and how much of it is leak.

    The text begins with "scores", so put the method's name before it.
    """
    published, shuffled, free = (
        estimate(table[(table["protocol"] == protocol) & (table["labels"] == labels)], value)
        for protocol, labels in (
            ("as_published", "real"),
            ("as_published", "shuffled"),
            ("leak_free", "real"),
        )
    )
    chance = table["chance"].mean()
    text = (
        f"scores {published:.0%} as published, {shuffled:.0%} the same way on shuffled labels, and "
        f"{free:.0%} leak-free."
    )
    if (
        min(shuffled.low, published.value) > chance
        and shuffled.value - chance > (published.value - chance) / 2
    ):
        text += " So most of the published score's lead over chance needs no labels: it is leak."
    if not free.low > chance:
        text += " Leak-free, it is not shown to beat chance."
    return text


def gain_account(points: pd.Series, if_leak: str) -> str:
    """A gain as published, on shuffled labels and leak-free; then the sentence ``if_leak``, if most needs no labels.

    ``points`` is indexed by the kind of labels and then the protocol.
    """
    published, shuffled = points["real", "as_published"], points["shuffled", "as_published"]
    free = points["real", "leak_free"]
    text = (
        f"{published:+.1f} points as published, {shuffled:+.1f} the same way on shuffled labels, and {free:+.1f} "
        "leak-free."
    )
    return f"{text} {if_leak}" if shuffled > published / 2 > max(free, 1) else text
