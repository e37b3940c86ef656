"""Counting a wearer's day, for the daily account and for the phone."""

from dataclasses import dataclass, field
from datetime import time, timedelta

from sparsimu.alarms.alarm import Alarm, Author
from sparsimu.events import Step, Stumble
from sparsimu.results import Update

_LEAST_SPAN_S = 12 * 3600.0
"""Between two accounts, so that a clock that is set back does not give the same day twice."""

_READ_AGAIN_S = 330.0
"""A capture that restarts analyses its last five minutes again."""

_SAME_STEP_S = 0.2


@dataclass
class DiaryState:
    """Counts are by node. Those of the account run from `began_s`, on the clock's `now_s`."""

    began_s: float | None = None
    accounted: str = ""
    has_accounted: bool = False
    watched_s: float = 0.0
    falls: int = 0
    steps: dict[str, int] = field(default_factory=dict)
    stumbles: dict[str, int] = field(default_factory=dict)
    today: str = ""
    steps_today: dict[str, int] = field(default_factory=dict)
    counted_until_unix_s: float = 0.0


class Diary:
    def __init__(self, state: DiaryState, author: Author, daily: time | None) -> None:
        self._state, self._author, self._clock, self._daily = state, author, author.clock, daily
        self._counted_before_unix_s = state.counted_until_unix_s + _SAME_STEP_S
        self._ticked_s = self._clock.now_s()
        self._midnight_unix_s = 0.0

    @property
    def steps_today(self) -> int:
        return _most(self._state.steps_today)

    def take(self, update: Update) -> None:
        state, node = self._state, update.node
        for event in update.events:
            if isinstance(event, Step | Stumble):
                unix_s = update.unix_s(event.time_s) or 0.0
                if 0 <= self._counted_before_unix_s - unix_s < _READ_AGAIN_S and unix_s:
                    continue
                state.counted_until_unix_s = unix_s
                counts = state.steps if isinstance(event, Step) else state.stumbles
                counts[node] = counts.get(node, 0) + 1
                if isinstance(event, Step) and unix_s >= self._midnight_unix_s:
                    state.steps_today[node] = state.steps_today.get(node, 0) + 1

    def note_fall(self) -> None:
        self._state.falls += 1

    def tick(self, *, watching: bool) -> Alarm | None:
        """Return the account, if it is due."""
        state, now_s, local = self._state, self._clock.now_s(), self._author.local_time()
        state.watched_s += (now_s - self._ticked_s) * watching
        self._ticked_s = now_s
        self._midnight_unix_s = local.replace(hour=0, minute=0, second=0, microsecond=0).timestamp()
        if state.today != (today := local.date().isoformat()):
            state.today, state.steps_today = today, {}
        at = self._daily or time()
        day = (local - timedelta(hours=at.hour, minutes=at.minute)).date().isoformat()
        if state.began_s is None:
            state.began_s, state.accounted = now_s, day
        span_s = now_s - state.began_s
        if day == state.accounted or (state.has_accounted and span_s < _LEAST_SPAN_S):
            return None
        account = self._author.now(
            "daily",
            level="quiet",
            span_s=round(span_s),
            watched_s=round(state.watched_s),
            steps=_most(state.steps),
            falls=state.falls,
            stumbles=_most(state.stumbles),
            watching=watching,
        )
        state.began_s, state.accounted, state.has_accounted = now_s, day, bool(self._daily)
        state.watched_s, state.falls, state.steps, state.stumbles = 0.0, 0, {}, {}
        return account if self._daily else None


def _most(by_node: dict[str, int]) -> int:
    """Two sensors on one wearer see the same steps."""
    return max(by_node.values(), default=0)
