"""The coder of the `lossless` profile (SPEC.md, "Lossless").

Weights are Q4. An error is below 2**18 in size, and a cost below 2**25.
"""

import micropython

from sparsimu_spec.entropy import PREDICTORS

from .entropy import EntropyCoder

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sparsimu_spec.settings import Settings

    from ..interfaces import ptr8, ptr16, ptr32


@micropython.viper
def _best_tag(at: int, samples: ptr16, total: int, stop: int, weights: ptr8) -> int:
    """Return the predictor with the least sum of every fourth error, from sample `at` to `stop`."""
    start = at
    stop -= 3
    best = 0
    least = 1 << 29
    for tag in range(4):
        near = weights[2 * tag] - 128
        far = weights[2 * tag + 1] - 128
        at = start
        total = 0
        while at < stop:
            second = samples[at + 1]
            third = samples[at + 2]
            guess = (near * (third - second) + far * (second - samples[at + 0]) + 8) >> 4
            error = samples[at + 3] - third - guess
            total += error if error >= 0 else 0 - error
            at += 4
        if total < least:
            best = tag
            least = total
    return best


@micropython.viper
def _predict(at: int, samples: ptr16, values: ptr32, stop: int, near: int, far: int):
    previous = samples[at + 0]
    values[at + 0] = previous - 32768
    last = 0
    carried = 8
    at += 1
    while at < stop:
        step = samples[at + 0] - previous
        values[at + 0] = step - ((near * last + carried) >> 4)
        carried = far * last + 8
        last = step
        previous += step
        at += 1


class LosslessCoder(EntropyCoder):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings, parents_from=settings.window)
        self._weights = bytearray([weight + 128 for pair in PREDICTORS for weight in pair])

    def fill_values(self, samples: ptr16, channel: int) -> int:
        start = channel * self.window
        stop = start + self.window
        best = _best_tag(start, samples, 0, stop, self._weights)
        near, far = PREDICTORS[best]
        _predict(start, samples, self.values, stop, near, far)
        return best
