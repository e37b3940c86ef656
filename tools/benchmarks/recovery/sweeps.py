"""The sweeps of Wu and Xu 2016: ones in a column, kind of matrix, and M/N, at N = 500."""

from functools import cache

import numpy as np
from threadpoolctl import threadpool_limits

from sparsimu.profiles import profile
from sparsimu_spec.settings import MATRICES
from tools.benchmarks.common import (
    WU_AND_XU,
    moving_windows,
    new_figure,
    parse_arguments,
    print_table,
    round_trip,
    snr_db,
)

_DENSITIES = (1, 2, 4, 8, 16, 32)
_RATIOS = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7)
_SOLVERS = ("learned", "bsbl-bo", "group-lasso", "basis-pursuit", "omp")
_SEEDS = (1, 2, 3)


def main() -> None:
    arguments = parse_arguments(__doc__, windows=24, plots=True)
    shares = np.array_split(moving_windows(WU_AND_XU, arguments.windows), len(_SEEDS))

    @cache
    def mean_snr(ratio: float, solver: str, matrix: str, density: int) -> float:
        rows, scores = round(ratio * WU_AND_XU.window), []
        for seed, windows in zip(_SEEDS, shares, strict=True):
            settings = profile(WU_AND_XU, rows=rows, matrix=matrix, density=density, seed=seed)
            scores.append(snr_db(windows, round_trip(windows, settings, solver)[0]))
        return float(np.concatenate(scores).mean())

    by_density = {
        f"M/N = {ratio}": [mean_snr(ratio, "bsbl-bo", "sparse", d) for d in _DENSITIES]
        for ratio in (0.7, 0.5, 0.3)
    }
    by_matrix = {
        kind: [mean_snr(ratio, "bsbl-bo", kind, 8) for ratio in _RATIOS] for kind in MATRICES
    }
    by_solver = {
        name: [mean_snr(ratio, name, "sparse", 8) for ratio in _RATIOS] for name in _SOLVERS
    }
    panels = [
        ("Ones in a column (bsbl-bo)", "d", _DENSITIES, by_density),
        ("Kind of matrix (bsbl-bo)", "M/N", _RATIOS, by_matrix),
        ("Solver (sparse, d = 8)", "M/N", _RATIOS, by_solver),
    ]
    figure = new_figure(len(panels))
    for axes, (title, variable, steps, curves) in zip(figure.axes, panels, strict=True):
        rows = [[name, *(f"{snr:.1f}" for snr in curve)] for name, curve in curves.items()]
        print_table([f"{title}; {variable}", *steps], rows)
        for name, curve in curves.items():
            axes.plot(list(map(str, steps)), curve, marker="o", markersize=4, label=name)
        axes.set(title=title, xlabel=variable, ylabel="Mean SNR, dB", ylim=(0, 40))
        axes.legend(frameon=False, ncols=2, loc="lower right", fontsize="small")
    if arguments.plot:
        figure.savefig(arguments.plot)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
