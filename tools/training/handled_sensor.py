"""Synthetic motion of a sensor that is put on, taken off, laid down or dropped.

No public set that the project reads labels this. It serves for training and tests, and supports
no claim about accuracy.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from sparsimu.analysis.falls.features import GRAVITY_MPS2
from sparsimu.motion import Floats, Motion

_RATE_HZ = 200
UP = np.array([1.0, 0.0, 0.0])


def handled(random: np.random.Generator, *, dropped: bool) -> Motion:
    """Return a rest, some grips and turns in a hand, perhaps a drop, and another rest."""
    parts = [_resting(random)]
    for _ in range(random.integers(0 if dropped else 1, 4)):
        parts += [_held(random, random.uniform(0.3, 2.5)), _flipped(random)]
    if dropped:
        parts += _dropping(random)
    force_g, spin_dps = map(np.concatenate, zip(*parts, _resting(random), strict=True))
    acc_g = _turned(force_g, spin_dps) + random.normal(0, 0.005, force_g.shape)
    return Motion.from_samples(acc_g.clip(-16, 16), rate_hz=_RATE_HZ)


def _resting(random: np.random.Generator) -> tuple[Floats, Floats]:
    """On a table, on someone who stands, or in a hand. Each part gives the force and the spin."""
    unrest, count = random.choice([0, 0, 0.1, 0.3, 1]), 4 * _RATE_HZ
    force_g, spin_dps = _held(random, count / _RATE_HZ)
    return UP + unrest * (force_g - UP), unrest * spin_dps / 2


def _held(random: np.random.Generator, duration_s: float) -> tuple[Floats, Floats]:
    count = round(duration_s * _RATE_HZ)
    effort = np.abs(_wobble(random, count, 0.4, 1)[:, :1]) + 0.3
    sway_g = _wobble(random, count, random.uniform(0.03, 0.1), random.uniform(0.03, 0.15))
    tremor_g = _wobble(random, count, 0.01, random.uniform(0.02, 0.14))
    spin_dps = _wobble(random, count, random.uniform(0.1, 0.4), random.uniform(10, 60))
    return UP + effort * (sway_g - sway_g.mean(axis=0) + tremor_g), effort * spin_dps


def _flipped(random: np.random.Generator) -> tuple[Floats, Floats]:
    """Turn it over while raising or lowering it. A clip or a table stops it with a rattle."""
    duration_s = random.uniform(0.4, 1.4)
    force_g, spin_dps = _held(random, duration_s + 0.5)
    time_s = np.arange(len(force_g))[:, None] / _RATE_HZ
    phase = 2 * np.pi * np.minimum(time_s / duration_s, 1)
    spin_dps += (1 - np.cos(phase)) * random.normal(0, 60, 3) / duration_s
    force_g += np.sin(phase) * random.normal(0, 0.15, 3)
    since_s = time_s - duration_s * random.uniform(0.5, 1.1)
    rattle = np.exp(-np.abs(since_s) / np.where(since_s < 0, 0.05, random.uniform(0.03, 0.3)))
    rattle_g = rattle * _wobble(random, len(force_g), 0.008, np.exp(random.uniform(-1, 0.7)))
    return force_g + rattle_g - gaussian_filter1d(rattle_g, 0.05 * _RATE_HZ, axis=0), spin_dps


def _dropping(random: np.random.Generator) -> list[tuple[Floats, Floats]]:
    """Fall from between a lap's height and a chest's, and bounce until the speed is spent."""
    flight_s = np.sqrt(2 * random.uniform(0.4, 1.4) / GRAVITY_MPS2)
    speed_mps, bounce = GRAVITY_MPS2 * flight_s, random.uniform(0.05, 0.45)
    parts, spin_dps = [], random.normal(0, 120, 3)
    while speed_mps > 0.2:
        flight, contact = max(round(flight_s * _RATE_HZ), 1), int(random.integers(2, 10))
        whirl_g = random.normal(0, 0.01 + 2e-4 * np.linalg.norm(spin_dps), 3)
        blow_g = (1 + bounce) * speed_mps * _RATE_HZ / contact / GRAVITY_MPS2
        force_g = np.repeat([whirl_g, blow_g * random.normal(UP, 0.25)], [flight, contact], 0)
        parts.append((force_g, np.tile(spin_dps, (len(force_g), 1))))
        speed_mps *= bounce
        flight_s, spin_dps = 2 * speed_mps / GRAVITY_MPS2, random.normal(0, 350, 3)
    return parts


def wobble(random: np.random.Generator, count: int, width: float) -> Floats:
    """Return noise of unit size on three axes, smoothed over `width` samples."""
    noise = gaussian_filter1d(random.normal(size=(count, 3)), width, axis=0)
    return noise * np.sqrt(2 * np.sqrt(np.pi) * width)


def _wobble(random: np.random.Generator, count: int, smooth_s: float, size: float) -> Floats:
    return size * wobble(random, count, smooth_s * _RATE_HZ)


def _turned(force_g: Floats, spin_dps: Floats) -> Floats:
    """Return what a sensor reads, taking the summed spin for its rotation vector."""
    return Rotation.from_rotvec(spin_dps.cumsum(axis=0) / _RATE_HZ, degrees=True).apply(force_g)
