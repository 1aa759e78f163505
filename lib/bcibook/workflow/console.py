"""One progress bar in place of Snakemake's nine lines a job. Its own log file still gets them all."""

import logging
import sys
from collections.abc import Callable
from typing import Any

from snakemake.logging import logger
from snakemake.settings.enums import Quietness
from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

_FORMAT = "{percentage:3.0f}%|{bar:20}| {n}/{total} jobs, {elapsed}{postfix}"


def wants_bar(output: Any) -> bool:
    """Whether Snakemake's output settings leave room for a bar: the run is neither dry, verbose nor silenced."""
    return not (
        output.dryrun or output.verbose or {Quietness.ALL, Quietness.PROGRESS} & set(output.quiet or ())
    )


class ProgressBar(logging.Filter):
    """Takes Snakemake's routine messages off the screen once it has jobs to run; warnings and errors pass.

    ``when_idle`` is called if there are none, as Snakemake then runs no hook.
    """

    def __init__(self, when_idle: Callable[[], None]) -> None:
        self._when_idle = when_idle
        self._bar: Any = None
        self._running: dict[int, str] = {}
        for handler in logger.handlers:
            if isinstance(handler, logging.StreamHandler) and not isinstance(handler, logging.FileHandler):
                handler.filters.insert(0, self)

    def filter(self, record: logging.LogRecord) -> bool:
        details = vars(record)
        event = details.get("event")
        if record.levelno > logging.INFO:
            if self._bar is not None and not self._bar.disable:
                self._bar.clear() if sys.stderr.isatty() else print(file=sys.stderr)
            return True
        if event == LogEvent.RUN_INFO and self._bar is None:
            self._bar = _bar(details["stats"]["total"])
        elif self._bar is None:
            if record.getMessage().startswith("Nothing to be done"):
                print(record.getMessage(), file=sys.stderr)
                self._when_idle()
                return False
            return event != LogEvent.RESOURCES_INFO and not record.getMessage().startswith("Using shell")
        elif event == LogEvent.JOB_INFO:
            self._running[details["jobid"]] = details["rule_msg"] or ""
            self._bar.set_postfix_str(next(iter(self._running.values())), refresh=sys.stderr.isatty())
        elif event in (LogEvent.JOB_FINISHED, LogEvent.JOB_ERROR):
            self._running.pop(details.get("job_id", -1), None)
            self._bar.set_postfix_str(next(iter(self._running.values()), ""), refresh=False)
            self._bar.update()
        return False

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _bar(total: int) -> tqdm:
    # In a file every redrawing is kept, so there it is redrawn ten times at most.
    step = 1 if sys.stderr.isatty() else total // 10 + 1
    return tqdm(total=total, bar_format=_FORMAT, miniters=step, maxinterval=float("inf"), dynamic_ncols=True)
