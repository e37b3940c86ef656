"""The papers' classifiers at the papers' settings, leaving one subject out."""

import argparse
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from sklearn.model_selection import GridSearchCV, GroupKFold
from threadpoolctl import threadpool_limits

from sparsimu.classifiers import MEASUREMENT_METHODS, make_classifier
from sparsimu.classifiers.joint import joint_signals
from sparsimu.classifiers.recordings import MeasurementModel
from sparsimu.codec.counts import counts_per_unit
from sparsimu.codec.projection import measure
from sparsimu.profiles import profile
from sparsimu.recovery.windows import WindowDecoder
from tools.benchmarks.common import print_table
from tools.benchmarks.papers.examples import (
    USC_HAD_TASKS,
    WU_AND_XU,
    dsads,
    evaluate,
    usc_had,
)

_WU_2017 = profile("gait", rate_hz=25, window=200, rows=60, density=2, channels=6)
_MBSBL_PAPER = profile("gait", rate_hz=25, window=256, rows=128, density=12)
_PAPER_FORMS: dict[str, dict] = {
    "srcc-jsrc": {"form": "paper", "ridge": 0.01},
    "knn-jsrc": {"form": "paper"},
    "jsrc": {"form": "paper"},
}
_JSRC_GRID = {
    "shape_weight": (0.5, 1),
    "posture_weight": (0.5, 1),
    "level_width": (0.35, 0.7),
}


def main() -> None:
    parts = {
        "features": _features,
        "joint": _joint,
        "measurements": _measurements,
        "paper-form": _paper_form,
        "whole-dictionary": _whole_dictionary,
        "nested": _nested,
        "loss": _loss,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()


def _features() -> None:
    original = usc_had().drawn()
    decoded = WindowDecoder(WU_AND_XU, "bsbl-bo").decode(measure(original.windows, WU_AND_XU))
    examples = replace(original, windows=decoded / counts_per_unit(WU_AND_XU))

    def row(method: str) -> list[str]:
        tasks = [examples[np.isin(examples.codes, codes)] for codes in USC_HAD_TASKS.values()]
        return [method, *(evaluate(make_classifier(method), task)[0] for task in tasks)]

    print_table(["Method", *USC_HAD_TASKS], map(row, ("mlp", "svm", "kstar")))


def _joint() -> None:
    every, first = dsads(_MBSBL_PAPER)
    examples = every.drawn()
    signals = replace(examples, windows=joint_signals(replace(first, values=examples.windows)))
    rows = ([name, *evaluate(make_classifier(name), signals)] for name in ("src", "signal-svm"))
    print_table(["Method", "Accuracy, %", "ms a window"], rows)


def _measurements() -> None:
    every, first = dsads(_WU_2017)
    examples = every.drawn()
    rows = (
        [name, *evaluate(MeasurementModel.untrained(name, first.nodes).estimator, examples)]
        for name in MEASUREMENT_METHODS
        if name != "jsrc"
    )
    print_table([f"Method, {len(examples.codes)} windows", "Accuracy, %", "ms a window"], rows)


def _paper_form() -> None:
    examples = dsads(_WU_2017)[0].drawn()
    rows = (
        [name, *evaluate(make_classifier(name, **options), examples)]
        for name, options in _PAPER_FORMS.items()
    )
    print_table(["Method, in the paper's form", "Accuracy, %", "ms a window"], rows)


def _whole_dictionary() -> None:
    """Score plain JSRC, which takes minutes."""
    scores = evaluate(make_classifier("jsrc"), dsads(_WU_2017)[0].drawn())
    print_table(["Method", "Accuracy, %", "ms a window"], [["jsrc", *scores]])


def _nested() -> None:
    """Choose the settings afresh for each subject, on the other seven alone."""
    examples = dsads(_WU_2017)[0].drawn()

    def row(name: str) -> list[str]:
        right, chosen = [], Counter[str]()
        for train, test in examples.folds():
            folds = GroupKFold(3).split(train.windows, groups=train.subjects)
            thinned = [(fitted, scored[::4]) for fitted, scored in folds]
            search = GridSearchCV(make_classifier(name), _JSRC_GRID, cv=thinned)
            right.append(search.fit(train.windows, train.codes).predict(test.windows) == test.codes)
            chosen[str([search.best_params_[key] for key in _JSRC_GRID])] += 1
        worst = min(map(np.mean, right))
        return [
            name,
            f"{100 * np.concatenate(right).mean():.1f}",
            f"{100 * worst:.1f}",
            str(chosen),
        ]

    header = ["Method", "Accuracy, %", "Worst subject", ", ".join(_JSRC_GRID)]
    print_table(header, map(row, ("srcc-jsrc", "knn-jsrc")))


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
        examples, first = dsads(settings)
        lost = np.flatnonzero([node in lost_nodes for node in first.nodes])
        models = [
            MeasurementModel.untrained(method, first.nodes, **_PAPER_FORMS.get(method, {}))
            for method in methods
        ]
        scores = [evaluate(model.estimator, examples, lost)[0] for model in models]
        yield [name, len(examples.codes), *scores]


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
