"""A composed day with no host, in the log of a board's file system, and then collected.

The real firmware runs under 64-bit MicroPython on real littlefs, with its fall detector, and every
erase takes the data sheet's longest time. Nothing is lost if the windows that the host puts on its
time line are, byte for byte, those that the NumPy encoder makes of the whole day.
"""

import argparse
import tempfile
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sparsimu.codec import rest
from sparsimu.codec.counts import Windows, to_counts
from sparsimu.events import Notice
from sparsimu.profiles import profile
from sparsimu.resampling import resample
from sparsimu.simulation.simulated_board import SimulatedBoard
from sparsimu.simulation.virtual_link import START_UNIX_S, VirtualLink
from sparsimu.wire.assembler import Assembler, assemble
from sparsimu.wire.encoder import FrameEncoder
from sparsimu.wire.node_stream import Window
from sparsimu.wire.recording import RecordingWriter
from sparsimu_spec.settings import PROFILES, Settings
from tools.benchmarks.board.flash_use import BLOCKS, deployed_blocks
from tools.benchmarks.compression.composed_day import composed_day

RATED_ERASES = 100_000
_FIRST_SAMPLE_S = 0.18
_LONGEST_ERASE_MS = 400
_BOARD_PPM = 30


@dataclass(frozen=True)
class Outcome:
    """`missing` counts windows that did not come in their turn, or differ from the twin's."""

    windows: int
    missing: int
    gaps: int
    worst_time_s: float
    log_bytes: int
    collecting_s: float
    erases: list[int]
    most_erases_a_pass: int
    notices: list[str]


def day_away(counts: NDArray, settings: Settings, blocks: int = BLOCKS["pico"]) -> Outcome:
    away_s = len(counts) / settings.rate_hz
    flash = {"blocks": blocks, "used_blocks": deployed_blocks(), "erase_ms": _LONGEST_ERASE_MS}
    clock = {"clock_ppm": _BOARD_PPM, "first_tick_ms": 2**30 - 60_000}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "day.simu")
        board = SimulatedBoard(counts, settings, clock=clock, flash=flash, guard=True)
        with board, RecordingWriter(path) as writer:
            while board.time_s < away_s:
                board.run(min(600, away_s))
            began_s, link = board.time_s, VirtualLink(board, writer)
            link.collect()
            collecting_s = board.time_s - began_s
            link.run(15)
            board.run(0, act="collect")
        assembler = Assembler()
        items = list(assemble(path, assembler))
    windows = [item for item in items if isinstance(item, Window)]
    events = [item[1] for item in items if not isinstance(item, Window)]
    expected = _twin_contents(counts, settings)
    got = [each for window in windows for each in _contents(window.bodies, window.rest, settings)]
    origin_s = (assembler.time_line.start_unix_s or 0) - START_UNIX_S - _FIRST_SAMPLE_S
    window_s = settings.window / settings.rate_hz
    return Outcome(
        len(expected),
        len(expected) - sum(ours == twins for ours, twins in zip(got, expected, strict=False)),
        sum(
            after.start_s - before.start_s > (before.length + 0.5) * before.period_s
            for before, after in pairwise(windows)
        ),
        max(abs(origin_s + each.start_s - each.number * window_s) for each in windows),
        assembler.ordered_nodes()[0].traffic.log_bytes,
        collecting_s,
        board.state["erases"],
        board.state["most_erases_a_pass"],
        [event.text for event in events if isinstance(event, Notice)],
    )


def _twin_contents(counts: NDArray, settings: Settings) -> list[object]:
    encoder = FrameEncoder(settings, boot=0)
    whole = Windows.cut(counts[: len(counts) - len(counts) % settings.window], 0, settings.window)
    frames = [*encoder.push(whole), *encoder.release()]
    return [each for frame in frames for each in _contents([frame.body], frame.rest, settings)]


def _contents(bodies: list[bytes | None], is_rest: bool, settings: Settings) -> list[object]:
    """An alarm ends a run of rest early, so rest is compared window by window."""
    if not is_rest:
        return [bodies]
    return [rest.pack([window]) for window in rest.unpack(bodies[0] or b"", settings) or []]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--profile", choices=PROFILES, default="day")
    parser.add_argument("--hours", type=float, default=24, help="the last so many of the day")
    parser.add_argument("--board", choices=BLOCKS, default="pico")
    options = parser.parse_args()
    settings = profile(options.profile)
    counts = to_counts(resample(composed_day(), settings.rate_hz), settings)
    counts = counts[-round(3600 * options.hours * settings.rate_hz) :]
    found = day_away(counts, settings, BLOCKS[options.board])
    free_blocks = BLOCKS[options.board] - deployed_blocks()
    free_kb = free_blocks * 4.096
    print(f"Log: {found.log_bytes / 1000:,.0f} kB, on a file system with {free_kb:,.0f} kB free")
    print(f"Windows: {found.windows:,}; missing or wrong: {found.missing}; gaps: {found.gaps}")
    print(f"Time of day: within {found.worst_time_s:.1f} s, with a clock {_BOARD_PPM} ppm fast")
    print(f"Collected in {found.collecting_s:.0f} s, at two requests a second")
    erases = np.array(found.erases) * 24 / options.hours
    spread = erases.sum() / free_blocks
    print(f"Erases a day: {erases.sum():,.0f}, on {np.count_nonzero(erases)} blocks")
    # littlefs moves a busy block on after 100 erases, so the first is what years would come to.
    for name, a_day in (("the mean of the free blocks", spread), ("the busiest", erases.max())):
        print(f"  {a_day:.1f} for {name}: {RATED_ERASES / a_day / 365:.1f} years")
    print(f"Most erases between two drains of the sensor: {found.most_erases_a_pass}")
    print("Notices:", "; ".join(found.notices) or "none")


if __name__ == "__main__":
    main()
