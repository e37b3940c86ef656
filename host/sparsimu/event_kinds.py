"""Each kind of event: where it is kept, and how it reads."""

from collections.abc import Callable
from typing import Any, NamedTuple

from sparsimu import events
from sparsimu.wording import count, fall_name, label, probability, span


class Kind(NamedTuple):
    """`key` names its list in an `Analysis`, its JSON key and its table; "" if it has none."""

    key: str
    words: Callable[[Any], str]


def _length(stretch: Any) -> str:
    return span(stretch.end_s - stretch.start_s)


def _outcome(outcome: events.FallOutcome) -> str:
    state, seen = "Got up" if outcome.got_up else "Still down", span(outcome.lying_s)
    if outcome.missing_s < 1:
        return f"{state} after {seen}"
    return f"{state} after {seen} seen down and {span(outcome.missing_s)} with no data"


def _bout(bout: events.Bout) -> str:
    speed = "" if bout.speed_m_s is None else f", {bout.speed_m_s:.2f} m/s"
    return f"Bout of {count(bout.steps, 'step')} at {bout.cadence_spm:.0f} a minute{speed}"


def _turn(turn: events.Turn) -> str:
    return f"Turn of {abs(turn.angle_deg):.0f}° to the {'left' if turn.angle_deg > 0 else 'right'}"


def _clock_change(change: events.ClockChange) -> str:
    way = "forwards" if change.step_s > 0 else "back"
    return f"The computer's clock was set {way} by {span(abs(change.step_s))}"


KINDS: dict[type[events.Event], Kind] = {
    events.Fall: Kind(
        "falls",
        lambda it: f"{fall_name(it)}, peak {it.peak_g:.1f} g, {probability(it.probability)}",
    ),
    events.FallOutcome: Kind("fall_outcomes", _outcome),
    events.Stumble: Kind(
        "stumbles", lambda it: f"Stumble, peak {it.peak_g:.1f} g, {probability(it.probability)}"
    ),
    events.Unjudged: Kind(
        "unjudged", lambda it: f"Falls could not be judged for {_length(it)}: {it.reason}"
    ),
    events.BoardAlarm: Kind("board_alarms", lambda it: "The board's own fall alarm went off"),
    events.ButtonPress: Kind(
        "button_presses",
        lambda it: "Call for help" if it.meaning == "help" else 'Pressed "I am all right"',
    ),
    events.Activity: Kind("activity", lambda it: f"{label(it.label)} for {_length(it)}"),
    events.Bout: Kind("bouts", _bout),
    events.Undated: Kind("undated", lambda it: f"{_length(it)} at an unknown time of day"),
    events.Gap: Kind("gaps", lambda it: f"Gap of {_length(it)}"),
    events.Marker: Kind("markers", lambda it: f"Marker: {it.text}"),
    events.LowBattery: Kind("low_batteries", lambda it: f"Battery low, at {it.voltage_v:.2f} V"),
    events.ClockChange: Kind("clock_changes", _clock_change),
    events.Rise: Kind("rises", lambda it: "Rose from a seat"),
    events.Turn: Kind("turns", _turn),
    events.NoGyroscope: Kind(
        "no_gyroscope", lambda it: f"Turns are unknown for {_length(it)}: no gyroscope"
    ),
    events.Step: Kind("", lambda it: "Step"),  # Too many to keep as objects: see `steps_s`.
    events.Notice: Kind("", lambda it: it.text),
    events.Silence: Kind("", lambda it: f"No motion data for {span(it.silent_s)}"),
}
LISTED = {kind.key: event_type for event_type, kind in KINDS.items() if kind.key}


def describe(event: events.Event) -> str:
    """Return an event as a phrase, without its time."""
    return KINDS[type(event)].words(event)
