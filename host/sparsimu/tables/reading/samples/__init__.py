"""The one stage that every format's blocks pass through, a step a module."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from sparsimu.errors import SparsimuError
from sparsimu.motion import GAP_PERIODS, Motion
from sparsimu.tables.reading.findings import Findings
from sparsimu.tables.reading.formats.grid import Block
from sparsimu.tables.reading.layout.plan import activity_counts
from sparsimu.tables.reading.layout.sensors import Sensor, rows_of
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
    """One sensor's rows, of which the first piece has been read and found sound.

    Attributes:
        pieces: Even samples in g, with time from 0.
        first_reading_s: What the time column reads at the first sample.
    """

    def __init__(self, sensor: Sensor, findings: Findings) -> None:
        (self._plan, self._key_columns, self._key), self._findings = sensor, findings
        plan, self.first_reading_s, self._filler_from_s = sensor.plan, 0.0, np.inf
        rows = self._timed_rows()
        rows = readable(rows, plan.roles, findings)
        rows = without_filler(rows, findings)
        rows = in_units(rows, plan, findings)
        rows = plausible(rows, findings)
        rows = in_order(rows, findings)
        if not (plan.grid.stated.holds_values or plan.rest):
            rows = without_frozen(rows, findings)
        rows = evenly_spaced(rows, findings)
        rows = with_dropouts_bridged(rows, findings)
        first = next(pieces := map(self._as_motion, self._described(rows)))
        self.pieces, self.start_unix_s = chain([first], pieces), first.start_unix_s

    def _blocks(self) -> Iterator[Block]:
        roles = self._plan.roles
        wanted = roles.times + roles.acc + roles.gyr + self._plan.rest
        blocks = self._plan.blocks(wanted + self._key_columns)
        if self._key_columns:
            blocks = (block[rows_of(self._key, block.columns[len(wanted) :])] for block in blocks)
        return segments(blocks)

    def _timed_rows(self) -> Iterator[Rows]:
        plan, roles = self._plan, self._plan.roles
        for number, block in enumerate(self._blocks()):
            values = plan.side_by_side(roles.acc + roles.gyr, block.columns[len(roles.times) :])
            if number == 0:
                self._clock, time_s = choose_clock(plan, block, self._blocks, self._findings)
                # Time counts from the first row even if that is filler, as labels of the file do.
                if set(values[0, :3]) in ({0}, {-1}) and 0 <= np.diff(time_s[:2]).sum() <= 1:
                    self._filler_from_s = time_s[0]
            else:
                time_s = self._clock.read(block)
            rest_at = len(roles.times) + values.shape[1]
            rest_g = plan.numbers(plan.rest[0], block.columns[rest_at]) if plan.rest else None
            yield Rows(time_s, values, block.lines, rest_g)

    def _described(self, parts: Iterator[Rows]) -> Iterator[Rows]:
        """Pass the rows on, and at their end say what time showed."""
        if (first := next(parts, None)) is None:
            cause = self._findings.latest or "it has under two rows"
            raise SparsimuError(f"too few samples remain: {cause}; check the file and --columns")
        findings, rate_hz, claimed_hz = self._findings, first.rate_hz, self._plan.claimed_hz
        given_hz = self._plan.options.rate_hz
        lead_s = round(max(0, first.origin_s - self._filler_from_s) * rate_hz) / rate_hz
        self.first_reading_s = self._clock.zero_s + first.origin_s - lead_s
        if rate_hz <= _FASTEST_EPOCHS_HZ < (claimed_hz or 0) / 4 and not given_hz:
            raise activity_counts()
        if claimed_hz is not None and abs(rate_hz / claimed_hz - 1) > _CLOCK_ERROR:
            cure = "took --rate" if given_hz else "to take the latter, give --rate"
            findings.warn(
                f"the time column gives {rate_hz:g} Hz, not the stated {claimed_hz:g} Hz; {cure}"
            )
            rate_hz = given_hz or rate_hz
        samples, gaps, missing_s, last_s = 0, 0, 0.0, -1 / rate_hz
        for rows in chain([first], parts):
            time_s = (rows.time_s + lead_s) * (rows.rate_hz / rate_hz)
            rows = replace(rows, time_s=time_s, rate_hz=rate_hz, origin_s=rows.origin_s - lead_s)
            steps_s = np.diff(rows.time_s, prepend=last_s)
            gaps_s = steps_s[steps_s > GAP_PERIODS / rate_hz] - 1 / rate_hz
            samples, gaps = samples + len(rows), gaps + len(gaps_s)
            missing_s, last_s = missing_s + gaps_s.sum(), rows.time_s[-1]
            yield rows
        if not self._plan.is_canonical or findings.notes:
            findings.note(f"time is {self._clock.source}: {samples} samples at {rate_hz:g} Hz")
        if gaps:
            findings.note(f"gaps: {gaps}, {missing_s:.6g} s in all")

    def _as_motion(self, rows: Rows) -> Motion:
        stated, origin_unix_s = self._plan.grid.stated, self._clock.origin_unix_s
        nominal_hz = self._plan.options.rate_hz or stated.rate_hz or rows.rate_hz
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
