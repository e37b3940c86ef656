"""Thirty days through one `capture` into a folder, on a clock that runs as fast as the decoder.

    python -m tools.benchmarks.host.month [--days 30] [--hours-a-day 24] [--profile gait]

The wearer is synthetic, and walks and rests all day but for one fall.
"""

import argparse
import resource
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import groupby
from pathlib import Path

import numpy as np

import sparsimu
from sparsimu.engine.timekeeper import Clock
from sparsimu.events import Fall
from sparsimu.jobs.encode import table_records
from sparsimu.motion import Motion
from sparsimu.resampling import resample
from sparsimu.simulation.wearer import synthetic_motion
from sparsimu.wire.recording import Record

_START_UNIX_S = datetime(2026, 1, 1, 0, 0, 30).timestamp()
_DAY_S = 86_400
_RATE_HZ = 50
_TURN_S = 1800
_READ_MS = 120_000
_MOST_AHEAD_S = 2 * _DAY_S


@dataclass
class Result:
    files: int = 0
    falls_played: int = 0
    falls_live: int = 0
    falls_in_files: int = 0
    samples_played: int = 0
    samples_in_files: int = 0


class _Link:
    """A board that only sends. It is the clock too: `now_s` is the time of its latest frame."""

    name = "simulated"

    def __init__(self, records: Iterator[Record], stop: threading.Event) -> None:
        self.now_s, self.decoded_s = _START_UNIX_S, 0.0
        self._stop = stop
        self._batches = (
            list(own) for _, own in groupby(records, lambda it: it.unix_ms // _READ_MS)
        )

    def open(self) -> None: ...

    def close(self) -> None: ...

    def write(self, data: bytes) -> None: ...

    def read(self, timeout_s: float) -> bytes:
        if self.now_s - _START_UNIX_S > self.decoded_s + _MOST_AHEAD_S:
            time.sleep(timeout_s)
            return b""
        records = next(self._batches, [])
        if not records:
            self._stop.set()
            return b""
        self.now_s = records[-1].unix_ms / 1000
        return b"".join(record.data for record in records)


def _wearer(days: int, hours_a_day: float, result: Result) -> Iterator[Motion]:
    """Each half hour begins with a walk, and each day's first one ends in a fall."""
    scene_g = resample(synthetic_motion(), _RATE_HZ).acc_g
    turn_s = min(_TURN_S, round(3600 * hours_a_day))
    noise_g = np.random.default_rng(0).normal(0, 0.004, (turn_s * _RATE_HZ, 3))
    for day in range(days):
        for start_s in range(0, min(round(3600 * hours_a_day), _DAY_S - 60), turn_s):
            played_g = scene_g[: None if start_s == 0 else 29 * _RATE_HZ]
            acc_g = noise_g + played_g[-_RATE_HZ:].mean(axis=0)
            acc_g[: len(played_g)] = played_g
            last_s = _DAY_S - 60 - start_s if day == days - 1 else turn_s
            motion = Motion.from_samples(acc_g[: last_s * _RATE_HZ], rate_hz=_RATE_HZ)
            result.falls_played += start_s == 0
            result.samples_played += len(motion)
            time_s = motion.time_s + day * _DAY_S + start_s
            yield replace(motion, time_s=time_s, start_unix_s=_START_UNIX_S)


def run(folder: Path, *, days: int, hours_a_day: float, profile: str = "gait") -> Result:
    result, stop = Result(), threading.Event()
    motion = _wearer(days, hours_a_day, result)
    link = _Link(table_records(motion, sparsimu.profile(profile), "waist", 0), stop)

    def listen(update: sparsimu.Update) -> None:
        result.falls_live += sum(isinstance(event, Fall) for event in update.events)
        if update.motion:
            day, before = (int(at_s // _DAY_S) for at_s in (update.motion.end_s, link.decoded_s))
            link.decoded_s = update.motion.end_s
            if day > before:
                peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
                print(f"after day {day}: peak memory {peak_mb:.0f} MB", flush=True)

    clock = Clock(elapsed_s=lambda: link.now_s, unix_s=lambda: link.now_s)
    sparsimu.capture(
        [link], folder, silence_s=2 * _DAY_S, listeners=[listen], stop=stop, clock=clock
    )
    for file in folder.glob("*.simu"):
        result.files += 1
        result.samples_in_files += sparsimu.info(file).traffic.samples
        result.falls_in_files += len(sparsimu.analyze(file).falls)
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--hours-a-day", type=float, default=24)
    parser.add_argument("--profile", default="gait")
    with tempfile.TemporaryDirectory() as folder:
        print(run(Path(folder), **vars(parser.parse_args())))


if __name__ == "__main__":
    main()
