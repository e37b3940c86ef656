"""A slower processor, and light sleep between passes of the loop."""

import sys
import time

import machine
from micropython import const

from .faults import marks, watchdog

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .alarm.guard import Guard
    from .faults.troubles import Troubles
    from .links.serial_link import StreamLink

# USB needs 48 MHz on an RP2040, and a tenth more on an RP2350.
_RP2040_HZ = const(48_000_000)
_RP2350_HZ = const(64_000_000)
# Below this, an ESP32's buses and radio lose their 80 MHz clock.
_ESP32_HZ = const(80_000_000)
_PICO_USB_POWER_PIN = const(24)
# A sleeping board hears no USB host, so it stays awake this long after a start or a command.
_LISTEN_MS = const(30_000)
# Nor does it see the button's edges, so it looks more often than the briefest press lasts.
_BUTTON_NAP_MS = const(40)
_SHORTEST_NAP_MS = const(5)
_MARK = "sleep"


def may_sleep(config: dict, troubles: Troubles | None = None) -> bool:
    """Light sleep stops USB, UARTs and the radio. A Pico whose watchdog fires in it hangs."""
    if config["link"] != "none" or (config["watchdog"] and sys.platform == "rp2"):
        return False
    if troubles and marks.count(_MARK):
        troubles.note("the board stays awake, since light sleep hung it: try another MicroPython")
        return False
    return not watchdog.has_fired()  # It may have been a later sleep that hung.


def slow_down(sleeps: bool) -> None:
    """Call this before any bus is opened, since a bus divides the clock that it finds."""
    if sys.platform == "esp32":
        machine.freq(_ESP32_HZ)
    elif not sleeps:  # A Pico wakes at its usual speed, which would race the I2C bus.
        machine.freq(_RP2040_HZ if "RP2040" in sys.implementation._machine else _RP2350_HZ)


class DozingClock:
    """The `time` module, but for sleeping lightly while no host and no alarm needs the board."""

    def __init__(self, link: StreamLink, guard: Guard | None) -> None:
        self.ticks_ms, self.ticks_diff = time.ticks_ms, time.ticks_diff
        self.ticks_add = time.ticks_add
        self._link = link
        self._guard = guard
        self._heard_ms = time.ticks_ms()
        self._listening = True
        self._has_slept = False
        self._usb_power = None
        # On a Pico W that pin belongs to the radio, and other boards use it as they like.
        if sys.implementation._machine.split(" with ")[0].replace(" ", "") in (
            "RaspberryPiPico",
            "RaspberryPiPico2",
        ):
            self._usb_power = machine.Pin(_PICO_USB_POWER_PIN, machine.Pin.IN)

    def sleep_ms(self, duration_ms: int) -> None:
        wake_ms = time.ticks_add(time.ticks_ms(), duration_ms)
        if self._is_unattended():
            if not self._has_slept:
                with watchdog.Fuse(_MARK):  # On some ESP32s it never returns.
                    machine.lightsleep(_BUTTON_NAP_MS)
                self._has_slept = True
            duration_ms = self._doze(wake_ms, duration_ms)
        time.sleep_ms(max(0, duration_ms))

    def _is_unattended(self) -> bool:
        now_ms = time.ticks_ms()
        if self._link.has_heard or (self._usb_power and self._usb_power()):
            self._link.has_heard, self._listening, self._heard_ms = False, True, now_ms
        self._listening &= time.ticks_diff(now_ms, self._heard_ms) < _LISTEN_MS
        return not self._listening and (not self._guard or self._guard.is_calm)

    def _doze(self, wake_ms: Any, left_ms: int) -> int:
        """Sleep lightly for as long as that works, and return the time that is left."""
        button = self._guard.button if self._guard else None
        while left_ms >= _SHORTEST_NAP_MS and not (button and button.is_timing):
            machine.lightsleep(min(left_ms, _BUTTON_NAP_MS) if button else left_ms)
            if button:
                button.look()
            before_ms, left_ms = left_ms, time.ticks_diff(wake_ms, time.ticks_ms())
            if left_ms == before_ms:
                break  # Any interrupt ends a light sleep, and one that is pending prevents it.
        return left_ms
