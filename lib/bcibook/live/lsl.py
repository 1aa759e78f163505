"""Lab Streaming Layer: receiving a headset's stream, and sending samples or markers. Needs the ``live`` extra."""

import re
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from bcibook.errors import RecordingError
from bcibook.live.source import Chunk, Marker, Report, Stream
from bcibook.recordings.intake.units import volts
from bcibook.recordings.montage import standard_name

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
_STALLED_AFTER = 1.0


_scope: list[bool] = []


def open_lsl(*, network: bool = False) -> Any:
    """pylsl, confined to this machine unless ``network``. liblsl reads its settings once, so the first call decides."""
    try:
        import pylsl
    except (ImportError, RuntimeError) as error:
        raise RecordingError(
            'Streams need pylsl. Install the book with its live extra, as in pip install ".[live]"; '
            "bcibook live --file and --demo work without it."
        ) from error
    if not _scope:
        if not network:
            pylsl.set_config_content(LOOPBACK)
        _scope.append(network)
    elif _scope != [network]:
        raise RecordingError("One process cannot use LSL both with and without the network. Start another.")
    return pylsl


class Inlet:
    """An EEG stream and every marker stream beside it. If the stream is lost, this waits for it to come back.

    ``channels`` names the stream's channels in order, with "-" for one to pass over, and ``unit`` gives their
    unit; each is needed only where the stream does not say.
    """

    def __init__(
        self,
        name: str | None,
        report: Report,
        *,
        channels: Sequence[str] | None = None,
        unit: str | None = None,
        network: bool = False,
        wait: float = 10.0,
    ) -> None:
        self._lsl = open_lsl(network=network)
        self._report, self._channels, self._unit = report, channels, unit
        self._gone = (self._lsl.util.TimeoutError, self._lsl.util.LostError)
        self._resolver = self._lsl.ContinuousResolver(forget_after=3.0)
        self._inlet: Any = None
        self._markers: dict[str, Any] = {}
        self._refused: set[str] = set()
        self._offset: float | None = None
        self._looked, self._stalled = 0.0, False
        found = self._find(name, wait, network)
        self.name, self.sfreq, self.ch_names = found.name(), float(found.nominal_srate()), list[str]()
        self._join_marker_streams()
        try:
            self._connect(found)
        except self._gone:
            raise RecordingError(f"The stream {self.name} does not answer. Restart its program.") from None

    def now(self) -> float:
        """The present, on the clock of the stamps."""
        return float(self._lsl.local_clock()) + (self._offset or 0.0)

    def read(self) -> Chunk:
        """What has arrived. The chunk has no samples while the stream is stalled or lost."""
        if time.monotonic() - self._looked > 0.5:
            self._looked = time.monotonic()
            self._join_marker_streams()
            if self._inlet is None or self._stalled:
                self._reconnect()
        data, stamps = np.empty((len(self.ch_names), 0)), np.empty(0)
        try:
            if self._inlet is None:
                time.sleep(0.02)
            else:
                values, stamps = self._inlet.pull_chunk(0.02, 4096, min_samples=1, as_numpy=True)
                data = values[:, self._picks].T * self._gains if len(stamps) else data
        except self._gone:
            self._inlet = None
            self._report(
                f"The stream {self.name} is lost. Nothing moves until it is back; restart its program."
            )
        self._watch(stamps)
        return Chunk(data, stamps, self._pull_markers())

    def _watch(self, stamps: np.ndarray) -> None:
        if len(stamps):
            if self._offset is None:
                # Some programs stamp with the calendar's time, which is nowhere near LSL's clock.
                ahead = stamps[-1] - self._lsl.local_clock()
                self._offset = ahead if abs(ahead) > 600 else 0.0
            if self._stalled:
                self._report(f"Samples from {self.name} are arriving again.")
            self._heard, self._stalled = time.monotonic(), False
        elif (
            self._inlet is not None and not self._stalled and time.monotonic() - self._heard > _STALLED_AFTER
        ):
            self._stalled = True
            self._report(
                f"The stream {self.name} has stalled. Nothing moves meanwhile; check the headset's link."
            )

    def _candidates(self, name: str | None) -> list[Any]:
        streams = [info for info in self._resolver.results() if info.nominal_srate() > 0]
        return [info for info in streams if (info.name() == name if name else info.type().upper() == "EEG")]

    def _find(self, name: str | None, wait: float, network: bool) -> Any:
        deadline = time.monotonic() + wait
        while not self._candidates(name) and time.monotonic() < deadline:
            time.sleep(0.05)
        time.sleep(0.5)  # a second headset, or the first one's markers, may answer a moment later
        found = self._candidates(name)
        if len(found) == 1:
            return found[0]
        if found:
            names = ", ".join(sorted(info.name() for info in found))
            raise RecordingError(
                f"There are several EEG streams: {names}. Choose with --stream, or stop the others."
            )
        others = ", ".join(sorted(info.name() for info in self._resolver.results())) or "none"
        further = "" if network else " For one on another computer, add --network."
        raise RecordingError(
            f"No {f'stream named {name}' if name else 'EEG stream'} appeared in {wait:g} s (streams seen: {others}). "
            f"Start the headset's LSL program, or bcibook replay FILE.{further}"
        )

    def _open(self, info: Any) -> Any:
        inlet = self._lsl.StreamInlet(info, 30, recover=False, processing_flags=self._lsl.proc_clocksync)
        inlet.time_correction(5.0)
        inlet.open_stream(5.0)
        return inlet

    def _connect(self, found: Any) -> None:
        """Match channels by name on every connection, since a restarted program may order them differently."""
        if found.nominal_srate() != self.sfreq:
            raise RecordingError(
                f"It now runs at {found.nominal_srate():g} Hz, not {self.sfreq:g}. Set it back."
            )
        inlet = self._open(found)
        names, gains = self._describe(inlet.info(5.0))
        self.ch_names = self.ch_names or [name for name in names if name != "-"]
        if missing := [name for name in self.ch_names if name not in names]:
            raise RecordingError(f"It now lacks {', '.join(missing)}. Turn those channels on again.")
        self._picks = [names.index(name) for name in self.ch_names]
        self._gains = np.array(gains)[self._picks, None]
        self._inlet, self._uid, self._heard, self._offset = inlet, found.uid(), time.monotonic(), None

    def _describe(self, info: Any) -> tuple[list[str], list[float]]:
        described, channel = [], info.desc().child("channels").child("channel")
        for _ in range(info.channel_count()):
            described.append([channel.child_value(key).strip() for key in ("label", "type", "unit")])
            channel = channel.next_sibling("channel")
        labels = [label if kind.upper() in ("", "EEG") else "-" for label, kind, _ in described]
        labels = list(self._channels or labels)
        if len(labels) != len(described) or not all(labels):
            raise RecordingError(
                f"The stream {self.name} has {len(described)} channels, and each needs a name. "
                "Give them in order with --channels, with - for one that is not EEG."
            )
        names = [standard_name(re.sub(r"(?i)^eeg[ ._]+", "", label)) or label for label in labels]
        if twice := [name for name in names if name != "-" and names.count(name) > 1]:
            raise RecordingError(f"The stream {self.name} has two channels named {twice[0]}. Use --channels.")
        units = [self._unit or unit or "uV" for _, _, unit in described]
        gains = [1e6 * (volts(unit) or 0) for unit in units]
        for name, unit, gain in zip(names, units, gains, strict=True):
            if name != "-" and not gain:
                raise RecordingError(
                    f"The unit {unit!r} of {name} is unknown. Give V, mV, uV or nV with --unit."
                )
        return names, gains

    def _reconnect(self) -> None:
        for info in self._candidates(self.name):
            if info.uid() in self._refused or (self._inlet is not None and info.uid() == self._uid):
                continue
            try:
                self._connect(info)
            except RecordingError as error:
                self._refused.add(info.uid())
                self._report(f"The stream {self.name} is back but cannot be used. {error}")
            except self._gone:
                continue  # the resolver remembers a dead stream for a few seconds
            else:
                self._stalled = False
                self._report(f"The stream {self.name} is back.")
                return

    def _join_marker_streams(self) -> None:
        for info in self._resolver.results():
            if (
                info.type().lower() == "markers"
                and info.name() != DECISIONS
                and info.uid() not in self._markers
            ):
                self._markers[info.uid()] = None
                with suppress(*self._gone):
                    self._markers[info.uid()] = self._open(info)

    def _pull_markers(self) -> list[Marker]:
        markers = []
        for uid, inlet in self._markers.items():
            try:
                values, stamps = inlet.pull_chunk() if inlet else ([], [])
            except self._gone:
                self._markers[uid] = None
                continue
            for (value, *_), stamp in zip(values, stamps, strict=True):
                markers.append(Marker(stamp, value if isinstance(value, str) else f"{value:g}"))
        return markers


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


def serve(stream: Stream, name: str, *, network: bool = False, wait: bool = True) -> None:
    """Send a stream and its markers over LSL until it ends. With ``wait``, begin only once somebody listens.

    Stamps keep the recording's own spacing, so a fast replay runs ahead of the clock but reads as normal EEG.
    """
    markers = marker_outlet(f"{name}-markers", network=network)
    samples = eeg_outlet(name, stream.ch_names, stream.sfreq, network=network)
    while wait and not samples.wait_for_consumers(0.2):
        pass
    if wait:
        markers.wait_for_consumers(2.0)
    began = open_lsl(network=network).local_clock()
    while (chunk := stream.read()) is not None:
        for marker in chunk.markers:
            markers.push_sample([marker.label], began + marker.stamp)
        if len(chunk.stamps):
            samples.push_chunk(np.ascontiguousarray(chunk.data.T), (began + chunk.stamps).tolist())
    time.sleep(1.0)  # closing an outlet discards what its listeners have not yet fetched
