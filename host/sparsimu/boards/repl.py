"""Running code on a board through mpremote."""

import errno
import io
import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

import serial
from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from sparsimu.errors import SparsimuError
from sparsimu.links import ports

_PATIENCE_S = 120
# Shares of that. A board that resets when its port opens misses the first Ctrl-C.
_ENTRY_SHARES = (1 / 60, 1 / 40, 1 / 12)
_ENTRY_SHARE_WITHOUT_DTR = 1 / 20
_SHORT_READ_S = 0.02
_RESET_S = 1.0
_RETURN_S = 15
_CHUNK_BYTES = 1024


def patience_s() -> float:
    """Return how long a board may be silent while it works. An emulated one may need longer."""
    text = os.environ.get("SPARSIMU_BOARD_TIMEOUT_S", "")
    return int(text) if text.isdecimal() and int(text) else _PATIENCE_S


class BoardCodeError(SparsimuError):
    """Code on the board raised. The message is the last line of its traceback."""


class FlashFull(SparsimuError):
    def __init__(self) -> None:
        super().__init__(
            "the board's flash is full; list its files with `mpremote ls` and remove some, "
            "or capture any log and give `deploy` --erase-log"
        )


class NoAnswer(SparsimuError):
    """The board has hung, restarted or been unplugged."""


class Repl:
    """A board that has been stopped at its raw REPL.

    `port` follows it across restarts. `dtr` is false if it answered only with DTR and RTS low.
    After `forget`, imports look first in any `library`.
    """

    def __init__(self, port: str) -> None:
        self.port = port
        self.dtr = True
        self.library: str | None = None
        self._serial_number = ports.serial_number_of(port)
        self._transport: Any = None
        self._enter()

    def run(self, code: str) -> str:
        """Run code and return what it printed. Globals last until `forget`."""
        with self._talking():
            self._transport.exec_raw_no_follow(code)
            # mpremote would wait for a silent board twice over.
            deadline_s = time.monotonic() + patience_s()
            while not self._transport.serial.in_waiting:
                if time.monotonic() > deadline_s:
                    raise TransportError(f"no answer in {patience_s()} s")
                time.sleep(0.005)
            output, error = self._transport.follow(patience_s())
        if error:
            raise BoardCodeError(error.decode(errors="replace").strip().splitlines()[-1])
        return output.decode(errors="replace")

    def value(self, expression: str) -> Any:
        """Return the value of an expression, which must suit JSON."""
        printed = self.run(f"import json\nprint(json.dumps({expression}))")
        try:
            return json.loads(printed.splitlines()[-1])
        except (ValueError, IndexError):
            raise SparsimuError(
                f"the board on {self.port} garbled an answer; unplug it, plug it in and try again"
            ) from None

    def read_file(self, path: str) -> bytes | None:
        with self._talking():
            if not self._transport.fs_exists(path):
                return None
            return bytes(self._transport.fs_readfile(path, chunk_size=_CHUNK_BYTES))

    def write_file(self, path: str, data: bytes) -> None:
        with self._talking():
            self._transport.fs_writefile(path, data, chunk_size=_CHUNK_BYTES)

    def forget(self) -> None:
        """Empty the board's heap and forget its imports."""
        with self._talking():
            self._transport.enter_raw_repl(timeout_overall=patience_s())
        if self.library:
            self.run(f"import sys\nsys.path.insert(0, {self.library!r})")

    def restart(self) -> None:
        """Reset the board so that it runs main.py, let go of it, and wait for its port."""
        with self._talking():
            self._transport.exec_raw_no_follow(
                "import machine, time\ntime.sleep_ms(100)\nmachine.reset()"
            )
        self.close()
        # A native USB port goes away and comes back, perhaps with another name.
        time.sleep(_RESET_S)
        deadline_s = time.monotonic() + _RETURN_S
        while self._open_failure() and time.monotonic() < deadline_s:
            time.sleep(0.2)
            if self._serial_number:
                self.port = ports.device_with_serial_number(self._serial_number) or self.port

    def stop_watchdog(self) -> None:
        """Earlier firmware leaves its watchdog running, and after a reset waits to arm it."""
        self.restart()
        self._enter()

    def close(self) -> None:
        transport, self._transport = self._transport, None
        if transport:
            with suppress(OSError):
                transport.close()
            transport.serial.close()  # mpremote skips this if the port has just gone.

    def _enter(self) -> None:
        try:
            self._transport = SerialTransport(self.port, baudrate=115200)
        except (TransportError, ValueError):
            # mpremote does not say why, so open the port once more to find out.
            raise SparsimuError(self._open_failure() or f"cannot open {self.port}") from None
        try:
            with self._talking():
                if not (any(map(self._try_raw_repl, _ENTRY_SHARES)) or self._try_without_dtr()):
                    raise SparsimuError(
                        f"no MicroPython answers on {self.port}; put version 1.24 or later on the "
                        "board from https://micropython.org/download, or name another port"
                    )
                self._transport.serial.timeout = patience_s()
        except BaseException:
            self.close()
            raise

    def _try_without_dtr(self) -> bool:
        """An ESP32-CAM-MB needs this. It would silence a Pico, so it comes last."""
        with suppress(OSError):
            self._transport.serial.rts = False
            self._transport.serial.dtr = self.dtr = False
        return not self.dtr and self._try_raw_repl(_ENTRY_SHARE_WITHOUT_DTR)

    def _try_raw_repl(self, share_of_patience: float) -> bool:
        timeout_s = share_of_patience * patience_s()
        # On a pseudo-terminal mpremote looks at the clock only after a read that brings nothing,
        # so with long reads it would listen for ever to a board that missed Ctrl-C and streams.
        self._transport.serial.timeout = _SHORT_READ_S
        self._transport.serial.write_timeout = patience_s()
        try:
            self._transport.enter_raw_repl(timeout_overall=timeout_s)
        except TransportError:
            return False
        return True

    def _open_failure(self) -> str | None:
        try:
            serial.serial_for_url(self.port, exclusive=True).close()
        except OSError as error:
            return ports.explain_open_failure(self.port, error)
        except ValueError:
            return f"{self.port} is not the name of a serial port"
        return None

    @contextmanager
    def _talking(self) -> Iterator[None]:
        if not self._transport:
            raise SparsimuError(f"lost touch with the board on {self.port}; check the cable")
        try:
            with redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect.
                yield
        except TransportExecError as error:
            raise BoardCodeError(error.error_output.strip().splitlines()[-1]) from error
        except (TransportError, OSError) as error:
            if getattr(error, "errno", None) == errno.ENOSPC:
                raise FlashFull from error
            self.close()
            raise NoAnswer(
                f"lost touch with the board on {self.port} ({error}); check the cable, close "
                "other programs that use the port, and try again"
            ) from error
