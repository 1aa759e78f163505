"""The seed of the marked assignments: a teacher's is remembered, and none may change once marking has begun."""

from collections.abc import Sequence
from pathlib import Path

from bcibook.errors import StudyError
from bcibook.study import Study
from bcibook.workflow.layout import Layout, read_json
from bcibook.workflow.state import Job, ResultChecker

_TEACHERS_WORK = ("submitted", "autograded", "feedback", "gradebook.db")


def seed_file(layout: Layout) -> Path:
    """Holds the course seed, once a teacher has given one."""
    return layout.course / "assignments" / "keys" / "given_seed.txt"


def teachers_seed(given: str | None, study: Study, layout: Layout) -> int | None:
    """The seed given now or earlier, if any. Were it forgotten, a build would replace the answers to a handout."""
    if given is not None:
        if not (given.isascii() and given.isdigit()):
            raise StudyError(f"The course seed must be a whole number, 0 or more, not {given!r}.")
        # Refused before the build can remember it.
        is_being_marked(layout.course / "assignments", int(given))
        return int(given)
    if seed_file(layout).exists():
        if not (kept := seed_file(layout).read_text("utf-8").strip()).isdecimal():
            raise StudyError(f"{seed_file(layout)} holds no whole number. Give the course seed again.")
        return int(kept)
    # Releases without job records kept only the seed that they used. It was a teacher's if it was not the study's.
    used = seed_file(layout).with_name("seed.txt")
    if layout.record("assignments").parent.exists() or not used.exists():
        return None
    kept = used.read_text("utf-8").strip()
    then = read_json(layout.provenance)["seeds"]["study"] if layout.provenance.exists() else study.seed
    return int(kept) if kept.isdecimal() and int(kept) != then else None


def require_followed(seed: int, job: Job | None, layout: Layout, words: Sequence[str]) -> None:
    """Refuse a run that was given a seed, and would end with no assignments from it.

    ``job`` makes the assignments, if the book has any, and ``words`` is Snakemake's command line.
    """
    if job is None:
        raise StudyError(
            "This copy of the book has no notebooks/assignments/, so the course seed would change nothing. Copy "
            "that folder from one made by `bcibook init`, or leave the seed out."
        )
    given, used = seed_file(layout), seed_file(layout).with_name("seed.txt")
    if ResultChecker(layout).is_current(job) and not _holds(used, seed):
        raise StudyError(
            f"{used.parents[1]} has been replaced by a course of another seed. Move that folder somewhere else, "
            "and build again."
        )
    if not (_holds(used, seed) and _holds(given, seed)) and (targets := _targets(words)):
        making = {Path("all"), Path("course"), Path("assignments"), *job.outputs}
        if not {path.resolve() for path in making} & {Path(one).resolve() for one in targets}:
            raise StudyError(
                f"The course seed is for the assignments, and making {' '.join(targets)} leaves those as they "
                "are. Add the target `assignments`, or leave the seed out."
            )


def _holds(path: Path, seed: int) -> bool:
    return path.is_file() and path.read_text("utf-8").strip() == str(seed)


def _targets(words: Sequence[str]) -> list[str]:
    if not words:
        return []
    # Only Snakemake's parser can tell a target from an option's value. Jobs, which import this module, do without.
    from snakemake.cli import get_argument_parser

    return list(get_argument_parser().parse_known_args(list(words))[0].targets or [])


def is_being_marked(folder: Path, seed: int) -> bool:
    """Whether a course holds a gradebook or submissions. It raises if they are not known to belong to ``seed``."""
    used = folder / "keys" / "seed.txt"
    work = [name for name in _TEACHERS_WORK if (folder / name).is_file() or any((folder / name).glob("*"))]
    if work and not _holds(used, seed):
        raise StudyError(
            f"{folder} holds marking in progress ({', '.join(work)}) that is not known to belong to this seed, and "
            "new data would change the right answers. Move that folder somewhere else and build again, or give the "
            "seed in its keys/seed.txt with --course-seed (in Snakemake, --config course_seed=N)."
        )
    return bool(work)
