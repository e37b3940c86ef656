"""Three channels to their K largest db2 coefficients."""

import micropython

from ..words import PAD, int32s
from .db2 import load_signal, split, store_signal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sparsimu_spec.settings import Settings

    from ..interfaces import ptr16, ptr32


@micropython.viper
def _keep_largest(at: int, sizes: ptr32, count: int, coefficients: ptr32, length: int, keep: int):
    """Zero all but the `keep` largest coefficients. Of equals, the earlier stays.

    `at` and `count` are arguments only so that they live in registers.
    """
    pad = int(PAD)
    at = length
    any_bits = 0
    while at:
        at -= 1
        value = (coefficients[at + 0] << pad) >> pad
        if value < 0:
            value = 0 - value
        sizes[at + 0] = value
        any_bits |= value
    # Build the size of the last one kept, a bit at a time. Sizes are below 2**18.
    threshold = 0
    above = 0
    bit = 1 << 17
    while bit > any_bits:
        bit >>= 1
    while bit:
        trial = threshold | bit
        count = length
        at = length
        while at:
            at -= 2  # The length is even. Each shift gives -1 for a size below the trial.
            count += ((sizes[at + 0] - trial) >> 20) + ((sizes[at + 1] - trial) >> 20)
        if count >= keep:
            threshold = trial
        else:
            above = count
        bit >>= 1
    ties = keep - above
    for index in range(length):
        if sizes[index] == threshold and ties > 0:
            ties -= 1
        elif sizes[index] <= threshold:
            coefficients[index] = 0


class Thresholder:
    def __init__(self, settings: Settings) -> None:
        self._window = settings.window
        self._band = settings.band_length
        self._keep = settings.keep
        self._signal = int32s(settings.window + 5)
        self._scratch = int32s(settings.columns)

    def fill(self, vector: ptr32, samples: ptr16, first_channel: int) -> None:
        signal, scratch = self._signal, self._scratch
        window, band = self._window, self._band
        for axis in range(3):
            load_signal(signal, samples, (first_channel + axis) * window, window)
            length = split(signal, window, scratch, 0, False)
            length = split(signal, length, scratch, 0, False)
            split(signal, length, vector, (2 * axis + 1) * band, False)
            store_signal(signal, band, vector, 2 * axis * band)
        _keep_largest(0, scratch, 0, vector, 6 * band, self._keep)
