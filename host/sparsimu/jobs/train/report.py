"""How well a model does on subjects that it was not trained on."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Outcomes = Counter[tuple[str, str]]
"""How often each (true label, answer) occurred."""


@dataclass(frozen=True, eq=False)
class Scores:
    """A confusion matrix: a row for each true label and a column for each answer.

    A ratio is None where nothing was counted under its line.
    """

    labels: tuple[str, ...]
    confusion: NDArray[np.int64]

    @classmethod
    def from_outcomes(cls, outcomes: Outcomes) -> "Scores":
        true = sorted({truth for truth, _ in outcomes})
        labels = (*true, *sorted({answer for _, answer in outcomes} - {*true}))
        counts = [outcomes[truth, answer] for truth in labels for answer in labels]
        return cls(labels, np.array(counts, np.int64).reshape(len(labels), len(labels)))

    @property
    def accuracy(self) -> float | None:
        return _ratio(self.confusion.trace(), self.confusion.sum())

    def precision(self, label: str) -> float | None:
        at = self.labels.index(label)
        return _ratio(self.confusion[at, at], self.confusion[:, at].sum())

    def recall(self, label: str) -> float | None:
        at = self.labels.index(label)
        return _ratio(self.confusion[at, at], self.confusion[at].sum())

    def specificity(self, label: str) -> float | None:
        at = self.labels.index(label)
        others = np.delete(self.confusion, at, axis=0)
        return _ratio(others.sum() - others[:, at].sum(), others.sum())

    def as_dict(self) -> dict[str, Any]:
        measures = (self.precision, self.recall, self.specificity)
        return {
            "labels": list(self.labels),
            "accuracy": self.accuracy,
            **{each.__name__: {label: each(label) for label in self.labels} for each in measures},
            "confusion": self.confusion.tolist(),
        }


@dataclass(frozen=True)
class TrainingReport:
    """What `train` wrote, and its results with each subject left out of training in turn.

    Attributes:
        model: The path of the model file.
        scores: In seconds for activity, in events for falls. None if no subject could be left out.
        subject_accuracy: The accuracy on each subject who was left out.
        fall_scores: Under "direction" and "strength", the results on the falls that were found.
            Under "stumble", those on the stumbles, if any are labelled.
        false_alarms_per_hour: For a fall model, over all the time recorded.
    """

    model: str
    task: str
    method: str
    rate_hz: int
    channels: int
    profile: str
    subjects: list[str]
    scores: Scores | None
    subject_accuracy: dict[str, float | None] = field(default_factory=dict)
    fall_scores: dict[str, Scores] = field(default_factory=dict)
    false_alarms_per_hour: float | None = None
    warnings: list[str] = field(default_factory=list)

    def as_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        return vars(self) | {
            "scores": self.scores.as_dict() if self.scores else None,
            "fall_scores": {name: scores.as_dict() for name, scores in self.fall_scores.items()},
        }


def _ratio(part: int, whole: int) -> float | None:
    return float(part / whole) if whole else None
