"""A wearer's own correction of walking speed, from one timed walk over a measured distance."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from sparsimu.analysis.analysers import SPEED_FACTORS
from sparsimu.engine.sources import MotionInput
from sparsimu.errors import SparsimuError
from sparsimu.events import Bout
from sparsimu.jobs.analyze import analyze
from sparsimu.recovery.windows import Solver
from sparsimu.results import Analysis
from sparsimu.tables import TableOptions
from sparsimu.totals import mean_by_steps
from sparsimu.wording import span

_LEAST_STEPS = 8
_SAME_WALK = 1.5  # How much longer or shorter the steps may last than the stopwatch says.


@dataclass(frozen=True)
class SpeedFactor:
    """`factor` is `true_m_s` over `estimated_m_s`. It holds only with the same `height_m`."""

    factor: float
    true_m_s: float
    estimated_m_s: float
    steps: int
    height_m: float | None
    warnings: list[str]

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


def speed_factor(
    walk: MotionInput,
    *,
    distance_m: float,
    time_s: float | None = None,
    start_s: float = 0.0,
    end_s: float = math.inf,
    height_m: float | None = None,
    solver: Solver | None = None,
    table: TableOptions | None = None,
) -> SpeedFactor:
    """Find the factor that makes a wearer's estimated speed their true one.

    Args:
        walk: A recording or a table that holds the walk.
        time_s: By a stopwatch. Without it, the distance is that of all the steps found.
        start_s, end_s: Where the walk is, if there is other walking too.
    """
    for flag, value in (("--distance", distance_m), ("--time", time_s)):
        if value is not None and not 0 < value < math.inf:
            raise SparsimuError(f"{flag} must be above 0, not {value:g}")
    analysis = analyze(walk, solver=solver, height_m=height_m, table=table)
    bouts = _bouts_within(analysis, start_s, end_s)
    steps, estimated_m_s = sum(bout.steps for bout in bouts), mean_by_steps(bouts, "speed_m_s")
    if steps < _LEAST_STEPS or not estimated_m_s:
        raise SparsimuError(
            f"found {steps} steps of level walking, and need {_LEAST_STEPS}; record a walk of "
            "10 m or more, or check --start and --end"
        )
    walking_s = sum(bout.steps * 60 / bout.cadence_spm for bout in bouts)
    if time_s is None and len(bouts) > 1:
        places = ", ".join(f"{it.start_s:.0f} to {it.end_s:.0f} s" for it in bouts[:5])
        raise SparsimuError(f"there are several walks ({places}); pick one with --start and --end")
    warnings = list(analysis.warnings)
    if time_s and not 1 / _SAME_WALK < walking_s / time_s < _SAME_WALK:
        warnings.append(
            f"the steps last {span(walking_s)}, not {span(time_s)}; if they are not all at the "
            "timed pace, pick the walk with --start and --end"
        )
    true_m_s = distance_m / (time_s or walking_s)
    if not SPEED_FACTORS[0] <= true_m_s / estimated_m_s <= SPEED_FACTORS[1]:
        raise SparsimuError(
            f"that is {true_m_s:.2f} m/s, and the motion shows about {estimated_m_s:.2f}; check "
            "--distance, in metres, and --time, in seconds"
        )
    figures = (round(it, 3) for it in (true_m_s / estimated_m_s, true_m_s, estimated_m_s))
    return SpeedFactor(next(figures), next(figures), next(figures), steps, height_m, warnings)


def _bouts_within(analysis: Analysis, start_s: float, end_s: float) -> list[Bout]:
    """Return the bouts that have a speed, each with its steps between two times."""
    steps_s = analysis.steps_s[(analysis.steps_s >= start_s) & (analysis.steps_s <= end_s)]
    bouts = (
        replace(it, steps=int(np.sum((steps_s >= it.start_s) & (steps_s <= it.end_s))))
        for it in analysis.bouts
    )
    return [bout for bout in bouts if bout.steps and bout.speed_m_s]
