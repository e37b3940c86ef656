"""The watch, its spool and its couriers in virtual time, with made-up updates and receivers."""

from datetime import UTC
from typing import NamedTuple

from sparsimu.alarms.alarm import Author
from sparsimu.alarms.audience import Audience
from sparsimu.alarms.courier import Courier
from sparsimu.alarms.policy import Policy
from sparsimu.alarms.receiver import Undelivered
from sparsimu.alarms.run_clock import RunClock
from sparsimu.alarms.spool import Spool
from sparsimu.alarms.watch import Watch
from sparsimu.engine.timekeeper import Clock
from sparsimu.events import Silence
from sparsimu.results import Update
from tests.host.view.streams import walking

START_UNIX_S = 1_772_409_600  # Midnight UTC, on Monday 2 March 2026.
SILENCE_S = 15
MOTION = walking(0, 1)


class Got(NamedTuple):
    at_s: float
    kind: str
    message: object


class Inbox:
    """It takes nothing while it has a `failure`, unless it `keeps` what it cannot confirm."""

    def __init__(self, home, name):
        self.name = self.address = name
        self.home, self.got, self.failure, self.keeps = home, [], None, False

    def send(self, message, timeout_s):
        if self.failure is None or self.keeps:
            kind = message.record.get("meaning") or message.record["event"]
            self.got.append(Got(self.home.true_s, kind, message))
        if self.failure:
            raise self.failure

    def go_down(self, down=True):
        self.failure = Undelivered("down") if down else None

    @property
    def kinds(self):
        return [each.kind for each in self.got]

    @property
    def last(self):
        return self.got[-1].message


class Home:
    """`true_s` is the real time, and the computer's clock is `ahead_s` ahead of it.

    `trouble` is None, "silent", or what differs in each update.
    """

    def __init__(self, spool, *, zone=UTC, wearer="Ann", **policy):
        self.true_s = self.ahead_s = 0.0
        self.trouble, self.problems = None, []
        self.program, self.carer, self.neighbour = (Inbox(self, it) for it in "pcn")
        self._spool, self._zone, self._wearer, self._policy = spool, zone, wearer, Policy(**policy)
        self._spools = []
        self.start()

    def start(self):
        """Begin a run, as after `kill -9`."""
        self.close()
        self.began_s = self._moved_s = self.true_s
        self._said_silent = False
        clock = RunClock(Clock(lambda: self.time_s, lambda: self.unix_s(self.time_s)))
        self._spools = [Spool(self._spool, it, clock, self.problems.append) for it in "pcnw"]
        timing = {"timeout_s": 10, "retry_after_s": (1, 4, 15)}
        inboxes = self.program, self.carer, self.neighbour
        self.couriers = [
            Courier(inbox, audience, spool, clock, self.problems.append, **timing)
            for inbox, audience, spool in zip(inboxes, Audience, self._spools, strict=False)
        ]
        self._busy = set(self.couriers)
        self.watch = Watch(Author(clock, self._wearer), self._policy, self._spools[-1], self._post)

    def close(self):
        for spool in self._spools:
            spool.close()

    @property
    def time_s(self):
        return self.true_s - self.began_s

    def unix_s(self, time_s):
        return START_UNIX_S + self.began_s + time_s + self.ahead_s

    def see(self, *events, node="waist", motion=None, **changes):
        state = {"activity": "still", "unix_s": self.unix_s, "time_zone": self._zone} | changes
        self.watch.take(Update(node, motion, events, traffic=None, **state))
        self.deliver()

    def answer(self, message):
        taken = self.watch.acknowledge(message.answer, "ntfy")
        self.deliver()
        return taken

    def wait(self, duration_s, step_s=5):
        for _ in range(round(duration_s / step_s)):
            self.true_s += step_s
            if self.trouble != "silent":
                self._moved_s, self._said_silent = self.true_s, False
                self.see(motion=MOTION, **self.trouble or {})
            elif self.true_s - self._moved_s >= SILENCE_S and not self._said_silent:
                self._said_silent = True
                self.see(Silence(self.time_s, self.true_s - self._moved_s))
            self.watch.tick()
            self.deliver()

    def deliver(self):
        for courier in list(self._busy):
            while courier.step():
                pass
            if not courier._tries:  # Its thread would be asleep.
                self._busy.remove(courier)

    def _post(self, alarm, audience):
        for courier in self.couriers:
            if courier.audience in audience:
                courier.add(alarm)
                self._busy.add(courier)
