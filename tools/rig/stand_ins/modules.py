"""Puts `time`, `machine` and the radios in place, so that the firmware starts as on a board."""

import os
import sys
import time

from . import bluetooth
from .adc import adc_class
from .pins import pin_class
from .watchdog import WDT_RESET, Watchdog

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from sparsimu.simulation.board.hardware import SimulatedBus, VirtualClock
    from sparsimu.simulation.board.mpu import SimulatedMpu
    from sparsimu.simulation.board.wifi import Wifi
else:
    from board.hardware import SimulatedBus, VirtualClock
    from board.mpu import SimulatedMpu
    from board.wifi import Wifi


class Module:
    def __init__(self, **names: object) -> None:
        for name, value in names.items():
            setattr(self, name, value)


class Clock(VirtualClock):
    """Its ticks wrap 20 s in. With a `speed`, sleeps also take some real time.

    `plans` holds (true time in ms, what to do then) in order, to be done during sleeps.
    """

    def __init__(self, radio: bluetooth.BLE) -> None:
        super().__init__(first_tick_ms=(1 << 30) - 20_000)
        self.speed = 0
        self.plans: list[tuple[int, Callable[[], None]]] = []
        self._radio = radio

    def sleep_ms(self, duration_ms: int) -> None:
        end_us = self.true_us + 1000 * duration_ms
        while self.plans and 1000 * self.plans[0][0] <= end_us:
            time_ms, act = self.plans.pop(0)
            self.true_us = max(self.true_us, 1000 * time_ms)
            act()
        self.true_us = end_us
        self._radio.pass_time(duration_ms)
        if self.speed:
            time.sleep(duration_ms / 1000 / self.speed)

    def sleep_us(self, duration_us: int) -> None:
        self.true_us += duration_us

    def ticks_us(self) -> int:
        return self.true_us % (1 << 30)


def install(setup: dict) -> tuple[Clock, bluetooth.BLE]:
    """Build a board from `samples` (a path), `sensor` (its quirks), `stack` (None for no radio),
    `flash` (a folder), `platform`, `model`, `version`, `mpy`, `router` (None for no Wi-Fi),
    `after_watchdog`, `pin_mv`, and what `pins.pin_class` takes."""
    radio = bluetooth.BLE(setup["stack"])
    clock = Clock(radio)
    with open(setup["samples"], "rb") as file:
        sensor = SimulatedMpu(file.read(), clock.now_us, **setup["sensor"])
    wires = setup["wires"]

    def open_bus(unit: int, *, sda: "Any", scl: "Any", freq: int) -> SimulatedBus:
        sensor.powered = [sda.number, scl.number] == wires
        return SimulatedBus(sensor)

    def open_soft_bus(*, sda: "Any", scl: "Any") -> Module:
        return Module(scan=lambda: [sensor.address] if [sda.number, scl.number] == wires else [])

    def sleep_lightly(duration_ms: int) -> None:
        machine.Pin.asleep = True
        clock.sleep_ms(duration_ms)
        machine.Pin.asleep = False
        machine.light_sleep_ms += duration_ms

    watchdog = Watchdog(clock, setup["after_watchdog"])
    machine: Any = Module(
        Pin=pin_class(setup),
        I2C=open_bus,
        SoftI2C=open_soft_bus,
        reset=sys.exit,
        unique_id=setup["samples"].encode,
        freq=lambda hz: setattr(machine, "hz", hz),
        lightsleep=sleep_lightly,
        WDT=watchdog.start,
        WDT_RESET=WDT_RESET,
        reset_cause=watchdog.reset_cause,
        mem32=watchdog,
        disable_irq=lambda: setattr(machine, "takes_interrupts", False),
        enable_irq=lambda _: setattr(machine, "takes_interrupts", True),
        takes_interrupts=True,
        pin_mv=setup["pin_mv"],
        hz=None,
        light_sleep_ms=0,
        sensor=sensor,
    )
    machine.ADC = adc_class(setup, machine)
    modules: dict = {"time": clock, "machine": machine}
    if setup["stack"]:
        modules["bluetooth"] = Module(BLE=lambda: radio, UUID=bluetooth.UUID)
    sys.modules.update(modules)
    if setup["router"] is not None:
        machine.wifi = Wifi(clock, setup["platform"], setup["router"], setup["version"] >= [1, 25])
    identity: Any = Module(name="micropython", version=setup["version"], _machine=setup["model"])
    identity._mpy = setup["mpy"] or getattr(sys.implementation, "_mpy", 0)
    _mount_flash(setup["flash"])
    _alter(sys, platform=setup["platform"], implementation=identity)
    return clock, radio


def _mount_flash(folder: str) -> None:
    """Make a folder the root. The import path goes on through /computer."""
    vfs = __import__("vfs")
    vfs.umount("/")
    vfs.mount(vfs.VfsPosix(folder), "/")
    vfs.mount(vfs.VfsPosix("/"), "/computer", readonly=True)
    os.chdir("/")
    sys.path[:] = ["/computer" + path for path in sys.path]
    # A VfsPosix with a root mixes up the two names of a rename.
    _alter(os, rename=lambda old, new: vfs.VfsPosix().rename(folder + old, folder + new))


def _alter(module: object, **changes: object) -> None:
    """Built-in modules are read-only, so later imports get a changed copy."""
    names = {name: getattr(module, name) for name in dir(module) if name != "__class__"}
    names.update(changes)
    modules: dict = sys.modules
    modules[names["__name__"]] = Module(**names)
