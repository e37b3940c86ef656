"""Where a board's log is, and what it can hold. Only `erase` changes one."""

from sparsimu.boards.repl import Repl
from sparsimu_spec import log
from sparsimu_spec.settings import Settings

_NAME = "sparsimu_log"
_CARD_MOUNTS = ("/sd", "/sdcard")
_FOLDERS = tuple(f"{mount}/{_NAME}" for mount in ("", *_CARD_MOUNTS))
# Of each profile as it comes, over a day composed of real recordings: docs/evidence/boards.md.
BYTES_AN_ORDINARY_DAY = {"day": 728_000, "wavelet": 1_590_000, "lossless": 10_840_000}
_TOOLS = """
import os
def _is_mounted(path):
    try:
        return os.stat(path) and os.statvfs(path)[:3] != os.statvfs("/")[:3]
    except OSError:
        return False
def _files(folder):
    try:
        return [folder + "/" + name for name in os.listdir(folder)]
    except OSError:
        return []
def _logged(folder):
    return sum(os.stat(path)[6] for path in _files(folder) if path.endswith(".log"))
def _room(folder):
    try:
        os.mkdir(folder)
    except OSError:
        pass
    return os.statvfs(folder)
def _erase(folder):
    for path in _files(folder):
        os.remove(path)
"""


def choose_folder(repl: Repl) -> str:
    """Return a folder on the SD card, if boot.py has mounted one, or else in the board's flash."""
    repl.run(_TOOLS)
    mounts = repl.value(f"[path for path in {_CARD_MOUNTS} if _is_mounted(path)]")
    return f"{mounts[0] if mounts else ''}/{_NAME}"


def held_bytes(repl: Repl) -> dict[str, int]:
    """Return the size of each log that is not empty, by its folder."""
    repl.run(_TOOLS)
    sizes = repl.value(f"{{folder: _logged(folder) for folder in {_FOLDERS}}}")
    return {folder: size for folder, size in sizes.items() if size}


def room_bytes(repl: Repl, folder: str) -> int:
    """Return how much the log can hold, with what it holds now, before it drops its oldest file."""
    repl.run(_TOOLS)
    block_bytes, _, _, _, free_blocks, *_ = repl.value(f"_room({folder!r})")
    return room_in(block_bytes * free_blocks + held_bytes(repl).get(folder, 0))


def room_in(free_bytes: int) -> int:
    files = max(0, free_bytes - log.RESERVE_BYTES) // log.FILE_BYTES
    return min(files, log.MOST_FILES) * log.FILE_BYTES


def describe_room(room_bytes: int, settings: Settings, most_bytes_a_second: float) -> str:
    """Say for how long a log of this size lasts, given what hard movement takes."""
    if not room_bytes:
        return "The log has no room; list the board's files with `mpremote ls` and remove some"
    room = f"The log has room for {room_bytes // 1000:,} kB"
    least = _hours(room_bytes / most_bytes_a_second / 3600)
    if settings.projects and not settings.rest_mg:
        return f"{room}: {least} hours"
    if settings != Settings(settings.profile):
        return f"{room}: {least} hours of hard movement, and far more of an ordinary day"
    usual = _hours(24 * room_bytes / BYTES_AN_ORDINARY_DAY[settings.profile])
    return f"{room}: about {usual} hours of an ordinary day, or {least} of hard movement"


def erase(repl: Repl) -> None:
    repl.run(f"{_TOOLS}\nfor _folder in {_FOLDERS}: _erase(_folder)")


def describe(folder: str, size: int, config_folder: str | None) -> str:
    held = f"{folder} holds {max(1, round(size / 1000))} kB"
    if folder == config_folder:
        return f"{held}, which `sparsimu capture` will collect"
    card = " with no card in" if config_folder and folder == _FOLDERS[0] else ""
    return f"{held} that is no longer collected; deploy with --log{card} to get it, or --erase-log"


def _hours(hours: float) -> str:
    return f"{hours:.1f}" if hours < 10 else f"{int(hours):,}"
