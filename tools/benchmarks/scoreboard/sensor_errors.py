"""What a cheap accelerometer's offsets and gain errors do to labels, steps and speed.

Each subject's trials are joined, walking first, and read by a sensor with errors of its own.
The figures compare that with the same motion from the true sensor.
"""

from collections.abc import Iterator
from dataclasses import replace
from unittest.mock import patch

import numpy as np

import sparsimu
from sparsimu.analysis.activity.fitting import labels_at
from sparsimu.analysis.activity.gravity import SensorErrors
from sparsimu.motion import Motion
from sparsimu.profiles import profile
from sparsimu.recovery.round_trip import round_trip
from sparsimu.resampling import resample
from sparsimu.results import Analysis
from tools import datasets
from tools.benchmarks.common import print_table

_RATE_HZ = 50
_PIECE = 30 * _RATE_HZ
_TASKS = {
    "USC-HAD": ("a1", "a9", "a4", "a5", "a8", "a10"),
    "DSADS": ("a09", "a02", "a05", "a06", "a01", "a03"),
}
_ERRORS = ((0.08, 0.0), (0.2, 0.0), (0.0, 0.05), (0.2, 0.05))
_GROUPS = (("still",), ("lying",), ("walking",), ("upstairs", "downstairs"))


def wearers() -> Iterator[Motion]:
    for name, codes in _TASKS.items():
        for subject in datasets.subjects(name):
            first = [datasets.trials(name, subjects=[subject], codes=[code])[0] for code in codes]
            pieces = [resample(trial.motion, _RATE_HZ).acc_g[:_PIECE] for trial in first]
            yield Motion.from_samples(np.vstack(pieces), rate_hz=_RATE_HZ)
    for trial in datasets.trials("Felius", codes=["stroke"])[::10]:
        yield resample(trial.motion, _RATE_HZ)


def misread(motion: Motion, offset_g: float, gain: float, seed: int) -> Motion:
    """Give every axis the whole of both errors, with random signs."""
    signs = np.random.default_rng(seed).choice([-1, 1], (2, 3))
    acc_g = motion.acc_g * (1 + gain * signs[0]) + offset_g * signs[1]
    return round_trip(replace(motion, acc_g=acc_g), profile())


def _labels(analyses: list[Analysis]) -> np.ndarray:
    return np.concatenate([labels_at(np.arange(it.duration_s), it.activity) for it in analyses])


def _speed_m_s(analysis: Analysis) -> float:
    """Of the longest bout that has one."""
    timed = [(bout.steps, bout.speed_m_s) for bout in analysis.bouts if bout.speed_m_s]
    return max(timed, default=(0, np.nan))[1]


def _changes(truth: list[Analysis], found: list[Analysis]) -> list[str]:
    was, now = _labels(truth), _labels(found)
    pairs = list(zip(truth, found, strict=True))
    steps = [abs(len(after.steps_s) / len(before.steps_s) - 1) for before, after in pairs]
    speeds = [abs(_speed_m_s(after) - _speed_m_s(before)) for before, after in pairs]
    return [
        *(f"{(was != now)[np.isin(was, group)].mean():.1%}" for group in _GROUPS),
        f"{np.mean(steps):.1%}",
        f"{np.nanmean(speeds):.3f}",
        f"{sum(any('gravity reads' in text for text in it.warnings) for it in found)}",
    ]


def main() -> None:
    motions = list(wearers())
    truth = [sparsimu.analyze(misread(motion, 0, 0, 0)) for motion in motions]
    rows = [["0", "0%", "yes", *_changes(truth, truth)]]
    for offset_g, gain in _ERRORS:
        read = [misread(motion, offset_g, gain, seed) for seed, motion in enumerate(motions)]
        title = [f"{offset_g}", f"{gain:.0%}"]
        rows.append([*title, "yes", *_changes(truth, [sparsimu.analyze(it) for it in read])])
    with patch.object(SensorErrors, "corrected", lambda _, poses_g, spread_g: poses_g):
        rows.append([*title, "no", *_changes(truth, [sparsimu.analyze(it) for it in read])])
    header = ["Offset, g", "Gain", "Corrected", *(group[0] for group in _GROUPS[:3]), "stairs"]
    print_table([*header, "Steps", "Speed, m/s", f"Warned, of {len(motions)}"], rows)


if __name__ == "__main__":
    main()
