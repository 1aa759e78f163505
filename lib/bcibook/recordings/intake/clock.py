"""From timestamps and packet counters to an even grid of samples.

An amplifier samples evenly; timestamps are rounded, or record when a radio packet reached the computer. A delay is
temporary, whereas lost samples shift every later stamp for good, and that is how the two are told apart here.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from bcibook.errors import RecordingError
from bcibook.recordings.annotations import BOUNDARY
from bcibook.recordings.intake.limits import check_shape
from bcibook.recordings.intake.packets import evenly_spread, lost_packets, packet_ends
from bcibook.recordings.intake.signals import Event
from bcibook.recordings.intake.stamp_units import nearest_second
from bcibook.wording import counted

_USUAL_RATES = (
    100, 125, 128, 160, 200, 220, 240, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 1200, 1600, 2000,
    2048,
)  # fmt: skip
# Only one of seconds, milliseconds and so on gives a rate in this range. It is kept narrow, or band powers at
# ten a second would pass for EEG at 10 kHz.
_SLOWEST, _FASTEST = 30, 5000
_GIVE_RATE = "Give the rate in hertz with --sfreq."
_NOT_RISING = "The timestamps do not rise. Sort the rows by time, or delete that column."


@dataclass(frozen=True)
class Clock:
    """Where a file's rows lie on an even grid of samples.

    ``index`` is each row's place on the grid, and ``times`` its stamp with the jitter removed.
    ``restarts`` are the rows at which time ran backwards, as it does where two recordings were joined.
    """

    sfreq: float
    index: np.ndarray
    times: np.ndarray
    restarts: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()

    def spread(self, data: np.ndarray) -> np.ndarray:
        """Lay (channels, rows) out on the grid, with NaN for the lost samples."""
        length = int(self.index[-1]) + 1
        if length == data.shape[1]:
            return data
        check_shape(len(data), length)
        grid = np.full((len(data), length), np.nan)
        grid[:, self.index] = data
        return grid

    def locate(self, stamps: np.ndarray) -> np.ndarray:
        """The fractional sample of each time on the file's own clock; beyond the ends, outside the grid."""
        if self.restarts and len(stamps):
            raise RecordingError(
                "The clock runs backwards in mid-file, so the events cannot be placed. Save each run in its own file."
            )
        per_stamp = self.index[-1] / (self.times[-1] - self.times[0])
        beyond = stamps - np.clip(stamps, self.times[0], self.times[-1])
        return np.interp(stamps, self.times, self.index) + beyond * per_stamp

    def is_near(self, stamps: np.ndarray) -> bool:
        """Whether times may be on this clock: some lie within the recording, or minutes from it."""
        places = self.locate(stamps) / self.sfreq
        return bool(((places > -600) & (places < self.index[-1] / self.sfreq + 600)).any())

    def joins(self) -> list[Event]:
        """A boundary at each restart."""
        return [Event(float(self.index[row]), 0, BOUNDARY) for row in self.restarts]


def fit_clock(
    index: np.ndarray,
    stamps: np.ndarray | None,
    *,
    declared: float | None = None,
    given: float | None = None,
    second: float | None = None,
) -> Clock:
    """Settle the rate and find the gaps.

    ``index`` is where the rows lie as far as is known. ``declared`` is the rate in the file's header and ``given``
    the user's, which wins. ``second`` is one second in the stamps' unit, if the file says.
    """
    known = given or declared
    stamps = None if stamps is None else np.where(np.abs(stamps) < 1e20, stamps, np.nan)
    if stamps is None or len(np.unique(stamps[np.isfinite(stamps)])) < 3:
        if known is None:
            raise RecordingError(
                f"The file gives neither a sampling rate nor usable timestamps. {_GIVE_RATE}"
            )
        return Clock(known, index, index / known)

    again = np.flatnonzero(np.diff(stamps) < 0) + 1
    if len(again) > 1 and again[0] > 8 and (stamps[again] == stamps[0]).all():
        # Cut trials, each on a clock of its own.
        one = fit_clock(index[: again[0]], stamps[: again[0]], declared=declared, given=given, second=second)
        return Clock(one.sfreq, index, index / one.sfreq, tuple(again.tolist()), one.notes)

    origin, t = _repair_stamps(index, stamps)
    fit = _fit_grid(index, t, known, second)
    if known is None:
        known, notes = _rate_from_stamps(fit, t, unit_stated=second is not None)
    else:
        notes = _check_rate(fit, known, given)
    if fit.restarts:
        notes.append(
            f"The clock runs backwards at {counted(len(fit.restarts), 'place')}. No trial is cut across a join."
        )
    return Clock(known, fit.index, fit.times + origin, fit.restarts, tuple(notes))


