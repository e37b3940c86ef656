"""From sample numbers to the host's time, through the sensor's clock and the board's.

Both fits use only the past, so a replay places every sample where the live run did.
"""

from collections import deque

from sparsimu.wire.messages import unwrap

_MAX_SENSOR_ERROR = 0.06
MAX_BOARD_ERROR = 0.03
_MEMORY_WINDOWS = 48
_HORIZON_MS = 20 * 60_000


class SensorClock:
    """Board time against sample number: a least-squares line with a fading memory."""

    def __init__(self, rate_hz: int) -> None:
        self.period_ms = self._nominal_ms = 1000 / rate_hz
        self._sample = self._seen = 0
        self._time_ms = 0.0

    def start_at(self, time_ms: int, sample: int, tick_ms: int) -> None:
        """Take sampling to have begun at `time_ms`, if the time of a later sample bears that out.

        This gives the rate from the very first window.
        """
        elapsed_ms = unwrap(tick_ms, time_ms) - time_ms
        if abs(elapsed_ms / ((sample + 0.5) * self._nominal_ms) - 1) < MAX_BOARD_ERROR:
            self._sample, self._seen, self._time_ms = -1, 1, time_ms - self._nominal_ms / 2

    def observe(self, sample: int, tick_ms: int, *, near_ms: float, after_gap: bool) -> int:
        """Take the 24-bit time of a later sample, and return that time unwrapped."""
        advance = sample - self._sample
        expected_ms = self._time_ms + advance * self.period_ms if self._seen else near_ms
        time_ms = unwrap(tick_ms, expected_ms)
        surprise_ms = time_ms - expected_ms
        tolerance_ms = 3 * self._nominal_ms + 2 * _MAX_SENSOR_ERROR * advance * self._nominal_ms
        if after_gap or not self._seen or abs(surprise_ms) > tolerance_ms:
            # The board only estimated how many samples it lost, so this says nothing of the rate.
            self._seen = max(self._seen, 1)
            self._time_ms = time_ms
        else:
            self._seen = count = min(self._seen + 1, _MEMORY_WINDOWS)
            gain = 2 / (count * (count + 1))
            self._time_ms = expected_ms + (2 * count - 1) * gain * surprise_ms
            error = (self.period_ms + 3 * gain * surprise_ms / advance) / self._nominal_ms - 1
            self.period_ms = self._nominal_ms * (1 + clamp(error, _MAX_SENSOR_ERROR))
        self._sample = sample
        return time_ms

    def coast(self, sample: int) -> bool:
        """Go on to a sample whose own time is in doubt. Return False if there is no line yet."""
        if self._seen:
            self._time_ms += (sample - self._sample) * self.period_ms
            self._sample = sample
        return self._seen > 0

    @property
    def time_ms(self) -> float:
        """The fitted time of the latest sample observed."""
        return self._time_ms


class BoardClock:
    """Host time against board time.

    A frame can be late but never early, so the line is an edge of the lower convex hull of the
    arrivals. A line of implausible slope, as an emulator gives, is not adopted. Nor is it carried
    back over a backlog from before the first arrival, where it would magnify their jitter.
    """

    def __init__(self, board_ms: float, unix_ms: int) -> None:
        self._hull = deque([(board_ms, unix_ms)])
        self._anchor = self._hull[0]
        self._first_ms = board_ms
        self._slope = 1.0

    @property
    def latest(self) -> tuple[float, int]:
        """The newest board time seen, and when it arrived."""
        return self._hull[-1]

    def observe(self, board_ms: float, unix_ms: int) -> None:
        hull, point = self._hull, (board_ms, unix_ms)
        if board_ms <= hull[-1][0]:
            return
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
        while len(hull) > 2 and (hull[1][0] < board_ms - _HORIZON_MS or len(hull) > 64):
            hull.popleft()
        middle_ms = (max(hull[0][0], board_ms - _HORIZON_MS) + board_ms) / 2
        edge = next(at for at in range(1, len(hull)) if hull[at][0] >= middle_ms)
        slope = _slope(hull[edge - 1], hull[edge])
        if abs(slope - 1) <= MAX_BOARD_ERROR:
            self._anchor, self._slope = hull[edge], slope

    def slope_at(self, board_ms: float) -> float:
        return self._slope if board_ms >= self._first_ms else 1.0

    def unix_ms(self, board_ms: float) -> float:
        seen_ms = max(board_ms, self._first_ms)
        return self._anchor[1] + self._slope * (seen_ms - self._anchor[0]) + board_ms - seen_ms


def clamp(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))


def _slope(earlier: tuple[float, int], later: tuple[float, int]) -> float:
    return (later[1] - earlier[1]) / (later[0] - earlier[0])
