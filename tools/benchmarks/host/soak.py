"""Simulated hours through the real firmware, session and recording, with random faults.

The sensor plays synthetic noise. A window is right if its frame is, byte for byte, what the NumPy
encoder makes of the samples that the sensor took at the time where the host placed the window.
"""

import argparse
import random
import tempfile
import tracemalloc
from collections import Counter
from dataclasses import dataclass, field
from itertools import cycle
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sparsimu.codec.bodies import encode_windows
from sparsimu.jobs.analyze import analyze
from sparsimu.profiles import profile
from sparsimu.results import Update
from sparsimu.simulation.simulated_board import SimulatedBoard, used_blocks
from sparsimu.simulation.virtual_link import START_UNIX_S, VirtualLink
from sparsimu.simulation.virtual_wifi import VirtualWifi, link_to, wifi_options
from sparsimu.wire.assembler import Assembler, assemble
from sparsimu.wire.node_stream import Window
from sparsimu.wire.recording import RecordingWriter
from tools.benchmarks.host.network_faults import NetworkFaults

SETTINGS = profile("gait")
_LOOP_SAMPLES = 10_007
_SENSOR_PPM = 8000
_SENSOR_HZ = SETTINGS.rate_hz * (1 + _SENSOR_PPM / 1e6)
_FIRST_SAMPLE_S = 0.16
_TOLERANCE_SAMPLES = 3
_SLOW_DHCP_MS = 5000
_ACTS = ("reboot", "stall", "break-read", "glitch-sensor", "unplug-sensor", "outage")


@dataclass
class Outcome:
    faults: Counter[str] = field(default_factory=Counter)
    board_heap_bytes: list[int] = field(default_factory=list)
    host_heap_bytes: list[int] = field(default_factory=list)
    right: int = 0
    wrong: int = 0
    samples: int = 0
    gaps: int = 0
    gap_s: float = 0.0
    duration_s: float = 0.0
    overflows: int = 0
    network: NetworkFaults | None = None

    @property
    def unreported_samples(self) -> float:
        """What the sensor took that is neither delivered nor inside a reported gap."""
        return (self.duration_s - self.gap_s) * _SENSOR_HZ - self.samples


def soak(
    hours: float, *, seed: int = 0, calm_s: float = 240, log: bool = False, wifi: str | None = None
) -> Outcome:
    """`calm_s` is the mean time between faults other than those of single frames.

    With `log` the board keeps one, and each such fault strikes while it is out of range.
    `wifi` is "rp2" or "esp32", to send over that port's Wi-Fi and add the faults of a network.
    """
    noise = np.random.default_rng(seed).normal([2048, 0, 0], 200, (_LOOP_SAMPLES, 3))
    counts, outcome = noise.astype(np.int16), Outcome()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "soak.simu")
        _record(path, counts, hours, random.Random(seed), calm_s, log, wifi, outcome)
        _check_windows(path, counts, outcome)
        _analyse(path, outcome)
    return outcome


def _record(
    path: Path,
    counts: NDArray,
    hours: float,
    chance: random.Random,
    calm_s: float,
    log: bool,
    wifi: str | None,
    outcome: Outcome,
) -> None:
    def damage(data: bytes) -> bytes:
        if not data or chance.random() > 0.02:
            return data
        at, kind = (
            chance.randrange(len(data)),
            chance.choice(["flip", "drop", "cut", "text", "repeat"]),
        )
        outcome.faults[kind] += 1
        return {
            "flip": data[:at] + bytes([data[at] ^ 1 << chance.randrange(8)]) + data[at + 1 :],
            "drop": b"",
            "cut": data[:at],
            "text": data[:at] + b"rst:0x1 (POWERON_RESET)\r\n" + data[at:],
            "repeat": data + data,
        }[kind]

    # The ticks wrap a minute in.
    clock = {"first_tick_ms": 2**30 - 60_000, "clock_ppm": 40}
    sensor = {"clock_ppm": _SENSOR_PPM, "stuck_overflow_flag": True}
    flash = {"used_blocks": used_blocks()} if log else None
    radio = wifi_options(wifi, dhcp_ms=_SLOW_DHCP_MS) if wifi else None
    with (
        SimulatedBoard(
            counts, SETTINGS, sensor=sensor, clock=clock, flash=flash, wifi=radio
        ) as board,
        RecordingWriter(path) as writer,
        link_to(board, writer, damage=damage, latency_s=lambda: chance.expovariate(200)) as link,
    ):
        link.run(90)
        network = outcome.network = (
            NetworkFaults(link, chance) if isinstance(link, VirtualWifi) else None
        )
        faults = cycle((network.NAMES if network else ()) + _ACTS)
        while board.time_s < 3600 * hours:
            fault = next(faults)
            if network and fault in network.NAMES:
                network.inflict(fault)
                link.collect()
            else:
                (_inflict_away if log else _inflict)(link, fault, chance)
            outcome.faults[fault] += 1
            link.run(10 + chance.expovariate(1 / calm_s))
            link.run(0.5)
            board.run(0, act="collect")
            outcome.board_heap_bytes.append(board.state["heap"])
        outcome.overflows = board.state["overflows"]


