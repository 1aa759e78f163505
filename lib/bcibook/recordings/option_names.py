"""Error messages name command-line options. This rewords them for a study file and for Python."""

import re

from bcibook.wording import listing

CUE_AT_THE_START = "The cue is taken to come as each trial begins. If it comes later, give --delay."

_OPTION = re.compile(r"(?<![\w-])--(sfreq|unit|channels|part|duration|delay|labels(?:-for|-column)?)\b")


def for_a_study(message: str) -> str:
    """The message with a study's keys in place of options, since no command takes options together with a study."""

    def key(option: re.Match[str]) -> str:
        return f"`{option[1].replace('-', '_')}`"

    keys, reworded = dict.fromkeys(map(key, _OPTION.finditer(message))), _OPTION.sub(key, message)
    return f"{reworded} In the study file, write {listing(keys)} beside `events`." if keys else message


def for_python(message: str) -> str:
    """The message, followed by the Python argument that each option corresponds to."""
    pairs = dict.fromkeys(f"--{key} is {key}=" for key in _OPTION.findall(message))
    return f"{message} (In Python, {listing(pairs)}.)" if pairs else message
