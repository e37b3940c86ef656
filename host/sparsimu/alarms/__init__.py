"""Telling someone, until they answer: falls, calls for help, and whether the watch is on."""

import logging
import threading
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any, Self
from uuid import uuid4

from sparsimu.alarms import policy
from sparsimu.alarms.addresses import ensure_certificates, read_addresses
from sparsimu.alarms.alarm import Alarm, Author
from sparsimu.alarms.audience import Audience
from sparsimu.alarms.command import Command
from sparsimu.alarms.courier import Courier
from sparsimu.alarms.heartbeat import Heartbeat
from sparsimu.alarms.receiver import Receiver
from sparsimu.alarms.run_clock import RunClock
from sparsimu.alarms.spool import Spool
from sparsimu.alarms.watch import Watch
from sparsimu.alarms.webhook import Webhook
from sparsimu.errors import SparsimuError
from sparsimu.outputs import PathLike
from sparsimu.results import Update

__all__ = ["Alarms"]

TICK_S = 0.5
_log = logging.getLogger("sparsimu")


class Alarms:
    """A listener that, within a `with` block, tells of each incident until someone answers.

    Each receiver has its own thread and queue, so none delays the stream or another receiver.
    In place of any address, `@FILE` names a file that holds it.

    Args:
        command: A program and its arguments, run without a shell, the alarm on standard input.
        webhook: An http or https address to post the alarm to.
        notify: Apprise addresses, which get the alarm in words.
        escalate: More of them, told of an incident that has no answer after `escalate_after_s`.
        mqtt: A broker on which to keep the wearer's state, for Home Assistant.
        heartbeat: An http or https address to call every minute while motion arrives.
        wearer: Who the alarms are about.
        also: More kinds of event to send: "stumble", "board_alarm", "silence".
        not_watching_after_s: How much time may go unwatched before that is told.
        quiet_hours: When messages about the watch make no sound, as in "22:00-07:00".
        daily: When to send an account of the day, as in "20:00".
        always_on: Also tell when the block ends, and of a long break before it began.
        spool: A file in which alarms and open incidents wait, through restarts too.
        on_problem: Receives a line about each failure, on a receiver's thread.
        timeout_s: How long one attempt may take, and how long leaving the block waits.
        retry_after_s: The pause before each further attempt.
    """

    def __init__(
        self,
        *,
        command: str | Sequence[str] | None = None,
        webhook: str | None = None,
        notify: str | Sequence[str] = (),
        escalate: str | Sequence[str] = (),
        escalate_after_s: float = policy.ESCALATE_AFTER_S,
        mqtt: str | None = None,
        heartbeat: str | None = None,
        wearer: str | None = None,
        also: Collection[str] = (),
        not_watching_after_s: float = policy.NOT_WATCHING_AFTER_S,
        quiet_hours: str | None = None,
        daily: str | None = None,
        always_on: bool = False,
        spool: PathLike | None = None,
        on_problem: Callable[[str], None] = _log.warning,
        timeout_s: float = 10.0,
        retry_after_s: Sequence[float] = (1.0, 4.0, 15.0),
    ) -> None:
        if not timeout_s > 0:
            raise SparsimuError(f"timeout_s must be above 0, not {timeout_s}")
        quiet, account = policy.parse_quiet_hours(quiet_hours), policy.parse_daily(daily)
        rules = policy.Policy(
            also, escalate_after_s, not_watching_after_s, quiet, account, always_on
        )
        ensure_certificates()
        self._on_problem, self._timeout_s = on_problem, timeout_s
        self._clock = clock = RunClock()
        self._spool_of = partial(Spool, spool, clock=clock, on_problem=on_problem)
        self._beats = [Heartbeat(url, on_problem, timeout_s) for url in read_addresses(heartbeat)]
        self._brokers = [_broker(url, wearer, on_problem) for url in read_addresses(mqtt)]
        self._topics: list[Any] = []
        programs: list[Receiver] = [] if command is None else [Command(command)]
        programs += map(Webhook, read_addresses(webhook))
        carers = read_addresses(notify)
        others = [address for address in read_addresses(escalate) if address not in carers]
        receivers = {
            Audience.PROGRAMS: programs,
            Audience.CARERS: self._people(carers, "--notify"),
            Audience.ESCALATION: self._people(others, "--escalate"),
        }
        timing: dict[str, Any] = {"timeout_s": timeout_s, "retry_after_s": retry_after_s}
        self._couriers = [
            Courier(it, audience, self._spool_of(it.address), clock, on_problem, **timing)
            for audience, group in receivers.items()
            for it in group
        ]
        # Captures that share a spool are told apart by their wearers, or else by their receivers.
        owner = wearer or sorted(it.address for group in receivers.values() for it in group)
        is_heard = self._couriers or self._brokers
        self._memory = Spool(spool if is_heard else None, f"watch {owner}", clock, on_problem)
        self._author = Author(clock, wearer)
        self._watch = Watch(self._author, rules, self._memory, self._post)
        self._lock = threading.Lock()
        self._awaits_answer, self._ended = threading.Event(), threading.Event()
        self._threads = [threading.Thread(target=it.run, daemon=True) for it in self._couriers]
        self._ticker = threading.Thread(target=self._tick, daemon=True)
        self._test_answer, self._test_answered = "", threading.Event()

    def __enter__(self) -> Self:
        for thread in (*self._threads, *self._beats, self._ticker):
            thread.start()
        for topic in self._topics:
            answer = partial(self.acknowledge, via="ntfy")
            arguments = self._awaits_answer, self._ended, answer, self._on_problem
            threading.Thread(target=topic.follow, args=arguments, daemon=True).start()
        for broker in self._brokers:
            broker.open(partial(self.acknowledge, via="mqtt"))
        return self

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._ended.set()
            self._awaits_answer.set()
            self._watch.stop()
        self._ticker.join()
        self._memory.close()
        for beat in self._beats:
            beat.stop()
        for courier in self._couriers:
            courier.finish_by(self._clock.now_s() + self._timeout_s)
        for broker in self._brokers:
            broker.show(self._watch.status())
            broker.close()
        for thread in self._threads:
            thread.join()

    def __call__(self, update: Update) -> None:
        for beat in self._beats if update.motion else ():
            beat.note_motion()
        with self._lock:
            self._watch.take(update)

    @property
    def missed(self) -> int:
        """How many deliveries failed or are still waiting, once the block has ended."""
        return sum(courier.missed for courier in self._couriers)

    def acknowledge(self, incident: str, *, via: str = "python") -> bool:
        """Say that someone has taken up the incident with this id. Return whether it was open."""
        with self._lock:
            if incident and incident == self._test_answer:
                self._test_answered.set()
            return not self._ended.is_set() and self._watch.acknowledge(incident, via)

    def status(self) -> dict[str, Any]:
        """Return the wearer's state, the latest incidents and each receiver's health, as JSON."""
        with self._lock:
            status = self._watch.status()
        return status | {"receivers": [it.health() for it in (*self._couriers, *self._brokers)]}

    def send_test(self, *, wait_s: float = 0) -> bool:
        """Send every receiver an alarm that says it is a test.

        With `wait_s`, it has ntfy's button. Return whether that was pressed in time.
        """
        if not self._couriers:
            raise SparsimuError("there is no receiver; give --notify, --webhook or --on-event")
        if wait_s and not self._topics:
            raise SparsimuError("only an ntfy message has a button to wait for; leave out --wait")
        self._test_answer = uuid4().hex if wait_s else ""
        test = self._author.now("test")
        self._post(test.but(incident=self._test_answer) if wait_s else test, ~Audience(0))
        return self._test_answered.wait(wait_s)

    def _people(self, addresses: list[str], flag: str) -> list[Receiver]:
        people: list[Receiver] = []
        for number, address in enumerate(addresses, 1):
            from sparsimu.alarms.notifier import notifiers

            targets = notifiers(address, f"{flag} address {number}")
            if len(targets) > 1:
                whole = self._spool_of(address)
                whole.share_out([target.address for target in targets])
                whole.close()
            self._topics += [target.answers for target in targets if target.answers]
            people += targets
        return people

    def _post(self, alarm: Alarm, audience: Audience) -> None:
        for courier in self._couriers:
            if courier.audience in audience:
                courier.add(alarm)

    def _tick(self) -> None:
        while not self._ended.wait(TICK_S):
            with self._lock:
                if self._ended.is_set():
                    return
                self._watch.tick()
                is_awaited = self._watch.has_open_incident or self._test_answer
                (self._awaits_answer.set if is_awaited else self._awaits_answer.clear)()
                status = self._watch.status()
            for broker in self._brokers:
                broker.show(status)


def _broker(url: str, wearer: str | None, on_problem: Callable[[str], None]) -> Any:
    from sparsimu.alarms.mqtt import Broker

    return Broker(url, wearer, on_problem)
