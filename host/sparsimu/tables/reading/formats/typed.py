"""The grid of every format whose columns have names and types, and need no parsing."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from sparsimu.errors import SparsimuError
from sparsimu.tables.options import TableOptions
from sparsimu.tables.reading.formats.grid import Block, Body, Grid, Row, Stated, cell_text
from sparsimu.tables.reading.formats.source import Source
from sparsimu.tables.writing import FORMAT_VERSION

_ROWS_AS_TEXT = 100
_SENSOR_FRAME = Stated(body_frame=False)


class TypedGrid(Grid):
    """`batches` yields the table anew on each call. The names count as line 1.

    Progress is told by the `extent`: the file that the batches pass through, or their rows in all.
    """

    def __init__(
        self,
        batches: Callable[[], Iterator[pa.RecordBatch]],
        extent: Source | int,
        stated: Stated = _SENSOR_FRAME,
    ) -> None:
        self._batches, self.stated, self._passed = batches, stated, 0
        self.progress = (
            extent.progress if isinstance(extent, Source) else lambda: self._passed / max(1, extent)
        )

    def rows(self) -> Iterator[Row]:
        line = 1
        for batch in self._batches():
            if line == 1:
                yield Row(line, batch.schema.names)
                line += 1
            for start in range(0, len(batch), _ROWS_AS_TEXT):
                columns = map(_texts, batch.slice(start, _ROWS_AS_TEXT).columns)
                for cells in zip(*columns, strict=True):
                    yield Row(line, list(cells))
                    line += 1

    def blocks(self, body: Body, wanted: Sequence[int]) -> Iterator[Block]:
        line = 2
        for batch in self._batches():
            block = Block(line + np.arange(len(batch)), [_plain(batch[at]) for at in wanted])
            self._passed = line - 2 + len(batch)
            yield block[max(0, body.first_line - line) :]
            line += len(batch)


def samples(time_ns: Any, acc: Any, unit: str, gyr_dps: Any = None) -> pa.RecordBatch:
    """Name a device's columns so that the layout is plain. `acc` has shape (n, 3)."""
    columns = {"time": time_ns.view("M8[ns]")}
    for name, values in ((f"acceleration {{}} ({unit})", acc), ("gyroscope {} (deg/s)", gyr_dps)):
        if values is not None:
            columns |= {name.format(axis): values[:, at] for at, axis in enumerate("xyz")}
    return pa.record_batch(columns)


def stated_by(stored: Mapping[str, Any]) -> Stated:
    """Return what `write_table`, or a user, kept beside the columns."""
    numbers = {
        name: float(value)
        for name, value in stored.items()
        if isinstance(value, int | float) and abs(value) < 1e11
    }
    if numbers.get("sparsimu_format", 0) > FORMAT_VERSION:
        raise SparsimuError("a newer sparsimu wrote this table; upgrade to read it")
    ours = "body_frame" in numbers
    facts = ("rate_hz", "start_unix_s", "range_g", "bandwidth_hz") if ours else ("rate_hz",)
    return Stated(
        options=TableOptions(time_zone=str(stored.get("time_zone") or "") or None),
        body_frame=bool(numbers["body_frame"]) if ours else None,
        **{name: numbers.get(name) for name in facts},  # type: ignore[arg-type]
    )


def _plain(column: pa.Array) -> pa.Array:
    """Return a column as numbers, time stamps or text."""
    kind = column.type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_timestamp(kind):
        return column
    if pa.types.is_duration(kind):
        return column.cast(pa.duration("ns")).cast(pa.int64())
    if pa.types.is_nested(kind) or pa.types.is_binary(kind):
        return pa.nulls(len(column), pa.string())
    return column.cast(pa.string())


def _texts(column: pa.Array) -> list[str]:
    column = _plain(column)
    if pa.types.is_timestamp(column.type):
        column = column.cast(pa.timestamp(column.type.unit)).cast(pa.string())
    return [cell_text(value) for value in column.to_pylist()]
