"""The user's choices of who is told what, and when."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, time

from sparsimu.errors import SparsimuError

ESCALATE_AFTER_S = 300.0
NOT_WATCHING_AFTER_S = 300.0
_ON_REQUEST = ("stumble", "board_alarm", "silence")
_ALWAYS = ("fall", "fall_outcome", "button_press")


@dataclass(frozen=True)
class Policy:
    also: Collection[str] = ()
    escalate_after_s: float = ESCALATE_AFTER_S
    not_watching_after_s: float = NOT_WATCHING_AFTER_S
    quiet_hours: tuple[time, time] | None = None
    daily: time | None = None
    always_on: bool = False

    def __post_init__(self) -> None:
        if unknown := sorted(set(self.also) - {*_ON_REQUEST, *_ALWAYS}):
            raise SparsimuError(f"--alarm-on takes {', '.join(_ON_REQUEST)}; not {unknown[0]}")
        if not self.escalate_after_s >= 0 <= self.not_watching_after_s:
            raise SparsimuError("--escalate-after and --silence take seconds, 0 or more")

    def is_quiet(self, now: time) -> bool:
        if self.quiet_hours is None:
            return False
        start, end = self.quiet_hours
        return start <= now < end if start < end else not end <= now < start


def parse_daily(text: str | None) -> time | None:
    return None if text is None else _parse_time(text, "write --daily as in 20:00")


def parse_quiet_hours(text: str | None) -> tuple[time, time] | None:
    if text is None:
        return None
    advice = "write --quiet-hours as two different times, as in 22:00-07:00"
    first, _, second = text.replace("\N{EN DASH}", "-").partition("-")
    start, end = _parse_time(first, advice), _parse_time(second, advice)
    if start == end:
        raise SparsimuError(advice)
    return start, end


def _parse_time(text: str, advice: str) -> time:
    try:
        return datetime.strptime(text.strip().replace("24:00", "00:00"), "%H:%M").time()
    except ValueError:
        raise SparsimuError(advice) from None
