"""From a batch of measurements to windows of counts, by any solver."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import lru_cache, partial

import numpy as np

from sparsimu.codec.layers import first_layer
from sparsimu.codec.matrices import sensing_matrix
from sparsimu.codec.projection import Measurements
from sparsimu.codec.transform import Ints, invert_coefficients
from sparsimu.errors import SparsimuError
from sparsimu.motion import Floats
from sparsimu.recovery.bases import basis_matrix
from sparsimu.recovery.learned.coefficient_prior import usual_sizes
from sparsimu.recovery.learned.network import Network
from sparsimu.recovery.learned.weights import load_layers, shipped_path
from sparsimu.recovery.own_solver import OwnSolver, SolverFunction
from sparsimu.recovery.solvers import SOLVERS, solve
from sparsimu_spec.settings import Settings

LEARNED = "learned"
SOLVER_NAMES = (LEARNED, *SOLVERS)
_BATCH_WINDOWS = 64

Solver = str | SolverFunction
"""One of `SOLVER_NAMES`, or the user's own function."""

_Recover = Callable[[Floats, Ints], Floats]
"""From measured values and quantiser steps to the vectors that were projected."""


class WindowDecoder:
    """Reconstructs each window from whichever of its rows arrived, with no memory of the others.

    A `matrix` takes the place of the one that `settings` name. All its rows must have arrived.
    """

    def __init__(
        self, settings: Settings, solver: Solver | None = None, matrix: Floats | None = None
    ) -> None:
        self.settings = settings
        self.solver = check_solver(LEARNED if solver is None else solver)
        self._given = None if matrix is None else _prepare(settings, self.solver, matrix)

    def decode(self, measurements: Measurements) -> Floats:
        """Return counts of shape (windows, samples, channels)."""
        vectors = self.coefficients(measurements)
        if self.settings.transform == "db2":
            return invert_coefficients(vectors, self.settings)
        vectors += measurements.means[..., None]
        return vectors.transpose(0, 2, 1)

    def coefficients(self, measurements: Measurements) -> Floats:
        """Return the vectors that were projected, shape (windows, vectors, columns)."""
        settings = self.settings
        vectors = np.zeros((len(measurements), settings.vectors, settings.columns))
        for windows in _by_matrix(measurements):
            rows, smooth = measurements.received[windows[0]], measurements.smooth[windows[0]]
            recover = self._given or _prepare_rows(settings, self.solver, rows.tobytes(), smooth)
            for start in range(0, len(windows), _BATCH_WINDOWS):
                batch = np.array(windows[start : start + _BATCH_WINDOWS])
                sent = measurements[batch]
                vectors[batch] = recover(sent.values[..., rows], sent.steps)
        return vectors


def check_solver(solver: Solver) -> str | OwnSolver:
    """Refuse an unknown name, and wrap a function. No name makes this import anything."""
    if callable(solver):
        return solver if isinstance(solver, OwnSolver) else OwnSolver.of(solver)
    if solver not in SOLVER_NAMES:
        raise SparsimuError(
            f"unknown solver {solver}; choose from {', '.join(SOLVER_NAMES)}, or give your own: "
            "a function in Python, module:function on the command line"
        )
    return solver


def _by_matrix(measurements: Measurements) -> Iterable[list[int]]:
    """Group the windows that met the same matrix, and kept the same rows of it."""
    windows = defaultdict(list)
    for window, rows in enumerate(measurements.received):
        windows[rows.tobytes(), measurements.smooth[window]].append(window)
    return windows.values()


@lru_cache(maxsize=16)
def _prepare_rows(
    settings: Settings, solver: str | OwnSolver, received: bytes, smooth: bool
) -> _Recover:
    matrix = (first_layer if smooth else sensing_matrix)(settings)[np.frombuffer(received, bool)]
    if smooth and isinstance(solver, str) and solver != LEARNED:
        return partial(_solve_smooth, solver, matrix)
    return _prepare(settings, solver, matrix)


def _prepare(settings: Settings, solver: str | OwnSolver, matrix: Floats) -> _Recover:
    if not matrix.any():
        return lambda _, steps: np.zeros((*steps.shape, settings.columns))
    if isinstance(solver, OwnSolver):
        return lambda values, _: solver(matrix, values)
    if solver != LEARNED:
        return partial(_solve, settings, solver, matrix)
    _keep_heap_warm()
    if settings.transform == "none":
        stages = load_layers(shipped_path("network"))
        return Network(stages, matrix, rate_hz=settings.rate_hz, bits=settings.bits)
    from sparsimu.recovery.learned.propagation import Propagation  # It imports SciPy.

    return Propagation(load_layers(shipped_path("coefficient_prior")), matrix, keep=settings.keep)


def _keep_heap_warm() -> None:
    """Stop glibc from returning each batch's temporaries to the system, which doubles the time.

    It keeps up to twice the largest block yet freed. This block is never touched, so costs nothing.
    """
    np.empty(12_000_000, np.uint8)


def _solve(settings: Settings, solver: str, matrix: Floats, values: Floats, steps: Ints) -> Floats:
    noise = steps / np.sqrt(12)
    if settings.transform == "none":
        return solve(matrix, values, solver, basis="dct", noise=noise).signal
    sizes = usual_sizes(settings.columns)
    return solve(matrix, values, solver, sparsity=settings.keep, noise=noise, weights=sizes).signal


def _solve_smooth(solver: str, matrix: Floats, values: Floats, steps: Ints) -> Floats:
    """Sums of neighbours cannot tell a slow wave from its fast alias, so offer only slow ones."""
    rows, window = matrix.shape
    slow, noise = basis_matrix("dct", window)[:, :rows], steps / np.sqrt(12)
    return solve(matrix, values, solver, basis=slow, sparsity=rows, noise=noise).signal
