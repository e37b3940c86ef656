"""Local clocks, which may or may not follow summer time."""

from datetime import datetime, timedelta, tzinfo

import numpy as np

from sparsimu.motion import Floats
from sparsimu.tables.reading.findings import Findings

_QUARTER_HOUR_S = 900
_YEARS_S = (-2e9, 2e11)


class LocalClock:
    """Turns the readings of one clock, in their order, into Unix time.

    A phone's clock jumps when summer time starts or ends. A logger's runs on, and then keeps the
    offset that it had.
    """

    def __init__(self, zone: tzinfo, findings: Findings) -> None:
        self._zone, self._findings, self._ignores_summer_time = zone, findings, False
        self._offset_s: float | None = None
        self._last_s = np.nan

    def to_unix(self, local_s: Floats) -> Floats:
        known = np.flatnonzero((local_s > _YEARS_S[0]) & (local_s < _YEARS_S[1]))
        unix_s = np.full(len(local_s), np.nan)
        if not len(readings_s := local_s[known]):
            return unix_s
        firsts = np.flatnonzero(np.diff(np.floor(readings_s / _QUARTER_HOUR_S), prepend=np.inf))
        steps_s = readings_s[firsts] - np.append(self._last_s, readings_s)[firsts]
        offsets_s = list(map(self._offset_at, readings_s[firsts], steps_s))
        self._last_s = readings_s[-1]
        unix_s[known] = readings_s - np.repeat(offsets_s, np.diff(firsts, append=len(known)))
        return unix_s

    def _offset_at(self, local_s: float, step_s: float) -> float:
        moment = datetime(1970, 1, 1, tzinfo=self._zone) + timedelta(seconds=local_s)
        before, after = (
            (moment.replace(fold=fold).utcoffset() or timedelta()).total_seconds()
            for fold in (0, 1)
        )
        held = before if self._offset_s is None else self._offset_s
        runs_on = abs(step_s) < _QUARTER_HOUR_S
        # An hour that is skipped has `before < after`, and one that comes twice `before > after`.
        if before < after or (runs_on and held not in (before, after)):
            self._ignores_summer_time = True
            self._findings.note("the clock ignores summer time; kept the offset that it began with")
        if self._ignores_summer_time:
            self._offset_s = held
        elif before > after and step_s < -2 * _QUARTER_HOUR_S:
            self._offset_s = after
        else:
            self._offset_s = held if held in (before, after) else before
        return self._offset_s
