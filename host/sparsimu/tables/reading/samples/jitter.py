"""What a stretch of time stamps shows: its gaps, its rate, and whether its jitter is real."""

import numpy as np
from numpy.typing import NDArray

from sparsimu.errors import SparsimuError
from sparsimu.motion import GAP_PERIODS, Floats
from sparsimu.tables.reading.samples.rows import IGNORE_TIME

STEADY = 0.03
"""Steps within this fraction of the period are even: a board's clock drifts that much."""
_FASTEST_HZ = 1e9
_CATCH_UP_ROWS = 16
_LONGEST_BURST_S = 1.5
_STEP_IN_BURST_S = 0.003
_SMOOTHING_ROWS = 257


def spread(time_s: Floats) -> Floats:
    """Give each row its own time, where stamps are coarse or come once a packet."""
    firsts = np.flatnonzero(np.diff(time_s, prepend=-np.inf))
    if len(firsts) < 3:
        raise SparsimuError(f"the time column is too coarse to show the rate; {IGNORE_TIME}")
    sizes, spans_s = np.diff(firsts, append=len(time_s)), np.diff(time_s[firsts])
    periods_s = spans_s / sizes[:-1]
    period_s = np.median(periods_s[1:])
    whole = np.append(periods_s < GAP_PERIODS * period_s, False)
    whole[0] = False
    periods_s = np.where(whole, np.append(periods_s, 0), period_s)
    # The first group, and one after a gap, began late: it ends where the next begins.
    adjoins = np.append(spans_s < GAP_PERIODS * np.median(spans_s), False)
    late = ~whole & adjoins & ~np.append(False, adjoins[:-1])
    starts_s = np.where(late, np.roll(time_s[firsts], -1) - sizes * period_s, time_s[firsts])
    places = np.arange(len(time_s)) - np.repeat(firsts, sizes)
    return np.maximum.accumulate(np.repeat(starts_s, sizes) + places * np.repeat(periods_s, sizes))


def find_gaps(time_s: Floats, longest: float) -> NDArray[np.intp]:
    """Return the first row after each gap: a long step that later rows do not make up for."""
    steps = np.diff(time_s)
    suspects = 1 + np.flatnonzero(steps > longest)
    if len(suspects) in (0, len(steps)):
        return suspects
    period_s = steps[steps <= longest].mean()
    lateness_s = time_s - period_s * np.arange(len(time_s))
    after = np.minimum(suspects[:, None] + np.arange(_CATCH_UP_ROWS), len(time_s) - 1)
    before = np.maximum(suspects[:, None] - np.arange(1, 6), 0)
    lost_s = lateness_s[after].min(axis=1) - np.median(lateness_s[before], axis=1)
    return suspects[lost_s > 0.45 * period_s]


def longest_ordinary_step_s(steps: Floats) -> float:
    usual = np.median(steps)
    longest = GAP_PERIODS * usual
    pauses = steps[(steps > longest) & (steps < _LONGEST_BURST_S)]
    ragged = np.sum(steps < 0.6 * usual) + np.sum(pauses < 4 * usual) / 4 > 2 + 0.04 * len(steps)
    in_bursts = usual < _STEP_IN_BURST_S and len(pauses) > 4 and pauses.sum() > usual * len(steps)
    if not (ragged or in_bursts):
        return float(longest)
    tolerated = max(2 * _usual_peak(steps), GAP_PERIODS * np.quantile(steps, 0.95))
    return float(max(longest, min(tolerated, _LONGEST_BURST_S)))


def _usual_peak(values: Floats) -> float:
    """Return the largest value of a typical stretch, which rare outliers do not affect."""
    size = min(128, max(1, len(values) // 5))
    return float(np.median(values[: len(values) // size * size].reshape(-1, size).max(axis=1)))


def fit_rate_hz(time_s: Floats, runs: list[slice]) -> float:
    """Fit one slope to the longest runs, and round it as far as their scatter allows.

    Stamps that show no rate give 0.
    """
    longest = sorted(runs, key=lambda run: run.start - run.stop)[:100]
    rows = np.concatenate([_centred(np.arange(run.stop - run.start)) for run in longest])
    times = np.concatenate([_centred(time_s[run]) for run in longest])
    if not 0 < rows @ rows < _FASTEST_HZ * (rows @ times):
        return 0.0
    rate_hz = float(rows @ rows / (rows @ times))
    scatter = min(1.0, float(np.std(times * rate_hz - rows)))
    tolerance = max(3e-5, scatter / (longest[0].stop - longest[0].start))
    rounded = (round(rate_hz, digits) for digits in range(12))
    return next((each for each in rounded if abs(each / rate_hz - 1) <= tolerance), rate_hz)


def _centred(values: NDArray) -> Floats:
    return values - values.mean()


def stamps_are_true(time_s: Floats, values: Floats) -> bool:
    """Whether a sample is better foretold from its neighbours with the stamps than without."""
    middle = np.arange(1, len(time_s) - 1, len(time_s) // 100_000 + 1)
    before_s, after_s = time_s[middle] - time_s[middle - 1], time_s[middle + 1] - time_s[middle]
    share = (before_s + 1e-9) / (before_s + after_s + 2e-9)
    rise = values[middle, :3] - values[middle - 1, :3]
    span = values[middle + 1, :3] - values[middle - 1, :3]
    return bool(np.abs(rise - share[:, None] * span).sum() < 0.98 * np.abs(rise - span / 2).sum())


def mended(clock_s: Floats, rate_hz: float, earliest: int) -> Floats | None:
    """Return an even time for each row, or None if the rate wanders too much for that."""
    first = max(earliest, round(clock_s[0] * rate_hz))
    grid_s = (first + np.arange(len(clock_s))) / rate_hz
    if np.abs(clock_s - grid_s).max() * rate_hz <= 1.5:
        return grid_s
    steady = np.abs(np.diff(clock_s) * rate_hz - 1).max(initial=0) <= STEADY
    return clock_s - clock_s[0] + grid_s[0] if steady else None


def smoothed(stamps_s: Floats) -> Floats:
    if len(stamps_s) < 3:
        return stamps_s
    from scipy.signal import savgol_filter

    window = min(_SMOOTHING_ROWS, (len(stamps_s) - 1) // 2 * 2 + 1)
    smooth_s = savgol_filter(stamps_s, window, polyorder=1)
    # Where the rate really changes, smoothing must not move a stamp further than jitter does.
    jitter_s = 3 * _usual_peak(np.abs(np.diff(stamps_s, 2)))
    return np.maximum.accumulate(smooth_s.clip(stamps_s - jitter_s, stamps_s + jitter_s))


def interpolated(
    time_s: Floats, values: Floats, rate_hz: float, earliest: int
) -> tuple[Floats, Floats]:
    from scipy.interpolate import PchipInterpolator

    first, last = (round(each * rate_hz) for each in time_s[[0, -1]])
    grid_s = np.arange(max(earliest, first), last + 1) / rate_hz
    time_s, distinct = np.unique(time_s, return_index=True)
    if len(time_s) == 1:
        return grid_s, np.repeat(values[:1], len(grid_s), axis=0)
    # Unlike a spline, this does not overshoot between stamps that nearly coincide.
    within_s = grid_s.clip(time_s[0], time_s[-1])
    columns = [PchipInterpolator(time_s, column[distinct])(within_s) for column in values.T]
    return grid_s, np.column_stack(columns)
