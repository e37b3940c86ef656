"""Parquet files."""

import json
from collections.abc import Iterator

import pyarrow as pa

from sparsimu.tables.reading import limits
from sparsimu.tables.reading.findings import DamageError
from sparsimu.tables.reading.formats import grid
from sparsimu.tables.reading.formats.source import Source
from sparsimu.tables.reading.formats.typed import TypedGrid, stated_by

_BATCH_CELLS = 1 << 20


def read(source: Source) -> grid.Grid | None:
    if not source.start.startswith(b"PAR1"):
        return None
    from pyarrow.parquet import ParquetFile

    with source.open() as file:
        table = ParquetFile(file)
        rows, schema = table.metadata.num_rows, table.schema_arrow
    limits.check_columns(len(schema))
    limits.check_expansion(8 * rows * len(schema), source.size)
    batch_rows = min(grid.BLOCK_ROWS, _BATCH_CELLS // max(1, len(schema)))

    def batches() -> Iterator[pa.RecordBatch]:
        with source.open() as file:
            table = ParquetFile(file, buffer_size=1 << 16, pre_buffer=False)
            for batch in table.iter_batches(batch_rows, use_threads=False):
                batch.validate(full=True)
                yield batch

    try:
        stored = dict(json.loads((schema.metadata or {}).get(b"sparsimu", "{}")))
    except (ValueError, TypeError, RecursionError) as error:
        raise DamageError("its metadata is not a JSON object") from error
    return TypedGrid(batches, rows, stated_by(stored))
