"""Checking that a board's frames reach this computer. Nothing is acknowledged, so none is lost."""

import math
import time
from contextlib import closing
from dataclasses import dataclass, field

from sparsimu.boards.config import Config
from sparsimu.boards.repl import Repl, patience_s
from sparsimu.boards.wifi_checks import link_to_joined
from sparsimu.errors import SparsimuError
from sparsimu.links.base import Link, LinkDown
from sparsimu.links.serial_link import SerialLink
from sparsimu.wire.framing import Debris, Frame, Scanner
from sparsimu.wire.log_frames import time_command
from sparsimu.wire.messages import Description, WindowFrame
from sparsimu.wire.proof import raise_if_unfit
from sparsimu_spec import frames

_ASK_EVERY_S = 3.0
_TEXT_BYTES = 4000
_PROMPT = b">>> "
_REBOOTED = b"soft reboot"
_REBOOT = b"\x03\x04"
_OPEN_ATTEMPTS = 5
_GOT_OVER = "the board "  # How the notice of a fault begins that does not stop the windows.


class Unreachable(SparsimuError):
    """This computer has no way to listen to the board's link."""


@dataclass
class Heard:
    """What a board has sent so far."""

    description: Description | None = None
    window: WindowFrame | None = None
    notices: list[str] = field(default_factory=list)
    text: bytes = b""

    @property
    def is_streaming(self) -> bool:
        return bool(self.description and self.window and self.window.boot == self.description.boot)

    def add(self, item: Frame | Debris) -> None:
        if isinstance(item, Debris):
            self.text = (self.text + item.raw)[-_TEXT_BYTES:]
            return
        raise_if_unfit(item)
        if item.kind == frames.KIND_DESCRIPTION:
            self.description = Description.from_frame(item)
        elif item.kind in frames.MOTION_KINDS:
            self.window = WindowFrame.from_frame(item)
        elif item.kind == frames.KIND_NOTICE:
            self.notices.append(item.payload.decode(errors="replace"))

    def trouble(self) -> str | None:
        """Return why no window will come, if the board has made that clear."""
        printed, prompt, _ = self.text.partition(_REBOOTED)[2].partition(_PROMPT)
        if prompt:
            lines = printed.partition(b"Traceback")[2].decode(errors="replace").splitlines()
            cause = next(
                (line for line in lines[1:] if not line.startswith(" ")), "no reason given"
            )
            return f"the firmware stopped ({cause}); run `sparsimu deploy` again"
        # The board repeats a sensor's fault on every request for as long as it lasts.
        faults = [text for text in self.notices if not text.startswith(_GOT_OVER)]
        return faults[-1] if len(faults) >= 3 else None


def link_to(repl: Repl, config: Config) -> Link:
    if config["link"] == "uart":
        raise Unreachable("they go to the UART's pins; run `sparsimu capture` on that port")
    if config["link"] in ("serial", "none"):
        return SerialLink(repl.port, dtr=repl.dtr)
    if config["link"] == "wifi":
        return link_to_joined(config)
    from sparsimu.links import ble, ble_radio

    try:
        ble_radio.nearby_names(0.1)
    except SparsimuError as error:
        raise Unreachable(str(error)) from error
    return ble.BleLink(config["name"])


def request_for(config: Config) -> bytes:
    """A board that only logs sends no window until it is told to."""
    return b"resume" if config["link"] == "none" else b"describe"


def await_frames(link: Link, interval_s: float, *, request: bytes = b"describe") -> Heard:
    """Listen until a description and a window have come. `interval_s` is the time between sends."""
    heard, scanner = Heard(), Scanner()
    with closing(link):
        _open(link)
        deadline_s = time.monotonic() + patience_s() + interval_s
        ask_at_s = 0.0
        while not heard.is_streaming:
            if trouble := heard.trouble():
                raise SparsimuError(trouble)
            if time.monotonic() > deadline_s:
                raise SparsimuError(
                    f"no frames came from {link.name}; unplug the board, plug it in again and "
                    "run `sparsimu doctor`"
                )
            if _PROMPT in heard.text and ask_at_s < math.inf:
                # The firmware has stopped, perhaps before we listened. Let it say why again.
                link.write(_REBOOT)
                ask_at_s = math.inf
            if time.monotonic() > ask_at_s and (heard.notices or not heard.description):
                link.write(b"\r" + request + b"\n")  # A REPL answers the "\r" with its prompt.
                ask_at_s = time.monotonic() + _ASK_EVERY_S
            for item in scanner.feed(link.read(0.2)):
                heard.add(item)
        link.write(time_command(time.time()))  # This dates what it logs until it loses power.
    return heard


def _open(link: Link) -> None:
    for _ in range(_OPEN_ATTEMPTS - 1):
        try:
            return link.open()
        except LinkDown:
            time.sleep(1)  # The board may still be starting.
    link.open()
