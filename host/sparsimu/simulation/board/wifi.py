"""Puts a board's `network`, `socket` and `select` in place, and lets its Wi-Fi fail."""

import sys

from .hardware import VirtualClock
from .router import Router
from .sockets import Select, Stack
from .wlan import Wlan


class _Network:
    STA_IF = 0

    def __init__(self, wlan: Wlan) -> None:
        self._wlan = wlan
        for name, code in wlan.codes.items():
            setattr(self, name, code)

    def WLAN(self, interface: int = 0) -> Wlan:
        return self._wlan

    def hostname(self, name: str) -> None:
        if len(name) > 32:
            raise ValueError
        self._wlan.next_hostname = name


class Wifi:
    """`router` has the options of `Router`. A Pico W knows `wpa3` from MicroPython 1.25."""

    def __init__(self, clock: VirtualClock, platform: str, router: dict, wpa3: bool = True) -> None:
        self.router = Router(**router)
        self.wlan = Wlan(self.router, clock, platform, wpa3)
        self.stack = Stack(self.wlan, clock)
        modules: dict = sys.modules
        modules.update({"network": _Network(self.wlan), "socket": self.stack, "select": Select})

    def power_up(self) -> None:
        self.wlan.power_up()
        self.stack.power_up()

    def state(self) -> dict:
        self.stack.tend()
        wlan = self.wlan
        return {"address": wlan.address, "hostname": wlan.hostname, "joins": wlan.joins}

    def act(self, action: str) -> None:
        """Do one of the following, and ignore anything else.

        router-off, roam: The board's radio notices, unless the word `unnoticed` follows.
        router-on: An address to hand out may follow.
        stall-radio, mend-radio: The chip stops answering, and recovers.
        shut-window, open-window: Peers take no more bytes, and do again.
        """
        verb, _, detail = action.partition(" ")
        self.wlan.catch_up()
        if verb in ("router-off", "roam"):
            self.router.is_on = verb == "roam"
            self.router.drop_clients(noticed=detail != "unnoticed")
        elif verb == "router-on":
            self.router.is_on, self.router.address = True, detail or self.router.address
        elif verb in ("stall-radio", "mend-radio"):
            self.wlan.is_stalled = verb == "stall-radio"
        elif verb in ("shut-window", "open-window"):
            self.stack.is_window_shut = verb == "shut-window"
