"""An alarm in words: who, what, when and what to do for a person, and the bare facts for a log."""

import json
from dataclasses import dataclass, fields
from typing import Any

from sparsimu import events, wording
from sparsimu.alarms.alarm import Alarm, Level
from sparsimu.event_kinds import KINDS, describe
from sparsimu.wording import count, span

_LATE_S = 60
_EVENTS = {each.__new__(each).kind: each for each in KINDS}
_ANSWERED_IN = {"ntfy": "from ntfy", "mqtt": "over MQTT", "view": "in the live view"}
_CURES = {
    "silent_link": "The sensor sends nothing. It may be out of range, or its battery may be flat.",
    "sensor_fault": "The sensor is faulty: {cause}.",
    "not_worn": "The sensor has lain still for a long time. Ask {whom} to put it on.",
    "cannot_judge": "The data cannot be judged for falls. Check the sensor with sparsimu doctor.",
    "stopped": "Sparsimu stopped running on the computer.",
}


@dataclass(frozen=True)
class Message:
    """What a receiver is handed. `answer` is what acknowledges its incident, while that is open."""

    title: str
    body: str
    level: Level
    answer: str | None
    record: dict[str, Any]

    def to_json(self) -> bytes:
        return json.dumps(self.record).encode() + b"\n"


def message(alarm: Alarm, now_unix_s: float) -> Message:
    """Word an alarm as of now, since a board or this computer may have held it for hours."""
    late_s = now_unix_s - (alarm["time_unix_s"] or now_unix_s)
    late = f" (this alarm is {_roughly(late_s)} late)" if late_s >= _LATE_S else ""
    title, body = for_people(alarm)
    words = {"title": title, "level": alarm.level, "text": for_programs(alarm) + late}
    answer = alarm["incident"] if alarm.level == "urgent" else None
    return Message(title, body + late, alarm.level, answer, alarm.fields | words)


def for_programs(alarm: Alarm) -> str:
    wearer, node = alarm["wearer"], alarm["node"]
    who = f"{wearer} ({node})" if wearer and node else wearer or node
    who = who and f"{who}: "
    if alarm.kind == "test":
        return f"{who}Test alarm, {_when(alarm)}. Nobody has fallen."
    if alarm["event"] not in _EVENTS:
        return who + for_people(alarm)[1]
    if alarm.kind == "fall_outcome":
        return f"{who}{facts(alarm)}, from the fall {_when_fallen(alarm)}"
    if alarm.kind == "silence" and alarm["time_unix_s"] is None:
        return who + facts(alarm)
    return f"{who}{facts(alarm)}, {_when(alarm)}"


def facts(alarm: Alarm) -> str:
    return describe(_event(alarm))


def for_people(alarm: Alarm) -> tuple[str, str]:
    """Return a title and a body. Each stands alone, as the message before it may not have come."""
    who, whom, when = alarm["wearer"] or "The wearer", alarm["wearer"] or "the wearer", _when(alarm)
    act = f"Call {whom} or go there now. If there is no answer, call the emergency services."
    sensor = f" Sensor: {alarm['node']}." if alarm["node"] else ""
    match alarm.kind:
        case "fall":
            measures = f"Peak {alarm['peak_g']:.1f} g, {wording.probability(alarm['probability'])}."
            return f"{who} has fallen", f"{who} fell {when}. {act}{sensor} {measures}"
        case "help":
            return f"{who} calls for help", f"{who} called for help {when}. {act}{sensor}"
        case "fall_outcome":
            since = f"{facts(alarm)}, from the fall {_when_fallen(alarm)}."
            if alarm["got_up"]:
                return f"{who} is up again", f"{who} is up again, but may still be hurt. {since}"
            return f"{who} is still down", f"{who} has not got up. {since} {act}"
        case "reminder" | "escalated":
            state = "has fallen" if alarm["opened_by"] == "fall" else "calls for help"
            waited = f"Nobody has answered for {_roughly(alarm['unanswered_s'])}."
            latest = f" Latest: {alarm['latest']}." if alarm["latest"] else ""
            body = f"{who} {_opening(alarm)}. {waited} {act}{latest}"
            return f"{who} {state}, and nobody has answered", body
        case "acknowledged":
            where = _ANSWERED_IN.get(alarm["via"], f"through {alarm['via']}")
            body = f"{who} {_opening(alarm)}. Someone took it up {where} {when}."
            return f"Someone is seeing to {whom}", body
        case "all_right":
            return f"{who} is all right", f'{who} pressed "I am all right" {when}.'
        case "not_watching":
            cure = _CURES[alarm["reason"]].format(cause=alarm["cause"], whom=whom)
            since = _when(alarm, "since_unix_s").replace("at", "since", 1)
            last = " It keeps coming and going, so its return may not be told until tomorrow."
            body = f"A fall may have gone unseen {since}. {cure}{sensor}{last * alarm['restless']}"
            return f"{who} is not being watched", body
        case "watching":
            missed = f"{_roughly(alarm['unwatched_s'])} went unwatched."
            return f"{who} is being watched again", f"All is working again, {when}. {missed}"
        case "low_battery":
            return f"Charge the sensor of {whom}", f"{facts(alarm)}, {when}. Charge it.{sensor}"
        case "daily":
            return f"The day of {whom}", _account(alarm)
        case "test":
            return f"Test alarm for {whom}", f"This is a test, {when}. Nobody has fallen."
    return f"{who}: {alarm.kind.replace('_', ' ')}", f"{facts(alarm)}, {when}.{sensor}"


def _account(alarm: Alarm) -> str:
    watched = f"Watched for {alarm['watched_s'] / 3600:.1f} of {alarm['span_s'] / 3600:.1f} hours"
    counts = ", ".join(count(alarm[f"{noun}s"], noun) for noun in ("step", "fall", "stumble"))
    seen = alarm["watched_s"] or alarm["steps"] or alarm["falls"]
    state = "The watch is on now." if alarm["watching"] else "The watch is OFF now."
    return f"{watched}{f': {counts}' if seen else ''}. {state}"


def _opening(alarm: Alarm) -> str:
    deed = "fell" if alarm["opened_by"] == "fall" else "called for help"
    return f"{deed} {_when(alarm, 'opened_unix_s')}"


def _event(alarm: Alarm) -> events.Event:
    kind = _EVENTS[alarm["event"]]
    return kind(**{it.name: alarm[it.name] for it in fields(kind) if it.name in alarm.fields})


def _when_fallen(outcome: Alarm) -> str:
    unix_s, down_s = outcome["time_unix_s"], outcome["time_s"] - outcome["fall_time_s"]
    return _when(outcome.but(time_unix_s=unix_s and unix_s - down_s))


def _when(alarm: Alarm, name: str = "time_unix_s") -> str:
    if (unix_s := alarm[name]) is None:
        return "at an unknown time of day"
    return f"at {wording.time_of_day(unix_s, alarm.zone)} on {wording.day(unix_s, alarm.zone)}"


def _roughly(duration_s: float) -> str:
    return span(60 * (duration_s // 60) or round(duration_s))
