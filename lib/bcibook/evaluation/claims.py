"""A published claim with its decision rule, as stored under data/claims/."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, model_validator


class Criterion(BaseModel):
    """One quantity taken from a table, and the range in which the claim puts it.

    The rows chosen by the pandas query ``of`` are reduced to one ``value`` for each ``unit``. The same for the
    rows of ``minus`` or ``divided_by`` is subtracted or divided out, unit by unit. The criterion is met when the
    95 % interval of the mean lies wholly ``above`` and ``below`` the limits, which count as inside, except for a
    limit of zero. ``unit: null`` marks an exact quantity, which has no interval.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    name: str
    table: str
    value: str = "accuracy"
    of: str | None = None
    minus: str | None = None
    divided_by: str | None = None
    unit: str | list[str] | None = "subject"
    reduce: Literal["mean", "median", "min", "max", "sum", "std"] = "mean"
    above: float | None = None
    below: float | None = None
    show: Literal["percent", "points", "number"] | None = None

    @model_validator(mode="after")
    def _decidable(self) -> Self:
        if self.above is None and self.below is None:
            raise ValueError("give the claimed range with `above`, `below` or both")
        if self.minus and self.divided_by:
            raise ValueError("give `minus` or `divided_by`, not both")
        return self

    @property
    def style(self) -> str:
        """How the quantity is shown: as ``show`` says, or else accuracies in percent and their gaps in points."""
        if self.show:
            return self.show
        if self.value not in ("accuracy", "correct") or self.divided_by:
            return "number"
        return "points" if self.minus else "percent"


class Claim(BaseModel):
    """What a thesis says, the figure it published, and the criteria that decide it.

    ``original_on`` names the sources that hold the thesis's own data; ``generated`` stands for made signals.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    id: str
    chapter: str
    section: str = ""
    claim: str
    published: str
    rule: str = ""
    note: str = ""
    original_on: list[str] = []
    criteria: list[Criterion] = []
    untestable: str = ""

    @model_validator(mode="after")
    def _tested_or_excused(self) -> Self:
        if bool(self.criteria) == bool(self.untestable):
            raise ValueError("give either `criteria` or, under `untestable`, the reason there are none")
        if self.criteria and not self.rule:
            raise ValueError("state the decision rule in words under `rule`")
        return self

    @property
    def tables(self) -> list[str]:
        """The tables that the criteria read."""
        return list(dict.fromkeys(criterion.table for criterion in self.criteria))
