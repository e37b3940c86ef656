"""The host's two clocks: one measures, and the other only dates things and can be set."""

import sys
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from sparsimu.wire.clock_changes import NO_RUN_BEFORE_MS, Change, step_ms, tolerance_ms
from sparsimu.wire.messages import Description, unwrap
from sparsimu.wire.recording import Kind, Record, Writer

_LEAST_STEP_MS = 1000  # Less is followed as drift is.


def _elapsed_s() -> float:
    """`time.monotonic` stops while Linux or macOS sleeps, and a board's clock does not."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    return time.monotonic()


class Clock(NamedTuple):
    """`elapsed_s` never jumps, and counts the time that the computer sleeps."""

    elapsed_s: Callable[[], float] = _elapsed_s
    unix_s: Callable[[], float] = lambda: time.time()


SYSTEM_CLOCK = Clock()


class _Sighting(NamedTuple):
    """A board's description, the steady time at which it came, and the run in which it did."""

    description: Description
    steady_ms: int
    run: int


class Timekeeper:
    """Dates one run's records by the wall clock, and records each change of that clock.

    Any thread may call it. `earlier` are records of the runs before in the same files: those for
    which `tells_the_time`, and the very last.
    """

    def __init__(self, writer: Writer, clock: Clock, earlier: Sequence[Record] = ()) -> None:
        self._writer, self._clock = writer, clock
        self._lock = threading.Lock()
        self._ahead_ms = self._run = self._last_step_ms = 0
        self._sightings: dict[int, _Sighting] = {}
        for record in earlier:
            self._follow(record, record.description(Kind.FRAME))
        now_ms = round(1000 * clock.unix_s())
        self._epoch_ms = now_ms - round(1000 * clock.elapsed_s())
        pause_ms = now_ms - earlier[-1].unix_ms if earlier else NO_RUN_BEFORE_MS
        self._store(Change(pause_ms), Kind.RUN, now_ms)

    def write(self, records: Iterable[Record]) -> None:
        """Store records whose times are those of `Clock.elapsed_s`, in ms."""
        with self._lock:
            self._watch_the_wall_clock()
            dated = []
            for record in records:
                record = record._replace(unix_ms=max(0, self._epoch_ms + record.unix_ms))
                if description := record.description(Kind.FRAME):
                    dated += self._checked_against(description, record)
                    self._follow(record, description)
                dated.append(record)
            self._writer.write(dated)

    def write_now(self, records: Iterable[Record]) -> None:
        """Store records as of now, whatever times they bear."""
        now_ms = round(1000 * self._clock.elapsed_s())
        self.write(record._replace(unix_ms=now_ms) for record in records)

    def sync(self) -> None:
        self._writer.sync()

    def _watch_the_wall_clock(self) -> None:
        clock = self._clock
        before_s, unix_s, after_s = clock.elapsed_s(), clock.unix_s(), clock.elapsed_s()
        if 1000 * (after_s - before_s) > _LEAST_STEP_MS / 10:
            return  # This thread was held up between the readings.
        moved_ms = round(1000 * (unix_s - after_s)) - self._epoch_ms
        self._epoch_ms += moved_ms
        if abs(moved_ms) >= _LEAST_STEP_MS:
            self._store(Change(moved_ms), Kind.CLOCK, round(1000 * unix_s))
            self._last_step_ms = moved_ms

    def _checked_against(self, description: Description, arrival: Record) -> list[Record]:
        """Return the change that a board's clock shows, for a time when the host's was not read."""
        last = self._sightings.get(description.node_id)
        if not last or (last.run == self._run and self._last_step_ms <= 0):
            return []
        host_ms = arrival.unix_ms - self._ahead_ms - last.steady_ms
        if (error_ms := _error_ms(last.description, description, host_ms)) is None:
            return []
        if last.run < self._run:
            change = Change(error_ms, self._run - last.run)
        elif error_ms and abs(error_ms + self._last_step_ms) < tolerance_ms(error_ms):
            change = Change(-self._last_step_ms)  # It was a sleep that no clock here counted.
        else:
            return []
        self._last_step_ms = 0
        # The other boards would show the same again.
        self._sightings.clear()
        self._follow(record := change.record(Kind.CLOCK, arrival.unix_ms), None)
        return [record]

    def _store(self, change: Change, kind: Kind, unix_ms: int) -> None:
        self._writer.write([record := change.record(kind, unix_ms)])
        self._follow(record, None)

    def _follow(self, record: Record, description: Description | None) -> None:
        self._ahead_ms += step_ms(record)
        self._run += record.kind == Kind.RUN
        if description:
            steady_ms = record.unix_ms - self._ahead_ms
            self._sightings[description.node_id] = _Sighting(description, steady_ms, self._run)


def tells_the_time(record: Record) -> bool:
    return record.kind in (Kind.RUN, Kind.CLOCK) or record.description(Kind.FRAME) is not None


def _error_ms(before: Description, after: Description, host_ms: int) -> int | None:
    """Return by how much `host_ms` is too long for the time between two descriptions.

    It is 0 if the two clocks can both be right, and None if the board has restarted.
    """
    if (before.boot, before.settings) != (after.boot, after.settings):
        return None
    ticks_ms, settings = after.time_ms - before.time_ms, after.settings
    windows = unwrap(after.next_window - before.next_window, 0)
    # The board's clock wraps in under five hours, so its windows must say how often it has.
    board_ms = unwrap(ticks_ms, 1000 * windows * settings.window / settings.rate_hz)
    if board_ms < 0:
        return None
    agrees = abs(host_ms - board_ms) < tolerance_ms(board_ms)
    return 0 if agrees else host_ms - board_ms
