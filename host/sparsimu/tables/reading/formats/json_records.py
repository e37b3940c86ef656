"""Any other JSON that holds an array with an object or an array for each sample."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any

from sparsimu.errors import SparsimuError
from sparsimu.tables.reading import limits
from sparsimu.tables.reading.formats import json_values
from sparsimu.tables.reading.formats.grid import HEAD_ROWS, Grid, Row, cell_text
from sparsimu.tables.reading.formats.source import Source

_DEEPEST = 3


def read(source: Source) -> Grid | None:
    """The keys of the first records are the header."""
    if not json_values.is_document(source):
        return None
    keys: Counter[str] = Counter()
    fields: dict[str, dict[str, Any]] = {}
    for key, value in islice(json_values.values(source), HEAD_ROWS):
        if len(record := _flat(value, "", _DEEPEST)) >= 3:
            keys[key] += 1
            fields.setdefault(key, {}).update(record)
            limits.check_columns(len(fields[key]))
    if not keys:
        raise SparsimuError(
            "this JSON has no array with an item for each sample; export the data as CSV"
        )
    names = list(fields[main := keys.most_common(1)[0][0]])

    def records() -> Iterator[list[Any]]:
        """Other arrays with such records may be other sensors, so each row names its own."""
        for key, value in json_values.values(source):
            record = _flat(value, "", _DEEPEST)
            if key == main or len(record.keys() & names) >= 3:
                yield [record.get(name, "") for name in names] + [key] * bool(main)

    source.findings.note("JSON; a line here means an item of its array, counted from 2")
    return Records(source, names + ["sensor name"] * bool(main), records)


class Records(Grid):
    """`records` yields each sample's values anew on each call. The names count as line 1."""

    def __init__(self, source: Source, names: list[str], records: Callable[[], Iterable]) -> None:
        self.progress, self._names, self._records = source.progress, names, records

    def rows(self) -> Iterator[Row]:
        for line, values in enumerate(chain([self._names], self._records()), 1):
            texts = (cell_text(value).removesuffix(".0") for value in values)
            yield Row(line, [text.encode(errors="replace").decode() for text in texts])


def _flat(value: Any, name: str, depth: int) -> dict[str, Any]:
    if isinstance(value, list):
        value = dict(
            zip("xyz" if name and len(value) == 3 else range(len(value)), value, strict=True)
        )
    if not isinstance(value, dict):
        return {name: value}
    cells: dict[str, Any] = {}
    for key, each in value.items() if depth else ():
        cells |= _flat(each, f"{name} {key}".strip()[:100], depth - 1)
    return cells
