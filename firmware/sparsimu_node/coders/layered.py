"""The coder of the `layered` profile (SPEC.md, "Layers").

Everything is Q0. Sums of differences stay below 2**26, and measurements below 2**25.
"""

from array import array

import micropython

from sparsimu_spec.layers import BLOCKS, SMOOTH_FLAG, run_edges

from . import projection_kernels as kernels
from .projection import ProjectionCoder

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sparsimu_spec.settings import Settings

    from ..interfaces import ptr16, ptr32


@micropython.viper
def _is_smooth(at: int, change: int, samples: ptr16, window: int, blocks: int) -> bool:
    near = 0
    far = 0
    most = 0
    first = 2
    for block in range(blocks):
        stop = window * (block + 1) // blocks
        before = near
        for channel in range(3):
            at = channel * window + first
            end = channel * window + stop
            while at < end:
                value = samples[at + 0]
                change = value - samples[at - 1]
                near += change if change > 0 else 0 - change
                change = value - samples[at - 2]
                far += change if change > 0 else 0 - change
                at += 2
        first = (stop + 1) >> 1 << 1
        if near - before > most:
            most = near - before
    return 4 * most <= near and near <= far


@micropython.viper
def _sum_runs(at: int, total: int, vector: ptr32, sums: ptr32, edges: ptr16, rows: int):
    for row in range(rows):
        total = vector[at + 0]
        last = edges[row + 1]
        while at < last:
            at += 1
            total += vector[at + 0]
        sums[row] = total


class LayeredCoder(ProjectionCoder):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._edges = array("H", run_edges(settings))

    def load(self, samples: ptr16) -> None:
        vector, sums, scales = self._vector, self._sums, self._scales
        rows, window = self._rows, self._window
        top = (1 << (self._bits - 1)) - 1
        is_smooth = _is_smooth(0, 0, samples, window, BLOCKS)
        for index in range(self._vectors):
            scales[2 * index + 1] = kernels.centre(vector, samples, index * window, window)
            _sum_runs(0, 0, vector, sums, self._edges, rows)
            if not is_smooth:
                self._project(0, sums, self._table, vector, self._order, window, self._column_size)
            scales[2 * index] = kernels.quantise(sums, self._codes, index * rows, rows, top)
        if is_smooth:
            scales[0] |= SMOOTH_FLAG
