"""The battery's voltage, from a divider on one of the analogue pins."""

import sys
import time

import machine
from micropython import const

_EVERY_MS = const(60_000)
_STEP_MV = const(20)
_CHARGED_MV = const(200)
_READS = const(9)
_PICO_FULL_SCALE_MV = const(3300)
_PICO_W_SHARED_PIN = const(29)
_PICO_W_SELECT_PIN = const(25)
_SETTLING_US = const(600)


class Battery:
    """`mv` is 0 while it cannot be measured. `has_run_low` holds until the next measurement."""

    def __init__(self, wiring: dict) -> None:
        self.low_mv = wiring["low_mv"]
        self.has_run_low = False
        self._divider = wiring["divider"]
        self._pin = machine.Pin(wiring["pin"])
        self._is_shared = (
            wiring["pin"] == _PICO_W_SHARED_PIN and " W with RP" in sys.implementation._machine
        )
        if sys.platform == "esp32":
            self._adc = machine.ADC(self._pin, atten=machine.ADC.ATTN_11DB)
        self.mv = self._told_mv = self._measure()
        self._is_low = self.mv <= self.low_mv
        self._measured_ms = time.ticks_ms()

    def poll(self) -> bool:
        """Measure if that is due, and return whether the host should hear of it."""
        if time.ticks_diff(time.ticks_ms(), self._measured_ms) < _EVERY_MS:
            return False
        self._measured_ms = time.ticks_ms()
        try:
            self.mv = mv = self._measure()
        except OSError:  # Wi-Fi takes an ESP32's second converter.
            self.mv = mv = 0
        self.has_run_low = 0 < mv <= self.low_mv and not self._is_low
        self._is_low = self.has_run_low or (self._is_low and mv < self.low_mv + _CHARGED_MV)
        if not self.has_run_low and abs(mv - self._told_mv) < _STEP_MV:
            return False
        self._told_mv = mv
        return True

    def _measure(self) -> int:
        """Take a median, which a radio's or a buzzer's bursts of current do not move."""
        if sys.platform == "esp32":
            reads_mv = [self._adc.read_uv() / 1000 for _ in range(_READS)]
        else:
            reads_mv = [count * _PICO_FULL_SCALE_MV / 65535 for count in self._read_pico()]
        return min(round(sorted(reads_mv)[_READS // 2] * self._divider), 0xFFFF)

    def _read_pico(self) -> list[int]:
        # On a Pico W this pin is also the radio's clock, and its divider is connected only while
        # the radio is deselected. The driver runs in interrupts, and takes the pin back by itself.
        state = machine.disable_irq()
        try:
            if self._is_shared:
                machine.Pin(_PICO_W_SELECT_PIN, machine.Pin.OUT, value=1)
            adc = machine.ADC(self._pin)
            time.sleep_us(_SETTLING_US)
            return [adc.read_u16() for _ in range(_READS)]
        finally:
            machine.enable_irq(state)
