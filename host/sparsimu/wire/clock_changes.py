"""Changes of the host's wall clock, as a recording keeps them (SPEC.md, "Recordings").

Records bear the wall clock's time. Less the changes so far, that is a steady time, which is what
a time line is made of.
"""

import struct
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sparsimu.events import Event
from sparsimu.wire.clocks import MAX_BOARD_ERROR
from sparsimu.wire.recording import Kind, Record, RecordingReader

NO_RUN_BEFORE_MS = 1 << 62

_FIELDS = struct.Struct("<qB")
_LATENCY_MS = 5000


class Change(NamedTuple):
    """What a record of kind `RUN`, `CLOCK` or `HINDSIGHT` holds.

    Attributes:
        amount_ms: In that order: the pause since the run before, by the wall clock; how far the
            clock was set forwards; and how far it is now ahead of its last setting.
        runs: Of a change that a board's clock showed, how many starts of a run it lies behind.
    """

    amount_ms: int
    runs: int = 0

    @classmethod
    def of(cls, record: Record) -> "Change":
        return cls(*_FIELDS.unpack(record.data.ljust(_FIELDS.size, b"\0")[: _FIELDS.size]))

    def record(self, kind: Kind, unix_ms: int) -> Record:
        return Record(kind, 0, unix_ms, _FIELDS.pack(self.amount_ms, min(self.runs, 255)))


@dataclass(frozen=True, slots=True)
class WallClock(Event):
    """From here on it is `ahead_s` ahead of the time line. Callers get this in `Update.unix_s`."""

    ahead_s: float
    begins_run: bool = False


def step_ms(record: Record) -> int:
    """Return how far the wall clock was set just before a record: 0 for nearly all."""
    if record.kind == Kind.CLOCK:
        return Change.of(record).amount_ms
    return min(0, Change.of(record).amount_ms) if record.kind == Kind.RUN else 0


def tolerance_ms(span_ms: float) -> float:
    """Return how far a board and the host can differ on a span, though no clock was set."""
    return _LATENCY_MS + MAX_BOARD_ERROR * abs(span_ms)


def with_hindsight(readers: Sequence[RecordingReader]) -> Iterator[list[Record]]:
    """Yield finished recordings, saying as each run begins how wrong its clock later proved."""
    changes = [record for reader in readers for record in reader.find(Kind.RUN, Kind.CLOCK)]
    first_ms, by_run = _errors_ms(changes)
    yield [Change(first_ms).record(Kind.HINDSIGHT, 0)]
    for reader in readers:
        for batch in reader.batches():
            yield list(_annotated(batch, by_run)) if by_run else batch


def _annotated(batch: Iterable[Record], errors_ms: dict[Record, int]) -> Iterator[Record]:
    for record in batch:
        yield record
        if record.kind == Kind.RUN and record in errors_ms:
            yield Change(errors_ms[record]).record(Kind.HINDSIGHT, 0)


def _errors_ms(changes: list[Record]) -> tuple[int, dict[Record, int]]:
    """Return how far the clock is ahead of its last setting at first, and at each run's start.

    A change reaches back past a run's start only if a board timed the pause, or else as far as it
    takes to keep the runs in order. So a clock that catches up after a power cut lengthens the
    pause, and leaves the days before as they were.
    """
    by_run, later_ms, largest_ms, timed_pauses = {}, 0, 0, 0
    for record in reversed(changes):
        change = Change.of(record)
        largest_ms = max(largest_ms, abs(step_ms(record)))
        if record.kind == Kind.CLOCK:
            later_ms, timed_pauses = later_ms + change.amount_ms, max(timed_pauses, change.runs)
            continue
        by_run[record] = -later_ms
        if timed_pauses:
            later_ms, timed_pauses = later_ms + step_ms(record), timed_pauses - 1
            # What is left of a change and its undoing is the error of the board's clock.
            later_ms *= abs(later_ms) > tolerance_ms(largest_ms)
        else:
            later_ms, largest_ms = min(0, change.amount_ms + later_ms), 0
    return -later_ms, by_run
