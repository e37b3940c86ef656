"""Times and quantities in words, the same in the terminal, on a page and in an alarm."""

from collections.abc import Callable
from datetime import UTC, datetime, tzinfo
from typing import Any

from sparsimu.events import UNKNOWN, Event, Fall
from sparsimu.time_zones import is_zoneless

_WAYS = {"left": "to the left", "right": "to the right", UNKNOWN: "of unknown direction"}


def clock(time_s: float) -> str:
    """Return a stream time as `1:02.5`, or from the first hour on as `1:01:02.5`."""
    minutes, tenths = divmod(round(max(time_s, 0) * 10), 600)
    hours, minutes = divmod(minutes, 60)
    return f"{f'{hours}:{minutes:02}' if hours else minutes}:{tenths / 10:04.1f}"


def local(unix_s: float, zone: tzinfo | None) -> datetime:
    """Here and below, an unknown `zone` is taken to be this computer's."""
    return (
        datetime.fromtimestamp(unix_s, zone)
        if zone
        else datetime.fromtimestamp(unix_s).astimezone()
    )


def time_of_day(unix_s: float, zone: tzinfo | None = None) -> str:
    return f"{local(unix_s, zone):%H:%M:%S}"


def day(unix_s: float, zone: tzinfo | None = None) -> str:
    date = local(unix_s, zone)
    return f"{date:%a} {date.day} {date:%b}"


def day_named(period: str) -> str:
    """Return `Mon 2 Mar` for the day `2026-03-02`, and `Day 1` for `day 1`."""
    if not period[0].isdigit():
        return period.capitalize()
    return day(datetime.fromisoformat(f"{period}T00Z").timestamp(), UTC)


def dated(unix_s: float, zone: tzinfo | None) -> str:
    """Return a time in full, as in `4 June 2024, 09:30 CEST`."""
    at = local(unix_s, zone)
    return f"{at.day} {at:%B %Y, %H:%M}{zone_suffix(at)}"


def zone_suffix(at: datetime) -> str:
    return ", by the device's clock" if is_zoneless(at.tzinfo) else f" {at:%Z}"


def moment(
    time_s: float, unix_s: Callable[[float], float | None], zone: tzinfo | None = None
) -> str:
    """Name a stream time by the time of day where that is known, and else by `clock`."""
    at_unix_s = unix_s(time_s)
    return clock(time_s) if at_unix_s is None else time_of_day(at_unix_s, zone)


def span(duration_s: float) -> str:
    """Return a duration in its two largest units, as in `3 min 5 s`."""
    if round(duration_s, 1) < 10:
        return f"{round(duration_s, 1):g} s"
    rest = round(duration_s)
    parts: list[str] = []
    for unit, unit_s in (("d", 86400), ("h", 3600), ("min", 60), ("s", 1)):
        amount, rest = divmod(rest, unit_s)
        if amount or parts:
            parts.append(f"{amount} {unit}" if amount else "")
    return " ".join(parts[:2]).strip()


def hours(duration_h: float) -> str:
    """Return a duration that is counted in hours, and not in days: `172 h`, `9.5 h`, `20 min`."""
    if duration_h < 1:
        return span(3600 * duration_h if duration_h < 0.1 else 60 * round(60 * duration_h))
    return f"{duration_h:,.0f} h" if duration_h >= 100 else f"{round(duration_h, 1):g} h"


def size(byte_count: int) -> str:
    for unit, unit_bytes in (("GB", 10**9), ("MB", 10**6), ("kB", 10**3)):
        if byte_count >= unit_bytes:
            return f"{byte_count / unit_bytes:.1f} {unit}"
    return f"{byte_count} B"


def signed(value: float, form: str) -> str:
    """Return a change with its sign, which is left off if it rounds to nothing."""
    text = form.format(abs(value))
    return text if text == form.format(0) else ("+" if value > 0 else "\N{MINUS SIGN}") + text


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def fall_name(fall: Fall) -> str:
    return f"{fall.strength.capitalize()} fall {_WAYS.get(fall.direction, fall.direction)}"


def probability(share: float) -> str:
    return f"probability {'over 99%' if share > 0.99 else f'{share:.0%}'}"


def label(activity: str) -> str:
    return activity.replace("_", " ").capitalize()


def moment_s(event: Event) -> float:
    """Return when an event happened, or when a stretch ended."""
    return event.time_s if hasattr(event, "time_s") else event.as_dict()["end_s"]


def record(node: str, event: Event) -> dict[str, Any]:
    """Return an event as programs receive it: a JSON line, or the core of an alarm."""
    return {"event": event.kind, "node": node, **event.as_dict()}
