"""Delivering alarms to one receiver, in order, however it fails."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from sparsimu.alarms.alarm import Alarm
from sparsimu.alarms.audience import Audience
from sparsimu.alarms.receiver import Receiver, Refused, Unconfirmed, Undelivered
from sparsimu.alarms.run_clock import RunClock
from sparsimu.alarms.spool import Spool, Waiting
from sparsimu.alarms.words import message
from sparsimu.wording import count

PUT_OFF_S = 30.0
"""The shortest pause after the first attempts. It grows to a tenth of the time already waited."""

_LONGEST_PAUSE_S = 600.0
"""So a receiver that is back hears of a lapse within a quarter of an hour."""

_DOUBTED_PAUSES_S = (120.0, 1800.0)
"""An alarm that went out and got no reply may well have arrived, so it is sent only twice more."""

_LOOK_S = 1.0
_PASSING = ("reminder", "not_watching", "watching")


@dataclass
class _Tries:
    subject: str
    first_s: float
    due_s: float = -math.inf
    made: int = 0
    doubted: bool = False


class Courier:
    """`missed` counts the alarms that were given up, or were still waiting at the end.

    `run` is for a thread of its own. All others may call `add`, `finish_by` and `health`.
    """

    def __init__(
        self,
        receiver: Receiver,
        audience: Audience,
        spool: Spool,
        clock: RunClock,
        on_problem: Callable[[str], None],
        *,
        timeout_s: float,
        retry_after_s: Sequence[float],
    ) -> None:
        self.missed, self.audience = 0, audience
        self._receiver, self._spool, self._clock = receiver, spool, clock
        self._on_problem = on_problem
        self._timeout_s, self._retry_after_s = timeout_s, retry_after_s
        self._hold_s = 1.5 * timeout_s  # Connecting can come on top.
        self._changed = threading.Condition()
        self._tries: dict[int, _Tries] = {}
        self._dropped = 0
        self._deadline_s = math.inf
        self._failure: str | None = None
        self._has_delivered = False

    def health(self) -> dict[str, Any]:
        state = "failing" if self._failure else "good" if self._has_delivered else "untried"
        return {"name": self._receiver.name, "state": state, "problem": self._failure}

    def add(self, alarm: Alarm) -> None:
        passing = self.audience != Audience.PROGRAMS and alarm.kind in _PASSING
        with self._changed:
            self._dropped += self._spool.add(alarm, passing=passing)
            self._wake(alarm.subject)

    def finish_by(self, deadline_s: float) -> None:
        """Let `run` end when only alarms that are put off remain, or at this `now_s`."""
        with self._changed:
            self._deadline_s = deadline_s
            self._changed.notify()

    def run(self) -> None:
        while self._time_left_s():
            with self._changed:
                waiting, pause_s = self._next()
                if not waiting and pause_s >= self._time_left_s() != math.inf:
                    break
                if not waiting:
                    self._changed.wait(min(pause_s, _LOOK_S))
                    continue
            self._deliver(waiting)
        if (left := len(self._spool)) and self._spool.on_disk:
            self._miss(left, f"has not taken {count(left, 'alarm')}, kept for the next capture")
        elif left:
            self._miss(left, f"ran out of time: {count(left, 'more alarm')} not sent")
        self._spool.close()

    def step(self) -> bool:
        """Make one attempt, if one is due."""
        waiting, _ = self._next()
        if waiting:
            self._deliver(waiting)
        return bool(waiting)

    def _next(self) -> tuple[Waiting | None, float]:
        """Claim the alarm that is due. Failing that, say how soon one of the first attempts is."""
        now_s, pause_s, heads = self._clock.now_s(), math.inf, self._spool.heads()
        self._tries = {
            it.number: self._tries.get(it.number) or _Tries(it.alarm.subject, now_s) for it in heads
        }
        for waiting in heads:
            due_s = self._tries[waiting.number].due_s
            if due_s <= now_s and self._spool.claim(waiting.number, self._hold_s):
                return waiting, 0.0
            if due_s > now_s and not waiting.put_off:
                pause_s = min(pause_s, due_s - now_s)
        return None, pause_s

    def _deliver(self, waiting: Waiting) -> None:
        tries, name = self._tries[waiting.number], waiting.alarm.name
        tries.made, tries.due_s = tries.made + 1, math.inf
        failure = self._attempt(waiting.alarm)
        with self._changed:
            self._failure = str(failure) if failure else None
            if failure is None:
                self._has_delivered = True
                self._spool.remove(waiting.number)
                self._wake()
                if waiting.put_off or tries.made > 1:
                    at = "last" if waiting.put_off else f"attempt {tries.made}"
                    self._report(f"took {name} at {at}")
            elif not self._try_again(waiting, tries, failure):
                self._spool.remove(waiting.number)
                self._miss(1, f"missed {name} after {count(tries.made, 'attempt')}: {failure}")
            dropped, self._dropped = self._dropped, 0
        if dropped:
            self._miss(dropped, f"is too slow: {count(dropped, 'alarm')} dropped")

    def _try_again(self, waiting: Waiting, tries: _Tries, failure: Undelivered) -> bool:
        now_s, name, on_disk = self._clock.now_s(), waiting.alarm.name, self._spool.on_disk
        soon_s = () if waiting.put_off else self._retry_after_s[tries.made - 1 : tries.made]
        tries.doubted = on_disk and isinstance(failure, Unconfirmed)
        if isinstance(failure, Refused) or (tries.doubted and waiting.doubts >= 2):
            return False
        if tries.doubted:
            pause_s, put_off = _DOUBTED_PAUSES_S[waiting.doubts], True
        elif soon_s and soon_s[0] < self._time_left_s():
            pause_s, put_off = soon_s[0], False
        elif on_disk:
            pause_s = min(max(PUT_OFF_S, (now_s - tries.first_s) / 10), _LONGEST_PAUSE_S)
            put_off = True
        else:
            return False
        # News on its subject that came during the attempt has already woken it.
        was_woken = tries.due_s < math.inf and not tries.doubted
        tries.due_s = now_s + (0 if was_woken else pause_s)
        doubts = waiting.doubts + tries.doubted
        self._spool.put_back(waiting._replace(put_off=put_off, doubts=doubts))
        if tries.made == 1:
            self._report(f"has not taken {name} yet: {failure}")
        elif put_off and not waiting.put_off and self._deadline_s == math.inf:
            self._report(f"is down; {name} waits, and is tried again with growing pauses")
        return True

    def _attempt(self, alarm: Alarm) -> Undelivered | None:
        try:
            worded = message(alarm.by(self._clock), self._clock.unix_s())
            self._receiver.send(worded, min(self._timeout_s, self._time_left_s()))
        except Undelivered as failure:
            return failure
        except Exception as error:  # A library's bug must not end this thread, or show a secret.
            return Undelivered(f"unexpected {type(error).__name__}")
        return None

    def _wake(self, subject: str | None = None) -> None:
        """End the pauses on one subject, or on all."""
        for tries in self._tries.values():
            if subject in (None, tries.subject) and not tries.doubted:
                tries.due_s = -math.inf
        self._changed.notify()

    def _time_left_s(self) -> float:
        return max(self._deadline_s - self._clock.now_s(), 0)

    def _miss(self, alarms: int, problem: str) -> None:
        self.missed += alarms
        self._report(problem)

    def _report(self, problem: str) -> None:
        self._on_problem(f"alarm: {self._receiver.name} {problem}")
