"""Single files and archives, from a server on loopback that misbehaves."""

import random
import socket
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest
from datasets.serving import Fault, contents, zipped

from bcibook.datasets.catalogue import listed
from bcibook.datasets.download.store import download
from bcibook.datasets.download.transfer import Progress

NAME, CHUNK = "set/one/large.bin", 2**16
BODY = random.Random(0).randbytes(10 * CHUNK)
WRONG = BODY[:-1] + b"!"
SMALL = {f"set/{site}/{n}.txt": f"{site} {n}".encode() for site in "ab" for n in range(3)}


class Counted(Progress):
    count = 0

    def advance(self, count):
        self.count += count


class Interrupted(Progress):
    def wait(self, cause, seconds):
        raise KeyboardInterrupt


@pytest.fixture
def get(server, data):
    """Download all that the server lists, and give the errors' texts."""
    return lambda progress=None: [
        str(error) for error in download({data / name: one for name, one in listed("set").items()}, progress)
    ]


@pytest.mark.parametrize(
    ("faults", "pauses", "starts"),
    [
        ([], [], [0]),
        ([Fault(429, (("Retry-After", "37"),))], [37], [0, 0]),
        ([Fault(403, (("Retry-After", "60"),))], [60], [0, 0]),
        ([Fault(429), Fault(429, (("Retry-After", "soon"),))], [1, 2], [0, 0, 0]),
        ([Fault(500), Fault(502), Fault(503), Fault(408)], [1, 2, 4, 8], [0] * 5),
        ([Fault(body=WRONG)], [], [0, 0]),
        ([Fault(body=BODY * 2)], [], [0, 0]),
        ([Fault(cut=CHUNK), Fault(503)], [1, 2], [0, CHUNK, CHUNK]),
        ([Fault(cut=CHUNK)] * 8, [1] * 8, [n * CHUNK for n in range(9)]),
        ([Fault(cut=CHUNK, body=BODY[::-1])], [1], [0, CHUNK, 0]),
        ([Fault(cut=CHUNK), Fault(416)], [1, 2], [0, CHUNK, 0]),
        ([Fault(cut=CHUNK), Fault(302, (("Location", f"/{NAME}"),))], [1], [0, CHUNK, CHUNK]),
    ],
)
def test_a_passing_fault_is_outlasted(server, get, data, faults, pauses, starts):
    server.publish({NAME: BODY})
    server.faults[NAME] += faults
    assert get(progress := Counted()) == get() == []
    assert contents(data) == {NAME: BODY} and progress.count == len(BODY)
    assert (server.pauses, server.starts) == (pauses, starts)


@pytest.mark.parametrize(("ahead", "pause"), [(90, 90), (-90, 0)])
def test_retry_after_may_be_a_date(server, get, ahead, pause):
    server.publish({NAME: BODY})
    date = format_datetime(datetime.now(UTC) + timedelta(seconds=ahead), usegmt=True)
    server.faults[NAME].append(Fault(503, (("Retry-After", date),)))
    assert get() == [] and server.pauses == [pytest.approx(pause, rel=0.2)]


@pytest.mark.parametrize("lacks", ["ranges", "lengths"])
def test_a_cut_is_mended_on_a_plainer_server(server, get, data, lacks):
    setattr(server, lacks, False)
    server.publish({NAME: BODY})
    server.faults[NAME].append(Fault(cut=CHUNK))
    assert get() == [] and contents(data) == {NAME: BODY} and server.starts == [0, CHUNK]


@pytest.mark.parametrize(
    ("fault", "said", "requests"),
    [
        (Fault(404), "answered 404", 1),
        (Fault(500), "answered 500", 6),
        (Fault(body=WRONG), "wrong checksum", 2),
        (Fault(cut=0), "broke off", 6),
    ],
)
def test_a_lasting_fault_is_explained_and_spares_the_other_files(server, get, data, fault, said, requests):
    server.publish({NAME: BODY} | SMALL)
    server.faults[NAME] += [fault] * requests
    (error,) = get()
    assert said in error and error.endswith(f"get {server.url}{NAME} yourself and save it as {data / NAME}.")
    assert contents(data) == SMALL and server.requests.count(NAME) == requests
    assert get() == [] and contents(data)[NAME] == BODY


@pytest.mark.parametrize(
    ("fault", "said", "requests"),
    [
        (Fault(429), "answered 429", 6),
        (Fault(429, (("Retry-After", "3600"),)), "a pause of 60 minutes", 1),
        (Fault(503), "answered 503", 18),
    ],
)
def test_a_server_that_keeps_refusing_is_left_alone(server, get, fault, said, requests):
    server.publish(SMALL)
    for name in SMALL:
        server.faults[name] += [fault] * 9
    assert said in get()[0] and len(server.requests) == requests


