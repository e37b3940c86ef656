"""The coder of the `wavelet` profile (SPEC.md, "Wavelet"). Coefficients are Q0, below 2**18."""

import micropython

from sparsimu_spec.entropy import WAVELET_LEVELS, wavelet_step

from ..words import PAD, int32s
from .db2 import load_signal, split, store_signal
from .entropy import EntropyCoder

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sparsimu_spec.settings import Settings

    from ..interfaces import ptr16, ptr32


@micropython.viper
def _quantise(values: ptr32, start: int, length: int, coarse: int, step: int):
    pad = int(PAD)
    previous = 0
    length += start
    coarse += start
    rounding = step >> 1
    while start < length:
        if start == coarse:
            rounding = 3 * step >> 3
        value = (values[start + 0] << pad) >> pad
        level = rounding - value if value < 0 else rounding + value
        level = level // step if level >= step else 0  # A division is a slow call.
        if value < 0:
            level = 0 - level
        values[start + 0] = level - previous
        start += 1
        previous = level if start < coarse else 0


class WaveletCoder(EntropyCoder):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings, parents_from=settings.window >> WAVELET_LEVELS - 1)
        self._signal = int32s(settings.window + 5)
        self._steps = [wavelet_step(settings, channel) for channel in range(settings.channels)]

    def fill_values(self, samples: ptr16, channel: int) -> int:
        length = self.window
        start = channel * length
        load_signal(self._signal, samples, start, length)
        for _ in range(WAVELET_LEVELS):
            length = split(self._signal, length, self.values, start + length // 2, True)
        store_signal(self._signal, length, self.values, start)
        return self.quantise(start, length, self._steps[channel])

    def quantise(self, start: int, coarse: int, step: int) -> int:
        """Quantise the channel that begins at `start`, and return its tag."""
        _quantise(self.values, start, self.window, coarse, step)
        return 0
