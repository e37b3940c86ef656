"""The coder of movement in the `day` profile (SPEC.md, "Day"). A sum of sizes is below 2**27."""

import micropython

from sparsimu_spec.entropy import DAY_ACTIVITY, DAY_STEPS

from ..words import PAD
from .wavelet import WaveletCoder

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..interfaces import ptr32


@micropython.viper
def _total_size(at: int, values: ptr32, stop: int) -> int:
    pad = int(PAD)
    total = 0
    while at < stop:
        value = (values[at + 0] << pad) >> pad
        total += value if value >= 0 else 0 - value
        at += 1
    return total


class DayCoder(WaveletCoder):
    def quantise(self, start: int, coarse: int, step: int) -> int:
        activity = _total_size(start + coarse, self.values, start + self.window) // self.window
        tag = 0
        while tag < len(DAY_ACTIVITY) and 8 * activity >= DAY_ACTIVITY[tag] * step:
            tag += 1
        super().quantise(start, coarse, DAY_STEPS[tag] * step >> 2)
        return tag
