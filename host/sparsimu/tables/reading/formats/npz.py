"""NumPy's archives: an array a column, or a sensor, and scalars such as `rate_hz`."""

import math
import shutil
import weakref
from collections.abc import Iterator
from pathlib import Path
from tempfile import mkdtemp
from tokenize import TokenError

import numpy as np
import pyarrow as pa

from sparsimu.errors import SparsimuError
from sparsimu.tables.reading import limits
from sparsimu.tables.reading.formats import grid
from sparsimu.tables.reading.formats.source import Source, open_zip
from sparsimu.tables.reading.formats.typed import TypedGrid, stated_by

_BATCH_BYTES = 1 << 23


def read(source: Source) -> grid.Grid | None:
    if not source.members or not all(name.endswith(".npy") for name in source.members):
        return None
    limits.check_expansion(sum(source.members.values()), source.size)
    limits.check_columns(len(source.members))
    # NumPy reads a part of an array only from a file of its own.
    folder = mkdtemp()
    paths = {name[:-4]: Path(folder, str(at)) for at, name in enumerate(source.members)}

    def batches() -> Iterator[pa.RecordBatch]:
        for start in range(0, rows, size):
            parts = (_mapped(name, paths[name])[start : start + size] for name in names)
            tables = (np.array(part.T, part.dtype.newbyteorder("="), ndmin=2) for part in parts)
            yield pa.record_batch([column for table in tables for column in table], titles)

    weakref.finalize(batches, shutil.rmtree, folder, ignore_errors=True)
    with source.open() as file, open_zip(file) as archive:
        for name, path in paths.items():
            with archive.open(name + ".npy") as member, path.open("wb") as copy:
                shutil.copyfileobj(member, copy)
    shapes = {name: _mapped(name, path).shape for name, path in paths.items()}
    scalars = {name: _mapped(name, paths[name]).item() for name in paths if not shapes[name]}
    rows = max((shape[0] for shape in shapes.values() if shape), default=0)
    names = [name for name, shape in shapes.items() if shape[:1] == (rows,) and len(shape) <= 2]
    limits.check_columns(sum(math.prod(shapes[name][1:]) for name in names))
    titles = [title for name in names for title in _titles(name, math.prod(shapes[name][1:]))]
    size = min(grid.BLOCK_ROWS, _BATCH_BYTES * rows // (1 + sum(source.members.values())) + 1)
    return TypedGrid(batches, rows, stated_by(scalars))


def _mapped(name: str, path: Path) -> np.ndarray:
    """The array is mapped anew for each batch, so that what was read leaves the memory."""
    try:
        array = np.lib.format.open_memmap(path, "r")
        if array.dtype.kind in "biufmMUS" and array.itemsize:
            return array
    except (ValueError, SyntaxError, TypeError, TokenError, OverflowError):
        pass
    raise SparsimuError(f"{name[:60]!r} is damaged or holds Python objects; save plain arrays")


def _titles(name: str, width: int) -> list[str]:
    if width == 3:
        return [f"{axis} {name}" for axis in "xyz"]
    return [name] if width == 1 else [f"{name} {number + 1}" for number in range(width)]
