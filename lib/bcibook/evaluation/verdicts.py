"""From tables to a claim's verdict."""

from collections.abc import Collection, Iterable
from operator import itemgetter
from typing import NamedTuple, get_args

import numpy as np

from bcibook.evaluation.claims import Claim, Criterion, DataChoice, Verdict, parts_of
from bcibook.evaluation.control import Control, controls
from bcibook.evaluation.intervals import units_needed
from bcibook.evaluation.measures import Measure, has_protocols, measure
from bcibook.evaluation.suitable import ClaimTables, Tables, TraitsByTable, claim_tables
from bcibook.wording import counted

VERDICTS: tuple[str, ...] = get_args(Verdict)
_MANY = 1000


class Decision(NamedTuple):
    """The verdict, why, and its figures in words. docs/claims.md describes each, as a column of claims.tsv."""

    verdict: str
    reason: str
    as_published: str = ""
    leak_free: str = ""
    shuffled_as_published: str = ""
    shuffled_leak_free: str = ""
    unit: str = ""
    n: int | None = None
    control: str = ""
    control_score: str = ""
    to_settle: str = ""
    shuffled_verdict: str = ""
    data_choice: str = ""
    ours: str = ""
    on_noise: str = ""
    lacks: str = ""
    added_alone: str = ""


class Evidence(NamedTuple):
    """A claim's ``criteria`` under one data choice, their leak-free measures, and the weakest of their controls."""

    name: str
    criteria: list[Criterion]
    free: list[Measure]
    control: Control | None

    @property
    def has_signal(self) -> bool:
        """Whether the control passed, or none applies."""
        return self.control is None or self.control.passed


def choose_evidence(
    claim: Claim,
    data_choices: Iterable[DataChoice | None],
    tables: Tables,
    labels: str = "real",
    original: Collection[str] = (),
) -> Evidence | None:
    """The evidence from the first data choice whose control passes, else from the first that can be measured.

    The claimed effect plays no part in this. A data choice whose tables are all among ``original``, made from the
    author's own data, is tried first.
    """

    def uses_stand_ins(choice: DataChoice | None) -> bool:
        return any(part not in original for one in claim.criteria_in(choice) for part in parts_of(one.table))

    first = None
    for choice in sorted(data_choices, key=uses_stand_ins):
        criteria = claim.criteria_in(choice)
        if len(free := _measured(criteria, tables, "leak_free", labels)) < len(criteria):
            continue
        found = [controls(one, tables, labels) for one in criteria]
        if None in found:
            continue
        weakest = min((one for own in found for one in own or ()), key=lambda one: one.slack, default=None)
        evidence = Evidence(choice.name if choice else "", criteria, free, weakest)
        if evidence.has_signal:
            return evidence
        first = first or evidence
    return first


def decide(
    claim: Claim, tables: Tables, why_missing: str = "", datasets: TraitsByTable | None = None
) -> Decision:
    """Apply a claim's rule to the recordings that suit it, under the data choice that ``choose_evidence`` picks."""
    data = claim_tables(claim, tables, datasets)
    return conclude(claim, choose_evidence(claim, claim.data_choices, data.suitable), data, why_missing)


def conclude(claim: Claim, evidence: Evidence | None, data: ClaimTables, why_missing: str = "") -> Decision:
    """The decision on this evidence. Every criterion must be met; one that is excluded is enough to fail."""
    if claim.untestable:
        return Decision("untestable", claim.untestable)
    if evidence is None:
        return _undecided(claim, data, why_missing)._replace(ours=_on_unsuitable(claim, data))

    tables = data.suitable
    criteria, free, control = evidence.criteria, evidence.free, evidence.control
    published, shuffled = (
        _as_published(evidence, tables),
        _measured(criteria, tables, "leak_free", "shuffled"),
    )
    verdict, reason = _judge(evidence, published, _has_both_protocols(criteria, tables))
    interval = next((one for one in free if one.unit), None)
    unit = interval.unit if interval else ""

    def words(measures: list[Measure]) -> str:
        return "; ".join(
            f"{one}, over {counted(one.estimate.n, one.unit)}" if _counted_apart(one, free) else str(one)
            for one in measures
        )

    pipeline = _side_test(choose_evidence(claim, claim.ours, tables)) if verdict == "no signal" else ""
    on_noise = choose_evidence(claim, [claim.on_noise], tables) if claim.on_noise else None
    return Decision(
        verdict,
        " ".join(
            filter(None, [reason, data.left_out(criteria), _pool_without_signal(claim, evidence, tables)])
        ),
        as_published=words(published),
        leak_free=words(free),
        shuffled_as_published=words(
            _measured(criteria, tables, "as_published", "shuffled") if published is not free else shuffled
        ),
        shuffled_leak_free=words(shuffled),
        unit=unit,
        n=interval.estimate.n if interval else None,
        control="" if control is None else "passed" if control.passed else "failed",
        control_score=str(control or ""),
        to_settle=_to_settle(free) if verdict == "inconclusive" else "",
        shuffled_verdict=shuffled_verdict(claim, tables) if control else "",
        data_choice=evidence.name,
        ours=f"{pipeline} {_on_unsuitable(claim, data)}".strip(),
        on_noise=_side_test(on_noise, advise=False),
        added_alone=_added_alone(claim, evidence, tables),
    )


