"""NumPy's archives: an array a column, or a sensor, and scalars such as `rate_hz`."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from tokenize import TokenError
from typing import IO, Any, NamedTuple
from zipfile import ZipFile

import numpy as np
import pyarrow as pa
from numpy.lib import format as npy

from sparsimu.errors import SparsimuError
from sparsimu.tables.reading import limits
from sparsimu.tables.reading.findings import DamageError
from sparsimu.tables.reading.formats import grid
from sparsimu.tables.reading.formats.source import Source, open_zip
from sparsimu.tables.reading.formats.typed import TypedGrid, stated_by

_BATCH_BYTES = 1 << 23
_BY_COLUMN = 16  # Each column of an array in Fortran's order takes a pass of its own.


class _Array(NamedTuple):
    member: str
    shape: tuple[int, ...]
    by_column: bool
    dtype: np.dtype
    offset: int

    @property
    def names(self) -> list[str]:
        name = self.member.removesuffix(".npy")
        if len(self.shape) == 1:
            return [name]
        if self.shape[1] == 3:
            return [f"{axis} {name}" for axis in "xyz"]
        return [f"{name} {number + 1}" for number in range(self.shape[1])]


def read(source: Source) -> grid.Grid | None:
    if not source.members or not all(name.endswith(".npy") for name in source.members):
        return None
    limits.check_expansion(sum(source.members.values()), source.size)
    limits.check_columns(len(source.members))
    with source.open() as file, open_zip(file) as archive:
        arrays = [_describe(archive, name) for name in source.members]
        scalars = {
            each.names[0]: next(_columns(archive, each, 1))[0][0].item()
            for each in (array._replace(shape=(1,)) for array in arrays if not array.shape)
        }
    rows = max((each.shape[0] for each in arrays if each.shape), default=0)
    arrays = [each for each in arrays if each.shape[:1] == (rows,) and len(each.shape) <= 2]
    limits.check_columns(sum(math.prod(each.shape[1:]) for each in arrays))
    names = [name for each in arrays for name in each.names]
    row_bytes = sum(each.dtype.itemsize * len(each.names) for each in arrays)
    size = min(grid.BLOCK_ROWS, _BATCH_BYTES // max(1, row_bytes) + 1)

    def batches() -> Iterator[pa.RecordBatch]:
        with source.open() as file, open_zip(file) as archive:
            for parts in zip(*(_columns(archive, each, size) for each in arrays), strict=True):
                yield pa.record_batch([column for part in parts for column in part], names)

    return TypedGrid(batches, rows, stated_by(scalars))


def _describe(archive: ZipFile, name: str) -> _Array:
    with archive.open(name) as file:
        try:
            old = npy.read_magic(file) == (1, 0)
            header = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
        except (ValueError, SyntaxError, TypeError, TokenError) as error:
            raise DamageError(f"{name} is not an array") from error
        array = _Array(name, *header, file.tell())
    if array.dtype.hasobject:
        raise SparsimuError("it holds Python objects; save plain numeric arrays")
    size = math.prod(array.shape) * array.dtype.itemsize
    if min(array.shape, default=0) < 0 or array.offset + size > archive.getinfo(name).file_size:
        raise DamageError(f"{name} is cut short")
    if array.dtype.kind not in "biufmMUS" or not array.dtype.itemsize:
        raise SparsimuError(f"{name} holds neither numbers nor text; save plain numeric arrays")
    if array.by_column and math.prod(array.shape[1:]) > _BY_COLUMN:
        raise SparsimuError(f"{name} is wide and stored by column; save numpy.ascontiguousarray")
    return array if size else array._replace(shape=(0,))


def _columns(archive: ZipFile, array: _Array, size: int) -> Iterator[list[Any]]:
    """Yield the columns of `size` rows at a time."""
    rows, width = array.shape[0], len(array.names)
    with ExitStack() as stack:
        files = [
            stack.enter_context(archive.open(array.member))
            for _ in range(width if array.by_column else 1)
        ]
        for column, file in enumerate(files):
            file.seek(array.offset + column * rows * array.dtype.itemsize)
        for start in range(0, rows, size):
            count = min(size, rows - start)
            if array.by_column:
                yield [_values(file, count, array.dtype) for file in files]
            else:
                yield list(_values(files[0], count * width, array.dtype).reshape(count, width).T)


def _values(file: IO[bytes], count: int, dtype: np.dtype) -> np.ndarray:
    if len(data := file.read(count * dtype.itemsize)) < count * dtype.itemsize:
        raise DamageError("an array is cut short")
    return np.frombuffer(data, dtype).astype(dtype.newbyteorder("="), copy=False)
