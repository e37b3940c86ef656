"""The sweeps of Wu and Xu 2016 and of Gibson et al. 2017, on any windows."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from sparsimu import progress
from sparsimu.codec.counts import cut_windows
from sparsimu.codec.matrices import sensing_matrix
from sparsimu.codec.projection import measure
from sparsimu.codec.transform import kept_coefficients
from sparsimu.engine.sources import MotionInput, source_name
from sparsimu.errors import SparsimuError
from sparsimu.jobs.compare.candidates import Candidate, Counts, chosen_solvers
from sparsimu.jobs.compare.provenance import decoded_warnings
from sparsimu.jobs.compare.sample import check_count, read_sample, spread_windows
from sparsimu.profiles import profile
from sparsimu.quality import snr_db
from sparsimu.recovery import SOLVERS, solve
from sparsimu.recovery.own_solver import OwnSolver
from sparsimu.recovery.windows import Solver, WindowDecoder
from sparsimu.tables import TableOptions
from sparsimu_spec.settings import MATRICES, Settings

_SHARES = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7)
_DENSITIES = (1, 2, 4, 8, 16, 32)
_DENSITY_SHARES = (0.7, 0.5, 0.3)
_SEEDS = 3
_KEPT = (63, 57, 51, 45, 39, 33, 27, 21, 15, 9)
_EXACT_DB = 50
_SNR = "Mean SNR, dB"

GIBSON = profile("fall", rows=72, bits=16)
"""The paper gives no M and has no quantiser. At 16 bits ours costs nothing."""


@dataclass(frozen=True)
class Panel:
    """One plot: for each name in `curves`, a value at each of `x`."""

    title: str
    x_label: str
    y_label: str
    x: Sequence[float]
    curves: dict[str, list[float]]

    def cells(self) -> list[list[str]]:
        """Return the panel as a table, its heading first."""
        rows = [[name, *(f"{y:.1f}" for y in curve)] for name, curve in self.curves.items()]
        return [[self.x_label, *(f"{x:.3g}" for x in self.x)], *rows]


@dataclass(frozen=True)
class Curves:
    """What `curves` found, on `windows` windows of `settings`."""

    source: str
    settings: Settings
    windows: int
    panels: list[Panel]
    warnings: list[str]

    def as_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        return asdict(self) | {"settings": self.settings.as_dict()}


def trace_curves(
    source: MotionInput,
    base: Settings,
    solvers: Solver | Iterable[Solver],
    most: int,
    table: TableOptions | None,
) -> Curves:
    """Do the work of `sparsimu.curves`, which describes the arguments."""
    if base.profile != "gait" or base.transform != "none":
        raise SparsimuError("the curves vary the matrix of gait; give gait, with transform none")
    tried = chosen_solvers(solvers)
    check_count(most)
    sample, warnings = read_sample(source, table)
    warnings += decoded_warnings(sample.motion) + sample.clipping_warnings([base])
    sparse = profile(GIBSON, rate_hz=base.rate_hz, range_g=base.range_g)
    windows, short = (
        spread_windows(cut_windows(sample.motion, each), most).counts for each in (base, sparse)
    )
    steps: list[Callable[[], Panel]] = [
        lambda: against_rows(windows, base, tried),
        lambda: against_density(windows, base, tried[0]),
        lambda: by_matrix(windows, base, tried[0]),
        lambda: against_sparsity(short, sparse, tried, weighted=True),
        lambda: against_sparsity(short, sparse, tried, weighted=False),
    ]
    panels = []
    for done, step in enumerate(steps, 1):
        panels.append(step())
        progress.report("sweeping", done / len(steps))
    drawn = [panel for panel in panels if panel.curves]
    return Curves(source_name(source) or "motion", base, len(windows), drawn, warnings)


def against_rows(windows: Counts, base: Settings, solvers: Sequence[str | OwnSolver]) -> Panel:
    curves = {
        str(solver): [_mean_snr_db(windows, base, solver, share) for share in _SHARES]
        for solver in solvers
    }
    return Panel("Solvers", "M/N", _SNR, _SHARES, curves)


def against_density(windows: Counts, base: Settings, solver: str | OwnSolver) -> Panel:
    fewest_rows = round(min(_DENSITY_SHARES) * base.window)
    densities = [density for density in _DENSITIES if density < fewest_rows]
    curves = {
        f"M/N = {share}": [
            _mean_snr_db(windows, base, solver, share, matrix="sparse", density=density)
            for density in densities
        ]
        for share in _DENSITY_SHARES
    }
    return Panel(f"Ones in a column, by {solver}", "d", _SNR, densities, curves)


def by_matrix(windows: Counts, base: Settings, solver: str | OwnSolver) -> Panel:
    curves = {
        kind: [_mean_snr_db(windows, base, solver, share, matrix=kind) for share in _SHARES]
        for kind in MATRICES
    }
    return Panel(f"Kinds of matrix, by {solver}", "M/N", _SNR, _SHARES, curves)


def against_sparsity(
    windows: Counts, base: Settings, solvers: Sequence[str | OwnSolver], *, weighted: bool
) -> Panel:
    """Keep K db2 coefficients, and count the windows in which a solver finds them.

    When `weighted`, our solvers know each coefficient's usual size, as they do when they decode.
    `learned` always does, so it is in that panel alone.
    """

    def percent_recovered(solver: str | OwnSolver, keep: int) -> float:
        settings = profile(base, keep=keep)
        sent = measure(windows, settings)
        if weighted or isinstance(solver, OwnSolver):
            found = WindowDecoder(settings, solver).coefficients(sent)
        else:
            matrix, noise = sensing_matrix(settings), sent.steps / np.sqrt(12)
            found = solve(matrix, sent.values, solver, sparsity=keep, noise=noise).signal
        return float(
            100 * np.mean(snr_db(kept_coefficients(windows, settings), found) >= _EXACT_DB)
        )

    curves = {
        str(solver): [percent_recovered(solver, keep) for keep in _KEPT]
        for solver in solvers
        if weighted or isinstance(solver, OwnSolver) or solver in SOLVERS
    }
    return Panel(
        f"Exact recovery, {'with' if weighted else 'without'} weights",
        "Sparsity, 1 - K/N, %",
        f"Windows recovered to {_EXACT_DB} dB, %",
        [round(100 * (1 - keep / base.columns), 1) for keep in _KEPT],
        curves,
    )


def _mean_snr_db(
    windows: Counts, base: Settings, solver: str | OwnSolver, share: float, **changes: int | str
) -> float:
    """Share the windows among a few seeds, so that no one matrix's luck decides."""
    rows = round(share * base.window)
    changes = {"rows": rows, "parts": 1, "density": min(base.density, rows // 2)} | changes
    scores = []
    for at, some in enumerate(np.array_split(windows, min(_SEEDS, len(windows)))):
        settings = profile(base, seed=(base.seed + at) % 65536, rest_mg=0, **changes)
        decoded = Candidate(settings, solver).round_trip(some)
        scores.append(snr_db(some[..., :3], decoded[..., :3]))
    return float(np.concatenate(scores).mean())
