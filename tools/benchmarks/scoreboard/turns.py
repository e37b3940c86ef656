"""Turns against each set's marks, beside mobgap's `TdElGohary` on the same decoded motion.

Nothing here is fitted, so the left-out mode differs only in running the peer.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sparsimu.analysis.turns import TurnDetector
from sparsimu.analysis.turns.sweeps import LEAST_TURN_DEG
from sparsimu.events import Activity, Turn
from sparsimu.motion import Motion
from sparsimu.profiles import profile
from sparsimu.recovery.round_trip import round_trip
from sparsimu.resampling import resample
from tools.benchmarks.peers import ask_mobgap
from tools.benchmarks.scoreboard.bench import Bench
from tools.benchmarks.scoreboard.figures import Figure, Rows, count, mean, ratio
from tools.benchmarks.scoreboard.mobility import trials
from tools.datasets import Trial

_OFFSET_DPS = (10, -10, 10)


class Walk(NamedTuple):
    """Turns are marked only within `watched`. A mark's angle is NaN where the set gives none."""

    motion: Motion
    marks: list[Turn]
    watched: list[Activity]


def beside_mobgap(bench: Bench) -> Rows:
    cases = dict(_cases(bench))
    found = {"": [_ours(walk.motion) for walks in cases.values() for walk in walks]}
    if bench.mode != "quick":
        signals = [walk.motion.channels for walks in cases.values() for walk in walks]
        theirs = ask_mobgap("mobgap_turns_peer.py", signals)
        found[", mobgap"] = [[Turn(*turn) for turn in turns] for turns in theirs]
    rows: dict[str, dict[str, Figure | None]] = {name: {} for name in cases}
    for method, results in found.items():
        for name, walks in cases.items():
            own, results = results[: len(walks)], results[len(walks) :]
            if not method or walks[0].motion.body_frame:  # The peer needs to be told what is up.
                rows[name] |= {key + method: it for key, it in _scores(walks, own).items()}
    return rows


def _cases(bench: Bench) -> Iterator[tuple[str, list[Walk]]]:
    for name in ("VoisardTurns", "MobiliseDTurns", "PocketTUG"):
        if chosen := trials(bench, name):
            title, walks = name.removesuffix("Turns"), [_walk(it) for it in chosen]
            yield title, walks
            if name == "MobiliseDTurns":
                yield f"{title}, each bout alone", [it for walk in walks for it in _bouts(walk)]
            yield f"{title}, `day`", [_walk(it, route="day") for it in chosen]
            yield f"{title}, slowed threefold", [_walk(it, slowing=3) for it in chosen]
            yield f"{title}, with an offset", [_walk(it, offset_dps=_OFFSET_DPS) for it in chosen]


def _walk(
    trial: Trial, *, route: str = "gait", slowing: int = 1, offset_dps: tuple[int, ...] = (0, 0, 0)
) -> Walk:
    dense = resample(trial.motion, 50 * slowing)
    assert dense.gyr_dps is not None
    gyr_dps = dense.gyr_dps / slowing + offset_dps
    motion = replace(dense, time_s=dense.time_s * slowing, rate_hz=50, gyr_dps=gyr_dps)
    slow = [Activity(it.start_s * slowing, it.end_s * slowing, it.label) for it in trial.stretches]
    turns = [it for it in slow if it.label == "turn"]
    angles_deg = trial.turns_deg or [np.nan] * len(turns)
    return Walk(
        round_trip(motion, profile(route, channels=6)),
        [Turn(it.start_s, it.end_s, angle) for it, angle in zip(turns, angles_deg, strict=True)],
        [it for it in slow if it.label in ("walking", "turn")],
    )


def _bouts(walk: Walk) -> Iterator[Walk]:
    """Mobilise-D cuts its marks at a bout's ends. This cuts the motion there too."""
    for bout in (it for it in walk.watched if it.label == "walking"):
        motion = walk.motion[round(50 * bout.start_s) : round(50 * bout.end_s)]
        marks = [
            Turn(it.start_s - bout.start_s, it.end_s - bout.start_s, it.angle_deg)
            for it in walk.marks
            if _overlap_s(it, bout) > 0
        ]
        motion = replace(motion, time_s=motion.time_s - motion.time_s[0])
        yield Walk(motion, marks, [Activity(0, motion.end_s, "walking")])


def _ours(motion: Motion) -> list[Turn]:
    detector = TurnDetector()
    return [it for it in detector.push(motion) + detector.finish() if isinstance(it, Turn)]


def _scores(walks: list[Walk], found: list[list[Turn]]) -> dict[str, Figure | None]:
    matches = [_matched(walk, turns) for walk, turns in zip(walks, found, strict=True)]
    pairs = [pair for own, _ in matches for pair in own]
    hits = [sum(bool(turn) for _, turn in own) for own, _ in matches]
    claims = [hit + len(own) + false for hit, (own, false) in zip(hits, matches, strict=True)]
    errors_deg = [abs(turn.angle_deg - mark.angle_deg) for mark, turn in pairs if turn]
    return {
        "Found": count((turn for _, turn in pairs), good=True),
        "F1": ratio(zip(np.multiply(2, hits), claims, strict=True), "{:.2f}", good=True),
        "Angle error": mean((it for it in errors_deg if not np.isnan(it)), "{:.1f}°"),
    }


def _matched(walk: Walk, turns: list[Turn]) -> tuple[list[tuple[Turn, Turn | None]], int]:
    """Pair each mark with the turn to its side that overlaps it most, and count those left over.

    A mark under 45 degrees need not be found, and finding it is no error.
    """
    spare = [turn for turn in turns if any(_overlap_s(turn, it) > 0 for it in walk.watched)]
    pairs = []
    for mark in walk.marks:
        near = [
            it for it in spare if _overlap_s(it, mark) > 0 and not it.angle_deg * mark.angle_deg < 0
        ]
        best = max(near, key=lambda it: _overlap_s(it, mark), default=None)
        spare = [it for it in spare if it is not best]
        if not abs(mark.angle_deg) < LEAST_TURN_DEG:
            pairs.append((mark, best))
    return pairs, len(spare)


def _overlap_s(one: Turn, other: Turn | Activity) -> float:
    return min(one.end_s, other.end_s) - max(one.start_s, other.start_s)
