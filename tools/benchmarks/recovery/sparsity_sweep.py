"""Exact recovery against sparsity (Gibson et al. 2017), on 90 db2 coefficients and 72 rows."""

from collections import defaultdict

import numpy as np
from threadpoolctl import threadpool_limits

from sparsimu.codec.matrices import sensing_matrix
from sparsimu.codec.projection import measure
from sparsimu.codec.transform import kept_coefficients
from sparsimu.profiles import profile
from sparsimu.recovery import solve
from sparsimu.recovery.windows import WindowDecoder
from tools.benchmarks.common import (
    new_figure,
    parse_arguments,
    print_table,
    sisfall_windows,
    snr_db,
)

_SETTINGS = profile("fall", rows=72, bits=16)
_KEPT = (63, 57, 51, 45, 39, 33, 27, 21, 15, 9)
_SOLVERS = ("mp", "romp", "omp", "stomp", "bsbl-bo")
_EXACT_DB = 50


def main() -> None:
    arguments = parse_arguments(__doc__, windows=100, plots=True)
    windows = sisfall_windows(_SETTINGS, arguments.windows)
    plain: dict[str, list[float]] = defaultdict(list)
    weighted: dict[str, list[float]] = defaultdict(list)
    for keep in _KEPT:
        settings = profile(_SETTINGS, keep=keep)
        kept, sent = kept_coefficients(windows, settings), measure(windows, settings)
        matrix, noise = sensing_matrix(settings), sent.steps / np.sqrt(12)
        for name in _SOLVERS:
            found = solve(matrix, sent.values, name, sparsity=keep, noise=noise).signal
            plain[name].append(100 * np.mean(snr_db(kept, found) >= _EXACT_DB))
        for name in (*_SOLVERS, "learned"):
            found = WindowDecoder(settings, name).coefficients(sent)
            weighted[name].append(100 * np.mean(snr_db(kept, found) >= _EXACT_DB))

    figure = new_figure(2)
    sparsities = 100 * (1 - np.array(_KEPT) / _SETTINGS.columns)
    panels = {"No weights": plain, "Weighted, as --solver runs them": weighted}
    for axes, (title, curves) in zip(figure.axes, panels.items(), strict=True):
        rows = [[name, *(f"{share:.0f}" for share in curve)] for name, curve in curves.items()]
        print_table([f"{title}; K", *_KEPT], rows)
        for name, curve in curves.items():
            axes.plot(sparsities, curve, marker="o", markersize=4, label=name)
        axes.set(title=title, xlabel="Sparsity, 1 - K/N, %", ylim=(-3, 103))
        axes.set_ylabel(f"Windows recovered to {_EXACT_DB} dB, %")
    figure.legend(handles=figure.axes[-1].lines, loc="outside right center", frameon=False)
    if arguments.plot:
        figure.savefig(arguments.plot)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
