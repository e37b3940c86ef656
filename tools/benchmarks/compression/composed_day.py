"""A day's motion, composed of real recordings that are repeated until each part has its hours."""

from collections.abc import Collection

import numpy as np

from sparsimu.motion import Floats, Motion
from sparsimu.resampling import resample
from tools.datasets import trials

RATE_HZ = 50
HOURS = {"lying": 8, "desk": 10, "standing": 4, "walking": 2}


def day_parts(subjects: Collection[str] | None = None) -> dict[str, Floats]:
    """Return each part's acceleration: USC-HAD's lying, and the rest from Casale's `subjects`.

    Recordings are joined end to end as they are, so each join is a jump that costs bytes.
    """
    lying = trials("USC-HAD", codes=["a10"])
    pieces = {"lying": [resample(trial.motion, RATE_HZ).acc_g for trial in lying]}
    for trial in trials("Casale", subjects=subjects):
        acc_g = resample(trial.motion, RATE_HZ).acc_g
        for stretch in trial.stretches:
            rows = slice(round(stretch.start_s * RATE_HZ), round(stretch.end_s * RATE_HZ))
            pieces.setdefault(stretch.label, []).append(acc_g[rows])
    return {
        part: np.resize(np.concatenate(pieces[part]), (hours * 3600 * RATE_HZ, 3))
        for part, hours in HOURS.items()
    }


def composed_day(subjects: Collection[str] | None = None) -> Motion:
    return Motion.from_samples(np.concatenate([*day_parts(subjects).values()]), rate_hz=RATE_HZ)
