"""Text files: their encoding and their lines."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property, partial
from itertools import islice
from typing import IO

from sparsimu.errors import SparsimuError
from sparsimu.tables.reading import limits
from sparsimu.tables.reading.formats.grid import HEAD_ROWS

CHUNK_CHARACTERS = 1 << 20
"""How much text is read at a time. The result does not depend on it."""
_HEAD_CHARACTERS = 1 << 20
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("sparsimu-western", _as_western)


class TextFile:
    """Decoded text. Bytes that are not UTF-8 are taken as Windows-1252 unless told otherwise."""

    def __init__(
        self,
        opener: Callable[[], AbstractContextManager[IO[bytes]]],
        start: bytes,
        encoding: str | None,
    ) -> None:
        self._opener = opener
        self.encoding = encoding or _encoding_of(start)
        try:
            with self.open() as file:
                self.start = file.read(len(start))
        except (LookupError, UnicodeError):
            raise SparsimuError(f"cannot read it as {self.encoding}; check --encoding") from None
        text = clean(self.start)
        if len(re.findall("[\x01-\x08\x0e-\x1f]", text)) > 0.05 * len(text):
            raise SparsimuError("this is not a table; export the data as CSV, xlsx or Parquet")
        self.stray_bytes = b"" if encoding or self.encoding != "utf-8-sig" else _not_utf8(start)

    @contextmanager
    def open(self) -> Iterator[IO[str]]:
        with self._opener() as file:
            yield io.TextIOWrapper(file, self.encoding, errors="sparsimu-western")

    @cached_property
    def head(self) -> tuple[str, ...]:
        """The first lines: a sample of bounded size."""
        head, size = [], 0
        for line in islice(self.lines(), HEAD_ROWS):
            head.append(line)
            if (size := size + len(line)) > _HEAD_CHARACTERS:
                break
        return tuple(head)

    def lines(self) -> Iterator[str]:
        with self.open() as file:
            for number, line in enumerate(iter(partial(_rest_of_line, file), ""), 1):
                if len(line := clean(line)) > limits.LINE_CHARACTERS:
                    raise limits.too_long(f"line {number}")
                yield line

    def chunks(self, skipped_lines: int) -> Iterator[str]:
        """Yield many whole lines at a time, without the last line's end."""
        with self.open() as file:
            for _ in range(skipped_lines):
                _rest_of_line(file)
            while chunk := file.read(CHUNK_CHARACTERS):
                yield clean(chunk if chunk.endswith("\n") else chunk + _rest_of_line(file))


def _rest_of_line(file: IO[str]) -> str:
    """Stop just past the limit. The NULs that pad a logger's file do not count."""
    line = ""
    while len(line) <= limits.LINE_CHARACTERS and not line.endswith("\n"):
        if not (part := file.readline(limits.LINE_CHARACTERS)):
            break
        line += part.replace("\0", "")
    return line


def _encoding_of(start: bytes) -> str:
    for encoding in ("utf-32", "utf-16"):
        if start.startswith(tuple("\ufeff".encode(encoding + order) for order in ("-le", "-be"))):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"


def _not_utf8(start: bytes) -> bytes:
    """Return the longest stretch of bytes that UTF-8 cannot decode."""
    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(start)
    stretches = re.findall("[\udc80-\udcff]+", text)
    return max(stretches, key=len, default="").encode("utf-8", "surrogateescape")


def clean(text: str) -> str:
    """Remove what terminals, joined files and fixed-width exports leave in text."""
    for stray in "\0\ufeff":
        text = text.replace(stray, "") if stray in text else text
    text = text.removesuffix("\n")
    return _COLOUR_CODE.sub("", text) if "\x1b" in text else text
