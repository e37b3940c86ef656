"""What a board does when its machine code cannot be trusted. Nothing here runs any."""

import struct
import sys
import time

from micropython import const

from sparsimu_spec.frames import FLAG_HALTED, KIND_NOTICE, SYNC

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import NoReturn

    from ..interfaces import Link

# Power cuts during the proof look like hangs, so the board does not give up for good.
_RETRY_AFTER_S = const(120)
_PASS_MS = const(20)


def halt(link: Link, fault: str) -> NoReturn:
    """Tell the host once a second, and after a while start again."""
    major, minor, patch = sys.implementation.version[:3]
    frame = _notice(f"{fault} at start-up, on MicroPython {major}.{minor}.{patch}")
    for _ in range(_RETRY_AFTER_S):
        sent = 0
        for _ in range(1000 // _PASS_MS):
            while link.read_byte() >= 0:  # Reading also carries on Bluetooth's handshake.
                pass
            if sent < len(frame):
                sent += link.write(frame, sent, len(frame) - sent)
            time.sleep_ms(_PASS_MS)
    from machine import reset

    reset()


def _notice(text: str) -> bytearray:
    start = struct.pack("<BBH", SYNC, KIND_NOTICE | FLAG_HALTED, len(text)) + text.encode()
    crc = 0xFFFFFFFF
    for byte in start:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xEDB88320 * (crc & 1)
    return bytearray(start + struct.pack("<I", crc ^ 0xFFFFFFFF))