@dataclass(frozen=True)
class _Fit:
    """The even grid that suits the stamps best. ``period`` and ``jitter`` are in their unit, as is ``second``.

    ``doubt`` is the share by which the rate may be off, and ``stretches`` counts the parts between breaks.
    """

    index: np.ndarray
    times: np.ndarray
    restarts: tuple[int, ...]
    stretches: int
    period: float
    jitter: float
    second: float
    doubt: float

    @property
    def rate(self) -> float:
        return self.second / self.period

    @property
    def shown(self) -> str:
        return f"the timestamps show {self.rate:.1f} samples a second"


def _fit_grid(index: np.ndarray, t: np.ndarray, known: float | None, second: float | None) -> _Fit:
    """Find the stamps' unit, the lost samples and the period."""
    period, ends = _rough_period(index, t, known, second)
    second = second or nearest_second(period, known)
    rows = _with_lost_packets(index, t, ends, second, known)
    burst = 1 if ends is None else int(np.median(np.diff(ends)))
    period = (
        period if rows is index else _period_by_ends(rows, t, np.arange(len(t)) if ends is None else ends)
    )
    for _ in range(2):  # the first round's period is rough, and with it the size of each gap
        period, jitter, window = _period_and_jitter(rows, t, period, burst)
        index, starts, restarts = _find_breaks(rows, t, period, jitter, window)
        period, times = _fit_lines(index, t, starts)
    doubt = 2 * jitter / (period * len(t))
    if ends is not None and len(ends) >= 4 * len(starts) and not restarts:
        stretches = np.unique(np.searchsorted(ends, starts).clip(max=len(ends) - 1)).tolist()
        by_ends, fitted = _fit_lines(index[ends], t[ends], stretches)
        if (less := 2 * max(np.ptp(t[ends] - fitted), by_ends) / (by_ends * len(t))) < doubt:
            period, doubt = by_ends, less
    return _Fit(index, times, restarts, len(starts), period, jitter, second, doubt)


def _rate_from_stamps(fit: _Fit, t: np.ndarray, *, unit_stated: bool) -> tuple[float, list[str]]:
    """The rate of a file that states none, and notes on it."""
    if fit.doubt > 0.02 or not (
        _SLOWEST <= fit.rate <= _FASTEST or (unit_stated and fit.rate > _SLOWEST / 3)
    ):
        raise RecordingError(
            f"The timestamps are too coarse, or too far apart, to give an EEG's rate. {_GIVE_RATE}"
        )
    rate = _nominal(fit.rate, fit.doubt)
    faster = [usual for usual in _USUAL_RATES if 1 < usual / fit.rate < 1.3]
    if rate in _USUAL_RATES or not faster or fit.jitter <= fit.period:
        return rate, []
    odd = f"The samples come unevenly and {fit.shown}, which is no usual rate."
    if not _stays_on_line((t - fit.times) / fit.period, len(t) / fit.stretches * (faster[0] / fit.rate - 1)):
        raise RecordingError(
            f"{odd} Packets may have been lost from {' or '.join(map(str, faster))} Hz. {_GIVE_RATE}"
        )
    return rate, [f"{odd} They keep to it throughout, so it is taken to be true; --sfreq overrides."]


def _check_rate(fit: _Fit, known: float, given: float | None) -> list[str]:
    """Refuse a header's rate that the stamps belie. Of the user's, only take note."""
    if abs(fit.rate / known - 1) > 0.015 + fit.doubt:
        lossy = 0.6 < fit.rate / known < 1
        why = " Packets may have been lost where the stamps cannot show it." if lossy else ""
        if given is None:
            raise RecordingError(f"The header says {known:g} Hz, but {fit.shown}.{why} {_GIVE_RATE}")
        return [f"The rate was given as {given:g} Hz, but {fit.shown}.{why}"]
    return []


