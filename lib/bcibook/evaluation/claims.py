"""A published claim with its decision rule, as stored under data/claims/."""

import re
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, model_validator

from bcibook.evaluation.needs import Needs

Verdict = Literal["holds", "leak-dependent", "fails", "inconclusive", "no signal", "untestable", "not run"]

_ACCURACIES = ("accuracy", "balanced", "correct")
_TOKEN = re.compile(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`([^`]*)`|(\w+)""")


def named_in(query: str | None) -> set[str]:
    """The names that a pandas query uses, ignoring quoted text."""
    return {spaced or plain for spaced, plain in _TOKEN.findall(query or "")} - {""}


def parts_of(table: str) -> list[str]:
    """The tables that a name stands for: "a + b" pools the people of two."""
    return [part.strip() for part in table.split("+")]


class _Stored(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)


class Reference(_Stored):
    """The table rows that a control requires to be above chance. With ``each``, every level of that column must be."""

    name: str
    table: str
    of: str | None = None
    each: str | None = None


class Criterion(_Stored):
    """One quantity taken from a table, and the range in which the claim puts it.

    The rows chosen by the pandas query ``of`` are reduced to one ``value`` for each ``unit``. The same for the
    rows of ``minus`` or ``divided_by`` is subtracted or divided out, unit by unit. The criterion is met when the
    95 % interval of the mean lies wholly ``above`` and ``below`` the limits, which count as inside, except for a
    limit of zero. ``unit: null`` marks an exact quantity, which has no interval. An interval stays within
    ``possible``, which for a percentage is 0 to 1.

    ``control`` says what must decode for the quantity to mean anything. A difference between classifiers has the
    mean of its two "arms" by default; a claimed accuracy names a ``Reference``.

    Where the units share a trained model, ``seeds`` names the column that numbers its repeats from other seeds. The
    interval then includes the spread between those.
    """

    name: str
    table: str
    value: str = "accuracy"
    of: str | None = None
    minus: str | None = None
    divided_by: str | None = None
    unit: str | list[str] | None = "subject"
    seeds: str | None = None
    reduce: Literal["mean", "median", "min", "max", "sum", "std"] = "mean"
    above: float | None = None
    below: float | None = None
    show: Literal["percent", "points", "number"] | None = None
    possible: tuple[float, float] | None = None
    control: Reference | Literal["arms"] | None = None

    @model_validator(mode="after")
    def _decidable(self) -> Self:
        if self.above is None and self.below is None:
            raise ValueError("give the claimed range with `above`, `below` or both")
        if self.minus and self.divided_by:
            raise ValueError("give `minus` or `divided_by`, not both")
        if self.seeds and (self.unit is None or self.reduce != "mean"):
            raise ValueError(
                "`seeds` widens the interval of a mean over units; give a `unit`, and no `reduce`"
            )
        if self.control == "arms" and not self.minus:
            raise ValueError("only a difference has arms; give `minus`, or name a reference under `control`")
        return self

    @property
    def style(self) -> str:
        """How the quantity is shown: as ``show`` says, or else accuracies in percent and their gaps in points."""
        if self.show:
            return self.show
        if self.value not in _ACCURACIES or self.divided_by:
            return "number"
        return "points" if self.minus else "percent"

    @property
    def tables(self) -> list[str]:
        """Its own table, and its reference's."""
        return [self.table, *([self.control.table] if isinstance(self.control, Reference) else [])]

    def names(self, column: str) -> bool:
        """Whether any of its queries uses this column."""
        return any(column in named_in(query) for query in (self.of, self.minus, self.divided_by))

    def read_from(self, tables: dict[str, str]) -> "Criterion":
        """The same criterion, with each table that ``tables`` names replaced."""
        control = self.control
        if isinstance(control, Reference):
            control = control.model_copy(update={"table": tables.get(control.table, control.table)})
        return self.model_copy(update={"table": tables.get(self.table, self.table), "control": control})


class DataChoice(_Stored):
    """Other data or another pipeline for a claim: the same criteria on other ``tables``, or new ``criteria``."""

    name: str = ""
    tables: dict[str, str] = {}
    criteria: list[Criterion] = []

    @model_validator(mode="after")
    def _differs(self) -> Self:
        if bool(self.tables) == bool(self.criteria):
            raise ValueError("give either `tables` or `criteria`")
        return self


class Claim(_Stored):
    """What a thesis says, the figure it published, and the criteria that decide it.

    ``original_on`` names the sources that hold the thesis's own data; ``generated`` means synthetic signals. Only
    recordings that have its ``needs`` can decide it. Where the public study has none, ``obtainable`` says which would
    do, or ``unobtainable`` why none can be had.

    The data choices under ``prefer`` are tried first, then ``criteria`` itself, then those under ``otherwise``. The
    first whose control passes decides. If none passes, the first of ``ours`` that does is shown beside the verdict.
    ``on_noise`` is the same test on synthetic noise. ``late_rule`` marks a rule that was written or changed after a
    first result. Where the rule or its data so changed, ``first_verdict`` is the one given before, and ``what_changed``
    says how and why.
    """

    id: str
    chapter: str
    section: str = ""
    claim: str
    published: str
    rule: str = ""
    note: str = ""
    late_rule: bool = False
    first_verdict: Verdict | Literal[""] = ""
    what_changed: str = ""
    original_on: list[str] = []
    needs: Needs | None = None
    obtainable: str = ""
    unobtainable: str = ""
    criteria: list[Criterion] = []
    prefer: list[DataChoice] = []
    otherwise: list[DataChoice] = []
    ours: list[DataChoice] = []
    on_noise: DataChoice | None = None
    untestable: str = ""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if bool(self.criteria) == bool(self.untestable):
            raise ValueError("give either `criteria` or, under `untestable`, the reason there are none")
        if self.criteria and not self.rule:
            raise ValueError("state the decision rule in words under `rule`")
        if bool(self.first_verdict) != bool(self.what_changed):
            raise ValueError("give `first_verdict` and, under `what_changed`, why it was not the last")
        if self.obtainable and self.unobtainable:
            raise ValueError("give `obtainable` or `unobtainable`, not both")
        if (self.obtainable or self.unobtainable) and not self.needs:
            raise ValueError("say under `needs` what the recordings must have")
        if not all(choice.name for choice in self.ours):
            raise ValueError("say under `name` how each pipeline of `ours` departs from the thesis's")
        return self

    def criteria_in(self, choice: DataChoice | None) -> list[Criterion]:
        """The criteria under a data choice; for None, the claim's own."""
        if choice is None:
            return self.criteria
        return choice.criteria or [one.read_from(choice.tables) for one in self.criteria]

    @property
    def data_choices(self) -> list[DataChoice | None]:
        """The data choices on which the thesis's pipeline is tried, in order. None is the claim's own ``criteria``."""
        return [*self.prefer, None, *self.otherwise]

    @property
    def tables(self) -> list[str]:
        """Every table that the claim may read."""
        return list(dict.fromkeys(part for name in self._named for part in parts_of(name)))

    @property
    def pools(self) -> list[str]:
        """The names, such as "a + b", that pool several tables."""
        return [name for name in self._named if len(parts_of(name)) > 1]

    @property
    def _named(self) -> list[str]:
        data_choices = [*self.data_choices, *self.ours, self.on_noise]
        criteria = (one for choice in data_choices for one in self.criteria_in(choice))
        return list(dict.fromkeys(name for one in criteria for name in one.tables))
