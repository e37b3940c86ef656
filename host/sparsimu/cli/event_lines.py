"""Events as lines for people, in the order in which they happened."""

import heapq
import itertools
import math

from sparsimu import wording
from sparsimu.event_kinds import describe
from sparsimu.events import BoardAlarm, ButtonPress, Fall, LowBattery, Notice, Silence, Step
from sparsimu.results import Update

_HELD_S = 20.0
"""Analysers are sure of an event some seconds after it, each in its own time."""

_URGENT = (Fall, ButtonPress, BoardAlarm, Silence, LowBattery)
_STAMP_WIDTH = 9


class EventLines:
    """Holds lines back to sort them, but never an urgent one.

    An event that is only found after a later one was printed goes under it, with no time stamp.
    """

    def __init__(self) -> None:
        self._held: list[tuple[float, int, str, str]] = []
        self._numbers = itertools.count()
        self._printed_s = -math.inf

    def add(self, update: Update) -> list[str]:
        """Return the lines that are now due."""
        due_s = update.motion.end_s - _HELD_S if update.motion else -math.inf
        for event in update.events:
            if isinstance(event, Step | Notice):
                continue
            time_s = wording.moment_s(event)
            flag = "FALL! " if isinstance(event, Fall) else ""
            text = "  ".join(filter(None, (update.node, flag + describe(event))))
            stamp = wording.moment(time_s, update.unix_s, update.time_zone)
            heapq.heappush(self._held, (time_s, next(self._numbers), stamp, text))
            due_s = max(due_s, time_s) if isinstance(event, _URGENT) else due_s
        return self.until(due_s)

    def until(self, due_s: float) -> list[str]:
        lines = []
        while self._held and self._held[0][0] <= due_s:
            time_s, _, stamp, text = heapq.heappop(self._held)
            if time_s < self._printed_s:
                stamp, text = "", f"{text} (earlier, by {stamp})"
            self._printed_s = max(self._printed_s, time_s)
            lines.append(f"{stamp:>{_STAMP_WIDTH}}  {text}")
        return lines
