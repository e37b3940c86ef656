"""A board's `socket`, on this computer's loopback. Bytes pass only while the radio carries them."""

import errno
import select
import socket as real

from .hardware import VirtualClock
from .wlan import Wlan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CALL_US = 1000
_LINGER_US = 10_000_000
_PICO_MEMORY_BYTES = 8000
_PICO_SEGMENTS = 32
_PICO_HEADER_BYTES = 72
_PICO_FULL_WRITE_MS = 10_000
_LOOK_UP_MS = 5000
_TCP, _NO_DELAY = 6, 1
_SOCKET_LEVEL, _REUSE_ADDRESS, _BROADCAST = 0xFFF, 4, 0x20


def _loopback(address: str, port: int) -> "Any":
    if not (address.startswith("127.") and address.replace(".", "").isdigit()):
        raise ValueError(f"a simulated board stays on loopback, so it cannot use {address}")
    return real.getaddrinfo(address, port)[0][-1]


class Stack:
    """The module, and the memory that its sockets share.

    `delivered_us` is when bytes last left. Set `is_window_shut` for peers whose buffers are full.
    """

    AF_INET, SOCK_STREAM = 2, 1
    SOL_SOCKET, SO_REUSEADDR, SO_BROADCAST = _SOCKET_LEVEL, _REUSE_ADDRESS, _BROADCAST
    IPPROTO_TCP, TCP_NODELAY = _TCP, _NO_DELAY

    def __init__(self, wlan: Wlan, clock: VirtualClock) -> None:
        self.wlan = wlan
        self.clock = clock
        self.sockets: list[Socket] = []
        self.delivered_us = -1
        self.is_window_shut = False
        self.send_bytes = 6400 if wlan.is_pico else 5744
        self.aborted, self.in_progress = (103, 115) if wlan.is_pico else (113, 119)

    def socket(self, *_: int) -> "Socket":
        return Socket(self)

    def getaddrinfo(self, host: str, port: int) -> list[tuple]:
        if host.replace(".", "").isdigit():
            return [(self.AF_INET, self.SOCK_STREAM, 0, "", (host, port))]
        self.clock.sleep_ms(_LOOK_UP_MS)
        raise OSError(-2 if self.wlan.is_pico else -202)

    def power_up(self) -> None:
        for each in self.sockets:
            each.abandon(self.clock.true_us)

    def tend(self) -> None:
        """Pass on what the radio now can."""
        address = self.wlan.address
        self.sockets = [each for each in self.sockets if each.tend(address)]

    def has_room(self, count: int) -> bool:
        held = [len(segment) for each in self.sockets for segment in each.unsent] + [count]
        used = sum(held) + _PICO_HEADER_BYTES * len(held)
        return not self.wlan.is_pico or (len(held) <= _PICO_SEGMENTS and used <= _PICO_MEMORY_BYTES)


class Select:
    """The module, and its poll for one object. The real one sleeps if that has no descriptor."""

    POLLIN, POLLOUT = select.POLLIN, select.POLLOUT

    @classmethod
    def poll(cls) -> "Select":
        return cls()

    def register(self, stream: "Any", events: int) -> None:
        self._stream, self._events = stream, events
        self._real = None if isinstance(stream, Socket) else select.poll()
        if self._real:
            self._real.register(stream, events)

    def ipoll(self, timeout_ms: int) -> "Any":
        if self._real:
            return self._real.ipoll(timeout_ms)
        events = self._stream.events() & self._events
        return [(self._stream, events)] if events else []