def _inflict(link: VirtualLink, fault: str, chance: random.Random) -> None:
    if fault == "outage":
        link.connected = False
        link.run(chance.choice([3, 30, 300, 900]))  # The longest overfills the buffer.
        link.reconnect()
    else:
        link.run(chance.uniform(1, 20), act=fault)
    if fault == "unplug-sensor":
        link.run(1, act="plug-sensor")


def _inflict_away(link: VirtualLink, fault: str, chance: random.Random) -> None:
    link.connected = False
    link.run(chance.uniform(0, 100))
    _inflict(link, fault, chance)
    link.connected = False
    link.run(chance.uniform(0, 100))
    link.reconnect()
    link.collect()


def _check_windows(path: Path, counts: NDArray, outcome: Outcome) -> None:
    assembler = Assembler()
    shifts = np.arange(-_TOLERANCE_SAMPLES, _TOLERANCE_SAMPLES + 1)[:, None]
    for window in assemble(path, assembler):
        if isinstance(window, Window):
            origin_s = (assembler.time_line.start_unix_s or 0) - START_UNIX_S
            start = round((origin_s + window.start_s - _FIRST_SAMPLE_S) * _SENSOR_HZ) - 1
            offsets = np.clip(np.arange(SETTINGS.window) - window.first, 0, window.length - 1)
            candidates = counts[(start + shifts + offsets) % len(counts)]
            is_right = window.bodies in encode_windows(candidates, SETTINGS)
            outcome.right += is_right
            outcome.wrong += not is_right
            outcome.samples += window.length


def _analyse(path: Path, outcome: Outcome) -> None:
    def watch(update: Update) -> None:
        if update.motion:
            outcome.host_heap_bytes.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.reset_peak()

    tracemalloc.start()
    analysis = analyze(path, listeners=[watch])
    tracemalloc.stop()
    outcome.duration_s, outcome.gaps = analysis.duration_s, len(analysis.gaps)
    outcome.gap_s = sum(gap.end_s - gap.start_s for gap in analysis.gaps)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--log", action="store_true", help="with a log, and faults out of range")
    parser.add_argument("--wifi", choices=["rp2", "esp32"], help="over this port's Wi-Fi")
    options = parser.parse_args()
    outcome = soak(options.hours, log=options.log, wifi=options.wifi)
    print("Faults:", ", ".join(f"{name} {count}" for name, count in outcome.faults.most_common()))
    print(f"Windows: {outcome.right} right, {outcome.wrong} wrong")
    print(f"Reported: {outcome.gaps} gaps, {outcome.gap_s:.0f} s of {outcome.duration_s:.0f} s")
    print(f"Neither delivered nor reported: {outcome.unreported_samples:.0f} samples")
    print(f"FIFO overflows: {outcome.overflows}, with {outcome.faults['stall']} stalls inflicted")
    if network := outcome.network:
        for fault, times_s in network.recoveries_s.items():
            print(f"After {fault}: median {np.median(times_s):.1f} s, most {max(times_s):.1f} s")
        print(f"Strangers: {network.stranger_calls} calls, at most {network.most_stranger_bytes} B")
    for side, sizes in (("Board", outcome.board_heap_bytes), ("Host", outcome.host_heap_bytes)):
        quarters = [max(quarter) for quarter in np.array_split(sizes, 4)]
        print(
            f"{side} heap, the most in each quarter:",
            ", ".join(f"{size / 1000:.1f} kB" for size in quarters),
        )


if __name__ == "__main__":
    main()
