"""Constants of the board's events and of its log (LOG.md)."""

KIND_EVENT = 5
KIND_CHUNK = 6
KIND_FILE_HEAD = 7

EVENT_ALARM = 1
EVENT_ALL_RIGHT = 2
EVENT_HELP = 3

FLAG_WAITING = 0x40  # Of a description.
FLAG_DATED = 0x10  # Of a chunk, as is the next.
FLAG_UNREADABLE = 0x20

STATE = "<IHIII"  # Oldest file, offset in it, end file, bytes held, seconds dropped.
STATE_SIZE = 18
CHUNK_HEADER = "<IHHIQ"  # File, start, end, bytes left, Unix time in ms of its description.
CHUNK_HEADER_SIZE = 20
CHUNK_MASK = 0x55

FILE_BYTES = 32700  # Eight blocks of littlefs, less the pointers that it keeps in them.
MOST_FILES = 2048
RESERVE_BYTES = 98304  # So that `deploy` can try a new firmware beside the old.

FILE_VERSION = 1
FILE_HEAD = "<BQQ"  # Version, then in powered time the power-up and the description that follows.
FILE_HEAD_SIZE = 17
