"""Text with a row a line and a separator between cells: what any other text is taken for."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache

from sparsimu.errors import SparsimuError
from sparsimu.tables.reading.cells.dates import is_stamp
from sparsimu.tables.reading.cells.names import unit_suffix
from sparsimu.tables.reading.cells.numbers import is_number
from sparsimu.tables.reading.formats.cutting import Cells
from sparsimu.tables.reading.formats.grid import Block, Body, Grid, Row, block_of
from sparsimu.tables.reading.formats.source import Source

_JUDGED_CHARACTERS = 2000


class DelimitedText(Grid):
    def __init__(self, source: Source, skipped_lines: int = 0) -> None:
        self.source, self.progress = source, source.progress
        self.separator = find_separator(self.source.text.head)
        self._skipped_lines = skipped_lines

    def rows(self) -> Iterator[Row]:
        for number, line in enumerate(self.source.text.lines(), 1):
            if number > self._skipped_lines:
                yield Row(number, split(line, self.separator))

    def records(self) -> Iterator[Row]:
        """Like `rows`, but a quoted cell may span lines."""
        lines = enumerate(self.source.text.lines(), 1)
        for number, line in lines:
            parts, quotes = [line], line.count('"')
            while quotes % 2 and (following := next(lines, None)):
                parts.append(following[1])
                quotes += following[1].count('"')
            if quotes % 2:
                raise SparsimuError(f"line {number} opens a quote that never ends; close it")
            yield Row(number, split(" ".join(parts), self.separator))

    def blocks(self, body: Body, wanted: Sequence[int]) -> Iterator[Block]:
        line = body.first_line
        for chunk in self.source.text.chunks(line - 1):
            cells = Cells(_without_arrows(chunk, self.separator), self.separator, line)
            if '"' not in chunk:
                yield cells.block(body, wanted)
            elif cells.quotes_are_idle():
                bare = _without_arrows(chunk, self.separator).replace('"', "")
                yield Cells(bare, self.separator, line).block(body, wanted)
            else:
                rows = (split(each, self.separator) for each in chunk.split("\n"))
                yield block_of(map(Row._make, enumerate(rows, line)), body, wanted)
            line += len(cells.lines)


def _without_arrows(text: str, separator: str) -> str:
    """The serial monitors of Arduino and PlatformIO put an arrow after their own time stamp."""
    return text.replace(" -> ", separator).replace(" > ", separator) if ">" in text else text


def split(line: str, separator: str) -> list[str]:
    line = _without_arrows(line, separator)
    if separator == ",":
        line = line.rstrip("; ")
    elif separator == " ":
        # Neither a comment sign nor the unit in "time (s)" is a cell of its own.
        line = re.sub(r"^(#|%|//) +|(?<! ) +(?=[(\[][^\W\d])", "", line)
    if '"' in line:
        line = line.replace("\t", " ").strip() if separator == " " else line
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(None if separator == " " else separator)
    return [cell.strip() for cell in cells]


def count_values(cells: Sequence[str]) -> int:
    return sum(is_number(cell) or is_stamp(cell) or bool(unit_suffix(cell)) for cell in cells)


@lru_cache(maxsize=1)  # Several formats ask about the same file.
def find_separator(head: tuple[str, ...]) -> str:
    """Return the separator that cuts the last lines into the most values."""
    lines = [line[:_JUDGED_CHARACTERS] for line in head if line.strip(' \t,;"')][-40:]

    def merit(separator: str) -> tuple[int, int]:
        rows = [cells for line in lines if len(cells := split(line, separator)) > 1]
        return sum(map(count_values, rows)), max(Counter(map(len, rows)).values(), default=0)

    # Spaces also occur within cells, so they win only if no other separator does nearly as well.
    best = max("\t;,|", key=merit)
    values, alike = merit(best)
    cuts_header = lines and alike == len(lines) and not count_values(split(lines[0], " "))
    return " " if not cuts_header and merit(" ") > (1.4 * values, alike) else best
