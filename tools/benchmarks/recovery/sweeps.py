"""The sweeps of `sparsimu curves` at the papers' settings, on public data."""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from sparsimu.jobs.compare import curves
from sparsimu.jobs.compare.curves import GIBSON, Panel
from tools.benchmarks.common import (
    WU_AND_XU,
    moving_windows,
    new_figure,
    print_table,
    sisfall_windows,
)


def wu_and_xu(count: int = 24) -> list[Panel]:
    windows = moving_windows(WU_AND_XU, count)
    solvers = ("learned", "bsbl-bo", "group-lasso", "basis-pursuit", "omp")
    return [
        curves.against_density(windows, WU_AND_XU, "bsbl-bo"),
        curves.by_matrix(windows, WU_AND_XU, "bsbl-bo"),
        curves.against_rows(windows, WU_AND_XU, solvers),
    ]


def gibson(count: int = 100) -> list[Panel]:
    windows = sisfall_windows(GIBSON, count)
    solvers = ("mp", "romp", "omp", "stomp", "bsbl-bo", "learned")
    return [
        curves.against_sparsity(windows, GIBSON, solvers, weighted=weighted)
        for weighted in (False, True)
    ]


def draw(panels: list[Panel], path: Path) -> None:
    figure = new_figure(len(panels))
    top = max(max(curve) for panel in panels for curve in panel.curves.values())
    for axes, panel in zip(figure.axes, panels, strict=True):
        for name, curve in panel.curves.items():
            axes.plot([f"{x:.2g}" for x in panel.x], curve, marker="o", markersize=4, label=name)
        axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
        axes.set_ylim(-0.03 * top, 1.05 * top)
        axes.legend(frameon=False, fontsize="small")
    figure.savefig(path)


def main() -> None:
    papers = {"wu-and-xu": wu_and_xu, "gibson": gibson}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paper", choices=papers)
    parser.add_argument("--windows", type=int, help="how many to draw")
    parser.add_argument("--plot", type=Path, help="an image file to draw the results in")
    arguments = parser.parse_args()
    sweep = papers[arguments.paper]
    panels = sweep(arguments.windows) if arguments.windows else sweep()
    for panel in panels:
        (variable, *steps), *rows = panel.cells()
        print_table([f"{panel.title}; {variable}", *steps], rows)
    if arguments.plot:
        draw(panels, arguments.plot)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
