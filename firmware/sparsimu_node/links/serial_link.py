"""Links over the board's console (USB or its UART) and over a second UART."""

import select
import sys


class StreamLink:
    """Uses a stream only when a poll says that it is ready. Each byte read sets `has_heard`."""

    def __init__(self, source: object, sink: object) -> None:
        self._read_into = source.readinto  # type: ignore[attr-defined]
        self._write = sink.write  # type: ignore[attr-defined]
        self._readable = select.poll()
        self._readable.register(source, select.POLLIN)
        self._writable = select.poll()
        self._writable.register(sink, select.POLLOUT)
        self._byte = bytearray(1)
        self.has_heard = False

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        for _ in self._writable.ipoll(0):
            try:
                return self._write(buffer, start, count) or 0
            except OSError:
                return 0
        return 0

    def read_byte(self) -> int:
        for _ in self._readable.ipoll(0):
            if self._read_into(self._byte):
                self.has_heard = True
                return self._byte[0]
        return -1


def open_console(config: dict) -> StreamLink:
    # The text streams would rewrite line ends inside frames.
    return StreamLink(sys.stdin.buffer, sys.stdout.buffer)


def open_uart(config: dict) -> StreamLink:
    from machine import UART, Pin

    wiring = config["uart"]
    uart = UART(
        wiring["id"], wiring["baud"], tx=Pin(wiring["tx"]), rx=Pin(wiring["rx"]), txbuf=1024
    )
    return StreamLink(uart, uart)
