"""Is a model better than its rivals? The table of ``compare``, judged by the rules for a thesis's claim."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from bcibook.errors import StudyError, suggest
from bcibook.evaluation.claims import Claim, Criterion
from bcibook.evaluation.intervals import Estimate
from bcibook.evaluation.measures import in_words, measure
from bcibook.evaluation.verdicts import decide
from bcibook.wording import counted

_COLUMNS = ("subject", "model", "labels", "accuracy", "chance", "n_trials")
_MEANINGS = {
    "holds": "The whole interval supports it.",
    "fails": "The whole interval is against it.",
    "inconclusive": "The interval admits both answers.",
    "no signal": "The two together do not clear chance, so their difference says nothing.",
}


class PairedComparison(NamedTuple):
    """The claim that ``model`` beats the one ``against`` it, or is worse by no more than ``margin``.

    ``differences`` has each person's gain in balanced accuracy, and ``shuffled`` is its mean on shuffled labels.
    """

    model: str
    against: str
    margin: float
    verdict: str
    difference: Estimate
    differences: pd.Series
    shuffled: Estimate | None
    control: str
    to_settle: str

    def __str__(self) -> str:
        claim = f"is at most {100 * self.margin:g} points worse than" if self.margin else "beats"
        alone = self.verdict == "inconclusive" and self.difference.n == 1
        shuffled = f", and on shuffled labels {in_words(self.shuffled, 'points')}" if self.shuffled else ""
        return (
            f"“{self.model} {claim} {self.against}”: {self.verdict}. Over {counted(self.difference.n, 'subject')} "
            f"the difference is {in_words(self.difference, 'points')}{shuffled}. "
            + ("A single subject cannot settle it." if alone else _MEANINGS[self.verdict])
            + (f" Settling it would take {self.to_settle}." if self.to_settle else "")
        )


def paired_comparisons(
    table: pd.DataFrame, model: str | None = None, against: Sequence[str] | None = None, margin: float = 0.0
) -> list[PairedComparison]:
    """Compare ``model`` with each of ``against``. By default, each of the user's models with each reference."""
    if lacking := [column for column in _COLUMNS if column not in table]:
        raise StudyError(f"The table lacks the columns {', '.join(lacking)}. Give one that `compare` made.")
    if not 0 <= margin < 0.5:
        raise StudyError(f"margin is a share, as in 0.03 for three points, and cannot be {margin}.")
    names = list(dict.fromkeys(table["model"]))
    marked = set(table["model"][table["reference"].astype(bool)]) if "reference" in table else set()
    models = [name for name in names if name not in marked] if model is None else [model]
    rivals = [name for name in names if name in marked] if against is None else against
    rivals = [rivals] if isinstance(rivals, str) else rivals
    for name in (name for name in (*models, *rivals) if name not in names):
        raise StudyError(f"The table has no model {name!r}. {suggest(name, names)}")
    pairs = [(one, other) for one in models for other in rivals if one != other]
    if not pairs:
        raise StudyError(
            f"Say what to compare, with `model` and `against`. The table has: {', '.join(names)}."
        )
    return [_judged(table, one, other, margin) for one, other in pairs]


def _judged(table: pd.DataFrame, model: str, rival: str, margin: float) -> PairedComparison:
    rows = table[table["model"].isin([model, rival])]
    # A table that an earlier `compare` made has the balanced accuracy only under the name `accuracy`.
    rows = rows.assign(own=rows["model"] == model, balanced=rows["accuracy"])
    gain = Criterion(
        name=f"{model} less {rival}",
        table="scores",
        value="balanced",
        of="own",
        minus="not own",
        above=-margin,
    )
    if (real := measure(gain, rows)) is None:
        raise StudyError(
            f"Nobody has a score with real labels from both {model} and {rival}. Score them together."
        )
    rule = "The interval of the mean paired difference lies above the limit."
    claim = Claim(id="own", chapter="", claim=gain.name, published="", rule=rule, criteria=[gain])
    decision, shuffled = decide(claim, {"scores": rows}), measure(gain, rows, labels="shuffled")
    return PairedComparison(
        model,
        rival,
        margin,
        decision.verdict,
        real.estimate,
        real.values,
        shuffled.estimate if shuffled else None,
        decision.control_score,
        decision.to_settle,
    )
