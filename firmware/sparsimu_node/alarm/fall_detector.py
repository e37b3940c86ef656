"""The board's own fall detector, on raw samples (ALARM.md).

Accelerations are Q8 g and at most 4096 in size, so a squared length is below 2**26. The limits of
the other sums are in the spec. All stay below 2**30, so nothing here allocates.
"""

import micropython
from micropython import const

from sparsimu_spec import alarm
from sparsimu_spec.alarm_network import BIASES, OUTPUT_WEIGHTS, THRESHOLD, WEIGHTS

from ..words import int32s, uint16s

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from sparsimu_spec.settings import Settings

    from ..interfaces import ptr8, ptr16, ptr32

# Viper is fast only with literal constants, so these repeat some of the spec's.
_TICK_HZ = const(50)
_LEAST_POWER = const(100)
_PEAK_TICKS = const(25)
_DELAY_TICKS = const(100)
_MOST_JERK = const(1 << 23)

# The ring holds four words for each tick: x, y and z, each plus _ZERO, and the power.
_TICKS = const(256)
_MASK = const(4 * _TICKS - 1)
_ZERO = const(4096)

# The state begins with the sums of x, y and z for the tick under way. No word is ever negative.
# Kernels change a word with an operator: on an ESP32, 1.24 and 1.25 miscompile `state[3] = x`.
_TAKEN = const(3)  # Samples of this chunk.
_SAMPLE_LEFT = const(4)  # Of the last one taken, in units of 1 / (50 * rate) s.
_TICK_LEFT = const(5)
_NEWEST = const(6)  # Its place in the ring.
_QUIET = const(7)
_RATE_HZ = const(8)
_SAMPLE_BYTES = const(9)
_DIVISOR = const(10)
_OFFSET = const(11)

# A span's measures begin with the sums of x, y and z, which become its direction.
_JERK = const(3)
_POWER = const(4)


@micropython.viper
def _advance(state: ptr32, ring: ptr16, raw: ptr8, count: int) -> bool:
    """Turn samples into ticks until an impact is due to be judged, or no sample is left."""
    while state[_SAMPLE_LEFT] or state[_TAKEN] < count:
        if not state[_SAMPLE_LEFT]:
            state[_SAMPLE_LEFT] += _TICK_HZ
            state[_TAKEN] += 1
        weight = state[_SAMPLE_LEFT]
        if weight > state[_TICK_LEFT]:
            weight = state[_TICK_LEFT]
        state[_SAMPLE_LEFT] -= weight
        state[_TICK_LEFT] -= weight
        at = (state[_TAKEN] - 1) * state[_SAMPLE_BYTES]
        for axis in range(3):
            state[axis] += weight * ((raw[at] << 8 | raw[at + 1]) ^ 0x8000)
            at += 2
        if state[_TICK_LEFT]:
            continue

        state[_TICK_LEFT] += state[_RATE_HZ]
        state[_NEWEST] += 4
        state[_NEWEST] &= _MASK
        at = state[_NEWEST]
        power = 0
        for axis in range(3):
            value = state[axis] // state[_DIVISOR] - state[_OFFSET]
            state[axis] = 0
            ring[at + axis] = value + _ZERO
            power += value * value
        ring[at + 3] = power >> 10

        at += 3 - 4 * _DELAY_TICKS
        power = ring[at & _MASK]
        if state[_QUIET]:
            state[_QUIET] -= 1
        elif power > _LEAST_POWER:
            reach = 4
            while ring[(at - reach) & _MASK] < power and ring[(at + reach) & _MASK] <= power:
                if reach == 4 * _PEAK_TICKS:
                    return True
                reach += 4
    return False


@micropython.viper
def _measure(measures: ptr32, ring: ptr16, at: int, ticks: int) -> int:
    """Sum x, y, z and jerk over a span, and return its largest power."""
    for word in range(4):
        measures[word] = 0
    peak = 0
    for _ in range(ticks):
        at &= _MASK
        jerk = 0
        for axis in range(3):
            value = ring[at + axis]
            measures[axis] += value
            value -= ring[(at + axis - 4) & _MASK]
            jerk += value * value
        measures[_JERK] += jerk if jerk < _MOST_JERK else _MOST_JERK
        if ring[at + 3] > peak:
            peak = ring[at + 3]
        at += 4
    return peak


