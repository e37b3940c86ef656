"""Lifts to learn rises from: real ones, and copies made slower and put on other sensors.

The sets say which trials hold a rise, but not when. It is taken to be the trial's strongest lift.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from sparsimu.analysis.analyser import ANALYSIS_RATE_HZ as RATE_HZ
from sparsimu.analysis.rises.features import Lifts, find_lifts
from sparsimu.analysis.rises.lift import new_ticks, tilting_windows
from sparsimu.motion import Floats
from sparsimu.profiles import profile
from sparsimu.recovery.round_trip import round_trip
from tools.cache import cached
from tools.datasets import Trial, subjects, trials
from tools.datasets.trial import STANDARD_GRAVITY

_RISES = ("D07", "D08", "D09", "D10", "RSS", "A014", "sit_stand")
_SITS = ("DSS", "A013")
_SQUAT, _BENDS = "D15", ("D16", "POG", "A028", "pick_up")
_UPSTAIRS = ("a4", "A030", "A035")
_LOOKALIKES = (_SQUAT, *_SITS, *_BENDS, "D11", "D12", "A015", "AS", "A029")
_UNKNOWN = ("A018", "D17", "walk")
"""Getting out of a bed or a car may hold a rise. Some of SmartFallMM's walks start from a chair."""

_SISFALL_OTHERS = ("D05", "D06", "D11", "D14", "D18", "D19")
_USC_HAD_HARDEST = ("a4", "a5", "a7")
_LEAST_FROM_A_STOOL_M = 0.14
_COPIES = 3

Examples = tuple[Floats, NDArray[np.bool_]]


def rises_in(trial: Trial) -> int | None:
    """Return how many rises the protocol puts in a trial, or None if it does not say."""
    # The sensor never moves in the older people's `sit_stand`.
    if trial.code in _UNKNOWN or (trial.code == "sit_stand" and trial.elderly):
        return None
    return int(trial.code in _RISES)


@cached
def examples(name: str) -> list[tuple[bool, Examples]]:
    """Return whether the wearer is old, and the labelled lifts, of each trial and varied copy."""
    random = np.random.default_rng(0)
    return [
        (trial.elderly, each)
        for trial in _trials(name)
        for each in _lessons(trial, _sent(trial), random)
    ]


def _trials(name: str) -> list[Trial]:
    if name == "SisFall":
        return trials(name, subjects=subjects("SisFallTransfers"), codes=_SISFALL_OTHERS)
    chosen = trials(name, codes=_USC_HAD_HARDEST if name == "USC-HAD" else None)
    return [it for it in chosen if rises_in(it) is not None and not it.is_fall]


def _sent(trial: Trial) -> Floats:
    return round_trip(replace(trial.motion, gyr_dps=None), profile()).acc_g


def _lessons(trial: Trial, acc_g: Floats, random: np.random.Generator) -> Iterator[Examples]:
    lifts, is_rise = _lifts(acc_g), bool(rises_in(trial))
    strongest_s = _strongest_s(trial, lifts, len(acc_g) / RATE_HZ)
    if is_rise and not len(strongest_s):
        return
    yield _labelled(lifts, strongest_s if is_rise else strongest_s[:0])
    for _ in range(_COPIES if trial.code in _UPSTAIRS else 0):
        yield _labelled(_lifts(_short_flight(acc_g, random)), strongest_s[:0])
    if not is_rise and trial.code not in _LOOKALIKES:
        return
    may_be_cut = len(strongest_s) and (is_rise or trial.code in (_SQUAT, *_BENDS))
    for copy in range(_COPIES):
        varied_g, marks_s, counts = _on_another_body(acc_g, random), strongest_s, is_rise
        slowing = float(np.exp(random.uniform(np.log(0.85), np.log(2))))
        if may_be_cut and copy == 0:
            # With the way down cut off, the wearer has been low for long, as few are off a seat.
            cut_s = max(marks_s[0] - (2.5 if is_rise else 1.2), 0)
            varied_g, marks_s = varied_g[round(cut_s * RATE_HZ) :], marks_s - cut_s
            counts, slowing = is_rise or trial.code == _SQUAT, 1.0
        elif may_be_cut and copy == 1 and random.random() < 0.4:
            varied_g, marks_s = _thrice(varied_g, marks_s[0], random)
        varied_g, marks_s = _slowed(varied_g, slowing), marks_s * slowing
        varied_g = _restless(varied_g, marks_s[-1] if len(marks_s) else np.inf, random)
        lifts = _lifts(_on_another_sensor(varied_g, random))
        yield _labelled(lifts, marks_s if counts else marks_s[:0])


def _lifts(acc_g: Floats) -> Lifts:
    ticks = new_ticks()
    spans = [*ticks.push(np.arange(len(acc_g)) / RATE_HZ, acc_g), *ticks.finish()]
    found = [find_lifts(tilting_windows(span)) for span in spans]
    return Lifts(*map(np.concatenate, zip(*found, strict=True)))


def _strongest_s(trial: Trial, lifts: Lifts, duration_s: float) -> Floats:
    """Return the time of the strongest lift, if there is one."""
    lift_m, speed_m_s = lifts.features.T[:2]
    strength = lift_m * speed_m_s
    if trial.dataset == "SisFallTransfers":  # The wearer goes down first.
        strength *= lifts.end_s > 0.42 * duration_s
    if trial.code == "A014":  # Some seats are so high that the trunk hardly lifts.
        strength *= lift_m > _LEAST_FROM_A_STOOL_M
    middles_s = (lifts.start_s + lifts.end_s) / 2
    return middles_s[[strength.argmax()] if strength.any() else []]


