"""The adaptive rANS coder behind `wavelet` and `lossless` (SPEC.md, "Entropy coder").

Sizes are capped at 65535 and expected sizes are Q4, so below 2**20. The state is below 2**24.
"""

from array import array

import micropython

from sparsimu_spec.entropy import RAW_BODY, class_by_size, cumulative_frequencies

from ..words import PAD, int32s, uint16s

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sparsimu_spec.settings import Settings

    from ..interfaces import ptr8, ptr16, ptr32


@micropython.viper
def _measure(at: int, values: ptr32, sizes: ptr16, stop: int) -> int:
    """Fill in the sizes of the channel that starts at `at`, and return its scale."""
    pad = int(PAD)
    first = at = at + 1
    while at < stop:
        size = (values[at + 0] << pad) >> pad
        if size < 0:
            size = 0 - size
        sizes[at + 0] = 0xFFFF if size >> 16 else size
        at += 1
    total = sizes[first] + sizes[first + 1] + sizes[first + 2] + sizes[first + 3]
    scale = 0
    while total >> scale:
        scale += 1
    return scale


@micropython.viper
def _model(
    at: int,
    sizes: ptr16,
    recent: int,
    contexts: ptr16,
    classes: ptr8,
    length: int,
    has_neighbour: bool,
    parents_from: int,
):
    """Give each value of the channel that starts at `at` its context: shift * 256 + class."""
    start = at
    last = at + length - 1
    parents_from += at
    shift = 0
    while at < last:
        at += 1
        expected = recent << 1
        if has_neighbour:
            beside = at - length
            expected += (sizes[beside] + sizes[beside + 1 if at < last else beside]) << 3
        else:
            expected += recent
        expected += sizes[(start + at) >> 1] << 3 if at >= parents_from else recent
        # Here `expected` is still four times its value in the spec.
        while shift and not expected >> 7 + shift:  # It seldom moves far from the last one.
            shift -= 1
        while expected >> 8 + shift:
            shift += 1
        key = expected >> 2 + shift
        contexts[at + 0] = shift << 8 | classes[key + 64 if shift else key]
        recent = (3 * recent >> 2) + (sizes[at + 0] << 2)


@micropython.viper
def _code(
    state: int,
    at: int,
    end: int,
    out: ptr8,
    values: ptr32,
    contexts: ptr16,
    bounds: ptr16,
    length: int,
) -> int:
    """Code the values before `at`, backwards from `end`. Return the code's start, or 0 if full."""
    pad = int(PAD)
    while at:
        first = at - length
        at -= 1
        while at > first:
            if end < 12:
                return 0
            size = (values[at + 0] << pad) >> pad
            context = contexts[at + 0]
            shift = context >> 8
            bits = 0
            if size < 0:
                size = 0 - size
                bits = 1 << shift
            symbol = size >> shift
            bits |= size - (symbol << shift)
            count = shift + 1 if size else shift
            digits = 0
            if symbol >= 31:
                digits = symbol | 1 << 18  # The top bit marks where the two digits end.
                symbol = 31
            while True:
                while state >> 24 - count:
                    end -= 1
                    out[end] = state & 0xFF
                    state >>= 8
                state = state << count | bits
                if digits <= 1:
                    break
                bits = digits & 511
                digits >>= 9
                count = 9
            symbol += 33 * (context & 0xFF)
            bound = bounds[symbol]
            frequency = bounds[symbol + 1] - bound
            while state >> 12 >= frequency:
                end -= 1
                out[end] = state & 0xFF
                state >>= 8
            state += state // frequency * (4096 - frequency) + bound
            at -= 1
    while state:
        end -= 1
        out[end] = state & 0xFF
        state >>= 8
    return end


@micropython.viper
def _write_head(frame: ptr8, at: int, first_byte: int, values: ptr32, start: int):
    frame[at] = first_byte
    frame[at + 1] = values[start] & 0xFF
    frame[at + 2] = values[start] >> 8 & 0xFF


@micropython.viper
def _write_code(frame: ptr8, at: int, code: ptr8, start: int, end: int) -> int:
    offset = start - at
    end -= offset
    while at < end:
        frame[at] = code[at + offset]
        at += 1
    return at


@micropython.viper
def _write_raw(frame: ptr8, at: int, samples: ptr16, count: int) -> int:
    for index in range(count):
        frame[at] = samples[index] & 0xFF
        frame[at + 1] = samples[index] >> 8 ^ 0x80
        at += 2
    return at


class EntropyCoder:
    """A subclass turns each channel's samples into small values, in `fill_values`."""

    matrix_checksum = 0

    def __init__(self, settings: Settings, parents_from: int) -> None:
        self.window = settings.window
        self._channels = settings.channels
        self._parents_from = parents_from
        self._total = total = settings.window * settings.channels
        self.values = int32s(total)
        self._sizes = uint16s(total)
        self._contexts = uint16s(total)
        self._classes = class_by_size()
        self._bounds = array("H", cumulative_frequencies())
        self._code = bytearray(2 * total + 12)
        self.max_body_size = 1 + 2 * total

    def fill_values(self, samples: ptr16, channel: int) -> int:
        """Fill one channel of `values` and return its tag, from 0 to 3."""
        raise NotImplementedError

    def load(self, samples: ptr16) -> None:
        self._samples = samples

    def write_body(self, part: int, frame: bytearray, at: int) -> int:
        values, sizes, contexts = self.values, self._sizes, self._contexts
        window = self.window
        for channel in range(self._channels):
            start = channel * window
            tag = self.fill_values(self._samples, channel)
            scale = _measure(start, values, sizes, start + window)
            _write_head(frame, at + 3 * channel, tag << 5 | scale, values, start)
            has_neighbour = channel % 3 > 0
            _model(
                start,
                sizes,
                3 << scale,
                contexts,
                self._classes,
                window,
                has_neighbour,
                self._parents_from,
            )
        end = len(self._code)
        start = _code(1 << 16, self._total, end, self._code, values, contexts, self._bounds, window)
        if 3 * self._channels + end - start <= 2 * self._total:
            return _write_code(frame, at + 3 * self._channels, self._code, start, end)
        frame[at] = RAW_BODY
        return _write_raw(frame, at + 1, self._samples, self._total)
