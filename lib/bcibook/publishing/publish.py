"""Publishing a built study: its book to chapters/, and its results to data/published/."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from bcibook.errors import StudyError
from bcibook.publishing.markdown import write_chapters
from bcibook.study import load_study
from bcibook.wording import shortlist
from bcibook.workflow.graph import Graph
from bcibook.workflow.inventory import Inventory
from bcibook.workflow.layout import Layout, read_json, write_json
from bcibook.workflow.state import ResultChecker, record_of
from bcibook.workflow.stored import FORMAT, notes_file
from bcibook.workflow.task import Task


def publish(task: Task, home: Path = Path()) -> None:
    """The job. It replaces both folders under ``home``, or neither if the results are partial or not current."""
    graph = Graph(load_study(task.study.path), task.layout)
    if (
        why := _lacking_extra(graph)
        or _why_unpublishable(graph)
        or _emptied(graph, Layout(home / "data" / "published"))
    ):
        raise StudyError(f"chapters/ and data/published/ are left as they were. {why}")
    with TemporaryDirectory(dir=home, prefix=".publishing-") as scratch:
        write_chapters(graph.study, graph.layout, Path(scratch, "chapters"))
        _store(graph, Layout(Path(scratch, "published")))
        for folder in (home / "chapters", home / "data" / "published"):
            if folder.exists():
                folder.rename(Path(scratch, f"old-{folder.name}"))
            folder.parent.mkdir(exist_ok=True)
            Path(scratch, folder.name).rename(folder)


def _lacking_extra(graph: Graph) -> str:
    """A build does without an extra, but the tables that it leaves empty must not be published."""
    for name, one in graph.experiments.items():
        if not all(one.extra_versions.values()):
            return (
                f"The table {name} needs the extra `{one.extra}`, which is not installed. "
                f"Run `make {one.extra}`, and publish again."
            )
    return ""


def _emptied(graph: Graph, stored: Layout) -> str:
    """An experiment that finds nothing to measure has not failed, but its empty table must not replace a stored one."""
    for name in graph.experiments:
        if _has_rows(stored.table(name)) and not _has_rows(graph.layout.table(name)):
            reasons = list(read_json(graph.layout.about(name))["left_out"].values())
            remedy = f"If that is meant, delete data/published/tables/{name}.tsv first."
            return " ".join([f"The table {name} is empty, and the stored one is not.", *reasons[:1], remedy])
    return ""


def _has_rows(table: Path) -> bool:
    return table.is_file() and len(table.read_bytes().splitlines()) > 1


def _why_unpublishable(graph: Graph) -> str:
    study, layout, judge = graph.study, graph.layout, ResultChecker(graph.layout)
    jobs = [
        *graph.tables(graph.experiments),
        *graph.target("figures"),
        *map(graph.job, ("ledger", "provenance")),
    ]
    for job in (one for made in jobs for one in (*made.needs, made)):
        for what, cause in record_of(job, layout).failures:
            return f"This failed: {what}. {cause}"
    inventory = Inventory(study, layout)
    for job in graph.recordings(study.datasets):
        dataset, subject = job.arguments
        if not job.outputs[0].exists():
            continue
        if why := inventory.why_not(dataset, subject):
            return f"The study is incomplete. {why}"
        if {*study.datasets[dataset].checksums(subject)} - {
            *inventory.recording_check(dataset, subject)["sha256"].values()
        }:
            return f"The files of {subject} of {dataset} are not those of data/sources.tsv. `bcibook data` names them."
    if stale := [job.what for job in dict.fromkeys(jobs) if not judge.is_current(job)]:
        return f"These are missing or not current: {shortlist(stale, 5)}. Build the study again."
    # That the recordings do not suit a claim is a result, and no gap in the build.
    claims = pd.read_csv(layout.claims, sep="\t", dtype=str, keep_default_na=False)
    if unrun := list(claims.query("verdict == 'not run' and lacks == ''")["id"]):
        return f"The study lacks the data for the claims {shortlist(unrun, 5)}."
    return ""


def _store(graph: Graph, stored: Layout) -> None:
    layout, names = graph.layout, sorted(graph.experiments)
    notes = {name: read_json(layout.about(name)) for name in names}
    write_json(notes_file(stored.root), {"format": FORMAT, "tables": notes}, indent=1)
    stored.table("").parent.mkdir()
    for path in (layout.claims, layout.provenance, *map(layout.table, names)):
        shutil.copyfile(path, stored.root / path.relative_to(layout.root))
