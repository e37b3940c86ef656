"""What a cheap accelerometer's offsets and gain errors do to labels, steps and speed.

Each subject's trials are joined, walking first, and read by a sensor with errors of its own.
The figures compare that with the same motion from the true sensor.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sparsimu.jobs.train.scoring import activity_outcomes
from sparsimu.motion import Motion
from tools.benchmarks.scoreboard.bench import Bench, grouped
from tools.benchmarks.scoreboard.figures import Rows, mean, ratio
from tools.benchmarks.scoreboard.mobility import Found, analysed, arrived, trials
from tools.datasets import Trial

_PIECE = 1500
_TASKS = {
    "USC-HAD": ("a1", "a9", "a4", "a5", "a8", "a10"),
    "DSADS": ("a09", "a02", "a05", "a06", "a01", "a03"),
}
_ERRORS = ((0.08, 0.0), (0.0, 0.05), (0.2, 0.05))


def changes(bench: Bench) -> Rows:
    wearers = list(_wearers(bench))
    truth, rows = _misread(bench, wearers, 0, 0), {}
    for offset_g, gain in _ERRORS:
        pairs = list(zip(truth, _misread(bench, wearers, offset_g, gain), strict=True))
        cells = {}
        for label in ("still", "lying", "walking", "upstairs", "downstairs"):
            tallies = [
                activity_outcomes([it for it in was.activity if it.label == label], now.activity)
                for was, now in pairs
            ]
            changed = ((it.total() - it[label, label], it.total()) for it in tallies)
            cells[label] = ratio(changed, "{:.1%}")
        steps = ((abs(len(now.steps_s) - len(was.steps_s)), len(was.steps_s)) for was, now in pairs)
        speeds = (abs(now.speed_m_s - was.speed_m_s) for was, now in pairs if was.trial.reference)
        cells |= {"Steps": ratio(steps, "{:.1%}"), "Speed, m/s": mean(speeds)}
        rows[f"{offset_g:g} g and {gain:.0%}"] = cells
    return rows


def _wearers(bench: Bench) -> Iterator[Trial]:
    for name, codes in _TASKS.items():
        for own in grouped((it.subject, it) for it in trials(bench, name)).values():
            first = [next(it for it in own if it.code == code) for code in codes]
            pieces = [arrived(trial.motion, "table").acc_g[:_PIECE] for trial in first]
            yield replace(first[0], motion=Motion.from_samples(np.vstack(pieces), rate_hz=50))
    yield from [it for it in trials(bench, "Felius") if it.code == "stroke"][::10]


def _misread(bench: Bench, wearers: list[Trial], offset_g: float, gain: float) -> list[Found]:
    """Give every axis the whole of both errors, with random signs."""
    found = []
    for seed, trial in enumerate(wearers):
        signs = np.random.default_rng(seed).choice([-1, 1], (2, 3))
        acc_g = trial.motion.acc_g * (1 + gain * signs[0]) + offset_g * signs[1]
        found.append(
            analysed(bench, trial, arrived(replace(trial.motion, acc_g=acc_g), bench.profile))
        )
    return found
