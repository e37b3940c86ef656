"""Rows that hold no sample: those that cannot be read, and a logger's filler. Both become gaps."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sparsimu.motion import Floats
from sparsimu.tables.reading.findings import Findings, listed
from sparsimu.tables.reading.layout.columns import Roles
from sparsimu.tables.reading.layout.gravity import gravity_level, signed
from sparsimu.tables.reading.samples.rows import Rows, segments, streaks

_FREE_FALL_ROWS = 10
_LONG_FILLER_ROWS = 1000
_UNREADABLE = "left out {rows} for a missing or unreadable value, first line {line}"
_FILLER = "left out {rows} of filler, 0 or -1 on every axis, first line {line}; filler is a gap"


def readable(parts: Iterable[Rows], roles: Roles, findings: Findings) -> Iterator[Rows]:
    """Leave out rows that lack a number, and a gyroscope that often does."""
    width = 6
    for number, rows in enumerate(parts):
        rows = replace(rows, values=rows.values[:, :width])
        if not (np.isfinite(rows.time_s).all() and np.isfinite(rows.values).all()):
            good = np.isfinite(rows.time_s) & np.isfinite(rows.values[:, :3]).all(axis=1)
            with_gyro = good & np.isfinite(rows.values[:, 3:]).all(axis=1)
            if good.sum() - with_gyro.sum() > 0.01 * good.sum() + 10 * bool(number):
                tell = findings.warn if number else findings.note
                tell(f"left out {listed(roles.gyr)}, often missing, from line {rows.lines[0]} on")
                rows, width = replace(rows, values=rows.values[:, :3]), 3
            else:
                good = with_gyro
            findings.tally("unreadable", rows.lines[~good], _UNREADABLE)
            rows = rows[good]
        yield replace(rows, values=signed(rows.values))


def without_filler(parts: Iterable[Rows], findings: Findings) -> Iterator[Rows]:
    """Loggers write 0,0,0 while they sleep, and a sensor that does not answer reads -1,-1,-1."""
    for rows in segments(parts):
        if (flags := _is_filler(rows.values[:, :3])).any():
            findings.tally("filler", rows.lines[flags], _FILLER)
            rows = rows[~flags]
        yield rows


def _is_filler(acc: Floats) -> NDArray[np.bool_]:
    x, y, z = acc.T
    if not (alike := (x == y) & (x == z)).any():
        return alike
    level = gravity_level(acc[~alike])
    # A count of -1 that was scaled to a unit is all but 0.
    flags = alike & ((np.abs(x) <= 0.005 * level) | (x == -1))
    if not flags.any() or flags.all():
        return flags
    starts, stops = streaks(flags)
    sizes = np.linalg.norm(np.pad(acc, [(1, 1), (0, 0)], constant_values=np.inf), axis=1)
    # A signal that passes through zero comes from nearby: in free fall, or with gravity removed.
    if level:
        nearby = np.maximum(sizes[starts], sizes[stops + 1]) < 0.3 * level
        real = nearby & (stops - starts <= _FREE_FALL_ROWS)
    else:
        real = stops - starts < _LONG_FILLER_ROWS
    flags[flags] = np.repeat(~real, stops - starts)
    return flags
