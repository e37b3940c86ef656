"""Having a board join its network, and saying what stands in the way."""

import difflib
import re
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sparsimu.boards.board import Board
from sparsimu.boards.checks import Check
from sparsimu.boards.config import Config
from sparsimu.boards.repl import BoardCodeError, Repl
from sparsimu.boards.wifi_settings import PASSWORD_VARIABLE
from sparsimu.errors import SparsimuError
from sparsimu.links import keys
from sparsimu.links.base import Link
from sparsimu.links.wifi import NotFound, WifiLink
from sparsimu_spec import wifi

_REACH_S = 30.0  # A restart, a join and a look-up.
_WEAK_DBM = -75
_LOWEST_5_GHZ_MHZ = 4900
_ADMITTED_MS = 3000  # An ESP32 also counts as admitted for a moment while its password is tried.
_FIVE_GHZ_NAME = re.compile(r"(?i)(?<![0-9.])5[ _-]?g(hz)?(?![a-z])")
_SURVEY = """
import network, sys, time
_radio = network.WLAN(network.STA_IF)
def _leave():
    try:
        _radio.disconnect()
    except OSError:
        pass
    time.sleep_ms(500)
def _signal_dbm():
    try:
        return _radio.status("rssi")
    except (OSError, ValueError):
        return None
def _join(ssid, password, options, limit_ms):
    _leave()
    _radio.connect(ssid, password or None, **options)
    refused, admitted_ms = False, 0
    for _ in range(limit_ms // 100):
        time.sleep_ms(100)
        status = _radio.status()
        if status == network.STAT_GOT_IP:
            return [_radio.ifconfig()[0], _signal_dbm(), refused, 0]
        refused |= status == network.STAT_WRONG_PASSWORD
        admitted = status == 2 if sys.platform == "rp2" else _signal_dbm() is not None
        admitted_ms = admitted_ms + 100 if admitted else 0
        if status == network.STAT_NO_AP_FOUND and sys.platform == "rp2":
            _radio.connect(ssid, password or None, **options)
    _leave()
    return [None, None, refused, admitted_ms]
"""


@dataclass(frozen=True)
class _Attempt:
    """`admitted_ms` is how long the board had been on the network, without an address, at last."""

    address: str | None
    signal_dbm: int | None
    was_refused: bool
    admitted_ms: int

    @property
    def was_admitted(self) -> bool:
        return bool(self.address) or self.admitted_ms >= _ADMITTED_MS


def check_network(repl: Repl, board: Board, name: str, settings: dict[str, Any]) -> Check:
    """Join as the firmware will. If that takes an option, it is put in `settings`."""
    repl.forget()
    try:
        repl.run(f"import network\nnetwork.hostname({wifi.hostname(name)!r})\n{_SURVEY}")
        repl.run("_radio.active(True)")
        attempt = _join(repl, settings, settings.get("options", {}))
        if not attempt.was_admitted:
            nearby = _nearby(repl)
            if not attempt.was_refused and settings["ssid"] not in nearby:
                return Check("wifi", "failed", _why_not_found(settings["ssid"], nearby))
            attempt = _join_with_wpa3(repl, board, settings) or attempt
    except BoardCodeError as error:
        cure = "unplug the board, and check that it has the MicroPython build for its very model"
        return Check("wifi", "failed", f"the board's radio does not work ({error}); {cure}")
    if attempt.address:
        keys.save_address(name, attempt.address)
    return _judge(attempt, board, settings)


def try_network(
    repl: Repl, board: Board, name: str, settings: dict[str, Any], progress: Callable[[str], None]
) -> str | None:
    """As `check_network`, for `deploy`. Return any fault."""
    progress(f"Joining {settings['ssid']}")
    check = check_network(repl, board, name, settings)
    if check.status == "failed":
        return check.text
    progress(f"The board {check.text}")
    return None


def link_to_joined(config: Config) -> Link:
    """Return the link to a board that has just shown that it can join its network."""
    return _JoinedLink(config["name"], config["wifi"]["ssid"])


