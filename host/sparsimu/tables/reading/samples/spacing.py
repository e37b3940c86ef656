"""From time stamps with jitter and gaps to evenly spaced samples.

Uneven stamps have two causes. Either the sensor sampled evenly and was stamped late, and then the
values are kept and the times are mended; or it really sampled unevenly, and then the values are
interpolated. The reading under which the signal is smoother is taken.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sparsimu.errors import SparsimuError
from sparsimu.motion import GAP_PERIODS, Floats
from sparsimu.tables.reading import limits
from sparsimu.tables.reading.findings import Findings
from sparsimu.tables.reading.samples.dropouts import most_are_missing
from sparsimu.tables.reading.samples.jitter import (
    STEADY,
    find_gaps,
    fit_rate_hz,
    interpolated,
    longest_ordinary_step_s,
    mended,
    smoothed,
    spread,
    stamps_are_true,
)
from sparsimu.tables.reading.samples.rows import IGNORE_TIME, Rows, in_context

_MOST_NEW_ROWS = 16
"""How many samples may be interpolated for each that the table has."""
_SEAM_SLOPE = 0.005


def evenly_spaced(parts: Iterable[Rows], findings: Findings) -> Iterator[Rows]:
    """Take rows whose time never goes back. The first segment sets the rate and the grid."""
    spacer: _Spacer | None = None
    for rows, own in in_context(parts):
        if len(rows) < 2:
            return
        spacer = spacer or _Spacer(rows.time_s[0], findings)
        if len(even := spacer.space(rows, own)):
            yield even


class _Spacer:
    def __init__(self, origin_s: float, findings: Findings) -> None:
        self._origin_s, self._findings = origin_s, findings
        self._rate_hz, self._longest_s = 0.0, np.inf
        self._last_s: float | None = None
        self._told: set[str] = set()

    def space(self, rows: Rows, own: slice) -> Rows:
        time_s = rows.time_s - self._origin_s
        if 2 * np.count_nonzero(np.diff(time_s)) < len(time_s) - 1:
            self._findings.note("many rows share a time stamp; spread them evenly")
            time_s = spread(time_s)
        steps_s = np.diff(time_s)
        if np.abs(steps_s * self._rate_hz - 1).max() <= STEADY:
            breaks = np.empty(0, np.intp)
        else:
            breaks = self._gaps_and_rate(time_s, rows.lines[own.start])
        if self._last_s is None:
            self._origin_s, time_s = self._origin_s + time_s[0], time_s - time_s[0]
        unevenness = np.abs(np.delete(steps_s, breaks - 1) * self._rate_hz - 1)
        if unevenness.max(initial=0) <= STEADY:
            ticks = np.rint(time_s * self._rate_hz)
            if np.abs(ticks - time_s * self._rate_hz).max() <= STEADY:
                time_s = ticks / self._rate_hz
            even, first = replace(rows, time_s=time_s)[own], own.start
        else:
            time_s, values, sources = self._evened(time_s, rows.values, breaks, unevenness.mean())
            kept = slice(*np.searchsorted(sources, [own.start, own.stop]))
            even = replace(rows[sources], time_s=time_s, values=values)[kept]
            first = sources[kept][0] if len(even) else own.start
        after_gap = bool(((breaks >= own.start) & (breaks <= first)).any())
        time_s = self._without_seam(even.time_s, after_gap) if len(even) else even.time_s
        return replace(even, time_s=time_s, rate_hz=self._rate_hz, origin_s=self._origin_s)

    def _gaps_and_rate(self, time_s: Floats, line: int) -> NDArray[np.intp]:
        longest_s = min(longest_ordinary_step_s(np.diff(time_s)), self._longest_s)
        breaks = find_gaps(time_s, longest_s)
        rate_hz = fit_rate_hz(time_s, _runs(breaks, len(time_s)))
        if not self._rate_hz:
            if not rate_hz:
                raise SparsimuError(f"the time column shows no usable rate; {IGNORE_TIME}")
            limits.check_rate(rate_hz, "its time", "give the right --time-units, or ")
            # Samples that later come far more slowly are not interpolated, but stand alone.
            self._rate_hz, self._longest_s = rate_hz, max(2 * longest_s, 8 / rate_hz)
        elif abs(rate_hz / self._rate_hz - 1) > 0.1 and "rate" not in self._told:
            self._told.add("rate")
            self._findings.warn(
                f"the rate is {self._rate_hz:g} Hz at first, but "
                f"{1 / (np.median(np.diff(time_s)) or np.inf):.3g} Hz from about line {line}; "
                "to keep each part's own rate, split the file there"
            )
        return breaks

    def _evened(
        self, time_s: Floats, values: Floats, breaks: NDArray[np.intp], unevenness: float
    ) -> tuple[Floats, Floats, NDArray[np.intp]]:
        """Return even times, their values, and the row that each comes from."""
        rate_hz, runs = self._rate_hz, _runs(breaks, len(time_s))
        if np.delete(np.diff(time_s), breaks - 1).sum() * rate_hz > _MOST_NEW_ROWS * len(time_s):
            raise most_are_missing(rate_hz)
        trusted = stamps_are_true(time_s, values)
        clock_s = time_s if trusted else np.concatenate([smoothed(time_s[run]) for run in runs])
        if self._last_s is None:
            self._origin_s, clock_s = self._origin_s + clock_s[0], clock_s - clock_s[0]
        pieces, cure = [], "kept the values and evened the times"
        earliest = round(clock_s[0] * rate_hz)
        for run in runs:
            stamps_s, run_values = clock_s[run], values[run]
            sources = np.arange(run.start, run.stop)
            run_s = None if trusted else mended(stamps_s, rate_hz, earliest)
            if run_s is None:
                run_s, run_values = interpolated(stamps_s, run_values, rate_hz, earliest)
                sources = sources[(np.searchsorted(stamps_s, run_s, "right") - 1).clip(0)]
                cure = "interpolated the values"
            pieces.append((run_s, run_values, sources))
            earliest = round(run_s[-1] * rate_hz) + 2 if len(run_s) else earliest
        if cure not in self._told:
            self._told.add(cure)
            self._findings.note(f"time steps vary by {unevenness:.0%} on average; {cure}")
        even_s, values, sources = (np.concatenate(each) for each in zip(*pieces, strict=True))
        return even_s, values, sources

    def _without_seam(self, time_s: Floats, after_gap: bool) -> Floats:
        """Segments are mended apart, and may disagree by a period or two. Ease that out."""
        if self._last_s is not None:
            periods = (time_s[0] - self._last_s) * self._rate_hz
            if after_gap or periods > 5:
                shift = 0.0 if periods > GAP_PERIODS + 0.1 else 2 - periods
            else:
                shift = 0.0 if abs(periods - 1) <= STEADY else 1 - periods
            if shift:
                easing = (abs(shift) - _SEAM_SLOPE * np.arange(len(time_s))).clip(0)
                time_s = time_s + np.sign(shift) * easing / self._rate_hz
        self._last_s = float(time_s[-1])
        return time_s


def _runs(breaks: NDArray[np.intp], rows: int) -> list[slice]:
    return [slice(start, stop) for start, stop in pairwise([0, *breaks, rows])]
