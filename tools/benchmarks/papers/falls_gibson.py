"""The fall methods of Gibson et al. 2017 on SisFall, as the paper evaluates them.

Each trial gives one window, centred on its impact or its hardest moment. The classifiers read the
coefficients that the solver recovers, with no inverse transform.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import multilabel_confusion_matrix
from sklearn.model_selection import GroupKFold, StratifiedKFold
from threadpoolctl import threadpool_limits

from sparsimu.analysis.falls.gibson import OptimumThreshold, PcaTree
from sparsimu.analysis.falls.methods import ANSWERS, Classifier
from sparsimu.codec.counts import to_counts
from sparsimu.codec.matrices import sensing_matrix
from sparsimu.codec.projection import measure
from sparsimu.codec.transform import kept_coefficients
from sparsimu.motion import Floats
from sparsimu.profiles import profile
from sparsimu.recovery import solve
from sparsimu.recovery.windows import WindowDecoder
from sparsimu_spec.settings import Settings
from tools.benchmarks.common import print_table
from tools.training.fall_streams import Stream, hardest_s, streams

_SETTINGS = profile("fall")
_SOLVERS = ("mp", "romp", "omp", "stomp")
_KEPT = (45, 36, 27, 18, 9)
_NO_LABEL = -1


@dataclass(frozen=True)
class Fold:
    held_out: NDArray
    classifiers: dict[str, Classifier]


def main() -> None:
    trials = streams("SisFall")
    windows = np.array([_centred(stream) for stream in trials])
    labels = _labels(trials)
    subjects = np.array([stream.trial.subject for stream in trials])
    whole = kept_coefficients(windows, profile(_SETTINGS, keep=90))[:, 0] / _SETTINGS.counts_per_g
    splits = {
        "10-fold": StratifiedKFold(10, shuffle=True, random_state=0).split(whole, labels["fall"]),
        "5-fold": StratifiedKFold(5, shuffle=True, random_state=0).split(whole, labels["fall"]),
        "5-fold by subject": GroupKFold(5).split(whole, groups=subjects),
    }
    folds = {name: list(_fit(split, whole, labels, subjects)) for name, split in splits.items()}
    scores = {name: _scores(fitted, whole, labels) for name, fitted in folds.items()}
    print_table(
        ["Recall, precision, specificity, F", *scores],
        [
            [task, *(", ".join(f"{x:.0f}" for x in column[task]) for column in scores.values())]
            for task in scores["10-fold"]
        ],
    )
    rows = []
    for solver in (*_SOLVERS, "learned"):
        cells = []
        for keep in _KEPT:
            recovered = _recovered(windows, profile(_SETTINGS, keep=keep), solver)
            by_task = _scores(folds["10-fold"], recovered, labels)
            cells.append(", ".join(f"{by_task[task][-1]:.0f}" for task in ANSWERS))
        rows.append([solver, *cells])
    print_table([f"F for {', '.join(ANSWERS)}", *(f"K = {keep}" for keep in _KEPT)], rows)


def _centred(stream: Stream) -> NDArray:
    centre = np.searchsorted(stream.motion.time_s, hardest_s(stream))
    rows = centre + np.arange(_SETTINGS.window) - _SETTINGS.window // 2
    return to_counts(stream.motion, _SETTINGS).take(rows, axis=0, mode="clip")


def _labels(trials: list[Stream]) -> dict[str, NDArray]:
    def numbered(question: str, texts: Iterable[str | None]) -> NDArray:
        return np.array([ANSWERS[question].index(text) if text else _NO_LABEL for text in texts])

    return {
        "fall": np.array([int(stream.trial.is_fall) for stream in trials]),
        "direction": numbered("direction", (stream.trial.direction for stream in trials)),
        "strength": numbered("strength", (stream.trial.strength for stream in trials)),
    }


def _fit(
    split: Iterable[tuple[NDArray, NDArray]],
    rows: Floats,
    labels: dict[str, NDArray],
    subjects: NDArray,
) -> Iterator[Fold]:
    for train, held_out in split:
        classifiers: dict[str, Classifier] = {
            "threshold": OptimumThreshold.fit(
                rows[train], labels["fall"][train], subjects[train], 0
            )
        }
        for question, answers in labels.items():
            known = train[answers[train] != _NO_LABEL]
            classifiers[question] = PcaTree.fit(rows[known], answers[known], subjects[known], 0)
        yield Fold(held_out, classifiers)


def _recovered(windows: NDArray, settings: Settings, solver: str) -> Floats:
    """As in the paper, its four solvers get no weights and at most K iterations."""
    sent = measure(windows, settings)
    if solver in _SOLVERS:
        matrix, keep = sensing_matrix(settings), settings.keep
        counts = solve(matrix, sent.values, solver, sparsity=keep, max_iterations=keep).signal
    else:
        counts = WindowDecoder(settings, solver).coefficients(sent)
    return counts[:, 0] / settings.counts_per_g


def _scores(folds: list[Fold], rows: Floats, labels: dict[str, NDArray]) -> dict[str, Floats]:
    """The paper counts daily trials among the non-events of each strength and direction."""
    answers = {task: np.zeros(len(rows), int) for task in folds[0].classifiers}
    for fold in folds:
        for task, classifier in fold.classifiers.items():
            answers[task][fold.held_out] = classifier.probabilities(rows[fold.held_out]).argmax(1)
    scores = {task: _rates(labels["fall"], answers[task], [1]) for task in ("threshold", "fall")}
    for task in ("strength", "direction"):
        judged = (labels[task] != _NO_LABEL) | (labels["fall"] == 0)
        given = np.where(answers["fall"] == 1, answers[task], _NO_LABEL)
        scores[task] = _rates(labels[task][judged], given[judged], list(range(len(ANSWERS[task]))))
    return scores


def _rates(truth: NDArray, answers: NDArray, events: list[int]) -> Floats:
    """Return recall, precision and specificity, averaged over `events`, and F, in percent."""
    tables = multilabel_confusion_matrix(truth, answers, labels=events)
    rejected, false, missed, hit = tables.reshape(-1, 4).T
    recall, precision = np.mean(hit / (hit + missed)), np.mean(hit / np.maximum(hit + false, 1))
    f_value = 2 * recall * precision / max(recall + precision, 1e-9)
    return 100 * np.array([recall, precision, np.mean(rejected / (rejected + false)), f_value])


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
