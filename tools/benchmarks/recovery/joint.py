"""Joint against separate recovery of the five accelerometers of DSADS, at N = 256 and d = 12."""

from collections import defaultdict

import numpy as np
from threadpoolctl import threadpool_limits

from sparsimu.codec.counts import cut_windows
from sparsimu.codec.matrices import sensing_matrix
from sparsimu.codec.projection import measure
from sparsimu.motion import Floats
from sparsimu.profiles import profile
from sparsimu.recovery import SOLVERS, solve
from tools.benchmarks.common import (
    Counts,
    new_figure,
    parse_arguments,
    print_table,
    snr_db,
    timed,
)
from tools.datasets import trials

_SETTINGS = profile("gait", rate_hz=25, window=256, density=12, bits=16)
_MOVING = ("a05", "a06", "a09", "a11", "a12", "a18")
_BLOCK_SIZE = 11  # the paper's 24 blocks
_RATIOS = (0.3, 0.4, 0.5, 0.6, 0.7)
_SOLVERS = ("mbsbl", "tmsbl", "tmfocuss", "simultaneous-omp", "osga", "bsbl-bo", "cosamp")


def main() -> None:
    arguments = parse_arguments(__doc__, windows=24, plots=True)
    windows = _node_windows(arguments.windows)
    figure = new_figure(2)
    panels = {"One matrix for all nodes": (1, 1, 1, 1, 1), "A matrix for each": (1, 2, 3, 4, 5)}
    for axes, (title, seeds) in zip(figure.axes, panels.items(), strict=True):
        curves, milliseconds = defaultdict(list), {}
        for ratio in _RATIOS:
            for name in _SOLVERS:
                decoded, seconds = _recover(windows, seeds, ratio, name)
                curves[name].append(snr_db(windows, decoded).mean())
                if ratio == 0.5:
                    milliseconds[name] = 1e3 * seconds / len(windows)
        rows = [
            [name, *(f"{snr:.1f}" for snr in curve), f"{milliseconds[name]:.0f}"]
            for name, curve in curves.items()
        ]
        print_table([f"{title}; M/N", *_RATIOS, "ms a window at 0.5"], rows)
        for name, curve in curves.items():
            style, label = ("-o", name) if SOLVERS[name].joint else ("--s", f"{name} (separate)")
            axes.plot(_RATIOS, curve, style, markersize=4, label=label)
        axes.set(title=title, xlabel="M/N", ylabel="Mean SNR, dB", xticks=_RATIOS, ylim=(6, 18))
    figure.legend(handles=figure.axes[-1].lines, loc="outside right center", frameon=False)
    if arguments.plot:
        figure.savefig(arguments.plot)


def _node_windows(count: int) -> Counts:
    """Return counts of shape (windows, nodes, samples, axes), each activity in turn."""
    random = np.random.default_rng(0)
    pools = [trials("DSADS", codes=[code]) for code in _MOVING]
    drawn = []
    for index in range(count):
        pool = pools[index % len(pools)]
        nodes = pool[random.integers(len(pool))].nodes.values()
        whole = np.stack([cut_windows(node, _SETTINGS).counts[:-1] for node in nodes], axis=1)
        drawn.append(random.choice(whole))
    return np.array(drawn)


def _recover(
    windows: Counts, seeds: tuple[int, ...], ratio: float, solver: str
) -> tuple[Floats, float]:
    nodes = [profile(_SETTINGS, rows=round(ratio * _SETTINGS.window), seed=seed) for seed in seeds]
    sent = [measure(windows[:, index], settings) for index, settings in enumerate(nodes)]
    values = np.hstack([node.values for node in sent])
    matrices = np.repeat([sensing_matrix(settings) for settings in nodes], 3, axis=0)
    if len(set(seeds)) == 1:
        matrices = matrices[0]
    found, seconds = timed(
        lambda: solve(matrices, values, solver, basis="dct", block_size=_BLOCK_SIZE)
    )
    channels = found.signal + np.hstack([node.means for node in sent])[..., None]
    return channels.reshape(len(windows), len(nodes), 3, -1).mT, seconds


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
