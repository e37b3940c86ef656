"""The link over Wi-Fi: the board listens, and serves one host that has the key (WIFI.md).

It never scans and looks up no name, since both can outlast the sensor's FIFO.
"""

import binascii
import select
import socket
import time

import network
from micropython import const

from sparsimu_spec import wifi

from .session import Refused, Session, fresh_random

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..interfaces import Clock

_AWAY = const(0)
_JOINING = const(1)
_JOINED = const(2)
_FIRST_PAUSE_MS = const(500)
_LONGEST_PAUSE_MS = const(4000)
_FIRST_PATIENCE_MS = const(15_000)
_LONGEST_PATIENCE_MS = const(60_000)

# With the host and as many again in the listener's queue, these are a Pico W's five connections.
_MOST_CALLERS = const(2)
_TURN_MS = const(1500)
_READ_BYTES = const(128)
_SLOW_MS = const(200)


def open_link(config: dict, clock: "Any" = time) -> "WifiLink":
    network.hostname(wifi.hostname(config["name"]))
    radio = network.WLAN(network.STA_IF)
    radio.active(True)
    return WifiLink(
        _Station(radio, clock, config["wifi"]), clock, binascii.unhexlify(config["key"])
    )


class _Station:
    """Keeps the board on the network. A radio can claim a link that is dead, so only a host's
    answers count: without them, it leaves and joins again."""

    def __init__(self, radio: "Any", clock: "Clock", settings: dict) -> None:
        self._radio = radio
        self._clock = clock
        self._credentials = (settings["ssid"], settings["password"] or None)
        self._options = settings.get("options", {})
        self._pause_ms, self._patience_ms = _FIRST_PAUSE_MS, _FIRST_PATIENCE_MS
        self._enter(_AWAY, 0)

    def tend(self, has_host: bool) -> bool:
        """Give the radio at most one command. Return whether it has an address."""
        is_due = self._clock.ticks_diff(self._clock.ticks_ms(), self._due_ms) >= 0
        try:
            status = self._radio.status()
            if self._state == _AWAY:
                if is_due:
                    self._enter(_JOINING, wifi.JOIN_MS)
                    self._radio.connect(*self._credentials, **self._options)
            elif status != network.STAT_GOT_IP:
                # A Pico W, whose failures are negative, stops looking. An ESP32 goes on, and still
                # says this when it has found the network.
                has_given_up = status == network.STAT_NO_AP_FOUND and status < 0
                if is_due or has_given_up or self._state == _JOINED:
                    self._leave()
            elif has_host or self._state == _JOINING:
                self._pause_ms = _FIRST_PAUSE_MS
                if has_host:
                    self._patience_ms = _FIRST_PATIENCE_MS
                self._enter(_JOINED, self._patience_ms)
            elif is_due:
                self._patience_ms = min(2 * self._patience_ms, _LONGEST_PATIENCE_MS)
                self._leave()
        except (OSError, RuntimeError):
            pass  # The radio is busy or stalled. The state's time limit brings the next try.
        return self._state == _JOINED

    def doubt(self) -> None:
        """Call when a host has stopped answering."""
        self._due_ms = self._clock.ticks_ms()

    def _leave(self) -> None:
        self._enter(_AWAY, self._pause_ms)
        self._pause_ms = min(2 * self._pause_ms, _LONGEST_PAUSE_MS)
        self._radio.disconnect()

    def _enter(self, state: int, limit_ms: int) -> None:
        self._state = state
        self._due_ms = self._clock.ticks_add(self._clock.ticks_ms(), limit_ms)


class _Peer:
    """One connection. `since_ms` is when it last answered, or first had something to answer."""

    def __init__(self, connection: "Any", key: bytes, now_ms: int) -> None:
        self.connection = connection
        self.session = Session(key, fresh_random())
        self.since_ms = now_ms
        self.unanswered = 1  # The record that goes with the greeting.
        self._written = 0
        connection.setblocking(False)

    def send(self, buffer: "bytes | bytearray", start: int, count: int, now_ms: int) -> int:
        # A Pico W's write blocks for 10 s once lwIP is full, so little may be under way.
        if self.session.output_end or self.unanswered == wifi.MOST_UNANSWERED:
            return 0
        if not self.unanswered:
            self.since_ms = now_ms
        self.unanswered += 1
        count = self.session.send(buffer, start, count)
        try:
            self._flush()
        except OSError:
            pass  # The next exchange meets the same error.
        return count

    def exchange(self, buffer: bytearray, now_ms: int) -> "bytes | None":
        """Read once and write once. Return the commands, or None if the connection is over."""
        commands = b""
        try:
            count = self.connection.readinto(buffer)
            if count == 0:
                return None
            for payload in self.session.receive(buffer[:count]) if count else ():
                commands += payload
                if self.unanswered and not payload:
                    self.unanswered -= 1
                    self.since_ms = now_ms
            self._flush()
        except (OSError, MemoryError, Refused):
            return None
        return commands

    def close(self) -> None:
        try:
            self.connection.close()
        except OSError:
            pass

    def _flush(self) -> None:
        session = self.session
        if left := session.output_end - self._written:
            self._written += self.connection.write(session.output, self._written, left) or 0
            if self._written == session.output_end:
                self._written = session.output_end = 0


