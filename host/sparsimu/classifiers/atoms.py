"""What the JSRC family adds to a window's measurements: its posture, and how hard it moves."""

import numpy as np

from sparsimu.classifiers.src import unit_length
from sparsimu.motion import Floats

_LEAST_LEVEL = 3e-3
_LOG_LEVELS = (-6.0, 4.0)
"""From a sensor's noise to beyond a sprint, for measurements in g or radians a second."""

_REWEIGHTINGS = 5


def fit_row_sums(windows: Floats) -> Floats:
    """Return what a mean of 1 adds to each measurement, shape (nodes, rows).

    That is the sum of a row of the matrix, which an estimator is not given. The stillest channels
    tell it best, so each counts by the inverse of its movement's power.
    """
    means, measured = windows[..., :1], windows[..., 1:]
    weights = np.ones_like(means)
    for _ in range(_REWEIGHTINGS):
        energy = (weights * means**2).sum(axis=(0, 2))
        row_sums = (weights * means * measured).sum(axis=(0, 2)) / np.maximum(energy, 1e-12)
        weights = _levels(movement(windows, row_sums)) ** -2
    return row_sums


def movement(windows: Floats, row_sums: Floats) -> Floats:
    """Return the measurements of each channel less its mean, so without gravity."""
    return windows[..., 1:] - windows[..., :1] * row_sums[:, None]


def level_code(moving: Floats, width: float) -> Floats:
    """Turn (windows, nodes, channels, rows) into a unit vector for each window and node.

    Each channel's log level becomes a bump, `width` wide, on a scale of levels. So the product of
    two codes is near 1 where the levels agree, and near 0 where they are far apart.
    """
    scale = np.arange(_LOG_LEVELS[0], _LOG_LEVELS[1] + width, width)
    distances = (np.log(_levels(moving)).clip(*_LOG_LEVELS) - scale) / width
    return unit_length(np.exp(-(distances**2) / 2).reshape(*moving.shape[:2], -1))


def _levels(moving: Floats) -> Floats:
    """Return the root mean square of the rows that arrived."""
    arrived = np.maximum((~np.isnan(moving)).sum(axis=-1, keepdims=True), 1)
    return np.sqrt(np.nansum(moving**2, axis=-1, keepdims=True) / arrived) + _LEAST_LEVEL
