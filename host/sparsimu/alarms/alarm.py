"""One message, as it waits for a receiver."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Any, Literal, Self
from uuid import uuid4

from sparsimu import wording
from sparsimu.alarms.run_clock import RunClock
from sparsimu.events import Event
from sparsimu.results import Update

FORMAT = 1
Level = Literal["urgent", "normal", "quiet"]

_LEAST_SETTING_S = 5.0
"""The wall clock is also steered, by much less than this."""

_FROM_THE_WEARER = ("fall", "fall_outcome", "button_press")


@dataclass(frozen=True)
class Alarm:
    """`fields` is the JSON object but for its words, which are chosen when it is sent.

    `run` and `set_by_s` say which clock dated it, and how far that had been set by then.
    """

    fields: dict[str, Any]
    run: str = ""
    set_by_s: float = 0.0

    def __getitem__(self, name: str) -> Any:
        return self.fields.get(name)

    def but(self, **fields: Any) -> Self:
        return replace(self, fields=self.fields | fields)

    @property
    def kind(self) -> str:
        """The event's name or, for a button press, its meaning."""
        return self["meaning"] or self["event"]

    @property
    def level(self) -> Level:
        is_down = self.kind == "fall_outcome" and not self["got_up"]
        is_urgent = is_down or self.kind in ("fall", "help", "reminder", "escalated", "test")
        return self["level"] or ("urgent" if is_urgent else "normal")

    @property
    def is_from_the_wearer(self) -> bool:
        return self["event"] in _FROM_THE_WEARER

    @property
    def subject(self) -> str:
        """Alarms on one subject arrive in order."""
        return self["incident"] or self["event"].removeprefix("not_")

    @property
    def zone(self) -> tzinfo | None:
        ahead_s = self["utc_offset_s"]
        return None if ahead_s is None else timezone(timedelta(seconds=ahead_s))

    @property
    def name(self) -> str:
        """For messages about its delivery."""
        if self.kind == "test":
            return "the test alarm"
        at = wording.moment(self["time_s"], lambda _: self["time_unix_s"], self.zone)
        noun = "" if self.is_from_the_wearer else " message"
        return f"the {self['event'].replace('_', ' ')}{noun} at {at}"

    def by(self, clock: RunClock) -> Self:
        """Return it as dated by the clock now, which may have been set right since."""
        moved_s = clock.set_by_s() - self.set_by_s
        if self.run != clock.run or abs(moved_s) < _LEAST_SETTING_S:
            return self
        dates = {
            name: round(value + moved_s, 3)
            for name, value in self.fields.items()
            if name.endswith("_unix_s") and value is not None
        }
        return replace(self, fields=self.fields | dates, set_by_s=self.set_by_s + moved_s)


@dataclass
class Author:
    """Writes the alarms about one wearer. `zone` and `time_s` follow the stream."""

    clock: RunClock
    wearer: str | None
    zone: tzinfo | None = None
    time_s: float = field(default=0.0, init=False)

    def local_time(self) -> datetime:
        return datetime.fromtimestamp(self.clock.unix_s(), UTC).astimezone(self.zone)

    def of(self, event: Event, update: Update) -> Alarm:
        unix_s = update.unix_s(wording.moment_s(event))
        return self._write(wording.record(update.node, event), unix_s)

    def now(self, event: str, node: str = "", **fields: Any) -> Alarm:
        """Return an alarm about the watch itself."""
        record = {"event": event, "node": node, "time_s": round(self.time_s, 4), **fields}
        return self._write(record, self.clock.unix_s())

    def _write(self, record: dict[str, Any], unix_s: float | None) -> Alarm:
        now_s = self.clock.unix_s()
        ahead = datetime.fromtimestamp(unix_s or now_s, UTC).astimezone(self.zone).utcoffset()
        fields = {
            "format": FORMAT,
            "id": uuid4().hex,
            **record,
            "wearer": self.wearer,
            "time_unix_s": unix_s and round(unix_s, 3),
            "raised_unix_s": round(now_s, 3),
            "utc_offset_s": round((ahead or timedelta()).total_seconds()),
        }
        return Alarm(fields, self.clock.run, self.clock.set_by_s())
