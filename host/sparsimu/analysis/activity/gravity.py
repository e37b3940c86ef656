"""A sensor's offsets and gains, learnt from gravity, which is 1 g in every pose.

This is the idea of GGIR's `g.calibrate`, with a prior in place of its demand for
poses all round the sphere, so that it helps from the first pose on.
"""

import numpy as np
from numpy.typing import NDArray

from sparsimu.motion import Floats

_STILL_G = 0.025
_PLAUSIBLE_G = (0.6, 1.45)
_POSE_ERROR_G = 0.01
_PRIOR_SPREADS = np.repeat([0.1, 0.025], 3)
"""Of the offsets in g, and of the gains."""

_ITERATIONS = 4
_STEADY_G = 0.05


class SensorErrors:
    """Keeps the first still moment in each of 98 directions, and makes them all 1 g long."""

    def __init__(self) -> None:
        self._poses_g: dict[int, Floats] = {}
        self._errors = np.zeros(6)

    def corrected(self, poses_g: Floats, spread_g: Floats) -> Floats:
        """Return mean accelerations of shape (windows, parts, 3) as a true sensor would give them.

        `spread_g` is the movement within each window. A window is corrected by what it and the
        earlier ones show.
        """
        gravity_g = poses_g.mean(axis=1)
        size_g = np.linalg.norm(gravity_g, axis=1)
        is_plausible = (size_g > _PLAUSIBLE_G[0]) & (size_g < _PLAUSIBLE_G[1])
        still = np.flatnonzero(_is_steady(poses_g) & is_plausible & (spread_g < _STILL_G))
        cells = np.rint(2 * gravity_g[still] / size_g[still, None]).astype(int) @ [1, 5, 25]
        errors = np.tile(self._errors, (len(poses_g), 1, 1))
        for window, cell in zip(still.tolist(), cells.tolist(), strict=True):
            if cell not in self._poses_g:
                self._poses_g[cell] = gravity_g[window]
                errors[window:] = self._errors = _fitted(np.array([*self._poses_g.values()]))
        return _less(errors, poses_g)


def _is_steady(poses_g: Floats) -> NDArray:
    return np.ptp(poses_g, axis=1).max(axis=1) < _STEADY_G


def _less(errors: Floats, acc_g: Floats) -> Floats:
    return (acc_g - errors[..., :3]) / (1 + errors[..., 3:])


def _fitted(poses_g: Floats) -> Floats:
    """Return the likeliest three offsets and three errors of gain, by Gauss-Newton steps."""
    errors, ridge = np.zeros(6), np.diag((_POSE_ERROR_G / _PRIOR_SPREADS) ** 2)
    for _ in range(_ITERATIONS):
        true_g = _less(errors, poses_g)
        size_g = np.linalg.norm(true_g, axis=1)
        by_offset = true_g / size_g[:, None] / (1 + errors[3:])
        slopes = np.hstack([by_offset, by_offset * true_g])
        errors += np.linalg.solve(
            slopes.T @ slopes + ridge, slopes.T @ (size_g - 1) - ridge @ errors
        )
    return errors
