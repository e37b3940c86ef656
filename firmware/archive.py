"""Lets one file hold all of the compiled firmware, since littlefs gives each file 4 kB or more.

`deploy` compiles this after the package's `__init__.py`, and appends each module's .mpy, an index,
and the index's size as four digits. Importing that file mounts the modules as a file system.
The index has a line for each: its path after "sparsimu_", and how far before the index it starts.
"""

import io
import sys

import micropython
import vfs
from micropython import const

_FILE = const(0x8000)
_FOLDER = const(0x4000)

caches: list = []  # As in `__init__.py`.


class _Modules(io.IOBase):
    """One open file serves every import, as each would leave a kilobyte of garbage in the heap."""

    def __init__(self) -> None:
        file = open(__file__, "rb")  # noqa: SIM115
        self.readinto, self.seek = file.readinto, file.seek
        file.seek(-4, 2)
        size = int(file.read(4))
        self.end = file.seek(-4 - size, 2)
        self.index = file.read(size).decode()

    def ioctl(self, request: int, _: int) -> int:
        return 255 if request == 11 else 0  # That asks how much to read at a time.


class _Archive:
    """Has only what `import` asks of a file system.

    `import` takes any exception from `stat` for a missing file, even Ctrl-C's. So that is kept
    for `open` to raise. Native code is never interrupted, which leaves no moment to lose it in.
    """

    interrupted = False

    def mount(self, *_: bool) -> None:
        pass

    @micropython.native
    def stat(self, path: str) -> tuple:
        try:
            kind = _FILE if self.interrupted else _kind(path)
        except KeyboardInterrupt:
            kind, self.interrupted = _FILE, True
        return (kind,) * 10

    def open(self, path: str, _: str) -> object:
        if self.interrupted:
            self.interrupted = False
            raise KeyboardInterrupt
        file, key = caches[0], _key(path, " ")
        at = file.index.index(key) + len(key)
        file.seek(file.end - int(file.index[at : file.index.index("\n", at)]))
        return file


def _kind(path: str) -> int:
    if not caches:
        caches.append(_Modules())
    is_file = path.endswith(".mpy")
    if path.endswith(".py") or _key(path, " " if is_file else "/") not in caches[0].index:
        raise OSError
    return _FILE if is_file else _FOLDER


def _key(path: str, ending: str) -> str:
    return "\n" + path[10:] + ending


__path__ = "/.sparsimu/sparsimu_node"
try:
    vfs.mount(_Archive(), "/.sparsimu")
except OSError:
    pass  # An earlier import has mounted it.
# Left on the path, the archive would be searched for each built-in module too.
sys.path.insert(0, "/.sparsimu")
__import__("sparsimu_spec")
sys.path.pop(0)
