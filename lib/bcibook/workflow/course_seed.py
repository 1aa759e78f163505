"""The seed of the marked assignments: a teacher's is remembered, and none may change once marking has begun."""

from pathlib import Path

from bcibook.errors import StudyError
from bcibook.study import Study
from bcibook.workflow.layout import Layout, read_json

_TEACHERS_WORK = ("submitted", "autograded", "feedback", "gradebook.db")


def seed_file(layout: Layout) -> Path:
    """Holds the course seed, once a teacher has given one."""
    return layout.course / "assignments" / "keys" / "given_seed.txt"


def teachers_seed(given: str, study: Study, layout: Layout) -> int | None:
    """The seed given now or earlier, if any. Were it forgotten, a build would replace the answers to a handout."""
    if given:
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


def is_being_marked(folder: Path, seed: int) -> bool:
    """Whether a course holds a gradebook or submissions. It raises if they are not known to belong to ``seed``."""
    used = folder / "keys" / "seed.txt"
    work = [name for name in _TEACHERS_WORK if (folder / name).is_file() or any((folder / name).glob("*"))]
    if work and not (used.is_file() and used.read_text("utf-8").strip() == str(seed)):
        raise StudyError(
            f"{folder} holds marking in progress ({', '.join(work)}) that is not known to belong to this seed, and "
            "new data would change the right answers. Move that folder somewhere else and build again, or give the "
            "seed in its keys/seed.txt with --course-seed (in Snakemake, --config course_seed=N)."
        )
    return bool(work)
