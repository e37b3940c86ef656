"""Time written as a number: its unit, its origin, and counters that overflow."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, tzinfo
from fractions import Fraction

import numpy as np

from sparsimu.errors import SparsimuError
from sparsimu.motion import Floats
from sparsimu.tables.reading import limits
from sparsimu.tables.reading.cells import names
from sparsimu.tables.reading.cells.dates import DAY_S
from sparsimu.tables.reading.cells.zones import LocalClock
from sparsimu.tables.reading.findings import Findings
from sparsimu.tables.reading.formats.grid import Block
from sparsimu.tables.reading.layout.gravity import signed
from sparsimu.tables.reading.layout.header import Column
from sparsimu.tables.reading.layout.plan import Plan
from sparsimu.tables.reading.samples.rows import IGNORE_TIME
from sparsimu.time_zones import NO_ZONE

_UNIX_TIMES_S = (9e8, 4.2e9)  # The years 1998 to 2103.
_DAYS_SINCE_1970 = (10957, 47482)
_EPOCH_DAYS = (25569, 719529, 2440587.5)  # Of spreadsheets, MATLAB and astronomers.
_USUAL_HZ = (15, 140)  # Narrower than 1:10.
_BODY_HZ = (0.4, 14)  # The tempo of any movement.
_STEPPING_HZ = (0.8, 8)  # That of most, which an unusual rate must bear out.
_TEMPO_ROWS = 512
_COUNTER_SIZES = (2**8, 2**16, 2**24, 2**32)
_CYCLES = {base**power for base in (2, 10) for power in range(1, 16)}
_TIME_UNITS = "s, ms, us, ns, min, h, days, samples, none, or the seconds in a tick, as in 0.0001"
_WHICH_UNIT = f"which does not show its unit; give --time-units: {_TIME_UNITS}"


class UnknownTickError(SparsimuError):
    """Nothing shows the unit of the time column."""


@dataclass(frozen=True)
class Clock:
    """`read` takes each block in turn, and gives a time for each row, NaN where it has none.

    Attributes:
        origin_unix_s: The Unix time at which the clock reads 0.
        zone: The one that the clock states.
        zero_s: What the column itself reads then.
    """

    read: Callable[[Block], Floats]
    source: str
    origin_unix_s: float | None = None
    zone: tzinfo = UTC
    zero_s: float = 0.0
    counted: bool = False


class Unwrapper:
    """Carries on counting where a counter overflows or a clock passes midnight."""

    def __init__(self, sizes: tuple[int, ...]) -> None:
        self._sizes = sizes
        self._last, self._carried, self._reach = np.nan, 0.0, 0.0

    def __call__(self, ticks: Floats) -> Floats:
        if not self._sizes or not len(known := np.flatnonzero(np.isfinite(ticks))):
            return ticks
        steps = np.diff(ticks[known], prepend=self._last)
        self._last = ticks[known[-1]]
        if not self._reach and (steps > 0).any():
            self._reach = 10 * float(np.median(steps[steps > 0]))
        if not (steps < 0).any():
            return ticks + self._carried
        carries = np.zeros(len(ticks))
        for size in self._sizes:
            carries[known[(steps < -size / 2) & (np.abs(steps + size) <= self._reach)]] = size
        carried = self._carried + np.cumsum(carries)
        self._carried = carried[-1]
        return ticks + carried


def from_numbers(plan: Plan, at: int, first: Block, findings: Findings) -> Clock:
    """Make the clock of one of the plan's `times`."""
    column, rate_hz = plan.roles.times[at], plan.claimed_hz

    def ticks(block: Block) -> Floats:
        return plan.numbers(column, block.columns[at])

    raw = ticks(first)[np.isfinite(ticks(first))]
    # A counter may start again at any round number.
    cycle = int(np.ptp(raw)) + 1 if counts_rows(column) and len(raw) else 0
    sizes = (cycle,) if cycle in _CYCLES else _COUNTER_SIZES
    known, unwrap = Unwrapper(sizes)(raw), Unwrapper(sizes)
    if (step := _usual_step(known)) == 0:
        raise SparsimuError(f"time stands still in {column}; {IGNORE_TIME}")
    # The first stamp may be a stray one.
    early = known[:11]
    zero = float(early[np.argmax(np.abs(early - np.sort(early)[len(early) // 2]) < 1e4 * step)])
    tick_s, basis = _stated_tick_s(column, plan), ""
    if tick_s is None and not counts_rows(column) and plan.options.time_units != "samples":
        acc = plan.side_by_side(plan.roles.acc, first.columns[len(plan.roles.times) :])
        tick_s = _evident_tick_s(column, zero, step, rate_hz, acc)
        basis = ", by its values (--time-units)"
    if tick_s is None:
        if rate_hz is None and basis:
            raise UnknownTickError(f"{column} rises by {step:.4g} a row, {_WHICH_UNIT}")
        if rate_hz is None:
            raise SparsimuError(
                f"{column} counts rows; give --rate, or if it is time, --time-units"
            )
        per_s = rate_hz * (step if basis else abs(np.median(np.diff(known))) or step)
        source = f"the count in {column} at {rate_hz:g} Hz"
        return Clock(lambda block: unwrap(ticks(block)) / per_s, source, counted=True)
    unit = {seconds: name for name, seconds in names.SECONDS_PER.items()}.get(tick_s)
    source = f"{column} in {unit or f'ticks of {tick_s:g} s'}{basis}"
    if unit == "days" and (epoch := _epoch_day(zero)):
        local = LocalClock(zone := plan.zone or NO_ZONE, findings)
        return Clock(lambda block: local.to_unix((ticks(block) - epoch) * DAY_S), source, 0.0, zone)
    return Clock(
        # Dividing keeps 20 ms as exactly the number that 0.02 is read as.
        lambda block: (unwrap(ticks(block)) - zero) / (1 / tick_s),
        source,
        origin_unix_s=zero * tick_s if _between(zero * tick_s, _UNIX_TIMES_S) else None,
        zero_s=zero * tick_s,
    )


def counts_rows(column: Column) -> bool:
    if column.kind != "number" or column.unit in names.SECONDS_PER:
        return False
    known = column.values[np.isfinite(column.values)]
    steps = np.abs(np.diff(known))
    if names.names_time(column.name):  # Milliseconds in bursts also rise by one, but then leap.
        return bool(len(steps) and np.median(steps) == 1 and _usual_step(known) <= 1.5)
    by_one = steps.any() and np.median(steps[steps > 0]) == 1
    return bool(by_one or (column.name and names.names_counter(column.name)))


def _stated_tick_s(column: Column, plan: Plan) -> float | None:
    """The flag is for the time, and not for a counter beside it."""
    flag, times = plan.options.time_units, plan.roles.times
    if flag == "samples" or (counts_rows(column) and flag and not all(map(counts_rows, times))):
        return None
    if flag is not None:
        if not (tick_s := _parsed_tick_s(str(flag))):
            raise SparsimuError(f"--time-units must be {_TIME_UNITS}; not {flag!r}")
        return tick_s
    multiple = re.search(r"\d[\d./]* ?[^\W\d_]+(?=\W*$)", column.name)  # As in "time (0.1 ms)".
    unit = column.unit if column.unit in names.SECONDS_PER else names.time_unit_of(column.name)
    return (multiple and _parsed_tick_s(multiple[0])) or names.SECONDS_PER.get(unit or "")


def _parsed_tick_s(text: str) -> float | None:
    number = re.sub(r"[^\d]*$", "", text)
    word = text[len(number) :].strip() or "s"
    try:
        unit = names.parse_unit(word) or names.parse_unit(word + "s") or ""
        tick_s = float(Fraction(number or 1)) * names.SECONDS_PER[unit]
    except (ValueError, KeyError, ArithmeticError):
        return None
    return tick_s if 1e-15 < tick_s < 1e9 else None


def _evident_tick_s(
    column: Column, first: float, step: float, rate_hz: float | None, acc: Floats
) -> float | None:
    """Return a usual unit, if a date, the rate or the motion rules out its neighbours."""
    if _epoch_day(first) and step < 1e-4:
        return DAY_S
    is_xsens = column.letters == "sampletimefine"  # Its MT and its DOT differ a hundredfold.
    tempo = _tempo(acc[np.ptp(acc, axis=1) > 0])  # Neither unreadable rows nor filler.
    for tick_s in (1e-4, 1e-6) if is_xsens else (1.0, 1e-3, 1e-6, 1e-9):
        hz = 1 / (step * tick_s)
        usual = _between(hz, (15, 1400) if is_xsens or tick_s == 1 else _USUAL_HZ)
        if tempo and not is_xsens:
            usual = _between(hz * tempo, _BODY_HZ if 24 < hz < _USUAL_HZ[1] else _STEPPING_HZ)
        usual |= tick_s == 1 and _between(hz, (5, _USUAL_HZ[1]))  # Minutes would be too slow.
        dated = _between(first * tick_s, _UNIX_TIMES_S) and _between(hz, limits.RATES_HZ)
        if dated or usual or (rate_hz and 0.7 < hz / rate_hz < 1.4):
            return tick_s
    return None


def _tempo(acc: Floats) -> float:
    """Return the median frequency of the movement in cycles a row, or 0 if nothing moves."""
    if len(sizes := np.linalg.norm(signed(acc), axis=1)) < _TEMPO_ROWS // 4:
        return 0.0
    sizes, rows = np.minimum(sizes, 4 * np.median(sizes)), min(_TEMPO_ROWS, len(sizes))
    spans = sizes[: len(sizes) // rows * rows].reshape(-1, rows)
    spans = spans[spans.std(axis=1) > 0.05 * np.median(sizes)]
    power = (np.abs(np.fft.rfft(spans)[:, 1:]) ** 2).sum(axis=0).cumsum()
    return float(1 + np.searchsorted(power, power[-1] / 2)) / rows if len(spans) else 0.0


def _epoch_day(day: float) -> float:
    """Return the number of 1 January 1970, if this is a day of this century by a known count."""
    return next((each for each in _EPOCH_DAYS if _between(day - each, _DAYS_SINCE_1970)), 0)


def _between(value: float, limits: tuple[float, float]) -> bool:
    return limits[0] <= value <= limits[1]


def _usual_step(ticks: Floats) -> float:
    """Measure over many rows, as stamps may repeat or come in bursts."""
    for lag in (min(64, max(1, len(ticks) // 8)), len(ticks) - 1):
        if 0 < lag < len(ticks) and (step := abs(np.median(ticks[lag:] - ticks[:-lag])) / lag):
            return float(step)
    return 0.0
