"""A JSON document of any length, an item of its outermost arrays at a time."""

import json
import re
from collections.abc import Iterator
from typing import IO, Any

from sparsimu.tables.reading import limits
from sparsimu.tables.reading.findings import DamageError
from sparsimu.tables.reading.formats import text
from sparsimu.tables.reading.formats.source import Source

_BETWEEN = re.compile(r"[\s,:]*")
_DECODER = json.JSONDecoder(parse_int=float)


def is_document(source: Source) -> bool:
    """Whether this is one JSON value, and not a log with a value a line."""
    return bool(re.match(r'\s*(\{\s*"|\[\s*[\[{])', source.text.start)) and not is_lines(source)


def is_lines(source: Source) -> bool:
    first, _, rest = source.text.start.strip().partition("\n")
    balanced = first.count("{") + first.count("[") == first.count("}") + first.count("]")
    return first.startswith(("{", "[")) and balanced and bool(rest)


def values(source: Source) -> Iterator[tuple[str, Any]]:
    """Yield each item of an outermost array, and each lone value, under the key that holds it.

    In JSON lines, each line is an item. A document that is cut short yields what is whole.
    """
    with source.text.open() as file:
        reader = _Reader(file)
        key, depth, in_array, expects_key = "", 0, is_lines(source), False
        try:
            while mark := reader.peek():
                if mark in ("]" if in_array else "{[}"):
                    reader.at += 1
                    depth += 1 if mark in "{[" else -1
                    in_array, expects_key = mark == "[", mark != "["
                elif expects_key:
                    key, expects_key = str(reader.value()), False
                else:
                    yield key, reader.value()
                    expects_key = not in_array
        except EOFError:
            depth = 1
    if depth:
        source.findings.warn("the JSON breaks off before its end; read what is whole")


class _Reader:
    """Keeps more text ahead than the longest value allowed, so that no value is cut by a read."""

    def __init__(self, file: IO[str]) -> None:
        self._file, self._text, self._passed, self._ended = file, "", 0, False
        self.at = 0

    def peek(self) -> str:
        """Return the next character that is neither a space nor a separator."""
        while True:
            between = _BETWEEN.match(self._text, self.at)
            self.at = between.end() if between else self.at
            if self._ended or len(self._text) - self.at > limits.LINE_CHARACTERS:
                return self._text[self.at : self.at + 1]
            more = self._file.read(limits.LINE_CHARACTERS + text.CHUNK_CHARACTERS)
            self._passed += self.at
            self._text, self.at, self._ended = self._text[self.at :] + more, 0, not more

    def value(self) -> Any:
        place = f"character {self._passed + self.at + 1:,}"
        try:
            value, end = _DECODER.raw_decode(self._text, self.at)
        except RecursionError:
            raise DamageError(f"the JSON at {place} is nested too deeply") from None
        except json.JSONDecodeError as error:
            if re.search(r"[\]}]", self._text[error.pos :]):
                raise DamageError(f"the JSON at {place} is malformed") from None
            if self._ended:
                raise EOFError from None
            end = len(self._text)
        if end - self.at > limits.LINE_CHARACTERS:
            raise limits.too_long(f"the JSON value at {place}")
        self.at = end
        return value
