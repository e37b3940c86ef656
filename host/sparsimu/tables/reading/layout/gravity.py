"""What the size of gravity says about three columns: whether they are acceleration, and in what."""

import math
from typing import NamedTuple

import numpy as np

from sparsimu.motion import Floats

STANDARD_GRAVITY = 9.80665
PER_G = {"g": 1.0, "m/s2": STANDARD_GRAVITY, "mg": 1000.0}
LIMB_ERROR = 1.7  # A swinging limb adds to gravity.
_CALIBRATION_ERROR = 1.25
_AVERAGED_ROWS = 100
_CLIP_ROWS = 1000
_WORD = 65536


class Scale(NamedTuple):
    unit: str
    per_g: float

    def __str__(self) -> str:
        return f"counts, {self.per_g:g} to 1 g" if self.unit == "counts" else self.unit


def near(level: float, expected: float, ratio: float = _CALIBRATION_ERROR) -> bool:
    return expected / ratio < level < expected * ratio


def gravity_level(acc: Floats) -> float:
    """Return the usual size of what is steady in the signal, or 0 if little is steady."""
    if not len(acc):
        return 0.0
    level = _steady_level(acc, min(_AVERAGED_ROWS, len(acc)))
    # In a clip of a fall, gravity turns within every long stretch, but its size holds.
    if len(acc) < _CLIP_ROWS and spread(acc) < 0.5:
        return max(level, _steady_level(acc, min(len(acc), max(10, len(acc) // 10))))
    return level


def spread(acc: Floats) -> float:
    """Return how widely the magnitude varies, as a share of its median."""
    low, middle, high = np.percentile(np.linalg.norm(acc, axis=1), [25, 50, 75])
    return float((high - low) / middle) if middle else math.inf


def _steady_level(acc: Floats, rows: int) -> float:
    spans = acc[: len(acc) // rows * rows].reshape(-1, rows, 3)
    spans = spans[:: len(spans) // 40 + 1]
    levels = np.linalg.norm(spans.mean(axis=1), axis=1)
    magnitudes = np.linalg.norm(spans, axis=2).mean(axis=1)
    live = magnitudes > 0  # Some loggers write zeros while they sleep.
    if not live.any() or np.median(levels[live] / magnitudes[live]) < 0.5:
        return 0.0
    return float(np.median(levels[live]))


def signed(values: Floats) -> Floats:
    """Firmware that reads 16 bits as unsigned prints -1 as 65,535."""
    if not 0.75 * _WORD < values.max(initial=0) < _WORD or values.min() < 0 or not is_whole(values):
        return values
    # Counts that idle at mid-scale would turn into the largest there are.
    turned = (values + _WORD / 2) % _WORD - _WORD / 2
    return turned if np.median(np.linalg.norm(turned[:, :3], axis=1)) < _WORD / 3 else values


def is_whole(values: Floats) -> bool:
    return np.array_equal(values[:1000], np.rint(values[:1000]))


def has_offset(acc: Floats) -> bool:
    """Unsigned and analogue sensors idle at mid-scale on every axis, which is not gravity."""
    if not len(acc) or acc.min() < 0 or not is_whole(acc):
        return False
    middles = np.median(acc, axis=0)
    return bool(middles.min() > 0.3 * np.linalg.norm(middles) > 15)


def unit_by_gravity(acc: Floats, *, counts: bool = False, sure: bool = False) -> Scale | None:
    """Return the scale on which the steady part of `acc` is 1 g.

    If it is `sure` to be acceleration, units tenfold apart leave room for a foot or a fault.
    """
    acc = signed(acc[np.isfinite(acc).all(axis=1)])
    if has_offset(acc):
        return None
    level = gravity_level(acc)
    for unit, per_g in PER_G.items():
        if (
            near(level, per_g, LIMB_ERROR if sure and per_g < 10 else _CALIBRATION_ERROR)
            and not counts
        ):
            return Scale(unit, per_g)
    if level < 50 or not (counts or is_whole(acc)) or acc.min() > 0.3 * level:
        return None
    per_g = 2.0 ** round(math.log2(level))
    return Scale("counts", per_g) if near(level, per_g) and per_g <= 16384 else None
