"""Guided calibration: the wearer stands, then leans forward, and the mounting is recorded."""

import logging
from collections.abc import Callable

import numpy as np

from sparsimu.analysis.mounting import mounting_from_poses
from sparsimu.axes import to_mounting
from sparsimu.engine.timekeeper import Clock
from sparsimu.errors import SparsimuError
from sparsimu.motion import Floats, Motion
from sparsimu.results import Update
from sparsimu.wire.recording import Record

_POSE_S = 1.5
_STILL_G = 0.05
_LEAST_LEAN_DEGREES = 25
_log = logging.getLogger("sparsimu")


class Calibration:
    """A listener that tells the two poses from the motion itself, so no key need be pressed."""

    def __init__(self, store: Callable[[Record], None], clock: Clock) -> None:
        self._store, self._clock = store, clock
        self._began_s = clock.elapsed_s()
        self._latest: dict[str, Floats] = {}
        self._standing: dict[str, Motion] = {}
        self._done: set[str] = set()

    def __call__(self, update: Update) -> None:
        node = update.node
        if update.motion is None or node in self._done:
            return
        age_s = self._clock.unix_s() - (update.unix_s(update.motion.end_s) or 0)
        if age_s > self._clock.elapsed_s() - self._began_s + 1:
            return  # A log, or the day's file, holds motion from before the prompts.
        if node not in self._latest:
            _log.warning("Calibrating %s: stand upright and keep still.", node)
        size = round(_POSE_S * update.motion.rate_hz)
        acc_g = np.concatenate([self._latest.get(node, np.empty((0, 3))), update.motion.acc_g])
        self._latest[node] = acc_g[-size:]
        for start in range(0, len(acc_g) - size + 1, size // 3):
            pose_g = acc_g[start : start + size]
            if node not in self._done and pose_g.std(axis=0).max() < _STILL_G:
                self._take_pose(node, Motion.from_samples(pose_g, rate_hz=update.motion.rate_hz))

    def _take_pose(self, node: str, pose: Motion) -> None:
        standing = self._standing.get(node)
        if standing is None:
            self._standing[node] = pose
            _log.warning("Calibrating %s: now lean well forward, and hold it.", node)
        elif _degrees_between(standing, pose) >= _LEAST_LEAN_DEGREES:
            try:
                self._store(Record.mounting(to_mounting(mounting_from_poses(standing, pose)), node))
            except SparsimuError as error:
                del self._standing[node]
                _log.warning("Calibrating %s: %s. Stand upright again.", node, error)
            else:
                self._done.add(node)
                _log.warning("Calibrated %s: you can straighten up.", node)


def _degrees_between(first: Motion, second: Motion) -> float:
    one, other = first.acc_g.mean(axis=0), second.acc_g.mean(axis=0)
    return float(np.degrees(np.arctan2(np.linalg.norm(np.cross(one, other)), one @ other)))
