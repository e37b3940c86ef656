"""Putting the firmware's files on a board."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count

from sparsimu import bundled
from sparsimu.boards import compiling, modules
from sparsimu.boards.board import CONFIG_PATH, SPARE_CONFIG_PATH, Board
from sparsimu.boards.config import Config
from sparsimu.boards.modules import PACKAGES, Files
from sparsimu.boards.repl import Repl
from sparsimu.errors import SparsimuError

LIBRARY = "/lib"
_ON_TRIAL = "/sparsimu_trial"
_ENTRIES = (*PACKAGES, compiling.ARCHIVE)
_MAIN = "/main.py"
_TOOLS = """
import hashlib, os
def _kind(path):
    try:
        return os.stat(path)[0] & 0xC000
    except OSError:
        return 0
def _inside(path):
    return [path + "/" + name for name in os.listdir(path)] if _kind(path) == 0x4000 else []
def _files(path):
    return [path] if _kind(path) == 0x8000 else [f for p in _inside(path) for f in _files(p)]
def _remove(path):
    for each in _inside(path):
        _remove(each)
    if _kind(path):
        (os.rmdir if _kind(path) == 0x4000 else os.remove)(path)
def _move(old, new):
    if _kind(old):
        os.rename(old, new)
def _make(folder):
    if not _kind(folder):
        os.mkdir(folder)
def _digest(path):
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while piece := file.read(1024):
            digest.update(piece)
    return digest.digest().hex()
"""
# One piece of code, and only renames, so that a pulled cable leaves a board that starts.
_ADOPT = f"""
if _kind({_ON_TRIAL!r}):
    _make({LIBRARY!r})
    for _name in {_ENTRIES}:
        _move("{LIBRARY}/" + _name, "{_ON_TRIAL}/old_" + _name)
        _move("{_ON_TRIAL}/" + _name, "{LIBRARY}/" + _name)
for _name in {(CONFIG_PATH, SPARE_CONFIG_PATH)}:
    os.rename(_name + ".new", _name)
"""
_TROUBLES = "/sparsimu.troubles"
_MARKS = (".mark", ".proving")  # The second is that of earlier firmware.


def build(board: Board, config: Config | None) -> Files:
    """Return what a board needs for these settings, or with None for any."""
    sources = modules.all_sources() if config is None else modules.needed_sources(config)
    return compiling.for_board(sources, board.mpy)


def installed_state(repl: Repl, board: Board, config: Config | None) -> str:
    """Say whether the firmware is "current" for these settings, "different" or "absent"."""
    found = _digests(repl, LIBRARY)
    if not found:
        return "absent"
    forms = (build(board, config), build(board, None), modules.all_sources())
    return "current" if found in map(_digests_of, forms) else "different"


@contextmanager
def on_trial(repl: Repl, wanted: Files) -> Iterator[None]:
    """Have the board import these files, while its own firmware stays in place until `adopt`."""
    try:
        is_installed = _digests(repl, LIBRARY) == _digests_of(wanted)
        repl.run(f"_remove({_ON_TRIAL!r})")
        if not is_installed:
            _copy(repl, wanted)
            repl.library = _ON_TRIAL
        repl.forget()
        yield
    finally:
        repl.library = None
        with suppress(SparsimuError):
            repl.run(f"{_TOOLS}\n_remove({_ON_TRIAL!r})")


def adopt(repl: Repl, config: Config) -> None:
    """Put the firmware that is on trial, and its settings, in place of the board's own."""
    # MicroPython misreads the escapes of an emoji, which a network's name may have.
    text = json.dumps(config, ensure_ascii=False).encode()
    for path in (CONFIG_PATH, SPARE_CONFIG_PATH):
        _write_draft(repl, path, text)
    repl.run(_TOOLS + _ADOPT)
    repl.library = None


def forget_hangs(repl: Repl) -> None:
    """Have the firmware try again whatever once hung or failed."""
    repl.run(_TOOLS)
    for path in repl.value("['/' + name for name in os.listdir('/')]"):
        if path.startswith("/sparsimu.") and path.endswith(_MARKS):
            repl.run(f"_remove({path!r})")


def take_troubles(repl: Repl) -> list[str]:
    """Return what the firmware has yet to tell a host of, and have it forget that."""
    text = repl.read_file(_TROUBLES) or b""
    repl.run(f"{_TOOLS}\n_remove({_TROUBLES!r})")
    return text.decode(errors="replace").splitlines()


def starts_firmware(repl: Repl) -> bool:
    return b"sparsimu_node" in (repl.read_file(_MAIN) or b"")


def install_main(repl: Repl) -> str | None:
    """Install main.py. If the board had another, return the name it is now kept under."""
    ours, theirs = (bundled.FIRMWARE / "main.py").read_bytes(), repl.read_file(_MAIN)
    if theirs == ours:
        return None
    backup = None
    if theirs:
        names = (f"/main_backup_{number}.py" for number in count(1))
        backup = next(name for name in names if repl.read_file(name) in (None, theirs))
        _replace_file(repl, backup, theirs)
    _replace_file(repl, _MAIN, ours)
    return backup


def _copy(repl: Repl, wanted: Files) -> None:
    for folder in sorted({f"{_ON_TRIAL}/{name}".rpartition("/")[0] for name in ["", *wanted]}):
        repl.run(f"_make({folder!r})")
    for name, content in wanted.items():
        repl.write_file(f"{_ON_TRIAL}/{name}", content)
    if _digests(repl, _ON_TRIAL) != _digests_of(wanted):
        raise SparsimuError("files were damaged on their way to the board; try another cable")


def _replace_file(repl: Repl, path: str, content: bytes) -> None:
    """Write a file so that a pulled cable leaves either the old one or the new one."""
    _write_draft(repl, path, content)
    repl.run(f"import os\nos.rename({path + '.new'!r}, {path!r})")


def _write_draft(repl: Repl, path: str, content: bytes) -> None:
    repl.write_file(f"{path}.new", content)
    if repl.read_file(f"{path}.new") != content:
        raise SparsimuError(f"{path} was damaged on its way to the board; try another cable")


def _digests(repl: Repl, library: str) -> dict[str, str]:
    repl.run(_TOOLS)
    entries = [f"{library}/{name}" for name in _ENTRIES]
    found = repl.value(f"{{p: _digest(p) for entry in {entries} for p in _files(entry)}}")
    return {path.removeprefix(f"{library}/"): digest for path, digest in found.items()}


def _digests_of(files: Files) -> dict[str, str]:
    return {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
