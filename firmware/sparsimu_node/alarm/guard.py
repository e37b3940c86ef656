"""The alarm on the board: joins the fall detector, the buzzer and the button."""

from micropython import const

from sparsimu_spec.log import EVENT_ALARM, EVENT_ALL_RIGHT, EVENT_HELP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..interfaces import Clock, Pin
    from .button import Button
    from .fall_detector import FallDetector

_BEEP_MS = const(250)
_SOUND_MS = const(60_000)
# The host needs the ten seconds after an impact to judge it.
_URGENT_MS = const(15_000)
_PRESS_PAUSE_MS = const(30)
_CALM_PAUSE_MS = const(1000)


class Guard:
    """Give `watch` every sample, and call `poll` on every pass of the loop.

    Attributes:
        age_ms: How long before the newest sample the event that `poll` returned happened.
        urgent: Whether an alarm is so recent that nothing should be held back from the host.
        pause_ms: The longest that the loop may sleep before the next `poll`.
    """

    def __init__(
        self,
        detector: FallDetector,
        period_ms: int,
        clock: Clock,
        buzzer: Pin | None = None,
        button: Button | None = None,
    ) -> None:
        self.age_ms = 0
        self.urgent = self._sounding = False
        self.pause_ms = _CALM_PAUSE_MS
        self.button = button
        self._detector = detector
        self._period_ms = period_ms
        self._clock = clock
        self._buzzer = buzzer
        self._impact_age_ms = -1
        self._shorts = self._longs = 0
        self._raised_ms = clock.ticks_ms()

    @property
    def is_calm(self) -> bool:
        """Whether the buzzer and the button can do without the processor's clocks."""
        return self.pause_ms == _CALM_PAUSE_MS

    def watch(self, raw: bytearray, count: int) -> None:
        samples_ago = self._detector.feed(raw, count)
        if samples_ago:
            self._impact_age_ms = (samples_ago - 1) * self._period_ms

    def restart(self) -> None:
        """Call this after samples were lost."""
        self._detector.restart()

    def poll(self) -> int:
        """Return an event's code or 0, and work the buzzer."""
        event = self._next_event()
        if event == EVENT_ALL_RIGHT:
            self._sounding = False
        elif event:
            self._raised_ms = self._clock.ticks_ms()
            self.urgent, self._sounding = True, self._buzzer is not None
        timing = event or (self.button and self.button.is_timing)
        self.pause_ms = _PRESS_PAUSE_MS if timing else _CALM_PAUSE_MS
        if event or self.urgent or self._sounding:
            self._sound()
        return event

    def silence(self) -> None:
        self._sounding = False
        self._sound()

    def _next_event(self) -> int:
        if self._impact_age_ms >= 0:
            self.age_ms, self._impact_age_ms = self._impact_age_ms, -1
            return EVENT_ALARM
        button = self.button
        if button:
            button.look()
            self.age_ms = 0
            # If both wait, help comes last, so that it is not the one that gets cancelled.
            if self._shorts < button.short:
                self._shorts += 1
                return EVENT_ALL_RIGHT
            if self._longs < button.long:
                self._longs += 1
                return EVENT_HELP
        return 0

    def _sound(self) -> None:
        since_ms = self._clock.ticks_diff(self._clock.ticks_ms(), self._raised_ms)
        self.urgent &= since_ms < _URGENT_MS
        self._sounding &= since_ms < _SOUND_MS
        if self._sounding:
            self.pause_ms = min(self.pause_ms, _BEEP_MS - since_ms % _BEEP_MS)
        if self._buzzer:
            self._buzzer(self._sounding and not since_ms // _BEEP_MS & 1)
