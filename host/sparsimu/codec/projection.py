"""Projection and quantisation (SPEC.md, "Projection" and "Quantiser")."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sparsimu.codec.layers import first_layer, is_smooth
from sparsimu.codec.matrices import sensing_matrix
from sparsimu.codec.transform import Ints, kept_coefficients
from sparsimu.motion import Floats
from sparsimu_spec.layers import SMOOTH_FLAG
from sparsimu_spec.settings import Settings

_MANTISSA_BITS = 11


@dataclass(frozen=True)
class Measurements:
    """A batch of projected windows, in sensor counts.

    `values` is `sensing_matrix(settings) @ vector` to within half a step, where a vector is one
    channel less its mean, or with db2 the kept coefficients of three channels.

    Attributes:
        levels: Quantiser outputs, shape (windows, vectors, rows); 0 in rows that were lost.
        steps: Quantiser step sizes, shape (windows, vectors).
        means: What was taken off each vector, shape (windows, vectors); 0 with db2.
        received: Which rows arrived, shape (windows, rows).
        smooth: Which windows of `layered` met `first_layer(settings)` instead, shape (windows,).
    """

    levels: Ints
    steps: Ints
    means: Ints
    received: NDArray[np.bool_]
    smooth: NDArray[np.bool_]

    @property
    def values(self) -> Floats:
        return self.levels * self.steps[..., None].astype(float)

    def __len__(self) -> int:
        return len(self.levels)

    def __getitem__(self, windows: slice | NDArray) -> "Measurements":
        return Measurements(*(field[windows] for field in vars(self).values()))


def measure(
    windows: NDArray[np.integer], settings: Settings, matrix: Floats | None = None
) -> Measurements:
    """Project and quantise counts of shape (windows, samples, channels) as a board does.

    A `matrix` takes the place of the one that `settings` name.
    """
    matrix = sensing_matrix(settings) if matrix is None else matrix
    if settings.transform == "db2":
        vectors = kept_coefficients(windows, settings)
        means = np.zeros(vectors.shape[:2], np.int64)
    else:
        vectors = windows.astype(np.int64).transpose(0, 2, 1)
        means = (vectors.sum(axis=-1) + settings.window // 2) // settings.window
        vectors = vectors - means[..., None]
    # Every partial sum is a whole number below 2**30, so floats are exact and BLAS can be used.
    flat = vectors.reshape(-1, settings.columns).astype(float) @ matrix.T
    sums = flat.astype(np.int64).reshape(*means.shape, settings.rows)
    smooth = np.zeros(len(windows), bool)
    if settings.profile == "layered":
        smooth = is_smooth(windows)
        sums[smooth] = vectors[smooth] @ first_layer(settings).T
    mantissas, shifts = _split_step(-(-np.abs(sums).max(axis=-1) // _top_level(settings)))
    steps = mantissas << shifts
    levels = np.sign(sums) * ((np.abs(sums) + steps[..., None] // 2) // steps[..., None])
    return Measurements(levels, steps, means, np.ones((len(windows), settings.rows), bool), smooth)


def body_size(settings: Settings, part: int) -> int:
    """Return the bytes in the body of frame number `part` of a window."""
    rows = settings.first_row(part + 1) - settings.first_row(part)
    return _scale_size(settings) + (settings.vectors * rows * settings.bits + 7) // 8


def pack(measurements: Measurements, settings: Settings) -> list[list[bytes]]:
    """Return, for each window, the body of each of its frames."""
    count = len(measurements)
    mantissas, shifts = _split_step(measurements.steps)
    words = [shifts << _MANTISSA_BITS | mantissas]
    words[0][measurements.smooth, 0] |= SMOOTH_FLAG
    if settings.transform == "none":
        words.append(measurements.means)
    scales = np.stack(words, axis=-1).astype("<u2").reshape(count, -1).view(np.uint8)
    codes = measurements.levels + _top_level(settings)
    bits = (codes[..., None] >> np.arange(settings.bits) & 1).astype(np.uint8)
    parts = []
    for part in range(settings.parts):
        rows = bits[:, :, settings.first_row(part) : settings.first_row(part + 1)]
        packed = np.packbits(rows.reshape(count, -1), axis=1, bitorder="little")
        parts.append(np.hstack([scales, packed]))
    return [[part[window].tobytes() for part in parts] for window in range(count)]


def unpack(bodies: Sequence[Sequence[bytes | None]], settings: Settings) -> Measurements:
    """Invert `pack`. A lost frame is None; the others hold at least `body_size` bytes."""
    shape = (len(bodies), settings.vectors)
    levels = np.zeros((*shape, settings.rows), np.int64)
    steps, means = np.ones(shape, np.int64), np.zeros(shape, np.int64)
    received = np.zeros((len(bodies), settings.rows), bool)
    smooth = np.zeros(len(bodies), bool)
    weights = 1 << np.arange(settings.bits, dtype=np.int32)
    for part in range(settings.parts):
        size = body_size(settings, part)
        arrived = {at: body[:size] for at, parts in enumerate(bodies) if (body := parts[part])}
        if not arrived:
            continue
        present = np.fromiter(arrived, int)
        table = np.frombuffer(b"".join(arrived.values()), np.uint8).reshape(-1, size)
        scales, packed = np.split(table, [_scale_size(settings)], axis=1)
        words = scales.copy().view("<u2").reshape(len(present), settings.vectors, -1)
        step_words = words[..., 0].astype(np.int64)
        if settings.profile == "layered":
            smooth[present] = step_words[:, 0] & SMOOTH_FLAG
            step_words &= ~SMOOTH_FLAG
        steps[present] = np.maximum(step_words & 2047, 1) << (step_words >> _MANTISSA_BITS)
        if settings.transform == "none":
            means[present] = words[..., 1].astype(np.int16)
        start, stop = settings.first_row(part), settings.first_row(part + 1)
        count = settings.vectors * (stop - start) * settings.bits
        bits = np.unpackbits(packed, axis=1, count=count, bitorder="little")
        codes = bits.reshape(len(present), settings.vectors, stop - start, -1) @ weights
        levels[present, :, start:stop] = codes - _top_level(settings)
        received[present, start:stop] = True
    return Measurements(levels, steps, means, received, smooth)


def _top_level(settings: Settings) -> int:
    return (1 << (settings.bits - 1)) - 1


def _scale_size(settings: Settings) -> int:
    return settings.vectors * (4 if settings.transform == "none" else 2)


def _split_step(least_steps: Ints) -> tuple[Ints, Ints]:
    """Round steps up to the form mantissa << shift."""
    mantissas, shifts = np.maximum(least_steps, 1), np.zeros_like(least_steps)
    while (too_long := mantissas >> _MANTISSA_BITS > 0).any():
        mantissas = np.where(too_long, (mantissas + 1) >> 1, mantissas)
        shifts = shifts + too_long
    return mantissas, shifts
