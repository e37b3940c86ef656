"""A pandas data frame, read as the file that it would be saved to."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from sparsimu.tables.reading import limits
from sparsimu.tables.reading.formats import grid
from sparsimu.tables.reading.formats.typed import TypedGrid, stated_by

if TYPE_CHECKING:
    import pandas as pd


def read(frame: "pd.DataFrame") -> grid.Grid:
    limits.check_columns(frame.shape[1])
    # An index of plain whole numbers only says which rows were kept.
    keeps_index = any(frame.index.names) or frame.index.dtype.kind in "mMf"

    def batches() -> Iterator[pa.RecordBatch]:
        for start in range(0, len(frame), grid.BLOCK_ROWS):
            part = frame.iloc[start : start + grid.BLOCK_ROWS]
            columns = list(part.items())
            if keeps_index:
                levels = enumerate(part.index.names)
                columns[:0] = [(n or "time", part.index.get_level_values(at)) for at, n in levels]
            names = [" ".join(map(str, np.atleast_1d(label))) for label, _ in columns]
            yield pa.record_batch([_array(values) for _, values in columns], names)

    return TypedGrid(batches, len(frame), stated_by(frame.attrs.get("sparsimu", {})))


def _array(values: "pd.Series") -> pa.Array:
    array = pa.array(values if values.dtype.kind in "iufmM" else values.astype("string"))
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
