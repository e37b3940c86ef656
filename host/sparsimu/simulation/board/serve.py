"""Runs the real firmware on simulated hardware, as told on standard input.

The first line is the set-up. Each further line lets some time pass, and gets one line in reply.
"""

import binascii
import gc
import json
import os
import random
import sys

from sparsimu_node.node import Node
from sparsimu_node.sensor.mpu import Mpu, SensorFault
from sparsimu_spec.settings import Settings

from .flash import MOUNT_POINT, SimulatedFlash
from .hardware import SimulatedBus, VirtualClock
from .mpu import SimulatedMpu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from sparsimu_node.alarm.guard import Guard
    from sparsimu_node.interfaces import Link

    from .wifi import Wifi

_PRESSES_MS = {"press": 400, "long-press": 2500}


class Contact:
    """The pin of a button to ground. It raises no interrupt, so presses must be slow."""

    IRQ_FALLING = IRQ_RISING = 0

    def __init__(self, clock: VirtualClock) -> None:
        self._clock = clock
        self.opens_us = 0

    def __call__(self) -> bool:
        return self._clock.true_us >= self.opens_us

    def irq(self, *_: object) -> None:
        pass


class MemoryLink:
    def __init__(self, clock: VirtualClock) -> None:
        self._clock = clock
        self.commands = b""
        self.sent: list[tuple[int, str]] = []

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        self.sent.append((self._clock.true_us, buffer[start : start + count].hex()))
        return count

    def read_byte(self) -> int:
        byte = self.commands[0] if self.commands else -1
        self.commands = self.commands[1:]
        return byte


class Driver(Mpu):
    """Counts the FIFO's overflows, and takes the end of the samples for no fault."""

    overflows = 0

    def __init__(self, settings: Settings, bus: SimulatedBus, clock: VirtualClock) -> None:
        super().__init__(settings, lambda: bus, clock)
        self._simulated = bus.sensor

    def read(self) -> int:
        try:
            return 0 if self._simulated.finished else super().read()
        except SensorFault as fault:
            Driver.overflows += "overflowed" in str(fault)
            raise


