"""A ring of window frames that the host has not yet acknowledged."""

import micropython

from sparsimu_spec.frames import COUNTER_MASK, CRC_SIZE, HEADER_SIZE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .interfaces import ptr8

DEFAULT_BYTES = 49152


@micropython.viper
def _copy(
    target: ptr8, to: int, target_size: int, source: ptr8, at: int, source_size: int, count: int
):
    for _ in range(count):
        if to >= target_size:
            to -= target_size
        if at >= source_size:
            at -= source_size
        target[to] = source[at]
        to += 1
        at += 1


@micropython.viper
def _number(ring: ptr8, at: int, size: int, count: int) -> int:
    value = 0
    while count:
        count -= 1
        value = value << 8 | ring[(at + count) % size]
    return value


class Backlog:
    """Offsets count from the oldest frame: `sent` bytes are in flight, out of `used`."""

    def __init__(self, ring: bytearray) -> None:
        self.ring = ring
        self.size = len(ring)
        self.clear()

    def clear(self) -> None:
        self.oldest = self.used = self.sent = self.dropped_windows = 0

    def window_at(self, offset: int) -> int:
        return _number(self.ring, self.oldest + offset + HEADER_SIZE + 2, self.size, 3)

    def append(self, frame: bytearray, size: int) -> None:
        """Keep a frame, dropping the oldest whole windows to make room."""
        while self.used + size > self.size:
            self._release_window()
            self.dropped_windows += 1
        end = self.oldest + self.used
        _copy(self.ring, end, self.size, frame, 0, size, size)
        self.used += size

    def take(self, frame: bytearray) -> int:
        """Copy the next unsent frame to `frame` and return its size."""
        size = self.size_at(self.sent)
        _copy(frame, 0, size, self.ring, self.oldest + self.sent, self.size, size)
        self.sent += size
        return size

    def release_before(self, window: int) -> None:
        while self.sent and 0 < (window - self.window_at(0)) & COUNTER_MASK <= COUNTER_MASK >> 1:
            self._release_window()

    def release(self, count: int) -> None:
        """Let go of the oldest `count` bytes, which must be whole frames."""
        self.oldest = (self.oldest + count) % self.size
        self.used -= count
        self.sent = max(0, self.sent - count)

    def size_at(self, offset: int) -> int:
        payload = _number(self.ring, self.oldest + offset + 2, self.size, 2)
        return HEADER_SIZE + payload + CRC_SIZE

    def _release_window(self) -> None:
        window = self.window_at(0)
        while self.used and self.window_at(0) == window:
            self.release(self.size_at(0))
