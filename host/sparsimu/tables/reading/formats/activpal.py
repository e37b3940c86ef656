"""activPAL's raw CSV: spreadsheet days, perhaps a sample index, and counts from mid-scale.

A compressed export leaves out samples that repeat the one before, and its index shows how many.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from sparsimu.tables.options import TableOptions
from sparsimu.tables.reading import limits
from sparsimu.tables.reading.cells.numbers import parse_number, parse_numbers
from sparsimu.tables.reading.formats.delimited import DelimitedText
from sparsimu.tables.reading.formats.grid import BLOCK_ROWS, Block, Body, Grid, Stated
from sparsimu.tables.reading.formats.source import Source

_MODELS = {  # By the largest count.
    255: TableOptions(zero_counts="127", counts_per_g=64),
    1023: TableOptions(zero_counts="513.5", counts_per_g=1019 / 8),
}
_DAYS = (36526, 73050)
_BYTES_A_ROW = 8


def read(source: Source) -> Grid | None:
    rows = [row.cells for row in DelimitedText(source).head(300)]
    indexed = any("uncompressed sample index" in cell.lower() for row in rows[:5] for cell in row)
    width = 5 if indexed else 4
    late = [row for row in rows[len(rows) // 2 : -1] if not any(row[width:]) and len(row) >= width]
    if len(late) < len(rows) // 3 or not late or not _DAYS[0] < parse_number(late[0][0]) < _DAYS[1]:
        return None
    values = np.array([[parse_number(cell, ",") for cell in row[:width]] for row in late])
    counts = values[np.isfinite(values).all(axis=1), -3:]
    if not len(counts) or (counts % 1).any() or counts.min() < 0 or np.ptp(values[:, 0]) > 2:
        return None
    for largest, options in _MODELS.items():
        acc_g = (counts - float(options.zero_counts or 0)) / (options.counts_per_g or 1)
        if counts.max() <= largest and abs(np.median(np.linalg.norm(acc_g, axis=1)) - 1) < 0.3:
            source.findings.note(
                f"activPAL's layout: 0 g is {options.zero_counts} counts (--zero-counts)"
            )
            grid = _Compressed(source) if indexed else DelimitedText(source)
            grid.stated = Stated(options=options, holds_values=True)
            return grid
    return None


class _Compressed(DelimitedText):
    def blocks(self, body: Body, wanted: Sequence[int]) -> Iterator[Block]:
        """Repeat each row up to the next one's index, with the days spread between them."""
        held: list[Block] = []
        total, mark = 0.0, "," if "," in self.head()[-1].cells[0] else "."
        for block in filter(len, super().blocks(body, [1, 0, *wanted])):
            block = Block.joined([*held, block])
            index, days = (parse_numbers(each, mark) for each in block.columns[:2])
            starts = np.append(0, np.nan_to_num(np.diff(index), nan=1).clip(1).round().cumsum())
            limits.check_expansion((total := total + starts[-1]) * _BYTES_A_ROW, self.source.size)
            # The row that was held over has been given once already.
            for first in range(len(held), int(starts[-1]) + 1, BLOCK_ROWS):
                places = np.arange(first, min(first + BLOCK_ROWS, starts[-1] + 1))
                rows = np.searchsorted(starts, places, "right") - 1
                columns = [
                    cells.take(rows) if at else pa.array(np.interp(places, starts, days))
                    for at, cells in zip(wanted, block.columns[2:], strict=True)
                ]
                yield Block(block.lines[rows], columns)
            held = [block[-1:]]
