"""Synthetic falls and their look-alikes, from a rigid trunk on hips that drop.

Each public set acts a few kinds in its own manner. These span the manners between, and differ only
in how far and how fast the body goes. They serve for training, and support no claim about accuracy.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation
from scipy.special import expit

from sparsimu.analysis.falls.features import GRAVITY_MPS2
from sparsimu.analysis.falls.impacts import RATE_HZ, length
from sparsimu.motion import Floats, Motion
from sparsimu.resampling import resample
from tools.datasets import Trial
from tools.training.fall_streams import Stream
from tools.training.fall_variations import Random, after_steps, stirring
from tools.training.handled_sensor import UP, wobble

_FINE_HZ = 100
_TIME_S = np.arange(-5, 4, 1 / _FINE_HZ)[:, None]

Range = tuple[float, float]
Blows = list[tuple[float, float]]
"""The time and the speed of each landing."""


class Move(NamedTuple):
    """What a kind of move is drawn from, and how many are. Times count from the last landing.

    `lightness_g` is the hips' acceleration downwards, and `staggers` a chance. `stages` and
    `rising_s` are chosen among; the hips go up at the latter, or never if it is infinite.
    """

    copies: int
    drop_m: Range
    lightness_g: Range
    tilt_deg: Range
    tilting_s: Range = (0.5, 1.4)
    tilted_at_landing: Range = (0.55, 1.15)
    stages: tuple[int, ...] = (1,)
    lean_deg: float = 22
    leaning_s: Range = (-1.2, 0)
    roll_deg: Range = (0, 60)
    rising_s: tuple[float, ...] = (np.inf,)
    roughness: float = 1
    staggers: float = 0
    starts_lying: bool = False
    on_a_cord: bool = False


_IN_STAGES = (1, 1, 2, 2, 3)
_lurching = partial(Move, lean_deg=30, leaning_s=(-1.2, 0.6), staggers=0.8)
_in_bed = partial(Move, tilt_deg=(0, 25), lean_deg=8, starts_lying=True)
_seated = partial(Move, drop_m=(0.1, 0.45), roughness=0.6, roll_deg=(0, 20), tilting_s=(0.8, 2))
FALLS = {
    "fall": Move(2400, (0.4, 0.9), (0.12, 0.7), (50, 115), stages=_IN_STAGES),
    "topple": Move(1000, (0.5, 0.9), (0.06, 0.25), (70, 110), (0.9, 2), (0.85, 1), roughness=0.3),
    "pendant": Move(700, (0.5, 0.9), (0.1, 0.5), (60, 110), stages=_IN_STAGES, on_a_cord=True),
    "out of bed": _in_bed(800, (0.35, 0.65), (0.2, 0.8), stages=(1, 1, 2), roll_deg=(50, 250)),
}
OTHERS = {
    "stumble": _lurching(1200, (0.02, 0.25), (0.1, 0.6), (0, 45), rising_s=(0.5, np.inf)),
    "sit": _seated(2000, lightness_g=(0.15, 0.9), tilt_deg=(0, 30), rising_s=(np.inf, -0.8)),
    "lie": _seated(600, lightness_g=(0.08, 0.4), tilt_deg=(50, 100), tilted_at_landing=(0, 0.25)),
    "thigh": Move(500, (0.15, 0.35), (0.04, 0.25), (55, 100), lean_deg=8, roughness=0.6),
    "turn over": _in_bed(
        1600, (0.02, 0.15), (0.1, 0.7), roll_deg=(50, 150), rising_s=(-0.6,), roughness=0.6
    ),
}


def acted_stream(name: str, number: int) -> Stream:
    """Return one of the `FALLS` or `OTHERS`, the same on every run."""
    move, random = (FALLS | OTHERS)[name], np.random.default_rng([number, *name.encode()])
    motion = replace(resample(_acted(move, random), RATE_HZ), bandwidth_hz=None)
    near = abs(motion.time_s + _TIME_S[0] - 0.2) < 1
    blow_s = float(motion.time_s[np.argmax(length(motion.acc_g) * near)])
    _, side_g, front_g = motion.acc_g[-1]
    way = "lateral" if abs(side_g) > abs(front_g) else "backward" if front_g > 0 else "forward"
    trial = Trial("synthetic", "", name, f"{name} {number}", motion)
    # What to call a slanting landing is left to the real sets.
    is_square = name == "fall" and max(abs(side_g), abs(front_g)) > 0.93
    trial = replace(trial, direction=way if is_square else None)
    stream = Stream(
        trial, motion, blow_s if name in FALLS else None, blow_s if name == "stumble" else None
    )
    if not move.on_a_cord and random.random() < 0.4:
        stream = stirring(stream, random)
    walks = not move.starts_lying and random.random() < 0.45
    return after_steps(stream, random) if walks else stream


def _acted(move: Move, random: Random) -> Motion:
    """Return what a sensor somewhere on the trunk reads."""
    sunk_m, blows, start_s = _sinking(move, random)
    is_fall = move in FALLS.values()
    tilt_deg, tilting_s = random.uniform(*move.tilt_deg), random.uniform(*move.tilting_s)
    tilted_s = tilting_s * (1 - random.uniform(*move.tilted_at_landing))
    braking_s = _between(random, 0.05, 0.35) if is_fall else _between(random, 0.3, 1)
    blows.append((tilted_s, np.radians(tilt_deg) / (tilting_s + braking_s)))
    start_s, end_s = min(start_s, tilted_s - tilting_s), max(tilted_s, 0) + random.uniform(0, 0.7)
    busy = expit((_TIME_S - start_s) / 0.2) * expit((end_s - _TIME_S) / 0.1)

    way = Rotation.from_rotvec(7 * random.random() * UP).apply([0, tilt_deg, 0])
    leaning_s = random.uniform(*move.leaning_s)
    leaning = np.exp(-0.5 * ((_TIME_S - leaning_s) / random.uniform(0.3, 0.7)) ** 2)
    turn_deg = _progress(random, tilted_s, tilting_s, braking_s) * way
    turn_deg += leaning * random.normal(0, move.lean_deg, 3) * (1 - UP)
    turn_deg += busy * _shaking(random, 0.15, random.uniform(0, 5))
    roll_deg = random.choice([-1, 1]) * random.uniform(*move.roll_deg)
    roll_deg *= _progress(random, *random.uniform([-0.1, 0.4, 0.1], [0.4, 1.8, 0.6]))
    trunk = _turned(turn_deg) * _turned(np.array([0, 90 * move.starts_lying, 0]))
    trunk *= _turned(UP * (roll_deg + move.starts_lying * random.uniform(0, 360)))

    lurch = _progress(random, *random.uniform([-0.4, 0.4, 0.25], [0.3, 1.2, 0.8]))
    gone_m = lurch if move.staggers else gaussian_filter1d(sunk_m, 8, axis=0)
    aside_m = random.normal(0, 0.35, 3) * (1 - UP) * gone_m
    place_m = aside_m - sunk_m * UP + trunk.apply(random.uniform(0, [0.5, 0, 0.12]))
    own_g = np.gradient(np.gradient(place_m, axis=0), axis=0) * _FINE_HZ**2 / GRAVITY_MPS2
    for rattle_g in _rattles(move, random, blows, busy):
        own_g += rattle_g
    if move.on_a_cord:
        own_g, trunk = _on_a_cord(own_g, turn_deg, random, busy, end_s)
    acc_g = trunk.inv().apply(UP + own_g) + random.normal(0, 0.04, 3)
    return Motion.from_samples(acc_g, rate_hz=_FINE_HZ)


def _rattles(move: Move, random: Random, blows: Blows, busy: Floats) -> Iterator[Floats]:
    """Yield what a rigid body lacks: each blow's ringing, unrest, and steps that try to recover."""
    rattle = move.roughness * _between(random, 0.15, 1.3)
    for blow_s, speed_mps in blows:
        since_s = _TIME_S - blow_s - 0.03
        fading = np.exp(-abs(since_s) / np.where(since_s < 0, 0.02, random.uniform(0.04, 0.2)))
        yield fading * _shaking(random, _between(random, 0.008, 0.03), rattle * speed_mps)
    unrest_g = busy * random.uniform(0, 0.3) * move.roughness**2 + _between(random, 0.001, 0.02)
    yield unrest_g * _shaking(random, _between(random, 0.02, 0.06), 1)
    if random.random() < move.staggers:
        away = (_TIME_S - random.uniform(-0.8, 0.3)) / random.uniform(0.4, 1.1)
        angle = random.uniform(14, 26) * _TIME_S + 3 * _shaking(random, 0.5, 0.3)[:, :1]
        steps = (np.cos(angle) + 0.4 * np.cos(2 * angle)) * UP + _shaking(random, 0.03, 0.4)
        yield random.uniform(0.25, 0.9) * np.exp(-(away**4)) * steps


