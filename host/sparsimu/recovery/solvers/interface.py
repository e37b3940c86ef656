"""The one entry to every solver: checks, scaling, and the result."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sparsimu.errors import SparsimuError
from sparsimu.motion import Floats
from sparsimu.recovery.bases import basis_matrix
from sparsimu.recovery.solvers.problem import Estimate, Group, Problem, Stop, largest
from sparsimu.recovery.solvers.table import SOLVERS, Solver


@dataclass(frozen=True, eq=False)
class Recovery:
    """What `solve` found. Leading axes are those of the measurements.

    Attributes:
        signal: The recovered vectors, shape (..., N).
        coefficients: The same in the basis.
        residual: The length of `measurements - matrix @ signal`, shape (...).
        iterations: How many steps the solver took, shape (...).
        stop: Why it stopped, as values of `Stop`, shape (...).
    """

    signal: Floats
    coefficients: Floats
    residual: Floats
    iterations: NDArray[np.int64]
    stop: NDArray[np.str_]


def solve(
    matrix: ArrayLike,
    measurements: ArrayLike,
    solver: str = "bsbl-bo",
    *,
    basis: str | ArrayLike | None = None,
    sparsity: int | None = None,
    noise: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    block_size: int | None = None,
    max_iterations: int | None = None,
    tolerance: float | None = None,
) -> Recovery:
    """Find signals, sparse in `basis`, for which `matrix @ signal` gives the measurements.

    Args:
        matrix: Shape (M, N), or (channels, M, N) for a matrix per channel or node.
        measurements: Shape (M,), (channels, M) or (..., channels, M). A joint solver recovers the
            channels together; the others take each vector alone.
        solver: A name in `SOLVERS`.
        basis: "dct", an orthogonal wavelet such as "db2", or a matrix with an atom in each column.
            By default the signal itself is sparse.
        sparsity: How many coefficients are not zero, if known. The largest that many are kept and
            refitted. Without it the greedy solvers look for M / 4.
        noise: The standard deviation of the error in a measurement, for all or for each vector.
            Without it the Bayesian solvers learn it and the others assume none.
        weights: The usual size of each coefficient, in any unit. The search favours large ones.
        block_size: Coefficients in a block, for the solvers that use blocks.
        max_iterations: Replaces the solver's own limit.
        tolerance: The relative change in the estimate, or for BSBL-BO and MBSBL in the likelihood
            of a measurement, at which an iteration has converged.
    """
    if solver not in SOLVERS:
        raise SparsimuError(f"unknown solver {solver}; choose from {', '.join(SOLVERS)}")
    _check_options(
        tolerance, sparsity=sparsity, block_size=block_size, max_iterations=max_iterations
    )
    matrices, values = real_numbers(matrix, "matrix"), real_numbers(measurements, "measurements")
    _check_shapes(matrices, values)
    matrices = matrices.reshape(-1, *matrices.shape[-2:])
    atoms = _atoms(basis, matrices.shape[-1])
    if atoms is not None:
        matrices = matrices @ atoms
    leading, (rows, columns) = values.shape[:-1], matrices.shape[1:]
    values = values.reshape(math.prod(leading[:-1]), math.prod(leading[-1:]), rows)

    # Solvers see unit scales, so that none depends on the units and no channel drowns the rest.
    sizes = _usual_sizes(weights, columns)
    weighted = matrices * sizes
    gains = _lengths(weighted.reshape(len(matrices), -1)) / math.sqrt(columns)
    lengths = _lengths(values)
    noise_lengths = None
    if noise is not None:
        deviations = _deviations(noise, leading).reshape(lengths.shape)
        noise_lengths = _divide(deviations * math.sqrt(rows), lengths)
    problem = Problem(
        _divide(weighted, gains[:, None, None]),
        _divide(values, lengths[..., None]) * (gains > 0)[:, None],
        noise_lengths,
        sizes,
        sparsity,
        min(block_size or _default_block_size(columns, sparsity), columns),
        max_iterations,
        tolerance,
    )
    scaled, iterations, stops = _run(SOLVERS[solver], problem)

    coefficients = scaled * sizes * _divide(lengths, gains)[..., None]
    residual = _lengths(values - (matrices @ coefficients[..., None])[..., 0])
    coefficients = coefficients.reshape(*leading, columns)
    return Recovery(
        coefficients if atoms is None else coefficients @ atoms.T,
        coefficients,
        residual.reshape(leading),
        iterations.reshape(leading),
        stops.reshape(leading),
    )


def _run(solver: Solver, problem: Problem) -> tuple[Floats, NDArray[np.int64], NDArray[np.str_]]:
    shape = problem.measurements.shape[:2]
    coefficients = np.zeros((*shape, problem.columns))
    iterations = np.zeros(shape, np.int64)
    stops = np.full(shape, Stop.ZERO, f"U{max(map(len, Stop))}")
    for places, part in _parts(problem, solver.joint):
        for place, group, estimate in zip(places, part.groups(), solver.run(part), strict=True):
            coefficients.reshape(-1, problem.columns)[place] = _prune(part, group, estimate)
            iterations.flat[place], stops.flat[place] = estimate.iterations, estimate.stop
    return coefficients, iterations, stops


def _parts(problem: Problem, joint: bool) -> Iterator[tuple[NDArray[np.intp], Problem]]:
    """Split a problem into batches with no silent channel, each with its vectors' flat indices."""
    sounding = np.count_nonzero(problem.measurements, axis=-1) > 0
    places = np.arange(sounding.size).reshape(sounding.shape)
    shared = len(problem.matrices) == 1
    if joint:
        patterns = np.unique(sounding, axis=0)
        batches = [(places[(sounding == row).all(axis=1)][:, row], row) for row in patterns]
    elif shared:
        batches = [(places[sounding][:, None], None)]
    else:
        batches = [(places[rows, at][:, None], [at]) for at, rows in enumerate(sounding.T)]
    for batch, channels in batches:
        if batch.size:
            part = replace(
                problem,
                matrices=problem.matrices if shared else problem.matrices[channels],
                measurements=problem.measurements.reshape(-1, problem.rows)[batch],
                noise=None if problem.noise is None else problem.noise.ravel()[batch],
            )
            yield batch, part