def test_no_network_is_told_after_a_few_seconds(server, get):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        server.url = f"http://127.0.0.1:{deaf.getsockname()[1]}/"
        server.publish(SMALL)
        (error,) = get()
    assert "Check the network" in error and server.pauses == [1, 2]


def test_a_folder_that_cannot_be_written_is_named(server, get, data):
    server.publish(SMALL)
    (data / "set").write_text("in the way")
    (error,) = get()
    assert f"Could not store a download in {data}" in error


@pytest.mark.parametrize("archive", [None, "all.zip"])
def test_an_interrupted_run_is_taken_up_where_it_stopped(server, get, data, archive):
    server.publish(SMALL)
    server.publish({NAME: BODY}, archive=archive)
    server.faults[archive or NAME].append(Fault(cut=3 * CHUNK))
    with pytest.raises(KeyboardInterrupt):
        get(Interrupted())
    assert contents(data) == SMALL
    assert get() == [] and contents(data) == SMALL | {NAME: BODY}
    assert server.starts[len(SMALL) :] == [0, 3 * CHUNK] and not list(data.rglob("*.partial"))


def test_only_listed_files_leave_an_archive_and_none_is_replaced(server, get, data, tmp_path):
    server.publish(SMALL, archive="all.zip")
    server.files["all.zip"] = zipped(SMALL | {"set/unlisted.txt": b"?", "../../../outside.txt": b"?"})
    (data / "set/a").mkdir(parents=True)
    (data / "set/a/0.txt").write_bytes(b"mine")
    assert get() == [] and server.requests == ["all.zip"]
    assert contents(data) == SMALL | {"set/a/0.txt": b"mine"} and not list(tmp_path.rglob("outside.txt"))


@pytest.mark.parametrize(
    "served",
    [
        zipped(SMALL | {"set/b/1.txt": b"b 7"}),
        zipped(SMALL | {"set/b/1.txt": b"b 1" * 999}),
        zipped(SMALL).replace(b"b 1", b"b 7"),
        zipped({name: content for name, content in SMALL.items() if content != b"b 1"}),
    ],
    ids=["other bytes", "longer", "damaged", "absent"],
)
def test_a_bad_file_in_an_archive_is_named_and_the_rest_are_kept(server, get, data, served):
    server.publish(SMALL, archive="all.zip")
    server.files["all.zip"] = served
    (error,) = get()
    assert "download 1.txt" in error and f"its inside/set/b/1.txt as {data / 'set/b/1.txt'}" in error
    assert SMALL.keys() - contents(data).keys() == {"set/b/1.txt"} and server.requests == ["all.zip"]


def test_an_archive_that_changed_between_its_parts_is_fetched_afresh(server, get, data):
    server.publish({NAME: BODY}, archive="all.zip")
    server.faults["all.zip"].append(Fault(body=zipped({NAME: BODY[::-1]}), cut=CHUNK))
    assert get() == [] and contents(data) == {NAME: BODY} and server.starts == [0, CHUNK, 0]


def test_a_web_page_in_place_of_an_archive_is_explained(server, get, data):
    server.publish(SMALL, archive="all.zip")
    server.files["all.zip"] = b"<html>Sign in to this network</html>"
    assert "not a whole zip archive" in get()[0] and contents(data) == {}


JOB = """
import sys
from pathlib import Path
from bcibook.datasets.catalogue import listed
from bcibook.datasets.public import PublicSource

class Sites(PublicSource):
    folder, openly_licensed = "set", True
    def subject_ids(self): return ["a", "b"]
    def names(self, subject): return [name for name in listed("set") if f"/{subject}/" in name]

Path(f"{sys.argv[1]}.started").touch()
Sites(source="sites").fetch(sys.argv[1])
"""


def test_two_jobs_that_need_one_archive_fetch_it_once(server, data, tmp_path):
    def hold_until_both_have_started(_):
        while len(list(tmp_path.glob("*.started"))) < 2 and all(job.poll() is None for job in jobs):
            time.sleep(0.05)
        time.sleep(0.5)

    server.publish(SMALL, archive="all.zip")
    server.on_request = hold_until_both_have_started
    jobs = [subprocess.Popen([sys.executable, "-c", JOB, site]) for site in "ab"]
    assert [job.wait(120) for job in jobs] == [0, 0]
    assert contents(data) == SMALL and server.requests == ["all.zip"]
