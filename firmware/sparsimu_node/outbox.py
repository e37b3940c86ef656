"""Decides what goes to the link next, and never waits for it (SPEC.md, "Commands")."""

from struct import pack_into

from micropython import const

from sparsimu_spec import frames

from .backlog import Backlog
from .coders.encoder import seal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .coders.encoder import Encoder
    from .interfaces import Clock, Link
    from .sensor.battery import Battery

_IN_FLIGHT_BYTES = const(2048)
_BYTES_A_PASS = const(512)
_MAX_NOTICE_BYTES = const(120)
_MOST_NOTICES = const(6)
_STATE_SIZE = const(12)


class Outbox:
    """`notices` have yet to be sent. Set `battery` before the description."""

    battery: Battery | None = None

    def __init__(
        self, link: Link, clock: Clock, encoder: Encoder, batch: int, buffer: bytearray
    ) -> None:
        self._link = link
        self._clock = clock
        self._batch = batch
        self._encoder = encoder
        least_bytes = (batch + 3) * encoder.max_window_bytes
        self._backlog = Backlog(buffer if len(buffer) >= least_bytes else bytearray(least_bytes))
        # The latest window is never acknowledged, so large ones need more room.
        self._in_flight_bytes = max(_IN_FLIGHT_BYTES, 3 * encoder.max_window_bytes)
        self._frame = bytearray(max(len(encoder.frame), _MAX_NOTICE_BYTES + 8))
        self._written = self._size = self._outgoing_kind = self._outgoing_window = 0
        self._description = bytearray()
        self._description_kind = self._fields_end = 0
        self._outgoing = self._frame
        self.notices: list[bytes] = []
        self._notice_in_hand = b""
        self._host_acknowledges = False
        self._batched = self._since_description = 0
        self.boot = self.next_window = 0

    def begin(self, boot: int) -> None:
        """Drop all that waits and begin a new boot."""
        self.boot = boot
        self.next_window = self._batched = 0
        self._backlog.clear()

    def set_description(self, fixed_fields: bytes) -> None:
        start = bytes(frames.HEADER_SIZE + _STATE_SIZE) + fixed_fields
        self._fields_end = len(start)
        ending = frames.CRC_SIZE + (frames.BATTERY_SIZE if self.battery else 0)
        self._description = bytearray(start + bytes(ending))
        self.describe()

    def describe(self) -> None:
        self._description_kind |= frames.KIND_DESCRIPTION

    def tell_battery(self) -> None:
        self.describe()

    def notify(self, text: str) -> None:
        notice = text.encode()[:_MAX_NOTICE_BYTES]
        others = [each for each in self.notices if each != notice]
        self.notices = others[1 - _MOST_NOTICES :] + [notice]

    def resume(self) -> None:
        """Go back to the oldest frame that the host has not acknowledged."""
        self._host_acknowledges = True
        self._notice_in_hand = b""
        self._backlog.sent = self._written = self._size = 0
        self._batched = self._batch
        self._description_kind = frames.KIND_DESCRIPTION | frames.FLAG_ANSWER

    def acknowledge(self, boot: int, window: int) -> None:
        if boot == self.boot:
            self._backlog.release_before(window)

    def hurry(self) -> None:
        """Send what a run of rest or a batch is holding back."""
        held = self._encoder.held
        self._encoder.release(self)
        self.next_window = (self.next_window + held) & frames.COUNTER_MASK
        self._batched = self._batch

    def add(self, frame: bytearray, size: int) -> None:
        self._backlog.append(frame, size)

    def end_window(self, next_window: int) -> None:
        self.next_window = next_window
        self._batched = min(self._batched + 1, self._batch)

    def pump(self) -> bool:
        """Offer the link a bounded number of bytes. Return whether it took any."""
        budget = _BYTES_A_PASS
        while budget > 0 and (self._written < self._size or self._load_next()):
            if self._outgoing is self._description and not self._written:
                # The host sets its clock by this, and a radio may have kept it waiting.
                self._stamp(self._description, self._outgoing_kind, self._outgoing_window)
            count = min(self._size - self._written, budget)
            accepted = self._link.write(self._outgoing, self._written, count)
            self._written += accepted
            budget -= accepted
            if accepted < count:
                break
        return budget < _BYTES_A_PASS

    def _load_next(self) -> bool:
        backlog = self._backlog
        self._written = self._size = 0
        self._outgoing = self._frame
        if self._notice_in_hand:  # Only now has all of it gone.
            if self._notice_in_hand in self.notices:
                self.notices.remove(self._notice_in_hand)
            self._notice_in_hand = b""
        if self._description_kind:
            self._load_description()
        elif self.notices:
            self._load_notice()
        elif backlog.sent == backlog.used:
            self._batched %= self._batch
        elif self._batched == self._batch and self._has_credit():
            self._load_window()
        return self._size > 0

    def _has_credit(self) -> bool:
        # Stopping soon after the host goes quiet keeps USB from blocking and BLE from queueing.
        return not self._host_acknowledges or self._backlog.sent < self._in_flight_bytes

    def _load_window(self) -> None:
        backlog = self._backlog
        if backlog.dropped_windows and self._host_acknowledges:
            self.notify(
                f"the buffer was full: dropped the oldest {backlog.dropped_windows} windows"
            )
            backlog.dropped_windows = 0
            self._load_notice()
            return
        self._size = backlog.take(self._frame)
        self._since_description += 1
        if self._since_description >= frames.DESCRIPTION_EVERY * self._encoder.parts:
            self.describe()

    def _load_notice(self) -> None:
        notice = self._notice_in_hand = self.notices[0]
        end = frames.HEADER_SIZE + len(notice)
        self._frame[frames.HEADER_SIZE : end] = notice
        self._size = seal(self._frame, frames.KIND_NOTICE, end)

    def _load_description(self) -> None:
        backlog = self._backlog
        window = (
            backlog.window_at(backlog.sent) if backlog.sent < backlog.used else self.next_window
        )
        self._outgoing_kind, self._outgoing_window = self._description_kind, window
        self._outgoing, self._size = self._description, len(self._description)
        self._description_kind = self._since_description = 0

    def _stamp(self, description: bytearray, kind: int, next_window: int) -> int:
        """Put the present in a description, and return its size."""
        pack_into(
            frames.DESCRIPTION_STATE,
            description,
            frames.HEADER_SIZE,
            frames.FORMAT_MAJOR,
            frames.FORMAT_MINOR,
            self.boot,
            self._clock.ticks_ms() & frames.COUNTER_MASK,
            next_window,
        )
        if battery := self.battery:
            at = self._fields_end
            pack_into(frames.DESCRIPTION_BATTERY, description, at, battery.mv, battery.low_mv)
        return seal(description, kind, len(description) - frames.CRC_SIZE)
