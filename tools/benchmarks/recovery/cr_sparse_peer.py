"""Time cr-sparse's BSBL-BO. `solver_speed` runs this in an environment that holds cr-sparse."""

import sys
import time

import jax
import numpy as np


def main(problems_path: str, results_path: str) -> None:
    jax.config.update("jax_enable_x64", True)
    from cr.sparse.block import bsbl

    problems = np.load(problems_path)
    matrix, block_size = jax.numpy.asarray(problems["matrix"]), int(problems["block_size"])
    variants = {
        "defaults": {},
        "no pruning and no noise": {"learn_lambda": 0, "prune_gamma": 0.0},
    }

    def recover(values: np.ndarray, overrides: dict) -> np.ndarray:
        # Its thresholds are absolute, and suit measurements of unit deviation.
        scale = values.std()
        scaled = jax.numpy.asarray(values / scale)
        options = bsbl.bsbl_bo_options(scaled, max_iters=int(problems["iterations"]), **overrides)
        return scale * np.asarray(bsbl.bsbl_bo_jit(matrix, scaled, block_size, options).x)

    measurements, coefficients, seconds = problems["measurements"], [], []
    for overrides in variants.values():
        recover(measurements[0], overrides)  # compiles, untimed
        start = time.process_time()
        coefficients.append([recover(values, overrides) for values in measurements])
        seconds.append(time.process_time() - start)
    np.savez(results_path, names=list(variants), coefficients=coefficients, seconds=seconds)


if __name__ == "__main__":
    main(*sys.argv[1:])
