"""A study's tables and claims, read from results/<study>/ or, outside the workflow, computed when lacking."""

from functools import cache, partial
from typing import Any

import pandas as pd
from tqdm import tqdm

from bcibook.evaluation.claims import Claim, parts_of
from bcibook.evaluation.measures import has_protocols, measure
from bcibook.evaluation.needs import DatasetTraits, traits_table
from bcibook.evaluation.suitable import ClaimTables, claim_tables
from bcibook.evaluation.verdicts import Decision, Evidence, choose_evidence, conclude
from bcibook.paths import write_text
from bcibook.study import Study
from bcibook.workflow import tables
from bcibook.workflow.compute import run_experiment, subjects_of
from bcibook.workflow.graph import Graph
from bcibook.workflow.inventory import Inventory
from bcibook.workflow.layout import Layout, read_json
from bcibook.workflow.sources import load_claims
from bcibook.workflow.state import ResultChecker
from bcibook.workflow.stored import stored_table
from bcibook.workflow.task import Task

LEDGER_COLUMNS = ["id", "chapter", "claim", "published", "data", *Decision._fields[2:6], "verdict", "reason"]
LEDGER_COLUMNS += ["rule", "note", "section", *Decision._fields[6:], "tested_on", "late_rule"]
LEDGER_COLUMNS += ["first_verdict", "what_changed", "needs", "data_choice"]
# `setting` is the released name of `data_choice`. It keeps its place and its values.
LEDGER_COLUMNS[LEDGER_COLUMNS.index("data_choice")] = "setting"

# No signal shows that a channel is bipolar. These are the sources, and MOABB's data sets, whose publishers say so.
_BIPOLAR = {"graz_2b", "BNCI2014_004"}