def _undecided(claim: Claim, data: ClaimTables, why_missing: str) -> Decision:
    """Why there is no verdict: the recordings do not suit the claim, or its tables have no rows for it."""
    if lacks := data.lacks(claim.criteria):
        reason = f"{lacks} It needs: {claim.needs}. {claim.obtainable or claim.unobtainable}".strip()
        return Decision("untestable" if claim.unobtainable else "not run", reason, lacks=lacks)
    tables = data.suitable
    lacking = [
        one.name
        for one in claim.criteria
        if measure(one, tables[one.table]) is None or controls(one, tables) is None
    ]
    return Decision(
        "not run", why_missing or f"These recordings do not allow measuring: {'; '.join(lacking)}."
    )


def _on_unsuitable(claim: Claim, data: ClaimTables) -> str:
    """What the rule gives on each data set that cannot decide the claim."""
    said = []
    # The claim's own criteria have no name, so they come first, right after the reason that names their data.
    for choice in sorted([*claim.data_choices, *claim.ours], key=lambda one: bool(one and one.name)):
        if (lacks := data.lacks(claim.criteria_in(choice))) and (
            found := choose_evidence(claim, [choice], data.whole)
        ):
            name = found.name[:1].upper() + found.name[1:] if found.name else "The same test"
            said.append(f"{_side_test(found._replace(name=name), data.whole)} {lacks}")
    return " ".join(said)


def _pool_without_signal(claim: Claim, evidence: Evidence, tables: Tables) -> str:
    """A sentence for when the control failed on the pooled people, so that the original people decide alone."""
    for choice in claim.prefer:
        pooled = any(one.table in claim.pools for one in claim.criteria_in(choice))
        found = choose_evidence(claim, [choice], tables) if pooled and choice.name != evidence.name else None
        if found and found.control and not found.control.passed:
            return f"With {choice.name} the control failed, so fewer people decide: {found.control}."
    return ""


def _added_alone(claim: Claim, evidence: Evidence, tables: Tables) -> str:
    """Where people were pooled, the same test on the added people alone, whose result was not known in advance."""
    added = {}
    for pool in {one.table for one in evidence.criteria} & set(claim.pools):
        added[pool] = tables[pool][~tables[pool]["subject"].isin(tables[parts_of(pool)[0]]["subject"])]
    if not added:
        return ""
    tables = {**tables, **added}
    found = choose_evidence(claim, [DataChoice(criteria=evidence.criteria)], tables)
    return _side_test(found._replace(name=f"Over {found.free[0].estimate.n} people"), tables) if found else ""


def shuffled_verdict(claim: Claim, tables: Tables) -> str:
    """The verdict that the whole procedure, the data choice included, gives on shuffled labels."""
    if (evidence := choose_evidence(claim, claim.data_choices, tables, "shuffled")) is None:
        return ""
    return _judge(evidence, _as_published(evidence, tables, "shuffled") if evidence.has_signal else [])[0]


def _measured(criteria: list[Criterion], tables: Tables, protocol: str, labels: str) -> list[Measure]:
    found = (measure(one, tables[one.table], protocol, labels) for one in criteria)
    return [one for one in found if one is not None]


def _has_both_protocols(criteria: list[Criterion], tables: Tables) -> bool:
    return any(has_protocols(one, tables[one.table]) for one in criteria)


def _as_published(evidence: Evidence, tables: Tables, labels: str = "real") -> list[Measure]:
    if _has_both_protocols(evidence.criteria, tables):
        return _measured(evidence.criteria, tables, "as_published", labels)
    return evidence.free


