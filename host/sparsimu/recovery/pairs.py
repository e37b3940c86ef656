"""The plainest projection, which any other should beat: sums of neighbouring samples."""

import numpy as np

from sparsimu.motion import Floats
from sparsimu.recovery.bases import basis_matrix
from sparsimu.recovery.own_solver import OwnSolver
from sparsimu_spec.settings import Settings

_CORNER_HZ = 5.0


def pairs_matrix(window: int) -> Floats:
    """Return shape (N // 2, N). An odd sample joins the last pair."""
    rows = window // 2
    return np.eye(rows)[:, np.minimum(np.arange(window) // 2, rows - 1)]


def linear_solver(matrix: Floats, settings: Settings) -> OwnSolver:
    """Return the Wiener filter for `matrix`, given the usual spectrum of body motion."""
    frequency_hz = np.arange(settings.window) * settings.rate_hz / (2 * settings.window)
    atoms = basis_matrix("dct", settings.window) / np.sqrt(1 + (frequency_hz / _CORNER_HZ) ** 4)
    measured = matrix @ atoms
    covariance = measured @ measured.T
    noise = 3 * covariance.diagonal().mean() / 4**settings.bits
    gain = atoms @ np.linalg.solve(covariance + noise * np.eye(len(matrix)), measured).T
    return OwnSolver("linear", lambda _, measurements: gain @ measurements)
