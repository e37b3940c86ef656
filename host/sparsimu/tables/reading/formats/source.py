"""The bytes of a file, or of the table within a packed file."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO
from zipfile import BadZipFile, ZipFile

from sparsimu.errors import SparsimuError
from sparsimu.tables.options import TableOptions
from sparsimu.tables.reading.cells.names import merit, pick
from sparsimu.tables.reading.findings import DamageError, Findings, listed, quoted
from sparsimu.tables.reading.formats.text import TextFile

Unpack = Callable[[IO[bytes]], AbstractContextManager[IO[bytes]]]

_START_BYTES = 1 << 16


@dataclass
class Source:
    """What every format is given. `unpack` leads from the file's bytes to the table's."""

    path: Path
    options: TableOptions
    findings: Findings
    unpack: Unpack = nullcontext
    _latest: IO[bytes] | None = None

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with self.path.open("rb") as self._latest, self.unpack(self._latest) as file:
            yield file

    def progress(self) -> float:
        if self._latest is None or self._latest.closed:
            return 1.0
        return self._latest.tell() / max(1, self.size)

    @cached_property
    def size(self) -> int:
        return self.path.stat().st_size

    @cached_property
    def start(self) -> bytes:
        """The first bytes, which hold any signature."""
        with self.open() as file:
            return file.read(_START_BYTES)

    @cached_property
    def members(self) -> dict[str, int]:
        """The unpacked size of each file in a zip. Other files have none."""
        if not self.start.startswith(b"PK\x03\x04"):
            return {}
        with self.open() as file, open_zip(file) as archive:
            return {each.filename: each.file_size for each in archive.infolist()}

    @cached_property
    def names(self) -> set[str]:
        """Those of a zip's members. If it is cut short, only a device's first ones are known."""
        try:
            return set(self.members)
        except BadZipFile:
            return set(re.findall(r"(?:log|activity)\.bin", self.start.decode("latin-1")))

    @cached_property
    def text(self) -> TextFile:
        text = TextFile(self.open, self.start, self.options.encoding)
        if text.stray_bytes:
            self.findings.note("the text is not UTF-8; read it as Windows-1252 (--encoding)")
        return text

    def choose_sheet(self, sheets: Sequence[str]) -> str:
        """Pick a workbook's sheet or an archive's file: acceleration with gravity, by its name."""
        if self.options.sheet is not None:
            return sheets[pick(self.options.sheet, sheets, "--sheet")]
        best = max(sheets, key=_promise)
        if rivals := [name for name in sheets if name != best and _promise(name) == _promise(best)]:
            self.findings.warn(f"read {quoted(best)}, and left out {listed(rivals)} (--sheet)")
        elif len(sheets) > 1:
            self.findings.note(f"read {quoted(best)} of {listed(sheets)} (--sheet)")
        return best


def _promise(name: str) -> tuple[int, bool, bool]:
    is_aside = re.search(r"(?i)meta|readme|\.(json|bin)$", name)
    return merit(name), not is_aside, "data" in name.lower()


@contextmanager
def open_zip(file: IO[bytes]) -> Iterator[ZipFile]:
    try:
        with ZipFile(file) as archive:
            if any(each.flag_bits & 1 for each in archive.infolist()):
                raise SparsimuError("the archive has a password; unpack it first")
            yield archive
    except NotImplementedError as error:
        raise SparsimuError(f"cannot unpack it ({error}); unpack it with another tool") from None
    except ValueError as error:  # Such as a negative place in the file.
        raise DamageError(error) from error
