"""A small study of synthetic wearers, to try the commands on. It supports no claim of accuracy."""

import csv
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from scipy.spatial.transform import Rotation

from sparsimu import profiles
from sparsimu.errors import SparsimuError
from sparsimu.jobs.encode import encode
from sparsimu.motion import Floats, Motion, concatenate
from sparsimu.outputs import PathLike, check_output
from sparsimu.resampling import resample
from sparsimu.simulation.wearer import synthetic_motion

_RATE_HZ = 50
_FIRST_MORNING = datetime(2026, 3, 2, 9)
_VISITS = {"baseline": timedelta(0), "week-12": timedelta(weeks=12)}
_DAYS_MIN = (14, 15, 4)
_WALK_END_S = 28.0
_SEAT_M = 0.4


class _Wearer(NamedTuple):
    """`paces` has one for each visit, as a share of the demo's."""

    name: str
    height_m: float
    time_zone: str
    group: str
    paces: tuple[float, float]
    falls: bool = False


_WEARERS = (
    _Wearer("ann", 1.58, "Europe/Oslo", "exercise", (0.8, 0.92)),
    _Wearer("bo", 1.81, "Asia/Tokyo", "control", (0.95, 0.95)),
    _Wearer("cy", 1.70, "America/Chicago", "control", (0.85, 0.72), falls=True),
)


def demo_study(folder: PathLike, *, force: bool = False) -> None:
    """Write `participants.csv`, two recordings a wearer in `visits`, and a timed walk of Ann's."""
    folder = Path(folder)
    try:
        (folder / "visits").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SparsimuError(f"cannot make the folder {folder}: {error.strerror}") from error
    table = check_output(folder / "participants.csv", force=force)
    settings = profiles.profile("wavelet", channels=6)
    rows: list[tuple] = [("file", "subject", "visit", "height_m", "time_zone", "group")]
    for wearer in _WEARERS:
        for (visit, later), pace in zip(_VISITS.items(), wearer.paces, strict=True):
            file = f"visits/{wearer.name}-{visit}.simu"
            start = (_FIRST_MORNING + later).replace(tzinfo=ZoneInfo(wearer.time_zone))
            motion = _visit(pace, start, falls=wearer.falls and bool(later), seed=len(rows))
            encode(motion, folder / file, profile=settings, force=force)
            rows.append((file, wearer.name, visit, wearer.height_m, wearer.time_zone, wearer.group))
    encode(_scene(_WEARERS[0].paces[0]), folder / "ann-20m.simu", profile=settings, force=force)
    with table.open("w", newline="") as stream:
        csv.writer(stream).writerows(rows)


def _visit(pace: float, start: datetime, *, falls: bool, seed: int) -> Motion:
    random, scenes = np.random.default_rng(seed), []
    for day, minutes in enumerate(_DAYS_MIN):
        at_s = day * 86_400.0
        while at_s < day * 86_400 + 60 * minutes:
            # A quick walker also walks more often.
            scene = _scene(
                pace * random.uniform(0.96, 1.04), wait_s=random.uniform(20, 60) / pace**4
            )
            scenes.append(replace(scene, time_s=scene.time_s + at_s))
            at_s = scenes[-1].end_s
        if falls and day == 1:
            fall = resample(synthetic_motion(), _RATE_HZ)
            scenes.append(replace(fall, time_s=fall.time_s + at_s))
    return replace(concatenate(scenes), start_unix_s=start.timestamp(), time_zone=start.tzinfo)


def _scene(pace: float, wait_s: float = 5.0) -> Motion:
    """Return a rise, the demo's walk at another pace with a half turn in it, and a sit."""
    demo = synthetic_motion()
    standing = demo.channels[demo.time_s < 8]
    walk = demo.channels[demo.time_s < _WALK_END_S]
    walk = standing.mean(axis=0) + pace**2 * (walk - standing.mean(axis=0))
    after = np.resize(standing, (round((wait_s + 8) * demo.rate_hz * pace), 6))
    acc_g, gyr_dps = np.hsplit(np.vstack([walk, after]), 2)
    slowed = Motion.from_samples(acc_g, rate_hz=round(pace * demo.rate_hz), gyr_dps=gyr_dps)
    rise_s, turn_s, sit_s = 4.0, 18 / pace, _WALK_END_S / pace + 4

    def bump(centre_s: float, width_s: float) -> Floats:
        """Its area is 1."""
        return np.exp(-np.pi * ((slowed.time_s - centre_s) / width_s) ** 2) / width_s

    lean = 0.7 * (bump(rise_s - 0.3, 1.2) + bump(sit_s + 0.3, 1.2))
    climb_m_s = _SEAT_M * (bump(rise_s, 0.8) - bump(sit_s, 0.8))
    acc_g[:, 0] += np.gradient(climb_m_s, slowed.time_s) / 9.81
    gyr_dps[:, 0] += 180 * bump(turn_s, 2.0)
    gyr_dps[:, 1] -= np.degrees(np.gradient(lean, slowed.time_s))
    leaning_g = Rotation.from_rotvec(np.outer(lean, [0, 1, 0])).apply(acc_g)
    return resample(replace(slowed, acc_g=leaning_g, gyr_dps=gyr_dps), _RATE_HZ)
