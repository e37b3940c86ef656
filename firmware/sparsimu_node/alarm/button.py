"""A push button between a pin and ground."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..interfaces import Clock, Pin

_BOUNCE_MS = const(30)
_LONG_MS = const(2000)


class Button:
    """Counts presses in `short` and `long`. A long one counts at once, while it is still held.

    A press begins when the contact closes, and ends once it has stayed open for a moment.
    """

    def __init__(self, pin: Pin, clock: Clock) -> None:
        self.short = self.long = 0
        self._pin = pin
        self._clock = clock
        self._closed_ms = self._opened_ms = clock.ticks_ms()
        # A contact that is closed from the start is stuck or wired wrongly, and no call for help.
        self._closed = self._pressed = self._counted = not pin()
        self._looks = 0
        pin.irq(self.look, pin.IRQ_FALLING | pin.IRQ_RISING)

    @property
    def is_timing(self) -> bool:
        """Whether a press is under way and has yet to be counted."""
        return self._pressed and not self._counted

    def look(self, _: object = None) -> None:
        """Follow the contact. The loop calls this, and so does the pin at each edge."""
        self._looks += 1
        if self._looks > 1:
            return  # The call that this one interrupted will look again.
        while self._looks:
            self._follow()
            self._looks -= 1

    def _follow(self) -> None:
        clock = self._clock
        now_ms, closed = clock.ticks_ms(), not self._pin()
        if self._closed:
            self._opened_ms = now_ms
        if self._pressed:
            held_ms = clock.ticks_diff(self._opened_ms, self._closed_ms)
            if held_ms >= _LONG_MS and not self._counted:
                self.long += 1
                self._counted = True
            if clock.ticks_diff(now_ms, self._opened_ms) >= _BOUNCE_MS:
                self.short += held_ms >= _BOUNCE_MS and not self._counted
                self._pressed = False
        if closed and not self._pressed:
            self._pressed, self._counted = True, False
            self._closed_ms = self._opened_ms = now_ms
        self._closed = closed
