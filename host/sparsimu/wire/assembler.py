"""A recording's records to windows and events, sorted by node."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, tzinfo

from sparsimu.errors import SparsimuError
from sparsimu.events import ClockChange, Event, Marker, Notice, Silence
from sparsimu.outputs import PathLike
from sparsimu.results import Traffic
from sparsimu.time_zones import parse_zone
from sparsimu.wire.clock_changes import Change, WallClock, step_ms, with_hindsight
from sparsimu.wire.console import MAX_LINE_BYTES, Console
from sparsimu.wire.framing import Frame
from sparsimu.wire.log_frames import Chunk, LogState, Measured, is_waiting, read_measured
from sparsimu.wire.messages import BadFrame, Description
from sparsimu.wire.node_stream import NodeStream, Window
from sparsimu.wire.proof import check_notice
from sparsimu.wire.recording import MAX_NODES, Kind, Record, RecordingReader
from sparsimu.wire.roster import Roster
from sparsimu.wire.sequencer import Sequencer
from sparsimu.wire.time_line import TimeLine
from sparsimu_spec import frames, log

_MAX_WAITING_FRAMES = 2048
_MAX_REFUSALS = 8
_WAIT_FOR_OTHER_BOARDS_MS = 5000

Item = Window | tuple[str, Event]
"""A window, or an event with the name of its node ("" for none)."""


@dataclass
class _Source:
    """One link. `traffic` is its node's, once the node has described itself.

    `told_ahead_ms` is, for each boot, the time line's `ahead_ms` when it was last told the time.
    """

    node: Sequencer | None = None
    traffic: Traffic = field(default_factory=Traffic)
    waiting: deque[tuple[Measured, int]] = field(default_factory=deque)
    console: Console = field(default_factory=Console)
    is_announced: bool = False
    collects: bool = True
    dropped_s: int = 0
    told_ahead_ms: dict[int, int] = field(default_factory=dict)


class Assembler:
    """Gives each node's windows in the order of time, its log included.

    With `early`, live windows that have to wait for a log are also given at once, marked so.
    """

    def __init__(self, *, early: bool = False) -> None:
        self.time_line = TimeLine()
        self._roster = Roster(self.time_line, self._refuse, early=early)
        self._wait_until_ms: int | None = None
        self._sources = [_Source() for _ in range(MAX_NODES)]
        self._source = self._sources[0]
        self._early_markers: deque[Record] = deque(maxlen=1000)
        self._refusals: list[str] = []
        self._items: list[Item] = []
        self._unix_ms = 0

    def push(self, records: list[Record]) -> list[Item]:
        for record in records:
            if record.kind == Kind.DAMAGE:
                self._source.traffic.bad_frames += 1
            elif handler := self._HANDLERS.get(record.kind):
                self.time_line.ahead_ms += step_ms(record)
                if self.time_line.ahead_ms:
                    record = record._replace(unix_ms=record.unix_ms - self.time_line.ahead_ms)
                self._source, self._unix_ms = self._sources[record.source], record.unix_ms
                try:
                    handler(self, record)
                except BadFrame as error:
                    self._refuse(str(error))
                self._drain()
        items, self._items = self._items, []
        return items

    def finish(self) -> list[Item]:
        """Return what was held back. Raise if frames came and none could be used."""
        undescribed = any(source.waiting for source in self._sources)
        for source in self._sources:
            self._source = source
            source.traffic.bad_frames += len(source.waiting)
            self._show(source.console.finish())
            if left := source.traffic.log_bytes_left:
                self._notice(f"{left / 1000:,.0f} kB of log are still on the board; capture again")
        self._wait_until_ms = -1
        for sequencer in self._roster.nodes.values():
            sequencer.stop_waiting()
        self._drain()
        for node in self.ordered_nodes():
            self._give(node, node.finish())
        if self.time_line.origin_unix_ms is None and (self._refusals or undescribed):
            lacking = "the stream never describes its settings; capture for longer"
            raise SparsimuError([*self._refusals, lacking][0])
        return self.push([])

    def ordered_nodes(self) -> list[NodeStream]:
        """Return the nodes in the order in which the user named their links or tables."""
        return self._roster.streams()

    def unix_s(self, node: str, time_s: float) -> float | None:
        """Return the time of day of a moment in a node's stream, or None if it is unknown."""
        start_s = self.time_line.start_unix_s
        undated = any(
            each.name == node and not each.is_dated(time_s) for each in self.ordered_nodes()
        )
        return None if start_s is None or undated else start_s + time_s

    @property
    def zone(self) -> tzinfo | None:
        """The wearer's. Where a table's recording names none, its dates were read as UTC."""
        from_table = any(node.description.from_table for node in self._roster.nodes.values())
        return self.time_line.zone or (UTC if from_table else None)

    def _drain(self) -> None:
        if self.time_line.origin_unix_ms is None and not self._agree_on_origin():
            return
        for sequencer in self._roster.nodes.values():
            self._give(sequencer.stream, sequencer.drain())
        while self._early_markers and self.time_line.origin_unix_ms is not None:
            self._take_marker(self._early_markers.popleft())

    def _agree_on_origin(self) -> bool:
        """Start the time line with the oldest of several logs. Return False to wait for them."""
        sources = [source for source in self._sources if source.is_announced]
        logging = [
            each.node for each in sources if each.node and LogState.of(each.node.description)
        ]
        if len(sources) < 2 or not logging:
            return True
        if self._wait_until_ms is None:
            self._wait_until_ms = self._unix_ms + _WAIT_FOR_OTHER_BOARDS_MS
        firsts_ms = [sequencer.first_unix_ms() for sequencer in logging]
        is_known = None not in firsts_ms and all(source.node for source in sources)
        if not is_known and self._unix_ms < self._wait_until_ms:
            return False
        self.time_line.origin_unix_ms = min(filter(None, firsts_ms), default=None)
        return True

    def _give(self, node: NodeStream, found: Iterable[Window | Event]) -> None:
        self._items += [each if isinstance(each, Window) else (node.name, each) for each in found]

    def _take_frame(self, record: Record) -> None:
        source, frame = self._source, Frame(record.data)
        if len(frame.raw) < frames.HEADER_SIZE + frames.CRC_SIZE:
            raise BadFrame("a frame is too short")
        source.console.see_frame()
        source.traffic.frames += 1
        source.traffic.wire_bytes += len(frame.raw)
        if measured := read_measured(frame):
            self._take_measured(measured, record.unix_ms)
        elif frame.kind == frames.KIND_DESCRIPTION:
            self._take_description(record)
        elif frame.kind == log.KIND_CHUNK:
            self._take_chunk(Chunk.from_frame(frame), record)
        elif frame.kind == frames.KIND_NOTICE:
            check_notice(frame)
            self._notice(frame.payload[:MAX_LINE_BYTES].decode(errors="replace"))

    def _take_measured(self, frame: Measured, unix_ms: int) -> None:
        source = self._source
        if source.node and frame.boot == source.node.description.boot:
            source.node.add(frame, unix_ms)
            return
        source.waiting.append((frame, unix_ms))
        if len(source.waiting) > _MAX_WAITING_FRAMES:
            source.waiting.popleft()
            source.traffic.bad_frames += 1

    def _take_description(self, record: Record) -> None:
        source, frame = self._source, Frame(record.data)
        description = Description.from_frame(frame)
        try:
            node = source.node = self._admit(description, record)
        except BadFrame:
            source.node = None  # Its windows must not be read with the settings before.
            raise
        if (state := LogState.of(description)) and not is_waiting(frame):
            self._take_log_state(state, node)
            if description.is_answer or state.is_empty:
                source.told_ahead_ms[description.boot] = self.time_line.ahead_ms
        node.add(description, record.unix_ms)
        waiting, source.waiting = source.waiting, deque()
        for measured, unix_ms in waiting:
            if measured.boot == description.boot:
                node.add(measured, unix_ms)
            else:
                self._refuse("frames came from a boot that never described its settings")

    def _take_log_state(self, state: LogState, node: Sequencer) -> None:
        source = self._source
        was_left = source.traffic.log_bytes_left
        source.traffic.log_bytes_left = 0 if state.is_empty else state.held_bytes
        if source.collects:
            node.take_state(state)
        elif not state.is_empty and not was_left:
            self._notice("--fresh leaves the board's log uncollected; capture without it")
        if state.dropped_s > source.dropped_s:
            minutes = math.ceil(state.dropped_s / 60)
            self._notice(f"the log was full, and dropped its oldest {minutes:,} min")
        source.dropped_s = state.dropped_s

    def _take_chunk(self, chunk: Chunk, record: Record) -> None:
        source = self._source
        description, logged, bad_frames = chunk.contents()
        if bad_frames:
            source.traffic.bad_frames += bad_frames - 1
            self._refuse("part of the board's log is damaged, and was left out")
        node = source.node
        try:
            if description:
                # A card can hold another board's log, which then counts as this one's.
                node_id = node.description.node_id if node else description.node_id
                node = self._admit(replace(description, node_id=node_id), record)
        except BadFrame as error:
            self._refuse(str(error))
            description = None
        traffic = source.traffic
        traffic.log_bytes += max(0, traffic.log_bytes_left - chunk.bytes_left)
        traffic.log_bytes_left = chunk.bytes_left
        if node:
            told = source.told_ahead_ms
            present_ms = told.get(node.description.boot, self.time_line.ahead_ms)
            ahead_ms = told.get(description.boot, present_ms) if description else 0
            node.add_chunk(chunk._replace(unix_ms=chunk.unix_ms - ahead_ms), description, logged)

    def _take_link(self, record: Record) -> None:
        self._source.is_announced, self._source.collects = True, record.data != b"\0"

    def _take_clock_change(self, record: Record) -> None:
        self._items.append(("", WallClock(self.time_line.ahead_ms / 1000, record.kind == Kind.RUN)))
        if step_s := step_ms(record) / 1000:
            self._items.append(("", ClockChange(self._now_s(), step_s)))

    def _take_hindsight(self, record: Record) -> None:
        self.time_line.ahead_ms = Change.of(record).amount_ms
        self._items.append(("", WallClock(self.time_line.ahead_ms / 1000)))

    def _take_zone(self, record: Record) -> None:
        with suppress(SparsimuError):  # A name that is newer than this computer's list.
            self.time_line.zone = parse_zone(record.data.decode(errors="replace"))

    def _take_description_copy(self, record: Record) -> None:
        if self._source.waiting and len(record.data) > frames.HEADER_SIZE:
            self._take_description(record)

    def _admit(self, description: Description, record: Record) -> Sequencer:
        node = self._roster.admit(description, record, self._source.traffic)
        self._source.traffic = node.stream.traffic
        return node

    def _take_debris(self, record: Record) -> None:
        source = self._source
        lines, bad_frames = source.console.take(record.data)
        source.traffic.wire_bytes += len(record.data)
        source.traffic.bad_frames += bad_frames
        self._show(lines)

    def _show(self, lines: list[str]) -> None:
        for line in lines:
            self._notice(f"the board printed: {line}")

    def _take_marker(self, record: Record) -> None:
        if self.time_line.origin_unix_ms is None:
            self._early_markers.append(record)
        else:
            time_s = max(0.0, self.time_line.time_s(record.unix_ms))
            self._items.append(("", Marker(time_s, record.data.decode(errors="replace"))))

    def _take_mounting(self, record: Record) -> None:
        if len(record.data) >= 9:
            mounting = tuple(memoryview(record.data[:9]).cast("b"))
            self._roster.mount(record.data[9:].decode(errors="replace"), mounting)

    def _take_notice(self, record: Record) -> None:
        self._notice(record.data.decode(errors="replace"))

    def _take_silence(self, record: Record) -> None:
        self._emit(Silence(self._now_s(), int.from_bytes(record.data[:4], "little") / 1000))

    def _refuse(self, reason: str) -> None:
        self._source.traffic.bad_frames += 1
        if reason not in self._refusals and len(self._refusals) < _MAX_REFUSALS:
            self._refusals.append(reason)
            self._notice(reason)

    def _notice(self, text: str) -> None:
        self._emit(Notice(self._now_s(), text))

    def _emit(self, event: Event) -> None:
        self._items.append((self._source.node.stream.name if self._source.node else "", event))

    def _now_s(self) -> float:
        return max(0.0, self.time_line.time_s(self._unix_ms))

    _HANDLERS = {  # noqa: RUF012
        int(Kind.FRAME): _take_frame,
        int(Kind.DEBRIS): _take_debris,
        int(Kind.MARKER): _take_marker,
        int(Kind.MOUNTING): _take_mounting,
        int(Kind.NOTICE): _take_notice,
        int(Kind.SILENCE): _take_silence,
        int(Kind.DESCRIPTION_COPY): _take_description_copy,
        int(Kind.LINK): _take_link,
        int(Kind.RUN): _take_clock_change,
        int(Kind.CLOCK): _take_clock_change,
        int(Kind.HINDSIGHT): _take_hindsight,
        int(Kind.ZONE): _take_zone,
    }


def assemble(recording: PathLike, assembler: Assembler) -> Iterator[Item]:
    """Yield all that a recording holds."""
    for records in with_hindsight([RecordingReader(recording)]):
        yield from assembler.push(records)
    yield from assembler.finish()
