"""Runs the coder on known samples at start-up, for the host to judge (SPEC.md, "Proof").

Miscompiled code can also loop for ever, deaf to Ctrl-C, so the proof runs under a fuse.
"""

from micropython import const

from sparsimu_spec.proof import Proof, known_samples

from ..checksum import crc32
from ..faults import marks
from ..faults.watchdog import Fuse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sparsimu_spec.settings import Settings

    from ..interfaces import Link
    from .encoder import Encoder
    from .window import Window

_MARK = "proof"
_WATCHDOG_MS = const(2000)
_HANGS_TO_HALT = const(2)  # A power cut looks like one.


def prove(settings: Settings, window: Window, encoder: Encoder, link: Link) -> int:
    """Return the proof, and leave the window and the encoder as new. If there is none, halt."""
    raw, proof = known_samples(settings), Proof()
    if marks.count(_MARK) >= _HANGS_TO_HALT:
        marks.clear(_MARK)
        fault = "its coder hung"
    else:
        try:
            with Fuse(_MARK, _WATCHDOG_MS):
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
    from .halt import halt

    halt(link, fault)
