"""The three kinds of model behind one interface: learn from some takes, be judged on another."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from sparsimu.analysis.activity import ActivityModel, label_activity
from sparsimu.analysis.activity.fitting import activity_examples, fit_activity_model, labels_at
from sparsimu.analysis.falls import FallModel, detect_falls
from sparsimu.analysis.falls.fitting import FallLabel, fall_examples, fit_fall_model
from sparsimu.analysis.falls.suspects import SAME_FALL_S
from sparsimu.classifiers.recordings import MeasurementModel, Nodes, node_windows
from sparsimu.errors import SparsimuError
from sparsimu.events import Activity, Fall, Stumble
from sparsimu.jobs.train.labels import Take, fall_of, place, stumble_of
from sparsimu.jobs.train.report import Outcomes
from sparsimu.jobs.train.scoring import (
    STUMBLE,
    activity_outcomes,
    fall_outcomes,
    stumble_outcomes,
    unlabelled,
)
from sparsimu.model_file import ModelFile
from sparsimu.motion import Motion

_FALL_SLACK_S = 2.0
"""An impact this far outside a fall's label still belongs to it."""

_OVERLAP_S = 0.5


class Learner(Protocol):
    def examples(self, take: Take) -> list[Any]:
        """Return what the take teaches. This is computed once and used in every fold."""

    def fit(self, examples: Sequence[Any]) -> Any: ...

    def judge(self, model: Any, take: Take) -> dict[str, Outcomes]:
        """Run the model on the take as `analyze` would, and count the outcomes by question."""

    def to_file(self, model: Any) -> ModelFile: ...


class ActivityLearner:
    def __init__(self, method: str, motion_of: Callable[[Take], Motion]) -> None:
        self._method, self._motion_of = method, motion_of

    def examples(self, take: Take) -> list[Any]:
        motion = self._motion_of(take)
        spans = _activity_spans(take, motion.end_s)
        return activity_examples(motion, spans, method=self._method, subject=take.subject)

    def fit(self, examples: Sequence[Any]) -> ActivityModel:
        return fit_activity_model(examples)

    def judge(self, model: ActivityModel, take: Take) -> dict[str, Outcomes]:
        motion = self._motion_of(take)
        truth = _activity_spans(take, motion.end_s)
        return {"activity": activity_outcomes(truth, label_activity(motion, model=model))}

    def to_file(self, model: ActivityModel) -> ModelFile:
        return model.to_file()


class MeasurementLearner:
    def __init__(self, method: str, recording_of: Callable[[Path], Path]) -> None:
        self._method, self._recording_of = method, recording_of
        self._nodes: Nodes = {}

    def examples(self, take: Take) -> list[Any]:
        windows = node_windows(self._recording_of(take.file), like=self._nodes or None)
        self._nodes = windows.nodes
        window_s = windows.end_s[-1] - windows.start_s[-1]
        spans = _activity_spans(take, windows.end_s[-1] + window_s)
        labels = labels_at((windows.start_s + windows.end_s) / 2, spans)
        return [(windows.values[labels != ""], labels[labels != ""])]

    def fit(self, examples: Sequence[Any]) -> MeasurementModel:
        model = MeasurementModel.untrained(self._method, self._nodes)
        model.estimator.fit(*map(np.concatenate, zip(*examples, strict=True)))
        return model

    def judge(self, model: MeasurementModel, take: Take) -> dict[str, Outcomes]:
        found = model.label(self._recording_of(take.file))
        return {"activity": activity_outcomes(_activity_spans(take, np.inf), found)}

    def to_file(self, model: MeasurementModel) -> ModelFile:
        return ModelFile("activity", self._method, model.to_arrays())


class FallLearner:
    def __init__(self, method: str, motion_of: Callable[[Take], Motion]) -> None:
        self._method, self._motion_of = method, motion_of

    def examples(self, take: Take) -> list[Any]:
        motion = self._motion_of(take)
        _check_within(take, motion.end_s)
        learn = partial(fall_examples, method=self._method, subject=take.subject)
        return [learn(motion, _falls(take), stumbles_s=_stumbles_s(take, motion))]

    def fit(self, examples: Sequence[Any]) -> FallModel:
        return fit_fall_model(examples)

    def judge(self, model: FallModel, take: Take) -> dict[str, Outcomes]:
        motion, falls = self._motion_of(take), _falls(take)
        others = [Activity(it.start_s, it.end_s, it.label) for it in take.labels if not fall_of(it)]
        others += unlabelled([*falls, *others], motion.time_s.min(initial=np.inf), motion.end_s)
        events = detect_falls(motion, model=model)
        stumbles = [event for event in events if isinstance(event, Stumble)]
        outcomes = fall_outcomes(falls, others, [it for it in events if isinstance(it, Fall)])
        return outcomes | {STUMBLE: stumble_outcomes(_stumbles_s(take, motion), stumbles)}

    def to_file(self, model: FallModel) -> ModelFile:
        return model.to_file()


def _falls(take: Take) -> list[FallLabel]:
    return [
        replace(fall, start_s=fall.start_s - _FALL_SLACK_S, end_s=fall.end_s + _FALL_SLACK_S)
        for fall in map(fall_of, take.labels)
        if fall
    ]


def _stumbles_s(take: Take, motion: Motion) -> list[float]:
    """Time each stumble at the hardest blow near its label that no other event has claimed."""
    time_s, size_g = motion.time_s, np.linalg.norm(motion.acc_g, axis=1)

    def claim(start_s: float, end_s: float) -> float | None:
        near_g = size_g * ((time_s >= start_s) & (time_s <= end_s))
        if not near_g.any():
            return None
        blow_s = float(time_s[near_g.argmax()])
        size_g[np.abs(time_s - blow_s) < SAME_FALL_S] = 0
        return blow_s

    for fall in _falls(take):
        claim(fall.start_s, fall.end_s)
    stumbles = filter(None, map(stumble_of, take.labels))
    blows_s = [claim(it.start_s - _FALL_SLACK_S, it.end_s + _FALL_SLACK_S) for it in stumbles]
    return [blow_s for blow_s in blows_s if blow_s is not None]


def _activity_spans(take: Take, end_s: float) -> list[Activity]:
    _check_within(take, end_s)
    for one, other in pairwise(take.labels):
        if one.label != other.label and other.start_s < one.end_s - _OVERLAP_S:
            raise SparsimuError(
                f"{place(one)} and {place(other)} give the same time two activities; "
                "end one before the other starts"
            )
    return [Activity(label.start_s, label.end_s, label.label) for label in take.labels]


def _check_within(take: Take, end_s: float) -> None:
    for label in take.labels:
        if label.line and label.start_s > end_s:
            raise SparsimuError(
                f"{place(label)} starts at {label.start_s:g} s but {take.file} ends by "
                f"{end_s:.0f} s; give times in seconds from the file's first sample"
            )
