"""Steps and bouts from a stream that comes in pieces of any length."""

import math
from functools import partial

import numpy as np

from sparsimu.analysis.analyser import Analyser
from sparsimu.analysis.gait.bouts import BoutTracker
from sparsimu.analysis.gait.contacts import REACH, find_contacts
from sparsimu.analysis.gait.measures import BoutMeasures
from sparsimu.analysis.gait.model import GaitModel, shipped_model
from sparsimu.analysis.gait.speed import checked_height_m
from sparsimu.analysis.gait.trunk import FRAME, RATE_HZ, trunk_signals
from sparsimu.errors import SparsimuError
from sparsimu.events import Event, Turn
from sparsimu.motion import Floats, Motion

# In frames. The largest batch still fits in a processor's cache.
_LEAST_BATCH, _LARGEST_BATCH = 3, 2000


class GaitAnalyzer(Analyser):
    """Finds `Step` and `Bout` events in 50 Hz motion from the trunk, however the sensor is turned.

    The events do not depend on how the stream is cut into pushes. A step is reported about seven
    seconds after it happens, and a bout once it has ended.

    Args:
        height_m: The wearer's height, which scales speed and stride length.
        model: Another fit than the shipped one, as the scoreboard needs.
    """

    _time_s: Floats
    _acc_g: Floats
    _done: int

    def __init__(self, height_m: float | None = None, *, model: GaitModel | None = None) -> None:
        self._model = model or shipped_model()
        self._turns: list[Turn] = []
        self._new_measures = partial(
            BoutMeasures,
            turns=self._turns,
            height_m=checked_height_m(height_m),
            speed_weights=self._model.speed_weights,
        )
        self._start_run()

    @property
    def cadence_spm(self) -> float | None:
        """Steps a minute over the last few steps, or None when the wearer is not walking."""
        return self._tracker.cadence_spm

    @property
    def settled_s(self) -> float:
        """Every step before this time has been given, and so has every bout that ended by then."""
        if (held_s := self._tracker.held_s) is not None:
            return held_s
        return float(self._time_s[FRAME * self._done]) if self._done else -math.inf

    def hear(self, events: list[Event]) -> None:
        """Note the turns, whose steps are left out of the variability."""
        if self._turns and self.cadence_spm is None:
            self._turns[:] = [turn for turn in self._turns if turn.end_s > self.settled_s]
        self._turns += (event for event in events if isinstance(event, Turn))

    def push(self, motion: Motion) -> list[Event]:
        """Take the next samples of a gapless run and return the events that they settle."""
        if motion.rate_hz != RATE_HZ:
            raise SparsimuError(
                f"gait analysis needs {RATE_HZ} Hz, not {motion.rate_hz:g}; resample the motion"
            )
        self._time_s = np.concatenate([self._time_s, motion.time_s])
        self._acc_g = np.concatenate([self._acc_g, motion.acc_g])
        events = []
        while (ready := len(self._time_s) // FRAME - REACH - self._done) >= _LEAST_BATCH:
            events += self._advance(self._done + min(ready, _LARGEST_BATCH))
        return events

    def finish(self) -> list[Event]:
        """End the run, at a gap or at the end of the stream, and return its remaining events."""
        frames = len(self._time_s) // FRAME
        events = self._advance(frames) if frames >= _LEAST_BATCH else []
        events += self._tracker.finish()
        self._start_run()
        return events

    def _start_run(self) -> None:
        self._tracker = BoutTracker(self._new_measures)
        self._time_s = np.empty(0)
        self._acc_g = np.empty((0, 3))
        self._first_frame = 0
        self._done = 0

    def _advance(self, stop: int) -> list[Event]:
        """Analyse the buffer up to frame `stop`, then keep only what later frames depend on."""
        trunk = trunk_signals(self._acc_g[: FRAME * (stop + REACH)])
        contacts = find_contacts(
            self._model.network,
            self._time_s,
            trunk,
            wanted=range(self._done, stop),
            first_frame=self._first_frame,
        )
        events = self._tracker.push(contacts, trunk.bounce_g[FRAME * self._done : FRAME * stop])
        spent = max(stop - REACH, 0)
        self._time_s, self._acc_g = self._time_s[FRAME * spent :], self._acc_g[FRAME * spent :]
        self._first_frame += spent
        self._done = stop - spent
        return events
