"""Real trials, changed into kinds of fall and look-alike that the public sets hold too few of."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation
from scipy.special import expit

from sparsimu.analysis.falls.impacts import RATE_HZ, length, unit
from sparsimu.motion import Floats
from sparsimu.resampling import resample
from tools.training.fall_streams import Stream, hardest_s
from tools.training.handled_sensor import wobble

Random = np.random.Generator


def cut(stream: Stream, before_s: float, after_s: float) -> Stream:
    """Keep only the motion near the impact, or near a daily trial's largest acceleration."""
    since_s = _since_s(stream)
    return replace(stream, motion=stream.motion[(since_s >= -before_s) & (since_s <= after_s)])


def with_vigour(stream: Stream, factor: float) -> Stream:
    """Scale the wearer's own acceleration, and leave gravity as it is."""
    gravity_g = _gravity_g(stream, 0.17)
    return _reading(stream, gravity_g + factor * (stream.motion.acc_g - gravity_g))


def at_pace(stream: Stream, pace: float) -> Stream:
    stream = stream.retimed(pace=pace)
    return replace(stream, motion=replace(resample(stream.motion, RATE_HZ), bandwidth_hz=None))


def gentler(stream: Stream, random: Random) -> Stream:
    """Old people sink more slowly than the young who act their falls."""
    stream = with_vigour(cut(stream, 5, 4), random.uniform(0.5, 0.8))
    return at_pace(stream, random.uniform(0.75, 1))


def cushioned(stream: Stream, random: Random) -> Stream:
    """A soft landing, or a slow sensor that clips at 2 g, leaves little of the blow."""
    stream = cut(stream, random.choice([1.5, 2, 5, 5]), random.choice([2, 4, 4]))
    acc_g = gaussian_filter1d(stream.motion.acc_g, random.uniform(0.7, 2.2), axis=0)
    return with_vigour(_reading(stream, acc_g.clip(-2, 2)), random.uniform(0.6, 1))


def on_a_cord(stream: Stream, random: Random) -> Stream:
    """A pendant swings and rattles. After a fall it may lie any way up, dead still on the floor."""
    stream = cut(stream, 5, 4)
    acc_g, since_s = stream.motion.acc_g, _since_s(stream)
    unrest_g = gaussian_filter1d(length(acc_g - _gravity_g(stream, 0.3)), 6).clip(0, 1)[:, None]
    swing_deg = random.uniform(0, 120) * unrest_g * wobble(random, len(acc_g), 4)
    rattle_g = random.uniform(0, 0.6) * unrest_g**2 * wobble(random, len(acc_g), 0.6)
    acc_g = Rotation.from_rotvec(swing_deg, degrees=True).apply(acc_g) + rattle_g
    if stream.impact_s and random.random() < 0.7:
        start_g = _gravity_g(stream, 0.7)[np.searchsorted(since_s, -2.5)]
        resting_g = unit(start_g + random.normal(0, random.choice([0.3, 0.3, 2]), (1, 3)))
        landed = expit((since_s - random.uniform(0.1, 0.9)) / 0.06)[:, None]
        acc_g += landed * (resting_g - acc_g)
    return _reading(stream, acc_g)


def less_turned(stream: Stream, random: Random) -> Stream:
    """The wearer ends propped up, or on hands and knees: undo part of the trunk's turn."""
    stream = cut(stream, 5, 4)
    gravity_g = _gravity_g(stream, 0.35)
    start_g = gravity_g[np.searchsorted(_since_s(stream), -2.5)]
    axes = np.cross(gravity_g, start_g)
    back = unit(axes) * np.arctan2(length(axes), gravity_g @ start_g)[:, None]
    undoing = Rotation.from_rotvec(random.uniform(0.3, 0.65) * back)
    return _reading(stream, undoing.apply(stream.motion.acc_g))


def stirring(stream: Stream, random: Random) -> Stream:
    """The wearer rolls over, or starts to get up, at once."""
    since_s, gravity_g = _since_s(stream)[:, None], _gravity_g(stream, 0.4)
    moved = expit((since_s - random.uniform(0.6, 2.5)) / random.uniform(0.15, 0.5))
    way = np.cross(gravity_g[-1], gravity_g[0]) + random.normal(0, 0.3, 3)
    turn = Rotation.from_rotvec(moved * random.uniform(0, 80) * way, degrees=True)
    effort_g = moved * (4.3 - 4 * moved) * random.uniform(0.03, 0.25)
    unrest_g = effort_g * wobble(random, len(moved), random.uniform(1.5, 4))
    return _reading(stream, turn.apply(stream.motion.acc_g) + unrest_g)


def after_steps(stream: Stream, random: Random) -> Stream:
    """Add a walk's or a run's bounce, with jolts that come again at each stride."""
    since_s, step = _since_s(stream), int(random.integers(17, 36))
    bounce = np.cos(2 * np.pi * np.arange(2 * step) / step)[:, None] * _gravity_g(stream, 0.7)[0]
    stride = bounce + random.uniform(0.3, 0.8) * wobble(random, 2 * step, random.uniform(1, 2))
    steps = np.resize(stride - stride.mean(axis=0), (len(since_s), 3))
    steps += 0.15 * wobble(random, len(steps), 1.5)
    walking = expit((-since_s - random.uniform(0.5, 1.5) - 0.6 * (not stream.impact_s)) / 0.15)
    size_g = random.uniform(0.5, 1) * 0.3 * (26 / step) ** 2.5
    return _reading(stream, stream.motion.acc_g + size_g * walking[:, None] * steps)


def onto_a_bed(stream: Stream, random: Random) -> Stream:
    """Lie down or turn over more heavily."""
    return cut(_heavier(stream, random.uniform(0.4, 1.5), 2.5, random), 5, 4)


def into_a_chair(stream: Stream, random: Random) -> Stream:
    """Sit down more heavily: half of the time straight from a walk, and leaning back after."""
    stream = cut(_heavier(stream, random.uniform(0.8, 3), 4, random), 5, 4)
    if random.random() < 0.5:
        return stream
    since_s, acc_g = _since_s(stream), after_steps(stream, random).motion.acc_g
    acc_g += random.uniform(0, 0.6) * (stream.motion.acc_g - _gravity_g(stream, 0.7))
    lean_deg = [0, -random.uniform(0, 35), random.normal(0, 8)]
    leaning = np.outer(expit((since_s - random.uniform(0, 0.6)) / 0.2), lean_deg)
    return _reading(stream, Rotation.from_rotvec(leaning, degrees=True).apply(acc_g))


def in_a_clip(stream: Stream, random: Random) -> Stream:
    """Some data sets, and some loggers, keep only three to five seconds around each event."""
    return cut(stream, *random.uniform(1, 2.8, 2))


def _heavier(stream: Stream, blow_g: float, most_gain: float, random: Random) -> Stream:
    stream = at_pace(stream, random.uniform(1, 1.5))
    gain = blow_g / (length(stream.motion.acc_g).max() - 1)
    return with_vigour(stream, np.clip(gain, 1, most_gain))


def _since_s(stream: Stream) -> Floats:
    return stream.motion.time_s - hardest_s(stream)


def _gravity_g(stream: Stream, smooth_s: float) -> Floats:
    return unit(gaussian_filter1d(stream.motion.acc_g, smooth_s * RATE_HZ, axis=0))


def _reading(stream: Stream, acc_g: Floats) -> Stream:
    return replace(stream, motion=replace(stream.motion, acc_g=acc_g))
