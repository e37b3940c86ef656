"""How well five simulated nodes with unequal clocks are put on one time line."""

import random
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from sparsimu.jobs.decode import iter_motion
from sparsimu.motion import Floats, concatenate
from sparsimu.profiles import profile
from sparsimu.simulation.simulated_board import SimulatedBoard
from sparsimu.simulation.virtual_link import START_UNIX_S, VirtualLink
from sparsimu.wire.recording import RecordingWriter

SETTINGS = profile("lossless")
_LOOP_SAMPLES = 30_000
_FIRST_SAMPLE_S = 0.16
_SENSOR_PPM = (-10_000, -5000, 0, 5000, 10_000)
_BOARD_PPM = (5000, -5000, 30, 2500, -2500)


def spread_samples(duration_s: float) -> Floats:
    """Return, for each second, how far apart the nodes' errors of time lie, in samples.

    Each sensor plays its own sample numbers, which tell when each sample was truly taken. Every
    board's ticks wrap. The second node reboots, and the third is out of reach for a while.
    """
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "five.simu")
        _record(path, duration_s)
        pieces = list(iter_motion(path))
    seconds = np.arange(1, duration_s - 10)
    errors_s = []
    for at, ppm in enumerate(_SENSOR_PPM):
        motion = concatenate([piece for name, piece in pieces if name == f"node{at}"])
        numbers = np.unwrap(motion.acc_g[:, 0] * SETTINGS.counts_per_g, period=_LOOP_SAMPLES)
        true_s = _FIRST_SAMPLE_S + (numbers + 1) / (SETTINGS.rate_hz * (1 + ppm / 1e6))
        placed_s = (motion.start_unix_s or 0) - START_UNIX_S + motion.time_s
        errors_s.append(np.interp(seconds, motion.time_s, placed_s - true_s))
    return np.ptp(errors_s, axis=0) * SETTINGS.rate_hz


def _record(path: Path, duration_s: float) -> None:
    chance = random.Random(0)
    counts = np.tile(np.arange(_LOOP_SAMPLES)[:, None], 3)
    with ExitStack() as stack:
        writer = stack.enter_context(RecordingWriter(path))
        links = []
        for at, (sensor_ppm, board_ppm) in enumerate(zip(_SENSOR_PPM, _BOARD_PPM, strict=True)):
            board = SimulatedBoard(
                counts,
                SETTINGS,
                sensor={"clock_ppm": sensor_ppm},
                clock={"clock_ppm": board_ppm, "first_tick_ms": 2**30 - 20_000 * (at + 1)},
                node={"node_id": at, "name": f"node{at}"},
            )
            stack.enter_context(board).run(1 + chance.random())
            board.run(2 - board.time_s)
            board.run(0.5, send=b"describe\n")
            latency_s = lambda: 0.001 + chance.expovariate(1 / 0.004)  # noqa: E731
            links.append(VirtualLink(board, writer, at, fresh=True, latency_s=latency_s))
        for second in range(round(duration_s)):
            share = second / duration_s
            if 0.6 <= share < 0.68:
                links[2].connected = False
            elif not links[2].connected:
                links[2].reconnect()
            for at, link in enumerate(links):
                link.run(1, act="reboot" if at == 1 and second == duration_s // 3 else "")


def main() -> None:
    spread = spread_samples(3600)
    print("How far apart five nodes lie over an hour, in samples:")
    print(f"median {np.median(spread):.2f}, most {spread.max():.2f}")


if __name__ == "__main__":
    main()
