"""A recording played again through the live pipeline."""

import time
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from threading import Event

from sparsimu.analysis.analysers import Choices
from sparsimu.analysis.models import Model
from sparsimu.engine.monitor import Monitor
from sparsimu.engine.stored import open_recordings
from sparsimu.errors import SparsimuError
from sparsimu.outputs import PathLike
from sparsimu.recovery.windows import Solver
from sparsimu.results import Analysis, Listener
from sparsimu.wire.clock_changes import step_ms
from sparsimu.wire.recording import Kind, Record

_LONGEST_PAUSE_S = 30.0
_TICK_S = 0.1


def replay(
    recording: PathLike,
    *,
    speed: float | None = None,
    solver: Solver | None = None,
    axes: str | None = None,
    models: Sequence[PathLike | Model] = (),
    sensitivity: float = 0.5,
    height_m: float | None = None,
    speed_factor: float = 1.0,
    listeners: Sequence[Listener] = (),
    stop: Event | None = None,
    time_zone: str | None = None,
) -> Analysis:
    """Give `listeners` the updates of the live run, at `speed` times real time or unpaced.

    The other options are those of `capture`.
    """
    pace = partial(paced, speed=speed, stop=stop or Event())
    source = open_recordings(recording, solver=solver, axes=axes, time_zone=time_zone, as_live=pace)
    return Monitor(source, Choices(models, sensitivity, height_m, speed_factor), listeners).run()


def paced(
    batches: Iterable[list[Record]], speed: float | None, stop: Event
) -> Iterator[list[Record]]:
    """Yield each record when it is due, and an empty batch ten times a second between them."""
    if speed is not None and not speed > 0:
        raise SparsimuError(f"--speed must be above 0, not {speed}")
    due_s, latest_ms = time.monotonic(), None
    for batch in batches:
        if stop.is_set():
            return
        if speed is None:
            yield batch
            continue
        for record in batch:
            latest_ms = latest_ms and latest_ms + step_ms(record)
            if record.kind == Kind.FRAME:
                latest_ms = latest_ms or record.unix_ms
                due_s += min(max(record.unix_ms - latest_ms, 0) / 1000, _LONGEST_PAUSE_S) / speed
                latest_ms = max(latest_ms, record.unix_ms)
            while (wait_s := due_s - time.monotonic()) > 0:
                if stop.wait(min(wait_s, _TICK_S)):
                    return
                yield []
            yield [record]