def _judge(evidence: Evidence, published: list[Measure], both_protocols: bool = False) -> tuple[str, str]:
    if not evidence.has_signal:
        return "no signal", "The control failed: too little is decoded here for the figures to say anything."
    free, how = evidence.free, "Leak-free, the" if both_protocols else "The"
    excluded, unsettled = (
        "; ".join(one.criterion.name for one in free if one.outcome == kind) for kind in ("excluded", "open")
    )
    if excluded:
        verdict, reason = "fails", f"{how} result lies outside the claimed range for: {excluded}."
    elif any(one.estimate.n == 1 and one.outcome == "open" for one in free):
        verdict, reason = "inconclusive", f"A single subject cannot settle: {unsettled}."
    elif any(np.isinf(one.seed_margin) for one in free):
        verdict, reason = "inconclusive", f"A single training seed cannot settle: {unsettled}."
    elif unsettled:
        verdict, reason = "inconclusive", f"{how} interval admits both answers for: {unsettled}."
    else:
        return "holds", f"{how} result lies within the claimed range."
    if len(published) < len(free) or any(one.outcome != "met" for one in published):
        return verdict, reason
    if any(_protocol_explains_support(*pair) for pair in zip(published, free, strict=True)):
        return "leak-dependent", f"Supported as published, and the protocol makes the difference. {reason}"
    return verdict, f"Supported as published, but the gap between the protocols may be chance. {reason}"


def _protocol_explains_support(published: Measure, free: Measure) -> bool:
    """Whether, unit by unit, the published protocol moves an unmet quantity towards the claimed range."""
    gap, (low, high) = published.gap_to(free), free.limits
    return (free.estimate.low < low and gap.low > 0) or (free.estimate.high > high and gap.high < 0)


def _counted_apart(one: Measure, free: list[Measure]) -> bool:
    """Whether a measure rests on other units, or on more or fewer, than a card gives: those of the first interval."""
    first = next((each for each in free if each.unit), one)
    return bool(one.unit) and (one.unit, one.estimate.n) != (first.unit, first.estimate.n)


def _to_settle(free: list[Measure]) -> str:
    """About how many units would decide the claim, if its means and spreads stayed as they are."""
    if any(np.isinf(one.seed_margin) for one in free):
        return "repeats from other training seeds"
    more_seeds = False
    to_hold: list[tuple[float, Measure]] = []
    to_fail: list[tuple[float, Measure]] = []
    for one in (one for one in free if one.outcome == "open" and one.estimate.n > 1):
        (low, high), mean = one.limits, one.estimate.value
        distance = min(abs(mean - low), abs(mean - high))
        more_seeds |= one.seed_margin > distance / 2
        needed = max(units_needed(distance, one.spread), one.estimate.n + 1)
        (to_hold if low <= mean <= high else to_fail).append((needed, one))
    if not (to_hold or to_fail):
        return ""
    count, one = min(to_fail, key=itemgetter(0)) if to_fail else max(to_hold, key=itemgetter(0))
    if one.unit == "subset size":
        return "a new experiment, since more recordings would not add to this one's few subset sizes"
    held = one.estimate.n
    if more_seeds and count == held + 1:
        return "more training seeds"
    units = "people" if one.unit == "subject" else f"{one.unit}s"
    if _counted_apart(one, free):
        units += f" in place of the {held:,} behind “{one.criterion.name}”"
    units += ", and more training seeds" * more_seeds
    if count > _MANY:
        return f"over {max(_MANY, held):,} {units}"
    # Rounding must not ask for as few as there are already.
    rounded = float(f"{count:.2g}")
    return f"about {rounded if rounded > held else count:,.0f} {units}"


def _side_test(evidence: Evidence | None, tables: Tables | None = None, *, advise: bool = True) -> str:
    """Describe a test that is shown beside the verdict. Only with ``tables`` can it come out as leak-dependent.

    With ``advise``, an inconclusive test says how much data would settle it.
    """
    if evidence is None:
        return ""
    answer = _judge(evidence, _as_published(evidence, tables) if tables else [])[0]
    if advise and answer == "inconclusive" and (needed := _to_settle(evidence.free)):
        answer += f" (it would take {needed})"
    control = f" Control, {evidence.control}." if evidence.control else ""
    figures = "; ".join(map(str, evidence.free))
    return f"{evidence.name}: {answer}. {figures[0].upper()}{figures[1:]}.{control}"
