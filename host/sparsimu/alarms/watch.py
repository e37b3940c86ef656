"""The watch over one wearer: updates, answers and time go in, and alarms come out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

from sparsimu.alarms import words
from sparsimu.alarms.alarm import Alarm, Author
from sparsimu.alarms.audience import Audience
from sparsimu.alarms.diary import Diary, DiaryState
from sparsimu.alarms.incidents import Incident, Incidents, IncidentsState
from sparsimu.alarms.policy import Policy
from sparsimu.alarms.spool import Spool
from sparsimu.alarms.vigil import Lapse, Vigil, VigilState
from sparsimu.events import (
    UNKNOWN,
    BoardAlarm,
    ButtonPress,
    Fall,
    FallOutcome,
    LowBattery,
    Silence,
    Stumble,
)
from sparsimu.results import Update

_SAVE_EVERY_S = 60.0
_BATTERY_AGAIN_S = 86_400.0
_SHOWN_FOR_S = 3600.0
_EVERYDAY = Audience.PROGRAMS | Audience.CARERS
_TOLD = (Fall, FallOutcome, ButtonPress, LowBattery, BoardAlarm, Silence, Stumble)


@dataclass
class _State:
    """What outlasts a run. `now_s` and `unix_s` are the clock's readings when it was saved."""

    now_s: float
    unix_s: float
    incidents: IncidentsState = field(default_factory=IncidentsState)
    vigil: VigilState = field(default_factory=VigilState)
    diary: DiaryState = field(default_factory=DiaryState)
    battery_told_s: dict[str, float] = field(default_factory=dict)

    @classmethod
    def read(cls, saved: dict[str, Any]) -> Self:
        incidents = saved["incidents"]
        for each in incidents["recent"]:
            each |= {name: Alarm(**it) for name, it in each.items() if isinstance(it, dict)}
        recent = [Incident(**each) for each in incidents["recent"]]
        parts: dict[str, Any] = {
            "incidents": IncidentsState(recent, incidents["told_s"]),
            "vigil": VigilState(**saved["vigil"]),
            "diary": DiaryState(**saved["diary"]),
        }
        return cls(**saved | parts)


