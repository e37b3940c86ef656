"""The coder of the `gait` and `fall` profiles."""

from array import array

from ..checksum import crc32
from ..words import int32s, uint16s
from . import projection_kernels as kernels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sparsimu_spec.settings import Settings

    from ..interfaces import ptr16


class ProjectionCoder:
    def __init__(self, settings: Settings) -> None:
        from sparsimu_spec.matrices import matrix_table, permutation

        self._window = settings.window
        self._rows = settings.rows
        self._columns = settings.columns
        self._vectors = settings.vectors
        self._bits = settings.bits
        self._first_rows = [settings.first_row(part) for part in range(settings.parts + 1)]
        table = matrix_table(settings)
        self._order = array("H", permutation(settings))
        sparse = settings.matrix == "sparse"
        self._table = array("H", table) if sparse else table
        self._project = kernels.project_sparse if sparse else kernels.project_dense
        self._column_size = settings.density if sparse else settings.rows
        self._vector = int32s(self._columns)
        self._sums = int32s(self._rows)
        self._codes = uint16s(self._vectors * self._rows)
        self._thresholder = None
        if settings.transform == "db2":
            from .thresholding import Thresholder

            self._thresholder = Thresholder(settings)
        self._scales = uint16s(self._vectors * (1 if self._thresholder else 2))
        self.matrix_checksum = crc32(table, bytes(self._order))
        self.max_body_size = 2 * len(self._scales) + (len(self._codes) * self._bits + 7) // 8

    def load(self, samples: ptr16) -> None:
        vector, sums, scales = self._vector, self._sums, self._scales
        rows = self._rows  # Assigning four at once would allocate a tuple.
        top = (1 << (self._bits - 1)) - 1
        for index in range(self._vectors):
            if self._thresholder:
                self._thresholder.fill(vector, samples, 3 * index)
                slot = index
            else:
                slot = 2 * index
                scales[slot + 1] = kernels.centre(
                    vector, samples, index * self._window, self._window
                )
            self._project(
                0, sums, self._table, vector, self._order, self._columns, self._column_size
            )
            scales[slot] = kernels.quantise(sums, self._codes, index * rows, rows, top)

    def write_body(self, part: int, frame: bytearray, at: int) -> int:
        at = kernels.pack_words(frame, at, self._scales, len(self._scales))
        start, stop = self._first_rows[part], self._first_rows[part + 1]
        return kernels.pack_codes(
            frame, at, self._codes, start, stop, self._rows, self._vectors, self._bits
        )
