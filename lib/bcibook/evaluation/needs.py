"""What a claim's method needs of a recording, and which recordings have it.

Recordings that lack a need cannot decide the claim, however well they decode. What they offer is read from the tables
``traits_<data set>``, which have a row a subject.
"""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple, Self

import pandas as pd
from pydantic import BaseModel, ConfigDict, NonNegativeFloat, NonNegativeInt, model_validator

from bcibook.wording import counted, listing, sentence, shortlist

_FORMS = {
    "signals": "unaveraged signals",
    "spectra": "ready-made spectra",
    "averages": "averaged responses",
    "generated": "made signals, and no recording",
}
_PACED = "imagery paced by a beat"
_FEEDBACK = "feedback from a decoder"


def traits_table(dataset: str) -> str:
    """The name of the table that describes a data set's recordings."""
    return f"traits_{dataset}"


class Needs(BaseModel):
    """What the method cannot work without, and what the claim itself names. docs/claims.md explains each key."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    forms: list[Literal["signals", "spectra", "averages", "generated"]] = ["signals"]
    channels: NonNegativeInt = 0
    sites: list[str] = []
    monopolar: bool = False
    band: tuple[NonNegativeFloat, NonNegativeFloat] | None = None
    seconds: NonNegativeFloat = 0
    unbroken: NonNegativeFloat = 0
    classes: NonNegativeInt = 0
    paced: bool = False
    feedback: bool = False
    spacing: NonNegativeFloat = 0
    symbols: NonNegativeInt = 0
    end: bool = False
    source: str = ""
    subjects: list[str] = []

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.band and self.band[0] >= self.band[1]:
            raise ValueError("give `band` as [lowest, highest], in hertz")
        return self

    def __str__(self) -> str:
        """The needs in words; empty if there is none beyond a signal."""
        wanted = {
            " or ".join(_FORMS[form] for form in self.forms): self.forms != ["signals"],
            f"the source {self.source}": self.source,
            f"subject {listing(self.subjects)}": self.subjects,
            counted(self.channels, "channel"): self.channels,
            f"the site{'s' * (len(self.sites) > 1)} {listing(self.sites)}": self.sites,
            "monopolar channels": self.monopolar,
            "{:g}-{:g} Hz".format(*self.band or (0, 0)): self.band,
            f"trials of {self.seconds:g} s": self.seconds,
            f"{self.unbroken:g} s of unbroken signal": self.unbroken,
            f"{self.classes} classes besides rest": self.classes,
            _PACED: self.paced,
            _FEEDBACK: self.feedback,
            f"single flashes at least {self.spacing:g} s apart": self.spacing,
            f"{self.symbols} symbols that flash one at a time": self.symbols,
            "the symbol END": self.end,
        }
        return "; ".join(words for words, needed in wanted.items() if needed)

    def lacking(self, traits: Mapping[Any, Any]) -> list[str]:
        """For each need that a recording does not meet, what it has instead. An unknown trait counts as unmet."""
        known = {name: value for name, value in traits.items() if not pd.isna(value)}
        if (form := known.get("form")) not in self.forms:
            return [f"only {_FORMS.get(str(form), 'signals of an unknown form')}"]
        return [*self._of_origin(known), *self._of_signal(known), *self._of_task(known)]

    def of_training(self) -> "Needs":
        """The needs that also apply to a data set on which the method is only trained."""
        kept = ("forms", "channels", "sites", "monopolar", "band", "spacing")
        return Needs(**{name: getattr(self, name) for name in kept})

    def _of_origin(self, has: Mapping[str, Any]) -> Iterator[str]:
        if self.source and has.get("source") != self.source:
            yield "other people than the claim's"
        elif self.subjects and has.get("subject") not in self.subjects:
            yield "another subject than the claim's"

    def _of_signal(self, has: Mapping[str, Any]) -> Iterator[str]:
        if has.get("channels", 0) < max(self.channels, len(self.sites)):
            yield f"only {counted(int(has.get('channels', 0)), 'channel')}"
        elif absent := [site for site in self.sites if site not in has.get("sites", "").split()]:
            yield f"nothing at {shortlist(absent, 4)}"
        if self.monopolar and has.get("bipolar", True):
            yield "bipolar channels"
        if self.band and not {"low", "high"} <= has.keys():
            yield "no measurable band"
        elif self.band and (has["low"] > self.band[0] or has["high"] < self.band[1]):
            yield f"only {has['low']:g}-{has['high']:g} Hz"
        if has.get("unbroken", 0) < self.unbroken:
            yield f"a break every {has.get('unbroken', 0):.3g} s"

    def _of_task(self, has: Mapping[str, Any]) -> Iterator[str]:
        if has.get("seconds", 0) < self.seconds:
            yield f"trials of {has.get('seconds', 0):.3g} s"
        if has.get("classes", 0) < self.classes:
            yield f"{has.get('classes', 0):g} classes besides rest"
        if self.paced and not has.get("paced"):
            yield "no beat"
        if self.feedback and not has.get("feedback"):
            yield "no feedback"
        if has.get("spacing", 0) < self.spacing:
            yield f"a flash every {1000 * has.get('spacing', 0):.0f} ms"
        if self.symbols and has.get("lit", 1) > 1:
            yield f"flashes of {has['lit']:g} symbols at once"
        elif has.get("symbols", 0) < self.symbols:
            yield counted(int(has.get("symbols", 0)), "symbol")
        if self.end and not has.get("end"):
            yield "no END"


class DatasetTraits(NamedTuple):
    """A data set behind a table: ``whose`` it is, its subjects' ``traits``, and whether the table ``tests`` on it."""

    whose: str
    traits: pd.DataFrame
    tests: bool = True


class SuitableRows(NamedTuple):
    """A table's rows of suitable subjects, who was ``left_out``, and what the data ``lacks`` if nobody suits."""

    rows: pd.DataFrame
    left_out: str = ""
    lacks: str = ""


def keep_suitable(needs: Needs, table: pd.DataFrame, datasets: list[DatasetTraits]) -> SuitableRows:
    """Keep the subjects who have what the claim needs. One whose traits are not known is left out too."""
    left_out = []
    for whose, traits, tests in datasets:
        wanted = needs if tests else needs.of_training()
        unmet = {row["subject"]: wanted.lacking(row) for row in traits.to_dict("records")}
        suitable = [subject for subject, lacks in unmet.items() if not lacks]
        if not unmet:
            lacks = f"Nothing says what {whose} offers." if len(table) else ""
            return SuitableRows(table.iloc[:0], lacks=lacks)
        if not suitable:
            nearest = min(unmet.values(), key=len)
            return SuitableRows(
                table.iloc[:0], lacks=sentence(f"{whose} cannot decide it, having {listing(nearest)}")
            )
        # A table may name other subjects than its data set does, as when a site holds many people.
        if tests and table["subject"].isin(list(unmet)).any():
            dropped = dict.fromkeys(table["subject"][~table["subject"].isin(suitable)])
            left_out += [f"{one} ({listing(unmet.get(one) or ['unknown traits'])})" for one in dropped]
            table = table[table["subject"].isin(suitable)]
    return SuitableRows(table, f"Left out as unsuitable: {shortlist(left_out, 5)}." if left_out else "")
