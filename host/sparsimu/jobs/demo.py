"""The whole chain with no hardware: a wearer, a simulated board, a recording and its analysis."""

import logging
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from queue import SimpleQueue
from threading import Event
from typing import Any

import numpy as np

from sparsimu import profiles
from sparsimu.analysis.analysers import Choices
from sparsimu.axes import to_mounting
from sparsimu.codec.counts import to_counts
from sparsimu.engine.decoder import Decoder
from sparsimu.engine.monitor import Monitor
from sparsimu.engine.sources import load_motion
from sparsimu.errors import SparsimuError
from sparsimu.jobs.capture import take_markers
from sparsimu.jobs.encode import table_records
from sparsimu.jobs.replay import paced
from sparsimu.motion import Motion, concatenate
from sparsimu.outputs import PathLike, check_output
from sparsimu.quality import snr_db
from sparsimu.resampling import resample
from sparsimu.results import Analysis, Listener, Update
from sparsimu.simulation import interpreter
from sparsimu.simulation.outing import PRESS_TIME_S, outing_motion, record_at_home, record_outing
from sparsimu.simulation.simulated_board import SimulatedBoard, used_blocks
from sparsimu.simulation.virtual_wifi import wifi_options
from sparsimu.simulation.wearer import synthetic_motion
from sparsimu.tables import TableOptions
from sparsimu.time_zones import local_zone
from sparsimu.wire.framing import Scanner
from sparsimu.wire.recording import Record, RecordingWriter
from sparsimu_spec.settings import Settings

_NODE = "simulated"
_AWAY_S = 5.0
_LINKS = ("serial", "wifi")
_log = logging.getLogger("sparsimu")


@dataclass(frozen=True)
class DemoResult:
    """`encoder` is "firmware" or "numpy". The SNRs are means over windows."""

    analysis: Analysis
    encoder: str
    synthetic: bool
    snr_db: float
    snr_without_mean_db: float

    def as_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        names = ("encoder", "synthetic", "snr_db", "snr_without_mean_db")
        return self.analysis.as_dict() | {name: getattr(self, name) for name in names}


def demo(
    output: PathLike,
    *,
    source: PathLike | Motion | None = None,
    profile: str | Settings = "gait",
    away: bool = False,
    link: str = "serial",
    speed: float | None = None,
    solver: str | None = None,
    table: TableOptions | None = None,
    listeners: Sequence[Listener] = (),
    markers: SimpleQueue[str] | None = None,
    stop: Event | None = None,
    force: bool = False,
) -> DemoResult:
    """Run the firmware on `source`, or on a synthetic person, and record it to `output`.

    With `away` the board keeps a log, and is out of range for most of the time. With `link="wifi"`
    it joins a simulated network, and is captured through a socket on this computer's loopback.
    The other options are those of `encode`, `capture` and `replay`.
    """
    if link not in _LINKS:
        raise SparsimuError(f"the demo has no link {link!r}; choose from {', '.join(_LINKS)}")
    settings = profiles.profile(profile)
    updates: list[Update] = []
    check_output(output, force=force, inputs=[source])
    original = demo_motion(source, table, settings, away=away)
    obstacle = _obstacle_to_firmware(original, settings)
    if obstacle and away:
        raise SparsimuError(f"--away runs the firmware's log, but {obstacle}; leave it out")
    if obstacle and link == "wifi":
        raise SparsimuError(f"--link wifi runs the firmware's link, but {obstacle}; leave it out")
    if obstacle:
        _log.warning("%s, so the NumPy encoder stands in for the firmware", obstacle)
        timed = replace(original, start_unix_s=time.time())
        visits = [list(table_records(timed, settings, _NODE, 0))]
    else:
        visits = _firmware_records(original, settings, link, away=away, synthetic=source is None)
    visits[0].insert(0, Record.zone(local_zone(), visits[0][0].unix_ms))

    def record() -> Generator[list[Record], None, None]:
        with RecordingWriter(output) as writer:
            now_ms = visits[0][0].unix_ms
            for batch in _paced_visits(visits, speed, stop or Event()):
                now_ms = batch[-1].unix_ms if batch else now_ms + round(100 * (speed or 0))
                batch = batch + [each._replace(unix_ms=now_ms) for each in take_markers(markers)]
                writer.write(batch)
                yield batch

    with closing(record()) as batches:
        decoder = Decoder(output, batches, solver=solver, early=True)
        analysis = Monitor(decoder, Choices(), [updates.append, *listeners]).run()
    decoded = concatenate([update.motion for update in updates if update.motion])
    snrs_db = _snrs_db(original, decoded, settings.window)
    return DemoResult(analysis, "numpy" if obstacle else "firmware", source is None, *snrs_db)


def demo_motion(
    source: PathLike | Motion | None,
    table: TableOptions | None,
    settings: Settings,
    *,
    away: bool = False,
) -> Motion:
    """Return what the simulated sensor feels, at the profile's rate."""
    if source is None:
        return resample(outing_motion() if away else synthetic_motion(), settings.rate_hz)
    return resample(load_motion(source, table), settings.rate_hz)


def _paced_visits(
    visits: list[list[Record]], speed: float | None, stop: Event
) -> Iterator[list[Record]]:
    """Pace the records of each stay in range. The time out of range is cut short."""
    for number, records in enumerate(visits):
        if number and speed and stop.wait(_AWAY_S / speed):
            return
        batches = [records[start : start + 256] for start in range(0, len(records), 256)]
        yield from paced(batches, speed, stop)


def _obstacle_to_firmware(motion: Motion, settings: Settings) -> str:
    if not interpreter.is_installed():
        return "there is no MicroPython build for this computer"
    if 1000 % settings.rate_hz:
        return f"an MPU6050 cannot sample at {settings.rate_hz} Hz"
    return "the input has gaps" if motion.gaps else ""


def _firmware_records(
    motion: Motion, settings: Settings, link: str, *, away: bool, synthetic: bool
) -> list[list[Record]]:
    mounting = to_mounting(np.eye(3)) if motion.body_frame else None
    node = {"name": _NODE, "mounting": mounting}
    counts, flash = to_counts(motion, settings), {"used_blocks": used_blocks()} if away else None
    wifi = wifi_options() if link == "wifi" else None
    with SimulatedBoard(counts, settings, node=node, flash=flash, guard=away, wifi=wifi) as board:
        if away:
            press_s = PRESS_TIME_S if synthetic else None
            return [*record_outing(board, len(motion) / motion.rate_hz, time.time(), press_s)]
        if wifi:
            return [record_at_home(board, time.time())]
        sent = board.play_once()
    scanner, start_unix_s = Scanner(), time.time()
    arrivals = [(item, time_s) for time_s, data in sent for item in scanner.feed(data)]
    return [
        [Record.received(item, 0, round(1000 * (start_unix_s + at_s))) for item, at_s in arrivals]
    ]


def _snrs_db(original: Motion, decoded: Motion, window: int) -> tuple[float, float]:
    count = min(len(original), len(decoded))
    size = min(window, count)
    truth, estimate = (
        motion.acc_g[: count // size * size].reshape(-1, size, 3) for motion in (original, decoded)
    )
    with_mean, without = (
        snr_db(truth, estimate, remove_mean=flag).mean() for flag in (False, True)
    )
    return round(float(with_mean), 2), round(float(without), 2)
