"""Time and memory of `sparsimu analyze` on one and ten days, and how fast commands start.

The recordings repeat real motion with no rests added, so they hold far more steps and impacts
than a real day. Their frames look like a board's, so the clocks are fitted too.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from sparsimu.codec.bodies import encode_windows
from sparsimu.codec.counts import cut_windows
from sparsimu.codec.matrices import matrix_checksum
from sparsimu.profiles import profile
from sparsimu.wire.messages import Description, WindowFrame
from sparsimu.wire.recording import Kind, Record, RecordingWriter
from sparsimu_spec.frames import COUNTER_MASK, DESCRIPTION_EVERY
from tools.datasets import trials

SETTINGS = profile("gait")
DAY_S = 86_400
_WINDOW_MS = 1000 * SETTINGS.window // SETTINGS.rate_hz
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
# A child's peak memory starts from its parent's, so a small process stands between.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


def real_bodies() -> list[bytes]:
    chosen = trials("USC-HAD", subjects=["Subject11", "Subject12"])
    chosen += trials("SisFall", subjects=["SA10"], codes=["F01"])[:1]
    windows = np.concatenate([cut_windows(each.motion, SETTINGS).counts for each in chosen])
    return [parts[0] for parts in encode_windows(windows, SETTINGS)]


def write_recording(path: Path, bodies: list[bytes], duration_s: int) -> None:
    checksum, mounting = matrix_checksum(SETTINGS), (127, 0, 0, 0, 127, 0, 0, 0, 127)
    with RecordingWriter(path) as writer:
        for number in range(1000 * duration_s // _WINDOW_MS):
            time_ms = (number + 1) * _WINDOW_MS
            frames = [WindowFrame(1, number, time_ms, bodies[number % len(bodies)]).to_frame()]
            if number % DESCRIPTION_EVERY == 0:
                now = (time_ms & COUNTER_MASK, number)
                frames.insert(
                    0,
                    Description(
                        SETTINGS, checksum, "waist", 1, 1, *now, mounting=mounting
                    ).to_frame(),
                )
            unix_ms = 1_800_000_000_000 + time_ms + number * 7 % 11
            writer.write(Record(Kind.FRAME, 0, unix_ms, frame) for frame in frames)


def measure(*arguments: object, checkout: Path | None = None) -> tuple[float, float]:
    """Return the CPU seconds and peak megabytes of a Python process."""
    env = os.environ | _ONE_THREAD
    if checkout:
        env["PYTHONPATH"] = os.pathsep.join(str(checkout / it) for it in ("host", "shared_spec"))
    command = [sys.executable, "-c", _MEASURE, sys.executable, *map(str, arguments)]
    cpu_s, peak = subprocess.check_output(command, env=env).split()
    return float(cpu_s), int(peak) / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def compare(path: Path, other: Path) -> None:
    """Take turns, and keep each side's best, so that the machine's load falls on both alike."""
    line = ("-m", "sparsimu", "analyze", path, "--json")
    rounds_s = [[measure(*line, checkout=it)[0] for it in (None, other)] for _ in range(2)]
    own_s, other_s = np.min(rounds_s, axis=0)
    print(f"1 d: {own_s:.1f} s, {own_s / other_s:.2f} times the other's {other_s:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="only time a day beside this other checkout")
    other = parser.parse_args().against
    bodies = real_bodies()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "a.simu")
        if other:
            write_recording(path, bodies, DAY_S)
            compare(path, other.resolve())
            return
        write_recording(path, bodies, 600)
        starts = {
            "import numpy": ("-c", "import numpy"),
            "--help": ("-m", "sparsimu", "--help"),
            "info": ("-m", "sparsimu", "info", path),
        }
        best_s = {name: min(measure(*line)[0] for _ in range(9)) for name, line in starts.items()}
        for name, cpu_s in best_s.items():
            print(f"{name}: {cpu_s:.3f} s, {cpu_s / best_s['import numpy']:.1f} times the first")
        for days in (1, 10):
            write_recording(path, bodies, days * DAY_S)
            cpu_s, peak_mb = measure("-m", "sparsimu", "analyze", path, "--json")
            speed = days * DAY_S / cpu_s
            print(
                f"{days} d: {cpu_s:.1f} s, {speed:.0f} times real time, {peak_mb:.0f} MB",
                flush=True,
            )


if __name__ == "__main__":
    main()
