"""Runs one case of the spec's test vectors through the real encoder."""

from binascii import unhexlify

from sparsimu_spec.settings import Settings

from ..coders.choice import make_encoder
from ..coders.window import Window


class _Frames:
    def __init__(self) -> None:
        self.in_hex: list[str] = []

    def add(self, frame: bytearray, size: int) -> None:
        self.in_hex.append(frame[:size].hex())


def encode_case(case: dict) -> dict:
    """Return the `matrix_checksum` and `frames` that this board gets for a case's samples."""
    settings = Settings(**case["settings"])
    window, encoder = Window(settings), make_encoder(settings)
    raw = bytearray(unhexlify(case["samples"]))
    count = len(raw) // (2 * settings.channels)
    window.index = case["window"]
    window.first = window.filled = case["first"]
    frames = _Frames()
    taken = 0
    while taken < count:
        taken += window.add(raw, taken, count - taken)
        encoder.send(window, case["boot"], case["time_ms"], frames)
        window.advance()
    encoder.release(frames)
    return {"matrix_checksum": encoder.coder.matrix_checksum, "frames": frames.in_hex}
