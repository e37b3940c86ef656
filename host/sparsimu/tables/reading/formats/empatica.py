"""Empatica E4's ACC.csv: the start, then the rate, then samples at 64 counts to 1 g."""

import pyarrow as pa

from sparsimu.tables.options import TableOptions
from sparsimu.tables.reading.cells.dates import is_stamp
from sparsimu.tables.reading.cells.numbers import is_number, parse_number
from sparsimu.tables.reading.cells.stamps import StampReader
from sparsimu.tables.reading.formats.delimited import DelimitedText, count_values
from sparsimu.tables.reading.formats.grid import Grid, Stated, filled_width
from sparsimu.tables.reading.formats.source import Source

_E4 = TableOptions(counts_per_g=64)


def read(source: Source) -> Grid | None:
    rows = DelimitedText(source).head(12)
    rows = [row for row in rows if count_values(row.cells) >= 3][:2]
    if len(rows) < 2 or not all(_three_alike(row.cells) for row in rows):
        return None
    start, rate = (row.cells[0] for row in rows)
    if is_stamp(start):  # Later exports write a date in UTC.
        stamps = StampReader(cells := pa.array([start]), None, None, source.findings)
        start_unix_s = float(stamps.seconds(cells)[0])
    else:
        start_unix_s = parse_number(start)
    if not (1e9 < start_unix_s < 5e9 and 1 <= (rate_hz := parse_number(rate)) <= 1000):
        return None
    source.findings.note("Empatica's layout: the first rows give the start and the rate")
    grid = DelimitedText(source, skipped_lines=rows[1].line)
    grid.stated = Stated(options=_E4, rate_hz=rate_hz, start_unix_s=start_unix_s, holds_values=True)
    return grid


def _three_alike(cells: list[str]) -> bool:
    values = {parse_number(cell) if is_number(cell) else cell for cell in cells[:3]}
    return filled_width(cells) == 3 and len(values) == 1
