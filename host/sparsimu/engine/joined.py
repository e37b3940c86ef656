"""Several inputs of one wearer as one source, each at its own date."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, replace
from datetime import tzinfo
from functools import partial
from typing import NamedTuple

from sparsimu.engine.stream import NodeEvent, NodeState, Piece, Source
from sparsimu.errors import SparsimuError
from sparsimu.events import Event, Notice, Undated
from sparsimu.results import Traffic
from sparsimu.time_zones import zone_name
from sparsimu.wording import span

_SEAM_S = 0.1  # Inputs that meet within this neither overlap nor leave room between them.
_UNDATED_PAUSE_S = 1.0  # A gap keeps the analysers from taking a seam for a movement.
_MOST_NAMED = 3


class Part(NamedTuple):
    """An input that is opened only when its turn comes."""

    name: str
    open: Callable[[], Source]
    start_unix_s: float | None
    time_zone: tzinfo | None


def join(name: str, finders: Sequence[Callable[[], Part]]) -> Source:
    """Join the parts that can be found. One bad file does not cost the user the others."""
    parts, errors = [], []
    for find in finders:
        try:
            parts.append(find())
        except SparsimuError as error:
            errors.append(error)
    if not parts:
        raise errors[0]
    return _Joined(name, parts, [f"left out {error}" for error in errors])


class _Reading:
    """A part that has been opened. `head` is its next item, on the joint time line."""

    def __init__(self, part: Part, offset_s: float) -> None:
        self.part, self.offset_s, self.source = part, offset_s, part.open()
        self.overlaps_s: dict[tuple[str, str], float] = defaultdict(float)
        self._items = self._shifted_items()
        self.advance()

    def advance(self) -> None:
        self.head = next(self._items, None)

    @property
    def next_s(self) -> float:
        return self.head.motion.time_s[0] if isinstance(self.head, Piece) else -math.inf

    def _shifted_items(self) -> Iterator[Piece | NodeEvent]:
        for item in self.source:
            if not isinstance(item, Piece):
                yield item._replace(event=item.event and self._shifted(item.event))
                continue
            windows = [replace(it, start_s=it.start_s + self.offset_s) for it in item.windows]
            # Another part may belong in a gap of this one.
            for run in replace(item.motion, time_s=item.motion.time_s + self.offset_s).runs():
                yield item._replace(motion=run, windows=windows)
                windows = []

    def _shifted(self, event: Event) -> Event:
        names = {"time_s", "start_s", "end_s"}.intersection(it.name for it in fields(event))
        event = replace(event, **{name: getattr(event, name) + self.offset_s for name in names})
        if isinstance(event, Notice):
            return replace(event, text=f"{self.part.name}: {event.text}")
        return event


class _Joined:
    """Where parts overlap, the one that is under way goes on. Those without a date come last."""

    def __init__(self, name: str, parts: Sequence[Part], warnings: Sequence[str]) -> None:
        self.name = name
        dated = [part for part in parts if part.start_unix_s is not None]
        self._dated = sorted(dated, key=lambda part: part.start_unix_s or 0)
        self._undated = sorted((it for it in parts if it not in dated), key=lambda it: it.name)
        self.start_unix_s = self._dated[0].start_unix_s if dated else None
        self._zone = next((part.time_zone for part in self._dated if part.time_zone), None)
        self._warnings = [*warnings, *self._doubts()]
        self._open: list[_Reading] = []
        self._current: _Reading | None = None
        self._carried: dict[str, Traffic] = {}
        self._batteries_v: dict[str, float | None] = {}
        self._ends: dict[str, tuple[float, str]] = {}
        self._end_s = self._dated_end_s = -math.inf

    def __iter__(self) -> Iterator[Piece | NodeEvent]:
        yield from (NodeEvent("", Notice(0.0, text)) for text in self._warnings)
        origin_s = self.start_unix_s or 0
        yield from self._merge([(it, (it.start_unix_s or 0) - origin_s) for it in self._dated])
        for part in self._undated:
            yield from self._merge([(part, max(0.0, self._end_s + _UNDATED_PAUSE_S))])
        if self._dated and self._undated:
            yield NodeEvent("", Undated(self._dated_end_s + _UNDATED_PAUSE_S, self._end_s))

    def traffic(self) -> dict[str, Traffic]:
        totals = self._carried
        for reading in self._open:
            totals = _added(totals, reading.source.traffic())
        return totals

    def state(self, node: str) -> NodeState:
        if not (reading := self._current):
            return NodeState(time_zone=self._zone)
        own = reading.source.state(node)
        unix_s = partial(self._unix_s, reading.offset_s, own.unix_s)
        return NodeState(unix_s, self._zone, self._batteries_v.get(node), own.sensor_fault)

    def _unix_s(
        self, offset_s: float, own: Callable[[float], float | None], time_s: float
    ) -> float | None:
        """The analysers can be sure of an event only once the next part has begun."""
        if time_s >= offset_s or self.start_unix_s is None:
            return own(time_s - offset_s)
        return self.start_unix_s + time_s if time_s <= self._dated_end_s else None

    def _doubts(self) -> Iterator[str]:
        if self._undated:
            names = _some([part.name for part in self._undated])
            place = "after the rest, " if self._dated else ""
            yield f"there is no date in {names}; such files come {place}in the order of their names"
        zones = dict.fromkeys(zone_name(it.time_zone) for it in self._dated if it.time_zone)
        if len(zones) > 1:
            yield (
                f"the files' time zones differ ({_some([*zones])}), and times are shown in the "
                "first; give the wearer's with --time-zone"
            )

    def _merge(self, placed: list[tuple[Part, float]]) -> Iterator[Piece | NodeEvent]:
        waiting = deque(placed)
        while waiting or self._open:
            now_s = self._end_s + _SEAM_S
            due = min(self._open, key=lambda it: max(it.next_s, now_s), default=None)
            if due is None or (waiting and max(waiting[0][1], now_s) < due.next_s):
                part, offset_s = waiting.popleft()
                self._open.append(_Reading(part, round(offset_s, 6)))
                continue
            self._current = due
            if due.head is None:
                yield from self._close(due)
                continue
            self._batteries_v[due.head.node] = due.source.state(due.head.node).battery_v
            yield from self._new_in(due.head, due) if isinstance(due.head, Piece) else [due.head]
            due.advance()

    def _new_in(self, piece: Piece, reading: _Reading) -> Iterator[Piece]:
        """Yield what lies after the node's motion so far, and count the rest as overlap."""
        motion = piece.motion
        end_s, other = self._ends.get(piece.node, (-math.inf, ""))
        if first := int(motion.time_s.searchsorted(end_s - 0.5 / motion.rate_hz)):
            reading.overlaps_s[piece.node, other] += first / motion.rate_hz
            piece = piece._replace(windows=[it for it in piece.windows if it.start_s >= end_s])
        if first < len(motion):
            self._ends[piece.node] = motion.end_s, reading.part.name
            self._end_s = max(self._end_s, motion.end_s)
            if motion.start_unix_s is not None:
                self._dated_end_s = self._end_s
                motion = replace(motion, start_unix_s=self.start_unix_s, time_zone=self._zone)
            yield piece._replace(motion=motion[first:])

    def _close(self, reading: _Reading) -> Iterator[NodeEvent]:
        self._open.remove(reading)
        self._carried = _added(self._carried, reading.source.traffic())
        for (node, other), overlap_s in reading.overlaps_s.items():
            if overlap_s > _SEAM_S:
                text = (
                    f"{reading.part.name} overlaps {other} by {span(overlap_s)}, and that much of "
                    "it was left out; if they are not of one wearer, analyse them apart"
                )
                yield NodeEvent(node, Notice(reading.offset_s, text))


def _added(totals: dict[str, Traffic], more: dict[str, Traffic]) -> dict[str, Traffic]:
    return totals | {node: totals.get(node, Traffic()) + traffic for node, traffic in more.items()}


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
