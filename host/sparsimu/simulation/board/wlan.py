"""`network.WLAN` of a Pico W ("rp2") or an ESP32, in virtual time."""

import errno

from .hardware import VirtualClock
from .router import Router

_IDLE, _SCANNING, _ADMITTING, _ADDRESSING, _JOINED, _LOSING = range(6)
_SCAN_MS = 2400
_ADMISSION_MS = 600
_LOSS_MS = 8500  # The beacons' time-out, and then giving up on the access point.
_STALLED_CALL_MS = 1000
_PICO_SCAN_MS = 10_000
_PICO_NO_ADDRESS = 2  # It has no name.
_PICO_WPA3 = 0x01000004
_NAMES = ("IDLE", "CONNECTING", "GOT_IP", "NO_AP_FOUND", "WRONG_PASSWORD", "CONNECT_FAIL")
_CODES = {"rp2": (0, 1, 3, -2, -3, -1), "esp32": (1000, 1001, 1010, 201, 202, 203)}


class Wlan:
    """`codes` has the port's `STAT_` constants. A chip that `is_stalled` answers nothing."""

    def __init__(self, router: Router, clock: VirtualClock, platform: str, wpa3: bool) -> None:
        self.codes = {"STAT_" + name: code for name, code in zip(_NAMES, _CODES[platform])}
        self.is_pico = platform == "rp2"
        if wpa3:
            self.SEC_WPA3 = _PICO_WPA3
        self.router = router
        self.joins = self._breaks = 0
        self._clock = clock
        self.power_up()

    def power_up(self) -> None:
        self.hostname = self.next_hostname = "micropython"
        self.is_active = self.is_stalled = False
        self._retries = not self.is_pico
        self._failure = self._address = ""
        self._enter(_IDLE)

    @property
    def address(self) -> str | None:
        """Where the board can be reached at this moment."""
        self.catch_up()
        is_live = self._state == _JOINED and self._breaks == self.router.breaks
        return self._address if is_live and not (self.is_stalled or self.router.isolates) else None

    def active(self, state: bool | None = None) -> bool:
        if state and not self.is_active:
            self.hostname = self.next_hostname
        if state is not None:
            self.is_active = state
        return self.is_active

    def config(self, *, reconnects: int) -> None:
        if self.is_pico:
            raise ValueError("unknown config param")
        self._retries = reconnects != 0

    def connect(self, ssid: str, key: str | None = None, **options: int) -> None:
        self._command()
        if not self.is_pico and options:
            raise TypeError("extra keyword arguments given")
        if not self.is_active or not (self.is_pico or self._state in (_IDLE, _JOINED)):
            raise OSError("Wifi Internal Error")
        self._ssid, self._password = ssid, key or ""
        self._with_wpa3 = not self.is_pico or options.get("security") == _PICO_WPA3
        if self.is_pico:
            self._failure = ""
        self.joins += 1
        self._scan()

    def disconnect(self) -> None:
        self._command()
        if self.is_pico or self._state >= _ADDRESSING:
            self._failure = ""
        self._enter(_IDLE)

    def status(self, question: str = "") -> int:
        self.catch_up()
        if question:
            if self._state < _ADDRESSING:
                raise OSError("Wifi Not Connected")
            return self.router.signal_dbm
        if self._state >= _JOINED:
            return self.codes["STAT_GOT_IP"]
        if self._failure:  # An ESP32 says this until it has an address.
            return self.codes[self._failure]
        if self._state == _ADDRESSING and self.is_pico:
            return _PICO_NO_ADDRESS
        return self.codes["STAT_CONNECTING" if self._state else "STAT_IDLE"]

    def isconnected(self) -> bool:
        return self.status() == self.codes["STAT_GOT_IP"]

    def ifconfig(self) -> tuple:
        return (
            self._address if self.isconnected() else "0.0.0.0",
            "255.0.0.0",
            "0.0.0.0",
            "0.0.0.0",
        )

    def scan(self) -> list[tuple]:
        self._command()
        self._clock.sleep_ms(_PICO_SCAN_MS if self.is_pico else _SCAN_MS)
        router, names = self.router, self.router.neighbours[:]
        if router.is_heard_as(router.ssid):
            names.append("" if router.is_hidden else router.ssid)
        return [(name.encode(), bytes(6), 6, router.signal_dbm, 3, False) for name in names]

    def wait_if_stalled(self) -> None:
        if self.is_stalled and self.is_pico:
            self._clock.sleep_ms(_STALLED_CALL_MS)

    def catch_up(self) -> None:
        router = self.router
        if self._state > _SCANNING and self._breaks != router.breaks:
            if self._state < _JOINED:
                self._fail("STAT_CONNECT_FAIL")
            elif self._state == _JOINED and router.is_break_noticed:
                self._enter(_LOSING, _LOSS_MS)
        if self._until_us is None or self._clock.true_us < self._until_us:
            return
        if self._state == _SCANNING:
            if self._was_heard and router.is_heard_as(self._ssid):
                self._breaks = router.breaks
                self._enter(_ADMITTING, _ADMISSION_MS)
            else:
                self._fail("STAT_NO_AP_FOUND")
        elif self._state == _ADMITTING:
            if router.admits(self._password, with_wpa3=self._with_wpa3):
                self._enter(_ADDRESSING, router.dhcp_ms)
            else:
                self._fail("STAT_WRONG_PASSWORD" if self.is_pico or router.says_why else "")
        elif self._state == _ADDRESSING:
            self._failure, self._address = "", router.address
            self._enter(_JOINED)
        else:
            self._fail("STAT_CONNECT_FAIL" if self.is_pico else "")

    def _command(self) -> None:
        self.catch_up()
        if self.is_stalled:
            self.wait_if_stalled()
            raise OSError(errno.EPERM)

    def _scan(self) -> None:
        self._was_heard = self.router.is_heard_as(self._ssid)
        self._enter(_SCANNING, _SCAN_MS)

    def _fail(self, reason: str) -> None:
        self._failure = reason
        if self._retries:
            self._scan()
        else:
            self._enter(_IDLE)

    def _enter(self, state: int, duration_ms: int | None = None) -> None:
        self._state = state
        self._until_us = None if duration_ms is None else self._clock.true_us + 1000 * duration_ms
