"""Which stretches of the public trials teach stepping, and which teach its absence."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, median_filter, uniform_filter1d

from sparsimu.analysis.gait.trunk import RATE_HZ
from sparsimu.motion import Floats, Motion
from sparsimu.profiles import profile
from sparsimu.recovery.round_trip import round_trip
from tools.cache import cached
from tools.datasets import Trial, trials
from tools.training.gait.alignment import aligned_contacts_s

SHARES = {
    "Felius steps": 24,
    "Ensink steps": 11,
    "SisFall steps": 7,
    "USC-HAD steps": 6,
    "DSADS steps": 3,
    "FallAllD steps": 2,
    "Casale steps": 2,
    "SFU steps": 1,
    "transfers": 15,
    "falls": 5,
    "rest": 8,
    "standing": 5,
    "desk": 8,
    "jumps": 2.5,
    "freezes": 2,
    "rides": 3,
}
"""How often each topic is drawn."""

DATASETS: tuple[str, ...] = ("Felius", "Ensink", "SisFall", "USC-HAD", "DSADS", "FallAllD")
DATASETS += ("Casale", "SFU", "Erciyes", "Daphnet", "Rides")

_ON_FOOT = ("walking", "upstairs", "downstairs", "running")
_SISFALL_STAIRS = "D05"
_TRANSFERS = {f"D{number:02}" for number in range(7, 17)}
_FALLS_WITHOUT_WALKING = {f"F{number:02}" for number in range(8, 16)}
_LOOSE_EDGE_S = 60
_PAUSE_STEPS, _REST_STEPS = 1.65, 3.5
_LEAST_RUN = 3
_MOST_BOUNCE_G = 0.03


@dataclass(frozen=True, eq=False)
class Lesson:
    """A stretch of motion with the right answer for each sample.

    Attributes:
        topic: A key of `SHARES`.
        subject: The set and the wearer.
        acc_g: Shape (samples, 3), at 50 Hz.
        stepping: 1, 0, or NaN where it is not known.
        phase: Steps so far, a whole number at each contact.
        step_s: The usual step time, or None where there are no steps.
    """

    topic: str
    subject: tuple[str, str]
    acc_g: Floats
    stepping: Floats
    phase: Floats
    step_s: float | None = None


def decoded(dataset: str) -> list[tuple[Trial, Motion]]:
    return [(trial, round_trip(trial.motion, profile("gait"))) for trial in trials(dataset)]


@cached
def lessons(dataset: str) -> list[Lesson]:
    return [each for trial, motion in decoded(dataset) for each in _of(trial, motion)]


def without_steps(topic: str, subject: tuple[str, str], acc_g: Floats) -> Lesson:
    zeros = np.broadcast_to(0.0, len(acc_g))
    return Lesson(topic, subject, acc_g, zeros, zeros)


def with_steps(topic: str, subject: tuple[str, str], acc_g: Floats, contacts_s: Floats) -> Lesson:
    time_s = np.arange(len(acc_g)) / RATE_HZ
    stepping, phase = np.zeros((2, len(acc_g)))
    runs = _runs(contacts_s)
    end_s = -np.inf
    for run_s in runs:
        step_s = np.diff(run_s).mean()
        knots_s = np.r_[run_s[0] - step_s, run_s, run_s[-1] + step_s]
        if run_s[0] - end_s < _REST_STEPS * step_s:
            # A short break may be a step that the reference missed.
            stepping[(time_s > end_s) & (stepping == 0) & (time_s < run_s[0])] = np.nan
        inside = (time_s > run_s[0] - step_s / 2) & (time_s < run_s[-1] + step_s / 2)
        stepping[inside] = 1
        phase[inside] = np.interp(time_s[inside], knots_s, np.arange(len(knots_s)))
        end_s = run_s[-1]
    usual_s = float(np.median(contacts_s[2:] - contacts_s[:-2]) / 2)
    return Lesson(topic, subject, acc_g, stepping, phase, usual_s)


def _runs(contacts_s: Floats) -> list[NDArray]:
    steps_s = np.diff(contacts_s)
    usual_s = median_filter(np.convolve(steps_s, [0.5, 0.5], "same"), 9)
    runs = np.split(contacts_s, np.flatnonzero(steps_s > _PAUSE_STEPS * usual_s) + 1)
    return [run for run in runs if len(run) >= _LEAST_RUN]


def _of(trial: Trial, motion: Motion) -> Iterator[Lesson]:
    subject, steps = (trial.dataset, trial.subject), f"{trial.dataset} steps"
    if trial.contacts_s:
        yield with_steps(steps, subject, motion.acc_g, np.array(trial.contacts_s))
    elif trial.label in _ON_FOOT or trial.code == _SISFALL_STAIRS:
        yield from _aligned(steps, subject, motion.acc_g, trial.reference.get("cadence_spm"))
    elif topic := _topic_without_steps(trial):
        yield without_steps(topic, subject, motion.acc_g)
    for stretch in trial.stretches:
        edge_s = 0 if stretch.label == "freezing" else _LOOSE_EDGE_S
        inside = (motion.time_s > stretch.start_s + edge_s) & (
            motion.time_s < stretch.end_s - edge_s
        )
        if inside.sum() < RATE_HZ:
            continue
        acc_g = motion.acc_g[inside]
        if stretch.label == "walking":
            yield from _aligned(steps, subject, acc_g, None)
        elif stretch.label == "standing":
            yield from (without_steps("standing", subject, each) for each in _unbouncing(acc_g))
        elif topic := {"desk": "desk", "freezing": "freezes"}.get(stretch.label):
            yield without_steps(topic, subject, acc_g)


def _unbouncing(acc_g: Floats) -> list[Floats]:
    """Those who stand and talk also walk about, so keep only the parts that hold no bounce."""
    parts = np.array_split(acc_g, max(len(acc_g) // (15 * RATE_HZ), 1))
    sizes_g = (gaussian_filter1d(np.linalg.norm(part, axis=1), 2) for part in parts)
    return [
        part
        for part, size_g in zip(parts, sizes_g, strict=True)
        if uniform_filter1d(np.abs(size_g - size_g.mean()), 2 * RATE_HZ).max() < _MOST_BOUNCE_G
    ]


def _aligned(
    topic: str, subject: tuple[str, str], acc_g: Floats, cadence_spm: float | None
) -> Iterator[Lesson]:
    contacts_s = aligned_contacts_s(acc_g, cadence_spm)
    if len(contacts_s) > 2 * _LEAST_RUN:
        lesson = with_steps(topic, subject, acc_g, contacts_s)
        if cadence_spm is None:
            # The light steps on a landing are lost beside those on the stairs.
            lesson.stepping[lesson.stepping == 0] = np.nan
        yield lesson


def _topic_without_steps(trial: Trial) -> str | None:
    if trial.dataset == "FallAllD":
        return None  # Its wearers often walk before they sit down or jump.
    if trial.dataset == "Rides":
        return "rides"
    if trial.code in _TRANSFERS:
        return "transfers"
    if trial.code in _FALLS_WITHOUT_WALKING or trial.dataset == "Erciyes":
        return "falls"
    return {"still": "rest", "lying": "rest", "jumping": "jumps"}.get(trial.label or "")
