"""Frame constants and the layout of the description (SPEC.md, "Frames")."""

import struct

from .settings import MATRICES, PROFILES, TRANSFORMS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .settings import Settings

FORMAT_MAJOR = 1
FORMAT_MINOR = 2

SYNC = 0xF5  # Never part of UTF-8 text.
HEADER_SIZE = 4
CRC_SIZE = 4
MAX_PAYLOAD = 6400

KIND_DESCRIPTION = 1
KIND_WINDOW = 2
KIND_NOTICE = 3
KIND_REST = 4
MOTION_KINDS = (KIND_WINDOW, KIND_REST)

FLAG_CLIPPED = 0x10
FLAG_GAP = 0x20
FLAG_SPAN = 0x40
FLAG_PART = 0x80

FLAG_ANSWER = 0x10
FLAG_TABLE = 0x20

FLAG_HALTED = 0x10

COUNTER_MASK = 0xFFFFFF
WINDOW_HEADER = "<HHBHB"  # Boot, then window and time as 24-bit numbers.
WINDOW_HEADER_SIZE = 8
DESCRIPTION_EVERY = 32
MAX_NAME_BYTES = 32
MOUNTING_ONE = 127

DESCRIPTION_STATE = "<BBHII"  # Version, boot, board time, next window.
DESCRIPTION_NODE = "<I3sBB9b"  # Node id, firmware version, sensor id, filter, mounting.
DESCRIPTION_SETTINGS = "<BHBBHHBBBBHHBBHI"  # The settings below, then the matrix checksum.
DESCRIPTION_ADDITIONS = "<IHB"  # After the name: the proof, `rest_mg` and `rest_windows`.
DESCRIPTION_BATTERY = "<HH"  # After any state of the log: mV now, and mV at which it is low.
BATTERY_SIZE = 4
SETTINGS_ORDER = (
    "profile",
    "rate_hz",
    "channels",
    "range_g",
    "range_dps",
    "window",
    "transform",
    "keep",
    "matrix",
    "density",
    "rows",
    "seed",
    "bits",
    "parts",
    "error_mg",
)
NAMED_SETTINGS = {"profile": PROFILES, "transform": TRANSFORMS, "matrix": MATRICES}


def pack_settings(settings: "Settings", matrix_checksum: int) -> bytes:
    values = []
    for name in SETTINGS_ORDER:
        value = getattr(settings, name)
        values.append(NAMED_SETTINGS[name].index(value) if name in NAMED_SETTINGS else value)
    values.append(matrix_checksum)
    return struct.pack(DESCRIPTION_SETTINGS, *values)


def pack_additions(settings: "Settings", proof: int) -> bytes:
    return struct.pack(DESCRIPTION_ADDITIONS, proof, settings.rest_mg, settings.rest_windows)