def _stays_on_line(late: np.ndarray, lost: float) -> bool:
    """Whether stamps, ``late`` by so many samples, stay closer to their line than ``lost`` samples would let them.

    Jitter averages out. Losses at random add up, and the stamps wander by about the square root of their number.
    """
    means = [part.mean() for part in np.array_split(late, min(12, len(late)))]
    return bool(np.ptp(means) < 0.2 * np.sqrt(lost))


def _rough_period(
    index: np.ndarray, t: np.ndarray, known: float | None, second: float | None
) -> tuple[float, np.ndarray | None]:
    """The time that a sample takes, and the last row of each burst if the stamps come in bursts."""
    steps = np.diff(t) / np.diff(index)
    usual = np.median(steps)
    even = steps[np.abs(steps - usual) <= 0.35 * usual]
    # Long even stretches at a likely rate are that rate, however much of the time lies in pauses between them.
    if usual > 0 and len(even) > 0.985 * len(steps):
        period = float(even.mean())
        if _is_likely((second or nearest_second(period, known)) / period, known):
            return period, None
    period, mean = _period_and_jitter(index, t, 0.0)[0], (t[-1] - t[0]) / (index[-1] - index[0])
    ends = packet_ends(t, mean if period < mean / 5 and np.mean(steps > mean) < 0.02 else period)
    return (period, None) if ends is None else (_period_by_ends(index, t, ends), ends)


