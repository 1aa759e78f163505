"""Running one job, and putting what it made in place with the state that made it.

A job writes to a scratch folder of its own. Files leave it only while its build owns the results, so a job that
outlives a killed build overwrites nothing.
"""

import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from bcibook.errors import StudyError
from bcibook.paths import replacing, write_text
from bcibook.study import Study
from bcibook.workflow.checksums import Stamp, checksum, stamp
from bcibook.workflow.layout import Layout
from bcibook.workflow.state import Job, Record, is_as_recorded, state_of
from bcibook.workflow.task import Task
from bcibook.workflow.workers import JobError, Workers


class Runner:
    """Runs jobs. ``planned`` has the stamps of the code files when the build was planned, to notice later edits."""

    def __init__(self, study: Study, layout: Layout, planned: Mapping[Path, Stamp]) -> None:
        self._study, self._layout, self._planned = study, layout, planned
        self.workers = Workers()
        self.build = ""
        """The name of the build that it works for, if that is known."""
        self._owner = layout.root / "jobs" / "owner.txt"

    def take_over(self, build: str) -> None:
        """Claim the results folder for this build. The unfinished and late output of a killed build is discarded."""
        self.build = build
        write_text(self._owner, build)
        shutil.rmtree(self._layout.scratch, ignore_errors=True)

    def run(self, job: Job) -> Record:
        """Run a job and give its record, or raise ``StudyError`` if what it reads changes meanwhile."""
        layout = self._layout
        watched = {path: self._planned[path] for path in job.code}
        watched |= _recordings(job)
        _refuse_if_changed(watched)
        for need in job.needs:
            if not is_as_recorded(need, layout):
                raise StudyError(_changed(f"Something that {need.what} reads"))
        write_text(layout.log(job.name), "")
        layout.scratch.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix="", dir=layout.scratch, ignore_cleanup_errors=True) as folder:
            out = Layout(Path(folder))
            record, made = self._attempt(job, out)
            if self.build and self._owner.read_text("utf-8") != self.build:
                raise StudyError(
                    "A later build has begun in this results folder, so this one's job is dropped."
                )
            if made:
                record.state = state_of(job, layout)
                _refuse_if_changed(watched)
                if _recordings(job).keys() - watched.keys():
                    # Files have arrived, as by a download, and the job may not have seen them all.
                    return self.run(job)
                # So if the next steps are killed, what they leave does not count as current.
                layout.record(job.name).unlink(missing_ok=True)
                record.files = self._put_in_place(job, out)
        write_text(layout.record(job.name), record.model_dump_json(indent=1))
        return record

    def _attempt(self, job: Job, out: Layout) -> tuple[Record, bool]:
        """How the job went, and whether it wrote its results or its fallback's placeholder."""
        log, task = self._layout.log(job.name), Task(self._study, self._layout, out)
        try:
            task = self.workers.call(log, job.function, task, *job.arguments)
            return Record(failures=task.failures, retry=task.retry), True
        except JobError as error:
            cause = str(error)
        if self.workers.stopped:
            raise StudyError("The build was interrupted. The same command goes on from here.")
        record = Record(failures=[(job.what, cause)])
        if job.fallback:
            shutil.rmtree(out.root, ignore_errors=True)
            with suppress(JobError):
                self.workers.call(log, job.fallback, task, *job.arguments, cause)
                return record, True
        return record, False

    def _put_in_place(self, job: Job, out: Layout) -> dict[str, str]:
        root, made = self._layout.root, {}
        new = {path.relative_to(out.root).as_posix(): path for path in _files_in([out.root])}
        if job.editable:
            # People use these files without another build, so a kill may leave some missing, but never a mix of two
            # runs.
            for name in new:
                (root / name).unlink(missing_ok=True)
        for name, path in new.items():
            with replacing(root / name) as beside:
                path.replace(beside)
            made[name] = checksum(root / name)
        for path in _files_in(job.folders):
            if (
                path.relative_to(root).as_posix() not in made
                and "by_hand" not in path.relative_to(root).parts
            ):
                path.unlink()
        return made


def _recordings(job: Job) -> dict[Path, Stamp]:
    return {path: now for one in (job, *job.needs) for path in one.data() if (now := stamp(path))}


def _files_in(folders: Iterable[Path]) -> list[Path]:
    return sorted(path for folder in folders for path in folder.rglob("*") if path.is_file())


def _changed(what: str) -> str:
    return f"{what} changed during the build, so nothing that needs it is kept. Run the same command again."


def _refuse_if_changed(watched: Mapping[Path, Stamp]) -> None:
    for path, then in watched.items():
        if stamp(path) != then:
            raise StudyError(_changed(path.name))
