"""Edge Impulse's JSON: `interval_ms`, the `sensors` with their units, and rows of `values`."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from sparsimu.errors import SparsimuError
from sparsimu.tables.reading import limits
from sparsimu.tables.reading.cells.names import parse_unit
from sparsimu.tables.reading.formats import json_values
from sparsimu.tables.reading.formats.grid import Grid, Stated
from sparsimu.tables.reading.formats.source import Source
from sparsimu.tables.reading.formats.typed import TypedGrid, rate_option


def read(source: Source) -> Grid | None:
    if not (json_values.is_document(source) and re.search(r'"payload"\s*:', source.text.start)):
        return None
    names: list[str] = []
    interval_ms = 0.0
    for key, value in json_values.values(source):
        if key == "sensors" and isinstance(value, dict):
            unit = str(value.get("units"))
            names.append(f"{value.get('name')}" + (f" ({unit})" if parse_unit(unit) else ""))
            limits.check_columns(len(names))
        elif key == "interval_ms":
            interval_ms = json_values.number(value)
        elif key == "values" and names and interval_ms:
            break
    if not names:
        return None
    if len(names) < 3:
        raise SparsimuError(f"it holds only {', '.join(names)[:60]!r}; export all three axes")

    def batches() -> Iterator[pa.RecordBatch]:
        rows = (value for key, value in json_values.values(source) if key == "values")
        for batch in json_values.batched(rows):
            table = np.full((len(batch), len(names)), np.nan)
            for numbers, row in zip(table, batch, strict=True):
                if isinstance(row, list) and len(row) == len(names):
                    numbers[:] = [json_values.number(value) for value in row]
            yield pa.record_batch(list(table.T), names)

    source.findings.note("Edge Impulse's JSON")
    options = rate_option(round(1000 / interval_ms, 3) if interval_ms > 0 else None)
    return TypedGrid(batches, source, Stated(options=options, body_frame=False))
