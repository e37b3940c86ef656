"""Putting rows in the order of time."""

import pickle
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from tempfile import TemporaryFile

import numpy as np
from numpy.typing import NDArray

from sparsimu.errors import SparsimuError
from sparsimu.motion import Floats
from sparsimu.tables.reading import limits
from sparsimu.tables.reading.findings import Findings
from sparsimu.tables.reading.samples.rows import Rows, in_context, segments

_LATEST_ARRIVAL_S = 1.0
_STRAY_ROWS = 5
_PACKET_ROWS = 300
_STRAY_S = 60.0
_YEAR_S = 365.25 * 86400
_STRAY = "left out {rows} with an impossible time, first line {line}"


def in_order(parts: Iterable[Rows], findings: Findings) -> Iterator[Rows]:
    """Yield the rows to use, such that time never goes back."""
    late, copies, last_s = 0, 0, -np.inf
    for rows, own in in_context(_oldest_first(parts, findings)):
        steps_s = np.diff(rows.time_s)
        if not len(steps_s) or 0 < steps_s.min() <= steps_s.max() <= _LATEST_ARRIVAL_S:
            rows = rows[own]
        else:
            if (impossible := _impossible(rows.time_s, own)).any():
                findings.tally("stray time", rows.lines[own][impossible[own]], _STRAY)
                own = slice(np.sum(~impossible[: own.start]), np.sum(~impossible[: own.stop]))
                rows = rows[~impossible]
            _refuse_leaps(rows)
            if (back := np.diff(rows.time_s, prepend=-np.inf) < 0).any():
                late += back[own].sum()
                rows = rows[np.argsort(rows.time_s, kind="stable")]
            twice = _written_twice(rows)[own]
            copies += twice.sum()
            rows = rows[own][~twice]
        if len(rows) and rows.time_s[0] < last_s:
            raise _goes_back(last_s - rows.time_s[0], rows.lines[0])
        last_s = rows.time_s[-1] if len(rows) else last_s
        yield rows
    if late:
        findings.note(f"sorted {late} rows that were out of order")
    if copies:
        findings.note(f"left out {copies} rows that repeat the row before")


def _oldest_first(parts: Iterable[Rows], findings: Findings) -> Iterator[Rows]:
    parts = segments(parts)
    if (first := next(parts, None)) is None:
        return
    steps_s = np.diff(first.time_s)
    parts = chain([first], parts)
    del first
    if np.sum(steps_s < 0) <= 9 * np.sum(steps_s > 0):
        yield from parts
        return
    findings.note("the newest row comes first; reversed the rows")
    with TemporaryFile() as spool:
        places = []
        for rows in parts:
            places.append(spool.tell())
            pickle.dump(rows[::-1], spool)
        for place in reversed(places):
            spool.seek(place)
            yield pickle.load(spool)  # Only what was written just above.


def _impossible(time_s: Floats, own: slice) -> NDArray[np.bool_]:
    """Mark rows whose time is far from their neighbours'.

    A serial line loses a digit, a packet's stamp is damaged, or a logger stamps a row before its
    clock is set.
    """
    flags = _excursions(time_s)
    rest = np.flatnonzero(~flags)
    steps_s = np.diff(time_s[rest])
    leaps = np.flatnonzero((steps_s > _STRAY_S) | (steps_s < -_LATEST_ARRIVAL_S))
    if len(rest) > 4 * _STRAY_ROWS and len(leaps) < len(rest) / 4:
        # What lies beyond a leap in the context is for its own segment to judge.
        far = np.flatnonzero(np.abs(steps_s) > _LATEST_ARRIVAL_S)
        early = [*leaps[leaps < _STRAY_ROWS], *far[rest[far + 1] < own.start]]
        late = [*leaps[leaps >= len(steps_s) - _STRAY_ROWS], *far[rest[far + 1] >= own.stop]]
        flags[rest[: max(early, default=-1) + 1]] = True
        flags[rest[min(late, default=len(steps_s)) + 1 :]] = True
    return flags


def _excursions(time_s: Floats) -> NDArray[np.bool_]:
    """Mark rows after a leap, if another soon brings time back to where it should be."""
    steps_s, flags = np.diff(time_s), np.zeros(len(time_s), bool)
    far = np.abs(steps_s) > _LATEST_ARRIVAL_S
    if far.sum() > 2 + len(flags) / 50 or far.all():
        return flags
    period_s = steps_s[~far].mean()
    for out, back in pairwise(np.flatnonzero(far)):
        error_s = time_s[back + 1] - time_s[out] - (back + 1 - out) * period_s
        returns = steps_s[out] * steps_s[back] < 0 and abs(error_s) < _LATEST_ARRIVAL_S
        if returns and back - out <= min(_PACKET_ROWS, len(flags) / 4) and not flags[out]:
            flags[out + 1 : back + 1] = True
    return flags


def _refuse_leaps(rows: Rows) -> None:
    steps_s = np.diff(rows.time_s, prepend=rows.time_s[0])
    if (back := steps_s < -_LATEST_ARRIVAL_S).any():
        raise _goes_back(-steps_s[back.argmax()], rows.lines[back.argmax()])
    if steps_s.max() > limits.GAP_YEARS * _YEAR_S:
        raise SparsimuError(
            f"time leaps by {steps_s.max() / _YEAR_S:.3g} years at line "
            f"{rows.lines[steps_s.argmax()]}, as when a clock is set; split the file there"
        )


def _goes_back(by_s: float, line: int) -> SparsimuError:
    # Ignoring time would join two recordings, and the jump between them could pass for a fall.
    cure = (
        "give --time-zone if summer time ended, or else split the file there"
        if abs(by_s - 3600) < 60
        else "split the file there, or if another sensor's rows begin, name the column that "
        "tells them apart with --sensor-column"
    )
    return SparsimuError(f"time goes back by {by_s:.6g} s at line {line}; {cure}")


def _written_twice(rows: Rows) -> NDArray[np.bool_]:
    """Under a coarse clock equal rows are real samples, and stay."""
    tied = 1 + np.flatnonzero(np.diff(rows.time_s) == 0)
    copies = tied[(rows.values[tied] == rows.values[tied - 1]).all(axis=1)]
    flags = np.zeros(len(rows), bool)
    flags[copies] = len(copies) > 0.9 * len(tied) and len(tied) <= 0.8 * len(rows)
    return flags
