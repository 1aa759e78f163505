import subprocess
import sys
import time
import uuid

import pytest
from served_page import Served

from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.decoders.fitted import fit_decoder
from bcibook.live import conductor, lsl


@pytest.fixture(scope="session")
def person():
    channels = ["F3", "F4", "T7", "C3", "Cz", "C4", "T8", "CP1", "Pz"]
    return SimulatedImagery(channels=channels, effect=2, runs=3).load("sim1")


@pytest.fixture(scope="session")
def decoders(person):
    """Each imagery decoder, fitted on the first two runs when first asked for."""
    trials, fitted = person.trials(), {}

    def get(method):
        if method not in fitted:
            fitted[method] = fit_decoder(trials[trials.run < 2], method)
        return fitted[method]

    return get


@pytest.fixture
def run(person):
    return person.runs()[2].copy().crop(0, 26)


@pytest.fixture(scope="session", autouse=True)
def own_lsl_session():
    """An inlet takes every marker stream that it sees, so each test process keeps its streams to itself."""
    session = f"test-{uuid.uuid4().hex}"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lsl, "LOOPBACK", lsl.LOOPBACK.replace("[lab]\n", f"[lab]\nSessionID = {session}\n"))
        yield session


@pytest.fixture
def name():
    return f"test-{uuid.uuid4().hex[:8]}"


@pytest.fixture
def start():
    """Start a command in a process of its own, in this LSL session. All are killed when the test ends."""
    running = []
    # A shell's background job inherits an ignored Ctrl-C, and one under nohup an ignored SIGHUP.
    program = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
if hasattr(signal, "SIGHUP"):
    signal.signal(signal.SIGHUP, signal.SIG_DFL)
from bcibook.live import conductor, lsl
lsl.LOOPBACK = {lsl.LOOPBACK!r}
conductor.LEAD = 0.5
from bcibook.cli.main import main
sys.exit(main())
"""

    def start(*words):
        command = [sys.executable, "-X", "utf8", "-c", program, *map(str, words)]
        running.append(subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8"))
        return running[-1]

    yield start
    for process in running:
        process.kill()
        process.wait()
        process.stdout.close()


@pytest.fixture
def until():
    """Repeat ``step``, by default a short sleep, until ``condition`` holds."""

    def until(condition, step=lambda: time.sleep(0.01)):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            step()

    return until


@pytest.fixture
def serve(browser, until, monkeypatch):
    """Serve the page in this process, as ``Served`` does. All is closed when the test ends."""
    monkeypatch.setattr(conductor, "LEAD", 0.1)
    context, opened = browser.new_context(), []

    def serve(*script, **options):
        opened.append(Served(context, until, *script, **options))
        return opened[-1]

    yield serve
    context.close()
    for served in opened:
        served.close()
        assert served.errors == []
