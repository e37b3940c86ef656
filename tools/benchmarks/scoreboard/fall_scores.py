"""Running the fall detector on a trial, and counting what it reports."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.metrics import f1_score

from sparsimu.analysis.falls import FallDetector, FallModel
from sparsimu.analysis.falls.impacts import AFTER, RATE_HZ
from sparsimu.events import Event, Fall, FallOutcome, Stumble
from tools.datasets import Trial
from tools.training.fall_streams import Stream, stumbles_in

_SAME_FALL_S = 3.0


@dataclass(frozen=True)
class Result:
    """One trial's alarms. `hit` is the first of them within 3 s of a real impact."""

    trial: Trial
    site: str
    hours: float
    alarms: int
    stumbles: int
    hit: Fall | None
    delay_s: float
    got_up: bool


def run(
    stream: Stream, model: FallModel, *, sensitivity: float = 0.5, window: int | None = None
) -> Result:
    """With `window`, deliver a fall one window at a time, as a board does, to time the alarm."""
    motion, impact_s = stream.motion, stream.impact_s
    cuts = []
    if window and impact_s is not None:
        edges = np.flatnonzero(np.diff(np.rint(motion.time_s * RATE_HZ) // window)) + 1
        # No hit can be raised sooner than this, so what comes before may go in one piece.
        cuts = edges[motion.time_s[edges] > impact_s - _SAME_FALL_S + AFTER / RATE_HZ].tolist()
    detector = FallDetector(model=model, sensitivity=sensitivity)
    timed: list[tuple[float, Event]] = []
    for start, stop in zip([0, *cuts], [*cuts, len(motion)], strict=True):
        for number, piece in enumerate(motion[start:stop].runs()):
            events = (detector.interrupt() if number else []) + detector.push(piece)
            timed += [(piece.end_s, event) for event in events]
    timed += [(motion.end_s, event) for event in detector.finish()]
    falls = [(raised_s, event) for raised_s, event in timed if isinstance(event, Fall)]
    hit, delay_s = None, np.nan
    for raised_s, fall in reversed(falls):
        if impact_s is not None and abs(fall.time_s - impact_s) <= _SAME_FALL_S:
            hit, delay_s = fall, raised_s - impact_s
    got_up = any(isinstance(event, FallOutcome) and event.got_up for _, event in timed)
    stumbles = sum(isinstance(event, Stumble) for _, event in timed)
    hours = len(motion) / RATE_HZ / 3600
    return Result(stream.trial, stream.site, hours, len(falls), stumbles, hit, delay_s, got_up)


def of(results: Sequence[Result], *datasets: str) -> list[Result]:
    return [result for result in results if result.trial.dataset in datasets]


def share(marks: Sequence[bool]) -> str:
    return f"{sum(marks)} of {len(marks)} ({100 * np.mean(marks):.2f}%)" if marks else ""


def found(results: Sequence[Result]) -> str:
    return share([result.hit is not None for result in results if result.trial.is_fall])


def flagged(results: Sequence[Result]) -> str:
    return share([result.alarms > 0 for result in _daily(results)])


def near_falls_flagged(results: Sequence[Result]) -> str:
    return share([result.alarms > 0 for result in results if result.trial.is_near_fall])


def stumbles_found(results: Sequence[Result]) -> str:
    return share([result.stumbles > 0 for result in results if stumbles_in(result.trial)])


def false_events(results: Sequence[Result]) -> str:
    """Count the alarms and the stumbles in trials that hold neither."""
    calm = [result for result in _daily(results) if not stumbles_in(result.trial)]
    alarms, stumbles = sum(it.alarms for it in calm), sum(it.stumbles for it in calm)
    return f"{alarms}, {stumbles} in {sum(it.hours for it in calm):.1f} h" if calm else ""


def _daily(results: Sequence[Result]) -> list[Result]:
    return [it for it in results if not it.trial.is_fall and not it.trial.is_near_fall]


def f_value(pairs: Sequence[tuple[str, str]]) -> str:
    """Score (label, answer) pairs by the mean F over the labels."""
    labels, answers = zip(*pairs, strict=True)
    score = f1_score(labels, answers, labels=sorted(set(labels)), average="macro")
    return f"F {100 * score:.1f} on {len(pairs)} falls"


def three_ways(direction: str) -> str:
    return "lateral" if direction in ("left", "right") else direction
