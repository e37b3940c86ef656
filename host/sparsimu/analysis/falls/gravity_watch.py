"""What gravity, which is 1 g in every pose, shows to be wrong with a sensor or its scale."""

from typing import NamedTuple

import numpy as np

from sparsimu.analysis.mounting import LEAST_GRAVITY_G
from sparsimu.events import GRAVITY, Notice
from sparsimu.motion import Floats

_MOST_ERROR_G = 0.1
_POSE_SIZES_G = (0.15, 3.0)
_POSE_GRID_G = 0.25
_MOST_POSES = 50
_FAULT_G = 0.25
"""Sound sensors of the cheapest kind differ by less than this from pose to pose."""

_FIT_G = 0.08
_OFFSETS_G = np.arange(-2, 2.01, 0.02)
_WRONG_GAINS = np.r_[0.15:0.66:0.025, 1.5:3.01:0.1]
_NONE = (
    "the data has no gravity, so falls and posture cannot be judged; "
    "use acceleration that includes it, in g"
)


class AxisFault(NamedTuple):
    """An axis that reads `gain` times the truth, plus `offset_g`."""

    axis: str
    gain: float
    offset_g: float

    def __str__(self) -> str:
        if self.gain == 1:
            error = f"{abs(self.offset_g):.1f} g {'high' if self.offset_g > 0 else 'low'}"
        else:
            sign = "plus" if self.offset_g > 0 else "less"
            error = f"about {self.gain:.1f} times the truth"
            error += f", {sign} {abs(self.offset_g):.1f} g" * (abs(self.offset_g) >= 0.05)
        return (
            f"the sensor's {self.axis} axis is faulty: {self.axis} reads {error}, so falls may be "
            "missed, and posture and peaks are wrong; calibrate or replace the sensor"
        )


class GravityWatch:
    """Gives one notice of a fault, and one more if a later pose shows its cause."""

    def __init__(self) -> None:
        self.fault: AxisFault | None = None
        self._poses_g: dict[tuple[int, ...], list[float]] = {}
        self._weightless = 0
        self._warned = self._has_weighed = False

    def see(self, time_s: float, size_g: float, pose_g: list[float] | None) -> list[Notice]:
        """Take the size of gravity over some seconds, and its direction too if that held steady."""
        if self.fault:
            return []
        if pose_g and self._learns(pose_g, size_g) and self.fault:
            return [Notice(time_s, str(self.fault), GRAVITY)]
        self._weightless = self._weightless + 1 if size_g < LEAST_GRAVITY_G else 0
        self._has_weighed |= not self._weightless
        if self._weightless > 1:  # The first time may hold a fall, and so show no pose.
            return self._warn_once(time_s, "for a time " * self._has_weighed + _NONE)
        if pose_g and not self._weightless and abs(size_g - 1) > _MOST_ERROR_G:
            return self._warn_once(
                time_s,
                f"gravity reads {size_g:.2f} g, not 1 g, so posture, speed and peaks may be "
                "wrong; check a table's units, or a board's sensor with sparsimu doctor",
            )
        return []

    def _learns(self, pose_g: list[float], size_g: float) -> bool:
        x, y, z = pose_g
        cell = round(x / _POSE_GRID_G), round(y / _POSE_GRID_G), round(z / _POSE_GRID_G)
        usable = _POSE_SIZES_G[0] < size_g < _POSE_SIZES_G[1] and len(self._poses_g) < _MOST_POSES
        if is_new := usable and cell not in self._poses_g:
            self._poses_g[cell] = pose_g
            self.fault = _diagnosis(np.array([*self._poses_g.values()]))
        return is_new

    def _warn_once(self, time_s: float, text: str) -> list[Notice]:
        warned, self._warned = self._warned, True
        return [] if warned else [Notice(time_s, text, GRAVITY)]


def _diagnosis(poses_g: Floats) -> AxisFault | None:
    """Return the simplest fault of one axis that makes every pose 1 g long, if only one does."""
    if np.ptp(np.linalg.norm(poses_g, axis=1)) < _FAULT_G:
        return None  # A wrong scale is as wrong in every pose.
    for gains in (np.ones(1), _WRONG_GAINS):
        if faults := [fault for axis in range(3) if (fault := _fitted(poses_g, axis, gains))]:
            return faults[0] if len(faults) == 1 else None
    return None


def _fitted(poses_g: Floats, axis: int, gains: Floats) -> AxisFault | None:
    others_g = np.linalg.norm(np.delete(poses_g, axis, axis=1), axis=1)
    true_g = (poses_g[:, axis] - _OFFSETS_G[:, None]) / gains[:, None, None]
    misfit_g = np.abs(np.hypot(true_g, others_g) - 1)
    gain, offset = np.unravel_index((misfit_g**2).sum(axis=2).argmin(), misfit_g.shape[:2])
    # Only the sound axes can bear witness that the sensor really turned.
    if np.ptp(others_g) < 0.5 or misfit_g[gain, offset].max() > _FIT_G:
        return None
    if gains[gain] == 1 and abs(_OFFSETS_G[offset]) < _FAULT_G:
        return None
    return AxisFault("xyz"[axis], float(gains[gain]), float(_OFFSETS_G[offset]))
