"""Every solver with its defaults, at the setting of Wu and Xu and on the projecting profiles."""

from collections.abc import Iterator

from threadpoolctl import threadpool_limits

from sparsimu.codec.matrices import sensing_matrix
from sparsimu.codec.projection import measure
from sparsimu.codec.transform import invert_coefficients, kept_coefficients
from sparsimu.profiles import profile
from sparsimu.recovery import SOLVERS, solve
from tools.benchmarks.common import (
    WU_AND_XU,
    Counts,
    moving_windows,
    parse_arguments,
    print_table,
    round_trip,
    sisfall_windows,
    snr_db,
)

_PUBLISHED_DB = {
    "omp": 37,
    "subspace-pursuit": 37,
    "basis-pursuit": 48,
    "dgs": 51,
    "sl0": 52,
    "group-lasso": 55,
    "structured-omp": 59,
    "bsbl-bo": 70,
}
_OMP_ATOMS = (20, 30, 40, 50, 62, 80, 100, 125)


def main() -> None:
    count = parse_arguments(__doc__, windows=48, plots=False).windows
    long_windows = moving_windows(WU_AND_XU, count)
    header = ["Solver", "Paper", "N = 500", "No mean", "ms", "`gait`", "ms", "`fall`", "ms"]
    print_table(header, _solver_rows(long_windows))
    print_table(["OMP's atoms at N = 500", *_OMP_ATOMS], [["SNR, dB", *_omp_snrs(long_windows)]])


def _solver_rows(long_windows: Counts) -> Iterator[list[object]]:
    gait, fall = profile("gait"), profile("fall")
    gait_windows = moving_windows(gait, 4 * len(long_windows))
    fall_windows = sisfall_windows(fall, 4 * len(long_windows))
    kept = invert_coefficients(kept_coefficients(fall_windows, fall).astype(float), fall)
    means = long_windows.mean(axis=1, keepdims=True)
    for name in [*SOLVERS, "learned"]:
        decoded, long_ms = round_trip(long_windows, WU_AND_XU, name)
        gait_decoded, gait_ms = round_trip(gait_windows, gait, name)
        fall_decoded, fall_ms = round_trip(fall_windows, fall, name)
        yield [
            f"`{name}`",
            _PUBLISHED_DB.get(name, ""),
            f"{snr_db(long_windows, decoded).mean():.1f}",
            f"{snr_db(long_windows - means, decoded - means).mean():.1f}",
            f"{long_ms:.2f}",
            f"{snr_db(gait_windows, gait_decoded).mean():.1f}",
            f"{gait_ms:.2f}",
            f"{snr_db(kept, fall_decoded).mean():.1f}",
            f"{fall_ms:.2f}",
        ]


def _omp_snrs(windows: Counts) -> Iterator[str]:
    """Show that OMP's place does not come from a poor choice of its one setting."""
    matrix, sent = sensing_matrix(WU_AND_XU), measure(windows, WU_AND_XU)
    for atoms in _OMP_ATOMS:
        found = solve(matrix, sent.values, "omp", basis="dct", max_iterations=atoms)
        yield f"{snr_db(windows, (found.signal + sent.means[..., None]).mT).mean():.1f}"


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
