"""Excel's xlsx workbooks."""

import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any

from sparsimu.errors import SparsimuError
from sparsimu.tables.reading import limits
from sparsimu.tables.reading.findings import DamageError
from sparsimu.tables.reading.formats.grid import Grid, Row, cell_text
from sparsimu.tables.reading.formats.source import Source

_HELD_BYTES = 100_000_000  # All but the sheets is held in memory, the text of cells above all.
_FAULTS = (LookupError, ValueError, SyntaxError, TypeError, AttributeError, RuntimeError)


def read(source: Source) -> Grid | None:
    if "xl/workbook.xml" not in source.members:
        return None
    limits.check_expansion(sum(source.members.values()), source.size, workbook=True)
    if sum(size for name, size in source.members.items() if "sheets/" not in name) > _HELD_BYTES:
        raise SparsimuError("the workbook holds over 100 MB of text; save the sheet as CSV")
    return Worksheet(source)


class Worksheet(Grid):
    def __init__(self, source: Source) -> None:
        self._source, self.progress = source, source.progress
        with self._open() as book:
            # A cover sheet has a few lines of text, and the table is on a longer one.
            lengths = {
                sheet.title: min(50, sum(map(any, islice(self._values(sheet), 100))))
                for sheet in book.worksheets
            }
        if not (names := list(lengths)):
            raise DamageError("it has no sheet")
        if source.options.sheet is None:
            names = [name for name in names if lengths[name] == max(lengths.values())]
        self.name = source.choose_sheet(names)

    @contextmanager
    def _open(self) -> Iterator[Any]:
        import openpyxl

        with self._source.open() as file:
            try:
                with warnings.catch_warnings(action="ignore"):  # They concern styles.
                    book = openpyxl.load_workbook(file, read_only=True, data_only=True)
                with closing(book):
                    yield book
            except _FAULTS as error:
                raise DamageError(error) from error

    @staticmethod
    def _values(sheet: Any) -> Iterator[tuple[Any, ...]]:
        sheet.reset_dimensions()  # Some writers state a wrong size, which would cut the table.
        return sheet.iter_rows(values_only=True)

    def rows(self) -> Iterator[Row]:
        with self._open() as book:
            width = 0
            for line, values in enumerate(self._values(book[self.name]), 1):
                if line > limits.WORKBOOK_ROWS:
                    raise SparsimuError("a sheet has more rows than Excel allows; save it as CSV")
                limits.check_columns(width := max(width, len(values)))
                cells = [cell_text(value) for value in values]
                yield Row(line, cells + [""] * (width - len(cells)) if cells else [])
