"""Seeded damage to generated files. It must end in a reading, or in a ``RecordingError`` that gives a cause.

    python tests/fuzzing.py [--cases N] [--first SEED] [LAYOUT ...]

Each layout runs in a process of its own, under a cap on memory, and each case under one on time. It needs Linux.
"""

import argparse
import multiprocessing
import re
import resource
import signal
import sys
import tempfile
import traceback
import zlib
from pathlib import Path

import numpy as np
import psutil
import scipy.io
from device_files import LAYOUTS as DEVICE_LAYOUTS
from vendor_files import LAYOUTS as VENDOR_LAYOUTS

from bcibook.errors import RecordingError
from bcibook.recordings.read import UnforeseenError, examine

LAYOUTS = DEVICE_LAYOUTS | VENDOR_LAYOUTS
MORE_BYTES, SECONDS = 2**30, 10
"""What a file of under a megabyte may take: memory beyond the libraries' own, and processor time."""
WORDS = [
    b"",
    b"0",
    b"-1",
    b"1e308",
    b"1e-320",
    b"nan",
    b"inf",
    b"99999999",
    b"9" * 30,
    b"x",
    b'"',
    b",",
    b"\n",
    b"\0",
]
WORDS += [b"\xff\xfe", b"1,5", b":", b"12:00:00", b"n/a", b"-", b" " * 40, "²µ".encode()]


class OutOfTime(BaseException):
    """Not an ``Exception``, which the reader would catch."""


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.integers(1, 4)):
        # Most of what a parser decides is decided near the start.
        at = int(rng.integers(max(min(len(content), rng.choice([64, 400, 2000, 10**9])), 1)))
        span, word, kind = int(rng.choice([1, 4, 50, 3000])), WORDS[rng.integers(len(WORDS))], rng.integers(8)
        found = re.compile(rb"[-\w.]{1,40}").search(content, at)
        start, end = found.span() if found else (at, at)
        if kind == 0:
            content[at : at + 4] = rng.bytes(4)
        elif kind == 1:
            del content[at:]
        elif kind == 2:
            del content[at : at + span]
        elif kind == 3:
            content[at:at] = content[at : at + span] * int(rng.choice([1, 40]))
        elif kind == 4:
            content[start:end] = word
        elif kind == 5:
            content[start:end] = word.ljust(end - start)[: end - start]
        elif kind == 6 and end > start:
            content = content.replace(content[start:end], word[:8])
        else:  # a whole column
            content = bytearray(
                re.sub(rb"(?m)^((?:[^,\t\n]*[,\t]){%d})[^,\t\n]*" % (at % 9), rb"\g<1>" + word, content)
            )
    return bytes(content)


def reshaped(value, rng):
    """Damage to what a file of arrays holds, which damage to its bytes would seldom get past the library to."""
    if isinstance(value, dict) and value:
        key = list(value)[rng.integers(len(value))]
        rest = {other: item for other, item in value.items() if other != key}
        name = str(rng.choice([key, key, key, "y", "t", "fs", "data", "labels", "events", "C3", "tmin"]))
        return rest if rng.random() < 0.15 else rest | {name: reshaped(value[key], rng)}
    x = np.atleast_1d(np.array(value))
    choices = [
        x.T,
        x[:1],
        x[:0],
        x[::2],
        x[None],
        x.ravel(),
        np.stack([x, x]),
        "text",
        0,
        -1.0,
        np.nan,
        1e300,
    ]
    if x.dtype.kind in "fi":
        choices += [x * 0, x * np.nan, x * 1e300, -x, x > 0, x * 1j, x[:3].astype(str), x.astype(np.uint8)]
    return choices[rng.integers(len(choices))]


def damage(files, rng):
    """Damage one of a recording's files."""
    path = list(files)[rng.integers(len(files))]
    if path.suffix == ".npz":
        np.savez(path, **reshaped(dict(np.load(path)), rng))
    elif path.suffix == ".npy" and rng.random() < 0.5:
        np.save(path, reshaped(np.load(path), rng))
    elif files[path].startswith(b"MATLAB 5") and rng.random() < 0.7:
        held = scipy.io.loadmat(path, simplify_cells=True)
        scipy.io.savemat(path, reshaped({key: value for key, value in held.items() if key[0] != "_"}, rng))
    else:
        path.write_bytes(damaged(files[path], rng))


def _try(name, seeds, folder, pipe):
    def out_of_time(*_):
        raise OutOfTime

    path, expected = LAYOUTS[name](Path(folder))
    options = {key: expected[key] for key in ("sfreq", "channels", "part") if key in expected}
    files = {file: file.read_bytes() for file in sorted(Path(folder).iterdir())}
    examine(path, **options)
    cap = psutil.Process().memory_info().vms + MORE_BYTES
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    signal.signal(signal.SIGPROF, out_of_time)
    for seed in seeds:
        for file, content in files.items():
            file.write_bytes(content)
        with np.errstate(all="ignore"):
            damage(files, np.random.default_rng([zlib.crc32(name.encode()), seed]))
        signal.setitimer(signal.ITIMER_PROF, SECONDS)
        try:
            outcome = (
                "read" if np.isfinite(examine(path, **options).raw.get_data()).all() else "read with NaN"
            )
        except (UnforeseenError, OutOfTime) as error:
            frames = traceback.extract_tb((error.__cause__ or error).__traceback__)
            ours = [frame for frame in frames if "bcibook" in frame.filename][-1]
            outcome = f"{error.__cause__ or error!r:.150} at {Path(ours.filename).name}:{ours.lineno}"
        except RecordingError:
            outcome = "refused"
        signal.setitimer(signal.ITIMER_PROF, 0)
        pipe.send(outcome)


def fuzz(name, seeds):
    """The outcome for each seed. A process that dies is started again at the next."""
    outcomes, context = [], multiprocessing.get_context("fork")
    while len(outcomes) < len(seeds):
        with tempfile.TemporaryDirectory() as folder:
            ours, theirs = context.Pipe(duplex=False)
            process = context.Process(target=_try, args=(name, seeds[len(outcomes) :], folder, theirs))
            process.start()
            theirs.close()
            try:
                while len(outcomes) < len(seeds):
                    outcomes.append(ours.recv())
            except EOFError:
                process.join()
                outcomes.append(f"died with status {process.exitcode}")
            process.join()
    return outcomes


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("layouts", nargs="*", default=list(LAYOUTS))
    parser.add_argument("--cases", type=int, default=200, help="for each layout")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    args = parser.parse_args()
    seeds, counts = range(args.first, args.first + args.cases), {"read": 0, "refused": 0, "faults": 0}
    with tempfile.TemporaryDirectory() as folder:  # so that no process has to import the libraries again
        for name in ("excel", "matlab_7_3", "gdf_2"):
            examine(LAYOUTS[name](Path(folder))[0])
    for name in args.layouts:
        for seed, outcome in zip(seeds, fuzz(name, seeds), strict=True):
            counts[outcome if outcome in counts else "faults"] += 1
            if outcome not in counts:
                print(f"{name}, seed {seed}: {outcome}", flush=True)
    print(", ".join(f"{count} {outcome}" for outcome, count in counts.items()))
    return int(counts["faults"] > 0)


if __name__ == "__main__":
    sys.exit(main())
