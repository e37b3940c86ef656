"""Telling a table's preamble, header and units row from its data."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, islice

import pyarrow as pa

from sparsimu.errors import SparsimuError
from sparsimu.motion import Floats
from sparsimu.tables.reading.cells.dates import is_date, is_stamp
from sparsimu.tables.reading.cells.names import find_triples, parse_unit, split_unit, unit_suffix
from sparsimu.tables.reading.cells.numbers import is_number, parse_numbers
from sparsimu.tables.reading.findings import Findings, quoted
from sparsimu.tables.reading.formats.delimited import DelimitedText, count_values
from sparsimu.tables.reading.formats.grid import Body, Grid, Row, filled_width

_HEADER_ROWS = 8
_STALE_ROWS = 40
_PREAMBLE_SIZE = 300  # In lines, and in characters a line.


@dataclass(frozen=True, eq=False)
class Column:
    """A column and its first cells.

    `group` is any text above or below its name, and `suffix` any unit written in every cell.
    """

    index: int
    name: str
    group: str
    unit: str | None
    suffix: str
    cells: list[str]

    def __str__(self) -> str:
        return quoted(self.name) if self.name else f"column {self.index + 1}"

    @cached_property
    def kind(self) -> str:
        """What most cells hold: `number`, `stamp`, `date`, `text` or `nothing`."""
        filled = [cell for cell in self.cells if cell.lower() not in ("", "nan")]
        filled = filled[:: len(filled) // 50 + 1]
        for kind, test in (("stamp", is_stamp), ("number", is_number), ("date", is_date)):
            if 2 * sum(map(test, filled)) > len(filled):
                return kind
        return "text" if filled else "nothing"

    @property
    def title(self) -> str:
        return f"{self.group} {self.name}"

    @property
    def letters(self) -> str:
        """The name in lower case, without punctuation or unit."""
        return split_unit(self.name)[0]

    @cached_property
    def values(self) -> Floats:
        mark = "," if any("," in cell and "." not in cell for cell in self.cells) else "."
        return parse_numbers(pa.array(self.cells, pa.string()), mark)


@dataclass(frozen=True)
class Layout:
    preamble: str
    columns: list[Column]
    body: Body


def find_layout(grid: Grid, findings: Findings) -> Layout:
    rows = grid.head()
    start, usual = _find_data(rows)
    width = filled_width(usual)
    place = _find_header(rows[:start], width)
    names: list[str] = []
    if place is not None:
        names = ["time" if is_stamp(cell) else cell.lstrip("#%/ ") for cell in rows[place].cells]
        # A row under the header that holds a number is data, however damaged.
        start = next(at for at in range(place + 1, start + 1) if count_values(rows[at].cells))
        if _cell(usual, len(names)) and isinstance(grid, DelimitedText):
            raise SparsimuError(
                f"line {rows[start].line} has {width} cells but the header has {len(names)}; name "
                "every column, and if commas also mark decimals, export with another separator"
            )
        # What lies beyond an empty column and has no name is not part of the table.
        width = min(width, len(names) if _cell(usual, filled_width(names)) else filled_width(names))
    data = [row.cells for row in rows[start:] if len(row.cells) >= width]
    body = Body(rows[start].line, width, max(width, filled_width(names)), len(usual))
    if filled_width(names) > max(map(len, data)):
        findings.warn(
            "the header has more cells than any row; if the wrong columns were read, give "
            "--columns by number"
        )
    unit_rows = rows[start - 1 : start] if place is None else rows[place + 1 : start]
    titles = [] if place is None else [*rows[max(0, place - 2) : place], *unit_rows]
    # A group's name stands over its first column only.
    wide = [row.cells for row in titles if 2 * len(row.cells) > width]
    groups = [[*accumulate(row, lambda left, cell: cell or left, initial="")][1:] for row in wide]
    columns = []
    for index in range(body.most_cells):
        name = _cell(names, index)
        units = [parse_unit(_cell(row.cells, index)) for row in reversed(unit_rows)]
        cells = [_cell(cells, index) for cells in data]
        suffix = unit_suffix(cells[-1])
        unit = next(filter(None, [parse_unit(suffix), *units]), split_unit(name)[1])
        cells = [cell.removesuffix(suffix).rstrip() for cell in cells]
        group = " ".join(_cell(each, index) for each in groups)
        columns.append(Column(index, name, group.strip(), unit, suffix, cells))
    above = rows[: start if place is None else place][:_PREAMBLE_SIZE]
    return Layout("\n".join(" ".join(row.cells)[:_PREAMBLE_SIZE] for row in above), columns, body)


def _cell(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _find_data(rows: list[Row]) -> tuple[int, list[str]]:
    """Return the place of the first data row, and a row of the usual width."""
    if not rows:
        raise SparsimuError("the file is empty; export it again")
    late = [row.cells for row in rows[-100:] if count_values(row.cells) >= 3]
    if not late:
        last = rows[-1]
        raise SparsimuError(
            f"no row holds three numbers (line {last.line} reads {quoted(' '.join(last.cells))}); "
            "the table needs a row for each sample, with x, y and z acceleration"
        )
    width = Counter(map(filled_width, reversed(late))).most_common(1)[0][0]
    usual = [cells for cells in late if filled_width(cells) == width]
    values = min(map(count_values, usual))
    # Numbers above a header are calibration values, or what a board printed before it restarted.
    header = next((at for at, row in enumerate(rows[:_STALE_ROWS]) if _names_axes(row.cells)), 0)
    for place, (_, cells) in islice(enumerate(rows), header, None):
        if len(cells) >= width and count_values(cells) >= values and not _numbers_columns(cells):
            return place, usual[-1]
    raise SparsimuError("the table has a header but no samples; export it again")


def _names_axes(cells: list[str]) -> bool:
    triples = find_triples(cells)
    return bool(triples) and not any(map(is_number, cells[: max(triples[0].indices)]))


def _numbers_columns(cells: list[str]) -> bool:
    """Whether this is the header 0,1,2,... that pandas gives to unnamed columns."""
    filled = list(filter(is_number, cells))
    return filled == [str(number) for number in range(max(3, len(filled)))]


def _find_header(above: list[Row], width: int) -> int | None:
    wordy = [
        (place, cells)
        for place, (_, cells) in enumerate(above)
        if _names_axes(cells) or (not any(map(is_number, cells)) and sum(map(bool, cells)) >= 3)
    ][-_HEADER_ROWS:]
    for place, cells in reversed(wordy):
        if _names_axes(cells):
            return place
    for place, cells in reversed(wordy):
        units = sum(bool(parse_unit(cell)) for cell in cells)
        sentence = any(re.search(r"[.!:]$", cell) for cell in cells)
        if len(cells) >= width and units < 3 and not sentence:
            return place
    return None
