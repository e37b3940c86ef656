"""Comparing what a model found in one stream with that stream's labels."""

from collections.abc import Sequence

import numpy as np

from sparsimu.analysis.activity.fitting import labels_at
from sparsimu.analysis.falls.fitting import FallLabel
from sparsimu.events import Activity, Fall, Stumble
from sparsimu.jobs.train.report import Outcomes

FALL, NO_FALL = "fall", "no fall"
STUMBLE, NO_STUMBLE = "stumble", "no stumble"

_LEAST_REST_S = 10.0
_SAME_STUMBLE_S = 3.0


def activity_outcomes(truth: Sequence[Activity], found: Sequence[Activity]) -> Outcomes:
    """Compare once a second, wherever there is both a label and motion."""
    time_s = np.arange(0.5, found[-1].end_s if found else 0)
    pairs = zip(labels_at(time_s, truth).tolist(), labels_at(time_s, found).tolist(), strict=True)
    return Outcomes(pair for pair in pairs if all(pair))


def fall_outcomes(
    falls: Sequence[FallLabel], others: Sequence[Activity], found: Sequence[Fall]
) -> dict[str, Outcomes]:
    """Count each labelled fall, each false alarm, and each of `others` that raised none."""
    outcomes = {question: Outcomes() for question in ("fall", "direction", "strength")}
    spare = list(found)
    for fall in falls:
        alarm = next((each for each in spare if fall.start_s <= each.time_s <= fall.end_s), None)
        outcomes["fall"][FALL, FALL if alarm else NO_FALL] += 1
        if alarm is None:
            continue
        spare.remove(alarm)
        if fall.direction:
            is_lateral = fall.direction == "lateral" and alarm.direction in ("left", "right")
            outcomes["direction"][fall.direction, "lateral" if is_lateral else alarm.direction] += 1
        if fall.strength:
            outcomes["strength"][fall.strength, alarm.strength] += 1
    outcomes["fall"].update((NO_FALL, FALL) for _ in spare)
    outcomes["fall"].update(
        (NO_FALL, NO_FALL)
        for span in others
        if not any(span.start_s <= alarm.time_s <= span.end_s for alarm in spare)
    )
    return outcomes


def stumble_outcomes(stumbles_s: Sequence[float], found: Sequence[Stumble]) -> Outcomes:
    """Count each labelled stumble, and each that was found where there is none."""
    near = np.abs(np.subtract.outer(stumbles_s, [it.time_s for it in found])) <= _SAME_STUMBLE_S
    outcomes = Outcomes((STUMBLE, STUMBLE if hit else NO_STUMBLE) for hit in map(any, near))
    outcomes.update((NO_STUMBLE, STUMBLE) for real in map(any, near.T) if not real)
    return outcomes


def unlabelled(
    spans: Sequence[Activity | FallLabel], start_s: float, end_s: float
) -> list[Activity]:
    """Return the longer stretches between the two times that no span covers."""
    stretches = []
    for span in sorted(spans, key=lambda span: span.start_s):
        stretches.append(Activity(start_s, span.start_s, NO_FALL))
        start_s = max(start_s, span.end_s)
    stretches.append(Activity(start_s, end_s, NO_FALL))
    return [each for each in stretches if each.end_s - each.start_s >= _LEAST_REST_S]
