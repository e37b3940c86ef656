"""Whether a fall would be seen now, and when to tell the carer that this has changed."""

from dataclasses import dataclass, field
from typing import NamedTuple

from sparsimu.alarms.alarm import Alarm, Author
from sparsimu.events import NOT_WORN, Silence
from sparsimu.results import Update

_DAY_S = 86_400.0
_STEADY_S = (60.0, 60.0, 300.0, 900.0, 3600.0)
"""How long the watch must hold to count as back, after 0, 1, 2 ... lapses told in the last day.

After any more, the carer is left believing that it is off, which is the safe mistake. That bounds
a day's messages.
"""

_STEADY_AFTER_FLAPPING_S = 900.0
_FORGIVEN_SHARE = 0.25
"""Each second of watching makes up for this much of the lapses that have not been told."""

_CONFIRMING_S = 60.0
"""A board's log can bring hours of `not_worn` that are long over."""

_STALLED_S = 120.0


class Lapse(NamedTuple):
    reason: str
    node: str = ""
    cause: str = ""


@dataclass
class VigilState:
    """A spell lasts from the first lapse until the watch is steady again.

    `reasons` are those that the carer has been told in it, and `told_s` the clock's `now_s`.
    """

    spell_began_s: float | None = None
    unwatched_s: float = 0.0
    lapses: int = 0
    reasons: list[str] = field(default_factory=list)
    told_s: list[float] = field(default_factory=list)


class Vigil:
    """Short lapses add up, so a link that comes and goes is told of once, and in time."""

    def __init__(self, state: VigilState, author: Author, patience_s: float) -> None:
        self._state, self._author, self._clock = state, author, author.clock
        self._patience_s = patience_s
        self._lapses: dict[str, Lapse] = {}
        self._has_begun = False
        self._lapse_s = 0.0
        self._reason = state.reasons[-1] if state.reasons else None
        self._ticked_s = self._moved_s = self._steady_since_s = self._clock.now_s()

    @property
    def lapse(self) -> Lapse | None:
        """Why a fall would go unseen now."""
        if self._lapses:
            return next(iter(self._lapses.values()))
        # Before the first motion, and should the stream itself hang.
        is_stalled = self._clock.now_s() - self._moved_s > self._patience_s + _STALLED_S
        return Lapse("silent_link") if is_stalled or not self._has_begun else None

    def take(self, update: Update) -> None:
        node, was_watching = update.node, self.lapse is None
        silences = [event for event in update.events if isinstance(event, Silence)]
        if update.motion:
            self._moved_s, self._has_begun = self._clock.now_s(), True
            self._lapses.pop("", None)  # The board that had no name yet has come.
        if update.sensor_fault:
            self._lapses[node] = Lapse("sensor_fault", node, update.sensor_fault)
        elif silences:
            self._lapses[node] = Lapse("silent_link", node)
        elif update.motion and not update.judging_falls:
            self._lapses[node] = Lapse("cannot_judge", node)
        elif update.motion and update.activity == NOT_WORN:
            self._lapses[node] = Lapse("not_worn", node)
        elif update.motion:
            self._lapses.pop(node, None)
        if silences and was_watching:
            self.miss(silences[-1].silent_s)

    def miss(self, unwatched_s: float) -> None:
        """Count time that is now known to have gone unwatched."""
        state, now_s = self._state, self._clock.now_s()
        if state.spell_began_s is None:
            state.spell_began_s = now_s - unwatched_s
        state.unwatched_s += unwatched_s
        self._steady_since_s = now_s

    def tick(self) -> Alarm | None:
        now_s, lapse, state = self._clock.now_s(), self.lapse, self._state
        elapsed_s, self._ticked_s = now_s - self._ticked_s, now_s
        state.told_s = [told_s for told_s in state.told_s if told_s > now_s - _DAY_S]
        if lapse is None:
            self._reason = None
            if not state.reasons:
                state.unwatched_s = max(state.unwatched_s - _FORGIVEN_SHARE * elapsed_s, 0)
            return self._end_spell(now_s)
        state.lapses += self._reason is None
        self.miss(elapsed_s)
        self._lapse_s = self._lapse_s + elapsed_s if lapse.reason == self._reason else 0.0
        self._reason = lapse.reason
        is_sure = lapse.reason in ("sensor_fault", "not_worn") and self._lapse_s >= _CONFIRMING_S
        is_long = (self._lapse_s if state.reasons else state.unwatched_s) >= self._patience_s
        return self.tell(lapse) if is_sure or is_long else None

    def tell(self, lapse: Lapse) -> Alarm | None:
        """Return the alarm for a lapse, unless the carer knows or has been told enough."""
        state = self._state
        if lapse.reason in state.reasons or (state.reasons and self._is_restless()):
            return None
        self.miss(0)
        state.reasons.append(lapse.reason)
        state.told_s.append(self._clock.now_s())
        lasted_s = self._clock.now_s() - (state.spell_began_s or 0)
        return self._author.now(
            "not_watching",
            lapse.node,
            reason=lapse.reason,
            cause=lapse.cause or None,
            since_unix_s=round(self._clock.unix_s() - lasted_s, 3),
            restless=self._is_restless(),
        )

    def _end_spell(self, now_s: float) -> Alarm | None:
        state = self._state
        was_told, unwatched_s = bool(state.reasons), round(state.unwatched_s, 1)
        if self._is_restless() or (unwatched_s and not was_told):
            return None
        flapped_s = _STEADY_AFTER_FLAPPING_S if state.lapses > 1 else 0
        if was_told and now_s - self._steady_since_s < max(_STEADY_S[len(state.told_s)], flapped_s):
            return None
        state.spell_began_s, state.unwatched_s, state.lapses, state.reasons = None, 0.0, 0, []
        return self._author.now("watching", unwatched_s=unwatched_s) if was_told else None

    def _is_restless(self) -> bool:
        return len(self._state.told_s) >= len(_STEADY_S)
