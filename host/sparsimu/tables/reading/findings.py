"""What a reader has to tell the user about a table."""

import csv
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import pyarrow as pa
from numpy.typing import NDArray

from sparsimu import wording
from sparsimu.errors import SparsimuError
from sparsimu.events import Notice

_LIBRARY_ERRORS = (
    zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, csv.Error, pa.ArrowException,
    UnicodeError,
)  # fmt: skip
# How the system, zlib and Arrow's C++ say it when they do not raise MemoryError.
_NO_MEMORY = re.compile(r"(?i)allocate memory|out of memory|bad_alloc|^Error -4 |launch.* thread")


@dataclass
class Findings:
    """`notes` say what was inferred; `notices` warn of what limits the result, once for a fault."""

    notes: list[str] = field(default_factory=list)
    notices: dict[tuple[str, str], Notice] = field(default_factory=dict)  # By sensor and fault.
    sensor: str = ""
    latest: str = ""
    _tallies: dict[str, tuple[int, int]] = field(default_factory=dict, init=False)

    def note(self, text: str) -> None:
        if text and not any(note.endswith(text) for note in self.notes):
            self.notes.append(self._named(text))

    def warn(self, text: str, about: str = "") -> None:
        """A later warning `about` the same fault replaces the earlier."""
        self.latest = text
        self.notices[self.sensor, about or text] = Notice(0.0, self._named(text), about)

    def tally(self, about: str, lines: NDArray, text: str) -> None:
        """Count these lines too, and warn in a `text` that has `{rows}` and the first `{line}`."""
        if len(lines):
            count, line = self._tallies.get(about, (0, lines[0]))
            self._tallies[about] = (count := count + len(lines), line)
            self.warn(text.format(rows=wording.count(count, "row"), line=line), about)

    def _named(self, text: str) -> str:
        return f"sensor {quoted(self.sensor)}: {text}" if self.sensor else text


def quoted(text: str) -> str:
    """Quote text from a file, cut to a length that suits a one-line message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(things: Sequence[object]) -> str:
    texts = [quoted(each) if isinstance(each, str) else str(each) for each in things[:12]]
    return ", ".join(texts + ["..."] * (len(things) > 12))


class DamageError(Exception):
    """A file breaks the rules of its own format."""


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Turn whatever goes wrong in reading `source` into one line that names it."""
    try:
        yield
    except SparsimuError as error:
        raise SparsimuError(f"{source}: {error}") from None
    except (MemoryError, OSError, DamageError, *_LIBRARY_ERRORS) as error:
        reason = " ".join(str(error).split())[:120]
        if isinstance(error, MemoryError) or _NO_MEMORY.search(reason):
            raise SparsimuError(
                f"the computer ran out of memory while reading {source}; close other programs, "
                "or use sparsimu.analyze or encode, which read a piece at a time"
            ) from error
        if isinstance(error, OSError) and error.strerror:
            raise SparsimuError(f"cannot read {source}: {error.strerror}") from error
        raise SparsimuError(f"{source} is damaged ({reason}); export or copy it again") from error
