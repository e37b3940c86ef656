"""The papers' classifiers at the papers' settings, leaving one subject out."""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone
from threadpoolctl import threadpool_limits

from sparsimu.classifiers import MEASUREMENT_METHODS, make_classifier
from sparsimu.classifiers.base import PlainClassifier
from sparsimu.classifiers.joint import joint_signals
from sparsimu.classifiers.recordings import MeasurementModel, NodeWindows, node_windows
from sparsimu.codec.counts import counts_per_unit, cut_windows
from sparsimu.codec.projection import measure
from sparsimu.jobs.encode import encode
from sparsimu.motion import Motion
from sparsimu.profiles import profile
from sparsimu.recovery.windows import WindowDecoder
from sparsimu_spec.settings import Settings
from tools.benchmarks.common import print_table, timed
from tools.datasets import subjects, trials

_PER_SUBJECT_AND_CLASS = 10
_WU_AND_XU = profile("gait", rate_hz=100, window=512, rows=256, density=8)
_WU_2017 = profile("gait", rate_hz=25, window=200, rows=60, density=2, channels=6)
_MBSBL_PAPER = profile("gait", rate_hz=25, window=256, rows=128, density=12)
_USC_HAD_TASKS = {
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

    def drawn(self) -> "Examples":
        """Keep as many windows of each subject and class as the papers do, at random."""
        random = np.random.default_rng(0)
        _, groups = np.unique([self.codes, self.subjects], axis=1, return_inverse=True)
        shuffled = (random.permutation(np.flatnonzero(groups == each)) for each in set(groups))
        return self[np.concatenate([rows[:_PER_SUBJECT_AND_CLASS] for rows in shuffled])]


def main() -> None:
    parts = {"features": _features, "joint": _joint, "measurements": _measurements, "loss": _loss}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()


def _features() -> None:
    original = _usc_had().drawn()
    decoded = WindowDecoder(_WU_AND_XU, "bsbl-bo").decode(measure(original.windows, _WU_AND_XU))
    examples = replace(original, windows=decoded / counts_per_unit(_WU_AND_XU))

    def row(method: str) -> list[str]:
        tasks = [examples[np.isin(examples.codes, codes)] for codes in _USC_HAD_TASKS.values()]
        return [method, *(_evaluate(make_classifier(method), task)[0] for task in tasks)]

    print_table(["Method", *_USC_HAD_TASKS], map(row, ("mlp", "svm", "kstar")))


def _joint() -> None:
    every, first = _dsads(_MBSBL_PAPER)
    examples = every.drawn()
    signals = replace(examples, windows=joint_signals(replace(first, values=examples.windows)))
    rows = ([name, *_evaluate(make_classifier(name), signals)] for name in ("src", "signal-svm"))
    print_table(["Method", "Accuracy, %", "ms a window"], rows)


def _measurements() -> None:
    every, first = _dsads(_WU_2017)
    examples = every.drawn()
    rows = (
        [name, *_evaluate(MeasurementModel.untrained(name, first.nodes).estimator, examples)]
        for name in MEASUREMENT_METHODS
    )
    print_table([f"Method, {len(examples.codes)} windows", "Accuracy, %", "ms a window"], rows)


def _loss() -> None:
    methods = ("cross-spectra", "srcc-jsrc")
    print_table(["Stream", "Windows", *methods], _loss_rows(methods))


def _loss_rows(methods: tuple[str, ...]) -> Iterator[list[object]]:
    cases = {
        "Accelerometers and gyroscopes": (_WU_2017, ()),
        "Torso lost after training": (_WU_2017, ("torso",)),
        "Both legs lost after training": (_WU_2017, ("left_leg", "right_leg")),
        "Accelerometers only": (profile(_WU_2017, channels=3), ()),
        "The default profile at M = 38": (profile("gait", rows=38), ()),
        "The same with gyroscopes": (profile("gait", rows=38, channels=6), ()),
    }
    for name, (settings, lost_nodes) in cases.items():
        examples, first = _dsads(settings)
        lost = np.flatnonzero([node in lost_nodes for node in first.nodes])
        models = [MeasurementModel.untrained(method, first.nodes) for method in methods]
        scores = [_evaluate(model.estimator, examples, lost)[0] for model in models]
        yield [name, len(examples.codes), *scores]


def _evaluate(
    estimator: PlainClassifier, examples: Examples, lost: NDArray[np.intp] | None = None
) -> tuple[str, str]:
    """Return the accuracy in percent, and the milliseconds that predicting took a window."""
    right, seconds = 0, 0.0
    for subject in np.unique(examples.subjects):
        train, test = examples[examples.subjects != subject], examples[examples.subjects == subject]
        if lost is not None:
            test.windows[:, lost] = np.nan
        fitted = clone(estimator).fit(train.windows, train.codes)
        predicted, fold_s = timed(partial(fitted.predict, test.windows))
        right += int((predicted == test.codes).sum())
        seconds += fold_s
    count = len(examples.codes)
    return f"{100 * right / count:.1f}", f"{1e3 * seconds / count:.1f}"


def _usc_had() -> Examples:
    """Return the counts of every whole window, each overlapping the next by half."""
    pieces = []
    for subject in subjects("USC-HAD"):
        for trial in trials("USC-HAD", subjects=[subject]):
            for offset in (0, _WU_AND_XU.window // 2):
                motion = Motion.from_samples(trial.motion.acc_g[offset:], rate_hz=100)
                cut = cut_windows(motion, _WU_AND_XU)
                pieces.append((cut.counts[cut.length == _WU_AND_XU.window], trial.code, subject))
    return _join(pieces)


def _dsads(settings: Settings) -> tuple[Examples, NodeWindows]:
    """Encode each trial's five nodes as a recording, and read its measurements back."""
    pieces = []
    with tempfile.TemporaryDirectory() as folder:
        recording = Path(folder) / "trial.simu"
        for trial in trials("DSADS"):
            encode(trial.nodes, recording, profile=settings, force=True)
            windows = node_windows(recording)
            pieces.append((windows.values, trial.code, trial.subject))
    return _join(pieces), windows


def _join(pieces: list[tuple[NDArray, str, str]]) -> Examples:
    windows, codes, people = zip(*pieces, strict=True)
    sizes = [len(each) for each in windows]
    return Examples(np.concatenate(windows), np.repeat(codes, sizes), np.repeat(people, sizes))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