class Board:
    def __init__(self, setup: dict) -> None:
        self._setup = setup
        self._clock = VirtualClock(**setup["clock"])
        self._flash = None
        if setup["flash"] is not None:
            random.seed(0)
            self._flash = SimulatedFlash(self._clock, **setup["flash"])
            setup["node"]["log"] = MOUNT_POINT + "/log"
            self._clock.true_us = 0
        self._contact = Contact(self._clock)
        self._restarts: list[dict] = []
        self._most_erases_a_pass = 0
        with open(setup["samples"], "rb") as file:
            samples = file.read(os.stat(setup["samples"])[6])  # Unsized, a day takes minutes.
        self._sensor = SimulatedMpu(samples, self._clock.now_us, **setup["sensor"])
        self._bus = SimulatedBus(self._sensor)
        self._link = MemoryLink(self._clock)
        self._wifi = None
        if setup["wifi"]:
            from .wifi import Wifi

            self._wifi = Wifi(self._clock, setup["wifi"]["platform"], setup["wifi"]["router"])
        self._boot()

    def serve(self, request: dict) -> dict:
        self._link.commands += binascii.unhexlify(request["send"])
        if request["act"]:
            self._act(request["act"])
        stopped_us = None
        if self._wifi:
            stopped_us = self._run_on_wifi(self._wifi, request["until_us"], request["until_sent"])
        else:
            self._run(request["until_us"])
        sent, self._link.sent = self._link.sent, []
        restarts, self._restarts = self._restarts, []
        if request["act"] == "collect":
            gc.collect()
        return {
            "sent": sent,
            "registers": list(self._sensor.registers[0x19:0x1E]),
            "finished": self._sensor.finished,
            "heap": gc.mem_alloc(),
            "restarts": restarts,
            "erases": self._flash.erases if self._flash and request["act"] == "collect" else [],
            "most_erases_a_pass": self._most_erases_a_pass,
            "overflows": Driver.overflows,
            "stopped_us": stopped_us,
            "wifi": self._wifi and self._wifi.state(),
        }

    def _run(self, until_us: int) -> None:
        while self._clock.true_us < until_us and not self._sensor.finished:
            self._step()
        if self._sensor.finished:
            self._send_the_rest()

    def _run_on_wifi(self, wifi: "Wifi", until_us: int, until_sent: bool) -> int | None:
        """Return the time of a send that ended the run early."""
        wifi.stack.delivered_us = -1
        while self._clock.true_us < until_us:
            self._step()
            if self._sensor.finished:
                self._node.flush()
            if until_sent and wifi.stack.delivered_us >= 0:
                return wifi.stack.delivered_us
        return None

    def _step(self) -> None:
        flash, sent = self._flash, self._link.sent
        if not flash:
            self._node.step()
            return
        erases, pieces = flash.erases_in_all, len(sent)
        self._node.step()
        self._most_erases_a_pass = max(self._most_erases_a_pass, flash.erases_in_all - erases)
        if not flash.is_powered:
            del sent[pieces:]
            self._reboot()

    def _reboot(self) -> None:
        off_us = self._clock.true_us
        self._clock.sleep_ms(1500)
        self._clock.reboot()
        if self._flash:
            self._flash.power_up()
        self._boot()
        self._node.step()
        # The sensor has now started, and the next sample that it takes is this boot's first.
        self._restarts.append({"off_s": off_us / 1e6, "first_sample": self._sensor.samples_taken})

    def _boot(self) -> None:
        settings = Settings(**self._setup["settings"])
        driver = Driver(settings, self._bus, self._clock)
        boot = self._clock.true_us // 1000 & 0xFFFF  # Unlike a board's, the same in every run.
        guard = self._make_guard(settings) if self._setup["guard"] else None
        link = self._open_wifi(self._wifi) if self._wifi else self._link
        self._node = Node(
            settings, driver, link, self._clock, boot=boot, guard=guard, **self._setup["node"]
        )

    def _open_wifi(self, wifi: "Wifi") -> "Link":
        from sparsimu_node.links.wifi_link import open_link

        wifi.power_up()
        config = {"name": self._setup["node"]["name"], "key": self._setup["wifi"]["key"]}
        config["wifi"] = {"ssid": wifi.router.ssid, "password": wifi.router.password}
        return open_link(config, self._clock)

    def _make_guard(self, settings: Settings) -> "Guard":
        from sparsimu_node.alarm.button import Button
        from sparsimu_node.alarm.fall_detector import FallDetector
        from sparsimu_node.alarm.guard import Guard

        contact: Any = self._contact
        button = Button(contact, self._clock)
        return Guard(FallDetector(settings), 1000 // settings.rate_hz, self._clock, None, button)

    def _send_the_rest(self) -> None:
        self._node.flush()
        count = -1
        while count < len(self._link.sent):
            count = len(self._link.sent)
            self._node.step()

    def _act(self, action: str) -> None:
        if action == "play-once":
            self._sensor.loops = False
        elif action == "reboot":
            self._reboot()
        elif action == "interrupt":
            self._node.stop()
            self._reboot()
        elif action.startswith("cut-power ") and self._flash:
            self._flash.cut_after = int(action.split()[1])
        elif action in _PRESSES_MS:
            self._contact.opens_us = self._clock.true_us + 1000 * _PRESSES_MS[action]
        elif action == "stall":
            self._clock.sleep_ms(5000)
        elif action == "break-read":
            self._bus.break_next_read = True
        elif action in ("glitch-sensor", "unplug-sensor", "plug-sensor"):
            self._sensor.lose_power()
            self._sensor.powered = action != "unplug-sensor"
        elif self._wifi:
            self._wifi.act(action)


def main() -> None:
    board = Board(json.loads(sys.stdin.readline()))
    while line := sys.stdin.readline():
        print(json.dumps(board.serve(json.loads(line))))
