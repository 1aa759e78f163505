"""Keeping what a live session makes: its table, and the decoder as it adapts."""

import argparse
import copy
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, Self

from bcibook.cli import adapting, ending, live_outputs, options
from bcibook.cli.console import tell
from bcibook.decoders.fitted import Decoder
from bcibook.decoders.saved import SavedDecoder
from bcibook.live.devices import peer_of
from bcibook.live.growing import GrowingText
from bcibook.live.rescue import Place, confirm
from bcibook.live.source import Report


class Session:
    """The outputs of ``bcibook live``. Making it checks them all, before a headset is waited for."""

    def __init__(self, args: argparse.Namespace, inputs: Sequence[Path], report: Report) -> None:
        for address in (args.tcp, args.hand):
            if address is not None:
                peer_of(address)
        self._args, self._report, self._deadline = args, report, float("inf")
        self._table_path = options.output(args, "decisions.tsv", inputs, piped=True) if args.output else None
        self._decoder_path = adapting.where_to_save(args, [*inputs, *filter(None, [self._table_path])])
        self._table: GrowingText | None = None
        self._saver: Saver | None = None

    def open_log(self, decoder: Decoder, meanings: dict[str, str], stack: ExitStack) -> live_outputs.Log:
        """The output that counts the decisions, and writes the table if one was asked for."""
        if self._table_path:
            self._table = stack.enter_context(GrowingText(self._table_path, self._report))
        self._log = live_outputs.Log(decoder, meanings, self._table.write if self._table else None)
        stack.push(self._head_empty_table)
        return self._log

    def _head_empty_table(self, error: type[BaseException] | None, *_: Any) -> None:
        """A session without a decision leaves a table without rows, but not in place of an old one."""
        if self._table and self._table.empty and not (error or self._table.place.path.is_file()):
            self._table.write(self._log.heading)

    def keep(self, adapted: Callable[[], SavedDecoder], learnt: Callable[[], int], stack: ExitStack) -> None:
        """Save the decoder from now on, if that was asked for. The functions are as for ``Saver``."""
        if self._decoder_path:
            self._saver = stack.enter_context(Saver(self._decoder_path, adapted, learnt, self._report))

    def begin(self) -> None:
        """From here on, a signal ends the session between two chunks."""
        ending.hold()
        self._deadline = time.monotonic() + (self._args.seconds or float("inf"))
        saving = f" {self.saved()}" if self._saver else ""
        tell("Running", f"Ctrl-C ends the session.{saving}")

    def between_chunks(self) -> bool:
        """Save what is due, and say whether the session is over. The loop takes this for its ``done``."""
        if self._saver:
            self._saver.save_if_due()
        return ending.asked() or time.monotonic() > self._deadline

    def saved(self) -> str:
        """A sentence on where the decoder is by now."""
        if not self._saver:
            return "No decoder is being saved; --save does that."
        self._saver.catch_up()
        if self._saver.place.failure:
            return self._saver.place.failure
        return f"The decoder {'is' if self._saver.tried else 'will be'} saved in {self._saver.place.path}."

    def all_saved(self, adapts: bool) -> str:
        """What the page says of the decoder and the table."""
        words = self.saved() if adapts else "The decoder does not change, so it needs no saving."
        if self._table and not self._table.empty:
            place = self._table.place
            words += f" {place.failure or f'The decisions are in {place.path}.'}"
        return words

    def tell_files(self) -> None:
        """Say where each file is, once all are closed, and raise if one is nowhere."""
        places = []
        if self._table and self._table.empty:
            tell(
                "Kept", f"{self._table.place.path} as it was, since there was no decision to replace it with."
            )
        elif self._table:
            places.append(self._table.place)
        if self._saver and self._saver.tried:
            places.append(self._saver.place)
        elif self._saver:
            tell("Kept", f"{self._saver.place.path} as it was, since the decoder learnt nothing.")
        confirm(places, partial(tell, "Wrote"))


class Saver:
    """Saves an adapting decoder after each trial that it learns, and as often while it adapts without labels.

    ``adapted`` gives the decoder as it is now, and ``learnt`` counts its trials. The loop only takes a copy, and a
    thread writes it, so that no decision waits for the disk. A file is never replaced by a decoder that learnt nothing.
    """

    def __init__(
        self, path: Path, adapted: Callable[[], SavedDecoder], learnt: Callable[[], int], report: Report
    ) -> None:
        self.place, self.tried = Place(path, report), False
        self._adapted, self._learnt, self._announced = adapted, learnt, False
        decoder = adapted()
        self._state, self._pause = decoder.model.to_state(), decoder.span
        self._trials, self._due = learnt(), time.monotonic() + self._pause
        self._writer = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None

    def save_if_due(self) -> None:
        """Call this between chunks, when the decoder is not changing."""
        if self._learnt() == self._trials and time.monotonic() < self._due:
            return
        if self._writing:
            if not self._writing.done():
                return
            self._writing.result()  # a fault of ours must not stay in the thread
        self._trials, self._due = self._learnt(), time.monotonic() + self._pause
        self._writing = self._writer.submit(self._save_and_announce, copy.deepcopy(self._adapted()))

    def catch_up(self) -> None:
        """Return once the file holds all that was learnt, or cannot be written."""
        if self._writing:
            self._writing.result()
        self._save(self._adapted())

    def _save_and_announce(self, decoder: SavedDecoder) -> None:
        self._save(decoder)
        if self.tried and not (self._announced or self.place.failure):
            self._announced = True
            tell(
                "Saved",
                f"{self.place.path}, and again after each trial. Ctrl-C ends the session at any time.",
            )

    def _save(self, decoder: SavedDecoder, *, anyway: bool = False) -> None:
        state = decoder.model.to_state()
        if anyway or self.place.failure or state != self._state:
            self.place.write(decoder.save)
            self._state, self.tried = state, True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: Any) -> None:
        self._writer.shutdown()
        self._save(self._adapted(), anyway=self.tried or not (error or self.place.path.exists()))
