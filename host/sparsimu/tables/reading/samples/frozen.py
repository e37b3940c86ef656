"""A sensor that repeats one reading."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from sparsimu.tables.reading.findings import Findings
from sparsimu.tables.reading.samples import rows as cutting
from sparsimu.tables.reading.samples.rows import Rows, in_context, streaks

_SHORTEST_S = 5.0
_FEWEST_ROWS = 25
_COARSE_REST_S = 1800.0
"""A coarse sensor at rest repeats itself, but not for longer than this."""
_MOVING_G = 0.05
_FROZE = "the sensor froze, so they are left out; check its wiring"
_SLEPT = "the sensor froze or slept, so they may hide motion"


@dataclass
class _Repeat:
    """Rows that are all alike. `abrupt` if they begin in mid-movement, as no rest does."""

    line: int
    harmless_until_s: float
    abrupt: bool
    rows: int = 0


def without_frozen(parts: Iterable[Rows], findings: Findings) -> Iterator[Rows]:
    """Leave out a reading that froze in mid-movement, and name any other that lasts.

    One that begins at rest is kept, since a logger that sleeps at rest writes the same.
    """
    repeat: _Repeat | None = None
    told: dict[bool, tuple[int, int]] = {}
    for rows, own in in_context(parts):
        keep = np.ones(len(rows), bool)
        for start, stop in _repeats(rows, own):
            if repeat is None or start >= own.start:
                repeat = _judged(rows, start)
            repeat.rows += min(stop, own.stop) - max(start, own.start)
            keep[start:stop] = not repeat.abrupt
            if rows.time_s[stop - 1] > repeat.harmless_until_s:
                count, line = told.get(repeat.abrupt, (0, repeat.line))
                told[repeat.abrupt], repeat.rows = (count := count + repeat.rows, line), 0
                which = "the last " * bool(stop == len(rows) and line == repeat.line)
                verdict = _FROZE if repeat.abrupt else _SLEPT
                text = f"{which}{count} rows are identical, from line {line}: {verdict}"
                findings.warn(text, about="frozen" if repeat.abrupt else "asleep")
        yield rows[own] if keep.all() else rows[own][keep[own]]


def _repeats(rows: Rows, own: slice) -> list[tuple[int, int]]:
    x, y, z = rows.values.T[:3]
    starts, stops = streaks((x[1:] == x[:-1]) & (y[1:] == y[:-1]) & (z[1:] == z[:-1]))
    lasting = rows.time_s[stops] - rows.time_s[starts] >= _SHORTEST_S
    long = (lasting & (stops - starts >= _FEWEST_ROWS)) | (stops - starts >= cutting.CONTEXT_ROWS)
    # The first of the rows is a true reading.
    long &= (stops >= own.start) & (starts + 1 < own.stop)
    return list(zip(starts[long] + 1, stops[long] + 1, strict=True))


def _judged(rows: Rows, start: int) -> _Repeat:
    before = rows.values[max(0, start - 200) : start - 1, :3]
    unchanged = np.diff(before, axis=0) == 0
    moving = len(before) > 10 and before[-10:].std(axis=0).max() > _MOVING_G
    # Round values, as in 0,0,1, come from a simulation and not from a sensor.
    noisy = not unchanged[-10:].all(axis=1).any() and rows.values[start, :3].all()
    coarse = len(before) > 10 and unchanged.mean() > 0.3 and not moving
    harmless_until_s = rows.time_s[start] + _COARSE_REST_S * coarse
    return _Repeat(rows.lines[start], harmless_until_s, bool(moving and noisy))
