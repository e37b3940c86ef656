"""Any other JSON that holds an array with an object or an array for each sample."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

from sparsimu.errors import SparsimuError
from sparsimu.tables.reading import limits
from sparsimu.tables.reading.formats import json_values
from sparsimu.tables.reading.formats.grid import HEAD_ROWS, Grid, Row, cell_text
from sparsimu.tables.reading.formats.source import Source

_DEEPEST = 3


def read(source: Source) -> Grid | None:
    return JsonRecords(source) if json_values.is_document(source) else None


class JsonRecords(Grid):
    """The keys of the first records are the header, which counts as line 1."""

    def __init__(self, source: Source) -> None:
        self._source, self.progress = source, source.progress
        keys: Counter[str] = Counter()
        names: dict[str, dict[str, None]] = {}
        for key, value in islice(json_values.values(source), HEAD_ROWS):
            if len(record := _flat(value, "", _DEEPEST)) >= 3:
                keys[key] += 1
                names.setdefault(key, {}).update(dict.fromkeys(record))
                limits.check_columns(len(names[key]))
        if not keys:
            raise SparsimuError(
                "this JSON has no array with an item for each sample; export the data as CSV"
            )
        self._key = keys.most_common(1)[0][0]
        self._names = list(names[self._key])
        source.findings.note("JSON; a line here means an item of its array, counted from 2")

    def rows(self) -> Iterator[Row]:
        """Other arrays with such records may be other sensors, so each row names its own."""
        yield Row(1, self._names + ["sensor name"] * bool(self._key))
        for line, (key, cells) in enumerate(self._records(), 2):
            yield Row(line, cells + [key[:100]] * bool(self._key))

    def _records(self) -> Iterator[tuple[str, list[str]]]:
        for key, value in json_values.values(self._source):
            record = _flat(value, "", _DEEPEST)
            if key == self._key or len(record.keys() & self._names) >= 3:
                yield key, [record.get(name, "") for name in self._names]


def _flat(value: Any, name: str, depth: int) -> dict[str, str]:
    if isinstance(value, list):
        value = dict(
            zip("xyz" if name and len(value) == 3 else range(len(value)), value, strict=True)
        )
    if not isinstance(value, dict):
        return {name: cell_text(value).removesuffix(".0").encode(errors="replace").decode()}
    cells: dict[str, str] = {}
    for key, each in value.items() if depth else ():
        cells |= _flat(each, f"{name} {key}".strip()[:100], depth - 1)
    return cells
