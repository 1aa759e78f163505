"""``bcibook report`` beside a shell loop of ``bcibook fit``: ``python benchmarks/report_time.py``.

Both get runs 4, 8 and 12 of seven PhysioNet people, as a lab's own files. The times are wall times.
"""

import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from bcibook.datasets.physionet import PhysioNet

EVENTS = ("--events", "left=T1", "right=T2")


def seconds(folder: str, *words: str) -> float:
    began = time.monotonic()
    command = [sys.executable, "-m", "bcibook.cli.main", *words]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.monotonic() - began


if __name__ == "__main__":
    source = PhysioNet(subjects=[1, 2, 3, 4, 5, 6, 7], tasks=["left_right"])
    people = source.subject_ids()
    with TemporaryDirectory() as lab:
        for person in people:
            source.fetch(person)
            Path(lab, person).mkdir()
            for path in source.files(person):
                shutil.copyfile(path, Path(lab, person, path.name))
        loop = sum(seconds(lab, "fit", person, *EVENTS, "-o", f"{person}.json") for person in people)
        report = ("report", *people, "--subject-by", "folder", "--cores", "2", *EVENTS)
        rows = {"A loop of fit": loop, "The report": seconds(lab, *report), "Again": seconds(lab, *report)}
    print("| Command | Wall time | Against the loop |\n|---|---|---|")
    print("\n".join(f"| {name} | {took:.0f} s | {took / loop:.2f} |" for name, took in rows.items()))
