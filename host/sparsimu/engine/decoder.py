"""Records to decoded motion: the one path that capture, replay and offline work all take."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import tzinfo
from functools import partial
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np

from sparsimu.axes import from_mounting, parse_axes
from sparsimu.codec import rest
from sparsimu.codec.counts import real_samples
from sparsimu.engine.board_watch import BoardWatch, Verdict, names_sensor_fault
from sparsimu.engine.stream import NodeEvent, NodeState, Piece
from sparsimu.errors import NoMotion, SparsimuError
from sparsimu.events import Event, Notice
from sparsimu.motion import Motion
from sparsimu.outputs import PathLike
from sparsimu.recovery.contents import Content, decode_contents
from sparsimu.recovery.windows import Solver, check_solver
from sparsimu.results import Traffic
from sparsimu.time_zones import in_zone, parse_zone
from sparsimu.wire.assembler import Assembler, Item
from sparsimu.wire.battery import BatteryLevel
from sparsimu.wire.clock_changes import WallClock
from sparsimu.wire.node_stream import Window
from sparsimu.wire.recording import Record

_BATCH_WINDOWS = 256
_RECOVERED_S = 0.5  # What a board measured just before a fault can arrive after the news of it.


class _Setting(NamedTuple):
    """How far the wall clock is ahead of the time line.

    What the run before measured keeps the times that it had then, so that whoever was told of a
    fall in it knows that fall again.
    """

    ahead_s: float = 0.0
    run_before_end_s: float = -math.inf
    run_before_ahead_s: float = 0.0

    def after(self, change: WallClock, end_s: float) -> "_Setting":
        if change.begins_run and end_s > self.run_before_end_s:
            return _Setting(change.ahead_s, end_s, self.ahead_s)
        return self._replace(ahead_s=change.ahead_s)

    def ahead_at(self, time_s: float) -> float:
        return self.run_before_ahead_s if time_s < self.run_before_end_s else self.ahead_s


class Decoder:
    """The source for batches of records, live or stored.

    `axes` and `time_zone` replace whatever the stream says. With `early` it is as a live run has
    it: motion that waits for a board's log also comes at once, in pieces that say so, and is dated
    by the wall clock as that was then set.
    """

    def __init__(
        self,
        name: PathLike,
        batches: Iterable[list[Record]],
        *,
        solver: Solver | None = None,
        axes: str | None = None,
        time_zone: str | None = None,
        early: bool = False,
    ) -> None:
        self.name, self._batches = str(name), batches
        self.assembler = Assembler(early=early)
        self._solver = None if solver is None else check_solver(solver)
        self._rotation = parse_axes(axes) if axes else None
        self._zone = parse_zone(time_zone) if time_zone else None
        self._as_live, self._setting, self._end_s = early, _Setting(), -math.inf
        self._batteries_v: dict[str, float | None] = {}
        self._watches: dict[tuple[str, bool], BoardWatch] = {}
        self._reported_faults: dict[str, Notice] = {}
        self._seen_faults: dict[str, str] = {}

    def __iter__(self) -> Iterator[Piece | NodeEvent]:
        for records in self._batches:
            yield from self._decode(self.assembler.push(records))
        yield from self._decode(self.assembler.finish())
        if self.assembler.time_line.origin_unix_ms is None:
            raise NoMotion(self.name)
        refusals = [watch.refusal for watch in self._watches.values() if watch.refusal]
        if refusals and self._end_s == -math.inf:
            raise SparsimuError(refusals[0])

    def traffic(self) -> dict[str, Traffic]:
        return {node.name: node.traffic for node in self.assembler.ordered_nodes()}

    def state(self, node: str) -> NodeState:
        reported = self._reported_faults.get(node)
        return NodeState(
            partial(self._unix_s, node, self._setting),
            self.time_zone,
            self._batteries_v.get(node),
            reported.text if reported else self._seen_faults.get(node, ""),
        )

    def find_start(self) -> None:
        """Read, without decoding, only as far as the first motion. Nothing can be read after."""
        for records in self._batches:
            self.assembler.push(records)
            if self.assembler.time_line.origin_unix_ms is not None:
                return
        self.assembler.finish()
        if self.assembler.time_line.origin_unix_ms is None:
            raise NoMotion(self.name)

    @property
    def time_zone(self) -> tzinfo | None:
        return self._zone or self.assembler.zone

    @property
    def start_unix_s(self) -> float | None:
        return self._start_unix_s(self._setting.ahead_s)

    def _start_unix_s(self, ahead_s: float) -> float | None:
        if (steady_s := self.assembler.time_line.start_unix_s) is None:
            return None
        return round(in_zone(steady_s, self.assembler.zone, self._zone) + ahead_s, 3)

    def _unix_s(self, node: str, setting: _Setting, time_s: float) -> float | None:
        start_s = self._start_unix_s(setting.ahead_at(time_s))
        if start_s is None or self.assembler.unix_s(node, time_s) is None:
            return None
        return start_s + time_s

    def _decode(self, items: list[Item]) -> Iterator[Piece | NodeEvent]:
        """Decode windows in batches, keeping their order relative to the events between them."""
        for _, run in groupby(items, lambda item: isinstance(item, Window)):
            by_node = defaultdict(list)
            for item in run:
                if isinstance(item, Window):
                    by_node[item.node].append(item)
                else:
                    yield from self._take_event(*item)
            for windows in by_node.values():
                for _, alike in groupby(windows, _coding):
                    batch = list(alike)
                    for start in range(0, len(batch), _BATCH_WINDOWS):
                        yield from self._decode_batch(batch[start : start + _BATCH_WINDOWS])

    def _take_event(self, node: str, event: Event) -> Iterator[NodeEvent]:
        if isinstance(event, WallClock):
            if self._as_live:
                self._setting = self._setting.after(event, self._end_s)
        elif isinstance(event, BatteryLevel):
            self._batteries_v[node] = event.voltage_v
            yield NodeEvent(node, None)
        else:
            if isinstance(event, Notice) and names_sensor_fault(event):
                self._reported_faults[node] = event
            yield NodeEvent(node, event)

    def _decode_batch(self, windows: list[Window]) -> Iterator[Piece | NodeEvent]:
        node, description = windows[0].node, windows[0].description
        settings = description.settings
        *spans, contents = zip(*chain.from_iterable(map(_on_the_grid, windows)), strict=True)
        first, length, start_s, period_s = map(np.array, spans)
        offsets = np.arange(settings.window) - first[:, None]
        time_s = np.round(start_s[:, None] + offsets * period_s[:, None], 9)
        decoded = decode_contents(contents, settings, self._solver)
        real = real_samples(first, length, settings) & decoded.sound[:, None]
        notices = [
            Notice(float(at_s), "a malformed window was left out")
            for at_s in start_s[~decoded.sound]
        ]
        verdict = Verdict([], [""] * len(real))
        if not description.from_table:
            verdict = self._watch_for(windows[0]).screen(contents, decoded, real, time_s)
        notices = [] if windows[0].early else [*notices, *verdict.notices]
        notices.sort(key=lambda each: each.time_s)
        # A piece ends where a fault begins or ends, so that each update says what held for it.
        for fault, group in groupby(range(len(real)), verdict.faults.__getitem__):
            rows = list(group)
            until_s = start_s[rows[-1] + 1] if rows[-1] + 1 < len(real) else np.inf
            self._seen_faults[node] = fault
            while notices and notices[0].time_s < until_s:
                yield NodeEvent(node, notices.pop(0))
            chosen = real & np.isin(np.arange(len(real)), rows)[:, None]
            own = [each for each in windows if start_s[rows[0]] <= each.start_s < until_s]
            if len(motion := decoded.motion(chosen, time_s, settings)):
                yield self._piece(motion, windows[0], own)

    def _piece(self, motion: Motion, like: Window, windows: list[Window]) -> Piece:
        self._end_s = max(self._end_s, motion.end_s)
        for node in {like.node, ""} & set(self._reported_faults):  # "": not yet described.
            if motion.time_s[-1] > self._reported_faults[node].time_s + _RECOVERED_S:
                del self._reported_faults[node]
        if like.dated and self.start_unix_s is not None:
            motion = replace(motion, start_unix_s=self.start_unix_s, time_zone=self.time_zone)
        rotation = from_mounting(like.mounting) if self._rotation is None else self._rotation
        motion = motion if rotation is None else motion.rotated(rotation)
        return Piece(
            like.node, motion, like.description.settings, windows=windows, early=like.early
        )

    def _watch_for(self, window: Window) -> BoardWatch:
        lane = window.node, window.early
        watch = self._watches.get(lane)
        if watch is None or not watch.follows(window.description):
            watch = self._watches[lane] = BoardWatch(window.description)
        return watch


def _on_the_grid(window: Window) -> Iterator[tuple[int, int, float, float, Content]]:
    """Yield the span, start, period and content of a window, or of each in a run of rest."""
    settings = window.description.settings
    if not window.rest:
        yield window.first, window.length, window.start_s, window.period_s, window.bodies
        return
    run = rest.unpack(window.bodies[0] or b"", settings)
    for at, offset in enumerate(range(0, window.length, settings.window)):
        start_s = window.start_s + offset * window.period_s
        yield 0, settings.window, start_s, window.period_s, run[at] if run else None


def _coding(window: Window) -> tuple:
    description = window.description
    return description.boot, description.settings, window.mounting, window.dated, window.early