def _labelled(lifts: Lifts, rises_s: Floats) -> Examples:
    """Other lifts just beside a rise may be part of it, and are left out."""
    within = (lifts.start_s <= rises_s[:, None]) & (rises_s[:, None] <= lifts.end_s)
    is_rise = within.sum(axis=0) > 0
    is_sure = is_rise | (np.abs(lifts.start_s - rises_s[:, None]) > 3).all(axis=0)
    return lifts.features[is_sure], is_rise[is_sure]


def _up(acc_g: Floats) -> Floats:
    gravity_g = gaussian_filter1d(acc_g, RATE_HZ / 4, axis=0, mode="nearest")
    return gravity_g / np.linalg.norm(gravity_g, axis=1, keepdims=True)


def _on_another_body(acc_g: Floats, random: np.random.Generator) -> Floats:
    """Change the height of the lift, and maybe wear the sensor higher, where a lean lowers it."""
    up = _up(acc_g)
    vertical_g = (acc_g * up).sum(axis=1)
    height_m = max(random.uniform(-0.25, 0.5), 0) * (up @ up[-RATE_HZ])
    added_g = np.gradient(np.gradient(height_m)) * RATE_HZ**2 / STANDARD_GRAVITY
    added_g += random.uniform(-0.1, 0.4) * (vertical_g - np.median(vertical_g))
    return acc_g + added_g[:, None] * up


def _slowed(acc_g: Floats, slowing: float) -> Floats:
    """The same path in more time: all but gravity falls with the square."""
    up = _up(acc_g)
    gentle_g = up + (acc_g - up * np.median(np.linalg.norm(acc_g, axis=1))) / slowing**2
    places = np.arange(0, len(acc_g) - 1, 1 / slowing)
    return np.column_stack([np.interp(places, range(len(acc_g)), axis) for axis in gentle_g.T])


def _thrice(acc_g: Floats, mark_s: float, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Go up, back down the same way and up again, with hardly a pause."""
    first = max(round((mark_s - random.uniform(1.2, 2.2)) * RATE_HZ), 0)
    stop = round((mark_s + random.uniform(0.9, 1.8)) * RATE_HZ)
    up_g = acc_g[first:stop]
    joined_g = np.concatenate([acc_g[:first], *[up_g, up_g[::-1]] * 2, acc_g[first:]])
    return joined_g, mark_s + 2 * len(up_g) / RATE_HZ * np.arange(3)


def _short_flight(acc_g: Floats, random: np.random.Generator) -> Floats:
    """Stand, then lean and climb a few of these stairs. Setting off is much like a rise."""
    steps_g = np.resize(acc_g[random.integers(len(acc_g) // 3) :], (14 * RATE_HZ, 3))
    mean_g, time_s = steps_g.mean(axis=0), np.arange(len(steps_g)) / RATE_HZ
    stepping = np.clip(time_s - 4, 0, 1)
    since_s = time_s - random.uniform(4.4, 6)
    is_climbing = (since_s > 0) & (since_s < random.uniform(2, 6))
    climbing = gaussian_filter1d(is_climbing.astype(float), RATE_HZ / 4)
    lift_g = np.gradient(random.uniform(0.15, 0.4) * climbing, time_s) / STANDARD_GRAVITY
    flight_g = np.outer(1 + lift_g, mean_g) + stepping[:, None] * (steps_g - mean_g)
    leans = np.outer(climbing, random.normal(0, 0.2, 3))
    leans += np.outer(1 - stepping, random.normal(0, 0.15, 3))
    return _on_another_sensor(Rotation.from_rotvec(leans).apply(flight_g), random)


def _restless(acc_g: Floats, risen_s: float, random: np.random.Generator) -> Floats:
    """Out of a laboratory people fidget before they rise, and often walk straight off."""
    walk_g = _walks_g()[random.integers(len(_walks_g()))]
    steps_g = np.resize(walk_g[random.integers(500, 2000) :], acc_g.shape)
    mean_g = steps_g.mean(axis=0)
    turn, _ = Rotation.align_vectors([acc_g[-RATE_HZ:].mean(axis=0)], [mean_g])
    start_s = risen_s + random.uniform(0.1, 1.2) if random.random() < 0.5 else np.inf
    share = np.clip(np.arange(len(acc_g)) / RATE_HZ - start_s, 0, 1)
    fidgets_g = gaussian_filter1d(random.normal(size=acc_g.shape), 2, axis=0)
    fidgets_g -= gaussian_filter1d(fidgets_g, 8, axis=0)
    fidgets_g *= max(random.uniform(-0.1, 0.2), 0)
    return acc_g + share[:, None] * turn.apply(steps_g - mean_g) + fidgets_g


@cache
def _walks_g() -> list[Floats]:
    return [_sent(walk) for walk in trials("Felius", subjects=subjects("Felius")[::8])]


def _on_another_sensor(acc_g: Floats, random: np.random.Generator) -> Floats:
    """Add a slow sway, errors of gain and offset, and noise."""
    sway = gaussian_filter1d(random.normal(size=acc_g.shape), RATE_HZ / 2, axis=0)
    swayed_g = Rotation.from_rotvec(sway * random.uniform(0, 0.4)).apply(acc_g)
    noise_g = random.normal(0, random.uniform(0, 0.03), acc_g.shape)
    return swayed_g * random.normal(1, 0.02, 3) + random.normal(0, 0.04, 3) + noise_g
