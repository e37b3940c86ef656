"""The guard's alarms and the button's presses as frames (LOG.md, "Event")."""

from micropython import const

from sparsimu_spec import frames, log

from ..coders.encoder import seal, write_header

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..interfaces import Clock
    from ..outbox import Outbox
    from .guard import Guard

# A host cannot tell that an event is missing, as it can a window, so each is sent again.
_COPIES = const(3)
_CODE_AT = frames.HEADER_SIZE + frames.WINDOW_HEADER_SIZE


class BoardEvents:
    def __init__(self, guard: Guard, outbox: Outbox, clock: Clock) -> None:
        self._guard = guard
        self._outbox = outbox
        self._clock = clock
        self._frame = bytearray(_CODE_AT + 1 + frames.CRC_SIZE)
        # By the event's code.
        self._times_ms = [0] * (log.EVENT_HELP + 1)
        self._copies_left = bytearray(log.EVENT_HELP + 1)

    def poll(self) -> None:
        """Send a new event at once, after all that was held back."""
        code = self._guard.poll()
        if code:
            self._times_ms[code] = self._clock.ticks_add(
                self._clock.ticks_ms(), -self._guard.age_ms
            )
            self._copies_left[code] = _COPIES
            self._send(code)

    def end_window(self) -> None:
        """Repeat the latest events, and hold nothing back while a host needs to see a fall."""
        for code in range(len(self._copies_left)):
            if self._copies_left[code]:
                self._send(code)
        if self._guard.urgent:
            self._outbox.hurry()

    def _send(self, code: int) -> None:
        outbox, frame, time_ms = self._outbox, self._frame, self._times_ms[code]
        outbox.hurry()
        self._copies_left[code] -= 1
        write_header(frame, outbox.boot, outbox.next_window, time_ms)
        frame[_CODE_AT] = code
        outbox.add(frame, seal(frame, log.KIND_EVENT, _CODE_AT + 1))
