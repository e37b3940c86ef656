"""Edge Impulse's JSON: `interval_ms`, the `sensors` with their units, and rows of `values`."""

import re
from collections.abc import Iterator

from sparsimu.errors import SparsimuError
from sparsimu.tables.reading import limits
from sparsimu.tables.reading.cells.names import parse_unit
from sparsimu.tables.reading.cells.numbers import parse_number
from sparsimu.tables.reading.formats import json_values
from sparsimu.tables.reading.formats.grid import Grid, Stated
from sparsimu.tables.reading.formats.json_records import Records
from sparsimu.tables.reading.formats.source import Source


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
            interval_ms = parse_number(str(value)[:100])
        elif key == "values" and names and interval_ms:
            break
    if not names:
        return None
    if len(names) < 3:
        raise SparsimuError(f"it holds only {', '.join(names)[:60]!r}; export all three axes")

    def records() -> Iterator[list[object]]:
        for key, row in json_values.values(source):
            if key == "values":
                yield row if isinstance(row, list) and len(row) == len(names) else ["?"]

    source.findings.note("Edge Impulse's JSON")
    grid = Records(source, names, records)
    rate_hz = round(1000 / interval_ms, 3) if interval_ms > 0 else None
    grid.stated = Stated(rate_hz=rate_hz, body_frame=False)
    return grid
