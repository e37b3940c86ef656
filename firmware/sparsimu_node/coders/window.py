"""The window being filled, and its place on the grid of sample numbers."""

import micropython

from sparsimu_spec.frames import COUNTER_MASK, FLAG_CLIPPED, FLAG_GAP

from ..words import uint16s

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sparsimu_spec.settings import Settings

    from ..interfaces import ptr8, ptr16


@micropython.viper
def _unpack(
    raw: ptr8, at: int, samples: ptr16, start: int, count: int, size: int, end: int
) -> bool:
    """Sort big-endian samples into channels, adding 32768. Return whether any is at full scale."""
    clipped = False
    for index in range(count):
        place = start + index
        while place < end:
            value = (raw[at] << 8 | raw[at + 1]) ^ 0x8000
            samples[place] = value
            if value == 0 or value == 0xFFFF:
                clipped = True
            at += 2
            place += size
    return clipped


class Window:
    """Holds samples `first` to `filled` of window number `index`."""

    def __init__(self, settings: Settings) -> None:
        self.size = settings.window
        self.samples = uint16s(settings.window * settings.channels)
        self._sample_bytes = 2 * settings.channels
        self.restart()

    def restart(self) -> None:
        self.index = self.first = self.filled = self.flags = 0

    def add(self, raw: bytearray, start: int, count: int) -> int:
        """Take up to `count` samples from `raw`, beginning with sample `start`. Return how many."""
        count = min(count, self.size - self.filled)
        at = start * self._sample_bytes
        if _unpack(raw, at, self.samples, self.filled, count, self.size, len(self.samples)):
            self.flags |= FLAG_CLIPPED
        self.filled += count
        return count

    def is_whole(self) -> bool:
        return self.filled - self.first == self.size

    def pad(self) -> None:
        """Repeat the first and last real samples over the rest of the window."""
        if self.is_whole():
            return
        samples = self.samples
        for channel in range(len(samples) // self.size):
            start = channel * self.size
            for place in range(start, start + self.first):
                samples[place] = samples[start + self.first]
            for place in range(start + self.filled, start + self.size):
                samples[place] = samples[place - 1]

    def advance(self) -> None:
        """Let go of the samples held, which have been encoded."""
        self.flags = 0
        self._move_to(self.filled)

    def skip(self, count: int) -> None:
        """Pass over samples that the sensor lost. The window must hold none."""
        self.flags = FLAG_GAP
        self._move_to(self.filled + count)

    def _move_to(self, position: int) -> None:
        self.index = (self.index + position // self.size) & COUNTER_MASK
        self.first = self.filled = position % self.size
