"""What happens to a trial on its way to the detector: it is decoded, turned, clipped or cut."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from sparsimu.analysis.falls.impacts import RATE_HZ
from sparsimu.motion import Floats
from sparsimu.profiles import profile
from sparsimu.recovery.round_trip import round_trip
from sparsimu.resampling import resample
from sparsimu_spec.settings import Settings
from tools.training.fall_streams import WINDOW, Stream, hardest_s, in_a_row
from tools.training.fall_variations import at_pace, cut, gentler, with_vigour

_TRIALS_AT_ONCE = 300

Change = Callable[[Stream, np.random.Generator], Stream]


@dataclass(frozen=True)
class Condition:
    """A change at the sensor, the encoder's settings, and a change on the link.

    Both changes draw the same random numbers, so that the second can undo the first's rotation.
    """

    settings: Settings | None
    before: Change = lambda stream, _: stream
    after: Change = lambda stream, _: stream


def under(name: str, sent: Sequence[Stream]) -> list[Stream]:
    """Return the streams as they arrive under one of `CONDITIONS`, the same on every run."""
    condition, received = CONDITIONS[name], []
    for start in range(0, len(sent), _TRIALS_AT_ONCE):
        some = [condition.before(it, it.generator(name)) for it in sent[start:][:_TRIALS_AT_ONCE]]
        some = _coded(some, condition.settings) if condition.settings else some
        received += [condition.after(it, it.generator(name)) for it in some]
    return received


def _coded(some: Sequence[Stream], settings: Settings) -> list[Stream]:
    """Code many trials in one call, which is several times quicker."""
    joined, delays_s = in_a_row(some, settings.window)
    decoded = round_trip(joined, settings)
    edges = [*np.searchsorted(decoded.time_s, np.array(delays_s) - 0.01), len(decoded)]
    motions = [decoded[edges[at] : edges[at + 1]] for at in range(len(some))]
    return [
        replace(stream, motion=replace(motion, time_s=motion.time_s - delay_s))
        for stream, motion, delay_s in zip(some, motions, delays_s, strict=True)
    ]


def _any_way(random: np.random.Generator) -> Floats:
    return Rotation.random(rng=random).as_matrix() * random.choice([-1, 1])


def _turned(stream: Stream, random: np.random.Generator) -> Stream:
    motion = stream.motion.rotated(_any_way(random))
    return replace(stream, motion=replace(motion, body_frame=False))


def _lossy(stream: Stream, random: np.random.Generator) -> Stream:
    window = np.rint(stream.motion.time_s * RATE_HZ).astype(int) // WINDOW
    return replace(stream, motion=stream.motion[random.random(window[-1] + 1)[window] >= 0.05])


def _cut(before_s: float, after_s: float) -> Change:
    return lambda stream, _: cut(stream, before_s, after_s)


def _sampled_at(rate_hz: float) -> Change:
    """Sample as a slow logger does, with no filter against aliasing."""

    def change(stream: Stream, _: np.random.Generator) -> Stream:
        slow = replace(stream.motion[:: round(RATE_HZ / rate_hz)], rate_hz=rate_hz)
        return replace(stream, motion=resample(slow, RATE_HZ))

    return change


def _by_another_wearer(stream: Stream, random: np.random.Generator) -> Stream:
    """Change the mounting, pace and vigour, and the sensor's gain, offset and range."""
    turn = _any_way(random)
    if stream.trial.label:
        # Steady walking or running teaches little after its first steps.
        stream = cut(stream, 8, 8)
    stream = with_vigour(stream, np.exp(random.uniform(-0.3, 0.3)))
    stream = at_pace(stream, random.uniform(0.87, 1.15))
    motion = stream.motion.rotated(turn)
    gain, offset_g = random.uniform(0.93, 1.07, 3), random.normal(0, 0.03, 3)
    range_g = random.choice([2, 4, 8, 16, 16])
    acc_g = np.clip(motion.acc_g * gain + offset_g, -range_g, range_g)
    return replace(stream, motion=replace(motion, acc_g=acc_g))


def _over_another_link(stream: Stream, random: np.random.Generator) -> Stream:
    """Turn back, not quite truly. In half of the trials, lose a window or one side of the blow."""
    turn = _any_way(random)
    askew = Rotation.from_rotvec(random.normal(0, 6, 3), degrees=True).as_matrix()
    motion = stream.motion.rotated(askew @ turn.T)
    away_s = (motion.time_s - hardest_s(stream)) * random.choice([-1, 1]) - random.uniform(0.3, 3)
    lost_s = random.choice([0, 0, WINDOW / RATE_HZ, np.inf if motion.end_s < 300 else 0])
    return replace(stream, motion=motion[(away_s < 0) | (away_s >= lost_s)])


_GAIT = profile("gait")
HARDSHIPS = {
    "gait": Condition(_GAIT),
    "fall": Condition(profile("fall")),
    "day": Condition(profile("day")),
    "undecoded": Condition(None),
    "turned": Condition(_GAIT, _turned),
    "clipped at 2 g": Condition(profile("gait", range_g=2)),
    "5% of windows lost": Condition(_GAIT, after=_lossy),
    "starts 1.5 s before": Condition(_GAIT, _cut(1.5, np.inf)),
    "ends 1 s after": Condition(_GAIT, _cut(np.inf, 1)),
    "a clip of 4 s": Condition(_GAIT, _cut(2, 2)),
    "sampled at 10 Hz": Condition(None, _sampled_at(10)),
    "sampled at 5 Hz": Condition(None, _sampled_at(5)),
}
CONDITIONS = HARDSHIPS | {
    "layered": Condition(profile("layered")),
    "gentler": Condition(_GAIT, gentler),
    "varied gait": Condition(_GAIT, _by_another_wearer, _over_another_link),
    "varied day": Condition(profile("day"), _by_another_wearer, _over_another_link),
    "varied undecoded": Condition(None, _by_another_wearer, _over_another_link),
}