class WifiLink:
    """A board link that never waits. Callers become the host by proving that they have the key."""

    def __init__(self, station: _Station, clock: "Clock", key: bytes) -> None:
        self._station = station
        self._clock = clock
        self._key = key
        self._host: _Peer | None = None
        self._callers: list[_Peer] = []
        self._buffer = bytearray(_READ_BYTES)
        self._commands = b""
        self._commands_at = 0
        self._rested_ms = clock.ticks_ms()
        self._listener = listener = socket.socket()
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(("0.0.0.0", wifi.PORT))
        listener.listen(_MOST_CALLERS)
        listener.setblocking(False)
        self._calls = select.poll()
        self._calls.register(listener, select.POLLIN)

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        now_ms = self._clock.ticks_ms()
        if not self._host or self._is_resting(now_ms):
            return 0
        count = self._host.send(buffer, start, count, now_ms)
        self._rest(now_ms)
        return count

    def read_byte(self) -> int:
        if self._commands_at == len(self._commands):
            now_ms = self._clock.ticks_ms()
            if self._is_resting(now_ms):
                return -1
            self._commands, self._commands_at = self._attend(now_ms), 0
            self._rest(now_ms)
            if not self._commands:
                return -1
        self._commands_at += 1
        return self._commands[self._commands_at - 1]

    def _rest(self, began_ms: int) -> None:
        """Each call to a stalled radio takes a second. Give the sensor as long again."""
        took_ms = self._clock.ticks_diff(self._clock.ticks_ms(), began_ms)
        self._rested_ms = self._clock.ticks_add(began_ms, 2 * took_ms if took_ms > _SLOW_MS else 0)

    def _is_resting(self, now_ms: int) -> bool:
        return self._clock.ticks_diff(now_ms, self._rested_ms) < 0

    def _attend(self, now_ms: int) -> bytes:
        if not self._station.tend(self._host is not None):
            if self._host:
                self._drop_host()
            elif self._callers:
                self._callers.pop().close()
            return b""
        commands = self._serve_host(self._host, now_ms) if self._host else b""
        for caller in self._callers:
            said = caller.exchange(self._buffer, now_ms)
            if said is None or caller.session.trusted or self._waited_ms(caller) > wifi.ANSWER_MS:
                self._callers.remove(caller)
                if said is None or not caller.session.trusted or self._host:
                    caller.close()
                    return commands
                self._host = caller
                caller.send(b"", 0, 0, now_ms)  # This tells it that it is the one served.
                return said
        self._admit(now_ms)
        return commands

    def _serve_host(self, host: _Peer, now_ms: int) -> bytes:
        if not host.unanswered and self._waited_ms(host) > wifi.BEAT_MS:
            host.send(b"", 0, 0, now_ms)
        commands = host.exchange(self._buffer, now_ms)
        if commands is None:
            self._drop_host()
        elif host.unanswered and self._waited_ms(host) > wifi.ANSWER_MS:
            self._drop_host()
            self._station.doubt()
        return commands or b""

    def _drop_host(self) -> None:
        host, self._host = self._host, None
        if host:
            host.close()

    def _admit(self, now_ms: int) -> None:
        for _ in self._calls.ipoll(0):
            if len(self._callers) < _MOST_CALLERS:
                try:
                    self._callers.append(_Peer(self._listener.accept()[0], self._key, now_ms))
                except (OSError, MemoryError):
                    pass  # It has gone already, or will call again.
            elif self._waited_ms(self._callers[0]) > _TURN_MS:
                # Its place is filled a pass later. If it calls again at once, the queue is full.
                self._callers.pop(0).close()

    def _waited_ms(self, peer: _Peer) -> int:
        return self._clock.ticks_diff(self._clock.ticks_ms(), peer.since_ms)