@micropython.viper
def _root(square: int) -> int:
    root = 0
    bit = 1 << 13
    while bit:
        if (root + bit) * (root + bit) <= square:
            root += bit
        bit >>= 1
    return root


def _chord(one: array, other: array) -> int:
    return _root((one[0] - other[0]) ** 2 + (one[1] - other[1]) ** 2 + (one[2] - other[2]) ** 2)


class FallDetector:
    def __init__(self, settings: Settings) -> None:
        self._ring = uint16s(4 * _TICKS)
        self._state = state = int32s(12)
        state[_RATE_HZ] = settings.rate_hz
        state[_SAMPLE_BYTES] = 2 * settings.channels
        state[_DIVISOR] = settings.rate_hz * 128 // settings.range_g
        state[_OFFSET] = 256 * settings.range_g
        self._before, self._after, self._segment = int32s(5), int32s(5), int32s(5)
        self._features = uint16s(alarm.FEATURES)
        self.restart()

    def restart(self) -> None:
        """Forget the past, because samples were lost."""
        state = self._state
        state[0] = state[1] = state[2] = 0
        state[_TICK_LEFT] = state[_RATE_HZ]
        state[_QUIET] = _TICKS + _DELAY_TICKS
        self._fresh = True

    def feed(self, raw: bytearray, count: int) -> int:
        """Take big-endian samples. Return 0, or how many samples before their end a fall was."""
        state = self._state
        state[_TAKEN] = samples_ago = 0
        if self._fresh and count:  # The first sample is made to last long enough to fill the ring.
            self._fresh = False
            state[_TAKEN] = 1
            state[_SAMPLE_LEFT] = _TICKS * state[_RATE_HZ] + _TICK_HZ
        while _advance(state, self._ring, raw, count):
            if self._turned() and self.score() > THRESHOLD:
                state[_QUIET] = alarm.QUIET_TICKS
                samples_ago = count + 1 - state[_TAKEN] + _DELAY_TICKS * state[_RATE_HZ] // _TICK_HZ
        return samples_ago

    def score(self) -> int:
        """Run the network on the impact that is being judged. Only `feed` calls this."""
        self._fill_features()
        score = at = 0
        for unit in range(len(BIASES)):
            total = BIASES[unit]
            for feature in self._features:
                total += (WEIGHTS[at] - 128) * feature
                at += 1
            score += OUTPUT_WEIGHTS[unit] * max(0, total >> 8)
        return score

    def _turned(self) -> bool:
        self._look(self._before, alarm.BEFORE[0], alarm.BEFORE[1])
        self._look(self._after, alarm.AFTER[0], alarm.AFTER[1])
        return _chord(self._before, self._after) >= alarm.LEAST_TURN

    def _fill_features(self) -> None:
        features, segment, edges = self._features, self._segment, alarm.EDGES
        for number in range(len(edges) - 1):
            at, ticks = 5 * number, edges[number + 1] - edges[number]
            features[at] = self._look(segment, edges[number], edges[number + 1])
            features[at + 1] = _chord(segment, self._before)
            features[at + 2] = _chord(segment, self._after)
            features[at + 3] = _root(_root(segment[_POWER] << 10) << 8)
            features[at + 4] = _root(_root(segment[_JERK] // ticks) << 8)

    def _look(self, measures: array, start: int, stop: int) -> int:
        """Measure a span, and return the length of its mean."""
        at, ticks = self._state[_NEWEST] + 4 * (start - _DELAY_TICKS), stop - start
        measures[_POWER] = _measure(measures, self._ring, at, ticks)
        square = 0
        for axis in range(3):
            measures[axis] = mean = measures[axis] // ticks - _ZERO
            square += mean * mean
        length = _root(square)
        for axis in range(3):
            measures[axis] = 256 * measures[axis] // (length or 1)
        return length
