"""Capture from a simulated board over Wi-Fi: the host's real link on loopback, in virtual time."""

import secrets
import socket
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from sparsimu.errors import SparsimuError
from sparsimu.links.base import LinkDown
from sparsimu.links.lan import LOOK_UP_S, Address, Lan
from sparsimu.links.wifi import WifiLink
from sparsimu.simulation.simulated_board import SimulatedBoard
from sparsimu.simulation.virtual_link import TURN_S, VirtualLink
from sparsimu.wire.recording import Writer
from sparsimu_spec.session import KEY_BYTES

_RETRY_S = 1.0
_QUIET_S = 1.0
_LONGEST_SEARCH_S = 300.0


def wifi_options(platform: str = "rp2", **router: Any) -> dict[str, Any]:
    """Return the `wifi` of a `SimulatedBoard`, with a new key and a free port."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    key = secrets.token_hex(KEY_BYTES)
    return {"platform": platform, "key": key, "router": {"port": port} | router}


class VirtualLan(Lan):
    """Whoever waits here lets the board run. `meanwhile` is called whenever it has."""

    def __init__(self, board: SimulatedBoard) -> None:
        self.meanwhile: Callable[[], None] = lambda: None
        self._board = board

    def link(self) -> WifiLink:
        """Return a link that has the board's key, and looks for it by name."""
        wifi = self._board.wifi
        assert wifi
        target, key = f"{self._board.name}:{wifi['router']['port']}", bytes.fromhex(wifi["key"])
        return WifiLink(target, lan=self, key=key, first_search_s=0)

    def now_s(self) -> float:
        return self._board.time_s

    def sleep(self, duration_s: float) -> None:
        end_s = self.now_s() + duration_s
        while self.now_s() < end_s:
            self._run(end_s)

    def look_up(self, hostnames: list[str]) -> list[str]:
        self.sleep(LOOK_UP_S)
        radio = self._board.state["wifi"]
        is_named = f"{radio['hostname']}.local" in hostnames
        return [radio["address"]] if is_named and radio["address"] else []

    def connect(self, address: Address, timeout_s: float) -> socket.socket:
        if address[0] != self._board.state.get("wifi", {}).get("address"):
            self.sleep(timeout_s)  # Loopback would refuse at once, where a network says nothing.
            raise TimeoutError
        return super().connect(address, timeout_s)

    def receive(self, connection: socket.socket, timeout_s: float) -> bytes | None:
        end_s = self.now_s() + timeout_s
        while (data := super().receive(connection, 0)) is None and self.now_s() < end_s:
            self._run(end_s)
        return data

    def _run(self, end_s: float) -> None:
        self._board.run(max(1e-6, min(end_s - self.now_s(), TURN_S)), until_sent=True)
        self.meanwhile()


@dataclass
class VirtualWifi(VirtualLink):
    """While `connected`, the host looks for the board as `capture` does.

    Unless it `reads`, it goes on sending commands but takes nothing.
    """

    reads: bool = True
    is_open: bool = field(init=False, default=False)
    lan: VirtualLan = field(init=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.lan = VirtualLan(self.board)
        self._link = self.lan.link()

    def __exit__(self, *_: object) -> None:
        self._hang_up()

    @property
    def is_collecting(self) -> bool:
        return not self.is_open or super().is_collecting

    @property
    def last_window_s(self) -> float:
        """The board's time at which the newest window came."""
        return self._session.last_window_s - self.start_unix_s

    def reconnect(self) -> None:
        self.connected, end_s = True, self.board.time_s + _LONGEST_SEARCH_S
        while not self.is_open:
            if self.board.time_s > end_s:
                raise SparsimuError("the simulated board cannot be reached over loopback")
            self.run(TURN_S)

    def drain(self) -> None:
        self.run(_QUIET_S)
        while self.board.time_s - self.last_window_s < _QUIET_S:
            self.run(TURN_S)

    def run(self, duration_s: float, *, act: str = "") -> None:
        end_s = self.board.time_s + duration_s
        if act:
            self.board.run(0, act=act)
        if not self.connected:
            self._hang_up()
            self.lan.sleep(end_s - self.board.time_s)
        while self.connected and self.board.time_s < end_s:
            try:
                self._exchange()
            except LinkDown:
                self._hang_up()
                self.lan.sleep(_RETRY_S)

    def _exchange(self) -> None:
        if not self.is_open:
            self._link.open()
            self._session.reconnect(self._now_s)
            self.is_open = True
        self._link.write(self.damage(self._session.commands(self._now_s)))
        if self.reads:
            data = self.damage(self._link.read(TURN_S))
            self._receive(data, self._now_s + (self.latency_s() if data else 0))
        else:
            self.lan.sleep(TURN_S)
            self._receive(b"", self._now_s)

    def _hang_up(self) -> None:
        self._store(self._session.release())
        self._link.close()
        self.is_open = False


def link_to(board: SimulatedBoard, writer: Writer, **options: Any) -> VirtualLink:
    """Return the kind of link that the board has."""
    return (VirtualWifi if board.wifi else VirtualLink)(board, writer, **options)
