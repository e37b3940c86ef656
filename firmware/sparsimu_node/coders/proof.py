"""Runs the coder on known samples at start-up, for the host to judge (SPEC.md, "Proof").

Miscompiled code can also loop for ever, deaf to Ctrl-C. So a file marks the time for which the
proof runs, and a boot that finds the file reports the hang in place of trying again.
"""

import os
import sys

from micropython import const

from sparsimu_spec.proof import Proof, known_samples

from ..checksum import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sparsimu_spec.settings import Settings

    from ..interfaces import Link
    from .encoder import Encoder
    from .window import Window

PATH = "/sparsimu.proving"
_WATCHDOG_MS = const(2000)


def prove(settings: Settings, window: Window, encoder: Encoder, link: Link) -> int:
    """Return the proof, and leave the window and the encoder as new. If there is none, halt."""
    raw, proof = known_samples(settings), Proof()
    guarded = sys.platform in ("rp2", "esp32")
    if guarded and _stand_down():
        fault = "its coder hung"
    else:
        try:
            if guarded:
                _guard()
            if crc32(b"123456789") == 0xCBF43926:
                for start in range(0, len(raw) // (2 * settings.channels), window.size):
                    window.add(raw, start, window.size)
                    encoder.send(window, 0, 0, proof)
                    window.advance()
                encoder.release(proof)
                encoder.restart()
                window.restart()
                return proof.value
            fault = "its coder gave a wrong CRC"
        except ZeroDivisionError:
            fault = "its coder divided by zero"
        finally:
            if guarded:
                _stand_down()
    from .halt import halt

    halt(link, fault)


def _guard() -> None:
    """Leave the mark. Where a watchdog can be stopped again, have one end a hang."""
    try:
        open(PATH, "w").close()
    except OSError:
        return  # A full disk must not stop the board, nor leave it restarting without a word.
    if sys.platform == "rp2":
        from machine import WDT

        WDT(timeout=_WATCHDOG_MS)


def _stand_down() -> bool:
    """Undo `_guard`, and return whether the mark was there."""
    if sys.platform == "rp2":
        from machine import mem32

        # MicroPython has no call for this: clear WATCHDOG_CTRL, on an RP2040 or else an RP2350.
        mem32[0x40058000 if "RP2040" in sys.implementation._machine else 0x400D8000] = 0
    try:
        os.remove(PATH)
    except OSError:
        return False
    return True
