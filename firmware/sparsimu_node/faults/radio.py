"""A radio's link that the board can do without."""

import gc
import time

from micropython import const

from ..links.serial_link import open_console
from . import marks
from .watchdog import Fuse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..alarm.guard import Guard
    from ..interfaces import Link
    from .troubles import Troubles

_MARK = "radio"
# The nth pause lasts 4**n seconds. Trying after a hang risks a restart, so that begins further on.
_LONGEST_PAUSE = const(7)
_HANG_HEAD_START = const(2)


def _open_radio(config: dict) -> Link:
    if config["link"] == "ble":
        from ..links.ble_link import open_link
    else:
        from ..links.wifi_link import open_link  # type: ignore[assignment]
    return open_link(config)


class RadioOrConsole:
    """While the radio has failed, the console is the link. Set `guard` to spare its alarms."""

    def __init__(self, config: dict, troubles: Troubles) -> None:
        self.guard: Guard | None = None
        self._config = config
        self._troubles = troubles
        self._radio: Link | None = None
        self._console = open_console(config)
        self._link: Link = self._console
        self._failures, self._retry_ms = 0, time.ticks_ms()
        if hangs := marks.count(_MARK):
            self._failures = hangs + _HANG_HEAD_START - 1
            self._do_without("the board went on without its radio, which hung")
        else:
            self._try_radio()

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        try:
            return self._link.write(buffer, start, count)
        except Exception as error:
            self._fail(error)
            return 0

    def read_byte(self) -> int:
        if self._link is self._console and time.ticks_diff(time.ticks_ms(), self._retry_ms) >= 0:
            self._retry()
        try:
            byte = self._link.read_byte()
        except Exception as error:
            self._fail(error)
            return -1
        if byte >= 0 and self._link is self._radio:
            self._failures = 0
        return byte

    def _retry(self) -> None:
        if self._console.has_heard:  # A host on the cable must not lose the board.
            self._console.has_heard = False
            self._pause(max(self._failures, 3))
        elif not self.guard or (self.guard.is_calm and not self.guard.urgent):
            self._try_radio()

    def _try_radio(self) -> None:
        try:
            if not self._radio:
                gc.collect()  # This closes any socket that an earlier try has left.
                with Fuse(_MARK):
                    self._radio = _open_radio(self._config)
                self._config = {}
            self._link = self._radio
        except Exception as error:
            self._fail(error)

    def _fail(self, error: Exception) -> None:
        self._do_without("the board went on without its radio", error)

    def _do_without(self, text: str, error: Exception | None = None) -> None:
        self._link = self._console
        self._failures += 1
        self._pause(self._failures)
        self._troubles.note(text, error)

    def _pause(self, number: int) -> None:
        self._retry_ms = time.ticks_add(time.ticks_ms(), 1000 * 4 ** min(number, _LONGEST_PAUSE))
