"""Real motion from subjects that the `learned` decoder has not seen."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from sparsimu.codec.counts import to_counts
from sparsimu.motion import Motion
from sparsimu.resampling import resample
from sparsimu_spec.settings import Settings
from tools import datasets
from tools.benchmarks.common import Counts
from tools.training.decoder import TRAINING_SUBJECTS

MOVING_CODES = tuple(f"a{number}" for number in range(1, 7))
"""USC-HAD's walking, stairs and running."""


@cache
def unseen_motion(
    dataset: str, *, codes: tuple[str, ...] | None = None, falls: bool = False
) -> list[Motion]:
    """Return every sensor of every trial, or with `falls` of every trial that holds one."""
    subjects = set(datasets.subjects(dataset)) - set(TRAINING_SUBJECTS.get(dataset, ()))
    return [
        motion
        for trial in datasets.trials(dataset, subjects=subjects, codes=codes)
        if trial.is_fall or not falls
        for motion in trial.nodes.values() or [trial.motion]
    ]


def draw(
    motions: Sequence[Motion], settings: Settings, count: int, *, at_peak: bool = False
) -> Counts:
    """Take a window from each of `count` random motions: anywhere, or over its largest reading."""
    random, size = np.random.default_rng(0), settings.window
    runs = [max(motion.runs(), key=len) for motion in motions]
    runs = [run for run in runs if len(run) / run.rate_hz > (size + 2) / settings.rate_hz]
    windows = []
    for index in np.resize(random.permutation(len(runs)), count):
        counts = to_counts(resample(runs[index], settings.rate_hz), settings)
        start = random.integers(len(counts) - size + 1)
        if at_peak:
            peak = np.square(counts, dtype=float).sum(axis=1).argmax()
            start = np.clip(peak - random.integers(size), 0, len(counts) - size)
        windows.append(counts[start : start + size])
    return np.array(windows)
