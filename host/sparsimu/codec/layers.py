"""The first layer of `layered`, and the choice of it alone (SPEC.md, "Layers")."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sparsimu.motion import Floats
from sparsimu_spec.layers import BLOCKS, run_edges
from sparsimu_spec.settings import Settings


@lru_cache(maxsize=16)
def first_layer(settings: Settings) -> Floats:
    """Return the matrix of a smooth window: overlapping sums of neighbouring samples."""
    edges, columns = np.array(run_edges(settings))[:, None], np.arange(settings.window)
    matrix = ((edges[:-1] <= columns) & (columns <= edges[1:])).astype(float)
    matrix.flags.writeable = False
    return matrix


def is_smooth(windows: NDArray[np.integer]) -> NDArray[np.bool_]:
    """Return which of (windows, samples, channels) hold neither a jolt nor a fast vibration."""
    size = windows.shape[1]
    counts, even = windows[..., :3].astype(np.int64), np.arange(2, size, 2)
    near, far = (np.abs(counts[:, even] - counts[:, even - lag]).sum(axis=2) for lag in (1, 2))
    edges = size * np.arange(BLOCKS + 1) // BLOCKS
    blocks = near @ ((edges[:-1] <= even[:, None]) & (even[:, None] < edges[1:]))
    total = near.sum(axis=1)
    return (4 * blocks.max(axis=1) <= total) & (total <= far.sum(axis=1))
