"""Finding the motion in which a fall would have gone unseen."""

from dataclasses import replace

import numpy as np

from sparsimu.analysis.falls.gravity_watch import GravityWatch
from sparsimu.analysis.falls.impacts import RATE_HZ
from sparsimu.analysis.mounting import LEAST_GRAVITY_G
from sparsimu.events import Event, Unjudged
from sparsimu.motion import Floats, Motion

_MOST_GRAVITY_G = 2.0
_STEADY_G = 0.05
_LEAST_RATE_HZ = 10
_LEAST_RUN_S = 2
_BLOCK = 5 * RATE_HZ
_BRIDGED_S = 0.5
"""The detector sees across a gap this short, so it does not end a run."""

_JOINED_S = 10.0
"""A failing link would otherwise give an event for every scrap that it lets through."""

NO_GRAVITY = "the data has no gravity"
NOT_IN_G = "the acceleration is too large to be in g"
FAULTY_AXIS = "an axis of the sensor is faulty"
TOO_SLOW = f"the sample rate is under {_LEAST_RATE_HZ} Hz"
TOO_SHORT = f"the motion lasts under {_LEAST_RUN_S} s at a time"


def is_gravity(size_g: float) -> bool:
    """Say whether a worn sensor can give a mean acceleration of this size."""
    return LEAST_GRAVITY_G < size_g < _MOST_GRAVITY_G


class Coverage:
    """Looks at each run in blocks of 5 s, and reports an unjudged stretch when it ends."""

    def __init__(self) -> None:
        self._time_s, self._acc_g = np.empty(0), np.empty((0, 3))
        self._end_s = self._unreported_s = -np.inf
        self._too_slow = False
        self._reason: str | None = TOO_SHORT
        self._open: Unjudged | None = None
        self._gravity = GravityWatch()

    @property
    def is_open(self) -> bool:
        return self._open is not None

    def push(self, run: Motion) -> list[Event]:
        """Take the next piece, which has no gap inside it."""
        too_slow = run.bandwidth_hz is not None and 2 * run.bandwidth_hz < 0.95 * _LEAST_RATE_HZ
        goes_on = run.time_s[0] - self._end_s <= _BRIDGED_S and too_slow == self._too_slow
        ended = [] if goes_on else self._end_run()
        self._end_s, self._too_slow = run.end_s, too_slow
        self._unreported_s = self._unreported_s if goes_on else float(run.time_s[0])
        time_s = np.concatenate([self._time_s, run.time_s])
        acc_g = np.concatenate([self._acc_g, run.acc_g])
        whole = len(time_s) // _BLOCK * _BLOCK
        self._time_s, self._acc_g = time_s[whole:], acc_g[whole:]
        if whole:
            seconds_g = _seconds_g(acc_g[:whole]).reshape(-1, _BLOCK // RATE_HZ, 3)
            sizes_g = np.median(np.linalg.norm(seconds_g, axis=2), axis=1)
            steady = np.ptp(seconds_g, axis=1).max(axis=1) < _STEADY_G * sizes_g.clip(1)
            poses_g, blocks_s = seconds_g.mean(axis=1).tolist(), time_s[:whole].reshape(-1, _BLOCK)
            for at, (block_s, size_g) in enumerate(zip(blocks_s, sizes_g.tolist(), strict=True)):
                pose_g = poses_g[at] if steady[at] else None
                if notices := self._gravity.see(float(block_s[0]), size_g, pose_g):
                    ended += notices
                    self._blame_the_axis()
                self._reason = self._fault(block_s, size_g)
                ended += self._extend(block_s)
        return ended

    def finish(self) -> list[Event]:
        return self._end_run() + self._close()

    def _blame_the_axis(self) -> None:
        """The fault was there before it showed. A wrong gain distorts every impact."""
        if (fault := self._gravity.fault) and fault.gain != 1:
            start_s = min(self._unreported_s, self._open.start_s if self._open else np.inf)
            self._open = Unjudged(start_s, self._end_s, FAULTY_AXIS)
        elif fault and self._open and self._open.reason in (NO_GRAVITY, NOT_IN_G):
            self._open = replace(self._open, reason=FAULTY_AXIS)

    def _end_run(self) -> list[Event]:
        """The last samples, if too few to tell from, are as those before them."""
        if len(self._time_s) >= _LEAST_RUN_S * RATE_HZ:
            size_g = np.median(np.linalg.norm(_seconds_g(self._acc_g), axis=1))
            self._reason = self._fault(self._time_s, float(size_g))
        ended = self._extend(self._time_s) if len(self._time_s) else []
        self._time_s, self._acc_g, self._reason = self._time_s[:0], self._acc_g[:0], TOO_SHORT
        return ended

    def _fault(self, time_s: Floats, size_g: float) -> str | None:
        if (fault := self._gravity.fault) and (fault.gain != 1 or not is_gravity(size_g)):
            return FAULTY_AXIS
        if not is_gravity(size_g):
            return NO_GRAVITY if size_g < 1 else NOT_IN_G
        if self._too_slow:
            return TOO_SLOW
        mostly_missing = time_s[-1] - time_s[0] > 2 * len(time_s) / RATE_HZ
        return TOO_SHORT if mostly_missing else None

    def _extend(self, time_s: Floats) -> list[Event]:
        last, ended = self._open, []
        if last and (last.reason != self._reason or time_s[0] - last.end_s > _JOINED_S):
            ended = self._close()
        if self._reason:
            start_s = self._open.start_s if self._open else float(time_s[0])
            self._open = Unjudged(start_s, float(time_s[-1]) + 1 / RATE_HZ, self._reason)
        return ended

    def _close(self) -> list[Event]:
        last, self._open = self._open, None
        self._unreported_s = max(self._unreported_s, last.end_s if last else -np.inf)
        return [last] if last else []


def _seconds_g(acc_g: Floats) -> Floats:
    """Return each whole second's mean acceleration. Broken samples add nothing."""
    seconds_g = acc_g[: len(acc_g) // RATE_HZ * RATE_HZ].reshape(-1, RATE_HZ, 3)
    if not np.isfinite(seconds_g).all():
        seconds_g = np.nan_to_num(seconds_g, posinf=0, neginf=0)
    return np.ones(RATE_HZ) @ seconds_g / RATE_HZ
