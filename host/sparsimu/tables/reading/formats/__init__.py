"""Opening a file as a grid, by what it holds and not by what it is called.

To add a format, write a module with a function from a `Source` to a `Grid`, and list it here.
"""

from collections.abc import Callable
from pathlib import Path

from sparsimu.errors import SparsimuError
from sparsimu.tables.options import TableOptions
from sparsimu.tables.reading.findings import Findings
from sparsimu.tables.reading.formats import (
    actigraph,
    activpal,
    archives,
    axivity,
    edf,
    edge_impulse,
    empatica,
    geneactiv,
    json_records,
    movesense,
    npz,
    parquet,
    serial_log,
    workbook,
)
from sparsimu.tables.reading.formats.delimited import DelimitedText
from sparsimu.tables.reading.formats.grid import Grid
from sparsimu.tables.reading.formats.not_read import refuse_known
from sparsimu.tables.reading.formats.source import Source

Reader = Callable[[Source], Grid | None]
"""Returns None if the file is not of its format."""

# Known signatures come first, and general guessing last.
READERS: tuple[Reader, ...] = (
    parquet.read,
    axivity.read,
    geneactiv.read,
    actigraph.read,
    edf.read,
    workbook.read,
    npz.read,
    edge_impulse.read,
    movesense.read,
    json_records.read,
    empatica.read,
    activpal.read,
    serial_log.read,
)
SUFFIXES = (
    ".csv", ".tsv", ".txt", ".json", ".xlsx", ".parquet", ".npz", ".gz", ".bz2", ".xz", ".zip",
    ".cwa", ".bin", ".gt3x", ".edf",
)  # fmt: skip


def open_grid(path: Path, options: TableOptions, findings: Findings) -> Grid:
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise SparsimuError("a table is read twice, so it cannot be a pipe; save it to a file")
    refuse_known(source := Source(path, options, findings))
    refuse_known(source := archives.unpacked(source))
    return next(filter(None, (read(source) for read in READERS)), None) or DelimitedText(source)
