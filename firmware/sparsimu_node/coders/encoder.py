"""Windows to finished frames (SPEC.md, "Frames")."""

from struct import pack_into

from sparsimu_spec.frames import (
    CRC_SIZE,
    FLAG_PART,
    FLAG_SPAN,
    HEADER_SIZE,
    KIND_WINDOW,
    SYNC,
    WINDOW_HEADER,
    WINDOW_HEADER_SIZE,
)

from ..checksum import TABLE, append_crc

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sparsimu_spec.settings import Settings

    from ..interfaces import Coder, Sink
    from .window import Window


def seal(frame: bytearray, kind: int, end: int) -> int:
    """Put the header before and the CRC after a payload that ends at `end`. Return the size."""
    pack_into("<BBH", frame, 0, SYNC, kind, end - HEADER_SIZE)
    append_crc(frame, end, TABLE)
    return end + CRC_SIZE


def write_header(frame: bytearray, boot: int, index: int, time_ms: int) -> None:
    pack_into(
        WINDOW_HEADER,
        frame,
        HEADER_SIZE,
        boot,
        index & 0xFFFF,
        index >> 16,
        time_ms & 0xFFFF,
        time_ms >> 16 & 0xFF,
    )


class Encoder:
    """`held` counts the latest windows that it has taken and not yet put in a frame."""

    held = 0

    def __init__(self, settings: Settings, coder: Coder) -> None:
        self.coder = coder
        self.parts = settings.parts
        most_optional_bytes = 5
        framing = HEADER_SIZE + WINDOW_HEADER_SIZE + most_optional_bytes + CRC_SIZE
        self.frame = bytearray(framing + self.coder.max_body_size)
        # Every part repeats the framing and up to four bytes of scale for each channel.
        self.max_window_bytes = len(self.frame) + (self.parts - 1) * (framing + 25)

    def send(self, window: Window, boot: int, time_ms: int, sink: Sink) -> None:
        """Hand `sink` the frames that this window completes."""
        window.pad()
        for part in range(self.parts):
            sink.add(self.frame, self.encode(window, part, boot, time_ms))

    def release(self, sink: Sink) -> None:
        """Hand `sink` the windows that are held."""

    def restart(self) -> None:
        """Forget the windows that are held."""

    def encode(self, window: Window, part: int, boot: int, time_ms: int) -> int:
        """Build one frame of `window` in `self.frame` and return its size. Start at part 0."""
        if part == 0:
            self.coder.load(window.samples)
        frame, kind = self.frame, KIND_WINDOW | window.flags
        write_header(frame, boot, window.index, time_ms)
        at = HEADER_SIZE + WINDOW_HEADER_SIZE
        if not window.is_whole():
            kind |= FLAG_SPAN
            pack_into("<HH", frame, at, window.first, window.filled - window.first)
            at += 4
        if self.parts > 1:
            kind |= FLAG_PART
            frame[at] = part
            at += 1
        return seal(frame, kind, self.coder.write_body(part, frame, at))
