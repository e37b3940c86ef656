"""Labelled windows as the papers draw them, and scoring with one subject left out."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone

from sparsimu.classifiers.base import PlainClassifier
from sparsimu.classifiers.recordings import NodeWindows, node_windows
from sparsimu.codec.counts import cut_windows
from sparsimu.jobs.encode import encode
from sparsimu.motion import Motion
from sparsimu.profiles import profile
from sparsimu_spec.settings import Settings
from tools.benchmarks.common import timed
from tools.datasets import Trial, subjects, trials

_PER_SUBJECT_AND_CLASS = 10
WU_AND_XU = profile("gait", rate_hz=100, window=512, rows=256, density=8)
USC_HAD_TASKS = {
    "Upstairs, downstairs": ["a4", "a5"],
    "Seven classes": ["a1", "a2", "a3", "a4", "a5", "a6", "a8"],
    "Twelve classes": [f"a{number}" for number in range(1, 13)],
}


@dataclass(frozen=True)
class Examples:
    windows: NDArray
    codes: NDArray[np.str_]
    subjects: NDArray[np.str_]

    def __getitem__(self, rows: NDArray) -> "Examples":
        return Examples(self.windows[rows], self.codes[rows], self.subjects[rows])

    def folds(self) -> Iterator[tuple["Examples", "Examples"]]:
        for subject in np.unique(self.subjects):
            yield self[self.subjects != subject], self[self.subjects == subject]

    def drawn(self) -> "Examples":
        """Keep as many windows of each subject and class as the papers do, at random."""
        random = np.random.default_rng(0)
        _, groups = np.unique([self.codes, self.subjects], axis=1, return_inverse=True)
        shuffled = (random.permutation(np.flatnonzero(groups == each)) for each in set(groups))
        return self[np.concatenate([rows[:_PER_SUBJECT_AND_CLASS] for rows in shuffled])]


def evaluate(
    estimator: PlainClassifier, examples: Examples, lost: NDArray[np.intp] | None = None
) -> tuple[str, str]:
    """Return the accuracy in percent, and the milliseconds that predicting took a window."""
    right, seconds = 0, 0.0
    for train, test in examples.folds():
        if lost is not None:
            test.windows[:, lost] = np.nan
        fitted = clone(estimator).fit(train.windows, train.codes)
        predicted, fold_s = timed(partial(fitted.predict, test.windows))
        right += int((predicted == test.codes).sum())
        seconds += fold_s
    count = len(examples.codes)
    return f"{100 * right / count:.1f}", f"{1e3 * seconds / count:.1f}"


def usc_had(settings: Settings = WU_AND_XU) -> Examples:
    """Return the counts of every whole window, each overlapping the next by half."""
    pieces = []
    for subject in subjects("USC-HAD"):
        for trial in trials("USC-HAD", subjects=[subject]):
            for offset in (0, WU_AND_XU.window // 2):
                later = trial.motion[offset:]
                motion = Motion.from_samples(later.acc_g, rate_hz=100, gyr_dps=later.gyr_dps)
                cut = cut_windows(motion, settings)
                pieces.append((cut.counts[cut.length == WU_AND_XU.window], trial.code, subject))
    return _join(pieces)


def dsads(settings: Settings) -> tuple[Examples, NodeWindows]:
    return measured(trials("DSADS"), settings)


def measured(chosen: list[Trial], settings: Settings) -> tuple[Examples, NodeWindows]:
    """Encode each trial's nodes as a recording, and read its measurements back."""
    pieces = []
    with tempfile.TemporaryDirectory() as folder:
        recording = Path(folder) / "trial.simu"
        for trial in chosen:
            encode(trial.nodes or trial.motion, recording, profile=settings, force=True)
            windows = node_windows(recording)
            pieces.append((windows.values, trial.code, trial.subject))
    return _join(pieces), windows


def _join(pieces: list[tuple[NDArray, str, str]]) -> Examples:
    windows, codes, people = zip(*pieces, strict=True)
    sizes = [len(each) for each in windows]
    return Examples(np.concatenate(windows), np.repeat(codes, sizes), np.repeat(people, sizes))
