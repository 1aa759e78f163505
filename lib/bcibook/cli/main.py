"""The entry point. To add a command, write its module beside this one and list it in ``COMMANDS``."""

import argparse
import io
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from importlib import import_module

from bcibook.cli import ending
from bcibook.cli.console import printable
from bcibook.cli.home import stand_in_for_home
from bcibook.errors import NotApplicableError, RecordingError, StudyError

COMMANDS = {
    "init": "copy the book's sources into a folder, to change them",
    "data": "say what recordings a study needs, and download those that are lacking",
    "build": "build the book for a study",
    "verify": "compare built results with the published ones",
    "lab": "open the chapters in JupyterLab, as notebooks of your own",
    "inspect": "show a recording's channels, rate, unit, events and faults",
    "study": "write a study file for your own recordings",
    "report": "make one page of results for your people, from their files or a study",
    "fit": "train a decoder, measure it leak-free and save it",
    "predict": "apply a saved decoder to a recording and write a table",
    "record": "show cues, and save a headset's stream with their markers",
    "replay": "serve a recording as a live stream",
    "live": "run a decoder, or the untrained prior, on a stream, with feedback and devices",
}
_END_IN_ORDER = ("fit", "predict", "record", "replay", "live")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 for success, 1 for a fault that the message names, 2 for wrong usage."""
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console's code page may lack a name's letters
    stand_in_for_home()
    parser = argparse.ArgumentParser(
        prog="bcibook", description="Few Electrodes: a book on EEG, run on your recordings."
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        # Only the chosen command is imported, so that none waits for the others' libraries.
        if words[:1] == [name]:
            module = import_module(f"bcibook.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    args = parser.parse_args(words)
    if "run" not in args:
        parser.print_help()
        return 2
    with ending.orderly(whole_process=argv is None) if words[0] in _END_IN_ORDER else nullcontext():
        return _run(words[0], args)


def _run(name: str, args: argparse.Namespace) -> int:
    try:
        return int(args.run(args))
    except (RecordingError, StudyError, NotApplicableError) as error:
        message = str(error)
    except BrokenPipeError:
        return 1
    except OSError as error:
        message = f"{error.filename or 'A file'} cannot be used: {error.strerror or error}."
    except MemoryError:
        message = "The machine ran out of memory. Use shorter runs, or fewer channels with --channels."
    except ending.Stopped as stop:
        return stop.status
    except KeyboardInterrupt:
        return 130
    print("\n".join(map(printable, f"bcibook {name}: {message}".split("\n"))), file=sys.stderr)
    return 1


if __name__ == "__main__":
    sys.exit(main())
