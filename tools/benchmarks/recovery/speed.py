"""BSBL-BO against cr-sparse and OMP against scikit-learn, on the same problems, on one thread.

cr-sparse needs NumPy 1, so the first run makes an environment for it in the user's cache.
"""

import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from sklearn.linear_model import orthogonal_mp
from threadpoolctl import threadpool_limits

from sparsimu.codec.matrices import sensing_matrix
from sparsimu.codec.projection import measure
from sparsimu.motion import Floats
from sparsimu.recovery import solve
from sparsimu.recovery.bases import basis_matrix
from tools.benchmarks.common import (
    WU_AND_XU,
    moving_windows,
    parse_arguments,
    print_table,
    snr_db,
    timed,
)
from tools.benchmarks.peers import peer_python

Run = tuple[str, Floats, float]
"""A solver's name, its coefficients, and the seconds that it took."""

_BLOCK_SIZE = 20
_PEER_ITERATIONS = 15
_PEER_PACKAGES = (
    "cr-sparse==0.4.0",
    "chex==0.1.86",
    "jax==0.4.30",
    "jaxlib==0.4.30",
    "numpy<2",
    "pandas<2.3",
    "scipy<1.13",
)
_ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1",
}


def main() -> None:
    count = parse_arguments(__doc__, windows=24, plots=False).windows
    windows = moving_windows(WU_AND_XU, count)
    measurements = measure(windows, WU_AND_XU)
    basis = basis_matrix("dct", WU_AND_XU.window)
    matrix = sensing_matrix(WU_AND_XU) @ basis
    values = measurements.values.reshape(-1, WU_AND_XU.rows)

    def rows(runs: Iterator[Run]) -> Iterator[list[str]]:
        ours_s = 0.0
        for name, coefficients, seconds in runs:
            ours_s = ours_s or seconds
            decoded = (coefficients @ basis.T).reshape(count, 3, -1) + measurements.means[..., None]
            quality = snr_db(windows, decoded.mT).mean()
            milliseconds = 1e3 * seconds / len(values)
            yield [name, f"{quality:.2f}", f"{milliseconds:.2f}", f"{seconds / ours_s:.1f}"]

    for name, runs in (("BSBL-BO", _bsbl_runs), ("OMP", _omp_runs)):
        print_table([name, "SNR, dB", "ms an axis", "Times ours"], rows(runs(matrix, values)))


def _bsbl_runs(matrix: Floats, values: Floats) -> Iterator[Run]:
    def ours(batch: Floats, tolerance: float | None = None, limit: int | None = None) -> Floats:
        return solve(
            matrix, batch, block_size=_BLOCK_SIZE, tolerance=tolerance, max_iterations=limit
        ).signal

    peer_runs = list(_cr_sparse_runs(matrix, values))
    yield _best_of_three("Sparsimu", lambda: ours(values))
    yield _best_of_three("Sparsimu, a call an axis", lambda: np.array([*map(ours, values)]))
    yield "Sparsimu, fully converged", *timed(lambda: ours(values, 1e-6, 300))
    yield from peer_runs


def _omp_runs(matrix: Floats, values: Floats) -> Iterator[Run]:
    atoms = len(matrix) // 4

    def theirs(precompute: bool) -> Floats:
        lengths = np.linalg.norm(matrix, axis=0)
        unit = matrix / lengths
        return (
            orthogonal_mp(unit, values.T, n_nonzero_coefs=atoms, precompute=precompute).T / lengths
        )

    yield _best_of_three("Sparsimu", lambda: solve(matrix, values, "omp").signal)
    yield _best_of_three("scikit-learn, Gram matrix", lambda: theirs(True))
    yield _best_of_three("scikit-learn, plain", lambda: theirs(False))


def _best_of_three(name: str, work: Callable[[], Floats]) -> Run:
    return name, *min((timed(work) for _ in range(3)), key=lambda run: run[1])


def _cr_sparse_runs(matrix: Floats, values: Floats) -> Iterator[Run]:
    with tempfile.TemporaryDirectory() as folder:
        problems, results = Path(folder, "problems.npz"), Path(folder, "results.npz")
        gain = np.linalg.norm(matrix, axis=0).mean()
        np.savez(
            problems,
            matrix=matrix / gain,
            measurements=values / gain,
            block_size=_BLOCK_SIZE,
            iterations=_PEER_ITERATIONS,
        )
        script = Path(__file__).with_name("cr_sparse_peer.py")
        command = [peer_python("cr-sparse", _PEER_PACKAGES), "-I", script, problems, results]
        subprocess.run(list(map(str, command)), check=True, env=os.environ | _ONE_THREAD)
        with np.load(results) as found:
            names = [f"cr-sparse, {_PEER_ITERATIONS} iterations, {name}" for name in found["names"]]
            yield from zip(names, found["coefficients"], found["seconds"], strict=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
