"""Multitask Bayesian compressive sensing (Ji, Dunson and Carin 2009).

Each task j has y_j = A_j w_j + noise. The tasks share the noise precision and one precision for
each atom, so they come to use the same few atoms. The updates set the derivative of the evidence to
zero (Wu et al. 2017, equation A5; its A6 and A7 are misprinted).
"""

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from sparsimu.motion import Floats

_FIRST_NOISE_SHARE = 0.1
_LEAST_NOISE_SHARE = 1e-6
_PRUNE_BELOW = 1e-3
_TOLERANCE = 1e-2
_NO_WEIGHT = 1e-30
"""A target unlike every atom gets less, and the squares would underflow."""

_MAX_ITERATIONS = 50


def multitask_bcs(gram: Floats, match: Floats, *, rows: int) -> Floats:
    """Return the posterior mean of the weights, shape (tasks, atoms), for unit-length targets.

    Args:
        gram: A_j' A_j for each task, shape (tasks, atoms, atoms).
        match: A_j' y_j, shape (tasks, atoms).
        rows: The number of measurements in all tasks together.
    """
    tasks, atoms = match.shape
    weights = np.zeros((tasks, atoms))
    active = np.arange(atoms)
    variances = np.full(atoms, 1 / atoms)
    noise = _FIRST_NOISE_SHARE * tasks / rows
    for _ in range(_MAX_ITERATIONS):
        means, determined = _posterior(gram, match, variances, noise)
        change = np.abs(means - weights[:, active]).max()
        weights[:] = 0
        weights[:, active] = means
        if change <= max(_TOLERANCE * np.abs(means).max(), _NO_WEIGHT):
            break
        residual = tasks - (means * (2 * match - (gram @ means[..., None])[..., 0])).sum()
        noise = max(residual / max(rows - determined.sum(), 1), _LEAST_NOISE_SHARE * tasks / rows)
        variances = (means * means).sum(axis=0) / np.maximum(determined, 1e-12)
        kept = np.flatnonzero(variances >= _PRUNE_BELOW * variances.max())
        if len(kept) < len(active):
            active, variances = active[kept], variances[kept]
            gram, match = gram[:, kept[:, None], kept], match[:, kept]
    return weights


def _posterior(
    gram: Floats, match: Floats, variances: Floats, noise: float
) -> tuple[Floats, Floats]:
    """Return the mean weights, and how many tasks' worth of data determine each atom."""
    ridge = noise / variances
    means = np.empty_like(match)
    determined = np.zeros(len(ridge))
    for task, precision in enumerate(gram + np.diag(ridge)):
        factor, _ = dpotrf(precision.T, lower=True, overwrite_a=True)
        inverse, _ = dtrtri(factor, lower=True, overwrite_c=True)
        means[task] = inverse.T @ (inverse @ match[task])
        determined += 1 - ridge * np.einsum("ij,ij->j", inverse, inverse)
    return means, determined
