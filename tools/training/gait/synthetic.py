"""Synthetic lessons, for motion that the public sets hold too little of."""

import numpy as np
from scipy.signal import butter, sosfilt

from sparsimu.analysis.gait.trunk import RATE_HZ
from sparsimu.motion import Floats
from tools.training.gait.lessons import Lesson, with_steps, without_steps

SYNTHETIC_SHARES = {"synthetic steps": 6, "synthetic shaking": 8, "synthetic rides": 5}

_SUBJECT = ("synthetic", "")
_TIME_S = np.arange(30 * RATE_HZ) / RATE_HZ
_UP = np.array([1.0, 0, 0])
_EACH = 70


def synthetic_lessons(random: np.random.Generator) -> list[Lesson]:
    topics = dict.fromkeys((_trembling, _rattling, _knocks, _rocking, _hops), "synthetic shaking")
    topics |= dict.fromkeys((_riding, _pedalling), "synthetic rides")
    return [_walk(random) for _ in range(4 * _EACH)] + [
        without_steps(topics[motion], _SUBJECT, _UP + motion(random))
        for motion in (*topics, _trembling, _riding)
        for _ in range(_EACH)
    ]


def _between(random: np.random.Generator, low: float, high: float) -> float:
    return low * (high / low) ** random.random()


def _pulses(times_s: Floats, width_s: float) -> Floats:
    return np.exp(-0.5 * ((_TIME_S[:, None] - times_s) / width_s) ** 2)


def _walk(random: np.random.Generator) -> Lesson:
    """Plain pulses or harmonics, so that the network does not hang on the details of real steps."""
    step_s = _between(random, 0.28, 0.7 if random.random() < 0.5 else 2)
    size_g = min(_between(random, 0.4, 3) * 0.15 / step_s**2, 2.5 if step_s < 0.4 else 1.2) + 0.06
    beats_s = np.arange(2, _TIME_S[-1] - 2, step_s)
    walking, resting = random.integers(5, 20), round(4 / step_s) + 3
    contacts_s = beats_s[np.arange(len(beats_s)) % (walking + resting) < walking]
    acc_g = np.zeros((len(_TIME_S), 3))
    if random.random() < 0.65:
        width_s = random.uniform(0.05, 0.09)
        acc_g[:, 0] = _pulses(contacts_s + 0.6 * width_s, width_s).sum(axis=1)
    else:
        angle = 2 * np.pi * ((_TIME_S - contacts_s[0]) / step_s - 0.15)
        acc_g[:, 0] = 0.5 * np.cos(angle)
        acc_g[:, 2] = random.uniform(0, 0.4) * np.cos(angle + random.uniform(0.5, 2))
        for order, axis in ((2, 0), (3, 0), (2, 2), (3, 2), (0.5, 1), (1.5, 1), (2.5, 1)):
            acc_g[:, axis] += random.normal(0, 0.1) * np.cos(order * angle + 7 * random.random())
        acc_g *= _pulses(contacts_s, 0.4 * step_s).sum(axis=1, keepdims=True)
    return with_steps("synthetic steps", _SUBJECT, _UP + size_g * acc_g, contacts_s)


def _hops(random: np.random.Generator) -> Floats:
    """Too hard for walking, and too far apart for running."""
    landings = _pulses(np.arange(3, 27, random.uniform(0.5, 0.8)), random.uniform(0.05, 0.09))
    return np.outer(landings.sum(axis=1), _between(random, 3, 5) * _UP)


def _noise(random: np.random.Generator, top_hz: float) -> Floats:
    low_pass = butter(2, top_hz, fs=RATE_HZ, output="sos")
    noise = sosfilt(low_pass, random.normal(size=(len(_TIME_S), 3)), axis=0)
    return noise / noise.std()


def _trembling(random: np.random.Generator) -> Floats:
    """A freeze, a tremor or a jiggling leg: too quick for walking, and too light for running."""
    rate_hz = _between(random, 2.8, 9)
    size_g = _between(random, 0.015, min(0.07 * (rate_hz / 2.8) ** 2.5, 0.5))
    wander, swell, _ = _noise(random, 0.5).T * random.uniform(0, 0.3)
    angle = 2 * np.pi * np.cumsum(rate_hz * (1 + wander / 3)) / RATE_HZ
    waves = sum(
        random.normal(0, share, 3) * np.cos(order * angle[:, None] + 7 * random.random(3))
        for order, share in ((1, 0.7), (2, 0.2), (0.5, 0.2 * random.random()))
    )
    return size_g * np.exp(swell)[:, None] * waves


def _rattling(random: np.random.Generator) -> Floats:
    """A rough road, or a loose sensor."""
    noise = _noise(random, _between(random, 1, 24)) * random.uniform(0.2, 1, 3)
    return _between(random, 0.01, 3) * noise


def _riding(random: np.random.Generator) -> Floats:
    """A vehicle bobs on its springs at a walker's pace, but swells and fades, and nothing lands."""
    rate_hz, width = _between(random, 0.9, 2.4), random.uniform(1.08, 1.4)
    springs = butter(2, [rate_hz / width, rate_hz * width], "bandpass", fs=RATE_HZ, output="sos")
    bobbing = sosfilt(springs, random.normal(size=(len(_TIME_S), 3)), axis=0)
    bobbing *= [1, *0.6 * random.random(2) ** 2] / bobbing.std(axis=0)
    road = random.random() ** 2 * _noise(random, _between(random, 3, 24)) * random.random(3)
    bends_g = _noise(random, 0.2) * [0, *random.uniform(0, 0.08, 2)]
    return _between(random, 0.015, 0.15) * (bobbing + road) + bends_g


def _pedalling(random: np.random.Generator) -> Floats:
    """The body rocks smoothly with the cranks, while the road buzzes at every part of the turn."""
    wander, swell, _ = _noise(random, 0.3).T * random.uniform(0, 0.3)
    angle = 2 * np.pi * np.cumsum(random.uniform(0.7, 1.6) * (1 + wander / 3)) / RATE_HZ
    rocking = sum(
        random.normal(0, share, 3) * np.cos(order * angle[:, None] + 7 * random.random(3))
        for order, share in ((1, 0.8), (2, 0.4))
    )
    buzz = (_noise(random, 20) - 0.3 * _noise(random, 4)) * [1, *random.uniform(0.3, 1, 2)]
    road = random.uniform(0.6, 2) * np.exp(swell)[:, None] * buzz
    return _between(random, 0.04, 0.3) * (rocking + road)


def _knocks(random: np.random.Generator) -> Floats:
    times_s = np.cumsum(random.exponential(3, 20))
    sizes_g = _between(random, 0.05, 1) * random.normal(size=(20, 3))
    return _pulses(times_s, random.uniform(0.02, 0.12)) @ sizes_g


def _rocking(random: np.random.Generator) -> Floats:
    """Swaying, a rocking chair or deep breaths: rhythm with no landing."""
    wander = _noise(random, 0.2)[:, 0] * random.uniform(0, 0.15)
    angle = 2 * np.pi * np.cumsum(_between(random, 0.2, 1) * (1 + wander)) / RATE_HZ
    tilt = _between(random, 0.02, 0.3) * np.sin(angle)
    return np.column_stack([np.cos(tilt) - 1, 0 * tilt, np.sin(tilt)])
