"""From a user's table to evenly sampled motion, a piece at a time or all at once."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from sparsimu import progress
from sparsimu.axes import parse_axes
from sparsimu.errors import SparsimuError
from sparsimu.events import Notice
from sparsimu.motion import Motion, concatenate
from sparsimu.outputs import PathLike
from sparsimu.tables.options import TableOptions
from sparsimu.tables.reading.findings import Findings, listed, naming, quoted
from sparsimu.tables.reading.formats import data_frame, open_grid
from sparsimu.tables.reading.layout.plan import make_plans
from sparsimu.tables.reading.layout.sensors import Sensor, find_sensors
from sparsimu.tables.reading.layout.sites import check_site
from sparsimu.tables.reading.samples import SensorReader
from sparsimu.tables.reading.samples.ticks import UnknownTickError

if TYPE_CHECKING:
    import pandas as pd

# Sensors that start further apart than this each have a clock of their own.
_SHARED_CLOCK_S = 60.0
_SHARED_DATES_S = 86_400.0


@dataclass(frozen=True)
class Table:
    """A table's motion, `notes` on what was inferred, and `warnings` on what limits its use."""

    motion: Motion
    notes: list[str]
    warnings: list[str]


def read_table(path: "PathLike | pd.DataFrame", table: TableOptions | None = None) -> Table:
    """Read motion from a table, a log, a device's own file or a data frame, at its own rate.

    Time counts from the first row, jitter is removed, and missing or unreadable rows become gaps.
    What the file leaves ambiguous raises `SparsimuError`, which names the option that settles it.
    """
    stream = TableStream(path, table)
    pieces = list(stream.only())
    with naming(stream.name):
        return Table(concatenate(pieces), stream.notes, stream.warnings)


class TableStream:
    """A table whose start has been read and found sound.

    Attributes:
        nodes: Each sensor's motion in bounded pieces, on one time line. It can be read once.
        notes: What was inferred. Like `warnings`, it is complete when `nodes` have been read.
    """

    def __init__(self, source: "PathLike | pd.DataFrame", table: TableOptions | None) -> None:
        options, findings = table or TableOptions(), Findings()
        self._findings, self.notes = findings, findings.notes
        self._rotation = None if options.axes is None else parse_axes(options.axes)
        path = Path(source) if isinstance(source, str | os.PathLike) else None
        if path is None and not (hasattr(source, "iloc") and hasattr(source, "columns")):
            raise SparsimuError(
                f"cannot read motion from {type(source).__name__}; give a path, a pandas "
                "DataFrame, or Motion.from_samples(acc_g, rate_hz=...)"
            )
        self.name, stem = str(path or "the data frame"), path.stem if path else ""
        short_name = path.name if path else self.name
        self._task, survey = f"reading {short_name}", f"finding the sensors in {short_name}"
        with naming(self.name):
            self._grid = open_grid(path, options, findings) if path else data_frame.read(source)
            plans = make_plans(self._grid, options, stem, findings)
            sensors = find_sensors(plans, partial(self._report, survey), findings)
            started = _started(sensors, stem, findings)
        if self._rotation is None and not plans[0].body_frame:
            findings.note("the axes are the sensor's; --axes says which way it was worn")
        delays_s, start_unix_s = _time_line(started)
        self._unfinished = len(started)
        self._share_rows = any(sensor.key for sensor in sensors.values())
        self.nodes = {
            name: self._finished(each.pieces, delays_s[name], start_unix_s)
            for name, each in started.items()
        }

    @property
    def notices(self) -> list[tuple[str, Notice]]:
        """Each warning, and the node that it concerns, or "" for all."""
        notices = self._findings.notices.items()
        return [(node, notice) for (node, _), notice in notices if not node or node in self.nodes]

    @property
    def warnings(self) -> list[str]:
        return [notice.text for _, notice in self.notices]

    def only(self) -> Iterator[Motion]:
        """Return the one sensor, for work that takes no more. Of those side by side, the first."""
        first, *others = self.nodes
        if others and self._share_rows:
            raise SparsimuError(
                f"{self.name}: it holds rows of several sensors; give --sensor one of "
                + listed(list(self.nodes))
            )
        if others:
            self._findings.warn(f"read {quoted(first)}, and left out {listed(others)} (--sensor)")
            self.nodes, self._unfinished = {first: self.nodes[first]}, 1
        return self.nodes[first]

    def _finished(
        self, pieces: Iterator[Motion], delay_s: float, start: float | None
    ) -> Iterator[Motion]:
        with naming(self.name):
            for piece in pieces:
                piece = replace(piece, time_s=piece.time_s + delay_s, start_unix_s=start)
                self._report(self._task)
                yield piece if self._rotation is None else piece.rotated(self._rotation)
        self._unfinished -= 1
        if not self._unfinished:
            self._report(self._task, done=True)

    def _report(self, task: str, done: bool = False) -> None:
        progress.report(task, 1 if done else min(self._grid.progress(), 0.99))


def _started(sensors: dict[str, Sensor], stem: str, findings: Findings) -> dict[str, SensorReader]:
    """Read each sensor's first piece. One bad sensor does not cost the user the others."""
    started, errors = {}, {}
    for name, sensor in sensors.items():
        own = replace(findings, sensor=name) if len(sensors) > 1 else findings
        check_site([name, *sensor.plan.site_texts, stem], own)
        try:
            started[own.sensor or "node"] = SensorReader(sensor, own)
        except UnknownTickError:
            raise  # Another sensor's motion may have shown less, and let a wrong guess pass.
        except SparsimuError as error:
            errors[name] = error
    for name, reason in errors.items():
        if not started:
            raise reason
        findings.warn(f"left out the sensor {quoted(name)}: {reason}")
    return started


def _time_line(started: dict[str, SensorReader]) -> tuple[dict[str, float], float | None]:
    """Return how long after the earliest sensor each starts, and when the earliest does."""
    dates = {name: each.start_unix_s for name, each in started.items()}
    known = {name: start for name, start in dates.items() if start is not None}
    dated = len(known) == len(dates) and max(known.values()) - min(known.values()) < _SHARED_DATES_S
    starts_s = known if dated else {name: each.first_reading_s for name, each in started.items()}
    earliest_s = min(starts_s.values())
    if not dated and max(starts_s.values()) - earliest_s > _SHARED_CLOCK_S:
        return dict.fromkeys(starts_s, 0.0), None
    delays_s = {name: round(start_s - earliest_s, 6) for name, start_s in starts_s.items()}
    return delays_s, earliest_s if dated else None
