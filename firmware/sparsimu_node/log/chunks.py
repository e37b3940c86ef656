"""Reading the log's files as chunk frames for the host (LOG.md, "Chunk")."""

from struct import pack_into

import micropython
from micropython import const

from sparsimu_spec import frames, log

from ..coders.encoder import seal
from .files import frame_size

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..interfaces import ptr8
    from .dates import LogDates
    from .files import Head, LogFiles

# With the windows around it, a chunk stays within the 128 packets that Bluetooth can reorder.
_CHUNK_BYTES = const(1536)
_SMALLEST_CHUNK_BYTES = const(256)
_PAUSE_BETWEEN_POWER_UPS_MS = const(500)
_HALF_PERIOD_MS = const(0x800000)
_BODY_AT = frames.HEADER_SIZE + log.CHUNK_HEADER_SIZE
_TIME_AT = frames.HEADER_SIZE + 5
_SMALLEST_FRAME = frames.HEADER_SIZE + frames.WINDOW_HEADER_SIZE + frames.CRC_SIZE


@micropython.viper
def _mask(data: ptr8, start: int, end: int, mask: int):  # noqa: ANN202
    for at in range(start, end):
        data[at] = data[at] ^ mask


class ChunkReader:
    """After `read`, `frame` holds a chunk, and `following` the file and offset of the next."""

    def __init__(self, files: LogFiles) -> None:
        self._files = files
        self.frame = bytearray(_CHUNK_BYTES)
        self.following: list[int] = []
        self._most_bytes = _SMALLEST_CHUNK_BYTES

    def read(self, offset: int, dates: LogDates) -> int:
        """Make the chunk that starts at `offset` in the oldest file, and return its size."""
        files = self._files
        number = files.first
        # A weak link may never carry a large chunk whole, so one that is sent again is smaller.
        wanted = self._most_bytes // 2 if self.following else self._most_bytes * 2
        self._most_bytes = min(max(wanted, _SMALLEST_CHUNK_BYTES), _CHUNK_BYTES)
        head, size = files.head(number), files.size(number)
        if head:
            offset, at = max(offset, head.size), _BODY_AT + len(head.description)
            end = self._load_frames(number, offset, at, self._most_bytes)
            # The clock can drift within a file, so the offset is that of these frames.
            middle_ms = head.powered_ms + sum(self._reach_ms(head, at, end)) // 2
            offset_ms, is_dated = dates.offset_ms(head.power_up_ms, middle_ms)
            unix_ms = max(0, head.powered_ms + offset_ms)
            kind = log.KIND_CHUNK | log.FLAG_DATED * is_dated
            self.frame[_BODY_AT:at] = head.description
            reached = offset + end - at
        else:
            kind = log.KIND_CHUNK | log.FLAG_UNREADABLE * (size > 0)
            unix_ms, end, reached = 0, _BODY_AT, size
        self.following = [number, reached] if reached < size else [number + 1, 0]
        place = (number, offset, self.following[1], max(0, files.total_bytes - reached), unix_ms)
        pack_into(log.CHUNK_HEADER, self.frame, frames.HEADER_SIZE, *place)
        _mask(self.frame, _BODY_AT, end, log.CHUNK_MASK)
        return seal(self.frame, kind, end)

    def find_end(self) -> tuple[int, int]:
        """Return the powered time at which a new power-up begins, and the last boot logged."""
        for number in range(self._files.end - 1, self._files.first - 1, -1):
            if head := self._files.head(number):
                end_ms = max(head.powered_ms, self.span_ms(number, head)[1])
                return end_ms + _PAUSE_BETWEEN_POWER_UPS_MS, head.boot
        return 0, -1

    def span_ms(self, number: int, head: Head) -> tuple[int, int]:
        """Return the powered times of a file's earliest and latest frames. This uses `frame`."""
        offset, least_ms, most_ms = head.size, 0, -_HALF_PERIOD_MS
        while end := self._load_frames(number, offset, 0, _CHUNK_BYTES):
            first_ms, last_ms = self._reach_ms(head, 0, end)
            least_ms, most_ms = min(least_ms, first_ms), max(most_ms, last_ms)
            offset += end
        return head.powered_ms + least_ms, head.powered_ms + max(least_ms, most_ms)

    def _reach_ms(self, head: Head, at: int, end: int) -> tuple[int, int]:
        """Return how long after the description the earliest and latest frames in `frame` are."""
        data, least_ms, most_ms = self.frame, _HALF_PERIOD_MS, -_HALF_PERIOD_MS
        while at + _SMALLEST_FRAME <= end and (size := frame_size(data, at)):
            tick_ms = int.from_bytes(data[at + _TIME_AT : at + _TIME_AT + 3], "little")
            since_ms = tick_ms - head.tick_ms + _HALF_PERIOD_MS & frames.COUNTER_MASK
            least_ms = min(least_ms, since_ms - _HALF_PERIOD_MS)
            most_ms = max(most_ms, since_ms - _HALF_PERIOD_MS)
            at += size
        return least_ms, most_ms

    def _load_frames(self, number: int, offset: int, start: int, most_bytes: int) -> int:
        """Read whole frames, one at least, to `start` and return where they end.

        Damage is passed on as it is.
        """
        data = self.frame
        end = self._files.read(number, offset, data, start)
        room = len(data) - frames.CRC_SIZE
        limit = min(room, start + most_bytes)
        if end <= limit:
            return end
        at, size = start, 0
        while at + frames.HEADER_SIZE <= limit:
            size = frame_size(data, at) or 1
            if at + size > limit:
                break
            at += size
        if at > start:
            return at
        if start + size <= room:
            return min(end, start + size)
        self.frame = bytearray(start + size + frames.CRC_SIZE)
        return self._load_frames(number, offset, start, most_bytes)
