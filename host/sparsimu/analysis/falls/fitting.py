"""Fitting a fall model to labelled motion. The shipped model comes from these two functions."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sparsimu.analysis.falls.impacts import (
    AFTER,
    BEFORE,
    RATE_HZ,
    Impacts,
    cut_impacts,
    find_peaks,
    is_band_limited,
    length,
    timeline,
)
from sparsimu.analysis.falls.methods import ANSWERS, METHODS, STUMBLE, Method, method_named
from sparsimu.analysis.falls.model import FallModel
from sparsimu.errors import SparsimuError
from sparsimu.motion import Floats, Motion
from sparsimu.resampling import resample

FALL_METHODS = tuple(METHODS)

_SIDES = ("left", "right")
_DIRECTIONS = (*ANSWERS["direction"], *_SIDES)
_BLOWS_S = 1.1
"""Peaks this close to a fall's hardest are part of the fall."""

_UNSURE_S = (-1.5, 2.6)
"""Other peaks in this span around the hardest may be part of it, and are not trained on."""

_STUMBLING_S = 1.5
_UNSURE = -1
_PEAKS_AT_ONCE = 500


@dataclass(frozen=True)
class FallLabel:
    """One fall lies between the two times. A fall to either side may be called "lateral"."""

    start_s: float
    end_s: float
    direction: str | None = None
    strength: str | None = None

    def __post_init__(self) -> None:
        for value, allowed in ((self.direction, _DIRECTIONS), (self.strength, ANSWERS["strength"])):
            if value and value not in allowed:
                raise SparsimuError(f"a fall cannot be {value!r}; choose from {', '.join(allowed)}")

    @classmethod
    def parse(cls, start_s: float, end_s: float, text: str) -> "FallLabel | None":
        """Read a label such as "fall" or "fall left hard". Return None if it is not a fall's."""
        words = re.findall(r"[a-z]+", text.lower())
        if not {"fall", "falls", "falling"} & {*words} or {"no", "non", "not", "near"} & {*words}:
            return None
        words = [word.removesuffix("s") for word in words]
        direction = next((word for word in words if word in _DIRECTIONS), None)
        strength = next((word for word in words if word in ANSWERS["strength"]), None)
        return cls(start_s, end_s, direction, strength)


@dataclass(frozen=True)
class FallExamples:
    """For each question, the feature rows and class numbers that one recording gives."""

    method: str
    subject: str
    tables: Mapping[str, tuple[NDArray, NDArray]]


def fall_examples(
    motion: Motion,
    falls: Sequence[FallLabel],
    *,
    stumbles_s: Sequence[float] = (),
    method: str = "balance",
    subject: str = "",
) -> FallExamples:
    """Measure one recording's impacts. Those away from the labelled falls count as no fall.

    Only the "balance" method uses `stumbles_s`, the times of recovered losses of balance, and
    only "threshold" uses `subject`: it averages over subjects.
    """
    chosen = method_named(method)
    motion = motion if motion.rate_hz == RATE_HZ else resample(motion, RATE_HZ)
    rows = _padded_timeline(motion)
    peaks = find_peaks(rows[:, 1:], BEFORE, len(rows) - AFTER)
    time_s = rows[peaks, 0]
    cut = partial(cut_impacts, rows[:, 1:], band_limited=is_band_limited(motion))
    answers = {question: np.full(len(peaks), _UNSURE) for question in ANSWERS}
    answers["fall"][:] = 0
    for stumble_s in stumbles_s if chosen.learns_stumbles else ():
        answers["fall"][abs(time_s - stumble_s) < 2 * _STUMBLING_S] = _UNSURE
        answers["fall"][abs(time_s - stumble_s) <= _STUMBLING_S] = STUMBLE
    for fall in falls:
        inside = np.flatnonzero((time_s >= fall.start_s) & (time_s <= fall.end_s))
        if not len(inside):
            continue
        hardest = inside[_fall_likeness(cut(peaks[inside])).argmax()]
        since_s = time_s - time_s[hardest]
        answers["fall"][(since_s >= _UNSURE_S[0]) & (since_s <= _UNSURE_S[1])] = _UNSURE
        answers["fall"][abs(since_s) <= _BLOWS_S] = 1
        if fall.strength:
            answers["strength"][hardest] = ANSWERS["strength"].index(fall.strength)
        if fall.direction and motion.body_frame:
            direction = "lateral" if fall.direction in _SIDES else fall.direction
            answers["direction"][hardest] = ANSWERS["direction"].index(direction)
    tables = [
        _table(chosen, question, cut(peaks[some]), answers[question][some])
        for question in chosen.features
        for known in [np.flatnonzero(answers[question] != _UNSURE)]
        for some in np.split(known, range(_PEAKS_AT_ONCE, len(known), _PEAKS_AT_ONCE))
    ]
    return FallExamples(method, subject, _joined(tables))


def fit_fall_model(examples: Sequence[FallExamples], *, seed: int = 0) -> FallModel:
    """Fit a classifier for each question of which the examples show every answer."""
    names = {example.method for example in examples}
    if len(names) != 1:
        raise SparsimuError("give the examples of at least one recording, all for one method")
    name = names.pop()
    classifiers, tables = {}, _joined([example.tables for example in examples])
    for question, (rows, labels) in tables.items():
        if np.isin(range(len(ANSWERS[question])), labels).all():
            counts = [len(example.tables.get(question, ((), ()))[1]) for example in examples]
            subjects = np.repeat([example.subject for example in examples], counts)
            classifiers[question] = METHODS[name].classifier.fit(rows, labels, subjects, seed)
    if "fall" not in classifiers:
        raise SparsimuError(
            "a fall model needs labelled falls with an impact, and other brisk movements such as "
            "sitting or lying down; check the labels' times, and add recordings of both"
        )
    return FallModel(name, classifiers, finds_stumbles=STUMBLE in tables["fall"][1])


def _padded_timeline(motion: Motion) -> Floats:
    runs = list(motion.runs())
    first = [timeline(run, expected_s=None) for run in runs[:1]]
    rest = [timeline(run, expected_s=earlier.end_s) for earlier, run in pairwise(runs)]
    rows = np.concatenate([np.empty((0, 4)), *first, *rest])
    return np.pad(rows, [(BEFORE, AFTER), (0, 0)], constant_values=np.nan)


def _fall_likeness(impacts: Impacts) -> Floats:
    """A running step can be harder than the fall, so weigh each blow by the turn around it."""
    turn = length(impacts.posture(0.1, 1.5) - impacts.posture(-2.2, -0.8))
    return (length(impacts.acc_g[..., BEFORE]) - 1) * (np.minimum(turn, 0.9) ** 2 + 0.03)


def _table(
    method: Method, question: str, impacts: Impacts, labels: NDArray
) -> dict[str, tuple[NDArray, NDArray]]:
    if question == "fall":
        considered = method.considers(impacts)
        impacts, labels = impacts[considered], labels[considered]
    elif question == "direction":
        impacts = impacts.mirrored_to_left()
    if not len(impacts):
        return {}
    return {question: (method.features[question](impacts).astype(np.float32), labels)}


def _joined(
    tables: Sequence[Mapping[str, tuple[NDArray, NDArray]]],
) -> dict[str, tuple[NDArray, NDArray]]:
    joined = {}
    for question in ANSWERS:
        if parts := [table[question] for table in tables if question in table]:
            rows, labels = map(np.concatenate, zip(*parts, strict=True))
            joined[question] = rows, labels
    return joined
