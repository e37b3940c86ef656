"""The trials that a fall model learns from, at 50 Hz and with the time of what happens in each."""

import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.spatial.transform import Rotation
from scipy.special import expit

from sparsimu.analysis.falls.features import greatest_turn
from sparsimu.analysis.falls.impacts import BEFORE, RATE_HZ, cut_impacts, find_peaks, length, unit
from sparsimu.motion import Motion, concatenate
from sparsimu.profiles import profile
from sparsimu.resampling import resample
from tools.datasets import Trial, at_each_site, study
from tools.training.handled_sensor import handled

WITH_FALLS: tuple[str, ...] = ("SisFall", "FallAllD", "Erciyes", "SFU")
WITH_FALLS += ("SmartFallMM", "FallAllD-neck", "MobiFall", "Erciyes-waist-thigh")
WITHOUT_FALLS = ("USC-HAD", "DSADS", "Casale", "Daphnet", "Felius", "Ensink", "Rides", "PocketTUG")
WINDOW = profile("gait").window


@dataclass(frozen=True)
class Stream:
    """One sensor's view of a trial, with the time of its fall or its stumble if it has one."""

    trial: Trial
    motion: Motion
    impact_s: float | None = None
    stumble_s: float | None = None

    def generator(self, purpose: str) -> np.random.Generator:
        """Return random numbers that are the same on every run."""
        seed = f"{self.trial.dataset} {self.trial.name} {purpose}{self.trial.site}"
        return np.random.default_rng(zlib.crc32(seed.encode()))

    def retimed(self, *, pace: float = 1, delay_s: float = 0) -> "Stream":
        time_s, rate_hz = self.motion.time_s / pace + delay_s, self.motion.rate_hz * pace
        impact_s, stumble_s = (s and s / pace + delay_s for s in (self.impact_s, self.stumble_s))
        motion = replace(self.motion, time_s=time_s, rate_hz=rate_hz)
        return Stream(self.trial, motion, impact_s, stumble_s)


def streams(dataset: str, subjects: Collection[str] | None = None) -> list[Stream]:
    """Return a set's trials, each starting at a random place in the encoder's window."""
    found = []
    for trial in at_each_site(dataset, subjects):
        stream = Stream(trial, resample(replace(trial.motion, gyr_dps=None), RATE_HZ))
        stream = stream.retimed(delay_s=stream.generator("start").integers(WINDOW) / RATE_HZ)
        if trial.is_fall:
            stream = replace(stream, impact_s=_impact_s(trial, stream.motion))
        if trial.has_stumble:
            stream = replace(stream, stumble_s=_stumble_s(stream.motion))
        found.append(stream)
    return found


def handled_streams(count: int) -> list[Stream]:
    """Return synthetic trials of a sensor in a hand. In every third it is dropped."""
    found = []
    for number in range(count):
        code = "handled" if number % 3 else "dropped"
        motion = handled(np.random.default_rng([0, number]), dropped=code == "dropped")
        motion = resample(motion, RATE_HZ)
        found.append(Stream(Trial("synthetic", "", code, str(number), motion), motion))
    return found


def with_another_recovery(stream: Stream, seed: int) -> Stream:
    """Vary a stumble: the wearer lurches, may start or end standing, and may stay bent over."""
    random = stream.generator(f"recovery {seed}")
    motion, since_s = stream.motion, stream.motion.time_s - hardest_s(stream)
    gravity_g = unit(gaussian_filter1d(motion.acc_g, 0.7 * RATE_HZ, axis=0))
    start_s, end_s = random.choice([-0.8, -1.5, -99, -99]), random.choice([0.6, 1, 1.6, 99])
    moving = expit((since_s - start_s) / 0.15) * expit((end_s - since_s) / 0.15)
    acc_g = gravity_g + (0.03 + 0.97 * moving[:, None]) * (motion.acc_g - gravity_g)
    lurch = np.exp(-0.5 * ((since_s - random.uniform(-0.4, 0.5)) / random.uniform(0.2, 0.8)) ** 2)
    after = expit(since_s / 0.3)
    leans_deg = np.outer(lurch, random.normal(0, 28, 3)) + np.outer(after, random.normal(0, 16, 3))
    acc_g = Rotation.from_rotvec(leans_deg, degrees=True).apply(acc_g)
    trial = replace(stream.trial, name=f"{stream.trial.name} {seed}")
    return replace(stream, trial=trial, motion=replace(motion, acc_g=acc_g))


def real_handlings(stream: Stream) -> list[Stream]:
    """Cut out the sharp turns of a recording without falls, in which someone holds the sensor.

    Each also comes backwards, and ending or starting at rest: picking up is putting down reversed.
    """
    motion, found = stream.motion, []
    peaks = find_peaks(motion.acc_g, BEFORE, len(motion) - BEFORE)
    peaks = peaks[greatest_turn(cut_impacts(motion.acc_g, peaks, band_limited=False)) > 0.5]
    for peak, way, rest_s in product(peaks, (1, -1), (np.inf, 0.4, 0.8)):
        acc_g = motion.acc_g[peak - BEFORE : peak + BEFORE][::way]
        moving = expit((rest_s - (np.arange(len(acc_g)) - BEFORE) / RATE_HZ) / 0.1)[:, None]
        resting_g = unit(acc_g[None, BEFORE + 15 : BEFORE + 45].mean(axis=1))
        piece = Motion.from_samples(resting_g + moving * (acc_g - resting_g), rate_hz=RATE_HZ)
        name = f"{stream.trial.name} {peak} {way} {rest_s}"
        found.append(Stream(replace(stream.trial, name=name), piece))
    return found


def in_a_row(some: Sequence[Stream], window: int = WINDOW) -> tuple[Motion, list[float]]:
    """Join trials, with gaps of whole windows between them. Also return the delay of each."""
    spans = [0, *(stream.motion.end_s * RATE_HZ // window + 8 for stream in some[:-1])]
    delays_s = (np.cumsum(spans) * window / RATE_HZ).tolist()
    delayed = [it.retimed(delay_s=s).motion for it, s in zip(some, delays_s, strict=True)]
    return concatenate(delayed), delays_s


def hardest_s(stream: Stream) -> float:
    return stream.impact_s or stream.stumble_s or _impact_s(stream.trial, stream.motion)


def _impact_s(trial: Trial, motion: Motion) -> float:
    """No set marks the impact: take the largest acceleration, weighted by the turn around it."""
    postures = unit(uniform_filter1d(motion.acc_g, round(1.4 * RATE_HZ), axis=0))
    rows = np.arange(len(motion))
    before = postures.take(rows - round(1.5 * RATE_HZ), axis=0, mode="clip")
    after = postures.take(rows + round(0.8 * RATE_HZ), axis=0, mode="clip")
    weight = np.minimum(length(after - before), 0.9) ** 2 + 0.03
    if trial.is_fall and study(trial.dataset) == "FallAllD":
        # Its trials are centred on the fall, and getting up again can be the harder blow.
        weight *= np.abs(rows - len(rows) / 2) < 1.5 * RATE_HZ
    return float(motion.time_s[np.argmax(np.maximum(length(motion.acc_g) - 1, 0) * weight)])


def _stumble_s(motion: Motion) -> float:
    """Take the largest acceleration near the trial's most restless second."""
    own_g = motion.acc_g - uniform_filter1d(motion.acc_g, 3 * RATE_HZ, axis=0)
    middle_s = motion.time_s[uniform_filter1d(length(own_g), RATE_HZ).argmax()]
    near = abs(motion.time_s - middle_s) < 1
    return float(motion.time_s[np.argmax(length(motion.acc_g) * near)])