def _on_a_cord(
    own_g: Floats, turn_deg: Floats, random: Random, busy: Floats, end_s: float
) -> tuple[Floats, Rotation]:
    """A pendant swings and knocks, then lies dead still on the floor, often much as it hung."""
    knocks = abs(_shaking(random, 0.1, random.uniform(0.1, 0.5))[:, :1])
    own_g = own_g + busy * knocks * _shaking(random, _between(random, 0.015, 0.05), 1)
    own_g *= 1 - 0.97 * expit((_TIME_S - end_s - 0.1) / 0.05)
    lying = expit((_TIME_S - end_s + 0.3) / 0.1)
    turn_deg = (1 - lying) * random.random() * turn_deg
    turn_deg += lying * random.normal(0, random.choice([22, 22, 70]), 3)
    return own_g, _turned(turn_deg + busy * _shaking(random, 0.08, random.uniform(5, 25)))


def _sinking(move: Move, random: Random) -> tuple[Floats, Blows, float]:
    """Return how far the hips are down, their landings, and the time at which they start."""
    drop_m, sunk_m, blows, end_s = random.uniform(*move.drop_m), 0 * _TIME_S, [], 0.0
    for part_m in drop_m * random.dirichlet([3] * random.choice(move.stages)):
        lightness_g = random.uniform(*move.lightness_g)
        falling_s = max(np.sqrt(2 * part_m / GRAVITY_MPS2 / lightness_g), 0.12)
        braking_s = _between(random, 0.05, 0.3)
        sunk_m += part_m * _progress(random, end_s, falling_s, braking_s)
        blows.append((end_s, 2 * part_m / (falling_s + braking_s)))
        end_s -= falling_s + random.uniform(0, 0.6)
    if np.isfinite(rising_s := random.choice(move.rising_s) + random.uniform(-0.3, 0.3)):
        rising = _progress(random, rising_s, *random.uniform(0.2, 0.5, 2))
        sunk_m -= drop_m * random.uniform(0.7, 1.1) * rising
    if random.random() < (0.25 if move in FALLS.values() else 0.6):
        since_s = _TIME_S.clip(0)
        springs = np.sin(random.uniform(12, 22) * since_s) * expit((since_s - 0.1) / 0.03)
        fading = np.exp(-since_s / random.uniform(0.15, 0.4))
        sunk_m += random.uniform(0, 0.03) * blows[0][1] * springs * fading
    return sunk_m, blows, end_s + 0.3


def _progress(random: Random, end_s: float, speeding_s: float, braking_s: float) -> Floats:
    """Go from 0 to 1, ever faster until `end_s`, and then brake."""
    speed = (1 + (_TIME_S - end_s) / speeding_s).clip(0, 1) ** random.uniform(1, 1.8)
    speed = gaussian_filter1d(speed * (1 - (_TIME_S - end_s) / braking_s).clip(0, 1), 1.2, axis=0)
    return speed.cumsum(axis=0) / speed.sum()


def _between(random: Random, low: float, high: float) -> float:
    return low * (high / low) ** random.random()


def _shaking(random: Random, smooth_s: float, size: float) -> Floats:
    return size * wobble(random, len(_TIME_S), smooth_s * _FINE_HZ)


def _turned(turn_deg: Floats) -> Rotation:
    return Rotation.from_rotvec(turn_deg, degrees=True)
