"""Lab Streaming Layer: receiving a headset's stream, and sending samples or markers. Needs the ``live`` extra."""

import os
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from bcibook.errors import RecordingError
from bcibook.live.headset import Headset
from bcibook.live.source import Chunk, Marker, Remark, Report, Stream
from bcibook.recordings.intake.labels import Channels
from bcibook.recordings.intake.online import MarkerIntake, Options
from bcibook.recordings.intake.streams import Description, eeg_streams
from bcibook.wording import shortlist

DECISIONS = "bcibook-decisions"

# By default liblsl searches the whole site by multicast. With these keys it asks 127.0.0.1 and nobody else.
LOOPBACK = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
ListenAddress = 127.0.0.1
Interfaces = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -3
"""
_scope: list[bool] = []
_OLDEST = 116  # liblsl 1.16 is the first that knows all those keys
_NEWER_LIBLSL = (
    'Upgrade it with pip install "pylsl>=1.18.6", whose wheels hold liblsl. On Linux for Arm or with a glibc before '
    "2.35 they do not: install liblsl 1.16 or later from conda-forge or its own releases, and set PYLSL_LIB to "
    "that file."
)


class NoLslError(RecordingError):
    """pylsl, or the library that it wraps, is not there or is too old."""


def open_lsl(*, network: bool = False) -> Any:
    """pylsl, confined to this machine unless ``network``. liblsl is configured once, by the first call."""
    try:
        import pylsl
    except ImportError as error:
        raise NoLslError(
            'Streams need pylsl. Install the book with its live extra, as in pip install ".[live]"; '
            "bcibook live --file and --demo work without it."
        ) from error
    except (RuntimeError, OSError, AttributeError) as error:  # the last, if liblsl lacks a function
        raise NoLslError(f"pylsl cannot load liblsl. {_NEWER_LIBLSL}") from error
    if not hasattr(pylsl, "set_config_content"):
        raise NoLslError('This pylsl is too old. Upgrade it with pip install "pylsl>=1.18.6".')
    if (version := pylsl.library_version()) < _OLDEST:
        raise NoLslError(f"liblsl {version // 100}.{version % 100} is too old. {_NEWER_LIBLSL}")
    if not _scope:
        if not network:
            try:
                pylsl.set_config_content(LOOPBACK)
            except NotImplementedError:
                _confine_by_file(pylsl)
        _scope.append(network)
    elif _scope != [network]:
        raise RecordingError("One process cannot use LSL both with and without the network. Start another.")
    return pylsl


def _confine_by_file(pylsl: Any) -> None:
    """Before 1.17.7, liblsl takes its configuration only from a file, and first from the one that LSLAPICFG names.

    If it cannot read that, it searches the network without a word. So the file also asks for a log, as proof.
    """
    before = os.environ.get("LSLAPICFG")
    with tempfile.TemporaryDirectory(prefix="bcibook-", ignore_cleanup_errors=True) as folder:
        config, log = Path(folder, "lsl_api.cfg"), Path(folder, "log")
        config.write_bytes(os.fsencode(LOOPBACK.replace("[log]\n", f"[log]\nfile = {log}\n")))
        os.environ["LSLAPICFG"] = str(config)
        try:
            pylsl.protocol_version()  # reads the configuration, and opens no socket
        finally:
            if before is None:
                del os.environ["LSLAPICFG"]
            else:
                os.environ["LSLAPICFG"] = before
        if not log.exists():
            raise NoLslError(
                "This liblsl is older than 1.17.7 and could not be kept to this computer. Install 1.17.7 or later "
                "and set PYLSL_LIB to that file, or let it search the network with --network."
            )


class MarkerStreams:
    """The events of every marker stream that is there or appears, each stamped as its program stamped it."""

    def __init__(self, *, network: bool = False) -> None:
        self._lsl = open_lsl(network=network)
        self.resolver = self._lsl.ContinuousResolver(forget_after=3.0)
        self._joined: dict[str, tuple[Any, MarkerIntake] | None] = {}
        self._looked = 0.0

    def join(self) -> None:
        """Listen to the streams that are new."""
        self._looked = time.monotonic()
        for info in self.resolver.results():
            if info.uid() not in self._joined and info.name() != DECISIONS and _describe(info).is_markers:
                self._joined[info.uid()] = None
                with suppress(*_gone(self._lsl)):
                    inlet = _open(self._lsl, info)
                    self._joined[info.uid()] = inlet, MarkerIntake(_describe(inlet.info(5.0)))

    def read(self) -> list[Marker]:
        """Those that have come since the last call."""
        if time.monotonic() - self._looked > 0.5:
            self.join()
        markers = []
        for uid, joined in self._joined.items():
            if joined:
                inlet, intake = joined
                try:
                    samples, stamps = inlet.pull_chunk() if inlet else ([], [])
                except _gone(self._lsl):
                    self._joined[uid], samples, stamps = (None, intake), [], []
                markers += [Marker(*event) for event in intake.feed(samples, stamps)]
        return markers


class Inlet(Headset):
    """An EEG stream and every marker stream beside it. If the stream is lost, this waits for it to come back.

    ``name`` is the stream's name or source id. ``sfreq``, ``unit`` and ``channels`` are as for ``read_recording``.
    """

    def __init__(
        self,
        name: str | None,
        report: Report,
        *,
        channels: Channels | None = None,
        unit: str | None = None,
        sfreq: float | None = None,
        max_gap: float = 0.05,
        network: bool = False,
        wait: float = 10.0,
    ) -> None:
        self._lsl, self._markers = open_lsl(network=network), MarkerStreams(network=network)
        super().__init__(report, Options(sfreq, unit, channels, max_gap), self._lsl.local_clock)
        self._inlet: Any = None
        self._refused, self._looked = set[str](), 0.0
        found = self._find(name, wait, network)
        self._others = {info.uid() for info in self._markers.resolver.results()} - {found.uid()}
        self._markers.join()
        try:
            self._connect(found)
        except _gone(self._lsl):
            raise RecordingError(f"The stream {found.name()} does not answer. Restart its program.") from None
        except RecordingError as error:
            raise RecordingError(f"The stream {found.name()}: {error}") from None

    def read(self) -> Chunk:
        """What has arrived. The chunk has no samples while the stream is stalled or lost."""
        if (self._inlet is None or self._stalled) and time.monotonic() - self._looked > 0.5:
            self._looked = time.monotonic()
            self._reconnect()
        values, stamps = self._nothing()
        try:
            if self._inlet is None:
                time.sleep(0.02)
            else:
                pulled, stamps = self._inlet.pull_chunk(0.02, 4096, min_samples=1, as_numpy=True)
                values = np.array(pulled.T, float) if len(stamps) else values
        except _gone(self._lsl):
            self._inlet = None
            self._report(
                f"The stream {self.name} is lost. Nothing moves until it is back; restart its program."
            )
        return self._chunk(
            values, np.asarray(stamps), self._markers.read(), connected=self._inlet is not None
        )

    def _candidates(self, name: str | None) -> list[Any]:
        """The streams that may be the EEG. One that is asked for by name may be of any type."""
        streams = self._markers.resolver.results()
        streams = [info for info in streams if name in (None, info.name(), info.source_id())]
        described = [_describe(info) for info in streams]
        rows = eeg_streams(described) or [
            row for row, one in enumerate(described) if name and not one.is_markers
        ]
        return [streams[row] for row in rows]

    def _find(self, name: str | None, wait: float, network: bool) -> Any:
        deadline = time.monotonic() + wait
        while not self._candidates(name) and time.monotonic() < deadline:
            time.sleep(0.05)
        time.sleep(0.5)  # a second headset, or the first one's markers, may answer a moment later
        found = self._candidates(name)
        if len(found) > 1 and self._options.channels:
            with suppress(*_gone(self._lsl)):  # only a connection tells the labels
                described = [
                    _describe(self._lsl.StreamInlet(info, 1, recover=False).info(5.0)) for info in found
                ]
                found = [found[row] for row in eeg_streams(described, self._options.channels)] or found
        if len(found) == 1:
            return found[0]
        if found:
            names = shortlist(
                sorted(f"{_describe(info)} from the source {info.source_id()!r}" for info in found)
            )
            raise RecordingError(
                f"There are several EEG streams: {names}. Give a name or a source to --stream, or stop the others."
            )
        others = (
            shortlist(sorted(str(_describe(info)) for info in self._markers.resolver.results())) or "none"
        )
        further = "" if network else " For one on another computer, add --network."
        raise RecordingError(
            f"No {f'stream named {name}' if name else 'EEG stream'} appeared in {wait:g} s (streams seen: {others}). "
            f"Start the headset's LSL program or bcibook replay FILE, or open the headset with --board.{further}"
        )

    def _connect(self, found: Any) -> None:
        inlet = _open(self._lsl, found)
        self._begin(_describe(inlet.info(5.0)))
        self._inlet, self._uid = inlet, found.uid()

    def _reconnect(self) -> None:
        for info in self._candidates(self.name):
            # A namesake that was there all along is another sensor, or another person's headset.
            stranger = info.uid() in self._others or info.type() != self._about.kind
            if (
                stranger
                or info.uid() in self._refused
                or (self._inlet is not None and info.uid() == self._uid)
            ):
                continue
            try:
                self._connect(info)
            except RecordingError as error:
                self._refused.add(info.uid())
                self._report(f"The stream {self.name} is back but cannot be used. {error}")
            except _gone(self._lsl):
                continue  # the resolver remembers a dead stream for a few seconds
            else:
                self._stalled = False
                self._report(Remark(f"The stream {self.name} is back."))
                return


def _gone(lsl: Any) -> tuple[type[Exception], ...]:
    return lsl.util.TimeoutError, lsl.util.LostError


def _open(lsl: Any, info: Any) -> Any:
    # The buffer is counted in seconds, or for a stream with no rate in hundreds of samples.
    inlet = lsl.StreamInlet(
        info, 30 if info.nominal_srate() else 360, recover=False, processing_flags=lsl.proc_clocksync
    )
    inlet.time_correction(5.0)
    inlet.open_stream(5.0)
    return inlet


def _describe(info: Any) -> Description:
    """A resolver's ``info`` has no channels in it; an inlet's has."""
    described, channel = [], info.desc().child("channels").child("channel")
    for _ in range(info.channel_count()):
        label, name, unit, kind = (
            channel.child_value(key).strip() for key in ("label", "name", "unit", "type")
        )
        described.append((label or name, unit, kind))
        channel = channel.next_sibling("channel")
    labels, units, types = ([one[part] for one in described] for part in range(3))
    text = info.channel_format() == 3
    return Description(
        info.name(), info.type(), info.nominal_srate(), labels, units, types, text, info.source_id()
    )


def marker_outlet(name: str, *, network: bool = False) -> Any:
    """A pylsl outlet of markers, one string each."""
    lsl = open_lsl(network=network)
    return lsl.StreamOutlet(lsl.StreamInfo(name, "Markers", 1, lsl.IRREGULAR_RATE, "string", name))


def eeg_outlet(name: str, ch_names: Sequence[str], sfreq: float, *, network: bool = False) -> Any:
    """A pylsl outlet of labelled EEG channels in microvolts."""
    lsl = open_lsl(network=network)
    info = lsl.StreamInfo(name, "EEG", len(ch_names), sfreq, "double64", name)
    info.set_channel_labels(list(ch_names))
    info.set_channel_types("EEG")
    info.set_channel_units("microvolts")
    return lsl.StreamOutlet(info)


def serve(
    stream: Stream,
    name: str,
    *,
    network: bool = False,
    wait: bool = True,
    done: Callable[[], bool] = lambda: False,
) -> float:
    """Send a stream and its markers over LSL until it ends or ``done()``, and give the seconds of signal sent.

    With ``wait``, begin only once somebody listens. Stamps keep the recording's own spacing, so a fast replay runs
    ahead of the clock but reads as normal EEG.
    """
    markers = marker_outlet(f"{name}-markers", network=network)
    samples = eeg_outlet(name, stream.ch_names, stream.sfreq, network=network)
    while wait and not samples.wait_for_consumers(0.2):
        if done():
            return 0.0
    if wait:
        markers.wait_for_consumers(2.0)
    began, sent = open_lsl(network=network).local_clock(), 0
    while not done() and (chunk := stream.read()) is not None:
        for marker in chunk.markers:
            markers.push_sample([marker.label], began + marker.stamp)
        if len(chunk.stamps):
            samples.push_chunk(np.ascontiguousarray(chunk.data.T), (began + chunk.stamps).tolist())
            sent += len(chunk.stamps)
    time.sleep(1.0)  # closing an outlet discards what its listeners have not yet fetched
    return sent / stream.sfreq
