"""Power cuts in the midst of writing the log, with the real firmware on real littlefs.

The sensor plays synthetic noise, and every erase takes the data sheet's longest time. A cut leaves
the page or block that it hits half done. Now and then a host comes to collect, and cuts go on.
One comes before the log can fill, so that no dropped file is taken for the cost of a cut.
A window is right if its frame is, byte for byte, what the NumPy encoder makes of the samples that
the sensor took in that boot.
"""

import argparse
import random
import tempfile
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from operator import eq
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sparsimu.codec.bodies import encode_windows
from sparsimu.events import Notice, Undated
from sparsimu.profiles import profile
from sparsimu.simulation.simulated_board import SimulatedBoard
from sparsimu.simulation.virtual_link import START_UNIX_S, VirtualLink
from sparsimu.wire.assembler import Assembler, assemble
from sparsimu.wire.node_stream import Window
from sparsimu.wire.recording import RecordingWriter
from tools.benchmarks.board.flash_use import deployed_blocks

SETTINGS = profile("wavelet", rate_hz=25, window=64)
_LOOP_SAMPLES = 10_007
_FIRST_SAMPLE_S = 0.16
_LONGEST_ERASE_MS = 400
_MOST_WRITES_TO_A_CUT = 16
_CHANCE_OF_A_HOST = 0.12
_MOST_CUTS_UNCOLLECTED = 80


@dataclass
class Boot:
    """The truth, in the sensor's own count of samples."""

    first_sample: int
    off_s: float = float("inf")

    def time_s(self, sample: int) -> float:
        return _FIRST_SAMPLE_S + (self.first_sample + sample + 1) / SETTINGS.rate_hz


@dataclass
class Outcome:
    cuts: int = 0
    cuts_with_a_host: int = 0
    right: int = 0
    wrong: int = 0
    holes: int = 0
    """Windows missing or doubled within a boot."""
    losses_s: list[float] = field(default_factory=list)
    unreported_losses: int = 0
    dated_boots: int = 0
    undated_boots: int = 0
    worst_date_s: float = 0.0
    misplaced_undated: int = 0
    """Boots of unknown time that were not said to be, or were placed before they happened."""
    most_erases_a_pass: int = 0
    other_notices: set[str] = field(default_factory=set)


def power_cuts(cuts: int, *, seed: int = 0) -> Outcome:
    noise = np.random.default_rng(seed).normal([2048, 0, 0], 200, (_LOOP_SAMPLES, 3))
    counts, outcome = noise.astype(np.int16), Outcome()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cuts.simu")
        boots = _record(path, counts, cuts, random.Random(seed), outcome)
        _check(path, counts, boots, outcome)
    return outcome


def _record(
    path: Path, counts: NDArray, cuts: int, chance: random.Random, outcome: Outcome
) -> list[Boot]:
    boots = [Boot(0)]
    flash = {"used_blocks": deployed_blocks(), "erase_ms": _LONGEST_ERASE_MS}
    with SimulatedBoard(counts, SETTINGS, flash=flash) as board, RecordingWriter(path) as writer:
        link = VirtualLink(board, writer, connected=False)
        collected_at = 0
        while len(board.restarts) < cuts:
            count, has_host = len(board.restarts), chance.random() < _CHANCE_OF_A_HOST
            if count - collected_at > _MOST_CUTS_UNCOLLECTED:
                link.reconnect()
                link.collect()
                link.connected, collected_at = False, count
            board.run(0, act=f"cut-power {chance.randint(1, _MOST_WRITES_TO_A_CUT)}")
            if has_host:
                link.reconnect()
                while len(board.restarts) == count and link.is_collecting:
                    link.run(1)
                outcome.cuts_with_a_host += len(board.restarts) > count
                collected_at = collected_at if len(board.restarts) > count else count
                link.connected = False
            while len(board.restarts) == count:
                board.run(10)
        link.reconnect()
        link.collect()
        link.run(10)
        for restart in board.restarts:
            boots[-1].off_s = restart["off_s"]
            boots.append(Boot(restart["first_sample"]))
        outcome.cuts = len(board.restarts)
        outcome.most_erases_a_pass = board.state["most_erases_a_pass"]
    return boots


