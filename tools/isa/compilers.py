"""The mpy-cross of each MicroPython release. Its code generator is that release's boards' too."""

import subprocess
import sys
import tempfile
from pathlib import Path

from platformdirs import user_cache_path

from sparsimu.boards import compiling, modules

RELEASES = {
    "1.24": "1.24.1.post3",
    "1.25": "1.25.0.post2",
    "1.26": "1.26.1.post2",
    "1.27": "1.27.0.post2",
    "1.28": "1.28.0.post2",
    "1.29": "1.29.0.post2",
}
_CACHE = user_cache_path("sparsimu") / "mpy-cross"


class CompilerMissing(Exception):
    """A compiler is not in the cache. The message says how to get it."""


def find_compiler(release: str) -> Path:
    for program in (_CACHE / RELEASES[release]).glob("mpy_cross/mpy-cross*"):
        return program
    raise CompilerMissing(f"no mpy-cross {release}; run `python -m tools.isa`")


def fetch_compilers() -> None:
    """Put every compiler in the cache, unless it is there already."""
    _CACHE.mkdir(parents=True, exist_ok=True)
    for version in RELEASES.values():
        if (_CACHE / version).is_dir():
            continue
        with tempfile.TemporaryDirectory(dir=_CACHE) as scratch:
            draft = Path(scratch, version)
            install = ["install", "--quiet", "--no-deps", "--only-binary", ":all:", "--target"]
            command = [sys.executable, "-m", "pip", *install, str(draft), f"mpy-cross=={version}"]
            subprocess.run(command, check=True)
            draft.rename(_CACHE / version)


def cross_compile(source: bytes, release: str, architecture: str) -> bytes:
    """Return the .mpy file for `source`."""
    return compiling.cross_compile(source, "module.py", architecture, find_compiler(release))


def distinct_releases(architecture: str) -> list[list[str]]:
    """Group the releases that compile all of the firmware to the same bytes."""
    groups: dict[tuple[bytes, ...], list[str]] = {}
    sources = modules.all_sources().values()
    for release in RELEASES:
        compiled = tuple(cross_compile(source, release, architecture) for source in sources)
        groups.setdefault(compiled, []).append(release)
    return list(groups.values())
