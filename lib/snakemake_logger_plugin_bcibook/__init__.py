"""One progress bar in place of Snakemake's nine lines a job. Its own log file still gets them all.

Snakemake finds a logger plugin by the name of its package, and imports it at every start, so this one stays light.
"""

import logging
import sys
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

_FORMAT = "{percentage:3.0f}%|{bar:20}| {n}/{total} jobs, {elapsed}{postfix}"


class LogHandler(LogHandlerBase):
    """Warnings and errors are shown, each once. A dry or verbose run shows all that Snakemake would."""

    writes_to_stream, writes_to_file, needs_rulegraph = True, False, False
    has_filter = has_formatter = False

    def __post_init__(self) -> None:
        settings = self.common_settings
        self._plain = settings.dryrun or settings.verbose or settings.debug_dag or settings.printshellcmds
        self._bar: Any = None
        self._running: dict[int, str] = {}
        self._shown: set[str] = set()
        # What Snakemake says before its first job matters only if there is none, as with --list-rules.
        self._opening: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        details = vars(record)
        event = details.get("event")
        if event in (LogEvent.JOB_FINISHED, LogEvent.JOB_ERROR) and self._bar is not None:
            self._running.pop(details.get("job_id", details.get("jobid", -1)), None)
            self._bar.set_postfix_str(next(iter(self._running.values()), ""), refresh=False)
            self._bar.update()
        if self._plain:
            self._print(self.format(record))
        elif record.levelno > logging.INFO:
            self._opening.clear()
            # One cause can stop hundreds of jobs.
            key = (
                f"{event} {details.get('rule_name')}" if event == LogEvent.JOB_ERROR else self.format(record)
            )
            if key not in self._shown:
                self._shown.add(key)
                self._print(self.format(record))
        elif self._bar is None and event == LogEvent.RUN_INFO:
            self._opening.clear()
            self._bar = _bar(details["stats"]["total"])
        elif self._bar is None:
            self._opening += [self.format(record)] if event is None and not self._shown else []
        elif event == LogEvent.JOB_INFO:
            self._running[details["jobid"]] = details["rule_msg"] or ""
            self._bar.set_postfix_str(next(iter(self._running.values())), refresh=sys.stderr.isatty())

    def _print(self, text: str) -> None:
        if self._bar is not None and not self._bar.disable:
            if self._bar.n >= self._bar.total or not self._running:
                self._bar.close()
            elif sys.stderr.isatty():
                self._bar.clear()
            else:
                print(file=sys.stderr)
        print(text, file=sys.stdout if self.common_settings.stdout else sys.stderr, flush=True)

    def close(self) -> None:
        while self._opening:
            self._print(self._opening.pop(0))
        if self._bar is not None:
            self._bar.close()
        super().close()


def _bar(total: int) -> tqdm:
    # In a file every redrawing is kept, so there it is redrawn ten times at most.
    step = 1 if sys.stderr.isatty() else total // 10 + 1
    return tqdm(total=total, bar_format=_FORMAT, miniters=step, maxinterval=float("inf"), dynamic_ncols=True)
