"""Rows of cells, whatever kind of file they come from."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from sparsimu.tables.options import TableOptions
from sparsimu.tables.reading import limits

HEAD_ROWS = 1500
"""How many rows the layout of a table is inferred from."""
BLOCK_ROWS = 16384
"""How many rows a format gives at a time. The result does not depend on it."""
_HEAD_CELLS = 100_000
_CELL_CHARACTERS = 300


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Block:
    """Some columns of consecutive rows. A blank row is left out; a damaged row is all null."""

    lines: NDArray[np.int64]
    columns: list[pa.Array]

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: slice | NDArray[np.bool_]) -> "Block":
        columns = [
            each[rows] if isinstance(rows, slice) else each.filter(rows) for each in self.columns
        ]
        return Block(self.lines[rows], columns)

    @staticmethod
    def joined(blocks: Sequence["Block"]) -> "Block":
        columns = zip(*(block.columns for block in blocks), strict=True)
        lines = np.concatenate([block.lines for block in blocks])
        return Block(lines, [pa.concat_arrays(parts) for parts in columns])


@dataclass(frozen=True)
class Body:
    """Where the data starts, and how many cells a whole row has.

    A stray separator fills the cell after the last column. Cells further right are someone's notes.
    """

    first_line: int
    fewest_cells: int
    most_cells: int
    usual_cells: int


@dataclass(frozen=True, kw_only=True)
class Stated:
    """What a format says beside its columns.

    Attributes:
        options: These stand in for the flags that the user leaves out.
        start_unix_s: The wall-clock time at which the time column, or the row count, reads 0.
        rate_hz: The rate that a device was set to, from which its clock may stray.
        holds_values: Whether the device repeats its last sample while nothing moves.
        site: Where the sensor was worn, in the file's words.
    """

    options: TableOptions = field(default_factory=TableOptions)
    start_unix_s: float | None = None
    rate_hz: float | None = None
    holds_values: bool = False
    body_frame: bool | None = None
    range_g: float | None = None
    bandwidth_hz: float | None = None
    site: str = ""


class Grid(ABC):
    """A table that can be read again and again, each time from its start."""

    stated = Stated()
    progress: Callable[[], float] = staticmethod(lambda: 0.0)
    """Returns the fraction of the table that the latest reading has passed."""

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Yield every row, preamble and header too, as trimmed text."""

    def blocks(self, body: Body, wanted: Sequence[int]) -> Iterator[Block]:
        """Yield the `wanted` columns of the data rows."""
        body = replace(body, most_cells=limits.COLUMNS)  # Only in text can cells shift.
        rows = (row for row in self.rows() if row.line >= body.first_line)
        for first in rows:
            yield block_of(chain([first], islice(rows, BLOCK_ROWS - 1)), body, wanted)

    def head(self, most: int = HEAD_ROWS) -> list[Row]:
        """Return the first rows that hold something: a sample of bounded size."""
        rows, cells_left = [], _HEAD_CELLS
        for line, cells in islice(self.rows(), most):
            limits.check_columns(width := filled_width(cells))
            if width:
                rows.append(
                    Row(line, [cell[:_CELL_CHARACTERS] for cell in cells[: limits.COLUMNS]])
                )
            if (cells_left := cells_left - len(cells)) < 0:
                break
        return rows


def filled_width(cells: Sequence[str]) -> int:
    """Count cells up to the last that holds something."""
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def block_of(rows: Iterable[Row], body: Body, wanted: Sequence[int]) -> Block:
    lines = []
    columns: list[list[str | None]] = [[] for _ in wanted]
    for line, cells in rows:
        if any(cells):
            lines.append(line)
            shifted = len(cells) != body.usual_cells and any(cells[body.most_cells :][:1])
            whole = len(cells) >= body.fewest_cells and not shifted
            for column, index in zip(columns, wanted, strict=True):
                present = whole and index < len(cells)
                column.append(cells[index][:_CELL_CHARACTERS] if present else None)
    return Block(np.array(lines, np.int64), [pa.array(column, pa.string()) for column in columns])


def cell_text(value: Any) -> str:
    if isinstance(value, timedelta):
        return repr(value.total_seconds())
    return "" if value is None else str(value).strip()
