"""From a table's time columns, or its stated rate, to seconds."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import UTC, date, timedelta, tzinfo
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sparsimu.errors import SparsimuError
from sparsimu.motion import Floats
from sparsimu.tables.reading import limits
from sparsimu.tables.reading.cells.dates import DAY_S
from sparsimu.tables.reading.cells.names import names_time
from sparsimu.tables.reading.cells.stamps import StampReader
from sparsimu.tables.reading.cells.zones import LocalClock
from sparsimu.tables.reading.findings import Findings, listed
from sparsimu.tables.reading.formats.grid import Block
from sparsimu.tables.reading.layout.header import Column
from sparsimu.tables.reading.layout.plan import Plan
from sparsimu.tables.reading.layout.preamble import stated_start
from sparsimu.tables.reading.samples.rows import IGNORE_TIME
from sparsimu.tables.reading.samples.ticks import (
    Clock,
    UnknownTickError,
    Unwrapper,
    counts_rows,
    from_numbers,
)
from sparsimu.time_zones import is_zoneless, parse_zone

_Blocks = Callable[[], Iterable[Block]]


def choose_clock(
    plan: Plan, first: Block, later: _Blocks, findings: Findings
) -> tuple[Clock, Floats]:
    """Return the steadiest of the table's clocks, and its reading of the first block.

    A block's columns begin with the plan's `times`. The clock is dated by any of the others, or
    by what the file says above its rows.
    """
    rising = [each for each in plan.roles.times if each.kind == "number" and not counts_rows(each)]
    if len(rising := [it for it in rising if not names_time(it.name) and it.values[0] < 1e9]) > 1:
        raise SparsimuError(f"cannot tell which of {listed(rising)} is time; give --columns")
    readings, errors = [], []
    for at, column in enumerate(plan.roles.times):
        try:
            if column.kind == "number":
                clock = from_numbers(plan, at, first, findings)
            elif column.kind == "date":
                continue
            else:
                clock = _from_stamps(plan, at, first, later, findings)
            if np.isnan(seconds := clock.read(first)).all():
                raise SparsimuError(
                    f"cannot read {column.cells[0][:40]!r} in {column} as a time; write it as "
                    f"2024-01-31 13:45:10.250, or {IGNORE_TIME}"
                )
            readings.append((clock, seconds))
        except SparsimuError as error:
            errors.append(error)
    if not readings:
        if errors:
            raise max(errors, key=lambda error: isinstance(error, UnknownTickError))
        clock = _from_row_numbers(plan.claimed_hz)
        readings = [(clock, clock.read(first))]
    clock, seconds = min(readings, key=lambda each: (each[0].counted, _unsteadiness(each[1])))
    origin_unix_s, zone = _origin(plan, clock, seconds, readings, findings)
    if origin_unix_s is not None and is_zoneless(plan.zone or zone):
        findings.note("its dates state no time zone, and are shown as they read (--time-zone)")
    return replace(clock, origin_unix_s=origin_unix_s, zone=plan.zone or zone), seconds


def _from_row_numbers(rate_hz: float | None) -> Clock:
    if rate_hz is None:
        raise SparsimuError("found no time column; give the sample rate with --rate")
    limits.check_rate(rate_hz, "the file")
    passed = 0

    def read(block: Block) -> Floats:
        nonlocal passed
        passed += len(block)
        return np.arange(passed - len(block), passed) / rate_hz

    return Clock(read, f"the row number at {rate_hz:g} Hz")


def _from_stamps(plan: Plan, at: int, first: Block, later: _Blocks, findings: Findings) -> Clock:
    column, cells = plan.roles.times[at], partial(_with_dates, plan.roles.times, at)
    zone = UTC if column.letters.endswith("utc") else plan.zone
    stamps = StampReader(cells(first), plan.options.date_order, zone, findings, map(cells, later()))
    unwrap = Unwrapper(() if stamps.dated else (3600, DAY_S // 2, DAY_S))
    return Clock(
        lambda block: unwrap(stamps.seconds(cells(block))),
        f"the {'dates' if stamps.dated else 'clock times'} in {column}",
        origin_unix_s=0.0 if stamps.dated else None,
        zone=stamps.zone,
    )


def _with_dates(times: list[Column], at: int, block: Block) -> pa.Array:
    """Put a column of dates in front of the times of day that stand in another."""
    dates = [place for place, column in enumerate(times) if column.kind == "date"]
    if not dates or times[at].cells[0].find(":") not in (1, 2):
        return block.columns[at]
    parts = (block.columns[place].cast(pa.string()) for place in (dates[0], at))
    return pc.binary_join_element_wise(*map(pc.ascii_trim_whitespace, parts), " ")


def _origin(
    plan: Plan,
    clock: Clock,
    seconds: Floats,
    readings: list[tuple[Clock, Floats]],
    findings: Findings,
) -> tuple[float | None, tzinfo]:
    """Return the Unix time at which `clock` reads 0, and the zone of whatever tells that."""
    if plan.is_canonical and _partly_dated(plan, seconds, readings):
        return None, UTC
    stamped = sum(column.kind == "stamp" for column in plan.roles.times)
    for other, other_s in sorted(readings, key=lambda each: each[0] is not clock):
        both = np.flatnonzero(np.isfinite(seconds + other_s))
        if other.origin_unix_s is None or not len(both):
            continue
        if stamped > 1 and _never_set(other.origin_unix_s + other_s[both[0]]):
            findings.note(f"{other.source} are of a clock that was never set")
        else:
            return float(other.origin_unix_s + other_s[both[0]] - seconds[both[0]]), other.zone
    if (start_unix_s := plan.grid.stated.start_unix_s) is not None:
        if plan.zone and is_zoneless(parse_zone(plan.grid.stated.options.time_zone or "UTC")):
            start_unix_s = float(
                LocalClock(plan.zone, findings).to_unix(np.array([start_unix_s]))[0]
            )
        return start_unix_s + clock.zero_s, UTC
    if (text := stated_start(plan.layout.preamble)) is None:
        return None, UTC
    start = StampReader(cells := pa.array([text]), plan.options.date_order, plan.zone, findings)
    origin_unix_s = float(start.seconds(cells)[0] - np.nanmin(seconds))
    findings.note(f"the preamble gives the start as {text}")
    return origin_unix_s if start.dated and np.isfinite(origin_unix_s) else None, start.zone


def _partly_dated(plan: Plan, seconds: Floats, readings: list[tuple[Clock, Floats]]) -> bool:
    """`write_table` leaves out the start, and some dates, if part of a recording has none."""
    if plan.grid.stated.body_frame is not None:
        return plan.grid.stated.start_unix_s is None
    return any(np.sum(np.isnan(each) & ~np.isnan(seconds)) > 10 for _, each in readings)


def _never_set(unix_s: float) -> bool:
    """A sensor's own clock starts on 1 January of some year before the sensor was made."""
    day = date(1970, 1, 1) + timedelta(days=float(np.clip(unix_s / DAY_S, 0, 1e5)))
    return day.year <= 2015 and day.month == 1


def _unsteadiness(seconds: Floats) -> float:
    steps = np.diff(seconds[:10_000])
    known = steps[np.isfinite(steps)]
    if not known.any():
        return np.inf
    spread = np.abs(known - np.median(known)).mean() / np.abs(known).mean()
    return round(float(spread) + 1 - len(known) / len(steps), 2)
