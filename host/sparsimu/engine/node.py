"""One node's motion through every analyser, into an `Analysis`."""

from array import array
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sparsimu.analysis.analyser import ANALYSIS_RATE_HZ, Analyser
from sparsimu.analysis.analysers import ANALYSERS, Choices
from sparsimu.analysis.falls.coverage import NO_GRAVITY
from sparsimu.event_kinds import KINDS
from sparsimu.events import Bout, Event, Gap, Step
from sparsimu.motion import GAP_PERIODS, Motion
from sparsimu.resampling import Resampler
from sparsimu.results import Analysis
from sparsimu.totals import missing_s, unjudged_s


class NodeMonitor:
    def __init__(self, name: str, choices: Choices) -> None:
        self._analysis = Analysis(node=name)
        self._steps_s = array("d")
        self._analysers = [make(choices) for make in ANALYSERS]
        self._speed_factor = choices.speed_factor
        self._resampler: Resampler | None = None
        self._last: Motion | None = None

    @property
    def activity(self) -> str:
        return next(each.current for each in self._analysers if each.current)

    @property
    def blind(self) -> bool:
        return any(each.blind for each in self._analysers)

    @property
    def end_s(self) -> float:
        return self._last.end_s if self._last else 0.0

    def push(self, motion: Motion) -> list[Event]:
        events: list[Event] = []
        for run in motion.runs():
            start_s = float(run.time_s[0])
            is_gap = start_s - self.end_s > (GAP_PERIODS - 1) / run.rate_hz
            if self._last and (is_gap or _form(run) != _form(self._last)):
                events += self._drain()
                events += self._ask(lambda each: each.end_run())
            if is_gap:
                events.append(Gap(self.end_s, start_s))
            self._last = run[-1:]
            if run.rate_hz != ANALYSIS_RATE_HZ:
                self._resampler = self._resampler or Resampler(run.rate_hz, ANALYSIS_RATE_HZ)
                run = self._resampler.push(run)
            events += self._analyse(run)
        return self._keep(events)

    def interrupt(self) -> list[Event]:
        """Judge the last seconds without what follows them, since a fall can break the link."""
        return self._keep(self._ask(lambda each: each.interrupt()))

    def finish(self, gap_until_s: float | None = None) -> list[Event]:
        events = self._drain() + self._ask(lambda each: each.finish())
        return self._keep(events + ([Gap(self.end_s, gap_until_s)] if gap_until_s else []))

    def forget(self, before_s: float) -> None:
        """Drop the steps and other everyday events that ended before then."""
        del self._steps_s[: bisect_left(self._steps_s, before_s)]
        for key in ("bouts", "activity", "rises", "turns"):
            if listed := getattr(self._analysis, key):
                listed[:] = [it for it in listed if it.end_s >= before_s]

    def analysis(self) -> Analysis:
        found = replace(self._analysis, steps_s=np.frombuffer(self._steps_s))
        # A heading is an angle about gravity, so without that the turns mean nothing.
        weightless_s = unjudged_s(found).get(NO_GRAVITY, 0)
        is_weightless = weightless_s > (self.end_s - missing_s(found)) / 2
        return replace(found, turns=None) if is_weightless else found

    def _analyse(self, run: Motion) -> list[Event]:
        if self._analysis.turns is None and run.gyr_dps is not None and run.gyr_dps.any():
            self._analysis.turns = []  # Columns of zeros are no gyroscope.
        return self._ask(lambda each: each.push(run)) if run else []

    def _ask(self, question: Callable[[Analyser], list[Event]]) -> list[Event]:
        events: list[Event] = []
        for analyser in self._analysers:
            analyser.hear(events)
            events += question(analyser)
        return events

    def _drain(self) -> list[Event]:
        resampler, self._resampler = self._resampler, None
        if resampler and self._last:
            return self._analyse(resampler.push(self._last[:0], last=True))
        return []

    def _keep(self, events: list[Event]) -> list[Event]:
        events = [_scaled(it, self._speed_factor) if isinstance(it, Bout) else it for it in events]
        for event in events:
            if isinstance(event, Step):
                self._steps_s.append(event.time_s)
            elif key := KINDS[type(event)].key:
                getattr(self._analysis, key).append(event)
        return events


def _scaled(bout: Bout, factor: float) -> Bout:
    speed_m_s, length_m = (it and factor * it for it in (bout.speed_m_s, bout.stride_length_m))
    return replace(bout, speed_m_s=speed_m_s, stride_length_m=length_m)


def _form(motion: Motion) -> tuple:
    """What must stay the same within a run. A restart or a calibration can change it."""
    return motion.rate_hz, motion.gyr_dps is None, motion.body_frame, motion.bandwidth_hz
