"""Comparing a study's built results with the stored ones."""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from bcibook.evaluation.claims import Claim
from bcibook.paths import book_file
from bcibook.publishing.differences import TIMING, differences, load_tolerances
from bcibook.study import Study
from bcibook.wording import shortlist
from bcibook.workflow.compute import settings_of
from bcibook.workflow.graph import Graph
from bcibook.workflow.layout import Layout, read_json
from bcibook.workflow.provenance import rounding_digest
from bcibook.workflow.state import ResultChecker
from bcibook.workflow.stored import stored_notes

_FIGURES = ("as_published", "leak_free", "shuffled_as_published", "shuffled_leak_free", "control_score")


@dataclass
class Comparison:
    """What was compared, what differs in each file, and what could not be compared for each reason."""

    tables: int = 0
    rows: int = 0
    verdicts: int = 0
    differing: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    uncompared: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    without_extra: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """For each extra that the build lacked, the tables and claims that need it. These are not in ``uncompared``."""
    tolerated: list[str] = field(default_factory=list)
    """The tables that were held to a stated tolerance."""
    outdated: list[str] = field(default_factory=list)
    """The tables that today's code, settings and recordings are not known to have made."""
    timings: dict[str, float] = field(default_factory=dict)
    """For each column of timings, the built total over the stored one. These never count as a difference."""

    @property
    def agrees(self) -> bool:
        """Whether something was compared, and nothing differs."""
        return bool(self.rows or self.verdicts) and not self.differing


def verify(study: Study, layout: Layout, stored: Path) -> Comparison:
    """Compare what has been built of ``study``, which may have only some of the stored data sets and subjects."""
    verifier = _Verifier(Graph(study, layout), Layout(stored))
    verifier.recordings()
    for name in sorted(stored_notes(stored).keys() | verifier.graph.experiments.keys()):
        verifier.table(name)
    verifier.claims()
    return verifier.found


