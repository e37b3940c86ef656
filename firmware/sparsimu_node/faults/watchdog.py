"""The watchdog: for the whole loop, or for one step that is known to hang on some boards."""

import sys

import machine
from micropython import const

from . import marks

# An RP2040 allows no more than 8388.
LONGEST_MS = const(8000)
_A_DAY_MS = const(86_400_000)
_SCRATCH_4 = const(0x1C)
_REASON = const(0x08)

_dog: "machine.WDT | None" = None
_loop_ms = 0


def watch_loop(timeout_ms: int) -> None:
    """From now on, restart the board unless `feed` is called this often. 0 is for never."""
    global _loop_ms
    _loop_ms = timeout_ms
    _set(timeout_ms)


def feed() -> None:
    if _dog:
        _dog.feed()


def has_fired() -> bool:
    """Whether the watchdog caused this start. Ask before it is used."""
    if sys.platform != "rp2":
        return machine.reset_cause() == machine.WDT_RESET
    # A Pico resets itself by its watchdog too, but first clears the word that arming it sets.
    return bool(machine.mem32[_registers() + _REASON] and machine.mem32[_registers() + _SCRATCH_4])


class Fuse:
    """Guards a `with` block. If that never ends, the board restarts with a mark of this name."""

    def __init__(self, name: str, timeout_ms: int = LONGEST_MS) -> None:
        self._name = name
        self._timeout_ms = timeout_ms

    def __enter__(self) -> None:
        # Without the mark, the board would restart for ever and never know why.
        if sys.platform in ("rp2", "esp32") and marks.add(self._name):
            _set(self._timeout_ms)

    def __exit__(self, *_: object) -> None:
        if _dog:
            _set(_loop_ms)
            marks.clear(self._name)


def _set(timeout_ms: int) -> None:
    """MicroPython cannot stop a watchdog. A Pico's registers can, and an ESP32's can be put off."""
    global _dog
    if timeout_ms:
        _dog = machine.WDT(timeout=timeout_ms)
    elif sys.platform == "rp2":
        machine.mem32[_registers()] = machine.mem32[_registers() + _SCRATCH_4] = 0
    elif _dog:
        _dog = machine.WDT(timeout=_A_DAY_MS)


def _registers() -> int:
    return 0x40058000 if "RP2040" in sys.implementation._machine else 0x400D8000
