"""Whether stamps count seconds, milliseconds, microseconds or nanoseconds. Files and live streams both ask here.

Each answer is one second in the stamps' unit. LSL and BrainFlow promise seconds, but pass on what a device sends: a
Neurosity Crown's are milliseconds.
"""

import numpy as np

SECONDS = (1, 1e3, 1e6, 1e9)
_USUAL_RATE, _SLACK = 400, 3


def nearest_second(period: float, rate: float | None) -> float:
    """The unit that brings a sample every ``period`` nearest to ``rate``, or to the usual rates of EEG."""
    return min(SECONDS, key=lambda unit: abs(np.log(unit / period / (rate or _USUAL_RATE))))


def second_by_pace(stamps: np.ndarray, rate: float) -> float | None:
    """The unit in which the first few seconds of stamps keep roughly to ``rate``, if there is one."""
    steps = np.diff(stamps[: round(4 * rate) + 4])
    # Stamps in bursts keep the pace only on average. One stall, or one wild stamp, is left out of that.
    steps = np.sort(steps[np.isfinite(steps)])[1:-1]
    if not len(steps) or (period := float(steps.mean())) <= 0:
        return None
    second = nearest_second(period, rate)
    return second if 1 / _SLACK < second / period / rate < _SLACK else None


def second_by_date(stamps: np.ndarray) -> float | None:
    """A thousand for stamps that are dates in milliseconds. Larger ones may as well count from a computer's start."""
    return 1e3 if 1e12 < np.median(np.nan_to_num(stamps[:9])) < 1e13 else None