def _check(path: Path, counts: NDArray, boots: list[Boot], outcome: Outcome) -> None:
    assembler = Assembler()
    items = list(assemble(path, assembler))
    events = [item[1] for item in items if not isinstance(item, Window)]
    notices = [event for event in events if isinstance(event, Notice)]
    restarts_s = {each.time_s for each in notices if "may be missing" in each.text}
    undated_s = {event.start_s for event in events if isinstance(event, Undated)}
    outcome.other_notices = {each.text for each in notices if each.time_s not in restarts_s}
    outcome.other_notices = {text for text in outcome.other_notices if "unknown" not in text}
    origin_s = (assembler.time_line.start_unix_s or 0) - START_UNIX_S
    windows = [item for item in items if isinstance(item, Window)]
    runs = [list(run) for _, run in groupby(windows, lambda window: window.description.boot)]
    kept_s = dict.fromkeys(range(len(boots)), 0.0)
    matches = _match(runs, boots, counts)
    places = [(boots[at], window.number) for at, run in matches.items() for window in run]
    matched = [window.bodies for run in matches.values() for window in run]
    outcome.right = sum(map(eq, matched, _twin_bodies(places, counts)))
    outcome.wrong = len(windows) - outcome.right
    for number, run in matches.items():
        boot = boots[number]
        outcome.holes += [window.number for window in run] != list(range(len(run)))
        kept_s[number] = len(run) * SETTINGS.window / SETTINGS.rate_hz
        late_s = [
            origin_s + each.start_s - boot.time_s(each.number * SETTINGS.window) for each in run
        ]
        if all(window.dated for window in run):
            outcome.dated_boots += 1
            outcome.worst_date_s = max(outcome.worst_date_s, *np.abs(late_s))
        else:
            outcome.undated_boots += 1
            outcome.misplaced_undated += run[0].start_s not in undated_s or min(late_s) < -0.5
    outcome.losses_s = [
        boot.off_s - boot.time_s(0) - kept_s[at] for at, boot in enumerate(boots[:-1])
    ]
    for before, after in pairwise(runs):
        is_gap = (
            after[0].start_s > before[-1].start_s + (before[-1].length + 0.5) * before[-1].period_s
        )
        outcome.unreported_losses += not (is_gap and after[0].start_s in restarts_s)


def _match(runs: list[list[Window]], boots: list[Boot], counts: NDArray) -> dict[int, list[Window]]:
    """Tell each run's boot by its first window. A boot cut before its first write has no run."""
    unmatched = enumerate(_twin_bodies([(boot, 0) for boot in boots], counts))
    numbers = [next((at for at, it in unmatched if it == run[0].bodies), None) for run in runs]
    return {at: run for at, run in zip(numbers, runs, strict=True) if at is not None}


def _twin_bodies(places: list[tuple[Boot, int]], counts: NDArray) -> list[list[bytes]]:
    starts = np.array([boot.first_sample + SETTINGS.window * number for boot, number in places])
    samples = counts[(starts[:, None] + np.arange(SETTINGS.window)) % len(counts)]
    return encode_windows(samples, SETTINGS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cuts", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    found = power_cuts(options.cuts, seed=options.seed)
    print(f"Power cuts: {found.cuts}, {found.cuts_with_a_host} of them while a host was collecting")
    print(f"Windows: {found.right} right, {found.wrong} wrong; boots with holes: {found.holes}")
    print(
        f"Lost at a cut: {np.mean(found.losses_s):.1f} s on average, {max(found.losses_s):.1f} s "
        f"at most; not reported: {found.unreported_losses}"
    )
    print(f"Dated boots: {found.dated_boots}, within {found.worst_date_s:.2f} s of the truth")
    print(f"Undated boots: {found.undated_boots}, {found.misplaced_undated} misreported")
    print(f"Most erases between two drains of the sensor: {found.most_erases_a_pass}")
    print("Other notices:", "; ".join(sorted(found.other_notices)) or "none")


if __name__ == "__main__":
    main()