class _JoinedLink(WifiLink):
    def __init__(self, name: str, ssid: str) -> None:
        super().__init__(name, first_search_s=_REACH_S)
        self._cause = (
            f"this computer cannot reach the board, which joined {ssid} as "
            f"{keys.load_address(name)}; connect the computer to that network, and turn off any "
            'VPN. A guest network or a router\'s "client isolation" keeps devices apart'
        )

    def open(self) -> None:
        try:
            super().open()
        except NotFound:
            raise SparsimuError(self._cause) from None


def _join(repl: Repl, settings: dict[str, Any], options: dict[str, int]) -> _Attempt:
    arguments = (settings["ssid"], settings["password"], options, wifi.JOIN_MS)
    return _Attempt(*repl.value(f"_join{arguments!r}"))


def _join_with_wpa3(repl: Repl, board: Board, settings: dict[str, Any]) -> _Attempt | None:
    """An ESP32 finds out the security by itself, but a Pico W has to be told."""
    security = board.platform == "rp2" and repl.value("getattr(_radio, 'SEC_WPA3', None)")
    if security and settings["password"] and "options" not in settings:
        attempt = _join(repl, settings, {"security": security})
        if attempt.was_admitted:
            settings["options"] = {"security": security}
            return attempt
    return None


def _nearby(repl: Repl) -> list[str]:
    names = repl.value("[entry[0].hex() for entry in _radio.scan() if entry[0]]")
    return sorted({bytes.fromhex(name).decode(errors="replace") for name in names})


def _judge(attempt: _Attempt, board: Board, settings: dict[str, Any]) -> Check:
    ssid = settings["ssid"]
    if not attempt.was_admitted:
        cause = "refused the password" if settings["password"] else "needs a password"
        lacks_wpa3 = board.platform == "rp2" and board.version < (1, 25)
        cure = (
            f"deploy again, and type it or give it in --password-file or {PASSWORD_VARIABLE}. "
            "A network that asks for a user name cannot be joined"
        ) + (", nor one with WPA3 alone before MicroPython 1.25" if lacks_wpa3 else "")
        return Check("wifi", "failed", f"{ssid} {cause}; {cure}")
    if not attempt.address:
        cure = "restart the router, and check that its DHCP is on and admits new devices"
        return Check("wifi", "failed", f"{ssid} let the board in but gave it no address; {cure}")
    joined = f"joined {ssid} as {attempt.address}"
    if attempt.signal_dbm is not None and attempt.signal_dbm < _WEAK_DBM:
        weak = f"the signal is weak here ({attempt.signal_dbm} dBm); move the router, or add one"
        return Check("wifi", "warning", f"{joined}, but {weak}")
    return Check("wifi", "ok", joined)


def _why_not_found(ssid: str, nearby: list[str]) -> str:
    alike = [name for name in nearby if name.casefold().strip() == ssid.casefold().strip()]
    alike = alike or difflib.get_close_matches(ssid, nearby, n=1)
    other = f"give --ssid {alike[0]!r}, which it does hear" if alike else ""
    heard_mhz = frequencies_mhz(ssid)
    if min(heard_mhz) >= _LOWEST_5_GHZ_MHZ if heard_mhz else _FIVE_GHZ_NAME.search(ssid):
        cure = other or "turn on 2.4 GHz in the router"
        verb = "is" if heard_mhz else "seems to be"
        return f"{ssid} {verb} on 5 GHz only, and the board has only 2.4 GHz; {cure}"
    cure = other or "check its spelling, move closer, and check that it is not on 5 GHz only"
    return f"the board finds no network named {ssid}; {cure}"


def frequencies_mhz(ssid: str) -> list[int]:
    """Return where this computer last heard the network, if it has NetworkManager to ask."""
    command = ["nmcli", "-t", "-e", "no", "-f", "FREQ,SSID", "device", "wifi", "list"]
    try:
        done = subprocess.run([*command, "--rescan", "no"], capture_output=True, timeout=5)
    except (OSError, subprocess.TimeoutExpired):
        return []
    listed = re.findall(r"(?m)^([0-9]+)[^:]*:(.*)$", done.stdout.decode(errors="replace"))
    return [int(frequency) for frequency, name in listed if name == ssid]
