"""The db2 transform in fixed point (SPEC.md, "Transform").

Taps are Q12 and their magnitudes sum to 6852. Inputs stay below 2**18 at every level, so a sum
stays below 2**31. A signal starts two places into its buffer and has three spare after it.
"""

import micropython

from ..words import PAD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..interfaces import ptr16, ptr32


@micropython.viper
def load_signal(signal: ptr32, samples: ptr16, start: int, length: int):
    offset = 2 - start
    length += start
    while start < length:
        signal[start + offset] = samples[start + 0] - 32768
        start += 1


@micropython.viper
def split(signal: ptr32, length: int, details: ptr32, at: int, periodic: bool) -> int:
    """Halve `signal` in place, write the details at `at`, and return the new length."""
    if periodic:
        count = length >> 1
        first = signal[length + 0]
        second = signal[length + 1]
    else:
        count = (length + 3) >> 1
        first = signal[3]
        second = signal[2]
        signal[length + 2] = signal[length + 1]
        signal[length + 3] = signal[length + 0]
        signal[length + 4] = signal[length - 1]
    pad = int(PAD)
    first = (first << pad) >> pad
    second = (second << pad) >> pad
    length = 0  # It counts the outputs from here on, since it lives in a register.
    while length < count:
        third = (signal[length + length + 2] << pad) >> pad
        fourth = (signal[length + length + 3] << pad) >> pad
        signal[length + 2] = (
            1978 * first + 3426 * second + 918 * third - 530 * fourth + 2048
        ) >> 12
        details[at + length] = (
            3426 * third - 530 * first - 918 * second - 1978 * fourth + 2048
        ) >> 12
        first = third
        second = fourth
        length += 1
    return count


@micropython.viper
def store_signal(signal: ptr32, length: int, coefficients: ptr32, at: int):
    while length:
        length -= 1
        coefficients[at + length] = signal[length + 2]
