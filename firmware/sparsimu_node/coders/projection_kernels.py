"""The inner loops of projection and quantisation (SPEC.md, "Projection" and "Quantiser").

Everything is Q0. The limits on the settings keep every sum below 2**30 in size.
"""

import micropython

from ..words import PAD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..interfaces import ptr8, ptr16, ptr32


@micropython.viper
def centre(vector: ptr32, samples: ptr16, at: int, length: int) -> int:
    """Copy the channel that starts at `at` less its mean into `vector`. Return that as a uint16."""
    total = length >> 1
    start = at
    stop = at + length
    while at < stop:
        total += samples[at + 0]
        at += 1
    mean = total // length
    while at > start:
        at -= 1
        vector[at - start] = samples[at + 0] - mean
    return mean ^ 0x8000


@micropython.viper
def project_sparse(
    at: int, sums: ptr32, table: ptr16, vector: ptr32, order: ptr16, length: int, density: int
):
    for index in range(length):
        value = vector[index]
        if value:
            at = order[index] * density
            stop = at + density
            while at < stop:
                sums[table[at + 0]] += value
                at += 1


@micropython.viper
def project_dense(
    row: int, sums: ptr32, table: ptr8, vector: ptr32, order: ptr16, length: int, rows: int
):
    for index in range(length):
        value = vector[index]
        if value:
            start = order[index] * rows
            row = rows
            while row > 1:  # Two rows a turn halve the cost of looping.
                row -= 1
                sums[row + 0] += (table[start + row] - 128) * value
                row -= 1
                sums[row + 0] += (table[start + row] - 128) * value
            if row:
                sums[row - 1] += (table[start] - 128) * value


@micropython.viper
def quantise(sums: ptr32, codes: ptr16, at: int, rows: int, top: int) -> int:
    """Move `sums` to `codes` as level + `top`, leave them zeroed, and return the step's code."""
    pad = int(PAD)
    peak = 1
    start = at
    at = rows
    while at:
        at -= 1
        value = (sums[at + 0] << pad) >> pad
        if value < 0:
            value = 0 - value
        if value > peak:
            peak = value
    mantissa = (peak + top - 1) // top
    shift = 0
    while mantissa >= 2048:
        mantissa = (mantissa + 1) >> 1
        shift += 1
    step = mantissa << shift
    half = step >> 1
    while at < rows:
        value = (sums[at + 0] << pad) >> pad
        sums[at + 0] = 0
        if value < 0:
            codes[start + at] = top - (half - value) // step
        else:
            codes[start + at] = top + (half + value) // step
        at += 1
    return shift << 11 | mantissa


@micropython.viper
def pack_codes(
    frame: ptr8, at: int, codes: ptr16, start: int, stop: int, rows: int, vectors: int, bits: int
) -> int:
    """Write rows `start` to `stop` of every vector, low bit first, and return where they end."""
    pending = 0
    filled = 0
    for _ in range(vectors):
        index = start
        while index < stop:
            pending |= codes[index] << filled
            filled += bits
            while filled >= 8:
                frame[at] = pending & 0xFF
                at += 1
                pending >>= 8
                filled -= 8
            index += 1
        start += rows
        stop += rows
    if filled:
        frame[at] = pending
        at += 1
    return at


@micropython.viper
def pack_words(frame: ptr8, at: int, words: ptr16, count: int) -> int:
    for index in range(count):
        frame[at] = words[index] & 0xFF
        frame[at + 1] = words[index] >> 8
        at += 2
    return at
