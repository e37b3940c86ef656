"""The host's half of collecting a board's log (LOG.md, "Collecting"). It does no I/O."""

from sparsimu.wire.log_frames import Chunk, LogState, Position, time_command

_REPEAT_S = 2.0


class Collector:
    """Asks for one chunk after another. Unless `collects`, it only tells the board the time."""

    def __init__(self, *, collects: bool) -> None:
        self._collects = collects
        self._wanted: Position | None = None
        self._last_chunk: tuple[Position, Position] | None = None
        self._must_ask = self._must_date = False
        self._asked_s = 0.0

    @property
    def is_busy(self) -> bool:
        return self._wanted is not None

    def take_state(self, state: LogState | None, *, is_answer: bool) -> None:
        # Clocks drift apart, so the time is told again and again, but not between two chunks.
        self._must_date |= state is not None and (is_answer or state.is_empty)
        if state is None or state.is_empty or not self._collects:
            self._wanted = None
        elif is_answer or self._wanted is None:
            self._wanted, self._last_chunk, self._must_ask = state.oldest, None, True

    def take_chunk(self, chunk: Chunk) -> bool:
        """Return False for a repeat. To follow that up too would double all later requests."""
        is_new = (chunk.start, chunk.following) != self._last_chunk
        self._last_chunk = chunk.start, chunk.following
        if self._wanted is not None:
            self._wanted = chunk.following
            self._must_ask |= is_new
        return is_new

    def commands(self, now_s: float, unix_s: float) -> bytes:
        """Return what to send. A request lets go of the chunk before: store that first."""
        is_overdue = self._wanted is not None and not self._must_ask and self._is_late(now_s)
        # A board gives no chunk until it knows the time.
        must_date = self._must_date or (is_overdue and self._last_chunk is None)
        lines = b"\n" + time_command(unix_s) if must_date else b""
        if self._wanted is not None and (self._must_ask or is_overdue):
            lines += b"fetch %d %d\n" % self._wanted
            self._asked_s = now_s
        self._must_ask = self._must_date = False
        return lines

    def _is_late(self, now_s: float) -> bool:
        return now_s - self._asked_s > _REPEAT_S
