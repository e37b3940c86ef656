"""Putting each node's windows on the time line that a recording's nodes share."""

from dataclasses import dataclass
from datetime import tzinfo

from sparsimu.wire.clocks import BoardClock, SensorClock, clamp
from sparsimu.wire.messages import Description, WindowFrame, unwrap

_MAX_SLEW = 0.01
_TOLERATED_PERIODS = 0.75
_REBOOT_EVIDENCE_MS = 10_000
_JITTER_S = 1.0
_EARLIEST_WALL_CLOCK_MS = 1e11


@dataclass
class TimeLine:
    """Time 0 is the first sample. Only a board that joins late with an older log comes before.

    Its Unix times are steady: the wall clock, which can be set, is `ahead_ms` ahead of them.
    """

    origin_unix_ms: float | None = None
    nodes: int = 0
    ahead_ms: int = 0
    zone: tzinfo | None = None

    @property
    def start_unix_s(self) -> float | None:
        """None for a table that had no wall-clock time, whose recording starts in 1970."""
        origin_ms = self.origin_unix_ms or 0
        return round(origin_ms) / 1000 if origin_ms > _EARLIEST_WALL_CLOCK_MS else None

    def time_s(self, unix_ms: float) -> float:
        origin_ms = unix_ms if self.origin_unix_ms is None else self.origin_unix_ms
        return (unix_ms - origin_ms) / 1000


class BootTimer:
    """Dates the windows of one boot. Times always rise, and jump only where samples are missing.

    `last_s` is the time of the node's latest sample, in this boot or one before.
    """

    def __init__(
        self, time_line: TimeLine, description: Description, unix_ms: int, last_s: float | None
    ) -> None:
        self.last_s = last_s
        self._time_line = time_line
        self._settings = description.settings
        self._from_table = description.from_table
        self._nominal_s = 1 / description.settings.rate_hz
        self._sensor = SensorClock(description.settings.rate_hz)
        self._board = BoardClock(description.time_ms, unix_ms)
        self._next_sample: int | None = None
        # A lone node keeps its nominal rate until that would put a sample out of place.
        self._drifts = False
        # How far the latest sample was moved from its time by the clocks, to keep times rising.
        self._moved_s = 0.0

    def observe(self, description: Description, unix_ms: int) -> bool:
        """Take the time from a description. Return False if the board's clock has gone back."""
        latest_ms, now_ms = self._board.latest[0], self._unwrapped(description.time_ms, unix_ms)
        self._board.observe(now_ms, unix_ms)
        return self._from_table or now_ms > latest_ms - _REBOOT_EVIDENCE_MS

    def time_s(self, tick_ms: int, unix_ms: int) -> float:
        """Return where a time on the board's clock, sent about `unix_ms`, is on the time line."""
        moment_ms = self._board.unix_ms(self._unwrapped(tick_ms, unix_ms))
        return self._time_line.time_s(moment_ms) + self._moved_s

    def place(
        self,
        frame: WindowFrame,
        sample: int,
        length: int,
        unix_ms: int,
        *,
        lost_windows: int,
        logged: bool = False,
    ) -> tuple[float, float]:
        """Return the time of a window's first real sample, and the period of its samples.

        `unix_ms` is when the frame arrived or, if it was `logged`, the very time that it bears.
        """
        if self._from_table:
            start_s, period_s = self._by_rate(sample, length, unix_ms), self._nominal_s
        else:
            self._follow_clocks(frame, sample, length, unix_ms, logged)
            start_s, period_s = self._by_clocks(length, lost_windows)
        measured_s = start_s + (length - 1) * period_s
        if self.last_s is None:
            start_s = 0.0 if -_JITTER_S < start_s < 0 else start_s
        elif sample != self._next_sample:
            start_s = max(start_s, self.last_s + 2 * self._nominal_s)
        elif not self._from_table or start_s <= self.last_s:
            period_s = self._slewed(
                start_s + (length - 1) * period_s - self.last_s, length, period_s
            )
            start_s = self.last_s + period_s
        self._next_sample = sample + length
        self.last_s = start_s + (length - 1) * period_s
        self._moved_s = self.last_s - measured_s
        return start_s, period_s

    def _unwrapped(self, tick_ms: int, unix_ms: int) -> int:
        board_ms, arrival_ms = self._board.latest
        return unwrap(tick_ms, board_ms + unix_ms - arrival_ms)

    def _by_rate(self, sample: int, length: int, unix_ms: int) -> float:
        rate_hz = self._settings.rate_hz
        if self._time_line.origin_unix_ms is None:
            self._time_line.origin_unix_ms = unix_ms - (sample + length - 1) * 1000 // rate_hz
        return sample / rate_hz

    def _follow_clocks(
        self, frame: WindowFrame, sample: int, length: int, unix_ms: int, logged: bool
    ) -> None:
        sensor, board = self._sensor, self._board
        if sample == 0 and length == self._settings.window and not logged:
            sensor.start_at(round(board.latest[0]), length - 1, frame.time_ms)
        last = sample + length - 1
        # Where a sensor stops, the board finds its last sample some time after it was taken.
        cut_short = (last + 1) % self._settings.window > 0 and not frame.after_gap
        if not (cut_short and sensor.coast(last)):
            near_ms = board.latest[0]
            stamp_ms = sensor.observe(
                last, frame.time_ms, near_ms=near_ms, after_gap=frame.after_gap
            )
            if logged:
                self._board = BoardClock(stamp_ms, unix_ms)
            else:
                board.observe(stamp_ms, unix_ms)

    def _by_clocks(self, length: int, lost_windows: int) -> tuple[float, float]:
        sensor, board, time_line = self._sensor, self._board, self._time_line
        slope = board.slope_at(sensor.time_ms)
        period_s = self._nominal_if_close(sensor.period_ms * slope / 1000, length)
        start_unix_ms = board.unix_ms(sensor.time_ms) - 1000 * (length - 1) * period_s
        if time_line.origin_unix_ms is None:
            lost_ms = 1000 * lost_windows * self._settings.window * period_s
            time_line.origin_unix_ms = start_unix_ms - lost_ms
        return time_line.time_s(start_unix_ms), period_s

    def _slewed(self, span_s: float, length: int, period_s: float) -> float:
        """Stretch a period, by a little at most, so that `length` of them fill `span_s`."""
        if self._from_table or self._nominal_if_close(span_s / length, length) == self._nominal_s:
            return self._nominal_s
        return period_s * (1 + clamp(span_s / (length * period_s) - 1, _MAX_SLEW))

    def _nominal_if_close(self, period_s: float, length: int) -> float:
        error_periods = length * abs(period_s / self._nominal_s - 1)
        self._drifts |= self._time_line.nodes > 1 or error_periods > _TOLERATED_PERIODS
        return period_s if self._drifts else self._nominal_s
