"""Turns from a stream that comes in pieces of any length."""

from collections.abc import Iterable

import numpy as np

from sparsimu.analysis.analyser import Analyser
from sparsimu.analysis.ticks import TICK_S, Span, Ticks
from sparsimu.analysis.turns.heading import HOP, MARGIN, Heading
from sparsimu.analysis.turns.sweeps import (
    HALT,
    LONGEST_PAUSE,
    SLOWEST_DPS,
    angle_deg,
    is_turn,
    lead_in,
    sweep_stop,
)
from sparsimu.events import Event, NoGyroscope, Turn
from sparsimu.motion import Motion

LATEST_S = (LONGEST_PAUSE + HOP + MARGIN + 1) * TICK_S
"""A turn is reported within this long of its end."""


class TurnDetector(Analyser):
    """Finds each `Turn`, and where a stream's gyroscope comes and goes, each `NoGyroscope`."""

    def __init__(self) -> None:
        self._heading = Heading()
        self._had_gyroscope = False
        self._unknown: NoGyroscope | None = None
        self._start_run()

    def push(self, motion: Motion) -> list[Event]:
        if not len(motion):
            return []
        if motion.gyr_dps is None:
            start_s = self._unknown.start_s if self._unknown else float(motion.time_s[0])
            self._unknown, self._heading = NoGyroscope(start_s, motion.end_s), Heading()
            return []
        self._had_gyroscope = True
        self._follow(self._ticks.push(motion.time_s, motion.channels))
        return self._end_unknown() + self._turns()

    def end_run(self) -> list[Event]:
        self._follow(self._ticks.finish())
        self._rates_dps += HALT
        turns = self._turns()
        self._start_run()
        return turns

    def finish(self) -> list[Event]:
        return self.end_run() + self._end_unknown()

    def _start_run(self) -> None:
        self._ticks = Ticks(hop=HOP, margin=MARGIN, padding="symmetric")
        self._time_s: list[float] = []
        self._rates_dps: list[float] = []

    def _end_unknown(self) -> list[Event]:
        unknown, self._unknown = self._unknown, None
        return [unknown] if unknown and self._had_gyroscope else []

    def _follow(self, spans: Iterable[Span]) -> None:
        for span in spans:
            time_s = span.time_s[MARGIN:-MARGIN]
            is_real = ~np.isnan(time_s)
            self._time_s += time_s[is_real].tolist()
            self._rates_dps += self._heading.rates_dps(span)[is_real].tolist()

    def _turns(self) -> list[Event]:
        """Take out the sweeps that are over, and return those that are turns."""
        rates_dps, first = self._rates_dps, 0
        turns: list[Event] = []
        while first < len(rates_dps):
            if abs(rates_dps[first]) < SLOWEST_DPS:
                first += 1
                continue
            if (stop := sweep_stop(rates_dps, first)) is None:
                break
            if is_turn(sweep_dps := rates_dps[first:stop]):
                first += lead_in(sweep_dps)
            if is_turn(sweep_dps := rates_dps[first:stop]):
                end_s = self._time_s[stop - 1] + TICK_S
                turns.append(Turn(self._time_s[first], end_s, angle_deg(sweep_dps)))
            first = stop
        del self._time_s[:first], rates_dps[:first]
        return turns
