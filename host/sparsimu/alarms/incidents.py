"""Who is told what, from a fall or a call for help until someone answers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from uuid import uuid4

from sparsimu.alarms.alarm import Alarm, Author
from sparsimu.alarms.audience import Audience
from sparsimu.alarms.words import facts

_HOUR_S, _DAY_S = 3600.0, 86_400.0
_PAUSES_S = (60.0, 120.0, 240.0, 480.0, 900.0, 1800.0)
"""Then hourly for a day, and then daily, since not every carer has a way to answer."""

_MANY_A_DAY = 40
"""After so many messages, repeats come hourly: ntfy.sh takes only 250 a day from one sender."""

_SAME_FALL_S = 5.0
_MOST_KEPT = 20


@dataclass
class Incident:
    """Times are the clock's `now_s`.

    `id` cannot be guessed and is only sent to receivers, so it also serves as the answer.
    `ended_by` is an `acknowledged`, an "I am all right", or the opening of a later incident.
    """

    opening: Alarm
    opened_s: float
    escalate_s: float
    told_s: float
    escalated: bool = False
    reminders: int = 0
    told_lying_s: float = 0.0
    told_help: bool = False
    latest: Alarm | None = None
    ended_by: Alarm | None = None

    @property
    def id(self) -> str:
        return self.opening["incident"]

    @property
    def people(self) -> Audience:
        return Audience.PEOPLE if self.escalated else Audience.CARERS


@dataclass
class IncidentsState:
    recent: list[Incident] = field(default_factory=list)
    told_s: list[float] = field(default_factory=list)


class Incidents:
    """Programs get every event once. People get an incident's news, and then its repeats."""

    def __init__(
        self,
        state: IncidentsState,
        author: Author,
        tell: Callable[[Alarm, Audience], None],
        escalate_after_s: float,
    ) -> None:
        self._state, self._author, self._clock = state, author, author.clock
        self._tell, self._escalate_after_s = tell, escalate_after_s
        self._all_right: Alarm | None = None

    @property
    def open(self) -> list[Incident]:
        return [each for each in self._state.recent if not each.ended_by]

    def take(self, alarm: Alarm) -> None:
        """Take a fall, an outcome or a press."""
        earlier = [it for it in self._about(alarm) if self._precedes(it.opening, alarm)]
        still_open = next((it for it in earlier if not it.ended_by), None)
        match alarm.kind:
            case "fall" if earlier and _is_same_fall(earlier[-1].opening, alarm):
                self._join(earlier[-1], alarm, is_news=False)
            case "help" if still_open:
                self._join(still_open, alarm, is_news=not still_open.told_help)
                still_open.told_help, still_open.latest = True, alarm
            case "fall" | "help":
                self._open(alarm)
            case "all_right":
                self._all_right = alarm
                self._end_by_wearer(still_open, earlier[-1] if earlier else None, alarm)
            case _:
                falls = [it for it in earlier if it.opening.kind == "fall"]
                self._follow(falls[-1] if falls else None, alarm)

    def acknowledge(self, answer: str, via: str) -> bool:
        """End the open incident that this answers, if there is one."""
        for incident in self.open:
            if incident.id == answer:
                incident.ended_by = self._write("acknowledged", incident, via=via)
                self._join(incident, incident.ended_by, is_news=True)
                return True
        return False

    def tick(self) -> None:
        now_s = self._clock.now_s()
        for incident in self.open:
            if not incident.escalated and now_s >= incident.escalate_s:
                incident.escalated = True
                self._tell(self._write("escalated", incident), ~Audience.CARERS)
            elif now_s >= incident.told_s + self._pause_s(incident):
                incident.reminders += 1
                self._tell_people(incident, self._write("reminder", incident))

    def _open(self, alarm: Alarm) -> None:
        now_s, opening = self._clock.now_s(), alarm.but(incident=uuid4().hex)
        incident = Incident(opening, now_s, now_s + self._escalate_after_s, now_s)
        incident.told_help = alarm.kind == "help"
        # Only the latest is repeated. A board's log can bring an earlier one after it.
        for other in [it for it in self._about(alarm) if not it.ended_by]:
            if self._precedes(other.opening, alarm):
                other.ended_by = opening
                incident.escalate_s, incident.escalated = other.escalate_s, other.escalated
            else:
                incident.ended_by = other.opening
        recent = self._state.recent
        recent.insert(sum(self._precedes(it.opening, alarm) for it in recent), incident)
        self._state.recent = [it for it in recent if not it.ended_by or it in recent[-_MOST_KEPT:]]
        self._join(incident, opening, is_news=True)
        # The board's own alarm is quicker than ours, so the wearer's answer can come first.
        press = self._all_right
        if press and _who(press) == _who(alarm) and self._precedes(alarm, press):
            incident.ended_by = press
            self._tell_people(incident, press.but(incident=incident.id))

    def _end_by_wearer(
        self, still_open: Incident | None, last: Incident | None, press: Alarm
    ) -> None:
        """Whoever took an incident up also wants to hear this, but only once."""
        awaited = last and last.ended_by and last.ended_by.kind == "acknowledged"
        incident = still_open or (last if awaited else None)
        if incident:
            incident.ended_by = press
            self._join(incident, press, is_news=True)
        else:
            self._tell(press, Audience.PROGRAMS)

    def _follow(self, incident: Incident | None, outcome: Alarm) -> None:
        if incident is None:
            self._tell(outcome, Audience.PROGRAMS | Audience.CARERS)
            return
        was_up = bool(incident.latest and incident.latest["got_up"])
        # Hours on the floor give an outcome every five minutes.
        has_doubled = outcome["lying_s"] >= 1.9 * incident.told_lying_s
        is_worse = has_doubled and not incident.ended_by and not self._has_told_many()
        is_news = not was_up and (outcome["got_up"] or is_worse)
        incident.latest = outcome
        incident.told_lying_s = outcome["lying_s"] if is_news else incident.told_lying_s
        self._join(incident, outcome, is_news=is_news)

    def _join(self, incident: Incident, alarm: Alarm, *, is_news: bool) -> None:
        alarm = alarm.but(incident=incident.id)
        self._tell(alarm, Audience.PROGRAMS)
        if is_news:
            self._tell_people(incident, alarm)

    def _tell_people(self, incident: Incident, alarm: Alarm) -> None:
        now_s = incident.told_s = self._clock.now_s()
        self._state.told_s = [*self._state.told_s, now_s][-_MANY_A_DAY:]
        self._tell(alarm, incident.people)

    def _write(self, event: str, incident: Incident, **fields: str) -> Alarm:
        opening = incident.opening.by(self._clock)
        return self._author.now(
            event,
            opening["node"],
            incident=incident.id,
            opened_by=opening.kind,
            opened_unix_s=opening["time_unix_s"],
            unanswered_s=round(self._clock.now_s() - incident.opened_s, 1),
            latest=incident.latest and facts(incident.latest),
            **fields,
        )

    def _pause_s(self, incident: Incident) -> float:
        if incident.reminders >= len(_PAUSES_S) + 24:
            return _DAY_S
        if incident.reminders >= len(_PAUSES_S) or (incident.reminders and self._has_told_many()):
            return _HOUR_S
        return _PAUSES_S[incident.reminders]

    def _has_told_many(self) -> bool:
        told_s = self._state.told_s
        return len(told_s) == _MANY_A_DAY and told_s[0] > self._clock.now_s() - _DAY_S

    def _about(self, alarm: Alarm) -> list[Incident]:
        return [it for it in self._state.recent if _who(it.opening) == _who(alarm)]

    def _precedes(self, first: Alarm, second: Alarm) -> bool:
        """`second` is of this run. An earlier run had a time line of its own."""
        if first.run == second.run:
            return first["time_s"] <= second["time_s"]
        then_s, now_s = first["time_unix_s"], second["time_unix_s"]
        if then_s is None or now_s is None:
            return now_s is not None
        is_fresh = second["raised_unix_s"] - now_s < _PAUSES_S[0]  # Even if the clock went back.
        return is_fresh or then_s <= now_s


def _who(alarm: Alarm) -> str:
    """Sensors are taken to be on one person only if that person is named."""
    return alarm["wearer"] or alarm["node"]


def _is_same_fall(opening: Alarm, fall: Alarm) -> bool:
    is_other_sensor = opening.run == fall.run and opening["node"] != fall["node"]
    is_close = abs(opening["time_s"] - fall["time_s"]) < _SAME_FALL_S
    return opening.kind == "fall" and is_other_sensor and is_close