class Watch:
    """It has no thread and no clock of its own. Call `tick` about once a second."""

    def __init__(
        self,
        author: Author,
        policy: Policy,
        memory: Spool,
        post: Callable[[Alarm, Audience], None],
    ) -> None:
        self._author, self._clock, self._policy = author, author.clock, policy
        self._memory, self._post = memory, post
        saved = memory.recall()
        self._state = state = _State.read(saved) if saved else _State(0, self._clock.unix_s())
        self._clock.go_on_from(state.now_s, state.unix_s)
        if not policy.always_on:
            state.vigil = VigilState()
        self._outbox: list[tuple[Alarm, Audience]] = []
        self._incidents = Incidents(state.incidents, author, self._tell, policy.escalate_after_s)
        self._vigil = Vigil(state.vigil, author, policy.not_watching_after_s)
        self._diary = Diary(state.diary, author, policy.daily)
        self._activity, self._has_run, self._ticked_s = UNKNOWN, False, self._clock.now_s()
        self._batteries_v: dict[str, float] = {}
        if policy.always_on and saved:
            self._vigil.miss(self._clock.now_s() - state.now_s)
            if state.vigil.unwatched_s > policy.not_watching_after_s and not state.vigil.reasons:
                self._tell_gently(self._vigil.tell(Lapse("stopped")))

    @property
    def has_open_incident(self) -> bool:
        return bool(self._incidents.open)

    def take(self, update: Update) -> None:
        if self._clock.now_s() - self._ticked_s > _SAVE_EVERY_S:
            self.tick()  # The computer has slept, and that time was not watched.
        self._has_run = True
        self._author.zone = update.time_zone or self._author.zone
        if update.motion:
            self._author.time_s, self._activity = update.motion.end_s, update.activity
        if update.battery_v is not None:
            self._batteries_v[update.node] = update.battery_v
        self._vigil.take(update)
        self._diary.take(update)
        for event in update.events:
            if isinstance(event, _TOLD):
                self._take_alarm(self._author.of(event, update))
        self._send()

    def acknowledge(self, answer: str, via: str) -> bool:
        ended = self._incidents.acknowledge(answer, via)
        self._send()
        return ended

    def tick(self) -> None:
        self._ticked_s = self._clock.now_s()
        self._incidents.tick()
        self._tell_gently(self._vigil.tick())
        self._tell_gently(self._diary.tick(watching=self._vigil.lapse is None))
        self._send(save=self._clock.now_s() >= self._state.now_s + _SAVE_EVERY_S)

    def stop(self) -> None:
        """A capture that was refused says nothing, since another may be running."""
        if self._policy.always_on and self._has_run:
            self._tell_gently(self._vigil.tell(Lapse("stopped")))
        self._send(save=self._has_run)

    def status(self) -> dict[str, Any]:
        """Return the state of things, for a screen."""
        lapse, shown_from_s = self._vigil.lapse, self._clock.now_s() - _SHOWN_FOR_S
        # An earlier incident's answer must not stand beside a later fall.
        latest = [it for it in self._state.incidents.recent[-1:] if it.told_s > shown_from_s]
        return {
            "wearer": self._author.wearer,
            "watching": lapse is None,
            "reason": lapse and lapse.reason,
            "cause": lapse and lapse.cause,
            "activity": UNKNOWN if lapse and lapse.reason != "not_worn" else self._activity,
            "steps_today": self._diary.steps_today,
            "battery_v": min(self._batteries_v.values(), default=None),
            "incidents": [self._describe(it) for it in self._incidents.open or latest],
        }

    def _describe(self, incident: Incident) -> dict[str, Any]:
        title, body = words.for_people(incident.opening.by(self._clock))
        ended_by = incident.ended_by and incident.ended_by.by(self._clock)
        return {
            "id": incident.id,
            "kind": incident.opening.kind,
            "title": title,
            "text": body,
            "latest": incident.latest and words.facts(incident.latest),
            "answer": ended_by and words.for_people(ended_by),
        }

    def _take_alarm(self, alarm: Alarm) -> None:
        if self._memory.was_raised_before(alarm):
            return
        if alarm.is_from_the_wearer:
            if alarm.kind == "fall":
                self._diary.note_fall()
            self._incidents.take(alarm)
        elif alarm.kind == "low_battery":
            # Each run finds a low battery anew.
            told_s, now_s = self._state.battery_told_s, self._clock.now_s()
            if now_s >= told_s.get(alarm["node"], -_BATTERY_AGAIN_S) + _BATTERY_AGAIN_S:
                told_s[alarm["node"]] = now_s
                self._tell_gently(alarm)
        elif alarm.kind in self._policy.also:
            self._tell(alarm, _EVERYDAY)
        elif alarm.kind != "stumble":
            # The board's own detector is wrong more often than ours, so it wakes nobody unasked.
            self._tell(alarm, Audience.PROGRAMS)

    def _tell_gently(self, alarm: Alarm | None) -> None:
        if alarm:
            is_quiet = self._policy.is_quiet(self._author.local_time().time())
            soften = is_quiet and not self.has_open_incident
            self._tell(alarm.but(level="quiet") if soften else alarm, _EVERYDAY)

    def _tell(self, alarm: Alarm, audience: Audience) -> None:
        self._outbox.append((alarm, audience))

    def _send(self, *, save: bool = False) -> None:
        """In this order, a crash at any point can repeat an alarm but never lose one."""
        outbox, self._outbox = self._outbox, []
        for alarm, audience in outbox:
            self._post(alarm, audience)
        if outbox or save:
            self._state.now_s, self._state.unix_s = self._clock.now_s(), self._clock.unix_s()
            self._memory.remember(self._state, [alarm for alarm, _ in outbox])