class _Verifier:
    def __init__(self, graph: Graph, stored: Layout) -> None:
        self.graph, self.found = graph, Comparison()
        self._study, self._built, self._stored = graph.study, graph.layout, stored
        self._provenance = read_json(stored.provenance)
        # Where the rounding is the same, even a chaotic search must give the same result.
        built = read_json(self._built.provenance) if self._built.provenance.is_file() else {}
        same = (built.get("arithmetic") or rounding_digest()) == self._provenance["arithmetic"]
        # An extra's packages bring arithmetic of their own, of which that digest says nothing.
        extras = {name for name, one in graph.experiments.items() if one.extra}
        stated = load_tolerances(book_file("data/tolerances.yaml"))
        self._tolerances = {name: one for name, one in stated.items() if not same or name in extras}
        self._judge = ResultChecker(graph.layout)
        self._read: dict[str, set[str]] = {}
        self._obstacle = cache(self._why_not_comparable)

    def recordings(self) -> None:
        """Note who was read, and compare the files' checksums. A subject with no recording check is taken as read."""
        for dataset, source in self._study.datasets.items():
            self._read[dataset] = set(source.subject_ids())
            for subject in source.subject_ids():
                path, then = (
                    self._built.recording_check(dataset, subject),
                    self._provenance["data"].get(dataset, {}),
                )
                if not path.exists():
                    continue
                if (now := read_json(path))["status"] != "read":
                    self._read[dataset].remove(subject)
                elif subject in then and not self._other_data(dataset):
                    files = dict(now["sha256"].items() ^ then[subject]["sha256"].items())
                    if files:
                        other = (
                            f"subject {subject} of {dataset} has other files: {shortlist(sorted(files), 4)}"
                        )
                        self.found.differing["the recordings"].append(other)

    def _other_data(self, dataset: str) -> bool:
        """Whether the study's keys for a data set are not the stored ones. Who is in it, and a mirror, do not count."""
        source, then = self._study.datasets.get(dataset), self._provenance["study"]["datasets"].get(dataset)
        if source is None or then is None:
            return True
        now = source.model_dump(mode="json")
        return any(now[key] != then[key] for key in (now.keys() & then.keys()) - {"subjects", "url"})

    def _everyone(self, dataset: str) -> bool:
        return self._read[dataset] == self._provenance["data"][dataset].keys()

    def _why_not_comparable(self, table: str) -> str:
        """Why this study's table need not equal the stored one."""
        experiment = self.graph.experiment(table)
        if experiment.name not in self._provenance["settings"]:
            return "none is stored"
        if self._study.stored:
            return "this study copies them from the stored results"
        if other := [name for name in experiment.datasets if self._other_data(name)]:
            return f"the study lacks the stored `{other[0]}` data set"
        if self._study.channels != self._provenance["study"].get("channels", []):
            return "the study has other `channels`"
        if self._study.seed != self._provenance["seeds"]["study"]:
            return "the study has another seed"
        if _plain(settings_of(experiment, self._study)) != self._provenance["settings"][experiment.name]:
            return "the study has other settings for them"
        if not all(map(self._everyone, experiment.cohorts)):
            return "they depend on who else is in the study, and that differs"
        return ""

    def _lacked_extra(self, table: str) -> str:
        """The extra for want of which the built table is empty. Its notes tell, whatever is installed now."""
        extra, notes = self.graph.experiment(table).extra, self._built.about(table)
        reasons = read_json(notes)["left_out"].values() if extra and notes.is_file() else ()
        return extra if any(f"the extra `{extra}`" in why for why in reasons) else ""

    def table(self, name: str) -> None:
        found, experiment = self.found, self.graph.experiments.get(name)
        if experiment is None:
            return found.uncompared["no experiment makes them now"].append(name)
        if why := self._obstacle(name) or ("" if self._built.table(name).is_file() else "they are not built"):
            return found.uncompared[why].append(name)
        if extra := self._lacked_extra(name):
            return found.without_extra[extra].append(name)
        built, stored, file = (
            _text(self._built.table(name)),
            _text(self._stored.table(name)),
            f"tables/{name}.tsv",
        )
        if "subject" not in built:
            return found.differing[file].append("it cannot be read as a table with a column `subject`")
        if experiment.dataset and not self._everyone(experiment.dataset):
            shared = self._read[experiment.dataset] & self._provenance["data"][experiment.dataset].keys()
            # A table may name its own subjects, as the people of a site.
            kept = shared | {*built["subject"]} & {*stored["subject"]}
            if others := sorted({*built["subject"], *stored["subject"]} - kept):
                found.uncompared[f"the rows of {shortlist(others, 4)} are not in both"].append(name)
            built, stored = (table[table["subject"].isin(kept)] for table in (built, stored))
        if lines := list(differences(built, stored, self._tolerances.get(name, ()))):
            found.differing[file] += lines
        if len(stored):
            found.tables, found.rows = found.tables + 1, found.rows + len(stored)
            found.tolerated += [name] * (name in self._tolerances)
            found.outdated += [name] * (not self._judge.is_current(self.graph.job("table", name)))
        for column in (one for one in stored if one.startswith(TIMING) and one in built):
            now, then = (pd.to_numeric(table[column], errors="coerce").sum() for table in (built, stored))
            found.timings |= {f"{name}.{column}": now / then} if then else {}

    def claims(self) -> None:
        found = self.found
        if not self._built.claims.is_file():
            return found.uncompared["they are not built"].append("the verdicts")
        built, stored = (_text(one.claims) for one in (self._built, self._stored))
        if not {"id", "verdict", *_FIGURES} <= {*built}:
            return found.differing["claims.tsv"].append("it cannot be read as the table of claims")
        now, then = ({row["id"]: row for row in table.to_dict("records")} for table in (built, stored))
        claims = {claim.id: claim for claim in self.graph.claims}
        for name in dict.fromkeys([*then, *now]):
            if name not in then:
                found.uncompared["none is stored"].append(name)
            elif name not in now:
                found.differing["claims.tsv"].append(f"{name} is missing")
            elif name in claims and not self._same_evidence(claims[name]):
                found.uncompared["they rest on other subjects, data or settings"].append(name)
            elif name in claims and (extra := max(map(self._lacked_extra, claims[name].tables), default="")):
                found.without_extra[extra].append(name)
            else:
                found.verdicts += 1
                exact = name in claims and self._is_exact(claims[name])
                moved = [key for key in ("verdict", *_FIGURES * exact) if now[name][key] != then[name][key]]
                for key in moved[:1]:
                    line = f"{name}: {key} is `{now[name][key]}`, and was `{then[name][key]}`"
                    found.differing["claims.tsv"].append(line)

    def _same_evidence(self, claim: Claim) -> bool:
        # An untestable claim agrees whatever was built, so it counts only with the whole study.
        experiments = [self.graph.experiment(name) for name in claim.tables or self.graph.experiments]
        return bool(self._study.stored) or all(
            not self._obstacle(one.name) and all(map(self._everyone, one.datasets)) for one in experiments
        )

    def _is_exact(self, claim: Claim) -> bool:
        """Whether its figures, and not only its verdict, are the same on every machine."""
        timed = any(
            one.value.startswith(TIMING) for choice in claim.data_choices for one in claim.criteria_in(choice)
        )
        return not (timed or self._tolerances.keys() & claim.tables)


def _plain(settings: dict[str, Any]) -> Any:
    return json.loads(json.dumps(settings, default=str))


def _text(path: Path) -> pd.DataFrame:
    """A table's cells as they are written; no columns if it is no table."""
    try:
        return pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False, index_col=False).fillna("")
    except ValueError:
        return pd.DataFrame()