def _prune(problem: Problem, group: Group, estimate: Estimate) -> Floats:
    """Keep each channel's `sparsity` largest coefficients, refitted if there are rows to spare."""
    if problem.sparsity is None:
        return estimate.coefficients
    pruned = np.zeros_like(estimate.coefficients)
    for channel, found in enumerate(estimate.coefficients):
        count = min(problem.sparsity, int(np.count_nonzero(found)))
        support = largest(np.abs(found) * problem.weights, count)
        values = found if count > problem.atoms else problem.fit(group, support)[channel]
        pruned[channel, support] = values[support]
    return pruned


def _default_block_size(columns: int, sparsity: int | None) -> int:
    # Wu and Xu cut 500 coefficients into 25 blocks; an exactly sparse signal has finer detail.
    return 2 if sparsity else max(2, min(columns // 8, 20))


def _lengths(vectors: Floats) -> Floats:
    """Return Euclidean lengths along the last axis, without overflow or underflow."""
    peaks = np.abs(vectors).max(axis=-1)
    return peaks * np.linalg.norm(_divide(vectors, peaks[..., None]), axis=-1)


def _divide(values: Floats, scales: Floats) -> Floats:
    return values / np.where(scales > 0, scales, np.inf)


def real_numbers(values: ArrayLike, name: str) -> Floats:
    try:
        array = np.asarray(values.toarray() if hasattr(values, "toarray") else values)
    except ValueError:
        raise SparsimuError(f"the rows of {name} differ in length; give a full array") from None
    if array.dtype.kind not in "biuf":
        raise SparsimuError(f"{name} must hold real numbers, not {array.dtype}")
    if not np.isfinite(array).all():
        raise SparsimuError(f"there are NaN or infinite values in {name}; leave them out")
    return array.astype(float, copy=False)


def _check_shapes(matrices: Floats, values: Floats) -> None:
    if matrices.ndim not in (2, 3) or not matrices.size:
        raise SparsimuError(f"matrix has shape {matrices.shape}; give (M, N) or (channels, M, N)")
    wanted = matrices.shape[:-1]
    if values.shape[-len(wanted) :] != wanted:
        raise SparsimuError(
            f"measurements have shape {values.shape}; for a matrix of shape {matrices.shape} "
            f"give (..., {', '.join(map(str, wanted))})"
        )


def _check_options(tolerance: float | None, **counts: int | None) -> None:
    for name, count in counts.items():
        if count is not None and not (isinstance(count, Integral) and count > 0):
            raise SparsimuError(f"{name} must be a whole number above 0, not {count}")
    if tolerance is not None and not (isinstance(tolerance, Real) and 0 < tolerance < 1):
        raise SparsimuError(f"tolerance must lie between 0 and 1, not {tolerance}")


def _atoms(basis: str | ArrayLike | None, size: int) -> Floats | None:
    if basis is None:
        return None
    atoms = basis_matrix(basis, size) if isinstance(basis, str) else real_numbers(basis, "basis")
    if atoms.ndim != 2 or len(atoms) != size or not atoms.size:
        raise SparsimuError(f"basis has shape {atoms.shape}; give {size} rows, an atom a column")
    return atoms


def _usual_sizes(weights: ArrayLike | None, columns: int) -> Floats:
    sizes = np.ones(columns) if weights is None else real_numbers(weights, "weights")
    if sizes.shape != (columns,) or not (sizes > 0).all():
        raise SparsimuError(f"weights must be {columns} numbers above 0, one for each coefficient")
    return np.maximum(sizes / sizes.max(), 1e-6)


def _deviations(noise: ArrayLike, shape: tuple[int, ...]) -> Floats:
    deviations = real_numbers(noise, "noise")
    if (deviations < 0).any():
        raise SparsimuError("noise is a standard deviation; give 0 or more")
    try:
        return np.broadcast_to(deviations, shape)
    except ValueError:
        raise SparsimuError(
            f"noise has shape {deviations.shape}; give one number, or shape {shape}"
        ) from None
