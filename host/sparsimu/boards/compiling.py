"""Compiling the firmware on this computer, which spares a board time, heap and flash."""

import subprocess
import tempfile
from functools import lru_cache
from pathlib import Path

from sparsimu import bundled
from sparsimu.boards.folding import fold
from sparsimu.boards.modules import PACKAGES, Files

ARCHIVE = f"{PACKAGES[0]}.mpy"

# By the number that `sys.implementation._mpy` gives them. The first runs the tests' stand-in.
_ARCHITECTURES = {2: "x64", 4: "armv6m", 7: "armv7emsp", 10: "xtensawin", 11: "rv32imc"}
_PROBE = b"@micropython.viper\ndef probe(): pass"


def for_board(sources: Files, mpy: int) -> Files:
    """Return the archive for a board with this `sys.implementation._mpy`, or else the sources."""
    version, sub_version, number = mpy & 0xFF, mpy >> 8 & 3, mpy >> 10 & 0xF
    try:
        architecture, compiler = _ARCHITECTURES[number], _own_compiler()
        header = cross_compile(_PROBE, "probe.py", architecture, compiler)
    except (KeyError, OSError, SystemExit, subprocess.CalledProcessError):
        return sources  # mpy_cross exits if it has no program for this computer.
    if (header[1], header[2] & 0x3F) != (version, number << 2 | sub_version):
        return sources
    return {ARCHIVE: make_archive(sources, architecture, compiler)}


def make_archive(sources: Files, architecture: str, compiler: str | Path) -> bytes:
    """Return the file that firmware/archive.py describes."""
    modules = fold(sources)
    package = modules.pop(f"{PACKAGES[0]}/__init__.py")
    index, tail = "\n", b""
    for path, source in modules.items():
        stem = path.removesuffix(".py")
        # The board keeps a module's dotted name anyway, so that costs it nothing more.
        tail = cross_compile(source, stem.replace("/", "."), architecture, compiler) + tail
        index += f"{stem.removeprefix('sparsimu_')}.mpy {len(tail)}\n"
    loader = package + b"\n" + (bundled.FIRMWARE / "archive.py").read_bytes()
    ending = f"{index}{len(index):04}".encode()
    return cross_compile(loader, PACKAGES[0], architecture, compiler) + tail + ending


@lru_cache(maxsize=512)
def cross_compile(source: bytes, name: str, architecture: str, compiler: str | Path) -> bytes:
    """Return the .mpy file for `source`. Tracebacks give `name`, and to save heap no lines."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "module.py").write_bytes(source)
        command = [compiler, f"-march={architecture}", "-O3", "-s", name, "module.py"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return Path(folder, "module.mpy").read_bytes()


def _own_compiler() -> str:
    import mpy_cross

    mpy_cross.fix_perms()
    return mpy_cross.mpy_cross
