"""Putting the firmware's files on a board."""

import hashlib
from itertools import count

from sparsimu import bundled
from sparsimu.boards.repl import Repl
from sparsimu.errors import SparsimuError

LIBRARY = "/lib"
_MAIN = "/main.py"
_PACKAGES = ("sparsimu_node", "sparsimu_spec")
_TOOLS = """
import hashlib, os
def _entries(folder):
    try:
        return [(folder + "/" + entry[0], entry[1] == 0x4000) for entry in os.ilistdir(folder)]
    except OSError:
        return []
def _names(folder):
    return [n for path, is_dir in _entries(folder) for n in (_names(path) if is_dir else [path])]
def _remove(folder):
    for path, is_dir in _entries(folder):
        (_remove if is_dir else os.remove)(path)
    os.rmdir(folder)
def _digest(path):
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while piece := file.read(1024):
            digest.update(piece)
    return digest.digest().hex()
def _make(folder):
    try:
        os.mkdir(folder)
    except OSError:
        pass
"""


def firmware_files() -> dict[str, bytes]:
    """Return the contents of the packages, by path from the library folder."""
    folders = (bundled.FIRMWARE / _PACKAGES[0], bundled.SPEC_PACKAGE)
    return {
        source.relative_to(folder.parent).as_posix(): source.read_bytes()
        for folder in folders
        for source in sorted(folder.rglob("*.py"))
    }


def installed_state(repl: Repl) -> str:
    """Say whether the firmware on the board is "current", "different" or "absent"."""
    found = _digests(repl, LIBRARY)
    if not found:
        return "absent"
    return "current" if found == _wanted(LIBRARY) else "different"


def install_packages(repl: Repl, library: str = LIBRARY) -> int:
    """Make the board's packages equal ours, verify them, and return how many files were sent."""
    found, wanted = _digests(repl, library), _wanted(library)
    for folder in sorted({library} | {path.rpartition("/")[0] for path in wanted}):
        repl.run(f"_make({folder!r})")
    for path in found.keys() - wanted.keys():
        repl.run(f"os.remove({path!r})")
    sent = 0
    for name, content in firmware_files().items():
        path = f"{library}/{name}"
        if found.get(path) != wanted[path]:
            repl.write_file(path, content)
            sent += 1
    if sent and _digests(repl, library) != wanted:
        raise SparsimuError("files were damaged on their way to the board; try another cable")
    return sent


def remove_packages(repl: Repl, library: str) -> None:
    repl.run(f"{_TOOLS}\n_remove({library!r})")


def replace_file(repl: Repl, path: str, content: bytes) -> None:
    """Write a file so that a pulled cable leaves either the old one or the new one."""
    draft = f"{path}.new"
    repl.write_file(draft, content)
    if repl.read_file(draft) != content:
        raise SparsimuError(f"{path} was damaged on its way to the board; try another cable")
    repl.run(f"import os\nos.rename({draft!r}, {path!r})")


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
        replace_file(repl, backup, theirs)
    replace_file(repl, _MAIN, ours)
    return backup


def _folders(library: str) -> list[str]:
    return [f"{library}/{package}" for package in _PACKAGES]


def _digests(repl: Repl, library: str) -> dict[str, str]:
    repl.run(_TOOLS)
    return repl.value(f"{{p: _digest(p) for f in {_folders(library)} for p in _names(f)}}")


def _wanted(library: str) -> dict[str, str]:
    return {
        f"{library}/{name}": hashlib.sha256(content).hexdigest()
        for name, content in firmware_files().items()
    }
