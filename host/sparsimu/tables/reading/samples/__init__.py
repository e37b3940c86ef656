"""The one stage that every format's blocks pass through, a step a module."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
import pyarrow.compute as pc

from sparsimu.errors import SparsimuError
from sparsimu.motion import GAP_PERIODS, Floats, Motion
from sparsimu.tables.reading.findings import Findings
from sparsimu.tables.reading.formats.grid import Block
from sparsimu.tables.reading.layout.plan import activity_counts
from sparsimu.tables.reading.layout.sensors import Sensor, key_of
from sparsimu.tables.reading.samples.bad_rows import readable, without_filler
from sparsimu.tables.reading.samples.clock import choose_clock
from sparsimu.tables.reading.samples.dropouts import with_dropouts_bridged
from sparsimu.tables.reading.samples.frozen import without_frozen
from sparsimu.tables.reading.samples.ordering import in_order
from sparsimu.tables.reading.samples.rows import Rows, segments
from sparsimu.tables.reading.samples.sense import plausible
from sparsimu.tables.reading.samples.spacing import evenly_spaced
from sparsimu.tables.reading.samples.units import in_units

_CLOCK_ERROR = 0.05
_FASTEST_EPOCHS_HZ = 2


class SensorReader:
    """Reads one sensor's rows.

    Attributes:
        first_reading_s: What the time column reads at the first sample, once that has come.
    """

    def __init__(self, sensor: Sensor, findings: Findings) -> None:
        (self._plan, self._key_columns, self._key), self._findings = sensor, findings
        self.first_reading_s = 0.0
        self._filler_from_s = np.inf

    def motion(self) -> Iterator[Motion]:
        """Yield even samples in g, in pieces, with time from 0."""
        plan, findings = self._plan, self._findings
        rows = self._timed_rows()
        rows = readable(rows, plan.roles, findings)
        rows = without_filler(self._noting_filler(rows), findings)
        rows = in_units(rows, plan, findings)
        rows = plausible(rows, findings)
        rows = in_order(rows, findings)
        if not (plan.grid.stated.holds_values or plan.rest):
            rows = without_frozen(rows, findings)
        rows = evenly_spaced(rows, findings)
        rows = with_dropouts_bridged(rows, findings)
        return map(self._as_motion, self._described(rows))

    def _blocks(self) -> Iterator[Block]:
        roles = self._plan.roles
        wanted = roles.times + roles.acc + roles.gyr + self._plan.rest
        for block in self._plan.blocks(wanted + self._key_columns):
            if self._key_columns:
                ours = pc.equal(key_of(block.columns[len(wanted) :]), self._key)
                block = block[ours.to_numpy(zero_copy_only=False)]
            yield block

    def _timed_rows(self) -> Iterator[Rows]:
        plan, roles = self._plan, self._plan.roles
        time_s: Floats | None = None
        for block in segments(self._blocks()):
            if time_s is None:
                self._clock, time_s = choose_clock(
                    plan, block, lambda: segments(self._blocks()), self._findings
                )
            else:
                time_s = self._clock.read(block)
            values = plan.side_by_side(roles.acc + roles.gyr, block.columns[len(roles.times) :])
            rest_at = len(roles.times) + values.shape[1]
            rest_g = plan.numbers(plan.rest[0], block.columns[rest_at]) if plan.rest else None
            yield Rows(time_s, values, block.lines, rest_g)

    def _noting_filler(self, parts: Iterator[Rows]) -> Iterator[Rows]:
        """Time counts from the first row even if that is filler, as labels of the file do."""
        for number, rows in enumerate(parts):
            if number == 0 and len(rows) > 1 and set(rows.values[0, :3]) in ({0}, {-1}):
                steady = 0 <= rows.time_s[1] - rows.time_s[0] <= 1
                self._filler_from_s = rows.time_s[0] if steady else np.inf
            yield rows

    def _described(self, parts: Iterator[Rows]) -> Iterator[Rows]:
        """Pass the rows on, and at their end say what time showed."""
        if (first := next(parts, None)) is None:
            raise SparsimuError("no row holds a usable sample; check the file and --columns")
        findings, rate_hz, claimed_hz = self._findings, first.rate_hz, self._plan.claimed_hz
        lead_s = round(max(0, first.origin_s - self._filler_from_s) * rate_hz) / rate_hz
        self.first_reading_s = self._clock.zero_s + first.origin_s - lead_s
        if rate_hz <= _FASTEST_EPOCHS_HZ < (claimed_hz or 0) / 4 and not self._plan.given_hz:
            raise activity_counts()
        if claimed_hz is not None and abs(rate_hz / claimed_hz - 1) > _CLOCK_ERROR:
            cure = "took --rate" if self._plan.given_hz else "to take the latter, give --rate"
            findings.warn(
                f"the time column gives {rate_hz:g} Hz, not the stated {claimed_hz:g} Hz; {cure}"
            )
            rate_hz = self._plan.given_hz or rate_hz
        samples, gaps, missing_s, last_s = 0, 0, 0.0, -1 / rate_hz
        for rows in chain([first], parts):
            time_s = (rows.time_s + lead_s) * (rows.rate_hz / rate_hz)
            rows = replace(rows, time_s=time_s, rate_hz=rate_hz, origin_s=rows.origin_s - lead_s)
            steps_s = np.diff(rows.time_s, prepend=last_s)
            gaps_s = steps_s[steps_s > GAP_PERIODS / rate_hz] - 1 / rate_hz
            samples, gaps = samples + len(rows), gaps + len(gaps_s)
            missing_s, last_s = missing_s + gaps_s.sum(), rows.time_s[-1]
            yield rows
        if "summer" in self._clock.remark():
            findings.note(self._clock.remark())
        if not self._plan.is_canonical or findings.notes:
            findings.note(f"time is {self._clock.source}: {samples} samples at {rate_hz:g} Hz")
        if gaps:
            findings.note(f"gaps: {gaps}, {missing_s:.6g} s in all")

    def _as_motion(self, rows: Rows) -> Motion:
        stated, origin_unix_s = self._plan.grid.stated, self._clock.origin_unix_s
        nominal_hz = stated.nominal_hz or rows.rate_hz
        return Motion(
            rows.time_s,
            rows.values[:, :3],
            nominal_hz if abs(nominal_hz / rows.rate_hz - 1) < _CLOCK_ERROR else rows.rate_hz,
            rows.values[:, 3:] if rows.values.shape[1] > 3 else None,
            body_frame=self._plan.body_frame,
            rest_g=rows.rest_g,
            range_g=stated.range_g,
            bandwidth_hz=stated.bandwidth_hz,
            start_unix_s=(
                None if origin_unix_s is None else round(float(origin_unix_s + rows.origin_s), 6)
            ),
            time_zone=None if origin_unix_s is None else self._clock.zone,
        )
