"""The spec's matrices as arrays."""

import zlib
from functools import lru_cache

import numpy as np

from sparsimu.codec.layers import first_layer
from sparsimu.motion import Floats
from sparsimu_spec.matrices import DENSE_OFFSET, matrix_table, permutation
from sparsimu_spec.settings import Settings


@lru_cache(maxsize=16)
def sensing_matrix(settings: Settings) -> Floats:
    """Return the integer-valued map from a vector to its measurements, permutation included.

    For `layered` it has both layers.
    """
    table = matrix_table(settings)
    if settings.matrix == "sparse":
        ones = np.frombuffer(table, "<u2").reshape(settings.columns, settings.density)
        columns = np.zeros((settings.columns, settings.rows))
        np.put_along_axis(columns, ones.astype(int), 1.0, axis=1)
    else:
        entries = np.frombuffer(table, np.uint8).astype(float) - DENSE_OFFSET
        columns = entries.reshape(settings.columns, settings.rows)
    matrix = np.ascontiguousarray(columns[permutation(settings)].T)
    if settings.profile == "layered":
        matrix += first_layer(settings)
    matrix.flags.writeable = False
    return matrix


@lru_cache(maxsize=64)
def matrix_checksum(settings: Settings) -> int:
    """Return the checksum that a board with these settings must report."""
    if not settings.projects:
        return 0
    order = np.array(permutation(settings), "<u2")
    return zlib.crc32(bytes(matrix_table(settings)) + order.tobytes())