class Results:
    """Inside the workflow (``trusted``) the build has brought the files up to date; outside it they are checked."""

    def __init__(self, study: Study, layout: Layout, *, trusted: bool) -> None:
        self.study, self.layout, self._trusted = study, layout, trusted
        self._graph = Graph(study, layout)
        self.inventory = Inventory(study, layout, partial(self._is_current, "recording"))
        self._tables: dict[str, tuple[str, dict[str, Any]]] = {}
        self._read = cache(self.table)  # claims share their tables, which a chapter might change
        # These go by a claim's whole content, since a reader may edit its rule while a notebook is open.
        self._data: dict[str, ClaimTables] = {}
        self._evidence: dict[str, Evidence | None] = {}
        self._rows: dict[str, dict[str, Any]] = {}

    def table(self, name: str) -> pd.DataFrame:
        return tables.parse(*self._get(name))

    def left_out(self, name: str) -> dict[str, str]:
        """The subjects missing from a table, each with the reason."""
        return dict(self._get(name)[1]["left_out"])

    def failures(self, name: str) -> list[str]:
        """A sentence for each subject for whom the table's experiment raised."""
        about = self._get(name)[1]
        return [about["left_out"][subject] for subject in about["failed"]]

    def why_empty(self, name: str) -> str:
        """Why a table has no rows; empty if it has some."""
        if not self._read(name).empty:
            return ""
        return next(
            iter(self.left_out(name).values()), "These recordings give this experiment nothing to measure."
        )

    def ledger(self, claims: list[Claim]) -> pd.DataFrame:
        """One row a claim, with its verdict."""
        for claim in claims:
            if repr(claim) not in self._rows:
                self._rows[repr(claim)] = self._row(claim)
        return pd.DataFrame([self._rows[repr(one)] for one in claims], columns=LEDGER_COLUMNS, dtype=object)

    def _row(self, claim: Claim) -> dict[str, Any]:
        evidence = self._chosen(claim)
        criteria = evidence.criteria if evidence else claim.criteria
        used = list(
            dict.fromkeys(name for one in criteria for table in one.tables for name in parts_of(table))
        )
        why = next(filter(None, map(self.why_empty, used)), "")
        decision = conclude(claim, evidence, self._tables_for(claim), why)
        data = self._origin(claim, evidence)
        if decision.verdict in ("fails", "leak-dependent") and data != "original":
            caveat = f"The data is {data}, so this refutes nothing about the author's own."
            decision = decision._replace(reason=f"{decision.reason} {caveat}")
        if not why and (failed := [one for name in used for one in self.failures(name)]):
            decision = decision._replace(reason=" ".join([decision.reason, "It lacks results:", *failed]))
        basis = {"data": data, "tested_on": self._credits(evidence), "needs": str(claim.needs or "")}
        return dict(claim) | decision._asdict() | basis | {"setting": decision.data_choice}

    def by_protocol(self, claims: list[Claim]) -> pd.DataFrame:
        """One row for each criterion that is measured both as published and leak-free, with the two values."""
        rows = []
        for claim in claims:
            for free in evidence.free if (evidence := self._chosen(claim)) else ():
                one, table = free.criterion, self._tables_for(claim).filtered[free.criterion.table].rows
                if has_protocols(one, table) and (published := measure(one, table, "as_published")):
                    rows.append(
                        (claim.id, one.name, one.style, published.estimate.value, free.estimate.value)
                    )
        return pd.DataFrame(rows, columns=["id", "criterion", "style", "as_published", "leak_free"])

    def controls(self, claims: list[Claim]) -> pd.DataFrame:
        """One row for each claim that has a control: its weakest lead over chance, with the interval."""
        found = {claim.id: evidence.control for claim in claims if (evidence := self._chosen(claim))}
        rows = [(name, *one.lead[:3], one.passed) for name, one in found.items() if one]
        return pd.DataFrame(rows, columns=["id", "lead", "low", "high", "passed"])

    def _chosen(self, claim: Claim) -> Evidence | None:
        if repr(claim) not in self._evidence:
            tables = self._tables_for(claim).suitable
            original = [name for name in claim.tables if self._sources(name) <= set(claim.original_on)]
            found = (
                None
                if claim.untestable
                else choose_evidence(claim, claim.data_choices, tables, original=original)
            )
            self._evidence[repr(claim)] = found
        return self._evidence[repr(claim)]

    def _tables_for(self, claim: Claim) -> ClaimTables:
        if repr(claim) not in self._data:
            tables = {name: self._read(name) for name in claim.tables}
            datasets = {name: self._traits_behind(name) for name in tables} if claim.needs else None
            self._data[repr(claim)] = claim_tables(claim, tables, datasets)
        return self._data[repr(claim)]

    def _traits_behind(self, table: str) -> list[DatasetTraits]:
        """The traits of each data set behind a table.

        An experiment tests on its own data set, or else on its last cohort.
        """
        experiment, datasets = self._graph.experiment(table), []
        for name in (one for one in experiment.datasets if one in self.study.datasets):
            source = self.study.datasets[name]
            traits = self._read(traits_table(name)).assign(source=source.source)
            if {source.source, getattr(source, "dataset", "")} & _BIPOLAR:
                traits = traits.assign(bipolar=True)
            whose = source.credit.partition(" (")[0] or "your own data"
            datasets.append(
                DatasetTraits(whose, traits, name == (experiment.dataset or experiment.cohorts[-1]))
            )
        return datasets

    def _about(self, table: str, key: str) -> list[str]:
        """A list from the notes on a table, or on each table of a pool."""
        return [item for part in parts_of(table) for item in self._get(part)[1][key]]

    def _sources(self, table: str) -> set[str]:
        return set(self._about(table, "sources") or ["generated"])

    def _origin(self, claim: Claim, evidence: Evidence | None) -> str:
        if self.study.simulated:
            return "simulated"
        if evidence is None:
            return "none"
        sources = {source for one in evidence.criteria for source in self._sources(one.table)}
        if sources <= set(claim.original_on):
            return "original"
        made = any(source.startswith("simulated") for source in sources) or sources == {"generated"}
        return "simulated" if made else "stand-in"

    def _credits(self, evidence: Evidence | None) -> str:
        """Whose recordings a verdict rests on."""
        criteria = evidence.criteria if evidence else ()
        return "; ".join(
            dict.fromkeys(credit for one in criteria for credit in self._about(one.table, "credits"))
        )

    def _get(self, name: str) -> tuple[str, dict[str, Any]]:
        if name not in self._tables:
            if self.study.stored and not self._trusted:
                self._tables[name] = stored_table(self.study.stored, self._graph.experiment(name).name)
            elif self._is_current("table", name):
                text = self.layout.table(name).read_text(encoding="utf-8")
                self._tables[name] = text, read_json(self.layout.about(name))
            else:
                self._tables[name] = self._compute(name)
        return self._tables[name]

    def _is_current(self, kind: str, *arguments: str) -> bool:
        return self._trusted or ResultChecker(self.layout).is_current(self._graph.job(kind, *arguments))

    def _compute(self, name: str) -> tuple[str, dict[str, Any]]:
        experiment = self._graph.experiment(name)

        def load(subject: str) -> Any:
            return self.study.load(experiment.dataset or "", subject)

        subjects = tqdm(subjects_of(experiment, self.study), f"Computing {name}", delay=2, unit="subject")
        return tables.join(
            run_experiment(experiment, self.study, self.inventory, subject, partial(load, subject))
            for subject in subjects
        )


def write_ledger(task: Task) -> None:
    """The job that decides every claim."""
    claims = Results(task.study, task.layout, trusted=True).ledger(load_claims())
    write_text(task.out.claims, tables.as_tsv(list(claims.columns), claims.to_dict("records")))
