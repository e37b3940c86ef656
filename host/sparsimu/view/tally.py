"""A node's running totals, for the status line and the live page."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from itertools import pairwise
from statistics import fmean

from sparsimu.events import NOT_WORN, UNKNOWN, Bout, Fall, Silence, Step, Stumble, Unjudged
from sparsimu.results import Traffic, Update, no_time_of_day

RECENT_LOSS_S = 30.0
CADENCE_STEPS = 9
LONGEST_STEP_S = 3.0
CADENCE_LASTS_S = 15.0
"""Steps are confirmed some seconds late, so a cadence stands for this long after the last."""


@dataclass
class Tally:
    activity: str = UNKNOWN
    traffic: Traffic | None = None
    end_s: float = 0.0
    steps: int = 0
    falls: int = 0
    stumbles: int = 0
    speed_m_s: float | None = None
    unjudged: bool = False
    silent: bool = False
    unix_s: Callable[[float], float | None] = no_time_of_day
    time_zone: tzinfo | None = None
    battery_v: float | None = None
    _last_loss_s: float = -math.inf
    _heard_at: float = field(default_factory=time.monotonic)
    _recent_steps_s: deque[float] = field(default_factory=lambda: deque(maxlen=CADENCE_STEPS))

    def add(self, update: Update) -> None:
        self.activity, self.unix_s = update.activity, update.unix_s
        self.time_zone, self.battery_v = update.time_zone, update.battery_v
        self.unjudged |= not update.judging_falls
        if update.motion:
            self.end_s = update.motion.end_s
            self.silent = False
            self._heard_at = time.monotonic()
        if update.traffic:
            if update.traffic.loss != (self.traffic or Traffic()).loss:
                self._last_loss_s = self.end_s
            self.traffic = replace(update.traffic)  # The pipeline goes on changing its own.
        for event in update.events:
            match event:
                case Step():
                    self._add_step(event.time_s)
                case Bout():
                    self.speed_m_s = event.speed_m_s or self.speed_m_s
                    while self._recent_steps_s and self._recent_steps_s[0] <= event.end_s:
                        self._recent_steps_s.popleft()
                case Fall():
                    self.falls += 1
                case Stumble():
                    self.stumbles += 1
                case Unjudged():
                    self.unjudged = True
                case Silence():
                    self.silent = True
                    self._heard_at = time.monotonic() - event.silent_s

    @property
    def quiet_s(self) -> float:
        """Wall-clock time since motion last arrived."""
        return time.monotonic() - self._heard_at

    @property
    def is_losing(self) -> bool:
        return self.end_s - self._last_loss_s < RECENT_LOSS_S

    @property
    def cadence_spm(self) -> float | None:
        """The rate of the latest steps, while the wearer is on the move."""
        steps_s = self._recent_steps_s
        if len(steps_s) < 3 or self.end_s - steps_s[-1] > CADENCE_LASTS_S:
            return None
        if self.silent or self.activity in ("still", "lying", NOT_WORN):
            return None
        return 60 / fmean(later - earlier for earlier, later in pairwise(steps_s))

    def _add_step(self, time_s: float) -> None:
        self.steps += 1
        if self._recent_steps_s and not 0 < time_s - self._recent_steps_s[-1] <= LONGEST_STEP_S:
            self._recent_steps_s.clear()
        self._recent_steps_s.append(time_s)