class Socket:
    """Only the non-blocking kind. Each write is a segment, which `unsent` has until it leaves."""

    def __init__(self, stack: Stack, connection: "Any" = None) -> None:
        self.unsent: list[bytes] = []
        self._stack = stack
        self._real = connection
        self._address = stack.wlan.address if connection else None
        self._port = self._backlog = self._error = 0
        self._queue: list[Socket] = []
        self._received = b""
        self._is_blocking, self._has_ended = True, False
        self._freed_us: int | None = None
        if connection:
            connection.setblocking(False)
            connection.setsockopt(_TCP, _NO_DELAY, 1)  # Real delays would be ages in virtual time.
        stack.sockets.append(self)

    def setblocking(self, flag: bool) -> None:
        self._is_blocking = flag

    def setsockopt(self, level: int, option: int, value: int) -> None:
        if option not in (_REUSE_ADDRESS, _BROADCAST, _NO_DELAY):
            print("Warning: lwip.setsockopt() not implemented")

    def bind(self, address: tuple) -> None:
        self._port = self._stack.wlan.router.port or address[1]

    def listen(self, backlog: int) -> None:
        self._backlog = backlog

    def accept(self) -> tuple:
        self._begin_call()
        if not self._queue:
            raise OSError(errno.EAGAIN)
        return self._queue.pop(0), ("127.0.0.1", 0)

    def connect(self, address: tuple) -> None:
        self._begin_call()
        target = _loopback(*self._stack.getaddrinfo(*address)[0][-1])
        self._address = self._stack.wlan.address
        if not self._address:
            raise OSError(errno.EHOSTUNREACH)
        self._real = real.socket()
        try:
            self._real.connect(target)
        except OSError:
            self._error = errno.ECONNRESET
        self._real.setblocking(False)
        raise OSError(self._stack.in_progress)

    def readinto(self, buffer: bytearray) -> int | None:
        self._begin_call()
        data, self._received = self._received[: len(buffer)], self._received[len(buffer) :]
        buffer[: len(data)] = data
        return len(data) if data or self._has_ended else None

    def write(self, buffer: bytes, start: int = 0, count: int = -1) -> int | None:
        self._begin_call()
        stack = self._stack
        data = bytes(buffer[start:] if count < 0 else buffer[start : start + count])
        data = data[: stack.send_bytes - sum(map(len, self.unsent))]
        if not data:
            return None
        if not stack.has_room(len(data)):
            stack.clock.sleep_ms(_PICO_FULL_WRITE_MS)
            raise OSError(errno.ENOMEM)
        self.unsent.append(data)
        stack.wlan.wait_if_stalled()
        stack.tend()
        return len(data)

    def close(self) -> None:
        if self._freed_us is None:
            self._stack.wlan.wait_if_stalled()
            self.abandon(self._stack.clock.true_us + _LINGER_US)
            self._stack.tend()

    def abandon(self, freed_us: int) -> None:
        self._freed_us = freed_us

    def events(self) -> int:
        self._stack.tend()
        is_readable = self._queue or self._received or self._has_ended or self._error
        is_writable = self._real and not self._backlog
        return select.POLLIN * bool(is_readable) | select.POLLOUT * bool(is_writable)

    def tend(self, address: str | None) -> bool:
        """`address` is where the board can be reached. Return whether anything is left to do."""
        if self._backlog:
            self._tend_listener(None if self._freed_us is not None else address)
            return self._freed_us is None
        if self._freed_us is not None and self._stack.clock.true_us >= self._freed_us:
            self.unsent.clear()
        if self._real and address:
            if address != self._address:
                self._error = self._stack.aborted
                self.unsent.clear()
            self._carry()
            # The peer hears of a close only by way of the address that it knows.
            is_told = self._has_ended or (address == self._address and not self.unsent)
            if self._freed_us is not None and is_told:
                self._real.close()
                self._real = None
        return bool(self._real) or self._freed_us is None

    def _tend_listener(self, address: str | None) -> None:
        if address != self._address:
            if self._real:
                self._real.close()
            self._real, self._address = address and real.socket(), address
            if address:
                self._real.setsockopt(real.SOL_SOCKET, real.SO_REUSEADDR, 1)
                self._real.bind(_loopback(address, self._port))
                self._real.listen(64)
                self._real.setblocking(False)
        while self._real:
            try:
                connection = self._real.accept()[0]
            except OSError:
                return
            if len(self._queue) < self._backlog:
                self._queue.append(Socket(self._stack, connection))
            else:
                connection.close()

    def _carry(self) -> None:
        stack = self._stack
        try:
            data = self._real.read(1024) if len(self._received) < 4096 else None
            self._has_ended |= data == b""
            self._received += data or b""
            while self.unsent and not stack.is_window_shut:
                count = self._real.write(self.unsent[0])
                if not count:
                    break
                stack.delivered_us = stack.clock.true_us
                self.unsent[0] = self.unsent[0][count:]
                if not self.unsent[0]:
                    self.unsent.pop(0)
        except OSError:
            self._error, self._has_ended = self._error or errno.ECONNRESET, True
            self.unsent.clear()

    def _begin_call(self) -> None:
        if self._is_blocking:
            raise RuntimeError("a blocking socket would hold the board up for ever")
        self._stack.clock.true_us += _CALL_US
        self._stack.tend()
        if self._error:
            raise OSError(self._error)
