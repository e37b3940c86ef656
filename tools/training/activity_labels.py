"""Which stretches of the public trials teach which activity.

Where a trial holds one activity throughout, the label is the publisher's. The other stretches are
derived from the trial's code and its signal, by the rules here.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from sparsimu.analysis.activity.fitting import labels_at
from sparsimu.events import UNKNOWN, Activity
from sparsimu.motion import Floats, Motion
from tools.datasets import Trial
from tools.datasets.trial import stretches

WITH_STAIRS = ("USC-HAD", "DSADS", "SisFall", "FallAllD", "SFU")
LEVEL_ONLY = ("Felius", "Ensink", "Daphnet", "Casale")
DATASETS = (*WITH_STAIRS, *LEVEL_ONLY, "FallAllD-neck")

_SISFALL_STAIRS = ("D05", "D06")
_SISFALL_POSTURE_CHANGES = tuple(f"D{number:02}" for number in range(7, 17))
_NECK_WALKS = ("A020", "A022")
_EVENT_REACH_S = 1.3
_TURN_REACH_S = 1.0
_LOOSE_S = 40.0
"""Casale's labels may start and end this far from the activity."""

_PUTTING_ON_S = 120.0
_WALKING_VIGOUR_G = 0.04


def is_published(trial: Trial) -> bool:
    """Whether the publisher's label holds for the whole trial."""
    single_jumps = trial.label == "jumping" and trial.dataset in ("SisFall", "FallAllD")
    return trial.label is not None and not single_jumps


def spans_of(trial: Trial) -> list[Activity]:
    if trial.dataset == "Casale":
        return _trimmed(trial.stretches)
    if trial.dataset == "Daphnet":
        return _walks_in_experiment(trial)
    if trial.dataset == "FallAllD-neck":
        # At the neck, stairs look like another chest's level walk, so only the walks are taught.
        return [_moving_part(trial.motion, "walking")] if trial.code in _NECK_WALKS else []
    if trial.dataset in ("SFU", "Felius", "Ensink"):
        return [_moving_part(trial.motion, trial.label)] if trial.label else []
    if trial.label:
        whole = Activity(0, trial.motion.end_s, trial.label)
        return [whole if is_published(trial) else _around_peak(trial.motion, trial.label)]
    if trial.code in _SISFALL_STAIRS:
        return _up_then_down(trial.motion)
    is_first_take = trial.name.endswith(("R01", "T01_A"))
    if is_first_take and (trial.is_fall or trial.code in _SISFALL_POSTURE_CHANGES):
        return [_around_peak(trial.motion, UNKNOWN)]
    return []


def _around_peak(motion: Motion, label: str) -> Activity:
    peak_s = motion.time_s[_vigour_g(motion, 0.5).argmax()]
    return Activity(peak_s - _EVENT_REACH_S, peak_s + _EVENT_REACH_S, label)


def _trimmed(published: tuple[Activity, ...]) -> list[Activity]:
    labels = {"desk": "still", "walking": "walking"}
    return [
        Activity(max(it.start_s + _LOOSE_S, _PUTTING_ON_S), it.end_s - _LOOSE_S, labels[it.label])
        for it in published
        if it.label in labels and it.end_s - it.start_s > _PUTTING_ON_S + _LOOSE_S
    ]


def _walks_in_experiment(trial: Trial) -> list[Activity]:
    """Find the brisk parts of an experiment that holds level walking, standing and freezes."""
    motion = trial.motion
    is_inside = labels_at(motion.time_s, trial.stretches) == "experiment"
    is_brisk = _vigour_g(motion, 2.0) > _WALKING_VIGOUR_G
    walks = stretches((is_inside & is_brisk).astype(float), {1: "walking"}, motion.rate_hz)
    return [walk for walk in walks if walk.end_s - walk.start_s > 5]


def _moving_part(motion: Motion, label: str) -> Activity:
    vigour_g = _vigour_g(motion, 1.5)
    moving_s = motion.time_s[vigour_g > 0.5 * np.percentile(vigour_g, 90)]
    return Activity(moving_s[0], moving_s[-1], label)


def _up_then_down(motion: Motion) -> list[Activity]:
    """Split the moving part of the trial at its quietest middle moment, the turn at the top."""
    vigour_g = _vigour_g(motion, 1.5)
    first, last = np.flatnonzero(vigour_g > max(0.05, 0.2 * vigour_g.max()))[[0, -1]]
    third = (last - first) // 3
    turn = first + third + vigour_g[first + third : last - third].argmin()
    start_s, turn_s, end_s = motion.time_s[[first, turn, last]]
    return [
        Activity(start_s + _TURN_REACH_S, turn_s - _TURN_REACH_S, "upstairs"),
        Activity(turn_s + _TURN_REACH_S, end_s - _TURN_REACH_S, "downstairs"),
    ]


def _vigour_g(motion: Motion, span_s: float) -> Floats:
    size_g = np.linalg.norm(motion.acc_g, axis=1)
    deviation_g = np.abs(size_g - np.median(size_g))
    return uniform_filter1d(deviation_g, round(span_s * motion.rate_hz))