def _period_by_ends(index: np.ndarray, t: np.ndarray, ends: np.ndarray) -> float:
    span = max(min(len(ends) // 3, max(256 * len(ends) // len(t), 2)), 1)
    period = float(np.median((t[ends[span:]] - t[ends[:-span]]) / (index[ends[span:]] - index[ends[:-span]])))
    if period <= 0:
        raise RecordingError(_NOT_RISING)
    return period


def _is_likely(rate: float, known: float | None) -> bool:
    return (
        abs(rate / known - 1) < 0.015
        if known
        else any(abs(rate / usual - 1) < 0.005 for usual in _USUAL_RATES)
    )


def _with_lost_packets(
    index: np.ndarray, t: np.ndarray, ends: np.ndarray | None, second: float, known: float | None
) -> np.ndarray:
    """Widen the grid by frequent losses, if the rate that this leaves is likelier than the one without them."""
    found = lost_packets(index, t, np.arange(len(t)) if ends is None else ends)
    if found is None or found[0].sum() > len(t):
        return index
    lost, period = found
    seeming = second / period * index[-1] / (index[-1] + lost.sum())
    if not _is_likely(second / period, known) or (_is_likely(seeming, known) and evenly_spread(lost)):
        return index
    return index + np.cumsum(lost).astype(np.int64)


def _repair_stamps(index: np.ndarray, stamps: np.ndarray) -> tuple[float, np.ndarray]:
    """Fill blank stamps and replace lone wild ones. Times are counted from the returned origin."""
    present = np.isfinite(stamps) & ((stamps != 0) | (np.nanmedian(stamps) < 1e9))  # 0 is no date
    origin = float(np.median(stamps[present]))
    t = np.interp(index, index[present], stamps[present] - origin)
    # The median of three neighbours is the middle one wherever stamps rise, however unevenly.
    step = np.subtract(*np.quantile(t, [0.9, 0.1])) / len(t)
    sound = np.abs(t - ndimage.median_filter(t, 3, mode="nearest")) <= 50 * step
    return origin, np.interp(index, index[sound], t[sound])


def _period_and_jitter(
    index: np.ndarray, t: np.ndarray, period: float, burst: int = 1
) -> tuple[float, float, int]:
    """The time a sample takes, the range of the stamps' errors, and a number of rows that shows that range."""
    steps = np.diff(t) / np.diff(index)
    rows_a_tick = len(t) // max(int(np.count_nonzero(steps)), 1)
    window = max(min(max(256, 4 * rows_a_tick, 4 * burst), len(t) // 3), 1)
    period = period or float(np.median((t[window:] - t[:-window]) / (index[window:] - index[:-window])))
    if period <= 0:
        raise RecordingError(_NOT_RISING)
    usual = np.median(steps)
    even = steps[np.abs(steps - usual) <= 0.35 * usual]
    # Lost samples only lengthen steps. Short ones come from rounding, and the even steps alone would be biased.
    if usual > 0.7 * period and len(even) > 0.9 * len(steps) and np.mean(steps < 0.65 * usual) < 0.001:
        # Where a step is one unit of the last digit, as at 1000 Hz, a drifting clock skips one now and then.
        one_digit = abs(np.log10(usual) - round(np.log10(usual))) < 1e-3
        return float(even.mean()), float(max(np.ptp(even), 2 * usual * one_digit)), window
    late = (t - index * period)[: len(t) // window * window].reshape(-1, window)
    return period, float(np.median(np.ptp(late, axis=1))), window


def _find_breaks(
    index: np.ndarray, t: np.ndarray, period: float, jitter: float, window: int
) -> tuple[np.ndarray, list[int], tuple[int, ...]]:
    """Widen the grid where samples were lost. Also give the first row of each stretch, and the restarts.

    The stamps of samples that a stall held up are put back in ``t``, lest they bend the fitted rate.
    """
    late = t - index * period
    jumps = np.diff(late)
    least = max(0.6 * period, 0.75 * jitter)
    backwards = max(4 * jitter, 16 * period)
    candidates = (np.flatnonzero((jumps > least) | (jumps < -backwards)) + 1).tolist()
    restarts = [row for row in candidates if jumps[row - 1] < 0]
    joins = set(restarts)
    lost = np.zeros(len(t), np.int64)
    starts, joined = [0], list[int]()
    for row in candidates:
        until = next((r for r in restarts[len(joined) :] if r > row), len(t))
        # After a stall the queued samples arrive in a rush, and the stamps need as many rows to catch up.
        after = late[row : min(row + window + 2 * int(min(abs(jumps[row - 1]) / period, len(t))), until)]
        shift = after.min() - late[max(row - window, starts[-1]) : row].min()
        if jumps[row - 1] > backwards and after[0] - after.min() > backwards:
            rushed = slice(row, row + int(np.argmax(after <= after.min() + least)))
            t[rushed] = index[rushed] * period + after.min()
            jumps[row - 1] = shift
        if row in joins:
            joined.append(row)
            starts.append(row)
        # A few last rows may all be late, so they must show a clearer shift.
        elif shift > least * (1 if len(after) >= (3 if jitter < period else window / 4) else 4):
            # Between even stamps the jump is exact; the minima also hold the drift over a window.
            lost[row] = round(min((jumps[row - 1] if jitter < period else shift) / period, 1e12))
            starts.append(row)
    if lost.sum() > max(100 * len(t), 10**6):
        raise RecordingError(
            f"The timestamps leap at sample {lost.argmax() + 1}, far beyond the length of the recording. "
            "Save each run in its own file."
        )
    return index + np.cumsum(lost), starts, tuple(joined)


def _fit_lines(index: np.ndarray, t: np.ndarray, starts: list[int]) -> tuple[float, np.ndarray]:
    """Fit lines of one slope through the stretches; give that slope and the fitted times."""
    lengths = np.diff([*starts, len(t)])
    x = index - np.repeat(np.add.reduceat(index, starts) / lengths, lengths)
    middle = np.repeat(np.add.reduceat(t, starts) / lengths, lengths)
    period = float(x @ (t - middle) / (x @ x)) if x.any() else 0.0
    if period <= 0:
        raise RecordingError(_NOT_RISING)
    return period, middle + period * x


def _nominal(rate: float, doubt: float) -> float:
    """A crystal is off by parts in a thousand, so 256.03 Hz by the computer's clock is 256 Hz."""
    usual = min(_USUAL_RATES, key=lambda usual: abs(usual - rate))
    if abs(rate / usual - 1) < 0.003 + doubt / 2:
        return float(usual)
    return float(round(rate) if abs(rate - round(rate)) < 1e-4 * rate else round(rate, 3))
