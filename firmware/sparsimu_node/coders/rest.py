"""Sends windows of rest as their means and their level, several to a frame (SPEC.md, "Rest").

Everything is Q0. A deviation is capped at 2047, so a block's energy, 192 squares at most, is
below 2**30. At rest a power is below 2**15, and its square below 2**30.
"""

import micropython

from sparsimu_spec import rest as spec
from sparsimu_spec.frames import CRC_SIZE, HEADER_SIZE, KIND_REST, WINDOW_HEADER_SIZE

from ..words import int32s
from .encoder import Encoder, seal, write_header

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sparsimu_spec.settings import Settings

    from ..interfaces import Coder, Sink, ptr16, ptr32
    from .window import Window

_COUNT_AT = HEADER_SIZE + WINDOW_HEADER_SIZE
_MOST_MEAN_BYTES = 5


@micropython.viper
def _measure(
    at: int, samples: ptr16, energy: int, stop: int, gain: int, means: ptr32, slot: int
) -> int:
    """Put the mean of one axis's block, in units, in `means`. Return `energy` plus the block's."""
    start = at
    count = stop - start
    total = 0
    while at < stop:
        total += samples[at + 0]
        at += 1
    means[slot] = (total * gain + 8 * count) // (16 * count) - 2048 * gain
    mean = (total + (count >> 1)) // count
    at = start
    while at < stop:
        size = samples[at + 0] - mean
        if size < 0:
            size = 0 - size
        size = size * gain + 8 >> 4
        if size > 2047:
            size = 2047
        energy += size * size
        at += 1
    return energy


class RestEncoder(Encoder):
    def __init__(self, settings: Settings, coder: Coder) -> None:
        super().__init__(settings, coder)
        self._edges = spec.block_edges(settings)
        self._blocks = len(self._edges) - 1
        self._gains = spec.gains(settings)
        self._most_power = spec.most_power(settings)
        self._most_windows = settings.rest_windows
        self._means = int32s(settings.channels * self._blocks)
        self._latest = int32s(settings.channels)
        self._powers = int32s(len(self._gains))
        window_bytes = 2 + _MOST_MEAN_BYTES * len(self._means)
        self._run = bytearray(_COUNT_AT + 1 + settings.rest_windows * window_bytes + CRC_SIZE)
        # Whoever makes room for the largest frame goes by these.
        self.frame = bytearray(max(len(self.frame), len(self._run)))
        self.max_window_bytes = max(self.max_window_bytes, len(self._run))
        self._first = self._bit = 0
        self.restart()

    def restart(self) -> None:
        self.held = self._prompt_windows = 0

    def send(self, window: Window, boot: int, time_ms: int, sink: Sink) -> None:
        window.pad()
        peak_power = self._survey(window)
        if peak_power > self._most_power or window.flags or not window.is_whole():
            self.release(sink)
            Encoder.send(self, window, boot, time_ms, sink)  # With `super`, calls would allocate.
        else:
            self._hold(window, boot, time_ms)
            if self.held == self._most_windows or self._prompt_windows:
                self.release(sink)
        # A fall is judged by the stillness after it, so that stillness is not kept waiting.
        if peak_power > spec.VIGOROUS * self._most_power:
            self._prompt_windows = self._most_windows
        elif self._prompt_windows:
            self._prompt_windows -= 1

    def release(self, sink: Sink) -> None:
        if self.held:
            self._run[_COUNT_AT] = self.held
            self.held = 0
            sink.add(self._run, seal(self._run, KIND_REST, self._bit + 7 >> 3))

    def _survey(self, window: Window) -> int:
        """Fill in the means and each sensor's power, and return the power of the busiest block."""
        edges, blocks, samples = self._edges, self._blocks, window.samples
        peak_power = 0
        for sensor in range(len(self._gains)):
            gain, total = self._gains[sensor], 0
            for block in range(blocks):
                start, stop = edges[block], edges[block + 1]
                energy = 0
                for channel in range(3 * sensor, 3 * sensor + 3):
                    at, slot = channel * window.size, channel * blocks + block
                    energy = _measure(
                        at + start, samples, energy, at + stop, gain, self._means, slot
                    )
                power = energy // (stop - start)
                if power > spec.VIGOROUS * self._most_power:
                    return power  # Nothing else about such a window matters.
                peak_power = max(peak_power, power)
                total += power
            self._powers[sensor] = total // blocks
        return peak_power

    def _hold(self, window: Window, boot: int, time_ms: int) -> None:
        if not self.held:
            self._first, self._bit = window.index, 8 * (_COUNT_AT + 1)
        write_header(self._run, boot, self._first, time_ms)
        for sensor in range(len(self._gains)):
            level = _bit_length(self._powers[sensor] * self._powers[sensor])
            self._put(level, spec.LEVEL_BITS)
            for channel in range(3 * sensor, 3 * sensor + 3):
                self._put_means(channel, spec.mean_shift(level))
        self.held += 1

    def _put_means(self, channel: int, shift: int) -> None:
        half = 1 << shift >> 1
        for block in range(self._blocks):
            code = self._means[channel * self._blocks + block] + half >> shift
            if self.held or block:
                self._put_signed(code - (self._latest[channel] + half >> shift), spec.ORDER)
            else:
                self._put_signed(code, spec.FIRST_ORDER)
            self._latest[channel] = code << shift

    def _put_signed(self, value: int, order: int) -> None:
        number = (2 * value if value >= 0 else -2 * value - 1) + (1 << order)
        size = _bit_length(number)
        self._put(0, size - 1 - order)
        self._put(number, size)

    def _put(self, bits: int, count: int) -> None:
        run = self._run
        while count:
            at, room = self._bit >> 3, 8 - (self._bit & 7)
            taken = min(room, count)
            count -= taken
            piece = (bits >> count & (1 << taken) - 1) << room - taken
            run[at] = piece if room == 8 else run[at] | piece
            self._bit += taken


def _bit_length(number: int) -> int:
    size = 0
    while number >> size:
        size += 1
    return size
