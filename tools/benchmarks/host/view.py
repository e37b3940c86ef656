"""What the live view costs the stream, and the size and memory of a crowded week's report."""

import json
import resource
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import numpy as np

import sparsimu
from sparsimu.jobs.encode import table_records
from sparsimu.motion import Motion
from sparsimu.results import Update
from sparsimu.simulation.wearer import synthetic_motion
from sparsimu.wire.recording import RecordingWriter

RATE_HZ = 50
CYCLE_S = 640  # A whole number of windows.
WALK_S = 28


def write_busy_recording(path: Path, duration_s: float) -> None:
    """Record a synthetic person who takes a walk every half minute, and falls once a cycle."""
    scene_g = synthetic_motion().acc_g
    walks_g = np.resize(scene_g[: WALK_S * RATE_HZ], (CYCLE_S * RATE_HZ - len(scene_g), 3))
    cycle = Motion.from_samples(np.vstack([walks_g, scene_g]), rate_hz=RATE_HZ)
    with RecordingWriter(path) as writer:
        for start_s in np.arange(0, duration_s, CYCLE_S):
            later = replace(cycle, time_s=cycle.time_s + start_s)
            writer.write(list(table_records(later, sparsimu.profile(), "waist", 0)))


def view_share(recording: Path) -> float:
    """Return the share of the pipeline's time that a watched view takes, window by window."""
    spent_s = 0.0
    done = threading.Event()

    def timed(update: Update) -> None:
        nonlocal spent_s
        start_s = time.thread_time()
        view(update)
        spent_s += time.thread_time() - start_s

    def watch() -> None:
        while not done.wait(0.25):
            json.load(build_opener(ProxyHandler({})).open(f"{view.url}state"))

    with sparsimu.LiveView() as view:
        watcher = threading.Thread(target=watch)
        watcher.start()
        start_s = time.thread_time()
        sparsimu.replay(recording, speed=1e9, listeners=[timed])
        total_s = time.thread_time() - start_s
        done.set()
        watcher.join()
    return spent_s / total_s


def describe_report(recording: Path) -> str:
    page = recording.with_suffix(".html")
    analysis = sparsimu.report(recording, page)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6  # Linux counts KiB.
    return (
        f"{analysis.duration_s / 86400:.0f} d, {len(analysis.falls):,} falls, "
        f"{len(analysis.bouts):,} bouts, {len(analysis.activity):,} stretches: "
        f"{page.stat().st_size / 1e6:.2f} MB, written in {peak_mb:.0f} MB of memory"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for days in (1, 7):
            recording = Path(folder, f"{days}.simu")
            write_busy_recording(recording, days * 86400)
            with ProcessPoolExecutor(1, max_tasks_per_child=1) as fresh_process:
                print("report of", fresh_process.submit(describe_report, recording).result())
        write_busy_recording(Path(folder, "live.simu"), 1800)
        print(f"live view: {view_share(Path(folder, 'live.simu')):.1%} of the pipeline's time")


if __name__ == "__main__":
    main()
