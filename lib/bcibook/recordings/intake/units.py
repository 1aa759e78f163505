"""Which unit a file's numbers are in. Headers are often blank or wrong, so it is checked against EEG's usual size."""

import re

from bcibook.errors import RecordingError

_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "u": 1e-6, "micro": 1e-6, "n": 1e-9, "nano": 1e-9}
# The amplitudes in microvolts at which a stated unit is believed, and at which each unit is inferred. The
# millivolt's range is narrow because normalised signals, of no unit at all, lie just above it.
_CREDIBLE = (0.1, 3000)
_INFERRED = {"µV": (0.5, 1000), "V": (0.5, 1000), "mV": (2, 200)}


def volts(unit: str) -> float | None:
    """One ``unit`` in volts, for spellings such as "uV", "µV", "microvolts" and "0.195 uV"; else None."""
    # The odd characters are a micro sign read in the wrong code page.
    text = re.sub("Â?µ|μ|\x83\xca|Î¼", "u", unit).lower()
    found = re.fullmatch(r"(\d*\.?\d+(?:e-?\d\d?)?)?\s*([a-z]*?)[ -]?v(?:olts?)?", text.strip()[:60])
    if not found or found[2] not in _PREFIXES:
        return None
    return float(found[1] or 1) * _PREFIXES[found[2]] or None


def is_other_unit(unit: str) -> bool:
    """Whether a unit is that of another kind of sensor, such as an accelerometer."""
    others = (
        r"m?g|milligs?|m?m/s.*|(deg\w*|rad|°)(/s\w*)?|dps|°?c|%|percent|bpm|[km]?ohms?|[uµm]t|mmhg|s|seconds"
    )
    return re.fullmatch(others, unit.strip().lower()) is not None


def check_unit(unit: str) -> str:
    """``unit`` itself, or ``RecordingError`` if ``volts`` cannot read it."""
    if volts(unit) is None:
        raise RecordingError(
            f"{unit!r} is not a unit. Give V, mV, uV or nV, or the size of one count, such as 0.195uV."
        )
    return unit


def choose_unit(stated: str, given: str | None, amplitude: float) -> tuple[str, str | None]:
    """The unit to read the numbers in, and a note if the user should know why.

    ``amplitude`` is the EEG's usual size in the file's numbers, offset and drift removed; 0 if all is flat.
    """

    def size(unit: str) -> float:
        return amplitude * (volts(unit) or 0) * 1e6

    claimed = given or (stated if volts(stated) else None)
    if amplitude == 0 or (claimed and _CREDIBLE[0] <= size(claimed) <= _CREDIBLE[1]):
        return claimed or "µV", None
    inferred = next((unit for unit, (low, high) in _INFERRED.items() if low <= size(unit) <= high), None)
    if claimed and (given or not inferred):
        return (
            claimed,
            f"In {claimed} the EEG's amplitude is {size(claimed):.3g} µV, which is unlikely. Check --unit.",
        )
    if inferred is None:
        raise RecordingError(
            f"The file gives no known unit, and an amplitude of {amplitude:.3g} does not reveal it. "
            "Give it with --unit: V, mV, uV, nV, or the size of one count, such as 0.195uV."
        )
    why = (
        f"says {stated}, which would make the EEG {size(stated):.3g} µV" if claimed else "gives no known unit"
    )
    return (
        inferred,
        f"The file {why}. It was read as {inferred} (amplitude {size(inferred):.3g} µV); --unit overrides.",
    )
